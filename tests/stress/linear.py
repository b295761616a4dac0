"""Hunter–Saxton and the other linear equations against mpmath."""

import numpy as np

from tests import linear_oracles
from tests.stress.burgers import WRONG, against_logs


def positive(result):
    return against_logs(result, linear_oracles.positive_logs(result.solitons, result.t))


def signed(result):
    """Each position and value of u, against the size of the terms that make it up."""
    solitons, M = result.solitons, abs(result.solitons.M)
    slope = np.abs(solitons.m).sum()
    for row, t in enumerate(result.t.tolist()):
        x, u, _ = linear_oracles.hunter_saxton(solitons, t, result.dissipation)
        span = abs(t) / (1 + M * abs(t))
        speed = slope * solitons.width * (1 + slope * span) + abs(solitons.background) or 1
        for method, path in result.paths.items():
            errors = np.append(
                (path.x[row] - x) / (np.abs(x) + solitons.width + speed * abs(t)),
                (path.knot_values[row] + path.background - u) / (np.abs(u) + speed),
            )
            if not np.abs(errors).max() < (1e-9 if method == "ode" else 1e-12):
                yield WRONG, f"{method} is off by {np.abs(errors).max():.1e} at t = {t}"
