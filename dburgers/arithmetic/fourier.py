"""Real Fourier series of the period 1, each held as its coefficients along the last axis.

The coefficients c stand for Re Σ c_k e^{2πikx}, with k from 0 up. So c_0 is the mean, and |c_k| is
the height of the mode k.
"""

import math

import numpy as np
from numpy.typing import NDArray

from dburgers.arithmetic.legendre import NODES, ORDER
from dburgers.values.arrays import Array

Series = NDArray[np.complex128]

# A polynomial on a panel misses e^{izξ} by about z¹⁶ over this, which is 1 · 3 · 5 ⋯ 31.
_ODD_FACTORIAL = float(math.prod(range(1, 2 * ORDER, 2)))


def through(values: Array) -> Series:
    """The series of the fewest modes that takes these n values at x = j / n."""
    n = values.shape[-1]
    series = np.fft.rfft(values, norm="forward")
    series[..., 1 : (n + 1) // 2] *= 2  # each of these stands for the modes k and −k
    return series


def on_grid(series: Series, n: int) -> Array:
    """The values at x = j / n, however many modes there are."""
    modes = series.shape[-1]
    # On a grid that is a multiple of the one asked for, no two modes look alike.
    stride = (2 * modes - 2) // n + 1
    halves = series / 2
    halves[..., 0] = series[..., 0]
    return np.fft.irfft(halves, stride * n, norm="forward")[..., ::stride]


def wave_numbers(series: Series) -> Array:
    """2πk for each mode."""
    return np.arange(series.shape[-1], dtype=float) * (2 * math.pi)


def derivative(series: Series) -> Series:
    return series * (1j * wave_numbers(series))


def primitive(series: Series) -> Series:
    """The integral of all but the mean, with the mean 0."""
    integrated = np.zeros_like(series)
    integrated[..., 1:] = series[..., 1:] / (1j * wave_numbers(series)[1:])
    return integrated


def shifted(series: Series, distance: Array | float) -> Series:
    """The series of f(x + distance). Several distances go with the leading axes."""
    nearest = np.asarray(distance - np.round(distance))  # a small angle keeps its digits
    return series * np.exp(1j * nearest[..., None] * wave_numbers(series))


def on_panels(series: Series, count: int) -> Array:
    """One series at the Gauss nodes of so many equal panels, in the shape (count, 16)."""
    return on_grid(shifted(series, (1 + NODES) / 2 / count), count).T


def panels_for(series: Series, error: float) -> int:
    """How many equal panels hold one series within this absolute error."""
    # Over half a panel the mode k turns by z = πk / count, and the misses of all modes add up.
    highest = max(len(series) - 1, 1)
    shares = np.arange(len(series)) / highest
    total = np.abs(series) @ shares**ORDER
    return math.ceil(np.pi * highest * (total / (_ODD_FACTORIAL * error)) ** (1 / ORDER))


def modes_above(series: Series, noise: float) -> int:
    """How many modes one series needs, so that the root mean square of the rest is below this."""
    squares_from_here = np.cumsum(np.abs(series[::-1]) ** 2)[::-1] / 2
    return max(1, int((squares_from_here > noise * noise).sum()))
