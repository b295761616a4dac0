# A sweep over seeds and tolerances; run it with 'dburgers sweep'.
name: Tolerance sweep

random: {n: 5}
time: {end: 3, samples: 51}

# Every combination is one case. Any config key may be swept.
sweep:
  random.seed: [1, 2, 3]
  solver.rtol: [1e-11, 1e-12, 1e-13]
