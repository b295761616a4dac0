"""Every check of a flow fails on a damaged one, and passes on a barely damaged one."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dburgers as db
from dburgers.dynamics.problems import PROBLEMS
from dburgers.equation import with_coefficients
from dburgers.inputs.config import Config
from dburgers.runs.checks.agreement import compare_with_samples
from dburgers.runs.checks.catalogue import CHECKS
from dburgers.runs.checks.checker import Checker
from dburgers.runs.checks.flow_weak_form import approach_times
from dburgers.smooth import under
from tests import rows

HUMP = {"formula": "exp(-x^2)", "from": -6, "to": 6}
WAVE = {"formula": "0.3 + sin(x)", "from": 0, "to": "2*pi", "periodic": True}
PAIR = {"formula": "exp(-abs(x+1)) - exp(-abs(x-1))/2", "from": -20, "to": 20}
STRING = {"momentum": "(2 + x)/4", "from": 0, "to": 1}
TIME = {"time": {"at": [0, 1, 3]}}
CONFIGS = {
    "derivative-burgers": {"smooth": HUMP},
    "viscous": {"smooth": WAVE, "viscosity": 0.05},
    "hunter-saxton": {"equation": "HS", "smooth": HUMP, "dissipation": 0.5},
    "camassa-holm": {"equation": "CH", "smooth": HUMP},
    "dissipating": {"equation": "CH", "smooth": PAIR, "dissipation": 0.5},
    "degasperis-procesi": {"equation": "DP", "smooth": WAVE, "kappa": 0.2, "alpha": 0.8},
    "peaked": {"equation": {"b": 1.5, "shape": "peaked"}, "smooth": HUMP},
    "momentum": {"smooth": STRING},
    "HS momentum": {"equation": "HS", "smooth": STRING},
    "zero ends": {"smooth": {"formula": "sin(x)", "from": 0, "to": "pi", "boundary": "zero"}},
    "many waves": {"smooth": WAVE | {"formula": "sin(40*x)/40"}},
}
TESTED_APART = {"A(z)", "smooth string", "zero ends"}  # the first two in test_flow_string.py
METHOD = "characteristics"


@cache
def right(name):
    config = Config.read(CONFIGS[name] | TIME)
    route = config.plan.best(lambda route: route)
    checker = Checker(config, route, METHOD)
    checker.solve_reference(further=approach_times(route.data, route.t))
    return checker


def verdicts(name, entry, flow):
    checker = right(name)
    with pytest.MonkeyPatch.context() as patch:
        for key, value in {"paths": {METHOD: flow}, "data": flow.smooth, "checks": []}.items():
            patch.setattr(checker, key, value)
        CHECKS[entry](checker)
        return {check.passed for check in checker.checks}


def with_last(flow, curve):
    return replace(flow, curves=(*flow.curves[:-1], curve))


def raised(flow, size):
    """By this share of itself. A u with the mean 0 is lifted too, or its area would stay."""
    curve = flow.curves[-1]
    lift = 0 if curve.area > 1e-9 else size * flow.smooth.size
    return with_last(flow, curve.transformed(factor=1 + size, lift=lift))


def uncertain(flow, size):
    return replace(flow, error=flow.error + size)


def stepped(flow, size, panel=None):
    """One panel is raised, by default one that meets both its neighbours."""
    starts, ends = flow.curves[-1].ends.T
    gaps = np.abs(starts[1:] - ends[:-1])
    panel = 1 + (gaps[1:] + gaps[:-1]).argmin() if panel is None else panel
    fields = flow.curves[-1].fields.copy()
    fields[0, panel] += size * flow.smooth.size
    return with_last(flow, replace(flow.curves[-1], fields=fields))


DAMAGES = {
    "other panels": uncertain,
    "laws": raised,
    "flow weak form": raised,
    "flow entropy": stepped,
    "zero ends": raised,
}


@pytest.mark.parametrize("name", CONFIGS)
def test_each_check_fails_at_thirty_tolerances_and_with_nan_and_passes_at_a_tenth(name):
    checker = right(name)
    entries = {"zero ends"} if name == "zero ends" else set(checker.problem.checks) - TESTED_APART
    for entry in entries:
        # A rough flow may state any error that leaves it one digit.
        too_much = 0.11 if (name, entry) == ("dissipating", "other panels") else 3e-7
        for size, passes in (
            (1e-9, True),
            (too_much, False),
            (-too_much, False),
            (math.nan, False),
        ):
            if size < 0 and entry == "other panels":
                continue
            damaged = DAMAGES[entry](checker.exact, size)
            assert verdicts(name, entry, damaged) == {passes}, (entry, size)


def test_the_walk_reaches_every_row_for_smooth_data():
    walked = [right(name).problem for name in CONFIGS]
    for table in PROBLEMS.values():
        assert all(table[kind] in walked for kind in table if kind in rows.OF_FLOWS)


def test_the_entropy_check_sees_an_upward_jump_at_the_seam():
    flow = right("degasperis-procesi").exact
    assert flow.smooth.period and verdicts("degasperis-procesi", "flow entropy", flow) == {True}
    # The raised first panel falls into the second, so only its start is an upward jump.
    assert verdicts("degasperis-procesi", "flow entropy", stepped(flow, 1e-6, 0)) == {False}


def test_on_the_line_the_two_ends_are_no_jump():
    step = {"formula": "1 - tanh(x)", "from": -20, "to": 20}
    assert db.run({"smooth": step, "time": {"at": [0.5]}}).passed


def test_shocks_that_merge_within_a_stretch_of_the_weak_form_raise_no_alarm():
    """The steps from 2 to 1 and from 1 to 0 meet at t = 1, where the flux has a kink."""
    steps = {"formula": "(x < 0) + (x < 1)", "from": -2, "to": 3}
    assert db.run({"smooth": steps, "time": {"at": [1.02]}}).passed


def test_a_loss_just_before_a_time_raises_no_alarm():
    """The wave breaks at t = 2/3, after the last Gauss node of the stretch."""
    config = {"equation": "HS", "dissipation": 1, "time": {"at": [0.667]}}
    assert db.run(config | {"smooth": {"formula": "sin(3*x + 3)", "from": 0, "to": 6}}).passed


def test_the_weak_form_sees_waves_that_are_far_shorter_than_the_period():
    flow = right("many waves").exact
    shifted = with_last(flow, flow.curves[-1].transformed(shift=1e-6 / 40))
    assert verdicts("many waves", "flow weak form", shifted) == {False}


@pytest.mark.parametrize(
    ("name", "key"),
    [("viscous", "viscosity"), ("degasperis-procesi", "kappa"), ("camassa-holm", "alpha")],
)
def test_the_weak_form_notices_another_coefficient(name, key):
    flow = right(name).exact
    other = with_coefficients(flow.equation, **{key: getattr(flow.equation, key) * 1.00001})
    mislabelled = replace(flow, smooth=under(flow.smooth, other, 1e-10))
    assert verdicts(name, "flow weak form", mislabelled) == {False}


@pytest.mark.parametrize(("equation", "margin"), [("burgers", 1), ("HS", 3)])
def test_the_samples_notice_more_than_their_own_error(equation, margin):
    """Only a bound holds as it is. An estimate gets a margin."""
    result = db.run({"equation": equation, "profile": HUMP | {"tolerance": 1e-4}} | TIME)
    samples = replace(result.of_solitons, later_error=0.01)
    low, high = samples.solution.profile(2).extent
    for factor, passes in ((0.8, True), (1.2, False), (np.nan, False)):
        lifted = result.flow.curves[-1].transformed(lift=factor * margin * 0.01 / (high - low))
        assert compare_with_samples(with_last(result.flow, lifted), samples).passed == passes
