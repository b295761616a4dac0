"""The data of a Result, apart from its methods that read and write files."""

from dataclasses import dataclass, field

from dburgers.runs.history import History
from dburgers.runs.motion import Motion
from dburgers.runs.resampling import sampling_note
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.verdict import Summary, Verdict

UNCONFIRMED = "nothing independent tested the motion"


@dataclass(frozen=True, eq=False)
class ResultData(Verdict, Motion):
    """The content of a `Result`, which describes the attributes."""

    name: str
    config: str = field(repr=False)
    tolerance: float
    solitons: Solitons
    paths: dict[str, Trajectory] = field(repr=False)
    errors: dict[str, Array] = field(repr=False)
    invariants: History = field(repr=False)
    spectrum: Spectrum | None = field(repr=False)
    tracks: SpectralHistory | None = field(repr=False)
    scene: Trajectory = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    t0: float = 0.0
    later_error: float | None = None

    @property
    def motion_tested(self) -> bool:
        """Whether a numerical solution or the Hopf–Lax formula was compared after the start."""
        return any(check.tests_motion for check in self.checks) and bool((self.t != self.t0).any())

    @property
    def headline(self) -> str:
        """The verdict in one line."""
        if self.motion_tested or not self.passed:
            return super().headline
        return f"Unconfirmed: {UNCONFIRMED}; passed {self.tally}"

    @property
    def first_exceeded(self) -> float | None:
        """The time nearest to the start at which any check exceeds the tolerance."""
        times = [c.first_exceeded for c in self.checks if c.first_exceeded is not None]
        return min(times, key=lambda t: abs(t - self.t0), default=None)

    @property
    def sampling_note(self) -> str:
        """What is known of the sampling error, in a sentence; "" for listed solitons."""
        return sampling_note(self.solitons, self.later_error)

    def _title(self) -> str:
        return f"{self.name}. {self.headline}" if self.name else self.headline

    def summary(self) -> Summary:
        """The content of summary.json."""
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
