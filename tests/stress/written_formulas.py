"""Random formulas as people write them. Each knows its own values, slopes and kinks."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize import minimize_scalar

NODES, WEIGHTS = leggauss(20)
PLACES = {"0": 0, "1": 1, "0.3": 0.3, "pi/4": np.pi / 4, "sqrt(2)": 2**0.5, "1/3": 1 / 3}


class Term(NamedTuple):
    """`text` holds {x} for its argument. `length` is that of its finest feature."""

    text: str
    value: Callable
    slope: Callable
    kinks: tuple = ()
    length: float = 1.0


def _number(rng, low, high):
    """With from one to six digits."""
    return float(f"{rng.uniform(low, high):.{rng.choice([1, 2, 6])}g}")


def wave(rng, k):
    """A term with the period 2π/k."""
    level = _number(rng, -0.8, 0.8)
    phase = rng.choice([0, _number(rng, 0, 3)])
    angle = f"{k}*{{x}} + {phase}" if phase else f"{k}*{{x}}"
    rising = np.arcsin(level)
    text, value, slope, kinks = [
        ("sin(#)", np.sin, np.cos, ()),
        ("cos(#)", np.cos, lambda y: -np.sin(y), ()),
        ("sin(#)^3", lambda y: np.sin(y) ** 3, lambda y: 3 * np.sin(y) ** 2 * np.cos(y), ()),
        (
            "abs(sin(#))",
            lambda y: np.abs(np.sin(y)),
            lambda y: np.sign(np.sin(y)) * np.cos(y),
            (0, np.pi),
        ),
        (
            f"max(sin(#), {level})",
            lambda y: np.maximum(np.sin(y), level),
            lambda y: np.cos(y) * (np.sin(y) > level),
            (rising, np.pi - rising),
        ),
        (
            "abs(mod(#, 2*pi)/pi - 1)",
            lambda y: np.abs(y % (2 * np.pi) / np.pi - 1),
            lambda y: -np.sign(np.sin(y)) / np.pi,
            (0, np.pi),
        ),
    ][rng.integers(6)]
    angles = np.add.outer(2 * np.pi * np.arange(-200, 200), kinks).ravel()
    return Term(
        text.replace("#", angle),
        lambda x: value(k * x + phase),
        lambda x: k * slope(k * x + phase),
        tuple((angles - phase) / k),
        1 / k,
    )


def _hump_shapes(k):
    """The text, value, slope and kinks of functions that are below rounding beyond ±19."""
    return [
        ("exp(-#^2)", lambda y: np.exp(-y * y), lambda y: -2 * y * np.exp(-y * y), ()),
        (
            "sech(#)^2",
            lambda y: 1 - np.tanh(y) ** 2,
            lambda y: -2 * np.tanh(y) * (1 - np.tanh(y) ** 2),
            (),
        ),
        (
            f"sin({k}*#)*exp(-#^2)",
            lambda y: np.sin(k * y) * np.exp(-y * y),
            lambda y: (k * np.cos(k * y) - 2 * y * np.sin(k * y)) * np.exp(-y * y),
            (),
        ),
        (
            "max(1 - abs(#), 0)",
            lambda y: np.maximum(1 - np.abs(y), 0),
            lambda y: -np.sign(y) * (np.abs(y) < 1),
            (-1, 0, 1),
        ),
        (
            "(1 - #^2 if abs(#) < 1 else 0)",
            lambda y: np.maximum(1 - y * y, 0),
            lambda y: -2 * y * (np.abs(y) < 1),
            (-1, 1),
        ),
        (
            "exp(-2*abs(#))",
            lambda y: np.exp(-2 * np.abs(y)),
            lambda y: -2 * np.sign(y) * np.exp(-2 * np.abs(y)),
            (0,),
        ),
    ]


STEP_SHAPES = [
    ("tanh(#)", np.tanh, lambda y: 1 - np.tanh(y) ** 2, ()),
    ("min(max(#, 0), 1)", lambda y: np.clip(y, 0, 1), lambda y: 1.0 * (y > 0) * (y < 1), (0, 1)),
    ("abs(#)/8", lambda y: np.abs(y) / 8, lambda y: np.sign(y) / 8, (0,)),
]


def hump(rng, may_stay):
    """A term about 0. Unless it `may_stay`, it is below rounding beyond ±22."""
    k = rng.choice([1, 3, 10])
    shapes = _hump_shapes(k) + (STEP_SHAPES if may_stay else [])
    text, value, slope, kinks = shapes[rng.integers(len(shapes))]
    name = rng.choice(list(PLACES))
    sign = rng.choice([-1, 1])
    centre = sign * PLACES[name]
    width = _number(rng, 0.3, 1)
    return Term(
        text.replace("#", f"(({{x}} {'-' if sign > 0 else '+'} {name})/{width})"),
        lambda x: value((x - centre) / width),
        lambda x: slope((x - centre) / width) / width,
        tuple(centre + width * np.array(kinks)),
        width / k if "sin" in text else width,
    )


class Written:
    """A sum of terms in x / `unit`, which repeats or stays constant outside its interval."""

    def __init__(self, terms, heights, unit, interval, periodic):
        self.parts = list(zip(heights, terms, strict=True))
        self.unit = unit
        self.interval = interval
        self.period = interval[1] - interval[0] if periodic else None
        self.length = unit * min(term.length for term in terms)
        kinks = unit * np.concatenate([term.kinks for term in terms])
        self.kinks = np.unique(kinks[(interval[0] < kinks) & (kinks < interval[1])])
        argument = "x" if unit == 1 else f"(x/{unit:g})"
        texts = [f"{height}*{term.text.format(x=argument)}" for height, term in self.parts]
        self.text = " + ".join(texts).replace("+ -", "- ")

    def __repr__(self):
        return repr(self.text)

    def _inside(self, x):
        return x if self.period else np.clip(x, *self.interval)

    def __call__(self, x):
        y = self._inside(x) / self.unit
        return sum(height * term.value(y) for height, term in self.parts)

    def slope(self, x):
        y = self._inside(x) / self.unit
        return sum(height * term.slope(y) for height, term in self.parts) / self.unit

    def cuts(self, low, high, step):
        """From `low` to `high`, with u smooth between each two and none farther than `step`."""
        kinks = np.append(self.kinks, self.interval)
        if self.period:
            first, last = (np.array([low, high]) - self.interval[0]) // self.period
            kinks = np.add.outer(self.period * np.arange(first, last + 1), kinks).ravel()
        even = np.linspace(low, high, int((high - low) / step) + 2)
        return np.union1d(even, kinks[(low < kinks) & (kinks < high)])

    def integrals(self, low, high):
        """∫ u dx between each two places, between which u is smooth."""
        half = (high - low) / 2
        return self(low[..., None] + half[..., None] * (1 + NODES)) @ WEIGHTS * half

    def area(self, x):
        """∫ u dx from the least of these points."""
        cuts = np.union1d(x, self.cuts(x.min(), x.max(), self.length))
        areas = np.append(0, np.cumsum(self.integrals(cuts[:-1], cuts[1:])))
        return areas[np.searchsorted(cuts, x)]

    @cached_property
    def _samples(self):
        """Close together, and just beside each kink."""
        cuts = self.cuts(*self.interval, self.length / 20)
        cuts = cuts[np.append(True, np.diff(cuts) > 1e-9 * self.length)]
        beside = 1e-10 * self.length
        return np.sort(np.append(cuts[:-1] + beside, cuts[1:] - beside))

    @cached_property
    def bound(self):
        """A little above the largest |u|."""
        return 1.01 * np.abs(self(self._samples)).max()

    @cached_property
    def steepest(self):
        """The largest |u_x|."""
        return max(self.steepest_fall(1), self.steepest_fall(-1))

    def steepest_fall(self, sign):
        """The largest −sign · u_x."""
        x = self._samples
        falls = -sign * self.slope(x)
        found = [falls.max()]
        for k in np.argsort(-falls)[:12]:
            ends = x[max(k - 2, 0)], x[min(k + 2, len(x) - 1)]
            steepest = minimize_scalar(
                lambda share, ends: sign * self.slope(ends[0] + share * (ends[1] - ends[0])),
                bounds=(0, 1),
                args=(ends,),
            )
            found.append(-steepest.fun)
        return max(found)
