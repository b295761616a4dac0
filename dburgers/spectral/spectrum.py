"""Spectral data, held at full precision and range."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from dburgers.arithmetic.precision import (
    Dyadic,
    Real,
    to_arb,
    to_fraction,
    to_wide,
    working_precision,
)
from dburgers.arithmetic.wide import Wide
from dburgers.equation import DERIVATIVE_BURGERS, Equation, EquationLike, read_equation
from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property
from dburgers.spectral.data import FLOAT_BITS, SpectralBalls, SpectralData
from dburgers.spectral.ends import End, end_of
from dburgers.spectral.given import (
    LARGEST_GROWTH,
    read_eigenvalues,
    read_growth,
    read_residues,
    sorting_order,
)
from dburgers.values.arrays import Array, Indices, frozen, rounded
from dburgers.values.notebook import ends, html_table
from dburgers.values.reading import Numeral, Numerals, read_exact
from dburgers.values.text import counted, figures, from_log

# Below this relative gap, two rounded eigenvalues say too little of it, and it is found exactly.
_LEAST_ROUNDED_GAP = 2**-40
# So is 1 − λ_k/λ_i for the phases, below this. A smaller limit saves time, and loses more digits.
_LEAST_ROUNDED_DIFFERENCE = 1e-3
_BITS_BEFORE_ROUNDING = FLOAT_BITS + 16  # so that a residue is as good as rounded only once
_MOST_IN_REPR = 10  # longer arrays are shown by their ends


class Offsets(NamedTuple):
    """The phases of peakons less log b_k, as t → −∞ and as t → +∞."""

    past: Array
    future: Array


class Spectrum:
    """The eigenvalues λ_k and residues b_k of a string. Immutable.

    Numbers may be ints, floats, fractions or text such as "-1.5e-1044", and are kept exactly.

    Parameters
    ----------
    eigenvalues : (k,) numbers
        Distinct, in any order, and positive except for antipeakons. They are sorted with their
        residues.
    residues : (k,) numbers, optional
        Negative for linear solitons, and positive for peakons. Without residues, peakons meet at x
        = t = 0.
    M : number, optional
        The total mass, which linear solitons need.
    M_plus : number, default 0
        Σ m_k x_k, which places linear solitons.
    log_residues : (k,) numbers, optional
        log |b_k|, in place of the residues.
    speeds : (k,) numbers, optional
        For peakons, 1/λ_k in place of the eigenvalues.
    equation : str or Equation, default "derivative-burgers"
        A name, such as "camassa-holm" or "CH", or any `Equation`.

    Raises
    ------
    InputError
        If no string has these data.

    Examples
    --------
    >>> import dburgers as db
    >>> db.Spectrum(eigenvalues=[1, 2], residues=[-1, "-1e-1044"], M=1).log_residues.round(1)
    array([    0. , -2403.9])
    """

    def __init__(
        self,
        eigenvalues: Numerals | None = None,
        residues: Numerals | None = None,
        M: Numeral | None = None,
        M_plus: Numeral | None = None,
        *,
        log_residues: Numerals | None = None,
        speeds: Numerals | None = None,
        equation: EquationLike = DERIVATIVE_BURGERS,
    ) -> None:
        equation = read_equation(equation)
        end = end_of(equation)
        values = read_eigenvalues(eigenvalues, speeds, end)
        order = sorting_order(values, "eigenvalues" if speeds is None else "speeds")
        exact_M, exact_M_plus = end.read_constants(M, M_plus, values)
        sorted_values = tuple(values[k] for k in order)

        if residues is None and log_residues is None and end.is_wall:
            log_residues = np.empty(len(values))
            log_residues[order] = _log_residues_of_a_meeting(sorted_values, end.kind.power)
        weights, growth = read_residues(residues, log_residues, len(values), end.residue_sign)
        self._data = SpectralData(
            eigenvalues=sorted_values,
            weights=tuple(weights[k] for k in order),
            growth=tuple(growth[k] for k in order),
            M=exact_M,
            M_plus=exact_M_plus,
            equation=equation,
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
    def equation(self) -> Equation:
        """The equation whose string this is."""
        return self.data.equation

    @property
    def tilt(self) -> float:
        """0, unless a run changed each mass by up to this share to part close eigenvalues."""
        return self.data.tilt

    @cached_property
    def end(self) -> End:
        return end_of(self.equation)

    @property
    def eigenvalues(self) -> Array:
        """The λ_k in increasing order and in float64, where close ones may coincide."""
        return frozen(self.wide_eigenvalues.floats())

    @property
    def residues(self) -> Array:
        """b_k in float64, where most underflow for a long string."""
        return frozen(self.end.residue_sign * self.wide_weights.floats())

    @property
    def log_residues(self) -> Array:
        """log |b_k|."""
        return frozen(self.wide_weights.log())

    @property
    def M(self) -> float:
        """The total mass."""
        return rounded(self.data.M)

    @property
    def M_plus(self) -> float:
        """Σ m_k x_k, for linear solitons."""
        if self.end.is_wall:
            raise InputError.at(
                "M_plus", "the spectral data of peakons do not hold it; see invariants()"
            )
        return rounded(self.data.M_plus)

    @property
    def speeds(self) -> Array:
        """The speeds 1/λ_k of peakons, and their heights, long before and after they meet."""
        self._require_peakons("speeds")
        return frozen((1 / self.wide_eigenvalues).floats())

    @property
    def phases(self) -> Array:
        """A peakon is at speeds[k] · t + phases[j, k], with j = 0 as t → −∞ and 1 as t → +∞."""
        return frozen(self.log_residues + np.array(self._offsets))

    @property
    def phase_shifts(self) -> Array:
        """How far the peakon of each speed is moved by passing all the others."""
        return frozen(self._offsets.future - self._offsets.past)

    @cached_property
    def _offsets(self) -> Offsets:
        self._require_peakons("phases")
        return phase_offsets(self.data.eigenvalues, self.end.kind.power)

    def _require_peakons(self, key: str) -> None:
        if not self.end.is_wall:
            raise InputError.at(key, "only peakons have them; linear solitons part ever faster")

    @property
    def constants(self) -> dict[str, Fraction]:
        """What belongs to the data besides the eigenvalues and the residues."""
        return {key: getattr(self.data, key) for key in self.end.constants}

    @cached_property
    def wide_eigenvalues(self) -> Wide:
        """λ_k in 53 bits of any range."""
        return to_wide(self.data.eigenvalues)

    @cached_property
    def wide_weights(self) -> Wide:
        """|b_k| in 53 bits of any range."""
        return to_wide(self.weights(_BITS_BEFORE_ROUNDING))

    @cached_property
    def bare_weights(self) -> Wide:
        """|b_k| without their growth."""
        return to_wide(self.data.weights)

    @property
    def is_signed(self) -> bool:
        """Whether there are antipeakons."""
        return bool(len(self) and self.wide_eigenvalues.mantissa[0] < 0)

    @cached_property
    def largest_first(self) -> Indices:
        """The order in which the inverse recurrences take the eigenvalues: by falling |λ|."""
        order = np.argsort(self.wide_eigenvalues.log()) if self.is_signed else np.arange(len(self))
        return order[::-1]

    @cached_property
    def gap_bits(self) -> int:
        """log2(1/gap), for the least relative gap between neighbouring eigenvalues."""
        gaps = relative_gaps(self.wide_eigenvalues)
        is_close = gaps <= _LEAST_ROUNDED_GAP
        bits = [math.ceil(-math.log2(gap)) for gap in np.minimum(gaps[~is_close], 1)]
        for k in np.flatnonzero(is_close).tolist():
            lower, upper = map(to_fraction, self.data.eigenvalues[k : k + 2])
            bits.append(int(abs(upper) / (upper - lower)).bit_length())
        return max(bits, default=0)

    @cached_property
    def inversions(self) -> dict[int, Any]:
        """What the inverse recurrence made of these data, by precision."""
        return {}

    def weights(self, bits: int) -> Sequence[Real]:
        """|b_k|, to at least `bits` bits."""
        if not any(self.data.growth):
            return self.data.weights
        with working_precision(bits):
            return [Dyadic.of(abs(residue.mid())) for residue in self.enclose(bits).residues]

    def enclose(self, bits: int) -> SpectralBalls:
        """The numbers held here, as balls of `bits` bits."""
        data = self.data
        # e^growth loses as many bits as the growth has before its point.
        with working_precision(bits + LARGEST_GROWTH.bit_length()):
            pairs = zip(data.weights, data.growth, strict=True)
            residues = [
                self.end.residue_sign * to_arb(weight) * to_arb(growth).exp()
                for weight, growth in pairs
            ]
            eigenvalues = list(map(to_arb, data.eigenvalues))
            return SpectralBalls(eigenvalues, residues, to_arb(data.M), to_arb(data.M_plus))

    def evolve(self, t: Numeral) -> "Spectrum":
        """The data at a later time: b_k e^{Mt} (the paper's thm:weyl-evolution), or b_k e^{t/λ_k}.

        Parameters
        ----------
        t : number
            The time, of either sign.

        Returns
        -------
        Spectrum
            With the same eigenvalues, and nothing rounded.
        """
        time = read_exact(t, "t")
        data = self.data
        growth = []
        for z, so_far in zip(data.eigenvalues, data.growth, strict=True):
            rate = self.end.growth_rate(to_fraction(z), data.M)
            growth.append(so_far + read_growth(rate, time))
        M_plus = data.M_plus + self.end.M_plus_rate(data) * time
        return self.from_data(data._replace(growth=tuple(growth), M_plus=M_plus))

    def __len__(self) -> int:
        """The number of eigenvalues: n − 1, or n for peakons."""
        return len(self.data.eigenvalues)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spectrum) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        numbers = map(to_fraction, [*self.data.eigenvalues, *self.data.weights])
        return *numbers, self.data.growth, *self.constants.values(), self.equation

    def __reduce__(self) -> tuple[object, ...]:
        return Spectrum.from_data, (self.data,)

    def __repr__(self) -> str:
        def listed(values: Array) -> str:
            return np.array2string(values, separator=", ", threshold=_MOST_IN_REPR)

        parts = [
            f"eigenvalues={listed(self.eigenvalues)}",
            f"log_residues={listed(self.log_residues)}",
            *(f"{key}={rounded(value)}" for key, value in self.constants.items()),
        ]
        if not self.equation.is_burgers:
            parts.append(f"equation={self.equation.name!r}")
        if self.tilt:
            parts.append(f"tilt={self.tilt:.1e}")
        return f"Spectrum({', '.join(parts)})"

    def row(self, k: int, digits: int = 6) -> list[str]:
        """k + 1, the eigenvalue and the residue as text, also outside the float64 range."""
        eigenvalue = self.wide_eigenvalues[k]
        eigenvalue_sign = "−" if eigenvalue.mantissa < 0 else ""
        residue_sign = "−" if self.end.residue_sign < 0 else ""
        return [
            str(k + 1),
            eigenvalue_sign + from_log(float(eigenvalue.log()), digits),
            residue_sign + from_log(float(self.wide_weights[k].log())),
        ]

    def _repr_html_(self) -> str:
        header = ["k", "eigenvalue", "residue"]
        speeds = None
        if self.end.is_wall:
            header.append("speed")
            speeds = self.speeds

        def cells(k: int) -> list[str]:
            if speeds is None:
                return self.row(k)
            return [*self.row(k), figures(speeds[k])]

        # None stands for the rows that a long table leaves out.
        rows = (None if k is None else cells(k) for k in ends(len(self)))
        constants = (f"{key} = {figures(rounded(value))}" for key, value in self.constants.items())
        tilt_note = ""
        if self.tilt:
            tilt_note = f"The masses were tilted by {self.tilt:.0e} to part close eigenvalues."
        title = f"{counted(len(self), 'eigenvalue')} for {self.equation.title}"
        return html_table(title, header, rows, [", ".join(constants), tilt_note])


def relative_gaps(eigenvalues: Wide) -> Array:
    """(λ_{j+1} − λ_j) / |λ_{j+1}|."""
    return ((eigenvalues[1:] - eigenvalues[:-1]) / abs(eigenvalues[1:])).floats()


def phase_offsets(eigenvalues: Sequence[Real], power: int) -> Offsets:
    """The sums of "Speeds and phase shifts" in docs/peakons.md, for sorted eigenvalues, in O(n²).

    Each faster peakon adds 2 log |1 − λ_k/λ_i| to the future phase of peakon k, and each slower one
    to its past phase. On the cubic string, log(1 + λ_k/λ_i) is taken off each term.
    """
    z = to_wide(eigenvalues)
    signs = np.sign(z.mantissa)
    index = np.arange(len(z))
    past = np.zeros(len(z))
    future = np.zeros(len(z))
    for k, eigenvalue in enumerate(eigenvalues):
        is_other = index != k
        ratios = z[k] / z
        logs = (1 - ratios).log()
        is_close = logs < np.log(_LEAST_ROUNDED_DIFFERENCE)
        for i in np.flatnonzero(is_close & is_other).tolist():
            difference = 1 - to_fraction(eigenvalue) / to_fraction(eigenvalues[i])
            logs[i] = to_wide([difference]).log()[0]
        terms = 2 * logs - (power - 1) * (1 + abs(ratios)).log()

        # The speed 1/λ falls as λ rises, except that every peakon is faster than every antipeakon.
        is_faster = np.where(signs == signs[k], index < k, signs > 0)
        past[k] = terms[~is_faster & is_other].sum()
        future[k] = terms[is_faster].sum()
    return Offsets(past, future)


def _log_residues_of_a_meeting(eigenvalues: Sequence[Fraction], power: int) -> Array:
    """The log b_k for which the two phases of each peakon are opposite. All meet at x = t = 0."""
    if min(eigenvalues) < 0:
        raise InputError.at(
            "residues", "give them, since antipeakons that meet at t = 0 have infinite masses"
        )
    return -np.mean(phase_offsets(eigenvalues, power), axis=0)
