# Linear solitons for b = 5/2, where there is no spectral problem but still a closed form.
name: Linear solitons with b = 5/2
equation: {b: 2.5, shape: linear}

solitons:
  x: [-1, 0, 2]
  m: [1, 0.5, 2]

time: {start: 0, end: 1.5}
