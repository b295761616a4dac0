"""The usual table of errors and orders, for a paper. It needs the package booktabs."""

import math
import unicodedata
from collections.abc import Mapping, Sequence

from dburgers.grading.grid_errors import GridErrors

_HEADINGS = {"l1": "$L^1$", "l2": "$L^2$", "linf": r"$L^\infty$", "h1": "$H^1$"}
NORMS = tuple(_HEADINGS)
_ESCAPED = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "-": "-{}",  # two would make a dash
    "`": "{`}",  # after ! or ? it would turn that upside down
    "–": "--",
    "—": "---",
    "−": "$-$",
    "∞": r"$\infty$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_LATIN_WITHOUT_A_GLYPH = "ÐÞðþ"  # in LaTeX's default encoding


def as_text(text: str) -> str:
    """This text in braces. A character that LaTeX's default fonts lack is shown by its code."""
    return "{" + "".join(map(_character, " ".join(text.split()))) + "}"


def _character(character: str) -> str:
    if character in _ESCAPED:
        return _ESCAPED[character]
    is_latin_letter = character.isalpha() and "À" <= character <= "ÿ"
    if " " <= character <= "~" or (is_latin_letter and character not in _LATIN_WITHOUT_A_GLYPH):
        return character
    *kind, letter = unicodedata.name(character, "unknown").replace("LAMDA", "LAMBDA").split()
    command = letter.capitalize() if "CAPITAL" in kind else letter.lower()
    if kind[:1] == ["GREEK"] and command in _GREEK.split():
        return f"$\\{command}$"
    if kind == ["SUPERSCRIPT"] and character.isdigit():
        return f"$^{unicodedata.digit(character)}$"
    return f"[U+{ord(character):04X}]"


def _number(value: float, is_marked: bool) -> str:
    if not math.isfinite(value):
        return "--"
    mark = r"{}^{\,*}" if is_marked else ""
    if not value:
        return f"$0{mark}$"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"${mantissa}\times10^{{{int(exponent)}}}{mark}$"


def table(schemes: Mapping[str, Sequence[GridErrors]], norms: Sequence[str]) -> str:
    """A block of rows for each scheme, below its name. A lone one has the name ""."""
    all_marks = [graded for marks in schemes.values() for graded in marks]
    has_steps = any(graded.grid.step for graded in all_marks)
    headings = ["cells", r"$\Delta t$"] if has_steps else ["cells"]
    for norm in norms:
        headings += [f"{_HEADINGS[norm]} error", "order"]

    alignments = "r" * len(headings)
    across = rf"\multicolumn{{{len(headings)}}}{{l}}"
    lines = [r"% This needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignments}}}"]
    lines += [r"\toprule", _row(headings)]
    is_any_marked = False
    for name, marks in schemes.items():
        lines.append(r"\midrule")
        if name:
            lines.append(_row([across + as_text(name)]))
        for graded in marks:
            cells = [str(graded.cells)]
            if has_steps:
                cells.append(f"{graded.grid.step:.6g}" if graded.grid.step else "--")
            for error in map(graded.in_norm, norms):
                is_any_marked |= error.is_too_near
                order = "--" if math.isnan(error.order) else f"${error.order:.2f}$"
                cells += [_number(error.size, error.is_too_near), order]
            lines.append(_row(cells))
    lines.append(r"\bottomrule")
    if is_any_marked:
        remark = (
            r"\footnotesize $^*$ Too near the error of the reference, or rounding, for an order."
        )
        lines.append(f"{across}{{{remark}}}")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
