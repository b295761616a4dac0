"""The solitons from their spectral data, as sums over subsets of the spectrum (docs/formulas.md).

The data may be symbols or numbers. Each formula gives the soliton n − k, so k counts from the
right and from 0.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from sympy import Add, Expr, Integer, Mul, Symbol, exp, log

from dburgers.equation import Equation


class Data(NamedTuple):
    """λ_k and b_k at the time 0. Only linear solitons have a use for M and M₊."""

    eigenvalues: Sequence[Expr]
    residues: Sequence[Expr]
    M: Expr = Integer(0)
    M_plus: Expr = Integer(0)


class Solved(NamedTuple):
    """x and m from left to right, in terms of `names`. Each of those may use the ones before it."""

    x: list[Expr]
    m: list[Expr]
    names: dict[Symbol, Expr]


class _Sums:
    """The sums of one string, each under the name that the literature gives it."""

    def __init__(self, data: Data, exponents: Sequence[Expr], is_cubic: bool) -> None:
        """In time, each residue gains the exponential of its exponent as a factor."""
        self._data = data
        self._exponents = exponents
        self._is_cubic = is_cubic
        self.names: dict[Symbol, Expr] = {}

    def over_subsets(self, name: str, k: int, power: int, sign: int = 1) -> Expr:
        """The sum over the subsets of k eigenvalues, each with the weight sign · b λ^power."""
        if k < 0:
            return Integer(0)
        subsets = combinations(range(len(self._exponents)), k)
        terms = [sign**k * self._term(subset, power) for subset in subsets]
        return self.named(f"{name}_{k}", Add(*terms))

    def _term(self, subset: tuple[int, ...], power: int) -> Expr:
        eigenvalues, residues, *_ = self._data
        factors = [residues[i] * eigenvalues[i] ** power for i in subset]
        for i, j in combinations(subset, 2):
            factors.append((eigenvalues[i] - eigenvalues[j]) ** 2)
            if self._is_cubic:
                factors.append(1 / (eigenvalues[i] + eigenvalues[j]))
        exponent = Add(*(self._exponents[i] for i in subset))
        return Mul(*factors, exp(exponent))

    def named(self, name: str, value: Expr) -> Expr:
        """A symbol for the value, unless that is a number or a symbol already."""
        if value.is_Atom:
            return value
        self.names[Symbol(name)] = value
        return Symbol(name)


def from_spectrum(equation: Equation, data: Data, t: Expr) -> Solved:
    """For one of the four integrable equations."""
    if equation.shape == "peaked":
        exponents = [t / eigenvalue for eigenvalue in data.eigenvalues]
    else:
        exponents = [data.M * t] * len(data.eigenvalues)
    sums = _Sums(data, exponents, is_cubic=equation.b == 3)
    x, m = _FORMULAS[equation.name](sums, data, t)
    return Solved(x[::-1], m[::-1], sums.names)


FromTheRight = tuple[list[Expr], list[Expr]]  # the positions and the masses


def _derivative_burgers(sums: _Sums, data: Data, _: Expr) -> FromTheRight:
    """The paper's thm:recovery with the corrected mass, in the sums of its Appendix B."""
    M = data.M
    n = len(data.eigenvalues) + 1
    sizes = range(-2, n + 2)
    u = {k: sums.over_subsets("u", k, 0) for k in sizes}
    v = {k: sums.over_subsets("v", k, 1) for k in sizes}
    t = {k: sums.over_subsets("t", k, -1) for k in sizes}

    # 𝒜_k = ℬ_k + 𝒞_{k−1} / 2M, by lem:super-Heine2 and lem:super-Heine3.
    A = []
    for k in range(n + 1):
        of_B = t[k] * u[k] - u[k - 1] * t[k + 1]
        of_C = u[k - 1] * v[k - 1] - v[k - 2] * u[k]
        A.append(sums.named(f"A_{k}", (of_B + of_C / M) / 2**k))
    D = [sums.named(f"D_{k}", u[k] ** 2 / 2**k) for k in range(n)]

    # The gaps −2 𝒜_k / 𝒟'_k are differences of these terms, so their sum telescopes.
    x = [data.M_plus / M - t[k + 1] / u[k] + v[k - 1] / (M * u[k]) for k in range(n)]
    m = [D[k] ** 2 / (2 * A[k + 1] * A[k]) for k in range(n)]
    return x, m


def _hunter_saxton(sums: _Sums, data: Data, t: Expr) -> FromTheRight:
    """Stieltjes' formulas for a string with a free end, in Hankel determinants of the −b_k."""
    M = data.M
    n = len(data.eigenvalues) + 1

    def hankel(k: int, power: int) -> Expr:
        return sums.over_subsets(f"Delta{power}", k, power, sign=-1)

    A = [sums.named(f"A_{k}", hankel(k, 0) + hankel(k - 1, 2) / M) for k in range(n + 1)]
    m = [hankel(k, 1) ** 2 / (A[k + 1] * A[k]) for k in range(n)]

    # M₊ grows at the rate M₂ = M Σ 1/λ, and that places the last soliton.
    drift = Add(*(1 / eigenvalue for eigenvalue in data.eigenvalues))
    reach = sums.over_subsets("R", 1, -1, sign=-1)
    x = [(data.M_plus + drift) / M + drift * t + reach]
    for k in range(1, n):
        gap = A[k] ** 2 / (hankel(k, 1) * hankel(k - 1, 1))
        x.append(x[-1] - sums.named(f"l_{n - k}", gap))
    return x, m


def _camassa_holm(sums: _Sums, data: Data, _: Expr) -> FromTheRight:
    """Those of Beals, Sattinger and Szmigielski."""

    def hankel(k: int, power: int) -> Expr:
        return sums.over_subsets(f"Delta{power}", k, power)

    sizes = range(len(data.eigenvalues))
    x = [log(hankel(k + 1, 0) / hankel(k, 2)) for k in sizes]
    m = [hankel(k + 1, 0) * hankel(k, 2) / (hankel(k + 1, 1) * hankel(k, 1)) for k in sizes]
    return x, m


def _degasperis_procesi(sums: _Sums, data: Data, _: Expr) -> FromTheRight:
    """Those of Lundmark and Szmigielski."""
    n = len(data.eigenvalues)
    U = {k: sums.over_subsets("U", k, 0) for k in range(n + 2)}
    V = {k: sums.over_subsets("V", k, 1) for k in range(-1, n + 1)}
    W = [sums.named(f"W_{k}", U[k] * V[k] - U[k + 1] * V[k - 1]) for k in range(n + 1)]
    x = [log(U[k + 1] / V[k]) for k in range(n)]
    m = [(U[k + 1] * V[k]) ** 2 / (W[k + 1] * W[k]) for k in range(n)]
    return x, m


_FORMULAS: dict[str, Callable[[_Sums, Data, Expr], FromTheRight]] = {
    "derivative-burgers": _derivative_burgers,
    "hunter-saxton": _hunter_saxton,
    "camassa-holm": _camassa_holm,
    "degasperis-procesi": _degasperis_procesi,
}


def has_formulas(equation: Equation) -> bool:
    return equation.name in _FORMULAS
