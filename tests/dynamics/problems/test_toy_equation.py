"""An equation that is added from outside works or is refused, and inherits nothing from ours.

The toy is u_t + u_x = 0, which carries solitons of either shape to the right at the speed 1.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from dburgers import equation as equations
from dburgers.dynamics import problems
from dburgers.dynamics.peaked.laws import TOTAL_MASS
from dburgers.dynamics.peaked.scales import SCALES
from dburgers.dynamics.peaked.views import LINE
from dburgers.dynamics.problems.problem import Grading, Problem
from dburgers.dynamics.smooth.laws import BURGERS_AREA
from dburgers.dynamics.smooth.limits import LINEAR_SCALES
from dburgers.equation import Words, outside_family

X, M = np.array([-1, 0, 2]), np.array([2, 0.5, 1])
CONFIG = {"equation": "transport", "solitons": {"x": X, "m": M}, "time": {"end": 2, "samples": 5}}
HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}


def carried(solitons, t, settings):
    x, m = solitons.x + t[:, None], np.tile(solitons.m, (len(t), 1))
    return db.Trajectory.positive(solitons, t, x, m, np.log(np.diff(x)), np.log(m))


def row(method="characteristics", **more):
    return Problem(
        solvers={method: carried},
        references=(method,),
        laws=(TOTAL_MASS,),
        scales=SCALES,
        view=LINE,
        quantities=("positions", "masses"),
        checks=("solvers", "laws"),
        figures=("profiles", "world lines", "drift"),
        **more,
    )


@pytest.fixture
def register():
    def add(problem, shape="peaked", kind="positive"):
        toy = outside_family(Words("transport", "the transport equation", "u_t + u_x = 0"), shape)
        problems.register(toy, {kind: problem})
        return toy

    yield add
    for table in (problems.PROBLEMS, equations.OUTSIDE_FAMILY):
        table.pop("transport", None)


def true_u(shape, x, t):
    distances = np.abs(np.subtract.outer(x - t, X))
    return {"linear": distances, "peaked": np.exp(-distances)}[shape] @ M


@pytest.mark.parametrize("method", ["ode", "characteristics"])
@pytest.mark.parametrize("shape", ["linear", "peaked"])
def test_it_runs_reports_exports_and_diagnoses(register, shape, method):
    toy = register(row(method), shape)
    db.run(CONFIG).save("out")
    result = db.load("out")
    assert result.solitons.equation == toy == db.run("out/config.yaml").solitons.equation
    assert result.headline.startswith("Unconfirmed") and not result.skipped
    assert [check.name for check in result.checks] == ["drift of M"]

    db.report.write(result, "out")
    assert {p.stem for p in Path("out/figures").iterdir()} == {"profiles", "world_lines", "drift"}
    page = Path("out/report.html").read_text("utf-8")
    assert "u<sub>t</sub> + u<sub>x</sub> = 0" in page and "Burgers" not in page

    result.export("out")
    t, x, u = np.loadtxt("out/u.csv", delimiter=",", skiprows=1).T
    assert u == pytest.approx(true_u(shape, x, t))
    assert db.diagnose("out/trajectory.csv", equation="transport").headline.startswith("Passed")
    for equation in (None, "CH"):
        with pytest.raises(db.InputError, match="none of ours; name it"):
            db.diagnose("out/trajectory.csv", equation=equation)


def test_diagnose_fails_the_motion_of_another_equation(register):
    register(row())
    Path("t.csv").write_text("t,x1,m1\n0,0,2\n1,2,2\n")
    assert db.diagnose("t.csv", equation="CH").passed
    assert not db.diagnose("t.csv", equation="transport").passed


@pytest.mark.parametrize("shape", ["linear", "peaked"])
def test_it_grades_if_its_row_says_so(register, shape):
    register(row(grading=Grading("characteristics", 100)), shape)
    x = np.linspace(-3, 6, 40)
    assert db.grade(CONFIG, grids=[(x, true_u(shape, x, 2) + 0.01)]).linf == pytest.approx([0.01])


def changed(**keys):
    return lambda: db.run(CONFIG | keys)


def solitons():
    return db.Solitons(X, M, equation="transport")


REFUSALS = {
    "no solver that grades": lambda: db.grade(CONFIG, grids=[([0, 1], [0, 0])]),
    "not all positive": changed(solitons={"x": X, "m": -M}),
    "has no shocks": changed(solitons={"x": X, "m": M, "s": M}),
    "period": changed(period=9),
    "background": changed(solitons={"x": X, "m": M, "background": 1}),
    "no solver for smooth data": changed(solitons=None, smooth=HUMP),
    "no such choice": changed(dissipation=0.5),
    "nothing to compare": lambda: db.compare(CONFIG),
    'use "characteristics"': lambda: db.solve(solitons(), [1]),
    "spectral data": lambda: db.forward(solitons()),
    "no constants": lambda: db.invariants(solitons()),
    "do not apply": lambda: db.verify(solitons()),
    "needs peakons": lambda: db.report.plot_heights(db.run(CONFIG)),
    "needs linear solitons": lambda: db.report.plot_spacetime(db.run(CONFIG)),
}


@pytest.mark.parametrize("shape", ["linear", "peaked"])
@pytest.mark.parametrize("words", REFUSALS)
def test_what_the_row_does_not_declare_is_refused(register, shape, words):
    register(row(), shape)
    with pytest.raises(db.InputError, match=words):
        REFUSALS[words]()


def carried_curves(smooth, t, settings):
    curves = tuple(smooth.graphs.own.transformed(shift=time) for time in t)
    return db.Flow(t, np.full(len(t), 1e-12), (), smooth, 0.0, curves)


@pytest.mark.parametrize("shape", ["linear", "peaked"])
def test_a_row_for_smooth_data_solves_runs_reports_and_grades(register, shape):
    smooth_row = Problem(
        solvers={"characteristics": carried_curves},
        references=("characteristics",),
        laws=(BURGERS_AREA,),
        weak_forms=(lambda equation, u, phi: (u * phi[0], u * phi[1], 0 * u),),
        scales=LINEAR_SCALES,
        checks=("other panels", "laws", "flow weak form"),
        figures=("flow profiles", "flow errors"),
        grading=Grading("characteristics"),
    )
    toy = register(smooth_row, shape, "smooth")
    config = {"equation": "transport", "smooth": HUMP, "time": {"at": [0, 2]}}
    db.run(config).save("out")
    result, expected = db.load("out"), np.exp(-((X - 2.0) ** 2))
    db.report.write(result, "out")
    assert result.headline == "Passed: 3 of 3 checks"
    for flow in (result.solution, db.solve(db.Smooth("exp(-x^2)", (-6, 6), toy), [2])):
        assert flow.u(X)[-1] == pytest.approx(expected, abs=1e-12)
    assert db.grade(config, grids=[(X, expected + 0.01)]).linf == pytest.approx([0.01])
    with pytest.raises(db.InputError, match="on a circle"):
        db.run(config | {"period": 12})


def test_with_no_row_for_smooth_data_the_samples_of_a_profile_are_the_subject(register):
    register(row())
    peak = {"formula": "exp(-abs(x))", "from": -20, "to": 20}
    result = db.run(CONFIG | {"solitons": None, "profile": peak})
    assert result.passed and result.solution.x[-1] == pytest.approx([2])


def test_the_command_line_takes_it(register, cli):
    register(row())
    Path("toy.yaml").write_text("{equation: transport, solitons: {x: 0, m: 1}, time: {end: 1}}")
    assert cli("run", "toy.yaml", "--no-report").code == 0
    assert json.loads(Path("results/toy/summary.json").read_bytes())["equation"] == "transport"


def test_a_row_that_names_what_does_not_exist_is_refused(register):
    for change in ({"references": ("ode",)}, {"solvers": {"magic": carried}}, {"laws": ()}):
        with pytest.raises(db.InputError) as refusal:
            replace(row(), **change)
        assert refusal.value.key == next(iter(change))
    register(replace(row(), checks=("laws", "magic")))
    with pytest.raises(db.InputError, match="'magic' is not one of solvers"):
        db.run(CONFIG)
    with pytest.raises(db.InputError, match="in the table already"):
        register(row())
