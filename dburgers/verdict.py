"""Checks, and what they add up to."""

import math
from dataclasses import dataclass, field
from typing import Any

from dburgers.values.arrays import Array
from dburgers.values.notebook import html_table

Summary = dict[str, Any]  # JSON
USUAL_TOLERANCE = 1e-8  # of a check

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
        late = t[~(errors <= tolerance)]
        first = float(late[abs(late).argmin()]) if len(late) else None
        return cls(name, float(errors.max()), tolerance, note, first, tests_motion)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_check(state))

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
        reasons = dict.fromkeys(item.reason for item in self.skipped)
        return {key: [item.name for item in self.skipped if item.reason == key] for key in reasons}

    @property
    def tally(self) -> str:
        """How many checks failed, or passed if none did."""
        skipped = f", {len(self.skipped)} skipped" if self.skipped else ""
        return f"{len(self.failed or self.checks)} of {len(self.checks)} checks{skipped}"

    @property
    def headline(self) -> str:
        """The verdict in one line."""
        return f"{'Passed' if self.passed else 'FAILED'}: {self.tally}"

    def _repr_html_(self) -> str:
        rows = [
            [c.name, "pass" if c.passed else "FAIL", f"{c.value:.1e}", f"{c.tolerance:g}"]
            for c in self.checks
        ]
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
