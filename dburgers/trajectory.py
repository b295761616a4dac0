"""The solution at a list of times."""

from dataclasses import astuple, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dburgers.equation import DERIVATIVE_BURGERS, Equation, attributes_of, circle_of, shape_of
from dburgers.shapes.wave import Wave
from dburgers.solitons import Solitons
from dburgers.solution import Solution
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.values.labelled import STATE, Attributes, Variable, collision_variables, dataset
from dburgers.values.notebook import ends, html_table
from dburgers.values.text import counted, figures
from dburgers.values.vector import read_points

if TYPE_CHECKING:
    import xarray

# The fields of a Trajectory that have a row for each time.
_BY_TIME = ("t", "x", "m", "s", "log_gaps", "log_masses", "knot_values", "energy")
# In the table for a notebook. Of more, the middle ones are left out.
_SOLITONS_SHOWN = 4
_TIMES_SHOWN = 6


@dataclass(frozen=True)
class Collision:
    """Two or more solitons met.

    Attributes
    ----------
    t, x : float
        The time and the place.
    first, last : int
        The columns of the Trajectory that met, counted from 0. Across the seam of a circle, `last`
        counts on into the next copy, where the column n is the column 0.
    loss : float
        The energy that dissipation took there.

    Examples
    --------
    >>> import dburgers as db
    >>> hat = db.Solitons.from_profile(x=[-1, 0, 1], u=[0, 1, 0])
    >>> db.solve(hat, t=[2], method="characteristics").collisions
    (Collision(t=1.0, x=1.0, first=1, last=2),)
    """

    t: float
    x: float
    first: int
    last: int
    loss: float = field(default=0.0, repr=False, compare=False)

    @property
    def solitons(self) -> range:
        """The columns that met, counted from 0, those that had merged before included."""
        return range(self.first, self.last + 1)


@dataclass(frozen=True, eq=False)
class Trajectory(Solution):
    """Positions and masses at each time, in the order in which the times were given.

    There is one column for each initial soliton, and two for an upward jump: the edges of its fan.
    Solitons that have merged share one position; the leftmost of them carries the mass and the
    shock, and the others hold zeros. So the sum that defines u holds for every row.

    Attributes
    ----------
    t : (times,) ndarray
        The times.
    x, m, s : (times, n) ndarray
        Positions, masses and shock strengths. Past |Mt| ≈ 350 they leave the float64 range, and
        hold 0 or ±inf.
    log_gaps : (times, n − 1) ndarray
        The logarithms of the gaps, with −inf between merged solitons.
    log_masses : (times, n) ndarray
        log |m|. For positive masses both logarithms are always finite.
    knot_values : (times, n) ndarray or None
        u − background at each soliton. It is None for positive masses.
    origin : (n,) ndarray
        The index in the initial Solitons from which each column comes.
    collisions : tuple of Collision
        All between t0 and the times, in order.
    energy : (times,) ndarray or None
        Where `dissipation` can take some of it. At the instant of a collision, it includes the
        share that is gathered in one point.
    evaluations : int
        Calls of the right-hand side by solve_ivp.
    M, background, dissipation : float
        The constants of the problem.
    equation : Equation
        The equation that was solved.
    period : float or None
        u repeats with it. The columns are one period, and x is never reduced by it.
    solitons : Solitons or None
        The initial data, if this came from `solve`.
    t0 : float
        The time at which they hold.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> path = db.solve(solitons, t=[0, 1])
    >>> path.x.shape, path.u([0, 1, 2, 3]).shape
    ((2, 3), (2, 4))
    """

    t: Array
    x: Array
    m: Array
    s: Array
    log_gaps: Array
    log_masses: Array
    origin: Indices
    M: float
    background: float = 0.0
    collisions: tuple[Collision, ...] = field(default=(), repr=False)
    evaluations: int = 0
    # u − background at each soliton; None for positive masses, where the logarithms give it.
    knot_values: Array | None = field(default=None, repr=False)
    equation: Equation = field(default=DERIVATIVE_BURGERS, repr=False)
    dissipation: float = field(default=0.0, repr=False)
    energy: Array | None = field(default=None, repr=False)
    period: float | None = field(default=None, repr=False)
    solitons: Solitons | None = field(default=None, repr=False)
    t0: float = field(default=0.0, repr=False)

    @classmethod
    def of(cls, solitons: Solitons, **fields: Any) -> "Trajectory":
        """One with the equation, the mass, the background and the period of `solitons`."""
        return cls(
            M=solitons.M,
            background=solitons.background,
            equation=solitons.equation,
            period=solitons.period,
            **fields,
        )

    @classmethod
    def positive(
        cls, solitons: Solitons, t: Array, x: Array, m: Array, log_gaps: Array, log_masses: Array
    ) -> "Trajectory":
        """A trajectory of these solitons without shocks or collisions."""
        s = np.broadcast_to(0.0, x.shape)  # zeros that take no memory
        origin = np.arange(x.shape[1])
        return cls.of(
            solitons, t=t, x=x, m=m, s=s, log_gaps=log_gaps, log_masses=log_masses, origin=origin
        )

    @property
    def circle(self) -> float | None:
        """As for Solitons."""
        return circle_of(self.equation, self.period)

    @property
    def merges(self) -> bool:
        """Whether solitons that collide stay together."""
        return self.equation.has_shocks or self.dissipation == 1

    @property
    def attributes(self) -> Attributes:
        """The equation and the constants, as NetCDF and xarray hold them."""
        period = {"period": self.period} if self.period else {}
        constants = {"background": self.background, "dissipation": self.dissipation}
        constants |= {"initial_time": self.t0} if self.t0 else {}
        return attributes_of(self.equation) | constants | period

    @property
    def is_reversible(self) -> bool:
        """Whether its collisions, if it has any, lose nothing."""
        return not (self.equation.has_shocks or self.dissipation)

    @property
    def is_positive(self) -> bool:
        """Whether all masses are positive, so that the logarithms hold the whole state."""
        return self.knot_values is None

    @property
    def gaps(self) -> Array:
        """Shape (times, n − 1); accurate also where differences of `x` are not."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_gaps)

    @property
    def alive(self) -> Mask:
        """Shape (times, n); False where a column is part of the soliton to its left."""
        return np.insert(self.log_gaps != -np.inf, 0, True, axis=1)

    @property
    def size(self) -> int:
        """The number of solitons times the number of times."""
        return self.x.size

    def profile(self, row: int | np.integer) -> Wave:
        """u at one of the times.

        Parameters
        ----------
        row : int
            The index into `t`.

        Returns
        -------
        callable
            A function of x.
        """
        wave = shape_of(self.equation).wave
        alpha = self.equation.alpha
        x = self.x[row]
        log_gaps = self.log_gaps[row]
        if self.knot_values is None:
            log_masses = self.log_masses[row]
            return wave.from_logs(x, log_gaps, log_masses, self.background, self.period, alpha)

        # Solitons that have merged are one knot, for which the leftmost of them stands.
        is_open = log_gaps != -np.inf
        alive = np.insert(is_open, 0, True)
        gaps = np.exp(log_gaps[is_open])
        values = self.knot_values[row, alive] + self.background
        s = self.s[row, alive]
        return wave.from_values(x[alive], gaps, values, s, self.M, self.period, alpha)

    def take(self, rows: Indices | slice) -> "Trajectory":
        """The same solution at some of its times.

        Parameters
        ----------
        rows : (k,) ints or slice
            Indices into `t`.

        Returns
        -------
        Trajectory
            It keeps all the collisions.
        """
        taken = {}
        for name in _BY_TIME:
            values = getattr(self, name)
            if values is not None:
                taken[name] = values[rows]
        return replace(self, **taken)

    def delayed(self, t0: float, t: Array) -> "Trajectory":
        collisions = tuple(replace(event, t=event.t + t0) for event in self.collisions)
        return replace(self, t=t, t0=t0, collisions=collisions)

    def to_xarray(self, points: ArrayLike | None = None) -> "xarray.Dataset":
        """The arrays with named dimensions.

        Parameters
        ----------
        points : (points,) numbers, optional
            Where to give u too.

        Returns
        -------
        xarray.Dataset
            Over time, soliton and gap, the last two counted from 1. It holds copies.
        """
        variables = {"time": Variable(("time",), self.t, "time")}
        for name, (other_dimensions, long_name) in STATE.items():
            values = getattr(self, name)
            if values is not None:
                variables[name] = Variable(("time", *other_dimensions), values, long_name)
        if points is not None:
            at = read_points(points).ravel()
            variables["point"] = Variable(("point",), at, "x at which u is given")
            variables["u"] = Variable(("time", "point"), self.u(at), "u")
        variables |= collision_variables([astuple(collision) for collision in self.collisions])
        return dataset(variables, self.attributes)

    def _repr_html_(self) -> str:
        n = self.x.shape[1]
        quantities = {"x": self.x, "m": self.m}
        if self.s.any():
            quantities["s"] = self.s
        shown = ends(n, _SOLITONS_SHOWN)  # None stands for those that are left out

        header = ["t"]
        for name in quantities:
            header += ["…" if k is None else f"{name}{k + 1}" for k in shown]

        def cells(row: int) -> list[str]:
            texts = [figures(self.t[row])]
            for values in quantities.values():
                texts += ["…" if k is None else figures(values[row, k]) for k in shown]
            return texts

        notes = []
        if self.collisions:
            collisions = counted(len(self.collisions), "collision")
            notes.append(f"{collisions}, the first at t = {figures(self.collisions[0].t)}.")
        if not np.isfinite(self.x).all():
            notes.append("Some values are outside the float64 range; see log_gaps and log_masses.")

        times = counted(len(self.t), "time")
        title = f"{counted(n, self.equation.soliton)} of {self.equation.title} at {times}"
        rows = (None if row is None else cells(row) for row in ends(len(self.t), _TIMES_SHOWN))
        return html_table(title, header, rows, notes)
