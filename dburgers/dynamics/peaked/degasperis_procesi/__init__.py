"""Degasperis–Procesi with masses of both signs and shocks: a collision leaves a shockpeakon."""
