# A tall Camassa–Holm peakon catches a short one. They swap heights, and never touch.
name: Overtaking peakons
equation: camassa-holm

# u(x) = sum of m_k exp(-|x - x_k|)
solitons:
  x: [-8, 0]
  m: [2, 1]

time: {start: 0, end: 16}
