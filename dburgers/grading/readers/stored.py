"""The arrays of a file, known by their names and shapes before any of them is read."""

import errno
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.values.arrays import Array
from dburgers.values.text import shown

Index = tuple[slice, ...]

LARGEST_GB = 4  # of all that is read, as float64


@dataclass(frozen=True, eq=False)
class Stored:
    """One array. Axes of length one do not count, so a matrix of one column is a vector.

    Attributes
    ----------
    load
        Gives the part with one slice for each axis of `full_shape`.
    group
        Where it is within the file.
    dimensions
        The name of each axis of `full_shape`, if the file has them.
    role
        "x" or "t", where the file says so by other means than a name.
    bounds
        The name of the array with the two ends of each cell.
    step
        The unit in which its values are packed.
    is_whole
        Whether reading a part of it takes the memory of all.
    """

    name: str
    full_shape: tuple[int, ...]
    load: Callable[[Index], ArrayLike] = field(repr=False)
    group: tuple[str, ...] = ()
    dimensions: tuple[str, ...] = ()
    role: str = ""
    bounds: str = ""
    step: float = 0.0
    is_whole: bool = False

    @classmethod
    def of(cls, name: str, values: object, group: tuple[str, ...] = ()) -> "Stored":
        """An array that is in memory already."""
        try:
            array = np.asanyarray(values)
        except ValueError:
            array = np.array(values, dtype=object)
        return cls(name, array.shape, array.__getitem__, group)

    @property
    def path(self) -> str:
        return "/".join([*self.group, self.name])

    @property
    def _axes(self) -> list[int]:
        return [k for k, length in enumerate(self.full_shape) if length != 1]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.full_shape[k] for k in self._axes)

    @property
    def axis_names(self) -> tuple[str, ...]:
        return tuple(self.dimensions[k] for k in self._axes) if self.dimensions else ()

    @property
    def size(self) -> int:
        return math.prod(self.full_shape)

    def cost(self, axis: int | None = None, rows: slice = slice(None)) -> int:
        """How many values `read` takes into memory."""
        if axis is None or self.is_whole or not self.size:
            return self.size
        return self.size // self.shape[axis] * len(range(self.shape[axis])[rows])

    def read(self, axis: int | None = None, rows: slice = slice(None)) -> Array:
        """All of it, or some `rows` along an axis, which then comes first. float32 stays so."""
        require_small(self.cost(axis, rows))
        if not self.size:
            raise InputError(f"{self.path}: the array is empty")
        index, shape = [slice(None)] * len(self.full_shape), list(self.shape)
        if axis is not None:
            index[self._axes[axis]], shape[axis] = rows, -1
        with library_errors():
            values = np.asanyarray(self.load(tuple(index)))
            if values.dtype.kind not in "iuf":
                raise InputError(f"{self.path}: {shown(values)} is not an array of real numbers")
            is_short = values.dtype.kind == "f" and values.dtype.itemsize < 8
            floats = np.ma.filled(values.astype(values.dtype.char if is_short else float), np.nan)
            return np.moveaxis(floats.reshape(shape or 1), axis or 0, 0)

    def columns(self) -> list["Stored"]:
        """A table's columns, named by their numbers from 1. They run along its longer axis."""
        across = int(self.shape[1] <= self.shape[0])

        def column(k: int) -> Stored:
            def load(index: Index) -> Array:
                return self.read(across, slice(k, k + 1))[0][index]

            length = self.shape[1 - across]
            return replace(self, name=str(k + 1), full_shape=(length,), load=load, dimensions=())

        return list(map(column, range(self.shape[across])))


@dataclass(frozen=True)
class Contents:
    """`is_bare`: the arrays are columns without names. A comment may give a `remarked_time`."""

    arrays: list[Stored]
    is_bare: bool = False
    remarked_time: str = ""


def require_small(values: int) -> None:
    if (size := 8 * values / 2**30) > LARGEST_GB:
        raise InputError(
            f"what is to be graded takes {size:.3g} GB, and the limit is {LARGEST_GB} GB in all; "
            "pick one time with --time, or give fewer or coarser grids"
        )


@contextmanager
def library_errors() -> Iterator[None]:
    """Each library has its own kinds of error for a file that it cannot read."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            raise InputError(
                "there is not enough memory to read it; pick one time with --time"
            ) from None
        raise InputError(f"the file is damaged ({error})") from None
