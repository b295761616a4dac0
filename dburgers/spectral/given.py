"""Spectral data as a user gives them, checked and sorted."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from dburgers.errors import InputError
from dburgers.spectral.ends import End
from dburgers.values.reading import read_exact_list
from dburgers.values.text import shown

# The largest |log b_k|. Powers of such a residue still fit the 64-bit exponent of a wide float.
LARGEST_GROWTH = 10**15


def read_growth(rate: Fraction, t: Fraction) -> Fraction:
    """rate · t, the logarithm of the factor by which a residue grows in the time t."""
    growth = rate * t
    if abs(growth) > LARGEST_GROWTH:
        raise InputError.at(
            "t", f"the residues would grow by e^{shown(growth)}; the limit is e^±1e15"
        )
    return growth


def read_residues(
    residues: object, logs: object, count: int, sign: int
) -> tuple[Sequence[Fraction], Sequence[Fraction]]:
    """The weights and the growth, with |b_k| = weights_k · e^(growth_k). `sign` is that of b_k.

    Residues become weights, and their logarithms become growth, so that neither is rounded.
    """
    if (residues is None) == (logs is None):
        raise InputError.at("residues", "give either residues or log_residues")
    if logs is None:
        return _read_weights(residues, count, sign), [Fraction(0)] * count
    return [Fraction(1)] * count, _read_logs(logs, count)


def _read_weights(residues: object, count: int, sign: int) -> list[Fraction]:
    values = _read_one_per_eigenvalue(residues, "residues", count)
    for k, value in enumerate(values):
        if sign * value <= 0:
            wanted = "negative" if sign < 0 else "positive"
            hint = "" if value else "; if it underflowed, give log_residues or decimal text"
            raise InputError.at(f"residues[{k}]", f"{shown(value)} must be {wanted}{hint}")
    return [abs(value) for value in values]


def _read_logs(logs: object, count: int) -> Sequence[Fraction]:
    values = _read_one_per_eigenvalue(logs, "log_residues", count)
    for k, value in enumerate(values):
        if abs(value) > LARGEST_GROWTH:
            raise InputError.at(f"log_residues[{k}]", f"{shown(value)} is past the limit of 1e15")
    return values


def _read_one_per_eigenvalue(given: object, key: str, count: int) -> Sequence[Fraction]:
    values = read_exact_list(given, key)
    if len(values) != count:
        raise InputError.at(key, f"{len(values)} values for {count} eigenvalues")
    return values


def read_eigenvalues(eigenvalues: object, speeds: object, end: End) -> tuple[Fraction, ...]:
    """The λ_k in the order given, from themselves or from the speeds 1/λ_k of peakons."""
    if (eigenvalues is None) == (speeds is None):
        raise InputError.at("eigenvalues", "give either eigenvalues or, for peakons, speeds")
    if speeds is None:
        return _read_possible(eigenvalues, "eigenvalues", end)
    if not end.is_wall:
        raise InputError.at("speeds", "only peakons have them; give eigenvalues")
    return tuple(1 / speed for speed in _read_possible(speeds, "speeds", end))


def _read_possible(given: object, key: str, end: End) -> tuple[Fraction, ...]:
    """Only signs are tested, so this serves speeds as well as eigenvalues."""
    values = read_exact_list(given, key)
    for k, value in enumerate(values):
        end.require_eigenvalue(value, f"{key}[{k}]")
    return values


def sorting_order(eigenvalues: Sequence[Fraction], key: str) -> list[int]:
    """The indices that sort the eigenvalues, which must differ. `key` is how they were given."""
    order = sorted(range(len(eigenvalues)), key=eigenvalues.__getitem__)
    for before, k in pairwise(order):
        if eigenvalues[before] == eigenvalues[k]:
            given = 1 / eigenvalues[k] if key == "speeds" else eigenvalues[k]
            raise InputError.at(f"{key}[{k}]", f"{shown(given)} is given twice")
    return order
