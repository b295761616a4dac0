"""What one cell of a table says, in the spellings of the tools that write tables."""

import re

from dburgers.values.reading import spells_number

_MISSING = re.compile(
    r"""
    | [+-]? (?: \.?[qs]?nan[qs]? (?:16|32|\(\w*\))? | \.?inf (?:inity|16|32)? | ∞ )
    | [+-]? 1[.,]\#(?:inf|ind|[qs]nan)\d* (?:e\+0+)?             # older C libraries of Windows
    | [+-]? [01]//0                                              # Julia
    | n/?a | <na> | na_real_ | missing | none | null | nothing | \#?undef(?:ined)?
    | indeterminate | complexinfinity | (?:missing|directedinfinity|overflow)\[.*\]  # Mathematica
    | \*+                                                        # too wide for a Fortran field
    | \#n/a | \#nv | \#{3,} | \#[^\W\d][\w/]*[!?] | err:\d{3}    # spreadsheets
    | \? | -{1,3} | — | \.
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Fortran drops the E to make room for a third digit. Outside a table, 1.5-100 is no number.
_BARE_EXPONENT = re.compile(r"([+-]?\d?[.,]\d+)([+-][1-9]\d\d)")
_NUMPY_SCALAR = re.compile(r"np\.(?:float\d+|int\d+|longdouble)\('?([^()']*)'?\)")

_SYMBOL = r"""(?: [kcmµμunpf]?(?:m|s|g) | sec | min | h | ft | in | lb | Hz | N | J
    | (?i: (?:kilo|centi|milli|micro)? (?:met(?:er|re)|second|gram)s? ) ) (?:\^?-?\d|[²³]|⁻[¹²])?"""
_UNIT = re.compile(
    rf"""(?:1/)? {_SYMBOL} (?:[/*·. ]{_SYMBOL})*
    | \[[^\[\]]*[^\d.,\s\[\]eE+-][^\[\]]*\] | \([^\W\d][^()]*\) | \(1/\w+\) | [(\[][-1]?[)\]]
    | (?i: a\.u\. | arb\.?(?:\ units?)? | dimensionless | units?:? )
    | <(?:dbl|int|num)> | (?:Float|Int|float|int|f|i)(?:32|64)\?? | double   # a data frame's types
    """,
    re.VERBOSE,
)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or spells NaN, infinity or "no value"."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell spells a number, with either decimal mark."""
    return not cell.endswith(",") and spells_number(respelt(cell).replace(",", "."))


def is_unit(cell: str) -> bool:
    """Only known forms count, or a first row such as "Pi, Sqrt[2]" would vanish as units."""
    return bool(_UNIT.fullmatch(cell))


def respelt(cell: str) -> str:
    """The cell, with the spellings that are safe only in a table turned into common ones."""
    if cell[-4:-3] in "+-" and (parts := _BARE_EXPONENT.fullmatch(cell)):
        return f"{parts[1]}e{parts[2]}"
    if cell[-1:] == ")" and (parts := _NUMPY_SCALAR.fullmatch(cell)):
        return parts[1]
    return cell
