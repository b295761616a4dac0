"""result.nc, format 1 (docs/results.md): arrays for xarray, and one JSON record of the rest."""

import io
import json
import zlib
from dataclasses import asdict, fields
from fractions import Fraction
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from dburgers.arithmetic.precision import Dyadic, Real
from dburgers.dynamics.linear.frame import columns_of
from dburgers.errors import InputError
from dburgers.numerals import Array, Vector, frozen
from dburgers.runs.history import History
from dburgers.runs.result import Result
from dburgers.runs.tracks import Tracks
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import SpectralData, Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.verdict import Check, Skipped

FORMAT_VERSION = 1

Variables = dict[str, tuple[tuple[str, ...], Any]]
_STATE = ("x", "m", "log_gaps", "log_masses")
_SIGNED_STATE = (*_STATE, "s", "knot_values")
_SPECTRAL_LISTS = ("eigenvalues", "weights", "growth")


def encode(result: Result) -> bytes:
    """Built in memory, since HDF5 does not recover from a failed write."""
    variables = _variables(result)
    stored = {name: entry for name, entry in variables.items() if entry[1].size}
    record = _record(result) | {
        "empty": {name: variables[name][1].shape for name in variables if name not in stored},
        "crc32": {name: _checksum(values) for name, (_, values) in stored.items()},
    }
    text = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    labels = {"method": list(result.paths), "comparison": list(result.errors)}
    memory = io.BytesIO()
    with h5netcdf.File(memory, "w") as file:
        file.attrs.update(
            format_version=FORMAT_VERSION, title=result.name.replace("\0", " ")[:1000]
        )
        file.attrs.update({f"{name}_version": v for name, v in result.versions.items()})
        file.attrs["record_crc32"] = _checksum(text)
        stored["record"] = ("record_byte",), text
        stored |= {
            k: ((k,), np.array(v, dtype=h5py.string_dtype())) for k, v in labels.items() if v
        }
        file.dimensions = {
            dim: size
            for dims, values in stored.values()
            for dim, size in zip(dims, values.shape, strict=True)
        }
        for name, (dimensions, values) in stored.items():
            file.create_variable(name, dimensions, values.dtype, data=values)
    return memory.getvalue()


def _checksum(values: Any) -> int:
    return zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)


def _variables(result: Result) -> Variables:
    paths, scene, solitons = list(result.paths.values()), result.scene, result.solitons
    found: Variables = {
        "time": (("time",), result.t),
        "soliton": (("soliton",), np.arange(1, paths[0].x.shape[1] + 1)),
        "initial": (("x_m_s", "initial_soliton"), np.stack([solitons.x, solitons.m, solitons.s])),
        "error": (
            ("comparison", "time"),
            np.reshape(list(result.errors.values()), (-1, len(result.t))),
        ),
        "scene_time": (("scene_time",), scene.t),
    }
    stray_shocks = ("s",) if any(path.s.any() for path in paths) else ()
    for name in _STATE + stray_shocks if solitons.is_positive else _SIGNED_STATE:
        last = "gap" if name == "log_gaps" else "soliton"
        found[name] = ("method", "time", last), np.stack([getattr(path, name) for path in paths])
    for name in _SIGNED_STATE:
        last = "scene_gap" if name == "log_gaps" else "scene_soliton"
        found[f"scene_{name}"] = ("scene_time", last), getattr(scene, name)
    events = [
        (k, c.t, c.x, c.first, c.last) for k, path in enumerate(paths) for c in path.collisions
    ]
    found["collisions"] = ("collision", "method_t_x_first_last"), np.reshape(events, (-1, 5))
    for name, values in vars(result.invariants).items():
        found[name] = ("time", "k")[: values.ndim], values
    for name, values in (vars(result.tracks) if result.tracks else {}).items():
        found[f"track_{name}"] = ("track_t", "mode")[: values.ndim], values
    for name in ("eigenvalues", "residues", "log_residues") if result.spectrum else ():
        found[name] = ("mode",), getattr(result.spectrum, name)
    return found


def _record(result: Result) -> dict[str, Any]:
    spectrum, vectors = result.spectrum, result.solitons.vectors
    return {
        **{key: getattr(result, key) for key in ("name", "config", "tolerance", "t0", "versions")},
        "checks": list(map(asdict, result.checks)),
        "skipped": list(map(asdict, result.skipped)),
        "evaluations": {method: path.evaluations for method, path in result.paths.items()},
        "comparisons": list(result.errors),
        "background": result.solitons.background,
        "exact": {key: _texts(vector.given or ()) for key, vector in vectors.items()},
        "scene_origin": result.scene.origin.tolist(),
        "spectrum": None if spectrum is None else {
            **{key: _texts(getattr(spectrum.data, key)) for key in _SPECTRAL_LISTS},
            "M_and_M_plus": _texts((spectrum.data.M, spectrum.data.M_plus)),
            "bits": spectrum.data.bits,
        },
    }  # fmt: skip


def _texts(values: tuple[Real, ...]) -> list[str]:
    """Fractions as 1a/3, dyadics as 1ap-70. Python converts hexadecimal at any length."""
    return [
        f"{v.mantissa:x}p{v.exponent}"
        if isinstance(v, Dyadic)
        else f"{v.numerator:x}/{v.denominator:x}"
        for v in values
    ]


def _numbers(texts: list[str]) -> tuple[Any, ...]:
    def number(text: str) -> Real:
        top, slash, rest = text.partition("/" if "/" in text else "p")
        return (
            Fraction(int(top, 16), int(rest, 16))
            if slash == "/"
            else Dyadic(int(top, 16), int(rest))
        )

    return tuple(map(number, texts))


def decode(path: Path) -> Result:
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            found = int(np.ravel(file.attrs["format_version"])[0])
            if found <= FORMAT_VERSION:
                return _result(*_read_checked(file))
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception as error:  # HDF5 reports damage through errors of every kind
        raise InputError(
            f"{path}: the file is damaged, or is not a dburgers result ({error}); "
            "running the config.yaml beside it makes it again"
        ) from error
    raise InputError(
        f"{path}: this result has format {found}, from a newer dburgers than this one, which "
        f"reads format {FORMAT_VERSION}; upgrade dburgers"
    )


def _read_checked(file: Any) -> tuple[dict[str, Any], dict[str, Array]]:
    def read(name: str, checksum: int) -> Any:
        values = file[name][...]
        if _checksum(values) != checksum:
            raise ValueError(f"the checksum of {name} is wrong")
        return values

    record = json.loads(read("record", np.ravel(file.attrs["record_crc32"])[0]).tobytes())
    arrays = {name: read(name, checksum) for name, checksum in record["crc32"].items()}
    return record, arrays | {name: np.empty(shape) for name, shape in record["empty"].items()}


def _result(record: dict[str, Any], arrays: dict[str, Array]) -> Result:
    x, m, s = (
        Vector(frozen(floats), _numbers(texts) or None)
        for floats, texts in zip(arrays["initial"], record["exact"].values(), strict=True)
    )
    solitons = Solitons(x, m, s, record["background"])
    frame: dict[str, Any] = {"M": solitons.M, "background": solitons.background}
    scene: dict[str, Any] = {name: arrays[f"scene_{name}"] for name in _SIGNED_STATE}
    has_tracks = "track_t" in arrays
    return Result(
        **{key: record[key] for key in ("name", "config", "tolerance", "t0", "versions")},
        checks=tuple(Check(**check) for check in record["checks"]),
        skipped=tuple(Skipped(**item) for item in record["skipped"]),
        solitons=solitons,
        paths={
            method: Trajectory(**_path(solitons, arrays, k), **frame, evaluations=evaluations)
            for k, (method, evaluations) in enumerate(record["evaluations"].items())
        },
        errors=dict(zip(record["comparisons"], arrays["error"], strict=True)),
        invariants=History(*(arrays[field.name] for field in fields(History))),
        spectrum=record["spectrum"] and _spectrum(record["spectrum"]),
        tracks=Tracks(*(arrays[f"track_{f.name}"] for f in fields(Tracks))) if has_tracks else None,
        scene=Trajectory(
            arrays["scene_time"], origin=np.array(record["scene_origin"]), **scene, **frame
        ),
    )


def _path(solitons: Solitons, arrays: dict[str, Array], index: int) -> dict[str, Any]:
    state = {name: arrays[name][index] for name in _SIGNED_STATE if name in arrays}
    events = arrays["collisions"][arrays["collisions"][:, 0] == index].tolist()
    return {
        "t": arrays["time"],
        "s": np.broadcast_to(0.0, state["x"].shape),
        **state,
        "origin": columns_of(solitons),
        "collisions": tuple(Collision(t, x, int(a), int(b)) for _, t, x, a, b in events),
    }


def _spectrum(stored: dict[str, Any]) -> Spectrum:
    z, weights, growth = (_numbers(stored[key]) for key in _SPECTRAL_LISTS)
    M, M_plus = _numbers(stored["M_and_M_plus"])
    return Spectrum.from_data(SpectralData(z, weights, growth, M, M_plus, stored["bits"]))
