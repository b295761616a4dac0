"""Tecplot's text format. Each zone is a group, with the time that its heading gives.

    VARIABLES = "x", "u"
    ZONE T="t = 0.5", I=3, F=POINT
    0.0 1.0
    ...

The heading of a zone is a list of settings. T is its title, and not its time.
"""

import re
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.formats.tables import TIME, with_e_exponents, without_comments
from dburgers.inputs.readers.stored import Contents, Stored
from dburgers.inputs.tables.cells import is_missing
from dburgers.values.arrays import Array

_FLAGS = re.IGNORECASE | re.MULTILINE
SIGN = re.compile(r"^[ \t]*(?:variables\s*=|zone\b.*=)", _FLAGS)
_ZONE = re.compile(r"^[ \t]*zone\b", _FLAGS)
# The list of variables goes on over the lines that start with a quote.
_VARIABLES = re.compile(r"\bvariables\s*=(.*(?:\n\s*[\"'].*)*)", _FLAGS)
# A name in double quotes, in single quotes, or in none. Only one of the three groups holds text.
_NAME = re.compile(r""""([^"]*)"|'([^']*)'|([^\s,]+)""")
_FIRST_ROW = re.compile(r"^[ \t]*[-+]?\.?\d", _FLAGS)
_SETTING = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|\([^()]*\)|[^\s,]+)""")


class _Zone(NamedTuple):
    """The settings of the heading, by their keys in lower case, and the text of the numbers."""

    settings: dict[str, str]
    body: str

    @classmethod
    def of(cls, text: str) -> "_Zone":
        first_row = _FIRST_ROW.search(text)
        start = first_row.start() if first_row else len(text)
        settings = {key.lower(): value for key, value in _SETTING.findall(text[:start])}
        return cls(settings, text[start:])

    @property
    def solution_time(self) -> str:
        """Tecplot writes the time 0 into a static zone, which is that of the strand 0."""
        time = self.settings.get("solutiontime", "")
        is_static = self.settings.get("strandid") == "0"
        return "" if is_static and time and not float(with_e_exponents(time)) else time

    @property
    def time_in_title(self) -> str:
        match = TIME.search(self.settings.get("t", "").strip("\"'"))
        return match["time"] if match else ""


def from_tecplot(text: str) -> Contents:
    top, *zones = _ZONE.split(without_comments(text, marks="#"))
    names = _variables(top)
    if not zones:  # for a file with its numbers right below the variables
        zones = [top]

    arrays = []
    remarked_time = ""
    for number, zone in enumerate(map(_Zone.of, zones), 1):
        time = zone.solution_time
        group: tuple[str, ...] = ()
        if len(zones) > 1:
            # For a zone at each time, where the titles may be all that tells them apart.
            group = (f"zone {number}",)
            time = time or zone.time_in_title
        else:
            # The title of a lone zone is like a comment, and may speak of some other time.
            remarked_time = zone.time_in_title
        for name, column in zip(names, _columns(zone, len(names)), strict=True):
            arrays.append(Stored.of(name, column, group))
        if time:
            arrays.append(Stored.of_stated_time("t", float(with_e_exponents(time)), group))
    return Contents(arrays, remarked_time=remarked_time)


def _variables(top: str) -> list[str]:
    """Their names. A file that lists none has x and u."""
    listed = _VARIABLES.search(top)
    if not listed:
        return ["x", "u"]
    return ["".join(groups).strip() for groups in _NAME.findall(listed[1])]


def _columns(zone: _Zone, variables: int) -> Array:
    """The numbers of a zone, with the shape (variables, points)."""
    settings = zone.settings
    if "varlocation" in settings or "varsharelist" in settings:
        raise InputError("give every variable at every point of each zone, with F=POINT")
    # A mark for a missing value, such as Fortran's *****, fails the grade.
    words = zone.body.replace(",", " ").split()
    words = [
        with_e_exponents(word) if word[-1].isdigit() or not is_missing(word) else "nan"
        for word in words
    ]

    # A zone of finite elements counts its nodes. Their numbers are followed by the elements.
    points = int(settings.get("n") or settings.get("nodes") or 0)
    if points:
        words = words[: points * variables]
    else:
        # An ordered zone has I × J × K points, and one without I has as many as there are.
        lengths = [int(settings.get(key, 1)) for key in "ijk"]
        if "i" in settings:
            points = int(np.prod(lengths))
    if len(words) % variables or (points and len(words) != points * variables):
        where = f" at {points} points" if points else ""
        raise InputError(f"a zone has {len(words)} numbers for {variables} variables{where}")

    numbers = np.array(words, dtype=float)
    packing = settings.get("f", "") + settings.get("datapacking", "")
    if "block" in packing.lower():  # one variable after the other
        return numbers.reshape(variables, -1)
    return numbers.reshape(-1, variables).T
