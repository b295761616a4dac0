"""The data of a Result, apart from its methods that read and write files."""

import math
from dataclasses import dataclass, field
from typing import Any

from dburgers.equation import Equation
from dburgers.flow import Flow
from dburgers.runs.flow_scene import FlowScene
from dburgers.runs.history import History
from dburgers.runs.motion import Motion
from dburgers.runs.resampling import sampling_note
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array
from dburgers.values.text import figures
from dburgers.verdict import Summary, Verdict

UNCONFIRMED = "nothing independent tested the motion"
# The fields of a result whose data do not stay solitons.
WITHOUT_PATHS: dict[str, Any] = {
    "paths": {}, "errors": {}, "invariants": None, "spectrum": None, "tracks": None, "scene": None,
}  # fmt: skip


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
    flow: Flow | None = field(default=None, repr=False)
    flow_errors: dict[str, Array] | None = field(default=None, repr=False)
    flow_scene: FlowScene | None = field(default=None, repr=False)

    @property
    def equation(self) -> Equation:
        """The equation that was solved, with its coefficients."""
        return (self.flow or self.solitons).equation

    @property
    def t(self) -> Array:
        """The times."""
        return (self.flow or self.exact).t

    @property
    def collisions(self) -> tuple[Collision, ...]:
        """Those of the reference."""
        return self.exact.collisions if self.paths else ()

    @property
    def dissipation(self) -> float:
        """The share of its energy that a collision loses."""
        return (self.flow or self.exact).dissipation

    @property
    def window(self) -> tuple[float, float]:
        """A range of x that shows the action."""
        return self.flow_scene.window if self.flow_scene and not self.paths else super().window

    @property
    def notes(self) -> tuple[str, ...]:
        """What is known of the errors of the flow and of sampled solitons, in sentences."""
        if not (flow := self.flow):
            return tuple(filter(None, [self.sampling_note]))
        found = [f"The flow has a relative error of up to {flow.error.max():.1e}."]
        if first := flow.breaking:
            found.append(
                f"It first breaks at t = {figures(first.t, 10)}, x = {figures(first.x, 10)}."
            )
        found += flow.notes
        if self.sampling_note:
            found.append(f"Sampled solitons are its witness. {self.sampling_note}")
        return tuple(found)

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
        return sampling_note(self.solitons, self.later_error) if self.paths else ""

    def _title(self) -> str:
        return f"{self.name}. {self.headline}" if self.name else self.headline

    def summary(self) -> Summary:
        """The content of summary.json."""
        return {
            "name": self.name,
            "equation": self.equation.name,
            **self.equation.coefficients,
            **super().summary(),
            "first_exceeded": self.first_exceeded,
            "motion_tested": self.motion_tested,
            **(
                {"sampling_error": self.solitons.sampling_error, "later_error": self.later_error}
                if self.paths and self.solitons.sampling
                else {}
            ),
            **({"flow": _flow_summary(self.flow)} if self.flow else {}),
        }


def _flow_summary(flow: Flow) -> Summary:
    error, first = float(flow.error.max()), flow.breaking
    return {
        "error": error if math.isfinite(error) else None,
        "breaking": first and {"t": first.t, "x": first.x},
        "notes": list(flow.notes),
    }
