"""Run what is missing of a sweep, and write its table and overview."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

from dburgers.arithmetic.compiled import usable_cores
from dburgers.errors import InputError
from dburgers.inputs.config import read_source
from dburgers.inputs.document import Document
from dburgers.runs.result import FILE_NAMES
from dburgers.runtime import workers
from dburgers.runtime.progress import task
from dburgers.storage import folder as output
from dburgers.storage.paths import PAGE, PathLike, read_path
from dburgers.sweeps.cases import (
    CASES_FOLDER,
    FIGURES_FILE,
    HASH_DIGITS,
    Case,
    as_text,
    expand,
    read_axes,
)
from dburgers.sweeps.outcome import CaseOutcome, SweepResult
from dburgers.sweeps.worker import compute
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
    jobs = usable_cores() if jobs is None else read_integer(jobs, "jobs", 1, workers.MOST_JOBS)
    document = read_source(config)
    root = read_path(folder, "folder")
    axes = read_axes(document)
    cases = expand(document, axes)
    _clear(root, cases, force)

    # Cases with the same resolved config share a folder, and only one of them is run.
    by_folder = {case.folder: case for case in cases if not _is_done(case, root, figures)}
    missing = list(by_folder.values())
    work = partial(compute, figures=figures)
    if scheduler:
        arrivals = workers.on_dask(work, missing, scheduler)
    else:
        arrivals = workers.on_processes(work, missing, jobs)
    reasons = _store(arrivals, root, len(missing))

    result = SweepResult(
        name=str(document.data.get("name") or ""),
        keys=tuple(axes),
        cases=tuple(_outcome_of(case, root, reasons) for case in cases),
        computed=len(missing),
    )
    _publish(result, document, root, figures)
    return result


def _clear(root: Path, cases: list[Case], force: bool) -> None:
    """Notice what is in `root` from another config, and remove it if that was asked for."""
    may_overwrite = force or TABLE in output.owned(root)  # a sweep may go on in its own folder
    output.require_free(root, [TABLE, PAGE, f"{CASES_FOLDER}/any"], may_overwrite)

    wanted = {root / case.folder for case in cases}
    case_folders = root.glob(f"{CASES_FOLDER}/" + "[0-9a-f]" * HASH_DIGITS)
    stale = [path for path in case_folders if path not in wanted and output.owned(path)]
    if not stale:
        return
    if not force:
        raise InputError(
            f"the config has changed: {len(stale)} of the cases in {root} are not part of this "
            "sweep; choose another folder, or use --force to remove them"
        )
    output.publish(root, {}, force=True)  # the table would describe cases that are gone
    for path in stale:
        output.discard(path)


def _is_done(case: Case, root: Path, figures: bool) -> bool:
    """Whether the folder of the case has every file that is asked for, and a whole summary."""
    needed = {*FILE_NAMES, PAGE} if figures else set(FILE_NAMES)
    has_files = needed <= output.owned(root / case.folder)
    if has_files and figures:
        chosen = root / case.folder / FIGURES_FILE
        has_files = case.figures_file == (chosen.read_bytes() if chosen.exists() else b"")
    return has_files and CaseOutcome.stored(case, root) is not None


def _store(
    arrivals: workers.Outcomes[Case, output.Files | str], root: Path, count: int
) -> dict[str, str]:
    """Save each case as it arrives. Returns the reason for each folder that has no result."""
    reasons = {}
    with task(f"Running {count} cases") as update, closing(arrivals):
        for done, (case, answer) in enumerate(arrivals, 1):
            if isinstance(answer, str):
                reasons[case.folder] = answer
            else:
                try:
                    output.publish(root / case.folder, answer, force=True)
                except InputError as error:
                    reasons[case.folder] = str(error)
            update(done / count)
    return reasons


def _outcome_of(case: Case, root: Path, reasons: dict[str, str]) -> CaseOutcome:
    """What the folder of the case says, unless this call has failed to fill it."""
    if case.folder not in reasons:
        stored = CaseOutcome.stored(case, root)
        if stored is not None:
            return stored
    reason = reasons.get(case.folder, "")
    return CaseOutcome(case.number, case.folder, case.values, "error", errors={}, note=reason)


def _publish(result: SweepResult, document: Document, root: Path, has_reports: bool) -> None:
    """Write the table first, so that it is kept if matplotlib fails to load or to draw."""
    table = {TABLE: result.table()}
    output.publish(root, table, force=True)

    from dburgers.sweeps import overview

    config_text = "".join(f"{key}: {as_text(value)}\n" for key, value in document.data.items())
    with output.keeping_data(root):
        output.add(root, overview.files(result, config_text, has_reports), basis=table)
