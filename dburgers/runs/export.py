"""A result as CSV tables (docs/commands.md, "export")."""

import numpy as np

from dburgers.dynamics.problems.problem import Problem
from dburgers.errors import InputError
from dburgers.inputs.trajectory_file import equation_columns
from dburgers.runs.history import History
from dburgers.runs.motion import CheckedSolitons
from dburgers.runs.result_data import ResultData
from dburgers.solution import Solution
from dburgers.storage.folder import Files
from dburgers.storage.tables import csv_bytes
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import SMALLEST, Array
from dburgers.values.reading import read_choice, read_integer
from dburgers.values.vector import Vector

_MOST_VALUES = 250_000_000  # points × times; their text takes over 10 GB
_LEAST_RESOLVED_GAP = 1e-5  # against x; a difference of positions then keeps 11 digits


def tables(
    result: ResultData, method: str | None, points: object, span: object, averages: bool
) -> Files:
    solutions: dict[str, Solution] = dict(result.paths)
    if result.flow:
        solutions["flow"] = result.flow
    chosen = read_choice(method, "method", list(solutions)) if method else ""
    solution = solutions.get(chosen, result.solution)
    ends = Vector.read(_usual_range(result) if span is None else span, "range").floats
    if len(ends) != 2:
        raise InputError.at("range", f"give two numbers, not {len(ends)}")
    count = read_integer(points, "points", 1, _MOST_VALUES // len(result.t))

    files = Files()
    if solitons := result.of_solitons:
        files = _of_solitons(solitons, solitons.paths.get(chosen, solitons.solution))
    elif result.flow_string:
        files["invariants.csv"] = _of_smooth_string(result.t, result.flow_string.invariants)
    grid = np.linspace(ends[0], ends[1], count)
    files["u.csv"] = _long_form(result.t, {"x": grid, "u": solution.u(grid)})
    if averages:
        edges = np.sort(np.linspace(ends[0], ends[1], count + 1))
        cells = {"x": (edges[1:] + edges[:-1]) / 2, "left": edges[:-1], "right": edges[1:]}
        files["averages.csv"] = _long_form(result.t, cells | {"u": solution.cell_averages(edges)})
    return files


def _usual_range(result: ResultData) -> tuple[float, float]:
    """That of the pictures. They leave out the faint parts of a formula, which a table may not."""
    low, high = result.window
    if result.flow and not result.solitons:
        start, end = result.flow.smooth.interval
        return min(low, start), max(high, end)
    return low, high


def _of_solitons(result: CheckedSolitons, path: Trajectory) -> Files:
    history = result.invariants
    readings = {law.key: history.reading(law) for law in result.problem.laws}
    scalars = {key: reading.values for key, reading in readings.items()}
    scalars |= {f"drift_{key}": reading.drift for key, reading in readings.items()}
    higher = {"log_M": history.log_M_k, "drift_M_": history.drift_M_k}
    return {
        "trajectory.csv": _by_time(path.t, _state(path, result.problem)),
        "logarithms.csv": _by_time(path.t, {"log_gap": path.log_gaps, "log_m": path.log_masses}),
        "invariants.csv": _by_time(path.t, scalars | higher),
    }


def _of_smooth_string(t: Array, history: History) -> bytes:
    """A peaked equation keeps no M₊, which is then left out."""
    keys = ["M"] if np.isnan(history.M_plus).all() else ["M", "M_plus"]
    keys += [f"drift_{key}" for key in keys]
    scalars = {key: getattr(history, key) for key in keys}
    return _by_time(t, scalars | {"log_M": history.log_M_k, "drift_M_": history.drift_M_k})


def _long_form(t: Array, columns: dict[str, Array]) -> bytes:
    """A row for each time and point. A column is given by point, or by time and point."""
    table = np.stack(np.broadcast_arrays(t[:, None], *columns.values()), axis=-1)
    rows = table.reshape(-1, table.shape[-1])
    return csv_bytes(["t", *columns], (row.tolist() for row in rows))


def _state(path: Trajectory, problem: Problem) -> dict[str, Array]:
    """x and m, and whatever else it takes to give the state with all its digits."""
    state = {"x": path.x, "m": path.m}
    if problem.makes_shocks or path.s.any():
        state["s"] = path.s
    constants = {
        "background": path.background,
        "dissipation": path.dissipation,
        "period": path.circle,
    }
    constants = {name: value for name, value in constants.items() if value}
    constants |= equation_columns(path.equation)
    state |= {name: np.full(len(path.t), value, float) for name, value in constants.items()}

    # A gap is known from x only to the rounding of the largest number that x was summed from.
    size = np.maximum(np.abs(path.x[:, 1:]), np.abs(path.x[:, :-1]))
    size = np.maximum(size, np.abs(path.background * path.t[:, None]))
    if problem.collides:  # those solvers place a soliton to rounding of the whole width
        size = np.maximum(size, np.ptp(path.x, axis=1, keepdims=True))
    is_resolved = path.gaps > _LEAST_RESOLVED_GAP * size
    if (path.alive[:, 1:] & ~is_resolved).any():
        state["log_gap"] = path.log_gaps
    if not problem.collides and (path.m < SMALLEST).any():
        state["log_m"] = path.log_masses
    return state


def _by_time(t: Array, columns: dict[str, Array]) -> bytes:
    """A row for each time. An array with a column for each soliton gives x1, x2, … for "x"."""
    header = ["t"]
    for name, values in columns.items():
        if values.ndim == 1:
            header.append(name)
        else:
            header += [f"{name}{k + 1}" for k in range(values.shape[1])]
    rows = np.column_stack([t, *columns.values()])
    return csv_bytes(header, (row.tolist() for row in rows))
