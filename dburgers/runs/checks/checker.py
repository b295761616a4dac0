"""What the checks of one run share: the trajectories, and the verdict so far."""

import math
from dataclasses import replace

import numpy as np

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.problems.problem import METHODS
from dburgers.dynamics.widths import in_units_of_width
from dburgers.errors import InputError, PrecisionError
from dburgers.inputs.config import Config
from dburgers.runs.checks.conditioning import ErrorMeter
from dburgers.runs.history import History
from dburgers.runs.scene import frame_times
from dburgers.runs.spectral_history import SpectralHistory
from dburgers.runtime.locks import cached_property
from dburgers.spectral.forward import spectrum_for_motion
from dburgers.spectral.spectrum import Spectrum
from dburgers.trajectory import Trajectory
from dburgers.values.arrays import Array, Mask
from dburgers.verdict import Check, Skipped


class Checker:
    """Collects trajectories, then checks on them. The numerical one, `tested`, is under test.

    Peakons are checked at the width 1, and `config` is the one for that.
    """

    def __init__(self, config: Config, tested: str) -> None:
        self.given, self.config = config, config.at_unit_width()
        self.solitons, self.problem = self.config.solitons, self.config.problem
        self.tested = tested
        self.paths: dict[str, Trajectory] = {}
        self.absent = self.problem.lacking(config.dissipation)  # why a method has no trajectory
        if excess := self.problem.past_ode_limit(len(self.solitons), config.limits.shock_ode_n):
            reason = f"the ODE solver takes long over collisions, and {excess}"
            self.absent |= dict.fromkeys(sorted({"ode", "second"} - self.absent.keys()), reason)
        self.checks: list[Check] = []
        self.skipped: list[Skipped] = []
        self.errors: dict[str, Array] = {}
        self.spectrum: Spectrum | None = None
        self.history: History | None = None
        self.tracks: SpectralHistory | None = None
        self.frames: Trajectory | None = None  # the solution at the times of the pictures
        self.blurred: Mask = np.zeros(1, dtype=bool)  # times at which rounding has spoilt a gap

    @property
    def reference(self) -> str:
        return self.problem.reference_among(self.paths)

    @property
    def exact(self) -> Trajectory:
        return self.paths[self.reference]

    @cached_property
    def meter(self) -> ErrorMeter:
        return ErrorMeter(self.config, self.reference, self.exact, is_summed=self.tested == "file")

    @property
    def methods(self) -> list[str]:
        """Those that are compared in pairs, whether or not they ran."""
        if self.tested == "file":
            return ["file", self.reference]
        known = [method for method in METHODS if method in {**self.problem.solvers, **self.absent}]
        return known + (["second"] if "second" in self.paths else [])

    @property
    def tilt_remark(self) -> str:
        """For the note of each check that uses the spectral data."""
        tilt = 0.0 if self.spectrum is None else self.spectrum.tilt
        return f"; masses tilted by {tilt:.0e} to part close eigenvalues" if tilt else ""

    def solve(self, method: str) -> None:
        settings = replace(self.config.solving, spectrum=self.spectrum)
        try:
            path = self.problem.solvers[method](self.solitons, self.config.times, settings)
        except InputError as error:
            raise error if self.config is self.given else in_units_of_width(error) from None
        self.paths[method] = path

    def solved_at(self, method: str, t: Array) -> Trajectory:
        """At other times. If the pictures need the same solver, one solve serves both."""
        solver, settings = self.problem.solvers[method], self.config.solving
        is_shared = (
            solver is self.problem.quickest
            and settings.ode == OdeOptions()
            and self.config is self.given
        )
        frames = frame_times(self.solitons, self.exact)
        if not is_shared or np.array_equal(frames, self.exact.t):
            return solver(self.solitons, t, settings)
        path = solver(self.solitons, np.append(t, frames), settings)
        self.frames = path.take(slice(len(t), None))
        return path.take(slice(len(t)))

    def solve_reference(self, with_spectrum: bool = True) -> None:
        """By the best method that the limits allow."""
        if with_spectrum or "spectral" in self.problem.references:
            self._find_spectrum()
        for method in self.problem.references:
            if method not in self.absent:
                return self.solve(method)
        reasons = "; ".join(
            f"{method}: {reason}" for method, reason in self.absent.items() if method != "second"
        )
        raise InputError(f"no solver can take this problem within the limits ({reasons})")

    def _find_spectrum(self) -> None:
        solitons, limits = self.solitons, self.config.limits
        if (
            "spectral" in self.absent
            or "spectral" not in self.problem.solvers
            or not solitons.m.any()
        ):
            return
        if len(solitons) > limits.spectral_n:
            self.absent["spectral"] = (
                f"it costs O(n²), and n = {len(solitons)} is above "
                f"limits.spectral_n = {limits.spectral_n}"
            )
            return
        if self._is_hopeless():
            return
        try:
            self.spectrum = spectrum_for_motion(
                solitons.without_markers(), self.config.tolerance, limits.precision_seconds
            )
        except PrecisionError as error:
            self.absent["spectral"] = f"{error}; see limits.precision_seconds and check.tolerance"
            return
        self._rule_out_costly_inversions()

    def _is_hopeless(self) -> bool:
        """Whether even the quickest spectral solution is too slow, with nothing else to run."""
        return "second" in self.absent and self._rule_out_costly_inversions()

    def _rule_out_costly_inversions(self) -> bool:
        estimate, limit = self.problem.spectral_seconds, self.config.limits.precision_seconds
        config = self.config
        cost = (
            estimate(self.solitons, config.times, self.spectrum, config.tolerance)
            if estimate
            else 0
        )
        if cost > limit:
            self.absent["spectral"] = (
                f"an inversion at every time would take about {cost:.3g} s, above "
                f"limits.precision_seconds = {limit}; the inversion check takes fewer times"
            )
        return cost > limit

    def fail(self, method: str, reason: str) -> None:
        self.checks.append(Check(f"{method} solver", math.nan, self.config.tolerance, reason))
        self.absent[method] = f"the {method} solver failed"

    def judge(
        self, name: str, errors: Array, t: Array, note: str = "", tests_motion: bool = False
    ) -> None:
        """Record the worst of the errors at the times t."""
        scaled = errors / self.problem.scales.allowance(self.solitons, t)
        self.checks.append(Check.of(name, scaled, t, self.config.tolerance, note, tests_motion))

    def skip(self, name: str, reason: str) -> None:
        self.skipped.append(Skipped(name, reason))

    def skips(self, name: str, *methods: str) -> bool:
        """List the check as skipped if one of the methods that it needs is absent."""
        absent = [method for method in methods if method in self.absent]
        if absent:
            # What the problem lacks rules the check out, whatever became of the other solver.
            self.skip(name, self.absent[max(absent, key=self.problem.lacks.__contains__)])
        return bool(absent)


def at_times(count: int) -> str:
    return f"at {count} time{'s' if count > 1 else ''}"
