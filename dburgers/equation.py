"""The equations m_t + m_x u + b m u_x = 0, with m = u_xx (linear) or m = u − u_xx (peaked)."""

import math
import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeVar

from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.shapes.linear import Linear
from dburgers.shapes.peaked import Peaked
from dburgers.shapes.shape import Shape
from dburgers.values.reading import Numeral, read_choice, read_float
from dburgers.values.text import shown

SHAPES: dict[str, Shape] = {shape.name: shape for shape in (Linear(), Peaked())}
LARGEST_B = 100
COEFFICIENTS = {"alpha": 1.0, "kappa": 0.0, "viscosity": 0.0}  # with their defaults
Length = TypeVar("Length", float, Fraction)


class Words(NamedTuple):
    """An equation in a config, in a sentence and as a formula, and its abbreviation."""

    name: str
    title: str
    formula: str
    short: str = ""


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
    _own_words: Words | None = field(default=None, repr=False)

    def __init__(self, b: Numeral, shape: str) -> None:
        value = read_float(b, "b") + 0.0
        if abs(value) > LARGEST_B:
            raise InputError.at("b", f"{shown(b)} is not between −{LARGEST_B} and {LARGEST_B}")
        vars(self).update(b=value, shape=read_choice(shape, "shape", list(SHAPES)))

    @property
    def _words(self) -> Words:
        if known := self._own_words or _NAMED.get((self.b, self.shape)):
            return known
        b = repr(self.b).removesuffix(".0")
        formula = f"m_t + m_x u + {b} m u_x = 0, m = {shape_of(self).momentum}".replace("+ -", "− ")
        return Words(f"b = {b}, {self.shape}", f"the {self.shape} equation with b = {b}", formula)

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
        b = self.b
        terms = f"{_times(b)}κ u_x + {_times(b + 1)}u u_x = α² ({_times(b)}u_x u_xx + u u_xxx)"
        values = f"α = {self.alpha:.12g} and κ = {self.kappa:.12g}"
        return f"u_t − α² u_xxt + {terms}, with {values}".replace("+ -", "− ").replace("-", "−")

    @property
    def coefficients(self) -> dict[str, float]:
        """Those of `alpha`, `kappa` and `viscosity` that do not have their default."""
        return {
            k: getattr(self, k) for k, usual in COEFFICIENTS.items() if getattr(self, k) != usual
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
        return 1e-8 if self.is_burgers else shape_of(self).sampling_tolerance

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Equation):
            return (self.name, self.coefficients) == (other.name, other.coefficients)
        return self.name == other if isinstance(other, str) else False

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name


DERIVATIVE_BURGERS = Equation(3, "linear")
EquationLike = Equation | str | Mapping[str, object]
OUTSIDE_FAMILY: dict[str, Equation] = {}  # by name; `problems.register` adds to it


def outside_family(words: Words, shape: str) -> Equation:
    """An equation whose solitons have one of our shapes, and that shares nothing else with ours."""
    equation = Equation(0, shape)
    vars(equation).update(b=math.nan, _own_words=words)
    return equation


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:g} "


def with_coefficients(equation: Equation, **given: object) -> Equation:
    """With those of the `COEFFICIENTS` that are not None, each a number or a formula."""
    found = copy(equation)
    for key, value in given.items():
        if value is not None:
            vars(found)[key] = _read_coefficient(equation, key, value)
    return found


def _read_coefficient(equation: Equation, key: str, value: object) -> float:
    number = read_float(read_constant(value, key), key)
    if number == COEFFICIENTS[key]:
        return number
    if key == "viscosity" and not equation.is_burgers:
        reason = "only plain Burgers takes it, since no formula solves"
        raise InputError.at(key, f"{reason} {equation.title} with a viscosity")
    if key != "viscosity" and not (equation.in_family and shape_of(equation).decay):
        reason = "only the peaked equations take it, which have m = u − α² u_xx"
        raise InputError.at(key, f"{reason}; {equation.title} does not")
    if key != "kappa" and number < 0:
        raise InputError.at(key, f"{number:g} must be positive")
    if not 1e-50 <= abs(number) <= 1e50:
        raise InputError.at(key, f"the size of {number:g} is not between 1e-50 and 1e50")
    return number


def plain(equation: Equation) -> Equation:
    """Without its coefficients."""
    return with_coefficients(equation, **COEFFICIENTS) if equation.coefficients else equation


def shape_of(equation: Equation) -> Shape:
    return SHAPES[equation.shape].with_width(equation.alpha)


def circle_of(equation: Equation, period: Length | None) -> Length | None:
    """The period, if the solitons feel their copies. One of linear solitons moves as if alone."""
    return period if shape_of(equation).wraps else None


def require_periodic_solitons(equation: Equation) -> None:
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
    if isinstance(value, str) and (general := re.fullmatch(r"\s*b\s*=(.*),(.*)", value)):
        value = {"b": general[1], "shape": general[2]}
    if isinstance(value, Mapping):
        if set(value) != {"b", "shape"}:
            raise InputError.at(key, "give b and shape, as in {b: 2.5, shape: linear}")
        try:
            return Equation(value["b"], value["shape"])
        except InputError as error:
            raise InputError(f"{key}.{error}") from None
    known = {words.name: Equation(*pair) for pair, words in _NAMED.items()} | OUTSIDE_FAMILY
    short = {words.short: known[words.name] for words in _NAMED.values()}
    # Derivative Burgers includes the plain equation.
    for name, equation in (known | short | {"burgers": DERIVATIVE_BURGERS}).items():
        if isinstance(value, str) and _letters(value) == _letters(name):
            return equation
    raise InputError.at(
        key, f"{shown(value)} is not one of {', '.join(known)}, nor a mapping with b and shape"
    )


def _letters(name: str) -> str:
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
    own = {"equation_b": equation.b, "equation_shape": equation.shape}
    return {"equation": equation.name, **own, **equation.coefficients}  # type: ignore[dict-item]


def require_plain(equation: Equation, who: str) -> None:
    for key in equation.coefficients:
        advice = "; divide x by α, and leave it out" if key == "alpha" else ""
        raise InputError.at(key, f"{who} is for the equation without coefficients{advice}")
