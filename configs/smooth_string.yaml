# A smooth cubic string under derivative Burgers: the limit of many small solitons.
name: A smooth cubic string

# The paper's m = u_xx, which is 0 outside the interval. The total mass is M = 1.25.
smooth: {momentum: "2 + x", from: 0, to: 1}

time: {start: 0, end: 1, samples: 21}
