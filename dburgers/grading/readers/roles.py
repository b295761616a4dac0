"""Which array is u, which x and which t."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dburgers.errors import InputError
from dburgers.grading.readers.stored import Contents, Stored
from dburgers.inputs.tables.names import short_name
from dburgers.values.text import shown

Chosen = Mapping[str, str]  # the names that the user gives, by role

_SYNONYMS = {
    "u": "u",
    "x": r"x+|xs|xc|x?(?:cell)?(?:centres|centers|coord(?:inate)?s?|grid|nodes|points?|doflocs)",
    "t": r"t+|t(?:coord(?:inate)?s?|span|end|final|eval)",
    "edges": r"x?(?:cell)?(?:edges|faces|interfaces)",
    "left": r"x?left",
    "right": r"x?right",
}
_MOST_LISTED, _MOST_COLUMNS, _MOST_PROBED = 12, 64, 20_000_000


@dataclass(frozen=True)
class Roles:
    """The arrays that make up one u. `bounds` has the two ends of each cell."""

    u: Stored
    x: Stored | None = None
    t: Stored | None = None
    edges: Stored | None = None
    left: Stored | None = None
    right: Stored | None = None
    bounds: Stored | None = None
    notes: tuple[str, ...] = ()

    @property
    def places(self) -> dict[str, Stored]:
        """All that says where the values of u are."""
        keys = ("x", "edges", "left", "right", "bounds")
        return {key: array for key in keys if (array := getattr(self, key))}

    def noting(self, note: str) -> "Roles":
        return replace(self, notes=(*self.notes, note))


def role_of(name: str) -> str:
    short = short_name(name)
    return next((role for role, words in _SYNONYMS.items() if re.fullmatch(words, short)), "")


def read_chosen(names: object) -> Chosen:
    is_valid = isinstance(names, Mapping) and set(names) <= {"u", "x", "t"}
    if names is not None and not is_valid:
        raise InputError.at("names", f"{shown(names)} is not a mapping with the keys u, x or t")
    pairs = names.items() if isinstance(names, Mapping) else ()
    return {role: str(name) for role, name in pairs if name is not None}


def stated_axes(chosen: Chosen) -> tuple[str, int | None]:
    """The name of u, and its axis of time if that is given as in usol[x,t]."""
    if found := re.fullmatch(r"(.*?)\s*\[\s*(?:(t)\s*,\s*x|x\s*,\s*t)\s*\]", chosen.get("u", "")):
        return found[1], 0 if found[2] else 1
    return chosen.get("u", ""), None


def assignments(contents: Contents, chosen: Chosen) -> list[list[Roles]]:
    """The ways to read a file. Each has one Roles, or one for each group with a time of its own."""
    arrays, is_bare = contents.arrays, contents.is_bare
    if (table := _lone_table(arrays, chosen)) is not None:
        arrays, is_bare = [*table.columns(), *(a for a in arrays if a is not table)], True
    if is_bare and not ({"x", "u"} <= chosen.keys()):
        return [[roles] for roles in _by_position(arrays, chosen)]
    chosen = {**chosen, "u": stated_axes(chosen)[0]}
    found = [_roles_for(u, arrays, chosen) for u in _candidates(arrays, chosen)]
    if len(found) == 1:
        return [[roles] for roles in _with_lacking_axes(found[0], arrays)]
    times = {tuple(roles.t.read().tolist()) for roles in found if roles.t and roles.t.size == 1}
    if len(times) < len(found):
        raise _ask("u", "several arrays could be u", [roles.u for roles in found])
    return [found]


def _lone_table(arrays: list[Stored], chosen: Chosen) -> Stored | None:
    """A matrix with nothing beside it that could be its x or its times."""
    large = [array for array in arrays if array.size > 1]
    if len(large) == 1 and len(large[0].shape) == 2 and min(large[0].shape) <= _MOST_COLUMNS:
        return large[0] if stated_axes(chosen)[0] != large[0].name else None
    return None


def _by_position(arrays: list[Stored], chosen: Chosen) -> list[Roles]:
    """u alone, x and u, or those after t. Which of two is t is for the values to show."""
    columns = [array for array in arrays if array.name.isdigit()]
    named = {role: _called(name, arrays, role)[0] for role, name in chosen.items()}
    rest = [column for column in columns if column not in named.values()]
    t = named.get("t") or _best("t", [array for array in arrays if array not in columns], rest[0])
    if "u" not in named and len(rest) <= 3:
        named["u"] = rest.pop()
    if "u" in named and len(rest) <= ("x" not in named):
        return [Roles(named["u"], named.get("x") or next(iter(rest), None), t)]
    if "u" in named and len(rest) == 2 and not {"x", "t"} & named.keys():
        if all(len(np.unique(column.read())) < column.size for column in rest):
            return [_as_columns(named["u"], *rest[::step]) for step in (-1, 1)]
        for t, x in (rest, rest[::-1]):
            if not np.ptp(t.read()):
                return [_as_columns(named["u"], x, t)]
        if (np.diff(rest[0].read()) == 1).all() and (np.diff(rest[1].read()) > 0).all():
            return [
                Roles(named["u"], rest[1]).noting("column 1 was read as the numbers of the rows")
            ]
    raise InputError(
        f"it is not clear what its {len(columns)} columns mean; put the names x, u and t above "
        "them, or give their numbers, as in --x 1 --u 2"
    )


def _as_columns(u: Stored, x: Stored, t: Stored) -> Roles:
    return Roles(u, x, t).noting(f"column {t.name} was read as t, and column {x.name} as x")


def _candidates(arrays: list[Stored], chosen: Chosen) -> list[Stored]:
    """The arrays that are named u, or else the only one that fits x."""
    if chosen["u"]:
        return _called(chosen["u"], arrays, "u")
    if named := _ranked("u", arrays):
        return named
    taken = [a for role in "xt" if role in chosen for a in _called(chosen[role], arrays, role)]
    free = [a for a in arrays if a.size > 1 and not (a in taken or a.role or role_of(a.name))]
    free = [a for a in free if a.name not in (*(b.bounds for b in arrays), *a.dimensions)]
    if len(free) == 1:
        return free
    fitting = [u for u in free if _fits_x(_roles_for(u, arrays, chosen), arrays)]
    if len({u.name for u in fitting}) == 1:
        return fitting
    if fitting:
        raise _ask("u", "no array is named u, and several fit x", fitting)
    raise _ask("u", "no array is named u", arrays)


def _fits_x(roles: Roles, arrays: list[Stored]) -> bool:
    places = [*roles.places.values()] or _possible_axes(roles, arrays)
    lengths = {length for array in places for length in array.shape}
    return any(n in lengths or n + 1 in lengths for n in roles.u.shape)


def _roles_for(u: Stored, arrays: list[Stored], chosen: Chosen) -> Roles:
    others = [array for array in arrays if array is not u]
    if u.dimensions:  # the file says what belongs to u
        cells = [a for a in others if len(a.shape) == 1 and a.size - 1 in u.shape]
        along = [a for a in others if a.size == 1 or set(a.dimensions) <= set(u.dimensions)]
        others = [array for array in others if array in along or array in cells]
    found = {role: _best(role, others, u) for role in _SYNONYMS.keys() - {"u", *chosen}}
    for role in chosen.keys() - {"u"}:
        found[role] = _nearest(role, _called(chosen[role], arrays, role), u)
    roles = Roles(u, **found)  # type: ignore[arg-type]
    if not (roles.left and roles.right):
        roles = replace(roles, left=None, right=None)
    if not (chosen["u"] or role_of(u.name) == "u" or len(arrays) == 1):
        roles = roles.noting(f"{u.name} was read as u")
    if "t" not in chosen and _is_temperature(roles):
        later = _best("t", [array for array in others if array is not roles.t], u)
        roles = replace(roles, t=later).noting("T has a value for each x, and was not read as time")
    return roles


def _is_temperature(roles: Roles) -> bool:
    """T is a time only where it says when, as beside a repeating x or in a file of capitals."""
    t, x = roles.t, roles.x
    if not (t and t.name == "T" and len(t.shape) == 1 and t.shape == roles.u.shape):
        return False
    if x is None:
        return True
    is_constant = x.name.isupper() and not np.ptp(t.read())
    return not (is_constant or 2 * len(np.unique(x.read())) <= x.size)


def _with_lacking_axes(roles: Roles, arrays: list[Stored]) -> list[Roles]:
    """Arrays of any name stand in for an x or a t that none is named for."""
    lacking = ([] if roles.places else ["x"]) + ["t"] * (len(roles.u.shape) == 2 and not roles.t)
    axes = _possible_axes(roles, arrays) if lacking else []
    if len(axes) > len(lacking):
        raise _ask(lacking[0], f"no array is named {lacking[0]}, and several could be", axes)
    found = []
    for order in [axes, axes[::-1]][: max(1, len(axes))]:
        filled = roles
        for role, array in zip(lacking, order, strict=False):
            filled = replace(filled, **{role: array})  # type: ignore[arg-type]
            filled = filled.noting(f"{array.path} was read as {role}")
        bounds = [a for a in arrays if filled.x and a.name == filled.x.bounds]
        found.append(replace(filled, bounds=_nearest("x", bounds, roles.u)))
    return found


def _possible_axes(roles: Roles, arrays: list[Stored]) -> list[Stored]:
    """The coordinates of u, or else the vectors that fit it and keep rising or falling."""
    u, taken = roles.u, [roles.u, roles.t, *roles.places.values()]
    free = [array for array in arrays if array not in taken and len(array.shape) == 1]
    if coordinates := [array for array in free if array.name in u.axis_names]:
        return coordinates

    def is_axis(array: Stored) -> bool:
        if not (1 < array.size < _MOST_PROBED and {array.size, array.size - 1} & set(u.shape)):
            return False
        values = array.read()
        if roles.t and roles.t.shape == u.shape == array.shape:  # a row for each time and place
            times = roles.t.read()
            first, last = (values[times == time] for time in (times.min(), times.max()))
            values = first if np.array_equal(first, last) else values
        steps = np.diff(values) * np.sign(values[-1] - values[0])
        return bool((steps >= 0).all() and (steps[1:] + steps[:-1] > 0).all())

    return list(filter(is_axis, free))


def _called(name: str, arrays: list[Stored], role: str) -> list[Stored]:
    """By its path, its name, or its name in another letter case."""
    for found in (
        [a for a in arrays if a.path == name.strip("/")],
        [a for a in arrays if a.name == name],
        [a for a in arrays if a.name.lower() == name.lower()],
    ):
        if found:
            return found
    raise _ask(role, f"there is no array named {shown(name)}", arrays)


def _ranked(role: str, arrays: list[Stored]) -> list[Stored]:
    """Those with the best claim to a role: its own name goes before any other spelling."""

    def rank(array: Stored) -> int | None:
        is_attribute = array.name.startswith("@")
        claims = (
            array.name == role,
            array.name.lower() == "time" and role == "t",
            array.name.lower() == role and len(array.shape) > 0,
            array.role == role and not is_attribute,
            role_of(array.name) == role and len(array.shape) > 0 and not is_attribute,
            role_of(array.name) == role and not is_attribute,
            array.role == role,
        )
        is_usable = role == "t" or array.size != 1 or array.name == role
        return claims.index(True) if any(claims) and is_usable else None

    ranks = {array: found for array in arrays if (found := rank(array)) is not None}
    return [array for array in ranks if ranks[array] == min(ranks.values())]


def _best(role: str, arrays: list[Stored], u: Stored) -> Stored | None:
    """In the group of u if it is there, and else in the nearest group around it, or anywhere."""
    for depth in range(len(u.group), -1, -1):
        if found := _ranked(role, [a for a in arrays if a.group == u.group[:depth]]):
            return _nearest(role, found, u)
    return _nearest(role, _ranked(role, arrays), u)


def _nearest(role: str, found: list[Stored], u: Stored) -> Stored | None:
    found = [array for array in found if array.group == u.group] or found
    if len(found) > 1 and not all(array.name.startswith("@") for array in found):
        raise _ask(role if role in "xt" else "x", f"several arrays could be {role}", found)
    return next(iter(found), None)


def _ask(role: str, cause: str, arrays: list[Stored]) -> InputError:
    if not arrays:
        return InputError("it holds no arrays of numbers")
    listed = [f"{a.path} ({' × '.join(map(str, a.shape)) or 1})" for a in arrays[:_MOST_LISTED]]
    example = max(
        arrays, key=lambda a: (role_of(a.name) in ("", role), a.size * (role == "u"))
    ).path
    return InputError(
        f"{cause}: {', '.join(listed)}{', …' if len(arrays) > _MOST_LISTED else ''}; choose one, "
        f"as with --{role} {example}, or in Python with names={{{role!r}: {example!r}}}"
    )
