"""A PDE scheme on a grid, against the exact solution (docs/grading.md)."""
