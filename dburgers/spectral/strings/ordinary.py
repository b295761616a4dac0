"""The ordinary string −φ'' = z m φ, of Hunter–Saxton and Camassa–Holm (docs/spectral.md)."""

from collections.abc import Callable, Sequence

from dburgers.arithmetic.kinds import Column, Number, nonzero


def eliminate(
    g: Number, h: Number, y: Number, l: Number, kappa: Number, tiny: Number
) -> tuple[Number, ...]:
    """Cross the gap l and the load κ/z, with φ/φ' = y − g. `sturm` says what this returns."""
    y = y + l - g
    p = nonzero(1 - kappa * y, tiny)
    return h, h, y / p, y, p, h + 1, kappa


def add_eigenvalues(
    z: Column[Number],
    w: Column[Number],
    start: int,
    stop: int,
    mu: Column[Number],
    ell: Column[Number],
) -> None:
    """Grow the wall string from `start` to `stop` masses. |z| decreases, and w goes with it.

    U and V are the factors by which Stieltjes' two Hankel determinants grow.
    """
    for N in range(start, stop):
        value, weight, ratio = z[N], w[N], w[N] / z[N]
        chi = U = V = value * 0 + 1
        slope = value * 0
        for k in range(N):
            moment = mu[k] * chi
            U_next = U + weight * moment * chi
            slope += value * moment
            step = ell[k] * slope
            V_next = V + ratio * step * slope
            chi -= step
            mu[k] *= V * V / (U * U_next)
            ell[k] *= U_next * U_next / (V * V_next)
            U, V = U_next, V_next
        mu[N], ell[N] = V * V / (U * weight * chi * chi), ratio * chi * chi / V


def polynomials(
    eigenvalues: Sequence[Number], residues: Sequence[Number], polynomial: Callable[[list], Number]
) -> tuple[Number, Number, Number]:
    """(C, B, A) of the wall string: A = Π (1 − z/λ), and C = B = A Σ residue / (z − λ)."""
    A, B = polynomial([1]), polynomial([])
    for z, b in zip(eigenvalues, residues, strict=True):
        factor = polynomial([1, -1 / z])
        A, B = A * factor, B * factor - A * (b / z)
    return B, B, A
