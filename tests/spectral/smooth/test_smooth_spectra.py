"""The modes of smooth data, against closed forms, discrete strings and Taylor series."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import dburgers as db
from dburgers.spectral.smooth import forward as smooth_forward
from tests.oracles import ROOT
from tests.stress import strings
from tests.string_oracles import Hump, formula_of

EQUATIONS = ("burgers", "HS", "CH", "DP")
# Of m = 2 + x on (0, 1), by collocation. Richardson's rule below confirms nine digits.
TABLE = {
    "burgers": (
        [11.142104725573, 118.443040898267, 436.660367418147],
        [-3.483326087226, -7.532590030462, -11.641557219624],
    ),
    "HS": (
        [7.978561186584, 31.747696634224, 71.359544529532],
        [-1.455512001811, -1.460998998414, -1.462121778840],
    ),
    "CH": (
        [0.936322119041, 9.716697368323, 33.550108603480],
        [2.036899307101, 0.371470908700, 0.115146557169],
    ),
    "DP": (
        [0.841745058040, 19.873964134892, 137.291709429258],
        [1.845625941089, 0.484413636313, 0.149499583961],
    ),
}


def ramp(equation, **options):
    return db.Smooth.from_momentum("2 + x", (0, 1), equation, **options)


def hump(equation="CH", **options):
    return db.Smooth.from_momentum("sech(x)^2", (-20, 20), equation, **options)


def gaussian(equation="CH"):
    return db.Smooth("exp(-x^2)", (-6, 6), equation)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_the_table(equation):
    spectrum = db.forward(ramp(equation), modes=3)
    eigenvalues, residues = TABLE[equation]
    assert spectrum.eigenvalues == pytest.approx(eigenvalues, abs=1e-12, rel=1e-14)
    assert spectrum.residues == pytest.approx(residues, abs=1e-12)
    assert spectrum.error.shape == (3,) and 0 < spectrum.error.max() < 1e-12


@pytest.mark.parametrize("equation", EQUATIONS)
def test_richardsons_rule_over_discrete_strings(equation):
    """Even lumps at the midpoints have an error in even powers of their width."""
    estimates = []
    for n in (8, 16, 32, 64, 128):
        x = [Fraction(2 * k + 1, 2 * n) for k in range(n)]
        solitons = db.Solitons(x, [(2 + place) / (2 * n) for place in x], equation=equation)
        lumps = db.forward(solitons)
        M_k = db.invariants(solitons, 3).M_k
        estimates.append(np.concatenate([lumps.eigenvalues[:2], lumps.residues[:2], M_k]))
    for order in range(1, 5):
        estimates = np.diff(estimates, axis=0) / (4**order - 1) + estimates[1:]
    spectrum = db.forward(ramp(equation), modes=2)
    found = [*spectrum.eigenvalues, *spectrum.residues, *db.invariants(ramp(equation), 3).M_k]
    assert found == pytest.approx(estimates[0], rel=1e-9)


def test_two_hundred_modes_of_the_camassa_holm_hump():
    spectrum = db.forward(db.Smooth.from_momentum("sech(x)^2", (-25, 25), "CH"), modes=200)
    n = np.arange(200)
    errors = np.abs(spectrum.speeds * (2 * n + 1) * (2 * n + 3) / 2 - 1)
    assert (errors < spectrum.eigenvalue_error).all() and spectrum.error.max() < 1e-10


def test_the_even_string_of_hunter_saxton():
    """φ = cos(kπx), so λ = (kπ)² for m = 2, and b = −φ(1)² / ∫ φ² dx."""
    spectrum = db.forward(db.Smooth.from_momentum("2", (0, 1), "HS"), modes=30)
    assert spectrum.eigenvalues == pytest.approx((np.arange(1, 31) * np.pi) ** 2, rel=1e-13)
    assert spectrum.residues == pytest.approx(np.full(30, -2), rel=1e-12)
    assert spectrum.evolve(3).M_plus == pytest.approx(1 / 2 + 3 / 6, rel=1e-13)  # M_2 = 1/6


@pytest.mark.parametrize("count", [1, 5, 50])
def test_the_constants_of_the_even_cubic_string(count):
    found = db.invariants(db.Smooth.from_momentum("2", (0, 1)), count)
    logs = [(k - 1) * math.log(2) - math.lgamma(3 * k - 1) for k in range(1, count + 1)]
    assert found.log_M_k == pytest.approx(logs, abs=1e-11)
    assert (found.M, found.M_plus, found.P) == pytest.approx((1, 1 / 2, 1 / 2), rel=1e-14)


def test_the_constants_of_a_formula_for_u():
    """It is the peakons (2, 1) at x = (−1, 3), with the width 2."""
    u = "2*exp(-abs(x + 1)/2) + exp(-abs(x - 3)/2)"
    with pytest.warns(db.AccuracyWarning):
        found = db.invariants(db.Smooth(u, (-9, 9), "DP", alpha=2))
    assert found.M_k == pytest.approx([3, 2 * (1 - np.exp(-2)) ** 2, 0, 0, 0], abs=1e-11)
    assert found.M_plus == pytest.approx(1, rel=1e-12)


def test_a_shock_has_its_strength_in_P_alone():
    found = db.invariants(db.Smooth("where(x < 0, 3, 1)", (-1, 1)))
    assert (found.M, found.M_plus, found.P, len(found.M_k)) == pytest.approx((0, 0, 1, 1))


def test_the_camassa_holm_gaussian_from_u_and_from_its_momentum():
    speeds = [-0.163490065144, -0.168295576949, 1.087732469925, 0.108814279556, 0.038139805502]
    momentum = db.Smooth.from_momentum("(3 - 4*x^2)*exp(-x^2)", (-7, 7), "CH")
    from_u, from_m = (db.forward(data, modes=5) for data in (gaussian(), momentum))
    assert from_u.speeds == pytest.approx(speeds, abs=1e-12)
    assert (np.abs(from_u.residues / from_m.residues - 1) < from_u.error + from_m.error).all()


@pytest.mark.parametrize("data", [gaussian(), hump("DP"), hump(alpha=2)])
def test_the_past_of_an_even_hump_mirrors_its_future(data):
    """Each phase sums over the modes on one side, of which infinitely many are not listed."""
    past, future = db.forward(data, modes=5).phases
    assert past == pytest.approx(-future, abs=1e-10)


@pytest.mark.parametrize("alpha", [1, 0.5])
def test_the_inverse_gives_the_peakons_that_emerge(alpha):
    formula = "3*exp(-4*(x - 1)^2) - 2*exp(-4*(x + 1)^2)"
    data = db.Smooth.from_momentum(formula, (-5, 5), "CH", alpha=alpha)
    spectrum = db.forward(data, modes=2)
    peakons = db.solve(db.inverse(spectrum), [40 * alpha])
    assert peakons.x[0] == pytest.approx(
        40 * alpha * spectrum.speeds + spectrum.phases[1], abs=1e-6
    )
    assert db.solve(data, [40 * alpha]).u(peakons.x[0])[0] == pytest.approx(
        spectrum.speeds, abs=1e-3
    )


@pytest.mark.parametrize("equation", ["burgers", "HS", "DP"])
def test_the_inverse_has_the_same_modes(equation):
    spectrum = db.forward(ramp(equation), modes=4).evolve(0.5)
    again = db.forward(db.inverse(spectrum))
    assert again.eigenvalues == pytest.approx(spectrum.eigenvalues, rel=1e-9)
    assert again.residues == pytest.approx(spectrum.residues, rel=1e-9)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_a_negative_momentum_has_the_negative_spectrum(equation):
    spectrum = db.forward(db.Smooth.from_momentum("-2 - x", (0, 1), equation), modes=3)
    eigenvalues, residues = np.array(TABLE[equation])[:, ::-1]
    assert spectrum.eigenvalues == pytest.approx(-eigenvalues, abs=1e-11)
    assert spectrum.residues == pytest.approx(np.abs(residues), abs=1e-11)
    if equation != "CH":  # whose antipeakons are moved to where they will emerge
        negative = db.inverse(spectrum)
        positive = db.inverse(db.forward(ramp(equation), modes=3))
        assert negative.x == pytest.approx(positive.x) and negative.m == pytest.approx(-positive.m)


def test_an_odd_momentum_on_a_cubic_string_keeps_the_residue_that_does_not_vanish():
    humps = [Hump("odd", 0.0, 2.0, 3.0)]
    with pytest.warns(db.AccuracyWarning, match="1 residue: .*nearly vanishes"):
        spectrum = db.forward(db.Smooth.from_momentum(formula_of(humps), (-2, 2), "DP"), modes=2)
    vanishing, kept = map(
        float, strings.oracles.true_modes(humps, "DP", spectrum.eigenvalues).residues
    )
    assert abs(vanishing) < 1e-15 and np.isnan(spectrum.residues[0])
    assert abs(spectrum.residues[1] / kept - 1) < spectrum.residue_error[1] < 1e-10


def test_the_command_does_not_foretell_what_a_dissipation_will_destroy(cli, tmp_path):
    config = tmp_path / "pair.yaml"
    config.write_text(
        "{equation: CH, dissipation: 1, smooth: {momentum: -sign(x), from: -1, to: 1}}"
    )
    _, out, _ = cli("spectrum", config, "--modes", 2)
    assert "the dissipation changes them" in out and "will emerge" not in out
    _, _, err = cli("spectrum", config, "--modes", 2, "--json", "--set", "alpha=2")
    assert "for x / alpha" in err


def test_kinks_alone_have_few_modes_and_say_so():
    pair = db.Smooth("2*exp(-abs(x + 1)) + exp(-abs(x - 1))", (-20, 20), "CH")
    with pytest.warns(db.AccuracyWarning, match="only 2 eigenvalues"):
        spectrum = db.forward(pair, modes=4)
    exact = db.forward(db.Solitons([-1, 1], [2, 1], equation="CH"))
    assert spectrum.eigenvalues == pytest.approx(exact.eigenvalues, rel=1e-12)
    assert spectrum.residues == pytest.approx(exact.residues, rel=1e-11)


@pytest.mark.parametrize("equation", ["CH", "DP"])
def test_twins_that_float64_cannot_part_are_both_listed_and_have_no_residues(equation):
    twins = formula_of([Hump("arch", 0.0, 1.0, 1.0), Hump("arch", 100.0, 1.0, 1.0)])
    alone = db.forward(db.Smooth.from_momentum("1 - x^2", (-1, 1), equation), modes=2)
    with pytest.warns(db.AccuracyWarning, match="some have no digit"):
        spectrum = db.forward(db.Smooth.from_momentum(twins, (-1, 101), equation), modes=4)
    assert spectrum.eigenvalues == pytest.approx(np.repeat(alone.eigenvalues, 2), rel=1e-12)
    assert np.isnan(spectrum.residues).all() and "unknown" in spectrum._repr_html_()
    with pytest.raises(db.InputError, match="no digit of the residue of mode 1"):
        db.inverse(spectrum)


def test_a_cubic_string_of_both_signs_gives_its_real_modes_and_refuses_complex_ones():
    with pytest.raises(db.InputError, match=r"complex.*ask for 1 mode"):
        db.forward(gaussian("DP"), modes=3)
    spectrum = db.forward(gaussian("DP"), modes=1)

    # A(z) of 240 point masses has the M_k for its coefficients. Its least roots are close enough.
    x, step = np.linspace(-6, 6, 240, retstep=True)
    lumps = db.Solitons(x, (3 - 4 * x**2) * np.exp(-x * x) * step / 2, equation="DP")
    M_k = db.invariants(lumps, 12).M_k
    speeds = np.roots([1, *(M_k * (-1) ** np.arange(1, 13))])
    first, second, *_ = speeds[np.argsort(-np.abs(speeds))]
    assert spectrum.speeds == pytest.approx([first.real], rel=1e-3) and abs(second.imag) > 1e-3
    with pytest.raises(db.InputError, match="shocks may form"):
        _ = spectrum.phases


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (lambda: db.Smooth("exp(-x^2)", (-6, 6), viscosity=0.1), "viscosity: .*no spectrum"),
        (lambda: hump(kappa=0.5), "kappa: .*continuous spectrum"),
        (lambda: hump(background=1), "background: .*continuous spectrum"),
        (lambda: ramp("DP", periodic=True), "periodic: .*bands"),
        (lambda: hump(db.Equation(2.5, "peaked")), "b = 2 or b = 3"),
        (lambda: db.Smooth("exp(-x^2)*(x > 0)", (-6, 6), "DP"), "jump"),
        (lambda: gaussian("burgers"), "M = 0.*complex"),
        (lambda: db.Smooth("1", (0, 1), "HS"), "0 everywhere"),
    ],
)
def test_what_has_no_real_discrete_spectrum_is_refused(data, reason):
    with pytest.raises(db.InputError, match=reason):
        db.forward(data())


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: db.forward(hump(), modes=0), "modes"),
        (lambda: db.forward(hump(), modes=501), "modes"),
        (lambda: db.forward(hump(), digits=20), "certified"),
        (lambda: db.forward(db.Solitons([0, 1], [1, 1]), modes=1), "for smooth data"),
        (lambda: db.inverse(db.forward(hump(), modes=2), exact=True), "not exact"),
        (lambda: db.inverse(db.forward(gaussian("HS"), modes=1)), "for one sign only"),
        (lambda: db.invariants(hump(kappa=1)), "kappa"),
        (lambda: db.invariants(ramp("CH", periodic=True), 2), "M_1 alone"),
    ],
)
def test_wrong_calls(call, reason):
    with pytest.raises(db.InputError, match=reason):
        call()


def test_a_pickle_keeps_the_errors():
    spectrum = db.forward(gaussian(), modes=4)
    again = pickle.loads(pickle.dumps(spectrum))
    assert again == spectrum and (again.error == spectrum.error).all()
    assert repr(again).startswith("SmoothSpectrum(") and (again.phases == spectrum.phases).all()


def test_the_error_notices_panels_that_disagree(monkeypatch):
    data = ramp("burgers")
    heavier = db.Smooth.from_momentum("(2 + x)*(1 + 1e-7)", (0, 1)).graphs.own
    monkeypatch.setattr(data, "_graphs", data.graphs._replace(other=heavier))
    with pytest.warns(db.AccuracyWarning, match="was not reached"):
        assert db.forward(data, modes=2).eigenvalue_error == pytest.approx([3e-7] * 2, rel=1e-3)
    monkeypatch.setattr(smooth_forward, "same_modes", lambda *_: None)
    with pytest.raises(db.PrecisionError, match="disagree"):
        db.forward(data)


def test_the_judge_notices_a_mode_that_is_off_or_missed():
    humps = [Hump("arch", 0.0, 1.0, 1.0)]
    section = {"momentum": formula_of(humps), "from": -1, "to": 1}
    case = strings.Case(humps, {"equation": "CH", "smooth": section}, 3)
    outcome = strings.run_modes(case)
    assert not list(strings.judge_modes(outcome))
    assert list(strings.judge_modes(outcome._replace(found=outcome.found.evolve(1e-9))))
    without_second = np.delete(db.forward(strings.smooth_of(case), modes=4).eigenvalues, 1)
    assert strings.oracles.true_modes(humps, "CH", without_second).missed == 1


def test_the_command_lists_the_fastest_peakon_first(cli, tmp_path):
    profile = tmp_path / "profile.yaml"
    profile.write_text("{equation: CH, profile: {formula: exp(-x^2), from: -6, to: 6}}")
    for config in (ROOT / "configs/gaussian_ch.yaml", profile):
        code, out, _ = cli("spectrum", config, "--modes", 5)
        header, first, second, *_ = out.splitlines()
        assert code == 0 and "phase after" in header and "Certified" not in out
        assert "1.087732469925" in first and "-0.168295576949" in second

    code, out, _ = cli("spectrum", profile, "--digits", 6, "--set", "profile.tolerance=0.05")
    assert code == 0 and "solitons that sample the formula" in out


def test_the_json_of_the_command_is_a_config_of_those_modes(cli, tmp_path):
    _, out, _ = cli("spectrum", ROOT / "configs/smooth_string.yaml", "--modes", 3, "--json")
    result = db.run(json.loads(out) | {"time": {"end": 1, "samples": 2}})
    assert result.passed and result.spectrum.eigenvalues == pytest.approx(TABLE["burgers"][0])


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("sine", [], "bands"),
        ("smooth_train", ["--digits", 20], "cannot be certified"),
        ("three_solitons", ["--modes", 2], "for a formula"),
        ("smooth_string", ["--json", "--set", "smooth.momentum=-1"], "no config holds"),
    ],
)
def test_the_command_refuses_with_the_reason(cli, name, options, reason):
    code, out, err = cli("spectrum", ROOT / f"configs/{name}.yaml", *options)
    assert code == 2 and reason in err and not out
