"""u as a function of x, in the shape that its equation gives it."""

from dataclasses import replace

import numpy as np

from dburgers.equation import Equation
from dburgers.errors import InputError
from dburgers.shapes.linear import LinearWave
from dburgers.shapes.peaked import PeakedWave
from dburgers.values.arrays import Array

Wave = LinearWave | PeakedWave

_WAVES: dict[str, type[LinearWave] | type[PeakedWave]] = {
    "linear": LinearWave,
    "peaked": PeakedWave,
}
_MOST_KNOTS = 50_000_000


def wave_of(equation: Equation) -> type[LinearWave] | type[PeakedWave]:
    return _WAVES[equation.shape]


def unrolled(u: Wave, window: tuple[float, float]) -> Wave:
    """The same u within `window`, as one without a period."""
    if not u.period:
        return u
    x, values, s = u.x - u.x[0], u.values, u.s
    if isinstance(u, LinearWave) and len(x) > 1:  # its two ends are the two sides of one knot
        x, values, s = x[:-1], values[:-1].copy(), s[:-1].copy()
        values[0], s[0] = values[0] + u.s[-1], s[0] + u.s[-1]
    origin = float(u.x[0]) % u.period
    first, last = np.floor((np.array(window) - origin) / u.period + np.array([-1, 1]))
    if (last - first) * len(x) > _MOST_KNOTS:
        raise InputError(f"the range of x spans {last - first:.3g} periods, which is too many")
    shifts = u.period * np.arange(first, last + 1)
    x = np.maximum.accumulate(np.add.outer(shifts, origin + x).ravel())
    values, s = np.tile(values, len(shifts)), np.tile(s, len(shifts))
    kept = slice(
        max(np.searchsorted(x, window[0]) - 1, 0), np.searchsorted(x, window[1], "right") + 1
    )
    return type(u).from_values(x[kept], np.diff(x[kept]), values[kept], s[kept], 0)


def alone(u: Wave) -> LinearWave:
    """A linear u. Of a periodic one, one period with the mean on both sides of it."""
    assert isinstance(u, LinearWave)
    return replace(u, period=None) if u.period else u


def cell_averages(u: Wave, edges: Array) -> Array:
    return unrolled(u, (edges[0], edges[-1])).cell_averages(edges)
