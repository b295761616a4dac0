"""The forward and inverse spectral problems of the discrete cubic string."""
