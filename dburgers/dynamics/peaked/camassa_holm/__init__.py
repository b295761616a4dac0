"""Camassa–Holm with masses of both signs: a peakon and an antipeakon meet, and part again.

With the dissipation α they go on with 1 − α times the energy that gathered between them.
"""
