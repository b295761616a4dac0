"""`cubic.add_eigenvalues` again, with each site in its own units. Compiled only, and much quicker.

The waves of that recurrence leave the float64 range, but their ratios from site to site do not.
So here the sequential work runs in bare float64, in the units ℓ_k, γ_k and a_k of site k, and
wide floats are left to loops that vectorise. The string enters through the loads n_k = 2λ μ_k ℓ_k²
and the ratios ρ_k = ℓ_{k+1} / ℓ_k. A ratio that underflows has cut the string there, to rounding.
"""

import numpy as np

from dburgers.arithmetic.layouts import Packed
from dburgers.values.arrays import Array, Indices

_LARGEST = 2.0**150  # within this, nothing overflows, and whatever underflows is negligible


def add_eigenvalues(
    z: Packed, w: Packed, start: int, stop: int, mu: Packed, ell: Packed, reached: Indices
) -> None:
    """Stops before an eigenvalue at which float64 would not do. `reached[0]` is the new size."""
    n, rho, waves, sums = np.empty(stop), np.empty(stop), np.empty((stop, 8)), np.empty((4, stop))
    W, U, G = z.copy(), z.copy(), z.copy()
    U[0] = G[0] = 1
    for N in range(start, stop):
        reached[0], twice_z = N, 2 * z[N]
        for k in range(N):
            n[k] = float(twice_z * mu[k] * ell[k] * ell[k])
        for k in range(N - 1):
            rho[k] = float(ell[k + 1] / ell[k])
        rho[N - 1], W[0] = 0.0, w[N] / twice_z
        size = _waves(N, n, rho, waves) + _sums_from_the_wall(N, n, rho, waves, sums)
        if not size + _sums_to_the_wall(N, n, rho, waves, sums, W) < _LARGEST:
            return
        _rescale(N, mu, ell, sums, W, U, G)
        tip, square = twice_z * W[N], U[N] * U[N]
        mu[N], ell[N] = z[N] * square * square / (G[N] * tip * tip), tip / (z[N] * U[N])
    reached[0] = stop


def _waves(N: int, n: Array, rho: Array, waves: Array) -> float:
    """Both waves in one loop, so that their divisions overlap. Returns a bound on what it met.

    A row of `waves` is α, β, δ, f = γ_{k+1} / γ_k and 1 / f; then c, b, and 1 / F for the growth F
    of a at that site.
    """
    alpha = beta = c = b = size = 0.0
    for k in range(N):
        alpha += n[k]
        delta, f = beta + alpha / 2, 1 - beta - alpha / 2  # the only subtraction, as there
        beta, inverse = beta + alpha, 1 / f
        waves[k, 0], waves[k, 1], waves[k, 2], waves[k, 3], waves[k, 4] = (
            alpha,
            beta,
            delta,
            f,
            inverse,
        )
        size += beta + abs(inverse) + rho[k]
        alpha, beta = alpha * rho[k] * rho[k] * inverse, beta * rho[k] * inverse

        j = N - 1 - k
        waves[j, 5], waves[j, 6] = c, b
        c += b + 0.5
        waves[j, 7] = shrink = 1 / (1 + n[j] * c)
        size += c
        ratio = rho[max(j - 1, 0)]
        c, b = c * ratio * ratio * shrink, (b + 1) * ratio * shrink
    return size


def _sums_from_the_wall(N: int, n: Array, rho: Array, waves: Array, sums: Array) -> float:
    """Fill three rows of `sums` with the terms of S and K, and with T_{k+1}."""
    psi, T, shrink, size = 0.0, 1.0, 1.0, 0.0
    for k in range(N - 1, -1, -1):
        alpha, f = waves[k, 0], waves[k, 3]
        q, carry = alpha * waves[k, 6] + waves[k, 1], f * shrink
        d = f + alpha * waves[k, 5] + q / 2
        psi, T, shrink = d + psi * (rho[k] * carry), T * (carry * carry), waves[k, 7]
        sums[0, k], sums[1, k], sums[2, k] = 2 * n[k] * psi, waves[k, 2] * q + alpha * d, T
        T += 2 * n[k] * psi * psi
        size += T + 1 / n[k]
    return size


def _sums_to_the_wall(N: int, n: Array, rho: Array, waves: Array, sums: Array, W: Packed) -> float:
    """Turn those rows into S, K and V T, in units of ω γ_k² a_k / (2λ ℓ_k).

    That unit is W_k / ℓ_k times the last row of `sums`, which is moved into W before it underflows.
    """
    S = K = V = size = ratio = inverse = 0.0
    f, gain, unit = 1.0, 1.0, W[0]
    for k in range(N):
        if gain < 1 / _LARGEST:
            gain, unit = 1.0, unit * gain
        gain *= f * f * waves[k, 7]
        carry = ratio * inverse
        V, carry = V * (carry * carry) + 2 * n[k], carry * inverse / waves[k, 7]
        S, K = S * carry + sums[0, k], K * carry + sums[1, k]
        sums[0, k], sums[1, k], sums[2, k], sums[3, k], W[k] = S, K, V * sums[2, k], gain, unit
        f, inverse, ratio = waves[k, 3], waves[k, 4], rho[k]
        size += abs(S) + abs(K) + V
    W[N] = unit * (gain * f * f)
    return size


def _rescale(N: int, mu: Packed, ell: Packed, sums: Array, W: Packed, U: Packed, G: Packed) -> None:
    for k in range(N):
        unit = W[k] * sums[3, k] / ell[k]
        root = 1 + unit * sums[0, k]
        U[k + 1], G[k + 1] = 1 + unit * sums[1, k], root * root + unit * unit * sums[2, k]
    for k in range(N):
        square = U[k] * U[k]
        mu[k] *= square * square / (G[k] * G[k + 1])
        ell[k] *= G[k + 1] / (U[k] * U[k + 1])
