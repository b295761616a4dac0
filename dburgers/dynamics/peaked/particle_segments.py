"""Peakons of both signs while no collision is near, by the particle equations themselves.

In logarithms these keep every mass and gap to its own size, and take ever longer steps as the
peakons part. When a piece of u turns steep, the equation's own variables take over. See "Small
masses" in docs/antipeakons.md, and dynamics/segments.py for what a segment must do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.peaked.pieces import Pieces
from dburgers.dynamics.peaked.rates import Rates, particle_rates, rates_of
from dburgers.dynamics.segments import Segment
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.values.arrays import Array, Mask

# The particle equations are left when a piece is this steep, since masses of opposite signs then
# grow and cancel in u.
_STEEP = 6
# They are taken up when all pieces are below this. The distance between the two keeps the solver
# from switching back and forth.
_GENTLE = 3


@dataclass(frozen=True)
class SegmentRules:
    """What all segments of one solve share. `steep_segment` makes one that passes collisions."""

    b: float
    is_compiled: bool
    steep_segment: Callable[["SegmentRules", Pieces, float], Segment]
    dissipation: float = 0.0

    def segment(self, pieces: Pieces, t: float) -> Segment:
        """The segment that starts from these pieces at the time t, in variables that suit them."""
        if (pieces.steepness() < _GENTLE).all():
            return _ParticleSegment(self, pieces.unstretched(), t)
        return self.steep_segment(self, pieces, t)


@dataclass(frozen=True)
class _ParticleSegment:
    """The unknowns are those of `particle_rates`. Every stretch is 1, so the loads are masses."""

    rules: SegmentRules
    initial: Pieces
    t: float
    span: float = np.inf

    @cached_property
    def _shocks(self) -> Array:
        """One for each knot, or none at all if all are zero."""
        return self.initial.s if self.initial.s.any() else np.empty(0)

    def start(self) -> Array:
        initial = self.initial
        return np.zeros(len(initial.gaps) + len(initial.loads) + len(self._shocks) + 1)

    @cached_property
    def rates(self) -> Rates:
        return rates_of(
            particle_rates,
            self.rules.is_compiled,
            self.initial.gaps,
            self.initial.loads,
            self._shocks,
            float(self.rules.b),
        )

    def closing_rate(self) -> float:
        return self.initial.speed or 1.0

    def _pieces(self, y: Array) -> Pieces:
        initial = self.initial
        first_mass = len(initial.gaps)
        first_shock = first_mass + len(initial.loads)
        gaps = initial.gaps * np.exp(y[:first_mass])
        x = initial.x + y[-1]

        # A mass changes in its logarithm, but beside a shock it changes in units of |m| + s.
        change = y[first_mass:first_shock]
        is_plain = initial.s == 0
        plain = initial.loads * np.exp(change * is_plain)  # the other changes might overflow
        shocked = initial.loads + (np.abs(initial.loads) + initial.s) * change
        m = np.where(is_plain, plain, shocked)

        s = initial.s
        if len(self._shocks):
            s = s * np.exp(y[first_shock:-1])
        return initial.with_masses(gaps, m, s, x)

    def openness(self, y: Array) -> Array:
        """No gap closes here. The segment ends where one turns steep."""
        return 1 - self._pieces(y).steepness() / _STEEP

    def snapshot(self, y: Array, t: float) -> Snapshots:
        pieces = self._pieces(y)
        energy = pieces.energy() if self.rules.b == 2 else None
        return pieces.snapshot(energy)

    def restarted(self, y: Array, t: float, closed: Mask, log: CollisionLog) -> Segment:
        return self.rules.segment(self._pieces(y), t)
