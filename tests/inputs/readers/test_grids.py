from pathlib import Path

import numpy as np
import pytest
import xarray

import dburgers as db
from dburgers.inputs.readers.reading import Setting, read_grids

X, U = np.array([0.5, 1.5, 2.5, 3.5]), np.array([1.0, -2.0, 0.25, 4.0])
EDGES, BOTH = np.arange(5.0), np.array([U, 2 * U])


def text(content):
    return lambda file: file.write_text(content)


def npy(array):
    def write(file):
        with file.open("wb") as stream:
            np.save(stream, array)

    return write


def npz(**arrays):
    def write(file):
        with file.open("wb") as stream:
            np.savez(stream, **arrays)

    return write


def netcdf(engine, variables, attrs=None, **options):
    return lambda file: xarray.Dataset(variables, attrs=attrs).to_netcdf(
        file, engine=engine, **options
    )


def read(write, t=None, averages=None, domain=None):
    write(file := Path("grid"))
    return read_grids([file], Setting(t, 7.0, averages, domain))


PACKED = {"u": {"dtype": "int16", "scale_factor": 0.25, "_FillValue": -99}}
ONE_TIME = {
    "csv": text("x,u\n0.5,1\n1.5,-2\n2.5,.25\n3.5,4\n"),
    "unsorted": text("U other X\n4 0 3.5\n1 0 0.5\n-2 0 1.5\n.25 0 2.5\n"),
    "fortran": text("# run 3\n x u\n5D-1 1D0\n1.5D0 -2D0\n2.5D0 2.5D-1\n3.5D0 4D0\n"),
    "commas": text("x;u\n0,5;1\n1,5;-2\n2,5;0,25\n3,5;4\n"),
    "bare": lambda file: np.savetxt(file, np.c_[X, U]),
    "bare rows": lambda file: np.savetxt(file, [X, U], delimiter=","),
    "npy columns": npy(np.c_[X, U]),
    "npy rows": npy(np.array([X, U], dtype=">f4")),
    "npy fields": npy(np.rec.fromarrays([U, X], names="u,x")),
    "matrices": npz(x=X[:, None], u=U[None], t=[[7]]),
    "npz": npz(x=X, u=U, remark=np.array([None])),
    "netcdf 3": netcdf("scipy", {"u": ("x", U), "x": X}),
    "netcdf 4": netcdf("h5netcdf", {"u": ("place", U), "place": X}, encoding=PACKED),
}


@pytest.mark.parametrize("name", ONE_TIME)
def test_points_at_one_time(name):
    (grid,) = read(ONE_TIME[name])
    assert (grid.t, grid.is_average) == (7, False)
    assert (grid.x == X).all() and (grid.u == U).all() and (grid.edges == EDGES).all()


LONG = np.c_[np.repeat([1, 2], 4), np.tile(X, 2), BOTH.ravel()]
TWO_TIMES = {
    "long": lambda file: np.savetxt(file, LONG[::-1], header="time x u"),
    "bare": npy(LONG),
    "npz": npz(t=[1, 2], x=X, u=BOTH),
    "transposed": npz(time=[1, 2], X=X, U=BOTH.T),
    "moving": npz(t=[1, 2], x=[X, X], u=BOTH),
    "netcdf": netcdf("h5netcdf", {"u": (("x", "time"), BOTH.T), "x": X, "time": [1, 2]}),
}


@pytest.mark.parametrize("name", TWO_TIMES)
def test_several_times(name):
    grids = read(TWO_TIMES[name])
    assert [(grid.t, *grid.x, *grid.u) for grid in grids] == [(1, *X, *U), (2, *X, *2 * U)]
    assert [grid.t for grid in read(TWO_TIMES[name], t=2)] == [2]


BOUNDS = {"x": ("x", X, {"bounds": "b"}), "b": (("x", "two"), np.c_[X - 0.5, X + 0.5])}
CELLS = {
    "left and right": text("left,right,u\n0,1,1\n1,2,-2\n2,3,.25\n3,4,4\n"),
    "edges": npz(edges=EDGES[::-1], u=U[::-1]),
    "one x more": npz(x=EDGES, u=U),
    "bounds": netcdf("scipy", {"u": ("x", U), **BOUNDS}, {"time": 7.0}),
}


@pytest.mark.parametrize("name", CELLS)
def test_edges_mean_averages(name):
    (grid,) = read(CELLS[name])
    assert grid.is_average and (grid.edges == EDGES).all() and (grid.u == U).all()


def test_averages_alone_fill_the_domain():
    assert (read(npy(U), averages=True, domain=(0, 4))[0].edges == EDGES).all()


@pytest.mark.parametrize(
    ("edges", "domain"),
    [
        (np.sinh(np.linspace(-2, 2, 81)), None),
        (np.append(np.arange(0, 1, 0.02), np.arange(1, 3.01, 0.04)), None),
        (np.sort([0, 1, *np.random.default_rng(0).random(30)]), (0, 1)),
    ],
)
def test_uneven_cells_from_their_centres(edges, domain):
    x = (edges[1:] + edges[:-1]) / 2
    (grid,) = read_grids([(x, 0 * x)], Setting(1, None, True, domain))
    assert grid.edges == pytest.approx(edges, abs=1e-11)


@pytest.mark.parametrize("form", ["%.6g", "%.4f"])
def test_an_even_grid_gets_its_digits_back(form):
    x = (np.arange(500) + 0.5) * 2 * np.pi / 500
    write = lambda file: np.savetxt(file, np.c_[x, x], form)  # noqa: E731
    assert read(write, domain=(0, 2 * np.pi))[0].x == pytest.approx(x, abs=1e-14)


@pytest.mark.parametrize(
    "write",
    [
        text("x,u\n0,1\n1,\n"),
        text("x u\n0 1\n1 *****\n"),
        netcdf("h5netcdf", {"u": ("x", [1, np.nan]), "x": [0, 1]}, encoding=PACKED),
    ],
)
def test_a_missing_value_is_nan(write):
    assert np.isnan(read(write)[0].u).tolist() == [False, True]


@pytest.mark.parametrize(
    ("write", "options", "message"),
    [
        (npy(np.array([{}, {}])), {}, "holds objects"),
        (npz(x=X, u=np.array([{}] * 4)), {}, "holds objects"),
        (npz(x=X, v=U, w=U), {}, r"several fit x: v \(4\), w \(4\); choose one, as with --u v"),
        (npz(x=X, u=1j * U), {}, "u is complex"),
        (npz(x=X[:2], u=U), {}, r"x has the shape \(2,\), but u has 4"),
        (npz(x=X, u=BOTH), {}, r"u has the shape \(2, 4\).*no times for its rows"),
        (npz(x=X * np.nan, u=U), {}, "x: every value must be a finite number"),
        (npz(x=X, u=U, t=1), {"t": 2}, "holds no time 2; the nearest is 1"),
        (npz(x=X**3, u=U), {"averages": True}, "give the edges"),
        (npz(x=X, u=U, t=[]), {}, "t: the array is empty"),
        (npz(x=1, u=2), {}, "two or more"),
        (npy(U), {}, "u without x"),
        (npy(np.c_[X, U, U]), {}, "not clear what"),
        (text("x,u\n0,1\n1,2\n0,3\n1,4\n"), {}, "several times need a column t"),
        (text("x,u\n0,1\n1,abc\n"), {}, "line 3"),
        (text("# x u\n# u x\n0 1\n1 2\n"), {}, "could both be the header"),
        (text("x,u\n0,1\n"), {}, "two or more"),
        (text("left,right,u\n0,1,1\n2,3,1\n"), {}, "begin where the one before it ends"),
        (npz(left=[0, 1], right=[1, 2], u=U), {}, "as many values as u, which has 4"),
        (text("foo u\n0 1\n1 1\n# t = 1\n0 1\n1 1\n# t = 2\n0 1\n1 1\n"), {}, "value 1 is missing"),
        (lambda file: file.write_bytes(b"\x89HDF\r\n"), {}, "damaged"),
        (lambda file: None, {}, "no such file"),
    ],
)
def test_a_bad_file_is_refused_by_name(write, options, message):
    with pytest.raises(db.InputError, match=f"^grid.*{message}"):
        read(write, **options)


def test_a_lone_column_may_be_named_by_its_number():
    Path("u.txt").write_text("1\n2\n3\n4\n")
    constant = db.Solitons.from_profile([0], [1])
    options = {"t": 1, "grids": ["u.txt"], "x_range": (0, 1), "averages": True}
    assert db.grade(constant, names={"u": "1"}, **options).linf == pytest.approx([3])
    with pytest.raises(db.InputError, match="not clear what"):
        db.grade(constant, names={"x": "1"}, **options)
