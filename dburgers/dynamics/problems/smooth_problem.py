"""The row of an equation for smooth data. Whatever it does not declare is refused."""

from collections.abc import Callable
from dataclasses import dataclass

from dburgers.dynamics.smooth.laws import FlowLaw
from dburgers.dynamics.smooth.task import SmoothSolver
from dburgers.dynamics.smooth.weak_forms import WeakForm
from dburgers.errors import InputError
from dburgers.smooth import Smooth

_LEAST_VISCOSITY = 1e-11  # times the size of u and the length of the interval


@dataclass(frozen=True, kw_only=True)
class SmoothProblem:
    """One equation with data that are given by a function.

    Attributes
    ----------
    solver
        It goes forward in time.
    laws, weak_forms
        What the solution conserves, and the identities in which it obeys the equation.
    checks, figures
        Names in `runs/checks/flow/catalogue.py` and `report/catalogue.py`.
    age_name, age, oldest
        The time in its natural unit, and how far the solver goes in that.
    takes_period, dissipates
        Whether the solver takes a circle, and a dissipation.
    samples_dissipate
        Whether sampled solitons stand in for the solver when there is a dissipation.
    has_frames
        As for `Grading`.
    """

    solver: SmoothSolver
    laws: tuple[FlowLaw, ...]
    weak_forms: tuple[WeakForm, ...]
    checks: tuple[str, ...]
    figures: tuple[str, ...]
    age_name: str
    age: Callable[[Smooth, float], float]
    oldest: float
    takes_period: bool = False
    dissipates: bool = False
    samples_dissipate: bool = False
    has_frames: bool = False

    def require(self, smooth: Smooth, dissipation: float) -> None:
        title = smooth.equation.title
        if smooth.period and not self.takes_period:
            raise InputError.at("periodic", f"{title} has no solver for smooth data on a circle")
        least = _LEAST_VISCOSITY * smooth.size * (smooth.interval[1] - smooth.interval[0])
        if 0 < smooth.equation.viscosity < least:
            raise InputError.at(
                "viscosity", f"float64 cannot resolve a front below {least:.1e}; leave it out"
            )
        if dissipation and self.samples_dissipate:
            raise InputError.at("dissipation", f"for {title}, only sampled peakons take it")
        if dissipation and not self.dissipates:
            raise InputError.at("dissipation", f"it is a choice for b = 2 only; {title} has none")


def crossings(smooth: Smooth, t: float) -> float:
    return t * smooth.size / (smooth.interval[1] - smooth.interval[0])


def widths_travelled(smooth: Smooth, t: float) -> float:
    """The fastest small waves run at b κ, and each width that they cover takes a panel."""
    equation = smooth.equation
    return t * (smooth.size + abs(equation.b * equation.kappa)) / equation.alpha


CROSSINGS, WIDTHS = "|t| max |u| over the interval", "|t| (max |u| + |b κ|) / α"
INVISCID_FIGURES = ("flow profiles", "characteristics", "steepest slope", "flow errors")
