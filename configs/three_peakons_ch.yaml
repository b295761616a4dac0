# Three Camassa–Holm peakons, given by their speeds, that meet at x = 0 and t = 0.
name: Three Camassa–Holm peakons
equation: camassa-holm

# Add residues to move them: a larger residue puts that peakon farther to the right.
spectrum:
  speeds: [3, 1.5, 0.5]

time: {start: -6, end: 6}
