"""Every check of every problem fails on a damaged solution, and passes on a barely damaged one."""

import math
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.plan import route_of
from dburgers.dynamics.problems import PROBLEMS
from dburgers.inputs.config import Config
from dburgers.runs.checks.catalogue import CHECKS
from dburgers.runs.checks.checker import Checker, apply_limits
from tests import rows
from tests.runs.checks import damages
from tests.runs.checks.damages import Spot, damages_for

TOLERANCE = 1e-8
NO_SPECTRUM = {"limits": {"spectral_n": 0}}
CONFIGS = rows.CONFIGS | {
    "ch-dissipative": rows.CONFIGS["ch-signed"] | {"dissipation": 0.5},
    "hs-conservative": rows.CONFIGS["hs-signed"] | {"dissipation": 0},
    "ch-without-spectrum": rows.CONFIGS["ch-positive"] | NO_SPECTRUM,
    "dp-without-spectrum": rows.CONFIGS["dp-positive"] | NO_SPECTRUM,
}


@cache
def right(name):
    return db.run(CONFIGS[name])


def remembered(solve):
    found = {}

    def again(solitons, t, settings):
        key = solitons, t.tobytes(), settings.dissipation
        return found[key] if key in found else found.setdefault(key, solve(solitons, t, settings))

    return again


@cache
def solvers(name):
    return {method: remembered(solve) for method, solve in right(name).problem.solvers.items()}


def checker_of(source):
    config = Config.read(source)
    checker = Checker(config, route_of(config.solitons, config.times, config.dissipation), "ode")
    apply_limits(checker)
    return checker


def checks_of(name, entry, **replaced):
    """What one entry of the catalogue finds, by name, with some of the solvers replaced."""
    problem = right(name).problem
    ((own, kind),) = ((r, k) for r in PROBLEMS.values() for k in r if r[k] is problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(own, kind, replace(problem, solvers=solvers(name) | replaced))
        checker = checker_of(CONFIGS[name])
        checker.solve_reference()
        for method in right(name).paths:
            checker.solve(method)
        CHECKS[entry](checker)
    return {check.name: check for check in checker.checks}


def places(name, check):
    """The first time after the start with the first column, and the last with the last."""
    t, collisions = right(name).t, right(name).collisions
    if check == "drift of M_k" and collisions and not right(name).paths["ode"].is_reversible:
        t = t[t < collisions[0].t]
    return [(t[1], 0), (t[-1], -1)]


def damaged(solve, harm, size, place, *arguments):
    with np.errstate(invalid="ignore"):
        return harm(Spot(solve, *arguments, *place), size)


@pytest.mark.parametrize("name", CONFIGS)
def test_each_check_fails_at_ten_tolerances_and_with_nan_and_passes_at_a_tenth(name):
    assert right(name).passed and right(name).tolerance == TOLERANCE
    faults, walked = [], set()
    for entry in right(name).problem.checks:
        for check in checks_of(name, entry):
            walked.add(check)
            cases = product(damages_for(check, right(name)), enumerate(places(name, check)))
            for (method, harm), (k, place) in cases:
                for factor in (10 * (-1) ** k, 0.1 * (-1) ** k, math.nan):
                    solve = partial(damaged, solvers(name)[method], harm, factor * TOLERANCE, place)
                    found = checks_of(name, entry, **{method: solve})[check]
                    if found.passed != (abs(factor) < 1):
                        faults.append((check, method, harm.__name__, place, factor, found.value))
    assert faults == []
    of_solitons = (check.name for check in right(name).checks if "flow" not in check.name)
    assert walked == set(of_solitons)


def test_the_walk_reaches_every_row_and_all_that_it_checks():
    for row in rows.OF_SOLITONS:
        names = [name for name in CONFIGS if right(name).problem is row]
        assert names, "a new row needs a config in tests/rows.py"
        idle = {entry for entry in row.checks if not any(checks_of(n, entry) for n in names)}
        # These rows list what they cannot do as skipped.
        assert idle <= {{"spectral": "spectrum", "ode": "solvers"}[method] for method in row.lacks}


def test_a_check_without_a_damage_is_noticed():
    with pytest.raises(KeyError):
        damages_for("drift of something new", right("burgers-positive"))


def test_a_collision_that_one_solver_misses_fails():
    def blind(*arguments):
        return replace(solvers("burgers-signed")["ode"](*arguments), collisions=())

    assert not checks_of("burgers-signed", "collision times", ode=blind)["collision times"].passed


def test_the_first_time_past_the_tolerance_is_named():
    t = right("burgers-positive").t[2]
    solve = partial(damaged, solvers("burgers-positive")["ode"], damages.gap, 1e-7, (t, 1))
    found = checks_of("burgers-positive", "solvers", ode=solve)
    assert [check.first_exceeded for check in found.values()] == [t, t, None]


@pytest.mark.parametrize(("Mt", "allowed"), [(900, 1), (1e4, 10), (1e5, 100)])
def test_late_times_widen_the_tolerance_as_far_as_is_stated(Mt, allowed):
    checker = checker_of(rows.CONFIGS["burgers-positive"])
    for factor in (0.9, 1.1):
        checker.judge("", np.array([0, factor * allowed * TOLERANCE]), np.array([0, Mt / 3.5]))
    assert [check.passed for check in checker.checks] == [True, False]


def graded(order, bad_value=None, bad_grid=0, shock=False):
    """A scheme of that order, at two times, of which the order 2 is asked."""
    exact, grids = db.Solitons.from_profile([0, 0], [1, 0] if shock else [0, 1]), []
    for n in (10, 20, 40):
        x = (np.arange(n) + 0.5) * 2 / n
        u = np.array([x < t / 2 if shock else np.minimum(x / t, 1) for t in (0.8, 2)])
        grids.append(([0.8, 2], x, u + (2 / n) ** order))
    if bad_value is not None:
        grids[bad_grid][2][bad_grid, 3] = bad_value
    return db.grade(exact, grids=grids, order=2)


# For each check of a grade: what passes it, and what fails it.
GRADES = {
    "values that are not finite": (
        [(2.001, 1e99)],
        [(2.001, value, k) for value in (math.nan, math.inf, -1e101) for k in (0, -1)],
    ),
    "shortfall from the order 2": ([(2.001,), (3,)], [(1.999,), (0,), (-3,), (3, math.nan, -1)]),
}


@pytest.mark.parametrize("shock", [False, True])
def test_each_check_of_a_grade_fails_and_takes_the_verdict_with_it(shock):
    good = graded(2.001, shock=shock)
    assert good.passed
    for name in (check.name for check in good.checks):
        for cases, passes in zip(GRADES[name], (True, False), strict=True):
            for case in cases:
                grades = graded(*case, shock=shock)
                assert (name not in [check.name for check in grades.failed]) == passes, case
                assert passes or not (grades.passed or grades.summary()["passed"])
