"""The data that the sections `solitons`, `smooth`, `profile` and `random` of a config describe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from dburgers.equation import DERIVATIVE_BURGERS, Equation, shape_of
from dburgers.errors import InputError
from dburgers.functions.ends import Ends
from dburgers.functions.sampler import Given
from dburgers.functions.samples import layout_of, require_finite
from dburgers.inputs.sample_file import FirstValues
from dburgers.inputs.schema import ProfileSection, Schema, SmoothSection, SolitonsSection
from dburgers.inputs.tables.table import read_table
from dburgers.smooth import Conditions, Smooth, sampled, unannounced
from dburgers.solitons import Solitons
from dburgers.storage.paths import read_path
from dburgers.values.reading import Numerals
from dburgers.values.text import figures, shown

FormulaSection = SmoothSection | ProfileSection
Built = TypeVar("Built")

# The share by which an interval may differ from the period. A formula such as 2*pi is rounded to
# float64, so the two need not agree exactly.
_PERIOD_TOLERANCE = 1e-14
_ENDS_MEET = Fraction(1, 10**6)  # of the largest |u|; the digits of a table may part them by this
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


class FromCorners(NamedTuple):
    """The solitons through some corners, and a warning if their period may not be the one meant."""

    solitons: Solitons
    warning: str = ""


def corner_solitons(section: ProfileSection, settings: Schema, folder: Path) -> FromCorners:
    """Through the corners that the section lists, or that its table in `folder` does."""

    def build(x: list[Fraction], u: list[Fraction]) -> FromCorners:
        if settings.period or not section.periodic:
            return FromCorners(
                Solitons.from_profile(x, u, settings.equation, settings.period or None)
            )
        if not x or x[0] == x[-1]:
            raise InputError.at("periodic", "the corners span no period; give the key period")
        solitons = Solitons.from_profile(x, u, settings.equation, x[-1] - x[0])
        return FromCorners(solitons, _warning_on_the_seam(x, u))

    _require_one_kind(section, settings)
    if section.file is not None:
        return _from_table(folder, section.file, build, required=("x", "u"))
    _require(section.given(), ("x", "u"), "x and u, or file, or formula")
    return build(list(section.x or ()), list(section.u or ()))


def _warning_on_the_seam(x: list[Fraction], u: list[Fraction]) -> str:
    """The nodes of a periodic scheme stop one gap short of the period, and then u does not meet."""
    mismatch = abs(u[-1] - u[0])
    if mismatch <= _ENDS_MEET * max(map(abs, u)):
        return ""
    span = x[-1] - x[0]
    longer = span + span / (len(x) - 1)
    return (
        f"Warning: the period is taken to be the span of the corners, {figures(float(span))}, but "
        f"u differs by {float(mismatch):.2g} between its two ends. If the last corner lies one gap "
        f"before the end of the period, give period: {figures(float(longer), 12)}; for the samples "
        "of a smooth u, take smooth.file."
    )


def outside_the_corners(solitons: Solitons) -> str:
    """What lies beyond the corners or the samples of a profile, in a sentence."""
    if solitons.period:
        return f"u repeats with the period {figures(solitons.period)}."
    if shape_of(solitons.equation).decay:
        return "Beyond the outer corners, u falls to 0 like a peakon."
    return "Beyond the outer corners, u is constant."


def sampled_formula(
    section: FormulaSection, settings: Schema, tolerance: float, function: Given | None = None
) -> Solitons:
    """Solitons within `tolerance` of the formula, or of a `function` that stands in for it."""
    interval = _required_interval(section, settings)
    periodic = bool(section.periodic or settings.period)
    return Solitons.from_function(
        function or str(section.formula), interval, tolerance, periodic, settings.equation
    )


def conditions_of(section: FormulaSection, settings: Schema, tolerance: float) -> Conditions:
    _require_no_contradiction(section, settings)
    periodic = bool(section.periodic or settings.period)
    boundary = section.boundary if isinstance(section, SmoothSection) else None
    return Conditions.read(
        settings.equation, periodic, boundary, tolerance, section.background or 0
    )


def smooth_formula(section: FormulaSection, settings: Schema, tolerance: float) -> Smooth:
    interval = _required_interval(section, settings)
    conditions = conditions_of(section, settings, tolerance)
    if isinstance(section, SmoothSection) and section.momentum is not None:
        return Smooth.from_momentum(
            section.momentum,
            interval,
            conditions.equation,
            conditions.ends is Ends.PERIODIC,
            tolerance,
            background=conditions.background,
            boundary=Ends.ZERO.value if conditions.ends is Ends.ZERO else None,
        )
    return unannounced(str(section.formula), interval, conditions)


def sample_file(section: SmoothSection, settings: Schema, folder: Path) -> Path:
    _require_one_kind(section, settings)
    return folder / read_path(section.file, "file")


def smooth_samples(
    first: FirstValues, section: SmoothSection, settings: Schema, tolerance: float
) -> Smooth:
    """From what was read in the file of the section."""
    conditions = conditions_of(section, settings, tolerance)
    interval = interval_of(section, settings)
    with blaming_the_file():
        require_finite(first.u, "u")
        layout = layout_of(first.u, first.x, interval, conditions.ends, section.interpolation)
        return sampled(first.u, layout.noting(*first.notes), conditions)


@contextmanager
def blaming_the_file() -> Iterator[None]:
    """Samples are refused by the names that Python gives them, which a config does not have."""
    try:
        yield
    except InputError as error:
        if error.key == "interval":
            raise InputError.at("file", f"{error.reason}, as in 'from: 0, to: 1'") from None
        if error.key in ("u", "x", ""):
            raise InputError.at("file", f"{error}") from None
        raise


def _require_one_kind(section: FormulaSection, settings: Schema) -> None:
    """Refuse the keys that do not go with this kind of section."""
    given = section.given()
    allowed: tuple[str, ...]
    if isinstance(section, SmoothSection):
        kinds = [key for key in ("formula", "momentum", "file") if key in given]
        if len(kinds) != 1:
            key = kinds[-1] if kinds else "formula"
            raise InputError.at(
                key, "give either formula, for u, or momentum, or a file of samples"
            )
        for of_a_file in ("array", "sample", "interpolation"):
            if of_a_file in given and "file" not in given:
                raise InputError.at(of_a_file, "it goes with a file of samples")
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
    _require_no_contradiction(section, settings)


def _require_no_contradiction(section: FormulaSection, settings: Schema) -> None:
    if section.periodic is False and settings.period:
        raise InputError.at("periodic", "this is false, but the config gives a period")


def _required_interval(section: FormulaSection, settings: Schema) -> list[Fraction]:
    _require_one_kind(section, settings)
    interval = interval_of(section, settings)
    if interval is None:
        key = "momentum" if "momentum" in section.given() else "formula"
        raise InputError.at(key, "give its interval too, as in 'from: 0, to: 2*pi'")
    return interval


def interval_of(section: FormulaSection, settings: Schema) -> list[Fraction] | None:
    """That of a formula or of samples, or None if the config gives neither end."""
    start, end = section.start, section.to
    period = settings.period
    if period:  # it supplies an end that is missing, and with neither the interval starts at 0
        if start is None:
            start = Fraction() if end is None else end - period
        if end is None:
            end = start + period
    if start is None and end is None:
        return None
    if start is None or end is None:
        key = next((key for key in ("momentum", "file") if key in section.given()), "formula")
        raise InputError.at(key, "give its interval too, as in 'from: 0, to: 2*pi'")
    if end <= start:
        raise InputError.at("to", f"{shown(end)} must be larger than from, which is {shown(start)}")
    if period and abs(end - start - period) > _PERIOD_TOLERANCE * period:
        raise InputError.at(
            "period", f"{shown(period)} is not the length of the interval, {shown(end - start)}"
        )
    return [start, end]


def _require(given: dict[str, object], keys: tuple[str, ...], choices: str) -> None:
    missing = [key for key in keys if key not in given]
    if missing:
        raise InputError.at(missing[0], f"this is missing; give {choices}")


def _from_table(
    folder: Path,
    file: str,
    build: Callable[..., Built],
    required: tuple[str, ...],
    optional: tuple[str, ...] = (),
) -> Built:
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
