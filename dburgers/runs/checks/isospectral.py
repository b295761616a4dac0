"""The spectral data of the solution under test, against their exact evolution."""

import numpy as np

from dburgers.dynamics.scales import relative
from dburgers.runs.checks.checker import SolitonChecker, at_times
from dburgers.runs.spectral_history import (
    WeylError,
    scaled_weyl,
    spread_rows,
    summed_weyl,
    track_spectrum,
)
from dburgers.spectral.cost import round_trip_seconds
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.inversion import is_compiled
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, spread

TRACK_CHECKS = ("eigenvalues constant", "Weyl function grows as exp(Mt)", "inversion of b_k(t)")
_TRACKED_TIMES, _TRACKED_TIMES_IF_LONG, _LONG = 5, 3, 5000


def check_linear(checker: SolitonChecker) -> None:
    if checker.spectrum is not None and not len(checker.spectrum):
        checker.absent["spectral"] = "one soliton has no eigenvalue but 0"
    _check(checker, TRACK_CHECKS, scaled_weyl)


def check_peakons(checker: SolitonChecker) -> None:
    _check(
        checker, (TRACK_CHECKS[0], "residues grow as exp(t/lambda)", TRACK_CHECKS[2]), summed_weyl
    )


def _check(checker: SolitonChecker, names: tuple[str, str, str], weyl: WeylError) -> None:
    spectrum = checker.spectrum
    needed = [checker.tested] if spectrum else ["spectral", checker.tested]
    if any([checker.skips(name, *needed) for name in names]):  # noqa: C419
        return
    assert spectrum is not None
    path = checker.paths[checker.tested]
    rows = spread_rows(path.t, _affordable_times(checker, spectrum))
    checker.tracks = tracks = track_spectrum(checker.data, spectrum, path, rows, weyl)
    errors = tracks.eigenvalue_error, tracks.weyl_error, tracks.inversion_error
    for name, error in zip(names, errors, strict=True):
        checker.judge(name, error, tracks.t, at_times(len(rows)) + checker.tilt_remark)


def _affordable_times(checker: SolitonChecker, spectrum: Spectrum) -> int:
    n, bits = len(checker.data), spectrum.data.bits or FLOAT_BITS
    if is_compiled(spectrum, bits):
        return _TRACKED_TIMES if n <= _LONG else _TRACKED_TIMES_IF_LONG
    affordable = checker.config.limits.precision_seconds / round_trip_seconds(n, bits)
    return int(np.clip(affordable, 1, _TRACKED_TIMES))


CONSTANT, LOSS = "eigenvalues constant", "energy lost at collisions"
_MOST_TIMES, _MOST_COLLISIONS = 41, 100
_NEAR = 1e-4  # times the speed; nearer to a collision, the masses hold too few digits of the speeds


def check_speeds(checker: SolitonChecker) -> None:
    names = [CONSTANT, LOSS] if checker.config.dissipation else [CONSTANT]
    if any([checker.skips(name, checker.tested) for name in names]):  # noqa: C419
        return
    path, speed = (
        checker.paths[checker.tested],
        checker.problem.scales.speed(checker.data, np.zeros(1))[0],
    )
    if checker.config.dissipation and checker.tested == "ode" and path.collisions:
        return _check_each_collision(checker, path, speed)
    if checker.config.dissipation:
        checker.skip(
            LOSS,
            "there is no collision"
            if checker.tested == "ode"
            else "a file does not list its collisions",
        )
    losses = [c.t for c in checker.exact.collisions] if checker.config.dissipation else []
    is_near = np.abs(path.m).max(axis=1) > max(speed / _NEAR, np.abs(checker.data.m).max())
    rows = np.flatnonzero(
        ~is_near  # a NaN is not near, and so it is judged
        & path.alive.all(axis=1)
        & (path.t < min(losses, default=np.inf))
        & (path.t != 0)
        & ~checker.blurred
    )
    if not len(rows):
        return checker.skip(CONSTANT, "no time but t = 0 is clear of the collisions")
    rows, start = (
        rows[spread(len(rows), _affordable(checker, _MOST_TIMES))],
        _speeds(checker.data.gaps, checker.data.m),
    )
    errors = [
        _difference(_speeds_at(path, row), start, speed + _NEAR * np.abs(checker.data.m).max())
        for row in rows
    ]
    checker.judge(CONSTANT, np.array(errors), path.t[rows], f"as speeds, {at_times(len(rows))}")


def _affordable(checker: SolitonChecker, count: int) -> int:
    """Each set of speeds costs O(n³)."""
    return min(count, max(5, int(5e9 / len(checker.data) ** 3)))


def _check_each_collision(checker: SolitonChecker, path: Trajectory, speed: float) -> None:
    """The same steps again give the state at each collision, and twice between each two."""
    groups = _simultaneous(path.collisions)
    edges = np.array([0, *(group[0].t for group in groups), max(path.t.max(), groups[-1][0].t)])
    is_long = np.diff(edges) * speed > 10 * _NEAR
    thirds = edges[:-1, None] + np.diff(edges)[:, None] * [1 / 3, 2 / 3]
    t = np.concatenate([thirds.ravel(), edges[1:-1], [0], path.t])
    again = checker.problem.solvers["ode"](checker.data, t, checker.config.solving)
    long = np.flatnonzero(is_long)
    long = long[spread(len(long), _affordable(checker, _MOST_COLLISIONS))]
    if len(long):
        starts = [2 * k if k else 3 * len(groups) + 2 for k in long]
        errors = [
            _difference(_speeds_at(again, 2 * k + 1), _speeds_at(again, row), speed)
            for k, row in zip(long, starts, strict=True)
        ]
        checker.judge(
            CONSTANT,
            np.array(errors),
            thirds[long, 1],
            f"as speeds, in {len(long)} of the spells between collisions",
        )
    else:
        checker.skip(CONSTANT, "no time is clear of the collisions")
    clear = np.flatnonzero(is_long[:-1] & is_long[1:])
    if not len(clear):
        return checker.skip(LOSS, "no collision is clear of the others and of the last time")
    clear, errors = clear[spread(len(clear), _affordable(checker, _MOST_COLLISIONS))], []
    for k in clear:
        before, after = ((_speeds_at(again, row) ** 2).sum() for row in (2 * k + 1, 2 * k + 2))
        gathered = before - _energy_beside(again, thirds.size + k, groups[k])
        errors.append(
            abs(before - after - checker.config.dissipation * gathered) / (before + speed**2)
        )
    checker.judge(
        LOSS,
        np.array(errors),
        edges[clear + 1],
        f"at {len(clear)} of {len(groups)} times of collision",
    )


def _simultaneous(collisions: tuple[Collision, ...]) -> list[list[Collision]]:
    groups: list[list[Collision]] = []
    for collision in collisions:
        if not groups or collision.t - groups[-1][0].t > 1e-11 * collision.t:
            groups.append([])
        groups[-1].append(collision)
    return groups


def _energy_beside(path: Trajectory, row: int, collisions: list[Collision]) -> float:
    """½ ∫ u² + u_x² dx, but for the gaps that are closing."""
    assert path.knot_values is not None
    u, T = path.knot_values[row], np.tanh(path.gaps[row] / 2)
    for collision in collisions:
        T[collision.first : collision.last] = 0
    wide = T > 1e-20  # the rise across a narrower gap is rounding
    means, rises = (u[1:] + u[:-1])[wide] / 2, np.diff(u)[wide] / 2
    return (u[0] ** 2 + u[-1] ** 2) / 2 + (means**2 * T[wide] + rises**2 / T[wide]).sum()


def _speeds_at(path: Trajectory, row: int | np.integer) -> Array:
    return _speeds(path.gaps[row], path.m[row])


def _speeds(gaps: Array, m: Array) -> Array:
    """Those of Cᵀ diag(m) C, as G = C Cᵀ for C_ij = e^{−(x_i − x_j)/2} √(1 − e^{−l_{j−1}})."""
    if not (np.isfinite(gaps).all() and np.isfinite(m).all()):
        return np.full(len(m), np.nan)
    decay = np.cumprod(
        np.where(np.tri(len(m), k=-1), np.append(1, np.exp(-gaps / 2))[:, None], 1), axis=0
    )
    C = np.tril(decay) * np.sqrt(np.append(1, -np.expm1(-gaps)))
    return np.linalg.eigvalsh(C.T @ (m[:, None] * C))


def _difference(found: Array, expected: Array, speed: float) -> float:
    return float(relative(found - expected, speed + np.abs(expected).max()).max())
