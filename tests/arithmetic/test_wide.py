from fractions import Fraction

import numpy as np
import pytest

from dburgers.arithmetic import compiled
from dburgers.arithmetic.precision import to_wide
from dburgers.arithmetic.wide import Wide


def formula(a, b, c):
    return abs(a * b * c * a * b * c * a * b * c * a - 2 * b) / c + (a < b) * a + (a == c) + 0.5 * b


def kernel(a, b, c, out):
    for k in range(len(out)):
        out[k] = formula(a[k], b[k], c[k])


def evaluate(way, *numbers):
    if way == "numpy":
        return formula(*numbers)
    out = numbers[0].packed()
    compiled.call(kernel, *(number.packed() for number in numbers), out)
    return Wide.unpacked(out)


@pytest.mark.parametrize("way", ["numpy", "compiled"])
def test_wide_floats_round_exactly_as_float64(way):
    a, b, c = np.random.default_rng(0).normal(size=(3, 500)) * np.logspace(-9, 9, 500)
    a[:5], b[3:8], a[8] = 0, 0, c[8]
    assert evaluate(way, *map(Wide.of, (a, b, c))).floats().tolist() == formula(a, b, c).tolist()


@pytest.mark.parametrize("way", ["numpy", "compiled"])
def test_wide_floats_far_outside_the_range(way):
    rng = np.random.default_rng(1)
    numbers = [
        [Fraction(rng.uniform(1, 2)) * Fraction(2) ** int(e) for e in row]
        for row in rng.integers(-5000, 5000, (3, 50))
    ]
    a, b, c = numbers
    expected = [
        abs((x * y * z) ** 3 * x - 2 * y) / z + (x < y) * x + y / 2
        for x, y, z in zip(a, b, c, strict=True)
    ]
    assert (evaluate(way, *map(to_wide, numbers)) / to_wide(expected)).floats() == pytest.approx(
        1, rel=1e-14
    )
