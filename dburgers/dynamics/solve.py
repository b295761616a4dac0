"""The one entry point to the solvers. It knows none of them by name."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import overload

import numpy as np

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.problems import problem_of, smooth_problem_of, stay_solitons
from dburgers.dynamics.problems.problem import METHODS
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.sampled import as_smooth, from_sampled_peakons
from dburgers.dynamics.smooth.solve import require_reachable, solve_smooth
from dburgers.errors import AccuracyWarning, InputError
from dburgers.flow import Flow
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.inverse import DEFAULT_RTOL
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, Numerals, read_choice, read_float
from dburgers.values.vector import Vector

_MOST_VALUES = 500_000_000  # n × times; the trajectory alone takes 16 GB there
_OPTIONS = {
    "ode": {"integrator", "rtol", "atol", "variables", "max_evaluations"},
    "spectral": {"rtol"},
}


@overload
def solve(
    solitons: Smooth, t: Numerals, method: str | None = ..., *, dissipation: Numeral = ...
) -> Flow: ...
@overload
def solve(
    solitons: Solitons,
    t: Numerals,
    method: str | None = ...,
    *,
    dissipation: Numeral = ...,
    **options: Numeral | None,
) -> Trajectory: ...
def solve(  # type: ignore[misc]
    solitons: Solitons | Smooth,
    t: Numerals,
    method: str | None = None,
    *,
    dissipation: Numeral = 0,
    integrator: str | None = None,
    rtol: Numeral | None = None,
    atol: Numeral | None = None,
    variables: str | None = None,
    max_evaluations: int | None = None,
) -> Trajectory | Flow:
    """Evolve solitons or smooth data from t = 0.

    Parameters
    ----------
    solitons : Solitons or Smooth
        The state at t = 0. Smooth data take `dissipation` and no other option. So do solitons that
        count as data with kinks: those with a `kappa` or a `viscosity`, and peakons on a
        background.
    t : (times,) numbers
        Finite, in any order, of either sign.
    method : {"ode", "spectral", "characteristics"}, default "ode"
        solve_ivp on the particle equations, at O(n) a call; the inverse-spectral solution for b = 2
        and 3, in O(n²); or the closed form of linear solitons, which takes O(n) a time and is exact
        to rounding.
    dissipation : number, default 0
        The share of its energy that a collision loses, from 0 to 1, where b = 2.
    integrator : str, default "DOP853"
        For "ode", any method of solve_ivp.
    rtol, atol : number, default 1e-13
        For "ode", the tolerances of solve_ivp. "spectral" takes `rtol` as `forward` does, but may
        tilt the masses of a long symmetric string by 2e-13, if `rtol` allows that.
    variables : {"log", "direct"}, default "log"
        For "ode", the logarithms of the gaps and masses, or x and m as in the paper.
    max_evaluations : int, default 10000000
        For "ode", a cap on the calls of the right-hand side.

    Returns
    -------
    Trajectory or Flow
        With a row for each time, in the order of `t`. A Flow has measured its own error. Nothing
        has checked a Trajectory; `run` does.

    Raises
    ------
    InputError
        If the problem has no such method, or a time lies before a shock, a fan, or a collision that
        loses something.
    SolverError
        If solve_ivp fails.

    Warns
    -----
    AccuracyWarning
        If a Flow does not reach its tolerance.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.solve(solitons, t=[1]).x.round(9)
    array([[ 0.801062  , 10.28418926, 38.70337367]])
    """
    options = {
        "integrator": integrator,
        "rtol": rtol,
        "atol": atol,
        "variables": variables,
        "max_evaluations": max_evaluations,
    }
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(solitons, Smooth) or not stay_solitons(require_solitons(solitons)):
        return _flow(solitons, t, method, dissipation, given)
    method = read_choice("ode" if method is None else method, "method", METHODS)
    return _trajectory(solitons, t, method, dissipation, given)


def _flow(
    data: Smooth | Solitons,
    t: Numerals,
    method: str | None,
    dissipation: Numeral,
    given: Mapping[str, object],
) -> Flow:
    if method is not None and read_choice(method, "method", METHODS) != "characteristics":
        raise InputError.at("method", 'these data are solved by "characteristics" only')
    for name in given:
        raise InputError.at(name, "a Flow has no use for it; give Smooth a tolerance")
    smooth = data if isinstance(data, Smooth) else as_smooth(data)
    flow = solved_flow(smooth, Vector.read(t, "t").floats, read_share(dissipation))
    for note in flow.notes[len(smooth.notes) :]:
        warnings.warn(note, AccuracyWarning, stacklevel=3)
    return flow


def solved_flow(smooth: Smooth, t: Array, dissipation: float) -> Flow:
    if dissipation and smooth_problem_of(smooth.equation).samples_dissipate:
        require_reachable(smooth, t, 0.0)
        return from_sampled_peakons(smooth, t, dissipation)
    return solve_smooth(smooth, t, dissipation)


def _trajectory(
    solitons: Solitons, t: Numerals, method: str, dissipation: Numeral, given: Mapping[str, Numeral]
) -> Trajectory:
    problem = problem_of(solitons)
    lacks = problem.lacking(share := read_dissipation(solitons, dissipation))
    if method not in (usable := [m for m in METHODS if m in problem.solvers and m not in lacks]):
        known = " or ".join(f'"{name}"' for name in usable)
        reason = lacks.get(method, f"{solitons.equation.title} has no closed form by {method}")
        raise InputError.at("method", f"{reason}; use {known}")
    times = read_times(solitons, t, share)
    if len(solitons) * len(times) > _MOST_VALUES:
        raise InputError.at(
            "t",
            f"{len(solitons)} solitons at {len(times)} times are past the limit of "
            f"{_MOST_VALUES:.0e} values; solve for fewer times at once",
        )
    for name in given.keys() - _OPTIONS.get(method, set()):
        raise InputError(f'{name}: method "{method}" has no use for it')
    if method == "ode":
        ode = OdeOptions.read({key.replace("integrator", "method"): v for key, v in given.items()})
        ode.require_suitable(len(solitons), problem.collides)
        settings = Settings(ode, share)
    else:
        settings = Settings(dissipation=share, rtol=given.get("rtol", DEFAULT_RTOL))
    return replace(problem.solvers[method](solitons, times, settings), solitons=solitons)


def read_share(value: object) -> float:
    share = read_float(value, "dissipation")
    if not 0 <= share <= 1:
        raise InputError.at("dissipation", f"{share:g} is not between 0 and 1")
    return share


def read_dissipation(solitons: Solitons, value: object) -> float:
    if (share := read_share(value)) and not problem_of(solitons).dissipates:
        raise InputError.at(
            "dissipation",
            f"it is a choice for b = 2 only, where a collision gathers energy in one "
            f"point; {solitons.equation.title} has no such choice",
        )
    return share


def read_times(solitons: Solitons, t: object, dissipation: float = 0.0, leeway: float = 1) -> Array:
    """`t` as an array, once it is known that the solvers can take `solitons` there.

    `leeway` multiplies the problem's limit on the time.
    """
    times, problem = Vector.read(t, "t").floats, problem_of(solitons)
    if not len(times):
        raise InputError.at("t", "the list is empty; give at least one time")
    with np.errstate(over="ignore"):
        age, latest = problem.scales.age(solitons, times).max(), float(np.abs(times).max())
    if age > 1e300:
        raise InputError.at(
            "t", f"at {latest:g}, {problem.scales.age_name} is outside the float64 range"
        )
    if abs(solitons.background) * latest > 1e300:
        raise InputError.at("t", "by then the background has carried x outside the float64 range")
    if age > problem.oldest * (leeway + 1e-15):
        raise InputError.at(
            "t",
            f"{problem.scales.age_name} = {age:g}, but for {solitons.equation.title} with these "
            f"signs of the masses the limit is {problem.oldest * leeway:g}",
        )
    if problem.require:
        problem.require(solitons, times, dissipation)
    return times
