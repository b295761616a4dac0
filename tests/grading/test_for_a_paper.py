"""Elements, invariants, several schemes, orders in time, and the table in LaTeX."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import dburgers as db
from tests.stress import elements
from tests.stress.elements import Case
from tests.stress.grids import sine

WAVE = db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True)
CONFIG = '{smooth: {formula: "0.5 + sin(x)", from: 0, to: 2*pi, periodic: true}, time: {end: 0.5}}'


def nodes(n):
    return np.arange(n) * 2 * np.pi / n


def of_order(p, sizes=(20, 40, 80)):
    return [(nodes(n), sine(nodes(n), 0.5) + n**-p) for n in sizes]


@pytest.mark.parametrize(
    "case",
    [
        *(Case(degree=p, nodes=kind, layout="flat") for p in (1, 3) for kind in elements.NODES),
        *(Case(layout=layout, stretch=0.3) for layout in elements.LAYOUTS),
        Case("peakon", nodes="Lobatto"),
        Case("hat", degree=1, cells=3),
    ],
    ids=str,
)
def test_the_polynomials_of_elements_are_integrated(case):
    assert list(elements.judge(elements.run(case))) == []


def test_elements_are_cut_at_a_shock_and_then_have_no_error_in_h1():
    step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    grades = db.grade(step, 0.6, [([[-1, 0], [0, 1]], [[1, 1], [0, 0]])])
    assert (grades.l1, grades.l2**2) == pytest.approx((0.3, 0.3)) and np.isnan(grades.h1)


def test_the_orders_of_elements_count_cells_and_ghosts_are_whole_ones():
    grids = []
    for cells in (20, 40):
        _, x, u, _ = elements.scheme(Case(cells=cells))
        grids.append(
            (np.vstack([x[-1] - 2 * np.pi, x, x[0] + 2 * np.pi]), np.pad(u, ((1, 1), (0, 0))))
        )
    grades = db.grade(WAVE, 0.5, grids)
    assert grades.cells.tolist() == [20, 40] and "ghost cells" in grades.notes[0]
    assert (grades.order, grades.marks[1].order_h1) == pytest.approx((3, 2), abs=0.1)


def test_continuous_lobatto_elements_and_rounded_nodes_are_recognised():
    case = Case(degree=4, nodes="Lobatto", cells=5)
    _, x, u, _ = elements.scheme(case)
    x, u = (np.append(values[:, :-1], values[-1, -1]) for values in (x, u))
    assert db.grade(WAVE, 0.5, [(x.round(6), u)]).l2 == pytest.approx(
        elements.truth(case)[1], rel=0.01
    )
    assert db.grade(WAVE, 0.5, [(x, u)], averages=False).linf < 1e-10


def test_nodes_that_do_not_tell_their_cells_need_edges():
    edges = np.array([0, 1, 3, 4.5])
    x = edges[:-1, None] + np.diff(edges)[:, None] * [0.1, 0.5]
    with pytest.raises(db.InputError, match="give the edges too"):
        db.grade(WAVE, 0, [(x, x)])
    ramp = db.Solitons.from_profile(x=[0, 5], u=[0, 5])
    assert db.grade(ramp, 0, [{"x": x, "u": x + 1, "edges": edges}]).l1 == pytest.approx(4.5)


def test_weights_are_used_or_named():
    xi, w = np.polynomial.legendre.leggauss(30)
    grid = {"x": np.pi * (1 + xi), "u": sine(np.pi * (1 + xi), 0.5) + xi**4}
    assert db.grade(WAVE, 0.5, grid | {"weights": np.pi * w}).l1 == pytest.approx(2 * np.pi / 5)
    assert "weights were not used" in db.grade(WAVE, 0.5, grid | {"weights": w}).notes[0]


# For u = 1 + sin x, in units of π, with the nonlocal energy of Degasperis–Procesi by its modes.
@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("burgers", {"integral": 2, "energy": 3}),
        ("CH", {"integral": 2, "energy": 4, "cubic": 6}),
        ("DP", {"integral": 2, "energy": 2 / 4 + 2 / 5, "cubic": 5}),
    ],
)
@pytest.mark.parametrize(
    ("kind", "error"), [("series", 1e-12), ("elements", 1e-5), ("uneven", 2e-3)]
)
def test_the_invariants_of_a_scheme_and_the_exact_ones(equation, expected, kind, error):
    x = {
        "series": np.linspace(0, 2 * np.pi, 17),
        "elements": elements.scheme(Case(degree=4))[1],
        "uneven": nodes(200) + 0.2 * np.sin(nodes(200)),
    }[kind]
    data = db.Smooth("1 + sin(x)", (0, "2*pi"), equation, periodic=True)
    (found,) = db.grade(data, 0, [(x, 2 + 2 * np.sin(x))]).invariants
    assert list(found) == list(expected)
    for degree, (key, value) in enumerate(expected.items(), 1):
        assert found[key].exact == pytest.approx(np.pi * value, rel=1e-11)
        assert found[key].scheme == pytest.approx(2**degree * np.pi * value, rel=error)


def test_the_energy_of_hunter_saxton():
    ramp = db.Solitons.from_profile(x=[0, 1], u=[0, 2], equation="HS")
    (found,) = db.grade(ramp, 0, [([-1, 0, 1, 2], [0, 0, 3, 3])]).invariants
    assert (found["energy"].scheme, found["energy"].exact) == pytest.approx((9, 4))


def test_a_scheme_that_loses_energy_is_told_so_and_not_of_another_time(cli):
    x, t = np.linspace(-10, 30, 801), np.linspace(0, 20, 6)
    heights = 1 - 0.008 * t[:, None]
    u = heights * np.exp(-np.abs(x - t[:, None] * (1 + heights) / 2))
    np.savez("u.npz", t=t, x=x, u=u)
    Path("c.yaml").write_text("{equation: CH, solitons: {x: [0], m: [1]}}")
    out = cli("grade", "c.yaml", "u.npz", "-o", "out").out
    assert "29.4 % less energy" in out and "another time" not in out
    assert Path("out/figures/energy.png").exists() and Path("out/figures/cubic.png").exists()
    table = np.genfromtxt("out/invariants.csv", delimiter=",", names=True)
    assert table["exact_energy"] == pytest.approx(2)


def test_the_viscosity_in_a_file_is_hinted_at_only_if_it_fits():
    data = db.Smooth("sin(x)", (0, "2*pi"), periodic=True, viscosity=0.1)
    heat = 0.3 * np.exp(-0.25)  # θ = 1 + 0.3 e^{−νt} cos x with ν = 1/4, at t = 1
    cole = db.Smooth("0.15*sin(x)/(1 + 0.3*cos(x))", (0, "2*pi"), periodic=True, viscosity=0.1)
    grid = {"x": nodes(32), "u": heat / 2 * np.sin(nodes(32)) / (1 + heat * np.cos(nodes(32)))}
    (hint,) = db.grade(cole, 1, grid | {"nu": 0.25}).hints
    assert "viscosity: 0.25, which is stored in the file" in hint
    assert not any("viscosity" in hint for hint in db.grade(data, 1, grid | {"nu": 0.25}).hints)


def test_orders_in_the_time_step(cli):
    Path("c.yaml").write_text(CONFIG)
    for k, step in enumerate([0.05, 0.1, 0.025]):
        np.savez(f"{k}.npz", x=nodes(32), u=sine(nodes(32), 0.5) + step**3)
    files = ["c.yaml", "0.npz", "1.npz", "2.npz", "-o", "out"]
    assert "2 of them, but 3 grids" in cli("grade", *files, "--steps", "0.1,0.2").err
    outcome = cli("grade", *files, "--steps", "0.05,1/10,0.025", "--order", 2.9)
    assert outcome.code == 0 and "3.000, from the step 0.05 to 0.025" in outcome.out
    assert r"32 & 0.05 & $7.85\times10^{-4}$ & $3.00$" in Path("out/grades.tex").read_text("utf-8")


def test_several_schemes_on_the_command_line(cli):
    Path("c.yaml").write_text(CONFIG)
    for p in (1, 2):
        for x, u in of_order(p, (20, 40, 160)):
            np.savez(f"p{p}_{len(x)}.npz", x=x, u=u)
    schemes = ["--scheme", "p=1=p1_*.npz", "--scheme", "$_2$=p2_20.npz,p2_40.npz"]
    outcome = cli("grade", "c.yaml", *schemes, "--order", 1.5, "-o", "out")
    summary = json.loads(Path("out/summary.json").read_bytes())["schemes"]
    assert outcome.code == 1 and "(p=1: shortfall" in outcome.out
    assert [summary[name]["order"] for name in ("p=1", "$_2$")] == pytest.approx([1, 2])
    assert Path("out/grades.csv").read_text("utf-8").count("\np=1,") == 3
    assert Path("out/figures/convergence.png").exists()


def test_each_scheme_has_its_colour_and_stays_in_view():
    grades = db.grade(
        WAVE, 0.5, {"first": of_order(1), "fourth": of_order(4), "one": of_order(2)[0]}
    )
    ax = Figure().add_subplot()
    for name in grades:
        db.report.plot_convergence(grades[name], ax, label=name, norms="l1")
    for drawn in (ax, db.report.plot_convergence(grades)):
        lines, labels = drawn.get_legend_handles_labels()
        low, high = drawn.get_ylim()
        assert labels == list(grades) and len({line.get_color() for line in lines}) == 3
        assert all(low < min(line.get_ydata()) <= max(line.get_ydata()) < high for line in lines)


NAMES = ["[5] 100% a_b & #1", r"\input{x} $y^2$ ~<|>--", "Crank–Nicolson, θ = ½, é 差"]


def test_names_stay_text_in_latex():
    text = db.grade(WAVE, 0.5, dict.fromkeys(NAMES, of_order(2))).to_latex("l2")
    assert r"{l}{[5] 100\% a\_b \& \#1} \\" in text and r"20 & $6.27\times10^{-3}$ & --" in text
    assert r"\input" not in text and r"$\theta$" in text and "[U+5DEE]" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex, with booktabs")
def test_the_table_compiles():
    schemes = dict.fromkeys(NAMES, of_order(2)) | {"exact": of_order(30)}
    db.grade(WAVE, 0.5, schemes).save("out")
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    page = preamble + r"\begin{document}\input{out/grades}\end{document}"
    Path("paper.tex").write_text(page)
    assert not subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], capture_output=True
    ).returncode
