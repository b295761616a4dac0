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
    """The solutions of one problem, and the checks on them. `solution` is the best of them.

    Attributes
    ----------
    checks, skipped : tuple
        Each check has a `name`, a `value`, a `tolerance`, `passed` and a `note`. Each one that was
        skipped has a `name` and a `reason`.
    name, config : str
        The title, and the config with every default filled in, as YAML.
    tolerance : float
        The relative error that each check allows.
    solitons : Solitons or None
        The state at `t0`, or the samples of a formula under `profile`.
    flow : Flow or None
        The solution from smooth data. Unless it has samples, `paths` and `errors` are empty.
    flow_errors : dict of (times,) ndarray, or None
        The error of the flow, and the drift of each of its laws.
    flow_scene : FlowScene or None
        What the pictures show of the flow.
    flow_string : FlowString or None
        The `invariants`, `spectrum` and `tracks` of a smooth string. Unless the flow has samples,
        they are also those of the result.
    t0 : float
        The time at which the initial data hold.
    assumptions : tuple of str
        What the config left open and was filled in, such as u outside its interval.
    paths : dict of Trajectory
        One for each method that ran. The first is the one under test, and `reference` names the one
        that it was measured against.
    errors : dict of (times,) ndarray
        The relative error at each time, by names such as "ode vs spectral: gaps".
    invariants : History or None
        `M`, `M_plus` and `log_M_k` at each time, with `drift_M`, `drift_M_plus` and `drift_M_k`.
    spectrum : Spectrum or None
        That of the initial data. For a smooth string it is a SmoothSpectrum of up to ten modes.
    tracks : SpectralHistory or None
        The spectral data of the solution under test, found anew at a few times.
    scene : Trajectory or None
        A small copy of the solution for the pictures: few solitons, at finely spaced times.
    later_error : float or None
        For sampled data, the L¹ error that the sampling leaves at the farthest time. It is a bound
        for plain Burgers, and otherwise an estimate.
    versions : dict of str
        Those of the packages that computed it.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}
    >>> result = db.run(config)
    >>> result.headline, result.reference
    ('Passed: 9 of 9 checks', 'characteristics')
    """

    def files(self) -> Files:
        from dburgers.runs.archive.writing import encode

        data = {DATA_FILE: encode(self), "summary.json": json_bytes(self.summary())}
        return (
            config_files(self.config, self.solitons, self.flow.smooth if self.flow else None) | data
        )

    def save(self, folder: PathLike, force: bool = False) -> None:
        """Write result.nc, summary.json and config.yaml.

        Parameters
        ----------
        folder : path
            It is made if need be.
        force : bool, default False
            Whether to replace an earlier result there.

        Raises
        ------
        InputError
            If the folder holds an earlier result, or a file of the same name that is not ours.
        StorageError
            If the files cannot be written. The folder is then as it was.
        """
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
        """Write CSV tables of the trajectory, its logarithms, the invariants and u.

        Parameters
        ----------
        folder : path
            It is made if need be.
        method : str, optional
            Whose trajectory and u to write. The default is the reference, and for u `solution`.
        points : int, default 201
            The size of the grid for u.
        span : (2,) numbers, optional
            The ends of that grid. The default shows the action, and all of a formula.
        averages : bool, default False
            Whether to write the means of u over as many cells too.

        Returns
        -------
        list of str
            The names of the files.
        """
        files = export.tables(self, method, points, span, averages)
        add(folder, files)
        return list(files)


def load(folder: PathLike) -> Result:
    """Read a saved result, of any released format.

    Parameters
    ----------
    folder : path
        The folder of the result, or its result.nc.

    Returns
    -------
    Result
        As it was saved, with every digit.

    Raises
    ------
    InputError
        If there is no result, or it is damaged, or of a newer format.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}
    >>> db.run(config).save("out")
    >>> db.load("out").passed
    True
    """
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
