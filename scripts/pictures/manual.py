"""The pictures of the README, the tutorial and the other pages."""

import doctest
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from playwright.sync_api import sync_playwright
from saving import ROOT, draw, keep

import dburgers as db
from dburgers import report
from dburgers.report.plots import style
from tests import tutorial

X, M, TIMES = np.array([-1.0, 0, 2]), [1, 0.5, 2], np.linspace(0, 0.8, 81)


def example(name: str) -> db.Result:
    return db.run(ROOT / f"configs/{name}.yaml")


def plot_bare(path: db.Trajectory, ax: Axes) -> None:
    """A map with nothing around it but the name of the equation."""
    (report.plot_spacetime if path.equation.shape == "linear" else report.plot_wave_map)(
        path, ax=ax
    )
    ax.images[0].colorbar.remove()
    for line in [line for line in ax.lines if line.get_marker() == "o"]:
        line.remove()
    for line in ax.lines:
        line.set_linewidth(min(line.get_linewidth(), 1.4))
    ax.set_xlim(path.x.min() - 1.5, path.x.max() + 1.5)
    if legend := ax.get_legend():
        legend.remove()
    ax.set(xticks=[], yticks=[], title=path.equation.title)


def four_equations() -> None:
    x, u = np.arange(22), np.pad(np.random.default_rng(12).normal(size=20), 1)
    heights = np.exp(-(np.arange(-8, 9) ** 2) / 16)
    problems = [
        (db.Solitons.from_profile(x, u), 6),
        (db.Solitons.from_profile(2 * x[:7], [0, 1.2, -0.8, 0.6, -0.4, 1, -0.4], "HS"), 7),
        (db.Solitons.from_profile(np.arange(-8, 9), heights, "CH"), 45),
        (
            db.Solitons(
                [-16, -11, -6, -1, 4, 9, 14], [2, 1, 1.4, -0.8, 0.9, -1.6, -1], equation="DP"
            ),
            13,
        ),
    ]
    paths = [db.solve(solitons, np.linspace(0, end, 201)) for solitons, end in problems]
    draw("four_equations", [(plot_bare, path) for path in paths], (12, 3))


def gaps(b: int, epsilon: float) -> np.ndarray:
    """Those of the linear solitons for epsilon = 0, and else those of peakons over epsilon."""
    if not epsilon:
        return db.solve(
            db.Solitons(X, M, equation=db.Equation(b, "linear")), TIMES, "spectral"
        ).gaps
    peakons = db.Solitons(epsilon * X, M, equation=db.Equation(b, "peaked"))
    return db.solve(peakons, -TIMES, "spectral").gaps / epsilon


def plot_limit(b: int, ax: Axes) -> None:
    for epsilon, colour in zip((0.3, 0.1, 0.01), style.COLOURS, strict=False):
        ax.plot(TIMES, gaps(b, epsilon)[:, 1], color=colour, label=f"ε = {epsilon}")
    ax.plot(TIMES, gaps(b, 0)[:, 1], "k--", label="derivative Burgers")
    style.legend(style.axes(ax, "$t$", "second gap over ε, for $b$ = 3"))


def plot_order(epsilons: np.ndarray, ax: Axes) -> None:
    style.axes(ax, "ε", "largest relative difference of a gap")
    for b, label in ((2, "Camassa–Holm"), (3, "Degasperis–Procesi")):
        errors = [np.abs(gaps(b, epsilon) / gaps(b, 0) - 1).max() for epsilon in epsilons]
        ax.loglog(epsilons, errors, "o-", color=style.COLOURS[b - 2], label=label)
    ax.loglog(epsilons, epsilons, "k--", linewidth=1, label="first order")
    style.legend(ax)


def graded() -> db.Grades:
    """The scheme of docs/grading.md."""
    names: dict = {}
    exec(doctest.script_from_examples((ROOT / "docs/grading.md").read_text("utf-8")), names)
    return db.grade(names["wave"], 0.5, [names["scheme"](n, 0.5, True) for n in names["sizes"]])


def dburgers(*arguments: str) -> tuple[int, str]:
    command = [sys.executable, "-m", "dburgers", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stdout


def of_the_tutorial() -> None:
    tutorial.follow(dburgers)
    first, chase = db.load("results/three_solitons"), db.load("results/chase")
    plots = report.plot_profiles, report.plot_masses, report.plot_errors
    draw("tutorial_figures", [(plot, first) for plot in plots], (15.5, 4))
    draw("tutorial_peakons", [(report.plot_waterfall, chase), (report.plot_heights, chase)])
    keep("tutorial_own", Path("chase.png").read_bytes())
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1090, "height": 940})
        page.goto(Path("results/three_solitons/report.html").absolute().as_uri())
        keep("tutorial_report", page.screenshot())
        browser.close()


def main() -> None:
    four_equations()
    of_the_tutorial()
    three = example("three_solitons")
    plots = (report.plot_profiles, report.plot_characteristics, report.plot_masses)
    draw("three_solitons", [(plot, three) for plot in plots], (13, 3.4))
    flow, hat, many, train = map(example, ("past_and_future", "hat", "random_1000", "peakon_train"))
    ladder, grades = db.compare(ROOT / "configs/three_solitons.yaml"), graded()
    draw("grading", [(report.plot_convergence, grades), (report.plot_error_places, grades)])
    draw("peakons", [(report.plot_waterfall, train), (report.plot_heights, train)])
    draw("limit", [(plot_limit, 3), (plot_order, np.logspace(-6, -1, 6))])
    draw("solitons", [(report.plot_profiles, flow), (report.plot_spacetime, flow)])
    draw("shock", [(report.plot_profiles, hat), (report.plot_spacetime, hat)])
    cusps, shock = example("sine_ch"), example("gaussian_dp")
    draw("flows", [(report.plot_flow_profiles, cusps), (report.plot_characteristics, shock)])
    string, hump = example("smooth_string"), example("smooth_train")
    draw("strings", [(report.plot_eigenfunctions, string), (report.plot_emerging_peakons, hump)])
    draw("checks", [(report.plot_errors, many), (report.plot_spectrum, many)])
    draw("methods", [(report.plot_work_precision, ladder), (report.plot_drift_ladder, ladder)])


with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
    main()
