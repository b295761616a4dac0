"""The output of a user's scheme, from a table, .npy, .npz or NetCDF file. Nothing is unpickled."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.cells import is_missing
from dburgers.inputs.header import find_header, headers_in
from dburgers.inputs.lines import Line, lines_of
from dburgers.inputs.names import Request
from dburgers.inputs.grids.sheets import NAME_THEM, Sheet, read_floats, sheets_of
from dburgers.inputs.table import LARGEST_MB, Table, read_table
from dburgers.inputs.text import read_text
from dburgers.numerals import Array, rounded, shown

_LARGEST = 4 * 2**30  # bytes, once unpacked
_SYNONYMS = {"time": "t", "times": "t", "centres": "x", "centers": "x", "faces": "edges"}
_COLUMNS = ("t", "x", "u", "left", "right")


def read_sheets(path: Path) -> list[Sheet]:
    """The kind of file is told by its first bytes."""
    try:
        with path.open("rb") as file:
            start = file.read(4) if path.is_file() else b""
    except OSError:
        start = b""  # read_text says what is wrong
    if (read := _READERS.get(start)) is None:
        found = _from_text(path)
    else:
        try:
            found = read(path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except Exception as error:  # each library has its own kinds
            raise InputError(f"{path}: the file is damaged, or holds objects ({error})") from None
    try:
        return sheets_of(found)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _named(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """A name of ours wins over another spelling of it."""
    found = {}
    for name in sorted(arrays, key=lambda name: name in _COLUMNS):
        if (key := _SYNONYMS.get(name.lower(), name.lower())) in (*_COLUMNS, "edges"):
            found[key] = arrays[name]
    if "u" not in found:
        raise InputError(f"there is no array named u, only {shown(sorted(arrays))}")
    return found


def _unnamed(array: Array) -> dict[str, Array]:
    """u alone, the columns x and u, or t, x and u where t is seen to repeat."""
    if array.ndim == 1:
        return {"u": array}
    columns = array.T if array.ndim == 2 and array.shape[1] <= 3 else array
    if array.ndim == 2 and len(columns) == 2:
        return dict(zip("xu", columns, strict=True))
    if array.ndim == 2 and len(columns) == 3 and columns[0, 0] == columns[0, :2][-1]:
        return dict(zip("txu", columns, strict=True))
    raise InputError(f"it is not clear what numbers of the shape {array.shape} mean; {NAME_THEM}")


def _from_npy(path: Path) -> dict[str, Any]:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.dtype.names:
        return _named({name: np.array(array[name]) for name in array.dtype.names})
    return _unnamed(np.array(array))


def _from_npz(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        if not any(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("this archive holds no arrays; save a spreadsheet as CSV")
        _require_small(sum(item.file_size for item in archive.infolist()))
    with np.load(path, allow_pickle=False) as arrays:
        return {key: arrays[name] for key, name in _named({n: n for n in arrays.files}).items()}


def _require_small(size: float) -> None:
    if size > _LARGEST:
        raise InputError(f"it holds {size / 2**30:.3g} GB, and the limit is {_LARGEST // 2**30} GB")


def _from_netcdf4(path: Path) -> dict[str, Any]:
    import h5netcdf

    with path.open("rb") as stream, h5netcdf.File(stream, "r", phony_dims="sort") as file:
        return _from_variables(file.variables, dict(file.attrs), lambda v: dict(v.attrs))


def _from_classic_netcdf(path: Path) -> dict[str, Any]:
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=False) as file:
        return _from_variables(file.variables, vars(file), vars)


def _from_variables(
    variables: Mapping[str, Any], overall: dict[str, Any], attributes_of: Any
) -> dict[str, Any]:
    def unpacked(variable: Any) -> Array:
        _require_small(8 * np.prod(variable.shape, dtype=float))
        raw, notes = np.array(variable[...]), attributes_of(variable)
        blanks = [notes[key] for key in ("_FillValue", "missing_value") if key in notes]
        values = read_floats(np.ma.masked_where(np.isin(raw, blanks), raw), "a variable")
        return values * np.float64(notes.get("scale_factor", 1)) + np.float64(
            notes.get("add_offset", 0)
        )

    chosen = _named(variables)
    along = [
        name
        for name in chosen["u"].dimensions
        if name in variables and _SYNONYMS.get(name, name) != "t"
    ]
    if not {"x", "edges"} & chosen.keys() and along:
        chosen["x"] = variables[along[-1]]
    found = {key: unpacked(variable) for key, variable in chosen.items()}
    if (
        "t" in chosen
        and found["u"].ndim == 2
        and chosen["u"].dimensions[1:] == chosen["t"].dimensions
    ):
        found["u"] = found["u"].T
    bounds = attributes_of(chosen["x"]).get("bounds", "") if "x" in chosen else ""
    if (bounds := bounds.decode() if isinstance(bounds, bytes) else bounds) in variables:
        found["left"], found["right"] = np.sort(unpacked(variables[bounds])).T
    stated = [
        overall[key] for key in ("t", "time") if np.asarray(overall.get(key)).dtype.kind in "iuf"
    ]
    return ({"t": stated[0]} if stated else {}) | found


_READERS = {b"\x93NUM": _from_npy, b"PK\x03\x04": _from_npz, b"\x89HDF": _from_netcdf4}
_READERS |= {b"CDF\x01": _from_classic_netcdf, b"CDF\x02": _from_classic_netcdf}


def _from_text(path: Path) -> dict[str, Array]:
    text = read_text(path, LARGEST_MB)
    request = _request(path, text)
    if (plain := _plain_table(path, text, request)) is not None:
        return plain
    table = read_table(path, request.required, request.wanted)
    return {name: _column(table, name) for name in table.columns}


def _request(path: Path, text: str) -> Request:
    """What the header has. Only a required column is known by a synonym, such as `time`."""
    for required in (("x", "u"), ("left", "right", "u")):
        plain, timed = (
            Request(names, _COLUMNS.__contains__) for names in (required, ("t", *required))
        )
        with suppress(InputError):
            header = find_header(path, lines_of(path, text[:100_000]), plain)
            return timed if timed.readings(header.line.text) else plain
    return Request(("x", "u"), _COLUMNS.__contains__)


def _plain_table(path: Path, text: str, request: Request) -> dict[str, Array] | None:
    """Bare numbers under one header or none, which numpy reads ten times as fast."""
    first, _, rest = text.lstrip().partition("\n")
    headers = headers_in(Line(1, first), request)
    body = (rest if headers else text).strip()
    if (
        not body
        or len(headers) > 1
        or any(header.is_wordy or header.delimiter == ";" for header in headers)
    ):
        return None
    is_spaced = "," not in body[:1000] or any(header.delimiter == "\t" for header in headers)
    try:
        rows = np.loadtxt(
            io.StringIO(body), delimiter=None if is_spaced else ",", comments=None, ndmin=2
        )
    except ValueError:
        return None
    for header in headers:
        fits = rows.shape[1] == len(header.names) == len(set(header.names))
        return {name: rows[:, k] for name, k in header.places.items()} if fits else None
    try:
        return _unnamed(rows.ravel() if 1 in rows.shape else rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _column(table: Table, name: str) -> Array:
    """A missing u is NaN, which fails the grade."""
    with suppress(ValueError):
        if "_" not in "".join(table.columns[name]):  # which Python would skip
            return np.array(table.columns[name], dtype=float)
    values = []
    for row, cell in enumerate(table.columns[name]):
        is_blank = name == "u" and is_missing(cell)
        values.append(np.nan if is_blank else rounded(table.number(name, row)))
    return np.array(values)
