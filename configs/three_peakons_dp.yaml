# Three Degasperis–Procesi peakons, whose heights settle at the speeds 1/lambda.
name: Three Degasperis–Procesi peakons
equation: degasperis-procesi

solitons:
  x: [-1, 0, 2]
  m: [2, 0.5, 1]

time: {start: -8, end: 8}
