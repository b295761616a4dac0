"""Initial data from a file of values on a grid: one u, or a batch of them (docs/data.md)."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.batches import Batch, batch_in
from dburgers.inputs.readers.files import blaming, open_file
from dburgers.inputs.readers.reading import SAME_TIME, has_a_reading, read_earliest
from dburgers.inputs.readers.roles import Chosen
from dburgers.inputs.readers.stored import Contents, Stored
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.arrays import Array


class FirstValues(NamedTuple):
    """u, its points or edges, and its time. A file may give neither of the last two."""

    u: Array
    x: Array | None
    t: float | None
    notes: tuple[str, ...]


class InitialBatch(NamedTuple):
    """The same for `count` samples. `read` gives some, in the shape (samples, points).

    `source` is the array of a batch from which they are read.
    """

    count: int  # type: ignore[assignment]
    read: Callable[[slice], Array]
    x: Array | None
    t: float | None
    notes: tuple[str, ...]
    source: Stored | None = None

    def sample(self, number: int) -> FirstValues:
        if number >= self.count:
            raise InputError.at(
                "sample", f"they count from 0 to {self.count - 1}, so there is no {number}"
            )
        (u,) = self.read(slice(number, number + 1))
        return FirstValues(u, self.x, self.t, (f"This is sample {number}.", *self.notes))


def first_values(
    file: PathLike, array: str | None = None, sample: int | None = None, t0: float | None = None
) -> FirstValues:
    """`array` names u, `sample` picks one of a batch, and t0 one of several times."""
    with opened_batch(file, array, t0, prefers_one=sample is None) as batch:
        if sample is not None:
            return batch.sample(sample)
        if batch.count > 1:
            raise InputError(
                f"{file} holds {batch.count} samples; pick one with smooth.sample, or solve all "
                "with 'dburgers batch' or solve_batch"
            )
        return batch.sample(0)._replace(notes=batch.notes)


@contextmanager
def opened_batch(
    file: PathLike, array: str | None = None, t0: float | None = None, prefers_one: bool = False
) -> Iterator[InitialBatch]:
    """A file with one u is a batch of one. A narrow matrix is a table if `prefers_one`."""
    path = read_path(file, "file")
    chosen = {"u": array} if array else {}
    with ExitStack() as files:
        contents = open_file(path, chosen, files)
        with blaming(str(path)):
            is_one = has_a_reading(contents, chosen) and (prefers_one or _is_one(contents, chosen))
            batch = None if is_one else batch_in(contents, chosen)
            if batch is None:
                initial = _batch_of_one(contents, chosen, t0)
            else:
                initial = initial_batch(batch, t0)

        def read(samples: slice) -> Array:
            with blaming(str(path)):
                return initial.read(samples)

        notes = tuple(f"In {path.name}, {note}." for note in initial.notes)
        yield initial._replace(read=read, notes=notes)


def _is_one(contents: Contents, chosen: Chosen) -> bool:
    """For a file that can be read as one u. Two or three bare samples can too, as x and u."""
    try:
        x = read_earliest(contents, chosen, None).x
        batch = batch_in(contents, chosen)
    except InputError:
        return False
    if batch is None or batch.x is not None or x is None:
        return True
    values = batch.read(slice(None))[:, 0]
    lines = values if len(values) < values.shape[1] else values.T
    return any((np.diff(line) >= 0).all() or (np.diff(line) <= 0).all() for line in lines[:2])


def _batch_of_one(contents: Contents, chosen: Chosen, t0: float | None) -> InitialBatch:
    u, x, t, notes = read_earliest(contents, chosen, t0)
    if t:
        notes = (*notes, f"u was taken at t = {t:g}")
    return InitialBatch(1, u[None].__getitem__, x, t, notes)


def initial_batch(batch: Batch, t0: float | None) -> InitialBatch:
    """The initial values that a batch has beside u, or else u at t0 or at its first time."""
    if batch.initial is not None:
        notes = (*batch.notes, f"{batch.initial.path} was read as the initial values")
        return InitialBatch(
            len(batch), _as_floats(batch.read_initial), batch.x, None, notes, batch.initial
        )

    row = 0
    t = None
    if batch.t is not None:
        wanted = batch.t.min() if t0 is None or len(batch.t) == 1 else t0
        row = int(np.abs(batch.t - wanted).argmin())
        t = float(batch.t[row])
        if abs(t - wanted) > SAME_TIME * abs(wanted):
            raise InputError(f"it holds no time {wanted:g}; the nearest is {t:.10g}")
    notes = batch.notes
    if batch.time_count > 1:
        when = "at its first time" if t is None else f"at t = {t:g}"
        notes = (*notes, f"u {when} was taken as the initial values")
    read = _as_floats(lambda samples: batch.read(samples, slice(row, row + 1))[:, 0])
    return InitialBatch(len(batch), read, batch.x, t, notes, batch.u)


def _as_floats(read: Callable[[slice], Array]) -> Callable[[slice], Array]:
    return lambda samples: read(samples).astype(float)
