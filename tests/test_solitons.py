import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import dburgers as db
from dburgers.values.reading import read_exact
from dburgers.values.text import number_text
from tests import oracles


def test_unsorted_solitons_keep_their_masses_and_shocks():
    solitons = db.Solitons(x=[2, -1, 0], m=[3, 1, 2], s=[6, 4, 5])
    assert np.array([solitons.x, solitons.m, solitons.s]).tolist() == [
        [-1, 0, 2],
        [1, 2, 3],
        [4, 5, 6],
    ]


def test_positions_that_float64_confuses_are_still_sorted_and_apart():
    solitons = db.Solitons(x=["1.00000000000000000002", "1.00000000000000000001"], m=[2, 1])
    assert solitons.gaps.tolist() == [1e-20] and solitons.m.tolist() == [1, 2]


def test_solitons_cannot_be_changed_even_through_the_input_or_a_pickle():
    x = np.array([0.0, 1.0])
    solitons = db.Solitons(x, [1, "1/3"])
    x[0] = 5
    copy = pickle.loads(pickle.dumps(solitons))
    assert solitons.x[0] == 0 and copy == solitons and copy.exact_m[1] == Fraction(1, 3)
    for array in (solitons.x, solitons.gaps, copy.m):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        solitons.M = 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1]), r"m: \[1.0\] has 1 values, but x has 2"),
        (([0, 1, 1], [1, 1, 1]), "share the position 1"),
        (([0, np.nan], [1, 1]), r"x\[1\]: nan is not a finite"),
        ((np.array([0.0, 1.0]), np.array([np.inf, 1])), r"m\[0\]: inf"),
        (([0, 1], [True, 1]), r"m\[0\]: True is not a number"),
        (([0, 1], np.array([True, True])), "True is not a number"),
        (([0, 1], [1j, 1]), "1j is not a number"),
        (([0, 1], ["1,5", 1]), "decimals with a point"),
        (([0, 1], ["1/0", 1]), "divides by zero"),
        (([0, 1], ["1e-400", 1]), "outside the float64 range"),
        (([0, 1], ["1e999999999", 1]), "digits or decades"),
        (([-1e308, 1e308], [1, 1]), "span more than"),
        (([[0, 1]], [[1, 1]]), "is not a number"),
        (({0, 1}, [1, 1]), "not a list"),
        ((np.ma.array([0.0, 1.0], mask=[0, 1]), [1, 1]), "None is not a number"),
        (([], []), "empty"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(db.InputError, match=message):
        db.Solitons(*arguments)


@pytest.mark.parametrize(
    "value",
    [
        "−.5",
        "-1/2",
        " -5e-1 ",
        "-5D-1",
        "－０．５",
        Decimal("-0.5"),
        np.float32(-0.5),
        fmpq(-1, 2),
        np.array(-0.5),
    ],
)
def test_numbers_in_every_spelling(value):
    assert read_exact(value, "key") == Fraction(-1, 2)


@given(st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(Fraction))
def test_number_text_loses_nothing(value):
    assert read_exact(number_text(value), "key") == value


def test_numbers_past_the_digit_limit_of_python():
    value = Fraction(7**6000, 3**9000)
    assert read_exact(number_text(value), "key") == value


def test_u_is_its_defining_sum_also_on_the_jumps():
    solitons = oracles.signed(1)
    points = np.append(np.linspace(-5, 30, 101), solitons.x)
    offsets = points[:, None] - solitons.x
    expected = solitons.background + np.abs(offsets) @ solitons.m - np.sign(offsets) @ solitons.s
    assert solitons.u(points) == pytest.approx(expected, abs=1e-12)
    assert solitons.u(0.5).shape == () and solitons.u([[0, 1]]).shape == (1, 2)


def test_a_profile_goes_through_its_corners_with_M_exactly_zero():
    solitons = db.Solitons.from_profile([0, 0.3, 0.3, 1], [0.1, 2, -1, 0.7])
    assert solitons.M == 0
    assert solitons.u([-9, 0.15, 0.3, 0.65, 9]) == pytest.approx([0.1, 1.05, 0.5, -0.15, 0.7])


@pytest.mark.parametrize(
    ("x", "message"), [([0, 2, 1], "left to right"), ([1, 1, 1], "three times")]
)
def test_a_profile_must_be_a_function(x, message):
    with pytest.raises(db.InputError, match=message):
        db.Solitons.from_profile(x, [0, 1, 2])


@pytest.mark.parametrize(
    "call",
    [
        lambda s: db.solve(s.x, [1]),
        lambda s: db.inverse(s),
        lambda s: db.forward(s, max_seconds="soon"),
        lambda s: db.paper.approximant(s, "I", 0),
        lambda s: db.report.plot_gaps(s),
        lambda s: db.report.write(s, "out"),
        lambda s: db.solve(db.Solitons(s.x, s.m, background=1e300), [1e10]),
    ],
)
def test_the_wrong_kind_of_argument_is_an_input_error(call):
    with pytest.raises(db.InputError):
        call(db.Solitons(**oracles.THREE))
