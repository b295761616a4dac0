"""Peakons at one instant, by the slopes of u between them and by their masses as well.

Slopes stay regular through a collision, but hold a small mass only as a difference, and its error
would grow into a peak. So the solvers carry the masses too, and `reconciled` puts them back.
docs/antipeakons.md has the formulas. As there, T = tanh(gap / 2), and Z is the stretch of a piece:
ξ for Camassa–Holm, and F for Degasperis–Procesi.
"""

from dataclasses import dataclass, replace

import numpy as np

from dburgers.dynamics.collision_log import CollisionLog
from dburgers.dynamics.snapshots import Snapshots
from dburgers.runtime.locks import cached_property
from dburgers.shapes.peakon_sums import energy_of, sides
from dburgers.values.arrays import Array, Indices, Mask, sums_from_left

# A mass below this share of the slopes and the speed beside it would lose a digit or more as their
# difference. It is known better as itself.
_SMALL = 0.1
# A slope is mild up to this many times the speed. Beside a steeper one the stretch is near zero,
# and a load is not divided by it: its mass is put back later.
_MILD = 8


@dataclass(frozen=True)
class Pieces:
    """n knots, and n − 1 pieces between them, or n on a circle. Piece j starts at knot j.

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
        """With a stretch of 1, so that the tilts are the slopes and the loads are the masses."""
        u_left, slopes = sides(gaps, m, s, period)
        return cls(
            gaps=gaps,
            rises=2 * slopes * np.tanh(gaps / 2),
            stretch=np.ones(len(gaps)),
            tilt=slopes,
            s=s,
            loads=m,
            u=float(u_left[0]),
            x=x,
            columns=columns,
            period=period,
        )

    def with_masses(self, gaps: Array, m: Array, s: Array, x: float) -> "Pieces":
        """The same knots at a later time."""
        return self.of_masses(self._filling_period(gaps), m, s, x, self.columns, self.period)

    def _filling_period(self, gaps: Array) -> Array:
        """On a circle, the widest gap takes up what their sum lacks of the period."""
        gaps = gaps.copy()
        if self.period:
            gaps[gaps.argmax()] += self.period - gaps.sum()
        return gaps

    # What can be read from the pieces.

    def beside(self, values: Array, outside: float) -> tuple[Array, Array]:
        """A value of each piece, as seen on the left and on the right of each knot.

        On the line, the two outer knots see `outside` on their outer sides.
        """
        if self.period:
            return np.concatenate([values[-1:], values[:-1]]), values
        padded = np.concatenate([[outside], values, [outside]])
        return padded[:-1], padded[1:]

    def product_beside(self, factors: Array) -> Array:
        """For each knot, the product of the factors of the two pieces that meet there."""
        left, right = self.beside(factors, 1)
        return left * right

    @cached_property
    def u_left(self) -> Array:
        """u just left of each knot. It falls by 2s at a knot, and then rises across a piece."""
        n = len(self.s)
        return self.u + sums_from_left(self.rises[: n - 1] - 2 * self.s[:-1])

    @cached_property
    def speed(self) -> float:
        """The largest |u|."""
        return float((np.abs(self.u_left - self.s) + self.s).max())

    @property
    def places(self) -> Array:
        n = len(self.s)
        return self.x + sums_from_left(self.gaps[: n - 1])

    @property
    def masses(self) -> Array:
        return self.loads / self.product_beside(self.stretch)

    def steepness(self) -> Array:
        """For each piece, how fast it turns or is eaten by shocks, against the speed."""
        end_shocks = (self.s + np.roll(self.s, -1))[: len(self.gaps)]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            turning = np.abs(self.tilt / self.stretch)
            eating = np.where(end_shocks, end_shocks / self.gaps, 0)
            rates = turning + eating
            return np.where(rates == 0, 0, rates / self.speed)

    def energy(self) -> float:
        """That of Camassa–Holm. The slope of a piece holds σ² T = η² of it."""
        T = np.tanh(self.gaps / 2)
        # The stretch is either 1, and the tilt is σ, or it is √T, and the tilt is η.
        eta_squared = self.tilt**2 * np.where(self.stretch == 1, T, 1)
        return energy_of(self.u_left, T, eta_squared)

    # The same u in other variables.

    def with_stretch(self, stretch: Array) -> "Pieces":
        """The same u, if no piece is closed."""
        ratio = stretch / self.stretch
        loads = self.loads * self.product_beside(ratio)
        return replace(self, stretch=stretch, tilt=self.tilt * ratio, loads=loads)

    def unstretched(self) -> "Pieces":
        """The same u with a stretch of 1, if no piece is closed."""
        return self.with_stretch(np.ones(len(self.gaps)))

    # Making the slopes and the masses agree.

    def reconciled(self) -> "Pieces":
        """Large masses are read from the slopes, and small ones are put back into them."""
        return self._made_periodic().with_masses_put_back()

    def _made_periodic(self) -> "Pieces":
        """On a circle, the widths add up to the period and u returns to its start."""
        if not self.period:
            return self
        net_rise = self.rises.sum() - 2 * self.s.sum()
        excess_slope = net_rise / (2 * np.tanh(self.gaps / 2).sum())
        return replace(self._with_slopes_added(-excess_slope), gaps=self._filling_period(self.gaps))

    def with_masses_put_back(self) -> "Pieces":
        """Compare each load with what the slopes make of it, and keep the better of the two.

        A mass is half the fall of u_x at its knot. At the ends of a piece u_x = σ ∓ ū T, where
        u = ū ∓ σ T. So with u⁻ and u⁺ on the two sides of the knot,

            2m = σ_left (1 − T_left²) − σ_right (1 − T_right²) + u⁻ T_left + u⁺ T_right.

        Every term here is multiplied by Z_left Z_right, as the load is, so that none is infinite.
        """
        Z_left, Z_right = self.beside(self.stretch, 1)
        tilt_left, tilt_right = self.beside(self.tilt, 0)
        T_left, T_right = self.beside(np.tanh(self.gaps / 2), 1)
        Z_both = Z_left * Z_right
        slope_left = Z_right * tilt_left
        slope_right = Z_left * tilt_right

        # The loads according to the slopes.
        u_right = self.u_left - 2 * self.s
        bends = self.u_left * T_left + u_right * T_right
        fall = slope_left * (1 - T_left**2) - slope_right * (1 - T_right**2) + Z_both * bends
        loads_by_slopes = fall / 2

        # A load is kept if it is small beside those terms. One that is NaN is not small.
        slope_sizes = np.abs(slope_left) + np.abs(slope_right)
        speed_size = Z_both * self.speed
        is_small = np.abs(self.loads) < _SMALL * (slope_sizes + speed_size)
        is_mild = slope_sizes < 2 * _MILD * speed_size
        loads = np.where(is_small, self.loads, loads_by_slopes)

        # u is linear in the masses, so peakons with the masses that it lacks are added to it.
        missing = np.zeros(len(loads))
        np.divide(self.loads - loads_by_slopes, Z_both, out=missing, where=is_small & is_mild)
        no_shocks = 0 * missing
        added_u, added_slopes = sides(self.gaps, missing, no_shocks, self.period)
        return replace(self._with_slopes_added(added_slopes), loads=loads, u=self.u + added_u[0])

    def _with_slopes_added(self, slopes: Array | float) -> "Pieces":
        rises = self.rises + 2 * slopes * np.tanh(self.gaps / 2)
        return replace(self, rises=rises, tilt=self.tilt + slopes * self.stretch)

    # Collisions.

    def merged(self, closed: Mask, with_shocks: bool) -> "Pieces":
        """Without the closed pieces. Their fall may join the shock that is left."""
        if not closed.any():
            return self
        if self.period and closed[-1]:  # move the seam to a piece that stays open
            return self._from_the_last_knot().merged(np.roll(closed, 1), with_shocks)

        # The knots fall into runs, each of which becomes one knot. `starts` are their first knots.
        n = len(self.s)
        kept = ~closed
        starts = np.flatnonzero(np.append(True, kept[: n - 1]))

        # u falls by twice a shock, so a closed piece adds −rise / 2 to that of its run.
        s = self.s
        if with_shocks:
            closed_rises = (closed * self.rises)[: n - 1]
            s = s - np.append(0, closed_rises) / 2

        return replace(
            self,
            gaps=self.gaps[kept],
            rises=self.rises[kept],
            stretch=self.stretch[kept],
            tilt=self.tilt[kept],
            s=np.add.reduceat(s, starts),
            loads=self._merged_loads(closed, starts),
            columns=self.columns[np.append(starts, n)],
        )

    def _merged_loads(self, closed: Mask, starts: Indices) -> Array:
        """The load of each run of knots, from the sum of its masses.

        Beside a piece that has turned vertical, the masses are huge and cancel. The load is then
        NaN, which makes `reconciled` read it from the slopes.
        """
        is_mild = np.abs(self.tilt) < _MILD * self.speed * self.stretch
        is_vertical = closed & ~is_mild
        on_left, on_right = self.beside(is_vertical.astype(float), 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            masses = np.where(np.logical_or(on_left, on_right), np.nan, self.masses)
            sums = np.add.reduceat(masses, starts) * self.product_beside(self.stretch[~closed])
        is_alone = np.diff(starts, append=len(self.s)) == 1
        return np.where(is_alone, self.loads[starts], sums)

    def _from_the_last_knot(self) -> "Pieces":
        """The same u on a circle, starting at the copy of the last knot one period to the left."""
        first_column = self.columns[-2] - self._column_count
        return replace(
            self,
            gaps=np.roll(self.gaps, 1),
            rises=np.roll(self.rises, 1),
            stretch=np.roll(self.stretch, 1),
            tilt=np.roll(self.tilt, 1),
            s=np.roll(self.s, 1),
            loads=np.roll(self.loads, 1),
            u=self.u_left[-1],
            x=self.x - self.gaps[-1],
            columns=np.append(first_column, self.columns[:-1]),
        )

    @property
    def _column_count(self) -> int:
        return self.columns[-1] - self.columns[0]

    # What is written down.

    def record(self, log: CollisionLog, t: float, j: int, loss: float = 0.0) -> None:
        """Log that piece j closes. Past the seam, the columns count on into the next copy."""
        # The first columns of the knots j, j + 1 and j + 2.
        continued = np.append(self.columns, self.columns[1] + self._column_count)
        columns = continued[j : j + 3]

        # A knot that starts left of the seam is logged as its copy one period on.
        periods = 1 if columns[0] < 0 else 0
        first, joined, stop = (columns + periods * self._column_count).tolist()
        x = self.places[j] + periods * (self.period or 0)
        log.add(t, x, first, joined, stop - 1, loss)

    def snapshot(self, energy: float | None = None) -> Snapshots:
        """Columns that have merged across the seam stay last, at the left side of the next copy."""
        sizes = np.diff(self.columns)
        x = self.places
        m = self.masses
        s = self.s
        u = self.u_left - s
        gaps = self.gaps[: len(s) - 1]

        # Those columns make one more knot, with neither mass nor shock: the first knot has these.
        across_seam = -self.columns[0]
        if across_seam:
            assert self.period
            sizes = np.concatenate([sizes[:1] - across_seam, sizes[1:], [across_seam]])
            x = np.append(x, x[0] + self.period)
            m = np.append(m, 0)
            s = np.append(s, 0)
            u = np.append(u, self.u)
            gaps = self.gaps

        energies = np.array([] if energy is None else [energy])
        return Snapshots(sizes, x, m, s, u, gaps, energies)
