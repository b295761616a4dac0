"""The numbers that `dburgers spectrum` and `dburgers invert` print, as text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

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
from dburgers.spectral.ends import end_of
from dburgers.spectral.forward import forward
from dburgers.spectral.inverse import exact_string, inverse
from dburgers.spectral.spectrum import Spectrum
from dburgers.spectral.string import FloatString
from dburgers.spectral.strings.cubic import c_residues
from dburgers.values.reading import MAX_EXPONENT, read_integer
from dburgers.values.text import fraction_text, number_text

DEFAULT_DIGITS = 17
_SPARE_DIGITS = 5

Shown: TypeAlias = Real | arb


@dataclass(frozen=True)
class SpectralTable:
    """Columns and single numbers to show, how good they are, and the same as a config."""

    columns: dict[str, list[str]]
    scalars: dict[str, str]
    accuracy: str
    config: dict[str, Any]


def list_spectrum(config: Config, digits: int | None) -> SpectralTable:
    """Certified, unless the string is long and no digits were asked for."""
    if config.spectrum is not None:
        return _given_spectrum(config.spectrum, _read_digits(digits))
    solitons, limit = config.solitons, config.limits.spectral_n
    if len(solitons) > limit:
        raise InputError(f"n = {len(solitons)} is above limits.spectral_n = {limit}")
    with config.blame(config.source):
        end_of(solitons.equation).require_solitons(solitons, "the spectral problem")
        if solitons.background:
            raise InputError.at("background", "spectral data cannot hold it; remove it")
    spectrum = forward(solitons, config.tolerance, max_seconds=config.limits.precision_seconds)
    shown, stored = _read_digits(digits), _with_spare(_read_digits(digits), spectrum)
    if digits is None and len(solitons) > LARGEST_UNCOMPILED:
        b = spectrum.enclose(4 * stored).residues
        columns: list[Sequence[Shown]] = [spectrum.data.eigenvalues, b]
        if spectrum.end.has_c:
            weyl = FloatString.of(solitons).weyl_at_minus(spectrum.wide_eigenvalues)
            columns.append(to_dyadics(-weyl * spectrum.wide_weights))
        accuracy = (
            f"Not certified: these data give the string back to {config.tolerance:g}, and the "
            "last digits of the residues are noise. Use --digits for certified digits."
        )
        return _spectrum_table(spectrum, columns, shown, stored, accuracy)
    balls = forward(solitons, digits=stored)
    columns = [
        balls.eigenvalues,
        balls.residues,
        *([balls.c] if spectrum.end.has_c else []),
    ]
    return _spectrum_table(spectrum, columns, shown, stored, _certified(shown))


def _given_spectrum(spectrum: Spectrum, digits: int) -> SpectralTable:
    stored, data = _with_spare(digits, spectrum), spectrum.data
    z, b, _, _ = spectrum.enclose(bits := 4 * stored + 64)
    with working_precision(bits):
        columns = [z, b, c_residues(z, b)] if spectrum.end.has_c else [z, b]
    found = _spectrum_table(spectrum, columns, digits, stored, _certified(digits))
    section, sign = found.config["spectrum"], spectrum.end.residue_sign
    if not any(data.growth):  # what was exact stays exact
        section["residues"] = [number_text(sign * to_fraction(w)) for w in data.weights]
    section["eigenvalues"] = [number_text(to_fraction(z)) for z in data.eigenvalues]
    return found


def _spectrum_table(
    spectrum: Spectrum, columns: Sequence[Sequence[Shown]], shown: int, stored: int, accuracy: str
) -> SpectralTable:
    scalars = {key: number_text(value) for key, value in spectrum.constants.items()}
    lists = {"eigenvalues": _texts(columns[0], stored), "residues": _texts(columns[1], stored)}
    table = dict(zip(("lambda_k", "b_k", "c_k"), (_texts(c, shown) for c in columns), strict=False))
    if not spectrum.constants:
        table |= _asymptotes(spectrum, columns[0], shown)
        accuracy += " The phases are float64 numbers."
    if np.abs(spectrum.log_residues).max(initial=0) > MAX_EXPONENT:  # too long to read back
        with working_precision(4 * stored + 128):
            lists["log_residues"] = _texts([abs(arb(b)).log() for b in columns[1]], stored + 16)
        del lists["residues"]
    brief = {key: _texts([value], shown)[0] for key, value in spectrum.constants.items()}
    return SpectralTable(
        table, brief, accuracy, unless_default(spectrum.equation) | {"spectrum": lists | scalars}
    )


def _asymptotes(
    spectrum: Spectrum, eigenvalues: Sequence[Shown], digits: int
) -> dict[str, list[str]]:
    with working_precision(4 * digits + 64):
        speeds = [1 / (z if isinstance(z, arb) else to_arb(z)) for z in eigenvalues]
    phases = dict(
        zip(
            ("phase before", "phase after", "shift"),
            (*spectrum.phases, spectrum.phase_shifts),
            strict=True,
        )
    )
    return {"speed": _texts(speeds, digits)} | {
        name: [f"{v:.12g}" for v in row] for name, row in phases.items()
    }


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
        gaps = [b - a for a, b in pairwise(x)]
        texts = [list(map(fraction_text, column)) for column in (x, m, gaps)]
        return _string_table(spectrum, texts, texts, "Exact.")
    shown, stored = _read_digits(digits), _with_spare(_read_digits(digits), spectrum)
    string: tuple[Sequence[Shown], ...]
    if digits is None and len(spectrum) >= LARGEST_UNCOMPILED:
        found = inverse(spectrum, 10.0**-shown, max_seconds=config.limits.precision_seconds)
        string = found.exact_x, found.exact_m, found.exact_gaps
        accuracy = f"Computed to {shown} digits, but not certified. Use --digits for that."
    else:
        balls = inverse(spectrum, digits=stored)
        string, accuracy = (balls.x, balls.m, balls.gaps), _certified(shown)
    return _string_table(
        spectrum, _string_texts(string, shown), _string_texts(string, stored), accuracy
    )


def _string_table(
    spectrum: Spectrum, shown: list[list[str]], stored: list[list[str]], accuracy: str
) -> SpectralTable:
    columns = dict(zip(("x_k", "m_k", "l_k"), shown, strict=True))
    return SpectralTable(
        columns,
        {},
        accuracy,
        unless_default(spectrum.equation) | {"solitons": {"x": stored[0], "m": stored[1]}},
    )


def _string_texts(string: tuple[Sequence[Shown], ...], digits: int) -> list[list[str]]:
    """Positions get as many decimals as the smallest gap needs to keep its digits."""
    x, m, gaps = string
    if not gaps:
        return [_texts(x, digits), _texts(m, digits), []]
    last_place = min(_decimal(gap, 3).adjusted() for gap in gaps) - digits + 1
    places = [max(_decimal(v, 3).adjusted() - last_place + 1, _known(v, digits)) for v in x]
    positions = [
        _texts([v], count)[0] if count > 0 else "0" for v, count in zip(x, places, strict=True)
    ]
    return [positions, _texts(m, digits), _texts(gaps, digits)]


def _known(value: Shown, digits: int) -> int:
    """`digits` if `value` is a ball that has so many, else 0."""
    return digits * (isinstance(value, arb) and accurate([value], bits_for(digits)))


def _read_digits(digits: int | None) -> int:
    return DEFAULT_DIGITS if digits is None else read_integer(digits, "digits", 1, MAX_DIGITS // 2)


def _with_spare(digits: int, spectrum: Spectrum) -> int:
    """The opposite map loses as many digits as close eigenvalues have in common."""
    return digits + math.ceil(spectrum.gap_bits * math.log10(2)) + _SPARE_DIGITS


def _certified(digits: int) -> str:
    return f"Certified to {digits} digits, within one unit in the last."


def _decimal(value: Shown, digits: int) -> Decimal:
    """A Fraction, a Dyadic or a ball's midpoint, rounded to `digits` significant digits."""
    wide, final = (Context(prec=p, Emax=MAX_EMAX, Emin=MIN_EMIN) for p in (digits + 20, digits))
    if isinstance(value, Fraction):
        return final.divide(value.numerator, value.denominator).normalize(final)
    mantissa, exponent = value if isinstance(value, Dyadic) else Dyadic.of(value)
    return wide.multiply(mantissa, wide.power(2, exponent)).normalize(final)


def _texts(values: Iterable[Shown], digits: int) -> list[str]:
    decimals = (_decimal(value, digits) for value in values)
    return [format(d, "f" if -5 <= d.adjusted() < min(digits, 16) else "e") for d in decimals]
