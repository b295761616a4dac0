"""Runs with shocks: what is excused, who is blamed, and what the headline claims."""

import re
from dataclasses import replace

import numpy as np
import pytest

import dburgers as db
from tests import oracles
from tests.oracles import HAT_RUN, SMALL_RUN
from tests.runs.test_run import failed, spoil

WITNESS, PAIR = "characteristics vs Hopf-Lax", "ode vs characteristics"


def note(result, name):
    return next(check.note for check in result.checks if check.name == name)


def shock_moved(amount):
    def change(path):
        x = path.x.copy()
        x[-1, -2:] += amount
        return replace(path, x=x)

    return change


@pytest.mark.parametrize(
    ("x", "m", "end"),
    [
        ([-5, -4, -2, 2, 5], [1, 0, -2, 2, 2], 5),
        ([-3, 3, 4, 5], [-1, -1, -2, 1], 7),
        ([-2, -1, 3, 5], [2, -3, -3, 2], 150),
    ],
)
def test_ill_conditioned_runs_pass(x, m, end):
    assert db.run({"solitons": {"x": x, "m": m}, "time": {"end": end, "samples": 21}}).passed


def test_an_excuse_is_stated_and_covers_nothing_else(monkeypatch):
    config = {"solitons": {"x": [-3, 3, 4, 5], "m": [-1, -1, -2, 1]}, "time": {"at": [7]}}
    assert "is excused, since moving the initial data by 1e-10" in note(db.run(config), PAIR)
    spoil(monkeypatch, "ode", shock_moved(1e-5))
    assert PAIR in failed(db.run(config))


@pytest.mark.parametrize(
    ("solver", "ruling"),
    [
        ("ode", r"ode is off by \S+ and characteristics is right"),
        ("characteristics", r"characteristics is off by \S+ and ode is right"),
    ],
)
def test_the_witness_says_which_solver_is_off(monkeypatch, solver, ruling):
    spoil(monkeypatch, solver, shock_moved(1e-5))
    result = db.run(HAT_RUN)
    assert (WITNESS in failed(result)) == (solver == "characteristics")
    assert re.search(ruling, note(result, PAIR))


@pytest.mark.parametrize("fault", [0, 1e-5, np.nan])
def test_the_witness_tests_a_run_too_large_for_the_ode(monkeypatch, fault):
    def change(path):
        values = path.knot_values.copy()
        values[1:2, 300] += fault * np.abs(values[0]).max()
        return replace(path, knot_values=values)

    spoil(monkeypatch, "characteristics", change)
    result = db.run({"solitons": oracles.signed(1, n=600, M=0), "time": {"at": [0, 1e-3, 50]}})
    assert "ode" not in result.paths and result.motion_tested
    assert (WITNESS in failed(result)) == (fault != 0) and result.passed == (fault == 0)


@pytest.mark.parametrize("config", [SMALL_RUN, HAT_RUN])
def test_a_run_that_tested_no_motion_says_so(config):
    result = db.run({**config, "time": {"at": [0]}})
    assert result.passed and not result.summary()["motion_tested"]
    assert result.headline.startswith("Unconfirmed: nothing independent tested the motion")
    assert db.run(config).headline.startswith("Passed")


def test_a_stored_result_with_neither_ode_nor_witness_is_unconfirmed():
    result = db.run({**HAT_RUN, "limits": {"shock_ode_n": 0}})
    assert result.headline.startswith("Passed")
    older = replace(result, checks=tuple(c for c in result.checks if c.name != WITNESS))
    assert older.headline.startswith("Unconfirmed")


def test_a_fault_at_one_time_of_many_is_not_taken_for_conditioning(monkeypatch):
    def change(path):
        x = path.x.copy()
        x[137:138, -2:] += 1e-5 * (path.x[0, -1] == 1)  # not for nearby data
        return replace(path, x=x)

    spoil(monkeypatch, "characteristics", change)
    result = db.run({**HAT_RUN, "time": {"end": 2}})
    assert WITNESS in failed(result) and result.first_exceeded == 1.37


def test_a_sweep_that_tested_no_motion_says_so():
    found = db.sweep({**HAT_RUN, "sweep": {"time.end": [0, 1]}}, "out", jobs=1)
    assert found.passed and found.headline.startswith("Unconfirmed")
    assert [bool(case.note) for case in found.cases] == [True, False]
