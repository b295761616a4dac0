"""What the checks of a flow share: the flow, its witnesses, and the verdict so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dburgers.dynamics.problems import smooth_problem_of
from dburgers.dynamics.problems.smooth_problem import SmoothProblem
from dburgers.flow import Flow
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.verdict import Check, Skipped


class Samples(NamedTuple):
    """The path of sampled solitons, and its L¹ error at the farthest time, if that is known."""

    path: Trajectory
    error: float | None
    is_bound: bool


@dataclass
class FlowChecker:
    """`approach` is the same solve at `weak_form.approach_times`."""

    flow: Flow
    approach: Flow
    tolerance: float
    samples: Samples | None = None
    checks: list[Check] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    errors: dict[str, Array] = field(default_factory=dict)

    @property
    def problem(self) -> SmoothProblem:
        return smooth_problem_of(self.flow.equation)

    def judge(
        self, name: str, errors: Array, t: Array, note: str = "", tests_motion: bool = False
    ) -> None:
        """Record the worst of the errors at the times t."""
        self.checks.append(Check.of(name, errors, t, self.tolerance, note, tests_motion))

    def skip(self, name: str, reason: str) -> None:
        self.skipped.append(Skipped(name, reason))
