"""The spectral data of the solution under test, against their exact evolution."""

import numpy as np

from dburgers.runs.checks.checker import Audit, at_times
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


def check_linear(audit: Audit) -> None:
    if audit.spectrum is not None and not len(audit.spectrum):
        audit.absent["spectral"] = "one soliton has no eigenvalue but 0"
    _check(audit, TRACK_CHECKS, scaled_weyl)


def check_peakons(audit: Audit) -> None:
    _check(audit, (TRACK_CHECKS[0], "residues grow as exp(t/lambda)", TRACK_CHECKS[2]), summed_weyl)


def _check(audit: Audit, names: tuple[str, str, str], weyl: WeylError) -> None:
    spectrum = audit.spectrum
    needed = [audit.tested] if spectrum else ["spectral", audit.tested]
    if any([audit.skips(name, *needed) for name in names]):  # noqa: C419
        return
    assert spectrum is not None
    path = audit.paths[audit.tested]
    rows = spread_rows(path.t, _affordable_times(audit, spectrum))
    audit.tracks = tracks = track_spectrum(audit.solitons, spectrum, path, rows, weyl)
    errors = tracks.eigenvalue_error, tracks.weyl_error, tracks.inversion_error
    for name, error in zip(names, errors, strict=True):
        audit.judge(name, error, tracks.t, at_times(len(rows)) + audit.tilt_remark)


def _affordable_times(audit: Audit, spectrum: Spectrum) -> int:
    n, bits = len(audit.solitons), spectrum.data.bits or FLOAT_BITS
    if is_compiled(spectrum, bits):
        return _TRACKED_TIMES if n <= _LONG else _TRACKED_TIMES_IF_LONG
    affordable = audit.config.limits.precision_seconds / round_trip_seconds(n, bits)
    return int(np.clip(affordable, 1, _TRACKED_TIMES))
