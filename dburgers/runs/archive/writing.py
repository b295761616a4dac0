"""From a result to result.nc, or to the same arrays in xarray."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING

import numpy as np

from dburgers.equation import as_setting
from dburgers.runs.archive import flows
from dburgers.runs.archive.format import (
    FORMAT_VERSION,
    PLAIN_FIELDS,
    SPECTRAL_HISTORY,
    SPECTRAL_LISTS,
    SPECTRUM,
    as_texts,
)
from dburgers.runs.result_data import ResultData
from dburgers.solitons import Solitons
from dburgers.storage import netcdf
from dburgers.storage.netcdf import Record
from dburgers.values.labelled import STATE, Attributes, Variable, collision_variables, dataset

if TYPE_CHECKING:
    import xarray


def encode(result: ResultData) -> bytes:
    attributes = {"format_version": FORMAT_VERSION, **_attributes(result)}
    variables = _data(result) | _for_loading(result) | flows.for_loading(result)
    return netcdf.encode(variables, _record(result), attributes)


def as_dataset(result: ResultData) -> "xarray.Dataset":
    """The arrays of the file, but with no dimension `method`, which is an option of `sel`."""
    variables = {
        name.replace("method", "solver"): variable._replace(
            dimensions=tuple(d.replace("method", "solver") for d in variable.dimensions)
        )
        for name, variable in _data(result).items()
        if variable.values.size
    }
    variables |= collision_variables(list(map(astuple, result.collisions)))
    reference = result.reference if result.paths else "flow"
    return dataset(
        variables, _attributes(result) | {"reference": reference, "verdict": result.headline}
    )


def _data(result: ResultData) -> dict[str, Variable]:
    of_solitons = _motion(result) | _history(result) | _spectral(result) if result.paths else {}
    return of_solitons | flows.data(result)


def _attributes(result: ResultData) -> Attributes:
    solitons = result.solitons
    return {
        "title": result.name.replace("\0", " ")[:1000],
        **(result.flow if result.flow and not result.paths else result.exact).attributes,
        **({"sampling_error": solitons.sampling_error} if solitons and solitons.sampling else {}),
        **({"spectrum_tilt": result.spectrum.tilt} if result.spectrum else {}),
        **{f"{name}_version": version for name, version in result.versions.items()},
    }


def _motion(result: ResultData) -> dict[str, Variable]:
    paths = list(result.paths.values())
    errors = np.reshape(list(result.errors.values()), (-1, len(result.t)))
    found = {
        "method": netcdf.labels("method", list(result.paths), "method of solution"),
        "comparison": netcdf.labels(
            "comparison", list(result.errors), "pair of methods and quantity"
        ),
        "time": Variable(("time",), result.t, "time"),
        "soliton": Variable(
            ("soliton",), np.arange(1, paths[0].x.shape[1] + 1), "soliton, from the left"
        ),
        "error": Variable(("comparison", "time"), errors, "relative difference"),
    }
    for name, (last, long_name) in STATE.items():
        arrays = [getattr(path, name) for path in paths]
        if (like := next((a for a in arrays if a is not None), None)) is not None:
            stack = np.stack([like * np.nan if a is None else a for a in arrays])
            if name != "s" or stack.any() or result.problem.collides:
                found[name] = Variable(("method", "time", *last), stack, long_name)
    return found


def _for_loading(result: ResultData) -> dict[str, Variable]:
    """What `load` needs besides, and `to_xarray` leaves out."""
    scene, solitons, found = result.scene, result.solitons, dict[str, Variable]()
    if solitons:
        initial = np.stack([solitons.x, solitons.m, solitons.s])
        found["initial"] = Variable(("x_m_s", "initial_soliton"), initial, "initial x, m and s")
    if not result.paths:
        return found
    events = [
        (k, c.t, c.x, c.first, c.last, c.loss)
        for k, path in enumerate(result.paths.values())
        for c in path.collisions
    ]
    table = np.reshape(events, (-1, 6))
    found |= {
        "scene_time": Variable(("scene_time",), scene.t, "time, for pictures"),
        "collisions": Variable(("collision", "method_t_x_first_last"), table[:, :5], "collisions"),
        "collision_losses": Variable(("collision",), table[:, 5], "energy lost in the collision"),
    }
    for name, (last, long_name) in STATE.items():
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
    for name, long_name in SPECTRAL_HISTORY.items() if result.tracks else ():
        values = getattr(result.tracks, name)
        found[f"track_{name}"] = Variable(("track_t", "mode")[: values.ndim], values, long_name)
    for name, long_name in SPECTRUM.items() if result.spectrum else ():
        found[name] = Variable(("mode",), getattr(result.spectrum, name), long_name)
    return found


def _record(result: ResultData) -> Record:
    return {
        **{key: getattr(result, key) for key in PLAIN_FIELDS},
        "checks": list(map(asdict, result.checks)),
        "skipped": list(map(asdict, result.skipped)),
        "equation": as_setting(result.equation),
        "coefficients": result.equation.coefficients,
        "dissipation": result.dissipation,
        "flow": flows.record(result),
        **(_solitons_record(result.solitons) if result.solitons else {}),
        **(_paths_record(result) if result.paths else {}),
    }


def _solitons_record(solitons: Solitons) -> Record:
    sampling = solitons.sampling
    return {
        "background": solitons.background,
        "period": as_texts((period,) if (period := solitons.exact_period) else ()),
        "sampling": sampling and vars(sampling) | {"function": sampling.formula},
        "exact": {key: as_texts(vector.given or ()) for key, vector in solitons.vectors.items()},
    }


def _paths_record(result: ResultData) -> Record:
    spectrum = result.spectrum
    return {
        "evaluations": {method: path.evaluations for method, path in result.paths.items()},
        "with_energy": [method for method, path in result.paths.items() if path.energy is not None],
        "comparisons": list(result.errors),
        "further_invariants": list(result.invariants.further or ()),
        "scene_origin": result.scene.origin.tolist(),
        "spectrum": None if spectrum is None else {
            **{key: as_texts(getattr(spectrum.data, key)) for key in SPECTRAL_LISTS},
            "M_and_M_plus": as_texts((spectrum.data.M, spectrum.data.M_plus)),
            "bits": spectrum.data.bits,
            "tilt": spectrum.tilt,
        },
    }  # fmt: skip
