"""The types of our float64 arrays, and small operations on them."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
SMALLEST = float(np.finfo(float).tiny)  # the least normal float; below it, digits are lost


def rounded(value: Fraction) -> float:
    """The nearest float, or an infinity past the range."""
    return quotient(value.numerator, value.denominator)


def quotient(top: int, bottom: int) -> float:
    """top / bottom for bottom > 0, rounded once; an infinity past the range."""
    try:
        return top / bottom
    except OverflowError:
        return math.inf if top > 0 else -math.inf


def spread(count: int, most: int) -> Indices:
    """Up to `most` evenly spaced indices below `count`, the ends included."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def detached(value: object) -> Any:
    """The tensor of any library as a numpy array, also within a list. All else stays as it is."""
    if isinstance(value, list | tuple) and value and hasattr(value[0], "detach"):
        return [detached(item) for item in value]
    tensor: Any = value
    if hasattr(tensor, "detach"):  # torch converts only without a gradient, and on the processor
        tensor = tensor.detach().cpu()
        if str(tensor.dtype).endswith("bfloat16"):  # which numpy does not have
            tensor = tensor.float()
        return np.asarray(tensor.numpy())
    is_foreign = hasattr(value, "__array__") and not isinstance(value, np.ndarray | np.generic)
    return np.asarray(value) if is_foreign else value


def frozen(values: ArrayLike) -> Array:
    """A float64 copy that cannot be written to."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def sums_from_left(m: Array) -> Array:
    """L_k = m_1 + … + m_k for k = 0 … n, along the last axis."""
    sums = np.zeros((*m.shape[:-1], m.shape[-1] + 1))
    np.cumsum(m, axis=-1, out=sums[..., 1:])
    return sums


def sums_from_right(m: Array) -> Array:
    """R_k = m_{k+1} + … + m_n for k = 0 … n. Summed from the right, since M − L_k cancels."""
    return sums_from_left(m[..., ::-1])[..., ::-1]
