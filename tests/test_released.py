"""What users stored with a released version keeps opening. The fixtures are never regenerated."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import dburgers as db
from tests import oracles

FORMAT_1 = oracles.ROOT / "tests/fixtures/format-1"
THREE = db.Solitons([-1, 0, 2], [1, "1/3", 2])


def unpickled(name):
    return pickle.loads((FORMAT_1 / f"pickles/{name}.pickle").read_bytes())


def masses_at(t):
    return np.exp(oracles.true_logs(THREE, [t])[2][0])


@pytest.mark.parametrize(("name", "u_at_0"), [("result", None), ("result_hat", 1 / 4)])
def test_a_pickled_result_saves_and_draws(name, u_at_0):
    result = unpickled(name)
    assert result.passed and result.headline.startswith("Passed")
    result.save("out")
    result.export("out")
    db.report.write(result, "out")
    expected = u_at_0 or oracles.hopf_lax(THREE, 1, [0])[0]
    for opened in (result, db.load("out")):
        assert opened.paths["ode"].u([0])[-1] == pytest.approx(expected, rel=1e-10)


def test_pickled_spectra_invert():
    spectrum, certified = unpickled("spectrum"), unpickled("certified_spectrum")
    assert (1 / spectrum.eigenvalues).sum() == pytest.approx(21 / THREE.M)  # M_2 / M
    assert spectrum.equation == certified.equation == "derivative-burgers"
    assert oracles.worst(db.inverse(spectrum.evolve(1)).m, masses_at(1)) < 1e-14
    assert oracles.worst(db.inverse(certified).m, masses_at(1)) < 1e-14
    assert oracles.worst(db.inverse(certified.evolve(1)).m, masses_at(2)) < 1e-14


def test_every_other_pickled_class_opens():
    stored = unpickled("others")
    assert stored["solitons"] == THREE and isinstance(stored["error"], db.InputError)
    assert oracles.worst(db.inverse(stored["evolved"]).m, masses_at(1)) < 1e-14
    assert oracles.worst(stored["certified_solitons"].m, THREE.m) < 1e-15
    assert oracles.worst(stored["trajectory"].m[0], masses_at(1)) < 1e-14
    assert stored["trajectory"].u([0])[0] == pytest.approx(oracles.hopf_lax(THREE, 1, [0]))
    assert stored["profile"]([0]) == pytest.approx([5])
    assert (stored["invariants"].M, stored["invariants"].M_plus) == pytest.approx((10 / 3, 3))
    assert all(stored[key].headline.startswith("Passed") for key in ("sweep", "verdict"))
    assert stored["sweep"].table().count(b"passed") == 2
    stored["comparison"].save("out")
    db.report.write(stored["comparison"], "out")


def test_a_half_done_sweep_resumes():
    shutil.copytree(FORMAT_1 / "sweep", "out")
    done, missing = sorted(Path("out/cases").iterdir())
    kept = (done / "result.nc").read_bytes()
    shutil.rmtree(missing)
    result = db.sweep(FORMAT_1 / "sweep.yaml", "out", jobs=1)
    assert result.passed and result.computed == 1
    assert sorted(Path("out/cases").iterdir()) == [done, missing]
    assert (done / "result.nc").read_bytes() == kept and db.load(done).passed


@pytest.mark.parametrize("name", ["positive", "hat"])
def test_a_stored_export_passes_diagnose(name):
    assert db.diagnose(FORMAT_1 / f"{name}_trajectory.csv").passed


FORMAT_2 = FORMAT_1.with_name("format-2")
# What a closed form says of the last time: a measure of the reference, and its value.
CLOSED_FORMS = {
    "ramp": (lambda path: path.gaps[-1, 0], 0.5 * (6 / 2 - 1) ** 2),
    "pair": (lambda path: path.collisions[0].t, 5.69326506876826),
    "circle": (lambda path: path.u([10 / np.tanh(0.75) + 3])[-1, 0], 2 / np.tanh(0.75)),
    "sawtooth": (lambda path: path.u([7.25])[-1, 0], 0.5 + 0.25 / 4),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_format_2_opens_whole(name):
    measure, expected = CLOSED_FORMS[name]
    for result in (db.load(FORMAT_2 / f"{name}.nc"), db.run(FORMAT_2 / f"{name}.yaml")):
        assert result.passed and measure(result.paths[result.reference]) == pytest.approx(expected)
        assert bool(result.sampling_note) == (name == "sawtooth")
    assert db.diagnose(FORMAT_2 / f"{name}.csv").passed


def test_the_pickles_of_format_2_open():
    stored = pickle.loads((FORMAT_2 / "objects.pickle").read_bytes())
    assert stored["result"].solitons.period == 1 and stored["grades"].l1 == pytest.approx([0.25])
    assert db.inverse(stored["spectrum"]).x == pytest.approx([-5, 5])
    for name in ("result", "grades"):
        stored[name].save(name)


FORMAT_3 = FORMAT_1.with_name("format-3")


def test_format_3_keeps_its_tilt_and_its_pickles_open():
    result = db.load(FORMAT_3 / "tilted.nc")
    stored = pickle.loads((FORMAT_3 / "objects.pickle").read_bytes())
    for spectrum in (result.spectrum, stored["spectrum"]):
        assert spectrum.tilt == 2**-42
        assert 1e-14 < oracles.worst(db.inverse(spectrum).m, oracles.bell(200, 1 / 8).m) < 3e-13
    assert stored["trajectory"].solitons == THREE
    assert oracles.worst(stored["trajectory"].m[0], masses_at(1)) < 1e-14
