"""What users stored with a released version keeps opening. The fixtures are never regenerated."""

import json
import os
import pickle
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfc

import dburgers as db
from tests import oracles, peakon_oracles, rows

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


POINTS = np.array([-1.3, 0.4, 1.7, 3.1])


def unpack(name, folder="", source=FORMAT_3):
    with tarfile.open(source / f"{name}.tar.xz") as archive:
        for member in archive:
            if member.name.startswith(f"{name}/{folder}") or not folder:
                Path(member.name).parent.mkdir(parents=True, exist_ok=True)
                Path(member.name).write_bytes(archive.extractfile(member).read())


STORED_ROWS = [
    f"{equation}-{kind}"
    for equation, kinds in {
        "burgers": "positive signed sampled",
        "hs": "positive signed",
        "linear": "positive",
        **dict.fromkeys(["ch", "dp", "peaked"], "positive signed periodic"),
    }.items()
    for kind in kinds.split()
]


@pytest.mark.parametrize("name", STORED_ROWS)
def test_format_3_opens_whole_for_each_kind_of_problem(name):
    unpack("rows", name)
    folder = Path("rows", name)
    stored, again = db.load(folder), db.run(folder / "config.yaml")
    expected = rows.true_u(stored.solitons, stored.t[-1], POINTS, stored.dissipation)
    for result in (stored, again):
        assert result.passed and result.solitons == stored.solitons
        for path in result.paths.values():
            assert path.u(POINTS)[-1] == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert stored.summary() == json.loads((folder / "summary.json").read_bytes())
    assert {check.name for check in stored.checks} <= {check.name for check in again.checks}
    assert db.diagnose(folder / "trajectory.csv").passed
    grades = db.grade(folder / "config.yaml", grids=[folder / "u.csv", folder / "averages.csv"])
    assert grades.linf.max() < 1e-9
    assert set(stored.export("out", points=5, averages=True)) <= set(os.listdir(folder))


def test_a_sweep_over_a_formula_resumes():
    unpack("sweep")
    done, missing = sorted(Path("sweep/cases").iterdir())
    kept = (done / "result.nc").read_bytes()
    shutil.rmtree(missing)
    result = db.sweep("sweep.yaml", "sweep", jobs=1)
    assert result.passed and result.computed == 1
    assert sorted(Path("sweep/cases").iterdir()) == [done, missing]
    assert (done / "result.nc").read_bytes() == kept and db.load(done).sampling_note


@pytest.fixture(scope="module")
def classes():
    return pickle.loads((FORMAT_3 / "classes.pickle").read_bytes())


def test_pickled_solitons_of_format_3_keep_their_shape(classes):
    assert classes["profile"]([0]) == pytest.approx([5])
    assert classes["peaks"]([0]) == pytest.approx([2 / np.e + 0.5 + np.e**-2])
    wave, x = classes["sampled"], np.linspace(0, 2 * np.pi, 9)
    assert wave.period == 2 * np.pi and wave.sampling.function(x) == pytest.approx(0.5 + np.sin(x))
    assert wave.u(x) == pytest.approx(0.5 + np.sin(x), abs=1e-2)
    assert classes["sampled function"].u([-0.5]) == pytest.approx([0.5])
    assert classes["periodic"].u([4.5, 5.75]) == pytest.approx([0.5, 0.25])
    assert db.solve(classes["periodic peakons"], [5]).x[0] == pytest.approx([10 / np.tanh(0.75)])
    assert classes["trajectory"].u([0])[-1] == pytest.approx([1 / 4])
    assert classes["collision"] == db.Collision(1, 1, 1, 2)
    assert classes["equation"] == db.Equation(2.5, "peaked")
    assert classes["invariants"].M_k[1] == pytest.approx(21)
    assert classes["heine"] == db.paper.Measure(THREE).heine(1)


def test_pickled_spectra_of_format_3_invert(classes):
    for name in ("spectrum", "certified spectrum"):
        assert oracles.worst(db.inverse(classes[name].evolve(1)).m, masses_at(1)) < 1e-14
    assert oracles.worst(classes["certified solitons"].m, THREE.m) < 1e-10
    peakons = db.Solitons(**rows.PEAKONS, equation="CH")
    later = db.inverse(classes["peakon spectrum"].evolve(3))
    assert later.x == pytest.approx(peakon_oracles.by_subsets(peakons, [3])[0][0], rel=1e-12)


@pytest.mark.parametrize(
    "name", ["result", "shock result", "grades", "sampled grades", "comparison"]
)
def test_pickled_findings_of_format_3_save_and_draw(classes, name):
    classes[name].save("out")
    db.report.write(classes[name], "out")
    assert json.loads(Path("out/summary.json").read_bytes())["passed"]
    assert "Passed" in Path("out/report.html").read_text("utf-8")
    assert "Passed" in classes[name]._repr_html_()


def test_the_other_pickles_of_format_3_open(classes):
    assert classes["grades"].l1 == pytest.approx([2 / 4, 2 / 8])
    assert classes["grades"].order == pytest.approx(1)
    assert classes["verdict"].passed and classes["sweep"].table().count(b"passed") == 2
    assert all(isinstance(error, db.DBurgersError) for error in classes["errors"])
    classes["slider"].save("u.html")
    assert Path("u.html").read_text("utf-8") == "<p>u</p>"


def test_a_shock_on_a_circle_and_grades_at_many_times_open():
    stored = pickle.loads((FORMAT_3 / "circle_and_times.pickle").read_bytes())
    for result in (stored["result"], db.load(FORMAT_3 / "shock_on_a_circle.nc")):
        path = result.paths["ode"]
        assert result.passed and path.collisions[0].x == pytest.approx(6)
        assert path.u([3, 9])[0] == pytest.approx([np.tanh(3), -np.tanh(3)])
        assert path.u([2])[-1] / path.u([5])[-1] == pytest.approx(np.sinh(2) / np.sinh(5))
    assert stored["grades"].linf == pytest.approx([0.01]) and len(stored["grades"].earlier) == 1
    for name, found in stored.items():
        found.save(name)
        db.report.write(found, name)


FORMAT_4 = FORMAT_1.with_name("format-4")
# u at t = 1
CLOSED_FLOWS = {
    "ramp": np.clip(POINTS / 2, 0, 1),
    "front": (1 - np.tanh(POINTS - 0.5)) / 2,
    "wide": np.exp(-np.abs(POINTS - 1) / 2),
    "lifted": np.exp(-np.abs(POINTS - 0.75)) - 0.25,
}


@pytest.mark.parametrize("name", CLOSED_FLOWS)
def test_format_4_opens_whole_with_its_flow_and_its_coefficients(name):
    unpack("runs", name, FORMAT_4)
    folder = Path("runs", name)
    stored = db.load(folder)
    for result in (stored, db.run(folder / "config.yaml")):
        solution = result.solution
        assert result.passed
        assert solution.u(POINTS)[-1] == pytest.approx(CLOSED_FLOWS[name], abs=1e-10)
    assert stored.summary() == json.loads((folder / "summary.json").read_bytes())
    assert db.grade(folder / "config.yaml", grids=[folder / "u.csv"]).linf.max() < 1e-9
    assert name != "wide" or db.diagnose(folder / "trajectory.csv").passed


def test_the_pickles_of_format_4_open():
    unpack("runs", "objects", FORMAT_4)
    stored = pickle.loads(Path("runs/objects.pickle").read_bytes())
    for flow in (stored["flow"], stored["result"].flow, db.solve(stored["smooth"], [1])):
        assert flow.u(POINTS)[-1] == pytest.approx(CLOSED_FLOWS["ramp"], abs=1e-10)
    assert stored["equation"].coefficients == {"alpha": 2, "kappa": 0.5}
    assert stored["breaking"] == db.Breaking(1, 2)
    assert stored["grades"].linf == pytest.approx([0.01])
    for name in ("result", "grades"):
        stored[name].save(name)
        db.report.write(stored[name], name)


def viscous_wave(x):
    """At t = 1, from the solution 2 + exp(−t/4) cos x of the heat equation."""
    height = np.exp(-1 / 4)
    return height * np.sin(x) / (4 + 2 * height * np.cos(x))


def viscous_step(x):
    """At t = 1, from the Cole–Hopf formula for a step from 1 to 0 with ν = 1/4."""
    return 1 / (1 + np.exp(2 * x - 1) * erfc(-x) / erfc(x - 1))


def half_spent_ramp(x):
    """At t = 1. It broke at t = 1/2 with the energy 16, and opened again with half of that."""
    return np.clip(4 * x, -1, 1)


# u at the last time. The two peakons of "samples" have met, and lost all their energy.
STORED_FLOWS = {
    "viscosity": viscous_wave(POINTS),
    "alpha": CLOSED_FLOWS["wide"],
    "kappa": CLOSED_FLOWS["lifted"],
    "dissipation": half_spent_ramp(POINTS),
    "samples": 0 * POINTS,
    "corners": viscous_step(POINTS),
}


@pytest.mark.parametrize("name", STORED_FLOWS)
def test_each_kind_of_flow_opens_whole_from_its_folder_and_its_pickle(name):
    unpack("flows", name, FORMAT_4)
    unpack("flows", "objects", FORMAT_4)
    folder = Path("flows", name)
    stored = db.load(folder)
    pickled = pickle.loads(Path("flows/objects.pickle").read_bytes())["results"][name]
    for result in (stored, pickled):
        solution = result.solution
        assert result.summary() == json.loads((folder / "summary.json").read_bytes())
        assert solution.u(POINTS)[-1] == pytest.approx(STORED_FLOWS[name], abs=1e-10)
    pickled.save("again")
    db.report.write(db.load("again"), "again")
    assert "Passed" in Path("again/report.html").read_text("utf-8")
    assert set(stored.export("out", points=9, averages=True)) <= set(os.listdir(folder))
    assert db.grade(folder / "config.yaml", grids=[folder / "u.csv"]).linf.max() < 1e-9


@pytest.mark.parametrize("name", STORED_FLOWS)
def test_the_stored_config_of_each_kind_of_flow_runs_again(name):
    unpack("flows", name, FORMAT_4)
    stored, again = db.load(f"flows/{name}"), db.run(f"flows/{name}/config.yaml")
    assert again.passed and again.config == stored.config
    assert again.solitons == stored.solitons and list(again.paths) == list(stored.paths)
    assert {check.name for check in stored.checks} <= {check.name for check in again.checks}


def test_pickled_grades_of_each_kind_of_flow_save_and_draw():
    unpack("flows", "objects", FORMAT_4)
    stored = pickle.loads(Path("flows/objects.pickle").read_bytes())
    assert stored["sampled flow"].u(POINTS)[0] == pytest.approx(0 * POINTS, abs=1e-10)
    for name, grades in stored["grades"].items():
        assert grades.linf == pytest.approx([0.01])
        grades.save(name)
    db.report.write(stored["grades"]["corners"], "corners")


@pytest.mark.parametrize("name", ["coefficients", "dissipation", "corners"])
def test_a_sweep_of_flows_resumes(name):
    unpack("flows", f"sweeps/{name}", FORMAT_4)
    folder = Path("flows/sweeps", name)
    done, missing = sorted((folder / "cases").iterdir())
    shutil.rmtree(missing)
    result = db.sweep(folder.with_suffix(".yaml"), folder, jobs=1)
    assert result.passed and result.computed == 1
    assert sorted((folder / "cases").iterdir()) == [done, missing]


def test_a_sweep_of_a_smooth_section_resumes_and_its_results_open():
    unpack("smooth", source=FORMAT_4)
    done, missing = sorted(Path("smooth/out/cases").iterdir())
    shutil.rmtree(missing)
    result = db.sweep("smooth/sweep.yaml", "smooth/out", jobs=1)
    assert result.passed and result.computed == 1 and missing.is_dir()
    flow = db.solve(db.load(done).solution.smooth, [0.5])
    assert flow.u([-0.25, 0.75])[0] == pytest.approx([0.5, 0.5], abs=1e-12)


FORMAT_5 = FORMAT_1.with_name("format-5")


@pytest.mark.parametrize("name", ["string", "hump"])
def test_format_5_opens_whole_with_its_momentum_and_its_modes(name):
    unpack("strings", source=FORMAT_5)
    folder = Path("strings", name)
    stored = db.load(folder)
    pickled = pickle.loads(Path("strings/objects.pickle").read_bytes())[name]
    assert stored.summary() == json.loads((folder / "summary.json").read_bytes())
    for result in (stored, pickled, db.run(folder / "config.yaml")):
        assert result.passed and pytest.approx([1, 1]) == result.invariants.M
        if name == "hump":
            assert result.spectrum.speeds[:2] == pytest.approx([2 / 3, 2 / 15], rel=1e-9)
        else:  # m = 2 on (0, 1) under Hunter–Saxton, at t = −1
            assert result.spectrum.eigenvalues[:2] == pytest.approx([np.pi**2, 4 * np.pi**2])
            assert result.flow.u([-100, 100])[0] == pytest.approx([100 + 1 / 3, 100 - 1 / 3])
        again = db.solve(result.flow.smooth, result.t)
        assert again.u(POINTS) == pytest.approx(result.flow.u(POINTS), abs=1e-10)


FORMAT_6 = FORMAT_1.with_name("format-6")


def test_format_6_opens_whole_with_its_ends_its_samples_and_its_figures():
    unpack("data", source=FORMAT_6)
    objects = pickle.loads(Path("data/objects.pickle").read_bytes())
    stored = db.load("data/ends")
    assert stored.summary() == json.loads(Path("data/ends/summary.json").read_bytes())
    for result in (stored, objects["ends"], db.run("data/ends/config.yaml")):
        assert result.passed and result.t0 == 1 and result.flow.smooth.boundary == "zero"
        assert result.solution.u([0.25])[-1] == pytest.approx(0.308894, abs=1e-6)  # Cole's series
    db.report.write(stored, "out")
    assert [path.name for path in Path("out/figures").iterdir()] == ["profiles.png"]

    assert objects["schemes"]["first"].orders == pytest.approx([1])
    assert objects["batch"].worst == pytest.approx(0.1)
    assert str(objects["formulas"].x[1]) == "exp(2*t)/2 + 1/2"
    assert db.solve_batch(
        [[1] * 4, [2] * 4], (0, 1), [1], periodic=True, folder="data/batch", jobs=1
    ).u.load().mean() == pytest.approx(1.5)
