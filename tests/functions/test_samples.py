"""Initial data from values on a grid."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.io import savemat

import dburgers as db
from tests import smooth_oracles as oracles

WAVES = oracles.Data(waves=((1, 1, 0.3), (0.2, 3, 1)), mean=0.5)
PERIOD = (0, 2 * np.pi)
POINTS = np.linspace(0.01, 6.2, 41)
NODES = np.arange(16) * np.pi / 8
GRIDS = {
    "nodes": NODES,
    "centres": NODES + np.pi / 16,
    "both ends": np.linspace(*PERIOD, 17),
    "shifted": NODES - np.pi,
    "ghosts": np.arange(-2, 19) * np.pi / 8,
    "falling": NODES[::-1],
}


@pytest.mark.parametrize("name", GRIDS)
@pytest.mark.parametrize("kind", [float, np.float32])
def test_even_periodic_samples_give_their_series(name, kind):
    x = GRIDS[name]
    smooth = db.Smooth.from_samples(WAVES(x), PERIOD, periodic=True, x=x.astype(kind))
    assert smooth.u(POINTS) == pytest.approx(WAVES(POINTS), abs=1e-13)
    assert smooth.samples.interpolation == "trigonometric" and smooth.samples.doubt < 1e-14


@pytest.mark.parametrize(("name", "said"), [("nodes", "left end on"), ("both ends", "both ends")])
def test_without_x_the_values_tell_whether_the_last_repeats_the_first(name, said):
    smooth = db.Smooth.from_samples(WAVES(GRIDS[name]), PERIOD, periodic=True)
    assert smooth.u(POINTS) == pytest.approx(WAVES(POINTS), abs=1e-13)
    assert said in smooth.assumptions[1]
    told = db.Smooth.from_samples(WAVES(GRIDS[name]), x=GRIDS[name], periodic=True)
    assert told.period == pytest.approx(2 * np.pi)


def test_ends_that_are_equal_by_symmetry_are_both_kept():
    u = np.cos(GRIDS["centres"])
    assert len(db.Smooth.from_samples(u, PERIOD, periodic=True).samples.u) == 16


@pytest.mark.parametrize("periodic", [False, True])
def test_other_samples_give_their_cubic_spline_and_its_doubt(periodic):
    x = np.linspace(*PERIOD, 60)
    x += 0.2 * np.sin(x)
    u = WAVES(x)
    u[-1] = u[0]
    smooth = db.Smooth.from_samples(u, PERIOD, periodic=periodic, x=x)
    spline = CubicSpline(x, u, bc_type="periodic" if periodic else "not-a-knot")
    assert smooth.u(POINTS) == pytest.approx(spline(POINTS), abs=1e-13)
    fine = np.linspace(*PERIOD, 2000)
    true_error = np.abs(smooth.u(fine) - WAVES(fine)).max() / smooth.size
    assert 0.5 < smooth.samples.doubt / true_error < 2


def test_many_smooth_samples_take_few_panels():
    x = np.linspace(-6, 6, 100_000)
    hump = db.Smooth.from_samples(np.exp(-x * x), (-6, 6))
    truth, _ = oracles.hopf_lax(oracles.GAUSSIAN, 2, POINTS)
    assert len(hump.graphs.own) < 50
    assert db.solve(hump, [2]).u(POINTS)[0] == pytest.approx(truth, abs=1e-11)


@pytest.mark.parametrize(("interpolation", "error"), [("trigonometric", 1e-13), ("spline", 1e-5)])
def test_cell_averages_keep_their_means(interpolation, error):
    edges = np.linspace(*PERIOD, 65)
    means = np.diff(WAVES.area(edges)) / np.diff(edges)
    smooth = db.Smooth.from_samples(means, x=edges, periodic=True, interpolation=interpolation)
    assert smooth.cell_averages(edges) == pytest.approx(means, abs=1e-13)
    assert smooth.u(POINTS) == pytest.approx(WAVES(POINTS), abs=error)


def test_steps_and_straight_lines_are_solved_exactly():
    steps = db.Smooth.from_samples([0, 0, 1, 1, 0, 0], (0, 6), interpolation="constant")
    assert db.solve(steps, [1]).u([1, 2.5, 4.4, 4.6])[0] == pytest.approx([0, 0.5, 1, 0])
    with pytest.warns(db.AccuracyWarning, match="higher degree"):
        hat = db.Smooth.from_samples([0, 0, 1, 0, 0], (-2, 2), interpolation="linear")
    assert db.solve(hat, [0.5]).u([-0.25, 0.75])[0] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("steps", [np.arange(33), np.arange(1, 32), np.arange(32) + 0.5])
@pytest.mark.parametrize(("interpolation", "error"), [("trigonometric", 1e-13), (None, 2e-6)])
def test_samples_between_zero_ends(steps, interpolation, error):
    x = steps * np.pi / 32
    options = {"x": x, "boundary": "zero", "interpolation": interpolation}
    smooth = db.Smooth.from_samples(np.sin(x), (0, "pi"), "CH", **options)
    assert smooth.u(POINTS) == pytest.approx(np.sin(POINTS), abs=error)


def test_it_says_how_much_the_highest_modes_hold():
    smooth = db.Smooth.from_samples(np.cos(NODES) + 1e-3 * np.cos(7 * NODES), PERIOD, periodic=True)
    assert "modes holds 1e-03" in smooth.assumptions[-1]
    with pytest.warns(db.AccuracyWarning, match="interpolation constant"):
        db.Smooth.from_samples(NODES < 3, PERIOD, periodic=True)


@pytest.mark.parametrize(
    ("u", "options", "cause"),
    [
        ([1, np.nan, 2], {}, "value 2 is nan"),
        ([1j, 2], {}, "real numbers"),
        ([[1, 2], [3, 4]], {}, "solve_batch"),
        ([1], {}, "shape"),
        ([1, 2, 3], {"x": [0, 0.1, 0.2]}, "does not fill"),
        ([1, 2, 3], {"x": [0, 0, 1]}, "repeated"),
        ([1, 2, 3], {"x": [0, 1]}, "as many points"),
        (range(30), {"x": range(30), "periodic": True}, "more than the period"),
        ([1, 2, 3], {"interpolation": "trigonometric"}, "with a period"),
        ([1, 2, 3], {"interpolation": "constant", "equation": "HS"}, "no shocks"),
    ],
)
def test_bad_samples_are_refused(u, options, cause):
    with pytest.raises(db.InputError, match=cause):
        db.Smooth.from_samples(u, (0, 1), **options)


def test_too_many_times_of_rough_samples_are_refused_at_once():
    rough = db.Smooth.from_samples(np.arange(1000) % 2, (0, 1), interpolation="constant")
    with pytest.raises(db.InputError, match="at most 5002 times"):
        db.solve(rough, np.linspace(0, 1, 6000))


WRITERS = {
    "u.npy": lambda path: np.save(path, WAVES(NODES)),
    "table.npy": lambda path: np.save(path, np.c_[NODES, WAVES(NODES)]),
    "u.txt": lambda path: np.savetxt(path, np.c_[NODES, WAVES(NODES)]),
    "run.mat": lambda path: savemat(
        path, {"x": NODES, "t": [0, 1, 2], "usol": np.outer(WAVES(NODES), [1, 2, 3])}
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_config_takes_a_file_and_its_result_needs_none(name):
    WRITERS[name](name)
    assert db.Smooth.from_samples(name, PERIOD, periodic=True).u([1]) == pytest.approx(WAVES(1))
    section = {"file": name, "from": 0, "to": "2*pi", "periodic": True}
    result = db.run({"smooth": section, "time": {"at": [0.3]}})
    result.save("out")
    Path(name).unlink()
    truth, _ = oracles.hopf_lax(WAVES, 0.3, POINTS)
    for again in (db.load("out"), db.run("out/config.yaml")):
        assert again.passed and again.flow.u(POINTS)[0] == pytest.approx(truth, abs=1e-11)
        assert again.config == result.config and again.flow.smooth.samples.u.shape == (16,)
    assert db.load("out").notes == result.notes
    assert db.grade("out/config.yaml", grids=[(POINTS, truth)]).linf < 1e-11


def test_a_file_gives_the_initial_time_and_a_batch_needs_a_choice():
    np.savez("late.npz", x=NODES, t=[2, 3], u=[WAVES(NODES), 0 * NODES])
    result = db.run({"smooth": {"file": "late.npz", "periodic": True}, "time": {"at": [2]}})
    assert result.t0 == 2 and result.flow.u([1])[0] == pytest.approx(WAVES(1))
    np.save("many.npy", np.outer([1, 2, 3, 4, 5], WAVES(NODES)))
    config = {"period": "2*pi", "time": {"at": [0]}}
    with pytest.raises(db.InputError, match=r"holds 5 samples; pick one with smooth.sample"):
        db.run(config | {"smooth": {"file": "many.npy"}})
    third = db.run(config | {"smooth": {"file": "many.npy", "sample": 2}})
    assert third.flow.u([1])[0] == pytest.approx(3 * WAVES(1))


@pytest.mark.parametrize(("count", "is_warned"), [(64, True), (65, False)])
def test_a_periodic_table_of_corners_is_warned_of_if_its_ends_do_not_meet(count, is_warned):
    x = np.arange(count) / 64
    config = {"profile": {"x": x, "u": np.sin(2 * np.pi * x), "periodic": True}}
    notes = " ".join(db.grade(config, 0.1, [(x, 0 * x)]).notes)
    assert ("give period: 1;" in notes) == is_warned and "u repeats with the period" in notes
