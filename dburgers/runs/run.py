"""The main job: solve a config in every way that its problem has, and check the solutions."""

from dburgers.errors import SolverError
from dburgers.inputs.config import Config, ConfigLike
from dburgers.runs.checks.catalogue import conclude
from dburgers.runs.checks.checker import Checker
from dburgers.runs.flow_run import flow_alone, with_flow
from dburgers.runs.result import Result


def run(config: ConfigLike) -> Result:
    """Solve a config in every way that its problem has, and check the solutions. Writes nothing.

    Parameters
    ----------
    config : path or mapping
        A YAML file, or a mapping with the same keys, whose `solitons` may be a Solitons object,
        and whose `profile` may be a Smooth object.

    Returns
    -------
    Result
        A solver that fails gives a failed check, and the result keeps what the others computed.

    Raises
    ------
    InputError
        If the config is wrong or past its limits. That is found before any long work.

    Examples
    --------
    >>> import dburgers as db
    >>> config = {"solitons": {"x": [-1, 0, 2], "m": [1, 0.5, 2]}, "time": {"end": 1}}
    >>> db.run(config).passed
    True
    """
    config = Config.read(config)
    config.require_runnable()
    if not config.stays_solitons:
        return flow_alone(config)
    checker = Checker(config, "ode")
    checker.solve_reference()
    for method in checker.methods:
        if method not in {**checker.paths, **checker.absent}:
            try:
                checker.solve(method)
            except SolverError as error:
                checker.fail(method, str(error))
    result = conclude(checker)
    return with_flow(result, config) if config.has_formula else result
