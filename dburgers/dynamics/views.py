"""What the pictures of a problem show: which times, which solitons and which range of x."""

from dburgers.values.arrays import Array


def padded(places: Array, least: float = 0.0, share: float = 0.15) -> tuple[float, float]:
    """The range of `places`, with a margin on each side."""
    low, high = float(places.min()), float(places.max())
    margin = max(share * (high - low), least) or max(1.0, 1e-6 * abs(low))
    return low - margin, high + margin
