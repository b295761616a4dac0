"""The numbers that `dburgers spectrum` and `dburgers invert` print, as text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from flint import arb

from dburgers.arithmetic.compiled import LARGEST_UNCOMPILED
from dburgers.arithmetic.precision import (
    MAX_DIGITS,
    Dyadic,
    Real,
    accurate,
    bits_for,
    to_arb,
    to_dyadics,
    to_fraction,
    working_precision,
)
from dburgers.equation import unless_default
from dburgers.errors import InputError
from dburgers.inputs.config import Config
from dburgers.smooth import Smooth
from dburgers.spectral.ends import end_of
from dburgers.spectral.forward import forward, read_modes
from dburgers.spectral.inverse import exact_string, inverse
from dburgers.spectral.smooth.forward import smooth_spectrum
from dburgers.spectral.smooth.spectrum import SmoothSpectrum
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.string import FloatString
from dburgers.spectral.strings.cubic import c_residues
from dburgers.values.reading import MAX_EXPONENT, read_integer
from dburgers.values.text import fraction_text, number_text

DEFAULT_DIGITS = 17  # these tell any two floats apart
_SPARE_DIGITS = 5  # that a stored number has beyond the shown ones, for the opposite map to lose
_BITS_PER_DIGIT = 4  # a little more than log₂ 10
_GUARD_BITS = 64  # for the rounding of the few operations that follow
_GUARD_DIGITS = 20  # likewise, for a power of two as a decimal
_DIGITS_BEFORE_POINT = 16  # the most that the logarithm of a residue can have
_PLAIN_EXPONENTS = range(-5, 16)  # numbers of other sizes are written with an exponent
_MOST_SMOOTH_DIGITS = 13  # of smooth data, whose panels hold so many
_ROUGH_DIGITS = 3  # enough to tell the decade of a number

Shown: TypeAlias = Real | arb
Item = TypeVar("Item")


@dataclass(frozen=True)
class SpectralTable:
    """Columns and single numbers to show, how good they are, and the same as a config.

    If no config can hold them, `refusal` says why. If the config `is_partial`, it is not all of the
    data, and needs the words on the accuracy.
    """

    columns: dict[str, list[str]]
    scalars: dict[str, str]
    accuracy: str
    config: dict[str, Any]
    refusal: str = ""
    is_partial: bool = False


class _Modes(NamedTuple):
    """λ_k, b_k, and for the cubic string c_k."""

    eigenvalues: Sequence[Shown]
    residues: Sequence[Shown]
    c: Sequence[Shown] | None


class _String(NamedTuple, Generic[Item]):
    """As numbers, or as their texts."""

    x: Sequence[Item]
    m: Sequence[Item]
    gaps: Sequence[Item]


def list_spectrum(config: Config, digits: int | None, modes: int | None = None) -> SpectralTable:
    """That of a formula is that of its smooth data. Only its samples can give certified digits."""
    wants_samples = digits is not None and modes is None and config.is_sampled
    smooth = None if wants_samples else config.smooth
    if smooth:
        if digits is not None:
            raise InputError("--digits: smooth data are held in float64, and cannot be certified")
        count = read_modes(modes)
        with config.blame(config.source):
            return _smooth_table(smooth, smooth_spectrum(smooth, count), config.dissipation)
    if modes is not None:
        raise InputError("--modes: it is for a formula; solitons give all of theirs")

    table = _of_solitons(config, digits)
    if not wants_samples:
        return table
    warning = (
        f"This is the spectrum of {len(config.solitons)} solitons that sample the formula. Only "
        "its first few digits are those of the formula itself; leave out --digits for that."
    )
    return replace(table, accuracy=f"{table.accuracy}\n{warning}", is_partial=True)


def _smooth_table(smooth: Smooth, spectrum: SmoothSpectrum, dissipation: float) -> SpectralTable:
    """By |λ|, so the fastest peakon comes first. Each number has the digits that are known."""
    order = spectrum.least_first
    eigenvalue_digits = _known_digits(spectrum.eigenvalue_error[order])
    residue_digits = _known_digits(spectrum.residue_error[order])

    def rounded_to(values: np.ndarray, digits: list[int]) -> list[str]:
        pairs = zip(values[order].tolist(), digits, strict=True)
        return [f"{value:.{count}g}" if count else "unknown" for value, count in pairs]

    with working_precision(_GUARD_BITS):  # a residue may lie outside the float64 range
        logs = spectrum.log_residues[order].tolist()
        signs = spectrum.measured.residue_signs[order].tolist()
        residues = [
            _text(sign * arb(log).exp(), count) if count else "unknown"
            for sign, log, count in zip(signs, logs, residue_digits, strict=True)
        ]
    columns = {"lambda_k": rounded_to(spectrum.eigenvalues, eigenvalue_digits), "b_k": residues}
    if spectrum.end.is_wall:
        columns["speed"] = rounded_to(spectrum.speeds, eigenvalue_digits)
    if spectrum.has_peakons:
        before, after = spectrum.phases
        phases = {"phase before": before, "phase after": after, "shift": spectrum.phase_shifts}
        for name, values in phases.items():
            pairs = zip(values[order].tolist(), residue_digits, strict=True)
            columns[name] = [
                f"{value:z.{count}f}" if count else "unknown" for value, count in pairs
            ]
    errors = {"error of lambda": spectrum.eigenvalue_error, "error of b": spectrum.residue_error}
    columns |= {name: [f"{e:.0e}" for e in values[order]] for name, values in errors.items()}

    scalars = {"M": f"{spectrum.M:.{_MOST_SMOOTH_DIGITS}g}"}
    if not spectrum.end.is_wall:
        scalars["M_plus"] = f"{spectrum.M_plus:.{_MOST_SMOOTH_DIGITS}g}"
    accuracy = _smooth_accuracy(smooth, spectrum, dissipation)
    table = SpectralTable(columns, scalars, accuracy, config={}, is_partial=True)
    try:
        return replace(table, config=_config_of(spectrum.of_solitons()))
    except InputError as error:
        return replace(table, refusal=f"--json: no config holds these modes, since {error.reason}")


def _known_digits(errors: np.ndarray) -> list[int]:
    digits = np.floor(-np.log10(np.minimum(errors, 1)))
    at_least_one = np.where(errors < 1, np.maximum(digits, 1), 0)
    return np.minimum(at_least_one, _MOST_SMOOTH_DIGITS).astype(int).tolist()


def _smooth_accuracy(smooth: Smooth, spectrum: SmoothSpectrum, dissipation: float) -> str:
    lines = [
        f"These are the {len(spectrum)} modes of least |lambda|, with measured relative errors; "
        "--modes gives more.",
        smooth.outside,
    ]
    if dissipation and not spectrum.measured.sign:
        lines.append("If the wave breaks, the dissipation changes them, and other peakons emerge.")
    elif spectrum.has_peakons:
        lines.append("Each is a peakon that will emerge, at x = speed * t + phase after.")
    elif spectrum.end.is_wall:
        lines.append("Peakons emerge with these speeds only if no shock forms.")
    if smooth.equation.alpha != 1:
        lines.append("The eigenvalues, the residues and --json are for x / alpha.")
    return "\n".join([*lines, *smooth.notes, *spectrum.notes])


def _config_of(spectrum: Spectrum) -> dict[str, Any]:
    """For data that are float64 numbers."""
    section = {
        "eigenvalues": spectrum.eigenvalues.tolist(),
        "log_residues": spectrum.log_residues.tolist(),
        **{key: float(value) for key, value in spectrum.constants.items()},
    }
    return unless_default(spectrum.equation) | {"spectrum": section}


def _of_solitons(config: Config, digits: int | None) -> SpectralTable:
    """Certified, unless the string is long and no digits were asked for."""
    if config.spectrum is not None:
        return _given_spectrum(config.spectrum, _read_digits(digits))
    solitons = config.solitons
    limit = config.limits.spectral_n
    if len(solitons) > limit:
        raise InputError(f"n = {len(solitons)} is above limits.spectral_n = {limit}")
    with config.blame(config.source):
        end_of(solitons.equation).require_solitons(solitons, "the spectral problem")
        if solitons.background:
            raise InputError.at("background", "spectral data cannot hold it; remove it")
    spectrum = forward(solitons, config.tolerance, max_seconds=config.limits.precision_seconds)
    shown = _read_digits(digits)
    stored = _with_spare(shown, spectrum)

    if digits is None and len(solitons) > LARGEST_UNCOMPILED:
        residues = spectrum.enclose(_BITS_PER_DIGIT * stored).residues
        c = None
        if spectrum.end.has_c:  # c_k = −W(−λ_k) times the weight of the mode
            weyl = FloatString.of(solitons).weyl_at_minus(spectrum.wide_eigenvalues)
            c = to_dyadics(-weyl * spectrum.wide_weights)
        modes = _Modes(spectrum.data.eigenvalues, residues, c)
        accuracy = (
            f"Not certified: these data give the string back to {config.tolerance:g}, and the "
            "last digits of the residues are noise. Use --digits for certified digits."
        )
    else:
        balls = forward(solitons, digits=stored)
        modes = _Modes(balls.eigenvalues, balls.residues, balls.c if spectrum.end.has_c else None)
        accuracy = _certified(shown)
    return _spectrum_table(spectrum, modes, shown, stored, accuracy)


def _given_spectrum(spectrum: Spectrum, digits: int) -> SpectralTable:
    """The table of a config that starts from spectral data."""
    stored = _with_spare(digits, spectrum)
    bits = _BITS_PER_DIGIT * stored + _GUARD_BITS
    eigenvalues, residues, _, _ = spectrum.enclose(bits)
    with working_precision(bits):
        c = c_residues(eigenvalues, residues) if spectrum.end.has_c else None
    modes = _Modes(eigenvalues, residues, c)
    table = _spectrum_table(spectrum, modes, digits, stored, _certified(digits))

    # What was exact stays exact.
    data = spectrum.data
    section = table.config["spectrum"]
    section["eigenvalues"] = [number_text(to_fraction(value)) for value in data.eigenvalues]
    if not any(data.growth):
        sign = spectrum.end.residue_sign
        section["residues"] = [number_text(sign * to_fraction(weight)) for weight in data.weights]
    return table


def _spectrum_table(
    spectrum: Spectrum, modes: _Modes, shown: int, stored: int, accuracy: str
) -> SpectralTable:
    """The terminal shows `shown` digits, and the config holds `stored` ones."""
    columns = {"lambda_k": _texts(modes.eigenvalues, shown), "b_k": _texts(modes.residues, shown)}
    if modes.c is not None:
        columns["c_k"] = _texts(modes.c, shown)
    if not spectrum.constants:  # those of peakons have none
        columns |= _asymptotes(spectrum, modes.eigenvalues, shown)
        accuracy += " The phases are float64 numbers."
    scalars = {key: _text(value, shown) for key, value in spectrum.constants.items()}

    section: dict[str, object] = {"eigenvalues": _texts(modes.eigenvalues, stored)}
    if np.abs(spectrum.log_residues).max(initial=0) > MAX_EXPONENT:  # too long to read back
        with working_precision(_BITS_PER_DIGIT * stored + 2 * _GUARD_BITS):
            logs = [abs(arb(residue)).log() for residue in modes.residues]
        section["log_residues"] = _texts(logs, stored + _DIGITS_BEFORE_POINT)
    else:
        section["residues"] = _texts(modes.residues, stored)
    section |= {key: number_text(value) for key, value in spectrum.constants.items()}
    config = unless_default(spectrum.equation) | {"spectrum": section}
    return SpectralTable(columns, scalars, accuracy, config)


def _asymptotes(
    spectrum: Spectrum, eigenvalues: Sequence[Shown], digits: int
) -> dict[str, list[str]]:
    with working_precision(_BITS_PER_DIGIT * digits + _GUARD_BITS):
        balls = [value if isinstance(value, arb) else to_arb(value) for value in eigenvalues]
        speeds = [1 / ball for ball in balls]
    before, after = spectrum.phases
    phases = {"phase before": before, "phase after": after, "shift": spectrum.phase_shifts}
    columns = {name: [f"{value:.12g}" for value in values] for name, values in phases.items()}
    return {"speed": _texts(speeds, digits), **columns}


def list_string(config: Config, exact: bool, digits: int | None) -> SpectralTable:
    spectrum = config.spectrum
    if spectrum is None:
        raise InputError(
            f"{config.document.where((config.source,))}invert needs a spectrum section"
        )
    if exact and digits is not None:
        raise InputError("give either --exact or --digits")
    if exact:
        x, m = exact_string(spectrum)
        gaps = [right - left for left, right in pairwise(x)]
        texts = _String(*([fraction_text(value) for value in column] for column in (x, m, gaps)))
        return _string_table(spectrum, texts, texts, "Exact.")

    shown = _read_digits(digits)
    stored = _with_spare(shown, spectrum)
    string: _String[Shown]
    if digits is None and len(spectrum) >= LARGEST_UNCOMPILED:
        solitons = inverse(spectrum, 10.0**-shown, max_seconds=config.limits.precision_seconds)
        string = _String(solitons.exact_x, solitons.exact_m, solitons.exact_gaps)
        accuracy = f"Computed to {shown} digits, but not certified. Use --digits for that."
    else:
        balls = inverse(spectrum, digits=stored)
        string = _String(balls.x, balls.m, balls.gaps)
        accuracy = _certified(shown)
    return _string_table(
        spectrum, _string_texts(string, shown), _string_texts(string, stored), accuracy
    )


def _string_table(
    spectrum: Spectrum, shown: _String[str], stored: _String[str], accuracy: str
) -> SpectralTable:
    columns = {"x_k": list(shown.x), "m_k": list(shown.m), "l_k": list(shown.gaps)}
    config = unless_default(spectrum.equation) | {"solitons": {"x": stored.x, "m": stored.m}}
    return SpectralTable(columns, {}, accuracy, config)


def _string_texts(string: _String[Shown], digits: int) -> _String[str]:
    """Positions get as many decimals as the smallest gap needs to keep its digits."""
    masses = _texts(string.m, digits)
    if not string.gaps:
        return _String(_texts(string.x, digits), masses, [])
    last_decade = min(map(_decade, string.gaps)) - digits + 1
    positions = []
    for x in string.x:
        count = _decade(x) - last_decade + 1
        if isinstance(x, arb) and accurate([x], bits_for(digits)):  # it has that many in any case
            count = max(count, digits)
        positions.append(_text(x, count) if count > 0 else "0")
    return _String(positions, masses, _texts(string.gaps, digits))


def _decade(value: Shown) -> int:
    return _decimal(value, _ROUGH_DIGITS).adjusted()


def _read_digits(digits: int | None) -> int:
    return DEFAULT_DIGITS if digits is None else read_integer(digits, "digits", 1, MAX_DIGITS // 2)


def _with_spare(digits: int, spectrum: Spectrum) -> int:
    """The opposite map loses as many digits as close eigenvalues have in common."""
    return digits + math.ceil(spectrum.gap_bits * math.log10(2)) + _SPARE_DIGITS


def _certified(digits: int) -> str:
    return f"Certified to {digits} digits, within one unit in the last."


def _decimal(value: Shown, digits: int) -> Decimal:
    """A Fraction, a Dyadic or a ball's midpoint, rounded to `digits` significant digits."""
    final = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    if isinstance(value, Fraction):
        return final.divide(value.numerator, value.denominator).normalize(final)
    mantissa, exponent = value if isinstance(value, Dyadic) else Dyadic.of(value)
    wide = Context(prec=digits + _GUARD_DIGITS, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return wide.multiply(mantissa, wide.power(2, exponent)).normalize(final)


def _text(value: Shown, digits: int) -> str:
    decimal = _decimal(value, digits)
    # Trailing zeros before the point would claim digits that it does not have.
    is_plain = decimal.adjusted() in _PLAIN_EXPONENTS and decimal.adjusted() < digits
    return format(decimal, "f" if is_plain else "e")


def _texts(values: Iterable[Shown], digits: int) -> list[str]:
    return [_text(value, digits) for value in values]
