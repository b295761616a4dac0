"""Peakons of both signs while no collision is near, by the particle equations themselves.

In logarithms these keep every mass and gap to its own size, and take ever longer steps as the
peakons part. When a piece of u turns steep, the equation's own variables take over.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.rates import Rates, bound, mass_rates
from dburgers.dynamics.segments import Segment
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.values.arrays import Array, Mask

_GENTLE, _STEEP = 3, 6  # such a segment starts below the one, and ends at the other


@dataclass(frozen=True)
class SegmentRules:
    """What all segments of one solve share. `steep_segment` makes one that passes collisions."""

    b: float
    is_compiled: bool
    steep_segment: Callable[["SegmentRules", Pieces, float], Segment]
    dissipation: float = 0.0

    def segment(self, pieces: Pieces, t: float) -> Segment:
        if not (pieces.steepness() < _GENTLE).all():
            return self.steep_segment(self, pieces, t)
        return _ParticleSegment(self, pieces.with_stretch(np.ones(len(pieces.gaps))), t)


@dataclass(frozen=True)
class _ParticleSegment:
    """The unknowns are those of `mass_rates`."""

    rules: SegmentRules
    initial: Pieces
    t: float
    span: float = np.inf

    @cached_property
    def _shocks(self) -> Array:
        return self.initial.s if self.initial.s.any() else np.empty(0)

    def start(self) -> Array:
        return np.zeros(len(self.initial.gaps) + len(self.initial.s) + len(self._shocks) + 1)

    @cached_property
    def rates(self) -> Rates:
        constants = self.initial.gaps, self.initial.loads, self._shocks, float(self.rules.b)
        return bound(mass_rates, self.rules.is_compiled, *constants)

    def pace(self) -> float:
        return self.initial.speed or 1.0

    def _pieces(self, y: Array) -> Pieces:
        start, (gaps, n) = self.initial, map(len, (self.initial.gaps, self.initial.s))
        change, m, s = y[gaps : gaps + n], start.loads, start.s
        m = np.where(s, m + (np.abs(m) + s) * change, m * np.exp(change * (s == 0)))
        s = s * np.exp(y[gaps + n : -1]) if len(self._shocks) else s
        return start.with_masses(start.gaps * np.exp(y[:gaps]), m, s, start.x + y[-1])

    def openness(self, y: Array) -> Array:
        return 1 - self._pieces(y).steepness() / _STEEP

    def snapshot(self, y: Array, t: float) -> Snapshots:
        pieces = self._pieces(y)
        return pieces.snapshot(pieces.energy() if self.rules.b == 2 else None)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        return self.rules.segment(self._pieces(y), t)
