"""The data of a Result, apart from its methods that read and write files."""

import math
from dataclasses import dataclass, field
from typing import Any

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.problems.problem import Problem
from dburgers.equation import Equation
from dburgers.errors import InputError
from dburgers.flow import Flow
from dburgers.runs.history import History
from dburgers.runs.motion import CheckedSolitons, FlowMotion, FlowString, Motion, TrackedFlow
from dburgers.runs.scene import FlowScene
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array
from dburgers.values.text import counted
from dburgers.verdict import USUAL_TOLERANCE, Summary, Verdict

UNCONFIRMED = "nothing independent tested the motion"
_MANY_SAMPLES = 100  # so many solitons take longer to solve and to check than their flow


@dataclass(frozen=True, eq=False)
class ResultData(Verdict):
    """The content of a `Result`, which describes the attributes.

    It holds a flow, or solitons, or both. `of_flow` and `of_solitons` give each as a whole.
    """

    name: str
    config: str = field(repr=False)
    tolerance: float
    solitons: Solitons | None = None
    paths: dict[str, Trajectory] = field(default_factory=dict, repr=False)
    errors: dict[str, Array] = field(default_factory=dict, repr=False)
    invariants: History | None = field(default=None, repr=False)
    spectrum: Spectrum | None = field(default=None, repr=False)
    tracks: SpectralHistory | None = field(default=None, repr=False)
    scene: Trajectory | None = field(default=None, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    t0: float = 0.0
    later_error: float | None = None
    flow: Flow | None = field(default=None, repr=False)
    flow_errors: dict[str, Array] | None = field(default=None, repr=False)
    flow_scene: FlowScene | None = field(default=None, repr=False)
    flow_string: FlowString | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)

    @property
    def of_flow(self) -> FlowMotion | None:
        if not (self.flow and self.flow_scene):
            return None
        fields: dict[str, Any] = {
            "flow": self.flow,
            "scene": self.flow_scene,
            "errors": self.flow_errors or {},
            "tolerance": self.tolerance,
            "t0": self.t0,
        }
        if self.flow_string:
            return TrackedFlow(**fields, **vars(self.flow_string))
        return FlowMotion(**fields)

    @property
    def of_solitons(self) -> CheckedSolitons | None:
        if not (self.solitons and self.scene and self.invariants):
            return None
        return CheckedSolitons(
            solitons=self.solitons,
            paths=self.paths,
            reference=problem_of(self.solitons).reference_among(self.paths),
            scene=self.scene,
            spectrum=self.spectrum,
            t0=self.t0,
            tolerance=self.tolerance,
            errors=self.errors,
            invariants=self.invariants,
            tracks=self.tracks,
            later_error=self.later_error,
        )

    @property
    def parts(self) -> list[Motion]:
        """The subject, and then any witness."""
        return [part for part in (self.of_flow, self.of_solitons) if part]

    @property
    def subject(self) -> Motion:
        return self.parts[0]

    @property
    def solution(self) -> Trajectory | Flow:
        """The best solution: the flow if there is one, and otherwise the path of the reference."""
        return self.subject.solution

    @property
    def equation(self) -> Equation:
        """The equation that was solved, with its coefficients."""
        return self.solution.equation

    @property
    def t(self) -> Array:
        """The times."""
        return self.solution.t

    @property
    def dissipation(self) -> float:
        """The share of its energy that a collision loses."""
        return self.solution.dissipation

    @property
    def window(self) -> tuple[float, float]:
        """A range of x that shows the action."""
        return self.parts[-1].window  # that of any samples, which also holds their faint parts

    @property
    def collisions(self) -> tuple[Collision, ...]:
        """Those of the reference."""
        return self.exact.collisions if self.paths else ()

    @property
    def _solitons(self) -> CheckedSolitons:
        if solitons := self.of_solitons:
            return solitons
        raise InputError("this result has no solitons, only a flow; take its solution")

    @property
    def reference(self) -> str:
        """The method against which the other paths were measured."""
        return self._solitons.reference

    @property
    def exact(self) -> Trajectory:
        """The path of the reference."""
        return self._solitons.solution

    @property
    def problem(self) -> Problem:
        return self._solitons.problem

    @property
    def noun(self) -> str:
        return self._solitons.noun

    @property
    def may_leave_window(self) -> bool:
        return self._solitons.may_leave_window

    def wrapped(self, x: Array) -> Array:
        return self._solitons.wrapped(x)

    @property
    def sampling_note(self) -> str:
        """What is known of the sampling error, in a sentence; "" for listed solitons."""
        return "".join(self._solitons.notes) if self.paths else ""

    @property
    def witness_note(self) -> str:
        """What the samples beside a flow are for, how good they are, and what they cost."""
        if len(self.parts) < 2:
            return ""
        note = f"Sampled solitons are the witness of the flow. {self.sampling_note}"
        # A rough flow is itself made of as many samples.
        if len(self._solitons.solitons) >= _MANY_SAMPLES and not self.subject.problem.is_rough:
            note += (
                " They were most of the work; with smooth in place of profile, a run takes none."
            )
        return note

    @property
    def notes(self) -> tuple[str, ...]:
        """What was filled in, and what is known of the errors of the flow and of any samples."""
        sentences = [*self.subject.notes, self.witness_note, *self.assumptions]
        return tuple(dict.fromkeys(filter(None, sentences)))

    @property
    def motion_tested(self) -> bool:
        """Whether a numerical solution or the Hopf–Lax formula was compared after the start."""
        return any(check.tests_motion for check in self.checks) and bool((self.t != self.t0).any())

    @property
    def headline(self) -> str:
        """The verdict in one line."""
        if not self.passed:
            return super().headline
        if not self.motion_tested:
            return f"Unconfirmed: {UNCONFIRMED}; passed {self.tally}"
        if self.flow and (shortage := few_digits(self.flow.error.max())):
            return f"Passed, but {shortage}: {self.tally}"
        return super().headline

    @property
    def first_exceeded(self) -> float | None:
        """The time nearest to the start at which any check exceeds the tolerance."""
        times = [c.first_exceeded for c in self.checks if c.first_exceeded is not None]
        return min(times, key=lambda t: abs(t - self.t0), default=None)

    def _title(self) -> str:
        return f"{self.name}. {self.headline}" if self.name else self.headline

    def summary(self) -> Summary:
        """The content of summary.json."""
        summary = {
            "name": self.name,
            "equation": self.equation.name,
            **self.equation.coefficients,
            **super().summary(),
            "first_exceeded": self.first_exceeded,
            "motion_tested": self.motion_tested,
        }
        if self.assumptions:
            summary["assumptions"] = list(self.assumptions)
        if self.sampling_note:
            summary["sampling_error"] = self._solitons.solitons.sampling_error
            summary["later_error"] = self.later_error
        if self.flow:
            error = float(self.flow.error.max())
            first = self.flow.breaking
            summary["flow"] = {
                "error": error if math.isfinite(error) else None,
                "breaking": {"t": first.t, "x": first.x} if first else None,
                "notes": list(self.flow.notes),
            }
        return summary


def few_digits(flow_error: float) -> str:
    """What a verdict adds if a flow has fewer digits than a run usually checks, or ""."""
    if not USUAL_TOLERANCE < flow_error < math.inf:
        return ""
    digits = max(int(-math.log10(flow_error)), 0)
    return f"the flow has only {counted(digits, 'digit')}"
