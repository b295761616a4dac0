"""What a run found."""

from dataclasses import dataclass, field

from dburgers.dynamics.problems import Problem, problem_of
from dburgers.numerals import Array
from dburgers.runs.history import History
from dburgers.runs.resampling import sampling_note
from dburgers.runs.tracks import Tracks
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.verdict import Summary, Verdict

UNCONFIRMED = "nothing independent tested the motion"
HOPF_LAX = "characteristics vs Hopf-Lax"
NUMERICAL = ("ode", "file")  # the methods that know no exact solution


@dataclass(frozen=True, eq=False)
class Findings(Verdict):
    """The content of a `Result`, which describes the attributes."""

    name: str
    config: str = field(repr=False)
    tolerance: float
    solitons: Solitons
    paths: dict[str, Trajectory] = field(repr=False)
    errors: dict[str, Array] = field(repr=False)
    invariants: History = field(repr=False)
    spectrum: Spectrum | None = field(repr=False)
    tracks: Tracks | None = field(repr=False)
    scene: Trajectory = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    t0: float = 0.0
    later_error: float | None = None

    @property
    def problem(self) -> Problem:
        return problem_of(self.solitons)

    @property
    def reference(self) -> str:
        """The method against which the others were measured."""
        return self.problem.reference_among(self.paths)

    @property
    def t(self) -> Array:
        return self.paths[self.reference].t

    @property
    def collisions(self) -> tuple[Collision, ...]:
        return self.paths[self.reference].collisions

    @property
    def dissipation(self) -> float:
        return self.paths[self.reference].dissipation

    @property
    def motion_tested(self) -> bool:
        """Whether a numerical solution or the Hopf–Lax formula was compared after the start."""
        witnesses = (HOPF_LAX, *(f"{method} vs " for method in NUMERICAL))
        compared = any(check.name.startswith(witnesses) for check in self.checks)
        return compared and bool((self.t != self.t0).any())

    @property
    def headline(self) -> str:
        if self.motion_tested or not self.passed:
            return super().headline
        return f"Unconfirmed: {UNCONFIRMED}; passed {self.tally}"

    @property
    def first_exceeded(self) -> float | None:
        """The time nearest to the start at which any check exceeds the tolerance."""
        times = [c.first_exceeded for c in self.checks if c.first_exceeded is not None]
        return min(times, key=lambda t: abs(t - self.t0), default=None)

    @property
    def window(self) -> tuple[float, float]:
        """A range of x that shows the action."""
        if self.solitons.period and self.solitons.domain:
            return self.solitons.domain
        return self.problem.scales.window(self.solitons, self.scene, self.collisions, self.t0)

    @property
    def sampling_note(self) -> str:
        return sampling_note(self.solitons, self.later_error)

    def summary(self) -> Summary:
        return {
            "name": self.name,
            "equation": self.solitons.equation.name,
            **super().summary(),
            "first_exceeded": self.first_exceeded,
            "motion_tested": self.motion_tested,
            **(
                {"sampling_error": self.solitons.sampling_error, "later_error": self.later_error}
                if self.solitons.sampling
                else {}
            ),
        }
