"""The keys of a config, with the kind and the meaning of each (docs/config.md).

First come the kinds of value. Each has a reader, which judges it, and a JSON Schema, which only
helps an editor. Then come the sections, and last `Schema`, which is the whole config.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from dburgers.dynamics.integrator import INTEGRATORS, SMALLEST_ATOL, SMALLEST_RTOL, OdeOptions
from dburgers.dynamics.problems.problem import USUAL_ODE_LIMIT
from dburgers.equation import DERIVATIVE_BURGERS, LARGEST_B, NAMES, SHAPES, Equation, read_equation
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.functions.samples import INTERPOLATIONS
from dburgers.inputs.figures import READERS, RUN_FIGURES, read_run_figures
from dburgers.values.reading import (
    read_exact,
    read_flag,
    read_float,
    read_integer,
    read_list,
    read_tolerance,
    spells_number,
)
from dburgers.values.text import shown
from dburgers.verdict import USUAL_TOLERANCE

# These two keep a slip of the finger from filling the memory.
LARGEST_N = 10_000_000  # of random solitons
MOST_SAMPLES = 1_000_000  # of evenly spaced times
_TIGHTEST_CHECK = 1e-16  # about one rounding of a float64

# Text with no letters but the d, e, f and q of exponents.
_NUMBER_PATTERN = "^[^a-cg-pr-zA-CG-PR-Z]+$"


def _as_written(value: object, key: str) -> Fraction:
    """A float counts as its shortest decimal, so that a mapping and its YAML file agree."""
    if isinstance(value, float):
        value = repr(float(value))  # the repr of numpy's float64 would name its type
    return read_exact(value, key)


def _all_as_written(values: object, key: str) -> tuple[Fraction, ...]:
    items = read_list(values, key)
    return tuple(_as_written(item, f"{key}[{k}]") for k, item in enumerate(items))


def _constant(value: object, key: str) -> Fraction:
    """A number, or a formula without x such as 2*pi."""
    if key == "start":  # the field of the key "from", which Python reserves
        key = "from"
    if isinstance(value, str) and not spells_number(value):
        value = float(read_constant(value, key))
    return _as_written(value, key)


def _text(value: object, key: str) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError.at(key, f"{shown(value)} is not text; put it in quotes")
    return str(value).encode(errors="replace").decode()  # no file could hold a lone surrogate


def _read_by(reader: Callable[..., object], **limits: float) -> PlainValidator:
    """Have pydantic call `reader(value, key, **limits)` in place of its own conversion."""
    return PlainValidator(lambda value, info: reader(value, info.field_name, **limits))


def _json_number(kind: str = "number", **bounds: float) -> dict[str, Any]:
    """Text such as 1/3 is a number too, which only the reader can judge."""
    return {"type": [kind, "string"], "pattern": _NUMBER_PATTERN, **bounds}


def _json_integer(**bounds: float) -> WithJsonSchema:
    return WithJsonSchema(_json_number("integer", **bounds))


def _json_tolerance(least: float) -> WithJsonSchema:
    return WithJsonSchema(_json_number(minimum=least, exclusiveMaximum=1))


def _json_words(*choices: str) -> list[dict[str, Any]]:
    """The choices for an editor to offer, and their other spellings."""
    return [{"enum": list(choices)}, _json_spellings(*choices)]


def _json_spellings(*words: str) -> dict[str, Any]:
    """Any of these in any letter case, for which the patterns of JSON Schema have no flag."""

    def pattern_of(character: str) -> str:
        if character.isalpha():
            return f"[{character.lower()}{character.upper()}]"
        if character == "-":  # any dash, a blank, or nothing
            return "[^A-Za-z]*"
        return character

    patterns = ("".join(map(pattern_of, word)) for word in words)
    return {"type": "string", "pattern": f"^ *(?:{'|'.join(patterns)}) *$"}


def _whole_number(least: int, most: int) -> tuple[PlainValidator, WithJsonSchema]:
    reader = _read_by(read_integer, least=least, most=most)
    return reader, _json_integer(minimum=least, maximum=most)


_JSON_LIST = _json_number() | {"type": ["array", "number", "string"], "items": _json_number()}
_JSON_FLAG = {"anyOf": [{"type": "boolean"}, _json_spellings("true", "false", "yes", "no")]}
_JSON_BOUNDARY = {"anyOf": [*_json_words("zero"), {"const": 0}]}
_JSON_FAMILY = {
    "type": "object",
    "properties": {
        "b": _json_number(minimum=-LARGEST_B, maximum=LARGEST_B),
        "shape": {"anyOf": _json_words(*SHAPES)},
    },
    "additionalProperties": False,
}
_JSON_FAMILY_AS_TEXT = {"type": "string", "pattern": "^ *b *=.*,"}  # as in "b=2.5, linear"
_JSON_EQUATION = {"anyOf": [*_json_words(*NAMES), _JSON_FAMILY, _JSON_FAMILY_AS_TEXT]}

Number = Annotated[Fraction | None, _read_by(_as_written), WithJsonSchema(_json_number())]
Numbers = Annotated[
    tuple[Fraction, ...] | None, _read_by(_all_as_written), WithJsonSchema(_JSON_LIST)
]
Constant = Annotated[
    Fraction | None, _read_by(_constant), WithJsonSchema({"type": ["number", "string"]})
]
Float = Annotated[float, _read_by(read_float), WithJsonSchema(_json_number())]
Share = Annotated[float, _read_by(read_float), WithJsonSchema(_json_number(minimum=0, maximum=1))]
Tolerance = Annotated[
    float, _read_by(read_tolerance, least=_TIGHTEST_CHECK), _json_tolerance(_TIGHTEST_CHECK)
]
Count = Annotated[int, _read_by(read_integer, least=0), _json_integer(minimum=0)]
Text = Annotated[str, _read_by(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Flag = Annotated[bool | None, _read_by(read_flag), WithJsonSchema(_JSON_FLAG)]
AnyEquation = Annotated[Equation, _read_by(read_equation), WithJsonSchema(_JSON_EQUATION)]


def _key(description: str, default: object = None, **options: Any) -> Any:
    """A key of a section. With the default `...`, it is required."""
    return Field(default, description=description, **options)


class Section(BaseModel):
    """A set of keys, which refuses any other."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        """As a config spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    def given(self) -> dict[str, Any]:
        """The keys that have a value, be it their default, in the order of the class."""
        pairs = zip(self.known_keys(), dict(self).values(), strict=True)
        return {key: value for key, value in pairs if value is not None}

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: object) -> object:
        """A known key with no value counts as not given."""
        if not isinstance(data, Mapping):
            return data
        known = cls.known_keys()
        return {
            str(key): value for key, value in data.items() if value is not None or key not in known
        }


class SolitonsSection(Section):
    x: Numbers = _key("The positions, which are distinct.")
    m: Numbers = _key("The masses, one for each position.")
    s: Numbers = _key("Shock strengths: u falls by 2 s at each position. Only b = 3 has them.")
    file: Text | None = _key(
        "A table with the columns x, m and optionally s, in place of the lists."
    )
    background: Float = _key("A constant that is added to u.", 0.0)


class SpectrumSection(Section):
    eigenvalues: Numbers = _key("The eigenvalues, which are distinct.")
    speeds: Numbers = _key("For peakons, their final speeds, in place of the eigenvalues.")
    residues: Numbers = _key("Negative for linear solitons, and positive for peakons.")
    log_residues: Numbers = _key("The logarithms of their sizes, in place of the residues.")
    M: Number = _key("For linear solitons, the total mass.")
    M_plus: Number = _key("For linear solitons, the sum of m x, which places them. By default 0.")


class RandomSection(Section):
    n: Annotated[int, *_whole_number(1, LARGEST_N)] = _key("The number of solitons.", ...)
    seed: Count = _key("The seed of the random numbers.", 0)


class ProfileSection(Section):
    x: Numbers = _key("The corners of u, from left to right. A repeated x is a jump.")
    u: Numbers = _key("The value of u at each corner.")
    file: Text | None = _key("A table with the columns x and u, in place of the lists.")
    formula: Text | None = _key(
        "A formula in x that is sampled, in place of the lists. The section smooth is quicker."
    )
    start: Constant = _key("Where the formula starts.", alias="from")
    to: Constant = _key("Where the formula ends.")
    periodic: Flag = _key("Whether the interval, or the span of the corners, is a period.")
    tolerance: Float | None = _key("How far the corners may be from the formula, in L1.")
    background: Constant = _key("For a peaked equation, the value of the formula far away.")


class SmoothSection(Section):
    formula: Text | None = _key("u as a formula in x, such as '0.5 + sin(x)'.")
    momentum: Text | None = _key("In place of u, its m as a formula in x. Outside, m is 0.")
    file: Text | None = _key("In place of a formula, u on a grid, in any file that grade reads.")
    array: Text | None = _key("The name of u in that file, if several arrays could be it.")
    sample: Count | None = _key("Which one of a batch in that file, counted from 0.")
    interpolation: Annotated[object, WithJsonSchema({"anyOf": _json_words(*INTERPOLATIONS)})] = (
        _key("How its values are joined. By default by a series if they allow it, else a spline.")
    )
    start: Constant = _key("Where the interval starts.", alias="from")
    to: Constant = _key("Where the interval ends.")
    periodic: Flag = _key("Whether the interval is a period.")
    boundary: Annotated[object, WithJsonSchema(_JSON_BOUNDARY)] = _key(
        "With zero, u stays 0 at both ends of the interval."
    )
    tolerance: Float | None = _key("The relative error that the flow aims at. By default 1e-10.")
    background: Constant = _key("For a peaked equation, the value of the formula far away.")


class TimeSection(Section):
    initial: Number = _key("The time at which the initial data hold. By default 0.")
    start: Float | None = _key("The first of the evenly spaced times. By default the initial one.")
    end: Float | None = _key("The last of the evenly spaced times.")
    samples: Annotated[int, *_whole_number(1, MOST_SAMPLES)] | None = _key(
        "How many times. By default 201."
    )
    at: Numbers = _key("A list of times in any order, in place of start, end and samples.")


class SolverSection(Section):
    """OdeOptions checks these values."""

    method: Annotated[object, WithJsonSchema({"anyOf": _json_words(*INTEGRATORS)})] = _key(
        "The method of scipy's solve_ivp, or Taylor.", OdeOptions.method
    )
    rtol: Annotated[object, _json_tolerance(SMALLEST_RTOL)] = _key(
        "Its relative tolerance.", OdeOptions.rtol
    )
    atol: Annotated[object, _json_tolerance(SMALLEST_ATOL)] = _key(
        "Its absolute tolerance.", OdeOptions.atol
    )
    variables: Annotated[object, WithJsonSchema({"anyOf": _json_words("log", "direct")})] = _key(
        "Logarithms of the gaps and masses, or x and m themselves.", OdeOptions.variables
    )
    max_evaluations: Annotated[object, _json_integer(minimum=1)] = _key(
        "The solver fails past this many calls of the right-hand side.", OdeOptions.max_evaluations
    )


class CheckSection(Section):
    tolerance: Tolerance = _key("The relative error that each check allows.", USUAL_TOLERANCE)


class Limits(Section):
    """How much work a run takes on before it reduces, skips or refuses (docs/config.md)."""

    values: Count = _key("A run with more solitons × times is refused.", 50_000_000)
    spectral_n: Count = _key("With more solitons, the spectral solver is skipped.", 20_000)
    shock_ode_n: Count = _key(
        "With more solitons that collide, the ODE solver is skipped.", USUAL_ODE_LIMIT
    )
    invariant_terms: Count = _key("Past this many terms, fewer M_k are followed.", 25_000_000_000)
    precision_seconds: Count = _key("Spectral work that would take longer is skipped.", 120)


_JSON_CONSTANTS = {"type": ["array", "number", "string"], "items": {"type": ["number", "string"]}}
_JSON_FIGURE = {"anyOf": _json_words(*RUN_FIGURES)}
_JSON_FIGURES = {"anyOf": [_JSON_FIGURE, {"type": "array", "items": _JSON_FIGURE}]}
_CHOICE = PlainValidator(lambda value, info: READERS[info.field_name](value, info.field_name))
ChosenNumber = Annotated[float | None, _CHOICE, WithJsonSchema(_json_number())]
ChosenNumbers = Annotated[tuple[float, ...] | None, _CHOICE, WithJsonSchema(_JSON_CONSTANTS)]
FigureNames = Annotated[
    tuple[str, ...] | None, _read_by(read_run_figures), WithJsonSchema(_JSON_FIGURES)
]


class FiguresSection(Section):
    times: ChosenNumbers = _key("The times of the profiles and of the waterfall.")
    x_range: ChosenNumbers = _key("The range of x in the pictures of u.")
    size: ChosenNumbers = _key("The width and the height of each figure, in inches.")
    font_size: ChosenNumber = _key("The size of the letters, in points.")
    only: FigureNames = _key("The figures to draw, by the names of their files.")
    movie_size: ChosenNumbers = _key("The width and the height of a movie, in pixels.")
    fps: ChosenNumber = _key("The frames a second of a movie.")
    seconds: ChosenNumber = _key("The length of a movie.")


class Schema(Section):
    """The top level of a config."""

    name: Text = _key("The title of the report.", "")
    equation: AnyEquation = _key(
        "One of the four equations by name, or any other as {b: 2.5, shape: linear}.",
        DERIVATIVE_BURGERS,
    )
    dissipation: Share = _key("For b = 2, the share of its energy that a collision loses.", 0.0)
    viscosity: Constant = _key("For plain Burgers, the ν of u_t + u u_x = ν u_xx. By default 0.")
    alpha: Constant = _key("For a peaked equation, the α of m = u − α² u_xx. By default 1.")
    kappa: Constant = _key("For a peaked equation, the κ of the term b κ u_x. By default 0.")
    period: Constant = _key("u repeats with this period.")
    solitons: SolitonsSection | None = _key("Initial data as positions and masses.")
    spectrum: SpectrumSection | None = _key("Initial data as eigenvalues and residues.")
    random: RandomSection | None = _key("Initial data with random masses and gaps.")
    smooth: SmoothSection | None = _key("Initial data as a formula, a momentum or samples.")
    profile: ProfileSection | None = _key("Initial data as solitons on the graph of u.")
    time: TimeSection | None = _key("The times at which the solution is wanted.")
    solver: SolverSection = _key("The settings of the ODE solver.", SolverSection())
    check: CheckSection = _key("The settings of the checks.", CheckSection())
    limits: Limits = _key("How much work a run takes on.", Limits())
    figures: FiguresSection = _key("What the figures show, and their size.", FiguresSection())
    sweep: Annotated[object, WithJsonSchema({"type": "object"})] = _key(
        "Lists of values by dotted key. 'dburgers sweep' runs every combination."
    )
