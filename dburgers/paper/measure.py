"""The spectral side of the paper: moments, determinants, Heine sums and the inverse formulas."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from dburgers.arithmetic.precision import to_fmpq
from dburgers.paper.rational import published, rational_data
from dburgers.paper.string import CubicString, Polynomials
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.strings import cubic
from dburgers.values.reading import read_integer


class HeineSums(NamedTuple):
    """Sums of Δ²/Γ · Π b over the k-subsets of the spectrum.

    Attributes
    ----------
    u, v, t : Fraction
        The plain sum, that with each term times Π λ, and that with each term over Π λ.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.paper.Measure(data).heine(1)
    HeineSums(u=Fraction(-2, 1), v=Fraction(-3, 1), t=Fraction(-3, 2))
    """

    u: Fraction
    v: Fraction
    t: Fraction


class Measure:
    """The measure dμ = Σ b_k δ(λ − λ_k) of a string or of spectral data (def:setup).

    Everything here is symmetric in the eigenvalues, and so is rational for a rational string even
    where they are not.

    Parameters
    ----------
    source : Solitons or Spectrum
        Of derivative Burgers, with positive masses.
    digits : int, default 50
        Residues that hold an exponential are rounded so that the results have this many digits.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.paper.Measure(data).mass(3)
    Fraction(6, 23)
    """

    def __init__(self, source: Solitons | Spectrum, digits: int = 50) -> None:
        if isinstance(source, Solitons):
            self.polynomials = CubicString(source).polynomials
        else:
            self.polynomials = _polynomials_of(source, digits)

        # A = 2 Σ (−z)^k M_k, up to k = n, and M_1 is the total mass (eq:Mk).
        C, B, A = self.polynomials
        self.n = A.degree()
        self.M = -A[1] / 2

        self._W = _Expansion(B, A)
        self._Z = _Expansion(C, A)
        self._determinants: dict[tuple[str, int], fmpq] = {}

    def beta(self, j: int) -> Fraction:
        """β_j = Σ b_k λ_k^j (eq:Ibeta).

        Parameters
        ----------
        j : int
            At least 0.

        Returns
        -------
        Fraction
            Its value.
        """
        return published(self.moment(read_integer(j, "j", 0)))

    def I(self, i: int, j: int) -> Fraction:  # noqa: E743
        """I_ij = Σ b_k b_l λ_k^i λ_l^j / (λ_k + λ_l).

        Parameters
        ----------
        i, j : int
            At least 0.

        Returns
        -------
        Fraction
            Its value.
        """
        return published(self.bimoment(read_integer(i, "i", 0), read_integer(j, "j", 0)))

    def moment(self, j: int) -> fmpq:
        """β_j, from W = Σ b_k / (z − λ_k) = Σ β_j z^(−j−1)."""
        return self._W[j]

    def bimoment(self, i: int, j: int, with_mass: bool = False) -> fmpq:
        """I_ij, or I_00 + 1/2M if `with_mass`.

        By eq:cb-relation, I_0j = −Σ c_k λ_k^j, which is minus the coefficient of z^(−j−1) in Z.
        From there, I_{i+1,j} + I_{i,j+1} = β_i β_j leads down the antidiagonal to I_ij.
        """
        value = -self._Z[i + j]  # I_{0,i+j}
        for row in range(i):
            column = i + j - 1 - row
            value = self._W[row] * self._W[column] - value  # I_{row+1,column}

        # Z also has the pole −1 / (2Mz) (eq:WZparfrac), so its first coefficient includes the mass.
        if i == 0 and j == 0 and not with_mass:
            return value - 1 / (2 * self.M)
        return value

    def A(self, k: int) -> Fraction:
        """The determinant 𝒜_k of the I_ij, with 1/2M added to I_00 (def:dets).

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant("A", k, lambda i, j: self.bimoment(i, j, with_mass=True))

    def B(self, k: int) -> Fraction:
        """The determinant ℬ_k of the I_ij.

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant("B", k, self.bimoment)

    def C(self, k: int) -> Fraction:
        """The determinant 𝒞_k of the I_{i+1,j+1}.

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant("C", k, lambda i, j: self.bimoment(i + 1, j + 1))

    def D(self, k: int) -> Fraction:
        """The determinant 𝒟_k of the I_{i+1,j}.

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant("D", k, lambda i, j: self.bimoment(i + 1, j))

    def D1(self, k: int) -> Fraction:
        """The determinant 𝒟'_k, whose columns are β_i, I_{i+1,0}, I_{i+1,1}, …

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant(
            "D1", k, lambda i, j: self.bimoment(i + 1, j - 1) if j else self.moment(i)
        )

    def D2(self, k: int) -> Fraction:
        """The determinant 𝒟''_k, whose columns are β_i, I_{i+1,1}, I_{i+1,2}, … (eq:super-Heine3).

        Parameters
        ----------
        k : int
            Its size.

        Returns
        -------
        Fraction
            Its value.
        """
        return self._determinant(
            "D2", k, lambda i, j: self.bimoment(i + 1, j) if j else self.moment(i)
        )

    def _determinant(self, name: str, k: int, entry: Callable[[int, int], fmpq]) -> Fraction:
        """The k × k determinant of `entry`, computed once for each name and size."""
        size = read_integer(k, "k", 0)
        if (name, size) not in self._determinants:
            self._determinants[name, size] = square(size, entry).det()
        return published(self._determinants[name, size])

    def heine(self, k: int) -> HeineSums:
        """u_k, v_k and t_k, from the determinants (Appendix B), since the subsets are too many.

        Parameters
        ----------
        k : int
            The size of the subsets.

        Returns
        -------
        HeineSums
            All three.
        """
        if read_integer(k, "k", 0) >= self.n:
            return HeineSums(Fraction(0), Fraction(0), Fraction(0))

        # Each of the Heine formulas is solved for its newest term. The empty subset gives 1.
        # 𝒟'_j = u_j u_{j−1} / 2^(j−1) (lem:super-Heine).
        u = [Fraction(1)]
        for j in range(1, k + 2):
            u.append(2 ** (j - 1) * self.D1(j) / u[j - 1])

        # 𝒞_j = (u_j v_j − v_{j−1} u_{j+1}) / 2^j (lem:super-Heine3).
        v = [Fraction(1)]
        for j in range(1, k + 1):
            v.append((2**j * self.C(j) + u[j + 1] * v[j - 1]) / u[j])

        # ℬ_j = (t_j u_j − u_{j−1} t_{j+1}) / 2^j (lem:super-Heine2), and t_1 = Σ b / λ = −W(0).
        _, B, A = self.polynomials
        t = [Fraction(1), published(-B[1] / A[1])]
        for j in range(1, k + 1):
            t.append((t[j] * u[j] - 2**j * self.B(j)) / u[j - 1])
        return HeineSums(u[k], v[k], t[k])

    def mass(self, j: int) -> Fraction:
        """m_j = 𝒟_k² / (2 𝒜_{k+1} 𝒜_k) for k = n − j. The paper misprints one 𝒟_k as 𝒞_k.

        Parameters
        ----------
        j : int
            From 1 to n.

        Returns
        -------
        Fraction
            Its value.
        """
        k = self.n - read_integer(j, "j", 1, self.n)
        return self.D(k) ** 2 / (2 * self.A(k + 1) * self.A(k))

    def gap(self, j: int) -> Fraction:
        """l_j = −2 𝒜_k / 𝒟'_k for k = n − j (eq:l-m).

        Parameters
        ----------
        j : int
            From 1 to n − 1.

        Returns
        -------
        Fraction
            Its value.
        """
        k = self.n - read_integer(j, "j", 1, self.n - 1)
        return -2 * self.A(k) / self.D1(k)


def square(size: int, entry: Callable[[int, int], fmpq]) -> fmpq_mat:
    """The square matrix of entry(i, j), with i and j from 0."""
    return fmpq_mat(size, size, [entry(i, j) for i in range(size) for j in range(size)])


def _polynomials_of(spectrum: Spectrum, digits: int) -> Polynomials:
    """C, B and A of the string that has these spectral data (cor:laststep)."""
    eigenvalues, residues = rational_data(spectrum, digits)
    wall = Polynomials(*cubic.polynomials(eigenvalues, residues, fmpq_poly))

    # A free end in place of the wall adds the eigenvalue 0, as the factor −2Mz. W = B / A stays as
    # it is, and Z = C / A gains the pole −1 / (2Mz).
    factor = fmpq_poly([0, -2 * to_fmpq(spectrum.data.M)])
    return Polynomials(C=wall.C * factor + wall.A, B=wall.B * factor, A=wall.A * factor)


class _Expansion:
    """top / bottom = Σ self[j] z^(−j−1) at infinity, extended on demand."""

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly) -> None:
        self.top = top.coeffs()  # from the constant term up
        self.bottom = bottom.coeffs()[::-1]  # from the leading term down
        self.terms: list[fmpq] = []

    def __getitem__(self, j: int) -> fmpq:
        while len(self.terms) <= j:
            self.terms.append(self._next_term())
        return self.terms[j]

    def _next_term(self) -> fmpq:
        """A step of long division, which matches one more power of z in top = bottom · series."""
        leading, *lower = self.bottom
        degree = len(lower)
        power = degree - 1 - len(self.terms)
        target = self.top[power] if 0 <= power < len(self.top) else fmpq(0)
        known = sum(a * term for a, term in zip(lower, reversed(self.terms), strict=False))
        return (target - known) / leading
