"""Number types and compilation: wide floats, arbitrary precision and numba."""
