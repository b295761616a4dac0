"""From a result to result.nc, or to the same arrays in xarray."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dburgers.equation import as_setting
from dburgers.flow import USUAL_POINTS
from dburgers.runs.archive.format import (
    FLOW_SCENE,
    FORMAT_VERSION,
    PLAIN_FIELDS,
    SPECTRAL_HISTORY,
    SPECTRAL_LISTS,
    SPECTRUM,
    as_texts,
)
from dburgers.runs.motion import CheckedSolitons, FlowMotion
from dburgers.runs.result_data import ResultData
from dburgers.solitons import Solitons
from dburgers.storage import netcdf
from dburgers.storage.netcdf import Record
from dburgers.values.labelled import STATE, Attributes, Variable, collision_variables, dataset

if TYPE_CHECKING:
    import xarray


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
    variables = {
        name.replace("method", "solver"): variable._replace(
            dimensions=tuple(d.replace("method", "solver") for d in variable.dimensions)
        )
        for name, variable in _content(result).data.items()
        if variable.values.size
    }
    variables |= collision_variables(list(map(astuple, result.collisions)))
    reference = result.reference if result.paths else "flow"
    return dataset(
        variables, _attributes(result) | {"reference": reference, "verdict": result.headline}
    )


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
    return _Content(data, for_loading, record)


def _attributes(result: ResultData) -> Attributes:
    solitons = result.solitons
    return {
        "title": result.name.replace("\0", " ")[:1000],
        **result.parts[-1].solution.attributes,  # linear solitons have a background of their own
        **({"sampling_error": solitons.sampling_error} if solitons and solitons.sampling else {}),
        **({"spectrum_tilt": result.spectrum.tilt} if result.spectrum else {}),
        **{f"{name}_version": version for name, version in result.versions.items()},
    }


def _motion(result: CheckedSolitons) -> dict[str, Variable]:
    paths = list(result.paths.values())
    errors = np.reshape(list(result.errors.values()), (-1, len(result.t)))
    found = {
        "method": netcdf.labels("method", list(result.paths), "method of solution"),
        "comparison": netcdf.labels(
            "comparison", list(result.errors), "pair of methods and quantity"
        ),
        "soliton": Variable(
            ("soliton",), np.arange(1, paths[0].x.shape[1] + 1), "soliton, from the left"
        ),
        "error": Variable(("comparison", "time"), errors, "relative difference"),
    }
    for name, (last, long_name) in STATE.items():
        arrays = [getattr(path, name) for path in paths]
        if (like := next((a for a in arrays if a is not None), None)) is not None:
            rows = [like * np.nan if a is None else a for a in arrays]
            stack = np.stack(rows) if len(rows) > 1 else like[None]  # a copy may take gigabytes
            if name != "s" or stack.any() or result.problem.collides:
                found[name] = Variable(("method", "time", *last), stack, long_name)
    return found


def _collisions_and_scene(result: CheckedSolitons) -> dict[str, Variable]:
    scene = result.scene
    events = [
        (k, c.t, c.x, c.first, c.last, c.loss)
        for k, path in enumerate(result.paths.values())
        for c in path.collisions
    ]
    table = np.reshape(events, (-1, 6))
    found = {
        "scene_time": Variable(("scene_time",), scene.t, "time, for pictures"),
        "collisions": Variable(("collision", "method_t_x_first_last"), table[:, :5], "collisions"),
        "collision_losses": Variable(("collision",), table[:, 5], "energy lost in the collision"),
    }
    for name, (last, long_name) in STATE.items():
        if (values := getattr(scene, name)) is not None:
            dimensions = tuple(f"scene_{dimension}" for dimension in ("time", *last))
            found[f"scene_{name}"] = Variable(dimensions, values, f"{long_name}, for pictures")
    return found


def _history(result: CheckedSolitons) -> dict[str, Variable]:
    names = {"M": "total mass", "M_plus": "first moment of the masses, plus the shock strengths"}
    names = {law.key: law.label for law in result.problem.laws} | names
    names |= {f"drift_{key}": f"relative drift of {name}" for key, name in names.items()}
    names |= {"log_M_k": "logarithm of the size of M_k", "drift_M_k": "relative drift of M_k"}
    return {
        key: Variable(("time", "k")[: values.ndim], values, names[key])
        for key, values in result.invariants.arrays().items()
    }


def _spectral(result: CheckedSolitons) -> dict[str, Variable]:
    found = {}
    for name, long_name in SPECTRAL_HISTORY.items() if result.tracks else ():
        values = getattr(result.tracks, name)
        found[f"track_{name}"] = Variable(("track_t", "mode")[: values.ndim], values, long_name)
    for name, long_name in SPECTRUM.items() if result.spectrum else ():
        found[name] = Variable(("mode",), getattr(result.spectrum, name), long_name)
    return found


def _solitons_record(solitons: Solitons) -> Record:
    sampling = solitons.sampling
    return {
        "background": solitons.background,
        "period": as_texts((period,) if (period := solitons.exact_period) else ()),
        "sampling": sampling and vars(sampling) | {"function": sampling.formula},
        "exact": {key: as_texts(vector.given or ()) for key, vector in solitons.vectors.items()},
    }


def _paths_record(result: CheckedSolitons) -> Record:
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
    found = {
        "flow_curves": Variable(("curve", "panels_start_period_decay_background"), table, "curves"),
        "flow_fields": Variable(("U_q_w_h", "panel", "node"), panels, "panels"),
        "flow_labels": Variable(("panel", "panel_end"), labels, "labels of the characteristics"),
        "flow_errors": Variable(("flow_measure", "time"), errors, "relative error or drift"),
    }
    for name, dimensions in FLOW_SCENE.items():
        values = getattr(motion.scene, name)
        found[f"flow_scene_{name}"] = Variable(dimensions, values, "for pictures")
    return found


def _flow_record(motion: FlowMotion) -> Record:
    smooth = motion.data
    return {
        **{key: getattr(smooth, key) for key in ("interval", "tolerance", "formula")},
        **{key: getattr(smooth.graphs, key) for key in ("breaks", "cusps", "is_whole")},
        "breakings": motion.flow.breakings,
        "measures": list(motion.errors),
    }
