"""From initial data to their solution. `problems/` says which solvers each problem has."""
