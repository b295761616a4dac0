# The hat of the plain inviscid Burgers equation (M = 0), which breaks at t = 1.
name: Hat

# After breaking, the shock is at sqrt(2 + 2t) - 1.
profile:
  x: [-1, 0, 1]
  u: [0, 1, 0]

time: {start: 0, end: 4}
