"""A Taylor method for the particle equations of positive masses (docs/taylor.md).

It uses no conserved quantity and nothing of the exact solvers, so it is an independent witness.

    series       products of series, the choice of a step, and the sum over it
    linear       the recurrence of linear solitons
    peaked       that of peakons, on the line and on a circle
    solver       the method as a class that solve_ivp drives
    precise      the same steps in python-flint's numbers
"""
