"""Grading u[sample, t, x], and the hints on what lies outside the interval."""

import json
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import dburgers as db
from dburgers.inputs.readers import stored
from tests import smooth_oracles as oracles
from tests.functions.test_ends import cole

X = np.arange(24) * np.pi / 12
T = np.array([0, 0.25, 0.5, 0.75])
CONFIG = {"viscosity": 0.1, "smooth": {"from": 0, "to": "2*pi", "periodic": True}}
ERRORS = np.array([1e-3, 5e-3, 2e-3, 4e-2, 3e-3])


@cache
def batch(shift=0.0, nu=0.1):
    """Each sample is off by its share of `ERRORS`, after the start."""
    fields = [oracles.Data(waves=((1, 1, k), (0.3, 2, 1)), mean=k / 10) for k in range(5)]
    later = [[oracles.cole_hopf(field, nu, t, X + shift) for t in T[1:]] for field in fields]
    first = [[field(X + shift)] for field in fields]
    return np.concatenate([first, later * (1 + ERRORS[:, None, None])], axis=1)


def pdebench(path):
    with h5py.File(path, "w") as file:
        file["tensor"] = batch(np.pi / 24).astype("f4")
        file["x-coordinate"] = (X + np.pi / 24).astype("f4")
        file["t-coordinate"] = np.append(T, 1).astype("f4")


FILES = {
    "bench.h5": (pdebench, {}),
    "pairs.npz": (lambda path: np.savez(path, x=batch()[:, 0], y=batch()), {"every": 0.25}),
    "steps.npz": (
        lambda path: np.savez(path, u0=batch()[:, 0], u=batch()[:, 1:]),
        {"every": "1/4"},
    ),
    "fno.mat": (lambda path: savemat(path, {"a": batch()[:, 0], "u": batch()[:, 2]}), {"t": 0.5}),
    "late.mat": (lambda path: savemat(path, {"t": T + 3, "x": X, "u": batch().T}), {}),
    "odd.npz": (
        lambda path: np.savez(path, p=batch()[:, 0], q=batch().transpose(0, 2, 1), t=T),
        {"names": {"u": "q[sample,x,t]", "initial": "p"}},
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_sample_is_graded_against_its_own_initial_data(name):
    write, options = FILES[name]
    write(name)
    grades = db.grade(CONFIG, grids=name, **options)
    assert grades.passed and grades.relative_l2 == pytest.approx(ERRORS, rel=1e-3)
    found = grades.mean, grades.median, grades.worst, grades.worst_sample
    assert found == pytest.approx((ERRORS.mean(), 3e-3, 4e-2, 3), rel=1e-3) and not grades.hints
    one = db.grade(CONFIG, grids=name, sample=3, **options)
    assert one.relative_l2 == pytest.approx([4e-2], rel=1e-3)


def test_the_config_may_give_the_times_and_the_initial_data():
    np.save("u0.npy", batch()[:, 0])
    config = CONFIG | {"smooth": CONFIG["smooth"] | {"file": "u0.npy"}, "time": {"at": T[1:]}}
    grades = db.grade(config, grids={"u": batch()[:, 1:, ::2]})
    assert grades.relative_l2 == pytest.approx(ERRORS) and "the config's" in " ".join(grades.notes)
    with pytest.raises(db.InputError, match=r"no times for its 4 rows.*--every"):
        db.grade(CONFIG, grids={"u": batch()})


def test_one_solution_may_bring_its_own_initial_data_too():
    grades = db.grade(CONFIG, grids=[(T, X, batch()[3])])
    assert grades.relative_l2 == pytest.approx([4e-2])


def test_a_batch_is_read_in_parts_so_its_size_is_no_limit(monkeypatch):
    monkeypatch.setattr(stored, "LARGEST_GB", 8 * 300 * 4 * 24 / 2**30)
    np.savez_compressed("many.npz", t=T, u=np.tile(batch(), (200, 1, 1)))
    assert db.grade(CONFIG, grids="many.npz").relative_l2 == pytest.approx(np.tile(ERRORS, 200))


def test_bad_samples_are_named_and_the_others_graded(cli):
    u = batch().copy()
    u[1, 0, 0] = u[3, 2, 0] = np.nan
    np.savez("u.npz", t=T, u=u)
    Path("c.yaml").write_text(json.dumps(CONFIG))
    outcome = cli("grade", "c.yaml", "u.npz", "-o", "out")
    summary = json.loads(Path("out/summary.json").read_bytes())
    assert outcome.code == 1 and "sample 1: u: value 1 is nan" in outcome.out
    assert [check["value"] for check in summary["checks"]] == [1, 1]
    assert summary["median"] == pytest.approx(2e-3) and Path("out/figures/scheme.png").exists()
    assert "count from 0 to 4" in cli("grade", "c.yaml", "u.npz", "--sample", 5).err


def test_a_viscosity_that_lacks_its_pi_is_hinted_at():
    (hint,) = db.grade(CONFIG, grids={"t": T, "u": batch(nu=0.1 / np.pi)[[0, 2]]}).hints
    assert "viscosity: 0.0318309886184" in hint


def solution(kind, x):
    """At t = 0.4 with ν = 0.1, from sin(πx) on (0, 1) or a hump that reaches beyond it."""
    if kind == "zero":
        return cole(x, 0.4)
    data = oracles.Data(waves=((1, 2 * np.pi, 1),)) if kind == "period" else oracles.GAUSSIAN
    return oracles.cole_hopf(data, 0.1, 0.4, x)


@pytest.mark.parametrize(
    ("kind", "section", "advice"),
    [
        ("zero", {"formula": "sin(pi*x)"}, "give boundary: zero."),
        ("zero", {"formula": "sin(pi*x)", "periodic": True}, "give boundary: zero."),
        ("period", {"formula": "sin(2*pi*x + 1)"}, "give periodic: true."),
        ("period", {"formula": "sin(2*pi*x + 1)", "boundary": "zero"}, "give periodic: true."),
        ("wider", {"formula": "exp(-x^2)"}, "a wider interval"),
    ],
)
def test_a_grid_with_other_ends_gets_that_hint_and_no_other(kind, section, advice):
    grids = []
    for n in (20, 40):
        x = np.linspace(0, 1, n + 1)
        grids.append((x, solution(kind, x) + np.sin(3 * x) / n**2))
    grades = db.grade({"viscosity": 0.1, "smooth": section | {"from": 0, "to": 1}}, 0.4, grids)
    assert len(grades.hints) == 1 and advice in grades.hints[0]
    assert grades.assumptions[0] in grades.notes
