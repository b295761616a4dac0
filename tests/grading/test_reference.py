"""The reference of a grade: its frames, and its own error beside a cusp."""

import numpy as np
import pytest

import dburgers as db

RAMP = {"equation": "HS", "profile": {"x": [0, 1], "u": [0.5, -0.5]}}


@pytest.mark.parametrize(("t", "dissipation"), [(1, 0), (6, 0), (6, 0.25), (6, 1)])
def test_hunter_saxton_in_the_frame_of_the_left(t, dissipation):
    """There the left corner keeps its speed, and the width is a parabola in t."""
    share, x = 1 - dissipation * (t > 2), np.linspace(-2, 12, 57)
    width, rise = share * (1 - t / 2) ** 2, share * (t / 2 - 1)
    grids = [(x, np.interp(x, [t / 2, t / 2 + width], [0.5, 0.5 + rise]))]
    left = db.grade(RAMP, t, grids, dissipation=dissipation, frame="left")
    assert left.linf < 1e-14 and not left.hints and left.summary()["frame"] == "left"
    assert "--frame left" in db.grade(RAMP, t, grids, dissipation=dissipation).hints[-1]


def test_a_grid_of_our_own_frame_is_told_so():
    x = np.linspace(-2, 3, 21)
    grids = [(x, np.interp(x, [3 / 8, 5 / 8], [0.25, -0.25]))]
    assert db.grade(RAMP, 1, grids).linf < 1e-14
    assert "--frame symmetric" in db.grade(RAMP, 1, grids, frame="left").hints[-1]


def test_only_hunter_saxton_has_the_left_frame():
    with pytest.raises(db.InputError, match="frame: left is a form of Hunter–Saxton"):
        db.grade(RAMP | {"equation": "burgers"}, 1, [([0, 1], [0, 0])], frame="left")


def cusp(x, t, p):
    """Hunter–Saxton from |x|^p on (−1, 1), along its characteristics."""
    y = np.linspace(-1, 1, 200_001) ** 9
    force = p * p / (4 * p - 2) * np.sign(y) * np.abs(y) ** (2 * p - 1)
    return np.interp(x, y + t * np.abs(y) ** p + force * t * t / 2, np.abs(y) ** p + force * t)


@pytest.mark.parametrize("p", [0.6, 2 / 3, 0.8])
def test_the_later_error_beside_a_cusp_is_not_understated(p):
    profile = {"formula": f"abs(x)^{p}", "from": -1, "to": 1, "tolerance": 1e-4}
    result = db.run({"equation": "HS", "profile": profile, "time": {"at": [2]}})
    path = result.paths["characteristics"]
    x = np.linspace(*path.x[0, [0, -1]], 20_001)
    error = np.abs(path.u(x)[0] - cusp(x, 2, p)).mean() * np.ptp(x)
    assert error < result.later_error < 2 * error


def test_an_exact_scheme_is_not_blamed_for_our_error():
    config = {"equation": "HS", "profile": {"formula": "abs(x)^0.55", "from": -1, "to": 1}}
    grids = [(x, cusp(x, 2, 0.55)) for x in (np.linspace(-4, 8, n) for n in (101, 201))]
    grades = db.grade(config, 2, grids)
    assert np.isnan(grades.orders).all() and not grades.hints
    assert all(mark.whole.size.l1 < mark.whole.floor.l1 for mark in grades.marks)
