"""The keys of a config, with the kind and the meaning of each."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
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
        raise InputError.at(key, f"{shown(value)} is not text; put it in quotes")
    return str(value).encode(errors="replace").decode()


def read_by(reader: Callable[..., object], **limits: float) -> PlainValidator:
    read = partial(reader, **limits)
    return PlainValidator(lambda value, info: read(value, info.field_name))


def json_number(kind: str = "number", **bounds: float) -> dict[str, Any]:
    """In JSON Schema. Text such as 1/3 is a number too, which only the reader can judge."""
    return {
        "type": [kind, "string"],
        "pattern": "^[^a-cg-pr-zA-CG-PR-Z]+$",
        **bounds,
    }


def json_words(*choices: str) -> list[dict[str, Any]]:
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


def whole_number(least: int, most: int | None = None) -> tuple[PlainValidator, WithJsonSchema]:
    limits, bounds = ({}, {}) if most is None else ({"most": most}, {"maximum": most})
    return read_by(read_integer, least=least, **limits), WithJsonSchema(
        json_number("integer", minimum=least, **bounds)
    )


def json_share(least: float) -> WithJsonSchema:
    return WithJsonSchema(json_number(minimum=least, exclusiveMaximum=1))


_LIST = json_number() | {"type": ["array", "number", "string"], "items": json_number()}
_FAMILY = {
    "type": "object",
    "properties": {
        "b": json_number(minimum=-LARGEST_B, maximum=LARGEST_B),
        "shape": {"anyOf": json_words(*SHAPES)},
    },
    "additionalProperties": False,
}
JSON_EQUATION = {
    "anyOf": [*json_words(*NAMES), _FAMILY, {"type": "string", "pattern": "^ *b *=.*,"}]
}
Number = Annotated[Fraction | None, read_by(_as_written), WithJsonSchema(json_number())]
Constant = Annotated[
    Fraction | None, read_by(_constant), WithJsonSchema({"type": ["number", "string"]})
]
Numbers = Annotated[tuple[Fraction, ...] | None, read_by(_all_as_written), WithJsonSchema(_LIST)]
Float = Annotated[float, read_by(read_float), WithJsonSchema(json_number())]
Count = Annotated[int, *whole_number(0)]
Text = Annotated[str, read_by(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Flag = Annotated[
    bool | None,
    read_by(read_flag),
    WithJsonSchema({"anyOf": [{"type": "boolean"}, json_words("true", "false", "yes", "no")[1]]}),
]


LARGEST_N = 10_000_000
MOST_SAMPLES = 1_000_000


def _key(description: str, default: object = None, **options: Any) -> Any:
    return Field(default, description=description, **options)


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
    n: Annotated[int, *whole_number(1, LARGEST_N)] = _key("The number of solitons.", ...)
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
    formula: Text = _key("u as a formula in x, such as '0.5 + sin(x)'.", ...)
    start: Constant = _key("Where the formula starts.", alias="from")
    to: Constant = _key("Where the formula ends.")
    periodic: Flag = _key("Whether the interval is a period.")
    tolerance: Float | None = _key("The relative error that the flow aims at. By default 1e-10.")
    background: Constant = _key("For a peaked equation, the value of the formula far away.")


class TimeSection(Section):
    start: Float | None = _key("The first of the evenly spaced times. By default 0.")
    end: Float | None = _key("The last of the evenly spaced times.")
    samples: Annotated[int, *whole_number(1, MOST_SAMPLES)] | None = _key(
        "How many times. By default 201."
    )
    at: Numbers = _key("A list of times in any order, in place of start, end and samples.")


class SolverSection(Section):
    """OdeOptions checks these values."""

    method: Annotated[object, WithJsonSchema({"anyOf": json_words(*INTEGRATORS)})] = _key(
        "The method of scipy's solve_ivp.", OdeOptions.method
    )
    rtol: Annotated[object, json_share(SMALLEST_RTOL)] = _key(
        "Its relative tolerance.", OdeOptions.rtol
    )
    atol: Annotated[object, json_share(SMALLEST_ATOL)] = _key(
        "Its absolute tolerance.", OdeOptions.atol
    )
    variables: Annotated[object, WithJsonSchema({"anyOf": json_words("log", "direct")})] = _key(
        "Logarithms of the gaps and masses, or x and m themselves.", OdeOptions.variables
    )
    max_evaluations: Annotated[object, whole_number(1)[1]] = _key(
        "The solver fails past this many calls of the right-hand side.", OdeOptions.max_evaluations
    )


class CheckSection(Section):
    tolerance: Annotated[float, read_by(read_tolerance, least=1e-16), json_share(1e-16)] = _key(
        "The relative error that each check allows.", USUAL_TOLERANCE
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
    equation: Annotated[Equation, read_by(read_equation), WithJsonSchema(JSON_EQUATION)] = _key(
        "One of the four equations by name, or any other as {b: 2.5, shape: linear}.",
        DERIVATIVE_BURGERS,
    )
    dissipation: Annotated[
        float, read_by(read_float), WithJsonSchema(json_number(minimum=0, maximum=1))
    ] = _key("For b = 2, the share of its energy that a collision loses.", 0.0)
    viscosity: Constant = _key("For plain Burgers, the ν of u_t + u u_x = ν u_xx. By default 0.")
    alpha: Constant = _key("For a peaked equation, the α of m = u − α² u_xx. By default 1.")
    kappa: Constant = _key("For a peaked equation, the κ of the term b κ u_x. By default 0.")
    period: Constant = _key("u repeats with this period.")
    solitons: SolitonsSection | None = _key("Initial data as positions and masses.")
    spectrum: SpectrumSection | None = _key("Initial data as eigenvalues and residues.")
    random: RandomSection | None = _key("Initial data with random masses and gaps.")
    smooth: SmoothSection | None = _key("Initial data as a formula for u.")
    profile: ProfileSection | None = _key("Initial data as solitons on the graph of u.")
    time: TimeSection | None = _key("The times at which the solution is wanted.")
    solver: SolverSection = _key("The settings of the ODE solver.", SolverSection())
    check: CheckSection = _key("The settings of the checks.", CheckSection())
    limits: Limits = _key("How much work a run takes on.", Limits())
    sweep: Annotated[object, WithJsonSchema({"type": "object"})] = _key(
        "Lists of values by dotted key. 'dburgers sweep' runs every combination."
    )
