"""What a run found, and its files."""

import json
import platform
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING

import dburgers
from dburgers.errors import InputError
from dburgers.inputs.config_text import config_files
from dburgers.runs import export
from dburgers.runs.result_data import ResultData
from dburgers.storage.folder import Files, add, newest, publish
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.reading import Numerals
from dburgers.verdict import Summary

if TYPE_CHECKING:
    import xarray

DATA_FILE = "result.nc"
FILE_NAMES = (DATA_FILE, "summary.json", "config.yaml")


class Result(ResultData):
    """The trajectories of one problem, and the checks on them.

    Attributes
    ----------
    passed, checks, skipped
        The verdict, each Check, and each check that was Skipped.
    config : str
        The resolved config, as YAML.
    solitons : Solitons
        The state at `t0`, which is 0 except for a diagnosed file.
    paths : dict
        A Trajectory for each method that ran. The first is the one under test, and `reference`
        names the one that it was measured against.
    errors : dict
        The relative error at each time, by names such as "ode vs spectral: gaps".
    invariants : History
    spectrum : Spectrum or None
    tracks : SpectralHistory or None
    scene : Trajectory
        Some of the solitons on a fine grid of times, for pictures.
    later_error : float or None
        For sampled data, the L¹ error that the sampling leaves at the farthest time. It is a bound
        for plain Burgers, and otherwise an estimate.
    """

    def files(self) -> Files:
        from dburgers.runs.archive.writing import encode

        data = {DATA_FILE: encode(self), "summary.json": json_bytes(self.summary())}
        return config_files(self.config, self.solitons) | data

    def save(self, folder: PathLike, force: bool = False) -> None:
        """Write result.nc, summary.json and config.yaml. Replacing a result takes `force`."""
        publish(folder, self.files(), force)

    def to_xarray(self) -> "xarray.Dataset":
        """The arrays of result.nc, in which the dimension `method` is called `solver`."""
        from dburgers.runs.archive.writing import as_dataset

        return as_dataset(self)

    def export(
        self,
        folder: PathLike,
        method: str | None = None,
        points: int = 201,
        span: Numerals | None = None,
        averages: bool = False,
    ) -> list[str]:
        """Write CSV tables, and return their names. u is taken at `points` points over `span`.

        The default `method` is the reference. `averages` adds the means of u over `points` cells.
        """
        files = export.tables(self, method or self.reference, points, span, averages)
        add(folder, files)
        return list(files)


def load(folder: PathLike) -> Result:
    """The result saved in `folder`, which may also be the path of its result.nc."""
    from dburgers.runs.archive.reading import decode

    path = read_path(folder, "folder")
    file = path if path.is_file() else newest(path, DATA_FILE)
    if not file.is_file():
        raise InputError(f"{path}: there is no {DATA_FILE} here")
    return decode(file, Result)


def json_bytes(data: Summary) -> bytes:
    return (json.dumps(data, indent=2, allow_nan=False) + "\n").encode()


@cache
def versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("numpy", "scipy", "python-flint", "numba")}
    return {"dburgers": dburgers.__version__, "python": platform.python_version(), **packages}
