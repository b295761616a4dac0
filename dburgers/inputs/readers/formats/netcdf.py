"""NetCDF files. Their own libraries read them lazily, and xarray decodes the CF conventions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from dburgers.inputs.readers.stored import VISCOSITY, Contents, Index, Remark, Stored, Unusable

Attributes = Mapping[str, Any]

# The attributes of a variable that matter here.
_PACKING = ("scale_factor", "add_offset", "_Unsigned")
_MISSING = ("_FillValue", "missing_value")
_VALID = ("valid_min", "valid_max", "valid_range")
_MEANING = ("bounds", "axis", "standard_name", "units", "dtype")
# The attributes that may give the time. The first that is there counts.
_TIMES = ("t", "time", "Time", "TIME")
# The units of a duration, as xarray writes them.
_SECONDS = {
    "days": 86400,
    "hours": 3600,
    "minutes": 60,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}
_OF_THE_FILE = (*_TIMES, "nu", "Nu", "viscosity")
# What NetCDF leaves where nothing was written, by type. Bytes have no such value.
_DEFAULT_FILLS = {
    "f4": 15 * 2.0**119,
    "f8": 15 * 2.0**119,
    "i2": 1 - 2**15,
    "i4": 1 - 2**31,
    "i8": 2 - 2**63,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
}


def from_netcdf4(path: Path, files: ExitStack) -> Contents:
    import h5netcdf

    def arrays(group: Any, place: tuple[str, ...]) -> Iterator[Stored | Unusable]:
        for name, variable in group.variables.items():
            if np.dtype(variable.dtype).kind not in "iufc" and not is_complex_pair(variable.dtype):
                yield Unusable(name, "no array of numbers", place)
                continue
            raw = Stored(name, variable.shape, variable.__getitem__, place)
            yield from stated_time(variable.attrs, place, owner=name)
            yield with_conventions(raw, variable.dtype, variable.dimensions, dict(variable.attrs))
        yield from stated_time(group.attrs, place)
        for name, inner in group.groups.items():
            yield from arrays(inner, (*place, name))

    stream = files.enter_context(path.open("rb"))
    file = files.enter_context(h5netcdf.File(stream, "r", phony_dims="sort"))
    return Contents.of(list(arrays(file, ())), stated_viscosity=stated_viscosity(file.attrs))


def from_classic_netcdf(path: Path, files: ExitStack) -> Contents:
    from scipy.io import netcdf_file

    stream = files.enter_context(path.open("rb"))
    file = files.enter_context(netcdf_file(stream, mmap=True))

    def load(name: str, index: Index) -> np.ndarray:
        """By name and as a copy, since the file cannot close while a view of it lives."""
        return np.array(file.variables[name].data[index])

    def attributes(holder: object, keys: Sequence[str]) -> Attributes:
        return {key: getattr(holder, key) for key in keys if hasattr(holder, key)}

    def stored(name: str, variable: Any) -> Stored:
        raw = Stored(name, variable.shape, partial(load, name))
        given = attributes(variable, (*_PACKING, *_MISSING, *_VALID, *_MEANING))
        return with_conventions(raw, variable.data.dtype, variable.dimensions, given)

    of_the_file = attributes(file, _OF_THE_FILE)
    entries: list[Stored | Unusable] = [*stated_time(of_the_file, ())]
    for name, variable in file.variables.items():
        entries.append(
            Unusable(name, "text") if variable.typecode() == "c" else stored(name, variable)
        )
        entries += stated_time(attributes(variable, _TIMES), (), owner=name)
    return Contents.of(entries, stated_viscosity=stated_viscosity(of_the_file))


def stated_time(
    attributes: Attributes, group: tuple[str, ...], owner: str = ""
) -> Iterator[Stored]:
    """For a snapshot with its time in an attribute. Text there, such as a date, is no time."""
    for key in _TIMES:
        if key in attributes and np.asarray(attributes[key]).dtype.kind in "iuf":
            yield replace(Stored.of_stated_time(key, attributes[key], group), owner=owner)
            return


def stated_viscosity(attributes: Attributes) -> float | None:
    for key in filter(VISCOSITY.fullmatch, map(str, attributes)):
        value = np.ravel(attributes[key])
        if value.size == 1 and value.dtype.kind in "iuf":
            return float(value[0])
    return None


def is_complex_pair(dtype: DTypeLike) -> bool:
    """For HDF5, which has no complex type. Each program names the two fields in its own way."""
    names = tuple(name.lower() for name in np.dtype(dtype).names or ())
    return names in (("real", "imag"), ("re", "im"), ("r", "i"))


def as_complex(values: np.ndarray) -> np.ndarray:
    """Any other array stays as it is."""
    if not is_complex_pair(values.dtype):
        return values
    real, imaginary = values.dtype.names or ()
    return values[real] + 1j * values[imaginary]


def with_conventions(
    raw: Stored, dtype: DTypeLike, dimensions: Sequence[object], given: Attributes
) -> Stored:
    """The variable as its attributes say that it is meant, by the CF conventions."""
    attributes = {key: text_or_number(value) for key, value in given.items()}
    load = partial(_decoded, raw.load, attributes)
    unit = _unit_of_duration(dtype, attributes)
    if unit:
        raw.remarks["units"] = Remark(f"{raw.name} was converted from {unit} to seconds")
    return replace(
        raw,
        load=(lambda index: np.asanyarray(load(index)).astype(float) * _SECONDS[unit])
        if unit
        else load,
        dimensions=tuple(map(str, dimensions)),
        role=_declared_role(attributes),
        bounds=str(attributes.get("bounds", "")),
        step=packing_step(dtype, attributes),
    )


def _unit_of_duration(dtype: DTypeLike, attributes: Attributes) -> str:
    """That of a duration which xarray has stored, and which is graded in seconds. Else ""."""
    unit = str(attributes.get("units", ""))
    if unit not in _SECONDS:
        return ""
    # Floats in days or hours are more likely the scheme's own times, in which its speeds count too.
    is_of_xarray = "timedelta" in str(attributes.get("dtype")) or np.dtype(dtype).kind in "iu"
    return unit if is_of_xarray or _SECONDS[unit] < 1 else ""


def _declared_role(attributes: Attributes) -> str:
    if str(attributes.get("standard_name")) == "time":
        return "t"
    axis = str(attributes.get("axis", "")).lower()
    return axis if axis in ("x", "t") else ""


def text_or_number(value: object) -> object:
    """The libraries give some text as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def packing_step(dtype: DTypeLike, attributes: Attributes) -> float:
    """What one unit of a packed integer stands for, or 0 if the values are not packed."""
    if np.dtype(dtype).kind == "f":  # floats may be scaled too, and are not rounded by it
        return 0.0
    scale_factor = np.ravel(attributes.get("scale_factor", 0))[0]  # it may be an array of one
    return abs(float(scale_factor))


def _decoded(load: Callable[[Index], ArrayLike], attributes: Attributes, index: Index) -> ArrayLike:
    """Unpacked, and with each missing value masked or NaN."""
    values = as_complex(np.asarray(load(index)))
    if values.dtype.kind not in "iuf":
        return values  # `Stored.read` judges them
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    is_missing = _is_invalid(values, attributes)
    coding = {key: attributes[key] for key in (*_PACKING, *_MISSING) if key in attributes}
    if coding:
        values = _by_xarray(values, coding)
    return np.ma.masked_where(is_missing, values, copy=False)


def _by_xarray(raw: np.ndarray, coding: Attributes) -> np.ndarray:
    import xarray

    def decoded(keys: Sequence[str]) -> np.ndarray:
        data = xarray.Dataset({"u": ("k", raw.ravel(), {key: coding[key] for key in keys})})
        return xarray.decode_cf(data, decode_times=False).u.values.reshape(raw.shape)

    packing = [key for key in _PACKING if key in coding]
    missing = [key for key in _MISSING if key in coding]
    if len(missing) < 2:
        return decoded([*packing, *missing])
    # One kind of missing value at a time, as xarray warns of two. The sum is NaN if either is.
    without_fill_values = decoded([*packing, "_FillValue"])
    without_missing_values = decoded([*packing, "missing_value"])
    return without_fill_values + 0 * without_missing_values


def _is_invalid(raw: np.ndarray, attributes: Attributes) -> np.ndarray:
    """xarray leaves the default fill value and the valid range to its caller."""
    is_invalid = np.zeros(raw.shape, bool)
    if "_Unsigned" in attributes:  # its raw values are not what they seem
        return is_invalid

    # For a run that stopped before it had written all its times.
    type_code = f"{raw.dtype.kind}{raw.dtype.itemsize}"
    if "_FillValue" not in attributes and type_code in _DEFAULT_FILLS:
        is_invalid |= raw == _DEFAULT_FILLS[type_code]

    limits = (attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf))
    low, high = np.ravel(attributes.get("valid_range", limits))
    return is_invalid | (raw < low) | (raw > high)
