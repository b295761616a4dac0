"""Polynomials of random degree that interpolate the solution, in every layout and many formats.

The truth is a midpoint rule of 2000 points in each cell, on a fit that numpy makes of that cell.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

import dburgers as db
from tests.inputs.readers import writers
from tests.stress.burgers import WRONG
from tests.stress.grids import END, PROBLEMS

DATA = {
    "sine": lambda: db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True),
    **{name: PROBLEMS[name][0] for name in ("hat", "peakon", "circle")},
}
NODES = {
    "Gauss": lambda p: legendre.leggauss(p + 1)[0],
    "Lobatto": lambda p: np.r_[-1, np.sort(legendre.legroots(legendre.legder([0] * p + [1]))), 1],
    "even": lambda p: np.linspace(-1, 1, p + 1),
}
LAYOUTS = ("rows", "columns", "flat", "reversed", "coefficients", "normalised", "many times")


class Case(NamedTuple):
    problem: str = "sine"
    degree: int = 2
    nodes: str = "Gauss"
    cells: int = 10
    stretch: float = 0
    layout: str = "rows"
    form: str = "tuple"


class Outcome(NamedTuple):
    case: Case
    grades: db.Grades
    passed: bool = True


def draw(rng):
    def pick(options):
        return options[rng.integers(len(options))]

    layout = pick(LAYOUTS)
    forms = ["tuple", "npz", "hdf5", "matlab 5", "matlab 7.3", "two structs"]
    forms += ["csv", "savetxt"] * (layout in ("flat", "reversed"))
    degree, cells = pick([1, 2, 3, 4]), pick([3, 4, 5, 10, 17])
    if layout == "normalised":  # only a fit tells them from Legendre's, which takes a small error
        cells += 14
    return Case(
        pick(list(DATA)), degree, pick(list(NODES)), cells, pick([0, 0, 0.3]), layout, pick(forms)
    )


def scheme(case, t=END):
    """The edges, the nodes, the values there, and the Legendre coefficients."""
    _, (low, high), u, _ = PROBLEMS[case.problem]
    s = np.arange(case.cells + 1) / case.cells
    edges = low + (high - low) * (s + case.stretch * np.sin(2 * np.pi * s) / (2 * np.pi))
    xi = NODES[case.nodes](case.degree)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (1 + xi) / 2
    values = u(x, t)
    return edges, x, values, legendre.legfit(xi, values.T, case.degree).T


def truth(case):
    """The errors in L¹, L² and H¹."""
    edges, _, _, coefficients = scheme(case)
    u = PROBLEMS[case.problem][2]
    xi = np.linspace(-1, 1, 4001)
    x = edges[:-1, None] + np.diff(edges)[:, None] * (1 + xi) / 2
    error = legendre.legval(xi, coefficients.T) - u(x, END)
    widths = np.diff(x[:, ::2])
    l2 = np.sqrt((widths * error[:, 1::2] ** 2).sum())
    slopes = np.diff(error[:, ::2]) / widths
    return (
        (widths * np.abs(error[:, 1::2])).sum(),
        l2,
        np.hypot(l2, np.sqrt((widths * slopes**2).sum())),
    )


def arrays_of(case):
    edges, x, u, coefficients = scheme(case)
    return {
        "rows": lambda: {"x": x, "u": u},
        "columns": lambda: {"x": x.T, "u": u.T},
        "flat": lambda: {"x": x.ravel(), "u": u.ravel()},
        "reversed": lambda: {"x": x.ravel()[::-1], "u": u.ravel()[::-1]},
        "coefficients": lambda: {"edges": edges, "u": coefficients},
        "normalised": lambda: {
            "edges": edges,
            "u": coefficients / np.sqrt(np.arange(case.degree + 1) + 0.5),
        },
        "many times": lambda: {
            "t": np.array([0, END]),
            "x": x,
            "u": np.array([scheme(case, 0)[2], u]),
        },
    }[case.layout]()


def run(case):
    with tempfile.TemporaryDirectory() as folder:
        source = arrays = arrays_of(case)
        if case.form != "tuple":
            source = Path(folder, "grid")
            if case.form in writers.AS_COLUMNS:
                writers.AS_COLUMNS[case.form](source, arrays, "%.17g")
            else:
                writers.WITH_SHAPES[case.form](source, arrays)
        return Outcome(case, db.grade(DATA[case.problem](), END, [source]))


def judge(outcome):
    case, grades, _ = outcome
    found = np.array([grades.l1[0], grades.l2[0], grades.h1[0]])
    if (
        grades.cells[0] != case.cells
        or not (np.abs(found - truth(case)) <= 0.01 * found + 1e-12).all()
    ):
        yield WRONG, f"{grades.cells} cells with {found} for {truth(case)}: {grades.notes}"
