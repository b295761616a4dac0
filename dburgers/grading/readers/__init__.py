"""The output of a user's scheme, from files or from Python, as grids that can be graded."""
