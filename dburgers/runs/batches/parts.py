"""Working through a batch in parts: in this process while that is quick, and else on all cores."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from dburgers.arithmetic.compiled import usable_cores
from dburgers.errors import InputError
from dburgers.runtime import workers
from dburgers.runtime.progress import task
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.values.reading import read_integer
from dburgers.values.text import counted

# A block that is read has at most so many samples, and so many values in their solutions. More
# would only take memory.
_SAMPLES_AT_ONCE = 256
_VALUES_AT_ONCE = 2**22
_QUICK_SAMPLES = 64  # in a part; fewer share less of numpy's overhead, and more leave the cache
_WORTH_PROCESSES = 3.0  # seconds of work that are left; a process takes about one to start
_PARTS_ON_DASK = 200  # at a time; each holds its arrays there


class Answer(Protocol):
    @property
    def is_quick(self) -> bool:
        """Whether its samples were solved together, so that larger parts are cheaper."""


Answered = TypeVar("Answered", bound=Answer)
Arrays = tuple[Array, ...]  # each with a row for each sample


class Part(NamedTuple):
    """The numbers of some samples, and their rows of what was read."""

    samples: Indices
    arrays: Arrays


class Workforce(NamedTuple):
    """So many local processes, or else the workers of a Dask scheduler."""

    jobs: int
    scheduler: str | None

    @classmethod
    def read(cls, jobs: object, scheduler: str | None) -> "Workforce":
        if jobs is not None and scheduler is not None:
            raise InputError("give either jobs or scheduler")
        count = usable_cores() if jobs is None else read_integer(jobs, "jobs", 1, workers.MOST_JOBS)
        return cls(count, scheduler)


@dataclass
class Supply:
    """Hands out the samples in order, and reads only a block of them at a time.

    `is_wanted` marks those of a block that are not done already. `values` counts those of a sample.
    """

    count: int
    values: int
    read: Callable[[slice], Arrays]
    is_wanted: Callable[[slice, Arrays], Mask] | None = None
    part_size: int = 1
    skipped: int = 0

    def parts(self) -> Iterator[Part]:
        per_block = int(np.clip(_VALUES_AT_ONCE // self.values, 1, _SAMPLES_AT_ONCE))
        for start in range(0, self.count, per_block):
            block = slice(start, min(start + per_block, self.count))
            arrays = self.read(block)
            rows = np.arange(block.stop - start)
            if self.is_wanted:
                rows = rows[self.is_wanted(block, arrays)]
                self.skipped += block.stop - start - len(rows)
            while len(rows):
                taken, rows = np.split(rows, [self.part_size])
                yield Part(start + taken, tuple(array[taken] for array in arrays))


def worked(
    work: Callable[[Part], Answered], supply: Supply, workforce: Workforce
) -> workers.Outcomes[Part, Answered]:
    """Each part with its answer, or with the reason why its worker gave none, in any order."""
    done = 0
    outcomes = _outcomes(work, supply, workforce)
    with task(counted(supply.count, "sample")) as update, closing(outcomes):
        for part, answer in outcomes:
            if not isinstance(answer, str) and answer.is_quick:
                supply.part_size = _QUICK_SAMPLES
            done += len(part.samples)
            update((done + supply.skipped) / supply.count)
            yield part, answer


def _outcomes(
    work: Callable[[Part], Answered], supply: Supply, workforce: Workforce
) -> workers.Outcomes[Part, Answered]:
    parts = supply.parts()
    if workforce.scheduler:
        yield from workers.on_dask(work, parts, workforce.scheduler, _PARTS_ON_DASK)
        return
    for part in parts:
        started = time.monotonic()
        answer = work(part)
        seconds_each = (time.monotonic() - started) / len(part.samples)
        is_first_of_quick_ones = answer.is_quick and supply.part_size == 1
        yield part, answer

        seconds_left = seconds_each * (supply.count - 1 - part.samples[-1])
        if workforce.jobs > 1 and seconds_left > _WORTH_PROCESSES and not is_first_of_quick_ones:
            yield from workers.on_processes(work, parts, workforce.jobs, needs_main=False)
