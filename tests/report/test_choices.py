"""What people may choose of the figures and of a movie."""

import json
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from PIL import Image

import dburgers as db
from dburgers.inputs.figures import RUN_FIGURES
from dburgers.report.catalogue import FIGURES
from tests.stress.grids import sine

WAVE = db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True)
PEAKON = db.solve(db.Solitons([0], [2], equation="CH"), [1, 2], t0=1)
CONFIG = "solitons: {x: [-1, 0, 2], m: [1, 0.5, 2]}\ntime: {end: 1, samples: 3}\n"


def test_a_config_knows_the_figures_of_the_catalogue():
    assert set(RUN_FIGURES) == {entry.name for entry in FIGURES.values()}


def test_a_pdf_has_real_fonts():
    db.report.plot_gaps(db.solve(db.Solitons([0, 1], [1, 1]), [0, 1])).figure.savefig("f.pdf")
    pdf = Path("f.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("solution", "exact"),
    [(PEAKON, lambda x, t: 2 * np.exp(-abs(x - 2 * (t - 1)))), (db.solve(WAVE, [0, 0.1]), sine)],
)
def test_profiles_at_times_that_were_not_solved_for(solution, exact):
    ax = db.report.plot_profiles(solution, times=[0.75, 0.25], x_range=(-9, "3*pi"))
    lines, labels = ax.get_legend_handles_labels()
    assert labels == ["$t$ = 0.25", "$t$ = 0.75"] and ax.get_xlim() == (-9, 3 * np.pi)
    for line, t in zip(lines, (0.25, 0.75), strict=True):
        x, u = line.get_data()
        assert x.min() <= -9 and x.max() >= 9 and u == pytest.approx(exact(x, t), abs=1e-8)


def test_a_late_time_widens_the_window():
    assert db.report.plot_profiles(PEAKON, times=[1, 21]).get_xlim()[1] > 40


def test_the_map_of_a_flow_is_right_outside_its_own_window():
    image = db.report.plot_flow_map(db.solve(WAVE, [0, 0.5]), x_range=(-10, 10)).images[0]
    exact = sine(np.linspace(-10, 10, 800), 0.5)
    assert np.asarray(image.get_array()[-1]) == pytest.approx(exact, abs=1e-3)


def test_the_sizes_hold_when_it_is_drawn_later():
    ax = db.report.plot_waterfall(db.solve(WAVE, [0, 0.5]), size=(3, 2), font_size=7)
    ax.figure.savefig("f.png", dpi=100)
    assert imread("f.png").shape[:2] == (200, 300)
    assert {text.get_fontsize() for text in [ax.xaxis.label, *ax.get_yticklabels()]} == {7}


def test_a_surface_reaches_its_peak():
    ax = db.report.plot_surface(PEAKON, Figure().add_subplot(projection="3d"), x_range=(-30, 31))
    assert ax.zz_dataLim.intervalx[1] == pytest.approx(2, abs=1e-3)  # which is under a pixel
    with pytest.raises(db.InputError, match="3d"):
        db.report.plot_surface(PEAKON, Figure().add_subplot())


def test_the_characteristics_of_a_trajectory_are_no_solitons():
    lines = db.report.plot_characteristics(PEAKON, starts=[1]).lines
    assert [line.get_label() for line in lines] == ["characteristic", "peakon"]
    assert lines[0].get_xdata()[-1] == pytest.approx(np.log(np.e + np.e**2 - 1))


def test_the_gap_across_the_seam_and_a_mass_that_equals_another():
    path = db.solve(db.Solitons([3, 8], [1, -1], equation="CH", period=12), [0, 0.5, 1])
    inner, across = (10 ** line.get_ydata() for line in db.report.plot_gaps(path).lines)
    assert inner + across == pytest.approx(12) and across[0] == pytest.approx(7)
    assert [line.is_dashed() for line in db.report.plot_masses(path).lines] == [False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": []}, "from 1 to"),
        ({"times": [-1]}, "times: .*the past"),
        ({"x_range": (1, 1)}, "smaller one first"),
        ({"x_range": (0, 1e4)}, "periods"),
        ({"size": (600, 400)}, "inches"),
        ({"font_size": "large"}, "font_size"),
        ({"size": (3, 2), "ax": Figure().add_subplot()}, "is yours"),
    ],
)
def test_bad_options(options, message):
    shock = db.Smooth("x < 1", (0, 2), periodic=True)
    with pytest.raises(db.InputError, match=message):
        db.report.plot_profiles(db.solve(shock, [1]), **options)


def test_the_key_is_stored_and_a_report_can_change_it(cli):
    Path("c.yaml").write_text(CONFIG + "figures: {only: [waterfall, gaps], size: [4, 2]}")
    assert cli("run", "c.yaml", "-o", "out").code == 0
    assert {path.stem for path in Path("out/figures").iterdir()} == {"waterfall", "gaps"}
    assert cli("report", "out", "--set", "figures.only=profiles").code == 0
    assert imread("out/figures/profiles.png").shape[:2] == (300, 600)
    assert "only keys of figures" in cli("report", "out", "--set", "time.end=2").err
    assert "heights" in cli("report", "out", "--set", "figures.only=heights").err
    assert "figures.only" in cli("run", "c.yaml", "--set", "figures.only=gap").err


@pytest.mark.slow
def test_figures_do_not_make_another_case():
    config = {"random": {"n": 2}, "time": {"end": 1, "samples": 2}, "sweep": {"random.seed": [1]}}
    first = db.sweep(config, "out", jobs=1)
    config["figures"] = {"only": "gaps"}
    again = db.sweep(config, "out", jobs=1)
    assert again.computed == 0 and again.cases[0].folder == first.cases[0].folder
    assert [db.sweep(config, "out", jobs=1, figures=True).computed for _ in "12"] == [1, 0]
    db.sweep(config | {"figures": {"only": "masses"}}, "out", jobs=1, figures=True)
    assert [path.name for path in Path("out/cases").glob("*/figures/*")] == ["masses.png"]
    with pytest.raises(db.InputError, match="cannot be swept"):
        db.sweep(config | {"sweep": {"figures.font_size": [8, 9]}}, "out")


def test_a_gif_has_its_size_and_its_length():
    db.report.movie(PEAKON, "m.GIF", size=(333, 211), fps=3, seconds=2)
    with Image.open("m.GIF") as gif:
        durations = [gif.seek(k) or gif.info["duration"] for k in range(gif.n_frames)]
        assert gif.size == (333, 211) and len(durations) == 6 and sum(durations) == 2000


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="it needs ffmpeg")
def test_so_has_an_mp4():
    db.report.movie(db.solve(WAVE, [0, 2]), "m.mp4", size=(321, 200), fps=4, seconds=1.5)
    probe = ["ffprobe", "-of", "json", "-show_streams", "m.mp4"]
    (stream,) = json.loads(subprocess.run(probe, capture_output=True).stdout)["streams"]
    found = [stream[key] for key in ("width", "height", "nb_frames", "r_frame_rate", "pix_fmt")]
    assert found == [322, 200, "6", "4/1", "yuv420p"]


def test_without_ffmpeg_and_under_another_suffix(cli):
    Path("c.yaml").write_text(CONFIG + "figures: {only: [], seconds: 0.2}")
    with matplotlib.rc_context({"animation.ffmpeg_path": "absent"}):
        with pytest.raises(db.InputError, match="needs the program ffmpeg"):
            db.report.slider(PEAKON).save("m.mp4")
        assert "animation.gif" in cli("run", "c.yaml", "--movie").out
    with pytest.raises(db.InputError, match="a movie is"):
        db.report.slider(PEAKON).save("m.webm")
    assert not list(Path().glob("m.*"))
