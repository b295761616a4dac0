# The Hunter–Saxton ramp, which breaks at t = 2 and opens again with part of its energy.
name: Hunter–Saxton ramp
equation: hunter-saxton

# 0 is the conservative solution, and 1 the dissipative one. After breaking, the ramp has the
# width (1 - dissipation) (t/2 - 1)^2.
dissipation: 0.5

profile:
  x: [0, 1]
  u: [1/2, -1/2]

time: {start: 0, end: 5}
