"""Configs, runs with their checks, and stored results."""
