"""Cross-check the trajectories of one problem, within the limits of a config."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from dburgers.errors import PrecisionError
from dburgers.inputs.config import Config, as_yaml
from dburgers.numerals import Array, Mask
from dburgers.runs.checks import witness
from dburgers.runs.checks.conditioning import Yardstick
from dburgers.runs.checks.distance import distances, entropy_violation
from dburgers.runs.history import History, before_shocks, track_invariants
from dburgers.runs.result import EXACT, Result, versions
from dburgers.runs.scene import stage
from dburgers.runs.tracks import Tracks, spread_rows, track_spectrum
from dburgers.spectral.cost import round_trip_seconds
from dburgers.spectral.forward import forward
from dburgers.spectral.spectrum import FLOAT_BITS, Spectrum
from dburgers.trajectory import Trajectory
from dburgers.verdict import Check, Skipped

TRACK_CHECKS = ("eigenvalues constant", "Weyl function grows as exp(Mt)", "inversion of b_k(t)")
_TRACKED_TIMES, _TRACKED_TIMES_IF_LONG, _LONG = 5, 3, 5000
_MOST_STORED_M_K = 10_000_000


def allowance(M: float, t: Array) -> Array:
    """Errors in logarithms grow with |Mt|, so past |Mt| = 1000 the tolerance does too."""
    return np.maximum(1, np.abs(M * t) / 1000)


class Audit:
    """Collects trajectories, then checks them. The numerical one, `witness`, is under test."""

    def __init__(self, config: Config, witness: str) -> None:
        self.config, self.solitons, self.witness = config, config.solitons, witness
        self.paths: dict[str, Trajectory] = {}
        self.absent: dict[str, str] = {}  # why a method has no trajectory
        self.checks: list[Check] = []
        self.skipped: list[Skipped] = []
        self.errors: dict[str, Array] = {}
        self.spectrum: Spectrum | None = None
        self.blurred: Mask = np.zeros(1, dtype=bool)  # times at which rounding has spoilt a gap

    def find_spectrum(self) -> None:
        solitons, limits = self.solitons, self.config.limits
        if not solitons.is_positive:
            self.absent["spectral"] = "the spectral method needs positive masses and no shocks"
        elif len(solitons) > limits.spectral_n:
            self.absent["spectral"] = (
                f"it costs O(n²), and n = {len(solitons)} is above "
                f"limits.spectral_n = {limits.spectral_n}"
            )
        else:
            try:
                seconds = limits.precision_seconds
                self.spectrum = forward(solitons, self.config.tolerance, max_seconds=seconds)
            except PrecisionError as error:
                self.absent["spectral"] = (
                    f"{error}; see limits.precision_seconds and check.tolerance"
                )

    def fail(self, method: str, reason: str) -> None:
        self.checks.append(Check(f"{method} solver", math.nan, self.config.tolerance, reason))
        self.absent[method] = f"the {method} solver failed"

    def finish(self, methods: tuple[str, ...]) -> Result:
        for first, second in combinations(methods, 2):
            self._compare(first, second)
        history = self._conserve()
        if not self.solitons.is_positive:
            self._call_witness()
            self._check_shocks()
        tracks = self._track()
        return Result(
            checks=tuple(self.checks),
            skipped=tuple(self.skipped),
            name=self.config.name,
            config=as_yaml(self.config.resolved()),
            tolerance=self.config.tolerance,
            solitons=self.solitons,
            paths={method: self.paths[method] for method in methods if method in self.paths},
            errors=self.errors,
            invariants=history,
            spectrum=self.spectrum,
            tracks=tracks,
            scene=stage(self.solitons, self.paths[EXACT]),
            versions=versions(),
        )

    def _judge(self, name: str, errors: Array, t: Array, note: str = "") -> None:
        scaled, tolerance = errors / allowance(self.solitons.M, t), self.config.tolerance
        late = t[~(scaled <= tolerance)]
        first = float(late[np.abs(late).argmin()]) if len(late) else None
        self.checks.append(Check(name, float(scaled.max()), tolerance, note, first))

    def _skips(self, name: str, *methods: str) -> bool:
        """List the check as skipped if one of the methods that it needs is absent."""
        absent = [method for method in methods if method in self.absent]
        if absent:
            # Negative masses rule out the spectral checks whatever becomes of the other solver.
            cause = "spectral" if "spectral" in absent else absent[0]
            self.skipped.append(Skipped(name, self.absent[cause]))
        return bool(absent)

    def _compare(self, first: str, second: str) -> None:
        name = f"{first} vs {second}"
        if not self._skips(name, first, second):
            if second == EXACT:
                found, remark = self._yardstick.distances(self.paths[first])
            else:
                found, remark = distances(self.solitons, self.paths[first], self.paths[second]), ""
            self.errors |= {f"{name}: {quantity}": error for quantity, error in found.items()}
            worst = np.max(list(found.values()), axis=0)
            self._judge(name, worst, self.paths[first].t, ", ".join(found) + remark)

    @cached_property
    def _yardstick(self) -> Yardstick:
        is_summed = self.witness != "ode"
        return Yardstick(self.solitons, self.paths[EXACT], self.config.tolerance, is_summed)

    def _call_witness(self) -> None:
        """Test the exact solver, and where it is in dispute, say which side is off."""
        exact, pair = self.paths[EXACT], f"{self.witness} vs {EXACT}"
        if not exact.t.any():
            self.skipped.append(Skipped(witness.NAME, "there is no time but the start"))
            return
        rows = spread_rows(exact.t, witness.TIMES)
        dispute = next((c for c in self.checks if c.name == pair and not c.passed), None)
        if self.witness in self.paths:  # an excuse holds only if the exact solver is right there
            rows = np.union1d(rows, [self._yardstick.widest_row(self.paths[self.witness])])
        judge = witness.Witness(self.solitons, exact.t, rows)
        errors = judge.errors(exact)
        note = f"u and its cell averages, at {len(rows)} time{'s' * (len(rows) > 1)}"
        self._judge(witness.NAME, errors, exact.t[rows], note)
        if dispute:
            sides = {
                self.witness: judge.errors(self.paths[self.witness]).max(),
                EXACT: errors.max(),
            }
            ruling = witness.ruling(sides, self.config.tolerance)
            self.checks[self.checks.index(dispute)] = replace(
                dispute, note=f"{dispute.note}; {ruling}"
            )

    def _conserve(self) -> History:
        """Along the witness; without one, the closed form is still worth testing."""
        method = self.witness if self.witness in self.paths else EXACT
        path, n, note = self.paths[method], len(self.solitons), f"along {method}"
        shock_free = before_shocks(self.solitons, self.paths[EXACT], path)
        smooth = shock_free & ~self.blurred
        if path.t.any() and not path.t[smooth].any():
            smooth[:] = False  # t = 0 alone would compare the initial data with themselves
        budget = self.config.limits.invariant_terms // (n * (int(smooth.sum()) + 1))
        count = min(n, budget, _MOST_STORED_M_K // len(path.t)) if smooth.any() else 0
        history = track_invariants(self.solitons, path, count, smooth)
        self._judge("drift of M", history.drift_M, path.t, note)
        moment = "M_plus" if self.solitons.is_positive else "M_plus + sum of s"
        self._judge(f"drift of {moment}", history.drift_M_plus, path.t, note)
        if count:
            note += f", k ≤ {count}, per degree" + ", until the first shock" * (
                not shock_free.all()
            )
            note += ", where x resolves the gaps" * bool((smooth != shock_free).any())
            self._judge(
                "drift of M_k", history.drift_per_degree[smooth].max(axis=1), path.t[smooth], note
            )
        if not smooth.any():
            lost = ", with gaps that x resolves" * bool((shock_free & self.blurred).any())
            reason = f"no time but t = 0 is free of shocks and fans{lost}"
            self.skipped.append(Skipped("drift of M_k", reason))
        elif count < n:
            cause = "limits.invariant_terms allows" if count == budget else "a result stores"
            reason = f"all M_k take n² × times = {n * n * len(path.t):.2g} terms, more than {cause}"
            self.skipped.append(Skipped(f"drift of M_k for k > {count}", reason))
        return history

    def _check_shocks(self) -> None:
        exact = self.paths[EXACT]
        if self.witness == "ode" and not self._skips("collision times", "ode"):
            error, remark = self._yardstick.collision_distance(self.paths["ode"])
            note = f"{len(exact.collisions)} found{remark}"
            self.checks.append(Check("collision times", error, self.config.tolerance, note))
        if (exact.t > 0).any():
            with np.errstate(invalid="ignore"):
                found = [
                    entropy_violation(
                        self.solitons, path, self._yardstick.rounding * (path is not exact)
                    )
                    for path in self.paths.values()
                ]
            self._judge("entropy condition", np.max(found, axis=0), exact.t)
        else:
            self.skipped.append(Skipped("entropy condition", "it applies to t > 0 only"))

    def _track(self) -> Tracks | None:
        if len(self.solitons) == 1 and self.spectrum is not None:
            self.absent["spectral"] = "one soliton has no eigenvalue but 0"
        if any([self._skips(name, self.witness, "spectral") for name in TRACK_CHECKS]):  # noqa: C419
            return None
        assert self.spectrum is not None
        path = self.paths[self.witness]
        rows = spread_rows(path.t, self._affordable_times(self.spectrum))
        tracks = track_spectrum(self.solitons, self.spectrum, path, rows)
        errors = tracks.eigenvalue_error, tracks.weyl_error, tracks.inversion_error
        for name, error in zip(TRACK_CHECKS, errors, strict=True):
            self._judge(name, error, tracks.t, f"at {len(rows)} time{'s' * (len(rows) > 1)}")
        return tracks

    def _affordable_times(self, spectrum: Spectrum) -> int:
        n, bits = len(self.solitons), spectrum.data.bits or FLOAT_BITS
        if bits == FLOAT_BITS:
            return _TRACKED_TIMES if n <= _LONG else _TRACKED_TIMES_IF_LONG
        affordable = self.config.limits.precision_seconds / round_trip_seconds(n, bits)
        return int(np.clip(affordable, 1, _TRACKED_TIMES))
