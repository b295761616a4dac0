"""The first modes of a smooth string, with their errors."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dburgers.equation import with_coefficients
from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property
from dburgers.solitons import Solitons
from dburgers.spectral.data import SpectralData
from dburgers.spectral.given import read_growth
from dburgers.spectral.spectrum import Offsets, Spectrum, phase_offsets
from dburgers.values.arrays import Array, Indices, frozen
from dburgers.values.notebook import ends, html_table
from dburgers.values.reading import Numeral, read_exact
from dburgers.values.text import counted, figures, from_log

NO_DIGIT = 1.0  # a residue with such a relative error is not known at all


class Measured(NamedTuple):
    """What a smooth string has beyond the data of solitons. Each array has a value for each mode.

    `interactions` is the sum of the phase shifts of a peakon against all others, listed or not. It
    is NaN where no peakons emerge. `M_plus_rate` is dM₊/dt, and `alpha` the unit of x. `sign`
    is that of m, or 0 if m has both.
    """

    residue_signs: Array
    eigenvalue_error: Array
    residue_error: Array
    interactions: Array
    M_plus_rate: float
    alpha: float
    sign: int
    notes: tuple[str, ...]


class SmoothSpectrum(Spectrum):
    """The eigenvalues of least |λ| of smooth data, in increasing order, and their residues.

    `forward` makes it. It has all that a `Spectrum` has, but M is that of the whole string, and the
    `phases` count every peakon that will emerge, listed or not. With α ≠ 1, the eigenvalues and
    residues are those for x / α.

    Parameters
    ----------
    data, measured : records
        The modes and their errors, as `forward` and `load` give them. They are for those two alone.

    Examples
    --------
    >>> import dburgers as db
    >>> hump = db.Smooth.from_momentum("sech(x)^2", (-20, 20), equation="CH")
    >>> spectrum = db.forward(hump, modes=3)
    >>> spectrum.eigenvalues.round(10), bool(spectrum.error.max() < 1e-10)
    (array([ 1.5,  7.5, 17.5]), True)
    """

    def __init__(self, data: SpectralData, measured: Measured) -> None:
        self._data = data
        self._measured = measured

    @property
    def measured(self) -> Measured:
        """What the tables and the archive need beyond the data of solitons."""
        return self._measured

    @property
    def eigenvalue_error(self) -> Array:
        """An estimate of the relative error of each eigenvalue."""
        return frozen(self.measured.eigenvalue_error)

    @property
    def residue_error(self) -> Array:
        """The same for each residue. It grows as two eigenvalues come close."""
        return frozen(self.measured.residue_error)

    @property
    def error(self) -> Array:
        """For each mode, the larger of `eigenvalue_error` and `residue_error`."""
        return frozen(np.maximum(self.eigenvalue_error, self.residue_error))

    @property
    def notes(self) -> tuple[str, ...]:
        """What `forward` has warned of."""
        return self.measured.notes

    @property
    def residues(self) -> Array:
        """b_k in float64, or NaN where no digit of it is known."""
        with np.errstate(over="ignore"):
            return frozen(self.measured.residue_signs * np.exp(self.log_residues))

    @property
    def log_residues(self) -> Array:
        """log |b_k|, or NaN where no digit of b_k is known."""
        logs = np.array(self.data.growth, float)
        return frozen(np.where(self.residue_error < NO_DIGIT, logs, np.nan))

    @property
    def least_first(self) -> Indices:
        """The order of the modes by |λ|, in which the fastest peakon comes first."""
        return np.argsort(np.abs(self.eigenvalues), kind="stable")

    @property
    def has_peakons(self) -> bool:
        """Whether each mode stands for a peakon that emerges."""
        return bool(np.isfinite(self.measured.interactions).all())

    @property
    def phases(self) -> Array:
        """A peakon is at speeds[k] · t + phases[j, k], with j = 0 as t → −∞ and 1 as t → +∞."""
        return frozen(self.measured.alpha * super().phases)

    @property
    def phase_shifts(self) -> Array:
        """How far the peakon of each speed is moved by passing all the others."""
        return frozen(self.measured.alpha * super().phase_shifts)

    @cached_property
    def _offsets(self) -> Offsets:
        """The modes of the same sign and a lesser |λ| are all listed. The others are the rest."""
        self._require_peakons("phases")
        if not self.has_peakons:
            raise InputError.at(
                "phases", "m has both signs, so shocks may form in place of peakons"
            )
        listed = phase_offsets(self.data.eigenvalues, self.end.kind.power)
        is_positive = self.eigenvalues > 0
        nearer = np.where(is_positive, listed.future, listed.past)
        farther = self.measured.interactions - nearer
        return Offsets(
            past=np.where(is_positive, farther, nearer),
            future=np.where(is_positive, nearer, farther),
        )

    def evolve(self, t: Numeral) -> "SmoothSpectrum":
        """The data at a later time, unless a shock or a dissipation has changed them by then.

        Parameters
        ----------
        t : number
            The time, of either sign.

        Returns
        -------
        SmoothSpectrum
            With the same eigenvalues. The errors of the residues grow with those of their rates.
        """
        time = read_exact(t, "t") / Fraction(self.measured.alpha)
        data = self.data
        rates = [self.end.growth_rate(Fraction(z), data.M) for z in self.eigenvalues.tolist()]
        changes = [read_growth(rate, time) for rate in rates]
        growth = tuple(so_far + change for so_far, change in zip(data.growth, changes, strict=True))
        M_plus = data.M_plus + Fraction(self.measured.M_plus_rate) * time
        error = self.residue_error + np.abs(np.array(changes, float)) * self.eigenvalue_error
        return SmoothSpectrum(
            data._replace(growth=growth, M_plus=M_plus), self.measured._replace(residue_error=error)
        )

    def of_solitons(self) -> Spectrum:
        """The data of the solitons that have these modes alone, for x / α.

        Peakons get the residues with which they end up where those of the smooth data do. For a
        positive m, those are the residues as they are.
        """
        if np.isnan(self.log_residues).any():
            first = np.isnan(self.log_residues[self.least_first]).argmax() + 1
            raise InputError.at("spectrum", f"no digit of the residue of mode {first} is known")
        if not (self._takes_both_signs or self.measured.sign > 0):
            raise InputError.at(
                "spectrum", f"solitons under {self.equation.title} have such data for one sign only"
            )
        if not self.end.is_wall:
            return Spectrum(
                self.eigenvalues,
                M=self.M,
                M_plus=self.M_plus,
                log_residues=self.log_residues,
                equation=self.equation,
            )
        listed = phase_offsets(self.data.eigenvalues, self.end.kind.power)
        logs = self.log_residues + (self._offsets.future - listed.future)
        return Spectrum(self.eigenvalues, log_residues=logs, equation=self.equation)

    def inverted_by(self, inverse: Callable[[Spectrum], Solitons]) -> Solitons:
        """The solitons of `of_solitons`, with their own width."""
        if self.measured.sign < 0 and not self._takes_both_signs:
            positive = self._negated().inverted_by(inverse)
            masses = [-mass for mass in positive.exact_m]
            return Solitons(positive.exact_x, masses, equation=positive.equation)
        found = inverse(self.of_solitons())
        alpha = self.measured.alpha
        if alpha == 1:
            return found
        x = [Fraction(alpha) * place for place in found.exact_x]
        return Solitons(x, found.exact_m, equation=with_coefficients(self.equation, alpha=alpha))

    @property
    def _takes_both_signs(self) -> bool:
        """Only Camassa–Holm has spectral data for solitons of both signs."""
        return self.end.is_wall and not self.end.kind.is_cubic

    def _negated(self) -> "SmoothSpectrum":
        """That of −m, which has the eigenvalues −λ and the same |b|."""
        data = self.data
        negated = data._replace(
            eigenvalues=tuple(map(Fraction, (-self.eigenvalues[::-1]).tolist())),
            growth=data.growth[::-1],
            M=-data.M,
            M_plus=-data.M_plus,
        )
        measured = self.measured._replace(
            residue_error=self.measured.residue_error[::-1],
            interactions=self.measured.interactions[::-1],
            sign=1,
        )
        return SmoothSpectrum(negated, measured)

    def __reduce__(self) -> tuple[object, ...]:
        return SmoothSpectrum, (self.data, self.measured)

    def __repr__(self) -> str:
        return f"Smooth{super().__repr__().removesuffix(')')}, error={self.error.max():.1e})"

    def row(self, k: int, digits: int = 6) -> list[str]:
        """The number of the mode by |λ|, its eigenvalue and its residue as text."""
        number = np.flatnonzero(self.least_first == k)[0] + 1
        log_residue = float(self.log_residues[k])
        sign = "−" if self.measured.residue_signs[k] < 0 else ""
        residue = "unknown" if np.isnan(log_residue) else sign + from_log(log_residue)
        return [str(number), figures(self.eigenvalues[k], digits), residue]

    def _repr_html_(self) -> str:
        def cells(k: int) -> list[str]:
            speed = [figures(self.speeds[k])] if self.end.is_wall else []
            return [*self.row(k), *speed, f"{self.error[k]:.1e}"]

        speed = ["speed"] if self.end.is_wall else []
        header = ["k", "eigenvalue", "residue", *speed, "error"]
        rows = (None if k is None else cells(self.least_first[k]) for k in ends(len(self)))
        title = f"The first {counted(len(self), 'mode')} of smooth data under {self.equation.title}"
        return html_table(title, header, rows, [f"M = {figures(self.M)}", *self.notes])
