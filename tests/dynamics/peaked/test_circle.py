"""Peakons of both signs on a circle."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import dburgers as db
from tests.oracles import ROOT
from tests.peakon_oracles import by_subsets, peaked
from tests.rows import SEAM
from tests.stress.hard_peakons import by_copies, literal, summed

POINTS = np.array([-9.3, 0.4, 2.2, 5.1, 7.7])


def circle(b, **changes):
    return db.Solitons(**SEAM["solitons"] | changes, equation=peaked(b), period=SEAM["period"])


def by_cosh(solitons, t):
    """x, m and s from the literal equations with the kernel of the circle, in mpmath."""
    n, b, half = len(solitons), solitons.equation.b, mp.mpf(solitons.period) / 2

    def rates(_, y):
        x, m, s = y[:n], y[n : 2 * n], y[2 * n :]
        u, slopes = [], []
        for k in range(n):
            angles = [half - mp.sign(k - i) * (x[k] - x[i]) for i in range(n)]
            even = [mp.cosh(a) / mp.sinh(half) for a in angles]
            odd = [-mp.sign(k - i) * mp.sinh(a) / mp.sinh(half) for i, a in enumerate(angles)]
            u.append(mp.fdot(m, even) + mp.fdot(s, odd))
            slopes.append(mp.fdot(m, odd) + mp.fdot(s, even))
        masses = [2 * s[k] * u[k] - (b - 1) * m[k] * slopes[k] for k in range(n)]
        return u + masses + [-s[k] * slopes[k] for k in range(n)]

    with mp.workdps(16):
        start = [mp.mpf(v) for v in (*solitons.x, *solitons.m, *solitons.s)]
        return np.array(mp.odefun(rates, 0, start)(t), float).reshape(3, n)


@pytest.mark.slow
@pytest.mark.parametrize(("b", "s"), [(2, 0), (3, 0), (3, 0.5), (2.5, 0), (0, 0)])
def test_until_the_first_collision_against_mpmath(b, s):
    solitons = circle(b, s=[s, 0, s / 2])
    path = db.solve(solitons, [0.4])
    assert np.vstack([path.x, path.m, path.s]) == pytest.approx(by_cosh(solitons, 0.4), abs=1e-11)


@pytest.mark.parametrize("t", [3, 12, -12])
def test_conservative_collisions_against_a_way_round_them(t):
    path, (x, m) = db.solve(circle(2), [t]), literal(circle(2), t, 0.23)
    assert path.collisions and path.x[0] == pytest.approx(x, abs=1e-9)
    assert path.u(POINTS)[0] == pytest.approx(summed(x, m, 8, POINTS), abs=1e-9)


@pytest.mark.parametrize(("b", "dissipation"), [(2, 0.5), (2, 1), (3, 0)])
def test_losses_across_the_seam_against_copies_on_the_line(b, dissipation):
    path = db.solve(circle(b), [6], dissipation=dissipation)
    x, u = by_copies(circle(b), 6, dissipation)
    assert (path.collisions[0].first, path.collisions[0].last) == (2, 3)
    assert path.x[0] == pytest.approx(x, abs=1e-9)
    assert path.u(POINTS)[0] == pytest.approx(u(POINTS), abs=1e-9)
    edges = np.linspace(-3, 9, 5)
    assert path.cell_averages(edges)[0] == pytest.approx(u.cell_averages(edges), abs=1e-9)


def test_a_long_period_is_the_line():
    data = {"x": [-1, 1, 4], "m": [1.5, -1, 0.5], "equation": "CH"}
    path = db.solve(db.Solitons(**data, period=70), [5])
    assert path.x == pytest.approx(by_subsets(db.Solitons(**data), [5])[0], abs=1e-11)


def test_an_equal_pair_collides_midway_on_both_sides_in_turn():
    result = db.run(ROOT / "configs/periodic_pair.yaml")
    t, x = np.transpose([(c.t, c.x) for c in result.collisions])
    assert result.passed and x == pytest.approx([6, 12, 6], abs=1e-9)
    assert t == pytest.approx(t[0] * np.array([1, 3, 5]))


def test_any_other_b_stops_at_its_first_collision():
    with pytest.raises(db.InputError, match="collide at t ="):
        db.solve(circle(2.5), [5])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "more"),
    [
        ("CH", {}),
        ("CH", {"dissipation": 0.5}),
        ("CH", {"dissipation": 1}),
        ("DP", {}),
        ("DP", {"solitons": {"x": [1, 4, 7], "m": [-1, 0, 1], "s": [0.5, 0, -0.5]}}),
    ],
)
def test_every_command_takes_them(cli, equation, more):
    config = {"equation": equation, **SEAM, "time": {"end": 6, "samples": 7}} | more
    Path("c.yaml").write_text(json.dumps(config))
    is_drawn = config.get("dissipation", 1) == 1 and "solitons" not in more
    assert cli("run", "c.yaml", "-o", "out", *["--no-report"] * (not is_drawn)).code == 0
    assert cli("export", "out", "--averages", "--points", 20).code == 0
    assert db.load("out").collisions and db.diagnose("out/trajectory.csv").passed
    grades = db.grade("c.yaml", grids=["out/u.csv", "out/averages.csv"])
    assert grades.linf.max() < 1e-9


def test_a_periodic_gaussian_is_taken():
    profile = {"formula": "exp(-(x-10)^2)", "from": 0, "to": 20, "periodic": True}
    result = db.run({"equation": "CH", "profile": profile, "time": {"end": 1, "samples": 3}})
    line = db.Solitons.from_function("exp(-(x-10)^2)", (0, 20), equation="CH")
    x = np.linspace(5, 15, 21)
    assert result.passed and (result.solitons.m < 0).any()
    assert result.paths["ode"].u(x)[-1] == pytest.approx(db.solve(line, [1]).u(x)[0], abs=1e-3)
