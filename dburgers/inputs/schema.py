"""The keys of a config, with the kind and the meaning of each."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from dburgers.dynamics.integrator import INTEGRATORS, SMALLEST_ATOL, SMALLEST_RTOL, OdeOptions
from dburgers.dynamics.problems.problem import USUAL_ODE_LIMIT
from dburgers.equation import DERIVATIVE_BURGERS, Equation, read_equation
from dburgers.inputs.value_kinds import (
    JSON_EQUATION,
    Constant,
    Count,
    Flag,
    Float,
    Number,
    Numbers,
    Text,
    json_number,
    json_share,
    json_words,
    read_by,
    whole_number,
)
from dburgers.values.reading import (
    read_float,
    read_tolerance,
)
from dburgers.verdict import USUAL_TOLERANCE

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
