"""The simultaneous rational approximants (Q, P, P̂) of W and Z, by two independent routes."""

from typing import NamedTuple

from flint import fmpq_mat, fmpq_poly

from dburgers.errors import InputError
from dburgers.paper.measure import Measure, square
from dburgers.paper.rational import INDETERMINATE
from dburgers.paper.string import CubicString
from dburgers.solitons import Solitons
from dburgers.values.reading import read_integer, require_kind
from dburgers.values.text import shown

# The approximant of a type and an order k has the index 3k + this.
INDEX_OFFSET = {"III": 0, "II": 1, "I": 2}


class Approximant(NamedTuple):
    """A pair of rational approximations with one denominator.

    Attributes
    ----------
    Q, P, P_hat : fmpq_poly
        P / Q approximates W, and P_hat / Q approximates Z.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.paper.approximant(db.paper.Measure(data), "III", 1).Q[0]
    1
    """

    Q: fmpq_poly
    P: fmpq_poly
    P_hat: fmpq_poly


def approximant(measure: Measure, kind: str, k: int) -> Approximant:
    """The solution of an approximation problem, by its linear system.

    Parameters
    ----------
    measure : Measure
        That of the string.
    kind : {"I", "II", "III"}
        The type of the problem (thm:approx-problem1, 2 and 3).
    k : int
        The order, below n. It may be 0 for type I only.

    Returns
    -------
    Approximant
        Its index is 3k + 2, 3k + 1 or 3k.

    Raises
    ------
    InputError
        For another type or order.

    Examples
    --------
    >>> import dburgers as db
    >>> data = db.Spectrum(eigenvalues=[1, 2], residues=[-1, -1], M=1)
    >>> db.paper.approximant(db.paper.Measure(data), "III", 1).Q.degree()
    1
    """
    require_kind(measure, Measure, "measure")
    if kind not in tuple(INDEX_OFFSET):
        raise InputError(f'kind: {shown(kind)} is not "I", "II" or "III"')
    k = read_integer(k, "k", 0 if kind == "I" else 1, measure.n - 1)
    C, B, A = measure.polynomials
    Q = _denominator(measure, kind, k)
    P = Q * B // A
    if kind != "III":
        P += (kind == "II") - P[0]
    return Approximant(Q, P, Q * C // A)


def _denominator(measure: Measure, kind: str, k: int) -> fmpq_poly:
    I = measure.bimoment
    if kind == "I":
        matrix, right = square(k + 1, lambda i, j: I(i, j, True)), [-1] + [0] * k
    elif kind == "II":
        matrix, right = square(k, lambda i, j: I(i + 1, j)), list(map(measure.moment, range(k)))
    else:
        matrix, right = square(k, lambda i, j: I(i, j + 1)), [-I(i, 0, True) for i in range(k)]
    q = matrix.solve(fmpq_mat(len(right), 1, right)).entries()
    return fmpq_poly([int(kind == "III"), *q])


def approximants_by_recurrence(
    solitons: Solitons, order: int | None = None
) -> dict[int, Approximant]:
    """The approximants from the four-term recurrence (eq:4recurrence).

    Parameters
    ----------
    solitons : Solitons
        Of derivative Burgers, with positive masses.
    order : int, default n − 1
        The highest order.

    Returns
    -------
    dict of Approximant
        By their indices 2 … 3·order + 2.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> list(db.paper.approximants_by_recurrence(solitons, 1))
    [2, 3, 4, 5]
    """
    string = CubicString(solitons)
    n = string.n
    order = n - 1 if order is None else read_integer(order, "order", 0, n - 1)
    sequences = []
    for start in ((0, 1, 0), (0, 0, 1), (1, 0, 0)):
        X = dict(zip((-1, 0, 1), (fmpq_poly([value]) for value in start), strict=True))
        for k in range(order + 1):
            if k:
                l = string.l[n - k - 1]
                X[3 * k] = l * l / 2 * X[3 * k - 1] + l * X[3 * k - 2] + X[3 * k - 3]
                X[3 * k + 1] = l * X[3 * k - 1] + X[3 * k - 2]
            X[3 * k + 2] = -2 * INDETERMINATE * string.m[n - k - 1] * X[3 * k] + X[3 * k - 1]
        sequences.append(X)
    return {j: Approximant(*(X[j] for X in sequences)) for j in range(2, 3 * order + 3)}
