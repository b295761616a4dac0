"""A trajectory with shocks against the Hopf–Lax formula, at a few of its times.

The formula shares no code with either solver (docs/shocks.md, "The Hopf–Lax witness").
"""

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
_TIMES = 12  # each takes a pass of exact arithmetic over all solitons
_MOST_PIECES = 400  # that are probed; the cell averages cover what lies between them
_GRID = np.linspace(-1.37, 1.61, 12)  # in lengths; uneven ends keep it off symmetric shocks
_PLACING = 2.5e-13  # how well the exact solver places a soliton, against its distance from x_1(0)
_ROUNDING_OF_X = 4  # units in the last place


def check_hopf_lax(checker: SolitonChecker) -> None:
    """Test the exact solver, and where it is in dispute, say which side is off."""
    exact = checker.exact
    if not exact.t.any():
        checker.skip(HOPF_LAX, "there is no time but the start")
        return
    tested = checker.paths.get(checker.tested)
    rows = spread_rows(exact.t, _TIMES)
    if tested:  # an excuse holds only if the exact solver is right where the two differ most
        rows = np.union1d(rows, [checker.meter.widest_row(tested)])
    witness = _Witness(checker.data, exact.t, rows)
    errors = witness.errors(exact)
    note = f"u and its cell averages, {at_times(len(rows))}"
    checker.judge(HOPF_LAX, errors, exact.t[rows], note, tests_motion=True)

    comparison = f"{checker.tested} vs {checker.reference}"
    for k, check in enumerate(checker.checks):
        if tested and check.name == comparison and not check.passed:
            sides = {checker.tested: witness.errors(tested).max(), checker.reference: errors.max()}
            ruling = _ruling(sides, check.tolerance)
            checker.checks[k] = replace(check, note=f"{check.note}; {ruling}")


class _Witness:
    """Probes the pieces of a trajectory, and a grid that does not depend on them."""

    def __init__(self, solitons: Solitons, t: Array, rows: Indices) -> None:
        self._solitons = solitons
        self._rows = rows
        self._lengths = SIGNED.length(solitons, t)
        self._speed = SIGNED.speed(solitons, t)[0]
        directions = set(np.sign(t[rows]).astype(int).tolist())
        self._formulas = {direction: HopfLax(solitons, direction) for direction in directions}

    def errors(self, path: Trajectory) -> Array:
        """The relative error in u and in its cell averages, at each of the rows."""
        rows = (self._rows[k] for k in steps("Hopf–Lax formula", len(self._rows)))
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            return np.array([self._error(path, row) for row in rows])

    def _error(self, path: Trajectory, row: int) -> float:
        if not np.isfinite(path.x[row]).all():
            return np.nan
        solitons = self._solitons
        t = float(path.t[row])
        length = self._lengths[row] or 1.0
        u = alone(path.profile(row))
        middles, _ = probes(u, length)
        grid = bounded_end(u, solitons.M * t) + length * _GRID
        points = np.union1d(middles[spread(len(middles), _MOST_PIECES)], grid)
        truth = self._formulas[1 if t > 0 else -1].sample(t, points)

        # How far the graph may lie to one side, at each point.
        slack = _PLACING * ((solitons.width or length) + np.abs(points - solitons.x[0]))
        slack += _ROUNDING_OF_X * np.spacing(np.abs(points))
        sizes = self._speed + np.abs(truth.values)
        pointwise = relative(_beyond_slack(u, points, slack, truth.values), sizes)

        # In a cell, each soliton may shift some area in or out.
        cell_sizes = np.maximum(sizes[1:], sizes[:-1]) + np.abs(truth.averages)
        pieces_in_cell = np.diff(np.searchsorted(u.x, points)) + 1
        excused = pieces_in_cell * (slack[1:] + slack[:-1]) / np.diff(points)
        on_average = relative(u.cell_averages(points) - truth.averages, cell_sizes) - excused
        return float(np.concatenate([pointwise, on_average]).max())


def _beyond_slack(u: LinearWave, points: Array, slack: Array, truth: Array) -> Array:
    """The error of u, less what u changes by when a point shifts within its slack."""
    values = u(points)
    error = np.abs(values - truth)
    change = np.maximum(np.abs(u(points - slack) - values), np.abs(u(points + slack) - values))
    is_beside_knot = np.searchsorted(u.x, points - slack) != np.searchsorted(u.x, points + slack)
    # Beside a knot, either side may be meant. A NaN there still counts.
    return np.where(is_beside_knot, 0 * error, np.maximum(error - change, 0))


def _ruling(errors: dict[str, float], tolerance: float) -> str:
    """Which of two solutions that disagree is off, from the error of each against the formula."""
    off = [name for name, error in errors.items() if not error <= tolerance]
    if not off:
        return "by the Hopf-Lax formula both have the right u, so they differ in a faint soliton"
    findings = [f"{name} is off by {errors[name]:.1e}" for name in off]
    findings += [f"{name} is right" for name in errors if name not in off]
    return f"by the Hopf-Lax formula {' and '.join(findings)}"
