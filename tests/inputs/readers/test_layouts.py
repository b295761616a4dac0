"""A known error gives its order, wherever the points lie and however they were rounded."""

import numpy as np
import pytest

import dburgers as db
from tests.stress.grids import sine

WAVE = {"profile": db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True), "time": {"end": 0.5}}
PEAKON = {"equation": "CH", "solitons": {"x": [0], "m": [1]}, "time": {"end": 0.5}}


def peakon(x, t):
    return np.exp(-np.abs(x - t))


PROBLEMS = {"sine": (WAVE, sine, 0, 2 * np.pi), "peakon": (PEAKON, peakon, -3, 4)}
# The index of each point, among those of n cells; and whether some are ghosts.
LAYOUTS = {
    "nodes": (lambda n: np.arange(n + 1), False),
    "centres": (lambda n: np.arange(n) + 0.5, False),
    "no last node": (lambda n: np.arange(n), False),
    "inner nodes": (lambda n: np.arange(1, n), False),
    "elements": (lambda n: (np.arange(n)[:, None] + [0, 0.5, 1]).ravel(), False),
    "ghost cells": (lambda n: np.arange(-3, n + 3) + 0.5, True),
    "ghost nodes": (lambda n: np.arange(-2, n + 3), True),
    "periodic ghost nodes": (lambda n: np.arange(-1, n + 1), True),
}


def said(grades):
    return " ".join(grades.notes)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("p", [1, 4])
def test_the_order_and_the_norm(problem, layout, p):
    (config, u, low, high), (index, has_ghosts) = PROBLEMS[problem], LAYOUTS[layout]
    steps = (high - low) / np.array([8, 16, 32])
    points = [low + index(n) * h for n, h in zip((8, 16, 32), steps, strict=True)]
    grids = [(x, u(x, 0.5) + 0.1 * h**p) for x, h in zip(points, steps, strict=True)]
    for _, values in grids if has_ghosts else ():
        values[[0, -1]] = np.nan
    as_points = {"averages": False} if layout == "elements" else {}  # and not as polynomials
    grades = db.grade(config, grids=grids, order=p + 0.01, **as_points)
    assert grades.orders == pytest.approx([p, p], abs=2e-3)
    assert grades.l1 == pytest.approx(0.1 * steps**p * (high - low), rel=1e-3)
    assert [check.passed for check in grades.checks] == [True, False]
    assert ("ghost cells" in said(grades)) == has_ghosts


@pytest.mark.parametrize("start", [0, -np.pi, 1])
def test_the_ghosts_of_a_lone_periodic_grid(start):
    x = start + (np.arange(-2, 18) + 0.5) * np.pi / 8
    assert db.grade(WAVE, grids=[(x, sine(x, 0.5))]).cells.tolist() == [16]


def test_a_grid_wider_than_the_formula_has_no_ghosts():
    hump = {"profile": {"formula": "1 - x^2", "from": -1, "to": 1, "tolerance": 1e-3}}
    grids = [(x, 0 * x) for x in (np.linspace(-1.5, 1.5, n) for n in (13, 25))]
    assert db.grade(hump, 1, grids).cells.tolist() == [13, 25]


def test_only_the_range_that_is_asked_for_or_that_all_cover_counts():
    points = np.arange(-3, 6.01, 0.1), np.arange(-3, 4.01, 0.05)
    grids = [(x, peakon(x, 0.5) + (x[1] - x[0]) ** 2) for x in points]
    grades = db.grade(PEAKON, grids=grids)
    assert grades.orders == pytest.approx([2]) and "which every grid covers" in said(grades)
    part = db.grade(PEAKON, grids=grids, x_range=(1, "pi"))
    assert part.l1 == pytest.approx((np.pi - 1) * np.array([0.01, 0.0025]))
    far = db.grade(PEAKON, grids=[grids[0], (points[1] + 20, 0 * points[1] + 0.01)])
    assert np.isnan(far.orders).all() and "different ranges" in far.hints[0]


def test_a_range_serves_a_u_without_x():
    x = np.linspace(-3, 4, 41)
    grades = db.grade(PEAKON, grids=[{"u": peakon(x, 0.5)}], x_range=(-3, 4))
    assert grades.linf < 1e-12 and "nodes with both ends" in said(grades)
    with pytest.raises(db.InputError, match="nodes or at centres"):
        db.grade(PEAKON, grids=[{"u": peakon(x, 0.5) + 0.3}], x_range=(-3, 4))


@pytest.mark.parametrize("error", [0, 1e-3])
def test_rounded_points_are_taken_as_the_scheme_had_them(error):
    true = (np.arange(100) + 0.5) * np.pi / 50
    for used, is_evened in ((true, True), (true.round(3), False)):
        grades = db.grade(WAVE, grids=[(true.round(3), sine(used, 0.5) + error)])
        assert grades.linf == pytest.approx([error], abs=1e-7)
        assert ("made exactly even" in said(grades)) == is_evened


ROUNDINGS = {
    "float32": lambda u: u.astype(np.float32),
    "float32 as float64": lambda u: u.astype(np.float32).astype(float),
    "float32 as printed": lambda u: u.astype(np.float32).astype(str).astype(float),
    "seven decimals": lambda u: u.round(7),
    "seven digits": lambda u: np.char.mod("%.6e", u).astype(float),
}


@pytest.mark.parametrize("rounded", ROUNDINGS)
def test_an_error_within_the_rounding_gives_no_order(rounded):
    points = [np.linspace(-3, 4, n + 1) for n in (20, 40, 80)]
    errors = 1e-3, 1e-3 / 16, 1e-8
    grids = [
        (x, ROUNDINGS[rounded](peakon(x, 0.5) + e)) for x, e in zip(points, errors, strict=True)
    ]
    grades = db.grade(PEAKON, grids=grids)
    assert grades.orders == pytest.approx([4, np.nan], abs=0.01, nan_ok=True)
    assert "rounding of the file" in said(grades) and grades.summary()["grids"][2]["near_reference"]


def test_rounded_uneven_points_give_no_order_below_their_rounding():
    points = [np.sinh(np.linspace(-2, 2, n + 1)) for n in (40, 80)]
    grades = db.grade(PEAKON, grids=[(x.round(3), peakon(x, 0.5)) for x in points], order=0)
    assert np.isnan(grades.orders).all() and not grades.passed


@pytest.mark.parametrize("is_time_first", [True, False])
@pytest.mark.parametrize("sizes", [(50, 100, 200), (100,)])
def test_a_square_u_is_turned_the_right_way(is_time_first, sizes):
    t, grids = np.linspace(0, 0.5, 100), []
    for n in sizes:
        x = (np.arange(n) + 0.5) * 2 * np.pi / n
        u = sine(x, t[:, None]) + t[:, None] / n
        grids.append((t, x, u if is_time_first else u.T))
    assert db.grade(WAVE, 0.5, grids).l1 == pytest.approx(np.pi / np.array(sizes), rel=1e-4)


def test_a_square_u_that_fits_neither_way_follows_the_others_or_is_asked_about():
    t, x = np.linspace(0.1, 0.5, 8), np.linspace(0, 6, 8)
    square, other = (t, x, 9 + np.add.outer(x, 0 * t)), (t, x[:5], np.ones((5, 8)))
    with pytest.raises(db.InputError, match=r"either axis.*--u 'u\[x,t\]'"):
        db.grade(WAVE, grids=[square])
    for grades in (
        db.grade(WAVE, grids=[square, other], x_range=(0, 6)),
        db.grade(WAVE, grids=[square], names={"u": "u[x, t]"}),
    ):
        (mark,) = (mark for mark in grades.marks if mark.grid.number == 0)
        assert np.array_equal(mark.grid.u, 9 + x)


@pytest.mark.parametrize(("rows", "end"), [(slice(-1), "last"), (slice(1, None), "first")])
def test_one_time_too_many(rows, end):
    t, x = np.linspace(0, 0.6, 4), np.linspace(-3, 4, 30)
    grades = db.grade(PEAKON, grids=[(t, x, peakon(x, t[rows, None]) + 1e-3)])
    assert grades.linf == pytest.approx([1e-3]) and f"the {end} was left out" in said(grades)


def test_values_at_the_left_edges_get_a_hint():
    x = np.linspace(0, 2 * np.pi, 41)
    assert "leave out the last x" in db.grade(WAVE, grids=[(x, sine(x[:-1], 0.5))]).hints[-1]
