"""The positions, masses and shocks of solitons as a user gives them: checked, sorted and exact."""

from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.values.arrays import Array, Indices
from dburgers.values.reading import Numerals
from dburgers.values.text import shown
from dburgers.values.vector import Vector


class Knots(NamedTuple):
    """x increases, and `gaps` are its differences, each rounded once."""

    x: Vector
    m: Vector
    s: Vector
    gaps: Array

    @classmethod
    def read(
        cls, x: Numerals | Vector, m: Numerals | Vector, s: Numerals | Vector | None
    ) -> "Knots":
        positions, masses = Vector.read(x, "x"), Vector.read(m, "m")
        shocks = Vector.read(np.zeros(len(positions)) if s is None else s, "s")
        require_one_each(positions, m=masses, s=shocks)
        gaps = positions.differences()
        if (gaps < 0).any():
            order = _sorting_order(positions)
            positions, masses, shocks = (v.take(order) for v in (positions, masses, shocks))
            gaps = positions.differences()
        for k in np.flatnonzero(gaps == 0):
            raise InputError.at("x", f"two solitons share the position {shown(positions.exact[k])}")
        with np.errstate(over="ignore"):
            for key, values in (("x", gaps), ("m", masses.floats), ("s", shocks.floats)):
                if np.abs(values).sum() == np.inf:
                    raise InputError.at(key, "the values span more than the float64 range")
        return cls(positions, masses, shocks, gaps)


def require_one_each(positions: Vector, **others: Vector) -> None:
    if not len(positions):
        raise InputError.at("x", "the list is empty; give at least one position")
    for key, vector in others.items():
        if len(vector) != len(positions):
            raise InputError.at(
                key,
                f"{shown(vector.floats.tolist())} has {len(vector)} values, "
                f"but x has {len(positions)}",
            )


def _sorting_order(positions: Vector) -> Indices:
    if positions.given is None:
        return np.argsort(positions.floats, kind="stable")
    keys = list(zip(positions.floats.tolist(), positions.given, strict=True))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))
