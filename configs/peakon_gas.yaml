# A gas of a thousand Camassa–Holm peakons, inverted at each of 201 times.
name: A gas of 1000 peakons
equation: camassa-holm

# Heights and gaps are uniform in [0.5, 1.5].
random: {n: 1000, seed: 7}

time: {start: 0, end: 100}

# For positive masses, this is quicker than the default DOP853, and accurate to rounding.
solver: {method: Taylor}
