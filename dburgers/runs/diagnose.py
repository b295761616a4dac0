"""The same checks for a trajectory that another solver computed."""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.plan import Route
from dburgers.dynamics.problems import problem_of
from dburgers.dynamics.snapshots import columns_of
from dburgers.dynamics.widths import rescaled
from dburgers.equation import DERIVATIVE_BURGERS, Equation, EquationLike, plain, read_equation
from dburgers.errors import InputError
from dburgers.inputs.config import Config
from dburgers.inputs.trajectory_file import TrajectoryFile, read_trajectory_file
from dburgers.runs.checks.checker import Checker, SolitonChecker, apply_limits
from dburgers.runs.file_start import Start, start_of
from dburgers.runs.result import Result
from dburgers.runs.run import on_clock, result_of_solitons
from dburgers.storage.paths import PathLike, read_path
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, rounded
from dburgers.values.reading import Numeral, read_float, read_tolerance

_LEAST_TOLERANCE = 1e-16
_MOST_BLUR = 0.1  # of the tolerance; where rounding moves a gap by more, the M_k are not judged


def diagnose(
    file: PathLike,
    tolerance: Numeral = 1e-8,
    *,
    equation: EquationLike | None = None,
    dissipation: Numeral | None = None,
) -> Result:
    """Check a trajectory that another solver computed.

    Parameters
    ----------
    file : path
        A table with the columns t, x1 … xn, m1 … mn, and s1 … sn if there are shocks. Its first row
        is the initial data. A missing number in a later row fails the checks.
    tolerance : number, default 1e-8
        The relative error that each check allows.
    equation : str or Equation, optional
        The default is that of the file, as an export gives it, or else derivative Burgers.
    dissipation : number, optional
        The default is that of the file, or else 0.

    Returns
    -------
    Result
        Its paths are "file" and the reference.

    Raises
    ------
    InputError
        If the table cannot be read, has one time only, or contradicts the arguments.

    Examples
    --------
    >>> import dburgers as db
    >>> from pathlib import Path
    >>> _ = Path("peakon.csv").write_text("t,x1,m1\\n0,0,2\\n1,2,2\\n")
    >>> db.diagnose("peakon.csv", equation="camassa-holm").passed
    True
    """
    tolerance = read_tolerance(tolerance, "tolerance", _LEAST_TOLERANCE)
    path = read_path(file, "file")
    asked = None if equation is None else read_equation(equation)
    table = _completed(read_trajectory_file(path, asked), asked, dissipation)
    start = start_of(table)
    if len(set(table.times)) == 1:
        raise InputError(f"{path}: there is only one time, so there is no motion to check")

    # The reference solves a config whose times count from the row of the initial data.
    config = Config.read(
        {
            "name": path.name,
            "dissipation": table.dissipation,
            "solitons": start.solitons,
            "time": {"at": [time - start.time for time in table.times]},
            "check": {"tolerance": tolerance},
        }
    )
    # `start_of` has made sure that the solvers reach these times.
    route = Route(config.solitons, problem_of(config.solitons), config.times, config.dissipation)
    checker: SolitonChecker = Checker(config, route, "file")
    apply_limits(checker)
    checker.solve_reference()

    given = _trajectory(table, start, config.times)
    checker.paths["file"] = rescaled(given, checker.data, checker.route.t)
    if route.problem.collides:
        checker.blurred = np.any(table.blur > _MOST_BLUR * tolerance, axis=1)
    times = np.array(list(map(rounded, table.times)))
    return on_clock(result_of_solitons(checker), times, rounded(start.time))


def _completed(
    file: TrajectoryFile, asked: Equation | None, dissipation: Numeral | None
) -> TrajectoryFile:
    """With the equation and the dissipation that the caller gives, if the file agrees."""
    share = None if dissipation is None else read_float(dissipation, "dissipation")
    if asked and file.equation and asked == plain(file.equation):
        asked = file.equation  # a name says nothing against the coefficients of the file
    for key, given in (("equation", asked), ("dissipation", share)):
        stated = getattr(file, key)
        if given is not None and stated is not None and stated != given:
            raise InputError.at(key, f"{given} was asked for, but {file.table.path} gives {stated}")
    return replace(
        file,
        equation=asked or file.equation or DERIVATIVE_BURGERS,
        dissipation=share or file.dissipation or 0.0,
    )


def _trajectory(file: TrajectoryFile, start: Start, t: Array) -> Trajectory:
    """The file's numbers, in the columns that our solvers give to the same initial data."""
    solitons, columns = start.solitons, start.columns
    if not problem_of(solitons).collides:
        path = Trajectory.positive(solitons, t, file.x, file.m, file.log_gaps, file.log_masses)
        return replace(path, s=file.s)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Solitons that were one at the start cannot part again.
        rightmost = np.maximum.reduceat(file.x, columns, axis=1)
        leftmost = np.minimum.reduceat(file.x, columns, axis=1)
        x = np.where(rightmost != leftmost, np.nan, file.x[:, columns])
        log_gaps = file.log_gaps[:, columns[1:] - 1]
        m = _on_leaders(np.add.reduceat(file.m, columns, axis=1), log_gaps)
        s = _on_leaders(np.add.reduceat(file.s, columns, axis=1), log_gaps)
        states = zip(x, np.exp(log_gaps), m, s, strict=True)
        u = np.array([solitons.summed(*state).values for state in states])
        log_masses = np.log(np.abs(m))
    return Trajectory.of(
        solitons,
        t=t,
        x=x,
        m=m,
        s=s,
        log_gaps=log_gaps,
        log_masses=log_masses,
        origin=columns_of(solitons),
        knot_values=u,
        dissipation=file.dissipation or 0.0,
    )


def _on_leaders(values: Array, log_gaps: Array) -> Array:
    """The leftmost of the columns at one position carries their sum."""
    leaders = np.flatnonzero(np.insert(log_gaps != -np.inf, 0, True, axis=1))
    sums = np.zeros(values.size)
    sums[leaders] = np.add.reduceat(values.ravel(), leaders)
    return sums.reshape(values.shape)
