"""Peakons of both signs from their spectral data, at many times at once.

Digits cancel near a collision, also one of the shorter strings that the recurrence builds on its
way. So it runs in 106 bits, and a time at which Σ m is then not M is done again with more.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dburgers.arithmetic import compiled
from dburgers.arithmetic.kinds import Column, Number
from dburgers.arithmetic.layouts import LANES
from dburgers.arithmetic.precision import Dyadic, to_double, to_wide, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.dynamics.peaked.spectral import later_weights
from dburgers.runtime.progress import task
from dburgers.spectral import kernels
from dburgers.spectral.inverse import inverted
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.arrays import Array, Indices, rounded

_VALUES_AT_ONCE = 500_000


class Rows(NamedTuple):
    """A row for each time. `leads` is Q_{k+1} − P_k, and μ and ℓ count from the right."""

    x: Array
    gaps: Array
    m: Array
    u: Array
    leads: Array
    log_mu: Array
    log_ell: Array


class Inversions:
    """x counts from `origin`. Times and speeds are in units in which a time of 1 is `clock`.

    The compiled numbers serve the |t| within `reach`, on the user's clock.
    """

    def __init__(self, spectrum: Spectrum, origin: Fraction, clock: float, reach: float) -> None:
        self._spectrum, self._origin, self._clock = spectrum, origin, clock
        self._poles = to_double(spectrum.data.eigenvalues)[spectrum.largest_first]
        self._reach = reach

    def at(self, t: Array) -> Iterator[Rows]:
        """In batches of bounded size."""
        size = LANES * max(1, _VALUES_AT_ONCE // (LANES * len(self._spectrum)))
        with task("Inversions") as update:
            for start in range(0, len(t), size):
                rows = self._batch(t[start : start + size] * self._clock)
                yield rows._replace(
                    **{k: getattr(rows, k) * self._clock for k in ("m", "u", "leads")}
                )
                update(start / len(t))

    def _batch(self, t: Array) -> Rows:
        n, spectrum = len(self._spectrum), self._spectrum
        found = Rows(*(np.empty((len(t), n - (k in ("gaps", "leads")))) for k in Rows._fields))
        near = np.flatnonzero(np.abs(t) < self._reach)
        groups = [near[start : start + LANES] for start in range(0, len(near), LANES)]
        is_done = np.zeros(len(t), bool)

        def write(rows: Indices, parts: list[Wide], shift: float) -> None:
            for whole, part in zip(found, _rows(spectrum, parts, shift), strict=True):
                whole[rows] = part

        def in_lanes(part: slice) -> None:
            for rows in groups[part]:
                weights = later_weights(spectrum, t[rows])[:, spectrum.largest_first]
                *parts, sums = kernels.invert_each(
                    spectrum.end.kind, self._poles, weights, _unfold, 4
                )
                write(rows, parts, rounded(spectrum.data.growth[0] - self._origin))
                misses = np.abs(sums[:, -1].floats() - spectrum.M)
                is_done[rows] = misses < 2.0**-47 * np.abs(spectrum.speeds).sum()

        compiled.in_parallel(in_lanes, len(groups), n * n * LANES, "Inversions")
        for row in np.argwhere(~is_done):
            write(row, self._precisely(t[row].item()), 0.0)
        return found

    def _precisely(self, t: float) -> list[Wide]:
        later = self._spectrum.evolve(t)
        growth = tuple(value - self._origin for value in later.data.growth)
        shifted = Spectrum.from_data(later.data._replace(growth=growth))
        wall = inverted(shifted, at_collision=True).precise()
        m, u, leads, sums = (wall.mu.copy() for _ in range(4))
        with working_precision(wall.bits):
            _unfold(wall.mu, wall.ell, m, u, leads, sums)
        return [to_wide(map(Dyadic.of, row))[None, :] for row in (wall.mu, wall.ell, m, u, leads)]


def _unfold(
    mu: Column[Number], ell: Column[Number], m: Column[Number], u: Column[Number],
    leads: Column[Number], sums: Column[Number],
) -> None:  # fmt: skip
    """The sums that cancel, from the left: m = μ X, P = Σ m X / X_k, and Q = X_k Σ μ."""
    n, zero = len(mu), mu[0] * 0
    behind = zero
    for j in range(n):
        u[n - 1 - j] = behind = behind + mu[j]
    X, moment, P, total = zero, zero, zero, zero
    for k in range(n):
        X = X + ell[n - 1 - k]
        m[k], Q = mu[n - 1 - k] * X, u[k] * X
        leads[k], moment, total = Q - P, moment + m[k] * X, total + m[k]
        P = moment / X
        u[k], sums[k] = P + Q - m[k], total


def _rows(spectrum: Spectrum, parts: list[Wide], shift: float) -> Rows:
    mu, ell, m, u, leads = parts
    with np.errstate(all="ignore"):  # a row that has gone wrong is done again
        gaps = spectrum.end.unfold_rounded(mu, ell, Wide.of([spectrum.M]))[0].floats()
        x = ell[:, ::-1].cumsum().log() + shift
        return Rows(x, gaps, m.floats(), u.floats(), leads.floats()[:, 1:], mu.log(), ell.log())
