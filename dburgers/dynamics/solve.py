"""The one entry point to the three solvers."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dburgers.dynamics.integrator import Integrator, OdeOptions
from dburgers.dynamics.linear import characteristics, ode
from dburgers.dynamics.linear import frame as signed
from dburgers.errors import InputError
from dburgers.numerals import Array, Vector, read_choice
from dburgers.solitons import Solitons, require_solitons
from dburgers.trajectory import Trajectory

METHODS = ("ode", "spectral", "characteristics")
_WIDEST_SPREAD = 1e300
_MOST_VALUES = 500_000_000  # n × times; the trajectory alone takes 16 GB there


def solve(
    solitons: Solitons,
    t: Any,
    method: str = "ode",
    *,
    integrator: str | None = None,
    rtol: Any = None,
    atol: Any = None,
    variables: str | None = None,
    max_evaluations: int | None = None,
) -> Trajectory:
    """Evolve `solitons`, the state at t = 0.

    Parameters
    ----------
    solitons : Solitons
    t : (times,) numbers
        Finite, in any order, of either sign.
    method : "ode", "spectral" or "characteristics"
        solve_ivp on the particle equations; the inverse-spectral solution, O(n²), for positive
        masses; or the closed form, which is the fastest and exact to rounding.
    integrator, rtol, atol, variables, max_evaluations : optional
        For "ode": any solve_ivp method ("DOP853"), its tolerances (1e-13), "log" or the paper's
        "direct" variables, and a cap on the work. "spectral" takes `rtol` as `forward` does.

    Raises
    ------
    InputError
        Also for a time before a collision, a shock or a fan.
    SolverError
        If solve_ivp fails.

    Examples
    --------
    >>> solve(Solitons(x=[-1, 0, 2], m=[1, 0.5, 2]), t=[1]).x.round(9)
    array([[ 0.801062  , 10.28418926, 38.70337367]])
    """
    method = read_choice(method, "method", METHODS)
    if method == "spectral":
        require_solitons(solitons).require_positive('method "spectral"')
    times = read_times(require_solitons(solitons), t)
    if len(solitons) * len(times) > _MOST_VALUES:
        raise InputError(
            f"t: {len(solitons)} solitons at {len(times)} times are past the limit of "
            f"{_MOST_VALUES:.0e} values; solve for fewer times at once"
        )
    given = {"method": integrator, "rtol": rtol, "atol": atol, "variables": variables}
    given = {
        k: v for k, v in {**given, "max_evaluations": max_evaluations}.items() if v is not None
    }
    if method == "ode":
        return by_ode(solitons, times, OdeOptions(**given))
    for name in given.keys() - ({"rtol"} if method == "spectral" else set()):
        raise InputError(
            f'{name.replace("method", "integrator")}: method "{method}" has no use for it'
        )
    if method == "characteristics":
        return by_characteristics(solitons, times)
    from dburgers.dynamics.linear import spectral
    from dburgers.spectral.forward import forward

    return spectral.follow(forward(solitons, **given), times).drifting(solitons.background)


def read_times(solitons: Solitons, t: Any) -> Array:
    """`t` as an array, once it is known that the solvers can take `solitons` there."""
    times = Vector.read(t, "t").floats
    if not len(times):
        raise InputError("t: the list is empty; give at least one time")
    if abs(solitons.M) * float(np.abs(times).max()) > 1e300:
        raise InputError(f"t: at {np.abs(times).max():g}, Mt is outside the float64 range")
    if abs(solitons.background) * float(np.abs(times).max()) > 1e300:
        raise InputError("t: by then the background has carried x outside the float64 range")
    if not solitons.is_positive:
        signed.require_reachable(solitons, times)
        return times
    for key, values in (("m", solitons.m), ("x", solitons.gaps)):
        if len(values) and values.sum() / _WIDEST_SPREAD > values.min():
            raise InputError(f"{key}: the masses, and the gaps, may span 300 decades at most")
    return times


def by_ode(solitons: Solitons, t: Array, options: OdeOptions) -> Trajectory:
    options.require_suitable(len(solitons), solitons.is_positive)
    if solitons.is_positive:
        return _finished(ode.follow(solitons, t, options), solitons)
    from dburgers.dynamics.linear.shocks import ode as shock_ode

    integrate = Integrator(options)
    path = signed.follow(solitons, t, partial(shock_ode.snapshots, integrate=integrate))
    return replace(path, evaluations=integrate.evaluations)


def by_characteristics(solitons: Solitons, t: Array) -> Trajectory:
    if solitons.is_positive:
        return _finished(characteristics.follow(solitons, t), solitons)
    from dburgers.dynamics.linear.shocks import fronts

    return signed.follow(solitons, t, fronts.snapshots)


def _finished(path: Trajectory, solitons: Solitons) -> Trajectory:
    path.x[path.t == 0] = solitons.x  # sums of gaps would differ in the last bit
    return path.drifting(solitons.background)
