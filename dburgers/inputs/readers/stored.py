"""The arrays of a file, known by their names and shapes before any of them is read."""

import errno
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dburgers.errors import InputError
from dburgers.values.arrays import Array, detached
from dburgers.values.text import shown

Index = tuple[slice, ...]

# Of all that is read, as float64. Grading takes several times as much memory as its input.
LARGEST_GB = 4
# Of the real part. The highest mode of a coarse Fourier scheme leaves an imaginary part below this.
_NEGLIGIBLE_IMAGINARY = 1e-4
VISCOSITY = re.compile(r"nu|ν|visc(?:osity)?", re.IGNORECASE)  # as files call it


class Remark(NamedTuple):
    """A note for the user. Of two on one topic, that with the larger size is kept."""

    text: str
    size: float = 0.0


class Unusable(NamedTuple):
    """A variable that is no array of numbers. `kind` completes "it is …"."""

    name: str
    kind: str
    group: tuple[str, ...] = ()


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
    is_field
        Whether it lies in a struct of a workspace, whose plain variables go first.
    owner
        For a stated time, the name of the one array that has it as an attribute.
    remarks
        What was done to its values, by topic. Reading adds to them.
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
    is_field: bool = False
    owner: str = ""
    remarks: dict[str, Remark] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, name: str, values: object, group: tuple[str, ...] = ()) -> "Stored":
        """An array that is in memory already."""
        try:
            array = np.asanyarray(detached(values))
        except ValueError:  # ragged lists, which `read` refuses if they are ever wanted
            array = np.array(values, dtype=object)
        return cls(name, array.shape, array.__getitem__, group)

    @classmethod
    def of_stated_time(cls, key: str, times: object, group: tuple[str, ...] = ()) -> "Stored":
        """A time that is no array of the file, but an attribute, a heading or a comment."""
        return replace(cls.of(f"@{key}", times, group), role="t")

    @property
    def is_attribute(self) -> bool:
        """Whether it is such a stated time. Any true array goes before it."""
        return self.name.startswith("@")

    @property
    def path(self) -> str:
        return "/".join([*self.group, self.name])

    @property
    def _axes(self) -> list[int]:
        """For each axis of `shape`, its position in `full_shape`."""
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
        length = self.shape[axis]
        values_per_row = self.size // length
        return values_per_row * len(range(length)[rows])

    def read(self, axis: int | None = None, rows: slice = slice(None)) -> Array:
        """All of it, or some `rows` along an axis of `shape`, which then comes first.

        The values are floats, with NaN where one is missing. A scalar comes as a vector of one.
        """
        parts = [rows if k == axis else slice(None) for k in range(len(self.shape))]
        values = self.read_block(parts)
        return values if axis is None else np.moveaxis(values, axis, 0)

    def read_block(self, parts: Sequence[slice]) -> Array:
        """The same for a slice along each axis of `shape`."""
        shape = [len(range(length)[part]) for length, part in zip(self.shape, parts, strict=True)]
        require_small(self.size if self.is_whole else math.prod(shape))
        if not self.size:
            raise InputError(f"{self.path}: the array is empty")
        index = [slice(None)] * len(self.full_shape)
        for axis, part in zip(self._axes, parts, strict=True):
            index[axis] = part
        with library_errors():
            values = np.asanyarray(self.load(tuple(index)))
            if values.dtype.kind == "c":
                values = self._real_part(values)
            if values.dtype.kind not in "iuf":
                raise InputError(f"{self.path}: {shown(values)} is not an array of real numbers")
            # float32 stays so, since its type tells how far it is rounded.
            is_short = values.dtype.kind == "f" and values.dtype.itemsize < 8
            float_type = values.dtype.char if is_short else float
            return np.ma.filled(values.astype(float_type), np.nan).reshape(shape or [1])

    def _real_part(self, values: np.ndarray) -> np.ndarray:
        """For the output of an inverse FFT. A value with a part that is missing is missing."""
        is_finite = np.isfinite(values)
        imaginary = float(np.abs(values.imag[is_finite]).max(initial=0))
        real = float(np.abs(values.real[is_finite]).max(initial=0))
        if imaginary > _NEGLIGIBLE_IMAGINARY * real:
            raise InputError(
                f"{self.path} is complex, with an imaginary part of up to {imaginary:.1e} against "
                f"a real one of {real:.1e}; if it holds Fourier coefficients, transform them back, "
                "and otherwise save its real part"
            )
        earlier = self.remarks.get("imaginary")
        if earlier is None or imaginary > earlier.size:
            text = (
                f"{self.name} is complex; its imaginary part of up to {imaginary:.1e} was dropped"
            )
            self.remarks["imaginary"] = Remark(text, imaginary)
        return np.where(is_finite, values.real, np.nan)

    def columns(self) -> list["Stored"]:
        """A table's columns, named by their numbers from 1.

        They run along its longer axis, so that both np.c_[x, u] and np.array([x, u]) are read.
        """
        height, width = self.shape
        short_axis = 1 if width <= height else 0
        length = max(height, width)

        def column(k: int) -> Stored:
            def load(index: Index) -> Array:
                (values,) = self.read(short_axis, slice(k, k + 1))
                return values[index]

            return replace(self, name=str(k + 1), full_shape=(length,), load=load, dimensions=())

        return [column(k) for k in range(self.shape[short_axis])]


@dataclass(frozen=True)
class Contents:
    """What a file holds, in any format.

    Attributes
    ----------
    is_bare
        Whether the arrays are columns without names. They are then named by their numbers from 1.
    remarked_time
        The number in a comment such as "# t = 0.5", which may or may not be the time of u.
    unusable
        The variables that are no arrays of numbers.
    stated_viscosity
        One that an attribute or a comment gives.
    function
        A function of x, in place of any arrays.
    """

    arrays: list[Stored]
    is_bare: bool = False
    remarked_time: str = ""
    unusable: tuple[Unusable, ...] = ()
    stated_viscosity: float | None = None
    function: Callable[..., object] | None = None

    @classmethod
    def of(cls, entries: Sequence[Stored | Unusable], **others: Any) -> "Contents":
        arrays = [entry for entry in entries if isinstance(entry, Stored)]
        unusable = tuple(entry for entry in entries if isinstance(entry, Unusable))
        return cls(arrays, unusable=unusable, **others)

    @property
    def viscosity(self) -> float | None:
        """The one that it stores, in any way."""
        for array in self.arrays:
            if array.size == 1 and VISCOSITY.fullmatch(array.name):
                with suppress(InputError):
                    return float(array.read().item())
        return self.stated_viscosity

    def require_usable(self, u_name: str) -> None:
        """A variable that is called u, or as the user says, is never passed over for another."""
        names = {u_name or "u"}
        if not (u_name or any(array.name.lower() == "u" for array in self.arrays)):
            names.add("U")
        for name, kind, group in self.unusable:
            path = "/".join([*group, name])
            has_rival = any(array.name == name and array.path != path for array in self.arrays)
            if path in names or (name in names and not has_rival):
                raise InputError(f"{path} is {kind}, and cannot be graded; save it as numbers")


def require_small(values: int) -> None:
    """Refuse to read this many values if they are past the limit."""
    gigabytes = 8 * values / 2**30
    if gigabytes > LARGEST_GB:
        raise InputError(
            f"what is to be graded takes {gigabytes:.3g} GB, and the limit is {LARGEST_GB} GB in "
            "all; pick one time with --time, or give fewer or coarser grids"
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
