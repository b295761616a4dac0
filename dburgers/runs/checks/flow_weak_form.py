"""A flow against the weak form of its equation, over a short time before a few of its times.

For each test function φ, the change of ∫ density dx must be the time integral of ∫ flux dx. This
shares nothing with the solvers: it knows neither P nor the characteristics.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from dburgers.arithmetic.legendre import WEIGHTS
from dburgers.dynamics.smooth.error import steepest_slope
from dburgers.dynamics.smooth.laws import with_tails
from dburgers.runs.checks.checker import FlowChecker, at_times
from dburgers.shapes.curve import Curve
from dburgers.shapes.wave import distances_from, wrapped
from dburgers.smooth import Smooth
from dburgers.values.arrays import Array, Indices, Mask, spread

_MOST_TIMES = 4  # each adds nine times to the solve
_DEGREE = 7  # of the polynomial in time through the fluxes at the Gauss nodes
_NODES, _WEIGHTS = legendre.leggauss(_DEGREE + 1)
# From the values at the nodes to that polynomial's coefficients, and to its values at the two ends.
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, _DEGREE))
_TO_ENDS = legendre.legvander([-1, 1], _DEGREE) @ _TO_LEGENDRE
_UNSEEN = 1 - _NODES[-1]  # twice the share of a stretch that lies beyond its last node
_SHARE = 0.02  # a stretch lasts this share of the time in which the steepest slope could break
_LONGEST_SHARE = 0.25  # and at most this share of the time since the start
_FADED = 0.01  # a u that has faded is judged against this share of what it was
_TESTS = 9  # Gaussians of each width
_OFF_CENTRE = 0.37  # of their spacing; 0.5 would put them on the points of symmetry of u
_REACH = 9  # widths; beyond it a Gaussian is below rounding
_NARROWEST = 1e-5  # of the largest |x|; a narrower Gaussian would see the rounding of x
_MOST_HALVINGS = 60  # by then a panel is narrower than that rounding


def _tested_rows(t: Array) -> Indices:
    """A few rows, spread over the distinct times other than the start."""
    times, first_rows = np.unique(t, return_index=True)
    rows = first_rows[times != 0]
    return rows[spread(len(rows), _MOST_TIMES)]


def approach_times(smooth: Smooth, t: Array) -> Array:
    """A row for each time that is tested: an earlier one, and the Gauss nodes between the two."""
    equation = smooth.equation
    wave_number = 2 * np.pi / np.ptp(smooth.interval)
    speed = smooth.size + (abs(equation.b * equation.kappa) if equation.kappa else 0)
    # How quickly u can change: by breaking, by travelling one of its lengths, or by diffusing.
    rate = steepest_slope(smooth) + speed * (smooth.graphs.own.decay + wave_number)
    rate += equation.viscosity * wave_number**2
    ends = t[_tested_rows(t)]
    durations = np.minimum(_SHARE * 2 * np.pi / rate, _LONGEST_SHARE * np.abs(ends))
    spans = np.sign(ends) * durations
    offsets = np.append(-1, (_NODES - 1) / 2)  # in spans: the start of a stretch, then its nodes
    return ends[:, None] + spans[:, None] * offsets


def check_flow_weak_form(checker: FlowChecker) -> None:
    name = "flow vs the weak form"
    flow = checker.exact
    rows = _tested_rows(flow.t)
    if not len(rows):
        checker.skip(name, "there is no time but the start")
        return
    residuals = []
    for row, times in zip(rows, approach_times(checker.data, flow.t), strict=True):
        curves = [*checker.solved_at(checker.reference, times).curves, flow.curves[row]]
        span = flow.t[row] - times[0]
        families = _test_families(checker.data, curves[-1])
        residuals.append(np.max([_residual(checker, curves, span, tests) for tests in families]))
    checker.judge(name, np.array(residuals), flow.t[rows], at_times(len(rows)), tests_motion=True)


class _Gaussians(NamedTuple):
    """Test functions of one width. On a circle they are too narrow to meet their own copies."""

    centres: Array
    width: float
    period: float | None

    def __call__(self, x: Array) -> Array:
        """Each with its first three derivatives: shape (4, tests, panels, nodes)."""
        offsets = x - self.centres[:, None, None]
        z = wrapped(offsets, -(self.period or 0) / 2, self.period) / self.width
        k = 1 / self.width
        # The n-th derivative is the Gaussian times (−k)ⁿ Heₙ(z), with Hermite's polynomial Heₙ.
        factors = [np.ones_like(z), -k * z, k * k * (z * z - 1), k**3 * z * (3 - z * z)]
        return np.exp(-z * z / 2) * factors


def _test_families(smooth: Smooth, curve: Curve) -> list[_Gaussians]:
    """Wide ones across the whole curve. If u has finer features, narrow ones on those too."""
    low, high = curve.edges[[0, -1]]
    extent = max(high - low, np.ptp(smooth.interval))  # a curve may shrink to a point
    shares = (np.arange(_TESTS) + _OFF_CENTRE) / _TESTS
    centres = (low + high) / 2 + extent * (shares - 0.5)
    wide = _Gaussians(centres, extent / (2 * _REACH), curve.period)
    if curve.M:
        return [wide, _on_the_bends(smooth, curve, shares)]

    width = max(smooth.size / steepest_slope(smooth), _NARROWEST * max(-low, high))
    if width > wide.width / 2:
        return [wide]
    # Equal shares of the variation of u lie between their centres.
    variation = np.cumsum(np.abs(curve.w) * WEIGHTS)
    centres = np.interp(shares * variation[-1], variation, curve.places.ravel())
    return [wide, _Gaussians(centres, width, curve.period)]


def _on_the_bends(smooth: Smooth, curve: Curve, shares: Array) -> _Gaussians:
    """With M ≠ 0, most of the curve is straight and says little. These lie where u turns."""
    angles = np.arctan2(curve.w, steepest_slope(smooth) * np.abs(curve.q)).ravel()
    turning = np.cumsum(np.abs(np.diff(angles, prepend=angles[0])))
    centres = np.interp(shares * turning[-1], turning, curve.places.ravel())
    least_width = max(np.ptp(smooth.interval) / (2 * _REACH), _NARROWEST * np.abs(centres).max())
    width = max(np.ptp(centres) / 2, least_width)
    return _Gaussians(centres, width, period=None)


def _residual(checker: FlowChecker, curves: list[Curve], span: float, tests: _Gaussians) -> float:
    """The curves are at the start of the stretch, at its Gauss nodes, and at its end."""
    integrals = [_integrals(checker, curve, tests) for curve in curves]
    densities, sizes, fluxes = np.stack(integrals, axis=1)  # each is (curves, forms × tests)
    at_nodes = fluxes[1:-1]
    at_ends = fluxes[[0, -1]]
    change = densities[-1] - densities[0]
    flux_integral = span / 2 * _WEIGHTS @ at_nodes
    residuals = np.abs(change - flux_integral)
    # Where a shock is born or merges, or energy is lost, the flux has a kink, and Gauss's rule is
    # not exact. That shows in the highest coefficients, or beyond the last node at an end.
    roughness = np.abs(_TO_LEGENDRE[-2:] @ at_nodes).max(axis=0)
    end_misses = np.abs(_TO_ENDS @ at_nodes - at_ends).sum(axis=0)
    doubt = abs(span) * (2 * roughness + _UNSEEN * end_misses)
    return float((np.maximum(residuals - doubt, 0) / sizes[-1]).max())


def _integrals(checker: FlowChecker, curve: Curve, tests: _Gaussians) -> Array:
    """For each form and test function: ∫ density, the size of its terms, and ∫ flux."""
    places, (u, q, _, h) = _under(tests, curve)
    phi = tests(places)
    equation = checker.data.equation
    of_each_form = []
    for form in checker.problem.weak_forms:
        density, flux, factor_of_h = form(equation, u, phi)
        full_density, _, _ = form(equation, np.full_like(u, checker.data.size), phi)
        size = np.maximum(np.abs(density), _FADED * np.abs(full_density))
        # dx is q dξ, and u_x² dx is h dξ.
        terms = np.array([density * q, size * q, flux * q + factor_of_h * h])
        densities, sizes, fluxes = (terms @ WEIGHTS).sum(axis=-1)
        # All the tests are judged by the largest, since some may lie where u is 0.
        of_each_form.append([densities, np.full_like(sizes, sizes.max()), fluxes])
    return np.hstack(of_each_form)


def _under(tests: _Gaussians, curve: Curve) -> tuple[Array, Array]:
    """The places and the fields of the panels that the tests reach, cut to resolve the tests."""
    reach = _REACH * tests.width
    if not curve.period:
        curve = with_tails(curve)
        left = curve.edges[0] - (tests.centres.min() - reach)
        right = tests.centres.max() + reach - curve.edges[-1]
        curve = curve.extended(np.fmax(left, 0), np.fmax(right, 0))

    def is_reached(curve: Curve) -> Mask:
        middles = curve.edges[:-1] + curve.widths / 2
        distances = distances_from(tests.centres, middles, curve.period)
        return ~(distances > reach + curve.widths / 2)  # a NaN has to show in the result

    for _ in range(_MOST_HALVINGS):
        is_wide = is_reached(curve) & (curve.widths > 2 * tests.width)
        if not is_wide.any():
            break
        curve = curve.halved(is_wide)
    kept = is_reached(curve)
    return curve.places[kept], curve.fields[:, kept]
