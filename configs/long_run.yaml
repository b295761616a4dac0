# A long run, to Mt = ±10000, where gaps reach 1e4343 and masses 1e-8686.
name: Long run

solitons:
  x: [-1, 0, 2, 3]
  m: [0.25, 0.125, 0.5, 0.125]

# x and m leave the float64 range near |Mt| = 350. log_gaps and log_masses stay accurate.
time: {start: -1e4, end: 1e4, samples: 201}
