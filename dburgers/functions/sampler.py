"""A user's function of x, made safe to call on arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.functions.formula import Formula, read_constant
from dburgers.values.arrays import Array, detached
from dburgers.values.reading import read_float, read_list
from dburgers.values.text import shown

Given = Callable[..., ArrayLike]

MOST_HALVINGS = 80  # of a part of the interval; 64 cuts at 0.43 take all of it down to one grain

# Bounds on |u| and on the width of the interval, so that products such as u² dx stay in the range
# of float64. The messages below spell them out.
_LARGEST = 1e100
_NARROWEST = 1e-100
# Of its distance from 0. A narrower interval would leave x fewer than ten digits within it.
_LEAST_RELATIVE_WIDTH = 1e-6
# Of the largest |x|, or of the width if that is more. So a grain is at least four steps of float64.
_GRAIN = 2.0**-50
_PROBES = np.sqrt(np.arange(1, 257) / 257)  # shares of the interval that are no round numbers
_REAL_KINDS = "biuf"  # of a dtype: booleans, signed and unsigned integers, and floats


def grain_of(start: float, end: float) -> float:
    """The least distance that is told apart within this interval."""
    return _GRAIN * max(end - start, abs(start), abs(end))


class Sampler:
    """Gives finite floats on `interval`. `grain` is the least distance that it tells apart.

    `key` is the argument that an InputError blames.
    """

    def __init__(self, function: Given, interval: tuple[float, float], key: str) -> None:
        start, end = interval
        self.function = function
        self.interval = interval
        self.key = key
        self.width = end - start
        self.grain = grain_of(start, end)

    def __call__(self, points: Array) -> Array:
        """u in the shape of `points`. One outside the interval has the value of the nearer end."""
        start, end = self.interval
        x = np.clip(points.ravel(), start, end)
        u = self._values(x)

        # A lone point with no value, as 0 is for sin(x)/x, takes that of its neighbour.
        undefined = np.flatnonzero(~np.isfinite(u))
        if len(undefined):
            inward = np.where(x[undefined] < start + self.width / 2, 1, -1)
            u[undefined] = self._values(x[undefined] + inward * self.grain)

        is_usable = np.abs(u) < _LARGEST  # which NaN is not
        if not is_usable.all():
            k = np.flatnonzero(~is_usable)[0]
            raise InputError.at(
                self.key,
                f"it is {u[k]:g} at x = {x[k]:.10g}, but must be a number below "
                f"{_LARGEST:g} in size",
            )
        return u.reshape(points.shape)

    def _values(self, x: Array) -> Array:
        """By one call if the function takes arrays, and otherwise by a call for each point."""
        with np.errstate(all="ignore"):
            try:
                u = np.asarray(detached(self.function(x.copy())))  # it may write into its argument
            except (TypeError, ValueError):  # it takes one number at a time
                u = np.empty(0)
            if u.shape != x.shape:
                u = np.array([self._value(point) for point in x.tolist()])
        if u.dtype.kind not in _REAL_KINDS or u.shape != x.shape:
            raise InputError.at(
                self.key, f"it must give one real number for each x, not {shown(u[0])}"
            )
        return u.astype(float)

    def require_double(self) -> None:
        """Refuse a function that is all steps of float32, which no panel would resolve."""
        start, end = self.interval
        try:
            u = self(start + (end - start) * _PROBES)
        except InputError:  # the survey will find that too, and name the first such place
            return
        with np.errstate(over="ignore"):
            is_single = (u.astype(np.float32) == u).all()
        if is_single and len(np.unique(u)) > len(u) / 4 and (u != np.round(u, 3)).any():
            raise InputError.at(
                self.key,
                "it computes in float32, whose rounding would pass for countless jumps; compute "
                "in float64, or give its values on a grid to Smooth.from_samples",
            )

    def _value(self, x: float) -> ArrayLike:
        try:
            return detached(self.function(x))
        except (ArithmeticError, ValueError):
            return np.nan


def read_interval(interval: object) -> tuple[float, float]:
    """Two increasing numbers, which may be formulas such as "2*pi"."""
    ends = [
        read_float(read_constant(end, "interval"), "interval")
        for end in read_list(interval, "interval")
    ]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError.at("interval", f"{shown(ends)} must be two numbers, the smaller one first")

    start, end = ends
    least_width = max(_NARROWEST, _LEAST_RELATIVE_WIDTH * max(abs(start), abs(end)))
    if not least_width < end - start < _LARGEST:
        raise InputError.at(
            "interval",
            f"{shown(ends)} must be from 1e-100 to 1e100 wide, and at least a millionth "
            "of its distance from 0",
        )
    return start, end


def sampler_of(function: Given | str, interval: object) -> Sampler:
    """From a function or the text of a formula, and its interval, as a user gives them."""
    if isinstance(function, str):
        function = Formula(function)
    if not callable(function):
        raise InputError.at("function", f"{shown(function)} is neither a function nor a formula")
    key = "formula" if isinstance(function, Formula) else "function"
    return Sampler(function, read_interval(interval), key)
