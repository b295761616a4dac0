# A sine under Camassa–Holm. It breaks, keeps its energy, and goes on with two cusps.
name: A sine breaks under Camassa–Holm
equation: camassa-holm

smooth: {formula: "sin(x)", from: 0, to: 2*pi, periodic: true}

time: {start: 0, end: 5, samples: 11}
