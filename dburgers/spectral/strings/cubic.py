"""The cubic string −φ''' = z m φ, of derivative Burgers and Degasperis–Procesi (docs/spectral.md).

The inverse recurrence builds the string with a wall, numbered from the right: masses μ_k, the gap
ℓ_k to the left of each, and the wall beyond the last gap.
"""

from collections.abc import Callable, Sequence

from dburgers.arithmetic.kinds import Column, Number, nonzero


def eliminate(
    g: Number, h: Number, y: Number, l: Number, kappa: Number, tiny: Number
) -> tuple[Number, ...]:
    """Cross the gap l and the load κ/z. `sturm` says what this returns."""
    g, h, y = g + l * (h + l / 2), h + l, y + l
    d, e = 1 + kappa * g, kappa * h
    p = nonzero(d - e * y, tiny * d)
    shrink = 1 / d
    return g * shrink, h * shrink, y / p, y, p, d, e


def c_residues(eigenvalues: Sequence[Number], residues: Sequence[Number]) -> list[Number]:
    """c_k = −Σ_j b_j b_k / (λ_j + λ_k), the residues of Z (the paper's eq:cb-relation)."""
    pairs = list(zip(eigenvalues, residues, strict=True))
    return [b * -1 * sum((other / (z + w) for w, other in pairs), b * 0) for z, b in pairs]


def polynomials(
    eigenvalues: Sequence[Number], residues: Sequence[Number], polynomial: Callable[[list], Number]
) -> tuple[Number, Number, Number]:
    """C = A Z, B = A W and A = Π (1 − z/λ) of the wall string (cor:laststep, with M = ∞)."""
    A, B, C = polynomial([1]), polynomial([]), polynomial([])
    for z, b, c in zip(eigenvalues, residues, c_residues(eigenvalues, residues), strict=True):
        factor = polynomial([1, -1 / z])
        A, B, C = A * factor, B * factor - A * (b / z), C * factor - A * (c / z)
    return C, B, A


def add_eigenvalues(
    z: Column[Number],
    w: Column[Number],
    start: int,
    stop: int,
    mu: Column[Number],
    ell: Column[Number],
) -> None:
    """Grow the string from `start` to `stop` masses. z decreases, and w goes with it."""
    alpha, beta, gamma, delta = z.copy(), z.copy(), z.copy(), z.copy()
    psi, kappa, T = z.copy(), z.copy(), z.copy()
    for N in range(start, stop):
        _last_row(z[N], N, mu, ell, alpha, beta, gamma, delta)
        a = _wave_from_the_wall(z[N], N, mu, ell, alpha, beta, gamma, delta, psi, kappa, T)
        _rescale_and_append(z[N], w[N] / a, N, mu, ell, gamma, psi, kappa, T)


def _last_row(
    z: Number,
    N: int,
    mu: Column[Number],
    ell: Column[Number],
    alpha: Column[Number],
    beta: Column[Number],
    gamma: Column[Number],
    delta: Column[Number],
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
    z: Number,
    N: int,
    mu: Column[Number],
    ell: Column[Number],
    alpha: Column[Number],
    beta: Column[Number],
    gamma: Column[Number],
    delta: Column[Number],
    psi: Column[Number],
    kappa: Column[Number],
    T: Column[Number],
) -> Number:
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
    z: Number,
    omega: Number,
    N: int,
    mu: Column[Number],
    ell: Column[Number],
    gamma: Column[Number],
    psi: Column[Number],
    kappa: Column[Number],
    T: Column[Number],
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
