"""Peakons of both signs, through their collisions."""

import math
from dataclasses import replace
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy.signal import lfilter

import dburgers as db
from dburgers.dynamics.peaked.laws import shockpeakon_energy
from tests import oracles, peakon_oracles
from tests.linear_oracles import by_taylor
from tests.peakon_oracles import by_subsets, peaked, u_at
from tests.runs.test_run import failed, nudged, reasons, replace_solver, spoil
from tests.shockpeakon_oracle import shockpeakons

both = pytest.mark.parametrize("method", ["ode", "spectral"])
PAIR = db.Solitons([-5, 5], [1, -1], equation="CH")
SPEED = math.sqrt(-math.expm1(-10))
MEETING = math.acosh(math.exp(5)) / SPEED  # the pair is at ± log cosh c(t − t_0)


@both
def test_the_symmetric_pair(method):
    t, points = np.array([1, MEETING, MEETING + 1e-9, 9, -3]), np.linspace(-7, 7, 29) + 0.01
    path, phase = db.solve(PAIR, t, method), SPEED * (t - MEETING)
    (collision,) = path.collisions
    assert (collision.t, collision.x, MEETING) == pytest.approx(
        (MEETING, 0, 5.69326506876826), abs=1e-11
    )
    assert path.x[:, 1] == pytest.approx(np.log(np.cosh(phase)), abs=1e-11)
    assert path.knot_values[:, 0] == pytest.approx(-SPEED * np.tanh(phase), abs=1e-11)
    assert np.abs(path.u(points)[1]).max() < 1e-11 and not path.alive[1, 1] and path.alive[2, 1]
    assert path.energy == pytest.approx(2 * SPEED**2, rel=1e-11)


@both
def test_u_at_the_instant_of_a_collision_and_back_through_it(method):
    solitons = db.inverse(
        db.Spectrum(speeds=[2, -1], log_residues=[6 + math.log(2), -3], equation="CH")
    )
    path, points = db.solve(solitons, [-3, -5], method), np.linspace(-4, 4, 9)
    (collision,) = path.collisions
    # The residues are (2, 1) then, so Σ λ b = 0, and u is one peakon of the mass 2 − 1.
    assert (collision.t, collision.x) == pytest.approx((-3, math.log(3)), abs=1e-11)
    assert path.u(points)[0] == pytest.approx(np.exp(-np.abs(points - math.log(3))), abs=1e-11)
    assert path.m[1] == pytest.approx(by_subsets(solitons, [-5])[1][0], rel=1e-10)


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_the_energy_falls_by_the_stated_amount(alpha):
    solitons = db.inverse(
        db.Spectrum(speeds=[2, -1], log_residues=[math.log(2) - 6, 3], equation="CH")
    )
    path = db.solve(solitons, [2, 3, 12], dissipation=alpha)
    assert path.energy == pytest.approx([5, 5 - 4 * alpha, 5 - 4 * alpha], abs=1e-10)
    # The speeds afterwards add up to 1, and their squares to the energy.
    last = db.Solitons(path.x[2, path.alive[2]], path.m[2, path.alive[2]], equation="CH")
    expected = [(1 - math.sqrt(9 - 8 * alpha)) / 2, (1 + math.sqrt(9 - 8 * alpha)) / 2][
        alpha == 1 :
    ]
    assert sorted(db.forward(last).speeds) == pytest.approx(expected, abs=1e-10)


@pytest.mark.slow
def test_sixty_peakons_of_random_sign():
    rng = np.random.default_rng(0)
    x, m = np.cumsum(rng.uniform(0.5, 1.5, 60)), rng.uniform(0.5, 1.5, 60) * rng.choice([-1, 1], 60)
    solitons, points = db.Solitons(x, m, equation="CH"), np.linspace(-60, 120, 1000)
    exact, path = (db.solve(solitons, [3, 17, 30], method) for method in ("spectral", "ode"))
    assert (
        max(np.abs(exact.x - path.x).max(), np.abs(exact.u(points) - path.u(points)).max()) < 1e-8
    )
    events = [np.array([(c.t, c.x, c.first) for c in p.collisions]) for p in (exact, path)]
    assert len(events[0]) >= 200 and events[0] == pytest.approx(events[1], abs=1e-8)


@both
@pytest.mark.parametrize(
    ("x", "m"),
    [
        ([-6, -2, 2, 6], [1, -1, 1, -1]),
        ([-9, -8, -5, 0, 1, 5, 7, 8], [0, 0, 2, 0, 0, -1, 0, 0]),
        ([0, 1, 2], [1, 0, 2]),
    ],
    ids=["simultaneous", "markers", "a marker between peakons"],
)
def test_symmetry_and_zero_masses(method, x, m):
    solitons = db.Solitons(x, m, equation="CH")
    path = db.solve(solitons, [1, 30, -2], method)
    for row, t in enumerate(path.t):
        places, masses = peakon_oracles.with_markers(solitons, t)
        assert path.x[row] == pytest.approx(np.array(places, float), abs=1e-10)
        assert path.m[row] == pytest.approx(np.array(masses, float), abs=1e-10)
        gaps = np.array([b - a for a, b in pairwise(places)], float)
        assert oracles.worst(path.gaps[row], gaps) < 1e-9
    assert len(path.collisions) == {4: 3, 8: 1, 3: 0}[len(x)]


def test_spectral_data_of_both_signs():
    solitons = db.Solitons([-2, 0, 1, 3], [1, -2, "1/2", -1], equation="CH")
    spectrum, balls = db.forward(solitons), db.forward(solitons, digits=30)
    with mp.workdps(50):
        z, b = np.array(sorted(zip(*peakon_oracles.spectral_data(solitons), strict=True)), float).T
    for found in (spectrum, balls):
        assert max(oracles.worst(found.eigenvalues, z), oracles.worst(found.residues, b)) < 1e-15
        assert oracles.worst(db.inverse(found.evolve(2)).m, by_subsets(solitons, [2])[1][0]) < 1e-14
    x, m, _ = by_subsets(solitons, [900])[:, 0]
    assert spectrum.phases[1, np.argsort(spectrum.speeds)] == pytest.approx(x - 900 * m, abs=1e-10)


def test_data_at_which_only_a_part_of_the_string_collides():
    # The two largest eigenvalues alone would be at their collision.
    found = db.inverse(db.Spectrum([2, -2, 1], [1, 1, 1], equation="CH"))
    with mp.workdps(40):
        x, m = peakon_oracles.state([mp.mpf(v) for v in (2, -2, 1)], [1, 1, 1], 1, 0)
    assert max(oracles.worst(found.x, x), oracles.worst(found.m, m)) < 1e-15


def test_one_shockpeakon_and_the_symmetric_pair():
    path = db.solve(db.Solitons([1], [2], [3], equation="DP"), [0.5, 1e3])
    assert path.s[:, 0] == pytest.approx(3 / (1 + 3 * path.t), rel=1e-10)
    assert (path.m[:, 0], path.x[:, 0]) == (
        pytest.approx(2, rel=1e-10),
        pytest.approx(1 + 2 * path.t, rel=1e-10),
    )
    C = 1.5 * -math.expm1(-4)
    path = db.solve(db.Solitons([-2, 2], [1.5, -1.5], equation="DP"), [2 / C, 2 / C + 1])
    assert (path.collisions[0].t, path.collisions[0].x) == pytest.approx((2 / C, 0), abs=1e-10)
    assert (
        path.s[:, 0] == pytest.approx([C, C / (1 + C)], abs=1e-10) and np.abs(path.m).max() < 1e-10
    )


MIXED = db.Solitons(
    [-5, -3, 0, 1, 5, 7], [1, 0, 2, -1, 0, -2], [0, 0, -1, 1, 0, 0.5], equation="DP"
)


def test_shocks_fans_and_markers_against_the_literal_equations():
    points, path = np.linspace(-8, 12, 21) + 0.0123, db.solve(MIXED, [0.2, 2, 15])
    for row, (x, u, _) in enumerate(shockpeakons(MIXED, path.t.tolist(), lambda _: points)):
        assert path.x[row] == pytest.approx(x, abs=1e-9) and path.u(points)[row] == pytest.approx(
            u, abs=1e-9
        )
    assert len(path.collisions) >= 4


@pytest.mark.parametrize("shortfall", [1e-14, 5e-14, 1e-12])
def test_markers_in_a_wall_that_is_about_to_be_a_shock(shortfall):
    bare = db.Solitons([-2, 2], [0, 0], [-1, -1], equation="DP")
    marked = db.Solitons([-2, -1, 1, 2], [0] * 4, [-1, 0, 0, -1], equation="DP")
    t, points = db.solve(marked, [3]).collisions[0].t - shortfall, np.array([-5, -1, 1, 5.0])
    ((_, u, _),) = shockpeakons(bare, [t], lambda _: points)
    assert db.solve(marked, [t]).u(points)[0] == pytest.approx(u, abs=1e-9)


def test_shockpeakons_of_no_mass_raise_no_alarm():
    solitons = db.Solitons([-1, 1], [0, 0], [1, 1], equation="DP")
    assert db.run({"solitons": solitons, "time": {"at": [1e-9, 2.5, 7]}}).passed


def godunov(solitons, end, cells):
    """Cell centres and values on [−20, 25], with P from two running sums."""
    edges = np.linspace(-20, 25, cells + 1)
    x, h = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    u, steps, q = u_at(solitons, x), math.ceil(end * 6 / h), math.exp(-h)
    for _ in range(steps):
        left, right = np.append(0, u), np.append(u, 0)
        flux = np.maximum(np.maximum(left, 0) ** 2, np.minimum(right, 0) ** 2) / 2
        behind, ahead = (lfilter([1], [1, -q], (u * u)[::side])[::side] for side in (1, -1))
        u = u - end / steps * (np.diff(flux) / h + 0.75 * h * (ahead - behind))
    return x, u


@pytest.mark.parametrize(
    ("solitons", "least"),
    [(db.Solitons([-1, 1, 3], [2, -1, 0], [0, 0, 1], equation="DP"), 0.85), (MIXED, 0.7)],
    ids=["shocks", "a fan, whose error is h log h"],
)
def test_godunovs_scheme_converges_to_it(solitons, least):
    path, errors = db.solve(solitons, [2]), []
    for cells in (1125, 9000):
        x, u = godunov(solitons, 2, cells)
        errors.append(np.abs(u - path.u(x)[0]).sum() * (x[1] - x[0]))
    assert path.collisions and least < np.log2(errors[0] / errors[1]) / 3 < 1.1


def test_the_energy_of_shockpeakons_falls_as_the_cube_of_the_shocks():
    path = db.solve(MIXED, 0.3 + np.array([-1e-4, 0, 1e-4]))
    rate = (shockpeakon_energy(path, 2) - shockpeakon_energy(path, 0)) / 2e-4
    assert rate == pytest.approx(-4 / 3 * (path.s[1] ** 3).sum(), rel=1e-6)
    # For one peakon it is ∫ 4 / (1 + k²)(4 + k²) dk / 2π.
    assert shockpeakon_energy(
        db.solve(db.Solitons([0], [-1], equation="DP"), [1]), 0
    ) == pytest.approx(1 / 3)


@pytest.mark.parametrize("b", [0.5, 2.5, 4])
def test_any_other_b_before_its_collision(b):
    solitons = db.Solitons([-2, 0, 2], [1, 0, -0.5], equation=peaked(b))
    result, (x, m) = (
        db.run({"solitons": solitons, "time": {"at": [0.5, -4]}}),
        by_taylor(solitons, 0.5),
    )
    assert result.passed and np.append(
        result.paths["ode"].x[0], result.paths["ode"].m[0]
    ) == pytest.approx(np.append(x, m), abs=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: db.solve(db.Solitons([-5, 5], [1, -1], equation=peaked(2 + 1e-13)), [9]),
            "collide at t = 5.69326506",
        ),
        (
            lambda: db.solve(db.Solitons([-5, 5], [-1, 1], equation=peaked(3 - 1e-13)), [-9]),
            "collide at t = -5.000227",
        ),
        (lambda: db.solve(PAIR, [1], "spectral", dissipation=0.5), "conservative solution only"),
        (
            lambda: db.solve(db.Solitons([-5, 5], [-1, 1], equation="CH"), [-9], dissipation=1),
            "earliest time is -5.6932650687",
        ),
        (
            lambda: db.solve(db.Solitons([-5, 5], [-1, 1], equation="DP"), [-9]),
            "earliest time is -5.000227",
        ),
        (lambda: db.solve(MIXED, [-1e-9]), "earliest time is 0 "),
        (lambda: db.solve(MIXED, [1], "spectral"), "needs positive masses"),
        (lambda: db.solve(MIXED, [1], dissipation=1), "no such choice"),
        (lambda: db.solve(MIXED, [1e3]), "with a mass of zero the limit is 500"),
        (lambda: db.Solitons([0], [1], [1], equation="CH"), "Camassa–Holm has no shocks"),
        (
            lambda: db.forward(db.Solitons([0, 1], [1, 0], equation="CH")),
            "no eigenvalue for the mass 0",
        ),
        (
            lambda: db.inverse(db.Spectrum([1, -1], [1, 1], equation="CH")),
            "collide at this very instant",
        ),
        (lambda: db.Spectrum(speeds=[1, -1], equation="CH"), "residues: give them"),
        (lambda: db.Spectrum(speeds=[1, -1], equation="DP"), "must be positive"),
        (
            lambda: db.run({"solitons": MIXED, "time": {"end": 1}, "limits": {"shock_ode_n": 2}}),
            "no solver can take.*shock_ode_n",
        ),
    ],
)
def test_what_cannot_be_had_is_refused(call, message):
    with pytest.raises(db.InputError, match=message):
        call()


def spoil_both(monkeypatch, wrap):
    """A fault that the second solve shares, as one in the equations would."""
    for method in ("ode", "second"):
        replace_solver(monkeypatch, method, wrap)


def test_the_weak_form_catches_a_wrong_speed(monkeypatch):
    config = {"solitons": MIXED, "time": {"end": 3, "samples": 4}}
    assert db.run(config).passed
    spoil_both(monkeypatch, lambda ode: lambda s, t, o: replace(ode(s, t * (1 + 1e-6), o), t=t))
    assert failed(db.run(config)) == {"ode vs the weak form"}


def test_an_upward_jump_fails_the_entropy_condition(monkeypatch):
    spoil(monkeypatch, "ode", nudged("s", -1e-6))
    assert "entropy condition" in failed(
        db.run({"solitons": MIXED, "time": {"end": 0.1, "samples": 3}})
    )


def test_a_wrong_loss_of_energy_is_caught(monkeypatch):
    config = {"solitons": PAIR, "dissipation": 0.5, "time": {"end": 9, "samples": 4}}
    result = db.run(config)
    assert result.passed and "conservative solution only" in reasons(result)["ode vs spectral"]
    spoil_both(monkeypatch, lambda ode: lambda s, t, o: ode(s, t, replace(o, dissipation=0.500001)))
    assert failed(db.run(config)) == {"energy lost at collisions"}


@pytest.mark.parametrize("dissipation", [0, 0.5])
def test_a_drifting_spectrum_is_caught(monkeypatch, dissipation):
    spoil_both(
        monkeypatch,
        lambda ode: lambda s, t, o: replace(p := ode(s, t, o), m=p.m * (1 + 1e-7 * t[:, None])),
    )
    assert "eigenvalues constant" in failed(
        db.run({"solitons": PAIR, "dissipation": dissipation, "time": {"end": 9}})
    )
