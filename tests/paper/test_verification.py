from dataclasses import replace

import pytest
from flint import fmpq, fmpq_poly
from hypothesis import given, settings

import dburgers as db
from dburgers.paper import Measure
from dburgers.paper.verification import STATEMENTS
from dburgers.paper.verification.evidence import Evidence
from tests import oracles

SOLITONS = db.Solitons([0, 1, "5/2", 3], [1, "1/3", 2, 1])
NEARBY = db.Solitons([0, 1, "5/2", 3], [1, "1/3", "2.000000001", 1])
BIT = fmpq(1, 10**9)


@settings(max_examples=15)
@given(oracles.rational_strings())
def test_every_statement_holds(solitons):
    verdict = db.verify(solitons)
    assert verdict.passed and len(verdict.checks) == len(STATEMENTS)


@pytest.mark.parametrize(
    "solitons", [oracles.bell(16, 0.5), oracles.string("uniform", 45)], ids=len
)
def test_what_is_too_large_is_listed_as_skipped(solitons):
    verdict = db.verify(solitons)
    assert verdict.passed
    assert ("M_k by subset sums against A(z)", "it stops at n = 14") in [
        (s.name, s.reason) for s in verdict.skipped
    ]
    assert {s.name for s in STATEMENTS} <= {line.name for line in verdict.checks + verdict.skipped}


def wrong_polynomials(e):
    e.string.polynomials = Evidence(NEARBY).string.polynomials


def wrong_transition(e):
    e.transitions.at_z[2][0] += BIT


def wrong_spectrum(e):
    e.spectrum = Evidence(NEARBY).spectrum


def wrong_residue(e):
    e.spectrum = replace(e.spectrum, residues=(-e.spectrum.residues[0], *e.spectrum.residues[1:]))


def swapped_eigenvalues(e):
    first, second, third = e.spectrum.eigenvalues
    e.spectrum = replace(e.spectrum, eigenvalues=(second, first, third))


def wrong_measure(e):
    e.measure = Measure(NEARBY)


def wrong_approximant(e):
    found = e.approximants["III", 2]
    e.approximants["III", 2] = found._replace(Q=found.Q + fmpq_poly([BIT, 0, 0, BIT]))


def wrong_velocity(e):
    e.rates.x[1] += BIT


def wrong_mass_rates(e):
    e.rates.m[1] += BIT
    e.rates.m[2] -= BIT


CORRUPTIONS = {
    "subset_sums": [wrong_polynomials],
    "automorphism": [wrong_transition],
    "weyl_relation": [wrong_transition],
    "c_b_relation": [wrong_residue],
    "simple_spectrum": [wrong_spectrum, swapped_eigenvalues],
    "pencil": [wrong_transition],
    "negative_residues": [wrong_residue],
    "interlacing": [swapped_eigenvalues],
    "degrees": [wrong_approximant],
    "orders": [wrong_approximant, wrong_polynomials],
    "symmetry": [wrong_approximant, wrong_measure],
    "normalisation": [wrong_approximant],
    "recurrence": [wrong_measure],
    "recovery": [wrong_measure],
    "heine_sums": [wrong_measure, wrong_spectrum],
    "heine_integrals": [wrong_measure],
    "cauchy": [wrong_measure, wrong_residue],
    "evolution": [wrong_velocity, wrong_mass_rates],
    "lax_pair": [wrong_velocity, wrong_mass_rates],
    "weak_form": [wrong_velocity, wrong_mass_rates],
}


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda s: s.residual.__name__)
def test_each_line_fails_on_corrupted_data(statement):
    for corrupt in CORRUPTIONS[statement.residual.__name__]:
        evidence = Evidence(SOLITONS)
        corrupt(evidence)
        assert statement.residual(evidence) > statement.tolerance
