"""From result.nc of any released format to a result."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dburgers.dynamics.snapshots import columns_of
from dburgers.equation import DERIVATIVE_BURGERS, Equation, plain, read_equation, with_coefficients
from dburgers.errors import InputError
from dburgers.flow import Breaking, Flow
from dburgers.functions.formula import Formula
from dburgers.functions.graphs import Graphs
from dburgers.functions.interpolation import Samples
from dburgers.functions.sampling import Sampling
from dburgers.runs.archive.format import (
    FLOW_SCENE,
    FORMAT_VERSION,
    MEASURED,
    PLAIN_FIELDS,
    SPECTRAL_HISTORY,
    as_fractions,
    from_text,
)
from dburgers.runs.history import History
from dburgers.runs.motion import FlowString
from dburgers.runs.result_data import ResultData
from dburgers.runs.scene import FlowScene
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.shapes.curve import Curve
from dburgers.smooth import restored as restored_smooth
from dburgers.solitons import Solitons, restored
from dburgers.spectral.data import SpectralData
from dburgers.spectral.smooth.spectrum import Measured, SmoothSpectrum
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage import netcdf
from dburgers.storage.netcdf import Record
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, frozen
from dburgers.values.labelled import (
    STATE,
)
from dburgers.values.vector import Vector
from dburgers.verdict import Check, Skipped, upgraded_check

Loaded = TypeVar("Loaded", bound=ResultData)


def decode(path: Path, kind: type[Loaded]) -> Loaded:
    try:
        version, record, arrays = netcdf.decode(path, FORMAT_VERSION)
        if version <= FORMAT_VERSION:
            return _result(kind, _upgraded(record, arrays), arrays)
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception as error:  # HDF5 raises errors of every kind on damage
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
    arrays.setdefault("collision_losses", np.zeros(len(arrays.get("collisions", ()))))
    added = {
        "equation": DERIVATIVE_BURGERS,
        "dissipation": 0.0,
        "with_energy": [],
        "further_invariants": [],
        "period": [],
        "sampling": None,
        "later_error": None,
        "coefficients": {},
        "flow": None,
        "assumptions": [],
    }
    return added | record


def _result(kind: type[Loaded], record: Record, arrays: dict[str, Array]) -> Loaded:
    equation = with_coefficients(read_equation(record["equation"]), **record["coefficients"])
    parts = {key: record[key] for key in PLAIN_FIELDS}
    parts["assumptions"] = tuple(record["assumptions"])
    if "exact" in record:
        parts["solitons"] = _solitons(record, arrays, equation)
    if "evaluations" in record:
        parts |= _motion(parts["solitons"], record, arrays)
    if record["flow"]:
        parts |= _flow(record, arrays, equation)
    checks = tuple(Check(**upgraded_check(check)) for check in record["checks"])
    skipped = tuple(Skipped(**item) for item in record["skipped"])
    return kind(checks, skipped, **parts)


def _solitons(record: Record, arrays: dict[str, Array], equation: Equation) -> Solitons:
    # Each is stored as floats, and also as texts if it was given as exact numbers.
    stored = zip(arrays["initial"], record["exact"].values(), strict=True)
    x, m, s = (Vector(frozen(floats), as_fractions(texts) or None) for floats, texts in stored)
    period = as_fractions(record["period"])[0] if record["period"] else None
    sampling = _sampling(record["sampling"]) if record["sampling"] else None
    return restored(x, m, s, record["background"], equation, period, sampling)


def _motion(solitons: Solitons, record: Record, arrays: dict[str, Array]) -> dict[str, Any]:
    """The fields of a result that hold its paths, and what was measured on them."""
    paths = {method: _path(solitons, record, arrays, method) for method in record["evaluations"]}
    scene = _trajectory(
        solitons,
        record,
        t=arrays["scene_time"],
        origin=np.array(record["scene_origin"]),
        **{name: arrays.get(f"scene_{name}") for name in STATE},
    )
    spectrum = None
    if record["spectrum"]:
        spectrum = Spectrum.from_data(_spectral_data(record["spectrum"], solitons.equation))
    return {
        "paths": paths,
        "errors": dict(zip(record["comparisons"], arrays["error"], strict=True)),
        "invariants": _history(arrays, record["further_invariants"]),
        "spectrum": spectrum,
        "tracks": _tracks(arrays),
        "scene": scene,
    }


def _history(arrays: dict[str, Array], further_keys: list[str]) -> History:
    usual = {field.name: arrays[field.name] for field in fields(History) if field.name != "further"}
    further = {key: arrays[key] for key in further_keys}
    return History(**usual, further=further or None)


def _tracks(arrays: dict[str, Array]) -> SpectralHistory | None:
    if "track_t" not in arrays:
        return None
    return SpectralHistory(**{name: arrays[f"track_{name}"] for name in SPECTRAL_HISTORY})


def _sampling(stored: Record) -> Sampling:
    function = Formula(stored["function"]) if stored["function"] else None
    interval = tuple(stored["interval"])
    breaks = tuple(stored["breaks"])
    return Sampling(stored["error"], stored["tolerance"], interval, breaks, function)


def _trajectory(solitons: Solitons, record: Record, **state: Any) -> Trajectory:
    return Trajectory.of(solitons, **state, dissipation=record["dissipation"], t0=record["t0"])


def _path(solitons: Solitons, record: Record, arrays: dict[str, Array], method: str) -> Trajectory:
    index = list(record["evaluations"]).index(method)
    state = {name: arrays[name][index] for name in STATE if name in arrays}
    state.setdefault("s", np.broadcast_to(0.0, state["x"].shape))
    if method not in record["with_energy"]:
        state.pop("energy", None)
    # One table holds the collisions of all methods, each row with the index of its own.
    table = np.column_stack([arrays["collisions"], arrays["collision_losses"]]).tolist()
    collisions = tuple(
        Collision(t, x, int(first), int(last), loss)
        for owner, t, x, first, last, loss in table
        if owner == index
    )
    return _trajectory(
        solitons,
        record,
        t=arrays["time"],
        origin=columns_of(solitons),
        collisions=collisions,
        evaluations=record["evaluations"][method],
        **state,
    )


def _spectral_data(stored: Record, equation: Equation) -> SpectralData:
    eigenvalues = tuple(map(from_text, stored["eigenvalues"]))
    weights = tuple(map(from_text, stored["weights"]))
    growth = as_fractions(stored["growth"])
    M, M_plus = as_fractions(stored["M_and_M_plus"])
    tilt = stored.get("tilt", 0.0)  # formats 1 and 2 had none
    bits = stored["bits"]
    return SpectralData(eigenvalues, weights, growth, M, M_plus, bits, plain(equation), tilt)


def _flow(record: Record, arrays: dict[str, Array], equation: Equation) -> dict[str, Any]:
    """The fields of a result that hold its flow."""
    stored = record["flow"]
    own, other, *curves = _curves(arrays)
    graphs = Graphs(own, other, tuple(stored["breaks"]), tuple(stored["cusps"]), stored["is_whole"])
    low, high = stored["interval"]
    # Formats 4 and 5 lack some of these.
    details = {
        key: stored[key]
        for key in ("ends_with_a_slope", "has_zero_ends", "mismatch")
        if key in stored
    }
    if stored.get("samples"):
        described = stored["samples"] | {"notes": tuple(stored["samples"]["notes"])}
        details["samples"] = Samples(arrays["sample_x"], arrays["sample_u"], **described)
    smooth = restored_smooth(
        graphs, equation, (low, high), stored["tolerance"], stored["formula"], **details
    )
    breakings = tuple(Breaking(*pair) for pair in stored["breakings"])
    t = arrays["time"]
    error = arrays["flow_error"]
    parts = {
        "flow": Flow(
            t, error, breakings, smooth, record["dissipation"], tuple(curves), record["t0"]
        ),
        "flow_errors": dict(zip(stored["measures"], arrays["flow_errors"], strict=True)),
        "flow_scene": FlowScene(**{name: arrays[f"flow_scene_{name}"] for name in FLOW_SCENE}),
    }
    if "string" not in stored:
        return parts
    string = _flow_string(stored["string"], arrays, equation)
    has_samples = bool(stored["string"]["prefix"])
    return parts | {"flow_string": string} | ({} if has_samples else vars(string))


def _flow_string(stored: Record, all_arrays: dict[str, Array], equation: Equation) -> FlowString:
    prefix = stored["prefix"]
    arrays = {
        name.removeprefix(prefix): values
        for name, values in all_arrays.items()
        if name.startswith(prefix)
    }
    spectrum = None
    if stored["spectrum"]:
        values = stored["spectrum"]["measured"] | {name: arrays[name] for name in MEASURED}
        measured = Measured(**values | {"notes": tuple(values["notes"])})
        spectrum = SmoothSpectrum(_spectral_data(stored["spectrum"], equation), measured)
    return FlowString(_history(arrays, further_keys=[]), spectrum, _tracks(arrays))


def _curves(arrays: dict[str, Array]) -> list[Curve]:
    """Their panels follow each other, and a row of the table says how many each has."""
    curves = []
    first = 0
    for k, (count, start, period, decay, background) in enumerate(arrays["flow_curves"].tolist()):
        panels = slice(first, first + int(count))
        values = arrays["flow_fields"][:, panels].copy()
        labels = arrays["flow_labels"][panels]
        curve = Curve(start, values, labels, period or None, decay, background)
        if "flow_growth" in arrays:
            curve = _with_momentum(curve, arrays["flow_growth"][k], arrays["flow_momenta"][panels])
        curves.append(curve)
        first = panels.stop
    return curves


def _with_momentum(curve: Curve, growth: Array, momentum: Array) -> Curve:
    """NaN stands for what the curve lacks."""
    M, least_size, end = growth.tolist()
    return replace(
        curve,
        M=M,
        least_size=least_size,
        end=None if np.isnan(end) else end,
        momentum=None if np.isnan(momentum).all() else momentum,
    )
