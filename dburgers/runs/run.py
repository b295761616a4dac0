"""The main job: solve a config in every way that its problem has, and check the solutions."""

from dataclasses import replace

from dburgers.dynamics.problems import METHODS
from dburgers.errors import SolverError
from dburgers.inputs.config import Config, ConfigLike
from dburgers.runs.checks.audit import Audit
from dburgers.runs.checks.catalogue import conclude
from dburgers.runs.result import Result


def run(config: ConfigLike) -> Result:
    """Run a config, given as the path of a YAML file or as a mapping. Writes nothing.

    A solver that fails gives a failed check, and the result keeps what the others computed.

    >>> run({"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}).passed
    True
    """
    config = Config.read(config)
    config.require_runnable()
    problem = config.problem
    audit = Audit(
        config, "ode", tuple(m for m in METHODS if m in {**problem.solvers, **problem.lacks})
    )
    if problem.collides and len(config.solitons) > config.limits.shock_ode_n:
        audit.absent["ode"] = (
            f"the ODE solver restarts at each collision, and n = {len(config.solitons)} is above "
            f"limits.shock_ode_n = {config.limits.shock_ode_n}"
        )
    audit.find_spectrum()
    settings = replace(config.solving, spectrum=audit.spectrum)
    for method in [method for method in problem.solvers if method not in audit.absent]:
        try:
            audit.paths[method] = problem.solvers[method](config.solitons, config.times, settings)
        except SolverError as error:
            if method in problem.references:
                raise
            audit.fail(method, str(error))
    return conclude(audit)
