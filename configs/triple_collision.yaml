# Two ramps run into a standing shock at once, at t = 1/2 and x = 0.
name: Triple collision

# The corners of u, which is constant outside them. A repeated x is a jump.
profile:
  x: [-1, 0, 0, 1]
  u: [2, 1, -1, -2]

time: {start: 0, end: 1}
