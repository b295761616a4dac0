import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from tests.functions.test_sampling import SINE, sine_averages
from tests.oracles import ROOT

STEP = db.Solitons.from_profile([0, 0], [1, 0])


def sine_grid(cells, t, order, size=1.0):
    """The true averages, with an error of the given order."""
    edges = np.linspace(0, 2 * np.pi, cells + 1)
    x = (edges[1:] + edges[:-1]) / 2
    return x, sine_averages(edges, t) + size * np.cos(x) / cells**order


def test_the_norms_by_hand():
    grades = db.grade(STEP, 2, [([-1, 0, 2, 5], [1.5, 0.25, 0])])  # the truth is 1, 1/2, 0
    found = grades.l1, grades.l2, grades.linf, grades.integral
    assert np.ravel(found) == pytest.approx([1, 0.375**0.5, 0.5, 0]) and not len(grades.orders)
    points = db.grade(STEP, 2, [([0, 0.9, 1.1, 2], [1, 1, 1, 0])])
    assert points.l1 == pytest.approx([0.55])


def test_a_scheme_that_has_blown_up_fails():
    grids = [(x, 1e307 * x) for x in (np.linspace(-9, 9, n) for n in (50, 100))]
    assert not db.grade(STEP, 1, grids).passed


def test_samples_are_refined_until_the_order_shows():
    grids = [sine_grid(cells, 0.5, 4) for cells in (40, 10, 20)]
    wave = db.Solitons.from_function("0.5 + sin(x)", (0, "2*pi"), 1e-4, periodic=True)
    grades = db.grade(wave, 0.5, grids, True, order=3.9)
    assert grades.passed and grades.orders == pytest.approx([4, 4], abs=0.06)
    assert grades.cells.tolist() == [40, 10, 20] and grades.solitons.sampling_error < 1e-7


def test_an_error_near_the_references_own_gives_no_order():
    wave = db.Solitons.from_function(lambda x: 0.5 + np.sin(x), (0, 2 * np.pi), 1e-5, True)
    grids = [sine_grid(cells, 0.5, 3) for cells in (10, 20, 80)]
    grades = db.grade(pickle.loads(pickle.dumps(wave)), 0.5, grids, True, order=2.9)
    assert grades.passed and np.isnan(grades.orders).tolist() == [False, True]
    assert [entry["near_reference"] for entry in grades.summary()["grids"]] == [False, False, True]
    assert "gives no order" in grades.notes[-1]


def test_the_order_away_from_the_shock():
    grids = [sine_grid(cells, 2, 2) for cells in (50, 100, 200)]
    for x, u in grids:
        u[np.abs(x - np.pi - 1).argmin()] += 0.5
    grades = db.grade({"profile": SINE}, 2, grids, True)
    assert grades.orders == pytest.approx([1, 1], abs=0.05)
    assert grades.smooth_orders == pytest.approx([2, 2], abs=0.05) and not grades.hints


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        (lambda x, u: (x, u), "fits the time 0.8 far better than 0.5"),
        (lambda x, u: (x / (2 * np.pi), u), "another domain"),
        (lambda x, u: (x - np.pi, sine_grid(len(x), 0.5, 2)[1]), "another domain"),
    ],
)
def test_a_grid_from_elsewhere_gets_a_hint(change, hint):
    grids = [change(*sine_grid(cells, 0.8, 2)) for cells in (50, 100)]
    assert hint in " ".join(db.grade({"profile": SINE}, 0.5, grids, True).hints)


def test_averages_taken_for_points_and_corners_taken_for_a_sine_get_hints():
    grids = [sine_grid(cells, 0.5, 4) for cells in (50, 100)]
    assert "far better as cell averages" in db.grade({"profile": SINE}, 0.5, grids).hints[0]
    x = np.linspace(0, 2 * np.pi, 201)
    corners = db.Solitons.from_profile(x[:-1], 0.5 + np.sin(x[:-1]), period=x[-1])
    assert "give it as a formula" in db.grade(corners, 0.5, grids, True).hints[0]


@pytest.mark.parametrize(
    "name",
    ["periodic_peakons", "peakon_antipeakon", "hunter_saxton_ramp", "shockpeakon", "riemann_fan"],
)
def test_our_own_exports_are_as_good_as_the_reference(cli, name):
    config = ROOT / f"configs/{name}.yaml"
    db.run(config).save("out")
    assert cli("export", "out", "--averages", "--points", 30).code == 0
    grades = db.grade(config, grids=["out/u.csv", "out/averages.csv"])
    assert [mark.grid.is_average for mark in grades.marks] == [False, True]
    assert max(mark.whole.size.linf for mark in (*grades.marks, *grades.earlier)) < 1e-9
    assert len(grades.earlier) == 400 and grades.passed and not grades.hints


def test_the_command(cli):
    Path("c.yaml").write_text(json.dumps({"profile": SINE, "time": {"end": 0.5}}))
    names = ["=80&b.csv", "20.csv", "40.csv"]
    for name, cells in zip(names, (80, 20, 40), strict=True):
        np.savetxt(name, np.transpose(sine_grid(cells, 0.5, 2)), header="x,u", delimiter=",")
    outcome = cli("grade", "c.yaml", *names, "--averages", "--order", 1.9, "-o", "out")
    grids = json.loads(Path("out/summary.json").read_text("utf-8"))["grids"]
    assert outcome.code == 0 and [grid["cells"] for grid in grids] == [20, 40, 80]
    assert [grid["l1"] for grid in grids] == pytest.approx(
        4 / np.array([20, 40, 80]) ** 2, rel=0.01
    )
    assert [grid["order"] for grid in grids] == [None, *[pytest.approx(2, abs=0.01)] * 2]
    assert len(list(Path("out/figures").iterdir())) == 3 and "'=80" in Path(
        "out/grades.csv"
    ).read_text("utf-8")
    assert "80&amp;b" in Path("out/report.html").read_text("utf-8")
    again = "grade", "c.yaml", "--averages", "-o", "out", "--force"
    assert cli(*again, *names, "--order", 2.1).code == 1
    assert "no order was observed" in cli(*again, names[0], "--order", 1).out
    Path("nan.csv").write_text("x,u\n1,nan\n2,inf\n3,1e308\n")
    outcome = cli(*again, "nan.csv")
    assert outcome.code == 1 and "NaN or infinity in nan.csv" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((None, [([0, 1], [1, 1])]), "it gives no time"),
        ((1, []), "at least one"),
        ((1, [3]), "is no file"),
        ((1, [np.arange(5.0), np.arange(5.0)]), "is no file"),
        ((-1, [([0, 1], [1, 1])]), "earliest time"),
        ((1, [([0, 1], [1, 1])], "maybe"), "averages"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(db.InputError, match=message):
        db.grade(STEP, *arguments)


def test_an_order_across_a_shock_comes_from_four_grids_and_a_smooth_one_from_two():
    errors = {10: 0.08, 20: 0.04, 40: 0.04, 80: 0.01}

    def order(ends):
        exact, grids = db.Solitons.from_profile([0, 0], ends), []
        for n, error in errors.items():
            x = (np.arange(n) + 0.5) * 2 / n
            grids.append((x, (x < 1 if ends[0] else x / 2) + error))
        return db.grade(exact, 2, grids).order

    # Least squares through log₂ errors of 3, 2, 2 and 0 give 0.9, and the last pair gives 2.
    assert order([1, 0]) == pytest.approx(0.9) and order([0, 1]) == pytest.approx(2)
