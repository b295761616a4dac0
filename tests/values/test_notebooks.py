"""What a notebook sees: small tables, xarray, and pictures of a bare trajectory."""

import html
import io
import re

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

import dburgers as db
from dburgers.report.plots.subjects import NothingToDraw
from tests import oracles
from tests.oracles import HAT_RUN, ROOT, SMALL_RUN

THREE = db.Solitons(**oracles.THREE)
HAT = db.Solitons.from_profile([-1, 0, 1], [0, 1, 0])


def table(shown):
    rows = re.findall("<tr>(.*?)</tr>", shown._repr_html_())
    return [list(map(html.unescape, re.findall("<t[hd]>(.*?)</t[hd]>", row))) for row in rows]


def test_objects_show_their_own_numbers():
    assert table(THREE) == [["k", "x", "m"], ["1", "−1", "1"], ["2", "0", "0.5"], ["3", "2", "2"]]
    assert table(db.forward(db.Solitons([1, 3], [2, 5])))[1] == ["1", "0.175", "−0.1"]
    assert table(db.Spectrum([1], ["-1.5e-1044"], M=1))[1] == ["1", "1", "−1.5e−1044"]
    assert table(db.Spectrum(speeds=[2], equation="CH"))[1] == ["1", "0.5", "1", "2"]
    header, row = table(path := db.solve(HAT, [7], "characteristics"))
    assert (
        dict(zip(header, row, strict=True)).items() >= {"t": "7", "x3": "3", "s2": "0.25"}.items()
    )
    assert "1 collision, the first at t = 1." in path._repr_html_()


def test_long_objects_show_their_ends():
    solitons = oracles.string("uniform", 200)
    late = db.solve(solitons, np.linspace(0, 10, 500), "characteristics")
    for shown in (solitons, db.forward(solitons), late):
        assert len(table(shown)) <= 12 and len(shown._repr_html_()) < 2000
    assert table(solitons)[-1] == ["200", "199", "1"] and "float64 range" in late._repr_html_()


def test_a_result_shows_its_verdict_and_its_name_as_text():
    sloppy = {"name": "<b>$x$", "solver": {"rtol": 1e-3, "atol": 1e-3}}
    failed, hat = db.run(SMALL_RUN | sloppy), db.run(HAT_RUN)
    assert "&lt;b&gt;<span>$</span>x<span>$</span>. FAILED" in failed._repr_html_()
    assert table(failed)[1][:2] == ["ode vs spectral", "FAIL"]
    assert "Passed" in hat._repr_html_() and hat._repr_html_().count("Skipped") == 1 < len(
        hat.skipped
    )
    grades = db.grade(HAT, 0, [([-1, 0, 1], [0, 1, 0.5])])
    assert table(grades)[1][2:4] == ["3", "5.000e-01"]


def test_a_trajectory_as_xarray():
    path = db.solve(HAT, [0, 7], "characteristics")
    data = path.to_xarray(points=[1, 5])
    assert data.x.sel(time=7, soliton=3) == 3 and data.u.sel(time=7).values.tolist() == [0.25, 0]
    assert data.sel(time=6.9, method="nearest").s.sel(soliton=2) == 0.25
    assert (data.collision_time, data.collision_first, data.collision_last) == (1, 2, 3)
    data.x[:] = 0
    assert path.x[1, 2] == 3 and data.attrs["equation"] == "derivative-burgers"


@pytest.mark.parametrize("config", [SMALL_RUN, HAT_RUN, {"random": {"n": 1}, "time": {"end": 1}}])
def test_every_dimension_of_a_result_can_be_selected(config):
    result = db.run(config)
    data = result.to_xarray()
    for dimension in data.dims:
        assert dimension not in data.sel(**{dimension: data[dimension].values[0]}).dims
    assert (data.x.sel(solver="ode").values == result.paths["ode"].x).all()
    data.to_netcdf("copy.nc", engine="h5netcdf")
    assert data.attrs["verdict"] == result.headline


MOTION = ["profiles", "spacetime", "world_lines", "gaps", "masses", "waterfall", "wave_map"]
MOTION += ["asymptotes", "heights", "energy", "dissipated_energy"]
SINE = {"function": "sin(x)", "interval": (0, "2*pi"), "tolerance": 1e-3, "periodic": True}
BARE = {
    "unordered": (THREE, [1, -0.3, 0, 0.1, 1], 6),
    "far from 0": (THREE, [2, 3], 6),
    "past float64": (THREE, [0, 1, 5000], 6),
    "one time": (HAT, [2], 3),
    "fan": (db.Solitons.from_profile([0, 0, 1, 1], [0, 1, 1, 0]), [0, 1, 8], 6),
    "HS": (db.Solitons([0, 1], [-1, 1], equation="HS"), [0, 0.5, 3], 7),
    "CH": (db.Solitons([0, 3], [2, -1], equation="CH"), [0, 1, 3], 9),
    "DP": (db.Solitons([0, 3], [2, -1], equation="DP"), [0, 1, 3], 9),
    "circle": (db.Solitons([0, 3], [2, 1], equation="CH", period=9), [0, 1, 30], 8),
    "sine": (db.Solitons.from_function(**SINE), [0, 1, 2], 6),
}


@pytest.mark.parametrize("case", BARE)
def test_plots_take_a_bare_trajectory_even_without_its_initial_data(case):
    solitons, t, count = BARE[case]
    path = db.solve(
        solitons, t, "characteristics" if solitons.equation.shape == "linear" else "ode"
    )
    drawn = []
    for name in MOTION:
        try:
            drawn.append(getattr(db.report, f"plot_{name}")(path))
        except NothingToDraw:
            continue
    assert len(drawn) == count
    vars(path).pop("solitons")  # as in a pickle of an earlier release
    for ax in (drawn[0], db.report.plot_profiles(path)):
        x, u = ax.lines[0].get_xydata().T
        smooth = np.isfinite(u) & (np.abs(x[:, None] - path.x[np.argmin(t)]).min(axis=1) > 1e-9)
        assert u[smooth] == pytest.approx(path.u(x[smooth])[np.argmin(t)], rel=1e-9, abs=1e-9)


def test_a_map_of_uneven_times_shows_each_at_its_time():
    peakon = db.Solitons([0], [1], equation="CH")
    image = db.report.plot_wave_map(db.solve(peakon, [0, 1, 2, 20])).images[0]
    rows, (left, right, _, _) = image.get_array(), image.get_extent()
    crests = np.linspace(left, right, rows.shape[1])[rows.argmax(axis=1)]
    assert crests[[0, len(rows) // 2, -1]] == pytest.approx([0, 2, 20], abs=0.03)


def test_a_plot_shows_itself_and_one_of_checks_asks_for_a_run():
    path = db.solve(THREE, [0, 1])
    assert Image.open(io.BytesIO(db.report.plot_gaps(path)._repr_png_()[0])).size == (1200, 800)
    with pytest.raises(db.InputError, match="give it what run"):
        db.report.plot_errors(path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Proactor event loop")  # zmq's, on Windows
def test_the_example_notebook_runs_in_a_real_kernel(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, kernel_name="python3").execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}
    pages = "".join(output.data.get("text/html", "") for output in outputs)
    assert all(
        text in pages for text in ("3 solitons of", "2 eigenvalues", "Passed", "<iframe", "xarray")
    )
    assert sum("image/png" in output.data for output in outputs) == 4
