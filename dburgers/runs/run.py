"""The main job: solve a config in every way that its problem has, and check the solutions."""

from dburgers.errors import SolverError
from dburgers.inputs.config import Config, ConfigLike
from dburgers.runs.checks.catalogue import conclude
from dburgers.runs.checks.checker import Checker
from dburgers.runs.result import Result


def run(config: ConfigLike) -> Result:
    """Run a config, given as the path of a YAML file or as a mapping. Writes nothing.

    A solver that fails gives a failed check, and the result keeps what the others computed.

    >>> run({"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}).passed
    True
    """
    config = Config.read(config)
    config.require_runnable()
    checker = Checker(config, "ode")
    checker.solve_reference()
    for method in checker.methods:
        if method not in {**checker.paths, **checker.absent}:
            try:
                checker.solve(method)
            except SolverError as error:
                checker.fail(method, str(error))
    return conclude(checker)
