"""A small config for each row of the table of problems, and its u by an independent route."""

from dataclasses import replace

import numpy as np

from dburgers.dynamics.problems import KINDS, PROBLEMS
from tests import linear_oracles, oracles, peakon_oracles, shockpeakon_oracle
from tests.oracles import THREE
from tests.stress import periodic

ALL = [row for rows in PROBLEMS.values() for row in rows.values()]
OF_FLOWS = ("smooth", "momentum", "viscous", "dissipating")  # kinds
OF_SOLITONS = [row for row in ALL if row.view]
SIGNED = {"x": [-1, 0, 2], "m": [1, -1.5, 0.25]}
PEAKONS = {"x": [-1, 0, 2], "m": [2, 0.5, 1]}
PAIR = {"x": [-1, 1, 4], "m": [1.5, -1, 0.5]}
CIRCLE = {"period": 6, "solitons": {"x": [0, 2], "m": [2, 1]}}
SEAM = {"period": 8, "solitons": {"x": [1, 4, 7], "m": [-1, 0.5, 1.5]}}


def config(equation, end, **sections):
    return {"equation": equation, **sections, "time": {"end": end, "samples": 4}}


LINEAR, PEAKED = ({"b": 2.5, "shape": shape} for shape in ("linear", "peaked"))
HUMP = {"formula": "1 - x^2", "from": -1, "to": 1, "tolerance": 1e-2}
CONFIGS = {
    "burgers-positive": config("derivative-burgers", 0.75, solitons=THREE),
    "burgers-signed": config("derivative-burgers", 1.5, solitons=SIGNED),
    "burgers-sampled": config("derivative-burgers", 1.5, profile=HUMP),
    "hs-positive": config("hunter-saxton", 0.75, solitons=THREE),
    "hs-signed": config("hunter-saxton", 3, solitons=SIGNED, dissipation=0.25),
    "linear-positive": config(LINEAR, 0.75, solitons=THREE),
    "ch-positive": config("camassa-holm", 3, solitons=PEAKONS),
    "dp-positive": config("degasperis-procesi", 3, solitons=PEAKONS),
    "peaked-positive": config(PEAKED, 0.75, solitons=PEAKONS),
    "ch-signed": config("camassa-holm", 3, solitons=PAIR),
    "dp-signed": config("degasperis-procesi", 3, solitons=PAIR),
    "peaked-signed": config(PEAKED, 0.375, solitons=PAIR),
    "ch-periodic": config("camassa-holm", 0.75, **CIRCLE),
    "dp-periodic": config("degasperis-procesi", 0.75, **CIRCLE),
    "peaked-periodic": config(PEAKED, 0.75, **CIRCLE),
    "ch-periodic-signed": config("camassa-holm", 3, **SEAM),
    "dp-periodic-signed": config("degasperis-procesi", 3, **SEAM),
    "peaked-periodic-signed": config(PEAKED, 0.375, **SEAM),
}


def replace_solver(monkeypatch, method, wrap, kinds=KINDS):
    """Put `wrap(solver)` in the place of this method, in the rows for these kinds of data."""
    for rows, kind, problem in [(r, *item) for r in PROBLEMS.values() for item in r.items()]:
        if method in problem.solvers and kind in kinds:
            solvers = {**problem.solvers, method: wrap(problem.solvers[method])}
            monkeypatch.setitem(rows, kind, replace(problem, solvers=solvers))


def spoil(monkeypatch, method, change, kinds=KINDS):
    replace_solver(monkeypatch, method, lambda solver: lambda *given: change(solver(*given)), kinds)


def true_u(solitons, t, points, dissipation=0):
    """u at the points, for the solitons of any of these configs."""
    equation = solitons.equation
    if equation == "derivative-burgers":
        return oracles.hopf_lax(solitons, t, points)
    if equation == "hunter-saxton":
        x, u, _ = linear_oracles.hunter_saxton(solitons, t, dissipation)
        return np.interp(points, x, u) + solitons.M * np.abs(points - np.clip(points, *x[[0, -1]]))
    if equation == "degasperis-procesi" and not solitons.is_positive:
        return shockpeakon_oracle.shockpeakons(solitons, [t], lambda _: points)[0][1]
    if solitons.period:
        return periodic.by_copies(solitons, t)[2](points)
    if equation.is_integrable:
        x, m, _ = (part[0] for part in peakon_oracles.by_subsets(solitons, [t]))
    else:
        x, m = linear_oracles.by_taylor(solitons, t)
    distances = np.abs(np.subtract.outer(points, x))
    return (distances if equation.shape == "linear" else np.exp(-distances)) @ m
