"""solve_ivp on the 2n particle equations of either shape, while no solitons collide.

Nothing here uses a closed form or a conserved quantity, so this is the independent witness. The
unknowns are the changes in log l, log m and x_1. The past is the future of the mirror image.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dburgers.dynamics.growth import Growth
from dburgers.dynamics.integrator import Integrator, OdeOptions
from dburgers.dynamics.taylor.series import System
from dburgers.runtime.progress import task
from dburgers.solitons import Solitons
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array

# From scaled gaps, masses and times to the unknowns at those times, of the shape (2n, times).
Advance = Callable[[Array, Array, Array, Integrator], Array]


def follow(
    solitons: Solitons,
    t: Array,
    options: OdeOptions,
    units: tuple[float, float],
    in_logs: Advance,
    direct_rates: Callable[[Array], Array],
) -> Trajectory:
    """`units` are a length and a mass. `direct_rates` is the right-hand side for y = (x, m).

    A mass is a rate, so the unit of time is 1 / the unit of mass.
    """
    n = len(solitons)
    length_unit, mass_unit = units
    advance: Advance
    if options.variables == "direct":
        advance = partial(_advance_directly, direct_rates)
        integrate = Integrator(options)
    else:
        advance = in_logs
        integrate = Integrator(options.for_logarithms())

    # The rows at t = 0 stay as they start here.
    growth = Growth(t, n)
    slow_end = np.full(len(t), solitons.x[0])
    for direction in (1, -1):
        scaled_t = direction * mass_unit * t
        rows = np.flatnonzero(scaled_t > 0)
        if not len(rows):
            continue
        order = slice(None, None, direction)  # the mirror image lists the solitons backward
        times, time_of_row = np.unique(scaled_t[rows], return_inverse=True)
        gaps = solitons.gaps[order] / length_unit
        masses = solitons.m[order] / mass_unit
        y = advance(gaps, masses, times, integrate)

        # Row by row, since all at once would copy the whole solution.
        log_gap_changes, log_mass_changes, (x_changes,) = np.split(y, [n - 1, 2 * n - 1])
        for row, k in zip(rows, time_of_row, strict=True):
            growth.log_gaps[row, order] = log_gap_changes[:, k]
            growth.log_masses[row, order] = log_mass_changes[:, k]
        with np.errstate(over="ignore"):
            slow_end[rows] = solitons.x[order][0] + direction * length_unit * x_changes[time_of_row]
    return replace(growth.trajectory(solitons, slow_end), evaluations=integrate.evaluations)


def from_rest(
    rates: Callable[[Array], Array], size: int, times: Array, integrate: Integrator
) -> Array:
    """The solution of y' = rates(y) that starts at zero, of the shape (size, times)."""
    with task("Particle ODEs") as update:
        return integrate(rates, np.zeros(size), times, update).y


def along_series(system: System, times: Array, integrate: Integrator) -> Array:
    """The same by the Taylor method."""
    with task("Particle ODEs") as update:
        return integrate.along_series(system, times, update).y


def _advance_directly(
    rates: Callable[[Array], Array], l: Array, m: Array, times: Array, integrate: Integrator
) -> Array:
    """An `Advance` that integrates x and m themselves, and takes the logarithms afterward."""
    start = np.concatenate([[0], np.cumsum(l), m])
    with task("Particle ODEs") as update:
        y = integrate(rates, start, times, update).y
    x, masses = np.split(y, 2)
    ratios = np.vstack([np.diff(x, axis=0) / l[:, None], masses / m[:, None]])
    if not (ratios > 0).all():
        raise integrate.failure("a gap or a mass is no longer positive")
    return np.vstack([np.log(ratios), x[:1]])
