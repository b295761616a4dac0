"""The cubic string −φ''' = z m φ, of derivative Burgers and Degasperis–Procesi (docs/spectral.md).

The inverse recurrence builds the string with a wall, numbered from the right: masses μ_k, the gap
ℓ_k to the left of each, and the wall beyond the last gap. The letters are those of the page.
"""

from collections.abc import Callable, Sequence

from dburgers.arithmetic.kinds import Column, Number, nonzero
from dburgers.spectral.strings.transfer import State


def eliminate(
    g: Number, h: Number, y: Number, l: Number, kappa: Number, tiny: Number
) -> tuple[Number, ...]:
    """Cross the gap l and the load κ/z. `sturm` says what this returns.

    This is one step of "The Sturm count of the cubic string". With φ the solution at z and ψ the
    one at −z, it carries g = ψ/ψ'', h = ψ'/ψ'' and y = φ'/φ''.
    """
    # Along the gap, φ and ψ are parabolas. g takes the old h.
    g = g + l * (h + l / 2)
    h = h + l
    y = y + l

    # The mass multiplies ψ'' by d, and φ'' by the pivot p.
    d = 1 + kappa * g
    e = kappa * h
    p = nonzero(d - e * y, tiny * d)
    over_d = 1 / d
    return g * over_d, h * over_d, y / p, y, p, d, e


def c_residues(eigenvalues: Sequence[Number], residues: Sequence[Number]) -> list[Number]:
    """c_k = −Σ_j b_j b_k / (λ_j + λ_k), the residues of Z (the paper's eq:cb-relation)."""
    modes = list(zip(eigenvalues, residues, strict=True))
    c = []
    for lambda_k, b_k in modes:
        terms = (b_j / (lambda_k + lambda_j) for lambda_j, b_j in modes)
        c.append(b_k * -1 * sum(terms, start=b_k * 0))
    return c


def polynomials(
    eigenvalues: Sequence[Number], residues: Sequence[Number], polynomial: Callable[[list], Number]
) -> State[Number]:
    """C = A Z, B = A W and A = Π (1 − z/λ) of the wall string (cor:laststep, with M = ∞).

    W = Σ b / (z − λ) and Z = Σ c / (z − λ). `polynomial` makes one from its coefficients, the
    constant first.
    """
    A = polynomial([1])
    B = polynomial([])
    C = polynomial([])
    modes = zip(eigenvalues, residues, c_residues(eigenvalues, residues), strict=True)
    for eigenvalue, b, c in modes:
        # The new term of B is A · factor · b / (z − λ), and factor / (z − λ) = −1/λ.
        factor = polynomial([1, -1 / eigenvalue])
        B = B * factor - A * (b / eigenvalue)
        C = C * factor - A * (c / eigenvalue)
        A = A * factor
    return C, B, A


def add_eigenvalues(
    z: Column[Number],
    w: Column[Number],
    start: int,
    stop: int,
    mu: Column[Number],
    ell: Column[Number],
) -> None:
    """Grow the string from `start` to `stop` masses. z decreases, and w goes with it.

    This is "The update of the cubic string", which takes three passes for each eigenvalue. All
    columns have one entry for each eigenvalue of the finished string.
    """
    # What one pass leaves for the next. A copy of z is a column of the right number type.
    alpha = z.copy()
    beta = z.copy()
    gamma = z.copy()
    delta = z.copy()
    psi = z.copy()
    kappa = z.copy()
    T = z.copy()
    for N in range(start, stop):
        _adjoint_to_the_wall(z[N], N, mu, ell, alpha, beta, gamma, delta)
        a = _wave_from_the_wall(z[N], N, mu, ell, alpha, beta, gamma, delta, psi, kappa, T)
        omega = w[N] / a
        _rescale_and_append(z[N], omega, N, mu, ell, gamma, psi, kappa, T)


def _adjoint_to_the_wall(
    z: Number,
    N: int,
    mu: Column[Number],
    ell: Column[Number],
    alpha: Column[Number],
    beta: Column[Number],
    gamma: Column[Number],
    delta: Column[Number],
) -> None:
    """The first pass: carry the adjoint solution γ at z to the wall, filling α, β, γ and δ.

    Up to signs, β and α are its first and second derivatives, and (α, β, γ) is the last row of
    each partial transfer matrix. δ_k is the fall of γ over gap k.
    """
    twice_z = 2 * z
    alpha_k = z * 0
    beta_k = z * 0
    gamma_k = z * 0 + 1
    beta[0] = beta_k
    gamma[0] = gamma_k
    for k in range(N):
        alpha_k += twice_z * mu[k] * gamma_k
        delta_k = ell[k] * (beta_k + ell[k] / 2 * alpha_k)
        # The only subtraction. Replacing γ_N by its closed form makes the method unstable.
        gamma_k -= delta_k
        beta_k += ell[k] * alpha_k

        alpha[k] = alpha_k
        delta[k] = delta_k
        beta[k + 1] = beta_k
        gamma[k + 1] = gamma_k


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
    """The second pass: carry the solution at −z to the right end, filling ψ, κ and T.

    c is its value, e its slope and a its second derivative. Returns the last a.
    """
    twice_z = 2 * z
    c = z * 0
    e = z * 0
    a = z * 0 + 1
    over_twice_z = 1 / twice_z
    psi[N] = c
    T[N] = gamma[N] * gamma[N] * over_twice_z
    for k in range(N - 1, -1, -1):
        # The sums in which this solution meets the adjoint one.
        half_gap = ell[k] / 2
        p = gamma[k + 1] * a + alpha[k] * c
        q = alpha[k] * e + beta[k + 1] * a
        d = ell[k] * (p + half_gap * q)
        psi[k] = psi[k + 1] + d
        kappa[k] = (delta[k] * q + alpha[k] * d) * over_twice_z
        T[k] = T[k + 1] + 2 * mu[k] * psi[k] * psi[k]

        # Cross the gap, and then the mass.
        c += ell[k] * (e + half_gap * a)
        e += ell[k] * a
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
    """The third pass: rescale the N masses and gaps, and append one of each at the wall.

    U and G are the factors by which the paper's |u_k| and B_k grow with the new eigenvalue.
    """
    U = G = U_next = r = z * 0 + 1
    V = z * 0
    for k in range(N):
        # The factors at k + 1.
        shared = 2 * omega * mu[k] * gamma[k]
        r += shared * psi[k]
        V += shared * omega * gamma[k]
        U_next += omega * kappa[k]
        G_next = r * r + V * T[k + 1]

        U_squared = U * U
        mu[k] *= U_squared * U_squared / (G * G_next)
        ell[k] *= G_next / (U * U_next)
        U = U_next
        G = G_next

    tau = omega * gamma[N] * gamma[N]
    mu[N] = z * U * U * U * U / (G * tau * tau)
    ell[N] = tau / (z * U)
