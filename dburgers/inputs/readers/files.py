"""The kind of a file is told by its first bytes, and never by its name."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dburgers.errors import InputError
from dburgers.inputs.readers.formats import matlab, netcdf, numpy_files, tables, tecplot
from dburgers.inputs.readers.roles import Chosen
from dburgers.inputs.readers.stored import Contents, library_errors
from dburgers.inputs.tables.table import LARGEST_MB
from dburgers.inputs.text import read_text

Reader = Callable[[Path, ExitStack], Contents]

# The bytes of the longest signature, which is a header of MATLAB 4 with its name.
_SIGNATURE_LENGTH = 84
_MATLAB_4 = b"MATLAB 4"  # such a file has none of its own
# Octave and Tecplot must show their keywords within so many characters. That allows for comments
# above them, and spares a large plain table the search.
_KEYWORDS_WITHIN = 10_000


def _from_hdf5(path: Path, files: ExitStack) -> Contents:
    """h5py is loaded only for a file that needs it."""
    from dburgers.inputs.readers.formats.hdf5 import from_hdf5

    return from_hdf5(path, files)


_READERS: dict[bytes, Reader] = {
    b"\x93NUMPY": numpy_files.from_npy,
    b"PK\x03\x04": numpy_files.from_npz,  # any zip archive
    b"\x89HDF": _from_hdf5,  # NetCDF 4 too
    b"MATLAB 7.3": _from_hdf5,
    b"MATLAB 5.0": matlab.from_matlab,  # versions 5 to 7
    b"CDF\x01": netcdf.from_classic_netcdf,
    b"CDF\x02": netcdf.from_classic_netcdf,
}
_REFUSALS = {
    b"CDF\x05": "this is NetCDF in the form CDF-5; convert it with nccopy -k nc4",
    b"Octave-1-": "this is Octave's own binary form; use save -v7, -hdf5 or -text",
    b"#!TDV": "this is Tecplot's binary form; write the text form",
    b"\x1f\x8b": "this file is compressed; unpack it with gunzip",
    _MATLAB_4: "this is a MAT-file of version 4; save it with -v7, or in scipy with format='5'",
    b"\x80\x02\x8a\x0a": numpy_files.TORCH_REFUSAL,  # its form before version 1.6
    **dict.fromkeys(
        [b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"],
        "this is a pickle, which could run code; save the arrays with numpy.savez",
    ),
}


def open_file(path: Path, chosen: Chosen, files: ExitStack) -> Contents:
    """The arrays can be read for as long as `files` is open."""
    signature = _signature(path)
    if signature is None:
        return _open_text(path, chosen)
    with blaming(str(path)), library_errors():
        if signature in _REFUSALS:
            raise InputError(_REFUSALS[signature])
        return _READERS[signature](path, files)


def _signature(path: Path) -> bytes | None:
    """The known signature with which the file starts, if any."""
    try:
        with path.open("rb") as file:
            # What is read from a pipe would be lost to the reader of text.
            start = file.read(_SIGNATURE_LENGTH) if path.is_file() else b""
    except OSError:
        return None  # read_text says what is wrong
    if matlab.is_version_4(start):
        return _MATLAB_4
    return next(filter(start.startswith, [*_REFUSALS, *_READERS]), None)


def _open_text(path: Path, chosen: Chosen) -> Contents:
    """The refusals of `read_text` and of tables name the file themselves."""
    text = read_text(path, LARGEST_MB)
    with blaming(str(path)), library_errors():
        if matlab.OCTAVE_SIGN.search(text, endpos=_KEYWORDS_WITHIN):
            return matlab.from_octave_text(text)
        if tecplot.SIGN.search(text, endpos=_KEYWORDS_WITHIN):
            return tecplot.from_tecplot(text)
    return tables.from_table(path, text, chosen)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of a file or a grid before the message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
