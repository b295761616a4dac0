"""A trajectory with shocks against the Hopf–Lax formula, at a few of its times."""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.linear.scales import SIGNED
from dburgers.dynamics.linear.shocks.hopf_lax import HopfLax
from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import SolitonChecker, at_times
from dburgers.runs.checks.distance import bounded_end, probes
from dburgers.runs.spectral_history import spread_rows
from dburgers.runtime.progress import steps
from dburgers.shapes.linear import LinearWave, alone
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Indices, spread

HOPF_LAX = "characteristics vs Hopf-Lax"
_TIMES = 12
_MOST_PIECES = 400
_GRID = np.linspace(-1.37, 1.61, 12)  # in lengths; uneven ends keep it off symmetric shocks
_PLACING = 2.5e-13  # how well the exact solver places a soliton, against the way from x_1(0)


def check_hopf_lax(checker: SolitonChecker) -> None:
    """Test the exact solver, and where it is in dispute, say which side is off."""
    exact, tested = checker.exact, checker.paths.get(checker.tested)
    if not exact.t.any():
        return checker.skip(HOPF_LAX, "there is no time but the start")
    rows = spread_rows(exact.t, _TIMES)
    if tested:  # an excuse holds only if the exact solver is right there
        rows = np.union1d(rows, [checker.meter.widest_row(tested)])
    witness = _Witness(checker.data, exact.t, rows)
    errors = witness.errors(exact)
    note = f"u and its cell averages, {at_times(len(rows))}"
    checker.judge(HOPF_LAX, errors, exact.t[rows], note, tests_motion=True)
    for k, check in enumerate(checker.checks):
        if tested and check.name == f"{checker.tested} vs {checker.reference}" and not check.passed:
            sides = {checker.tested: witness.errors(tested).max(), checker.reference: errors.max()}
            checker.checks[k] = replace(
                check, note=f"{check.note}; {_ruling(sides, check.tolerance)}"
            )


class _Witness:
    """Probes the pieces of a trajectory, and a grid that does not depend on them."""

    def __init__(self, solitons: Solitons, t: Array, rows: Indices) -> None:
        self._solitons, self._rows, self._lengths = solitons, rows, SIGNED.length(solitons, t)
        self._formulas = {
            sign: HopfLax(solitons, sign) for sign in set(np.sign(t[rows]).astype(int).tolist())
        }
        self._speed = SIGNED.speed(solitons, t)[0]

    def errors(self, path: Trajectory) -> Array:
        """The relative error in u and in its cell averages, at each of the rows."""
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            return np.array(
                [
                    self._error(path, self._rows[k])
                    for k in steps("Hopf–Lax formula", len(self._rows))
                ]
            )

    def _error(self, path: Trajectory, row: int) -> float:
        solitons, t, length = self._solitons, float(path.t[row]), self._lengths[row] or 1.0
        if not np.isfinite(path.x[row]).all():
            return np.nan
        u = alone(path.profile(row))
        middles = probes(u, length)[0]
        grid = bounded_end(u, solitons.M * t) + length * _GRID
        points = np.union1d(middles[spread(len(middles), _MOST_PIECES)], grid)
        truth = self._formulas[1 if t > 0 else -1].sample(t, points)
        slack = _PLACING * ((solitons.width or length) + np.abs(points - solitons.x[0]))
        slack += 4 * np.spacing(np.abs(points))
        sizes = self._speed + np.abs(truth.values)
        pointwise = relative(_beyond_slack(u, points, slack, truth.values), sizes)
        sizes = np.maximum(sizes[1:], sizes[:-1]) + np.abs(truth.averages)
        shifts = (np.diff(np.searchsorted(u.x, points)) + 1) * (slack[1:] + slack[:-1])
        on_average = relative(u.cell_averages(points) - truth.averages, sizes) - shifts / np.diff(
            points
        )
        return float(np.concatenate([pointwise, on_average]).max())


def _beyond_slack(u: LinearWave, points: Array, slack: Array, truth: Array) -> Array:
    """The error of u, less what u changes by when a point shifts within the rounding of x."""
    values = u(points)
    change = np.maximum(np.abs(u(points - slack) - values), np.abs(u(points + slack) - values))
    beside_knot = np.searchsorted(u.x, points - slack) != np.searchsorted(u.x, points + slack)
    error = np.abs(values - truth)
    return np.where(beside_knot, 0 * error, np.maximum(error - change, 0))


def _ruling(errors: dict[str, float], tolerance: float) -> str:
    """Which of two solutions that disagree is off, from the error of each against the formula."""
    off = [
        f"{name} is off by {error:.1e}" for name, error in errors.items() if not error <= tolerance
    ]
    right = [name for name, error in errors.items() if error <= tolerance]
    if not off:
        return "by the Hopf-Lax formula both have the right u, so they differ in a faint soliton"
    return f"by the Hopf-Lax formula {' and '.join(off + [f'{name} is right' for name in right])}"
