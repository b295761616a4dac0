"""Complex values, whole workspaces, wide tables, stated times, and what networks give."""

import io
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray

import dburgers as db
from tests.inputs.readers import writers
from tests.stress.grids import sine

WAVE = db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True)
CONFIG = {"smooth": WAVE, "time": {"at": [0, 0.2, 0.3, 0.5]}}
X = (np.arange(24) + 0.5) * np.pi / 12
T = np.array([0, 0.2, 0.3, 0.5])
U = np.array([sine(X, t) for t in T])


def graded(source, **options):
    return db.grade(CONFIG, grids=[source], **options)


def is_exact(source, times=1, **options):
    grades = graded(source, **options)
    return grades.relative_l2 < 1e-10 and len(grades.earlier) == times - 1


@pytest.mark.parametrize("mark", ["#NUM!", "#DIV/0!", "#N/A", "####"])
@pytest.mark.parametrize("header", ["u,x", 'VARIABLES = "u", "x"'])
def test_an_error_mark_in_the_first_column_is_a_missing_value(mark, header):
    rows = [f"{mark if k == 7 else u},{x}" for k, (u, x) in enumerate(zip(U[-1], X, strict=True))]
    Path("u").write_text("\n".join([header, *rows]))
    assert graded("u").checks[0].value == 1


def pairs(path, arrays):
    u = np.rec.fromarrays([arrays["u"].real, arrays["u"].imag], names="re,im")
    writers.hdf5(path, arrays | {"u": u})


COMPLEX = writers.WITH_SHAPES | {
    "pairs": pairs,
    "csv": lambda path, arrays: pd.DataFrame(arrays).to_csv(path),
}


@pytest.mark.parametrize("form", COMPLEX)
def test_a_complex_u_gives_its_real_part_and_is_never_passed_over(form):
    COMPLEX[form](Path("small"), {"x": X, "u": U[-1] + 3e-9j, "u0": U[0]})
    assert is_exact("small") and "imaginary part of up to 3.0e-09" in graded("small").notes[0]
    COMPLEX[form](Path("large"), {"x": X, "u": U[-1] + 0.1j, "u0": U[0]})
    with pytest.raises(db.InputError, match="u is complex"):
        graded("large")


UNUSABLE = {
    "cell": lambda: writers.matlab("f", {"x": X, "u": np.array([1, "a"], object), "u0": U[0]}),
    "text in 7.3": lambda: writers.matlab_7_3("f", {"x": X, "u": "text", "u0": U[0]}),
    "text in HDF5": lambda: writers.hdf5("f", {"x": X, "u": b"text", "u0": U[0]}),
    "frame": lambda: pd.DataFrame({"x": X, "u": "text", "u0": U[0]}),
    "dataset": lambda: xarray.Dataset({"u": "text", "u0": ("x", U[0])}, {"x": X}),
}


@pytest.mark.parametrize("kind", UNUSABLE)
def test_a_u_that_holds_no_numbers_is_refused(kind):
    source = UNUSABLE[kind]()
    with pytest.raises(db.InputError, match=r"u is .*, and cannot be graded"):
        graded("f" if source is None else source)


@pytest.mark.parametrize(("settings", "row"), [("STRANDID=0", -1), ("STRANDID=1", 0)])
def test_a_static_zone_has_no_time(settings, row):
    heading = f'VARIABLES = "x" "u"\nZONE T="a"\n {settings}, SOLUTIONTIME=0'
    np.savetxt("u", np.c_[X, U[row]], header=heading, comments="")
    assert is_exact("u")


@pytest.mark.parametrize("form", ["HDF5", "NETCDF4", "NETCDF3_CLASSIC", "dataset"])
def test_each_snapshot_has_its_own_time(form):
    snapshots = {f"u{k}": ("x", U[k], {"time": T[k]}) for k in (0, 1)}
    source = xarray.Dataset(snapshots | {"late": ("x", U[-1])}, {"x": X})
    if form == "HDF5":
        with h5py.File("f", "w") as file:
            for name, variable in source.variables.items():
                file.create_dataset(name, data=variable.values).attrs.update(variable.attrs)
    elif form != "dataset":
        source.to_netcdf("f", format=form, engine="h5netcdf" if "4" in form else "scipy")
    for name in ("u0", "u1", "late"):
        assert is_exact(source if form == "dataset" else "f", names={"u": name})


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_duration_is_graded_in_seconds_as_its_dataset_is(engine):
    data = xarray.Dataset({"u": (("time", "x"), U)}, {"x": X, "time": pd.to_timedelta(T, "s")})
    data.to_netcdf("f", engine=engine)
    assert is_exact(data, 4) and is_exact("f", 4) and "from milliseconds" in graded("f").notes[0]


def opaque(name):
    """A MATLAB string as a MAT-file holds it: flags, three names, and a matrix."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + b"\0" * (-len(content) % 8)

    memory = io.BytesIO()
    scipy.io.savemat(memory, {"a": np.uint32([1, 2])})
    names = b"".join(element(1, word) for word in (name, b"MCOS", b"string"))
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + memory.getvalue()[128:])


def test_a_workspace_with_strings_is_read_unless_u_is_one():
    writers.matlab("f", {"x": X, "usol": U[-1], "par": {"w": U[0]}})
    Path("f").write_bytes(Path("f").read_bytes() + opaque(b"title") + opaque(b"by"))
    assert is_exact("f")
    Path("f").write_bytes(Path("f").read_bytes() + opaque(b"u"))
    with pytest.raises(db.InputError, match="u is a string, a table or an object"):
        graded("f")


def test_structs_are_read_by_their_paths():
    runs = np.rec.fromrecords([(X, U[k], T[k]) for k in (1, 2)], dtype=[(n, object) for n in "xut"])
    writers.matlab("f", {"runs": runs})
    assert is_exact("f", 2)
    writers.matlab("f", {"coarse": {"x": X[::2], "u": U[-1, ::2]}, "fine": {"x": X, "u": U[-1]}})
    assert graded("f", names={"u": "coarse.u"}).cells == 12
    with pytest.raises(db.InputError, match=r"coarse/u .*fine/u"):
        graded("f")


def test_octave_nests_its_structs_and_a_range_keeps_its_last_point():
    x = 10.05 + 0.1 * np.arange(10)
    lines = [
        "# name: f\n# type: function handle\n@<anonymous>\n@(x) x * u\n# length: 1",
        "# name: u\n# type: scalar\n3",
        "# name: run\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2",
        "# name: x\n# type: double_range\n# base, limit, increment",
        "10.050000000000001 10.949999999999999 0.10000000000000001",
        "# name: u\n# type: matrix\n# rows: 1\n# columns: 10",
        " ".join(map(str, sine(x, 0.5))),
    ]
    Path("f").write_text("\n".join(lines))
    assert is_exact("f", names={"u": "run/u"}) and graded("f").marks[0].grid.is_average is False


@pytest.mark.parametrize("style", writers.WIDE)
def test_a_table_with_a_column_or_a_row_for_each_time(style):
    writers.wide("f", T, X, U, style)
    assert is_exact("f", 4)


@pytest.mark.parametrize("changes", [{"\n": ",\n"}, {",": ";", ".": ","}])
def test_and_as_a_spreadsheet_saves_it(changes):
    writers.wide("f", T, X, U, "numbers")
    Path("f").write_text(Path("f").read_text().translate(str.maketrans(changes)))
    assert is_exact("f", 4)


def test_a_matrix_that_is_bordered_by_x_and_t():
    np.savetxt("f", np.c_[np.r_[np.nan, T], np.r_[[X], U]])
    assert is_exact("f", 4) and "the header was read as x" in graded("f").notes[0]


BARE = {"x and columns": np.c_[X, U.T], "t and rows": np.c_[T, U]}


@pytest.mark.parametrize("name", BARE)
def test_the_same_without_a_header_if_it_fits(name):
    np.savetxt("f", BARE[name])
    assert is_exact("f", 4)
    unlike = BARE[name].copy()
    unlike[1:, 1:] = np.random.default_rng(0).normal(size=unlike[1:, 1:].shape) * 9
    np.savetxt("f", unlike)
    with pytest.raises(db.InputError):
        graded("f")


def pytorch_file():
    with zipfile.ZipFile("f", "w") as archive:
        archive.writestr("model/data.pkl", b"")


def with_another_filter():
    with h5py.File("f", "w") as file:
        file["x"] = X
        unknown = {"compression": 32999, "allow_unknown_filter": True}
        u = file.create_dataset("u", X.shape, float, chunks=X.shape, **unknown)
        u.id.write_direct_chunk((0,), b"packed")


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda: writers.matlab("f", {"x": X, "u": U[-1]}, format="4"), "version 4"),
        (pytorch_file, "PyTorch"),
        (with_another_filter, "filter '32999'"),
    ],
)
def test_the_true_cause_is_named(write, cause):
    write()
    with pytest.raises(db.InputError, match=cause):
        graded("f")


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: np.sin(np.float32(x)), "float32"),
        ("exp(-x.^2)", r"write x\^2 for"),
        ("exp(-|x|)", r"write abs\(x\)"),
    ],
)
def test_and_that_of_a_function(function, cause):
    with pytest.raises(db.InputError, match=cause):
        db.Smooth(function, (0, 1))


class Tensor:
    """Behaves as one of torch that carries a gradient."""

    def __init__(self, values):
        self.values = np.asarray(values)
        self.dtype = self.values.dtype

    def __array__(self, *_, **__):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")

    def detach(self):
        return self

    cpu = detach

    def numpy(self):
        return self.values


def test_tensors_are_arrays_and_numbers():
    assert db.grade(WAVE, Tensor(0.5), [(Tensor(X[:, None]), Tensor(U[-1]))]).linf < 1e-10
    assert is_exact((Tensor(T), Tensor(X), [Tensor(u) for u in U]), 4)
    assert db.solve(WAVE, Tensor(T)).u(Tensor(X)) == pytest.approx(U)


def test_a_function_of_x_is_graded_as_a_network_takes_it():
    def network(column):
        return sine(column[:, 0], 0.5)[:, None] + 0.01

    for source, cells in ((network, 4096), ((X, network), 24)):
        grades = graded(source)
        assert grades.l1 == pytest.approx(0.02 * np.pi) and grades.cells == cells
    with pytest.raises(db.InputError, match="ZeroDivisionError"):
        graded(lambda x: 1 / 0)


def test_scattered_values_have_a_time_each():
    t, x = np.random.default_rng(0).random((2, 60)) * [[0.5], [2 * np.pi]]
    t[:10] = 0
    grades = graded((t, x, sine(x, t) * 1.01))
    assert grades.relative_l2 == pytest.approx(0.01) and grades.cells == 60
    assert graded((t, x, sine(x, t)), x_range=(0, 3)).cells == (x < 3).sum()
    db.report.write(grades, "out")
    assert Path("out/figures/error_places.png").exists()
