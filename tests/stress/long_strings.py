"""Strings long enough for the compiled kernels, with the patterns that crowd a spectrum."""

import numpy as np

import dburgers as db
from tests.stress import linear
from tests.stress.burgers import WRONG


def draw(rng):
    """Random, small integers, a repeated block, or decades apart; and often mirrored."""
    n, kind = rng.integers(130, 330), rng.integers(4)
    gaps = (
        rng.uniform(0.5, 1.5, n) if rng.random() < 0.4 else rng.integers(1, rng.choice([2, 3]), n)
    )
    block = np.resize(rng.integers(1, 4, rng.integers(1, 9)), n)
    m = [rng.uniform(0.5, 1.5, n), rng.integers(1, 4, n), block, 10 ** rng.uniform(-3, 0, n)][kind]
    gaps = np.round(gaps * 64) / rng.choice([64, 256])
    if rng.random() < 0.4:
        gaps, m = np.append(gaps, gaps[:0:-1]), np.append(m, m[::-1])
        gaps = np.insert(gaps, n, 1)
    equation = str(rng.choice(["DB", "HS", "CH", "DP"]))
    unit = 1 / m.sum() if equation in ("DB", "HS") else 0.5 / m.max()
    at = rng.uniform(-30, 30, rng.choice([2, 7])) * unit
    solitons = db.Solitons(np.cumsum(gaps), m.astype(float), equation=equation)
    return {"solitons": solitons, "time": {"at": at.tolist()}, "check": {"tolerance": 1e-9}}


def judge(result):
    """Linear solitons against mpmath, and peakons against the ODEs at their tightest."""
    for skipped in result.skipped:
        yield "false alarm", f"skipped {skipped.name}: {skipped.reason}"
    if result.solitons.equation.shape == "linear":
        yield from linear.positive(result)
        return
    path, truth = (
        result.paths["spectral"],
        db.solve(result.solitons, result.t, rtol=3e-14, atol=3e-14),
    )
    errors = path.log_gaps - truth.log_gaps, path.log_masses - truth.log_masses, path.x - truth.x
    if not (error := np.abs(np.hstack(errors)).max()) < 1e-8:
        yield WRONG, f"spectral is off by {error:.1e}"
