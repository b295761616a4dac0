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
from dburgers.spectral.data import GUARD_BITS, Beads, SpectralData
from dburgers.spectral.ends.end import Anchor, Coefficients, End
from dburgers.values.reading import read_exact
from dburgers.values.text import shown


class FreeEnd(End):
    """The solitons are the beads. L_k and R_k are the masses left and right of gap k."""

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
        mass = read_exact(M, "M")
        if mass <= 0:
            raise InputError.at("M", f"{shown(mass)} must be positive")
        return mass, read_exact(0 if M_plus is None else M_plus, "M_plus")

    def rounded_beads(self, gaps: Wide, masses: Wide) -> Beads[Wide]:
        loads = masses * self.kind.power
        return Beads(give=1 / loads[:1], l=gaps, loads=loads[1:])

    def precise_beads(self, solitons: Solitons) -> Beads[list[arb]]:
        first, *loads = (to_arb(mass) * self.kind.power for mass in solitons.exact_m)
        return Beads(give=[1 / first], l=list(map(to_arb, solitons.exact_gaps)), loads=loads)

    def initial_growth(self, solitons: Solitons) -> Fraction:
        return Fraction()

    def growth_rate(self, eigenvalue: Number, M: Number) -> Number:
        return M

    def weight_per_residue(self, eigenvalue: Number) -> Number:
        return eigenvalue * 0 + 1

    def M_plus_rate(self, source: Solitons | SpectralData) -> Fraction:
        """0 on the cubic string, and M_2 = Σ L_k R_k l_k = M Σ 1/λ_j on the ordinary one."""
        if self.kind.is_cubic:
            return Fraction()
        if isinstance(source, SpectralData):
            return source.M * _sum_of_reciprocals(source)
        M = source.exact_M
        left_masses = accumulate(source.exact_m[:-1])
        terms = (L * (M - L) * l for L, l in zip(left_masses, source.exact_gaps, strict=True))
        return sum(terms, Fraction())

    def unfold(self, mu: list[arb], ell: list[arb], M: arb) -> tuple[list[arb], list[arb]]:
        """The string with the same λ and b and a finite M; ρ_k is M over the mass that is left."""
        one = M / M
        rho = list(accumulate((mass / M for mass in mu), initial=one))
        masses = [mu[k] / (rho[k] * rho[k + 1]) for k in range(len(mu))]
        masses.append(M / rho[-1])
        # Each gap is stretched by ρ^{2/(b−1)}.
        stretch = rho[1:] if self.kind.is_cubic else [value * value for value in rho[1:]]
        gaps = list(map(mul, ell, stretch))
        return gaps[::-1], masses[::-1]

    def unfold_rounded(self, mu: Wide, ell: Wide, M: Wide) -> tuple[Wide, Wide]:
        one = M / M
        rho = Wide.joined(one, mu / M).cumsum()
        masses = Wide.joined(mu / (rho[:-1] * rho[1:]), M / rho[-1:])
        stretch = rho[1:] if self.kind.is_cubic else rho[1:] * rho[1:]
        gaps = ell * stretch
        return gaps[::-1], masses[::-1]

    def anchor(
        self, ell: list[arb], gaps: list[arb], masses: list[arb], M: arb, M_plus: arb
    ) -> Anchor:
        """The median soliton, and the mean distance of the mass from it.

        x_k = (M₊ + Σ_{j<k} L_j l_j − Σ_{j≥k} R_j l_j) / M for any k; there the sums are least.
        """
        L = list(accumulate(masses[:-1]))
        R = list(accumulate(reversed(masses[1:])))[::-1]
        median = sum(left < right for left, right in zip(L, R, strict=True))
        left_moment = sum(map(mul, L[:median], gaps[:median]))
        right_moment = sum(map(mul, R[median:], gaps[median:]))
        x = (M_plus + left_moment - right_moment) / M
        return Anchor(median, x, spread=(left_moment + right_moment) / M)

    def invariants(self, coefficients: Coefficients, gaps: Wide, masses: Wide, count: int) -> Wide:
        """A(−z) = (b − 1) Σ M_k z^k, where φ = 1 at the first mass."""
        loads = masses * self.kind.power
        return coefficients(1.0, gaps, loads, count) / self.kind.power

    def require_rational(self) -> None:
        """Every step from the spectral data to these solitons is rational."""


def _sum_of_reciprocals(data: SpectralData) -> Fraction:
    """Σ 1/λ_j. It is exact for given eigenvalues, and rounded for those that are rounded anyway."""
    if data.bits is None:
        return to_fraction(sum((1 / to_fmpq(z) for z in data.eigenvalues), fmpq()))
    with working_precision(data.bits + GUARD_BITS):
        total = sum((1 / to_arb(z) for z in data.eigenvalues), arb())
        return to_fraction(Dyadic.of(total))
