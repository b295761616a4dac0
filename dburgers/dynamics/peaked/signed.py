"""Peakons of both signs for any other b, up to their first collision.

Nothing is known to continue them there. Until then no mass changes its sign, so the equations in
logarithms hold as they do for positive masses.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dburgers.dynamics import colliding
from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.peaked.frame import Frame, ScaledPeakons
from dburgers.dynamics.peaked.rates import Rates, is_long, log_rates
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.snapshots import Snapshots
from dburgers.errors import InputError
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

_LARGEST_GROWTH = 1e6  # of the masses; beyond it their sum keeps too few digits


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate, n = Integrator(settings.ode.for_logarithms()), len(solitons)

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        rates = log_rates(
            peakons.gaps, peakons.m, solitons.equation.b, is_long(settings.after or solitons, t)
        )
        for y in _advance(peakons, rates, times, integrate).T:
            logs = np.log(np.abs(np.append(peakons.gaps, peakons.m))) + y[:-1]
            gaps, sizes = np.split(np.exp(logs), [len(peakons.gaps)])
            pieces = peakons._replace(gaps=gaps, m=np.sign(peakons.m) * sizes).pieces(y[-1])
            yield pieces.snapshot()._replace(logs=(logs[: n - 1], logs[-n:]))

    return replace(colliding.follow(solitons, t, Frame, solver), evaluations=integrate.evaluations)


def _advance(peakons: ScaledPeakons, rates: Rates, times: Array, integrate: Integrator) -> Array:
    sizes, masses = np.abs(peakons.m), slice(len(peakons.gaps), -1)
    ceiling = _LARGEST_GROWTH * max(1, sizes.max())

    def blowing_up(t: float, y: Array) -> float:
        return 1 - (sizes * np.exp(y[masses])).max() / ceiling

    blowing_up.terminal = True  # type: ignore[attr-defined]
    with task("Particle ODEs") as update:
        solution = integrate(
            rates, np.zeros(len(peakons.gaps) + len(sizes) + 1), times, update, blowing_up
        )
    if solution.status != 1:
        return solution.y
    # The masses grow like one over the time that is left.
    rest = 1 / rates(solution.y_events[0][0])[masses].max()
    stop = solution.t_events[0][0]
    raise InputError.at(
        "t",
        f"a peakon and an antipeakon collide at t = {(stop + rest) * peakons.clock:.10g}, and "
        "only b = 2 and b = 3 are continued through a collision; stay within t = "
        f"{stop * peakons.clock:.10g}",
    )
