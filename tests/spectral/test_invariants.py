import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import dburgers as db
from dburgers.arithmetic import compiled
from tests import oracles


@given(oracles.rational_strings())
def test_M_k_are_the_subset_sums(solitons):
    x, m = solitons.exact_x, solitons.exact_m
    expected = [oracles.subset_sum(x, m, k) for k in range(1, len(x) + 1)]
    assert oracles.worst(db.invariants(solitons).M_k, expected) < 1e-14


@pytest.mark.parametrize("largest_uncompiled", [0, 128])
def test_M_k_with_negative_and_zero_masses(largest_uncompiled, monkeypatch):
    monkeypatch.setattr(compiled, "LARGEST_UNCOMPILED", largest_uncompiled)
    x, m = [0, 1, 3, 4, 6], [2, -1, 0, 3, -5]
    expected = [oracles.subset_sum(x, m, k) for k in range(1, 6)]
    assert db.invariants(db.Solitons(x, m)).M_k.tolist() == expected


def test_logarithms_hold_where_M_k_leaves_the_range():
    solitons = oracles.string("spread", 1000)
    solitons = db.Solitons(solitons.x * 100, solitons.m)
    found = db.invariants(solitons)
    assert found.M_k[-1] == np.inf
    expected = math.fsum(np.log(solitons.m)) + 2 * math.fsum(np.log(solitons.gaps))
    assert found.log_M_k[-1] == pytest.approx(expected, abs=1e-10)
    assert db.invariants(solitons, count=7).log_M_k.tolist() == found.log_M_k[:7].tolist()


def test_M_and_M_plus_survive_cancellation():
    x, m = [0.1, 1e9, 2e9], [1e-17, 2.0, -1.0]
    found = db.invariants(db.Solitons(x, m, s=[0, 1, 0]))
    assert (found.M, found.M_plus, found.P) == (1, float(Fraction(0.1) * Fraction(1e-17)), 1)
