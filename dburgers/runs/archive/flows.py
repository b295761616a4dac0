"""A flow in result.nc. Its curves follow each other: two of the initial data, and one a time."""

from dataclasses import fields
from typing import Any

import numpy as np

from dburgers.equation import Equation
from dburgers.flow import Breaking, Flow
from dburgers.functions.graphs import Graphs
from dburgers.runs.flow_scene import FlowScene
from dburgers.runs.result_data import ResultData
from dburgers.shapes.curve import Curve
from dburgers.smooth import restored
from dburgers.storage.netcdf import Record
from dburgers.values.arrays import Array
from dburgers.values.labelled import Variable

_POINTS = 201
_SCENE = {
    "t": ("frame",),
    "x": ("frame", "frame_point"),
    "u": ("frame", "frame_point"),
    "characteristics": ("frame", "characteristic"),
    "slopes": ("frame", "fall_rise"),
    "shocks": ("frame_shock", "t_x_speed"),
}


def data(result: ResultData) -> dict[str, Variable]:
    """What can be read without dburgers."""
    if not (result.flow and result.flow_scene):
        return {}
    flow, x = result.flow, np.linspace(*result.flow_scene.window, _POINTS)
    return {
        "time": Variable(("time",), flow.t, "time"),
        "point": Variable(("point",), x, "x at which u is given"),
        "u": Variable(("time", "point"), flow.u(x), "u of the flow"),
        "flow_error": Variable(("time",), flow.error, "relative error of the flow"),
    }


def for_loading(result: ResultData) -> dict[str, Variable]:
    if not (flow := result.flow):
        return {}
    curves = [*flow.smooth.graphs[:2], *flow.curves]
    table = [(len(c), c.start, c.period or 0, c.decay, c.background) for c in curves]
    errors = np.reshape(list((result.flow_errors or {}).values()), (-1, len(flow.t)))
    found = {
        "flow_curves": Variable(
            ("curve", "panels_start_period_decay_background"), np.array(table, float), "curves"
        ),
        "flow_fields": Variable(
            ("U_q_w_h", "panel", "node"), np.hstack([c.fields for c in curves]), "panels"
        ),
        "flow_labels": Variable(
            ("panel", "panel_end"),
            np.vstack([c.labels for c in curves]),
            "labels of the characteristics",
        ),
        "flow_errors": Variable(("flow_measure", "time"), errors, "relative error or drift"),
    }
    for name, dimensions in _SCENE.items():
        values = getattr(result.flow_scene, name)
        found[f"flow_scene_{name}"] = Variable(dimensions, values, "for pictures")
    return found


def record(result: ResultData) -> Record | None:
    if not (flow := result.flow):
        return None
    smooth, graphs = flow.smooth, flow.smooth.graphs
    return {
        **{key: getattr(smooth, key) for key in ("interval", "tolerance", "formula")},
        **{key: getattr(graphs, key) for key in ("breaks", "cusps", "is_whole")},
        "breakings": flow.breakings,
        "measures": list(result.flow_errors or ()),
    }


def read(whole: Record, arrays: dict[str, Array], equation: Equation) -> dict[str, Any]:
    """The fields of a result that hold its flow."""
    if not (stored := whole["flow"]):
        return {}
    own, other, *curves = _curves(arrays)
    graphs = Graphs(own, other, tuple(stored["breaks"]), tuple(stored["cusps"]), stored["is_whole"])
    low, high = stored["interval"]
    smooth = restored(graphs, equation, (low, high), stored["tolerance"], stored["formula"])
    breakings = tuple(Breaking(*pair) for pair in stored["breakings"])
    return {
        "flow": Flow(
            arrays["time"],
            arrays["flow_error"],
            breakings,
            smooth,
            whole["dissipation"],
            tuple(curves),
        ),
        "flow_errors": dict(zip(stored["measures"], arrays["flow_errors"], strict=True)),
        "flow_scene": FlowScene(*(arrays[f"flow_scene_{f.name}"] for f in fields(FlowScene))),
    }


def _curves(arrays: dict[str, Array]) -> list[Curve]:
    table = arrays["flow_curves"]
    cuts = np.cumsum(table[:-1, 0]).astype(int)
    parts = np.split(arrays["flow_fields"], cuts, axis=1), np.split(arrays["flow_labels"], cuts)
    return [
        Curve(start, values.copy(), labels, period or None, decay, background)
        for (_, start, period, decay, background), values, labels in zip(
            table.tolist(), *parts, strict=True
        )
    ]
