"""The Taylor method, against closed forms, the literal ODEs in mpmath, and certified solutions."""

import ast
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import dburgers as db
from dburgers.dynamics.taylor import linear, precise, series
from dburgers.dynamics.taylor.linear import LinearSystem
from dburgers.dynamics.taylor.peaked import PeakedSystem
from dburgers.dynamics.taylor.solver import Taylor
from tests import linear_oracles, peakon_oracles
from tests.oracles import ROOT, THREE
from tests.stress import faults, taylor

PEAKONS = {"x": [-1, 0, 2], "m": [2, 0.5, 1]}


def by_taylor(solitons, t, **options):
    return db.solve(solitons, t, integrator="Taylor", **options)


def random_string(n, equation):
    rng = np.random.default_rng(n)
    m = rng.uniform(0.5, 1.5, n)
    x = np.cumsum(rng.uniform(0.5, 1.5, n))
    return db.Solitons(x, m / m.sum() if equation in ("burgers", "HS") else m, equation=equation)


@pytest.mark.parametrize("n", [1, 2, 3, 40, 300])
@pytest.mark.parametrize("equation", ["burgers", "HS"])
def test_linear_solitons_to_rounding(n, equation):
    solitons = random_string(n, equation)
    t = np.linspace(-5, 5, 41)
    path = by_taylor(solitons, t)
    exact = db.solve(solitons, t, "characteristics")
    assert path.m == pytest.approx(exact.m, rel=2e-14, abs=0)
    assert path.gaps == pytest.approx(exact.gaps, rel=2e-14, abs=0)
    assert path.x == pytest.approx(exact.x, rel=5e-14, abs=1e-14 * n)


@pytest.mark.parametrize("shape", ["linear", "peaked"])
@pytest.mark.parametrize("b", [-1, 0.5, 1, 1.5, 4])
def test_any_b_against_the_literal_equations(shape, b):
    solitons = db.Solitons(**PEAKONS, equation=db.Equation(b, shape))
    x, m = linear_oracles.by_taylor(solitons, 0.5)
    path = by_taylor(solitons, [0.5])
    assert path.x[0] == pytest.approx(x, abs=2e-14) and path.m[0] == pytest.approx(m, rel=1e-14)


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_peakons_to_rounding_in_both_directions(equation):
    solitons = db.Solitons(**PEAKONS, equation=equation)
    t = [-40, -3, 3, 40]
    x, m, _ = peakon_oracles.by_subsets(solitons, t)
    path = by_taylor(solitons, t)
    assert path.x == pytest.approx(x, abs=1e-13) and path.m == pytest.approx(m, rel=1e-14)


@pytest.mark.parametrize("n", [1, 3])
def test_peakons_on_a_circle(n):
    solitons = db.Solitons(PEAKONS["x"][:n], PEAKONS["m"][:n], equation="DP", period=5)
    direct = db.solve(solitons, [-2, 2], variables="direct")
    path = by_taylor(solitons, [-2, 2, 200])
    assert path.x[:2] == pytest.approx(direct.x, abs=1e-10)
    assert path.m.sum(axis=1) == pytest.approx(solitons.M, rel=1e-14)


@pytest.mark.parametrize("gaps", [29, 30])
def test_the_compiled_series_of_peakons_is_that_of_numpy(gaps):
    rng = np.random.default_rng(0)
    l = rng.uniform(0.5, 1.5, gaps)
    m = rng.uniform(0.5, 1, 30)
    y = rng.uniform(-1, 1, gaps + 31)
    plain, compiled = (PeakedSystem(l, m, 3.0, flag).series(y, 12).rates for flag in (False, True))
    assert (np.abs(compiled - plain).max(axis=1) < 1e-14 * np.abs(plain).max(axis=1)).all()


@pytest.mark.parametrize(
    ("solitons", "t"),
    [
        (db.Solitons([0, 1], [1e-120, 1]), 200),
        (db.Solitons([0, 1, 2], [1e-250, 1e-100, 1], equation="HS"), 700),
        (db.Solitons([0, 900], [2, 1], equation="CH"), 2000),
        (db.Solitons([0, 1e-60, 5000], [1, 2, 1], equation="DP"), 1e4),
    ],
)
def test_what_wakes_up_late_is_not_stepped_over(solitons, t, monkeypatch):
    case = taylor.Case(solitons, np.array([t], float))
    assert not list(taylor.judge(taylor.run(case)))
    monkeypatch.setattr(series, "_before_anything_wakes", lambda _series, _tolerance, step: step)
    with np.errstate(all="ignore"):
        try:
            assert list(taylor.judge(taylor.run(case)))
        except db.SolverError as error:
            assert "not finite" in str(error)


def test_a_rate_that_rises_within_the_step_shortens_it():
    """The faint quantity has the rate 0 at first, and would grow by e^5000."""
    rates = np.zeros((20, 1))
    rates[1] = 1
    rising = series.Series(rates, lambda: series.Faint(np.array([-200.0]), 1))
    assert 5 < series.step_for(rising, 1, -37, 100) < 15


def test_a_few_that_wake_up():
    assert [found for seed in range(12) if (found := faults("waking", seed))] == []


@pytest.mark.parametrize(
    ("solitons", "t"),
    [
        (db.Solitons(**THREE), 1e290),
        (db.Solitons(**THREE, equation="HS"), -1e9),
        (db.Solitons(**THREE, equation=db.Equation(1.5, "linear")), 1e3),
    ],
)
def test_the_limits_of_time_take_few_steps(solitons, t):
    path = by_taylor(solitons, [t])
    exact = db.solve(solitons, [t], "characteristics")
    assert path.log_gaps == pytest.approx(exact.log_gaps, rel=1e-14) and path.evaluations < 20_000
    assert path.x[0, 0 if t > 0 else -1] == pytest.approx(exact.x[0, 0 if t > 0 else -1], rel=1e-12)


def test_equal_peakons_feel_each_other_across_a_wide_gap():
    """Their speeds part by e^−25, which shows at t = 1e11."""
    pair = db.Solitons([0, 50], [1, 1], equation="CH")
    exact = db.inverse(db.forward(pair, digits=20).evolve(5e11))
    assert by_taylor(pair, [5e11]).gaps[0, 0] == pytest.approx(float(exact.gaps[0]), rel=1e-13)


def test_a_looser_tolerance_takes_a_lower_order_and_is_met():
    solitons = db.Solitons(**THREE)
    exact = db.solve(solitons, [1], "characteristics")
    loose, tight = (by_taylor(solitons, [1], rtol=level, atol=level) for level in (1e-4, 1e-13))
    assert 1e-12 < np.abs(loose.m / exact.m - 1).max() < 1e-4
    assert loose.evaluations < tight.evaluations / 2


def test_solve_ivp_drives_it_with_events_and_dense_output():
    """For two masses of 1/2, the gap grows like cosh t."""
    system = LinearSystem(np.ones(1), np.full(2, 0.5), 3.0)
    options = {"system": system, "tolerance": 1e-16, "count": lambda *_: None}
    found = solve_ivp(
        None,
        (0, 3),
        np.zeros(4),
        Taylor,
        dense_output=True,
        events=lambda _, y: y[0] - 1,
        **options,
    )
    t = np.linspace(0, 3, 7)
    assert found.sol(t)[0] == pytest.approx(np.log(np.cosh(t)), abs=1e-15)
    assert found.t_events[0] == pytest.approx([np.arccosh(np.e)], rel=1e-14)


@pytest.mark.parametrize(
    ("solitons", "options", "reason"),
    [
        (db.Solitons([0, 1], [1, -1]), {}, "positive masses.*use DOP853"),
        (db.Solitons([0, 1], [1, 0], equation="CH"), {}, "positive masses.*use DOP853"),
        (db.Solitons([0, 1], [1, 1]), {"variables": "direct"}, "variables of its own"),
        (db.Solitons([0, 1], [1, 1]), {"max_evaluations": 30}, "used up max_evaluations"),
    ],
)
def test_refusals(solitons, options, reason):
    with pytest.raises(db.DBurgersError, match=reason):
        by_taylor(solitons, [5], **options)


def test_it_uses_nothing_of_the_exact_solvers():
    for path in (ROOT / "dburgers/dynamics/taylor").glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        assert not [name for name in modules if "spectral" in name or "characteristics" in name]


def test_a_short_problem_waits_for_no_compiler():
    program = (
        "import sys, dburgers as db\n"
        "for equation in ('burgers', 'CH'):\n"
        "    db.solve(db.Solitons([0, 1], [2, 1], equation=equation), [9], integrator='Taylor')\n"
        "sys.exit('numba' in sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    assert subprocess.run([sys.executable, "-c", program], env=environment).returncode == 0


def test_a_run_and_a_comparison_take_it():
    config = {"solitons": THREE, "time": {"end": 1, "samples": 5}}
    result = db.run(config | {"solver": {"method": "taylor"}})
    assert result.passed and max(check.value for check in result.checks) < 1e-14
    assert "method: Taylor" in result.config and "method: DOP853" in db.run(config).config

    comparison = db.compare(config, tolerances=[1e-6])
    assert comparison.checks[0].note.startswith("Taylor")
    assert db.report.plot_work_precision(comparison).lines[-1].get_label() == "Taylor"
    signed = db.compare(config | {"solitons": {"x": [0, 1], "m": [1, -2]}}, tolerances=[1e-3])
    assert [item.name for item in signed.skipped] == ["Taylor"]


def test_it_is_the_reference_where_peakons_have_no_exact_one():
    """One peakon on a circle moves with the speed m coth(L/2)."""
    config = {"equation": "CH", "period": 6, "solitons": {"x": [0, 3], "m": [1, 1]}}
    x = np.linspace(0, 6, 50)
    u = np.cosh(1.5 - (x - 30 / np.tanh(1.5)) % 3) / np.sinh(1.5)
    assert db.grade(config, t=30, grids=[(x, u)]).linf.max() < 1e-13

    pair = {
        "equation": "CH",
        "period": 6,
        "solitons": {"x": [0, 2], "m": [2, 1]},
        "time": {"end": 9},
    }
    for method in ("DOP853", "Taylor"):
        result = db.run(pair | {"solver": {"method": method}})
        drifts = {name: np.ptp(path.m.sum(axis=1)) for name, path in result.paths.items()}
        assert result.passed and (drifts["second"] < drifts["ode"]) == (method == "DOP853")


@pytest.mark.parametrize("equation", ["burgers", "HS", "CH", "DP"])
def test_the_cross_check_to_sixty_digits(equation):
    solitons = db.Solitons([-1, 0, 2], [1, "1/3", 2], equation=equation)
    verdict = db.verify(solitons, digits=60, t=["-1/3", 0, 1])
    assert verdict.passed and [check.name[-4:] for check in verdict.checks] == ["3333", " = 1"]


@pytest.mark.parametrize("field", ["x_1", "gaps", "m"])
def test_the_cross_check_notices_the_last_digit(field, monkeypatch):
    right = precise.follow

    def spoilt(solitons, t, bits, seconds):
        state = right(solitons, t, bits, seconds)
        with precise.working_precision(bits):
            change = precise.to_arb(Fraction(1, 10**38))
            value = getattr(state, field)
            moved = value + change if field == "x_1" else [value[0] * (1 + change), *value[1:]]
        return state._replace(**{field: moved})

    monkeypatch.setattr(precise, "follow", spoilt)
    assert not db.verify(db.Solitons(**THREE), digits=40).passed
    assert db.verify(db.Solitons(**THREE), digits=36).passed


@pytest.mark.slow
def test_the_cross_check_to_five_hundred_digits(cli):
    code, out, _ = cli("verify", ROOT / "configs/three_solitons.yaml", "--digits", 500)
    assert code == 0 and "1e-500" in out


@pytest.mark.parametrize(
    ("name", "options", "code", "words"),
    [
        ("three_peakons_ch", ["--digits", 30], 0, "in units of 1e-30"),
        ("soliton_antisoliton", ["--digits", 30], 2, "positive"),
        ("periodic_peakons", ["--digits", 30], 2, "no period"),
        ("three_solitons", ["--digits", 0], 2, "digits"),
        ("three_solitons", ["--digits", 900, "--set", "limits.precision_seconds=1"], 1, "too long"),
    ],
)
def test_the_command(cli, name, options, code, words):
    outcome = cli("verify", ROOT / f"configs/{name}.yaml", *options)
    assert outcome.code == code and words in outcome.out + outcome.err


@pytest.mark.parametrize("n", [513, 1300])
def test_the_pulls_of_a_huge_string_in_blocks(n, monkeypatch):
    monkeypatch.setattr(linear, "_LARGEST_IN_CACHE", 500)
    solitons = random_string(n, "burgers")
    path = by_taylor(solitons, [-3, 5])
    exact = db.solve(solitons, [-3, 5], "characteristics")
    assert path.m == pytest.approx(exact.m, rel=2e-14, abs=0)
    assert path.x == pytest.approx(exact.x, rel=5e-14, abs=1e-14 * n)
