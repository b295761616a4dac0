"""Zero at both ends, and periods whose ends do not quite meet."""

import numpy as np
import pytest
from scipy.special import iv

import dburgers as db
from tests import smooth_oracles as oracles

COLE = {"formula": "sin(pi*x)", "from": 0, "to": 1, "boundary": "zero"}
DEMO = "0.2*sech(x-27) + 0.5*sech(x-13.5)"


def cole(x, t, nu=0.1):
    """Cole's series for sin(πx) between zero ends."""
    n = np.arange(1, 60)[:, None]
    terms = iv(n, 1 / (2 * np.pi * nu)) * np.exp(-nu * (n * np.pi) ** 2 * t)
    below = iv(0, 1 / (2 * np.pi * nu)) + 2 * (terms * np.cos(n * np.pi * x)).sum(0)
    return 4 * np.pi * nu * (n * terms * np.sin(n * np.pi * x)).sum(0) / below


def test_a_run_between_zero_ends_keeps_to_the_interval_and_says_so():
    db.run({"smooth": COLE, "viscosity": 0.1, "time": {"at": [0.4]}}).save("out")
    for result in (db.load("out"), db.run("out/config.yaml")):
        x = np.linspace(0, 1, 9)
        assert result.passed and result.flow.u(x)[0] == pytest.approx(cole(x, 0.4), abs=1e-11)
        assert result.flow.u([0.25])[0, 0] == pytest.approx(0.308894, abs=1e-6)
        assert result.window == (0, 1) and "stays 0 at both ends" in result.notes[-1]
        assert [skip.name for skip in result.skipped] == ["drift of the integral of u in the flow"]
    result.export("out")
    assert np.ptp(np.loadtxt("out/u.csv", delimiter=",", skiprows=1)[:, 1]) == 1


def test_without_a_boundary_a_run_says_what_it_took_and_what_else_there_is():
    result = db.run({"smooth": COLE | {"boundary": None}, "viscosity": 0.1, "time": {"at": [0.4]}})
    assert "Outside the interval, u is constant." in result.notes
    assert "boundary: zero" in result.summary()["assumptions"][1]


def test_a_shock_at_an_end_is_listed_once_and_u_is_zero_there():
    flow = db.solve(db.Smooth("sin(x) + sin(3*x)", (0, "pi"), boundary="zero"), [0.5, 3])
    truth, _ = oracles.hopf_lax(oracles.Data(waves=((1, 1, 0), (1, 3, 0))), 3, [1, 3])
    assert flow.u([0, 1, 3, np.pi])[1] == pytest.approx([0, *truth, 0], abs=1e-10)
    assert flow.shocks(1).x == pytest.approx([np.pi]) and len(flow.shocks(0).x) == 2
    assert [point.x <= np.pi for point in flow.breakings] == [True, True]


def test_a_u_that_is_not_zero_at_the_ends_opens_into_a_fan_under_burgers():
    flow = db.solve(db.Smooth("1", (0, 1), boundary="zero"), [0.5])
    assert flow.u([0, 0.25, 0.75, 1])[0] == pytest.approx([0, 0.5, 1, 0])


@pytest.mark.parametrize("b", [2, 3, 1.5])
def test_peaked_equations_keep_zero_ends(b):
    def u0(x):
        return np.sin(x) / 2 + np.sin(2 * x) / 5

    x, truth = oracles.fourier(u0, (0, 2 * np.pi), 0.5, 256, b)
    options = {"equation": db.Equation(b, "peaked"), "boundary": "zero"}
    for smooth in (
        db.Smooth(u0, (0, "pi"), **options),
        db.Smooth.from_momentum("sin(x) + sin(2*x)", (0, "pi"), **options),
    ):
        assert db.solve(smooth, [0.5]).u(x[:129])[0] == pytest.approx(truth[:129], abs=1e-10)
        assert pytest.approx(1) == smooth.M  # ½ ∫ m dx over the interval alone


def test_a_dissipation_keeps_zero_ends_too():
    options = {"equation": "CH", "tolerance": 0.1}
    half = db.solve(
        db.Smooth("sin(x)/9", (0, "pi"), boundary="zero", **options), [15], dissipation=1
    )
    assert half.breaking.x == pytest.approx(np.pi) and half.breaking.t == pytest.approx(
        9 * 1.372837
    )
    assert half.u([1])[0] == pytest.approx(-half.u([-1])[0], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"boundary": "neumann"}, "only zero.*travelling front"),
        ({"boundary": [1, 0]}, "only zero"),
        ({"boundary": "zero", "periodic": True}, "not both"),
        ({"boundary": "zero", "equation": "HS"}, "speed apart"),
        ({"boundary": "zero", "equation": "CH", "kappa": 1}, "one way"),
        ({"boundary": "zero", "equation": "CH"}, "u is 0.84 at x = 1, where the boundary"),
        ({"periodic": True, "equation": "CH"}, "only up to 1%"),
    ],
)
def test_other_ends_are_refused(options, cause):
    with pytest.raises(db.InputError, match=cause):
        db.Smooth("sin(x)", (0, 1), **options)


def test_zero_ends_have_no_spectrum_and_no_constants():
    smooth = db.Smooth("sin(x)", (0, "pi"), "CH", boundary="zero")
    for function in (db.forward, db.invariants):
        with pytest.raises(db.InputError, match="zero ends"):
            function(smooth)


@pytest.mark.parametrize(
    ("formula", "ends"), [(DEMO, {"periodic": True}), ("sech(x - 6)", {"boundary": "zero"})]
)
def test_a_small_mismatch_is_closed_with_a_warning(formula, ends):
    with pytest.warns(db.AccuracyWarning, match="two ends of u miss"):
        smooth = db.Smooth(formula, (0, 40), "CH", **ends)
    x = np.linspace(0, 40, 801)
    change = np.abs(smooth.u(x) - db.Smooth(formula, (-30, 70), "CH").u(x))
    assert 0 < change.max() <= smooth.mismatch * smooth.size * 1.001 < 0.005
    assert change[400] < 1e-3 * change.max() and db.solve(smooth, [1]).error < 1e-10


def test_a_grade_counts_the_closing_in_the_error_of_its_reference():
    def u0(x):
        return 0.2 / np.cosh(x - 27) + 0.5 / np.cosh(x - 13.5)

    grids = [oracles.fourier(u0, (0, 40), 1, n, rtol=1e-9) for n in (128, 512, 1024)]
    section = {"formula": DEMO, "from": 0, "to": 40, "periodic": True}
    grades = db.grade({"equation": "CH", "smooth": section}, 1, grids)
    assert grades.linf[-1] < 5e-7 and np.isnan(grades.orders[-1])
    assert 4e-7 < grades.summary()["flow_error"] < 1e-5
    assert db.run({"equation": "CH", "profile": section, "time": {"at": [0.1]}}).passed
