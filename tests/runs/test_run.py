import pickle
from dataclasses import replace

import numpy as np
import pytest

import dburgers as db
from dburgers.inputs.initial import random_solitons
from dburgers.runs.checks.isospectral import TRACK_CHECKS
from tests import oracles
from tests.oracles import HAT_RUN, SMALL_RUN
from tests.rows import replace_solver, spoil

ODE_PAIRS = {"ode vs spectral", "ode vs characteristics"}


def failed(result):
    return {check.name for check in result.failed}


def reasons(result):
    return {item.name: item.reason for item in result.skipped}


@pytest.mark.parametrize("n", [1, 2, 3, 50, 300])
@pytest.mark.parametrize("reach", [30, 1e4])
def test_runs_pass(n, reach):
    result = db.run({"random": {"n": n}, "time": {"start": -reach, "end": reach, "samples": 21}})
    assert result.passed and len(result.checks) == (9 if n > 1 else 6)
    assert list(result.paths) == ["ode", "spectral", "characteristics"]


@pytest.mark.parametrize("seed", range(6))
def test_signed_runs_pass(seed):
    solitons = oracles.signed(seed, n=10, M=[None, 0][seed % 2], shocks=seed > 2)
    result = db.run({"solitons": solitons, "time": {"end": 2, "samples": 21}})
    assert result.passed and (result.collisions or solitons.s.any())
    assert "positive masses" in reasons(result)["ode vs spectral"]
    assert ("drift of M_k" in reasons(result)) == (seed > 2)


@pytest.mark.parametrize(
    "data",
    [
        {
            "solitons": {"x": [1e9, "1000000001.1", 1e9 + 3], "m": [1e150, 2e150, 1e150]},
            "time": {"end": 1e-150},
        },
        {"solitons": {"x": [0, 1, 3], "m": [1e-150, 2e-150, 1e-150]}, "time": {"end": 1e150}},
        {"solitons": {**oracles.THREE, "background": -3}, "time": {"start": -1, "end": 1}},
        {"solitons": {"x": [0], "m": [1]}, "time": {"end": 1}},
        {"solitons": {"x": [0, 1, 2], "m": [1, 0, 1e-12]}, "time": {"start": -5, "end": 5}},
        {"profile": {"x": [0, 0], "u": [1, -1]}, "time": {"end": 1}},
        {"profile": {"x": [0, 0], "u": [-1, 1]}, "time": {"end": 1}},
        {"profile": {"x": [0], "u": [0]}, "time": {"end": 1}},
    ],
)
def test_awkward_data_pass_with_digits_to_spare(data):
    assert max(check.value for check in db.run(data).checks) < 1e-10


def test_nearly_all_the_mass_at_the_origin_is_no_false_alarm():
    assert db.run({"solitons": {"x": [0, 1], "m": [1, 1e-12]}, "time": {"end": -30}}).passed


def test_residues_are_tracked_beside_eigenvalues_that_coincide():
    result = db.run({"solitons": oracles.bell(16, 0.5), "time": {"at": [1]}})
    (logs,), expected = result.tracks.log_residues, result.spectrum.evolve(1).log_residues
    assert logs[:3] == pytest.approx(expected[:3], abs=1e-8) and np.isnan(logs[-2:]).all()


def nudged(field, amount=1e-6):
    def change(path):
        values = getattr(path, field).copy()
        values[-1, 0] += amount
        return replace(path, **{field: values})

    return change


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (nudged("x"), {*ODE_PAIRS, "drift of M_plus"}),
        (nudged("m"), {"drift of M", "drift of M_plus"}),
        (nudged("log_gaps"), {*ODE_PAIRS, "drift of M_plus", "drift of M_k", *TRACK_CHECKS[::2]}),
        (nudged("log_masses", np.nan), {*ODE_PAIRS, "drift of M_k", *TRACK_CHECKS}),
    ],
)
def test_a_wrong_ode_solution_is_caught(monkeypatch, change, expected):
    spoil(monkeypatch, "ode", change)
    result = db.run(SMALL_RUN)
    assert failed(result) == expected and result.first_exceeded == 1


def test_a_state_from_the_wrong_time_keeps_the_invariants_but_not_the_weyl_function(monkeypatch):
    replace_solver(
        monkeypatch, "ode", lambda ode: lambda s, t, o: replace(ode(s, t * 1.0001, o), t=t)
    )
    assert failed(db.run(SMALL_RUN)) == {*ODE_PAIRS, *TRACK_CHECKS[1:]}


def test_a_wrong_spectral_solution_is_caught(monkeypatch):
    spoil(monkeypatch, "spectral", nudged("log_masses"))
    assert failed(db.run(SMALL_RUN)) == {"ode vs spectral", "spectral vs characteristics"}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            nudged("s", -1e-6),
            {"ode vs characteristics", "drift of M_plus + sum of s", "entropy condition"},
        ),
        (nudged("knot_values", -1), {"ode vs characteristics", "entropy condition"}),
        (lambda path: replace(path, collisions=()), {"collision times"}),
    ],
)
def test_a_wrong_shock_solution_is_caught(monkeypatch, change, expected):
    spoil(monkeypatch, "ode", change)
    assert failed(db.run(HAT_RUN)) == expected


def test_a_solver_failure_fails_the_run_and_keeps_the_rest():
    result = db.run({**SMALL_RUN, "solver": {"max_evaluations": 20}})
    assert failed(result) == {"ode solver"} and list(result.paths) == [
        "spectral",
        "characteristics",
    ]
    assert result.summary()["checks"][0]["value"] is None


@pytest.mark.parametrize(
    ("config", "limit", "value", "skipped"),
    [
        (SMALL_RUN, "spectral_n", 2, "ode vs spectral"),
        (SMALL_RUN, "precision_seconds", 0, "inversion of b_k(t)"),
        (SMALL_RUN, "invariant_terms", 80, "drift of M_k for k > 2"),
        (HAT_RUN, "shock_ode_n", 2, "collision times"),
    ],
)
def test_what_costs_too_much_is_skipped_and_names_its_key(config, limit, value, skipped):
    result = db.run({**config, "limits": {limit: value}})
    assert result.passed and f"limits.{limit}" in reasons(result)[skipped]


def test_a_seed_keeps_its_string():
    solitons = random_solitons(3, 7)
    uniform = 0.5 + np.array([0.625095466604667, 0.8972138009695755, 0.7756856902451935])
    assert solitons.m == pytest.approx(uniform / uniform.sum(), rel=1e-15)
    assert solitons.gaps == pytest.approx([0.72520718999059186, 0.80016628491122543], rel=1e-15)


def test_a_result_pickles():
    result = db.run(SMALL_RUN)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.files() == result.files()
