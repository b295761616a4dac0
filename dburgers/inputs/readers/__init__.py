"""Values of u on a grid, from files or from Python: initial data, or the output of a scheme."""
