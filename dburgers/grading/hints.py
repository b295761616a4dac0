"""Likely causes, for a grid that is far from the solution or does not come nearer.

Each hint is a guess at what the user did: other ends, another domain, time, kind of value, frame or
convention. The grid is measured again under each guess. A hint is given if the error falls by far,
and no other guess does clearly better (docs/grading.md, "Hints").
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from dburgers.equation import Equation, with_coefficients
from dburgers.errors import DBurgersError
from dburgers.functions.ends import Ends
from dburgers.grading.grid_errors import GridErrors
from dburgers.grading.invariants import ENERGY, of_values
from dburgers.grading.reference import FRAMES, STALLED, Reference, on_grid
from dburgers.inputs.readers.grid import Grid, Interval
from dburgers.solution import Profile
from dburgers.values.arrays import Array

# A guess must cut the error this many times. A lower factor gives more hints, and more false ones.
_BETTER = 3
# Of two that do, the worse is dropped if it leaves this many times the error of the other.
_CLEARLY_WORSE = 1.5
# A grid is an outlier if its error is this many times that of the coarsest one.
_OUTLIER = 3
# An error above this share of the variation of u is far off. Lowering it spends more solves on
# guesses about sound schemes.
_FAR = 0.03
# No wrong convention comes within this share, so a grid that does is spared the solves for them.
_CLOSE = 1e-6
# An error that wrong ends make three times as large leaves no order above this to a usual scheme.
_UNSPOILT_ORDER = 1
# ∫ u dx is wrong if its error is above this share of that in L¹. Conservation would keep it near 0.
_WRONG_INTEGRAL = 0.2
# An energy that is off by more than this share is no mere error of the grid or of a guess.
_OTHER_ENERGY = 0.05
# Guesses that need new solutions are tried on at most about this many points, to keep them quick.
_MOST_PROBED = 20_000

# A grid covers whole periods if it misses them by this share of one, plus so many of its cells.
_PERIOD_SLACK = 0.02
_SLACK_CELLS = 2

# Other times are sought from the start up to this multiple of the time that has passed.
_LATEST_TRIED = 4
# Each round but the first tries so many times, and narrows the search tenfold. The first, whose
# range is the widest, tries twice as many steps.
_TRIED_TIMES = 21
# So many rounds give the three digits that the hint prints.
_ROUNDS = 3


class _Guess(NamedTuple):
    """The L¹ error that the grid would have, and the hint to give."""

    error: float
    text: str


class _Coefficients(NamedTuple):
    alpha: float
    kappa: float


def hints(
    measured: list[GridErrors], earlier: list[GridErrors], reference: Reference, order: float
) -> list[str]:
    """For the grids of the last time, from coarse to fine, which show this order."""
    coarsest, finest = measured[0], measured[-1]
    is_stalled = order < STALLED
    if finest.grid.times is not None:  # each guess would take a solve at all its times
        return []

    # Another problem was solved. That explains all else, so nothing else is said.
    if _is_worth_solves(finest) and not order > _UNSPOILT_ORDER:
        other_problems = [
            *_other_start(finest, earlier, reference),
            *_other_ends(finest, reference),
        ]
        fitting = _singled_out(finest, reference, other_problems)
    else:
        fitting = []

    found: list[str] = []
    for graded in measured:
        error = graded.whole.resolved_l1
        is_outlier = error > _OUTLIER * coarsest.whole.size.l1
        # A scheme that converges is right about its time and its domain, however far off it is yet.
        is_far_alone = math.isnan(order) and error > _FAR * _variation(graded)
        is_poor_finest = graded is finest and (is_stalled or is_far_alone)
        guesses: list[_Guess] = []
        if is_outlier or is_poor_finest:  # a single file may come from another run
            found += _other_domain(graded.grid, reference)
            guesses += _other_time(graded, reference)
        if graded is finest:  # a misunderstanding affects all the grids, and shows best on this
            guesses += _other_kind(finest, reference)
            guesses += _other_frame(finest, reference)
            guesses += _other_convention(finest, reference)
            guesses += _other_viscosity(finest, reference)
            if fitting and fitting[0] in _singled_out(graded, reference, [*fitting, *guesses]):
                return [fitting[0].text]
        found += [guess.text for guess in _singled_out(graded, reference, guesses)]

    found = [*reference.remarks(order), *found]
    is_explained = bool(found)
    if not is_explained:
        found += _lost_energy(finest)
    is_integral_wrong = abs(finest.integral) > _WRONG_INTEGRAL * finest.whole.size.l1
    if is_stalled and is_integral_wrong and reference.has_shock(finest.grid.t) and not is_explained:
        found.append(
            "The error does not fall, and ∫ u dx is wrong too. A scheme that is not in "
            "conservation form moves shocks at the wrong speed."
        )
    elif is_stalled and finest.grid.step:
        found.append("The error does not fall with the time step. Is that of the grid larger?")
    elif is_stalled:
        found.append("The error does not fall as the grid is refined.")
    return found


def _lost_energy(graded: GridErrors) -> list[str]:
    """Against the exact values on the same grid, so that a coarse grid alone is not blamed."""
    energy = (graded.invariants or {}).get(ENERGY)
    is_rounding = math.isnan(graded.whole.resolved_l1)
    if is_rounding or not (energy and energy.on_grid > 0):
        return []
    change = energy.scheme / energy.on_grid - 1
    if not abs(change) > _OTHER_ENERGY:
        return []
    cause = "it dissipates, which also slows its waves" if change < 0 else "it may be unstable"
    more_or_less = "less" if change < 0 else "more"
    share = f"{100 * abs(change):.3g} %"
    return [
        f"{graded.grid.name} has {share} {more_or_less} energy than the exact solution; {cause}."
    ]


def _singled_out(graded: GridErrors, reference: Reference, guesses: list[_Guess]) -> list[_Guess]:
    """Those that fit far better than the reference, and than which no other fits clearly better."""
    if not guesses or math.isnan(graded.whole.resolved_l1):
        return []
    error = _l1(reference.wave(graded.grid.t), _thinned(graded.grid))
    better = [guess for guess in guesses if _BETTER * guess.error < error]
    least = min((guess.error for guess in better), default=0)
    # The guesses are solved roughly, so below some error none is better than another.
    allowed = _CLEARLY_WORSE * least + _CLOSE * _variation(graded)
    return [guess for guess in better if guess.error <= allowed]


def _l1(u: Profile, grid: Grid) -> float:
    """The error of the grid, if u were the solution."""
    return float(np.abs(grid.u - on_grid(u, grid)) @ grid.widths)


def _variation(graded: GridErrors) -> float:
    """The L¹ distance of the exact u from its median, which no added constant changes."""
    return float(np.abs(graded.exact - np.median(graded.exact)) @ graded.grid.widths)


def _is_worth_solves(graded: GridErrors) -> bool:
    return graded.whole.resolved_l1 > _CLOSE * _variation(graded)  # not if it is NaN


def _thinned(grid: Grid) -> Grid:
    """Every so many of its values, as point values. A small grid stays as it is."""
    step = 1 + len(grid.u) // _MOST_PROBED
    if step == 1:
        return grid
    edges = np.append(grid.edges[:-1:step], grid.edges[-1])
    return Grid(
        grid.name,
        grid.number,
        grid.t,
        False,
        grid.x[::step],
        edges,
        grid.u[::step],
        grid.span,
        grid.h,
    )


def _interval_of(grid: Grid, reference: Reference) -> Interval:
    """That of the initial data if the grid is on it, and else its own."""
    domain = reference.posed.domain
    is_on_domain = domain and np.abs(np.subtract(domain, grid.ends)).max() <= grid.h
    return domain if domain and is_on_domain else grid.ends


def _other_ends(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """For a scheme with another boundary than the config's. The likeliest comes first."""
    posed = reference.posed
    grid = _thinned(graded.grid)
    interval = _interval_of(graded.grid, reference)
    low, high = interval
    span = f"{low:.6g} to {high:.6g}"
    is_on_domain = interval == posed.domain
    and_interval = "" if is_on_domain else ", on that interval"
    tries = [
        (Ends.PERIODIC, interval, f"a period, from {span}; give periodic: true{and_interval}"),
        (Ends.ZERO, interval, f"u = 0 at both ends of {span}; give boundary: zero{and_interval}"),
        (Ends.OPEN, interval, f"no boundary, with u level beyond {span}; leave the boundary out"),
    ]
    if posed.formula and posed.domain:
        start = min(low, posed.domain[0])
        end = max(high, posed.domain[1])
        width = end - start
        wider = (start - width, end + width)
        advice = f"the formula on a wider interval, such as {wider[0]:.6g} to {wider[1]:.6g}"
        tries.append(
            (Ends.OPEN, wider, advice + ("" if posed.ends is Ends.OPEN else ", with no boundary"))
        )

    for ends, its_interval, advice in tries:
        is_as_posed = ends is posed.ends and (its_interval == posed.domain or not posed.domain)
        if is_as_posed or (
            ends is Ends.OPEN and posed.ends is Ends.OPEN and its_interval == interval
        ):
            continue
        with suppress(DBurgersError):  # the equation or the data do not allow these ends
            error = _l1(posed.roughly_within(its_interval, ends, grid.t), grid)
            yield _Guess(error, f"{grid.name} fits far better with {advice}.")


def _other_start(
    graded: GridErrors, earlier: list[GridErrors], reference: Reference
) -> Iterator[_Guess]:
    """For a file whose first time holds the initial data, though the config has them at another."""
    posed = reference.posed
    grid = _thinned(graded.grid)
    times = [other.grid.t for other in earlier if other.grid.number == grid.number]
    if not times or min(times) == posed.t0:
        return
    with suppress(DBurgersError):
        error = _l1(posed.roughly_at(posed.t0 + grid.t - min(times), posed.frame), grid)
        yield _Guess(
            error,
            f"{grid.name} fits far better if the initial data hold at its first time; give "
            f"time.initial: {min(times):.10g}.",
        )


def _other_domain(grid: Grid, reference: Reference) -> Iterator[str]:
    """For a scheme that ran on, say, 0 to 1 where the config has 0 to 2π."""
    posed = reference.posed
    u = reference.wave(grid.t)
    start, end = grid.ends
    first_feature, last_feature = reference.extent(grid.t)
    low, high = posed.domain or (first_feature, last_feature)

    def onto_domain(x: Array) -> Array:
        return low + (x - start) * (high - low) / (end - start)

    def fits_when_stretched() -> bool:
        stretched = replace(
            grid, edges=onto_domain(grid.edges), x=onto_domain(grid.x), span=(low, high)
        )
        mean_error_stretched = _l1(u, stretched) / (high - low)
        mean_error = _l1(u, grid) / (end - start)
        return _BETTER * mean_error_stretched < mean_error

    lies_beside = end < min(low, first_feature) or start > max(high, last_feature)
    misses_solution = lies_beside and not posed.period
    slack = _PERIOD_SLACK + _SLACK_CELLS / len(grid.u)
    misses_period = not reference.is_whole_periods(end - start, slack)
    if misses_solution or misses_period or (posed.domain and fits_when_stretched()):
        yield (
            f"{grid.name} covers x from {start:.4g} to {end:.4g}, but the solution lies on "
            f"{low:.4g} to {high:.4g}; is it from another domain?"
        )


def _other_time(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """Scan the times for the least error, and scan again between the neighbours of the best."""
    posed = reference.posed
    grid = _thinned(graded.grid)
    latest = posed.t0 + _LATEST_TRIED * (grid.t - posed.t0 or 1)
    times = np.linspace(posed.t0, latest, 2 * _TRIED_TIMES - 1)
    try:
        for _ in range(_ROUNDS):
            errors = np.array([_l1(u, grid) for u in posed.roughly(times, posed.frame)])
            best = int(errors.argmin())
            best_time = times[best]
            before = times[max(best - 1, 0)]
            after = times[min(best + 1, len(times) - 1)]
            times = np.linspace(before, after, _TRIED_TIMES)
    except DBurgersError:  # the solution does not reach so far
        return
    # The exact solution at another time does not explain an energy that it does not have.
    if graded.invariants and ENERGY in graded.invariants:
        exact_then = on_grid(posed.roughly_at(best_time, posed.frame), graded.grid)
        energy_then = of_values(exact_then, graded.grid, posed)[ENERGY]
        if abs(graded.invariants[ENERGY].scheme - energy_then) > _OTHER_ENERGY * energy_then:
            return
    yield _Guess(
        errors.min(),
        f"{grid.name} fits the time {best_time:.3g} far better than {grid.t:g}; is it from "
        "another time?",
    )


def _other_kind(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """For averages that were read as point values, or the reverse."""
    grid = graded.grid
    if grid.elements:
        return
    u = reference.wave(grid.t)
    exchanged = replace(grid, is_average=not grid.is_average)
    text = f"{grid.name} was read as {grid.kind}, but fits far better as {exchanged.kind}."
    yield _Guess(_l1(u, exchanged), text)

    # For a periodic scheme that saves n + 1 nodes but only n values, so that x looks like edges.
    if grid.is_average:
        at_left_edges = replace(grid, is_average=False, x=grid.edges[:-1])
        text = f"{grid.name} fits far better as values at the left edges; leave out the last x."
        yield _Guess(_l1(u, at_left_edges), text)


def _other_frame(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """For a scheme for Hunter–Saxton in the frame that was not asked for."""
    posed = reference.posed
    if not posed.has_frames:
        return
    grid = graded.grid
    (other,) = set(FRAMES) - {posed.frame}
    form = "stays constant at −∞" if other == "left" else "changes alike at both ends"
    text = f"{grid.name} fits far better in the frame where u {form}; try --frame {other}."
    yield _Guess(_l1(posed.roughly_at(grid.t, other), grid), text)


def _other_viscosity(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """For the ν that the file stores, and for a factor of π, which data sets leave unsaid."""
    posed = reference.posed
    if not (posed.equation.is_burgers and _is_worth_solves(graded)):
        return
    nu = posed.equation.viscosity
    stored = graded.grid.viscosity
    origins = {nu / np.pi: "the config's over π", nu * np.pi: "the config's times π"}
    if stored and not math.isclose(stored, nu, rel_tol=_CLOSE):
        origins = {
            v: origin
            for v, origin in origins.items()
            if not math.isclose(v, stored, rel_tol=_CLOSE)
        }
        origins |= {stored: "stored in the file", stored / np.pi: "that of the file over π"}

    grid = _thinned(graded.grid)
    for other, origin in origins.items():
        if other <= 0 or math.isclose(other, nu, rel_tol=_CLOSE):
            continue
        with suppress(DBurgersError):
            equation = with_coefficients(posed.equation, viscosity=other)
            yield _Guess(
                _l1(posed.roughly_at(grid.t, posed.frame, equation), grid),
                f"{grid.name} fits far better with viscosity: {other:.12g}, which is {origin}.",
            )


def _other_convention(graded: GridErrors, reference: Reference) -> Iterator[_Guess]:
    """For a scheme from a paper that means something else by α or κ."""
    if not _is_worth_solves(graded):
        return
    posed = reference.posed
    equation = posed.equation
    grid = _thinned(graded.grid)

    errors = {}
    for guess in _other_coefficients(equation):
        with suppress(DBurgersError):  # the equation or the data do not allow these
            other = with_coefficients(equation, alpha=guess.alpha, kappa=guess.kappa)
            errors[guess] = _l1(posed.roughly_at(grid.t, posed.frame, other), grid)
    if not errors:
        return

    best = min(errors, key=lambda guess: errors[guess])
    changes = []
    if best.alpha != equation.alpha:
        changes.append(f"alpha: {best.alpha:.12g}")
    if best.kappa != equation.kappa:
        changes.append(f"kappa: {best.kappa:.12g}")
    yield _Guess(
        errors[best],
        f"{grid.name} fits far better with {' and '.join(changes)}. Papers differ on κ against "
        f"2κ and on α against α²; this was {equation.formula}.",
    )


def _other_coefficients(equation: Equation) -> list[_Coefficients]:
    """What the same numbers would be in our convention, if they were meant in another.

    Papers write κ u_x, 2κ u_x or 3κ u_x for our b κ u_x, and α u_xx or α² u_xx in m.
    """
    alpha = equation.alpha
    kappa = equation.kappa
    b = equation.b or 1
    alphas = [alpha, alpha**0.5, alpha**2]
    kappas = [kappa, kappa / b, 2 * kappa / b, b * kappa, kappa / 2, 2 * kappa, kappa**3]
    distinct = dict.fromkeys(product(alphas, kappas))
    return [_Coefficients(*pair) for pair in distinct if pair != (alpha, kappa)]
