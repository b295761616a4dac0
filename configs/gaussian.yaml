# A Gaussian under plain Burgers, which breaks at t = sqrt(e/2) and ends as a triangle.
name: A Gaussian breaks

# Outside the interval u is constant.
smooth: {formula: "exp(-x^2)", from: -6, to: 6}

time: {start: 0, end: 6, samples: 7}
