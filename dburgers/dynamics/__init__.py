"""From Solitons to a Trajectory. `problems.py` says which solvers each problem has."""
