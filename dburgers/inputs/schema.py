"""The keys of a config and the kind of each value."""

import difflib
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, model_validator

from dburgers.dynamics.integrator import OdeOptions
from dburgers.equation import DERIVATIVE_BURGERS, Equation, read_equation
from dburgers.errors import InputError
from dburgers.formula import read_constant
from dburgers.inputs.document import Document, Keys
from dburgers.numerals import (
    read_exact,
    read_flag,
    read_float,
    read_integer,
    read_list,
    read_tolerance,
    shown,
    spells_number,
)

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


Number = Annotated[Fraction | None, _by(_as_written)]
Constant = Annotated[Fraction | None, _by(_constant)]
Numbers = Annotated[tuple[Fraction, ...] | None, _by(_all_as_written)]
Float = Annotated[float, _by(read_float)]
Count = Annotated[int, _by(read_integer, least=0)]
Text = Annotated[str, _by(_text)]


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
    x: Numbers = None
    m: Numbers = None
    s: Numbers = None
    file: Text | None = None
    background: Float = 0.0


class SpectrumSection(Section):
    eigenvalues: Numbers = None
    speeds: Numbers = None
    residues: Numbers = None
    log_residues: Numbers = None
    M: Number = None
    M_plus: Number = None


class RandomSection(Section):
    n: Annotated[int, _by(read_integer, least=1, most=LARGEST_N)]
    seed: Count = 0


class ProfileSection(Section):
    x: Numbers = None
    u: Numbers = None
    file: Text | None = None
    formula: Text | None = None
    start: Constant = Field(None, alias="from")
    to: Constant = None
    periodic: Annotated[bool | None, _by(read_flag)] = None
    tolerance: Float | None = None


class TimeSection(Section):
    start: Float | None = None
    end: Float | None = None
    samples: Annotated[int, _by(read_integer, least=1, most=MOST_SAMPLES)] | None = None
    at: Numbers = None


class SolverSection(Section):
    """OdeOptions checks these values."""

    method: object = OdeOptions.method
    rtol: object = OdeOptions.rtol
    atol: object = OdeOptions.atol
    variables: object = OdeOptions.variables
    max_evaluations: object = OdeOptions.max_evaluations


class CheckSection(Section):
    tolerance: Annotated[float, _by(read_tolerance, least=1e-16)] = 1e-8


class Limits(Section):
    """How much work a run takes on before it reduces, skips or refuses (docs/config.md)."""

    values: Count = 50_000_000
    spectral_n: Count = 20_000
    shock_ode_n: Count = 500
    invariant_terms: Count = 25_000_000_000
    precision_seconds: Count = 120


class Schema(Section):
    name: Text = ""
    equation: Annotated[Equation, _by(read_equation)] = DERIVATIVE_BURGERS
    dissipation: Float = 0.0
    period: Constant = None
    solitons: SolitonsSection | None = None
    spectrum: SpectrumSection | None = None
    random: RandomSection | None = None
    profile: ProfileSection | None = None
    time: TimeSection | None = None
    solver: SolverSection = SolverSection()
    check: CheckSection = CheckSection()
    limits: Limits = Limits()
    sweep: object = None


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
