"""Which array is u, which x and which t (docs/grading.md, "How a file is understood").

`assignments` is the way in. Columns without names get their roles by position. Among arrays with
names, u is found first, and then what belongs to it: by name, or else by shape and values.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.inputs.readers.stored import Contents, Stored
from dburgers.inputs.tables.names import short_name
from dburgers.values.text import shown

Chosen = Mapping[str, str]  # the names that the user gives, by role

# These are matched after `short_name`, which drops case, units and punctuation, and which already
# turns "time" into t and "pos" into x.
_SYNONYMS = {
    "u": "u",
    "x": r"x+|xs|xc|x?(?:cell)?(?:centres|centers|coord(?:inate)?s?|grid|nodes|points?|doflocs)",
    "t": r"t+|t(?:coord(?:inate)?s?|span|end|final|eval)",
    "edges": r"x?(?:cell)?(?:edges|faces|interfaces)",
    "left": r"x?left",
    "right": r"x?right",
    "weights": r"(?:quad(?:rature)?)?(?:weights?|wts)",
}
_WITH_AXES = re.compile(r"(?P<name>.*?)\s*\[\s*(?:(?P<t_first>t)\s*,\s*x|x\s*,\s*t)\s*\]")
# A question names this many arrays. More would bury the advice that follows them.
_MOST_LISTED = 12
# A lone matrix with more columns than this is taken for u over x and t, and not for a table.
_MOST_COLUMNS = 64
# A vector must be read to see if it could be an axis. One of this size, 160 MB, is not tried.
_MOST_PROBED = 20_000_000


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
    weights: Stored | None = None

    @property
    def places(self) -> dict[str, Stored]:
        """All that says where the values of u are, by role."""
        arrays = {
            "x": self.x,
            "edges": self.edges,
            "left": self.left,
            "right": self.right,
            "bounds": self.bounds,
        }
        return {role: array for role, array in arrays.items() if array is not None}

    @property
    def coordinates(self) -> list[Stored]:
        """The times, if there are any, and then the places."""
        places = list(self.places.values())
        return places if self.t is None else [self.t, *places]

    def noting(self, note: str) -> "Roles":
        return replace(self, notes=(*self.notes, note))


class StatedU(NamedTuple):
    """What the user says about u. The name is empty if none was given."""

    name: str
    time_axis: int | None


def role_of(name: str) -> str:
    """The role that a name suggests, or the empty text."""
    short = short_name(name)
    return next((role for role, words in _SYNONYMS.items() if re.fullmatch(words, short)), "")


def read_chosen(names: object) -> Chosen:
    """The argument `names` of `grade`."""
    if names is None:
        return {}
    if not (isinstance(names, Mapping) and set(names) <= {"u", "x", "t", "initial"}):
        raise InputError.at(
            "names", f"{shown(names)} is not a mapping with the keys u, x, t or initial"
        )
    return {role: str(name) for role, name in names.items() if name is not None}


def stated_u(chosen: Chosen) -> StatedU:
    """The name of u, and its axis of time if that is given as in usol[x,t]."""
    text = chosen.get("u", "")
    match = _WITH_AXES.fullmatch(text)
    if not match:
        return StatedU(text, time_axis=None)
    return StatedU(match["name"], time_axis=0 if match["t_first"] else 1)


def assignments(contents: Contents, chosen: Chosen) -> list[list[Roles]]:
    """The ways to read a file. Each has one Roles, or one for each group with a time of its own."""
    contents.require_usable(stated_u(chosen).name)
    arrays = contents.arrays if chosen else _without_needless_fields(contents.arrays)
    table = _lone_table(arrays, chosen)
    if table is not None:
        scalars = [array for array in arrays if array is not table]
        arrays = [*table.columns(), *scalars]

    is_bare = contents.is_bare or table is not None
    if is_bare and not ("x" in chosen and "u" in chosen):
        return [[roles] for roles in _by_position(arrays, chosen)]

    chosen = {**chosen, "u": stated_u(chosen).name}  # from here on it has a "u", perhaps empty
    candidates = [_roles_for(u, arrays, chosen) for u in _candidates_for_u(arrays, chosen)]
    if len(candidates) == 1:
        return [[roles] for roles in _with_lacking_axes(candidates[0], arrays)]

    # For HDF5 with a group for each time, and Tecplot with a zone for each: several u are one
    # solution if each has a single time, and no two have the same.
    times = {roles.t.read().item() for roles in candidates if roles.t and roles.t.size == 1}
    if len(times) < len(candidates):
        raise ask("u", "several arrays could be u", [roles.u for roles in candidates])
    return [candidates]


def _without_needless_fields(arrays: list[Stored]) -> list[Stored]:
    """For a workspace whose plain variables hold the solution, beside structs of other things."""
    plain = [array for array in arrays if not array.is_field]
    has_two_arrays = sum(array.size > 1 for array in plain) > 1
    is_u_plain = _with_best_claim("u", plain) or (
        has_two_arrays and not _with_best_claim("u", arrays)
    )
    return plain if is_u_plain else arrays


# Columns without names


def _lone_table(arrays: list[Stored], chosen: Chosen) -> Stored | None:
    """A matrix with nothing beside it that could be its x or its times.

    This is for a file such as np.save(file, np.c_[x, u]), in any format.
    """
    large = [array for array in arrays if array.size > 1]
    if len(large) != 1:
        return None
    (array,) = large
    is_narrow_matrix = len(array.shape) == 2 and min(array.shape) <= _MOST_COLUMNS
    is_said_to_be_u = stated_u(chosen).name == array.name
    return array if is_narrow_matrix and not is_said_to_be_u else None


def _by_position(arrays: list[Stored], chosen: Chosen) -> list[Roles]:
    """The ways to read bare columns: u alone, x and u, or those and a third one."""
    columns = [array for array in arrays if array.name.isdigit()]
    named = {role: called(name, arrays, role)[0] for role, name in chosen.items()}
    unassigned = [column for column in columns if column not in named.values()]
    # Beside a lone matrix the file may hold a scalar t, and comments in a text may give times.
    beside = [array for array in arrays if array not in columns]
    t = named.get("t") or best("t", beside, (unassigned or columns)[0])
    x = named.get("x")
    u = named.get("u")
    if u is None and 1 <= len(unassigned) <= 3:
        u = unassigned.pop()  # it comes last in "u", "x u", "t x u" and "x t u"

    if u is not None:
        if not unassigned:
            return [Roles(u, x, t)]
        if len(unassigned) == 1 and x is None:
            return [Roles(u, unassigned[0], t)]
        if len(unassigned) == 2 and x is None and "t" not in named:
            possible = _of_three_columns(unassigned[0], unassigned[1], u)
            if possible:
                return possible
    raise InputError(
        f"it is not clear what its {len(columns)} columns mean; put the names x, u and t above "
        "them, or give their numbers, as in --x 1 --u 2"
    )


def _of_three_columns(first: Stored, second: Stored, u: Stored) -> list[Roles]:
    """What the values say about the two columns beside u. The list is empty if they say nothing."""

    def read_as(t: Stored, x: Stored) -> Roles:
        return Roles(u, x, t).noting(f"column {t.name} was read as t, and column {x.name} as x")

    def has_repeats(column: Stored) -> bool:
        return len(np.unique(column.read())) < column.size

    # For a table with a row for each time and place. Both columns repeat, so either could be t.
    if has_repeats(first) and has_repeats(second):
        return [read_as(t=first, x=second), read_as(t=second, x=first)]

    # For a table of one time, which is written in every row.
    if _is_constant(first):
        return [read_as(t=first, x=second)]
    if _is_constant(second):
        return [read_as(t=second, x=first)]

    # For the output of a loop that prints i, x(i) and u(i).
    counts_rows = (np.diff(first.read()) == 1).all()
    if counts_rows and (np.diff(second.read()) > 0).all():
        return [Roles(u, second).noting("column 1 was read as the numbers of the rows")]
    return []


def _is_constant(array: Stored) -> bool:
    return not np.ptp(array.read())


# Arrays with names


def _candidates_for_u(arrays: list[Stored], chosen: Chosen) -> list[Stored]:
    """The arrays that are named u, or else the only one that fits x."""
    if chosen["u"]:
        return called(chosen["u"], arrays, "u")
    named_u = _with_best_claim("u", arrays)
    if named_u:
        return named_u

    # For a file that calls its solution something else, as burgers_shock.mat has usol.
    unclaimed = _without_a_role(arrays, chosen)
    if len(unclaimed) == 1:
        return unclaimed

    # For a saved workspace, which also holds arrays of other lengths.
    fitting = [u for u in unclaimed if _fits_x(_roles_for(u, arrays, chosen), arrays)]
    if len({u.name for u in fitting}) == 1:  # one name, perhaps in a group for each time
        return fitting
    if fitting:
        raise ask("u", "no array is named u, and several fit x", fitting)
    raise ask("u", "no array is named u", arrays)


def _without_a_role(arrays: list[Stored], chosen: Chosen) -> list[Stored]:
    """The arrays of several values that neither the user, the file nor their names explain."""
    chosen_axes = []
    for role in ("x", "t"):
        if role in chosen:
            chosen_axes += called(chosen[role], arrays, role)
    names_of_bounds = {array.bounds for array in arrays}

    def has_role(array: Stored) -> bool:
        if array in chosen_axes or array.role or role_of(array.name):
            return True
        # For NetCDF, where a coordinate bears the name of its dimension and may name its bounds.
        return array.name in array.dimensions or array.name in names_of_bounds

    return [array for array in arrays if array.size > 1 and not has_role(array)]


def _fits_x(roles: Roles, arrays: list[Stored]) -> bool:
    """Whether some axis of u has as many values as there are points, or one less than edges."""
    places = list(roles.places.values()) or _possible_axes(roles, arrays)
    lengths = {length for array in places for length in array.shape}
    return any(n in lengths or n + 1 in lengths for n in roles.u.shape)


def _roles_for(u: Stored, arrays: list[Stored], chosen: Chosen) -> Roles:
    """The arrays that go with this u, as far as their names tell."""
    others = [array for array in arrays if array is not u and _may_belong_to(u, array)]
    open_roles = sorted(_SYNONYMS.keys() - {"u", *chosen})
    by_role = {role: best(role, others, u) for role in open_roles}
    for role in sorted(chosen.keys() - {"u"}):
        by_role[role] = _nearest(role, called(chosen[role], arrays, role), u)
    roles = Roles(u, by_role["x"], by_role["t"], by_role["edges"], weights=by_role["weights"])

    # A snapshot's own attribute goes before any times of the file.
    own_times = [array for array in others if array.owner == u.name and array.group == u.group]
    is_snapshot = len(u.shape) == 1 and not (roles.t and roles.t.shape == u.shape)
    if own_times and "t" not in chosen and (is_snapshot or not roles.t or roles.t.is_attribute):
        roles = replace(roles, t=own_times[0])

    # A lone "left" or "right" gives no cells, so it must mean something else.
    if by_role["left"] and by_role["right"]:
        roles = replace(roles, left=by_role["left"], right=by_role["right"])

    is_obviously_u = chosen["u"] or role_of(u.name) == "u" or len(arrays) == 1
    if not is_obviously_u:
        roles = roles.noting(f"{u.name} was read as u")

    if "t" not in chosen and _is_temperature(roles):
        next_best = best("t", [array for array in others if array is not roles.t], u)
        roles = replace(roles, t=next_best)
        roles = roles.noting("T has a value for each x, and was not read as time")
    return roles


def _may_belong_to(u: Stored, array: Stored) -> bool:
    """For NetCDF and xarray, whose dimensions say what belongs to u. Elsewhere anything may."""
    if array.owner and array.owner != u.name and role_of(array.owner) != "x":  # another's time
        return False
    if not u.dimensions or array.size == 1:
        return True
    runs_along_u = set(array.dimensions) <= set(u.dimensions)
    could_be_edges = len(array.shape) == 1 and array.size - 1 in u.shape
    return runs_along_u or could_be_edges


def _is_temperature(roles: Roles) -> bool:
    """For the table of a flow solver, in which a column T beside u is a field and no time."""
    t, x = roles.t, roles.x
    if t is None or t.name != "T":
        return False
    has_value_for_each_u = len(t.shape) == 1 and t.shape == roles.u.shape
    if not has_value_for_each_u:
        return False
    if x is None:
        return True
    # For a table headed "T X U", all in capitals, with its one time in every row.
    if x.name.isupper() and _is_constant(t):
        return False
    # For a table with a row for each time and place, in which each x comes twice or more.
    x_repeats = 2 * len(np.unique(x.read())) <= x.size
    return not x_repeats


def _with_lacking_axes(roles: Roles, arrays: list[Stored]) -> list[Roles]:
    """Arrays of any name stand in for an x or a t that none is named for.

    This is for a file with axes such as z and tau. Two such arrays could be x and t in either
    order, so both ways are given.
    """
    lacking = []
    if not roles.places:
        lacking.append("x")
    is_matrix = len(roles.u.shape) == 2  # a vector u is at one time, and needs no array of times
    if is_matrix and roles.t is None:
        lacking.append("t")

    axes = _possible_axes(roles, arrays) if lacking else []
    if len(axes) > len(lacking):
        raise ask(lacking[0], f"no array is named {lacking[0]}, and several could be", axes)

    orders = [axes, axes[::-1]] if len(axes) == 2 else [axes]
    completed = []
    for order in orders:
        filled = roles
        for role, array in zip(lacking, order, strict=False):
            filled = replace(filled, x=array) if role == "x" else replace(filled, t=array)
            filled = filled.noting(f"{array.path} was read as {role}")
        completed.append(_with_bounds(filled, arrays))
    return completed


def _with_bounds(roles: Roles, arrays: list[Stored]) -> Roles:
    """For NetCDF by the CF conventions, where an attribute of x names the ends of its cells."""
    if roles.x is None:
        return roles
    bounds = [array for array in arrays if array.name == roles.x.bounds]
    return replace(roles, bounds=_nearest("x", bounds, roles.u))


def _possible_axes(roles: Roles, arrays: list[Stored]) -> list[Stored]:
    """The coordinates of u, or else the vectors that fit it and keep rising or falling."""
    taken = [roles.u, roles.weights, *roles.coordinates]
    vectors = [array for array in arrays if array not in taken and len(array.shape) == 1]
    # For NetCDF and xarray, where a coordinate bears the name of its dimension.
    coordinates = [vector for vector in vectors if vector.name in roles.u.axis_names]
    return coordinates or [vector for vector in vectors if _looks_like_axis(vector, roles)]


def _looks_like_axis(vector: Stored, roles: Roles) -> bool:
    """Whether it has the length of an axis of u, or one more, and keeps rising or falling."""
    u, t = roles.u, roles.t
    fits_u = vector.size in u.shape or vector.size - 1 in u.shape
    if not (fits_u and 1 < vector.size < _MOST_PROBED):
        return False
    values = vector.read()

    # For a table with a row for each time and place. There x starts anew at every time.
    if t is not None and t.shape == u.shape == vector.shape:
        times = t.read()
        at_first_time = values[times == np.fmin.reduce(times)]  # a missing time is refused later
        at_last_time = values[times == np.fmax.reduce(times)]
        if len(at_first_time) and np.array_equal(at_first_time, at_last_time):
            values = at_first_time

    # For finite elements, a node that two of them share may come twice, but none comes thrice.
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    double_steps = steps[1:] + steps[:-1]
    return bool((steps >= 0).all() and (double_steps > 0).all())


# Finding an array by a name or for a role


def called(name: str, arrays: list[Stored], role: str) -> list[Stored]:
    """By its path, its name, or its name in another letter case."""
    by_path = [array for array in arrays if array.path in (name.strip("/"), name.replace(".", "/"))]
    by_name = [array for array in arrays if array.name == name]
    in_any_case = [array for array in arrays if array.name.lower() == name.lower()]
    matches = by_path or by_name or in_any_case
    if not matches:
        raise ask(role, f"there is no array named {shown(name)}", arrays)
    return matches


def _rank(array: Stored, role: str) -> int | None:
    """The claim of an array to a role, with 0 for the strongest. None if it has no claim."""
    # For a saved workspace, where a scalar such as U or xc is a parameter. Only t may be one.
    if array.size == 1 and role != "t" and array.name != role:
        return None
    is_scalar = not array.shape
    is_declared = array.role == role
    is_synonym = role_of(array.name) == role
    claims = [
        array.name == role,
        array.name.lower() == "time" and role == "t",
        # For a file in capitals. A scalar T, often the last time, ranks below a list of times.
        array.name.lower() == role and not is_scalar,
        # For NetCDF with the attribute axis or standard_name.
        is_declared and not array.is_attribute,
        is_synonym and not is_scalar and not array.is_attribute,
        is_synonym and not array.is_attribute,
        # For a time in an attribute, in the heading of a zone, or in comments.
        is_declared,
    ]
    return claims.index(True) if any(claims) else None


def _with_best_claim(role: str, arrays: list[Stored]) -> list[Stored]:
    """Those that share the strongest claim to a role."""
    ranks = {array: _rank(array, role) for array in arrays}
    claims = [rank for rank in ranks.values() if rank is not None]
    if not claims:
        return []
    strongest = min(claims)
    return [array for array, rank in ranks.items() if rank == strongest]


def best(role: str, arrays: list[Stored], u: Stored) -> Stored | None:
    """In the group of u if it is there, and else in the nearest group around it, or anywhere.

    This is for HDF5, where each time may have a group, and the x of all lies above them.
    """
    for depth in range(len(u.group), -1, -1):
        in_group = [array for array in arrays if array.group == u.group[:depth]]
        claimants = _with_best_claim(role, in_group)
        if claimants:
            return _nearest(role, claimants, u)
    return _nearest(role, _with_best_claim(role, arrays), u)


def _nearest(role: str, claimants: list[Stored], u: Stored) -> Stored | None:
    """The one in the group of u, or else the only one."""
    if not claimants:
        return None
    nearest = [array for array in claimants if array.group == u.group] or claimants
    # For HDF5 in which each dataset of a group repeats the time as an attribute.
    are_attributes = all(array.is_attribute for array in nearest)
    if len(nearest) > 1 and not are_attributes:
        option = "t" if role == "t" else "x"  # --x also takes edges
        raise ask(option, f"several arrays could be {role}", nearest)
    return nearest[0]


def ask(role: str, cause: str, arrays: list[Stored]) -> InputError:
    """The refusal that lists the arrays, and shows how to choose one for this role."""
    if not arrays:
        return InputError("it holds no arrays of numbers")

    def described(array: Stored) -> str:
        shape = " × ".join(map(str, array.shape)) or "1"
        return f"{array.path} ({shape})"

    def likelihood(array: Stored) -> tuple[bool, int]:
        """One whose name suggests no other role, and for u the largest of those."""
        is_free = role_of(array.name) in ("", role)
        return is_free, array.size if role == "u" else 0

    listed = ", ".join(map(described, arrays[:_MOST_LISTED]))
    if len(arrays) > _MOST_LISTED:
        listed += ", …"
    example = max(arrays, key=likelihood).path
    return InputError(
        f"{cause}: {listed}; choose one, "
        f"as with --{role} {example}, or in Python with names={{{role!r}: {example!r}}}"
    )
