"""Tiny masses and faint pulls, which float64 would lose beside what they are added to."""

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.peaked import ode, rates
from dburgers.dynamics.peaked.camassa_holm import inversions
from tests.peakon_oracles import by_subsets, peaked
from tests.shockpeakon_oracle import shockpeakons


@pytest.mark.parametrize("b", [2, 3, 4])
@pytest.mark.parametrize("others", [([], []), ([-300], [-0.5])])
def test_the_pull_between_far_and_equal_peakons(b, others):
    solitons = db.Solitons([*others[0], 0, 38], [*others[1], 1, 1], equation=peaked(b))
    result = db.run({"solitons": solitons, "time": {"at": [9e8]}})
    expected = 38 + 2 * np.log(np.cosh(9e8 * np.sqrt((b - 1) * np.exp(-38))))
    assert result.passed and result.paths["ode"].gaps[0, -1] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("tiny", [1e-9, -1e-9, 1e-16, -1e-16])
@pytest.mark.parametrize("x", [[-5, 5, 8], [-5, 5, 1]], ids=["in front", "in the collision"])
def test_a_tiny_mass_of_camassa_holm(tiny, x):
    solitons = db.Solitons(x, [2, -1, tiny], equation="CH")
    result, (true_x, true_m, _) = (
        db.run({"solitons": solitons, "time": {"at": [60]}}),
        by_subsets(solitons, [60]),
    )
    assert result.passed and result.paths["ode"].x == pytest.approx(true_x, abs=1e-9)
    assert result.paths["ode"].m / true_m == pytest.approx(np.ones((1, 3)), rel=1e-9)


@pytest.mark.parametrize("tiny", [1e-9, -1e-9, 1e-16])
def test_a_tiny_mass_of_degasperis_procesi(tiny):
    solitons = db.Solitons([-5, -3, 8], [2, -0.5, tiny], equation="DP")
    ((x, _, _),) = shockpeakons(solitons, [40], lambda x: x[:0])
    assert db.solve(solitons, [40]).x[0] == pytest.approx(x, abs=1e-8)


def test_a_gap_and_a_mass_may_underflow():
    solitons = db.Solitons([0, 1], [2, -1], equation=peaked(0))
    result = db.run({"solitons": solitons, "time": {"end": 1000, "samples": 3}})
    path = result.paths["ode"]
    # M = 1 stays, and so does m_1 m_2 / (1 − e^{−l}).
    assert result.passed and path.m[-1].tolist() == [pytest.approx(1), 0]
    expected = np.log(2 / (1 - np.exp(-1)))
    assert path.log_masses[-1, 1] - path.log_gaps[-1, 0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("b", [2, 3, 2.5])
def test_a_fault_in_the_rates_is_caught_by_the_series_and_by_the_weak_form(monkeypatch, b):
    """Time runs a little fast, which no invariant can tell."""
    true = ode.log_rates

    def fast(*given):
        right = true(*given)
        return lambda y: 1.00001 * right(y)

    monkeypatch.setattr(ode, "log_rates", fast)
    config = {"solitons": db.Solitons([0, 1], [2, 1], equation=peaked(b)), "time": {"end": 3}}
    result = db.run(config | {"limits": {"spectral_n": 0}})
    assert [check.name for check in result.failed] == ["ode vs second", "ode vs the weak form"]


def test_the_weak_form_takes_two_collisions_at_one_instant():
    solitons = db.Solitons([-5, -2, 5], [1.49480895, 4.63655e-14, -1.49480895], equation="DP")
    result = db.run({"solitons": solitons, "time": {"at": [13.6]}})
    assert result.passed and "ode vs the weak form" in [check.name for check in result.checks]


@pytest.mark.parametrize("equation", ["CH", "DP"])
@pytest.mark.parametrize("period", [None, 9])
def test_compiled_rates_give_what_python_does(monkeypatch, equation, period):
    solitons = db.Solitons([0, 1, 3, 6], [1, -0.5, 1e-9, -1], equation=equation, period=period)
    plain = db.solve(solitons, [6])
    monkeypatch.setattr(rates, "_LONG", 0)
    assert db.solve(solitons, [6]).x == pytest.approx(plain.x, abs=1e-11) and plain.collisions


def gas(n):
    rng = np.random.default_rng(n)
    m = rng.uniform(0.5, 1.5, n) * rng.choice([-1, 1], n)
    return db.Solitons(np.cumsum(rng.uniform(0.5, 1.5, n)), m, equation="CH")


@pytest.mark.parametrize("is_spoilt", [False, True])
def test_106_bits_give_the_subset_sums_or_are_passed_over(monkeypatch, is_spoilt):
    solitons, true = gas(6), inversions.later_weights
    times = [-4, 9, db.solve(solitons, [9], "spectral").collisions[0].t]
    precise = db.solve(solitons, times, "spectral")
    monkeypatch.setattr(rates, "_LONG", 0)
    if is_spoilt:  # as when the recurrence divides by a zero
        monkeypatch.setattr(inversions, "later_weights", lambda *given: true(*given) * 0)
    path, (x, m, _) = db.solve(solitons, times, "spectral"), by_subsets(solitons, times[:2])
    assert path.x[:2] == pytest.approx(x, abs=1e-13) and path.m[:2] == pytest.approx(m, rel=1e-12)
    assert path.knot_values == pytest.approx(precise.knot_values, abs=1e-13)
    assert not path.alive[2].all()


def test_a_long_string_of_both_signs_stays_in_106_bits():
    result = db.run({"solitons": gas(200), "time": {"end": 3, "samples": 4}})
    assert result.passed and not result.skipped and result.spectrum.data.bits == 106
    assert len(result.collisions) > 50


def test_a_refusal_for_the_limits_comes_before_any_work(monkeypatch):
    monkeypatch.setattr("dburgers.runs.checks.checker.spectrum_for_motion", pytest.fail)
    with pytest.raises(db.InputError, match=r"4 × limits.shock_ode_n.*precision_seconds"):
        db.run({"solitons": gas(5000), "time": {"end": 30}})
