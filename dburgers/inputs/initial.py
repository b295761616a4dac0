"""The data that the sections `solitons`, `smooth`, `profile` and `random` of a config describe."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np

from dburgers.equation import DERIVATIVE_BURGERS, Equation, shape_of
from dburgers.errors import InputError
from dburgers.functions.sampler import Given
from dburgers.inputs.schema import ProfileSection, Schema, SmoothSection, SolitonsSection
from dburgers.inputs.tables.table import read_table
from dburgers.smooth import Smooth, unannounced
from dburgers.solitons import Solitons
from dburgers.storage.paths import read_path
from dburgers.values.reading import Numerals
from dburgers.values.text import shown

FormulaSection = SmoothSection | ProfileSection


def listed_solitons(section: SolitonsSection, settings: Schema, folder: Path) -> Solitons:
    def build(x: Numerals, m: Numerals, s: Numerals | None = None) -> Solitons:
        return Solitons(x, m, s, section.background, settings.equation, settings.period)

    if section.file is None:
        _require(section.given(), ("x", "m"), "x and m, or file")
        return build(section.x or (), section.m or (), section.s)
    if (section.x, section.m, section.s) != (None, None, None):
        raise InputError.at("file", "give either a file or x and m, not both")
    return _from_table(folder, section.file, ("x", "m"), ("s",), build)


def corner_solitons(section: ProfileSection, settings: Schema, folder: Path) -> Solitons:
    def build(x: list[Fraction], u: list[Fraction]) -> Solitons:
        if section.periodic and not settings.period and x[:1] == x[-1:]:
            raise InputError.at("periodic", "the corners span no period; give the key period")
        period = settings.period or (x[-1] - x[0] if section.periodic else None)
        return Solitons.from_profile(x, u, settings.equation, period)

    _require_one_kind(section, settings)
    if section.file is not None:
        return _from_table(folder, section.file, ("x", "u"), (), build)
    _require(section.given(), ("x", "u"), "x and u, or file, or formula")
    return build(list(section.x or ()), list(section.u or ()))


def sampled_formula(
    section: FormulaSection, settings: Schema, tolerance: float, function: Given | None = None
) -> Solitons:
    """`function` stands in for the formula."""
    interval, periodic = _interval(section, settings)
    return Solitons.from_function(
        function or str(section.formula), interval, tolerance, periodic, settings.equation
    )


def smooth_formula(section: FormulaSection, settings: Schema, tolerance: float) -> Smooth:
    interval, periodic = _interval(section, settings)
    background = section.background or 0
    return unannounced(
        str(section.formula), interval, settings.equation, periodic, tolerance, background
    )


def _require_one_kind(section: FormulaSection, settings: Schema) -> None:
    """Refuse the keys that do not go with this kind of section."""
    given = section.given()
    kinds = {"formula": ("formula", "from", "to", "tolerance", "background"), "file": ("file",)}
    keys = next((keys for kind, keys in kinds.items() if kind in given), ("x", "u"))
    for key in (key for key in given if key not in (*keys, "periodic")):
        raise InputError.at(
            key, "give x and u, or file, or formula with from, to, tolerance and background"
        )
    if section.periodic is False and settings.period:
        raise InputError.at("periodic", "this is false, but the config gives a period")


def _interval(section: FormulaSection, settings: Schema) -> tuple[list[Fraction], bool]:
    """That of a formula, and whether it is a period."""
    _require_one_kind(section, settings)
    start, end, period = section.start, section.to, settings.period
    if period and (start is None or end is None):
        start = start if start is not None else Fraction() if end is None else end - period
        end = start + period
    if start is None or end is None:
        raise InputError.at("formula", "give its interval too, as in 'from: 0, to: 2*pi'")
    if end <= start:
        raise InputError.at("to", f"{shown(end)} must be larger than from, which is {shown(start)}")
    if period and abs(end - start - period) > 1e-14 * period:
        raise InputError.at(
            "period", f"{shown(period)} is not the length of the interval, {shown(end - start)}"
        )
    return [start, end], bool(section.periodic or period)


def _require(given: dict[str, object], keys: tuple[str, ...], choices: str) -> None:
    for key in (key for key in keys if key not in given):
        raise InputError.at(key, f"this is missing; give {choices}")


def _from_table(
    folder: Path,
    file: str,
    required: tuple[str, ...],
    optional: tuple[str, ...],
    build: Callable[..., Solitons],
) -> Solitons:
    try:
        path = folder / read_path(file, "file")
        table = read_table(path, required, (*required, *optional).__contains__)
        columns = {name: table.numbers(name) for name in table.columns}
    except InputError as error:
        raise InputError.at("file", f"{error}") from None
    try:
        return build(**columns)
    except InputError as error:
        raise InputError.at("file", f"{path}: {error}") from None


def random_solitons(
    n: int, seed: int, equation: Equation = DERIVATIVE_BURGERS, period: Fraction | None = None
) -> Solitons:
    """Masses and gaps uniform in [0.5, 1.5], centred on 0. Linear solitons get M = 1."""
    generator = np.random.Generator(np.random.PCG64(seed))
    m, gaps = generator.uniform(0.5, 1.5, n), generator.uniform(0.5, 1.5, n - 1)
    x = np.concatenate([[0], np.cumsum(gaps)])
    return Solitons(
        x - x[-1] / 2, shape_of(equation).random_masses(m), equation=equation, period=period
    )
