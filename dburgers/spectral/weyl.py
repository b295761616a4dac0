"""The Weyl functions of spectral data, for any number type: rationals, floats or balls."""

from collections.abc import Sequence
from typing import Any


def c_residues(eigenvalues: Sequence[Any], residues: Sequence[Any]) -> list[Any]:
    """c_k = −Σ_j b_j b_k / (λ_j + λ_k), the residues of Z (the paper's eq:cb-relation)."""
    pairs = list(zip(eigenvalues, residues, strict=True))
    return [-b * sum(other / (z + w) for w, other in pairs) for z, b in pairs]


def polynomials(
    eigenvalues: Sequence[Any], residues: Sequence[Any], M: Any, polynomial: Any
) -> tuple[Any, Any, Any]:
    """C = A Z, B = A W and A = −2Mz Π (1 − z/λ) (cor:laststep), of the type `polynomial`."""
    A, B, C = polynomial([0, -2 * M]), polynomial([]), polynomial([1])
    for z, b, c in zip(eigenvalues, residues, c_residues(eigenvalues, residues), strict=True):
        factor = polynomial([1, -1 / z])
        A, B, C = A * factor, B * factor - A * (b / z), C * factor - A * (c / z)
    return C, B, A
