"""Peakons are a string with a wall at X = 0 and the masses m_k / X_k^{b−1} at X_k = e^{x_k}.

It has n eigenvalues. Its residues are given as the literature on peakons has them: b_j = w_j / λ_j,
so that e^{x_n} = Σ b_j.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np
from flint import arb

from dburgers.arithmetic.kinds import Number
from dburgers.arithmetic.precision import to_arb
from dburgers.arithmetic.wide import Wide
from dburgers.errors import InputError, PrecisionError
from dburgers.shapes.peakon_sums import as_string
from dburgers.solitons import Solitons
from dburgers.spectral.data import Beads, SpectralData
from dburgers.spectral.ends.end import Anchor, Coefficients, End
from dburgers.values.arrays import rounded
from dburgers.values.text import shown

_WIDEST = 1e14  # e^x has to fit a wide float

# A gap is log(1 + r), where r may be outside the float64 range. Below the least ratio, that is r to
# rounding. From 2^64 on, and so well before the largest ratio, it is log r.
_LEAST_RATIO = 1e-30
_LARGEST_RATIO = 1e30
_HUGE_RATIO_EXPONENT = 64

# From a gap of 2^this on, e^{−gap} is 0 to rounding, and its length no longer matters to the M_k.
_LONG_GAP_EXPONENT = 10


class WallEnd(End):
    """The formulas are those of "The spectral solution" in docs/peakons.md."""

    residue_sign = 1
    zero_modes = 0
    least_tilted_rtol = 5e-10
    constants = ()

    def require_solitons(self, solitons: Solitons, who: str) -> None:
        """The ordinary string keeps a real spectrum with masses of both signs."""
        if solitons.period:
            raise InputError(f"{who} needs peakons with no period, since their string has a wall")
        if solitons.background:
            raise InputError(f"{who} needs peakons with no background")
        if self.kind.is_cubic:
            solitons.require_positive(who)
        massless = solitons.x[solitons.m == 0]
        if len(massless):
            raise InputError(
                f"{who} has no eigenvalue for the mass 0 at x = {massless[0]:g}; remove it"
            )

    def require_eigenvalue(self, value: Fraction, key: str) -> None:
        if value == 0:
            raise InputError.at(key, f"{shown(value)} must be nonzero")
        if value < 0 and self.kind.is_cubic:
            raise InputError.at(key, f"{shown(value)} must be positive")

    def read_constants(
        self, M: object, M_plus: object, eigenvalues: Sequence[Fraction]
    ) -> tuple[Fraction, Fraction]:
        """M = Σ 1/λ_j. M₊ is not used, and is left at 0."""
        for key, value in (("M", M), ("M_plus", M_plus)):
            if value is not None:
                raise InputError.at(
                    key, "the eigenvalues and residues of peakons fix it; remove it"
                )
        if not eigenvalues:
            raise InputError.at("eigenvalues", "the list is empty; give one for each peakon")
        total = math.fsum(rounded(1 / value) for value in eigenvalues)
        if not math.isfinite(total):
            raise InputError.at("eigenvalues", "the speeds 1/λ are outside the float64 range")
        return Fraction(total), Fraction()

    def rounded_beads(self, gaps: Wide, masses: Wide) -> Beads[Wide]:
        if not gaps.floats().sum() < _WIDEST:
            raise PrecisionError(f"the spectral maps take peakons within a width of {_WIDEST:g}")
        l, string_masses = as_string(gaps, masses, self.kind.power)
        return Beads(give=Wide.of(np.zeros(1)), l=l, loads=string_masses * self.kind.power)

    def precise_beads(self, solitons: Solitons) -> Beads[list[arb]]:
        """The first peakon is moved to x = 0, or X = 1, which `initial_growth` makes up for."""
        power = self.kind.power
        X = arb(1)
        l = [X]
        loads = [power * to_arb(solitons.exact_m[0]) / X**power]
        for gap, mass in zip(solitons.exact_gaps, solitons.exact_m[1:], strict=True):
            # The difference of two X would cancel for a short gap.
            l.append(X * to_arb(gap).expm1())
            X = X + l[-1]
            loads.append(power * to_arb(mass) / X**power)
        return Beads(give=[arb(0)], l=l, loads=loads)

    def initial_growth(self, solitons: Solitons) -> Fraction:
        if abs(solitons.x[0]) > _WIDEST:
            raise InputError.at("x", f"the residues grow like e^x, and need |x| below {_WIDEST:g}")
        return solitons.exact_x[0]

    def growth_rate(self, eigenvalue: Number, M: Number) -> Number:
        return 1 / eigenvalue

    def weight_per_residue(self, eigenvalue: Number) -> Number:
        return eigenvalue

    def M_plus_rate(self, source: Solitons | SpectralData) -> Fraction:
        return Fraction()

    def unfold(self, mu: list[arb], ell: list[arb], M: arb) -> tuple[list[arb], list[arb]]:
        """x_{k+1} − x_k = log(1 + (X_{k+1} − X_k) / X_k), and m_k is X_k^{b−1} times its μ."""
        lengths = ell[::-1]  # from the wall
        X = list(accumulate(lengths))
        gaps = [(length / X_k).log1p() for length, X_k in zip(lengths[1:], X[:-1], strict=True)]
        masses = [mass * X_k**self.kind.power for mass, X_k in zip(mu[::-1], X, strict=True)]
        return gaps, masses

    def unfold_rounded(self, mu: Wide, ell: Wide, M: Wide) -> tuple[Wide, Wide]:
        lengths = ell[..., ::-1]  # from the wall
        X = lengths.cumsum()
        gaps = _log1p(lengths[..., 1:] / X[..., :-1])
        X_to_the_power = X * X if self.kind.is_cubic else X
        return gaps, mu[..., ::-1] * X_to_the_power

    def anchor(
        self, ell: list[arb], gaps: list[arb], masses: list[arb], M: arb, M_plus: arb
    ) -> Anchor:
        """The first peakon, whose X is its distance from the wall. A peak has the width 1."""
        return Anchor(k=0, x=ell[-1].log(), spread=arb(1))

    def invariants(self, coefficients: Coefficients, gaps: Wide, masses: Wide, count: int) -> Wide:
        gaps = gaps.copy()
        gaps[gaps.exponent > _LONG_GAP_EXPONENT] = Wide.of(2.0**_LONG_GAP_EXPONENT)
        gaps, masses = as_string(gaps, masses, self.kind.power)
        # The wall is a first mass at which φ = 0. It gives A one more factor z.
        wall = Wide.of(np.ones((len(masses), 1)))
        loads = Wide.joined(wall, masses * self.kind.power)
        return coefficients(0.0, gaps, loads, count + 1)[:, 1:]

    def require_rational(self) -> None:
        raise InputError.at(
            "exact", "the positions of peakons are logarithms, not fractions; ask for digits"
        )


def _log1p(ratios: Wide) -> Wide:
    """log(1 + r) for positive r of any size."""
    clipped = np.clip(ratios.floats(), _LEAST_RATIO, _LARGEST_RATIO)
    logs = ratios * (np.log1p(clipped) / clipped)
    is_huge = ratios.exponent > _HUGE_RATIO_EXPONENT
    logs[is_huge] = Wide.of(ratios[is_huge].log())
    return logs
