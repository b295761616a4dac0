"""The main job: solve a config three ways, and check the solutions against each other."""

from typing import Any

from dburgers.dynamics.linear import spectral
from dburgers.dynamics.solve import METHODS, by_characteristics, by_ode
from dburgers.errors import SolverError
from dburgers.inputs.config import Config
from dburgers.runs.checks.audit import Audit
from dburgers.runs.result import EXACT, Result


def run(config: Any) -> Result:
    """Run a config, given as the path of a YAML file or as a mapping. Writes nothing.

    A solver that fails gives a failed check, and the result keeps what the others computed.

    >>> run({"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}).passed
    True
    """
    config = Config.read(config)
    config.require_runnable()
    solitons, t, audit = config.solitons, config.times, Audit(config, witness="ode")
    audit.paths[EXACT] = by_characteristics(solitons, t)
    if not solitons.is_positive and len(solitons) > config.limits.shock_ode_n:
        audit.absent["ode"] = (
            f"the ODE solver restarts at each collision, and n = {len(solitons)} is above "
            f"limits.shock_ode_n = {config.limits.shock_ode_n}"
        )
    else:
        try:
            audit.paths["ode"] = by_ode(solitons, t, config.solver)
        except SolverError as error:
            audit.fail("ode", str(error))
    audit.find_spectrum()
    if audit.spectrum is not None:
        audit.paths["spectral"] = spectral.follow(audit.spectrum, t).drifting(solitons.background)
    return audit.finish(METHODS)
