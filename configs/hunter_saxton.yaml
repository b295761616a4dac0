# Three Hunter–Saxton solitons, solved by the ODEs, the ordinary string and the closed form.
name: Hunter–Saxton solitons
equation: hunter-saxton

solitons:
  x: [-1, 0, 2]
  m: [1, 0.5, 2]

time: {start: 0, end: 1.5}
