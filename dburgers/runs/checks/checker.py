"""What the checks of one route share: the solutions that the limits allow, and the verdict."""

import math
from dataclasses import replace
from typing import Generic

import numpy as np

from dburgers.dynamics.laws import Data, Reading, Solved
from dburgers.dynamics.plan import Route
from dburgers.dynamics.problems.problem import METHODS
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.widths import in_units_of_width
from dburgers.errors import InputError, PrecisionError
from dburgers.flow import Flow
from dburgers.inputs.config import Config
from dburgers.runs.checks.conditioning import ErrorMeter
from dburgers.runs.history import History
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.runtime.locks import cached_property
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.forward import spectrum_for_motion
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Collision, Trajectory
from dburgers.values.arrays import Array, Mask
from dburgers.verdict import Check, Skipped


class Checker(Generic[Data, Solved]):
    """Collects solutions by method, and then checks on them. That of `tested` is under test.

    Peakons are checked at the width 1: `route` is for that, and `given` is as the config has it.
    """

    def __init__(self, config: Config, given: Route[Data], tested: str) -> None:
        self.config = config
        self.given = given
        self.tested = tested
        self.route = given.at_unit_width()
        self.data = self.route.data
        self.problem = self.route.problem
        self.tolerance = config.tolerance

        self.paths: dict[str, Solved] = {}
        self.absent = self.problem.lacking(given.dissipation)  # why a method has no solution
        self._further: dict[str, Solved] = {}  # the solutions at other times than the config's
        self.frames: Solved | None = None  # that at the times of the pictures, if a check made it

        self.checks: list[Check] = []
        self.skipped: list[Skipped] = []
        self.errors: dict[str, Array] = {}
        self.readings: dict[str, Reading] = {}  # by the key of each law

        # Only solitons and smooth strings have these.
        self.spectrum: Spectrum | None = None
        self.history: History | None = None
        self.tracks: SpectralHistory | None = None
        self.blurred: Mask = np.zeros(1, dtype=bool)  # times at which rounding has spoilt a gap

    @property
    def reference(self) -> str:
        return self.problem.reference_among(self.paths)

    @property
    def exact(self) -> Solved:
        return self.paths[self.reference]

    @property
    def collisions(self) -> tuple[Collision, ...]:
        return self.exact.collisions if isinstance(self.exact, Trajectory) else ()

    @cached_property
    def meter(self: "SolitonChecker") -> ErrorMeter:
        is_summed = self.tested == "file"
        return ErrorMeter(self.config, self.route, self.reference, self.exact, is_summed)

    @property
    def methods(self) -> list[str]:
        """Those that are compared in pairs, whether or not they ran."""
        if self.tested == "file":
            return ["file", self.reference]
        known = self.problem.solvers.keys() | self.absent.keys()
        methods = [method for method in METHODS if method in known]
        return [*methods, "second"] if "second" in self.paths else methods

    @property
    def tilt_remark(self) -> str:
        """For the note of each check that uses the spectral data."""
        tilt = 0.0 if self.spectrum is None else self.spectrum.tilt
        return f"; masses tilted by {tilt:.0e} to part close eigenvalues" if tilt else ""

    def solve(self, method: str, further: Array | None = None) -> None:
        """At the times of the config. The `further` times come along, for `solved_at`."""
        settings = replace(self.config.solving, spectrum=self.spectrum)
        if further is None:
            self.paths[method] = self._solved(method, self.route.t, settings)
            return
        t = np.append(self.route.t, further)
        count = len(self.route.t)
        is_measured = np.arange(len(t)) < count
        solution = self._solved(method, t, replace(settings, is_measured=is_measured))
        self.paths[method] = solution.take(slice(count))
        self._further[method] = solution.take(slice(count, None))

    def solve_reference(self, further: Array | None = None) -> None:
        """By the best method that the limits allow."""
        for method in self.problem.references:
            if method not in self.absent:
                self.solve(method, further)
                return
        reasons = "; ".join(
            f"{method}: {reason}" for method, reason in self.absent.items() if method != "second"
        )
        raise InputError(f"no solver can take this problem within the limits ({reasons})")

    def solved_at(self, method: str, t: Array, frames: Array | None = None) -> Solved:
        """At other times. Any `frames` come along, and are kept for the pictures."""
        further = self._further.get(method)
        if further is not None and np.isin(t, further.t).all():
            order = np.argsort(further.t)
            rows = np.searchsorted(further.t, t, sorter=order)
            return further.take(order[rows])
        if frames is None:
            return self._solved(method, t, self.config.solving)
        solution = self._solved(method, np.append(t, frames), self.config.solving)
        self.frames = solution.take(slice(len(t), None))
        return solution.take(slice(len(t)))

    def _solved(self, method: str, t: Array, settings: Settings) -> Solved:
        try:
            return self.problem.solvers[method](self.data, t, settings)
        except InputError as error:
            if self.route is self.given:
                raise
            raise in_units_of_width(error) from None

    def fail(self, method: str, reason: str) -> None:
        self.checks.append(Check(f"{method} solver", math.nan, self.tolerance, reason))
        self.absent[method] = f"the {method} solver failed"

    def judge(
        self, name: str, errors: Array, t: Array, note: str = "", tests_motion: bool = False
    ) -> None:
        """Record the worst of the errors at the times t."""
        scaled = errors / self.problem.scales.allowance(self.data, t)
        check = Check.of(name, scaled, t, self.tolerance, note, tests_motion)
        if check.first_exceeded:
            check = replace(check, first_exceeded=self._as_given(check.first_exceeded))
        self.checks.append(check)

    def _as_given(self, time: float) -> float:
        """Back from the width 1. A time of the config keeps its very digits."""
        if self.route is self.given:
            return time
        listed = self.given.t[self.route.t == time]
        return float(listed[0]) if len(listed) else time * self.given.data.equation.alpha

    def skip(self, name: str, reason: str) -> None:
        self.skipped.append(Skipped(name, reason))

    def skips(self, name: str, *methods: str) -> bool:
        """List the check as skipped if one of the methods that it needs is absent."""
        absent = [method for method in methods if method in self.absent]
        if absent:
            # What the problem lacks rules the check out, whatever became of the other solver.
            lacking = [method for method in absent if method in self.problem.lacks]
            self.skip(name, self.absent[(lacking or absent)[0]])
        return bool(absent)


SolitonChecker = Checker[Solitons, Trajectory]
FlowChecker = Checker[Smooth, Flow]


def at_times(count: int) -> str:
    return f"at {count} time{'s' if count > 1 else ''}"


def apply_limits(checker: SolitonChecker, wants_spectrum: bool = True) -> None:
    """Mark each solver that would cost too much as absent, with the reason."""
    problem = checker.problem
    limits = checker.config.limits
    if excess := problem.past_ode_limit(len(checker.data), limits.shock_ode_n):
        for method in ("ode", "second"):
            reason = f"the ODE solver takes long over collisions, and {excess}"
            checker.absent.setdefault(method, reason)
    has_spectrum = "spectral" in problem.solvers and "spectral" not in checker.absent
    is_needed = wants_spectrum or "spectral" in problem.references
    if has_spectrum and is_needed and checker.data.m.any():
        _find_spectrum(checker)


def _find_spectrum(checker: SolitonChecker) -> None:
    solitons = checker.data
    limits = checker.config.limits
    if len(solitons) > limits.spectral_n:
        checker.absent["spectral"] = (
            f"it costs O(n²), and n = {len(solitons)} is above "
            f"limits.spectral_n = {limits.spectral_n}"
        )
        return
    # With no other solver to be checked against it, a spectrum is of no use without inversions.
    if "second" in checker.absent and _rules_out_inversions(checker):
        return
    try:
        checker.spectrum = spectrum_for_motion(
            solitons.without_markers(), checker.tolerance, limits.precision_seconds
        )
    except PrecisionError as error:
        checker.absent["spectral"] = f"{error}; see limits.precision_seconds and check.tolerance"
        return
    _rules_out_inversions(checker)


def _rules_out_inversions(checker: SolitonChecker) -> bool:
    """Mark the spectral solver as absent if an inversion at every time would take too long."""
    estimate = checker.problem.spectral_seconds
    if estimate is None:
        return False
    seconds = estimate(checker.data, checker.route.t, checker.spectrum, checker.tolerance)
    limit = checker.config.limits.precision_seconds
    if seconds > limit:
        checker.absent["spectral"] = (
            f"an inversion at every time would take about {seconds:.3g} s, above "
            f"limits.precision_seconds = {limit}; the inversion check takes fewer times"
        )
    return seconds > limit
