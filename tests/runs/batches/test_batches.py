"""Many samples at once: solving them, storing them, and going on after a stop."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray

import dburgers as db
from dburgers.runs.batches import parts, problem
from tests import smooth_oracles as oracles
from tests.processes import python, survives
from tests.sweeps.test_sweep import cluster  # noqa: F401

PERIOD = (0, 2 * np.pi)
X = np.arange(32) * np.pi / 16
FIELDS = [
    oracles.Data(waves=((1, 1, phase), (0.3, 3, 1)), mean=mean)
    for phase, mean in ((0, 0), (1, 0.7), (2, -0.2))
]
U0 = np.array([field(X) for field in FIELDS])
CONFIG = "{viscosity: 0.1, smooth: {from: 0, to: 2*pi, periodic: true}, time: {at: [0.5]}}"


@pytest.mark.parametrize(("nu", "is_quick"), [(3, 1), (0.2, 1), (0.03, 1), (0.003, 1), (3e-4, 0)])
def test_each_way_of_a_viscous_batch_gives_cole_hopf(nu, is_quick, monkeypatch):
    if is_quick:
        monkeypatch.delattr(problem.BatchProblem, "_solve_as_flow")
    data = db.solve_batch(U0, PERIOD, [2, 0, 0.05], periodic=True, viscosity=nu)
    for field, u, error in zip(FIELDS, data.u.values, data.error.values, strict=True):
        truth = [
            oracles.cole_hopf(field, nu, 2, X),
            field(X),
            oracles.cole_hopf(field, nu, 0.05, X),
        ]
        assert (np.abs(u - truth).max(axis=1) <= error * field.bound + 3e-13).all()
    assert data.error.max() <= 1e-10 and (data.x == pytest.approx(X)).all()


def test_other_equations_and_cell_averages():
    u0 = 0.3 * np.sin(X)
    _, truth = oracles.fourier(lambda x: 0.3 * np.sin(x), PERIOD, 1, 128)
    data = db.solve_batch([u0, -u0], PERIOD, [1], "CH", periodic=True)
    assert data.u.values[0, 0] == pytest.approx(truth[::4], abs=1e-10)
    steps = db.solve_batch([[1, 1, 0, 0]], (0, 4), [3], t0=2, interpolation="constant")
    assert steps.u.values[0, 0] == pytest.approx([1, 1, 0.5, 0]) and steps.left[1] == 1


def test_a_bad_sample_is_named_and_stops_no_other():
    u0 = U0.copy()
    u0[1, 4] = np.nan
    with pytest.warns(db.AccuracyWarning, match="1 of 3 samples; sample 1: u: value 5 is nan"):
        data = db.solve_batch(u0, PERIOD, [1], periodic=True, viscosity=0.1)
    assert np.isnan(data.u).all(["time", "x"]).values.tolist() == [False, True, False]


def test_what_suits_no_sample_is_refused_at_once():
    with pytest.raises(db.InputError, match="past is not determined"):
        db.solve_batch(U0, PERIOD, [-1], periodic=True, viscosity=0.1)
    with pytest.raises(db.InputError, match="give a folder"):
        db.solve_batch(np.zeros((3000, 32)), PERIOD, np.arange(10_000), periodic=True)


def test_the_command_resumes_and_redoes_only_what_has_failed_or_changed(cli):
    Path("c.yaml").write_text(CONFIG)
    u0 = U0.copy()
    u0[1, 0] = np.inf
    np.save("u0.npy", u0)
    outcome = cli("batch", "c.yaml", "u0.npy", "-o", "out")
    assert outcome.code == 1 and "sample 1: u: value 1 is inf" in outcome.out
    assert json.loads(Path("out/summary.json").read_bytes())["failed"][0]["sample"] == 1
    np.save("u0.npy", U0[[0, 1, 0]])
    outcome = cli("batch", "c.yaml", "u0.npy", "-o", "out")
    assert outcome.code == 0 and "2 computed now" in outcome.out
    with xarray.open_dataset("out/batch.nc") as data:
        truth = [oracles.cole_hopf(FIELDS[k], 0.1, 0.5, X) for k in (0, 1, 0)]
        assert data.u.values[:, 0] == pytest.approx(np.array(truth), abs=1e-11)
    other = ("batch", "c.yaml", "u0.npy", "-o", "out", "--set", "viscosity=1")
    assert "other settings" in cli(*other).err and "3 computed now" in cli(*other, "--force").out


def test_a_file_of_someone_else_is_never_replaced():
    Path("out").mkdir()
    Path("out/batch.nc").write_text("mine")
    with pytest.raises(db.InputError, match="not written by dburgers"):
        db.solve_batch(U0, PERIOD, [1], periodic=True, folder="out", force=True)
    assert Path("out/batch.nc").read_text() == "mine"


KILLED = """
import os, numpy as np, dburgers as db
calls, fsync = [], os.fsync
os.fsync = lambda file: os._exit(9) if len(calls) == 1 else calls.append(fsync(file))
db.solve_batch("u0.npy", (0, "2*pi"), [0.5], periodic=True, folder="out", jobs=1)
"""


def test_a_kill_in_the_middle_of_a_write_loses_only_that_part():
    np.save("u0.npy", U0)
    assert not survives(KILLED)
    with xarray.open_dataset("out/batch.nc") as data:
        assert np.isfinite(data.error[:, 0]).values.tolist() == [True, False, False]
    with db.solve_batch("u0.npy", PERIOD, [0.5], periodic=True, folder="out") as data:
        assert data.u.values[2, 0] == pytest.approx(oracles.hopf_lax(FIELDS[2], 0.5, X)[0])


@pytest.mark.slow
def test_a_script_without_a_guard_may_use_processes():
    np.save("u0.npy", U0)
    Path("script.py").write_text(
        "import dburgers as db, dburgers.runs.batches.parts as parts\n"
        "parts._WORTH_PROCESSES = 0\n"
        "print('started')\n"
        "print(db.solve_batch('u0.npy', (0, '2*pi'), [0.5], periodic=True, jobs=2).u.values[2, 0, "
        "3])"
    )
    _only_start, u = python(
        "import runpy; runpy.run_path('script.py', run_name='__main__')"
    ).split()
    assert float(u) == pytest.approx(oracles.hopf_lax(FIELDS[2], 0.5, X)[0, 3])


def test_a_worker_that_dies_costs_only_its_samples(monkeypatch):
    monkeypatch.setattr(parts, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr(
        parts.workers, "on_processes", lambda _, left, *__, **___: ((p, "it died") for p in left)
    )
    with pytest.warns(db.AccuracyWarning, match="2 of 3 samples; sample 1: it died"):
        db.solve_batch(U0, PERIOD, [0.5], periodic=True, jobs=2)


@pytest.mark.slow
def test_on_dask(cluster):  # noqa: F811
    data = db.solve_batch(U0, PERIOD, [0.5], periodic=True, scheduler=cluster[0])
    assert data.u.values[2, 0] == pytest.approx(oracles.hopf_lax(FIELDS[2], 0.5, X)[0])
