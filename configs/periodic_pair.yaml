# A peakon and an antipeakon on a circle collide for ever, every other time across the seam.
name: A peakon and an antipeakon on a circle
equation: camassa-holm
period: 12
solitons:
  x: [3, 9]
  m: [1, -1]
time:
  end: 20
