# A Gaussian under Camassa–Holm. It sharpens into a peakon, breaks, and sheds an antipeakon.
name: A Gaussian under Camassa–Holm
equation: camassa-holm

# Outside the interval u falls like exp(-distance).
smooth: {formula: "exp(-x^2)", from: -6, to: 6}

time: {start: 0, end: 10, samples: 11}
