"""From smooth data to a Flow: two solves each way in time, tightened until they agree."""

import numpy as np

from dburgers.dynamics.problems import smooth_problem_of
from dburgers.dynamics.problems.smooth_problem import SmoothProblem
from dburgers.dynamics.smooth import error
from dburgers.dynamics.smooth.task import Ended, Solution, Task
from dburgers.equation import with_coefficients
from dburgers.errors import InputError
from dburgers.flow import Breaking, Flow
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import wrapped
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array, Mask

_PRECISION = 3e-2  # times the tolerance, for the first solve
_MOST_GROWTH = 10  # that is divided by the square of the age, up to this, since errors grow
_TIGHTER, _TIGHTEST = 8, 5e-14
_MOST_TIMES = 20_000


def solve_smooth(
    smooth: Smooth, t: Array, dissipation: float = 0.0, extra: Array | None = None
) -> Flow:
    """The `extra` times follow the others. Their error is not measured, and is NaN."""
    problem, every = smooth_problem_of(smooth.equation), t if extra is None else np.append(t, extra)
    require_reachable(smooth, t if len(t) else every, dissipation)
    times, repeat = np.unique(every, return_inverse=True)
    own, other, is_measured = *smooth.graphs[:2], np.isin(times, t)
    curves, errors, breakings = [own] * len(times), np.full(len(times), np.nan), list[Breaking]()
    if (is_start := is_measured & (times == 0)).any():
        errors[is_start] = _errors(smooth, [own], [other], 0)[0]
    for sign in (1, -1):
        if len(rows := np.flatnonzero(sign * times > 0)[::sign]):
            solve = _OneWay(smooth, problem, sign, dissipation)
            found, errors[rows[is_measured[rows]]] = solve.measured(
                np.abs(times[rows]), is_measured[rows]
            )
            for row, curve in zip(rows, found.curves, strict=True):
                curves[row] = curve
            breakings += found.breakings
    return Flow(times, errors, tuple(breakings), smooth, dissipation, tuple(curves)).take(repeat)


def require_reachable(smooth: Smooth, t: Array, dissipation: float) -> None:
    """Refuse, before any work, what cannot be solved or would take too long."""
    problem, equation = smooth_problem_of(smooth.equation), smooth.equation
    problem.require(smooth, dissipation)
    if not 0 < len(t) <= _MOST_TIMES:
        raise InputError.at(
            "t", f"give from 1 to {_MOST_TIMES} times for smooth data, not {len(t)}"
        )
    if t.min() < 0 and equation.viscosity:
        raise InputError.at("t", "with a viscosity, the past is not determined")
    if t.min() < 0 and len(smooth.graphs.own.jumps.x):
        raise InputError.at("t", "u has a jump, before which the past is not determined")
    if (age := problem.age(smooth, float(np.abs(t).max()))) > problem.oldest:
        raise InputError.at(
            "t",
            f"{problem.age_name} = {age:.3g}, but for smooth data the limit is {problem.oldest:g}",
        )


def _errors(smooth: Smooth, own: list[Curve], other: list[Curve], precision: float) -> Array:
    pairs = zip(own, other, strict=True)
    found = [
        error.MARGIN * error.distance(smooth, a, b) + error.rounding(smooth, a) for a, b in pairs
    ]
    return np.nan_to_num(found, nan=np.inf) + 3 * precision


class _OneWay:
    """The past is the future of −u, with −κ."""

    def __init__(
        self, smooth: Smooth, problem: SmoothProblem, sign: int, dissipation: float
    ) -> None:
        self._smooth, self._problem, self._sign, self._dissipation = (
            smooth,
            problem,
            sign,
            dissipation,
        )
        self._equation = with_coefficients(smooth.equation, kappa=sign * smooth.equation.kappa)

    def measured(self, t: Array, is_measured: Mask) -> tuple[Solution, Array]:
        smooth, (own, other) = self._smooth, self._smooth.graphs[:2]
        growth = np.clip(self._problem.age(smooth, t[-1]) ** 2, 1, _MOST_GROWTH)
        precision, best = max(_PRECISION / growth * min(smooth.tolerance, 1e-6), _TIGHTEST), None
        while True:
            found = self._solved(own, t, precision)
            if not is_measured.any():
                return found, t[:0]
            rough = self._solved(other, t[is_measured], _TIGHTER * precision).curves
            curves = [found.curves[k] for k in np.flatnonzero(is_measured)]
            errors = _errors(smooth, curves, rough, precision)
            is_futile = (
                smooth.graphs.cusps
                or precision <= _TIGHTEST
                or errors.max() > 1e4 * smooth.tolerance
            )
            best = (found, errors) if best is None or errors.max() < best[1].max() else best
            if errors.max() <= smooth.tolerance or is_futile:
                return best
            precision = max(
                precision * min(smooth.tolerance / errors.max() / 3, 1 / _TIGHTER), _TIGHTEST
            )

    def _solved(self, initial: Curve, t: Array, precision: float) -> Solution:
        sign, smooth = self._sign, self._smooth
        task = Task(
            initial.transformed(factor=sign), t, self._equation, precision, self._dissipation
        )
        try:
            curves, breakings = self._problem.solver(task)
        except Ended as end:
            raise InputError.at(
                "t",
                f"the wave breaks at t = {sign * end.t:.7g}, and only b = 2 and b = 3 are "
                f"continued "
                f"through that; stay within t = {sign * end.reached:.7g}",
            ) from None
        if sign < 0 and breakings and (smooth.equation.has_shocks or self._dissipation):
            raise InputError.at(
                "t",
                f"going back, the wave breaks at t = {-breakings[0].t:.10g}, and the past beyond "
                "that is not determined",
            )
        places = wrapped(np.array([x for _, x in breakings]), smooth.interval[0], smooth.period)
        breakings = [
            Breaking(sign * b.t, x) for b, x in zip(breakings, places.tolist(), strict=True)
        ]
        return Solution([curve.transformed(factor=sign) for curve in curves], breakings)
