import operator
import shutil
import subprocess
import sys
from functools import partial, reduce
from pathlib import Path

import flint
import numpy as np
import pytest
import sympy
from sympy import Rational, exp

import dburgers as db
from tests.stress import faults
from tests.stress.explicit import values

EQUATIONS = ["burgers", "HS", "CH", "DP"]


class Quotient:
    """Of two polynomials of flint, since sympy's own are far too slow for n = 3."""

    def __init__(self, top, bottom):
        common = top.gcd(bottom)
        self.top, self.bottom = top / common, bottom / common

    def __add__(self, other):
        return Quotient(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        )

    def __mul__(self, other):
        if isinstance(other, int):
            return Quotient(self.top * other, self.bottom)
        return Quotient(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, k):
        top, bottom = (self.top, self.bottom) if k > 0 else (self.bottom, self.top)
        return Quotient(top ** abs(k), bottom ** abs(k))

    def diff(self, name):
        top = self.top.derivative(name) * self.bottom - self.top * self.bottom.derivative(name)
        return Quotient(top, self.bottom**2)


def residuals(found):
    """Of the particle equations, as rational functions in which each exponential is a symbol."""
    t, x, m, b = found.t, found.x, found.m, int(found.equation.b)
    is_linear = found.equation.shape == "linear"
    rates = [1 / symbol for name, symbol in found.symbols.items() if name.startswith("lambda")]
    rates = [found.symbols["M"]] if is_linear else rates
    growths = {sympy.Symbol(f"E{k}"): rate for k, rate in enumerate(rates)}
    symbols = [t, *found.symbols.values(), *growths]
    ring = flint.fmpq_mpoly_ctx.get(tuple(map(str, symbols)))
    total = partial(reduce, operator.add)

    def rational(formula):
        if formula.is_Rational:
            return Quotient(ring.constant(formula.p), ring.constant(formula.q))
        if formula.is_Symbol:
            return Quotient(ring.gen(symbols.index(formula)), ring.constant(1))
        if formula.func is exp:
            powers = [E ** formula.exp.coeff(rate * t) for E, rate in growths.items()]
            assert (
                sympy.prod(powers).subs({E: exp(r * t) for E, r in growths.items()}).equals(formula)
            )
            return rational(sympy.prod(powers))
        if formula.is_Pow:
            return rational(formula.base) ** int(formula.exp)
        return reduce(operator.add if formula.is_Add else operator.mul, map(rational, formula.args))

    def rate_of(f):
        return total([f.diff("t"), *(f.diff(E.name) * rational(E * r) for E, r in growths.items())])

    X = [rational(place if is_linear else exp(place)) for place in x]
    m = list(map(rational, m))
    for k in range(len(x)):
        sides = np.sign(k - np.arange(len(x))).tolist()
        if is_linear:
            u = total(m[j] * (X[k] + X[j] * -1) * side for j, side in enumerate(sides))
            slope = total(m[j] * side for j, side in enumerate(sides))
        else:  # X is e^x, whose rate is u X
            terms = [m[j] * (X[j] * X[k] ** -1) ** side for j, side in enumerate(sides)]
            u = total(terms) * X[k]
            slope = total(term * -side for term, side in zip(terms, sides, strict=True))
        yield (rate_of(X[k]) + u * -1).top
        yield (rate_of(m[k]) + m[k] * slope * (b - 1)).top


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("n", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_the_general_form_obeys_the_odes(equation, n):
    assert list(residuals(db.formulas(n=n, equation=equation))) == [0] * 2 * n


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("n", [2, 5])
def test_each_form_matches_the_solver(equation, n):
    solitons = db.Solitons([-1, 0, 2, 2.5, 4][:n], [1, 0.5, 2, 1, 0.25][:n], equation=equation)
    path, spectrum = db.solve(solitons, [0.7]), db.forward(solitons)
    expected = pytest.approx(np.array([path.x[0], path.m[0]]), rel=1e-9)
    assert values(db.formulas(solitons), 0.7) == expected
    assert values(db.formulas(spectrum), 0.7) == expected

    # The text of the general form is a program.
    names = {"exp": np.exp, "log": np.log, "t": 0.7, **spectrum.constants}
    for k, mode in enumerate(zip(spectrum.eigenvalues, spectrum.residues, strict=True), 1):
        names[f"lambda_{k}"], names[f"b_{k}"] = mode
    names = {key: value if callable(value) else float(value) for key, value in names.items()}
    exec(str(db.formulas(n=n, equation=equation)), names)
    assert np.array([[names[f"{q}_{k + 1}"] for k in range(n)] for q in "xm"]) == expected


def test_fractions_stay_exact_with_the_corrected_masses():
    found = db.formulas(db.Spectrum([1, 2], [-1, -1], M=1))
    at_first = [m.subs(found.t, 0) for m in found.m]
    assert at_first == [Rational(1, 103), Rational(1728, 2369), Rational(6, 23)]
    hat = db.formulas(db.Solitons.from_profile([-1, 0, 1], [0, 0.1, 0]), t0=2)
    assert sympy.simplify(hat.x[1] - (hat.t - 2) / 10) == 0 and hat.interval == (-8, 12)
    assert "only until the collision at t = 12" in str(hat)
    assert "0.333*" in str(db.formulas(db.Solitons([0], ["1/3"], equation="CH"), digits=3))


def test_twins_far_apart_keep_their_digits():
    found = db.formulas(db.Solitons([0, 300], [1, 1], equation="DP"))
    assert [float(x.subs(found.t, 5)) for x in found.x] == pytest.approx([5, 305], abs=1e-12)


def test_a_late_start_and_a_profile_of_floats():
    late = db.formulas(db.Solitons([0, 1], [1, 2], equation="CH"), t0=1000, digits=6)
    assert values(late, 1000) == pytest.approx(np.array([[0, 1], [1, 2]]), abs=1e-4)
    corners = db.formulas(db.Solitons.from_profile([0, 1, 2], [0, np.pi, 0.1]))
    assert all(x.is_polynomial(corners.t) for x in corners.x)
    assert "only its digits" in str(db.formulas(db.forward(db.Solitons([0, 1], [1, 2]))))


def test_a_total_mass_near_zero_is_noted():
    assert "many digits" in str(db.formulas(db.Solitons([0, 1], [1, -0.9999])))


def test_ordinary_solitons():
    assert [found for seed in range(6) for found in faults("explicit", seed)] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either"),
        ({"n": 1, "equation": db.Solitons([0], [1], equation="CH", alpha=2).equation}, "no alpha"),
        ({"n": 9}, "limit of 8"),
        ({"n": 2, "equation": "b=4, peaked"}, "b = 2 or b = 3"),
        ({"solitons": db.Solitons(range(101), [1] * 101)}, "limit of 100"),
        ({"solitons": db.Solitons([0], [1]), "equation": "CH"}, "carry their own"),
        ({"solitons": db.Solitons([0], [1], [1])}, "no jump"),
        ({"solitons": db.Solitons([0], [1], equation="CH", period=3)}, "for the line"),
        ({"solitons": db.Solitons([0], [1], equation="CH", kappa=1)}, "do not stay"),
        ({"solitons": db.Solitons([0, 1], [1, -1], equation="DP")}, "positive"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(db.InputError, match=message):
        db.formulas(**arguments)


def test_the_command(cli):
    Path("c.yaml").write_text("equation: CH\nspectrum: {eigenvalues: [1, 1/2], residues: [3, 1]}")
    assert "Delta0_1 = exp(2*t) + 3*exp(t)\n" in cli("formulas", "c.yaml").out
    assert "keep the energy" in cli("formulas", "c.yaml", "--set", "dissipation=1").err
    assert (
        r"x_{2} &= \ln{\left(U_{1} \right)}"
        in cli("formulas", "-n", 2, "--equation", "DP", "--latex").out
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex")
def test_the_latex_compiles():
    body = "".join(db.formulas(n=3, equation=equation).to_latex() for equation in EQUATIONS)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    Path("paper.tex").write_text(preamble + "\n" + body + r"\end{document}", "utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True)
    assert not done.returncode and b"Overfull" not in done.stdout


@pytest.mark.slow
def test_nothing_else_loads_sympy():
    names = "[getattr(db, name) for name in db.__all__ if name.lower() != 'formulas']"
    program = (
        f"import sys, dburgers as db, dburgers.cli.app; {names}; assert 'sympy' not in sys.modules"
    )
    assert not subprocess.run([sys.executable, "-c", program]).returncode
