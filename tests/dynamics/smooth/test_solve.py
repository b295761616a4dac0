"""What lies between the solvers and a Flow: tightening, the past, and the way to peakons."""

import warnings

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth import burgers, sampled
from dburgers.dynamics.smooth.limits import LINEAR_SCALES
from dburgers.dynamics.smooth.solve import measured
from tests import smooth_oracles as oracles
from tests.smooth_oracles import GAUSSIAN

X = np.linspace(-3, 3, 13)


def solved_with_noise(noise):
    """The flow, and the precision of each solve, if a solve is off by `noise(precision)`."""
    precisions = []

    def noisy(task):
        precisions.append(task.precision)
        found = burgers.follow(task)
        curves = [curve.transformed(lift=noise(task.precision)) for curve in found.curves]
        return found._replace(curves=curves)

    hump = db.Smooth(GAUSSIAN, (-6, 6))
    return measured(noisy, LINEAR_SCALES)(hump, np.array([0.5]), Settings()), precisions


def true_error(flow):
    return np.abs(flow.u(X)[0] - oracles.hopf_lax(GAUSSIAN, 0.5, X)[0]).max()


def test_a_flow_that_misses_its_tolerance_is_tightened_until_it_meets_it():
    flow, precisions = solved_with_noise(lambda precision: 30 * precision)
    assert 30 * precisions[0] > 5e-11 and precisions[-2] < precisions[0] / 8
    assert true_error(flow) < flow.error[0] <= 1e-10


def test_a_flow_that_meets_its_tolerance_is_solved_twice_and_no_more():
    assert len(solved_with_noise(lambda precision: 0)[1]) == 2


def test_the_best_try_is_kept_where_tightening_makes_it_worse():
    flow, precisions = solved_with_noise(lambda precision: 1e-21 / precision)
    assert len(precisions) > 2 and true_error(flow) == pytest.approx(
        1e-21 / precisions[0], rel=0.01
    )
    assert "not reached" in flow.notes[0]


def test_an_error_that_the_steps_cannot_explain_is_not_tightened():
    flow, precisions = solved_with_noise(lambda precision: 1e7 * precision)
    assert len(precisions) == 2 and flow.error[0] > true_error(flow) > 1e-5


def test_breakings_in_the_past_have_negative_times_and_follow_those_of_the_future():
    # Under Hunter–Saxton a slope σ breaks at t = −2/σ. The slopes here run from −1/2 to 3/2.
    flow = db.solve(db.Smooth("x/2 + sin(x)", (-2, 4), "HS"), [-2, 5])
    assert [point.t for point in flow.breakings] == pytest.approx([4, -4 / 3])


def test_simultaneous_breakings_are_listed_from_left_to_right():
    flow = db.solve(db.Smooth("sin(10*x)", (0, "2*pi"), periodic=True), [0.2])
    assert [point.x for point in flow.breakings] == pytest.approx(np.arange(1, 20, 2) * np.pi / 10)


@pytest.mark.parametrize("size", [pytest.param(1e-6, marks=pytest.mark.slow), 1e6])
def test_a_dissipation_keeps_ten_digits_until_the_breaking_and_takes_any_size(size):
    t = np.array([2.5, -0.5, 1])
    with warnings.catch_warnings(action="ignore", category=db.AccuracyWarning):
        usual, scaled = (
            db.solve(db.Smooth(f"{c}*exp(-x^2)", (-6, 6), "CH"), t / c, dissipation=1)
            for c in (1, size)
        )
    assert scaled.u(X)[0] / size == pytest.approx(usual.u(X)[0], abs=usual.error[0] / 10)
    conservative = db.solve(usual.smooth, t)
    assert scaled.breaking.t * size == pytest.approx(conservative.breaking.t, rel=1e-9)
    assert scaled.u(X)[1:] / size == pytest.approx(conservative.u(X)[1:], abs=1e-10)
    assert scaled.error[1:].max() < 1e-10 and scaled.t.tolist() == (t / size).tolist()


def test_the_peakons_of_a_dissipation_are_as_fine_as_asked_but_not_too_many(monkeypatch):
    hump = db.Smooth("exp(-x^2)", (-6, 6), "CH")

    def panels(**options):
        settings = Settings(dissipation=1, is_measured=np.array([False]), **options)
        return len(sampled.dissipating(hump, np.array([2.5]), settings).curves[0])

    usual = panels()
    assert panels(sampling_tolerance=1e-4 / 4) == pytest.approx(2 * usual, rel=0.1)
    monkeypatch.setattr(sampled, "_MOST_PEAKONS", 50)
    assert panels() == pytest.approx(50, rel=0.2) and usual > 150


def test_a_dissipation_hides_the_past_beyond_a_breaking():
    ramp = db.Smooth("x", (0, 1), "HS")
    assert db.solve(ramp, [-3]).breaking.t == pytest.approx(-2)
    with pytest.raises(db.InputError, match="going back, the wave breaks at t = -2"):
        db.solve(ramp, [-3], dissipation=0.5)


def test_peakons_that_need_no_sampling_still_state_the_error_of_their_ode():
    pair = db.Solitons([-1, 1], [1, -1], equation="CH")
    flow = db.solve(db.Smooth(pair.u, (-20, 20), "CH"), [4], dissipation=1)
    assert np.abs(flow.u(X)).max() <= flow.error[0] and 1e-11 <= flow.error[0] < 1e-10
