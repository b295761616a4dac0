# The Riemann problem with a falling step: a shock that moves at the mean of its two sides.
name: A shock

# A repeated x is a jump.
profile: {x: [0, 0], u: [1, 0]}

time: {start: 0, end: 1}
