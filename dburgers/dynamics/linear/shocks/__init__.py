"""Derivative Burgers, (u_t + u u_x)_xx = 0, with masses of both signs, shocks and fans."""
