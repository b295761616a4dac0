# The peakon–antipeakon collision at five dissipations; run it with 'dburgers sweep'.
name: From conservative to dissipative
equation: camassa-holm

# The speeds are 2 and -1, so the energy is 5 before the collision and 5 - 4 * dissipation after it.
# The residues put the collision near t = 3.
spectrum:
  speeds: [2, -1]
  log_residues: [-6, 3]

time: {start: 0, end: 7, samples: 51}

# Add --figures for the report of each case.
sweep:
  dissipation: [0, 0.25, 0.5, 0.75, 1]
