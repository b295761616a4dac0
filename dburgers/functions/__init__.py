"""A function of x: formulas, the survey of its kinks and jumps, and corners on its graph."""
