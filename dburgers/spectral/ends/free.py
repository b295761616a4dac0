"""Linear solitons are a string with a free end: n − 1 eigenvalues, b_j = −w_j, M and M₊."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul

from flint import arb, fmpq

from dburgers.arithmetic.kinds import Number
from dburgers.arithmetic.precision import Dyadic, to_arb, to_fmpq, to_fraction, working_precision
from dburgers.arithmetic.wide import Wide
from dburgers.errors import InputError
from dburgers.solitons import Solitons
from dburgers.spectral.data import Beads, SpectralData
from dburgers.spectral.ends.end import Anchor, Coefficients, End
from dburgers.values.reading import read_exact
from dburgers.values.text import shown


class FreeEnd(End):
    residue_sign = -1
    zero_modes = 1
    least_tilted_rtol = 1e-11
    constants = ("M", "M_plus")

    def require_solitons(self, solitons: Solitons, who: str) -> None:
        solitons.require_positive(who)

    def require_eigenvalue(self, value: Fraction, key: str) -> None:
        if value <= 0:
            raise InputError.at(key, f"{shown(value)} must be positive")

    def read_constants(
        self, M: object, M_plus: object, eigenvalues: Sequence[Fraction]
    ) -> tuple[Fraction, Fraction]:
        if M is None:
            raise InputError.at("M", "this is missing; linear solitons need their total mass too")
        if (mass := read_exact(M, "M")) <= 0:
            raise InputError.at("M", f"{shown(mass)} must be positive")
        return mass, read_exact(0 if M_plus is None else M_plus, "M_plus")

    def rounded_beads(self, gaps: Wide, masses: Wide) -> Beads[Wide]:
        loads = masses * self.kind.power
        return Beads(1 / loads[:1], gaps, loads[1:])

    def precise_beads(self, solitons: Solitons) -> Beads[list[arb]]:
        first, *loads = (to_arb(mass) * self.kind.power for mass in solitons.exact_m)
        return Beads([1 / first], list(map(to_arb, solitons.exact_gaps)), loads)

    def initial_growth(self, solitons: Solitons) -> Fraction:
        return Fraction()

    def growth_rate(self, eigenvalue: Number, M: Number) -> Number:
        return M

    def weight_per_residue(self, eigenvalue: Number) -> Number:
        return eigenvalue * 0 + 1

    def M_plus_rate(self, source: Solitons | SpectralData) -> Fraction:
        """0 on the cubic string, and M_2 = Σ L_k R_k l_k = M Σ 1/λ_j on the ordinary one."""
        if self.kind.power == 2:
            return Fraction()
        if isinstance(source, Solitons):
            M, pairs = (
                source.exact_M,
                zip(accumulate(source.exact_m), source.exact_gaps, strict=False),
            )
            return sum((left * (M - left) * gap for left, gap in pairs), Fraction())
        if source.bits is None:
            return source.M * to_fraction(sum((1 / to_fmpq(z) for z in source.eigenvalues), fmpq()))
        with working_precision(source.bits + 64):  # the eigenvalues are rounded themselves
            total = sum((1 / to_arb(z) for z in source.eigenvalues), arb())
            return source.M * to_fraction(Dyadic.of(total))

    def unfold(self, mu: list[arb], ell: list[arb], M: arb) -> tuple[list[arb], list[arb]]:
        """The string with the same λ and b and a finite M; ρ_k is M over the mass that is left."""
        rho = list(accumulate((mass / M for mass in mu), initial=M / M))
        masses = [mu[k] / (rho[k] * rho[k + 1]) for k in range(len(mu))] + [M / rho[-1]]
        stretch = rho[1:] if self.kind.power == 2 else [value * value for value in rho[1:]]
        return list(map(mul, ell, stretch))[::-1], masses[::-1]

    def unfold_rounded(self, mu: Wide, ell: Wide, M: Wide) -> tuple[Wide, Wide]:
        rho = Wide.joined(M / M, mu / M).cumsum()
        masses = Wide.joined(mu / (rho[:-1] * rho[1:]), M / rho[-1:])
        return (ell * (rho[1:] if self.kind.power == 2 else rho[1:] * rho[1:]))[::-1], masses[::-1]

    def anchor(
        self, ell: list[arb], gaps: list[arb], masses: list[arb], M: arb, M_plus: arb
    ) -> Anchor:
        """The median soliton, and the mean distance of the mass from it.

        x_k = (M₊ + Σ_{j<k} L_j l_j − Σ_{j≥k} R_j l_j) / M for any k; there the sums are least.
        """
        L, R = list(accumulate(masses[:-1])), list(accumulate(masses[:0:-1]))[::-1]
        k = sum(left < right for left, right in zip(L, R, strict=True))
        left, right = sum(map(mul, L[:k], gaps)), sum(map(mul, R[k:], gaps[k:]))
        return Anchor(k, (M_plus + left - right) / M, (left + right) / M)

    def invariants(self, coefficients: Coefficients, gaps: Wide, masses: Wide, count: int) -> Wide:
        return coefficients(1.0, gaps, masses * self.kind.power, count) / self.kind.power

    def require_rational(self) -> None:
        pass
