"""The spectral data of the solution under test, against their exact evolution."""

import numpy as np

from dburgers.runs.checks.checker import SolitonChecker, at_times
from dburgers.runs.spectral_history import (
    WeylError,
    scaled_weyl,
    spread_rows,
    summed_weyl,
    track_spectrum,
)
from dburgers.spectral.cost import round_trip_seconds
from dburgers.spectral.data import FLOAT_BITS
from dburgers.spectral.inversion import is_compiled
from dburgers.spectral.spectrum import Spectrum

TRACK_CHECKS = ("eigenvalues constant", "Weyl function grows as exp(Mt)", "inversion of b_k(t)")
_TRACKED_TIMES, _TRACKED_TIMES_IF_LONG, _LONG = 5, 3, 5000


def check_linear(checker: SolitonChecker) -> None:
    if checker.spectrum is not None and not len(checker.spectrum):
        checker.absent["spectral"] = "one soliton has no eigenvalue but 0"
    _check(checker, TRACK_CHECKS, scaled_weyl)


def check_peakons(checker: SolitonChecker) -> None:
    _check(
        checker, (TRACK_CHECKS[0], "residues grow as exp(t/lambda)", TRACK_CHECKS[2]), summed_weyl
    )


def _check(checker: SolitonChecker, names: tuple[str, str, str], weyl: WeylError) -> None:
    spectrum = checker.spectrum
    needed = [checker.tested] if spectrum else ["spectral", checker.tested]
    if any([checker.skips(name, *needed) for name in names]):  # noqa: C419
        return
    assert spectrum is not None
    path = checker.paths[checker.tested]
    rows = spread_rows(path.t, _affordable_times(checker, spectrum))
    checker.tracks = tracks = track_spectrum(checker.data, spectrum, path, rows, weyl)
    errors = tracks.eigenvalue_error, tracks.weyl_error, tracks.inversion_error
    for name, error in zip(names, errors, strict=True):
        checker.judge(name, error, tracks.t, at_times(len(rows)) + checker.tilt_remark)


def _affordable_times(checker: SolitonChecker, spectrum: Spectrum) -> int:
    n, bits = len(checker.data), spectrum.data.bits or FLOAT_BITS
    if is_compiled(spectrum, bits):
        return _TRACKED_TIMES if n <= _LONG else _TRACKED_TIMES_IF_LONG
    affordable = checker.config.limits.precision_seconds / round_trip_seconds(n, bits)
    return int(np.clip(affordable, 1, _TRACKED_TIMES))
