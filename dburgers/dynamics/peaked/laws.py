"""What peakons conserve besides M and the M_k."""

import numpy as np

from dburgers.dynamics.measures import product_law
from dburgers.numerals import Array


def _log_shares(log_gaps: Array) -> Array:
    """log(1 − e^{−l}), also where l underflows."""
    return np.log(-np.expm1(-np.exp(np.maximum(log_gaps, -40)))) + np.minimum(log_gaps + 40, 0)


PRODUCT = product_law(_log_shares)
