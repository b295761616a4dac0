"""Random momenta: their spectra and their flows, against those of tests/string_oracles.py.

Half of the spectra have two or three humps that are far apart and nearly equal, so that their
eigenvalues pair up. Some of the peaked ones are given by their u, which need not reach the goal.
"""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb

import dburgers as db
from tests import string_oracles as oracles
from tests.stress.burgers import WRONG
from tests.string_oracles import Hump

ALARM = "false alarm"
GOAL = 1e-10
ROUNDING_OF_X = 1e-13
NEAR_ZERO = 1e-3  # of the largest; so small an eigenvalue comes from masses that nearly cancel
CLEAR_GAP = 0.1  # a residue whose eigenvalue has no nearer neighbour must reach the goal
PEAKED = ("CH", "DP")


class Case(NamedTuple):
    humps: list
    config: dict
    modes: int = 0
    from_u: bool = False

    @property
    def equation(self):
        return self.config["equation"]


class Outcome(NamedTuple):
    case: Case
    found: object
    failed: tuple = ()

    @property
    def passed(self):
        return not self.failed


def _humps(rng, shapes, is_signed, are_twins, gaps):
    count = rng.choice([2, 3], p=[0.8, 0.2]) if are_twins else rng.integers(1, 4)
    here = rng.choice([0, -1, -2.5, 3, -10])
    humps = []
    for _ in range(count):
        shape = str(rng.choice(shapes))
        reach = float(rng.choice([0.25, 0.5, 1, 1.5, 3]))
        height = float(rng.choice([0.5, 1, 2, 3, 0.1]))
        if are_twins and humps:
            shape, _, reach, height = humps[0]
            height *= 1 + float(rng.choice([0, 1e-12, 1e-9, 1e-6, 1e-3, 0.03]))
        if is_signed and rng.random() < 0.4:
            height = -height
        humps.append(Hump(shape, float(here + reach), reach, height))
        here += 2 * reach + rng.choice(gaps)
    return humps


def _section(rng, humps):
    return {
        "momentum": oracles.formula_of(humps),
        "from": humps[0].ends[0] - float(rng.choice([0, 0, 1, 7])),
        "to": humps[-1].ends[1] + float(rng.choice([0, 0, 0.5, 7])),
    }


def spectra(equation):
    def draw(rng):
        are_twins = rng.random() < 0.5
        is_signed = rng.random() < (0.4 if oracles.B[equation] == 2 else 0.15)
        shapes = [shape for shape in oracles.SHAPES if is_signed or shape != "odd"]
        humps = _humps(rng, shapes, is_signed, are_twins, [5, 20, 60] if are_twins else [0, 1, 4])
        config = {"equation": equation, "smooth": _section(rng, humps), "time": {"end": 1}}
        modes = int(rng.choice([1, 2, 4, 6, 10]))
        has_u = equation in PEAKED and all(hump.shape != "bell" for hump in humps)
        return Case(humps, config, modes, from_u=has_u and rng.random() < 0.3)

    return draw


def smooth_of(case):
    section = case.config["smooth"]
    interval = section["from"], section["to"]
    if case.from_u:
        with warnings.catch_warnings(action="ignore"):  # of the ends, beyond which u is exact
            return db.Smooth(partial(oracles.peaked_u, case.humps), interval, case.equation)
    return db.Smooth.from_momentum(section["momentum"], interval, case.equation)


def _has_both_signs(case):
    is_odd = any(hump.shape == "odd" for hump in case.humps)
    return is_odd or len({np.sign(hump.height) for hump in case.humps}) > 1


def run_modes(case):
    """A cubic string of both signs may be refused. The judge sees to the warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", db.AccuracyWarning)
        try:
            return Outcome(case, db.forward(smooth_of(case), modes=case.modes))
        except db.InputError as error:
            if _has_both_signs(case) and oracles.B[case.equation] == 3 and "complex" in str(error):
                return Outcome(case, None)
            raise


def judge_modes(outcome):
    case, spectrum, _ = outcome
    if spectrum is None:
        return
    if len(spectrum) != case.modes:
        yield WRONG, f"{len(spectrum)} modes of {case.modes}"

    # The partners of the last modes help the oracle to tell them apart.
    more = run_modes(case._replace(modes=case.modes + 3)).found or spectrum
    truth = oracles.true_modes(case.humps, case.equation, more.eigenvalues)
    if truth.missed:
        yield WRONG, f"{truth.missed} eigenvalues were missed"
    if not (_has_both_signs(case) or case.from_u):
        errors = np.abs(db.invariants(smooth_of(case)).M_k / truth.M_k - 1)
        if not errors.max() < GOAL / 10:
            yield WRONG, f"the M_k are off by {errors}"
    first = int((more.eigenvalues < 0).sum() - (spectrum.eigenvalues < 0).sum())
    true_eigenvalues = np.array(truth.eigenvalues, float)
    for k, z in enumerate(spectrum.eigenvalues.tolist()):
        true_z = true_eigenvalues[first + k]
        error = abs(z / true_z - 1)
        if not error <= spectrum.eigenvalue_error[k]:
            yield WRONG, f"λ = {z} is off by {error:.1e}, not {spectrum.eigenvalue_error[k]:.1e}"
        is_excused = case.from_u or abs(z) < NEAR_ZERO * np.abs(true_eigenvalues).max()
        if spectrum.eigenvalue_error[k] > GOAL and not is_excused:
            yield ALARM, f"λ = {z} states {spectrum.eigenvalue_error[k]:.1e}, and has {error:.1e}"

        stated = spectrum.residue_error[k]
        if stated < np.inf:
            residue = np.sign(spectrum.residues[k]) * arb(spectrum.log_residues[k]).exp()
            error = abs(float(residue / truth.residues[first + k] - 1))
            if not error <= stated:
                yield WRONG, f"b at λ = {z} is off by {error:.1e}, not {stated:.1e}"
        gap = np.sort(np.abs(true_eigenvalues / true_z - 1))[1:2].min(initial=1)
        if oracles.B[case.equation] == 3:  # its residue is 0 where −λ is an eigenvalue too
            gap = min(gap, np.abs(true_eigenvalues / true_z + 1).min())
        if stated > GOAL and gap > CLEAR_GAP and more is not spectrum and not is_excused:
            yield ALARM, f"b at λ = {z} states {stated:.1e}, with the gap {gap:.1e}"
    if bool(spectrum.notes) != (spectrum.error.max() > GOAL):
        yield WRONG, f"the error is {spectrum.error.max():.1e}, and the notes are {spectrum.notes}"


def flows(equation):
    def draw(rng):
        is_signed = rng.random() < 0.6
        shapes = [shape for shape in oracles.POLYNOMIALS if is_signed or shape != "odd"]
        humps = _humps(rng, shapes, is_signed, rng.random() < 0.2, [0, 0.5, 2])
        M, _ = oracles.mass_and_moment(humps)
        config = {"equation": equation, "smooth": _section(rng, humps)}
        if equation == "HS" and rng.random() < 0.5:
            config["dissipation"] = float(rng.choice([0.25, 1]))

        if equation in PEAKED:
            end = float(rng.choice([0.5, 2, 6]))
        elif abs(float(M)) > 1e-3:
            end = float(rng.choice([0.1, 0.5, 1, 3, 8, 15, 29.9])) / abs(float(M))
        else:
            end = float(rng.choice([0.5, 2, 30]))
        has_past = equation == "CH" or (equation == "HS" and "dissipation" not in config)
        start = -end if (has_past or not is_signed) and rng.random() < 0.5 else 0
        return Case(humps, config | {"time": {"start": start, "end": end, "samples": 5}})

    return draw


def run_flow(case):
    result = db.run(case.config)
    return Outcome(case, result.flow, tuple(result.failed))


def _truth(case, flow, row):
    """Points, and u there. For a peaked equation the checks of the run must do after the start."""
    t = float(flow.t[row])
    low, high = flow.smooth.interval
    near = np.linspace(low - 2, high + 2, 9) + 0.0123
    if case.equation in PEAKED:
        return (near[:0], near[:0]) if t else (near, oracles.peaked_u(case.humps, near))
    if case.equation == "HS":
        return oracles.hunter_saxton_graph(case.humps, t, flow.dissipation, count=4)
    places = flow.curves[row].places.ravel()
    x = np.append(near, places[:: len(places) // 7])
    return x, oracles.burgers_u(case.humps, t, x)


def judge_flow(outcome):
    case, flow, _ = outcome
    smooth = flow.smooth
    steepest = np.abs(smooth.graphs.own.w / smooth.graphs.own.q).max()
    # The goal may yield to the rounding of x, and to a peak that meets a mass of the other sign.
    largest_x = max(np.abs(curve.edges[[0, -1]]).min() for curve in flow.curves)
    allowed = GOAL + ROUNDING_OF_X * largest_x * steepest / smooth.size
    if flow.error.max() > allowed and not (case.equation in PEAKED and _has_both_signs(case)):
        yield ALARM, f"the flow states {flow.error.max():.1e}"
    for row in (0, 1, 4):
        x, u = _truth(case, flow, row)
        scale = np.maximum(np.abs(u), smooth.size) if smooth.graphs.own.M else smooth.size
        errors = np.abs(flow.profile(row)(x) - u) / scale

        # The error holds where u is not steep, and away from shocks.
        is_promised = np.abs(flow.profile(row).slope(x)) <= 10 * steepest
        for shock in flow.shocks(row).x:
            is_promised &= np.abs(x - shock) > 1e-4 * np.ptp(smooth.interval) * scale / smooth.size
        if case.equation == "HS" and flow.dissipation == 1:  # some points have merged into one
            is_promised &= np.append(np.diff(x) > 0, True) & np.append(True, np.diff(x) > 0)
        error = errors[is_promised].max(initial=0)
        if not error <= flow.error[row]:
            yield (
                WRONG,
                f"at t = {flow.t[row]:g}, u is off by {error:.1e}, not {flow.error[row]:.1e}",
            )
