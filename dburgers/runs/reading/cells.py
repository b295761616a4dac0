"""What one cell of a table says, in the spellings of the tools that write tables."""

import re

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


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or spells NaN, infinity or "no value"."""
    return bool(_MISSING.fullmatch(cell))
