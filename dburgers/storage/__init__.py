"""Atomic folders, NetCDF and CSV. This layer knows arrays and bytes, and no result."""
