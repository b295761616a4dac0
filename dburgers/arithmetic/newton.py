"""Newton's method within a bracket, for a function that rises.

Each evaluation moves one end of the bracket to the point. A step that would leave the bracket is
replaced by a bisection, so the method cannot fail, even where the slope is 0.

There are two forms, because neither is quick enough for the work of the other. For a polynomial of
a panel, `root` takes about 6 µs. `roots` takes 140 µs for one, nearly all in the calls of numpy,
but only 0.5 µs for each of many. Cutting folds needs each root before it knows the next, while u is
evaluated at thousands of points at once. scipy's `brentq` and `elementwise.find_root` use no slope,
and take two to eight times as long.
"""

import math
from collections.abc import Callable

import numpy as np

from dburgers.values.arrays import Array, Indices

# Newton's method takes about five steps. These limits are for bisection alone, which needs 53 to
# reach the rounding of [−1, 1], and more for a bracket that is wide against its root.
_MOST_STEPS = 100
_MOST_STEPS_OF_MANY = 60

# A step leaves an error of about its square, so one that is this short leaves only rounding.
_LAST_STEP = 1e-8
_ROUNDING = 1e-16  # of the whole rise; no step can improve on a smaller miss
_LEAST_SLOPE = 1e-300  # stands for a slope that is not positive, and gives a step far outside


def root(
    function: Callable[[float], tuple[float, float]],
    level: float,
    low: float,
    high: float,
    resolution: float = 0.0,
) -> float:
    """Where a function that rises from `low` to `high` takes this level, or else the nearer end.

    `function(x)` gives its value and its slope. The search ends at a step or a bracket that is
    shorter than `resolution`, and at the latest when rounding leaves no other point to try.
    """
    x = (low + high) / 2
    for _ in range(_MOST_STEPS):
        value, slope = function(x)
        if value < level:
            low = x
        else:
            high = x

        step = (level - value) / slope if slope > 0 else math.inf
        following = x + step
        if abs(step) < resolution or high - low < resolution or following == x:
            break
        if not low < following < high:
            following = (low + high) / 2
            if following in (low, high):  # no float lies between them
                break
        x = following
    return x


def roots(
    functions: Callable[[Indices, Array], tuple[Array, Array]], levels: Array, rises: Array
) -> Array:
    """The same for many functions on [−1, 1]. Function k rises from 0 to `rises[k]`.

    `functions(which, x)` gives the values and the slopes of the functions `which`, each at its own
    x. Each level must lie strictly between 0 and its rise.
    """
    x = 2 * levels / rises - 1  # as if each were straight
    lows = np.full(len(x), -1.0)
    highs = np.full(len(x), 1.0)
    todo = np.arange(len(x))
    for _ in range(_MOST_STEPS_OF_MANY):
        if not len(todo):
            break
        here = x[todo]
        value, slope = functions(todo, here)
        miss = value - levels[todo]

        # The sign of the miss tells which end of the bracket moves.
        is_short = miss < 0
        low = np.where(is_short, here, lows[todo])
        high = np.where(is_short, highs[todo], here)
        lows[todo] = low
        highs[todo] = high

        with np.errstate(over="ignore"):
            step = -miss / np.maximum(slope, _LEAST_SLOPE)
        following = here + step
        is_inside = (low <= following) & (following <= high)
        x[todo] = np.where(is_inside, following, (low + high) / 2)

        # Where the function is nearly flat a step gains less, so it has to be shorter there.
        rise = rises[todo]
        has_converged = np.abs(step) < _LAST_STEP * slope / rise
        is_exact = np.abs(miss) < _ROUNDING * rise
        is_done = is_inside & (has_converged | is_exact)
        todo = todo[~is_done]
    return x
