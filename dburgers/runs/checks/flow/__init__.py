"""The checks of a Flow."""
