# The Riemann problem with a rising step through u = 0: a fan, which needs an entropy fix.
name: A transonic fan

profile: {x: [0, 0], u: [-0.5, 1]}

time: {start: 0, end: 1}
