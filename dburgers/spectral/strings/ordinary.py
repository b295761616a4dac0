"""The ordinary string −φ'' = z m φ, of Hunter–Saxton and Camassa–Holm (docs/spectral.md).

The inverse recurrence builds the string with a wall, numbered from the right: masses μ_k, the gap
ℓ_k to the left of each, and the wall beyond the last gap.
"""

from collections.abc import Callable, Sequence

from dburgers.arithmetic.kinds import Column, Number, nonzero
from dburgers.spectral.strings.transfer import State


def eliminate(
    g: Number, h: Number, y: Number, l: Number, kappa: Number, tiny: Number
) -> tuple[Number, ...]:
    """Cross the gap l and the load κ/z. `sturm` says what this returns.

    This string needs only one number, φ/φ', but takes the three of the cubic one, so that both can
    start alike. They hold φ/φ' = y − g, where g is 0 after the first step, and h is always 0.
    """
    zero = h
    y = y + l - g
    p = nonzero(1 - kappa * y, tiny)
    return zero, zero, y / p, y, p, zero + 1, kappa


def add_eigenvalues(
    z: Column[Number],
    w: Column[Number],
    start: int,
    stop: int,
    mu: Column[Number],
    ell: Column[Number],
) -> None:
    """Grow the string from `start` to `stop` masses. |z| decreases, and w goes with it.

    This is "The update of the ordinary string". χ is the solution at the new eigenvalue, and σ its
    slope. U and V are the factors by which Stieltjes' two Hankel determinants grow.
    """
    for N in range(start, stop):
        eigenvalue = z[N]
        weight = w[N]
        w_over_z = weight / eigenvalue
        sigma = eigenvalue * 0
        chi = U = V = eigenvalue * 0 + 1
        for k in range(N):
            # Cross the mass μ_k.
            mu_chi = mu[k] * chi
            U_next = U + weight * mu_chi * chi
            sigma += eigenvalue * mu_chi

            # Cross the gap ℓ_k.
            ell_sigma = ell[k] * sigma
            V_next = V + w_over_z * ell_sigma * sigma
            chi -= ell_sigma

            # Neither is needed again, so both can be rescaled in place.
            mu[k] *= V * V / (U * U_next)
            ell[k] *= U_next * U_next / (V * V_next)
            U = U_next
            V = V_next

        # Append a mass and a gap at the wall.
        mu[N] = V * V / (U * weight * chi * chi)
        ell[N] = w_over_z * chi * chi / V


def polynomials(
    eigenvalues: Sequence[Number], residues: Sequence[Number], polynomial: Callable[[list], Number]
) -> State[Number]:
    """(C, B, A) of the wall string: A = Π (1 − z/λ), and C = B = A Σ residue / (z − λ).

    `polynomial` makes one from its coefficients, the constant first.
    """
    A = polynomial([1])
    B = polynomial([])
    for eigenvalue, b in zip(eigenvalues, residues, strict=True):
        # The new term of B is A · factor · b / (z − λ), and factor / (z − λ) = −1/λ.
        factor = polynomial([1, -1 / eigenvalue])
        B = B * factor - A * (b / eigenvalue)
        A = A * factor
    return B, B, A
