# The test of Basdevant and others, on which most physics-informed networks are scored.
name: Viscous Burgers
equation: burgers
viscosity: 0.01/pi

# By symmetry u stays 0 at both ends, so this is the problem with those boundary values too.
smooth: {formula: "-sin(pi*x)", from: -1, to: 1, periodic: true}

time: {start: 0, end: 1, samples: 11}
