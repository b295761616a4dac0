"""The equations m_t + m_x u + b m u_x = 0, with m = u_xx (linear) or m = u − u_xx (peaked)."""

import math
import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.shapes.linear import Linear
from dburgers.shapes.peaked import Peaked
from dburgers.shapes.shape import Shape
from dburgers.values.reading import Numeral, read_choice, read_float
from dburgers.values.text import shown

SHAPES: dict[str, Shape] = {shape.name: shape for shape in (Linear(), Peaked())}
LARGEST_B = 100  # in size; the rates of the masses grow with b, and so does the cost of a solve
COEFFICIENTS = {"alpha": 1.0, "kappa": 0.0, "viscosity": 0.0}  # with their defaults
Length = TypeVar("Length", float, Fraction)

# The size of a coefficient, so that its powers stay well within float64. A message spells them out.
_LEAST_COEFFICIENT = 1e-50
_LARGEST_COEFFICIENT = 1e50
# Sampled data for plain Burgers have a quick solver of their own (docs/sampling.md), which affords
# the 35,000 corners that a sine then takes.
_BURGERS_SAMPLING_TOLERANCE = 1e-8


class Words(NamedTuple):
    """An equation in a config, in a sentence and as a formula, and its abbreviation."""

    name: str
    title: str
    formula: str
    short: str = ""


# The equations that have a name, by b and shape.
_NAMED: dict[tuple[float, str], Words] = {
    (3, "linear"): Words("derivative-burgers", "derivative Burgers", "(u_t + u u_x)_xx = 0", "db"),
    (2, "linear"): Words("hunter-saxton", "Hunter–Saxton", "(u_t + u u_x)_xx = u_x u_xx", "hs"),
    (2, "peaked"): Words(
        "camassa-holm", "Camassa–Holm", "u_t − u_xxt + 3 u u_x = 2 u_x u_xx + u u_xxx", "ch"
    ),
    (3, "peaked"): Words(
        "degasperis-procesi",
        "Degasperis–Procesi",
        "u_t − u_xxt + 4 u u_x = 3 u_x u_xx + u u_xxx",
        "dp",
    ),
}
NAMES = [
    *(words.name for words in _NAMED.values()),
    *(words.short.upper() for words in _NAMED.values()),
    "burgers",
]


@dataclass(frozen=True, eq=False, init=False)
class Equation:
    """One equation of the family m_t + m_x u + b m u_x = 0. It compares equal to its `name`.

    Parameters
    ----------
    b : number
        From −100 to 100. The integrable equations have b = 2 or b = 3.
    shape : "linear" or "peaked"
        Whether m = u_xx, with the solitons u = Σ m_k |x − x_k|, or m = u − u_xx, with the peakons
        u = Σ m_k exp(−|x − x_k|).

    Attributes
    ----------
    alpha, kappa, viscosity : float
        The coefficients that `Smooth`, `Solitons` or a config have given it: by default 1, 0 and 0.

    Raises
    ------
    InputError
        If either is not one of these.

    Examples
    --------
    >>> Equation(b=2, shape="linear").name, Equation(b=2.5, shape="linear").name
    ('hunter-saxton', 'b = 2.5, linear')
    """

    b: float
    shape: str
    alpha: float = field(default=1.0, repr=False)
    kappa: float = field(default=0.0, repr=False)
    viscosity: float = field(default=0.0, repr=False)
    _own_words: Words | None = field(default=None, repr=False)  # only outside the family

    def __init__(self, b: Numeral, shape: str) -> None:
        value = read_float(b, "b") + 0.0  # the sum turns −0 into 0
        if abs(value) > LARGEST_B:
            raise InputError.at("b", f"{shown(b)} is not between −{LARGEST_B} and {LARGEST_B}")
        _set_field(self, "b", value)
        _set_field(self, "shape", read_choice(shape, "shape", list(SHAPES)))

    @property
    def _words(self) -> Words:
        if self._own_words:
            return self._own_words
        if (self.b, self.shape) in _NAMED:
            return _NAMED[self.b, self.shape]
        b = repr(self.b).removesuffix(".0")
        formula = f"m_t + m_x u + {b} m u_x = 0, m = {shape_of(self).momentum}"
        return Words(
            name=f"b = {b}, {self.shape}",
            title=f"the {self.shape} equation with b = {b}",
            formula=_with_subtractions(formula),
        )

    @property
    def name(self) -> str:
        """The name as a config gives it."""
        return self._words.name

    @property
    def title(self) -> str:
        """The name as it stands in a sentence."""
        return "viscous Burgers" if self.viscosity else self._words.title

    @property
    def formula(self) -> str:
        """The PDE as text, with its coefficients."""
        if self.viscosity:
            return f"u_t + u u_x = ν u_xx, with ν = {self.viscosity:.12g}"
        if not self.coefficients:
            return self._words.formula
        # m_t + u m_x + b (m + κ) u_x = 0, written out for m = u − α² u_xx.
        b = self.b
        left = f"u_t − α² u_xxt + {_times(b)}κ u_x + {_times(b + 1)}u u_x"
        right = f"α² ({_times(b)}u_x u_xx + u u_xxx)"
        values = f"α = {self.alpha:.12g} and κ = {self.kappa:.12g}"
        return _with_subtractions(f"{left} = {right}, with {values}").replace("-", "−")

    @property
    def coefficients(self) -> dict[str, float]:
        """Those of `alpha`, `kappa` and `viscosity` that do not have their default."""
        return {
            name: getattr(self, name)
            for name, default in COEFFICIENTS.items()
            if getattr(self, name) != default
        }

    @property
    def soliton(self) -> str:
        """What one of its solitons is called."""
        return shape_of(self).soliton

    @property
    def in_family(self) -> bool:
        """False for an equation that a developer has added from outside, whose b is NaN."""
        return self._own_words is None

    @property
    def is_integrable(self) -> bool:
        """Whether it has a spectral problem, and n constants of motion."""
        return self.b in (2, 3)

    @property
    def has_shocks(self) -> bool:
        """Whether u may jump, which needs b = 3."""
        return self.b == 3

    @property
    def is_burgers(self) -> bool:
        """Whether it is derivative Burgers, which is the default and that of the paper."""
        return self.name == DERIVATIVE_BURGERS.name

    @property
    def sampling_tolerance(self) -> float:
        """The default of `Solitons.from_function`."""
        if self.is_burgers:
            return _BURGERS_SAMPLING_TOLERANCE
        return shape_of(self).sampling_tolerance

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Equation):
            return (self.name, self.coefficients) == (other.name, other.coefficients)
        return isinstance(other, str) and self.name == other

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name


def _set_field(equation: Equation, name: str, value: object) -> None:
    """For an equation that is still being made. It is frozen, so `=` would be refused."""
    object.__setattr__(equation, name, value)


DERIVATIVE_BURGERS = Equation(3, "linear")
EquationLike = Equation | str | Mapping[str, object]
OUTSIDE_FAMILY: dict[str, Equation] = {}  # by name; `problems.register` adds to it


def outside_family(words: Words, shape: str) -> Equation:
    """An equation whose solitons have one of our shapes, and that shares nothing else with ours."""
    equation = Equation(0, shape)
    _set_field(equation, "b", math.nan)
    _set_field(equation, "_own_words", words)
    return equation


def _times(factor: float) -> str:
    """A factor as it stands before a term."""
    return "" if factor == 1 else f"{factor:g} "


def _with_subtractions(formula: str) -> str:
    """Where a negative number is added, its size is subtracted."""
    return formula.replace("+ -", "− ")


def with_coefficients(equation: Equation, **given: object) -> Equation:
    """With those of the `COEFFICIENTS` that are not None, each a number or a formula."""
    changed = copy(equation)
    for key, value in given.items():
        if value is not None:
            _set_field(changed, key, _read_coefficient(equation, key, value))
    return changed


def _read_coefficient(equation: Equation, key: str, value: object) -> float:
    number = read_float(read_constant(value, key), key)
    if number == COEFFICIENTS[key]:  # every equation takes the default
        return number
    _require_coefficient(equation, key)
    if key != "kappa" and number < 0:
        raise InputError.at(key, f"{number:g} must be positive")
    if not _LEAST_COEFFICIENT <= abs(number) <= _LARGEST_COEFFICIENT:
        raise InputError.at(key, f"the size of {number:g} is not between 1e-50 and 1e50")
    return number


def _require_coefficient(equation: Equation, key: str) -> None:
    """Raise InputError unless the equation has this coefficient."""
    if key == "viscosity" and not equation.is_burgers:
        raise InputError.at(
            key,
            "only plain Burgers takes it, since no formula solves "
            f"{equation.title} with a viscosity",
        )
    is_peaked = equation.in_family and shape_of(equation).decay != 0
    if key in ("alpha", "kappa") and not is_peaked:
        raise InputError.at(
            key,
            "only the peaked equations take it, which have m = u − α² u_xx; "
            f"{equation.title} does not",
        )


def plain(equation: Equation) -> Equation:
    """Without its coefficients."""
    return with_coefficients(equation, **COEFFICIENTS) if equation.coefficients else equation


def shape_of(equation: Equation) -> Shape:
    """The shape of its solitons, with their width α."""
    return SHAPES[equation.shape].with_width(equation.alpha)


def circle_of(equation: Equation, period: Length | None) -> Length | None:
    """The period, if the solitons feel their copies. One of linear solitons moves as if alone."""
    return period if shape_of(equation).wraps else None


def require_periodic_solitons(equation: Equation) -> None:
    """Raise InputError unless its solitons stay solitons on a circle."""
    if not (shape_of(equation).wraps or equation.is_burgers):
        raise InputError.at(
            "period",
            f"{equation.title} has no periodic solution in solitons, since on a circle it bends "
            "the pieces of u into parabolas",
        )


def read_equation(value: object, key: str = "equation") -> Equation:
    """An Equation, a name or abbreviation in any spelling, or a mapping with b and shape."""
    if isinstance(value, Equation):
        return value
    if isinstance(value, Mapping):
        return _from_b_and_shape(value, key)

    if isinstance(value, str):
        # An equation with no name of its own is called "b = 2.5, linear".
        general = re.fullmatch(r"\s*b\s*=(?P<b>.*),(?P<shape>.*)", value)
        if general:
            return _from_b_and_shape(general.groupdict(), key)
        for name, equation in _by_any_name().items():
            if _letters(value) == _letters(name):
                return equation

    names = ", ".join(_by_full_name())
    raise InputError.at(
        key, f"{shown(value)} is not one of {names}, nor a mapping with b and shape"
    )


def _from_b_and_shape(given: Mapping[str, Any], key: str) -> Equation:
    if set(given) != {"b", "shape"}:
        raise InputError.at(key, "give b and shape, as in {b: 2.5, shape: linear}")
    try:
        return Equation(given["b"], given["shape"])
    except InputError as error:
        raise InputError(f"{key}.{error}") from None


def _by_full_name() -> dict[str, Equation]:
    in_family = {words.name: Equation(b, shape) for (b, shape), words in _NAMED.items()}
    return in_family | OUTSIDE_FAMILY


def _by_any_name() -> dict[str, Equation]:
    by_full_name = _by_full_name()
    by_abbreviation = {words.short: by_full_name[words.name] for words in _NAMED.values()}
    # Derivative Burgers includes the plain equation.
    return by_full_name | by_abbreviation | {"burgers": DERIVATIVE_BURGERS}


def _letters(name: str) -> str:
    """What all spellings of a name share: its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", name.lower())


def as_setting(equation: Equation) -> str | dict[str, object]:
    """The equation as a config gives it."""
    if (equation.b, equation.shape) in _NAMED or not equation.in_family:
        return equation.name
    return {"b": equation.b, "shape": equation.shape}


def unless_default(equation: Equation) -> dict[str, object]:
    """The key `equation` of a config, which derivative Burgers does without."""
    return {} if equation.is_burgers else {"equation": as_setting(equation)}


def attributes_of(equation: Equation) -> dict[str, str | float]:
    """The equation as NetCDF and xarray hold it."""
    return {
        "equation": equation.name,
        "equation_b": equation.b,
        "equation_shape": equation.shape,
        **equation.coefficients,
    }


def require_plain(equation: Equation, who: str) -> None:
    """Raise InputError at the first coefficient of the equation, if it has any."""
    if not equation.coefficients:
        return
    key = next(iter(equation.coefficients))
    advice = "; divide x by α, and leave it out" if key == "alpha" else ""
    raise InputError.at(key, f"{who} is for the equation without coefficients{advice}")
