"""What the pictures of the motion need, from a run or from a bare trajectory."""

from contextlib import suppress

import numpy as np

from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.problems.problem import Problem
from dburgers.errors import DBurgersError, InputError
from dburgers.runs.scene import MOST_FRAMES, thinned
from dburgers.shapes.wave import wrapped
from dburgers.solitons import Solitons
from dburgers.spectral.forward import forward
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, spread

_MOST_SPEEDS = 30


class Motion:
    """Solitons at the time `t0`, their paths by method, and a `scene` of few of them to draw u."""

    solitons: Solitons
    paths: dict[str, Trajectory]
    scene: Trajectory
    spectrum: Spectrum | None
    t0: float

    @property
    def problem(self) -> Problem:
        if not self.paths:
            raise InputError("these data do not stay solitons, so there is only the flow")
        return problem_of(self.solitons)

    @property
    def reference(self) -> str:
        """The method against which the others were measured."""
        return self.problem.reference_among(self.paths)

    @property
    def exact(self) -> Trajectory:
        """The path of the reference."""
        return self.paths[self.reference]

    @property
    def noun(self) -> str:
        """What one of the solitons is called. Those of a sampled function mean nothing alone."""
        return "corner" if self.solitons.sampling else self.solitons.equation.soliton

    @property
    def t(self) -> Array:
        """The times."""
        return self.exact.t

    @property
    def collisions(self) -> tuple[Collision, ...]:
        """Those of the reference."""
        return self.exact.collisions

    @property
    def dissipation(self) -> float:
        """The share of its energy that a collision loses."""
        return self.exact.dissipation

    @property
    def may_leave_window(self) -> bool:
        """Whether the solitons run out of any range of x."""
        return self.problem.view.runs_away and not self.scene.period

    def wrapped(self, x: Array) -> Array:
        """The same places within the window, if u is periodic."""
        return wrapped(x, self.window[0], self.scene.period)

    @property
    def window(self) -> tuple[float, float]:
        """A range of x that shows the action."""
        if period := self.scene.period:
            return (self.solitons.period and self.solitons.domain) or (0.0, period)
        return self.problem.view.window(self.solitons, self.scene, self.collisions, self.t0)


class BareMotion(Motion):
    """A trajectory on its own. Nothing is solved again, so the pictures have its times only."""

    def __init__(self, path: Trajectory) -> None:
        solitons, t0 = (path.solitons, 0.0) if path.solitons is not None else _stand_in(path)
        view, (times, rows) = problem_of(solitons).view, np.unique(path.t, return_index=True)
        is_finite = np.abs(path.x[rows]).max(axis=1) < 1e300
        is_early = is_finite & (np.abs(times - t0) <= view.horizon(solitons, path.collisions))
        rows = rows[is_early if is_early.sum() > 1 else is_finite]
        if not len(rows):
            raise InputError("this trajectory has no time at which float64 holds its positions")
        shown = path.take(rows[spread(len(rows), MOST_FRAMES)])
        self.scene = thinned(shown, view.drawn_columns(path.x.shape[1]))
        self.solitons, self.t0, self.spectrum = solitons, t0, _speeds(solitons)
        self.paths = {self.reference: path}

    @property
    def reference(self) -> str:
        return "solution"


def _stand_in(path: Trajectory) -> tuple[Solitons, float]:
    """The state nearest to t = 0, for a trajectory that did not come from `solve`."""
    for row in np.argsort(np.abs(path.t), kind="stable")[:MOST_FRAMES]:
        x, m, s = (values[row, path.alive[row]] for values in (path.x, path.m, path.s))
        with suppress(InputError):
            solitons = Solitons(x, m, s, path.background, path.equation, path.circle)
            return solitons, float(path.t[row])
    raise InputError("this trajectory has no time at which float64 holds its solitons apart")


def _speeds(solitons: Solitons) -> Spectrum | None:
    """The spectrum of a few peakons, for their asymptotes."""
    if "asymptotes" in problem_of(solitons).figures and len(solitons) <= _MOST_SPEEDS:
        with suppress(DBurgersError):
            return forward(solitons, max_seconds=1)
    return None
