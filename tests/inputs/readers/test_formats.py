"""The files of real writers give the error that was put into them."""

import json
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray

import dburgers as db
from dburgers.inputs.readers import stored
from tests.inputs.readers import writers
from tests.inputs.readers.test_layouts import PEAKON, peakon, said
from tests.inputs.readers.writers import netCDF4

X, T = np.linspace(-3, 4, 15), np.array([0, 0.25, 0.5])
ALL = peakon(X, T[:, None]) + 0.01
U = ALL[-1]
LONG = {"x": np.repeat(X, 3), "t": np.tile(T, 15), "u": ALL.T.ravel()}


def assert_read(source="grid", times=1, **options):
    grades = db.grade(PEAKON, grids=source if isinstance(source, str) else [source], **options)
    marks = [*grades.earlier, *grades.marks]
    assert [mark.grid.t for mark in marks] == T[-times:].tolist() and grades.passed
    for mark in marks:
        assert mark.grid.u - mark.exact == pytest.approx(0.01, abs=1e-7) and mark.cells >= 15
    return grades


@pytest.mark.parametrize("form", writers.WITH_SHAPES)
def test_arrays_in_each_format(form):
    write, (xx, tt) = writers.WITH_SHAPES[form], np.meshgrid(X, T)
    write("one", {"x": X, "u": U, "U": 0 * U, "T": 300 + X, "nu": 0.1})
    assert_read("one")
    write("other", {"x": X, "t": T, "usol": np.asfortranarray(ALL.T)})
    assert "usol was read as u" in said(assert_read("other", 3))
    assert_read("other", t=0.5)
    write("mesh", {"X": xx, "T": tt, "U": ALL})
    assert_read("mesh", 3)
    write("matrix", {"A": np.c_[X, U]})
    assert_read("matrix")
    write("several", {"a": X, "b": T, "mine": ALL, "exact": ALL - 0.01})
    with pytest.raises(db.InputError, match=r"several fit x: .*mine \(3 × 15\).*--u "):
        assert_read("several")
    assert_read("several", 3, names={"u": "mine", "x": "a", "t": "b"})


@pytest.mark.parametrize("form", [*writers.AS_COLUMNS, *writers.BARE])
def test_columns_in_each_format(form):
    write = (writers.AS_COLUMNS | writers.BARE)[form]
    for order in ("xtu", "txu"):
        write("grid", {name: LONG[name] for name in order}, "%.12e")
        assert_read(times=3)
    write("grid", {"x": X, "u_num": U, "u_exact": U - 0.01}, "%.12e")
    with pytest.raises(db.InputError, match="--u "):
        assert_read()
    assert_read(names={"x": 1, "u": 2} if form in writers.BARE else {"u": "u_num"})


def rows(*columns, form="{:.12e}", between=" "):
    return "".join(between.join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True))


TEXTS = {
    "a comment that names x": "# the solution u over x, 15 points\n" + rows(X, U),
    "a title of two words": "Burgers solution\n\n" + rows(X, U),
    "another time in a comment": "# initial data at t = 0.1\n" + rows(X, U),
    "fortran": rows(X, U).replace("e", "D"),
    "numbered rows": rows(range(1, 16), X, U),
    "decimal commas": rows(X, U, between=";").replace(".", ","),
    "both cases": "x U u T\n" + rows(X, 0 * U, U, 300 + X),
    "labels": "kind,x,velocity\n"
    + "".join(f"cell,{row}\n" for row in rows(X, U, between=",").split()),
    "tecplot": ' variables ="x","u"\n zone f=point i= 15 ,t="t = 0.5"\n' + rows(X, U),
    "tecplot block": 'VARIABLES = "X"\n"U"\nZONE I=15\nDATAPACKING=BLOCK\n' + rows(*np.c_[X, U]),
    "tecplot elements": "VARIABLES=x u\nZONE N=15, E=1, F=FEPOINT\n" + rows(X, U) + "1 2\n",
    "octave range": "# name: x\n# type: double_range\n# base, limit, increment\n-3 4 0.5\n\n"
    "# name: s\n# type: string\n# elements: 1\n# length: 2\nhi\n\n"
    "# name: u\n# type: matrix\n# ndims: 3\n 1 1 15\n" + rows(U),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_as_people_write_it(name):
    Path("grid").write_text(TEXTS[name])
    assert_read()


@pytest.mark.parametrize(
    "heading", ["\n# t = {}\n", "ZONE I=15, SOLUTIONTIME={}\n", 'zone t="t={}"\n']
)
def test_a_block_for_each_time(heading):
    Path("grid").write_text(
        "".join(heading.format(t) + rows(X, u) for t, u in zip(T, ALL, strict=True))
    )
    assert_read(times=3)


def test_the_time_of_a_comment_is_taken_if_it_fits():
    Path("grid").write_text("# solution at t = 0.25\n" + rows(X, ALL[1]))
    grades = db.grade(PEAKON, grids="grid")
    assert grades.linf == pytest.approx([0.01]) and "from a comment" in said(grades)


def test_hdf5_as_pdebench_octave_and_others_lay_it_out():
    writers.hdf5("bench", {"tensor": ALL[None], "x-coordinate": X, "t-coordinate": [*T, 0.75]})
    assert_read("bench", 3)
    with h5py.File("steps", "w") as file:
        file["mesh/x"] = X
        for k, t in enumerate(T):
            file[f"step {k}/u"] = ALL[k]
            file[f"step {k}"].attrs["time"] = t
    assert_read("steps", 3)
    assert_read("steps", t=0.5)
    with h5py.File("octave", "w") as file:
        file["u/value"], file["u/type"] = U[:, None], np.bytes_("matrix")
        file["x/value"] = np.array(
            (-3, 4, 0.5), [(k, float) for k in ("base", "limit", "increment")]
        )
        file["u"].attrs["OCTAVE_NEW_FORMAT"] = file["x"].attrs["OCTAVE_NEW_FORMAT"] = 1
    assert_read("octave")
    writers.hdf5("two", {"x": X, "coarse/u": 0 * U, "fine/u": U})
    with pytest.raises(db.InputError, match=r"coarse/u \(15\), fine/u"):
        assert_read("two")
    assert_read("two", names={"u": "fine/u"})


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_files_of_py_pde():
    import pde

    grid = pde.CartesianGrid([(-3.25, 4.25)], 15)
    fields, storage = [pde.ScalarField(grid, u) for u in ALL], pde.FileStorage("storage.h5")
    storage.start_writing(fields[0])
    for t, field in zip(T, fields, strict=True):
        storage.append(field, t)
    storage.end_writing()
    storage.close()
    fields[-1].to_file("field.h5")
    assert_read("storage.h5", 3)
    assert_read("field.h5")


FORMS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"]


@pytest.mark.parametrize("form", FORMS)
def test_netcdf_dimensions_tell_the_axes(form):
    t = np.linspace(0, 0.5, 15)
    u = (("pos", "Time"), peakon(X[:, None], t) + 5)  # too far off for the initial data to tell
    writers.netcdf("grid", {"pos": (("pos",), X), "Time": (("Time",), t), "u": u}, form)
    assert db.grade(PEAKON, grids="grid").linf == pytest.approx([5])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("kind", "attributes", "step"),
    [
        ("i2", {"_Unsigned": "true", "scale_factor": 2e-5, "add_offset": -0.1}, 2e-5),
        ("i1", {"_Unsigned": "true", "scale_factor": np.float32(0.005)}, 0.005),
        ("i2", {"scale_factor": 1e-4, "missing_value": np.int16(-9999)}, 1e-4),
        ("f8", {"scale_factor": 2.0}, 0),
    ],
)
def test_netcdf_packing(form, kind, attributes, step):
    writers.netcdf("grid", {"x": (("x",), X)}, form, {"time": 0.25})
    with netCDF4.Dataset("grid", "a") as file:
        u = file.createVariable("u", kind, ("x",))
        u.setncatts(attributes)
        u[:] = peakon(X, 0.25) + 0.01 * (not step)
    (mark,) = db.grade(PEAKON, grids="grid").marks
    assert mark.whole.size.linf <= (step / 2 or 0.010001) and mark.whole.is_near_floor == bool(step)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["f4", "f8", "i2"])
@pytest.mark.parametrize("fill", [None, -99])
def test_a_half_written_netcdf_file_fails(form, kind, fill):
    writers.netcdf("grid", {"x": (("x",), X)}, form)
    with netCDF4.Dataset("grid", "a") as file:
        file.createVariable("u", kind, ("x",), fill_value=fill)[:8] = U[:8]
    (check,) = db.grade(PEAKON, grids="grid").failed
    assert check.value == 7 and "missing values" in check.note


def test_the_objects_of_xarray_and_pandas():
    array = xarray.DataArray(ALL.T, {"place": X, "when": T}, name="speed")
    wide = pd.DataFrame(ALL, pd.Index(T, name="t"), X)
    long = pd.DataFrame(LONG)
    for source in (array, array.to_dataset(), wide, long, long.set_index(["t", "x"])):
        assert_read(source, 3)
    series = pd.Series(U, pd.Index(X, name="x"))
    for source in (array.rename(when="time")[:, -1], series, pd.DataFrame(np.c_[X, U])):
        assert_read(source)
    assert db.grade(PEAKON, grids=array).linf == pytest.approx([0.01])
    own = db.solve(db.Solitons([0], [1], equation="CH"), T).to_xarray(X)
    assert db.grade(PEAKON, grids=own).linf < 1e-12


def test_the_options_of_the_command(cli):
    Path("c.yaml").write_text(json.dumps(PEAKON))
    np.savez("g.npz", a=X, b=T, c=ALL, d=0 * ALL, e=X)
    options = "--u", "c", "--x", "a", "--t", "b", "--range", -1, 2, "--no-report", "-o", "out"
    assert cli("grade", "c.yaml", "g.npz", *options).code == 0
    (grid,) = json.loads(Path("out/summary.json").read_bytes())["grids"]
    assert grid["l1"] == pytest.approx(0.03)
    outcome = cli("grade", "c.yaml", "g.npz", "--u", "nonesuch")
    assert outcome.code == 2 and "no array named 'nonesuch': a (15)" in outcome.err


def promise_npy(shape):
    with open("grid", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)


def promise_netcdf(n):
    with netCDF4.Dataset("grid", "w") as file:
        file.createDimension("x", n)
        for name in "xu":
            file.createVariable(name, "f8", ("x",), chunksizes=[1000])


def promise_hdf5(n):
    with h5py.File("grid", "w") as file:
        for name in "xu":
            file.create_dataset(name, (n,), "f4", chunks=(1000,))


@pytest.mark.parametrize("write", [lambda n: promise_npy((n, 2)), promise_netcdf, promise_hdf5])
def test_a_small_file_that_asks_for_too_much_is_refused_unread(write):
    write(400_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(db.InputError, match=r"5\.96 GB, and the limit is 4 GB"):
            db.grade(PEAKON, grids="grid")
        assert tracemalloc.get_traced_memory()[1] < 1e8
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("form", ["compressed npz", "hdf5", "matlab 7.3", "matlab 7", "netcdf"])
def test_the_limit_counts_the_times_that_are_graded_in_all_files(monkeypatch, form):
    t = np.linspace(0, 0.5, 40)
    u = peakon(X[:, None], t) + 0.01
    if form == "netcdf":
        variables = {"x": (("x",), X), "t": (("t",), t), "u": (("x", "t"), u)}
        writers.netcdf("grid", variables, "NETCDF3_CLASSIC")
    else:
        writers.WITH_SHAPES[form]("grid", {"x": X, "t": t, "u": u})
    monkeypatch.setattr(stored, "LARGEST_GB", 8 * 100 / 2**30)
    for grids, time in (["grid"], None), (["grid"] * 4, 0.5):
        with pytest.raises(db.InputError, match="the limit is"):
            db.grade(PEAKON, time, grids)
    if form != "matlab 7":  # which is read whole
        assert_read(t=0.5)


def test_too_little_memory_is_not_called_damage(monkeypatch):
    def fail(*_):
        raise MemoryError

    writers.hdf5("grid", {"x": X, "u": U})
    monkeypatch.setattr(h5py.Dataset, "__getitem__", fail)
    with pytest.raises(db.InputError, match="not enough memory"):
        assert_read()
