"""scipy's solve_ivp, with checked settings, progress, and failures that raise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from dburgers.dynamics.taylor.series import System
from dburgers.errors import InputError, SolverError
from dburgers.runtime.progress import Update
from dburgers.values.arrays import Array
from dburgers.values.reading import read_choice, read_integer, read_tolerance

TAYLOR = "Taylor"  # our own solver class; the others are scipy's
INTEGRATORS = ("RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA", TAYLOR)
IMPLICIT = ("Radau", "BDF", "LSODA")
SMALLEST_RTOL = 100 * float(np.finfo(float).eps)  # scipy silently raises anything lower to this
# Unknowns start at 0, where solve_ivp divides by atol and squares. That has to stay in range.
SMALLEST_ATOL = 1e-100
# The largest n for which n × n arrays are allowed. A Jacobian then takes half a gigabyte.
LARGEST_DENSE = 4000

# Reporting progress at every call would slow a small problem down.
_EVALUATIONS_BETWEEN_UPDATES = 16
# Of the tolerances, for a step of the Taylor method. Three more digits cost it a third more, and
# this takes the default tolerances down to rounding.
_TAYLOR_SHARE = 1e-3
_TIGHTEST_TAYLOR = 1e-18  # float64 would round away any further gain


@dataclass(frozen=True)
class OdeOptions:
    """The `solver` section of a config."""

    method: str = "DOP853"
    rtol: float = 1e-13
    atol: float = 1e-13
    variables: str = "log"
    max_evaluations: int = 10_000_000

    def __post_init__(self) -> None:
        checked = {
            "method": read_choice(self.method, "method", INTEGRATORS),
            "rtol": read_tolerance(self.rtol, "rtol", SMALLEST_RTOL),
            "atol": read_tolerance(self.atol, "atol", SMALLEST_ATOL),
            "variables": read_choice(self.variables, "variables", ("log", "direct")),
            "max_evaluations": read_integer(self.max_evaluations, "max_evaluations", 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def read(cls, given: Mapping[str, object]) -> "OdeOptions":
        return cls(**given)  # type: ignore[arg-type]  # __post_init__ checks each value

    def for_logarithms(self) -> "OdeOptions":
        """The same with half the tolerances.

        solve_ivp scales rtol by logarithms of several units, and bounds only the mean square.
        """
        rtol = max(self.rtol / 2, SMALLEST_RTOL)
        atol = max(self.atol / 2, SMALLEST_ATOL)
        return replace(self, rtol=rtol, atol=atol)

    def obstacle_to_taylor(self, collides: bool) -> str:
        """Why that method cannot be used, or ""."""
        if collides:
            return "Taylor needs positive masses and no shocks"
        if self.variables != "log":
            return "Taylor has variables of its own, and takes no others"
        return ""

    def require_suitable(self, n: int, collides: bool) -> None:
        """Refuse, before any work, what would exhaust the memory or cannot work."""
        if self.method == TAYLOR and (reason := self.obstacle_to_taylor(collides)):
            raise InputError.at("method", f"{reason}; use DOP853")
        if self.method in IMPLICIT and n > LARGEST_DENSE:
            gigabytes = 8 * (2 * n) ** 2 / 2**30  # 8 bytes for each pair of the 2n unknowns
            raise InputError.at(
                "method",
                f"{self.method} needs a {gigabytes:.3g} GB Jacobian for {n} "
                f"solitons, and stops at {LARGEST_DENSE}; the equations are not stiff, use DOP853",
            )
        if self.variables == "direct" and n > LARGEST_DENSE:
            raise InputError.at(
                "variables",
                f"direct uses n × n arrays and stops at {LARGEST_DENSE} solitons, not {n}; use log",
            )
        if self.variables == "direct" and collides:
            raise InputError.at(
                "variables",
                "direct needs positive masses and no shocks, since masses blow up "
                "at a collision; remove this setting",
            )


class Solution(Protocol):
    """What we use of the result of solve_ivp."""

    t: Array
    y: Array
    status: int
    t_events: list[Array]
    y_events: list[Array]
    sol: Any  # scipy's OdeSolution


class Integrator:
    """Runs solve_ivp, and counts the evaluations over all its calls."""

    def __init__(self, options: OdeOptions) -> None:
        self.options = options
        self.evaluations = 0

    def __call__(
        self,
        rhs: Callable[[Array], Array],
        start: Array,
        times: Array,
        update: Update,
        event: Callable[[float, Array], float] | None = None,
        is_dense: bool = False,
    ) -> Solution:
        """solve_ivp's solution of y' = rhs(y) from time 0, at the increasing positive `times`."""
        options = self.options
        end = float(times[-1])

        def counted(t: float, y: Array) -> Array:
            self._count(1)
            if self.evaluations % _EVALUATIONS_BETWEEN_UPDATES == 0:
                update(t / end)
            return rhs(y)

        return self._solved(
            counted,
            start,
            times,
            events=event,
            dense_output=is_dense,
            method=options.method,
            rtol=options.rtol,
            atol=options.atol,
        )

    def along_series(self, system: System, times: Array, update: Update) -> Solution:
        """The same from 0, by the Taylor method. Each order of a series counts as an evaluation."""
        from dburgers.dynamics.taylor.solver import Taylor

        def count(t: float, order: int) -> None:
            self._count(order)
            update(t / times[-1])

        asked = min(self.options.rtol, self.options.atol)
        tolerance = max(_TAYLOR_SHARE * asked, _TIGHTEST_TAYLOR)
        start = np.zeros(system.size)
        return self._solved(
            None, start, times, method=Taylor, system=system, tolerance=tolerance, count=count
        )

    def _count(self, evaluations: int) -> None:
        self.evaluations += evaluations
        if self.evaluations > self.options.max_evaluations:
            raise self.failure(f"it used up max_evaluations = {self.options.max_evaluations}")

    def _solved(
        self, rates: Callable[..., Array] | None, start: Array, times: Array, **options: object
    ) -> Solution:
        from scipy.integrate import solve_ivp

        # A trial step may overflow; the step control then rejects it.
        with np.errstate(all="ignore"):
            try:
                solution = solve_ivp(rates, (0, float(times[-1])), start, t_eval=times, **options)
            except (ValueError, UserWarning) as error:  # NaN in a Jacobian, or LSODA giving up
                raise self.failure(str(error)) from error
        if not solution.success:
            raise self.failure(solution.message)
        if not np.isfinite(solution.y).all():
            raise self.failure("the solution is not finite")
        return solution

    def failure(self, reason: str) -> SolverError:
        """The error for a failed solve, with advice on the settings."""
        if self.options.variables == "direct":
            advice = "try variables: log"
        else:
            advice = "try DOP853 with the default tolerances"
        return SolverError(
            f"solve_ivp ({self.options.method}) failed: {reason.rstrip('.')}; {advice}"
        )
