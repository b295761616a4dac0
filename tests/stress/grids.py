"""Schemes with the error c·hᵖ, on random layouts and in random formats, names and precisions."""

import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray
from numpy.polynomial.legendre import leggauss

import dburgers as db
from tests.inputs.readers import writers
from tests.stress.burgers import WRONG

END = 0.5


def sine(x, t):
    """0.5 + sin x before it breaks, by Newton's method for the foot of each characteristic."""
    foot = x - t / 2
    for _ in range(8):
        foot = foot - (foot + t * (0.5 + np.sin(foot)) - x) / (1 + t * np.cos(foot))
    return 0.5 + np.sin(foot)


HEIGHT = 1 / np.tanh(2)  # of the peakon with the mass 1 and the period 4
# The initial data, the interval, u(x, t), and the kinks at a time.
PROBLEMS = {
    "sine": (
        lambda: db.Solitons.from_function("0.5 + sin(x)", (0, "2*pi"), 1e-7, True),
        (0, 2 * np.pi),
        sine,
        lambda t: [],
    ),
    "hat": (
        lambda: db.Solitons.from_profile([-1, 0, 1], [0, 1, 0]),
        (-np.e, 3),
        lambda x, t: np.interp(x, [-1, t, 1], [0, 1, 0]),
        lambda t: [-1, t, 1],
    ),
    "peakon": (
        lambda: db.Solitons([0], [0.75], equation="CH"),
        (-5, 5),
        lambda x, t: 0.75 * np.exp(-np.abs(x - 0.75 * t)),
        lambda t: [0.75 * t],
    ),
    "circle": (
        lambda: db.Solitons([1], [1], equation="DP", period=4),
        (-2, 2),
        lambda x, t: np.cosh(2 - (x - 1 - HEIGHT * t) % 4) / np.sinh(2),
        lambda t: 1 + HEIGHT * t + 4 * np.arange(-2, 2),
    ),
}
LAYOUTS = ("centres", "nodes", "no last node", "inner nodes", "elements", "averages", "edges")
FORMATS = (*writers.WITH_SHAPES, *writers.AS_COLUMNS, *writers.BARE)
FORMATS += ("netcdf 3", "netcdf 4", "packed", "dataset", "data frame", "tuple", *writers.WIDE)
NAMES = (
    ("t", "x", "u"),
    ("T", "X", "U"),
    ("Time", "pos", "usol"),
    ("times", "x_coordinate", "velocity"),
    ("t", "z", "q"),
)
PRECISIONS = ("%.17g", "%.17g", "float32", "%.7e", "%.6f", "%.4f")


class Case(NamedTuple):
    problem: str
    layout: str
    ghosts: int
    stretch: float
    sizes: tuple
    p: int
    coarsest_error: float
    times: int
    is_time_first: bool
    form: str
    names: tuple
    precision: str
    is_reversed: bool
    is_complex: bool


class Outcome(NamedTuple):
    case: Case
    grades: db.Grades | None
    refusal: str

    passed = True  # the judge says all that there is


def draw(rng):
    def pick(options, p=None):
        return options[rng.choice(len(options), p=p)]

    layout, form = pick(LAYOUTS), pick(FORMATS)
    is_table = form in (*writers.AS_COLUMNS, *writers.BARE, *writers.WIDE, "data frame")
    layout = "averages" if layout == "edges" and is_table else layout
    n, factor = pick((8, 10, 16, 25, 50)), pick((2, 2, 3, 1.5))
    sizes = tuple(round(n * factor**k) for k in range(pick((2, 3, 4))))
    has_ghosts = layout not in ("inner nodes", "elements") and rng.random() < 0.4
    return Case(
        problem=pick(list(PROBLEMS), [0.1, 0.35, 0.3, 0.25]),
        layout=layout,
        ghosts=pick((1, 2, 3)) * has_ghosts,
        stretch=pick((0, 0, 0, 0.1, 0.3, -0.3)),
        sizes=sizes,
        p=pick((1, 2, 3, 4)),
        coarsest_error=pick((0.03, 0.01, 1e-3)),
        times=pick((1, 1, 3, sizes[0], sizes[1], sizes[0] + 1)),
        is_time_first=rng.random() < 0.5,
        form=form,
        names=pick(NAMES),
        precision=pick(PRECISIONS),
        is_reversed=rng.random() < 0.15,
        is_complex=rng.random() < 0.2,
    )


def places(case, n):
    """x as the file gives it, and the edges if u holds averages."""
    (low, high), g = PROBLEMS[case.problem][1], case.ghosts
    s = np.arange(-g, n + g + 1) / n
    nodes = low + (high - low) * (s + case.stretch * np.sin(2 * np.pi * s) / (2 * np.pi))
    centres = (nodes[1:] + nodes[:-1]) / 2
    x = {
        "nodes": nodes,
        "edges": nodes,
        "no last node": nodes[:-1],
        "inner nodes": nodes[1:-1],
        "elements": np.column_stack([nodes[:-1], centres, nodes[1:]]).ravel(),
    }.get(case.layout, centres)
    return x, nodes if case.layout in ("averages", "edges") else None


def values(case, x, edges, t):
    _, _, u, kinks = PROBLEMS[case.problem]
    if edges is None:
        return u(x, t)
    cuts = np.union1d(edges, np.clip(kinks(t), edges[0], edges[-1]))
    (nodes, weights), half = leggauss(12), np.diff(cuts)[:, None] / 2
    parts = (u(cuts[:-1, None] + half * (1 + nodes), t) * half) @ weights
    return np.add.reduceat(parts, np.searchsorted(cuts, edges[:-1])) / np.diff(edges)


def error(case, n):
    return case.coarsest_error * (case.sizes[0] / n) ** case.p


def rounded(case, array):
    if case.precision == "float32":
        return array.astype(np.float32)
    return np.char.mod(case.precision, array).astype(float)


def source(case, n, path):
    """The grid with n cells, as a file or as an object."""
    x, edges = places(case, n)
    t = np.linspace(END, 0, case.times)[::-1]
    u = np.array([values(case, x, edges, time) + error(case, n) * time / END for time in t])
    if case.ghosts and case.is_time_first:  # they may hold anything
        u[:, : case.ghosts] = u[:, -case.ghosts :] = 0
    u = u if case.form == "packed" else rounded(case, u)  # packing would hide that it was rounded
    x, u = (array[..., :: -1 if case.is_reversed else 1] for array in (rounded(case, x), u))
    (T, X, U), form = case.names, case.form
    if form in (*writers.AS_COLUMNS, *writers.BARE, "data frame"):
        order = "C" if case.is_time_first else "F"
        tt, xx = (v.ravel(order) for v in np.meshgrid(t, x, indexing="ij"))
        columns = {T: tt, X: xx} if case.is_time_first else {X: xx, T: tt}
        columns = (columns if case.times > 1 else {X: xx}) | {U: u.ravel(order)}
        if form == "data frame":
            return pd.DataFrame(columns)
        (writers.AS_COLUMNS | writers.BARE)[form](path, columns, "%.17g")
        return path
    if form in writers.WIDE:
        style = "comsol" if case.times == 1 else form  # one number would be no header
        writers.wide(path, t, x.astype(float), u.astype(float), style)
        return path
    u = u if case.is_time_first else u.T
    if case.is_complex and form in (*writers.WITH_SHAPES, "tuple", "dataset"):
        u = u * (1 + 1e-15j)
    if form == "tuple":
        return t, x, u
    if form in writers.WITH_SHAPES:
        writers.WITH_SHAPES[form](path, {T: t, X: x, U: u})
        return path
    along = "cell" if case.layout == "edges" else X
    dimensions = (T, along) if case.is_time_first else (along, T)
    variables = {T: ((T,), t), X: ((X,), x), U: (dimensions, u)}
    if form == "dataset":
        return xarray.Dataset(variables)
    if form == "packed":
        writers.packed_netcdf(path, variables, U)
    else:
        writers.netcdf(path, variables, "NETCDF4" if form == "netcdf 4" else "NETCDF3_CLASSIC")
    return path


@cache
def config(problem):
    return {"solitons": PROBLEMS[problem][0](), "time": {"end": END}}


def run(case):
    """Of many times, only the last is graded, to keep it quick."""
    t, averages = END if case.times > 3 else None, case.layout == "averages" or None
    if case.layout == "elements":  # their polynomials have a campaign of their own
        averages = False
    with tempfile.TemporaryDirectory() as folder:
        grids = [source(case, n, Path(folder, str(n))) for n in case.sizes]
        try:
            return Outcome(case, db.grade(config(case.problem), t, grids, averages), "")
        except db.InputError as refusal:
            return Outcome(case, None, str(refusal))


def is_ambiguous(case, refusal):
    """Whether the files truly leave open what the message says that they do."""
    if "uneven centres" in refusal:  # each edge is found from the last, which rounding upsets
        return case.stretch != 0 and case.layout == "averages"
    if "enough digits" in refusal:
        return case.precision == "%.4f" and case.sizes[-1] > 1000
    return False


def resolution(case):
    """A generous bound on what the digits of the file can do to u."""
    digits = {"%.17g": 1e-12, "float32": 1e-6, "%.7e": 1e-6, "%.6f": 2e-6, "%.4f": 2e-4}
    return digits[case.precision] + 2e-5 * (case.form == "packed") + 1e-9


def judge(outcome):
    case, grades, refusal = outcome
    if grades is None:
        if not is_ambiguous(case, refusal):
            yield "false alarm", refusal
        return
    low, high = PROBLEMS[case.problem][1]
    for n, order in zip(case.sizes[1:], grades.orders, strict=True):
        share = resolution(case) / error(case, n)
        if np.isnan(order) and share < 0.05:
            yield "false alarm", f"no order at n = {n}: {grades.notes} {grades.hints}"
        # Rounding, and the reference of the sine, may be up to a tenth of the error.
        noise = min(0.1, share + 1e-7 / error(case, n) * (case.problem == "sine"))
        if abs(order - case.p) > 0.01 + 2 * noise:
            yield WRONG, f"the order {order:.3f} at n = {n}: {grades.notes}"
    if abs(grades.l1[0] / (error(case, case.sizes[0]) * (high - low)) - 1) > 0.03 + (
        resolution(case) / case.coarsest_error
    ):
        yield WRONG, f"the L1 error {grades.l1[0]:.4g} on the coarsest grid: {grades.notes}"
