"""The string's side of the paper: transfer matrices, A, B, C, the wave and Weyl functions."""

from bisect import bisect_right
from fractions import Fraction

from flint import fmpq, fmpq_poly

from dburgers.arithmetic.precision import to_fmpq
from dburgers.errors import InputError
from dburgers.paper.rational import (
    INDETERMINATE,
    InZ,
    published,
    rationals,
    read_z,
    require_own_equation,
)
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.strings.transfer import cross_cubic_gap, right_end
from dburgers.values.reading import Numeral, read_exact, read_integer
from dburgers.values.text import shown

Matrix = list[list[Fraction | fmpq_poly]]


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
        require_own_equation(require_solitons(solitons).equation)
        solitons.require_positive("the cubic string")
        self.solitons, self.n = solitons, len(solitons)
        self.x, self.m = rationals(solitons.exact_x), rationals(solitons.exact_m)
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
        l = self.solitons.exact_gaps[read_integer(k, "k", 1, self.n - 1) - 1]
        return [[Fraction(v) for v in row] for row in ((1, l, l * l / 2), (0, 1, l), (0, 0, 1))]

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
        return published(
            factor_product([], [self.m[read_integer(k, "k", 1, self.n) - 1]], read_z(z))
        )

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
        l, m = self.l[self.n - 1 - j // 2 :], self.m[self.n - (j + 1) // 2 :]
        return published(factor_product(l, m, read_z(z)))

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
    def polynomials(self) -> tuple[fmpq_poly, fmpq_poly, fmpq_poly]:
        """(C, B, A), the first column of S.

        The paper has them in eq:ABC.
        """
        return right_end(self.l, self.m, INDETERMINATE)

    @property
    def A(self) -> fmpq_poly:
        """φ_xx just right of the last mass, as a polynomial in z."""
        return self.polynomials[2]

    @property
    def B(self) -> fmpq_poly:
        """φ_x just right of the last mass, as a polynomial in z."""
        return self.polynomials[1]

    @property
    def C(self) -> fmpq_poly:
        """φ just right of the last mass, as a polynomial in z."""
        return self.polynomials[0]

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
        point, variable = to_fmpq(read_exact(x, "x")), read_z(z)
        passed = bisect_right(self.x, point)
        if not passed:
            return published(variable * 0 + 1)
        state = right_end(self.l[: passed - 1], self.m[:passed], variable)
        return published(cross_cubic_gap(*state, point - self.x[passed - 1])[0])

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

    def _weyl(self, top: fmpq_poly, bottom: fmpq_poly, z: Numeral) -> Fraction:
        point = to_fmpq(read_exact(z, "z"))
        if bottom(point) == 0:
            raise InputError.at(
                "z", f"{shown(z)} is an eigenvalue, where the Weyl function has a pole"
            )
        return published(top(point) / bottom(point))

    def pencil(self) -> tuple[Matrix, Matrix]:
        """The tridiagonal 𝓜 and lower triangular 𝓛, with 𝓜 X = λ 𝓛 X (thm:real-spectrum)."""
        l, m, size = self.l, self.m, self.n - 1
        M, L = ([[fmpq(0)] * size for _ in range(size)] for _ in "ML")
        for i in range(size):
            M[i][i] = 1 / m[i] + 1 / m[i + 1]
            if i:
                M[i][i - 1] = M[i - 1][i] = -1 / m[i]
            L[i][: i + 1] = [2 * l[i] * l[j] for j in range(i)] + [l[i] * l[i]]
        return published(M), published(L)


def factor_product(l: list[fmpq], m: list[fmpq], z: InZ) -> list[list[InZ]]:
    """G L G L … for the masses and gaps from the right. There are as many gaps, or one fewer."""
    columns = []
    for column in range(3):
        c, b, a = (z * 0 + int(row == column) for row in range(3))
        for k, mass in enumerate(m, len(l) - len(m)):
            if k >= 0:
                c, b = cross_cubic_gap(c, b, a, l[k])
            a = a - 2 * mass * z * c
        columns.append((c, b, a))
    return [list(row) for row in zip(*columns, strict=True)]
