"""NetCDF files. Their own libraries read them lazily, and xarray decodes the CF conventions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from dburgers.grading.readers.stored import Contents, Index, Stored

Attributes = Mapping[str, Any]

_PACKING = ("scale_factor", "add_offset", "_Unsigned")
_MISSING = ("_FillValue", "missing_value")
_OTHERS = ("bounds", "axis", "standard_name", "valid_min", "valid_max", "valid_range")
_TIMES = ("t", "time", "Time", "TIME")
# What NetCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {
    "f4": 15 * 2.0**119, "f8": 15 * 2.0**119, "i2": 1 - 2**15, "i4": 1 - 2**31, "i8": 2 - 2**63,
    "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2,
}  # fmt: skip


def from_netcdf4(path: Path, files: ExitStack) -> Contents:
    import h5netcdf

    def arrays(group: Any, place: tuple[str, ...]) -> Iterator[Stored]:
        for name, found in group.variables.items():
            if np.dtype(found.dtype).kind in "iufc":
                stored = Stored(name, found.shape, found.__getitem__, place)
                yield with_conventions(stored, found.dtype, found.dimensions, dict(found.attrs))
        yield from stated_time(group.attrs, place)
        for name, inner in group.groups.items():
            yield from arrays(inner, (*place, name))

    stream = files.enter_context(path.open("rb"))
    file = files.enter_context(h5netcdf.File(stream, "r", phony_dims="sort"))
    return Contents(list(arrays(file, ())))


def from_classic_netcdf(path: Path, files: ExitStack) -> Contents:
    from scipy.io import netcdf_file

    file = files.enter_context(netcdf_file(files.enter_context(path.open("rb")), mmap=True))

    def load(name: str, index: Index) -> np.ndarray:
        """By name and as a copy, since the file cannot close while a view of it lives."""
        return np.array(file.variables[name].data[index])

    def attributes(holder: object, keys: Sequence[str]) -> Attributes:
        return {key: getattr(holder, key) for key in keys if hasattr(holder, key)}

    arrays = [
        with_conventions(
            Stored(name, found.shape, partial(load, name)),
            found.data.dtype,
            found.dimensions,
            attributes(found, (*_PACKING, *_MISSING, *_OTHERS)),
        )
        for name, found in file.variables.items()
        if found.typecode() != "c"
    ]
    return Contents([*arrays, *stated_time(attributes(file, _TIMES), ())])


def stated_time(attributes: Attributes, group: tuple[str, ...]) -> Iterator[Stored]:
    """A time that an attribute gives. Its name starts with @, and any array goes before it."""
    for key in _TIMES:
        if key in attributes and np.asarray(attributes[key]).dtype.kind in "iuf":
            yield replace(Stored.of(f"@{key}", attributes[key], group), role="t")
            return


def with_conventions(
    raw: Stored, dtype: DTypeLike, dimensions: Sequence[object], given: Attributes
) -> Stored:
    """The variable as its attributes say that it is meant."""
    attributes = {key: text_or_number(value) for key, value in given.items()}
    axis = str(attributes.get("axis", "")).lower()
    role = "t" if str(attributes.get("standard_name")) == "time" else axis
    return replace(
        raw,
        load=partial(_decoded, raw.load, attributes),
        dimensions=tuple(map(str, dimensions)),
        role=role if role in ("x", "t") else "",
        bounds=str(attributes.get("bounds", "")),
        step=packing_step(dtype, attributes),
    )


def text_or_number(value: object) -> object:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def packing_step(dtype: DTypeLike, attributes: Attributes) -> float:
    """Floats may be scaled too, and are not rounded by it."""
    is_float = np.dtype(dtype).kind == "f"
    return 0.0 if is_float else abs(float(np.ravel(attributes.get("scale_factor", 0))[0]))


def _decoded(load: Callable[[Index], ArrayLike], attributes: Attributes, index: Index) -> ArrayLike:
    raw = np.asarray(load(index))
    if raw.dtype.kind not in "iuf":
        return raw
    raw = raw.astype(raw.dtype.newbyteorder("="), copy=False)
    is_missing = _is_invalid(raw, attributes)
    if coding := {key: attributes[key] for key in (*_PACKING, *_MISSING) if key in attributes}:
        raw = _by_xarray(raw, coding)
    return np.ma.masked_where(is_missing, raw, copy=False)


def _by_xarray(raw: np.ndarray, coding: Attributes) -> np.ndarray:
    import xarray

    def decoded(keys: Sequence[str]) -> np.ndarray:
        data = xarray.Dataset({"u": ("k", raw.ravel(), {key: coding[key] for key in keys})})
        return xarray.decode_cf(data, decode_times=False).u.values.reshape(raw.shape)

    # One kind of missing value at a time, as xarray warns of two. The sum is NaN if any is.
    packing = [key for key in _PACKING if key in coding]
    first, *others = [decoded([*packing, key]) for key in _MISSING if key in coding] or [
        decoded(packing)
    ]
    return first + 0 * others[0] if others else first


def _is_invalid(raw: np.ndarray, attributes: Attributes) -> np.ndarray:
    """xarray leaves the default fill value and the valid range to its caller."""
    found = np.zeros(raw.shape, bool)
    if "_Unsigned" in attributes:  # its raw values are not what they seem
        return found
    if "_FillValue" not in attributes and (kind := raw.dtype.str[1:]) in _DEFAULT_FILLS:
        found |= raw == _DEFAULT_FILLS[kind]
    limits = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
    low, high = np.ravel(attributes.get("valid_range", limits))
    return found | (raw < low) | (raw > high)
