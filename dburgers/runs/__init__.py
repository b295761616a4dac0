"""Runs, diagnoses and comparisons, and what they find."""
