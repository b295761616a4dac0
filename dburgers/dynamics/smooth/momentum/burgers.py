"""Derivative Burgers from a momentum, through its shocks (docs/strings.md, "The linear flows").

Λ_L = ∫ L dx and Λ_R = ∫ R dx are what the mass on each side of a label adds to u₀. Then

    U = Λ_L e^{Mt} + Λ_R e^{−Mt},        U − (M y − M₊) = 2 Λ_R e^{−Mt}.
"""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.smooth.envelope import entropy_part
from dburgers.dynamics.smooth.momentum.stretch import (
    Fall,
    Stretch,
    burgers_time,
    falls,
    for_either_sign,
    is_too_wide,
    is_wide_for_its_place,
    refined,
)
from dburgers.dynamics.smooth.solve import Solution, Task
from dburgers.flow import Breaking
from dburgers.functions.momentum import moments_beside
from dburgers.runtime.progress import steps
from dburgers.shapes.curve import Curve

_A = 1  # (b − 1) / 2
_LEAST_MARGIN = 1e-3  # of the interval; the panels added at the ends always have a width
_MARGIN_SAFETY = 2  # on bounds that are taken at the nodes only
# A fall is listed if no shock has swallowed it this share of its time before it breaks. At the very
# instant, rounding could fold it already.
_JUST_BEFORE = 1e-7


@for_either_sign
def follow(task: Task) -> Solution:
    initial = task.initial
    curves = []
    for k in steps("Characteristics", len(task.t)):
        # The times increase, so the panels of one are a good start for the next.
        stretch = refined(Stretch.of(initial, task.t[k], _A), is_too_wide)
        initial = stretch.initial
        curves.append(_solution(stretch))

    due = falls(task.initial, task.t[-1], _A)
    breakings = [_breaking(initial, fall) for fall in due if _is_visible(initial, fall)]
    return Solution(curves, breakings)


def _solution(stretch: Stretch) -> Curve:
    if stretch.is_far_from_breaking:
        return _carried(stretch)
    return _with_folds_cut(stretch)


def _left_end(stretch: Stretch) -> float:
    """It starts with the speed Λ_R, which fades like e^{−Mt}."""
    initial = stretch.initial
    speed = initial.integral(stretch.masses.right * initial.q)
    Mt = initial.M * stretch.t
    duration = -np.expm1(-Mt) / initial.M if Mt else stretch.t
    return float(initial.start + speed * duration)


def _carried(stretch: Stretch) -> Curve:
    """Every characteristic at its place, with any folds."""
    q0 = stretch.initial.q
    moments = moments_beside(stretch.masses, q0)
    U = moments.left * stretch.growth + moments.right / stretch.growth
    fields = np.array([U, q0 * stretch.F, q0 * stretch.slope_times_F, np.zeros_like(U)])
    return replace(
        stretch.initial, start=_left_end(stretch), fields=fields, momentum=stretch.momentum
    )


def _with_folds_cut(stretch: Stretch) -> Curve:
    """By equal areas, which a straight line that is taken off u does not change.

    A fold reaches out like e^{Mt}, along the line M y − M₊. Without that line the areas stay small,
    and keep their digits.
    """
    initial = stretch.initial
    M = initial.M
    growth = stretch.growth
    left, right = _margins(stretch)
    wider = Stretch.of(initial.extended(left, right), stretch.t, _A)

    q0 = wider.initial.q
    excess = 2 * moments_beside(wider.masses, q0).right / growth
    rise_of_excess = -2 * wider.masses.right * q0 / growth
    fields = np.array([excess, q0 * wider.F, rise_of_excess, np.zeros_like(q0)])
    start = _left_end(stretch) - left / growth
    cut = entropy_part(replace(wider.initial, start=start, fields=fields, momentum=None))
    if M:
        cut = _graded(cut, initial.widths.sum())

    # The line is −Λ_R at the place where the left end started.
    at_start = -initial.integral(stretch.masses.right * initial.q)
    line = at_start + M * (cut.places - initial.start)
    return replace(cut, fields=np.array([cut.U + line, cut.q, cut.w + M * cut.q, cut.h]))


def _graded(curve: Curve, length: float) -> Curve:
    """With narrow panels near its left end. A shock may stand there, beside a far-flung margin."""
    is_wide = is_wide_for_its_place(curve.q, length)
    while is_wide.any():
        curve = curve.halved(is_wide)
        is_wide = is_wide_for_its_place(curve.q, length)
    return curve


def _margins(stretch: Stretch) -> tuple[float, float]:
    """How far outside the interval the two labels lie that no shock has reached.

    In the time T, the labels move as under plain Burgers with v₀ = 2 Λ_L. That is 0 on the left,
    and has the slope 2 M on the right.
    """
    initial = stretch.initial
    M = initial.M
    length = initial.widths.sum()
    T = burgers_time(M, stretch.t, _A)
    rises = 2 * stretch.masses.left * initial.q
    v = initial.running_integral(rises)
    v_at_right_end = initial.integral(rises)

    # A shock is no faster than the fastest characteristic. Nor does it get farther than the
    # negative area under v₀ allows, which is the Hopf–Lax formula.
    fastest = max(-v.min(), -v_at_right_end, 0)
    left = fastest * T
    if M:
        area = fastest * length + fastest**2 / (4 * M)
        left = min(left, np.sqrt(2 * T * area))

    # On the right, this label keeps ahead of all that start before it.
    right = max(v.max() - v_at_right_end, 0) * T / (1 + 2 * M * T)
    least = _LEAST_MARGIN * length
    return _MARGIN_SAFETY * left + least * stretch.growth, _MARGIN_SAFETY * right + least


def _is_visible(initial: Curve, fall: Fall) -> bool:
    just_before = _solution(Stretch.of(initial, fall.t * (1 - _JUST_BEFORE), _A))
    (place,) = just_before.place_of(np.array([fall.label]))
    return bool(np.isfinite(place))


def _breaking(initial: Curve, fall: Fall) -> Breaking:
    (x,) = _carried(Stretch.of(initial, fall.t, _A)).place_of(np.array([fall.label]))
    return Breaking(fall.t, float(x))
