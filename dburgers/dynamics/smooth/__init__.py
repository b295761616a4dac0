"""Smooth data, on polynomial panels that move with the characteristics (docs/smooth.md)."""
