"""What a smooth string conserves and that needs no roots: A(z), the trace, and the M_k.

docs/strings.md has them under "A(z) and the M_k".
"""

from collections import deque

import numpy as np

from dburgers.errors import PrecisionError
from dburgers.shapes.curve import Curve
from dburgers.spectral.smooth.string import PanelString
from dburgers.spectral.smooth.transfer import TERMS, Numbers, State, Transfer, ends_of
from dburgers.values.arrays import Array

_MOST_PANELS = 100_000  # several times as many as any flow has
_SPARE_MODES = 8  # M_k is a k-fold integral of m, and needs finer panels than mode k does
_MOST_QUADRUPLINGS = 15  # of z, in search of a scale; point loads alone would never reach one


def transfer_for(string: PanelString, reach: float, terms: int = TERMS) -> Transfer:
    """With panels that serve up to |z| = reach."""
    fine = string.refined(reach, _MOST_PANELS)
    if fine is None:
        raise PrecisionError(f"the string takes over {_MOST_PANELS} panels")
    return Transfer.of(fine, reach, terms)


def at_right_end(transfer: Transfer, z: Numbers, first: Numbers) -> State:
    return deque(transfer.from_left(z, first), maxlen=1).pop()


def log_A(string: PanelString, z: Numbers) -> Numbers:
    """log A(z) at complex z, or on a circle the logarithm of the trace over one period."""
    transfer = transfer_for(string, np.abs(z).max())
    if string.outer_slopes is None:
        return _log_trace(transfer, z)
    if string.outer_load:
        return _log_A_on_a_load(transfer, z)
    ends = ends_of(string)
    state = at_right_end(transfer, z, ends.first)
    return np.log(state.vectors @ ends.to_A) + np.log(2) * state.exponents


def _log_trace(transfer: Transfer, z: Numbers) -> Numbers:
    """Each z starts from each of the unit vectors, which gives the columns of its matrix."""
    b = transfer.string.b
    units = np.tile(np.eye(b), (len(z), 1))
    state = at_right_end(transfer, np.repeat(z, b), units)
    diagonals = (state.vectors * units).sum(axis=1).reshape(-1, b)
    exponents = state.exponents.reshape(-1, b)
    largest = exponents.max(axis=1)
    traces = (diagonals * np.ldexp(1.0, exponents - largest[:, None])).sum(axis=1)
    return np.log(traces) + np.log(2) * largest


def _log_A_on_a_load(transfer: Transfer, z: Numbers) -> Numbers:
    """With a constant m outside, A is the factor of the e^{rx} that grows fastest there."""
    string = transfer.string
    load = z * string.outer_load
    if string.b == 2:
        r = np.sqrt(1 / 4 - load / 2)
        rows = np.column_stack([r, np.ones_like(r)])
    else:
        roots = np.array([np.roots([1, 0, -1, value]) for value in load])
        r = roots[np.arange(len(z)), roots.real.argmax(axis=1)]
        rows = np.column_stack([r * r - 1, r, np.ones_like(r)])
    first = np.vander(r, string.b, increasing=True)
    state = at_right_end(transfer, z, first)
    share = (rows * state.vectors).sum(axis=1) / (rows * first).sum(axis=1)
    growth = (r - transfer.rate) * string.widths.sum()
    return np.log(share) + np.log(2) * state.exponents - growth


def moment(curve: Curve) -> float:
    """½ ∫ x m dx, over α for a peaked equation. That is M₊, and the strength of any jump."""
    left_end, right_end = curve.edges[[0, -1]]
    if not curve.decay:  # u is M₊ − M x on the left, and M x − M₊ on the right
        return float(curve.leftmost_u - curve.rightmost_u + curve.M * (left_end + right_end)) / 2

    # ∫ x m dx = ∫ x u dx. Each tail has the area α u, with its centre α beyond the end.
    alpha = 1 / curve.decay
    on_panels = curve.integral(curve.places * curve.U * curve.q)
    in_tails = curve.leftmost_u * (left_end - alpha) + curve.rightmost_u * (right_end + alpha)
    return float(on_panels / alpha + in_tails) / 2


def scaled_invariants(string: PanelString, count: int, unit: float) -> Array:
    """M_k unit^k for k = 1 … count, which keeps them within the range of float64.

    They are the coefficients of A(−z), over b − 1 for a linear equation. The panels are refined for
    |z| = unit, so that should come from `unit_for`.
    """
    matrices = transfer_for(string, unit, terms=count + 1).series
    while len(matrices) > 1:  # multiply neighbours in pairs, so that numpy has few calls
        pairs = len(matrices) // 2
        products = _product(matrices[1 : 2 * pairs : 2], matrices[0 : 2 * pairs : 2])
        matrices = np.concatenate([products, matrices[2 * pairs :]])

    ends = ends_of(string)
    coefficients = ends.to_A @ matrices[0] @ ends.first
    signs = (-1.0) ** np.arange(count + 1)
    factor = 1 if string.is_peaked else string.b - 1
    return (signs * coefficients)[1:] / factor


def unit_for(string: PanelString, count: int) -> float:
    """A |z| whose panels resolve so many M_k: somewhat above the eigenvalue of that number."""
    unit = string.least_eigenvalue()
    for _ in range(_MOST_QUADRUPLINGS):
        if string.phase(4 * unit) > np.pi * (count + _SPARE_MODES):
            break
        unit *= 4
    return unit


def _product(later: Array, earlier: Array) -> Array:
    """Of series of matrices in the shape (pairs, terms, b, b), cut off at as many terms."""
    terms = later.shape[1]
    product = np.zeros_like(later)
    for j in range(terms):
        product[:, j:] += later[:, j, None] @ earlier[:, : terms - j]
    return product
