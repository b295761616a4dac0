"""The string's side of the paper: transfer matrices, A, B, C, the wave and Weyl functions."""

from bisect import bisect_right
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from dburgers.arithmetic.precision import to_fmpq
from dburgers.errors import InputError
from dburgers.paper.rational import (
    INDETERMINATE,
    InZ,
    published,
    rationals,
    read_z,
    require_burgers,
)
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.strings.transfer import cross_cubic_gap, right_end
from dburgers.values.reading import Numeral, read_exact, read_integer
from dburgers.values.text import shown

Matrix = list[list[Fraction | fmpq_poly]]


class Polynomials(NamedTuple):
    """φ, φ_x and φ_xx just right of the last mass, as polynomials in z (eq:ABC)."""

    C: fmpq_poly
    B: fmpq_poly
    A: fmpq_poly


class CubicString:
    """The discrete cubic string, in exact arithmetic.

    Methods that take `z` give polynomials in z without it, and Fractions with it.

    Parameters
    ----------
    solitons : Solitons
        Of derivative Burgers, with positive masses.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.paper.CubicString(solitons).A
    (-8)*x^3 + 45*x^2 + (-7)*x
    """

    def __init__(self, solitons: Solitons) -> None:
        require_burgers(require_solitons(solitons).equation)
        solitons.require_positive("the cubic string")
        self.solitons = solitons
        self.n = len(solitons)
        self.x = rationals(solitons.exact_x)
        self.m = rationals(solitons.exact_m)
        self.l = rationals(solitons.exact_gaps)

    def L(self, k: int) -> Matrix:
        """The transfer matrix across the gap l_k (eq:propagation).

        Parameters
        ----------
        k : int
            From 1 to n − 1.

        Returns
        -------
        list of lists
            The 3 × 3 matrix, by rows.
        """
        k = read_integer(k, "k", 1, self.n - 1)
        l = self.solitons.exact_gaps[k - 1]
        rows: list[list[Fraction | int]] = [
            [1, l, l * l / 2],
            [0, 1, l],
            [0, 0, 1],
        ]
        return [[Fraction(entry) for entry in row] for row in rows]

    def G(self, k: int, z: Numeral | None = None) -> Matrix:
        """The transfer matrix across the mass m_k.

        Parameters
        ----------
        k : int
            From 1 to n.
        z : number, optional
            A rational point. Without it, the result holds polynomials in z.

        Returns
        -------
        list of lists
            The 3 × 3 matrix, by rows.
        """
        k = read_integer(k, "k", 1, self.n)
        return published(factor_product(gaps=[], masses=[self.m[k - 1]], z=read_z(z)))

    def partial_product(self, j: int, z: Numeral | None = None) -> Matrix:
        """a^(j), the first j factors of S = G_n L_{n−1} … G_1 (eq:k-step-matrix).

        Parameters
        ----------
        j : int
            From 0 to 2n − 1.
        z : number, optional
            A rational point. Without it, the result holds polynomials in z.

        Returns
        -------
        list of lists
            The 3 × 3 matrix, by rows.
        """
        j = read_integer(j, "j", 0, 2 * self.n - 1)
        # The factors are masses and gaps in turn, from the last mass leftward.
        gap_count = j // 2
        mass_count = j - gap_count
        gaps = self.l[len(self.l) - gap_count :]
        masses = self.m[len(self.m) - mass_count :]
        return published(factor_product(gaps, masses, read_z(z)))

    def S(self, z: Numeral | None = None) -> Matrix:
        """The transition matrix (eq:transition-matrix).

        Parameters
        ----------
        z : number, optional
            A rational point. Without it, the result holds polynomials in z.

        Returns
        -------
        list of lists
            The 3 × 3 matrix, by rows.
        """
        return self.partial_product(2 * self.n - 1, z)

    @cached_property
    def polynomials(self) -> Polynomials:
        """(C, B, A), the first column of S.

        The paper has them in eq:ABC.
        """
        return Polynomials(*right_end(self.l, self.m, INDETERMINATE))

    @property
    def A(self) -> fmpq_poly:
        """φ_xx just right of the last mass, as a polynomial in z."""
        return self.polynomials.A

    @property
    def B(self) -> fmpq_poly:
        """φ_x just right of the last mass, as a polynomial in z."""
        return self.polynomials.B

    @property
    def C(self) -> fmpq_poly:
        """φ just right of the last mass, as a polynomial in z."""
        return self.polynomials.C

    @property
    def M_k(self) -> list[Fraction]:
        """M_1 … M_n, from A = 2 Σ (−z)^k M_k.

        The paper has them in eq:Mk.
        """
        return published([(-1) ** k * self.A[k] / 2 for k in range(1, self.n + 1)])

    def wave(self, x: Numeral, z: Numeral | None = None) -> Fraction | fmpq_poly:
        """The wave function φ(x; z), which is 1 left of x_1 (eq:phileft).

        Parameters
        ----------
        x : number
            The place.
        z : number, optional
            A rational point. Without it, the result holds polynomials in z.

        Returns
        -------
        Fraction or fmpq_poly
            Its value.
        """
        point = to_fmpq(read_exact(x, "x"))
        variable = read_z(z)
        masses_passed = bisect_right(self.x, point)
        if not masses_passed:
            return published(_constant(1, like=variable))

        # Carry (φ, φ_x, φ_xx) across those masses, and then along the parabola to the point.
        last = masses_passed - 1
        state = right_end(self.l[:last], self.m[:masses_passed], variable)
        phi, _ = cross_cubic_gap(*state, point - self.x[last])
        return published(phi)

    def W(self, z: Numeral) -> Fraction:
        """The Weyl function B / A (eq:WZdef).

        Parameters
        ----------
        z : number
            Any point but an eigenvalue.

        Returns
        -------
        Fraction
            Its value.
        """
        # B and A share the factor z. With it cancelled, W(0) has a value.
        return self._weyl(self.B.right_shift(1), self.A.right_shift(1), z)

    def Z(self, z: Numeral) -> Fraction:
        """The Weyl function C / A.

        Parameters
        ----------
        z : number
            Any point but an eigenvalue.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._weyl(self.C, self.A, z)

    def _weyl(self, numerator: fmpq_poly, denominator: fmpq_poly, z: Numeral) -> Fraction:
        point = to_fmpq(read_exact(z, "z"))
        if denominator(point) == 0:
            raise InputError.at(
                "z", f"{shown(z)} is an eigenvalue, where the Weyl function has a pole"
            )
        return published(numerator(point) / denominator(point))

    def pencil(self) -> tuple[Matrix, Matrix]:
        """The tridiagonal 𝓜 and lower triangular 𝓛, with 𝓜 X = λ 𝓛 X (thm:real-spectrum)."""
        l = self.l
        m = self.m
        size = self.n - 1  # a row for each gap
        M = [[fmpq(0)] * size for _ in range(size)]
        L = [[fmpq(0)] * size for _ in range(size)]
        for i in range(size):
            # Gap i lies between the masses i and i + 1, and shares the first with gap i − 1.
            M[i][i] = 1 / m[i] + 1 / m[i + 1]
            if i > 0:
                M[i][i - 1] = M[i - 1][i] = -1 / m[i]

            L[i][i] = l[i] * l[i]
            for j in range(i):
                L[i][j] = 2 * l[i] * l[j]
        return published(M), published(L)


def factor_product(gaps: list[fmpq], masses: list[fmpq], z: InZ) -> list[list[InZ]]:
    """The product G L G L … of the transfer matrices of a part of a string, by rows.

    Both lists run from left to right, and the part ends with a mass. It starts with a gap if there
    are as many gaps as masses, and with a mass if there is one fewer.
    """
    starts_with_mass = len(gaps) < len(masses)
    gaps_before = [None, *gaps] if starts_with_mass else gaps

    # Each column is what becomes of a unit vector (c, b, a) = (φ, φ_x, φ_xx) (eq:propagation).
    columns = []
    for unit_vector in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
        c, b, a = (_constant(entry, like=z) for entry in unit_vector)
        for gap, mass in zip(gaps_before, masses, strict=True):
            if gap is not None:
                c, b = cross_cubic_gap(c, b, a, gap)
            a = a - 2 * mass * z * c
        columns.append((c, b, a))
    return [list(row) for row in zip(*columns, strict=True)]


def _constant(value: int, like: InZ) -> InZ:
    """`value` as a polynomial or as a rational, whichever `like` is."""
    return like * 0 + value
