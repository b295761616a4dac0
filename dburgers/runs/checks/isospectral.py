"""The spectral data of the solution under test, against their exact evolution (docs/checks.md).

Positive masses are tested through their string. Camassa–Holm peakons of both signs are tested
through their speeds 1/λ, which are the eigenvalues of G diag(m) with G_ij = e^{−|x_i − x_j|/2}.
The sum of their squares is the energy. LAPACK finds them, so the string plays no part there.
"""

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
from dburgers.values.arrays import Array, Indices, spread

CONSTANT = "eigenvalues constant"
INVERSION = "inversion of b_k(t)"
LOSS = "energy lost at collisions"
TRACK_CHECKS = (CONSTANT, "Weyl function grows as exp(Mt)", INVERSION)
_PEAKON_CHECKS = (CONSTANT, "residues grow as exp(t/lambda)", INVERSION)

# Each tracked time costs a forward and an inverse map, which take O(n²).
_TRACKED_TIMES = 5
_TRACKED_TIMES_IF_LONG = 3
_LONG = 5000  # solitons

# Each set of speeds costs O(n³).
_MOST_TIMES = 41
_MOST_COLLISIONS = 100
_FEWEST_SETS = 5
_MOST_WORK = 5e9  # sets × n³, which is a few seconds
_NEAR = 1e-4  # over the speed; nearer to a collision, the masses hold too few digits of the speeds
_SIMULTANEOUS = 1e-11  # collisions whose times differ by less than this share count as one
_EMPTY = 1e-20  # where tanh(gap / 2) is below this, the rise across the gap is rounding


def check_linear(checker: SolitonChecker) -> None:
    if checker.spectrum is not None and not len(checker.spectrum):
        checker.absent["spectral"] = "one soliton has no eigenvalue but 0"
    _check_string(checker, TRACK_CHECKS, scaled_weyl)


def check_peakons(checker: SolitonChecker) -> None:
    _check_string(checker, _PEAKON_CHECKS, summed_weyl)


def _check_string(checker: SolitonChecker, names: tuple[str, str, str], weyl: WeylError) -> None:
    """`names` are those of the checks of the eigenvalues, the Weyl function and the inversion."""
    spectrum = checker.spectrum
    needed = [checker.tested] if spectrum else ["spectral", checker.tested]
    if _skips_all(checker, names, *needed):
        return
    assert spectrum is not None
    path = checker.paths[checker.tested]
    rows = spread_rows(path.t, _affordable_times(checker, spectrum))
    tracks = track_spectrum(checker.data, spectrum, path, rows, weyl)
    checker.tracks = tracks
    errors = tracks.eigenvalue_error, tracks.weyl_error, tracks.inversion_error
    for name, error in zip(names, errors, strict=True):
        checker.judge(name, error, tracks.t, at_times(len(rows)) + checker.tilt_remark)


def _skips_all(checker: SolitonChecker, names: tuple[str, ...], *methods: str) -> bool:
    """List each of the checks as skipped if one of the methods is absent."""
    are_skipped = [checker.skips(name, *methods) for name in names]
    return all(are_skipped)


def _affordable_times(checker: SolitonChecker, spectrum: Spectrum) -> int:
    n = len(checker.data)
    bits = spectrum.data.bits or FLOAT_BITS
    if is_compiled(spectrum, bits):
        return _TRACKED_TIMES if n <= _LONG else _TRACKED_TIMES_IF_LONG
    affordable = checker.config.limits.precision_seconds / round_trip_seconds(n, bits)
    return int(np.clip(affordable, 1, _TRACKED_TIMES))


def check_speeds(checker: SolitonChecker) -> None:
    """They are constant, but for the share of the energy that a dissipation takes at collisions."""
    dissipation = checker.config.dissipation
    names = (CONSTANT, LOSS) if dissipation else (CONSTANT,)
    if _skips_all(checker, names, checker.tested):
        return
    path = checker.paths[checker.tested]
    speed = checker.problem.scales.speed(checker.data, np.zeros(1))[0]
    if not dissipation:
        _check_until(checker, path, speed, np.inf)
    elif checker.tested == "ode" and path.collisions:
        _check_each_collision(checker, path, speed)
    else:
        is_file = checker.tested != "ode"
        reason = "a file does not list its collisions" if is_file else "there is no collision"
        checker.skip(LOSS, reason)
        first_loss = min((collision.t for collision in checker.collisions), default=np.inf)
        _check_until(checker, path, speed, first_loss)


def _check_until(checker: SolitonChecker, path: Trajectory, speed: float, end: float) -> None:
    """The speeds at the times before `end`, against those of the initial data."""
    largest_mass = np.abs(checker.data.m).max()
    # Masses blow up at a collision. A NaN is not near one, and so it is judged.
    is_near = np.abs(path.m).max(axis=1) > max(speed / _NEAR, largest_mass)
    is_clear = ~is_near & path.alive.all(axis=1) & ~checker.blurred
    rows = np.flatnonzero(is_clear & (path.t < end) & (path.t != 0))
    if not len(rows):
        checker.skip(CONSTANT, "no time but t = 0 is clear of the collisions")
        return
    rows = _affordable(checker, rows, _MOST_TIMES)
    initial = _speeds(checker.data.gaps, checker.data.m)
    scale = speed + _NEAR * largest_mass
    errors = [_difference(_speeds_at(path, row), initial, scale) for row in rows]
    checker.judge(CONSTANT, np.array(errors), path.t[rows], f"as speeds, {at_times(len(rows))}")


def _affordable(checker: SolitonChecker, rows: Indices, most: int) -> Indices:
    """An even choice of as many of the rows as can have their speeds found."""
    count = min(most, max(_FEWEST_SETS, int(_MOST_WORK / len(checker.data) ** 3)))
    return rows[spread(len(rows), count)]


def _check_each_collision(checker: SolitonChecker, path: Trajectory, speed: float) -> None:
    """The speeds within each spell between collisions, and their fall across each collision."""
    groups = _simultaneous(path.collisions)
    instants = [group[0].t for group in groups]
    edges = np.array([0, *instants, max(path.t.max(), instants[-1])])  # of the spells
    is_long = np.diff(edges) * speed > 10 * _NEAR

    # With the times of the config among them, a solve takes the same steps as the first one.
    thirds = edges[:-1, None] + np.diff(edges)[:, None] * [1 / 3, 2 / 3]
    t = np.concatenate([thirds.ravel(), instants, [0], path.t])
    again = checker.problem.solvers["ode"](checker.data, t, checker.config.solving)
    early_rows, late_rows = np.arange(thirds.size).reshape(-1, 2).T  # one of each for a spell
    instant_rows = thirds.size + np.arange(len(instants))
    early_rows[0] = thirds.size + len(instants)  # the first spell is compared with t = 0

    spells = _affordable(checker, np.flatnonzero(is_long), _MOST_COLLISIONS)
    if len(spells):
        errors = [
            _difference(_speeds_at(again, late_rows[k]), _speeds_at(again, early_rows[k]), speed)
            for k in spells
        ]
        note = f"as speeds, in {len(spells)} of the spells between collisions"
        checker.judge(CONSTANT, np.array(errors), thirds[spells, 1], note)
    else:
        checker.skip(CONSTANT, "no time is clear of the collisions")

    # The collision k lies between the spells k and k + 1.
    clear = _affordable(checker, np.flatnonzero(is_long[:-1] & is_long[1:]), _MOST_COLLISIONS)
    if not len(clear):
        checker.skip(LOSS, "no collision is clear of the others and of the last time")
        return
    errors = []
    for k in clear:
        energy_before = (_speeds_at(again, late_rows[k]) ** 2).sum()
        energy_after = (_speeds_at(again, early_rows[k + 1]) ** 2).sum()
        gathered = energy_before - _energy_beside(again, instant_rows[k], groups[k])
        miss = energy_before - energy_after - checker.config.dissipation * gathered
        errors.append(abs(miss) / (energy_before + speed**2))
    note = f"at {len(clear)} of {len(groups)} times of collision"
    checker.judge(LOSS, np.array(errors), edges[clear + 1], note)


def _simultaneous(collisions: tuple[Collision, ...]) -> list[list[Collision]]:
    groups: list[list[Collision]] = []
    for collision in collisions:
        if not groups or collision.t - groups[-1][0].t > _SIMULTANEOUS * collision.t:
            groups.append([])
        groups[-1].append(collision)
    return groups


def _energy_beside(path: Trajectory, row: int, collisions: list[Collision]) -> float:
    """½ ∫ u² + u_x² dx, but for the gaps that are closing.

    Each tail holds u²/2. A gap holds mean² T + rise² / T, where u is mean ± rise at its ends and
    T = tanh(gap / 2).
    """
    assert path.knot_values is not None
    u = path.knot_values[row]
    T = np.tanh(path.gaps[row] / 2)
    for collision in collisions:
        T[collision.first : collision.last] = 0
    is_wide = T > _EMPTY
    means = (u[1:] + u[:-1])[is_wide] / 2
    rises = np.diff(u)[is_wide] / 2
    in_gaps = means**2 * T[is_wide] + rises**2 / T[is_wide]
    return (u[0] ** 2 + u[-1] ** 2) / 2 + in_gaps.sum()


def _speeds_at(path: Trajectory, row: int | np.integer) -> Array:
    return _speeds(path.gaps[row], path.m[row])


def _speeds(gaps: Array, m: Array) -> Array:
    """The eigenvalues of G diag(m), as those of the symmetric Cᵀ diag(m) C.

    G = C Cᵀ, with the triangular C_ij = e^{−(x_i − x_j)/2} √(1 − e^{−l_{j−1}}) for i ≥ j.
    """
    if not (np.isfinite(gaps).all() and np.isfinite(m).all()):
        return np.full(len(m), np.nan)
    # Down each column, e^{−(x_i − x_j)/2} is a running product over the gaps.
    factors = np.append(1, np.exp(-gaps / 2))
    is_below_diagonal = np.tri(len(m), k=-1)
    decay = np.cumprod(np.where(is_below_diagonal, factors[:, None], 1), axis=0)
    C = np.tril(decay) * np.sqrt(np.append(1, -np.expm1(-gaps)))
    return np.linalg.eigvalsh(C.T @ (m[:, None] * C))


def _difference(speeds: Array, expected: Array, least_scale: float) -> float:
    return float(relative(speeds - expected, least_scale + np.abs(expected).max()).max())
