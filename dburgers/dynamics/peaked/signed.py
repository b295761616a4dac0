"""Peakons of both signs for any other b, up to their first collision.

Nothing is known to continue them there. Until then no mass changes its sign, so the equations in
logarithms hold as they do for positive masses.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dburgers.dynamics import layout
from dburgers.dynamics.integrator import Integrator
from dburgers.dynamics.layout import CollisionLog, Snapshots
from dburgers.dynamics.peaked.frame import Frame, Train
from dburgers.dynamics.peaked.ode import log_rates
from dburgers.dynamics.settings import Settings
from dburgers.errors import InputError
from dburgers.numerals import Array
from dburgers.peaks import Peaks
from dburgers.profile import sums_from_left
from dburgers.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory

_LARGEST_GROWTH = 1e6  # of the masses; beyond it their sum keeps too few digits


def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
    integrate = Integrator(settings.ode.for_logarithms())

    def solver(train: Train, times: Array, log: CollisionLog) -> Iterator[Snapshots]:
        n = len(train.m)
        for y in _advance(train, solitons, times, integrate).T:
            gaps, m, none = (
                train.gaps * np.exp(y[: n - 1]),
                train.m * np.exp(y[n - 1 : -1]),
                np.zeros(n),
            )
            x = y[-1] + sums_from_left(gaps)
            yield Snapshots(
                np.ones(n, dtype=int),
                x,
                m,
                none,
                Peaks.from_masses(x, gaps, m, none, 0).values,
                gaps,
            )

    return replace(layout.follow(solitons, t, Frame, solver), evaluations=integrate.evaluations)


def _advance(train: Train, solitons: Solitons, times: Array, integrate: Integrator) -> Array:
    n, b, sizes = len(train.m), solitons.equation.b, np.abs(train.m)
    rates, ceiling = log_rates(train.gaps, train.m, b), _LARGEST_GROWTH * max(1, sizes.max())

    def blowing_up(t: float, y: Array) -> float:
        return 1 - (sizes * np.exp(y[n - 1 : -1])).max() / ceiling

    blowing_up.terminal = True  # type: ignore[attr-defined]
    with task("Particle ODEs") as update:
        solution = integrate(rates, np.zeros(2 * n), times, update, blowing_up)
    if solution.status != 1:
        return solution.y
    # The masses grow like one over the time that is left.
    rest = 1 / rates(solution.y_events[0][0])[n - 1 : -1].max()
    stop = solution.t_events[0][0]
    raise InputError(
        f"t: a peakon and an antipeakon collide at t = {(stop + rest) * train.clock:.10g}, and "
        "only b = 2 and b = 3 are continued through a collision; stay within t = "
        f"{stop * train.clock:.10g}"
    )
