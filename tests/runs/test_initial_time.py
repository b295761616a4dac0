"""Initial data that hold at another time than 0."""

import numpy as np
import pytest

import dburgers as db

N_WAVE = {"formula": "x/(1 + sqrt(exp(-1/0.08))*exp(x^2/0.04))", "from": -2, "to": 2}
X = np.linspace(0, 1.2, 61)


def n_wave(t):
    return X / t / (1 + np.sqrt(t * np.exp(-1 / 0.08)) * np.exp(X * X / (0.04 * t)))


def test_the_n_wave_is_given_at_one():
    config = {"viscosity": 0.01, "smooth": N_WAVE, "time": {"initial": 1, "end": 3, "samples": 3}}
    db.run(config).save("out")
    result = db.load("out")
    truth = [n_wave(t) for t in (1, 2, 3)]
    assert result.passed and result.t.tolist() == [1, 2, 3] and result.flow.t0 == result.t0 == 1
    assert result.flow.u(X) == pytest.approx(np.array(truth), abs=1e-11)
    grids = [([1, 2, 3], X, truth)]
    assert db.grade("out/config.yaml", grids=grids).relative_l2 < 1e-11
    assert db.grade(result.flow.smooth, grids=grids, t0=1).relative_l2 < 1e-11
    (hint,) = db.grade(result.flow.smooth, grids=grids).hints
    assert "time.initial: 1." in hint


@pytest.mark.parametrize(
    "data",
    [
        {"profile": {"x": [-1, 0, 1], "u": [0, 1, 0]}},
        {"equation": "CH", "solitons": {"x": [-1, 1], "m": [2, 1]}},
        {"equation": "CH", "smooth": {"momentum": "sech(x)^2", "from": -20, "to": 20}},
        {"profile": {"formula": "exp(-x^2)", "from": -6, "to": 6, "tolerance": 1e-3}},
    ],
)
def test_every_time_of_a_run_moves_with_the_initial_one(data):
    plain = db.run(data | {"time": {"at": [0, 1, 2]}})
    later = db.run(data | {"time": {"initial": "10.1", "at": ["10.1", "11.1", "12.1"]}})
    assert later.passed and (later.solution.u(X) == plain.solution.u(X)).all()
    for part, moved in zip(plain.parts, later.parts, strict=True):
        assert moved.scene.t == pytest.approx(part.scene.t + 10.1)
        assert [t - 10.1 for t in moved.profiles()] == pytest.approx(list(part.profiles()))
    assert [c.t - 10.1 for c in later.collisions] == pytest.approx([c.t for c in plain.collisions])
    if plain.tracks:
        assert later.tracks.t == pytest.approx(plain.tracks.t + 10.1)
    if plain.flow and plain.flow.breaking:
        assert later.flow.breaking.t == pytest.approx(plain.flow.breaking.t + 10.1)


def test_solve_and_grade_take_it_for_solitons_and_a_refusal_says_how_it_counts():
    hat = db.Solitons.from_profile(x=[-1, 0, 1], u=[0, 1, 0])
    assert db.solve(hat, [7], t0=5).collisions[0].t == pytest.approx(6)
    assert db.grade(hat, 5.5, [([-0.25, 0.75], [0.5, 0.5])], t0=5).linf < 1e-14
    with pytest.raises(db.InputError, match=r"past.*counts from the initial time 1"):
        db.run({"viscosity": 0.01, "smooth": N_WAVE, "time": {"initial": 1, "at": [0.5]}})
