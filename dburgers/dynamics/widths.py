"""Peakons of the width α are those of the width 1, over x / α and t / α."""

import math
from dataclasses import replace
from fractions import Fraction

from dburgers.dynamics.laws import Law
from dburgers.dynamics.settings import Settings, Solver
from dburgers.equation import plain
from dburgers.errors import InputError
from dburgers.solitons import Solitons, restored
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array


def at_unit_width(solitons: Solitons) -> Solitons:
    """Their gaps keep every digit. Samples no longer know their function."""
    alpha = Fraction(solitons.equation.alpha)
    if alpha == 1:
        return solitons
    x = [place / alpha for place in solitons.exact_x]
    m = solitons.vectors["m"]
    s = solitons.vectors["s"]
    period = solitons.exact_period / alpha if solitons.exact_period else None
    sampling = replace(solitons.sampling, function=None) if solitons.sampling else None
    return restored(x, m, s, solitons.background, plain(solitons.equation), period, sampling)


def rescaled(path: Trajectory, solitons: Solitons, t: Array) -> Trajectory:
    """The same motion for `solitons`, which have another width. `t` are the times for them."""
    factor = solitons.equation.alpha / path.equation.alpha
    if factor == 1:
        return path
    collisions = tuple(
        replace(collision, t=factor * collision.t, x=factor * collision.x)
        for collision in path.collisions
    )
    return replace(
        path,
        t=t,
        x=factor * path.x,
        log_gaps=path.log_gaps + math.log(factor),
        collisions=collisions,
        equation=solitons.equation,
        period=solitons.period,
    )


def widened_solver(solver: Solver) -> Solver:
    """A solver for any α, from one for α = 1."""

    def follow(solitons: Solitons, t: Array, settings: Settings) -> Trajectory:
        try:
            path = solver(at_unit_width(solitons), t / solitons.equation.alpha, settings)
        except InputError as error:
            raise in_units_of_width(error) from None
        return rescaled(path, solitons, t)

    return follow


def widened_law(law: Law) -> Law:
    """Its value is that of the peakons of the width 1."""
    return law._replace(initial=lambda solitons: law.initial(at_unit_width(solitons)))


def in_units_of_width(error: InputError) -> InputError:
    """The same refusal, for when the numbers in it are those of the width 1."""
    remark = " (these x and t are in units of α)"
    return InputError.at(error.key, error.reason + remark) if error.key else error
