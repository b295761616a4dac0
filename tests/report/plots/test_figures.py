import io
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import dburgers as db
from dburgers.report import catalogue
from dburgers.report.plots.subjects import NothingToDraw
from tests import oracles
from tests.oracles import HAT_RUN, SMALL_RUN

CASES = {
    "one": {"random": {"n": 1}, "time": {"end": 2}},
    "one time": {**SMALL_RUN, "time": {"end": 0, "samples": 1}},
    "long": {"random": {"n": 50}, "time": {"start": -1e4, "end": 1e4}},
    "many": {"random": {"n": 1000}, "time": {"end": 5, "samples": 11}},
    "shocks": {"solitons": oracles.signed(2, n=12), "time": {"end": 2}},
    "lopsided": {
        "solitons": {"x": [0, 1, "1.000000000000000000001"], "m": [1, 1e9, 9]},
        "time": {"end": 1e-9},
    },
    "nothing": {"profile": {"x": [0], "u": [0]}, "time": {"end": 1}},
    "HS": {"equation": "HS", "random": {"n": 20}, "time": {"start": -3, "end": 3}},
    "HS signed": {
        "equation": "HS",
        "dissipation": 0.5,
        "solitons": oracles.signed(2, n=12, shocks=False),
        "time": {"end": 2},
    },
    "other b": {
        "equation": {"b": 1.5, "shape": "linear"},
        "random": {"n": 3},
        "time": {"end": 1e4},
    },
    "CH": {"equation": "CH", "random": {"n": 6}, "time": {"start": -1e6, "end": 1e6}},
    "DP": {"equation": "DP", "random": {"n": 150}, "time": {"end": 10, "samples": 5}},
    "one peakon": {"equation": {"b": 0, "shape": "peaked"}, "random": {"n": 1}, "time": {"end": 1}},
    "CH signed": {
        "equation": "CH",
        "solitons": {"x": list(range(6)), "m": [2, -1, 1, 3, -2, -1]},
        "time": {"start": -3, "end": 3},
    },
    "DP signed": {
        "equation": "DP",
        "profile": {"x": [0, 0, 1, 1], "u": [0, 1, 1, -1]},
        "time": {"end": 3},
    },
    "no peakon": {"equation": "CH", "solitons": {"x": [0, 1], "m": [0, 0]}, "time": {"end": 1}},
}
COMPLETE = ("CH signed", "CH", "DP", "long", "many", "HS", "HS signed")


def tick_boxes(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
    return [label.get_window_extent() for at, label in ticks if low <= at <= high]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_no_figure_is_empty_or_crowded(case):
    result, drawn = db.run(CASES[case]), set()
    for entry in catalogue.entries(result.subject):
        try:
            ax = entry.plot(result)
        except NothingToDraw:
            continue
        drawn.add(entry.name)
        assert entry.caption_for(result.subject).endswith(".")
        ax.figure.canvas.draw()
        if entry.name == "surface":  # a projection decides where its labels go
            (mesh,) = ax.collections
            assert len(mesh.get_paths()) > 100 and np.isfinite(mesh.get_array()).all()
            continue
        points = [
            ax.transLimits.transform(ax.transScale.transform(line.get_xydata()))
            for line in ax.lines
        ]
        assert (
            entry.name == "drift_map"
            or (ax.images and not points)
            or any(((p >= 0) & (p <= 1)).all(axis=1).any() for p in points)
        )
        boxes = tick_boxes(ax.xaxis) + tick_boxes(ax.yaxis)
        if legend := ax.get_legend():
            boxes.append(box := legend.get_window_extent())
            assert len(legend.get_texts()) <= 7 and box.x0 >= 0 and box.x1 <= ax.figure.bbox.x1
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), entry.name
    assert {"profiles", "drift", "errors"} <= drawn
    assert (len(drawn) == len(result.problem.figures)) == (case in COMPLETE)


def test_a_jump_is_drawn_as_a_jump_on_the_users_axes():
    ax = Figure().add_subplot()
    assert db.report.plot_profiles(db.run(HAT_RUN), ax=ax) is ax
    shock = np.sqrt(8) - 1
    assert ax.collections[-1].get_segments()[0] == pytest.approx(
        np.array([[shock, 0], [shock, np.sqrt(0.5)]])
    )
    assert np.isnan(ax.lines[-2].get_ydata()).sum() == 1


@pytest.mark.slow
def test_plots_leave_matplotlib_as_they_found_it():
    script = f"""
import sys, matplotlib
matplotlib.use("svg"); matplotlib.rcParams["font.size"] = 13
before = dict(matplotlib.rcParams)
import dburgers as db
db.report.write(db.run({HAT_RUN}), "out")
assert dict(matplotlib.rcParams) == before and "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.slow
def test_report_redraws_without_solving_in_every_format(cli, monkeypatch):
    db.run(HAT_RUN).save("out")
    monkeypatch.setattr("dburgers.dynamics.colliding.follow", None)
    assert cli("report", "out", "--format", "pdf", "--format", "SVG", "--gif").code == 0
    starts = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}
    assert all(
        Path(f"out/figures/profiles.{k}").read_bytes().startswith(v) for k, v in starts.items()
    )
    assert Image.open(io.BytesIO(Path("out/figures/animation.gif").read_bytes())).n_frames > 30
