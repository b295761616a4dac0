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


class WallEnd(End):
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
        if self.kind.power == 2:
            solitons.require_positive(who)
        for k in np.flatnonzero(solitons.m == 0):
            raise InputError(
                f"{who} has no eigenvalue for the mass 0 at x = {solitons.x[k]:g}; remove it"
            )

    def require_eigenvalue(self, value: Fraction, key: str) -> None:
        if value == 0 or (value < 0 and self.kind.power == 2):
            raise InputError.at(key, f"{shown(value)} must be {'positive' if value else 'nonzero'}")

    def read_constants(
        self, M: object, M_plus: object, eigenvalues: Sequence[Fraction]
    ) -> tuple[Fraction, Fraction]:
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
        l, weights = as_string(gaps, masses, self.kind.power)
        return Beads(Wide.of(np.zeros(1)), l, weights * self.kind.power)

    def precise_beads(self, solitons: Solitons) -> Beads[list[arb]]:
        l, X, loads = [arb(1)], arb(1), list[arb]()
        for mass, gap in zip(solitons.exact_m, [*solitons.exact_gaps, Fraction()], strict=True):
            loads.append(self.kind.power * to_arb(mass) / X**self.kind.power)
            l.append(X * to_arb(gap).expm1())
            X += l[-1]
        return Beads([arb(0)], l[:-1], loads)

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
        X = list(accumulate(ell[::-1]))
        gaps = [(gap / place).log1p() for gap, place in zip(ell[-2::-1], X, strict=False)]
        return gaps, [
            mass * place**self.kind.power for mass, place in zip(mu[::-1], X, strict=True)
        ]

    def unfold_rounded(self, mu: Wide, ell: Wide, M: Wide) -> tuple[Wide, Wide]:
        X = ell[..., ::-1].cumsum()
        ratios = ell[..., -2::-1] / X[..., :-1]
        near, is_far = np.clip(ratios.floats(), 1e-30, 1e30), ratios.exponent > 64
        gaps = ratios * (np.log1p(near) / near)
        gaps[is_far] = Wide.of(ratios[is_far].log())
        return gaps, mu[..., ::-1] * (X if self.kind.power == 1 else X * X)

    def anchor(
        self, ell: list[arb], gaps: list[arb], masses: list[arb], M: arb, M_plus: arb
    ) -> Anchor:
        return Anchor(0, ell[-1].log(), arb(1))

    def invariants(self, coefficients: Coefficients, gaps: Wide, masses: Wide, count: int) -> Wide:
        gaps = gaps.copy()
        gaps[gaps.exponent > 10] = Wide.of(1024.0)  # e^{−l} is 0 to rounding
        gaps, masses = as_string(gaps, masses, self.kind.power)
        wall = Wide.of(np.ones((len(masses), 1)))  # a first mass that never moves
        loads = Wide.joined(wall, masses * self.kind.power)
        return coefficients(0.0, gaps, loads, count + 1)[:, 1:]

    def require_rational(self) -> None:
        raise InputError.at(
            "exact", "the positions of peakons are logarithms, not fractions; ask for digits"
        )
