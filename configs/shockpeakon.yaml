# A Degasperis–Procesi peakon and antipeakon collide into a shock, which a second peakon pushes on.
name: A shockpeakon forms
equation: degasperis-procesi

# Add a list s to start with shocks: u falls by 2 s at each, and a negative one opens into a fan.
solitons:
  x: [-14, -4, 2]
  m: [1.5, 1.2, -1]

time: {start: 0, end: 14}
