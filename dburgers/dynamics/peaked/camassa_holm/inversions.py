"""Peakons of both signs from their spectral data, at many times at once.

An inversion gives a string: the masses μ_k = m_k / X_k at X_k = e^{x_k}, and the gap ℓ_k on the
left of each (docs/peakons.md).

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

# Times by peakons in one batch. More take more memory, and fewer leave the threads less to share.
_VALUES_AT_ONCE = 500_000
# How far Σ m may miss M, against Σ |1/λ|: 64 roundings of a float64. A stricter bound sends more
# times to arbitrary precision.
_MASS_TOLERANCE = 2.0**-47
# The columns that `_unfold` fills in: m, u, leads and the running total of m.
_UNFOLDED_COLUMNS = 4


class Rows(NamedTuple):
    """A row for each time, with a column for each peakon or each gap.

    With P_k and Q_k as in `_unfold`, the lead of gap k is Q_{k+1} − P_k. The gap widens at
    l' = (1 − e^{−l}) lead. The columns of log |μ| and log ℓ count from the right.
    """

    x: Array
    gaps: Array
    m: Array
    u: Array
    leads: Array
    log_mu: Array
    log_ell: Array

    @classmethod
    def empty(cls, times: int, n: int) -> "Rows":
        return cls(
            x=np.empty((times, n)),
            gaps=np.empty((times, n - 1)),
            m=np.empty((times, n)),
            u=np.empty((times, n)),
            leads=np.empty((times, n - 1)),
            log_mu=np.empty((times, n)),
            log_ell=np.empty((times, n)),
        )

    def row(self, k: int) -> "Rows":
        return Rows(*(field[k] for field in self))

    def write(self, at: Indices, rows: "Rows") -> None:
        for field, values in zip(self, rows, strict=True):
            field[at] = values


class _Unfolded(NamedTuple):
    """The string, and what `_unfold` makes of it. Each has the shape (times, n)."""

    mu: Wide
    ell: Wide
    m: Wide
    u: Wide
    leads: Wide


class Inversions:
    """x counts from `origin`. Times and speeds are in units in which a time of 1 is `clock`.

    The compiled numbers serve the |t| within `reach`, on the user's clock.
    """

    def __init__(self, spectrum: Spectrum, origin: Fraction, clock: float, reach: float) -> None:
        self._spectrum = spectrum
        self._origin = origin
        self._clock = clock
        self._reach = reach
        self._poles = to_double(spectrum.data.eigenvalues)[spectrum.largest_first]

    def at(self, t: Array) -> Iterator[Rows]:
        """The peakons at these times, in batches of bounded size."""
        clock = self._clock
        size = LANES * max(1, _VALUES_AT_ONCE // (LANES * len(self._spectrum)))
        with task("Inversions") as update:
            for start in range(0, len(t), size):
                rows = self._batch(t[start : start + size] * clock)
                yield rows._replace(m=rows.m * clock, u=rows.u * clock, leads=rows.leads * clock)
                update(start / len(t))

    def _batch(self, t: Array) -> Rows:
        """On the user's clock."""
        spectrum = self._spectrum
        n = len(spectrum)
        rows = Rows.empty(len(t), n)
        is_done = np.zeros(len(t), bool)

        # First in 106 bits, with a time in each lane.
        within_reach = np.flatnonzero(np.abs(t) < self._reach)
        groups = [within_reach[k : k + LANES] for k in range(0, len(within_reach), LANES)]

        def invert_groups(part: slice) -> None:
            for group in groups[part]:
                unfolded, total_mass = self._in_lanes(t[group])
                # The weights leave out the factor e^{x_1(0)}, which comes back as a shift.
                shift = rounded(spectrum.data.growth[0] - self._origin)
                rows.write(group, self._rounded(unfolded, shift))
                misses = np.abs(total_mass - spectrum.M)
                is_done[group] = misses < _MASS_TOLERANCE * np.abs(spectrum.speeds).sum()

        compiled.in_parallel(invert_groups, len(groups), n * n * LANES, "Inversions")

        # Then all other times in arbitrary precision, each as a group of one.
        for group in np.argwhere(~is_done):
            unfolded = self._precisely(t[group].item())
            rows.write(group, self._rounded(unfolded, shift=0.0))
        return rows

    def _in_lanes(self, t: Array) -> tuple[_Unfolded, Array]:
        """At up to LANES times, with Σ m at each."""
        spectrum = self._spectrum
        weights = later_weights(spectrum, t)[:, spectrum.largest_first]
        mu, ell, m, u, leads, totals = kernels.invert_each(
            spectrum.end.kind, self._poles, weights, _unfold, _UNFOLDED_COLUMNS
        )
        return _Unfolded(mu, ell, m, u, leads), totals[:, -1].floats()

    def _precisely(self, t: float) -> _Unfolded:
        """At one time, with as many bits as it takes."""
        # Dividing the residues by e^origin makes x count from the origin.
        later = self._spectrum.evolve(t)
        growth = tuple(value - self._origin for value in later.data.growth)
        shifted = Spectrum.from_data(later.data._replace(growth=growth))

        string = inverted(shifted, at_collision=True).precise()
        m, u, leads, totals = (string.mu.copy() for _ in range(_UNFOLDED_COLUMNS))
        with working_precision(string.bits):
            _unfold(string.mu, string.ell, m, u, leads, totals)
        columns = (string.mu, string.ell, m, u, leads)
        return _Unfolded(*(to_wide(map(Dyadic.of, column))[None, :] for column in columns))

    def _rounded(self, unfolded: _Unfolded, shift: float) -> Rows:
        """In float64, with `shift` added to x."""
        spectrum = self._spectrum
        mu, ell = unfolded.mu, unfolded.ell
        with np.errstate(all="ignore"):  # a row that has gone wrong is done again
            gaps, _ = spectrum.end.unfold_rounded(mu, ell, Wide.of([spectrum.M]))
            return Rows(
                x=ell[:, ::-1].cumsum().log() + shift,
                gaps=gaps.floats(),
                m=unfolded.m.floats(),
                u=unfolded.u.floats(),
                leads=unfolded.leads.floats()[:, 1:],
                log_mu=mu.log(),
                log_ell=ell.log(),
            )


def _unfold(
    mu: Column[Number],
    ell: Column[Number],
    m: Column[Number],
    u: Column[Number],
    leads: Column[Number],
    totals: Column[Number],
) -> None:
    """Fill in the sums in which masses of both signs cancel, before the string is rounded.

    μ and ℓ count from the right, and the other columns from the left. Peakon k and those on its
    left add P_k to u(x_k), and it and those on its right add Q_k:

        m_k = μ_k X_k       P_k = Σ_{i ≤ k} m_i X_i / X_k       Q_k = X_k Σ_{i ≥ k} μ_i

    So u_k = P_k + Q_k − m_k. `leads[k]` is Q_k − P_{k−1}, and `totals[k]` is Σ_{i ≤ k} m_i.
    """
    n = len(mu)
    zero = mu[0] * 0  # of the same kind of number

    # From the right: the sums of μ, which wait in u until they are needed.
    mu_sum = zero
    for j in range(n):
        mu_sum = mu_sum + mu[j]
        u[n - 1 - j] = mu_sum

    # From the left.
    X = zero
    moment = zero  # Σ m X
    P = zero
    total = zero
    for k in range(n):
        X = X + ell[n - 1 - k]
        m[k] = mu[n - 1 - k] * X
        Q = u[k] * X
        leads[k] = Q - P  # P is still that of the peakon before
        moment = moment + m[k] * X
        P = moment / X
        u[k] = P + Q - m[k]
        total = total + m[k]
        totals[k] = total
