"""The output of a user's scheme, from files or from Python, as grids that can be graded."""

from dburgers.grading.readers.grid import Grid  # pickles name it here

__all__ = ["Grid"]
