"""Many initial data on one grid, solved in parts (docs/data.md, "Batches")."""
