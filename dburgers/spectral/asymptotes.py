"""The straight lines x = t/λ_k + phase that peakons follow as t → ±∞."""

from collections.abc import Sequence

import numpy as np

from dburgers.arithmetic.precision import Real, to_fraction, to_wide
from dburgers.values.arrays import Array

_CLOSE = 1e-3  # nearer eigenvalues are subtracted exactly


def offsets(eigenvalues: Sequence[Real], power: int) -> Array:
    """The phases less log b_k, for the past and for the future: shape (2, n). Costs O(n²).

    Each faster peakon adds 2 log |1 − λ_k/λ_i| to the future phase of peakon k, and each slower one
    to its past phase. On the cubic string, log(1 + λ_k/λ_i) is taken off each term.
    """
    z, found = to_wide(eigenvalues), np.zeros((2, len(eigenvalues)))
    index, signs = np.arange(len(z)), np.sign(z.mantissa)
    for k, value in enumerate(eigenvalues):
        ratio = z[k] / z
        logs = (1 - ratio).log()
        for i in np.flatnonzero((logs < np.log(_CLOSE)) & (index != k)).tolist():
            logs[i] = to_wide([1 - to_fraction(value) / to_fraction(eigenvalues[i])]).log()[0]
        terms = 2 * logs - (power - 1) * (1 + abs(ratio)).log()
        faster = np.where(signs == signs[k], index < k, signs > 0)
        found[:, k] = terms[~faster & (index != k)].sum(), terms[faster].sum()
    return found
