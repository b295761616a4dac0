"""The natural sizes of peakons. A peak has the width α, and moves at about its height."""

import numpy as np

from dburgers.solitons import Solitons
from dburgers.values.arrays import Array


def top_speed(solitons: Solitons) -> float:
    """The largest |u| at t = 0, or the root of the energy in one gap if a collision is near."""
    u, gaps = solitons.profile, solitons.all_gaps / solitons.equation.alpha
    rises = np.diff(u.values, append=u.values[0])[: len(gaps)]
    stored = np.abs(rises) / (2 * np.sqrt(np.tanh(gaps / 2)))
    gathered = stored.max(initial=0) if solitons.equation.b == 2 else 0
    return float(max((np.abs(u.values) + np.abs(u.s)).max(), gathered))


class PeakonScales:
    age_name = "|t| max |u|"
    far = 1e-6  # x is rounded, but the origin means nothing to a peak

    def length(self, solitons: Solitons, t: Array) -> Array:
        return np.maximum(
            solitons.equation.alpha,
            np.abs(t) * min(np.abs(solitons.m).max() or np.inf, top_speed(solitons)),
        )

    def speed(self, solitons: Solitons, t: Array) -> Array:
        return np.full(len(t), top_speed(solitons))

    def age(self, solitons: Solitons, t: Array) -> Array:
        return np.abs(t) * top_speed(solitons) / solitons.equation.alpha

    def allowance(self, solitons: Solitons, t: Array) -> Array:
        return np.maximum(1, self.age(solitons, t) / 1000)


SCALES = PeakonScales()
