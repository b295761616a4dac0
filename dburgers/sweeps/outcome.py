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
    """`verdict` is "passed", "failed" (a check) or "error" (there is no result)."""

    number: int
    folder: str
    values: tuple[str, ...]
    verdict: str
    errors: dict[str, float]
    note: str
    is_unconfirmed: bool = field(default=False, repr=False, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to version 1.3, only the note said that a case is unconfirmed."""
        vars(self).update({"is_unconfirmed": state["note"] == UNCONFIRMED} | state)

    @property
    def worst(self) -> float:
        values = self.errors.values()
        return math.nan if any(map(math.isnan, values)) else max(values, default=math.nan)

    @classmethod
    def stored(cls, case: Case, root: Path) -> "CaseOutcome | None":
        """From the case's summary.json, if that is there and whole."""
        try:
            summary = json.loads(newest(root / case.folder, "summary.json").read_bytes())
            checks, verdict = summary["checks"], "passed" if summary["passed"] else "failed"
            errors = {c["name"]: math.nan if c["value"] is None else c["value"] for c in checks}
            note = ", ".join(check["name"] for check in checks if not check["passed"])
            note = note or few_digits(summary.get("flow", {}).get("error") or 0)
            is_tested = summary.get("motion_tested", _ODE_CHECK in errors)
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if verdict == "passed" and not is_tested:
            return cls(case.number, case.folder, case.values, verdict, errors, UNCONFIRMED, True)
        return cls(case.number, case.folder, case.values, verdict, errors, note)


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
        bad, total = sum(case.verdict != "passed" for case in self.cases), len(self.cases)
        if bad:
            return f"FAILED: {bad} of {total} cases"
        if unconfirmed := sum(case.is_unconfirmed for case in self.cases):
            return f"Unconfirmed: {UNCONFIRMED} in {unconfirmed} of {total} cases; none failed"
        return f"Passed: {total} of {total} cases"

    def table(self) -> bytes:
        checks = list(dict.fromkeys(name for case in self.cases for name in case.errors))
        rows = (
            [case.number, *map(_cell, case.values), case.verdict, case.worst]
            + [case.errors.get(name, "") for name in checks]
            + [case.folder, case.note]
            for case in self.cases
        )
        return csv_bytes(
            ["case", *self.keys, "verdict", "worst_error", *checks, "folder", "note"], rows
        )


def as_number(text: str) -> float | None:
    try:
        return rounded(read_exact(text, "value"))
    except InputError:
        return None


def _cell(text: str) -> str:
    """A spreadsheet would make a date of 1/3, and text of a Unicode minus."""
    number = as_number(text)
    if number is None:
        return text
    return NumberText(text if text.isascii() and "/" not in text else number)
