# A symmetric bell, whose eigenvalues come in pairs as close as 2^-100.
name: Symmetric bell

# m = exp(-x^2). float64 cannot tell the pairs apart, so the spectral solver raises its
# precision by itself. 'dburgers spectrum --digits 40' shows them.
solitons:
  x: [-3.75, -3.25, -2.75, -2.25, -1.75, -1.25, -0.75, -0.25, 0.25, 0.75, 1.25, 1.75, 2.25, 2.75,
      3.25, 3.75]
  m: [7.811489408304491e-07, 2.586810022265412e-05, 0.0005195746821548384, 0.006329715427485747,
      0.04677062238395898, 0.2096113871510978, 0.569782824730923, 0.9394130628134758,
      0.9394130628134758, 0.569782824730923, 0.2096113871510978, 0.04677062238395898,
      0.006329715427485747, 0.0005195746821548384, 2.586810022265412e-05,
      7.811489408304491e-07]

time: {start: 0, end: 3}
