"""The column names that one line would give, if it were the header."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from dburgers.inputs.tables.cells import is_unit
from dburgers.inputs.tables.lines import BLANKS, DELIMITERS, split

_MARK = re.compile(r"^ *(?:[#%!]+|//+|\(\*)|\*\)\s*$")
_LEAD_IN = re.compile(r"[^:=,;|\t]+[:=] +(?=[^:=]*$)")  # as in "columns: x m"
_UNIT = re.compile(r"[(\[](?:[^\d()\[\]]|\d[^()\[\]]*[^\W\d_])[^()\[\]]*[)\]]$")
_WORD = re.compile(r'(?:"[^"]*"|\S)+?(?:\s*(?:\([^()]*\)|\[[^\[\]]*\]),?|\s+/\s+\S+)*(?!\S)')
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SYNONYMS = {
    "t": re.compile(
        r"(?:(?:sim)?times?|timestamp|zeit|temps|tiempo|tempo|t(?=s))(?:s|sec|seconds)?()"
    ),
    "x": re.compile(r"(?:positions?|pos)(\d*)"),
    "m": re.compile(r"mass(?:es)?(\d*)"),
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
        """The ways in which this line names every required column."""
        for part in _parts(text):
            for delimiter in self.delimiters:
                found = [
                    Names(words, names, delimiter)
                    for words in _splits(part, delimiter)
                    if (names := self._names(words))
                ]
                if found:
                    return found
        return []

    def _names(self, words: list[str]) -> list[str]:
        if len(words) < len(self.required):
            return []
        names = [plain_name(word) for word in words]
        if self.is_exact_first:
            names = [w if name in words else name for w, name in zip(words, names, strict=True)]
        if not set(self.required) <= set(names):
            # Only now, since a column "time" beside "t" is something else.
            taken = set(names)
            names = [
                other if self.wanted(other := short_name(word)) and other not in taken else name
                for word, name in zip(words, names, strict=True)
            ]
        return names if set(self.required) <= set(names) else []


def spellings(text: str) -> Iterator[Names]:
    """Every way to split a line into names, whatever they are."""
    for part in _parts(text):
        for delimiter in DELIMITERS:
            for words in _splits(part, delimiter):
                yield Names(words, list(map(plain_name, words)), delimiter)


def _parts(text: str) -> list[str]:
    """The line without the marks of a comment, and first without a lead-in too."""
    text = _MARK.sub("", text)
    lead_in = _LEAD_IN.match(text)
    return [text[lead_in.end() :], text] if lead_in else [text]


def _splits(text: str, delimiter: str) -> Iterator[list[str]]:
    """Between blanks, "[s]" is the unit of the name before it, or else a column of its own."""
    words = split(text, delimiter)
    if delimiter == BLANKS and any(word.startswith(("(", "[", "/")) for word in words):
        yield [word.strip('",') for word in _WORD.findall(text)]
    yield words


def plain_name(word: str) -> str:
    """X_1, "x 1", x[1], x₁ and "x1 (cm)" are all x1."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", word.strip()).translate(_SUBSCRIPTS).lower())


def short_name(word: str) -> str:
    """Time, t/s and 1:t are all t."""
    word = re.sub(r"^\d+[:.]|^[(\[]\d+[)\]]=?", "", word)
    quantity, slash, unit = word.partition("/")
    name = plain_name(quantity if slash and is_unit(unit.strip()) else word)
    for short, pattern in _SYNONYMS.items():
        if match := pattern.fullmatch(name):
            return short + match[1]
    return name
