"""One row of the table of problems. Whatever it does not declare is refused."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from dburgers.dynamics.laws import Data, Law, Solved
from dburgers.dynamics.scales import Scales
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.weak_forms import WeakForm
from dburgers.dynamics.views import View
from dburgers.errors import InputError
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.arrays import Array

METHODS = ("ode", "spectral", "characteristics")
# The default of `limits.shock_ode_n`. An ODE solver restarts at each collision, so its cost grows
# like n². A higher limit keeps that witness for more solitons, and makes their runs slower.
USUAL_ODE_LIMIT = 500

Entry = TypeVar("Entry")

# From the log gaps, the log masses, (x_1, x_n), the time and b, to x_1, gaps and masses at t = 0.
CarriedBack = Callable[[Array, Array, Array, float, float], tuple[float, Array, Array]]


class Grading(NamedTuple):
    """How a problem serves as the reference for other people's schemes.

    `method` is the solver that is trusted. Refining a sampled function stops at `most_corners`.
    `has_frames` is for an equation that papers also write in an accelerated frame. If
    `serves(smooth, t)` is given and says no, the samples of the function grade those times instead.
    """

    method: str
    most_corners: float = np.inf
    has_frames: bool = False
    serves: Callable[[Smooth, Array], bool] | None = None


@dataclass(frozen=True, kw_only=True)
class Problem(Generic[Data, Solved]):
    """One equation with one kind of data. No default grants anything.

    Attributes
    ----------
    solvers
        By method. "second" is a second numerical solve, for a problem with nothing better.
        They take solitons to a Trajectory, and smooth data to a Flow.
    references
        The first of these methods that ran is what the others are measured against.
    lacks
        Methods that a run lists as skipped, and why they do not apply.
    laws, has_M_k
        What is conserved, and whether the M_k are too.
    weak_forms
        The identities in which a flow obeys the equation.
    scales, view
        The sizes against which errors are judged, and what the pictures show of solitons.
    quantities, checks, figures
        What two solutions are compared in, what a run tests, and what a report shows. They are
        names in `runs/checks/distance.py`, `runs/checks/catalogue.py` and `report/catalogue.py`.
    grading
        None if it cannot grade a scheme.
    require
        Raises InputError for data, times or a dissipation that the solvers cannot take.
    oldest
        The largest `scales.age` that the solvers reach.
    takes_background, takes_period
        Whether the solvers know a constant that is added to u, and smooth data on a circle.
    is_rough
        Whether its flow cannot be expected to reach a tolerance, and only states its error.
    collides
        Whether solitons can meet. Trajectories then hold u at each soliton, the ODE solver
        restarts at each collision, and differences may be excused by conditioning.
    makes_shocks
        Whether a collision leaves a shock.
    dissipates, conservative_only
        Whether `dissipation` has a meaning, and the methods that take none.
    spectral_seconds
        An estimate, if the spectral solver costs O(n²) for each time.
    ode_reach
        How many times `limits.shock_ode_n` the ODE solver takes, where collisions cost it little.
    contracts
        Whether two solutions never move apart in L¹, so that a sampling error bounds later ones.
    knows_earliest_time, carried_back
        For a file of another solver: whether `require` says exactly how far back the solvers go,
        and a closed form that takes a state outside the float64 range to t = 0.
    remark
        A sentence about these data for the report, or "".
    """

    solvers: Mapping[str, Callable[[Data, Array, Settings], Solved]]
    references: tuple[str, ...]
    lacks: Mapping[str, str] = field(default_factory=dict)
    laws: tuple[Law[Data, Solved], ...]
    has_M_k: bool = False
    weak_forms: tuple[WeakForm, ...] = ()
    scales: Scales[Data]
    view: View | None = None
    quantities: tuple[str, ...] = ()
    checks: tuple[str, ...]
    figures: tuple[str, ...]
    grading: Grading | None = None
    require: Callable[[Data, Array, float], None] | None = None
    oldest: float = np.inf
    takes_background: bool = False
    takes_period: bool = False
    is_rough: bool = False
    collides: bool = False
    makes_shocks: bool = False
    dissipates: bool = False
    conservative_only: tuple[str, ...] = ()
    spectral_seconds: Callable[[Solitons, Array, Spectrum | None, float], float] | None = None
    ode_reach: int = 1
    contracts: bool = False
    knows_earliest_time: bool = False
    carried_back: CarriedBack | None = None
    remark: Callable[[Data], str] | None = None

    def __post_init__(self) -> None:
        unknown = set(self.solvers) - {*METHODS, "second"}
        if unknown:
            raise InputError.at("solvers", f"{min(unknown)} is not one of {', '.join(METHODS)}")
        trusted = set(self.references)
        if self.grading:
            trusted.add(self.grading.method)
        if not self.references or not trusted.issubset(self.solvers):
            raise InputError.at("references", "these, and the method of grading, must be solvers")
        if not (self.laws and "laws" in self.checks):
            raise InputError.at(
                "laws", 'every result holds its laws; give one, and the check "laws"'
            )

    @property
    def quickest(self) -> Callable[[Data, Array, Settings], Solved]:
        """The solver for pictures and estimates."""
        methods = ("characteristics", "ode", *self.references)
        return next(self.solvers[method] for method in methods if method in self.solvers)

    @property
    def has_closed_form(self) -> bool:
        return "characteristics" in self.solvers

    def past_ode_limit(self, n: int, limit: int) -> str:
        """Why the ODE solver may not take n solitons, or "". A lowered limit holds as it is."""
        factor = self.ode_reach if limit >= USUAL_ODE_LIMIT else 1
        if not self.collides or n <= factor * limit:
            return ""
        multiple = f"{factor} × " if factor > 1 else ""
        return f"n = {n} is above {multiple}limits.shock_ode_n = {limit}"

    def lacking(self, dissipation: float) -> dict[str, str]:
        """The methods that do not apply with this dissipation, each with its reason."""
        reasons = dict(self.lacks)
        if dissipation:
            for method in self.conservative_only:
                reasons[method] = f"the {method} method gives the conservative solution only"
        return reasons

    def reference_among(self, methods: Collection[str]) -> str:
        """The most trusted of the methods that ran."""
        return next(method for method in self.references if method in methods)


def declared(catalogue: Mapping[str, Entry], names: Sequence[str], key: str) -> list[Entry]:
    """What the names of a row stand for."""
    unknown = [name for name in names if name not in catalogue]
    if unknown:
        raise InputError.at(key, f"{unknown[0]!r} is not one of {', '.join(catalogue)}")
    return [catalogue[name] for name in names]


# Runs of figures that many rows show.
PIECES = ("profiles", "slopes", "surface", "world lines", "gaps", "masses")
TRAVELLING = ("profiles", "waterfall", "wave map", "surface")
ACCURACY = ("errors", "invariants", "drift", "drift map")
FREE_STRING = ("spectrum", "eigenvalues", "residues", "Weyl function", "eigenfunctions")
FLOWING = ("flow profiles", "waterfall", "surface")
INVISCID_FLOW = (*FLOWING, "characteristics", "steepest slope", "flow errors")
SMOOTH_STRING = ("invariants", "spectrum", "eigenvalues", "residues", "eigenfunctions")

# What many rows give as `lacks`.
NEEDS_POSITIVE = {"spectral": "the spectral method needs positive masses and no shocks"}
NEEDS_INTEGRABLE = {"spectral": "the spectral method needs b = 2 or b = 3"}
NEEDS_LINE = {"spectral": "the spectral method needs peakons with no period"}

# Peakons grade a scheme by their ODEs, so more corners give a finer reference but a long wait.
PEAKON_GRADING = Grading("second", most_corners=2000)
# The closed form of linear solitons is quick enough for far more.
MOST_LINEAR_CORNERS = 50_000
# The `ode_reach` of peakons. A higher one keeps the ODE solver in larger runs, and slows them.
PEAKON_ODE_REACH = 4
