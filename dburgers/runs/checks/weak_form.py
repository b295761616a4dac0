"""A solution of Degasperis–Procesi against the weak form of the equation, which knows no particles.

The test function (1 − ∂²) e^{−ikx} turns u_t + (u²/2 + P)_x = 0 into

    (1 + k²) d/dt ∫ u e^{−ikx} dx = −ik (2 + k²/2) ∫ u² e^{−ikx} dx.

This holds across shocks exactly if they move at the right speed. Both sides are integrated by
quadrature from u alone, over short stretches of time that end at the collisions.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from dburgers.dynamics.measures import relative
from dburgers.numerals import Array, spread
from dburgers.progress import steps
from dburgers.runs.checks.audit import Audit
from dburgers.waves import Wave

NAME = "ode vs the weak form"
_WAVE_NUMBERS = np.array([0.4, 1.0, 1.7])
_MOST_STRETCHES = 24
_COARSE, _FINE, _IN_SPACE = leggauss(6), leggauss(10), leggauss(20)
_CUTS = np.array([0, 2, 6, 14, 22, 30, 38])  # from each knot; u is below rounding farther out


def check_weak_form(audit: Audit) -> None:
    """A file gives u at its own times only, so for a file this tests the reference."""
    solitons, exact = audit.solitons, audit.exact
    if not exact.t.any():
        return audit.skip(NAME, "there is no time but the start")
    if audit.skips(NAME, "ode"):
        return
    method = "ode" if audit.tested == "ode" else audit.reference
    low, high = _stretches(audit, method)
    nodes = np.concatenate([[-1, 1], _COARSE[0], _FINE[0]])
    t = np.clip((low + high) / 2 + (high - low) / 2 * nodes[:, None], low, high)
    t[0], t[1] = low, high
    path = audit.problem.solvers[method](solitons, np.append(t.T, exact.t), audit.config.solving)
    errors = []
    for k in steps("Weak form", len(low)):
        waves = [path.profile(k * len(nodes) + j) for j in range(len(nodes))]
        errors.append(_residual(waves, high[k] - low[k]))
    note = f"over {len(low)} stretches of time, at {len(_WAVE_NUMBERS)} wave numbers"
    audit.judge(
        NAME if method == "ode" else "the reference vs the weak form", np.array(errors), high, note
    )


def _stretches(audit: Audit, method: str) -> tuple[Array, Array]:
    """The start and the end of each. Half of them end or begin at a collision."""
    t, collisions = audit.exact.t, audit.paths[method].collisions
    first, last = min(t.min(), 0), max(t.max(), 0)
    speed = audit.problem.scales.speed(audit.solitons, t)[0]
    events = np.unique([first, 0, last, *(min(c.t, last) for c in collisions)])
    chosen = events[spread(len(events), _MOST_STRETCHES // 4)]
    starts = np.append(chosen, np.linspace(first, last, _MOST_STRETCHES // 2 + 1))
    reach = 0.5 / speed if speed else np.inf
    following = events[np.minimum(np.searchsorted(events, starts, side="right"), len(events) - 1)]
    earlier = events[np.maximum(np.searchsorted(events, chosen) - 1, 0)]
    low = np.append(starts, np.maximum(earlier, chosen - reach))
    high = np.append(np.minimum(following, starts + reach), chosen)
    return tuple(np.unique([low[low < high], high[low < high]], axis=1))


def _residual(waves: list[Wave], duration: float) -> float:
    """The waves are at the two ends of the stretch, and then at the nodes of the two rules."""
    k, origin = _WAVE_NUMBERS, waves[0].x[0]
    u, square, size = map(
        np.array, zip(*(_transforms(wave, origin) for wave in waves), strict=True)
    )
    fluxes = np.split(-1j * k * (2 + k * k / 2) / (1 + k * k) * square[2:], [len(_COARSE[0])])
    coarse, fine = (
        duration / 2 * rule[1] @ flux for rule, flux in zip((_COARSE, _FINE), fluxes, strict=True)
    )
    # What the two rules differ by is no fault of the solution, and neither is the rounding of x.
    rounding = 8 * np.spacing(np.abs(waves[0].x).max()) * size.max()
    error = np.maximum(np.abs(u[1] - u[0] - fine) - np.abs(fine - coarse) - rounding, 0)
    return float(relative(error, size.max()).max())


def _transforms(u: Wave, origin: float) -> tuple[Array, Array, float]:
    """∫ u e^{−ikx} dx and ∫ u² e^{−ikx} dx for each k, and ∫ |u| dx."""
    halfway = np.diff(u.x, prepend=-np.inf, append=np.inf) / 2
    cuts = np.unique(
        [u.x - np.minimum.outer(_CUTS, halfway[:-1]), u.x + np.minimum.outer(_CUTS, halfway[1:])]
    )
    half = np.diff(cuts)[:, None] / 2
    half[half > _CUTS[-1]] = 0
    x = (cuts[:-1, None] + half * (1 + _IN_SPACE[0])).ravel()
    values, phases = u(x), np.exp(-1j * np.outer(x - origin, _WAVE_NUMBERS))
    weighted = values * (half * _IN_SPACE[1]).ravel()
    return weighted @ phases, (weighted * values) @ phases, np.abs(weighted).sum()
