# A Gaussian under Degasperis–Procesi. It breaks, and a shock rides on its crest from then on.
name: A Gaussian forms a shock
equation: degasperis-procesi

smooth: {formula: "exp(-x^2)", from: -6, to: 6}

time: {start: 0, end: 5, samples: 11}
