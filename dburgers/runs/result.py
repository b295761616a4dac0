"""What a run found, and its files."""

import json
import platform
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

import dburgers
from dburgers.errors import InputError
from dburgers.inputs.config import SOLITONS_FILE, exact_columns
from dburgers.numerals import Array, number_text
from dburgers.runs import export
from dburgers.runs.checks import witness
from dburgers.runs.history import History
from dburgers.runs.tracks import Tracks
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage.folder import Files, add, newest, publish
from dburgers.storage.paths import read_path
from dburgers.storage.tables import Numeral, csv_bytes
from dburgers.trajectory import Collision, Trajectory
from dburgers.verdict import Verdict

EXACT = "characteristics"
UNCONFIRMED = "nothing independent tested the motion"
DATA_FILE = "result.nc"
FILE_NAMES = (DATA_FILE, "summary.json", "config.yaml")


@dataclass(frozen=True, eq=False)
class Result(Verdict):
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
        A Trajectory for each method that ran. The first is the one under test.
    errors : dict
        The relative error at each time, by names such as "ode vs spectral: gaps".
    invariants : History
    spectrum : Spectrum or None
    tracks : Tracks or None
    scene : Trajectory
        Up to 300 solitons of the exact solution on a fine grid of times, for pictures.
    """

    name: str
    config: str = field(repr=False)
    tolerance: float
    solitons: Solitons
    paths: dict[str, Trajectory] = field(repr=False)
    errors: dict[str, Array] = field(repr=False)
    invariants: History = field(repr=False)
    spectrum: Spectrum | None = field(repr=False)
    tracks: Tracks | None = field(repr=False)
    scene: Trajectory = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    t0: float = 0.0

    @property
    def t(self) -> Array:
        return self.paths[EXACT].t

    @property
    def collisions(self) -> tuple[Collision, ...]:
        return self.paths[EXACT].collisions

    @property
    def motion_tested(self) -> bool:
        """Whether a numerical solution or the Hopf–Lax formula was compared after the start."""
        numerical = self.paths.keys() - {EXACT, "spectral"}
        witnessed = any(check.name == witness.NAME for check in self.checks)
        return bool((numerical or witnessed) and (self.t != self.t0).any())

    @property
    def headline(self) -> str:
        if self.motion_tested or not self.passed:
            return super().headline
        return f"Unconfirmed: {UNCONFIRMED}; passed {self.tally}"

    @property
    def first_exceeded(self) -> float | None:
        """The time nearest to the start at which any check exceeds the tolerance."""
        times = [c.first_exceeded for c in self.checks if c.first_exceeded is not None]
        return min(times, key=lambda t: abs(t - self.t0), default=None)

    @property
    def window(self) -> tuple[float, float]:
        """A range of x that shows the action. With M ≠ 0, solitons soon run out of any range."""
        x, solitons = self.scene.x, self.solitons
        early = abs(solitons.M) * np.abs(self.scene.t - self.t0) <= 0.5
        places = np.concatenate([x[early].ravel(), solitons.x[[0, -1]]])
        places = np.append(places, [collision.x for collision in self.collisions])
        low, high = float(places.min()), float(places.max())
        margin = 0.15 * (high - low) or max(1.0, 1e-6 * abs(low))
        return low - margin, high + margin

    def summary(self) -> dict[str, Any]:
        more = {"first_exceeded": self.first_exceeded, "motion_tested": self.motion_tested}
        return {"name": self.name, **super().summary(), **more}

    def files(self) -> Files:
        from dburgers.runs.archive import encode

        data = {DATA_FILE: encode(self), "summary.json": json_bytes(self.summary())}
        return config_files(self.config, self.solitons) | data

    def save(self, folder: Any, force: bool = False) -> None:
        """Write result.nc, summary.json and config.yaml. Replacing a result takes `force`."""
        publish(folder, self.files(), force)

    def export(
        self, folder: Any, method: str = EXACT, points: int = 201, span: Any = None
    ) -> list[str]:
        """Write CSV tables, and return their names. u is taken at `points` points over `span`."""
        files = export.tables(self, method, points, span)
        add(folder, files)
        return list(files)


def load(folder: Any) -> Result:
    """The result saved in `folder`, which may also be the path of its result.nc."""
    from dburgers.runs.archive import decode

    path = read_path(folder, "folder")
    file = path if path.is_file() else newest(path, DATA_FILE)
    if not file.is_file():
        raise InputError(f"{path}: there is no {DATA_FILE} here")
    return decode(file)


def config_files(config: str, solitons: Solitons) -> Files:
    """config.yaml, and the table of solitons if it refers to one."""
    files = {"config.yaml": config.encode()}
    if f"\nsolitons: {{file: {SOLITONS_FILE}" in f"\n{config}":
        columns = exact_columns(solitons)
        cells = ((Numeral(number_text(value)) for value in column) for column in columns.values())
        files[SOLITONS_FILE] = csv_bytes(list(columns), zip(*cells, strict=True))
    return files


def json_bytes(data: Any) -> bytes:
    return (json.dumps(data, indent=2, allow_nan=False) + "\n").encode()


@cache
def versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("numpy", "scipy", "python-flint", "numba")}
    return {"dburgers": dburgers.__version__, "python": platform.python_version(), **packages}
