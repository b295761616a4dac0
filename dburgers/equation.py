"""The equations m_t + m_x u + b m u_x = 0, with m = u_xx (linear) or m = u − u_xx (peaked)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from dburgers.errors import InputError
from dburgers.values.reading import Numeral, read_choice, read_float
from dburgers.values.text import shown

SHAPES = ("linear", "peaked")
LARGEST_B = 100

# The name, the abbreviation, the title and the equation itself, by b and shape.
_NAMED = {
    (3, "linear"): ("derivative-burgers", "db", "derivative Burgers", "(u_t + u u_x)_xx = 0"),
    (2, "linear"): ("hunter-saxton", "hs", "Hunter–Saxton", "(u_t + u u_x)_xx = u_x u_xx"),
    (2, "peaked"): (
        "camassa-holm",
        "ch",
        "Camassa–Holm",
        "u_t − u_xxt + 3 u u_x = 2 u_x u_xx + u u_xxx",
    ),
    (3, "peaked"): (
        "degasperis-procesi",
        "dp",
        "Degasperis–Procesi",
        "u_t − u_xxt + 4 u u_x = 3 u_x u_xx + u u_xxx",
    ),
}
NAMES = [words[0] for words in _NAMED.values()] + [words[1].upper() for words in _NAMED.values()]
NAMES.append("burgers")


@dataclass(frozen=True, eq=False, init=False)
class Equation:
    """One equation of the family. Its solitons are u = Σ m_k |x − x_k| if `shape` is "linear",
    and u = Σ m_k exp(−|x − x_k|) if it is "peaked". It compares equal to its `name`.

    >>> Equation(b=2, shape="linear").name, Equation(b=2.5, shape="linear").name
    ('hunter-saxton', 'b = 2.5, linear')
    """

    b: float
    shape: str

    def __init__(self, b: Numeral, shape: str) -> None:
        value = read_float(b, "b") + 0.0
        if abs(value) > LARGEST_B:
            raise InputError.at("b", f"{shown(b)} is not between −{LARGEST_B} and {LARGEST_B}")
        object.__setattr__(self, "b", value)
        object.__setattr__(self, "shape", read_choice(shape, "shape", SHAPES))

    @property
    def _words(self) -> tuple[str, str, str, str]:
        b = repr(self.b).removesuffix(".0")
        m = "u_xx" if self.shape == "linear" else "u − u_xx"
        general = f"b = {b}, {self.shape}", "", f"the {self.shape} equation with b = {b}"
        formula = f"m_t + m_x u + {b} m u_x = 0, m = {m}".replace("+ -", "− ")
        return _NAMED.get((self.b, self.shape), (*general, formula))  # type: ignore[arg-type]

    @property
    def name(self) -> str:
        """The name as a config gives it."""
        return self._words[0]

    @property
    def title(self) -> str:
        """The name as it stands in a sentence."""
        return self._words[2]

    @property
    def formula(self) -> str:
        """The PDE as text."""
        return self._words[3]

    @property
    def soliton(self) -> str:
        """What one of its solitons is called."""
        return "peakon" if self.shape == "peaked" else "soliton"

    @property
    def is_integrable(self) -> bool:
        """Whether it has a spectral problem, and n constants of motion."""
        return self.b in (2, 3)

    @property
    def has_shocks(self) -> bool:
        return self.b == 3

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equation | str) and self.name == str(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name


DERIVATIVE_BURGERS = Equation(3, "linear")

EquationLike = Equation | str | Mapping[str, object]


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
    if isinstance(value, str) and value.strip().lower() == "burgers":
        return DERIVATIVE_BURGERS  # which includes the plain one
    for (b, shape), (name, short, _, _) in _NAMED.items():
        if isinstance(value, str) and re.sub(r"[\W_]", "", value.lower()) in (
            name.replace("-", ""),
            short,
        ):
            return Equation(b, shape)
    names = ", ".join(words[0] for words in _NAMED.values())
    raise InputError.at(
        key, f"{shown(value)} is not one of {names}, nor a mapping with b and shape"
    )


def as_setting(equation: Equation) -> str | dict[str, object]:
    """The equation as a config gives it."""
    named = (equation.b, equation.shape) in _NAMED
    return equation.name if named else {"b": equation.b, "shape": equation.shape}
