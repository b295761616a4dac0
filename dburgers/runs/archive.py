"""ResultData as the arrays and the record of result.nc, and back (docs/results.md)."""

from dataclasses import asdict, astuple, fields
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dburgers.arithmetic.precision import Dyadic, Real, to_fraction
from dburgers.dynamics.snapshots import columns_of
from dburgers.equation import DERIVATIVE_BURGERS, as_setting, read_equation
from dburgers.errors import InputError
from dburgers.functions.formula import Formula
from dburgers.functions.sampling import Sampling
from dburgers.runs.history import History
from dburgers.runs.result_data import ResultData
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.solitons import Solitons, restored
from dburgers.spectral.data import SpectralData
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage import netcdf
from dburgers.storage.netcdf import Record
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, frozen
from dburgers.values.labelled import (
    STATE,
    Attributes,
    Variable,
    attributes_of,
    collision_variables,
    dataset,
)
from dburgers.values.vector import Vector
from dburgers.verdict import Check, Skipped

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 3

Loaded = TypeVar("Loaded", bound=ResultData)

_TRACKS = {
    "t": "time of the spectral checks",
    "log_eigenvalues": "logarithm of the size of the eigenvalue of the numerical state",
    "log_residues": "logarithm of the size of the residue of the numerical state",
    "eigenvalue_error": "relative error of the eigenvalues",
    "weyl_error": "relative error of the Weyl function",
    "inversion_error": "relative error against a full inversion",
}
_SPECTRUM = {
    "eigenvalues": "eigenvalue",
    "residues": "residue",
    "log_residues": "logarithm of the size of the residue",
}
_SPECTRAL_LISTS = ("eigenvalues", "weights", "growth")
_PLAIN = ("name", "config", "tolerance", "t0", "versions", "later_error")


def encode(result: ResultData) -> bytes:
    attributes = {"format_version": FORMAT_VERSION, **_attributes(result)}
    return netcdf.encode(_variables(result), _record(result), attributes)


def as_dataset(result: ResultData) -> "xarray.Dataset":
    """The arrays of the file, but with no dimension `method`, which is an option of `sel`."""
    variables = {
        name.replace("method", "solver"): variable._replace(
            dimensions=tuple(d.replace("method", "solver") for d in variable.dimensions)
        )
        for name, variable in _variables(result).items()
        if variable.values.size and not name.startswith(("scene_", "collision", "initial"))
    }
    variables |= collision_variables(list(map(astuple, result.collisions)))
    return dataset(
        variables, _attributes(result) | {"reference": result.reference, "verdict": result.headline}
    )


def _variables(result: ResultData) -> dict[str, Variable]:
    return _motion(result) | _history(result) | _spectral(result)


def _attributes(result: ResultData) -> Attributes:
    solitons = result.solitons
    return {
        "title": result.name.replace("\0", " ")[:1000],
        **attributes_of(
            solitons.equation, solitons.background, result.dissipation, solitons.period
        ),
        **({"sampling_error": solitons.sampling_error} if solitons.sampling else {}),
        **({"spectrum_tilt": result.spectrum.tilt} if result.spectrum else {}),
        **{f"{name}_version": version for name, version in result.versions.items()},
    }


def _motion(result: ResultData) -> dict[str, Variable]:
    paths, scene, solitons = list(result.paths.values()), result.scene, result.solitons
    events = [
        (k, c.t, c.x, c.first, c.last, c.loss)
        for k, path in enumerate(paths)
        for c in path.collisions
    ]
    table, errors = (
        np.reshape(events, (-1, 6)),
        np.reshape(list(result.errors.values()), (-1, len(result.t))),
    )
    found = {
        "method": netcdf.labels("method", list(result.paths), "method of solution"),
        "comparison": netcdf.labels(
            "comparison", list(result.errors), "pair of methods and quantity"
        ),
        "time": Variable(("time",), result.t, "time"),
        "soliton": Variable(
            ("soliton",), np.arange(1, paths[0].x.shape[1] + 1), "soliton, from the left"
        ),
        "initial": Variable(
            ("x_m_s", "initial_soliton"),
            np.stack([solitons.x, solitons.m, solitons.s]),
            "initial x, m and s",
        ),
        "error": Variable(("comparison", "time"), errors, "relative difference"),
        "scene_time": Variable(("scene_time",), scene.t, "time, for pictures"),
        "collisions": Variable(("collision", "method_t_x_first_last"), table[:, :5], "collisions"),
        "collision_losses": Variable(("collision",), table[:, 5], "energy lost in the collision"),
    }
    for name, (last, long_name) in STATE.items():
        arrays = [getattr(path, name) for path in paths]
        if (like := next((a for a in arrays if a is not None), None)) is not None:
            stack = np.stack([like * np.nan if a is None else a for a in arrays])
            if name != "s" or stack.any() or result.problem.collides:
                found[name] = Variable(("method", "time", *last), stack, long_name)
        if (values := getattr(scene, name)) is not None:
            dimensions = tuple(f"scene_{dimension}" for dimension in ("time", *last))
            found[f"scene_{name}"] = Variable(dimensions, values, f"{long_name}, for pictures")
    return found


def _history(result: ResultData) -> dict[str, Variable]:
    names = {"M": "total mass", "M_plus": "first moment of the masses, plus the shock strengths"}
    names = {law.key: law.label for law in result.problem.laws} | names
    names |= {f"drift_{key}": f"relative drift of {name}" for key, name in names.items()}
    names |= {"log_M_k": "logarithm of the size of M_k", "drift_M_k": "relative drift of M_k"}
    return {
        key: Variable(("time", "k")[: values.ndim], values, names[key])
        for key, values in result.invariants.arrays().items()
    }


def _spectral(result: ResultData) -> dict[str, Variable]:
    found = {}
    for name, long_name in _TRACKS.items() if result.tracks else ():
        values = getattr(result.tracks, name)
        found[f"track_{name}"] = Variable(("track_t", "mode")[: values.ndim], values, long_name)
    for name, long_name in _SPECTRUM.items() if result.spectrum else ():
        found[name] = Variable(("mode",), getattr(result.spectrum, name), long_name)
    return found


def _record(result: ResultData) -> Record:
    spectrum, vectors = result.spectrum, result.solitons.vectors
    sampling = result.solitons.sampling
    formula = (
        sampling.function.text if sampling and isinstance(sampling.function, Formula) else None
    )
    return {
        **{key: getattr(result, key) for key in _PLAIN},
        "checks": list(map(asdict, result.checks)),
        "skipped": list(map(asdict, result.skipped)),
        "evaluations": {method: path.evaluations for method, path in result.paths.items()},
        "with_energy": [method for method, path in result.paths.items() if path.energy is not None],
        "comparisons": list(result.errors),
        "further_invariants": list(result.invariants.further or ()),
        "equation": as_setting(result.solitons.equation),
        "background": result.solitons.background,
        "dissipation": result.dissipation,
        "period": _texts((period,) if (period := result.solitons.exact_period) else ()),
        "sampling": sampling and vars(sampling) | {"function": formula},
        "exact": {key: _texts(vector.given or ()) for key, vector in vectors.items()},
        "scene_origin": result.scene.origin.tolist(),
        "spectrum": None if spectrum is None else {
            **{key: _texts(getattr(spectrum.data, key)) for key in _SPECTRAL_LISTS},
            "M_and_M_plus": _texts((spectrum.data.M, spectrum.data.M_plus)),
            "bits": spectrum.data.bits,
            "tilt": spectrum.tilt,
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


def _number(text: str) -> Real:
    top, slash, rest = text.partition("/" if "/" in text else "p")
    return (
        Fraction(int(top, 16), int(rest, 16)) if slash == "/" else Dyadic(int(top, 16), int(rest))
    )


def _fractions(texts: list[str]) -> tuple[Fraction, ...]:
    return tuple(to_fraction(_number(text)) for text in texts)


def decode(path: Path, kind: type[Loaded]) -> Loaded:
    try:
        version, record, arrays = netcdf.decode(path, FORMAT_VERSION)
        if version <= FORMAT_VERSION:
            return _findings(kind, _upgraded(record, arrays), arrays)
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception as error:
        raise InputError(
            f"{path}: the file is damaged, or is not a dburgers result ({error}); "
            "running the config.yaml beside it makes it again"
        ) from error
    raise InputError(
        f"{path}: this result has format {version}, from a newer dburgers than this one, which "
        f"reads format {FORMAT_VERSION}; upgrade dburgers"
    )


def _upgraded(record: Record, arrays: dict[str, Array]) -> Record:
    """Each format only adds to the one before. Format 1 knew derivative Burgers alone."""
    arrays.setdefault("collision_losses", np.zeros(len(arrays["collisions"])))
    added = {
        "equation": DERIVATIVE_BURGERS,
        "dissipation": 0.0,
        "with_energy": [],
        "further_invariants": [],
        "period": [],
        "sampling": None,
        "later_error": None,
    }
    return added | record


def _findings(kind: type[Loaded], record: Record, arrays: dict[str, Array]) -> Loaded:
    x, m, s = (
        Vector(frozen(floats), _fractions(texts) or None)
        for floats, texts in zip(arrays["initial"], record["exact"].values(), strict=True)
    )
    period, equation = (
        next(iter(_fractions(record["period"])), None),
        read_equation(record["equation"]),
    )
    solitons = restored(
        x,
        m,
        s,
        record["background"],
        equation,
        period,
        record["sampling"] and _sampling(record["sampling"]),
    )
    scene = {name: arrays.get(f"scene_{name}") for name in STATE}
    further = {key: arrays[key] for key in record["further_invariants"]} or None
    return kind(
        **{key: record[key] for key in _PLAIN},
        checks=tuple(Check(**check) for check in record["checks"]),
        skipped=tuple(Skipped(**item) for item in record["skipped"]),
        solitons=solitons,
        paths={method: _path(solitons, record, arrays, method) for method in record["evaluations"]},
        errors=dict(zip(record["comparisons"], arrays["error"], strict=True)),
        invariants=History(
            **{f.name: arrays[f.name] for f in fields(History)[:-1]}, further=further
        ),
        spectrum=record["spectrum"] and _spectrum(record["spectrum"], solitons),
        tracks=SpectralHistory(*(arrays[f"track_{name}"] for name in _TRACKS))
        if "track_t" in arrays
        else None,
        scene=_trajectory(
            solitons,
            record,
            t=arrays["scene_time"],
            origin=np.array(record["scene_origin"]),
            **scene,
        ),
    )


def _sampling(stored: Record) -> Sampling:
    function = stored["function"] and Formula(stored["function"])
    interval, breaks = tuple(stored["interval"]), tuple(stored["breaks"])
    return Sampling(stored["error"], stored["tolerance"], interval, breaks, function)


def _trajectory(solitons: Solitons, record: Record, **state: Any) -> Trajectory:
    frame: dict[str, Any] = {
        "M": solitons.M,
        "background": solitons.background,
        "equation": solitons.equation,
        "period": solitons.period,
    }
    return Trajectory(**state | frame, dissipation=record["dissipation"])


def _path(solitons: Solitons, record: Record, arrays: dict[str, Array], method: str) -> Trajectory:
    index = list(record["evaluations"]).index(method)
    state = {name: arrays[name][index] for name in STATE if name in arrays}
    state.setdefault("s", np.broadcast_to(0.0, state["x"].shape))
    if method not in record["with_energy"]:
        state.pop("energy", None)
    events = np.column_stack([arrays["collisions"], arrays["collision_losses"]]).tolist()
    return _trajectory(
        solitons,
        record,
        t=arrays["time"],
        origin=columns_of(solitons),
        collisions=tuple(
            Collision(t, x, int(a), int(b), loss) for k, t, x, a, b, loss in events if k == index
        ),
        evaluations=record["evaluations"][method],
        **state,
    )


def _spectrum(stored: Record, solitons: Solitons) -> Spectrum:
    z, weights = (tuple(map(_number, stored[key])) for key in _SPECTRAL_LISTS[:2])
    growth, (M, M_plus) = _fractions(stored["growth"]), _fractions(stored["M_and_M_plus"])
    return Spectrum.from_data(
        SpectralData(
            z,
            weights,
            growth,
            M,
            M_plus,
            stored["bits"],
            solitons.equation,
            stored.get("tilt", 0.0),
        )
    )
