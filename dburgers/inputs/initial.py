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

# The share by which an interval may differ from the period. A formula such as 2*pi is rounded to
# float64, so the two need not agree exactly.
_PERIOD_TOLERANCE = 1e-14
_RANDOM_RANGE = (0.5, 1.5)  # of masses and gaps; the same seed must always give the same solitons


def listed_solitons(section: SolitonsSection, settings: Schema, folder: Path) -> Solitons:
    """From the lists of the section, or from its table, whose path starts in `folder`."""

    def build(x: Numerals, m: Numerals, s: Numerals | None = None) -> Solitons:
        return Solitons(x, m, s, section.background, settings.equation, settings.period)

    if section.file is None:
        _require(section.given(), ("x", "m"), "x and m, or file")
        return build(section.x or (), section.m or (), section.s)
    if (section.x, section.m, section.s) != (None, None, None):
        raise InputError.at("file", "give either a file or x and m, not both")
    return _from_table(folder, section.file, build, required=("x", "m"), optional=("s",))


def corner_solitons(section: ProfileSection, settings: Schema, folder: Path) -> Solitons:
    """Through the corners that the section lists, or that its table in `folder` does."""

    def build(x: list[Fraction], u: list[Fraction]) -> Solitons:
        period = settings.period or None
        if section.periodic and not period:
            if not x or x[0] == x[-1]:
                raise InputError.at("periodic", "the corners span no period; give the key period")
            period = x[-1] - x[0]
        return Solitons.from_profile(x, u, settings.equation, period)

    _require_one_kind(section, settings)
    if section.file is not None:
        return _from_table(folder, section.file, build, required=("x", "u"))
    _require(section.given(), ("x", "u"), "x and u, or file, or formula")
    return build(list(section.x or ()), list(section.u or ()))


def sampled_formula(
    section: FormulaSection, settings: Schema, tolerance: float, function: Given | None = None
) -> Solitons:
    """Solitons within `tolerance` of the formula, or of a `function` that stands in for it."""
    interval, periodic = _interval(section, settings)
    return Solitons.from_function(
        function or str(section.formula), interval, tolerance, periodic, settings.equation
    )


def smooth_formula(section: FormulaSection, settings: Schema, tolerance: float) -> Smooth:
    interval, periodic = _interval(section, settings)
    background = section.background or 0
    if isinstance(section, SmoothSection) and section.momentum is not None:
        return Smooth.from_momentum(
            section.momentum,
            interval,
            settings.equation,
            periodic,
            tolerance,
            background=background,
        )
    return unannounced(
        str(section.formula), interval, settings.equation, periodic, tolerance, background
    )


def _require_one_kind(section: FormulaSection, settings: Schema) -> None:
    """Refuse the keys that do not go with this kind of section."""
    given = section.given()
    allowed: tuple[str, ...]
    if isinstance(section, SmoothSection):
        if ("formula" in given) == ("momentum" in given):
            key = "momentum" if "momentum" in given else "formula"
            raise InputError.at(key, "give either formula, for u, or momentum")
        allowed = tuple(given)
    elif "formula" in given:
        allowed = ("formula", "from", "to", "tolerance", "background", "periodic")
    elif "file" in given:
        allowed = ("file", "periodic")
    else:
        allowed = ("x", "u", "periodic")
    strays = [key for key in given if key not in allowed]
    if strays:
        raise InputError.at(
            strays[0], "give x and u, or file, or formula with from, to, tolerance and background"
        )
    if section.periodic is False and settings.period:
        raise InputError.at("periodic", "this is false, but the config gives a period")


def _interval(section: FormulaSection, settings: Schema) -> tuple[list[Fraction], bool]:
    """That of a formula, and whether it is a period."""
    _require_one_kind(section, settings)
    start, end = section.start, section.to
    period = settings.period
    if period:  # it supplies an end that is missing, and with neither the interval starts at 0
        if start is None:
            start = Fraction() if end is None else end - period
        if end is None:
            end = start + period
    if start is None or end is None:
        key = "momentum" if "momentum" in section.given() else "formula"
        raise InputError.at(key, "give its interval too, as in 'from: 0, to: 2*pi'")
    if end <= start:
        raise InputError.at("to", f"{shown(end)} must be larger than from, which is {shown(start)}")
    if period and abs(end - start - period) > _PERIOD_TOLERANCE * period:
        raise InputError.at(
            "period", f"{shown(period)} is not the length of the interval, {shown(end - start)}"
        )
    return [start, end], bool(section.periodic or period)


def _require(given: dict[str, object], keys: tuple[str, ...], choices: str) -> None:
    missing = [key for key in keys if key not in given]
    if missing:
        raise InputError.at(missing[0], f"this is missing; give {choices}")


def _from_table(
    folder: Path,
    file: str,
    build: Callable[..., Solitons],
    required: tuple[str, ...],
    optional: tuple[str, ...] = (),
) -> Solitons:
    """Call `build` with the columns by name. Any error is laid at the key `file`."""
    try:
        path = folder / read_path(file, "file")
        table = read_table(path, required, wanted=lambda name: name in required + optional)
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
    masses = generator.uniform(*_RANDOM_RANGE, n)
    gaps = generator.uniform(*_RANDOM_RANGE, n - 1)
    x = np.concatenate([[0], np.cumsum(gaps)])
    x -= x[-1] / 2
    return Solitons(x, shape_of(equation).random_masses(masses), equation=equation, period=period)
