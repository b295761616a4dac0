"""Many periodic viscous flows at once, on one even grid and with no panels.

The two ways are those of `periodic_viscous`, and so are the units. Each is taken on a grid and on
every other point of it, and the difference is its error.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dburgers.arithmetic import fourier
from dburgers.arithmetic.fourier import Series
from dburgers.dynamics.smooth import periodic_viscous
from dburgers.dynamics.smooth.cole_hopf import NEGLIGIBLE
from dburgers.dynamics.smooth.error import MARGIN
from dburgers.dynamics.smooth.periodic_viscous import MOST_POINTS, ROUNDING, Heat
from dburgers.values.arrays import Array

# With a range of Φ up to this, θ₀ and all products that count stay normal floats. One exponent then
# serves a whole sample, and the trapezoidal rule is a product of matrices.
_WIDEST_RANGE = 640
_NOISE = 1e-14  # of the largest |u|; modes below this are the rounding of the samples
_LEAST_ERROR = 1e-13  # what those may add up to
_REFINEMENTS = 3  # of the grid; a sample that needs more is left to the panels
_MOST_WEIGHTS = 2**29  # nodes × points; beyond that the panels are quicker
_WEIGHTS_AT_ONCE = 2**21


class OnGrid(NamedTuple):
    """u in the shape (samples, times, points), and its error over the largest |u₀|.

    The error has the shape (samples, times), and is infinite where neither way will do.
    """

    u: Array
    error: Array


def solved(series: Series, nu: float, t: Array, n: int, tolerance: float) -> OnGrid:
    """At x = j / n, for the series of u₀ in each row, with any mean. The times are not negative."""
    initial = fourier.on_grid(series, n)
    sizes = np.abs(initial).max(axis=1)
    sizes[sizes == 0] = 1
    means = series[:, 0].real
    heights = (np.abs(series) / sizes[:, None]).max(axis=0)
    at_rest = series[:, : fourier.modes_above(heights, _NOISE)].copy()
    at_rest[:, 0] = 0
    dropped = np.abs(series[:, at_rest.shape[1] :]).sum(axis=1) / sizes

    u = np.empty((len(series), len(t), n))
    error = np.full((len(series), len(t)), np.inf)
    u[:, t == 0] = initial[:, None]
    error[:, t == 0] = _LEAST_ERROR
    later = np.flatnonzero(t > 0)

    points = periodic_viscous.first_grid(at_rest)
    Phi = periodic_viscous.potential(at_rest, nu, points)
    ranges = np.ptp(Phi, axis=1)
    ways = [
        (_by_fft, periodic_viscous.loss_by_fft(Phi) * MARGIN <= tolerance),
        (_by_trapezoids, ranges <= _WIDEST_RANGE),
    ]
    for way, is_suited in ways:
        for refinement in 2 ** np.arange(_REFINEMENTS):
            rows = np.flatnonzero(is_suited & ~(error <= tolerance).all(axis=1))
            if not len(rows):
                break
            task = _Task(at_rest[rows], means[rows], sizes[rows], nu, t[later], n, int(refinement))
            found = way(task)
            # The rounding of x, or of the distance that the mean has travelled, moves a front.
            steepest = np.maximum(sizes[rows] / nu, 2 * np.pi * at_rest.shape[1])
            of_x = ROUNDING * np.abs(np.outer(means[rows] * steepest, t[later]))
            floor = _LEAST_ERROR + dropped[rows, None] + of_x
            u[rows[:, None], later] = found.u + means[rows, None, None]
            error[rows[:, None], later] = found.error + floor
    return OnGrid(u, error)


class _Task(NamedTuple):
    """Samples with the mean 0, and the means that carry them along. The times are positive."""

    series: Series
    means: Array
    sizes: Array
    nu: float
    t: Array
    n: int
    refinement: int

    def unsolved(self) -> OnGrid:
        shape = (len(self.series), len(self.t))
        return OnGrid(np.zeros((*shape, self.n)), np.full(shape, np.inf))

    def distance(self, u: Array, other: Array) -> Array:
        return np.abs(u - other).max(axis=-1) / self.sizes


def _by_fft(task: _Task) -> OnGrid:
    points = task.refinement * periodic_viscous.first_grid(task.series)
    Phi = periodic_viscous.potential(task.series, task.nu, points)
    u0 = fourier.on_grid(task.series, points)
    theta = np.exp(Phi.min(axis=1, keepdims=True) - Phi)
    fine = Heat.of(u0, theta)
    coarse = Heat.of(u0[:, ::2], theta[:, ::2])
    loss = periodic_viscous.loss_by_fft(Phi)

    def on_grid(heat: Heat, t: float) -> Array:
        both = fourier.shifted(np.array(heat.after(task.nu, t)), -task.means * t)
        theta, weighted_u = fourier.on_grid(both, task.n)
        return weighted_u / theta

    found = task.unsolved()
    for k, t in enumerate(task.t.tolist()):
        found.u[:, k] = on_grid(fine, t)
        found.error[:, k] = MARGIN * task.distance(found.u[:, k], on_grid(coarse, t)) + loss
    return found


def _by_trapezoids(task: _Task) -> OnGrid:
    least_points = periodic_viscous.first_grid(task.series)
    steepest_rise = fourier.on_grid(fourier.derivative(task.series), least_points).max()
    found = task.unsolved()
    for k, t in enumerate(task.t.tolist()):
        needed = periodic_viscous.points_for_trapezoids(task.nu, t, steepest_rise)
        per_point = task.refinement * math.ceil(min(max(needed, least_points), 1e9) / task.n)
        per_point += per_point * task.n % 2  # so that every other node makes a grid too
        nodes = per_point * task.n
        if nodes > MOST_POINTS or nodes * task.n > _MOST_WEIGHTS:
            continue

        # The data are moved with their mean, so that the points stay among the nodes.
        moved = fourier.shifted(task.series, -task.means * t)
        Phi = periodic_viscous.potential(moved, task.nu, nodes)
        theta = np.exp(Phi.max(axis=1, keepdims=True) - Phi)
        shares = fourier.on_grid(moved, nodes) / task.sizes[:, None]
        even, odd = _heat_sums(np.vstack([theta, shares * theta]), task.nu * t, per_point)

        def quotient(sums: Array) -> Array:
            of_theta, of_weighted_u = np.split(sums, 2)
            return task.sizes[:, None] * (of_weighted_u / of_theta)

        found.u[:, k] = quotient(even + odd)
        loss = ROUNDING * 2 * np.ptp(Phi, axis=1)
        found.error[:, k] = MARGIN * task.distance(found.u[:, k], quotient(even)) + loss
    return found


def _heat_sums(values: Array, nu_t: float, per_point: int) -> Array:
    """Σ values · e^{−(x − z)² / 4νt} at each point, over the even nodes z and over the odd ones."""
    nodes = values.shape[1]
    nu_t = min(nu_t, 1)  # by then all modes have faded, and the kernel is level
    deepest = _WIDEST_RANGE + NEGLIGIBLE
    images = math.ceil(math.sqrt(4 * nu_t * deepest))
    distances = np.add.outer(np.arange(-images - 1, images + 1), np.arange(nodes) / nodes)
    exponents = distances * distances / (4 * nu_t)
    kernel = np.where(exponents < deepest, np.exp(-np.minimum(exponents, deepest)), 0).sum(axis=0)

    # Row i holds the weights of point i, which are the kernel turned by its node.
    weights = sliding_window_view(np.tile(kernel, 2), nodes)[nodes:0:-per_point]
    sums = np.empty((2, len(values), len(weights)))
    points_at_once = max(1, _WEIGHTS_AT_ONCE // nodes)
    for parity in (0, 1):
        at_nodes = np.ascontiguousarray(values[:, parity::2])
        for start in range(0, len(weights), points_at_once):
            points = slice(start, start + points_at_once)
            sums[parity, :, points] = at_nodes @ np.ascontiguousarray(weights[points, parity::2]).T
    return sums
