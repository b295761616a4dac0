# Negative and positive times: the mass passes from the last soliton to the first.
name: Past and future

# This is still the state at t = 0; the solvers go both ways from it.
solitons:
  x: [-2, -0.5, 0.5, 1, 3]
  m: [0.2, 0.1, 0.3, 0.15, 0.25]

time: {start: -4, end: 4, samples: 201}
