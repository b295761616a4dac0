"""The keys of a config and the kind of each value."""

import difflib
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from dburgers.dynamics.integrator import INTEGRATORS, SMALLEST_ATOL, SMALLEST_RTOL, OdeOptions
from dburgers.dynamics.problems import USUAL_ODE_LIMIT
from dburgers.equation import DERIVATIVE_BURGERS, LARGEST_B, NAMES, SHAPES, Equation, read_equation
from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.inputs.document import Document, Keys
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

LARGEST_N = 10_000_000
MOST_SAMPLES = 1_000_000


def _as_written(value: object, key: str) -> Fraction:
    """A float counts as its shortest decimal, so that a mapping and its YAML file agree."""
    return read_exact(repr(float(value)) if isinstance(value, float) else value, key)


def _constant(value: object, key: str) -> Fraction:
    key = "from" if key == "start" else key
    is_formula = isinstance(value, str) and not spells_number(value)
    return _as_written(float(read_constant(value, key)) if is_formula else value, key)


def _all_as_written(values: object, key: str) -> tuple[Fraction, ...]:
    return tuple(_as_written(v, f"{key}[{k}]") for k, v in enumerate(read_list(values, key)))


def _text(value: object, key: str) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError(f"{key}: {shown(value)} is not text; put it in quotes")
    return str(value).encode(errors="replace").decode()


def _by(reader: Callable[..., object], **limits: float) -> PlainValidator:
    read = partial(reader, **limits)
    return PlainValidator(lambda value, info: read(value, info.field_name))


def _number(kind: str = "number", **bounds: float) -> dict[str, Any]:
    """In JSON Schema. Text such as 1/3 is a number too, which only the reader can judge."""
    return {
        "type": [kind, "string"],
        "pattern": "^[^a-cg-pr-zA-CG-PR-Z]+$",
        **bounds,
    }


def _words(*choices: str) -> list[dict[str, Any]]:
    """In JSON Schema: the choices for an editor to offer, and their other spellings."""
    letters = (
        "".join(
            f"[{c.lower()}{c.upper()}]" if c.isalpha() else c.replace("-", "[^A-Za-z]*")
            for c in word
        )
        for word in choices
    )
    return [
        {"enum": list(choices)},
        {"type": "string", "pattern": f"^ *(?:{'|'.join(letters)}) *$"},
    ]


def _whole(least: int, most: int | None = None) -> tuple[PlainValidator, WithJsonSchema]:
    limits, bounds = ({}, {}) if most is None else ({"most": most}, {"maximum": most})
    return _by(read_integer, least=least, **limits), WithJsonSchema(
        _number("integer", minimum=least, **bounds)
    )


def _share(least: float) -> WithJsonSchema:
    return WithJsonSchema(_number(minimum=least, exclusiveMaximum=1))


def _key(description: str, default: object = None, **options: Any) -> Any:
    return Field(default, description=description, **options)


_LIST = _number() | {"type": ["array", "number", "string"], "items": _number()}
_FAMILY = {
    "type": "object",
    "properties": {
        "b": _number(minimum=-LARGEST_B, maximum=LARGEST_B),
        "shape": {"anyOf": _words(*SHAPES)},
    },
    "additionalProperties": False,
}
_EQUATION = {"anyOf": [*_words(*NAMES), _FAMILY, {"type": "string", "pattern": "^ *b *=.*,"}]}

Number = Annotated[Fraction | None, _by(_as_written), WithJsonSchema(_number())]
Constant = Annotated[
    Fraction | None, _by(_constant), WithJsonSchema({"type": ["number", "string"]})
]
Numbers = Annotated[tuple[Fraction, ...] | None, _by(_all_as_written), WithJsonSchema(_LIST)]
Float = Annotated[float, _by(read_float), WithJsonSchema(_number())]
Count = Annotated[int, *_whole(0)]
Text = Annotated[str, _by(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Flag = Annotated[
    bool | None,
    _by(read_flag),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, _words("true", "false", "yes", "no")[1]]}),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    def given(self) -> dict[str, Any]:
        pairs = zip(self.known_keys(), dict(self).values(), strict=True)
        return {key: value for key, value in pairs if value is not None}

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: object) -> object:
        """A known key with no value counts as not given."""
        if not isinstance(data, Mapping):
            return data
        return {str(k): v for k, v in data.items() if v is not None or k not in cls.known_keys()}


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
    n: Annotated[int, *_whole(1, LARGEST_N)] = _key("The number of solitons.", ...)
    seed: Count = _key("The seed of the random numbers.", 0)


class ProfileSection(Section):
    x: Numbers = _key("The corners of u, from left to right. A repeated x is a jump.")
    u: Numbers = _key("The value of u at each corner.")
    file: Text | None = _key("A table with the columns x and u, in place of the lists.")
    formula: Text | None = _key(
        "u as a formula in x, such as '0.5 + sin(x)', in place of the lists."
    )
    start: Constant = _key("Where the formula starts.", alias="from")
    to: Constant = _key("Where the formula ends.")
    periodic: Flag = _key("Whether the interval, or the span of the corners, is a period.")
    tolerance: Float | None = _key("How far the corners may be from the formula, in L1.")


class TimeSection(Section):
    start: Float | None = _key("The first of the evenly spaced times. By default 0.")
    end: Float | None = _key("The last of the evenly spaced times.")
    samples: Annotated[int, *_whole(1, MOST_SAMPLES)] | None = _key(
        "How many times. By default 201."
    )
    at: Numbers = _key("A list of times in any order, in place of start, end and samples.")


class SolverSection(Section):
    """OdeOptions checks these values."""

    method: Annotated[object, WithJsonSchema({"anyOf": _words(*INTEGRATORS)})] = _key(
        "The method of scipy's solve_ivp.", OdeOptions.method
    )
    rtol: Annotated[object, _share(SMALLEST_RTOL)] = _key(
        "Its relative tolerance.", OdeOptions.rtol
    )
    atol: Annotated[object, _share(SMALLEST_ATOL)] = _key(
        "Its absolute tolerance.", OdeOptions.atol
    )
    variables: Annotated[object, WithJsonSchema({"anyOf": _words("log", "direct")})] = _key(
        "Logarithms of the gaps and masses, or x and m themselves.", OdeOptions.variables
    )
    max_evaluations: Annotated[object, _whole(1)[1]] = _key(
        "The solver fails past this many calls of the right-hand side.", OdeOptions.max_evaluations
    )


class CheckSection(Section):
    tolerance: Annotated[float, _by(read_tolerance, least=1e-16), _share(1e-16)] = _key(
        "The relative error that each check allows.", 1e-8
    )


class Limits(Section):
    """How much work a run takes on before it reduces, skips or refuses (docs/config.md)."""

    values: Count = _key("A run with more solitons × times is refused.", 50_000_000)
    spectral_n: Count = _key("With more solitons, the spectral solver is skipped.", 20_000)
    shock_ode_n: Count = _key(
        "With more solitons that collide, the ODE solver is skipped.", USUAL_ODE_LIMIT
    )
    invariant_terms: Count = _key("Past this many terms, fewer M_k are followed.", 25_000_000_000)
    precision_seconds: Count = _key("Spectral work that would take longer is skipped.", 120)


class Schema(Section):
    name: Text = _key("The title of the report.", "")
    equation: Annotated[Equation, _by(read_equation), WithJsonSchema(_EQUATION)] = _key(
        "One of the four equations by name, or any other as {b: 2.5, shape: linear}.",
        DERIVATIVE_BURGERS,
    )
    dissipation: Annotated[
        float, _by(read_float), WithJsonSchema(_number(minimum=0, maximum=1))
    ] = _key("For b = 2, the share of its energy that a collision loses.", 0.0)
    period: Constant = _key("u repeats with this period.")
    solitons: SolitonsSection | None = _key("Initial data as positions and masses.")
    spectrum: SpectrumSection | None = _key("Initial data as eigenvalues and residues.")
    random: RandomSection | None = _key("Initial data with random masses and gaps.")
    profile: ProfileSection | None = _key("Initial data as the graph of u.")
    time: TimeSection | None = _key("The times at which the solution is wanted.")
    solver: SolverSection = _key("The settings of the ODE solver.", SolverSection())
    check: CheckSection = _key("The settings of the checks.", CheckSection())
    limits: Limits = _key("How much work a run takes on.", Limits())
    sweep: Annotated[object, WithJsonSchema({"type": "object"})] = _key(
        "Lists of values by dotted key. 'dburgers sweep' runs every combination."
    )


def validate(document: Document) -> Schema:
    """The document's settings, or an InputError that gives the file, line, key and value."""
    try:
        return Schema.model_validate(document.data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one; name the cause.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    keys = tuple(map(str, error["loc"]))
    name = ".".join(keys) or "the config"
    if error["type"] == "extra_forbidden":
        message = (
            f"{name}: unknown key (with the value {shown(error['input'])}); {suggestion(keys)}"
        )
    elif error["type"] == "missing":
        message = f"{name} is missing"
    elif error["type"] == "value_error":
        message = ".".join([*keys[:-1], str(error["ctx"]["error"])])
    else:
        message = f"{name}: {shown(error['input'])} is not a set of 'key: value' pairs"
    raise InputError(document.where(keys) + message)


def valid_keys() -> list[str]:
    """Every key, dotted."""
    keys = []
    for name, field in Schema.model_fields.items():
        kinds = get_args(field.annotation) or (field.annotation,)
        keys += [name, *(f"{name}.{key}" for key in getattr(kinds[0], "known_keys", list)())]
    return [*keys, "equation.b", "equation.shape"]


def suggestion(keys: Keys) -> str:
    """The valid key that was probably meant, or all that are valid in this place."""
    section, key = ".".join(keys[:-1]), keys[-1]
    if key.isdigit():
        return "write decimals with a point, not a comma"
    if ":" in key:
        return "put a space after the colon"
    places = [name.rpartition(".") for name in valid_keys()]
    here = {leaf.lower(): leaf for parent, _, leaf in places if parent == section}
    elsewhere = ["".join(place) for place in places if place[2] == key and place[0] != section]
    near = difflib.get_close_matches(key.lower(), here, 1, 0.9 if elsewhere else 0.55)
    if near or elsewhere:
        return f"did you mean {here[near[0]] if near else ' or '.join(elsewhere)}?"
    return f"the keys here are {', '.join(here.values() or Schema.model_fields)}"
