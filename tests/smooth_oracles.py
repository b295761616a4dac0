"""Solutions from smooth data by routes that share nothing with the package."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf


class Data(NamedTuple):
    """A constant, humps a exp(−((x − c)/w)²) as (a, c, w), and waves a sin(kx + p) as (a, k, p)."""

    humps: tuple = ()
    waves: tuple = ()
    mean: float = 0.0

    def __call__(self, x):
        humps = sum(a * np.exp(-(((x - c) / w) ** 2)) for a, c, w in self.humps)
        return self.mean + humps + sum(a * np.sin(k * x + p) for a, k, p in self.waves)

    def slope(self, x):
        humps = sum(
            -2 * a * (x - c) / w**2 * np.exp(-(((x - c) / w) ** 2)) for a, c, w in self.humps
        )
        return humps + sum(a * k * np.cos(k * x + p) for a, k, p in self.waves)

    def area(self, x):
        humps = sum(a * w * np.sqrt(np.pi) / 2 * erf((x - c) / w) for a, c, w in self.humps)
        return self.mean * x + humps - sum(a / k * np.cos(k * x + p) for a, k, p in self.waves)

    @property
    def bound(self):
        return abs(self.mean) + sum(abs(term[0]) for term in self.humps + self.waves)


GAUSSIAN, SINE = Data(humps=((1, 0, 1),)), Data(waves=((1, 1, 0),))


def hopf_lax(data, t, points):
    """u and its potential under plain Burgers, from every root of x = y + t u₀(y)."""
    reach = data.bound * abs(t) + 0.1
    y = np.linspace(min(points) - reach, max(points) + reach, 40_001)
    carried, found = y + t * data(y), []
    for x in points:
        crossings = np.flatnonzero(np.diff(np.sign(carried - x)))
        feet = np.array(
            [
                brentq(lambda y, x: y + t * data(y) - x, y[k], y[k + 1], (x,), 1e-15)
                for k in crossings
            ]
        )
        actions = data.area(feet) + t * data(feet) ** 2 / 2
        found.append((data(feet[actions.argmin()]), actions.min()))
    return np.transpose(found)


def hunter_saxton(data, interval, t, alpha=0, count=60, kinks=()):
    """x and u on some characteristics, from the integrals of their accelerations."""
    beside = np.add.outer(kinks, 1e-12 * np.ptp(interval) * np.array([-1, 1]))
    y = np.union1d(np.linspace(*interval, 20_001), beside)
    crossings = np.flatnonzero(np.diff(np.sign(2 + t * data.slope(y))))
    breaks = [
        brentq(lambda y: 2 + t * data.slope(y), y[k], y[k + 1], xtol=1e-15) for k in crossings
    ]
    edges = np.union1d(np.linspace(*interval, 5 * count), [*breaks, *kinks])
    nodes, weights = leggauss(20)
    half = np.diff(edges)[:, None] / 2
    slopes = data.slope(edges[:-1, None] + half * (1 + nodes))
    since = t + 2 / np.minimum(slopes, -2 / t) if alpha else 0
    pushes = [
        np.append(0, np.cumsum((slopes**2 * (t**n - alpha * since**n) / n * half) @ weights))
        for n in (1, 2)
    ]
    speed, way = ((2 * push - push[-1]) / 4 for push in pushes)
    return (edges + t * data(edges) + way)[::5], (data(edges) + speed)[::5]


def fourier(u0, interval, t, n, b=2, alpha=1, kappa=0, rtol=1e-13):
    """x and u for (u − α² u_xx)_t + bκ u_x + (b + 1) u u_x = α² (b u_x u_xx + u u_xxx)."""
    x = np.linspace(*interval, n, endpoint=False)
    ik = 2j * np.pi * np.fft.rfftfreq(n, x[1] - x[0])

    def rates(_, u):
        u_x, u_xx, u_xxx = np.fft.irfft(ik ** np.arange(1, 4)[:, None] * np.fft.rfft(u))
        force = alpha**2 * (b * u_x * u_xx + u * u_xxx) - (b * kappa + (b + 1) * u) * u_x
        return np.fft.irfft(
            np.fft.rfft(force) / (1 - alpha**2 * ik * ik) * (np.arange(len(ik)) < n / 3)
        )

    # Longer steps would let noise grow in the highest modes, up to the tolerance.
    speed = np.abs(u0(x)).max() or 1
    steps = {"rtol": rtol, "atol": rtol / 10, "max_step": (x[1] - x[0]) / speed}
    return x, solve_ivp(rates, (0, t), u0(x), "DOP853", [t], **steps).y[:, 0]


def cole_hopf(data, nu, t, points):
    """By the trapezoidal rule, which is exact to rounding for a smooth weight that dies out."""
    found, reach = [], data.bound * t + 14 * np.sqrt(nu * t)
    step = min(0.02, 0.3 * np.sqrt(nu * t / (1 + 10 * t)))
    for x in points:
        way = np.arange(-reach, reach, step, dtype=float)
        G = data.area(x + way) + way * way / (2 * t)
        weights = np.exp((G.min() - G) / (2 * nu))
        found.append(weights @ data(x + way) / weights.sum())
    return np.array(found)
