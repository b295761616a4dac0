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
    if (alpha := Fraction(solitons.equation.alpha)) == 1:
        return solitons
    _, m, s = solitons.vectors.values()
    period, sampling = solitons.exact_period, solitons.sampling
    return restored(
        [x / alpha for x in solitons.exact_x], m, s, solitons.background, plain(solitons.equation),
        period and period / alpha, sampling and replace(sampling, function=None),
    )  # fmt: skip


def rescaled(path: Trajectory, solitons: Solitons, t: Array) -> Trajectory:
    """The same motion for `solitons`, which have another width. `t` are the times for them."""
    factor = solitons.equation.alpha / path.equation.alpha
    if factor == 1:
        return path
    return replace(
        path, t=t, x=factor * path.x, log_gaps=path.log_gaps + math.log(factor),
        collisions=tuple(replace(c, t=factor * c.t, x=factor * c.x) for c in path.collisions),
        equation=solitons.equation, period=solitons.period,
    )  # fmt: skip


def widened_solver(solver: Solver) -> Solver:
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
    remark = " (these x and t are in units of α)"
    return InputError.at(error.key, error.reason + remark) if error.key else error
