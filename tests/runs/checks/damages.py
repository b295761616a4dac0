"""For each check, ways to damage a right solution by a given relative size in what it watches.

The scales are those of docs/checks.md, worked out here and not asked of the package.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

import dburgers as db


@dataclass
class Spot:
    """One solve, and the time and the column at which to damage it."""

    solve: Callable
    solitons: db.Solitons
    t: np.ndarray
    settings: object
    time: float
    column: int

    def __post_init__(self):
        self.path = self.solve(self.solitons, self.t, self.settings)
        self.row = np.abs(self.t - self.time).argmin()
        self.is_peaked, self.b = self.solitons.equation.shape == "peaked", self.solitons.equation.b

    def added(self, name, amount, column=...):
        values = np.array(getattr(self.path, name))
        values[self.row, column] += amount
        return replace(self.path, **{name: values})

    @property
    def speed(self):
        return np.abs(self.solitons.u(self.solitons.x)).max()

    @property
    def length(self):
        if self.is_peaked:
            return max(1, self.time * np.abs(self.solitons.m).max())
        way = self.speed * min(self.time, 1 / abs(self.solitons.M or 1e-99))
        return self.solitons.width + way * (not self.solitons.is_positive)


class Damage(NamedTuple):
    """`harm(spot, size)` gives the damaged trajectory of the solver `method`."""

    method: str
    harm: Callable


def position(spot, size):
    own = 0 if spot.is_peaked else abs(spot.path.x[spot.row, spot.column])
    return spot.added("x", size * max(own, spot.length), spot.column)


def gap(spot, size):
    return spot.added("log_gaps", size, spot.column)


def mass(spot, size):
    return spot.added("log_masses", size, spot.column)


def shock(spot, size):
    return spot.added("s", size * spot.speed, spot.column)


def u(spot, size):
    """Every value of u is raised, by its size and by what a slope allows over the length."""
    exact = spot.path.profile(spot.row)
    values = np.abs(exact.values)
    scale = spot.speed + values.min() + (spot.length * values.min() if spot.is_peaked else 0)
    return spot.added("knot_values", size * (2 * scale))


def energy(spot, size):
    return spot.added("energy", size * abs(spot.path.energy[0]))


def energy_against_u(spot, size):
    return spot.added("energy", size * (abs(spot.path.energy[0]) + spot.speed**2 / spot.length))


def total_mass(spot, size):
    terms = max(np.abs(spot.path.m[spot.row]).sum(), np.abs(spot.solitons.m).sum())
    return spot.added("m", size * terms, spot.column)


def moment(spot, size):
    """All solitons shift together, which changes M₊ by M times the shift."""
    solitons, m, x = spot.solitons, spot.path.m[spot.row], spot.path.x[spot.row]
    terms = np.abs(solitons.m) @ np.abs(solitons.x)
    if spot.b == 2:
        pairs = combinations(zip(solitons.x, solitons.m, strict=True), 2)
        terms += spot.time * abs(sum(p * q * (y - x) for (x, p), (y, q) in pairs))
    if not solitons.is_positive:
        terms += np.abs(m) @ np.maximum(np.abs(x), spot.length)
    return spot.added("x", size * terms / solitons.M)


def _constants(spot, gaps, m):
    """The M_k, as sums over subsets."""
    x = np.append(0, np.cumsum(gaps))

    def term(subset):
        apart = np.array([x[j] - x[i] for i, j in pairwise(subset)])
        factors = 1 - np.exp(-apart) if spot.is_peaked else apart
        return math.prod(m[list(subset)]) * math.prod(factors) ** (spot.b - 1)

    return np.array([sum(map(term, combinations(range(len(m)), k + 1))) for k in range(len(m))])


def one_constant(spot, size):
    """The first or the last of the M_k changes, and none of the others."""
    path, row, n = spot.path, spot.row, len(spot.solitons)
    gaps, m = path.gaps[row], path.m[row]

    def at(step):
        return _constants(spot, gaps * np.exp(step[n:]), m * np.exp(step[:n]))

    slopes = np.transpose([(at(1e-6 * e) - at(-1e-6 * e)) / 2e-6 for e in np.eye(2 * n - 1)])
    terms, wanted = _constants(spot, gaps, np.abs(m)), np.zeros(n)
    if not spot.solitons.is_positive:
        terms += _constants(spot, spot.solitons.gaps, np.abs(spot.solitons.m))
    wanted[spot.column] = (terms * (spot.b * np.arange(n) + 1))[spot.column]
    step = size * np.linalg.lstsq(slopes, wanted)[0]
    return replace(
        spot.added("m", m * np.expm1(step[:n])),
        log_masses=spot.added("log_masses", step[:n]).log_masses,
        log_gaps=spot.added("log_gaps", step[n:]).log_gaps,
    )


def product(spot, size):
    n = len(spot.solitons)
    return spot.added("log_masses", size * (n + (spot.b - 1) * (n - 1)), spot.column)


def trace(spot, size):
    """Under a heavy load the trace is nearly a multiple of the product of the masses."""
    change = size * spot.b * len(spot.solitons) * spot.path.m[spot.row, spot.column]
    return spot.added("m", change, spot.column)


def area(spot, size):
    """The inner values of u are raised, as those at the ends also set what flows in."""
    x = spot.path.x[spot.row]
    inner = (x > x[0]) & (x < x[-1])
    support = np.trapezoid(inner.astype(float), x)
    return spot.added("knot_values", size * spot.speed * spot.length / support * inner)


def speeds(spot, size):
    """Each 1/λ is homogeneous in the masses."""
    return replace(
        spot.added("m", size * spot.path.m[spot.row]),
        log_masses=spot.added("log_masses", size).log_masses,
    )


def drifting_speeds(spot, size):
    """The masses drift by that much in the third of a spell of about 1.5."""
    return replace(spot.path, m=spot.path.m * (1 + 3 * size * spot.t[:, None]))


def late(spot, size):
    """The state of a later time has the same eigenvalues, and residues that are too large."""
    if math.isnan(size):
        return gap(spot, size)
    later = spot.t + size / spot.solitons.M * (spot.t == spot.time)
    return replace(spot.solve(spot.solitons, later, spot.settings), t=spot.t)


def shifted(spot, size):
    """A shift of all peakons multiplies every residue, and changes nothing else."""
    return spot.added("x", size * spot.length)


def collision_time(spot, size):
    moved = (replace(c, t=c.t * (1 + size)) for c in spot.path.collisions)
    return replace(spot.path, collisions=tuple(moved))


def upward_jump(spot, size):
    """At a soliton that had no jump."""
    is_plain = spot.path.alive[spot.row] & (spot.path.s[spot.row] == 0)
    scale = spot.speed + (0 if spot.is_peaked else np.abs(spot.path.knot_values[spot.row]).max())
    return spot.added("s", -abs(size) * scale / 2, np.flatnonzero(is_plain)[spot.column])


def steep_rise(spot, size):
    """One piece rises a little faster than a fan does, and the others as before."""
    path, row, M = spot.path, spot.row, spot.solitons.M
    k, values, s = np.flatnonzero(path.gaps[row])[0], path.knot_values[row], path.s[row]
    fan = M / math.tanh(M * spot.time) if M else 1 / spot.time
    leader = np.flatnonzero(path.alive[row, : k + 1])[-1]
    lift = fan * path.gaps[row, k] - (values[k + 1] + s[k + 1]) + (values[leader] - s[leader])
    lifted = values + lift * (np.arange(len(values)) > k)
    scale = spot.speed + np.abs(lifted + path.background).max()
    return spot.added("knot_values", lift + abs(size) * scale, slice(k + 1, None))


def growing_u(spot, size):
    """u grows by that much in a stretch of time, which is about a third of 1 / speed."""
    growth = 1 + 3 * size * spot.speed * spot.t[:, None]
    if spot.path.knot_values is None:
        return replace(spot.path, log_masses=spot.path.log_masses + np.log(growth))
    return replace(spot.path, knot_values=spot.path.knot_values * growth, s=spot.path.s * growth)


def wrong_share(spot, size):
    """The collision gathers about a third of the energy and the squared speed."""
    if math.isnan(size):
        return drifting_speeds(spot, size)
    settings = replace(spot.settings, dissipation=spot.settings.dissipation + 3 * size)
    return spot.solve(spot.solitons, spot.t, settings)


_QUANTITIES = {
    "positions": position,
    "gaps": gap,
    "masses": mass,
    "shocks": shock,
    "linear u": u,
    "peaked u": u,
    "energy": energy_against_u,
}
_OF_THE_ODE = {
    "drift of M": total_mass,
    "drift of M_plus": moment,
    "drift of M_plus + sum of s": moment,
    "drift of M_plus - M_2 t": moment,
    "drift of M_k": one_constant,
    "drift of the energy": energy,
    "drift of the product of masses and gaps": product,
    "drift of the trace of the transfer matrix": trace,
    "eigenvalues constant": speeds,
    "Weyl function grows as exp(Mt)": late,
    "residues grow as exp(t/lambda)": shifted,
    "collision times": collision_time,
    "ode vs the weak form": growing_u,
    "energy lost at collisions": wrong_share,
}


def damages_for(name, result):
    """Raises KeyError for a check that has none."""
    first, _, second = name.partition(" vs ")
    if second in result.paths:
        harms = [_QUANTITIES[quantity] for quantity in result.problem.quantities]
        return [Damage(first, harm) for harm in harms] + [Damage(second, position)]
    if name == "entropy condition":
        harms = [upward_jump] + [steep_rise] * (result.solitons.equation.shape == "linear")
        return [Damage(method, harm) for method in result.paths for harm in harms]
    if name == "eigenvalues constant" and result.dissipation:
        return [Damage("ode", drifting_speeds)]
    others = {
        "characteristics vs Hopf-Lax": [Damage("characteristics", u)],
        "drift of the integral of u": [Damage("characteristics", area)],
        "inversion of b_k(t)": [Damage("ode", gap), Damage("ode", mass)],
    }
    return others.get(name) or [Damage("ode", _OF_THE_ODE[name])]
