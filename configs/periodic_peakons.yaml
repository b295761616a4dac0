# The periodic three-peakon test for Camassa–Holm schemes.
name: Three peakons on a circle
equation: camassa-holm
period: 30

# Each peakon alone has the height m coth(15), which is m to 13 digits.
solitons:
  x: [10, 12, 14]
  m: [2, 1, 0.8]

time: {start: 0, end: 40}
