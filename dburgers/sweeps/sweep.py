"""Run what is missing of a sweep, and write its table and overview."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from dburgers.arithmetic.compiled import usable_cores
from dburgers.errors import InputError
from dburgers.inputs.config import read_source
from dburgers.inputs.document import Document
from dburgers.runs.result import FILE_NAMES
from dburgers.runtime.progress import task
from dburgers.storage import folder as output
from dburgers.storage.names import PAGE
from dburgers.storage.paths import PathLike, read_path
from dburgers.sweeps import workers
from dburgers.sweeps.cases import CASES_FOLDER, Case, as_text, expand, read_axes
from dburgers.sweeps.outcome import CaseOutcome, SweepResult
from dburgers.values.reading import read_integer

TABLE = "sweep.csv"


def sweep(
    config: PathLike | Mapping[str, object] | Document,
    folder: PathLike,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    figures: bool = False,
    force: bool = False,
) -> SweepResult:
    """Run every combination of the lists under `sweep`, except those that are already done.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or a mapping with the same keys, whose `solitons` may be a Solitons object.
    folder : path
        It gets a folder for each case, sweep.csv and report.html.
    jobs : int, optional
        Local processes; by default one for each core, and fewer if the limit on open files demands
        it. They import the main module, so a script calls this under `if __name__ == "__main__":`.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    figures : bool, default False
        Whether to draw the report of each case too.
    force : bool, default False
        Whether to remove earlier results in `folder` that are not part of this sweep.

    Returns
    -------
    SweepResult
        It has `passed`, and the `values`, `verdict` and `errors` of each of its `cases`.

    Raises
    ------
    InputError
        If any case is wrong, which is found before the first one runs.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"random": {"n": 3}, "time": {"end": 1}, "sweep": {"random.seed": [1, 2]}}
    >>> db.sweep(config, "out", jobs=1).headline
    'Passed: 2 of 2 cases'
    """
    if jobs is not None and scheduler is not None:
        raise InputError("give either jobs or scheduler")
    jobs = usable_cores() if jobs is None else read_integer(jobs, "jobs", 1, 1024)
    document, root = read_source(config), read_path(folder, "folder")
    axes = read_axes(document)
    cases = expand(document, axes)
    _clear(root, cases, force)
    missing = list(
        {case.folder: case for case in cases if not _is_done(case, root, figures)}.values()
    )
    source = (
        workers.on_dask(missing, figures, scheduler)
        if scheduler
        else workers.on_processes(missing, figures, jobs)
    )
    errors = _store(source, root, len(missing))
    outcomes = tuple(
        (case.folder not in errors and CaseOutcome.stored(case, root))
        or CaseOutcome(
            case.number, case.folder, case.values, "error", {}, errors.get(case.folder, "")
        )
        for case in cases
    )
    result = SweepResult(str(document.data.get("name") or ""), tuple(axes), outcomes, len(missing))
    table = {TABLE: result.table()}
    output.publish(root, table, force=True)
    from dburgers.sweeps import overview

    text = "".join(f"{key}: {as_text(value)}\n" for key, value in document.data.items())
    with output.keeping_data(root):
        output.add(root, overview.files(result, text, figures), basis=table)
    return result


def _clear(root: Path, cases: list[Case], force: bool) -> None:
    """Notice what is in `root` from another config, and remove it if that was asked for."""
    output.require_free(
        root, [TABLE, PAGE, f"{CASES_FOLDER}/any"], force or TABLE in output.owned(root)
    )
    wanted = {root / case.folder for case in cases}
    stale = [
        path
        for path in root.glob(f"{CASES_FOLDER}/" + "[0-9a-f]" * 12)
        if path not in wanted and output.owned(path)
    ]
    if stale and not force:
        raise InputError(
            f"the config has changed: {len(stale)} of the cases in {root} are not part of this "
            "sweep; choose another folder, or use --force to remove them"
        )
    if stale:
        output.publish(root, {}, force=True)  # the table would describe cases that are gone
    for path in stale:
        output.discard(path)


def _is_done(case: Case, root: Path, figures: bool) -> bool:
    needed = {*FILE_NAMES, PAGE} if figures else set(FILE_NAMES)
    return needed <= output.owned(root / case.folder) and CaseOutcome.stored(case, root) is not None


def _store(outcomes: workers.Outcomes, root: Path, count: int) -> dict[str, str]:
    """Save each case as it arrives. Returns the reason for each folder that has no result."""
    errors = {}
    with task(f"Running {count} cases") as update, closing(outcomes):
        for done, (case, files) in enumerate(outcomes, 1):
            try:
                if isinstance(files, str):
                    raise InputError(files)
                output.publish(root / case.folder, files, force=True)
            except InputError as error:
                errors[case.folder] = str(error)
            update(done / count)
    return errors
