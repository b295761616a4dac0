"""The spectral side of the paper: moments, determinants, Heine sums and the inverse formulas."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

from dburgers.arithmetic.precision import to_fmpq
from dburgers.paper.rational import published, rational_data
from dburgers.paper.string import CubicString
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
            z, b = rational_data(source, digits)
            C, B, A = cubic.polynomials(z, b, fmpq_poly)
            first = fmpq_poly([0, -2 * to_fmpq(source.data.M)])  # the eigenvalue 0 of a free end
            self.polynomials = C * first + A, B * first, A * first
        C, B, A = self.polynomials
        self.n, self.M = A.degree(), -A[1] / 2
        self._W, self._Z = _Expansion(B, A), _Expansion(C, A)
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
        return self._W[j]

    def bimoment(self, i: int, j: int, with_mass: bool = False) -> fmpq:
        """I_ij, or I_00 + 1/2M if `with_mass`.

        I_0j = −Σ c_k λ_k^j is a coefficient of Z, and I_{i+1,j} + I_{i,j+1} = β_i β_j.
        """
        value = -self._Z[i + j]
        for step in range(i):
            value = self._W[step] * self._W[i + j - 1 - step] - value
        return value - 1 / (2 * self.M) if i == j == 0 and not with_mass else value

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
        key = name, read_integer(k, "k", 0)
        if key not in self._determinants:
            self._determinants[key] = square(key[1], entry).det()
        return published(self._determinants[key])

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
        _, B, A = self.polynomials
        u, v, t = [Fraction(1)], [Fraction(1)], [Fraction(1), published(-B[1] / A[1])]
        for j in range(1, k + 2):
            u.append(2 ** (j - 1) * self.D1(j) / u[j - 1])
        for j in range(1, k + 1):
            v.append((2**j * self.C(j) + u[j + 1] * v[j - 1]) / u[j])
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
    return fmpq_mat(size, size, [entry(i, j) for i in range(size) for j in range(size)])


class _Expansion:
    """top / bottom = Σ self[j] z^(−j−1) at infinity, extended on demand."""

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly) -> None:
        self.top, self.bottom, self.terms = top.coeffs(), bottom.coeffs()[::-1], list[fmpq]()

    def __getitem__(self, j: int) -> fmpq:
        while len(self.terms) <= j:
            power = len(self.bottom) - 2 - len(self.terms)
            value = self.top[power] if 0 <= power < len(self.top) else fmpq(0)
            known = zip(self.bottom[1:], reversed(self.terms), strict=False)
            self.terms.append((value - sum(a * term for a, term in known)) / self.bottom[0])
        return self.terms[j]
