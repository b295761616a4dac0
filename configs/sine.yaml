# The periodic sine under plain Burgers: smooth until t = 1, and then a shock.
name: A sine breaks

# The corners are placed to this tolerance in L1, which bounds the error at every time.
profile: {formula: "0.5 + sin(x)", from: 0, to: 2*pi, periodic: true, tolerance: 1e-8}

# 'dburgers grade' takes the last time for grids that give none.
time: {start: 0, end: 2, samples: 5}
