"""From smooth data to a Flow: two solves in each direction of time, tightened until they agree.

The solver of an equation only has to carry one curve forward: it takes a Task, and returns a
Solution. `measured` adds the past, and the error of docs/smooth.md, "The error".
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dburgers.dynamics.scales import Scales
from dburgers.dynamics.settings import FlowSolver, Settings
from dburgers.dynamics.smooth import error
from dburgers.equation import Equation, with_coefficients
from dburgers.errors import InputError
from dburgers.flow import Breaking, Flow
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array, Mask

MOST_BREAKINGS = 60  # later ones are not listed
SAME_TIME = 1e-9  # breakings that differ by this share of their time are one, but for rounding
TIGHTEST = 5e-14  # below this precision, rounding grows faster than the error of the steps falls

_FIRST_PRECISION = 3e-2  # times the tolerance; this seldom needs a second try
_MOST_GROWTH = 10  # errors grow, so that is divided by the square of the age, up to this
_LOOSEST = 1e-6  # a looser tolerance would save little time
_LOOSER = 8  # how much less precise the second solve is, and the least gain of a new try
_HOPELESS = 1e4  # times the tolerance; such an error does not come from the steps


class Task(NamedTuple):
    """u at t = 0, increasing positive times, and the relative error that one step may make."""

    initial: Curve
    t: Array
    equation: Equation
    precision: float
    dissipation: float = 0.0


class Solution(NamedTuple):
    """A curve for each time, and the places at which the slope has turned infinite, in order."""

    curves: list[Curve]
    breakings: list[Breaking]


class Ended(Exception):
    """The solution breaks, and nothing is known to continue it. `reached` is a time before that."""

    def __init__(self, t: float, reached: float) -> None:
        self.t = t
        self.reached = reached


CurveSolver = Callable[[Task], Solution]


def measured(solver: CurveSolver, scales: Scales[Smooth]) -> FlowSolver:
    """Make a solver for the table, from one that carries a curve forward in time."""

    def follow(smooth: Smooth, t: Array, settings: Settings) -> Flow:
        times, given_order = np.unique(t, return_inverse=True)
        wanted = t if settings.is_measured is None else t[settings.is_measured]
        is_measured = np.isin(times, wanted)

        # Each row starts with the initial curve, which those at t = 0 keep.
        initial = smooth.graphs.own
        curves = [initial] * len(times)
        errors = np.full(len(times), np.nan)
        if 0 in wanted:
            errors[times == 0] = _errors(smooth, [initial], [smooth.graphs.other], precision=0)

        breakings: list[Breaking] = []
        for sign in (1, -1):
            rows = np.flatnonzero(sign * times > 0)[::sign]  # outward from t = 0
            if not len(rows):
                continue
            direction = _Direction(smooth, solver, sign, settings.dissipation)
            age = scales.age(smooth, times[rows]).max()
            best = direction.tightened(np.abs(times[rows]), is_measured[rows], age)
            measured_rows = rows[is_measured[rows]]
            errors[measured_rows] = best.errors
            breakings += best.breakings
            for row, curve in zip(rows, best.curves, strict=True):
                curves[row] = curve
        flow = Flow(times, errors, tuple(breakings), smooth, settings.dissipation, tuple(curves))
        return flow.take(given_order)

    return follow


def _errors(smooth: Smooth, curves: list[Curve], others: list[Curve], precision: float) -> Array:
    """What a flow states at each time, from the curves of its two solves."""
    errors = [
        error.MARGIN * error.distance(smooth, curve, other) + error.rounding(smooth, curve)
        for curve, other in zip(curves, others, strict=True)
    ]
    return np.nan_to_num(errors, nan=np.inf) + error.MARGIN * precision


class _Try(NamedTuple):
    """A curve for each time, and an error for each time that is measured."""

    curves: list[Curve]
    breakings: list[Breaking]
    errors: Array


@dataclass(frozen=True)
class _Direction:
    """The future if `sign` is 1. Otherwise the past, which is the future of −u, with −κ."""

    smooth: Smooth
    solver: CurveSolver
    sign: int
    dissipation: float

    def tightened(self, t: Array, is_measured: Mask, age: float) -> _Try:
        """The best of ever more precise tries, at the increasing distances t from the start."""
        tolerance = self.smooth.tolerance
        growth = np.clip(age**2, 1, _MOST_GROWTH)
        precision = max(_FIRST_PRECISION / growth * min(tolerance, _LOOSEST), TIGHTEST)
        best = None
        while True:  # the precision falls eightfold at least, so this ends at TIGHTEST
            latest = self._tried(t, is_measured, precision)
            worst = latest.errors.max(initial=0)
            if best is None or worst < best.errors.max():
                best = latest
            # No tighter steps mend a cusp of the data.
            is_futile = self.smooth.graphs.cusps or worst > _HOPELESS * tolerance
            if worst <= tolerance or precision <= TIGHTEST or is_futile:
                return best
            # The error is about proportional to the precision. Aim a margin below the tolerance.
            gain = min(tolerance / worst / error.MARGIN, 1 / _LOOSER)
            precision = max(precision * gain, TIGHTEST)

    def _tried(self, t: Array, is_measured: Mask, precision: float) -> _Try:
        """One solve at all times, and a looser one on the other panels at the measured times."""
        graphs = self.smooth.graphs
        curves, breakings = self._solved(graphs.own, t, precision)
        if not is_measured.any():
            return _Try(curves, breakings, np.empty(0))
        measured_curves = [curves[row] for row in np.flatnonzero(is_measured)]
        others = self._solved(graphs.other, t[is_measured], _LOOSER * precision).curves
        return _Try(curves, breakings, _errors(self.smooth, measured_curves, others, precision))

    def _solved(self, initial: Curve, t: Array, precision: float) -> Solution:
        """Mirror the data if this is the past, solve forward, and mirror the solution back."""
        sign = self.sign
        equation = with_coefficients(self.smooth.equation, kappa=sign * self.smooth.equation.kappa)
        loss = self.dissipation if sign > 0 else 0.0  # a past that had a loss is refused below
        task = Task(initial.transformed(factor=sign), t, equation, precision, loss)
        try:
            curves, breakings = self.solver(task)
        except Ended as end:
            raise InputError.at(
                "t",
                f"the wave breaks at t = {sign * end.t:.7g}, and only b = 2 and b = 3 are "
                f"continued through that; stay within t = {sign * end.reached:.7g}",
            ) from None

        is_irreversible = equation.has_shocks or self.dissipation
        if sign < 0 and is_irreversible:
            _require_unbroken_past(breakings, t[-1])
        places, is_image = self.smooth.within_interval(np.array([point.x for point in breakings]))
        breakings = [
            Breaking(sign * breakings[k].t, float(places[k])) for k in np.flatnonzero(~is_image)
        ]
        breakings.sort(key=_by_time_and_place)
        return Solution([curve.transformed(factor=sign) for curve in curves], breakings)


def _require_unbroken_past(breakings: list[Breaking], duration: float) -> None:
    """At the very instant of a breaking, the past is still determined."""
    if breakings and breakings[0].t < duration * (1 - SAME_TIME):
        raise InputError.at(
            "t",
            f"going back, the wave breaks at t = {-breakings[0].t:.10g}, and the past beyond "
            "that is not determined",
        )


def _by_time_and_place(point: Breaking) -> tuple[float, float]:
    """Times that agree to nine digits count as one, so that rounding does not order them."""
    return float(f"{abs(point.t):.8e}"), point.x
