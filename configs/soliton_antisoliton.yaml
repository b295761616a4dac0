# A soliton meets an antisoliton: their masses blow up, and a shock goes on.
name: Soliton and antisoliton

# With M = 1 they collide at t = log(2)/2. The spectral checks need positive masses, and are skipped.
solitons:
  x: [0, 1]
  m: [-1, 2]

time: {start: 0, end: 0.5}
