"""The kind of a file is told by its first bytes, and never by its name."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dburgers.errors import InputError
from dburgers.grading.readers.formats import matlab, netcdf, numpy_files, tables, tecplot
from dburgers.grading.readers.roles import Chosen
from dburgers.grading.readers.stored import Contents, library_errors
from dburgers.inputs.tables.table import LARGEST_MB
from dburgers.inputs.text import read_text

Reader = Callable[[Path, ExitStack], Contents]


def _from_hdf5(path: Path, files: ExitStack) -> Contents:
    from dburgers.grading.readers.formats.hdf5 import from_hdf5

    return from_hdf5(path, files)


_READERS: dict[bytes, Reader] = {
    b"\x93NUMPY": numpy_files.from_npy,
    b"PK\x03\x04": numpy_files.from_npz,
    b"\x89HDF": _from_hdf5,
    b"MATLAB 7.3": _from_hdf5,
    b"MATLAB 5.0": matlab.from_matlab,
    b"CDF\x01": netcdf.from_classic_netcdf,
    b"CDF\x02": netcdf.from_classic_netcdf,
}
_NOT_READ = {
    b"CDF\x05": "this is NetCDF in the form CDF-5; convert it with nccopy -k nc4",
    b"Octave-1-": "this is Octave's own binary form; use save -v7, -hdf5 or -text",
    b"#!TDV": "this is Tecplot's binary form; write the text form",
    b"\x1f\x8b": "this file is compressed; unpack it with gunzip",
    b"\x80\x04\x95": "this is a pickle, which could run code; save the arrays with numpy.savez",
}


def open_file(path: Path, chosen: Chosen, files: ExitStack) -> Contents:
    """The arrays can be read for as long as `files` is open."""
    try:
        with path.open("rb") as file:
            start = file.read(10) if path.is_file() else b""
    except OSError:
        start = b""  # read_text says what is wrong
    with blaming(str(path)), library_errors():
        for sign in filter(start.startswith, _NOT_READ):
            raise InputError(_NOT_READ[sign])
        for sign in filter(start.startswith, _READERS):
            return _READERS[sign](path, files)
    text = read_text(path, LARGEST_MB)
    with blaming(str(path)), library_errors():
        if matlab.OCTAVE_SIGN.search(text, endpos=10_000):
            return matlab.from_octave_text(text)
        if tecplot.SIGN.search(text, endpos=10_000):
            return tecplot.from_tecplot(text)
    return tables.from_table(path, text, chosen)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of a file or a grid before the message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
