"""A user's function of x, made safe to call on arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.functions.formula import Formula, read_constant
from dburgers.values.arrays import Array
from dburgers.values.reading import read_float, read_list
from dburgers.values.text import shown

Given = Callable[..., ArrayLike]

_LARGEST = 1e100
MOST_HALVINGS = 80  # of a part of the interval; 64 cuts at 0.43 take all of it down to one grain


class Sampler:
    """Gives finite floats on `interval`. `grain` is the least distance that it tells apart."""

    def __init__(self, function: Given, interval: tuple[float, float], key: str) -> None:
        self.function, self.interval, self.key = function, interval, key
        self.width = interval[1] - interval[0]
        self.grain = 2.0**-50 * max(self.width, *map(abs, interval))

    def __call__(self, points: Array) -> Array:
        """A lone point with no value, as 0 is for sin(x)/x, takes that of its neighbour."""
        x = np.clip(points.ravel(), *self.interval)
        u = self._values(x)
        if len(bad := np.flatnonzero(~np.isfinite(u))):
            inward = np.where(x[bad] < self.interval[0] + self.width / 2, 1, -1)
            u[bad] = self._values(x[bad] + inward * self.grain)
        for k in np.flatnonzero(~(np.abs(u) < _LARGEST)):
            raise InputError.at(
                self.key,
                f"it is {u[k]:g} at x = {x[k]:.10g}, but must be a number below "
                f"{_LARGEST:g} in size",
            )
        return u.reshape(points.shape)

    def _values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                found = np.asarray(self.function(x.copy()))
            except (TypeError, ValueError):  # it takes one number at a time
                found = np.empty(0)
            if found.shape != x.shape:
                found = np.array([self._value(point) for point in x.tolist()])
        if found.dtype.kind not in "biuf" or found.shape != x.shape:
            raise InputError.at(
                self.key, f"it must give one real number for each x, not {shown(found[0])}"
            )
        return found.astype(float)

    def _value(self, x: float) -> ArrayLike:
        try:
            return self.function(x)
        except (ArithmeticError, ValueError):
            return np.nan


def read_interval(interval: object) -> tuple[float, float]:
    ends = [
        read_float(read_constant(v, "interval"), "interval")
        for v in read_list(interval, "interval")
    ]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError.at("interval", f"{shown(ends)} must be two numbers, the smaller one first")
    if not max(1e-100, 1e-6 * max(map(abs, ends))) < ends[1] - ends[0] < 1e100:
        raise InputError.at(
            "interval",
            f"{shown(ends)} must be from 1e-100 to 1e100 wide, and at least a millionth "
            "of its distance from 0",
        )
    return ends[0], ends[1]


def sampler_of(function: Given | str, interval: object) -> Sampler:
    function = Formula(function) if isinstance(function, str) else function
    if not callable(function):
        raise InputError.at("function", f"{shown(function)} is neither a function nor a formula")
    key = "formula" if isinstance(function, Formula) else "function"
    return Sampler(function, read_interval(interval), key)
