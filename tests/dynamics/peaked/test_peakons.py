"""Peakons with positive masses."""

import math
import pickle
from fractions import Fraction
from itertools import combinations, pairwise

import mpmath as mp
import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.peaked.ode import direct_rates
from dburgers.dynamics.peaked.rates import log_rates
from dburgers.inputs.initial import random_solitons
from tests import oracles
from tests.linear_oracles import by_taylor, linear
from tests.peakon_oracles import by_subsets, peaked, spectral_data, u_at
from tests.runs.test_run import failed, nudged, reasons, spoil

THREE = {"x": [-1, 0, 2], "m": [2, 0.5, 1]}
integrable = pytest.mark.parametrize("equation", ["CH", "DP"])


def error(path, truth):
    """In the masses, and in the positions against max(1, |t|)."""
    positions = np.abs(path.x - truth[0]) / np.maximum(1, np.abs(path.t))[:, None]
    return max(positions.max(), oracles.worst(path.m, truth[1]))


@integrable
def test_the_oracle_solves_the_literal_equations(equation):
    solitons = db.Solitons(**THREE, equation=equation)
    for t in (0.5, -0.3):
        assert by_subsets(solitons, [t])[:2, 0] == pytest.approx(
            np.array(by_taylor(solitons, t)), rel=1e-14
        )


@integrable
@pytest.mark.parametrize("n", [1, 2, 3, 8])
def test_both_solvers_against_the_sums_over_subsets(equation, n):
    solitons, t = (
        random_solitons(n, n, db.Solitons([0], [1], equation=equation).equation),
        [0, 0.1, -3, 100, -100],
    )
    truth = by_subsets(solitons, t)
    assert error(db.solve(solitons, t, "spectral"), truth) < 1e-14
    path = db.solve(solitons, t)
    assert error(path, truth) < 1e-10 and path.evaluations < 12_000
    assert path.u(truth[0][1])[1] == pytest.approx(truth[2][1], rel=1e-10)
    assert error(db.solve(solitons, t[:3], variables="direct"), truth[:, :3]) < 1e-10
    assert (
        error(db.solve(solitons, [1e6, -1e6], "spectral"), by_subsets(solitons, [1e6, -1e6]))
        < 1e-14
    )


@pytest.mark.slow
@pytest.mark.parametrize("b", [2, 3])
def test_a_thousand_peakons(b):
    solitons, t = random_solitons(1000, 3, peaked(b)), [-100, 0.5, 100]
    exact, path = (db.solve(solitons, t, method) for method in ("spectral", "ode"))
    assert error(exact, (path.x, path.m)) < 1e-9


@pytest.mark.parametrize("b", [2, 3])
def test_the_compiled_route_at_a_late_time(b):
    solitons, t = random_solitons(140, 1, peaked(b)), [1e6, -1e6]
    assert db.forward(solitons).data.bits == 53
    precise = db.solve(solitons, t, "spectral", rtol=1e-20)
    assert error(db.solve(solitons, t, "spectral"), (precise.x, precise.m)) < 1e-9


@integrable
@pytest.mark.parametrize(
    ("x", "m"),
    [
        ([0, 1e-9, 2e-9, 1], [1, 2, 1, 1]),
        ([0, 300, 301], [2, 1, 1.5]),
        ([10**6, 10**6 + 1, "1000002.5"], [1, 2, 1]),
        ([0, 100, 200], [1, 1, 1]),
        (np.arange(-4, 5) / 2, np.exp(-(np.arange(-4, 5) ** 2) / 4)),
    ],
    ids=["tiny gaps", "a wide gap", "far out", "equal heights", "a symmetric hump"],
)
def test_awkward_data(equation, x, m):
    solitons, t = db.Solitons(x, m, equation=equation), [-20, 1, 400]
    result, truth = db.run({"solitons": solitons, "time": {"at": t}}), by_subsets(solitons, t)
    assert result.passed and not result.skipped
    assert max(error(path, truth) for path in result.paths.values()) < 1e-9


@integrable
@pytest.mark.parametrize("m", [[1, 1], [2, 1]])
def test_a_gap_of_ten_thousand(equation, m):
    # Until they meet, each moves alone.
    result = db.run(
        {"equation": equation, "solitons": {"x": [0, 1e4], "m": m}, "time": {"at": [5e3, 1e4, 2e4]}}
    )
    assert result.passed and not result.skipped
    assert result.paths["spectral"].x[0] == pytest.approx([5e3 * m[0], 1.5e4], rel=1e-15)


@pytest.mark.parametrize("b", [-1, 1, 2.5, 6])
def test_any_other_b(b):
    solitons = db.Solitons(**THREE, equation=peaked(b))
    result = db.run({"solitons": solitons, "time": {"at": [0.4, -30, 30]}})
    assert result.headline.startswith("Passed") and list(result.paths) == ["ode", "second"]
    x, m = by_taylor(solitons, 0.4)
    assert all(error(path.take(slice(1)), ([x], [m])) < 1e-11 for path in result.paths.values())


def test_the_two_right_hand_sides_are_equal():
    solitons = random_solitons(9, 0, peaked(2.5))
    direct = direct_rates(np.append(solitons.x, solitons.m), 2.5)
    expected = np.concatenate(
        [np.diff(direct[:9]) / solitons.gaps, direct[9:] / solitons.m, direct[:1]]
    )
    assert log_rates(solitons.gaps, solitons.m, 2.5)(np.zeros(18)) == pytest.approx(
        expected, rel=1e-12
    )


@pytest.mark.parametrize("b", [2, 3])
def test_the_high_frequency_limit_is_of_first_order(b):
    x, m = np.array([-1.0, 0, 2]), [1, 0.5, 2]
    limit, errors = db.solve(db.Solitons(x, m, equation=linear(b)), [0.4], "characteristics"), []
    for epsilon in (1e-3, 1e-4, 1e-5):
        path = db.solve(db.Solitons(epsilon * x, m, equation=peaked(b)), [-0.4], "spectral")
        errors.append(
            max(oracles.worst(path.m, limit.m), oracles.worst(path.gaps / epsilon, limit.gaps))
        )
    assert -np.diff(np.log10(errors)) == pytest.approx(1, abs=0.01) and errors[-1] < 1e-3


@integrable
def test_spectral_data_certified_digits_and_asymptotes(equation):
    solitons = db.Solitons(**THREE, equation=equation)
    spectrum, balls = pickle.loads(
        pickle.dumps((db.forward(solitons), db.forward(solitons, digits=40)))
    )
    with mp.workdps(60):
        z, b = spectral_data(solitons)
        for ball, true in zip(balls.eigenvalues + balls.residues, z + b, strict=True):
            assert abs(mp.mpf(ball.mid().str(55, radius=False)) / true - 1) < 1e-40
    assert max(oracles.worst(spectrum.eigenvalues, z), oracles.worst(spectrum.residues, b)) < 1e-15
    assert spectrum.residues.sum() == pytest.approx(math.exp(2)) and spectrum.M == 3.5
    x, m, _ = by_subsets(solitons, [3, -500, 500])
    for found in (
        db.inverse(spectrum.evolve(3)),
        db.inverse(balls.evolve(3)),
        db.inverse(spectrum.evolve(3), digits=20),
    ):
        assert max(oracles.worst(found.x, x[0]), oracles.worst(found.m, m[0])) < 1e-15
    phases = np.array([x[1] + 500 * m[1], (x[2] - 500 * m[2])[::-1]])
    assert spectrum.speeds == pytest.approx(m[1], rel=1e-14) and spectrum.phases == pytest.approx(
        phases, abs=1e-11
    )
    assert spectrum.phase_shifts == pytest.approx(phases[1] - phases[0], abs=1e-11)


@integrable
def test_speeds_without_residues_meet_at_the_origin(equation):
    found = db.inverse(db.Spectrum(speeds=[1, 3, "1/2"], equation=equation))
    assert found.x == pytest.approx(-found.x[::-1], abs=1e-14) and by_subsets(found, [500])[1][
        0
    ] == pytest.approx([0.5, 1, 3])


def test_close_speeds_keep_their_phase_shift():
    spectrum = db.Spectrum([1, 1 + Fraction(1, 10**30)], [1, 1], equation="CH")
    assert spectrum.phase_shifts == pytest.approx(np.array([60, -60]) * math.log(10), rel=1e-14)


@pytest.mark.parametrize(("b", "n"), [(2, 6), (3, 6), (2, 150), (3, 150)])
def test_the_constants_are_sums_over_subsets(b, n):
    solitons, count = random_solitons(n, 1, peaked(b)), 6 if n == 6 else 2
    x, m = solitons.x, solitons.m
    sums = [
        math.fsum(
            m[list(I)].prod()
            * math.prod(-math.expm1(x[i] - x[j]) for i, j in pairwise(I)) ** (b - 1)
            for I in combinations(range(n), k + 1)
        )
        for k in range(count)
    ]
    assert db.invariants(solitons, count).M_k == pytest.approx(sums, rel=1e-13)


def test_u_and_the_sum_through_given_points():
    points, x, u = np.linspace(-8, 2000, 5021), [-1, 0, 0, 0.001, 2, 1990], [1, 2, -1, -1, 0.5, 3]
    solitons = db.Solitons.from_profile(x, u, "DP")
    assert u_at(solitons, np.array([-1, -1e-14, 1e-14, 0.001, 2, 1990])) == pytest.approx(
        u, abs=1e-12
    )
    assert solitons.u(np.append(points, 0)) == pytest.approx(
        u_at(solitons, np.append(points, 0)), abs=1e-14
    )


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (nudged("x"), {"ode vs spectral", "residues grow as exp(t/lambda)"}),
        (nudged("m"), {"drift of M"}),
        (
            nudged("log_gaps"),
            {
                "ode vs spectral",
                "drift of M_k",
                "eigenvalues constant",
                "inversion of b_k(t)",
                "residues grow as exp(t/lambda)",
            },
        ),
    ],
)
def test_a_wrong_solution_is_caught_far_from_the_origin(monkeypatch, change, expected):
    spoil(monkeypatch, "ode", change)
    solitons = db.Solitons(np.array(THREE["x"]) + 1e6, THREE["m"], equation="CH")
    assert failed(db.run({"solitons": solitons, "time": {"end": 0.3, "samples": 5}})) == expected


def test_too_many_inversions_are_checked_at_fewer_times():
    config = {"equation": "DP", "random": {"n": 300}, "time": {"end": 1, "samples": 3000}}
    result = db.run(config | {"limits": {"precision_seconds": 1, "invariant_terms": 10**6}})
    assert result.passed and "takes fewer times" in reasons(result)["ode vs spectral"]
    assert (result.checks[-1].name, result.checks[-1].note) == ("inversion of b_k(t)", "at 5 times")
    assert list(result.paths) == ["ode", "second"]


@pytest.mark.parametrize("rtol", [1e-5, 2.3e-14])
def test_the_second_solve_takes_other_steps(rtol):
    config = {"solitons": db.Solitons(**THREE, equation=peaked(2.5)), "time": {"end": 5}}
    result = db.run(config | {"solver": {"rtol": rtol, "atol": rtol}})
    assert result.checks[0].value > 0 and result.passed == (rtol < 1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: db.forward(db.Solitons([0], [1], background=1, equation="CH")), "no background"),
        (
            lambda: db.solve(db.Solitons(**THREE, equation="CH"), [1], "characteristics"),
            'use "ode" or "spectral"',
        ),
        (
            lambda: db.inverse(db.Spectrum([1], [1], equation="CH"), exact=True),
            "logarithms, not fractions",
        ),
        (lambda: db.Spectrum([1], [-1], equation="DP"), "must be positive"),
        (lambda: db.Spectrum([1], [1], M=1, equation="DP"), "M: the eigenvalues and residues"),
        (lambda: db.Spectrum(speeds=[2, 2], equation="CH"), r"speeds\[1\]: 2 is given twice"),
        (lambda: db.Spectrum(speeds=[2], residues=[-1], M=1), "only peakons"),
        (lambda: db.forward(db.Solitons(**THREE)).phases, "only peakons"),
        (
            lambda: db.paper.eigenfunction(db.Solitons(**THREE, equation="DP"), 1, [0]),
            "linear solitons only",
        ),
    ],
)
def test_what_does_not_apply_is_refused(call, message):
    with pytest.raises(db.InputError, match=message):
        call()
