"""Corners for a function of x, placed to a tolerance in L¹ (docs/sampling.md)."""
