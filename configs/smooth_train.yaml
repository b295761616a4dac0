# A hump under Camassa–Holm turns into a train of peakons, with the speeds 2/3, 2/15, 2/35, …
name: A train of peakons from a hump
equation: camassa-holm

# The momentum m = u - u_xx. 'dburgers spectrum' lists the peakons before they emerge.
smooth: {momentum: "sech(x)^2", from: -18, to: 18}

time: {start: 0, end: 120, samples: 9}
