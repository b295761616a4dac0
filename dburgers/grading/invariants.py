"""What the equation conserves, in a scheme's grid and in the exact solution (docs/grading.md)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic.legendre import ORDER
from dburgers.equation import shape_of
from dburgers.functions.ends import Ends
from dburgers.grading.quadrature import Pieces
from dburgers.grading.reference import Posed
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.shapes.pressure import pressure
from dburgers.solution import Profile
from dburgers.values.arrays import Array

INTEGRAL, ENERGY, CUBIC = "integral", "energy", "cubic"
LABELS = {INTEGRAL: "∫ u dx", ENERGY: "energy", CUBIC: "cubic invariant"}

_LEAST_PIECES = 16  # for the exact u
_MOST_PIECES = 100_000  # of an α each; and no more cells get the energy of Degasperis–Procesi
_EVEN = 1e-9  # of a gap


class Invariant(NamedTuple):
    """Its value in a scheme's grid, and in the exact solution over the same range of x.

    `on_grid` is what the exact values on that grid give, which shows what the grid alone loses.
    """

    scheme: float
    exact: float
    on_grid: float


class _Field(NamedTuple):
    """u and u_x², with the weights that integrate them. Each has a row for each cell or piece.

    `is_series` says that they are even values over one period.
    """

    weights: Array
    u: Array
    squared_slope: Array
    is_series: bool = False

    def integral(self, density: Array) -> float:
        return float((self.weights * density).sum())


def of_exact(u: Profile, span: Interval, posed: Posed) -> dict[str, float]:
    """Over this range of x, to rounding."""
    decay = shape_of(posed.equation).decay
    count = int(np.clip(decay * (span[1] - span[0]), _LEAST_PIECES, _MOST_PIECES))
    pieces = Pieces.of(np.linspace(*span, count + 1), u)
    values = u(pieces.x)
    return _invariants(_Field(pieces.weights, values, pieces.slope(values) ** 2), posed)


def of_values(u: Array, grid: Grid, posed: Posed) -> dict[str, float]:
    """Of these values on the grid: by its polynomials, by their series, or by differences."""
    if grid.elements:
        pieces = Pieces(grid.elements.edges)
        values = pieces.of_elements(grid.elements, u)
        return _invariants(_Field(pieces.weights, values, pieces.slope(values) ** 2), posed)

    x = grid.x
    widths = grid.widths
    period = posed.repeat if _is_one_period(grid.length, posed) else None
    if period and x[-1] - x[0] > period - grid.h / 2:  # the last node is the first again
        widths = np.append(widths[0] + widths[-1], widths[1:-1])
        x, u = x[:-1], u[:-1]
    is_series = bool(period and np.ptp(np.diff(x)) <= _EVEN * grid.h and not grid.is_average)
    if period and is_series:
        wave_numbers = 2 * np.pi * np.fft.rfftfreq(len(u), period / len(u))
        squared_slope = np.fft.irfft(1j * wave_numbers * np.fft.rfft(u), len(u)) ** 2
    else:
        squared_slope = _by_differences(x, u, period) / widths
    return _invariants(
        _Field(widths[:, None], u[:, None], squared_slope[:, None], is_series), posed
    )


def _is_one_period(length: float, posed: Posed) -> bool:
    return bool(posed.repeat and abs(length / posed.repeat - 1) < _EVEN**0.5)


def _by_differences(x: Array, u: Array, period: float | None) -> Array:
    """∫ u_x² dx of the straight lines between the values, half of each for either end."""
    gaps = np.diff(x, append=x[0] + (period or np.inf))
    rises = np.diff(u, append=u[0])
    after = rises**2 / np.where(gaps > 0, gaps, np.inf)
    return (after + np.roll(after, 1)) / 2


def _invariants(field: _Field, posed: Posed) -> dict[str, float]:
    """u counts from its background, as it must for a finite integral over the line."""
    field = field._replace(u=field.u - posed.background)
    with np.errstate(over="ignore", invalid="ignore"):
        return {key: measure(field, posed) for key, measure in _measures(posed).items()}


def _measures(posed: Posed) -> dict[str, Callable[[_Field, Posed], float]]:
    equation = posed.equation
    measures: dict[str, Callable[[_Field, Posed], float]] = {
        INTEGRAL: lambda field, _: field.integral(field.u)
    }
    is_peaked = shape_of(equation).decay != 0
    if equation.is_burgers:
        measures[ENERGY] = lambda field, _: field.integral(field.u**2)
    elif equation.b == 2 and not is_peaked:
        measures[ENERGY] = lambda field, _: field.integral(field.squared_slope)
    elif equation.b == 2:
        measures |= {ENERGY: _energy_of_camassa_holm, CUBIC: _cubic_of_camassa_holm}
    elif equation.b == 3:
        if posed.ends is not Ends.ZERO:  # there it would take the mirror images of u too
            measures[ENERGY] = _energy_of_degasperis_procesi
        if not (equation.kappa or posed.background):
            measures[CUBIC] = lambda field, _: field.integral(field.u**3)
    return measures


def _energy_of_camassa_holm(field: _Field, posed: Posed) -> float:
    return field.integral(field.u**2 + posed.equation.alpha**2 * field.squared_slope)


def _cubic_of_camassa_holm(field: _Field, posed: Posed) -> float:
    """A background counts as a part of κ."""
    u = field.u
    kappa = posed.equation.kappa + posed.background
    slope_term = posed.equation.alpha**2 * u * field.squared_slope
    return field.integral(u**3 + slope_term + 2 * kappa * u * u)


def _energy_of_degasperis_procesi(field: _Field, posed: Posed) -> float:
    """∫ u v dx, with v = (1 − α²∂²)(4 − α²∂²)⁻¹ u = u − 3 (4 − α²∂²)⁻¹ u."""
    alpha = posed.equation.alpha
    widths = field.weights.sum(axis=1, keepdims=True)
    if field.is_series:
        u = field.u.ravel()
        wave_numbers = 2 * np.pi * np.fft.rfftfreq(len(u), widths.mean())
        smoothed = np.fft.irfft(np.fft.rfft(u) / (4 + (alpha * wave_numbers) ** 2), len(u))
        return field.integral(field.u * (field.u - 3 * smoothed[:, None]))
    if len(widths) > _MOST_PIECES:
        return np.nan

    # In units of α/2, that inverse is a quarter of the convolution with ½ e^{−|x|}.
    shape = (len(widths), ORDER)
    q = np.broadcast_to(widths / alpha, shape)
    u = np.broadcast_to(field.u, shape)
    outside = None if _is_one_period(widths.sum(), posed) else (0.0, 0.0)
    convolved, _ = pressure(q, u * q, outside)
    weights = Pieces(np.append(0, np.cumsum(widths))).weights
    return float((weights * u * (u - 3 * convolved / 4)).sum())
