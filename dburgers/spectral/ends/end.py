"""What the spectral maps need to know of the left end of a string."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from flint import arb

from dburgers.arithmetic.kinds import Number
from dburgers.arithmetic.wide import Wide
from dburgers.solitons import Solitons
from dburgers.spectral.data import Beads, SpectralData
from dburgers.spectral.strings import Kind

# Takes φ at the first mass, the gaps, the loads and a count. Returns the coefficients of
# z … z^count in A(−z).
Coefficients = Callable[[float, Wide, Wide, int], Wide]


class Anchor(NamedTuple):
    """Soliton k is at x. `spread` is the length against which a position near 0 is judged."""

    k: int
    x: arb
    spread: arb


@dataclass(frozen=True)
class End(ABC):
    """Translates between solitons and a string, and between its weights w_j and their residues.

    The inverse recurrences build the string with a wall: masses μ_k, counted from the right, and
    the gap ℓ_k to the left of each.
    """

    kind: Kind
    residue_sign: ClassVar[int]  # the sign of every b_j
    constants: ClassVar[tuple[str, ...]]  # which of M and M_plus belong to the spectral data
    zero_modes: ClassVar[int]  # eigenvalues at z = 0, which spectral data leave out
    # The tightest tolerance that allows a tilt (docs/precision.md). It is looser for peakons,
    # since a tilt keeps M, but changes their speeds.
    least_tilted_rtol: ClassVar[float]

    @property
    def is_wall(self) -> bool:
        """True for peakons. A free end has an eigenvalue at 0, and a wall has none."""
        return not self.zero_modes

    @property
    def has_c(self) -> bool:
        """Whether there is a second Weyl function Z, with the residues c_k, as in the paper."""
        return self.kind.is_cubic and not self.is_wall

    @abstractmethod
    def require_solitons(self, solitons: Solitons, who: str) -> None:
        """Raise InputError unless they have spectral data."""

    @abstractmethod
    def require_eigenvalue(self, value: Fraction, key: str) -> None:
        """Raise InputError unless some string has it."""

    @abstractmethod
    def read_constants(
        self, M: object, M_plus: object, eigenvalues: Sequence[Fraction]
    ) -> tuple[Fraction, Fraction]:
        """M and M₊ as a user gave them with spectral data."""

    @abstractmethod
    def rounded_beads(self, gaps: Wide, masses: Wide) -> Beads[Wide]:
        """The string in 53 bits."""

    @abstractmethod
    def precise_beads(self, solitons: Solitons) -> Beads[list[arb]]:
        """The string at the working precision."""

    @abstractmethod
    def initial_growth(self, solitons: Solitons) -> Fraction:
        """The logarithm of a factor of all the residues that the beads leave out."""

    @abstractmethod
    def growth_rate(self, eigenvalue: Number, M: Number) -> Number:
        """d log |b_j| / dt."""

    @abstractmethod
    def weight_per_residue(self, eigenvalue: Number) -> Number:
        """w_j / |b_j|."""

    @abstractmethod
    def M_plus_rate(self, source: Solitons | SpectralData) -> Fraction:
        """dM₊/dt, where M₊ is part of the spectral data."""

    @abstractmethod
    def unfold(self, mu: list[arb], ell: list[arb], M: arb) -> tuple[list[arb], list[arb]]:
        """The gaps and masses of the solitons, from the left.

        This is "From the wall to the solitons" in docs/spectral.md. It takes rationals too, where
        `require_rational` allows them.
        """

    @abstractmethod
    def unfold_rounded(self, mu: Wide, ell: Wide, M: Wide) -> tuple[Wide, Wide]:
        """The same in 53 bits, for positive masses. With a wall, each row is a string."""

    @abstractmethod
    def anchor(
        self, ell: list[arb], gaps: list[arb], masses: list[arb], M: arb, M_plus: arb
    ) -> Anchor:
        """The position from which the gaps give the others best. Of ℓ it needs the last only."""

    @abstractmethod
    def invariants(self, coefficients: Coefficients, gaps: Wide, masses: Wide, count: int) -> Wide:
        """M_1 … M_count for each row of gaps and masses."""

    @abstractmethod
    def require_rational(self) -> None:
        """Raise InputError unless rational spectral data give rational solitons."""
