"""The one entry point to the solvers. It knows none of them by name."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import overload

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.plan import Route, counting_from, elapsed_since, plan, read_dissipation
from dburgers.dynamics.problems.problem import METHODS
from dburgers.dynamics.settings import Settings
from dburgers.errors import AccuracyWarning, InputError
from dburgers.flow import Flow
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.inverse import DEFAULT_RTOL
from dburgers.trajectory import Trajectory
from dburgers.values.reading import Numeral, Numerals, read_choice
from dburgers.values.vector import Vector

_MOST_VALUES = 500_000_000  # n × times; the trajectory alone takes 16 GB there
# The options of `solve` that each method takes.
_OPTIONS = {
    "ode": {"integrator", "rtol", "atol", "variables", "max_evaluations"},
    "spectral": {"rtol"},
}


@overload
def solve(
    solitons: Smooth,
    t: Numerals,
    method: str | None = ...,
    *,
    dissipation: Numeral = ...,
    t0: Numeral = ...,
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
    t0: Numeral = 0,
    integrator: str | None = None,
    rtol: Numeral | None = None,
    atol: Numeral | None = None,
    variables: str | None = None,
    max_evaluations: int | None = None,
) -> Trajectory | Flow:
    """Evolve solitons or smooth data.

    Parameters
    ----------
    solitons : Solitons or Smooth
        The initial data. Smooth data take `dissipation`, `t0` and no other option. So do solitons
        that count as data with kinks: those with a `kappa` or a `viscosity`, and peakons on a
        background.
    t : (times,) numbers
        Finite, in any order, of either sign.
    method : {"ode", "spectral", "characteristics"}, default "ode"
        solve_ivp on the particle equations, at O(n) a call; the inverse-spectral solution for b = 2
        and 3, in O(n²); or the closed form of linear solitons, which takes O(n) a time and is exact
        to rounding.
    dissipation : number, default 0
        The share of its energy that a collision loses, from 0 to 1, where b = 2.
    t0 : number, default 0
        The time at which the initial data hold.
    integrator : str, default "DOP853"
        For "ode", any method of solve_ivp, or "Taylor". That one needs positive masses, and is
        quicker and accurate to rounding.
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
    data = solitons if isinstance(solitons, Smooth) else require_solitons(solitons)
    if method is not None:
        method = read_choice(method, "method", METHODS)

    def follow(route: Route) -> Trajectory | Flow:
        if isinstance(route.data, Smooth):
            return _flow(route, method, given)
        return _trajectory(route, method or "ode", given)

    times = Vector.read(t, "t")
    start = Vector.read([t0], "t0")
    with counting_from(start.floats[0]):
        elapsed = elapsed_since(start.exact[0], times)
        solution = plan(data, elapsed, read_dissipation(dissipation)).best(follow)
    if start.floats[0]:
        solution = solution.delayed(float(start.floats[0]), times.floats)
    if isinstance(solution, Flow):
        # The data have warned of their own notes already.
        for note in solution.notes[len(solution.smooth.notes) :]:
            warnings.warn(note, AccuracyWarning, stacklevel=2)
    return solution


def _flow(route: Route[Smooth], method: str | None, given: Mapping[str, object]) -> Flow:
    solvers = route.problem.solvers
    best = route.problem.references[0]
    if method and method not in solvers:
        raise InputError.at("method", f'these data are solved by "{best}" only')
    if given:
        first_option = next(iter(given))
        raise InputError.at(first_option, "a Flow has no use for it; give Smooth a tolerance")
    solver = solvers[method or best]
    return solver(route.data, route.t, Settings(dissipation=route.dissipation))


def _trajectory(route: Route[Solitons], method: str, given: Mapping[str, Numeral]) -> Trajectory:
    solitons = route.data
    _require_method(route, method)
    if len(solitons) * len(route.t) > _MOST_VALUES:
        raise InputError.at(
            "t",
            f"{len(solitons)} solitons at {len(route.t)} times are past the limit of "
            f"{_MOST_VALUES:.0e} values; solve for fewer times at once",
        )
    settings = _settings(route, method, given)
    path = route.problem.solvers[method](solitons, route.t, settings)
    return replace(path, solitons=solitons)


def _require_method(route: Route[Solitons], method: str) -> None:
    """Refuse a method that the problem does not have, and name those that it has."""
    lacks = route.problem.lacking(route.dissipation)
    usable = [name for name in METHODS if name in route.problem.solvers and name not in lacks]
    if method not in usable:
        choices = " or ".join(f'"{name}"' for name in usable)
        reason = lacks.get(method, f"{route.data.equation.title} has no closed form by {method}")
        raise InputError.at("method", f"{reason}; use {choices}")


def _settings(route: Route[Solitons], method: str, given: Mapping[str, Numeral]) -> Settings:
    """From the options that were given to `solve`, all of which the method has to take."""
    useless = given.keys() - _OPTIONS.get(method, set())
    if useless:
        raise InputError(f'{min(useless)}: method "{method}" has no use for it')
    if method != "ode":
        return Settings(dissipation=route.dissipation, rtol=given.get("rtol", DEFAULT_RTOL))

    # What `solve` calls the integrator is the `method` of solve_ivp.
    options = dict(given)
    if "integrator" in options:
        options["method"] = options.pop("integrator")
    ode = OdeOptions.read(options)
    ode.require_suitable(len(route.data), route.problem.collides)
    return Settings(ode, route.dissipation)
