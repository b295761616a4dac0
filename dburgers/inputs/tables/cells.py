"""What one cell of a table says, in the spellings of the tools that write tables."""

import re

from dburgers.values.reading import spells_number

_MISSING = re.compile(
    r"""
                                                       # an empty cell
    | [+-]? (?: \.?[qs]?nan[qs]? (?:16|32|\(\w*\))?    # NaN, .nan, NaNQ, NaN32, -nan(ind)
              | \.?inf (?:inity|16|32)? | ∞ )          # Inf, .inf, Infinity, Inf32
    | [+-]? 1[.,]\#(?:inf|ind|[qs]nan)\d* (?:e\+0+)?   # older C libraries of Windows: -1.#IND00
    | [+-]? [01]//0                                    # Julia's ratios
    | n/?a | <na> | na_real_                           # R and pandas
    | missing | none | null | nothing | \#?undef(?:ined)?  # Julia, Python and JavaScript
    | indeterminate | complexinfinity                  # Mathematica
    | (?:missing|directedinfinity|overflow)\[.*\]      # Mathematica, with arguments
    | \*+                                              # too wide for a Fortran field
    | \#n/a | \#nv | \#{3,}                            # a spreadsheet has no value, or no space
    | \#[^\W\d][\w/]*[!?] | err:\d{3}                  # its errors: #DIV/0!, #NAME?, Err:502
    | \? | -{1,3} | — | \.                             # what people type in place of a value
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Fortran drops the E to make room for a third digit. Outside a table, 1.5-100 is no number.
_BARE_EXPONENT = re.compile(r"(?P<mantissa>[+-]?\d?[.,]\d+)(?P<exponent>[+-][1-9]\d\d)")
# The repr of a numpy scalar, as in np.float64(1.5) or np.longdouble('1.5').
_NUMPY_SCALAR = re.compile(r"np\.(?:float\d+|int\d+|longdouble)\('?(?P<number>[^()']*)'?\)")

# One factor of a unit.
_SYMBOL = r"""
    (?: [kcmµμunpf]?(?:m|s|g)                          # cm, ms, kg
      | sec | min | h | ft | in | lb | Hz | N | J
      | (?i: (?:kilo|centi|milli|micro)? (?:met(?:er|re)|second|gram)s? )
    )
    (?:\^?-?\d|[²³]|⁻[¹²])?                            # perhaps a power: s^-1, m2, m²
"""
_UNIT = re.compile(
    rf"""
    (?:1/)? {_SYMBOL} (?:[/*·. ]{_SYMBOL})*            # 1/s, kg m/s²
    | \[[^\[\]]*[^\d.,\s\[\]eE+-][^\[\]]*\]            # in brackets, anything but mere numbers
    | \([^\W\d][^()]*\) | \(1/\w+\)                    # in parentheses, a word or its inverse
    | [(\[][-1]?[)\]]                                  # no unit: [], [-], (1)
    | (?i: a\.u\. | arb\.?(?:\ units?)? | dimensionless | units?:? )
    | <(?:dbl|int|num)>                                # the types in a printed data frame of R,
    | (?:Float|Int|float|int|f|i)(?:32|64)\?? | double # and of Julia or Python
    """,
    re.VERBOSE,
)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or spells NaN, infinity or "no value"."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell spells a number, with either decimal mark."""
    if cell.endswith(","):  # "1," is a piece of a row that was split at the wrong delimiter
        return False
    return spells_number(respelt(cell).replace(",", "."))


def is_unit(cell: str) -> bool:
    """Only known forms count, or a first row such as "Pi, Sqrt[2]" would vanish as units."""
    return bool(_UNIT.fullmatch(cell))


def respelt(cell: str) -> str:
    """The cell, with the spellings that are safe only in a table turned into common ones."""
    # Every cell comes through here, so one character decides whether a pattern is worth trying.
    if cell[-4:-3] in "+-":  # the sign of an exponent of three digits
        match = _BARE_EXPONENT.fullmatch(cell)
        if match:
            return f"{match['mantissa']}e{match['exponent']}"
    if cell[-1:] == ")":
        match = _NUMPY_SCALAR.fullmatch(cell)
        if match:
            return match["number"]
    return cell
