"""Peakons against the sums over subsets in mpmath."""

import numpy as np

from tests import peakon_oracles
from tests.stress.burgers import WRONG


def positive(result):
    x, m, _ = peakon_oracles.by_subsets(result.solitons, result.t)
    reach = np.maximum(1, np.abs(result.t))[:, None]
    for method, path in result.paths.items():
        errors = np.maximum(np.abs(path.x - x) / reach, np.abs(path.m / m - 1))
        if not errors.max() < (1e-9 if method == "ode" else 1e-13):
            yield WRONG, f"{method} is off by {errors.max():.1e}"
