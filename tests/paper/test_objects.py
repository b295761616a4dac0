import math
from fractions import Fraction
from functools import reduce
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given

import dburgers as db
from dburgers import paper
from tests import oracles

EXAMPLE = db.Spectrum([1, 2], [-1, -1], M=1)


@given(oracles.rational_strings())
def test_partial_products_multiply_the_transfer_matrices(solitons):
    string, z, n = paper.CubicString(solitons), Fraction(-2, 3), len(solitons)
    factors = [
        f
        for k in range(n, 0, -1)
        for f in ([string.G(k, z), string.L(k - 1)] if k > 1 else [string.G(1, z)])
    ]
    assert factors[0] == [[1, 0, 0], [0, 1, 0], [-2 * solitons.exact_m[-1] * z, 0, 1]]
    for j in range(2 * n):
        product = reduce(np.matmul, map(np.array, factors[:j]), np.eye(3, dtype=object))
        assert string.partial_product(j, z) == product.tolist()
    C, B, A = product[:, 0]
    assert (string.W(z), string.Z(z)) == (B / A, C / A)
    assert string.wave(solitons.exact_x[-1] + 2, z) == C + 2 * B + 2 * A
    assert string.wave(solitons.exact_x[0] - 1, z) == 1
    assert [row[0] for row in string.S()] == [string.C, string.B, string.A]


@given(oracles.rational_strings())
def test_printed_coefficients_of_the_partial_products(solitons):
    """eq:a31 to eq:a33, at both ends."""
    string, n, x, m, l = (
        paper.CubicString(solitons),
        len(solitons),
        solitons.exact_x,
        solitons.exact_m,
        solitons.exact_gaps,
    )
    for k in range(1, n):
        a31, a32, a33 = map(paper.coefficients, string.partial_product(2 * k + 1)[2])
        top, first = math.prod(-m[i] * l[i - 1] ** 2 for i in range(n - k, n)), n - k - 1
        assert (a31[-1], a32[-1], a33[-1]) == (-2 * m[first] * top, 2 * top / l[first], top)
        moments = [sum(m[i] * (x[i] - x[first]) ** p for i in range(first, n)) for p in range(3)]
        assert (a31[1], a32[1], a33[1]) == (-2 * moments[0], -2 * moments[1], -moments[2])


@given(oracles.rational_spectra())
def test_the_measure_against_its_definitions(data):
    z, b, _ = data
    gaps, masses = oracles.string_by_determinants(*data)
    solitons = db.Solitons([sum(gaps[:k]) for k in range(len(masses))], masses)

    def heine(k, power):
        return sum(
            math.prod((z[i] - z[j]) ** 2 / (z[i] + z[j]) for i, j in combinations(subset, 2))
            * math.prod(b[i] * z[i] ** power for i in subset)
            for subset in combinations(range(len(z)), k)
        )

    for measure in (paper.Measure(db.Spectrum(*data)), paper.Measure(solitons)):
        assert measure.beta(3) == sum(r * x**3 for x, r in zip(z, b, strict=True))
        assert [measure.I(i, 3 - i) for i in range(4)] == [
            oracles.bimoment(z, b, i, 3 - i) for i in range(4)
        ]
        assert measure.I(0, 0) == oracles.bimoment(z, b, 0, 0)
        assert [measure.mass(j + 1) for j in range(len(masses))] == masses
        assert [measure.gap(j + 1) for j in range(len(gaps))] == gaps
        for k in range(len(z) + 2):
            assert measure.heine(k) == (heine(k, 0), heine(k, 1), heine(k, -1))


@given(oracles.rational_strings(largest=5))
def test_approximants_are_the_columns_of_the_partial_products(solitons):
    string, measure = paper.CubicString(solitons), paper.Measure(solitons)
    recurred = paper.approximants_by_recurrence(solitons)
    for k in range(len(solitons)):
        a = string.partial_product(2 * k + 1)
        for column, kind in enumerate(["I", "II", "III"][: 3 if k else 1]):
            expected = a[2][column], a[1][column], a[0][column]
            assert paper.approximant(measure, kind, k) == expected == recurred[3 * k + 2 - column]


def test_the_printed_mass_formula_fails():
    measure = paper.Measure(EXAMPLE)
    printed = [
        measure.C(k) * measure.D(k) / (2 * measure.A(k + 1) * measure.A(k)) for k in (2, 1, 0)
    ]
    corrected = [measure.mass(j) for j in (1, 2, 3)]
    assert corrected == [Fraction(1, 103), Fraction(1728, 2369), Fraction(6, 23)]
    assert sum(corrected) == EXAMPLE.M != sum(printed)
    leading = paper.coefficients(paper.approximant(measure, "I", 1).Q)[-1]
    assert leading == measure.D(1) / measure.A(2) != measure.C(1) / measure.A(1)


def test_the_printed_cauchy_determinant_lacks_the_product_of_the_eigenvalues():
    z, b = [1, 2], [-1, -1]
    E = oracles.determinant(
        [
            [sum(Fraction(r * x**i, x + y) for x, r in zip(z, b, strict=True)) for y in z]
            for i in (1, 2)
        ]
    )
    printed = Fraction((z[1] - z[0]) ** 3 * b[0] * b[1], math.prod(x + y for x in z for y in z))
    assert (E, printed) == (Fraction(1, 36), Fraction(1, 72))


def test_the_printed_order_of_the_third_column_fails_for_k_0_only():
    string = paper.CubicString(db.inverse(EXAMPLE, exact=True))
    products = (string.partial_product(2 * k + 1) for k in range(3))
    assert [(a[2][2] * string.C - a[0][2] * string.A).degree() - 3 for a in products] == [
        -1,
        -2,
        -2,
    ]


def test_the_pencil_of_the_example_is_singular_at_its_eigenvalues():
    M, L = map(np.array, paper.CubicString(db.inverse(EXAMPLE, exact=True)).pencil())
    assert [oracles.determinant(M - z * L) == 0 for z in (1, 2, 3)] == [True, True, False]
    assert paper.c_residues(EXAMPLE) == [Fraction(-5, 6), Fraction(-7, 12)]


def test_evolved_data_have_the_chosen_precision():
    with mp.workdps(80):
        expected = oracles.closed_form(db.inverse(EXAMPLE, exact=True), 2)[2][1]
        assert (
            abs(oracles.precise(paper.Measure(EXAMPLE.evolve(2), 60).mass(2)) / expected - 1)
            < 1e-60
        )


def test_two_spectra_and_one_constant_give_the_string():
    solitons = oracles.string("random", 30)
    beta_0 = paper.Measure(solitons).beta(0)

    def rebuilt(digits):
        z, second = (
            db.forward(solitons, digits=digits).eigenvalues,
            paper.second_spectrum(solitons, digits),
        )
        return db.inverse(paper.from_two_spectra(z, second, solitons.exact_M, beta_0))

    assert oracles.worst(rebuilt(80).m, solitons.m) < 1e-14
    with pytest.raises(db.PrecisionError, match="more digits"):
        paper.from_two_spectra([1, 2], [paper.second_spectrum(EXAMPLE)[0].union(1.6)], 1, -1)
    with pytest.raises(db.InputError, match="not between"):
        paper.from_two_spectra([1, 2], [3], 1, -1)


def test_a_localised_eigenfunction_is_right_in_its_tail():
    solitons = oracles.string("spread", 30)
    with mp.workdps(600):
        x, m = list(map(mp.mpf, solitons.x.tolist())), solitons.m.tolist()

        def shoot(z):
            c, b, a, values = 1, 0, 0, []
            for k in range(30):
                l = x[k] - x[max(k - 1, 0)]
                c, b = c + l * b + l * l * a / 2, b + l * a
                a -= 2 * m[k] * z * c
                values.append(c)
            return a, values

        spectrum = db.forward(solitons)
        k = 20
        near = [spectrum.eigenvalues[k] * (1 + side * mp.mpf(1e-13)) for side in (-1, 1)]
        expected = shoot(mp.findroot(lambda z: shoot(z)[0], near, verify=False))[1]
        # From an eigenvalue of 13 digits, not one digit of the tail is right.
        assert abs(shoot(near[0])[1][-1] / expected[-1]) > 1e10
    assert (
        oracles.worst(paper.eigenfunction(solitons, k + 1, solitons.x, digits=30), expected) < 1e-14
    )


def test_eigenfunctions_by_hand_with_a_node_at_a_point():
    # λ = 1, so φ = 1 − x²/4 between the solitons, which vanishes at x = 2.
    solitons = db.Solitons([0, 4], ["1/4", "1/12"])
    assert np.array(paper.eigenfunction(solitons, 1, [-1, 1, 2, 5]), float) == pytest.approx(
        [1, 0.75, 0, -5]
    )
    assert paper.eigenfunction(solitons, 0, [3]) == [1]
