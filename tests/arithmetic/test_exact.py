import random
from fractions import Fraction
from itertools import product

import mpmath as mp
import numpy as np

from dburgers.arithmetic.bounded import Bounded
from dburgers.arithmetic.surd import Surd


def test_surds_are_ordered_exactly():
    numbers = list(product((-3, 0, 1, 3), (1, 2), (-2, -1, 0, 1, 3), (0, 1, 2, 8)))
    with mp.workdps(40):
        values = [(a + b * mp.sqrt(c)) / d for a, d, b, c in numbers]
        surds = [Surd(*number) for number in numbers]
        for (first, x), (second, y) in product(zip(surds, values, strict=True), repeat=2):
            expected = mp.sign(mp.chop(x - y, 1e-30))
            assert first.compare(second) == expected and (first < second) == (expected < 0)
        for surd, x in zip(surds, values, strict=True):
            assert surd.sign_of(-6, 2) == mp.sign(mp.chop(2 * x - 6, 1e-30))


def test_a_surd_rounds_to_the_nearest_float_through_any_cancellation():
    rng = random.Random(0)
    with mp.workdps(400):
        for _ in range(2000):
            b, c, d = (rng.getrandbits(rng.choice([3, 60, 200])) + 1 for _ in range(3))
            b *= rng.choice([-1, 1])
            a = rng.choice([0, 5, -int(b * mp.sqrt(c)), 1 - int(b * mp.sqrt(c))])
            assert Surd(a, d, b, c).rounded() == float((a + b * mp.sqrt(c)) / d)


def test_the_bound_holds_through_cancellation():
    rng = np.random.default_rng(0)
    a = [Fraction(int(k), 997) for k in rng.integers(1, 10**6, 500)]
    b = [
        v + Fraction(1, 3 * 10 ** int(k)) for v, k in zip(a, rng.integers(0, 14, 500), strict=True)
    ]
    x, y = (Bounded.rounded(np.array(v, dtype=float)) for v in (a, b))
    with np.errstate(divide="ignore"):
        found = (x + y) / (y * y - x * x) * (x * x).sqrt()
    errors = [
        abs(Fraction(v) - p / (q - p)) if np.isfinite(v) else 0
        for v, p, q in zip(found.value, a, b, strict=True)
    ]
    assert not (np.array(errors, dtype=float) > found.error).any()
    assert 50 < found.within(1e-9).sum() < 450
