"""Peakons of both signs for any other b, up to their first collision (docs/antipeakons.md).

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

# How far the masses may grow towards a collision. Beyond it, their sum u keeps too few digits.
_LARGEST_GROWTH = 1e6


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode.for_logarithms())

    def solver(peakons: ScaledPeakons, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        is_compiled = is_long(settings.after or solitons, t)
        rates = log_rates(peakons.gaps, peakons.m, solitons.equation.b, is_compiled)
        for y in _advance(peakons, rates, times, integrate).T:
            yield _snapshot(peakons, y)

    path = colliding.follow(solitons, t, Frame, solver)
    return replace(path, evaluations=integrate.evaluations)


def _snapshot(start: ScaledPeakons, y: Array) -> Snapshots:
    """The peakons after the changes y in log l, log |m| and x_1."""
    n = len(start.m)
    log_changes, shift = y[:-1], y[-1]
    logs = np.log(np.abs(np.append(start.gaps, start.m))) + log_changes
    gaps, sizes = np.split(np.exp(logs), [len(start.gaps)])
    peakons = start._replace(gaps=gaps, m=np.sign(start.m) * sizes)

    log_gaps = logs[: n - 1]  # without that across the seam
    log_masses = logs[-n:]
    return peakons.pieces(shift).snapshot()._replace(logs=(log_gaps, log_masses))


def _advance(peakons: ScaledPeakons, rates: Rates, times: Array, integrate: Integrator) -> Array:
    """The unknowns, with a column for each time. A time too near a collision is refused."""
    sizes = np.abs(peakons.m)
    ceiling = _LARGEST_GROWTH * max(1, sizes.max())
    start = np.zeros(len(peakons.gaps) + len(sizes) + 1)
    of_masses = slice(len(peakons.gaps), -1)

    def blowing_up(t: float, y: Array) -> float:
        return 1 - (sizes * np.exp(y[of_masses])).max() / ceiling

    blowing_up.terminal = True  # type: ignore[attr-defined]
    with task("Particle ODEs") as update:
        solution = integrate(rates, start, times, update, blowing_up)
    has_blown_up = solution.status == 1
    if not has_blown_up:
        return solution.y

    # The masses grow like one over the time that is left, and then so does (log m)'.
    t_stop = solution.t_events[0][0]
    y_stop = solution.y_events[0][0]
    t_collision = t_stop + 1 / rates(y_stop)[of_masses].max()
    raise InputError.at(
        "t",
        f"a peakon and an antipeakon collide at t = {t_collision * peakons.clock:.10g}, and "
        "only b = 2 and b = 3 are continued through a collision; stay within t = "
        f"{t_stop * peakons.clock:.10g}",
    )
