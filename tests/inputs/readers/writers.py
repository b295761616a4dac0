"""A scheme's arrays in each format, by the real writer wherever PyPI has it.

Each function takes a path and the arrays by name. `AS_COLUMNS` take vectors of one length.
"""

import warnings

import h5py
import numpy as np
import pandas as pd
import scipy.io
import xarray

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # built against another numpy, which is harmless
    import hdf5storage
    import netCDF4


def npz(path, arrays, save=np.savez):
    with open(path, "wb") as file:
        save(file, **arrays)


def hdf5(path, arrays, group="/"):
    with h5py.File(path, "w") as file:
        file.require_group(group).update(arrays)


def matlab(path, arrays, **options):
    scipy.io.savemat(path, arrays, appendmat=False, **options)


def matlab_7_3(path, arrays):
    hdf5storage.savemat(str(path), arrays, appendmat=False, store_python_metadata=False)


def octave_text(path, arrays, struct=""):
    """As Octave 7 writes it."""
    with open(path, "w") as file:
        file.write("# Created by Octave 7.3.0\n")
        if struct:
            file.write("# name: title\n# type: string\n# elements: 1\n# length: 3\nrun\n\n\n")
            file.write(f"# name: {struct}\n# type: scalar struct\n# ndims: 2\n 1 1\n")
            file.write(f"# length: {len(arrays)}\n")
        for name, values in arrays.items():
            matrix = np.atleast_2d(values)
            kind = "float matrix" if matrix.dtype == np.float32 else "matrix"
            form = " %.17g"
            if matrix.dtype.kind == "c":
                kind = "float complex matrix" if matrix.dtype == np.complex64 else "complex matrix"
                form = [" (%.17g,%.17g)"] * matrix.shape[1]
            file.write(f"# name: {name}\n# type: {kind}\n")
            file.write("# rows: {}\n# columns: {}\n".format(*matrix.shape))
            np.savetxt(file, matrix, form, "", footer="\n", comments="")


def netcdf(path, variables, form="NETCDF4", attributes=None):
    """`variables` are (dimensions, values) by name."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(attributes or {})
        for name, (dimensions, values) in variables.items():
            for dimension, size in zip(dimensions, np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            file.createVariable(name, np.asarray(values).dtype, dimensions)[...] = values


def packed_netcdf(path, variables, name, engine="h5netcdf"):
    u = variables[name][1]
    packing = {"scale_factor": np.ptp(u) / 65000, "add_offset": (u.min() + u.max()) / 2}
    encoding = {name: {"dtype": "int16", "_FillValue": -32768, **packing}}
    xarray.Dataset(variables).to_netcdf(path, engine=engine, encoding=encoding)


def _table(arrays):
    return np.column_stack(list(arrays.values()))


def tecplot(path, arrays, form):
    names = ", ".join(f'"{name}"' for name in arrays)
    heading = f'TITLE = "a run"\nVARIABLES = {names}\nZONE I={len(_table(arrays))}, F=POINT'
    np.savetxt(path, _table(arrays), form, header=heading, comments="")


def npy(path, arrays, _):
    with open(path, "wb") as file:
        np.save(file, _table(arrays))


WITH_SHAPES = {
    "npz": npz,
    "compressed npz": lambda path, arrays: npz(path, arrays, np.savez_compressed),
    "hdf5": hdf5,
    "hdf5 group": lambda path, arrays: hdf5(path, arrays, "run/fields"),
    "matlab 5": matlab,
    "matlab 7": lambda path, arrays: matlab(path, arrays, do_compression=True, oned_as="column"),
    "matlab 7.3": matlab_7_3,
    "matlab struct": lambda path, arrays: matlab(path, {"solution": arrays}),
    "two structs": lambda path, arrays: matlab(path, {"sol": arrays, "par": {"N": 4, "by": "me"}}),
    "octave": octave_text,
    "octave struct": lambda path, arrays: octave_text(path, arrays, "sol"),
}
AS_COLUMNS = {
    "csv": lambda path, arrays, form: pd.DataFrame(arrays).to_csv(path, float_format=form),
    "semicolons": lambda path, arrays, form: pd.DataFrame(arrays).to_csv(
        path, sep=";", decimal=",", float_format=form, index=False
    ),
    "savetxt": lambda path, arrays, form: np.savetxt(
        path, _table(arrays), form, header=" ".join(arrays)
    ),
    "tecplot": tecplot,
}
BARE = {
    "bare": lambda path, arrays, form: np.savetxt(path, _table(arrays), form),
    "comment": lambda path, arrays, form: np.savetxt(
        path, _table(arrays), form, ",", header="Made by my own solver, CFL 0.4"
    ),
    "npy": npy,
}


def wide(path, t, x, u, style):
    """u[t, x] with a column for each time, or with `style` "rows" a row for each."""
    if style == "rows":
        pd.DataFrame(u, pd.Index(t, name="t"), x).to_csv(path, float_format="%.17g")
    elif style == "numbers":
        pd.DataFrame(u.T, pd.Index(x, name="x"), t).to_csv(path, float_format="%.17g")
    else:
        label, mark = {"comsol": ("u (m/s) @ t={!r}", "% "), "named": ("u(t={!r})", "# ")}[style]
        header = "   ".join(["X", *(label.format(float(time)) for time in t)])
        np.savetxt(path, np.column_stack([x, u.T]), "%.17g", header=header, comments=mark)


WIDE = ("rows", "numbers", "comsol", "named")
