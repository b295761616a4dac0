"""The equation itself: over a short time before a few of the times, against smooth test functions.

It shares nothing with the solvers: it knows neither P nor the characteristics.
"""

import numpy as np
from numpy.polynomial import legendre

from dburgers.arithmetic.legendre import WEIGHTS
from dburgers.dynamics.smooth.error import steepest_slope
from dburgers.dynamics.smooth.laws import with_tails
from dburgers.runs.checks.checker import at_times
from dburgers.runs.checks.flow.checker import FlowChecker
from dburgers.shapes.curve import Curve
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array, Indices, spread

_MOST_TIMES = 4
_NODES, _WEIGHTS = legendre.leggauss(8)
_TO_LAST_TWO = np.linalg.inv(legendre.legvander(_NODES, 7))[-2:]
_FADED = 0.01  # a u that has faded is judged against this share of what it was
_SHARE = 0.02  # of the time in which the steepest slope could break


def _rows(t: Array) -> Indices:
    times, rows = np.unique(t, return_index=True)
    return rows[times != 0][spread(int((times != 0).sum()), _MOST_TIMES)]


def approach_times(smooth: Smooth, t: Array) -> Array:
    """For each time that is tested, an earlier one and the Gauss nodes between the two."""
    equation, length = smooth.equation, np.ptp(smooth.interval)
    speed = smooth.size + abs(equation.b * equation.kappa)
    rate = steepest_slope(smooth) + speed * (smooth.graphs.own.decay + 2 * np.pi / length)
    rate += equation.viscosity * (2 * np.pi / length) ** 2
    ends = t[_rows(t)]
    spans = np.sign(ends) * np.minimum(_SHARE * 2 * np.pi / rate, np.abs(ends) / 4)
    return (ends[:, None] + spans[:, None] * np.append(-1, (_NODES - 1) / 2)).ravel()


def check_weak_form(checker: FlowChecker) -> None:
    flow, approach, name = checker.flow, checker.approach, "flow vs the weak form"
    if not len(rows := _rows(flow.t)):
        return checker.skip(name, "there is no time but the start")
    residuals = []
    for row, own in zip(rows, np.arange(len(approach.t)).reshape(len(rows), -1), strict=True):
        curves = [*(approach.curves[k] for k in own), flow.curves[row]]
        residuals.append(_residual(checker, curves, flow.t[row] - approach.t[own[0]]))
    checker.judge(name, np.array(residuals), flow.t[rows], at_times(len(rows)), tests_motion=True)


def _residual(checker: FlowChecker, curves: list[Curve], span: float) -> float:
    tests = _Tests(curves[-1])
    densities, sizes, fluxes = np.stack([_integrals(checker, c, tests) for c in curves], 1)
    residuals = np.abs(densities[-1] - densities[0] - span / 2 * _WEIGHTS @ fluxes[1:-1])
    # Where a shock is born or merges, the flux has a kink, and Gauss's rule is not exact.
    doubt = 2 * abs(span) * np.abs(_TO_LAST_TWO @ fluxes[1:-1]).max(axis=0)
    return float((np.maximum(residuals - doubt, 0) / sizes[-1]).max())


class _Tests:
    """Waves on a circle, and Gaussians on the line. They change over the length `width`."""

    def __init__(self, curve: Curve) -> None:
        self._period, (low, high) = curve.period, curve.edges[[0, -1]]
        self.width, self._centres = (high - low) / 12, np.linspace(low, high, 9)[:, None, None]

    def __call__(self, x: Array) -> Array:
        """Each with its first three derivatives: shape (4, tests, *x.shape)."""
        if self._period:
            k = 2 * np.pi / self._period * np.repeat([1, 2, 3], 3)[:, None, None]
            phase = k * (x - self._centres[0]) + np.arange(9)[:, None, None]
            cos, sin = np.cos(phase), np.sin(phase)
            return np.array([cos, -k * sin, -k * k * cos, k**3 * sin])
        z, k = (x - self._centres) / self.width, 1 / self.width
        return np.exp(-z * z / 2) * [z**0, -k * z, k * k * (z * z - 1), k**3 * z * (3 - z * z)]


def _integrals(checker: FlowChecker, curve: Curve, tests: _Tests) -> Array:
    """For each form and test function: ∫ density, the size of its terms, and ∫ flux."""
    if not curve.period:
        curve = with_tails(curve).extended(10 * tests.width, 10 * tests.width)
    while (is_wide := curve.widths > 2 * tests.width).any():
        curve = curve.halved(is_wide)
    (u, q, _, h), phi, found = curve.fields, tests(curve.places), []
    for form in checker.problem.weak_forms:
        density, flux, steep = form(checker.flow.equation, u, phi)
        least = form(checker.flow.equation, 0 * u + checker.flow.smooth.size, phi)[0]
        size = np.maximum(np.abs(density), _FADED * np.abs(least))
        terms = np.array([density * q, size * q, flux * q + steep * h])
        integrals = (terms @ WEIGHTS).sum(axis=-1)
        integrals[1] = integrals[1].max()
        found.append(integrals)
    return np.hstack(found)
