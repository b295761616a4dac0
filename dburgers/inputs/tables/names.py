"""The column names that one line would give, if it were the header.

A word is what the file has above a column, such as "X_1 (cm)". A name is what we call it: x1.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from dburgers.inputs.tables.cells import is_unit
from dburgers.inputs.tables.lines import BLANKS, DELIMITERS, split

# What opens a comment, or closes one of Mathematica's.
_COMMENT_MARK = re.compile(r"^ *(?:[#%!]+|//+|\(\*)|\*\)\s*$")
# The start of "columns: x m": text with no delimiter, up to the line's only colon or equals sign.
_LEAD_IN = re.compile(r"[^:=,;|\t]+[:=] +(?=[^:=]*$)")
# The unit in "x (cm)" or "x [1e-3 m]". In x[1] and x(1) the brackets hold an index, which stays.
_TRAILING_UNIT = re.compile(
    r"""
    [(\[]
    (?: [^\d()\[\]]                # it starts with no digit,
      | \d[^()\[\]]*[^\W\d_] )     # or else a letter follows
    [^()\[\]]* [)\]] $
    """,
    re.VERBOSE,
)
_WORD_WITH_UNIT = re.compile(
    r"""
    (?:"[^"]*"|\S)+?                         # a word, which has blanks only within quotes
    (?: \s*(?:\([^()]*\)|\[[^\[\]]*\]),?     # its unit, as in "m (kg / s)" or "x [cm],"
      | \s+/\s+\S+ )*                        # or as in "x / cm"
    (?!\S)                                   # and then a blank, or the end
    """,
    re.VERBOSE,
)
_NO_LETTER_OR_DIGIT = re.compile(r"[\W_]")
# Simulation codes often number their columns: 1:t, 1.t, (1)t or [1]=t.
_COLUMN_NUMBER = re.compile(r"^\d+[:.]|^[(\[]\d+[)\]]=?")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
# The plain names that stand for t, x and m. The index is that of a soliton, so a time has none.
_SYNONYMS = {
    "t": re.compile(
        r"""
        (?: (?:sim)?times? | timestamp | zeit | temps | tiempo | tempo | t(?=s) )
        (?:s|sec|seconds)?    # what is left of the unit in time_s or t_sec
        (?P<index>)
        """,
        re.VERBOSE,
    ),
    "x": re.compile(r"(?:positions?|pos)(?P<index>\d*)"),
    "m": re.compile(r"mass(?:es)?(?P<index>\d*)"),
}


@dataclass(frozen=True)
class Names:
    """One way to read a line as a header. `words` are the names as they were written."""

    words: list[str]
    names: list[str]
    delimiter: str


@dataclass(frozen=True)
class Request:
    """The columns that a table must have, and those that are read if it has them.

    With `is_exact_first`, a column u leaves the name of a column U as it is written.
    """

    required: tuple[str, ...]
    wanted: Callable[[str], object]
    delimiters: tuple[str, ...] = DELIMITERS
    is_exact_first: bool = False

    def readings(self, text: str) -> list[Names]:
        """The ways in which this line names every required column. One delimiter gives them all."""
        for part in _parts_with_names(text):
            for delimiter in self.delimiters:
                readings = []
                for words in _splits(part, delimiter):
                    names = self._names(words)
                    if names:
                        readings.append(Names(words, names, delimiter))
                if readings:
                    return readings
        return []

    def _names(self, words: list[str]) -> list[str]:
        """The name of each column, or none at all if a required one is missing."""
        if len(words) < len(self.required):
            return []
        names = [plain_name(word) for word in words]
        if self.is_exact_first:
            names = [
                word if name in words else name for word, name in zip(words, names, strict=True)
            ]
        if not self._is_met_by(names):
            # Only now, since a column "time" beside "t" is something else.
            names = self._with_synonyms(words, names)
        return names if self._is_met_by(names) else []

    def _is_met_by(self, names: list[str]) -> bool:
        return set(self.required) <= set(names)

    def _with_synonyms(self, words: list[str], names: list[str]) -> list[str]:
        """Each column takes its short name, if that is wanted and no column has it yet."""
        taken = set(names)
        return [
            short if self.wanted(short) and short not in taken else name
            for short, name in zip(map(short_name, words), names, strict=True)
        ]


def spellings(text: str) -> Iterator[Names]:
    """Every way to split a line into names, whatever they are."""
    for part in _parts_with_names(text):
        for delimiter in DELIMITERS:
            for words in _splits(part, delimiter):
                yield Names(words, list(map(plain_name, words)), delimiter)


def _parts_with_names(text: str) -> list[str]:
    """The line without the marks of a comment, and first without a lead-in too."""
    text = _COMMENT_MARK.sub("", text)
    lead_in = _LEAD_IN.match(text)
    if lead_in:
        return [text[lead_in.end() :], text]
    return [text]


def _splits(text: str, delimiter: str) -> Iterator[list[str]]:
    """Between blanks, "[s]" is the unit of the name before it, or else a column of its own."""
    words = split(text, delimiter)
    if delimiter == BLANKS and any(word.startswith(("(", "[", "/")) for word in words):
        yield [word.strip('",') for word in _WORD_WITH_UNIT.findall(text)]
    yield words


def plain_name(word: str) -> str:
    """X_1, "x 1", x[1], x₁ and "x1 (cm)" are all x1."""
    without_unit = _TRAILING_UNIT.sub("", word.strip())
    lowered = without_unit.translate(_SUBSCRIPTS).lower()
    return _NO_LETTER_OR_DIGIT.sub("", lowered)


def short_name(word: str) -> str:
    """Time, t/s and 1:t are all t."""
    word = _COLUMN_NUMBER.sub("", word)
    quantity, slash, unit = word.partition("/")
    if slash and is_unit(unit.strip()):
        word = quantity
    name = plain_name(word)
    for short, pattern in _SYNONYMS.items():
        match = pattern.fullmatch(name)
        if match:
            return short + match["index"]
    return name
