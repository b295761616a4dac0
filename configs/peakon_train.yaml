# A smooth hump that steepens and breaks into a train of Camassa–Holm peakons.
name: A hump breaks into a train
equation: camassa-holm

# The sum of peakons through these values of sech(x/2), rounded.
profile:
  x: [-7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7]
  u: [0.0603, 0.0993, 0.1631, 0.2658, 0.4251, 0.6481, 0.8868, 1, 0.8868, 0.6481, 0.4251, 0.2658,
      0.1631, 0.0993, 0.0603]

time: {start: 0, end: 50}
