"""Checks, and what they add up to."""

import math
from dataclasses import dataclass, field
from typing import Any

from dburgers.values.arrays import Array
from dburgers.values.notebook import html_table

Summary = dict[str, Any]  # JSON
USUAL_TOLERANCE = 1e-8  # of a check

# The names of the checks that test the motion, for results that do not store that fact.
_TESTED_MOTION_IN_FORMAT_3 = {
    "characteristics vs Hopf-Lax",
    "ode vs the weak form",
    *(
        f"{tested} vs {reference}"
        for tested in ("ode", "file")
        for reference in ("spectral", "characteristics", "second")
    ),
}


@dataclass(frozen=True)
class Check:
    """A measured error against its tolerance. NaN fails.

    `first_exceeded` is the time nearest to the start at which the error is too large, if any.
    `tests_motion` says that the check shares nothing with the solver that it tests.
    """

    name: str
    value: float
    tolerance: float
    note: str = ""
    first_exceeded: float | None = None
    tests_motion: bool = field(default=False, repr=False, compare=False)

    @classmethod
    def of(
        cls, name: str, errors: Array, t: Array, tolerance: float, note: str, tests_motion: bool
    ) -> "Check":
        """The worst of the errors at the times t."""
        failing_times = t[~(errors <= tolerance)]  # written so that NaN fails
        first = None
        if len(failing_times):
            first = float(failing_times[abs(failing_times).argmin()])
        return cls(name, float(errors.max()), tolerance, note, first, tests_motion)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fill in a Check from a pickle of any format. It is frozen, so `=` would be refused."""
        for name, value in upgraded_check(state).items():
            object.__setattr__(self, name, value)

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.tolerance)


def upgraded_check(stored: dict[str, Any]) -> dict[str, Any]:
    """The fields of a stored Check. Up to format 3, only its name told that it tests the motion."""
    return {"tests_motion": stored["name"] in _TESTED_MOTION_IN_FORMAT_3} | stored


@dataclass(frozen=True)
class Skipped:
    """A check that was not run, and why."""

    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class Verdict:
    """The checks that were run, and those that were not."""

    checks: tuple[Check, ...]
    skipped: tuple[Skipped, ...]

    @property
    def passed(self) -> bool:
        """Whether something was checked, and nothing failed."""
        return bool(self.checks) and not self.failed

    @property
    def failed(self) -> tuple[Check, ...]:
        """The checks that did not pass."""
        return tuple(check for check in self.checks if not check.passed)

    @property
    def skipped_by_reason(self) -> dict[str, list[str]]:
        """The names of the skipped checks, under each reason."""
        names: dict[str, list[str]] = {}
        for item in self.skipped:
            names.setdefault(item.reason, []).append(item.name)
        return names

    @property
    def tally(self) -> str:
        """How many checks failed, or passed if none did."""
        count = len(self.failed) if self.failed else len(self.checks)
        skipped = f", {len(self.skipped)} skipped" if self.skipped else ""
        return f"{count} of {len(self.checks)} checks{skipped}"

    @property
    def headline(self) -> str:
        """The verdict in one line."""
        outcome = "Passed" if self.passed else "FAILED"
        return f"{outcome}: {self.tally}"

    def _repr_html_(self) -> str:
        rows = []
        for check in self.checks:
            outcome = "pass" if check.passed else "FAIL"
            rows.append([check.name, outcome, f"{check.value:.1e}", f"{check.tolerance:g}"])
        skipped = self.skipped_by_reason.items()
        notes = [f"Skipped: {', '.join(names)} ({reason})." for reason, names in skipped]
        return html_table(self._title(), ["check", "result", "error", "tolerance"], rows, notes)

    def _title(self) -> str:
        return self.headline

    def summary(self) -> Summary:
        """The content of summary.json. Strict JSON has no NaN, so such a value is None."""
        return {
            "passed": self.passed,
            "checks": [
                {
                    "name": check.name,
                    "value": check.value if math.isfinite(check.value) else None,
                    "tolerance": check.tolerance,
                    "passed": check.passed,
                    "first_exceeded": check.first_exceeded,
                    "note": check.note,
                }
                for check in self.checks
            ],
            "skipped": [{"name": item.name, "reason": item.reason} for item in self.skipped],
        }
