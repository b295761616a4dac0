"""A solution with all that its pictures and its page need. A result has one for each route."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dburgers.dynamics.laws import Law
from dburgers.dynamics.problems import problem_of, view_of
from dburgers.dynamics.problems.problem import Problem
from dburgers.dynamics.views import View
from dburgers.errors import DBurgersError, InputError
from dburgers.flow import Flow
from dburgers.runs.history import History
from dburgers.runs.resampling import sampling_note
from dburgers.runs.scene import MOST_FRAMES, FlowScene, Scene, flow_scene, soliton_scene
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.shapes.wave import Interval, wrapped
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.solution import Profile
from dburgers.spectral.forward import forward
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, spread
from dburgers.values.text import figures

_MOST_SPEEDS = 30  # more asymptotes than this are not drawn
_PROFILES = 5  # so many can be told apart
_SPECTRUM_SECONDS = 1  # a plot does without asymptotes rather than wait longer
_NEAR_OVERFLOW = 1e300


class Motion(ABC):
    """Initial `data` at the time `t0`, their `solution`, and a `scene` from which u is drawn.

    If someone has chosen the times of the profiles, `stills` is the solution at those.
    """

    needs: ClassVar[str] = "a solution"  # as a plot says it, if it is given something else
    scene: Scene
    t0: float
    stills: Trajectory | Flow | None
    x_range: Interval | None

    @property
    @abstractmethod
    def data(self) -> Solitons | Smooth: ...

    @property
    @abstractmethod
    def solution(self) -> Trajectory | Flow: ...

    @property
    @abstractmethod
    def window(self) -> Interval:
        """A range of x that shows the action."""

    def profiles(self) -> dict[float, Profile]:
        """u at the chosen times, or else at the few that can be drawn over each other."""
        if self.stills is None:
            return self._usual_profiles()
        return {t: self.stills.profile(row) for row, t in enumerate(self.stills.t.tolist())}

    @abstractmethod
    def _usual_profiles(self) -> dict[float, Profile]: ...

    @property
    def problem(self) -> Problem:
        return problem_of(self.data, self.dissipation)

    @property
    def t(self) -> Array:
        return self.solution.t

    @property
    def dissipation(self) -> float:
        return self.solution.dissipation

    @property
    def noun(self) -> str:
        """What a knot of the scene is called, or "" if it means nothing."""
        return ""

    @property
    def may_leave_window(self) -> bool:
        """Whether the solitons run out of any range of x."""
        return False

    @property
    def notes(self) -> tuple[str, ...]:
        """What is known of its error, in sentences."""
        return ()


class Tracked(Motion):
    """A motion along which a run has followed the constants and the spectral data of a string."""

    needs = "solitons or a smooth string, and this flow has no discrete spectrum"
    invariants: History
    spectrum: Spectrum | None
    tracks: SpectralHistory | None
    tolerance: float

    @property
    def kept_laws(self) -> list[Law]:
        """The laws whose readings `invariants` holds."""
        kept = self.invariants.arrays()
        return [law for law in self.problem.laws if law.key in kept]


@dataclass(frozen=True, eq=False, kw_only=True)
class SolitonMotion(Motion):
    """The paths by method, of which that of `reference` is the solution."""

    needs = "solitons, and this result has only a flow"
    solitons: Solitons
    paths: dict[str, Trajectory]
    reference: str
    scene: Trajectory
    spectrum: Spectrum | None
    t0: float
    stills: Trajectory | Flow | None = None
    x_range: Interval | None = None

    @property
    def data(self) -> Solitons:
        return self.solitons

    @property
    def solution(self) -> Trajectory:
        return self.paths[self.reference]

    @property
    def view(self) -> View:
        return view_of(self.solitons)

    @property
    def collisions(self) -> tuple[Collision, ...]:
        return self.solution.collisions

    @property
    def noun(self) -> str:
        """Those of a sampled function mean nothing alone."""
        return "corner" if self.solitons.sampling else self.solitons.equation.soliton

    @property
    def may_leave_window(self) -> bool:
        return self.view.runs_away and not (self.scene.period or self.x_range)

    @property
    def window(self) -> Interval:
        if self.x_range:
            return self.x_range
        if self.solitons.period and self.solitons.domain:
            return self.solitons.domain
        if self.scene.period:
            return 0.0, self.scene.period
        return self.view.window(self.solitons, self.scene, self.collisions, self.t0)

    def wrapped(self, x: Array) -> Array:
        """The same places within the window, if u is periodic."""
        return wrapped(x, self.window[0], self.scene.period)

    def profile_rows(self) -> list[int]:
        """The rows of the scene for the usual profiles."""
        elapsed = np.abs(self.scene.t - self.t0)
        end = max(self.view.profile_span(self.solitons), np.sort(elapsed)[:_PROFILES].max())
        rows = np.flatnonzero(elapsed <= end)
        return rows[spread(len(rows), self.view.profile_count(self.solitons))].tolist()

    def _usual_profiles(self) -> dict[float, Profile]:
        return {self.scene.t[row]: self.scene.profile(row) for row in self.profile_rows()}


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckedSolitons(SolitonMotion, Tracked):
    """With what a run has measured on them. `Result` describes these fields."""

    tolerance: float
    errors: dict[str, Array]
    invariants: History
    tracks: SpectralHistory | None
    later_error: float | None

    @property
    def notes(self) -> tuple[str, ...]:
        return (sampling_note(self.solitons, self.later_error),) if self.solitons.sampling else ()


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowMotion(Motion):
    """`errors` are the error of the flow and any drifts, which should stay below `tolerance`."""

    needs = "a flow, such as that of a formula"
    flow: Flow
    scene: FlowScene
    errors: dict[str, Array]
    tolerance: float
    t0: float
    stills: Trajectory | Flow | None = None
    x_range: Interval | None = None

    @property
    def data(self) -> Smooth:
        return self.flow.smooth

    @property
    def solution(self) -> Flow:
        return self.flow

    @property
    def window(self) -> Interval:
        return self.scene.window

    @property
    def notes(self) -> tuple[str, ...]:
        found = [self.data.outside] if self.data.has_momentum and not self.data.period else []
        found.append(f"The flow has a relative error of up to {self.flow.error.max():.1e}.")
        if first := self.flow.breaking:
            place = f"t = {figures(first.t, 10)}, x = {figures(first.x, 10)}"
            found.append(f"It first breaks at {place}.")
        return tuple(dict.fromkeys([*found, *self.flow.notes, *self.data.assumptions]))

    def _usual_profiles(self) -> dict[float, Profile]:
        curves = dict(zip(self.t.tolist(), self.flow.curves, strict=True))
        curves.setdefault(self.t0, self.data.graphs.own)
        times = sorted(curves)
        return {
            times[k]: self.data.values_of(curves[times[k]]) for k in spread(len(times), _PROFILES)
        }


@dataclass(frozen=True, eq=False)
class FlowString:
    """What a run has measured of the string of a flow. `Result` describes these fields."""

    invariants: History
    spectrum: SmoothSpectrum | None
    tracks: SpectralHistory | None


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackedFlow(FlowMotion, Tracked):
    """The flow of a smooth string."""

    needs = "the run of a smooth string"
    invariants: History
    spectrum: SmoothSpectrum | None
    tracks: SpectralHistory | None


def motion_of(solution: Trajectory | Flow) -> Motion:
    """A solution on its own. Nothing is solved again, so the pictures have its times only."""
    if isinstance(solution, Flow):
        errors = {"other panels": solution.error}
        tolerance = solution.smooth.tolerance
        scene = flow_scene(solution)
        return FlowMotion(
            flow=solution, scene=scene, errors=errors, tolerance=tolerance, t0=solution.t0
        )

    solitons, t0 = (
        _stand_in(solution) if solution.solitons is None else (solution.solitons, solution.t0)
    )
    times, rows = np.unique(solution.t, return_index=True)
    horizon = view_of(solitons).horizon(solitons, solution.collisions)
    is_finite = np.abs(solution.x[rows]).max(axis=1) < _NEAR_OVERFLOW
    is_early = is_finite & (np.abs(times - t0) <= horizon)
    # Late times show nothing new, but are better than a single picture.
    rows = rows[is_early if is_early.sum() > 1 else is_finite]
    if not len(rows):
        raise InputError("this trajectory has no time at which float64 holds its positions")
    frames = solution.take(rows[spread(len(rows), MOST_FRAMES)])
    return SolitonMotion(
        solitons=solitons,
        paths={"solution": solution},
        reference="solution",
        scene=soliton_scene(solitons, frames),
        spectrum=_speeds(solitons),
        t0=t0,
    )


def _stand_in(path: Trajectory) -> tuple[Solitons, float]:
    """The state nearest to the start, for a trajectory that did not come from `solve`."""
    for row in np.argsort(np.abs(path.t - path.t0), kind="stable")[:MOST_FRAMES]:
        x, m, s = (values[row, path.alive[row]] for values in (path.x, path.m, path.s))
        with suppress(InputError):
            solitons = Solitons(x, m, s, path.background, path.equation, path.circle)
            return solitons, float(path.t[row])
    raise InputError("this trajectory has no time at which float64 holds its solitons apart")


def _speeds(solitons: Solitons) -> Spectrum | None:
    """The spectrum of a few peakons, for their asymptotes."""
    if "asymptotes" in problem_of(solitons).figures and len(solitons) <= _MOST_SPEEDS:
        with suppress(DBurgersError):
            return forward(solitons, max_seconds=_SPECTRUM_SECONDS)
    return None
