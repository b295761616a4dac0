"""Peakons at one instant, by the slopes of u between them and by their masses as well.

Slopes stay regular through a collision, but hold a small mass only as a difference, and its error
would grow into a peak. So the solvers carry the masses too, and `reconciled` puts them back.
docs/antipeakons.md has the formulas.
"""

from dataclasses import dataclass, replace

import numpy as np

from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.shapes.peakon_sums import energy_of, sides
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left

_SMALL = 0.1  # of the slopes beside it; a smaller mass is known better as itself
_MILD = 8  # times the speed; on a steeper slope, a mass is put back later


@dataclass(frozen=True)
class Pieces:
    """n knots, and n − 1 pieces between them, or n on a circle.

    Attributes
    ----------
    gaps, rises
        The width of each piece, and how far u rises across it.
    stretch, tilt
        The slope σ = rise / 2 tanh(gap / 2) is tilt / stretch. At a collision the stretch is 0.
    s
        The shock at each knot.
    loads
        Its mass times the stretch on both sides, which stays finite. NaN if it is not known.
    u, x
        u just left of the first knot, and where that is.
    columns
        The first column of each knot in a Trajectory, and one past the last. Knots that have merged
        across the seam make the first negative.
    """

    gaps: Array
    rises: Array
    stretch: Array
    tilt: Array
    s: Array
    loads: Array
    u: float
    x: float
    columns: Indices
    period: float | None

    @classmethod
    def of_masses(
        cls, gaps: Array, m: Array, s: Array, x: float, columns: Indices, period: float | None
    ) -> "Pieces":
        before, slopes = sides(gaps, m, s, period)
        rises, ones = 2 * slopes * np.tanh(gaps / 2), np.ones(len(gaps))
        return cls(gaps, rises, ones, slopes, s, m, float(before[0]), x, columns, period)

    def with_masses(self, gaps: Array, m: Array, s: Array, x: float) -> "Pieces":
        """The same knots at a later time."""
        return self.of_masses(self._filling(gaps), m, s, x, self.columns, self.period)

    def _filling(self, gaps: Array) -> Array:
        """On a circle, the widest gap takes up what their sum lacks of the period."""
        gaps = gaps.copy()
        if self.period:
            gaps[gaps.argmax()] += self.period - gaps.sum()
        return gaps

    def beside(self, values: Array, outside: float) -> tuple[Array, Array]:
        """A value of each piece, as seen on the left and on the right of each knot."""
        if self.period:
            return np.concatenate([values[-1:], values[:-1]]), values
        padded = np.concatenate([[outside], values, [outside]])
        return padded[:-1], padded[1:]

    @cached_property
    def before(self) -> Array:
        """u just left of each knot."""
        return self.u + sums_from_left(self.rises[: len(self.s) - 1] - 2 * self.s[:-1])

    @cached_property
    def speed(self) -> float:
        """The largest |u|."""
        return float((np.abs(self.before - self.s) + self.s).max())

    @property
    def places(self) -> Array:
        return self.x + sums_from_left(self.gaps[: len(self.s) - 1])

    @property
    def masses(self) -> Array:
        return self.loads / np.multiply(*self.beside(self.stretch, 1))

    def steepness(self) -> Array:
        """For each piece, how fast it turns or is eaten by shocks, against the speed."""
        bites = (self.s + np.roll(self.s, -1))[: len(self.gaps)]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            rates = np.abs(self.tilt / self.stretch) + np.where(bites, bites / self.gaps, 0)
            return np.where(rates == 0, 0, rates / self.speed)

    def energy(self) -> float:
        """That of Camassa–Holm, where the stretch is √tanh(gap / 2) or 1."""
        T = np.tanh(self.gaps / 2)
        is_plain = self.stretch == 1
        return energy_of(self.before, T, self.tilt**2 * np.where(is_plain, T, 1))

    def with_stretch(self, stretch: Array) -> "Pieces":
        """The same u, if no piece is closed."""
        ratio = stretch / self.stretch
        loads = self.loads * np.multiply(*self.beside(ratio, 1))
        return replace(self, stretch=stretch, tilt=self.tilt * ratio, loads=loads)

    def reconciled(self) -> "Pieces":
        """Large masses are read from the slopes, and small ones are put back into them."""
        whole = self._closed_up()
        (Z_left, Z_right), (W_left, W_right), (T_left, T_right) = (
            whole.beside(*pair)
            for pair in ((whole.stretch, 1), (whole.tilt, 0), (np.tanh(whole.gaps / 2), 1))
        )
        both, arriving, leaving = Z_left * Z_right, Z_right * W_left, Z_left * W_right
        bends = whole.before * T_left + (whole.before - 2 * whole.s) * T_right
        seen = (arriving * (1 - T_left**2) - leaving * (1 - T_right**2) + both * bends) / 2
        steep, flat = np.abs(arriving) + np.abs(leaving), both * whole.speed
        is_small = np.abs(whole.loads) < _SMALL * (steep + flat)
        missing = np.zeros(len(seen))
        np.divide(
            whole.loads - seen, both, out=missing, where=is_small & (steep < 2 * _MILD * flat)
        )
        before, slopes = sides(whole.gaps, missing, 0 * missing, self.period)
        loads = np.where(is_small, whole.loads, seen)
        return replace(whole.turned(slopes), loads=loads, u=whole.u + before[0])

    def turned(self, slopes: Array | float) -> "Pieces":
        """With these added to its slopes."""
        rises = self.rises + 2 * slopes * np.tanh(self.gaps / 2)
        return replace(self, rises=rises, tilt=self.tilt + slopes * self.stretch)

    def _closed_up(self) -> "Pieces":
        """On a circle, the widths add up to the period and u returns to its start."""
        if not self.period:
            return self
        excess = (self.rises.sum() - 2 * self.s.sum()) / (2 * np.tanh(self.gaps / 2).sum())
        return replace(self.turned(-excess), gaps=self._filling(self.gaps))

    def merged(self, closed: Mask, with_shocks: bool) -> "Pieces":
        """Without the closed pieces. Their fall may join the shock that is left."""
        if not closed.any():
            return self
        if self.period and closed[-1]:
            return self._from_the_last_knot().merged(np.roll(closed, 1), with_shocks)
        n, kept = len(self.s), ~closed
        starts = np.flatnonzero(np.append(True, kept[: n - 1]))
        s = self.s - np.append(0, (closed * self.rises)[: n - 1]) / 2 * with_shocks
        is_steep = closed & ~(np.abs(self.tilt) < _MILD * self.speed * self.stretch)
        with np.errstate(divide="ignore", invalid="ignore"):
            masses = np.where(
                np.logical_or(*self.beside(is_steep.astype(float), 0)), np.nan, self.masses
            )
            sums = np.add.reduceat(masses, starts) * np.multiply(
                *self.beside(self.stretch[kept], 1)
            )
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in ("gaps", "rises", "stretch", "tilt")},
            s=np.add.reduceat(s, starts),
            loads=np.where(np.diff(starts, append=n) == 1, self.loads[starts], sums),
            columns=self.columns[np.append(starts, n)],
        )

    def _from_the_last_knot(self) -> "Pieces":
        names = ("gaps", "rises", "stretch", "tilt", "s", "loads")
        first = self.columns[-2] - (self.columns[-1] - self.columns[0])
        return replace(
            self,
            **{name: np.roll(getattr(self, name), 1) for name in names},
            u=self.before[-1],
            x=self.x - self.gaps[-1],
            columns=np.append(first, self.columns[:-1]),
        )

    def record(self, log: CollisionLog, t: float, j: int, loss: float = 0.0) -> None:
        """Log that piece j closes. Past the seam, the columns count on into the next copy."""
        count = self.columns[-1] - self.columns[0]
        columns = np.append(self.columns, self.columns[1] + count)[j : j + 3]
        lap = int(columns[0] < 0)
        first, joined, stop = (columns + lap * count).tolist()
        log.add(t, self.places[j] + lap * (self.period or 0), first, joined, stop - 1, loss)

    def snapshot(self, energy: float | None = None) -> Snapshots:
        """Columns that have merged across the seam stay last, at the left side of the next copy."""
        sizes, x, m, s = np.diff(self.columns), self.places, self.masses, self.s
        u, gaps, beyond = self.before - s, self.gaps[: len(s) - 1], -self.columns[0]
        if beyond:
            assert self.period
            sizes = np.concatenate([sizes[:1] - beyond, sizes[1:], [beyond]])
            last, gaps = (x[0] + self.period, 0, 0, self.u), self.gaps
            x, m, s, u = map(np.append, (x, m, s, u), last)
        return Snapshots(sizes, x, m, s, u, gaps, np.array([] if energy is None else [energy]))
