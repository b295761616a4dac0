"""Which solvers the limits of a config allow for its solitons, and their spectrum if they do."""

from dburgers.errors import PrecisionError
from dburgers.runs.checks.checker import SolitonChecker
from dburgers.spectral.forward import spectrum_for_motion


def apply_limits(checker: SolitonChecker, wants_spectrum: bool = True) -> None:
    """Mark each solver that would cost too much as absent, with the reason."""
    problem, limits = checker.problem, checker.config.limits
    if excess := problem.past_ode_limit(len(checker.data), limits.shock_ode_n):
        for method in ("ode", "second"):
            reason = f"the ODE solver takes long over collisions, and {excess}"
            checker.absent.setdefault(method, reason)
    has_spectrum = "spectral" in problem.solvers and "spectral" not in checker.absent
    is_needed = wants_spectrum or "spectral" in problem.references
    if has_spectrum and is_needed and checker.data.m.any():
        _find_spectrum(checker)


def _find_spectrum(checker: SolitonChecker) -> None:
    solitons, limits = checker.data, checker.config.limits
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
