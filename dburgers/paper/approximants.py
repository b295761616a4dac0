"""The simultaneous rational approximants (Q, P, P̂) of W and Z, by two independent routes."""

from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_poly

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
    if kind not in tuple(INDEX_OFFSET):  # a tuple, since `kind` may be unhashable
        raise InputError(f'kind: {shown(kind)} is not "I", "II" or "III"')
    k = read_integer(k, "k", lowest_order(kind), measure.n - 1)
    Q = _denominator(measure, kind, k)

    # P and P̂ are the polynomial parts of QW and QZ (eq:PPhat).
    C, B, A = measure.polynomials
    P = Q * B // A
    P_hat = Q * C // A

    # Types I and II ask only for QW − P = O(1), and fix the constant term of P instead.
    if kind == "I":
        P[0] = 0
    elif kind == "II":
        P[0] = 1
    return Approximant(Q, P, P_hat)


def lowest_order(kind: str) -> int:
    return 0 if kind == "I" else 1


def _denominator(measure: Measure, kind: str, k: int) -> fmpq_poly:
    """Q = q_0 + q_1 z + …, where the type fixes q_0 and a linear system gives the rest."""
    I = measure.bimoment
    right_side: list[fmpq | int]
    if kind == "I":  # eq:system-for-Q-explicit1
        q_0 = 0
        matrix = square(k + 1, lambda i, j: I(i, j, with_mass=True))
        right_side = [-1] + [0] * k
    elif kind == "II":  # eq:system-for-Q-explicit2
        q_0 = 0
        matrix = square(k, lambda i, j: I(i + 1, j))
        right_side = [measure.moment(i) for i in range(k)]
    else:  # eq:system-for-Q-explicit
        q_0 = 1
        matrix = square(k, lambda i, j: I(i, j + 1))
        right_side = [-I(i, 0, with_mass=True) for i in range(k)]
    q = matrix.solve(fmpq_mat(len(right_side), 1, right_side))
    return fmpq_poly([q_0, *q.entries()])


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
    Q = _recur(string, order, start=(0, 1, 0))
    P = _recur(string, order, start=(0, 0, 1))
    P_hat = _recur(string, order, start=(1, 0, 0))
    return {j: Approximant(Q[j], P[j], P_hat[j]) for j in range(2, 3 * order + 3)}


def _recur(string: CubicString, order: int, start: tuple[int, int, int]) -> dict[int, fmpq_poly]:
    """X_j of eq:4recurrence by j, from (X_{−1}, X_0, X_1) = `start`.

    Step k crosses the gap l_{n−k} and then the mass m_{n−k}, so it walks the string leftward.
    """
    z = INDETERMINATE
    X = {j: fmpq_poly([value]) for j, value in enumerate(start, -1)}
    for k in range(order + 1):
        index = string.n - k - 1  # the paper's n − k, counted from 0
        if k > 0:  # no gap lies right of the last mass
            l = string.l[index]
            X[3 * k] = l * l / 2 * X[3 * k - 1] + l * X[3 * k - 2] + X[3 * k - 3]
            X[3 * k + 1] = l * X[3 * k - 1] + X[3 * k - 2]
        X[3 * k + 2] = -2 * z * string.m[index] * X[3 * k] + X[3 * k - 1]
    return X
