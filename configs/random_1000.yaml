# A thousand random solitons, on the compiled kernels (built on first use, then cached).
name: 1000 random solitons

# Masses and gaps are uniform in [0.5, 1.5], and then the total mass is scaled to 1.
random: {n: 1000, seed: 7}

time: {start: 0, end: 5, samples: 201}

# For positive masses, this is quicker than the default DOP853, and accurate to rounding.
solver: {method: Taylor}
