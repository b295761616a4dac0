import math
import pickle

import numpy as np
import pytest

import dburgers as db
from dburgers.functions.formula import Formula, read_constant

X = [-1.5, -0.25, 0.5, 2.0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5 + sin(2*pi*x)^2", lambda x: 0.5 + math.sin(2 * math.pi * x) ** 2),
        ("-x^2 + 2**-x + 1e-1", lambda x: -x * x + 2**-x + 0.1),
        ("e^(-x^2) * e^(x^2/2) * e^(x^2)", lambda x: math.exp(x * x / 2)),
        ("where(-1 < x <= 0.5, 1, x/2)", lambda x: 1 if -1 < x <= 0.5 else x / 2),
        ("sqrt(x) if x > 0 and not x >= 2 else 7", lambda x: x**0.5 if 0 < x < 2 else 7),
        ("(x < -1 or x > 1) * 3 - (x > 0)", lambda x: 3 * (abs(x) > 1) - (x > 0)),
        ("max(0, 1 − abs(x)) + x % 1", lambda x: max(0, 1 - abs(x)) + x % 1),
        ("π × sech(x) + log10(x²)", lambda x: math.pi / math.cosh(x) + math.log10(x * x)),
        ("3", lambda x: 3),
    ],
)
def test_values(text, expected):
    formula = pickle.loads(pickle.dumps(Formula(text)))
    assert formula(np.array(X)) == pytest.approx(list(map(expected, X)), rel=1e-14, abs=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open(x)", "knows only x"),
        ("__import__(x)", "knows only x"),
        ("x.real", "knows only x"),
        ("sin", "knows only x"),
        ("y + 1", "holds 'y'"),
        ("sin(x=1)", "knows only x"),
        ("True", "knows only x"),
        ("0,5", "knows only x"),
        ("[x for x in x]", "no part of a formula"),
        ("x # + 1", "no part of a formula"),
        ("x > 0 & x < 1", "write 'and' or 'or'"),
        ("2x", "write 2\\*x"),
        ("0x10", "write 2\\*x"),
        ("9^9^9^9", "power tower"),
        ("9**(9**9)", "power tower"),
        ("x^x^x", "power tower"),
        ("min(x)", "1 arguments, not 2"),
        ("sin(x", "not arithmetic"),
        ("", "not arithmetic"),
        ("(" * 500 + "x" + ")" * 500, "not arithmetic"),
        ("-" * 300 + "x", "nested more than"),
        ("x+" * 3000 + "x", "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_arithmetic_is_refused(text, message):
    with pytest.raises(db.InputError, match=message):
        Formula(text)


def test_a_comparison_does_not_hide_nan():
    assert np.isnan(Formula("1 if sqrt(x) > 1 else 0")(np.array([-1.0])))


def test_constants():
    assert read_constant("2*pi", "to") == 2 * math.pi and read_constant("0.1", "to") * 10 == 1
    for text, message in (("x + 1", "must not depend on x"), ("10^400", "not a finite number")):
        with pytest.raises(db.InputError, match=message):
            read_constant(text, "to")
