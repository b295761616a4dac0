"""Spectral data as a user gives them, checked and sorted."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from dburgers.errors import InputError
from dburgers.spectral.ends import End
from dburgers.values.reading import read_exact_list
from dburgers.values.text import shown

LARGEST_GROWTH = 10**15


def read_growth(rate: Fraction, t: Fraction) -> Fraction:
    if abs(growth := rate * t) > LARGEST_GROWTH:
        raise InputError.at(
            "t", f"the residues would grow by e^{shown(growth)}; the limit is e^±1e15"
        )
    return growth


def read_residues(
    residues: object, logs: object, count: int, sign: int
) -> tuple[Sequence[Fraction], Sequence[Fraction]]:
    if (residues is None) == (logs is None):
        raise InputError.at("residues", "give either residues or log_residues")
    key = "residues" if logs is None else "log_residues"
    values = read_exact_list(residues if logs is None else logs, key)
    if len(values) != count:
        raise InputError.at(key, f"{len(values)} values for {count} eigenvalues")
    for k, value in enumerate(values):
        if logs is None and sign * value <= 0:
            hint = "" if value else "; if it underflowed, give log_residues or decimal text"
            raise InputError.at(
                f"{key}[{k}]",
                f"{shown(value)} must be {'negative' if sign < 0 else 'positive'}{hint}",
            )
        if logs is not None and abs(value) > LARGEST_GROWTH:
            raise InputError.at(f"{key}[{k}]", f"{shown(value)} is past the limit of 1e15")
    if logs is None:
        return [abs(value) for value in values], [Fraction(0)] * count
    return [Fraction(1)] * count, values


def read_eigenvalues(eigenvalues: object, speeds: object, end: End) -> tuple[Fraction, ...]:
    if (eigenvalues is None) == (speeds is None):
        raise InputError.at("eigenvalues", "give either eigenvalues or, for peakons, speeds")
    if speeds is not None and end.constants:
        raise InputError.at("speeds", "only peakons have them; give eigenvalues")
    key = "eigenvalues" if speeds is None else "speeds"
    values = read_exact_list(eigenvalues if speeds is None else speeds, key)
    for k, value in enumerate(values):
        end.require_eigenvalue(value, f"{key}[{k}]")
    return values if speeds is None else tuple(1 / value for value in values)


def sorting_order(values: Sequence[Fraction], key: str) -> list[int]:
    order = sorted(range(len(values)), key=values.__getitem__)
    for before, k in pairwise(order):
        if values[before] == values[k]:
            given = 1 / values[k] if key == "speeds" else values[k]
            raise InputError.at(f"{key}[{k}]", f"{shown(given)} is given twice")
    return order
