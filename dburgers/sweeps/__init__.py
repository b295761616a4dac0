"""Many runs: the product of lists of settings, on local processes or on Dask."""
