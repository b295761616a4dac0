"""From a result to result.nc, or to the same arrays in xarray."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dburgers.equation import as_setting
from dburgers.flow import USUAL_POINTS
from dburgers.runs.archive.format import (
    FLOW_PREFIX,
    FLOW_SCENE,
    FORMAT_VERSION,
    MEASURED,
    PLAIN_FIELDS,
    SAMPLES,
    SPECTRAL_HISTORY,
    SPECTRAL_LISTS,
    SPECTRUM,
    as_texts,
)
from dburgers.runs.motion import CheckedSolitons, FlowMotion, Tracked, TrackedFlow
from dburgers.runs.result_data import ResultData
from dburgers.shapes.curve import Curve
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage import netcdf
from dburgers.storage.netcdf import Record
from dburgers.values.arrays import Array
from dburgers.values.labelled import STATE, Attributes, Variable, collision_variables, dataset

if TYPE_CHECKING:
    import xarray

_LONGEST_TITLE = 1000  # as an attribute; the record holds the whole name


class _Content(NamedTuple):
    """`data` can be read without dburgers. Only `load` needs the other two."""

    data: dict[str, Variable]
    for_loading: dict[str, Variable]
    record: Record


def encode(result: ResultData) -> bytes:
    data, for_loading, record = _content(result)
    attributes = {"format_version": FORMAT_VERSION, **_attributes(result)}
    return netcdf.encode(data | for_loading, record, attributes)


def as_dataset(result: ResultData) -> "xarray.Dataset":
    """The arrays of the file, but with no dimension `method`, which is an option of `sel`."""
    variables = {}
    for name, variable in _content(result).data.items():
        if variable.values.size:
            dimensions = tuple(_as_solver(dimension) for dimension in variable.dimensions)
            variables[_as_solver(name)] = variable._replace(dimensions=dimensions)
    variables |= collision_variables(list(map(astuple, result.collisions)))
    reference = result.reference if result.paths else "flow"
    return dataset(
        variables, _attributes(result) | {"reference": reference, "verdict": result.headline}
    )


def _as_solver(name: str) -> str:
    return "solver" if name == "method" else name


def _content(result: ResultData) -> _Content:
    data = {"time": Variable(("time",), result.t, "time")}
    for_loading: dict[str, Variable] = {}
    record = {
        **{key: getattr(result, key) for key in PLAIN_FIELDS},
        "checks": list(map(asdict, result.checks)),
        "skipped": list(map(asdict, result.skipped)),
        "equation": as_setting(result.equation),
        "coefficients": result.equation.coefficients,
        "dissipation": result.dissipation,
        "assumptions": result.assumptions,
        "flow": None,
    }
    if solitons := result.solitons:
        initial = np.stack([solitons.x, solitons.m, solitons.s])
        for_loading["initial"] = Variable(
            ("x_m_s", "initial_soliton"), initial, "initial x, m and s"
        )
        record |= _solitons_record(solitons)
    if checked := result.of_solitons:
        data |= _motion(checked) | _history(checked) | _spectral(checked)
        for_loading |= _collisions_and_scene(checked)
        record |= _paths_record(checked)
    if flow := result.of_flow:
        data |= _flow_on_grid(flow)
        for_loading |= _panels_and_scene(flow)
        record["flow"] = _flow_record(flow)
    if isinstance(flow, TrackedFlow):
        prefix = FLOW_PREFIX if result.of_solitons else ""
        data |= _smooth_string(flow, prefix)
        record["flow"]["string"] = {"prefix": prefix, "spectrum": _smooth_spectrum_record(flow)}
    return _Content(data, for_loading, record)


def _attributes(result: ResultData) -> Attributes:
    attributes: Attributes = {"title": result.name.replace("\0", " ")[:_LONGEST_TITLE]}
    # Those of any samples, since linear solitons have a background of their own.
    attributes |= result.parts[-1].solution.attributes
    if result.solitons and result.solitons.sampling:
        attributes["sampling_error"] = result.solitons.sampling_error
    if result.spectrum:
        attributes["spectrum_tilt"] = result.spectrum.tilt
    return attributes | {f"{name}_version": text for name, text in result.versions.items()}


def _motion(result: CheckedSolitons) -> dict[str, Variable]:
    """The state by each method, and the differences between the methods."""
    paths = list(result.paths.values())
    numbers = np.arange(1, paths[0].x.shape[1] + 1)
    errors = np.reshape(list(result.errors.values()), (-1, len(result.t)))
    comparisons = list(result.errors)
    variables = {
        "method": netcdf.labels("method", list(result.paths), "method of solution"),
        "comparison": netcdf.labels("comparison", comparisons, "pair of methods and quantity"),
        "soliton": Variable(("soliton",), numbers, "soliton, from the left"),
        "error": Variable(("comparison", "time"), errors, "relative difference"),
    }
    for name, (dimensions, long_name) in STATE.items():
        stack = _stacked([getattr(path, name) for path in paths])
        if stack is None:
            continue
        is_needless = name == "s" and not (stack.any() or result.problem.collides)
        if not is_needless:
            variables[name] = Variable(("method", "time", *dimensions), stack, long_name)
    return variables


def _stacked(arrays: list[Array | None]) -> Array | None:
    """With NaN for a method that lacks the array, or None if all do."""
    present = [array for array in arrays if array is not None]
    if not present:
        return None
    if len(arrays) == 1:
        return present[0][None]  # a copy may take gigabytes
    return np.stack([present[0] * np.nan if array is None else array for array in arrays])


def _collisions_and_scene(result: CheckedSolitons) -> dict[str, Variable]:
    scene = result.scene
    events = [
        (k, c.t, c.x, c.first, c.last, c.loss)
        for k, path in enumerate(result.paths.values())
        for c in path.collisions
    ]
    table = np.reshape(events, (-1, 6))
    meetings = table[:, :5]
    losses = table[:, 5]
    variables = {
        "scene_time": Variable(("scene_time",), scene.t, "time, for pictures"),
        "collisions": Variable(("collision", "method_t_x_first_last"), meetings, "collisions"),
        "collision_losses": Variable(("collision",), losses, "energy lost in the collision"),
    }
    for name, (beyond_time, long_name) in STATE.items():
        values = getattr(scene, name)
        if values is not None:
            dimensions = tuple(f"scene_{dimension}" for dimension in ("time", *beyond_time))
            variables[f"scene_{name}"] = Variable(dimensions, values, f"{long_name}, for pictures")
    return variables


def _history(result: Tracked) -> dict[str, Variable]:
    names = {"M": "total mass", "M_plus": "first moment of the masses, plus the shock strengths"}
    names = {law.key: law.label for law in result.problem.laws} | names
    names |= {f"drift_{key}": f"relative drift of {name}" for key, name in names.items()}
    names |= {"log_M_k": "logarithm of the size of M_k", "drift_M_k": "relative drift of M_k"}
    return {
        key: Variable(("time", "k")[: values.ndim], values, names[key])
        for key, values in result.invariants.arrays().items()
    }


def _spectral(result: Tracked) -> dict[str, Variable]:
    variables = {}
    if result.tracks:
        for name, long_name in SPECTRAL_HISTORY.items():
            values = getattr(result.tracks, name)
            dimensions = ("track_t", "mode")[: values.ndim]
            variables[f"track_{name}"] = Variable(dimensions, values, long_name)
    if result.spectrum:
        for name, long_name in SPECTRUM.items():
            variables[name] = Variable(("mode",), getattr(result.spectrum, name), long_name)
    return variables


def _smooth_string(motion: TrackedFlow, prefix: str) -> dict[str, Variable]:
    """The prefix also goes before each dimension but the time."""
    variables = _history(motion) | _spectral(motion)
    if motion.spectrum:
        for name, long_name in MEASURED.items():
            variables[name] = Variable(
                ("mode",), getattr(motion.spectrum.measured, name), long_name
            )
    prefixed = {}
    for name, variable in variables.items():
        dimensions = tuple(d if d == "time" else prefix + d for d in variable.dimensions)
        prefixed[prefix + name] = variable._replace(dimensions=dimensions)
    return prefixed


def _smooth_spectrum_record(motion: TrackedFlow) -> Record | None:
    if motion.spectrum is None:
        return None
    measured = motion.spectrum.measured._asdict()
    plain_values = {name: value for name, value in measured.items() if name not in MEASURED}
    return _spectrum_record(motion.spectrum) | {"measured": plain_values}


def _solitons_record(solitons: Solitons) -> Record:
    sampling = solitons.sampling
    period = solitons.exact_period
    return {
        "background": solitons.background,
        "period": as_texts((period,)) if period else [],
        "sampling": vars(sampling) | {"function": sampling.formula} if sampling else None,
        "exact": {key: as_texts(vector.given or ()) for key, vector in solitons.vectors.items()},
    }


def _paths_record(result: CheckedSolitons) -> Record:
    return {
        "evaluations": {method: path.evaluations for method, path in result.paths.items()},
        "with_energy": [method for method, path in result.paths.items() if path.energy is not None],
        "comparisons": list(result.errors),
        "further_invariants": list(result.invariants.further or ()),
        "scene_origin": result.scene.origin.tolist(),
        "spectrum": None if result.spectrum is None else _spectrum_record(result.spectrum),
    }


def _spectrum_record(spectrum: Spectrum) -> Record:
    data = spectrum.data
    return {
        **{key: as_texts(getattr(data, key)) for key in SPECTRAL_LISTS},
        "M_and_M_plus": as_texts((data.M, data.M_plus)),
        "bits": data.bits,
        "tilt": spectrum.tilt,
    }


def _flow_on_grid(motion: FlowMotion) -> dict[str, Variable]:
    x = np.linspace(*motion.window, USUAL_POINTS)
    return {
        "point": Variable(("point",), x, "x at which u is given"),
        "u": Variable(("time", "point"), motion.flow.u(x), "u of the flow"),
        "flow_error": Variable(("time",), motion.flow.error, "relative error of the flow"),
    }


def _panels_and_scene(motion: FlowMotion) -> dict[str, Variable]:
    """The curves follow each other: two of the initial data, and then one for each time."""
    graphs = motion.data.graphs
    curves = [graphs.own, graphs.other, *motion.flow.curves]
    table = np.array([(len(c), c.start, c.period or 0, c.decay, c.background) for c in curves])
    panels = np.hstack([curve.fields for curve in curves])
    labels = np.vstack([curve.labels for curve in curves])
    errors = np.reshape(list(motion.errors.values()), (-1, len(motion.t)))
    variables = {
        "flow_curves": Variable(("curve", "panels_start_period_decay_background"), table, "curves"),
        "flow_fields": Variable(("U_q_w_h", "panel", "node"), panels, "panels"),
        "flow_labels": Variable(("panel", "panel_end"), labels, "labels of the characteristics"),
        "flow_errors": Variable(("flow_measure", "time"), errors, "relative error or drift"),
    }
    if motion.data.has_momentum:
        variables |= _momenta(curves)
    if samples := motion.data.samples:
        variables["sample_x"] = Variable(("sample_place",), samples.x, "points or edges of cells")
        variables["sample_u"] = Variable(("sample",), samples.u, "initial u on that grid")
    for name, dimensions in FLOW_SCENE.items():
        values = getattr(motion.scene, name)
        variables[f"flow_scene_{name}"] = Variable(dimensions, values, "for pictures")
    return variables


def _momenta(curves: list[Curve]) -> dict[str, Variable]:
    """What the curves of a momentum have besides. NaN stands for what one lacks."""
    table = np.array([(c.M, c.least_size, np.nan if c.end is None else c.end) for c in curves])
    momenta = np.vstack([c.q * np.nan if c.momentum is None else c.momentum for c in curves])
    return {
        "flow_growth": Variable(("curve", "M_least_size_end"), table, "slopes outside the curves"),
        "flow_momenta": Variable(("panel", "node"), momenta, "momentum times q"),
    }


def _flow_record(motion: FlowMotion) -> Record:
    smooth = motion.data
    samples = smooth.samples
    return {
        **{key: getattr(smooth, key) for key in ("interval", "tolerance", "formula")},
        **{key: getattr(smooth.graphs, key) for key in ("breaks", "cusps", "is_whole")},
        "ends_with_a_slope": smooth.ends_with_a_slope,
        "has_zero_ends": bool(smooth.boundary),
        "mismatch": smooth.mismatch,
        "samples": samples and {key: getattr(samples, key) for key in SAMPLES},
        "breakings": motion.flow.breakings,
        "measures": list(motion.errors),
    }
