"""The explicit solutions as formulas. Nothing else in the package loads sympy."""
