"""The ordinary string with a free end, which is that of Hunter–Saxton."""

import math
import pickle
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest
from flint import arb, arb_poly, ctx
from hypothesis import given

import dburgers as db
from tests import oracles
from tests.linear_oracles import positive_logs, string_by_hankel, with_equation

THREE = db.Solitons(**oracles.THREE, equation="HS")


def unbracketed(solitons, eigenvalues, rtol):
    """How many eigenvalues have no proved zero of φ'(∞), the right one, within rtol."""
    with ctx.workprec(4 * len(solitons) + 300):
        x, z, value, slope = (
            list(map(arb, solitons.x.tolist())),
            arb_poly([0, 1]),
            arb_poly([1]),
            arb_poly([]),
        )
        for k, mass in enumerate(solitons.m.tolist()):
            value += slope * (x[k] - x[max(k - 1, 0)])
            slope -= z * value * arb(mass)
        return sum(
            not (-1) ** j * slope(arb(v * (1 - rtol))) < 0 < (-1) ** j * slope(arb(v * (1 + rtol)))
            for j, v in enumerate(eigenvalues.tolist())
        )


def test_the_standard_example():
    # λ solves 3.5 − 8.5 λ + 2 λ² = 0, and the weights add up to 1/m_n − 1/M.
    spectrum = db.forward(THREE)
    assert spectrum.eigenvalues == pytest.approx(
        (8.5 + np.array([-1, 1]) * 44.25**0.5) / 4, rel=1e-14
    )
    assert spectrum.residues == pytest.approx([-0.206467510843231, -0.007818203442483], abs=1e-15)
    assert -spectrum.residues.sum() == pytest.approx(1 / 2 - 1 / 3.5, rel=1e-15)
    assert (
        pickle.loads(pickle.dumps(spectrum)) == spectrum != db.forward(db.Solitons(**oracles.THREE))
    )


@given(oracles.rational_spectra())
def test_the_inverse_is_that_of_stieltjes(data):
    z, b, M = data
    spectrum = db.Spectrum(z, b, M, equation="HS")
    found, (gaps, masses) = (
        db.inverse(spectrum, exact=True),
        string_by_hankel(z, [-r for r in b], M),
    )
    assert (list(found.exact_gaps), list(found.exact_m)) == (gaps, masses)
    assert found.equation == "hunter-saxton" and found.exact_M_plus == 0
    balls = db.inverse(spectrum, digits=30)
    with ctx.workprec(300):
        for ball, true in zip(
            balls.gaps + balls.m + balls.x, [*gaps, *masses, *found.exact_x], strict=True
        ):
            assert ball.overlaps(arb(true.numerator) / true.denominator) and ball.rad() < 1e-29 * (
                1 + abs(ball)
            )


@pytest.mark.parametrize("kind", ["random", "uniform", "spread"])
@pytest.mark.parametrize("n", [2, 30, 300])
def test_eigenvalues_and_the_round_trip(kind, n):
    solitons = with_equation(oracles.string(kind, n), "HS")
    spectrum = db.forward(solitons)
    back = db.inverse(spectrum)
    assert unbracketed(solitons, spectrum.eigenvalues, 1e-13) == 0
    assert max(oracles.worst(back.m, solitons.m), oracles.worst(back.gaps, solitons.gaps)) < 1e-9
    assert (spectrum.data.bits == 53) == (n == 300)


def test_precision_rises_for_a_symmetric_string():
    solitons = with_equation(oracles.bell(40, 0.25), "HS")
    spectrum = db.forward(solitons)
    assert spectrum.gap_bits > 100 and oracles.worst(db.inverse(spectrum).m, solitons.m) < 1e-15


@pytest.mark.parametrize("t", [1, -20])
def test_evolved_data_give_the_solution(t):
    x, _, log_m = positive_logs(THREE, [t])
    given = db.Spectrum([1, 2], [-1, -1], 1, equation="HS")
    assert given.evolve(t).data.M_plus == Fraction(3, 2) * t  # M_2 = M Σ 1/λ
    for found in (
        db.inverse(db.forward(THREE).evolve(t)),
        db.inverse(db.forward(THREE, digits=30).evolve(t)),
    ):
        assert max(oracles.worst(found.x, x[0]), oracles.worst(found.m, np.exp(log_m[0]))) < 1e-13


@pytest.mark.parametrize("n", [6, 200])
def test_the_constants_are_sums_over_subsets(n):
    solitons = with_equation(oracles.string("random", n), "HS")
    x, m, count = solitons.x, solitons.m, 6 if n == 6 else 2
    sums = [
        math.fsum(
            m[list(I)].prod() * math.prod(x[j] - x[i] for i, j in pairwise(I))
            for I in combinations(range(n), k + 1)
        )
        for k in range(count)
    ]
    assert db.invariants(solitons, count).M_k == pytest.approx(sums, rel=1e-13)


def test_an_eigenfunction_is_piecewise_linear():
    values = db.paper.eigenfunction(db.Solitons([0, 1], [1, 1], equation="HS"), 1, [-1, 0.25, 1, 5])
    assert list(map(float, values)) == [1, 0.5, -1, -1]
