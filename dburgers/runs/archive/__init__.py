"""The arrays and the record of result.nc (docs/results.md)."""
