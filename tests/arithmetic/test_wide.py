from fractions import Fraction

import numpy as np
import pytest

from dburgers.arithmetic import compiled, layouts
from dburgers.arithmetic.kinds import choose, nonzero
from dburgers.arithmetic.layouts import Double, unpack, unpack_double
from dburgers.arithmetic.precision import to_double, to_dyadics, to_fraction, to_wide
from dburgers.arithmetic.wide import Wide
from tests.oracles import ROOT
from tests.processes import python

OF_53_BITS = ["numpy", "WIDE", "LOOSE", "WIDE_LANES"]


def formula(a, b, c):
    return abs(a * b * c * a * b * c * a * b * c * a - 2 * b) / c + (a < b) * a + (a == c) + 0.5 * b


def kernel(a, b, c, out):
    for k in range(len(out)):
        out[k] = formula(a[k], b[k], c[k])


def selecting(a, b, c, out):
    for k in range(len(out)):
        out[k] = choose(a[k] < 0, nonzero(b[k] - c[k], a[k]), c[k])


def evaluate(way, *numbers, function=kernel):
    if way == "numpy":
        return formula(*numbers)
    layout = getattr(layouts, way)
    out = layout.pack(numbers[0])
    compiled.call(function, *map(layout.pack, numbers), out)
    return (unpack_double if layout.words == 2 else unpack)(out, len(numbers[0]))


@pytest.mark.parametrize("way", [*OF_53_BITS, "FLOAT_LANES"])
def test_wide_floats_round_exactly_as_float64(way):
    a, b, c = np.random.default_rng(0).normal(size=(3, 501)) * np.logspace(-9, 9, 501)
    a[:5], b[3:8], a[8] = 0, 0, c[8]
    assert evaluate(way, *map(Wide.of, (a, b, c))).floats().tolist() == formula(a, b, c).tolist()


def far_numbers(reach):
    rng = np.random.default_rng(1)
    return [
        [Fraction(*map(int, rng.integers(1, 10**18, 2))) * Fraction(2) ** int(e) for e in row]
        for row in rng.integers(-reach, reach, (3, 200))
    ]


@pytest.mark.parametrize("reach", [2, 60, 5000])
@pytest.mark.parametrize("way", [*OF_53_BITS, "DOUBLE", "DOUBLE_LANES"])
def test_every_layout_against_fractions(way, reach):
    numbers, is_double = far_numbers(reach), "DOUBLE" in way
    found = evaluate(way, *map(to_double if is_double else to_wide, numbers))
    for value, a, b, c in zip(to_dyadics(found), *numbers, strict=True):
        terms = (a * b * c) ** 3 * a / c, 2 * b / c, (a < b) * a + b / 2
        error = to_fraction(value) - abs(terms[0] - terms[1]) - terms[2]
        assert abs(error) < sum(terms) / 2 ** (100 if is_double else 48)


@pytest.mark.parametrize("way", ["LOOSE", "FLOAT_LANES", "DOUBLE_LANES"])
def test_each_lane_chooses_for_itself(way):
    a, b, c = np.random.default_rng(2).integers(-2, 3, (3, 70)).astype(float)
    found = Double.of(evaluate(way, *map(Wide.of, (a, b, c)), function=selecting)).high
    assert found.floats().tolist() == np.where(a < 0, np.where(b == c, a, b - c), c).tolist()


@pytest.mark.slow
def test_a_processor_without_wide_vectors_or_fused_products_gets_the_same_numbers():
    code = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
from tests.arithmetic.test_wide import *
for way, convert in [("LOOSE", to_wide), ("WIDE_LANES", to_wide), ("DOUBLE_LANES", to_double)]:
    print(to_dyadics(evaluate(way, *map(convert, far_numbers(60)))))
"""
    ways = [("LOOSE", to_wide), ("WIDE_LANES", to_wide), ("DOUBLE_LANES", to_double)]
    here = [to_dyadics(evaluate(way, *map(convert, far_numbers(60)))) for way, convert in ways]
    plain = python(code, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="", NUMBA_CACHE_DIR="cache")
    assert plain.splitlines() == list(map(str, here))
