"""Where the solutions of a batch go: into memory, or into batch.nc as they come.

That file is made whole at the start, full of NaN. From then on only its numbers are overwritten,
and those of `error` last. So a kill at any moment leaves a file that opens, and in which a sample
with an error is complete.
"""

import json
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dburgers.errors import InputError, StorageError
from dburgers.runs.batches.problem import Solved
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.values.labelled import Attributes, Variable

if TYPE_CHECKING:
    import xarray

BATCH_FILE = "batch.nc"
BATCH_FORMAT = 1
_NOTE_BYTES = 400  # a longer note is cut
_MOST_IN_MEMORY_GB = 4


class Outline(NamedTuple):
    """All of a batch but its solutions. Files of the same `problem` may be resumed."""

    count: int  # type: ignore[assignment]
    initial_count: int  # of the values of one sample
    coordinates: dict[str, Variable]
    attributes: Attributes
    problem: Attributes

    def variables(self) -> dict[str, tuple[dict[str, int], str]]:
        """The dimensions with their lengths, and the long name, of each array that is filled."""
        sample = {"sample": self.count}
        time = {"time": len(self.coordinates["time"].values)}
        x = {"x": len(self.coordinates["x"].values)}
        return {
            "u0": (sample | {"x": self.initial_count}, "initial values, as they were given"),
            "u": (sample | time | x, "u"),
            "doubt": (sample, "share of u that the initial values leave open"),
            "error": (sample | time, "error of u, over the largest initial |u|"),
        }

    @property
    def gigabytes(self) -> float:
        return sum(8 * math.prod(axes.values()) for axes, _ in self.variables().values()) / 2**30


class InMemory:
    def __init__(self, outline: Outline) -> None:
        if outline.gigabytes > _MOST_IN_MEMORY_GB:
            raise InputError.at(
                "folder",
                f"the solutions take {outline.gigabytes:.3g} GB, and only {_MOST_IN_MEMORY_GB} GB "
                "are held in memory; give a folder, or fewer times",
            )
        self._outline = outline
        self._arrays = {
            name: np.empty(tuple(axes.values())) for name, (axes, _) in outline.variables().items()
        }
        self._notes = np.full(outline.count, "", dtype=object)

    def is_missing(self, samples: slice, u0: Array) -> Mask:
        return np.ones(len(u0), bool)

    def put(self, samples: Indices, u0: Array, solved: Solved) -> None:
        for name, values in _by_name(u0, solved).items():
            self._arrays[name][samples] = values
        self._notes[samples] = solved.notes

    def dataset(self) -> "xarray.Dataset":
        import xarray

        outline = self._outline
        variables = {
            name: (tuple(axes), self._arrays[name], {"long_name": long_name})
            for name, (axes, long_name) in outline.variables().items()
        }
        for name, (dimensions, values, long_name) in outline.coordinates.items():
            variables[name] = (dimensions, values, {"long_name": long_name})  # type: ignore[assignment]
        return xarray.Dataset(variables, attrs=outline.attributes).assign(
            note=("sample", self._notes)
        )


def _by_name(u0: Array, solved: Solved) -> dict[str, Array]:
    return {"u0": u0, "u": solved.u, "doubt": solved.doubt, "error": solved.error}


class _Rows(NamedTuple):
    """An array of the file, as plain bytes from the `offset` on, with a row for each sample."""

    offset: int
    row_shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def row_bytes(self) -> int:
        return math.prod(self.row_shape) * self.dtype.itemsize

    def read(self, file: IO[bytes], samples: slice) -> Array:
        file.seek(self.offset + samples.start * self.row_bytes)
        content = file.read((samples.stop - samples.start) * self.row_bytes)
        return np.frombuffer(content, self.dtype).reshape(-1, *self.row_shape)

    def write(self, file: IO[bytes], samples: Indices, rows: NDArray[np.generic]) -> None:
        for sample, row in zip(samples.tolist(), rows.astype(self.dtype), strict=True):
            file.seek(self.offset + sample * self.row_bytes)
            file.write(row.tobytes())


class OnDisk:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        import h5py

        self._path = path
        self._file = file
        with h5py.File(file, "r") as content:
            self._rows = {
                name: _Rows(
                    content[name].id.get_offset(), content[name].shape[1:], content[name].dtype
                )
                for name in ("u0", "u", "doubt", "note", "error")
            }

    def is_missing(self, samples: slice, u0: Array) -> Mask:
        """Marks those that have failed, were never solved, or had other initial values then."""
        is_solved = np.isfinite(self._rows["error"].read(self._file, samples)).all(axis=1)
        is_same = (self._rows["u0"].read(self._file, samples) == u0).all(axis=1)
        return ~(is_solved & is_same)

    def put(self, samples: Indices, u0: Array, solved: Solved) -> None:
        notes = np.array([_shortened(note) for note in solved.notes], f"S{_NOTE_BYTES}")
        arrays = _by_name(u0, solved) | {"note": notes[:, None].view("S1")}
        error = arrays.pop("error")
        self._rows["error"].write(self._file, samples, error * np.nan)
        for name, values in arrays.items():
            self._rows[name].write(self._file, samples, values)
        self._file.flush()
        os.fsync(self._file.fileno())
        self._rows["error"].write(self._file, samples, error)
        self._file.flush()

    def dataset(self) -> "xarray.Dataset":
        """It reads u only when that is asked for."""
        import xarray

        return xarray.open_dataset(self._path, engine="h5netcdf")


def _shortened(note: str) -> bytes:
    """Never in the middle of a character."""
    return note.encode(errors="replace")[:_NOTE_BYTES].decode(errors="ignore").encode()


@contextmanager
def on_disk(folder: Path, outline: Outline, force: bool) -> Iterator[OnDisk]:
    """batch.nc in the folder: the one that is there if it has the same problem, or a new one."""
    path = folder / BATCH_FILE
    try:
        if not (os.path.lexists(path) and _is_resumable(path, outline, force)):
            _create(path, outline)
        with path.open("r+b") as file:
            yield OnDisk(path, file)
    except OSError as error:
        if isinstance(error, StorageError):
            raise
        raise StorageError(f"could not write to {path}: {error.strerror or error}") from error


def _problem_text(outline: Outline) -> str:
    return json.dumps(outline.problem | {"samples": outline.count}, sort_keys=True)


def _is_resumable(path: Path, outline: Outline, force: bool) -> bool:
    """False if it is to be replaced. Raises InputError if it may not be."""
    import h5py

    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            version = int(np.ravel(file.attrs["batch_format"])[0])
            problem = file.attrs["problem"]
            is_plain = all(file[name].id.get_offset() for name in (*outline.variables(), "note"))
    except (OSError, KeyError):
        raise InputError(
            f"{path} is damaged, or was not written by dburgers; move it, or choose another folder"
        ) from None
    if force:
        return False
    if version != BATCH_FORMAT or problem != _problem_text(outline) or not is_plain:
        raise InputError(
            f"{path} holds a batch with other settings or another number of samples; choose "
            "another folder, or use --force to replace it"
        )
    return True


def _create(path: Path, outline: Outline) -> None:
    """Under another name until it is whole."""
    import h5netcdf

    path.parent.mkdir(parents=True, exist_ok=True)
    free = shutil.disk_usage(path.parent).free / 2**30
    if outline.gigabytes > free:
        raise StorageError(
            f"the solutions take {outline.gigabytes:.3g} GB, and {path.parent} has room for "
            f"{free:.3g} GB; ask for fewer times"
        )
    unfinished = path.with_name(f".{path.name}.new")
    try:
        with unfinished.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
            identity = {"batch_format": BATCH_FORMAT, "problem": _problem_text(outline)}
            file.attrs.update(outline.attributes | identity)
            file.dimensions = {**outline.variables()["u"][0], "note_byte": _NOTE_BYTES}
            for name, (dimensions, values, long_name) in outline.coordinates.items():
                file.create_variable(name, dimensions, data=values).attrs["long_name"] = long_name
            # HDF5 gives an array its place in the file with the first value that is written.
            for name, (axes, long_name) in outline.variables().items():
                variable = file.create_variable(name, tuple(axes), "<f8", fillvalue=np.nan)
                variable.attrs["long_name"] = long_name
                variable[(0,) * len(axes)] = np.nan
            notes = file.create_variable("note", ("sample", "note_byte"), "S1")
            notes.attrs["_Encoding"] = "utf-8"
            notes[0, 0] = b""
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
