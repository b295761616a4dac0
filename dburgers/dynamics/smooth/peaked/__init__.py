"""The peaked equations along characteristics, with α = 1, κ = 0 and |u| near 1 at most."""
