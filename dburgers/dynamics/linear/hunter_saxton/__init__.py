"""Hunter–Saxton with masses of both signs: a piece shrinks to a point, and opens again.

With the dissipation α it goes on with 1 − α times its width and its energy, so α = 1 removes it.
"""
