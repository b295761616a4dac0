"""Drawing a report on several cores, with matplotlib loaded while the solvers still work."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection

from dburgers.arithmetic.compiled import usable_cores
from dburgers.cli.process import loading
from dburgers.grading.batch_grades import BatchGrades
from dburgers.grading.grades import Grades
from dburgers.grading.schemes import SchemeGrades
from dburgers.runs.compare import Comparison
from dburgers.runs.result import Result
from dburgers.runtime import forks
from dburgers.storage.folder import Files

Subject = Result | Comparison | Grades | SchemeGrades | BatchGrades

_MOST_PROCESSES = 4  # a report has about ten figures, so more would gain little
_MOST_VALUES_SENT = 500_000  # n × times; beside a larger run, the wait for matplotlib is nothing


def report_files(
    result: Subject,
    kinds: list[str],
    gif: bool,
    movie: bool = False,
    options: Mapping[str, object] | None = None,
) -> Files:
    from dburgers.report import page

    processes = min(usable_cores(), _MOST_PROCESSES)
    return page.files(result, kinds, gif, processes, movie=movie, options=options)


def _is_small(result: Subject) -> bool:
    if not isinstance(result, Result):
        return False
    return sum(part.solution.size for part in result.parts) <= _MOST_VALUES_SENT


@contextmanager
def drawer(
    kinds: list[str], gif: bool, movie: bool = False
) -> Iterator[Callable[[Subject], Files]]:
    """Yields the function that gives the files of a report.

    Meanwhile a forked process loads matplotlib. If it fails, this process draws after all.
    """
    draw_here = partial(report_files, kinds=kinds, gif=gif, movie=movie)
    if not forks.CAN_FORK or usable_cores() < 2 or "matplotlib" in sys.modules:
        yield draw_here
        return

    def serve(connection: Connection) -> None:
        with loading():
            from dburgers.report import page

            page.warm_up()
        connection.send(draw_here(connection.recv()))

    def draw(result: Subject) -> Files:
        if _is_small(result):
            with suppress(OSError):
                connection.send(result)
                if files := forks.answer(connection):
                    return files
        return draw_here(result)

    with forks.forked(serve) as connection:
        yield draw
