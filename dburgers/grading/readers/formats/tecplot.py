"""Tecplot's text format. Each zone is a group, with the time that its heading gives."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.formats.tables import TIME, with_e_exponents
from dburgers.grading.readers.stored import Contents, Stored

_FLAGS = re.IGNORECASE | re.MULTILINE
SIGN = re.compile(r"^[ \t]*(?:variables\s*=|zone\b.*=)", _FLAGS)
_ZONE = re.compile(r"^[ \t]*zone\b", _FLAGS)
_VARIABLES = re.compile(r"\bvariables\s*=(.*(?:\n\s*[\"'].*)*)", _FLAGS)
_FIRST_ROW = re.compile(r"^[ \t]*[-+]?\.?\d", _FLAGS)
_SETTING = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|\([^()]*\)|[^\s,]+)""")


def from_tecplot(text: str) -> Contents:
    top, *zones = _ZONE.split(re.sub(r"(?m)^[ \t]*#.*", "", text))
    listed = _VARIABLES.search(top)
    words = re.findall(r""""([^"]*)"|'([^']*)'|([^\s,]+)""", listed[1] if listed else "x u")
    names, zones = ["".join(word).strip() for word in words], zones or [top]
    arrays, remark = list[Stored](), ""
    for k, zone in enumerate(zones, 1):
        start = _FIRST_ROW.search(zone)
        heading, body = (zone[: start.start()], zone[start.start() :]) if start else (zone, "")
        settings = {key.lower(): value for key, value in _SETTING.findall(heading)}
        group = (f"zone {k}",) if len(zones) > 1 else ()
        arrays += _columns(names, settings, body, group)
        in_title = TIME.search(settings.get("t", "").strip("\"'"))
        remark = in_title[1] if in_title and not group else ""
        if time := settings.get("solutiontime") or (group and in_title and in_title[1]):
            arrays.append(replace(Stored.of("@t", float(with_e_exponents(time)), group), role="t"))
    return Contents(arrays, remarked_time=remark)


def _columns(
    names: list[str], settings: dict[str, str], body: str, group: tuple[str, ...]
) -> Iterator[Stored]:
    if "varlocation" in settings or "varsharelist" in settings:
        raise InputError("give every variable at every point of each zone, with F=POINT")
    words = with_e_exponents(body).replace(",", " ").split()
    nodes = int(settings.get("n") or settings.get("nodes") or 0)  # the elements follow them
    count = nodes or np.prod([int(settings.get(key, 1)) for key in "ijk"]) * ("i" in settings)
    values = words[: nodes * len(names)] if nodes else words
    if len(values) % len(names) or (count and len(values) != count * len(names)):
        points = f" at {count} points" if count else ""
        raise InputError(f"a zone has {len(values)} numbers for {len(names)} variables{points}")
    table = np.array(["nan" if "*" in word[:1] else word for word in values], dtype=float)
    is_block = "block" in (settings.get("f", "") + settings.get("datapacking", "")).lower()
    columns = table.reshape(len(names), -1) if is_block else table.reshape(-1, len(names)).T
    yield from (Stored.of(name, column, group) for name, column in zip(names, columns, strict=True))
