"""The O(n²) inverse recurrence (docs/mathematics.md, "Inverse problem").

It builds the string for M = ∞, numbered from the right: masses μ_k, the gap ℓ_k to the left of
each, and a wall beyond the last gap. Written with arithmetic operators only, it runs on exact
rationals and flint floats, and numba compiles it for wide floats.
"""

from typing import Any


def add_eigenvalues(z: Any, w: Any, start: int, stop: int, mu: Any, ell: Any) -> None:
    """Grow the string from `start` to `stop` masses. z decreases, and w = −b goes with it."""
    alpha, beta, gamma, delta = z.copy(), z.copy(), z.copy(), z.copy()
    psi, kappa, T = z.copy(), z.copy(), z.copy()
    for N in range(start, stop):
        _last_row(z[N], N, mu, ell, alpha, beta, gamma, delta)
        a = _wave_from_the_wall(z[N], N, mu, ell, alpha, beta, gamma, delta, psi, kappa, T)
        _rescale_and_append(z[N], w[N] / a, N, mu, ell, gamma, psi, kappa, T)


def _last_row(
    z: Any, N: int, mu: Any, ell: Any, alpha: Any, beta: Any, gamma: Any, delta: Any
) -> None:
    """(α, β, γ): the last row of each partial transfer matrix at z, up to signs."""
    twice_z, a, b, g = 2 * z, z * 0, z * 0, z * 0 + 1
    beta[0], gamma[0] = b, g
    for k in range(N):
        a += twice_z * mu[k] * g
        d = ell[k] * (b + ell[k] / 2 * a)
        # The only subtraction. Replacing γ_N by its closed form makes the method unstable.
        g -= d
        b += ell[k] * a
        alpha[k], delta[k], beta[k + 1], gamma[k + 1] = a, d, b, g


def _wave_from_the_wall(
    z: Any, N: int, mu: Any, ell: Any, alpha: Any, beta: Any, gamma: Any, delta: Any,
    psi: Any, kappa: Any, T: Any,
) -> Any:  # fmt: skip
    """Carry the wave function (c, b, a) at −z to the right end, filling ψ, κ and T. Returns a."""
    twice_z, c, b, a = 2 * z, z * 0, z * 0, z * 0 + 1
    inverse = 1 / twice_z
    psi[N], T[N] = c, gamma[N] * gamma[N] * inverse
    for k in range(N - 1, -1, -1):
        half = ell[k] / 2
        p = gamma[k + 1] * a + alpha[k] * c
        q = alpha[k] * b + beta[k + 1] * a
        d = ell[k] * (p + half * q)
        psi[k] = psi[k + 1] + d
        kappa[k] = (delta[k] * q + alpha[k] * d) * inverse
        T[k] = T[k + 1] + 2 * mu[k] * psi[k] * psi[k]
        c += ell[k] * (b + half * a)
        b += ell[k] * a
        a += twice_z * mu[k] * c
    return a


def _rescale_and_append(
    z: Any, omega: Any, N: int, mu: Any, ell: Any, gamma: Any, psi: Any, kappa: Any, T: Any
) -> None:
    """U and G are the factors by which the paper's |u_k| and B_k grow with the new eigenvalue."""
    U = G = U_next = root = z * 0 + 1
    V = z * 0
    for k in range(N):
        term = 2 * omega * mu[k] * gamma[k]
        root += term * psi[k]
        V += term * omega * gamma[k]
        U_next += omega * kappa[k]
        G_next = root * root + V * T[k + 1]
        square = U * U
        mu[k] *= square * square / (G * G_next)
        ell[k] *= G_next / (U * U_next)
        U, G = U_next, G_next
    tip = omega * gamma[N] * gamma[N]
    mu[N], ell[N] = z * U * U * U * U / (G * tip * tip), tip / (z * U)
