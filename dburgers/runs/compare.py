"""solve_ivp's methods over a ladder of tolerances, against the exact solution."""

import math
import time
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields, replace

import numpy as np

from dburgers.dynamics.integrator import IMPLICIT, INTEGRATORS, TAYLOR, OdeOptions
from dburgers.dynamics.plan import Route, route_of
from dburgers.errors import InputError, SolverError
from dburgers.inputs.config import Config, ConfigLike
from dburgers.inputs.config_text import as_yaml, config_files
from dburgers.runs.checks.checker import Checker, SolitonChecker, apply_limits
from dburgers.runs.history import conserving, read_laws, track_invariants
from dburgers.runs.result import json_bytes
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
from dburgers.storage.folder import Files, publish
from dburgers.storage.paths import PathLike
from dburgers.storage.tables import csv_bytes
from dburgers.values.reading import Numerals, read_list
from dburgers.verdict import Check, Skipped, Verdict

LADDER = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13)
FILE_NAMES = ("compare.csv", "summary.json", "config.yaml")
_LARGEST_IMPLICIT = 200  # by default; their LU factors cost O(n³) a step
_MOST_EVALUATIONS = 300_000  # by default, so that a low order at a tight tolerance gives up soon
_INVARIANTS = 10  # how many of the M_k are followed


@dataclass(frozen=True)
class Rung:
    """One solve, with rtol = atol = `tolerance`. Errors and drifts are the worst over time.

    `drift_M_k` is the worst of all the other constants, and a drift that does not apply is NaN.
    """

    method: str
    tolerance: float
    evaluations: int
    seconds: float
    error: float
    drift_M: float
    drift_M_plus: float
    drift_M_k: float


@dataclass(frozen=True, eq=False)
class Comparison(Verdict):
    """It passes if some method meets `check.tolerance`. Failed solves are listed as skipped."""

    name: str
    config: str
    solitons: Solitons
    rungs: tuple[Rung, ...]

    def files(self) -> Files:
        table = csv_bytes([field.name for field in fields(Rung)], map(astuple, self.rungs))
        files = {"compare.csv": table, "summary.json": json_bytes(self.summary())}
        return config_files(self.config, self.solitons) | files

    def save(self, folder: PathLike, force: bool = False) -> None:
        publish(folder, self.files(), force)


def compare(
    config: ConfigLike, methods: Iterable[str] | None = None, tolerances: Numerals | None = None
) -> Comparison:
    """Measure work against precision for the methods of solve_ivp.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or a mapping with the same keys, whose `solitons` may be a Solitons object.
    methods : list of str, optional
        The default is scipy's six and Taylor, but for the implicit ones above 200 solitons, and
        Taylor unless the masses are positive.
    tolerances : list of numbers, optional
        Each serves as rtol and atol. The default is 1e-3, 1e-5 … 1e-13.

    Returns
    -------
    Comparison
        Its `rungs` are the solves, each with its `method`, `tolerance`, `evaluations`, `seconds`,
        `error` and drifts. It has `passed` and `save` as a Result does.

    Raises
    ------
    InputError
        If the config is wrong, or its problem has no ODE solver.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}
    >>> db.compare(config, ["RK45"], [1e-6]).rungs[0].error < 1e-4
    True
    """
    config = Config.read(config)
    config.require_single()
    solitons = config.solitons
    t = config.times
    dissipation = config.dissipation
    with config.blame(config.source):
        route = route_of(solitons, t, dissipation)
        config.require_affordable(route)
    ladder, skipped = _ladder(config, route, methods, tolerances)
    checker: SolitonChecker = Checker(config, route, "ode")
    apply_limits(checker, wants_spectrum=False)
    checker.solve_reference()
    import scipy.integrate  # noqa: F401  (so that no rung is charged for the import)

    rungs = []
    for k in steps("Methods and tolerances", len(ladder)):
        options = ladder[k]
        try:
            rungs.append(_measure(checker, options))
        except SolverError as error:
            skipped.append(Skipped(f"{options.method} at {options.rtol:g}", str(error)))
    check = _smallest_error(rungs, config.tolerance)
    resolved = as_yaml(config.resolved())
    return Comparison((check,), tuple(skipped), config.name, resolved, solitons, tuple(rungs))


def _smallest_error(rungs: list[Rung], tolerance: float) -> Check:
    name = "smallest error"
    if not rungs:
        return Check(name, math.nan, tolerance, "every solve failed")
    best = min(rungs, key=lambda rung: (math.isnan(rung.error), rung.error))
    return Check(name, best.error, tolerance, f"{best.method} at {best.tolerance:g}")


def _ladder(
    config: Config, route: Route[Solitons], methods: object, tolerances: object
) -> tuple[list[OdeOptions], list[Skipped]]:
    """The options of each solve, and the methods that are left out."""
    n = len(route.data)
    if reason := route.problem.lacks.get("ode"):
        raise InputError(f"there is nothing to compare: {reason}")
    if "ode" not in route.problem.solvers or "ode" in route.problem.references:
        raise InputError(
            f"there is nothing to compare: {config.equation.title} lacks an ODE solver, or "
            "another one to measure it against"
        )
    if excess := route.problem.past_ode_limit(n, config.limits.shock_ode_n):
        raise InputError(excess)

    skipped = []
    if methods is None:
        too_slow = IMPLICIT if n > _LARGEST_IMPLICIT else ()
        reason = f"it is slow above n = {_LARGEST_IMPLICIT}; name it to run it anyway"
        skipped = [Skipped(method, reason) for method in too_slow]
        if obstacle := config.solver.obstacle_to_taylor(route.problem.collides):
            skipped.append(Skipped(TAYLOR, obstacle))
        left_out = [item.name for item in skipped]
        methods = [method for method in INTEGRATORS if method not in left_out]
    base = config.solver
    if "max_evaluations" not in config.settings.solver.model_fields_set:
        base = replace(base, max_evaluations=_MOST_EVALUATIONS)
    levels = read_list(LADDER if tolerances is None else tolerances, "tolerances")
    ladder = [
        replace(base, method=method, rtol=tolerance, atol=tolerance)
        for method in read_list(methods, "methods")
        for tolerance in levels
    ]
    for options in ladder:
        options.require_suitable(n, route.problem.collides)
    return ladder, skipped


def _measure(checker: SolitonChecker, options: OdeOptions) -> Rung:
    solitons = checker.data
    problem = checker.problem
    exact = checker.exact
    started = time.perf_counter()
    path = problem.solvers["ode"](solitons, exact.t, replace(checker.config.solving, ode=options))
    seconds = time.perf_counter() - started

    by_quantity, _ = checker.meter.distances(path)
    errors = np.array(list(by_quantity.values())) / problem.scales.allowance(solitons, exact.t)
    is_conserved = conserving(solitons, exact, path) & problem.has_M_k
    readings = read_laws(solitons, path, exact.collisions)
    count = min(len(solitons), _INVARIANTS)
    history = track_invariants(solitons, path, readings, count, is_conserved)
    # Any law besides M and M₊ counts with the M_k.
    others = [history.per_degree_of(solitons)[is_conserved].ravel()]
    others += [readings[key].drift for key in readings if key in (history.further or ())]
    return Rung(
        options.method,
        options.rtol,
        path.evaluations,
        seconds,
        error=float(errors.max()),
        drift_M=float(history.drift_M.max()),
        drift_M_plus=float(history.drift_M_plus.max()),
        drift_M_k=float(max((drift.max() for drift in others if drift.size), default=math.nan)),
    )
