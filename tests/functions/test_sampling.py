import math
import pickle

import numpy as np
import pytest
from scipy.optimize import brentq

import dburgers as db
from dburgers.dynamics.linear.shocks import envelope
from dburgers.functions.sampling import Sampling
from dburgers.solitons import restored
from tests.stress import config_of

SINE = {"formula": "0.5 + sin(x)", "from": 0, "to": "2*pi", "periodic": True}
from_function = db.Solitons.from_function


@pytest.mark.parametrize(
    ("function", "periodic", "equation"),
    [
        (lambda x: np.sin(np.pi * x), True, "DB"),
        (lambda x: np.exp(x), True, "DB"),
        (lambda x: np.abs(np.sin(3 * x)) + (x > 0.123), False, "DB"),
        (lambda x: np.abs(x) ** 0.1, False, "DB"),
        (lambda x: np.tanh(1e4 * x), False, "DB"),
        (lambda x: np.exp(-1e5 * (x - 0.3) ** 2), False, "HS"),
        (lambda x: np.exp(-x * x), False, "CH"),
        (lambda x: 9 + np.cos(np.pi * x) / 2, True, "DP"),
    ],
)
def test_the_sampling_error_is_the_distance_from_the_function(function, periodic, equation):
    wave = from_function(function, (-2, 2), 1e-5, periodic, equation)
    cuts = np.union1d(np.linspace(-2, 2, 200_001), np.clip([*wave.x, 0.123, 0], -2, 2))
    points = cuts[:-1] + np.diff(cuts) * np.linspace(0.05, 0.95, 10)[:, None]
    distance = np.abs(function(points) - wave.u(points)).mean(axis=0) @ np.diff(cuts)
    assert 0.9 * wave.sampling_error < distance <= wave.sampling_error <= 1e-5 and len(wave) < 5000


def test_kinks_and_jumps_are_found_exactly():
    hat = from_function("max(0, 1 - abs(x - 0.3))", (-3, 3))
    assert hat.x.tolist() == [-0.7, 0.3, 1.3] and hat.m == pytest.approx([0.5, -1, 0.5])
    step = from_function(lambda x: 2 if x < 0.25 else math.cos(0), (0, 1))
    assert step == db.Solitons.from_profile([0.25, 0.25], [2, 1])
    peakon = from_function("2 * exp(-abs(x - 1))", (-20, 20), equation="CH")
    assert peakon.x.tolist() == [1] and peakon.m == pytest.approx([2])
    assert from_function("sin(x)/x", (0, 1)).u([0]) == pytest.approx([1])


def sine_averages(edges, t):
    """By symmetry the shock is at π + t/2, and the feet on each side solve y = f + t sin f."""

    def action(y):
        y = abs((y - t / 2 + np.pi) % (2 * np.pi) - np.pi)
        top = np.arccos(-1 / t) if t > 1 else np.pi
        f = brentq(lambda f: f + t * np.sin(f) - y, 0, top, xtol=1e-15, rtol=1e-15)
        return -np.cos(f) + t * np.sin(f) ** 2 / 2

    return 0.5 + np.diff([action(y) for y in edges]) / np.diff(edges)


@pytest.mark.parametrize("t", [0.5, 1, 2, 300, 1e8])
def test_the_sine_at_any_time(t):
    wave, edges = from_function("0.5 + sin(x)", (0, "2*pi"), 1e-9, True), np.linspace(-3, 3.2, 401)
    found = db.solve(wave, [t], "characteristics").cell_averages(edges)[0]
    assert np.abs(found - sine_averages(edges, t)) @ np.diff(edges) < 1e-9


def test_the_minimum_in_floats_agrees_with_the_exact_solver():
    for seed in range(150):
        config = config_of("profiles", seed)
        exact = db.Solitons.from_profile(**config["profile"])
        as_sampled = Sampling(0, 1, (0, 1), ())
        twin = restored(
            exact.x, exact.m, exact.s, exact.background, exact.equation, None, as_sampled
        )
        t, edges = [1e-9, 1 / 3, 1, 2, 50], np.linspace(-40.1, 40, 300)
        found, expected = (db.solve(v, t, "characteristics") for v in (twin, exact))
        assert np.abs(found.cell_averages(edges) - expected.cell_averages(edges)).max() < 1e-10


def test_a_misplaced_shock_fails_the_run(monkeypatch):
    true = envelope._snapshot

    def shifted(*arguments):
        shots = true(*arguments)
        return shots._replace(x=shots.x + 1e-6 * (shots.s > 0.1))

    monkeypatch.setattr(envelope, "_snapshot", shifted)
    result = db.run({"profile": SINE | {"tolerance": 1e-4}, "time": {"at": [2]}})
    failed = [check.name for check in result.failed]
    assert failed[:2] == ["drift of the integral of u", "characteristics vs Hopf-Lax"]


def test_a_lone_shock_beside_zero_raises_no_alarm():
    profile = {"formula": "(x < 0) * (3 + sin(pi*x))", "from": -2, "to": 2, "tolerance": 1e-3}
    assert db.run({"profile": profile, "time": {"at": [27.3]}}).passed


def test_the_past_ends_where_the_sine_breaks():
    wave = from_function(np.sin, (0, 2 * np.pi), 1e-5, periodic=True)
    u = brentq(lambda u: u - np.sin(0.5 + 0.5 * u), 0, 1)
    assert db.solve(wave, [-0.5], "characteristics").u([0.5])[0] == pytest.approx([u], abs=1e-5)
    with pytest.raises(db.InputError, match=r"earliest time is -1\.000"):
        db.solve(wave, [-1.1], "characteristics")


@pytest.mark.parametrize(("equation", "formula"), [("HS", "-tanh(x)"), ("CH", "sech(x)")])
def test_the_later_error_is_estimated(equation, formula):
    profile = {"formula": formula, "from": -12, "to": 12, "tolerance": 1e-2}
    result = db.run({"equation": equation, "profile": profile, "time": {"at": [1.5]}})
    finer, x = from_function(formula, (-12, 12), 2e-5, False, equation), np.linspace(-12, 12, 9000)
    truth = db.solve(finer, [1.5], "characteristics" if equation == "HS" else "ode").u(x)
    error = 24 * np.abs(result.paths[result.reference].u(x) - truth).mean()
    assert error < result.later_error < 8 * error and "an estimate" in result.sampling_note


def test_a_wave_that_has_faded_to_rounding():
    wave = from_function("sin(x) + 0.3", (0, "2*pi"), 1e-5, periodic=True)
    found = db.solve(wave, [1e17], "characteristics").cell_averages([0, 1, 2])
    assert found.ravel() == pytest.approx([0.3, 0.3], abs=1e-5)


def test_a_run_keeps_its_sampling(cli):
    result = db.run({"profile": SINE | {"tolerance": 1e-4}, "time": {"end": 2, "samples": 3}})
    result.save("out")
    for again in (db.load("out"), pickle.loads(pickle.dumps(result)), db.run("out/config.yaml")):
        assert again.solitons == result.solitons and again.passed
        assert again.solitons.sampling == result.solitons.sampling
        assert again.paths["characteristics"].u([1, 9]) == pytest.approx(
            result.paths["characteristics"].u([1, 9 - 2 * np.pi])
        )
    assert cli("report", "out").code == 0
    with open("out/report.html", encoding="utf-8") as page:
        assert f"sampling error of {result.solitons.sampling_error:.1e}" in page.read()


def test_solitons_from_code_pickle_and_run():
    wave = from_function(lambda x: np.cos(x), (0, 7), 1e-4)
    assert pickle.loads(pickle.dumps(wave)).sampling_error == wave.sampling_error
    assert db.run({"solitons": wave, "time": {"at": [2]}}).later_error == wave.sampling_error
    wave = from_function(lambda x: np.cos(x), (0.1, 7), 1e-2, periodic=True)
    (result := db.run({"solitons": wave, "time": {"at": [2]}})).save("out")
    found, expected = (
        r.paths["characteristics"].u([1, 20]) for r in (db.run("out/config.yaml"), result)
    )
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"profile": {"formula": "log(x)", "from": -1, "to": 1}}, "formula: it is nan at x = -1"),
        ({"profile": {"formula": "sin(1/x)", "from": 0, "to": 1}}, "too rough near x"),
        (
            {"profile": {"formula": "1/x", "from": -1, "to": 1, "tolerance": 0.1}},
            "not finite near x = 0",
        ),
        ({"profile": SINE | {"from": 7}}, "must be larger than from"),
        ({"profile": SINE | {"from": "2x"}}, "profile.from: '2x'"),
        ({"profile": SINE | {"periodic": 2}}, "neither true nor false"),
        ({"profile": SINE | {"x": [1]}}, "profile.x: give x and u, or file, or formula"),
        ({"profile": {"formula": "x"}}, "give its interval"),
        ({"profile": SINE | {"form": 0}}, "did you mean fro"),
        ({"profile": SINE, "period": 6}, "not the length of the interval"),
        ({"profile": SINE, "equation": "HS"}, "no solver for smooth data on a circle"),
        ({"profile": {"formula": "x > 0", "from": -1, "to": 1}, "equation": "HS"}, "no shocks"),
    ],
)
def test_what_cannot_be_sampled_is_refused(config, message):
    with pytest.raises(db.InputError, match=message):
        db.run(config | {"time": {"end": 1}})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("1/x", (-1, 1), 0.1), "cannot be reached"),
        (("sin(x)", (0, 6), 1e-15), "tolerance: 1e-15 takes .* corners"),
        (("sin(x)", (0, "2*pi"), 0.1, True, "HS"), "no periodic solution"),
    ],
)
def test_samples_that_cannot_be_had_are_refused(arguments, message):
    with pytest.raises(db.InputError, match=message):
        db.Solitons.from_function(*arguments)


@pytest.mark.parametrize("function", [3, lambda x: 1j * x, lambda x: "a", lambda x: [x, x]])
def test_a_function_must_give_real_numbers(function):
    with pytest.raises(db.InputError, match=r"^function: "):
        from_function(function, (0, 1))


def test_the_cut_of_a_period_may_fall_within_rounding_of_a_corner():
    wave, edges = from_function("0.5 + sin(x)", (0, "2*pi"), 8.29e-7, True), np.linspace(0, 6, 31)
    assert np.abs(wave.cell_averages(edges) - sine_averages(edges, 0)).sum() * 0.2 < 8.29e-7


@pytest.mark.parametrize("place", [0, 1 / 3, 100, 1000.1])
@pytest.mark.parametrize("power", [0.2, 0.5])
def test_a_cusp_is_no_jump(place, power):
    def jumps(function):
        found = from_function(lambda x: function(x - place), (place - 1, place + 1), 1e-4).s
        return (-2 * found[found != 0]).tolist()

    assert jumps(lambda y: np.abs(y) ** power) == []
    assert jumps(lambda y: np.sign(y) * np.abs(y) ** power) == []
    assert jumps(lambda y: np.abs(y) ** power + (y > 0)) == pytest.approx([1], abs=0.01)
