"""What a sweep found, and its table."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dburgers.errors import InputError
from dburgers.runs.result_data import UNCONFIRMED, few_digits
from dburgers.storage.folder import newest
from dburgers.storage.tables import NumberText, csv_bytes
from dburgers.sweeps.cases import Case
from dburgers.values.arrays import rounded
from dburgers.values.reading import read_exact

_ODE_CHECK = "ode vs characteristics"  # the test of the motion in summaries of format 1


@dataclass(frozen=True)
class CaseOutcome:
    """`verdict` is "passed", "failed" (a check) or "error" (there is no result).

    `values` are those of the swept keys, as text, and `errors` has the value of each check. A case
    that passed `is_unconfirmed` if none of its checks tested the motion.
    """

    number: int
    folder: str
    values: tuple[str, ...]
    verdict: str
    errors: dict[str, float]
    note: str
    is_unconfirmed: bool = field(default=False, repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to version 1.3, only the note said that a case is unconfirmed."""
        state = {"is_unconfirmed": state["note"] == UNCONFIRMED} | state
        vars(self).update(state)  # a frozen dataclass refuses plain assignment

    @property
    def worst(self) -> float:
        """The largest error, or NaN if there is none, or if a check gave no number."""
        errors = self.errors.values()
        if any(map(math.isnan, errors)):
            return math.nan
        return max(errors, default=math.nan)

    @classmethod
    def stored(cls, case: Case, root: Path) -> "CaseOutcome | None":
        """From the case's summary.json, if that is there and whole."""
        try:
            summary = json.loads(newest(root / case.folder, "summary.json").read_bytes())
            has_passed = summary["passed"]
            errors = {check["name"]: _error_of(check) for check in summary["checks"]}
            note = _note_on(summary)
            is_motion_tested = summary.get("motion_tested", _ODE_CHECK in errors)
        except (OSError, ValueError, KeyError, TypeError):
            return None
        is_unconfirmed = bool(has_passed) and not is_motion_tested
        return cls(
            number=case.number,
            folder=case.folder,
            values=case.values,
            verdict="passed" if has_passed else "failed",
            errors=errors,
            note=UNCONFIRMED if is_unconfirmed else note,
            is_unconfirmed=is_unconfirmed,
        )


def _error_of(check: dict[str, Any]) -> float:
    """JSON has no NaN, and holds null in its place."""
    return math.nan if check["value"] is None else check["value"]


def _note_on(summary: dict[str, Any]) -> str:
    """The checks that failed, or else any warning that the flow has few digits."""
    failed = ", ".join(check["name"] for check in summary["checks"] if not check["passed"])
    if failed:
        return failed
    flow_error = summary.get("flow", {}).get("error") or 0
    return few_digits(flow_error)


@dataclass(frozen=True)
class SweepResult:
    """The swept keys, the outcome of each case, and how many cases this call had to compute."""

    name: str
    keys: tuple[str, ...]
    cases: tuple[CaseOutcome, ...]
    computed: int

    @property
    def passed(self) -> bool:
        return all(case.verdict == "passed" for case in self.cases)

    @property
    def headline(self) -> str:
        total = len(self.cases)
        not_passed = sum(case.verdict != "passed" for case in self.cases)
        unconfirmed = sum(case.is_unconfirmed for case in self.cases)
        if not_passed:
            return f"FAILED: {not_passed} of {total} cases"
        if unconfirmed:
            return f"Unconfirmed: {UNCONFIRMED} in {unconfirmed} of {total} cases; none failed"
        return f"Passed: {total} of {total} cases"

    def table(self) -> bytes:
        """sweep.csv: a row for each case, with a column for every check that any case had."""
        checks = list(dict.fromkeys(name for case in self.cases for name in case.errors))
        header = ["case", *self.keys, "verdict", "worst_error", *checks, "folder", "note"]

        def row(case: CaseOutcome) -> list[Any]:
            values = map(_cell, case.values)
            errors = (case.errors.get(name, "") for name in checks)
            return [case.number, *values, case.verdict, case.worst, *errors, case.folder, case.note]

        return csv_bytes(header, map(row, self.cases))


def as_number(text: str) -> float | None:
    """The value of a setting as a float, or None if it is no number."""
    try:
        return rounded(read_exact(text, "value"))
    except InputError:
        return None


def _cell(text: str) -> str:
    """A spreadsheet would make a date of 1/3, and text of a Unicode minus."""
    number = as_number(text)
    if number is None:
        return text
    is_plain = text.isascii() and "/" not in text
    return NumberText(text if is_plain else number)
