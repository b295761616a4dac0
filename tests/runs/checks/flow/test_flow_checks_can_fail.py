"""Every check of a flow fails on a damaged one, and passes on a barely damaged one."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.problems import SMOOTH_PROBLEMS
from dburgers.equation import with_coefficients
from dburgers.inputs.config import Config
from dburgers.runs.checks.flow.catalogue import FLOW_CHECKS
from dburgers.runs.checks.flow.checker import Samples
from dburgers.runs.flow_run import solve_for_checks
from dburgers.smooth import under

HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}
WAVE = {"formula": "0.3 + sin(x)", "from": 0, "to": "2*pi", "periodic": True}
CONFIGS = {
    "derivative-burgers": {"profile": HUMP},
    "viscous": {"profile": WAVE, "viscosity": 0.05},
    "hunter-saxton": {"equation": "HS", "profile": HUMP, "dissipation": 0.5},
    "camassa-holm": {"equation": "CH", "profile": HUMP},
    "degasperis-procesi": {"equation": "DP", "profile": WAVE, "kappa": 0.2, "alpha": 0.8},
    "peaked": {"equation": {"b": 1.5, "shape": "peaked"}, "profile": HUMP},
}


@cache
def right(name):
    return solve_for_checks(Config.read(CONFIGS[name] | {"time": {"at": [0, 1, 3]}}))[0]


def verdicts(checker, entry, flow=None, **changes):
    checker = replace(
        checker, flow=flow or checker.flow, checks=[], skipped=[], errors={}, **changes
    )
    FLOW_CHECKS[entry](checker)
    assert checker.checks
    return {check.passed for check in checker.checks}


def with_last(flow, curve):
    return replace(flow, curves=(*flow.curves[:-1], curve))


def taller(flow, size):
    return with_last(flow, flow.curves[-1].transformed(factor=1 + size))


def uncertain(flow, size):
    return replace(flow, error=flow.error + size)


def stepped(flow, size):
    """One panel is raised, which leaves an upward jump."""
    fields = flow.curves[-1].fields.copy()
    fields[0, 1] += size
    return with_last(flow, replace(flow.curves[-1], fields=fields))


DAMAGES = {"other panels": uncertain, "laws": taller, "weak form": taller, "entropy": stepped}


@pytest.mark.parametrize("name", SMOOTH_PROBLEMS)
def test_each_check_fails_at_thirty_tolerances_and_with_nan_and_passes_at_a_tenth(name):
    checker = right(name)
    assert checker.problem is SMOOTH_PROBLEMS[name]
    for entry in set(checker.problem.checks) - {"samples"}:
        for size, passes in ((1e-9, True), (3e-7, False), (math.nan, False)):
            assert verdicts(checker, entry, DAMAGES[entry](checker.flow, size)) == {passes}, (
                entry,
                size,
            )


@pytest.mark.parametrize(
    ("name", "key"),
    [("viscous", "viscosity"), ("degasperis-procesi", "kappa"), ("camassa-holm", "alpha")],
)
def test_the_weak_form_notices_another_coefficient(name, key):
    flow = right(name).flow
    other = with_coefficients(flow.equation, **{key: getattr(flow.equation, key) * 1.001})
    assert verdicts(
        right(name), "weak form", replace(flow, smooth=under(flow.smooth, other, 1e-10))
    ) == {False}


@pytest.mark.parametrize(("is_bound", "size"), [(True, 1e-4), (False, 3e-4)])
def test_the_samples_notice_more_than_their_own_error(is_bound, size):
    checker = right("derivative-burgers")
    solitons = db.Solitons.from_function("exp(-x^2)", (-6, 6), 1e-4)
    samples = Samples(db.solve(solitons, checker.flow.t, "characteristics"), 1e-4, is_bound)
    for factor, passes in ((0.01, True), (1, False), (np.nan, False)):
        assert verdicts(
            checker, "samples", taller(checker.flow, factor * size), samples=samples
        ) == {passes}
