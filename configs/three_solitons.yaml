# Three solitons: the place to start.
name: Three solitons

# The state at t = 0: u(x) = sum of m_k |x - x_k|. Fractions such as 1/3 are kept exactly.
solitons:
  x: [-1, 0, 2]
  m: [1, 0.5, 2]

# Or a list of times in any order: {at: [0, 0.5, 1]}
time: {start: 0, end: 1, samples: 201}

# The rest is optional, and these are the defaults.
solver: {method: DOP853, rtol: 1e-13, atol: 1e-13, variables: log}
check: {tolerance: 1e-8}
