import pickle
from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given

import dburgers as db
from tests import oracles


def encloses(balls, values, digits):
    with ctx.workprec(20_000):
        exact = [arb(fmpq(*Fraction(value).as_integer_ratio())) for value in values]
        pairs = zip(balls, exact, strict=True)
        return all(ball.overlaps(v) and ball.rad() < abs(v) / 10**digits for ball, v in pairs)


@given(oracles.rational_spectra())
def test_enclosures_hold_the_exact_values(data):
    z, b, _ = data
    gaps, masses = oracles.string_by_determinants(*data)
    string = db.inverse(db.Spectrum(*data), digits=60)
    assert encloses(string.gaps + string.m, gaps + masses, 60)
    spectrum = db.forward(
        db.Solitons([sum(gaps[:k]) for k in range(len(masses))], masses), digits=60
    )
    c = [
        -sum(r * q / (x + y) for y, q in zip(z, b, strict=True)) for x, r in zip(z, b, strict=True)
    ]
    assert encloses(spectrum.eigenvalues + spectrum.residues + spectrum.c, z + b + c, 60)


@pytest.mark.parametrize(
    "solitons", [oracles.string("random", 100), oracles.bell(40, 0.25)], ids=len
)
def test_fifty_digits_of_the_string_itself(solitons):
    back = db.inverse(db.forward(solitons, digits=50))
    assert encloses(back.x + back.m, solitons.exact_x + solitons.exact_m, 50)


@pytest.mark.parametrize("t", ["1/3", -2000, 10**9])
def test_fifty_digits_at_any_time(t):
    solitons = oracles.string("random", 8)
    spectrum = pickle.loads(pickle.dumps(db.forward(solitons, digits=50).evolve(t)))
    found = pickle.loads(pickle.dumps(db.inverse(spectrum)))
    with mp.workdps(3000), ctx.workprec(12_000):
        _, gaps, masses = oracles.closed_form(solitons, Fraction(t))
        for ball, value in zip(found.gaps + found.m, gaps + masses, strict=True):
            assert (
                ball.contains(arb((int(value.man), int(value.exp))))
                and ball.rel_accuracy_bits() > 166
            )


@pytest.mark.parametrize("digits", [0, 2.5, "many", 10**6])
def test_bad_digits(digits):
    with pytest.raises(db.InputError, match="digits"):
        db.forward(oracles.string("random", 2), digits=digits)
