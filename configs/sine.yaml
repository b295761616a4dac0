# The periodic sine under plain Burgers: smooth until t = 1, and then a shock.
name: A sine breaks

smooth: {formula: "0.5 + sin(x)", from: 0, to: 2*pi, periodic: true}

# 'dburgers grade' takes the last time for grids that give none.
time: {start: 0, end: 2, samples: 5}
