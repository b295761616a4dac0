"""Spectral data, held at full precision and range."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from dburgers.arithmetic.precision import Dyadic, Real, to_arb, to_wide, working_precision
from dburgers.arithmetic.precision import to_fraction as exact
from dburgers.arithmetic.wide import Wide
from dburgers.errors import InputError
from dburgers.numerals import Array, frozen, read_exact, read_exact_list, rounded, shown

FLOAT_BITS = 53
_LARGEST_GROWTH = 10**15


class SpectralBalls(NamedTuple):
    """Enclosures of λ_k, b_k, M and M₊."""

    eigenvalues: list[arb]
    residues: list[arb]
    M: arb
    M_plus: arb


class SpectralData(NamedTuple):
    """λ_k, b_k = −weights_k · e^(growth_k), M and M₊, all exact.

    `bits` is the precision at which `forward` saw the inverse meet its tolerance, if it did.
    """

    eigenvalues: tuple[Real, ...]
    weights: tuple[Real, ...]
    growth: tuple[Fraction, ...]
    M: Fraction
    M_plus: Fraction
    bits: int | None = None


class Spectrum:
    """The eigenvalues λ_k > 0 and residues b_k < 0 of a string, with M > 0 and M₊. Immutable.

    Numbers may be ints, floats, fractions or text such as "-1.5e-1044", and are kept exactly.
    Give `residues` or `log_residues` = log |b_k|. The eigenvalues are sorted with their residues.

    >>> Spectrum(eigenvalues=[1, 2], residues=[-1, "-1e-1044"], M=1).log_residues.round(1)
    array([    0. , -2403.9])
    """

    def __init__(
        self,
        eigenvalues: Any,
        residues: Any = None,
        M: Any = None,
        M_plus: Any = 0,
        *,
        log_residues: Any = None,
    ) -> None:
        values = read_exact_list(eigenvalues, "eigenvalues")
        weights, growth = _read_residues(residues, log_residues, len(values))
        mass = read_exact(M, "M")
        if mass <= 0:
            raise InputError(f"M: {shown(mass)} must be positive")
        order = _sorting_order(values)
        self._data = SpectralData(
            tuple(values[k] for k in order),
            tuple(weights[k] for k in order),
            tuple(growth[k] for k in order),
            mass,
            read_exact(M_plus, "M_plus"),
        )

    @classmethod
    def from_data(cls, data: SpectralData) -> "Spectrum":
        """Wrap data that are known to be valid."""
        spectrum = cls.__new__(cls)
        spectrum._data = data
        return spectrum

    @property
    def data(self) -> SpectralData:
        """Everything, exactly."""
        return self._data

    @property
    def eigenvalues(self) -> Array:
        """λ_1 < … < λ_{n−1} in float64, where close ones may coincide."""
        return frozen(self.wide_eigenvalues.floats())

    @property
    def residues(self) -> Array:
        """b_k in float64, where most underflow for a long string."""
        return frozen(-self.wide_weights.floats())

    @property
    def log_residues(self) -> Array:
        """log |b_k|."""
        return frozen(self.wide_weights.log())

    @property
    def M(self) -> float:
        return rounded(self.data.M)

    @property
    def M_plus(self) -> float:
        return rounded(self.data.M_plus)

    @cached_property
    def wide_eigenvalues(self) -> Wide:
        return to_wide(self.data.eigenvalues)

    @cached_property
    def wide_weights(self) -> Wide:
        return to_wide(self.weights(FLOAT_BITS + 16))

    @cached_property
    def gap_bits(self) -> int:
        """log2(1/gap), for the least relative gap between neighbouring eigenvalues."""
        gaps = relative_gaps(self.wide_eigenvalues)
        bits = [math.ceil(-math.log2(gap)) for gap in gaps[gaps > 2**-40]]
        for k in np.flatnonzero(gaps <= 2**-40):
            lower, upper = map(exact, self.data.eigenvalues[k : k + 2])
            bits.append(int(upper / (upper - lower)).bit_length())
        return max(bits, default=0)

    @cached_property
    def inversions(self) -> dict[int, Any]:
        """What the inverse recurrence made of these data, by precision."""
        return {}

    def weights(self, bits: int) -> Sequence[Real]:
        """−b_k, to at least `bits` bits."""
        if not any(self.data.growth):
            return self.data.weights
        with working_precision(bits):
            return [Dyadic.of(-residue) for residue in self.enclose(bits).residues]

    def enclose(self, bits: int) -> SpectralBalls:
        """The numbers held here, as balls of `bits` bits."""
        data = self.data
        with working_precision(bits + _LARGEST_GROWTH.bit_length()):
            pairs = zip(data.weights, data.growth, strict=True)
            residues = [-to_arb(weight) * to_arb(growth).exp() for weight, growth in pairs]
            eigenvalues = list(map(to_arb, data.eigenvalues))
            return SpectralBalls(eigenvalues, residues, to_arb(data.M), to_arb(data.M_plus))

    def evolve(self, t: Any) -> "Spectrum":
        """The data at time t: b_k(t) = b_k(0) e^{Mt} (the paper's thm:weyl-evolution)."""
        step = read_growth(self.data.M, t)
        return self.from_data(self.data._replace(growth=tuple(g + step for g in self.data.growth)))

    def __len__(self) -> int:
        """The number of eigenvalues, n − 1."""
        return len(self.data.eigenvalues)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spectrum) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        data = self.data
        return *map(exact, data.eigenvalues + data.weights), data.growth, data.M, data.M_plus

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum.from_data, (self.data,)

    def __repr__(self) -> str:
        values, logs = (
            np.array2string(view, separator=", ", threshold=10)
            for view in (self.eigenvalues, self.log_residues)
        )
        return (
            f"Spectrum(eigenvalues={values}, log_residues={logs}, M={self.M}, M_plus={self.M_plus})"
        )


def relative_gaps(eigenvalues: Wide) -> Array:
    """(λ_{j+1} − λ_j) / λ_{j+1}."""
    return ((eigenvalues[1:] - eigenvalues[:-1]) / eigenvalues[1:]).floats()


def read_growth(M: Fraction, t: Any) -> Fraction:
    """Mt, for a time given by the user."""
    growth = M * read_exact(t, "t")
    if abs(growth) > _LARGEST_GROWTH:
        raise InputError(f"t: |Mt| = {shown(abs(growth))} is past the limit of 1e15")
    return growth


def _read_residues(
    residues: Any, logs: Any, count: int
) -> tuple[Sequence[Fraction], Sequence[Fraction]]:
    if (residues is None) == (logs is None):
        raise InputError("residues: give either residues or log_residues")
    key = "residues" if logs is None else "log_residues"
    values = read_exact_list(residues if logs is None else logs, key)
    if len(values) != count:
        raise InputError(f"{key}: {len(values)} values for {count} eigenvalues")
    for k, value in enumerate(values):
        if logs is None and value >= 0:
            hint = "" if value else "; if it underflowed, give log_residues or decimal text"
            raise InputError(f"{key}[{k}]: {shown(value)} must be negative{hint}")
        if logs is not None and abs(value) > _LARGEST_GROWTH:
            raise InputError(f"{key}[{k}]: {shown(value)} is past the limit of 1e15")
    if logs is None:
        return [-value for value in values], [Fraction(0)] * count
    return [Fraction(1)] * count, values


def _sorting_order(values: Sequence[Fraction]) -> list[int]:
    order = sorted(range(len(values)), key=values.__getitem__)
    if order and values[order[0]] <= 0:
        raise InputError(f"eigenvalues[{order[0]}]: {shown(values[order[0]])} must be positive")
    for before, k in pairwise(order):
        if values[before] == values[k]:
            raise InputError(f"eigenvalues[{k}]: {shown(values[k])} is given twice")
    return order
