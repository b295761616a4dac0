"""The user's matplotlib settings do not reach our figures, and we do not change them."""

import io
from pathlib import Path

import matplotlib
import matplotlib.style
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import dburgers as db
from dburgers.report import page
from tests.oracles import SMALL_RUN
from tests.processes import python

HOSTILE = [
    "dark_background",
    {
        "text.usetex": True,
        "font.size": 30,
        "font.family": "no such font",
        "savefig.bbox": "tight",
        "savefig.transparent": True,
        "figure.dpi": 20,
        "lines.linewidth": 9,
        "axes.formatter.useoffset": False,
    },
]


@pytest.fixture(scope="module")
def result():
    return db.run(SMALL_RUN)


def test_the_files_of_a_report_are_the_same_in_any_style(result):
    options = {"only": "spacetime", "seconds": 0.1}
    plain = page.files(result, "pdf", gif=True, options=options)
    with matplotlib.style.context(HOSTILE):
        before = dict(matplotlib.rcParams.copy())
        assert page.files(result, "pdf", gif=True, options=options) == plain
        assert dict(matplotlib.rcParams.copy()) == before


def test_a_plot_without_axes_keeps_our_style_when_it_is_saved_later(result):
    def picture():
        db.report.plot_gaps(result).figure.savefig(memory := io.BytesIO())
        return memory.getvalue()

    plain = picture()
    with matplotlib.style.context(HOSTILE):
        assert picture() == plain


def test_a_plot_on_the_users_axes_keeps_their_style_and_shows_on_it(result):
    with matplotlib.style.context(["dark_background", {"font.size": 24}]):
        ax = db.report.plot_world_lines(result, Figure().add_subplot())
    (label, *_) = ax.get_legend().get_texts()
    assert to_rgb(label.get_color()) == (1, 1, 1) and label.get_fontsize() > 19
    assert to_rgb(ax.get_facecolor()) == (0, 0, 0) and min(to_rgb(ax.lines[0].get_color())) > 0.8


@pytest.mark.parametrize(
    ("backend", "kept"),
    [("module://matplotlib_inline.backend_inline", False), ("gtk4agg", True)],
)
def test_any_backend_in_the_environment(result, backend, kept):
    result.save("out")
    code = """
import os, sys, dburgers as db
import dburgers.sweeps.overview
db.report.plot_profiles(db.load("out")).figure.savefig("u.svg")
print(os.environ["MPLBACKEND"], sys.modules["matplotlib"].get_backend(auto_select=False))
"""
    in_environment, in_matplotlib = python(code, MPLBACKEND=backend).split()
    assert in_environment == backend and Path("u.svg").stat().st_size > 5000
    assert not kept or in_matplotlib == backend


def test_a_matplotlibrc_that_stops_matplotlib_gets_a_message():
    Path("matplotlibrc").write_bytes("# größe".encode("latin-1"))
    code = """
import dburgers as db
try:
    db.report
except db.DBurgersError as error:
    print(error)
"""
    assert "matplotlibrc" in python(code)
