"""solve_ivp on the 2n particle equations of either shape, while no solitons collide.

Nothing here uses a closed form or a conserved quantity, so this is the independent witness. The
unknowns are the changes in log l, log m and x_1. The past is the future of the mirror image.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dburgers.dynamics.growth import Growth
from dburgers.dynamics.integrator import Integrator, OdeOptions
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

# From scaled gaps, masses and times to the unknowns at those times, as columns.
Advance = Callable[[Array, Array, Array, Integrator], Array]


def follow(
    solitons: Solitons, t: Array, options: OdeOptions, units: tuple[float, float],
    in_logs: Advance, direct_rates: Callable[[Array], Array],
) -> Trajectory:  # fmt: skip
    """`units` are a length and a mass. `direct_rates` is the right-hand side for y = (x, m)."""
    n, (length, mass), is_direct = len(solitons), units, options.variables == "direct"
    integrate = Integrator(options if is_direct else options.for_logarithms())
    growth, anchors = Growth(t, n), np.full(len(t), solitons.x[0])
    for sign in (1, -1):
        rows = np.flatnonzero(sign * mass * t > 0)
        if len(rows):
            times, repeat = np.unique(sign * mass * t[rows], return_inverse=True)
            start = solitons.gaps[::sign] / length, solitons.m[::sign] / mass, times, integrate
            y = (_advance_directly(direct_rates, *start) if is_direct else in_logs(*start)).T
            for row, k in zip(rows, repeat, strict=True):
                growth.log_gaps[row, ::sign] = y[k, : n - 1]
                growth.log_masses[row, ::sign] = y[k, n - 1 : -1]
            with np.errstate(over="ignore"):
                anchors[rows] = solitons.x[::sign][0] + sign * length * y[repeat, -1]
    return replace(growth.trajectory(solitons, anchors), evaluations=integrate.evaluations)


def from_rest(
    rates: Callable[[Array], Array], size: int, times: Array, integrate: Integrator
) -> Array:
    """The solution that starts at zero."""
    with task("Particle ODEs") as update:
        return integrate(rates, np.zeros(size), times, update).y


def _advance_directly(
    rates: Callable[[Array], Array], l: Array, m: Array, times: Array, integrate: Integrator
) -> Array:
    start = np.concatenate([[0], np.cumsum(l), m])
    with task("Particle ODEs") as update:
        x, masses = np.split(integrate(rates, start, times, update).y, 2)
    ratios = np.vstack([np.diff(x, axis=0) / l[:, None], masses / m[:, None]])
    if not (ratios > 0).all():
        raise integrate.failure("a gap or a mass is no longer positive")
    return np.vstack([np.log(ratios), x[:1]])
