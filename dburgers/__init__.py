"""Cross-checked solitons and shocks of the derivative Burgers equation and its siblings.

Names load on first use, so that importing the package loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dburgers.errors import (
    AccuracyWarning,
    DBurgersError,
    InputError,
    PrecisionError,
    SolverError,
    StorageError,
)
from dburgers.storage import former_names

__version__ = "1.7.0"

former_names.install()

if TYPE_CHECKING:
    from dburgers import paper, report
    from dburgers.dynamics.characteristics import characteristics
    from dburgers.dynamics.solve import solve
    from dburgers.equation import Equation
    from dburgers.flow import Breaking, Flow
    from dburgers.grading.batch_grades import BatchGrades
    from dburgers.grading.grade import grade
    from dburgers.grading.grades import Grades
    from dburgers.grading.schemes import SchemeGrades
    from dburgers.paper.verification import verify
    from dburgers.runs.batches.solve import solve_batch
    from dburgers.runs.compare import compare
    from dburgers.runs.diagnose import diagnose
    from dburgers.runs.result import Result, load
    from dburgers.runs.run import run
    from dburgers.smooth import Smooth
    from dburgers.solitons import Solitons
    from dburgers.spectral.certified import CertifiedSolitons, CertifiedSpectrum
    from dburgers.spectral.forward import forward
    from dburgers.spectral.invariants import Invariants, invariants
    from dburgers.spectral.inverse import inverse
    from dburgers.spectral.smooth.spectrum import SmoothSpectrum
    from dburgers.spectral.spectrum import Spectrum
    from dburgers.sweeps.sweep import sweep
    from dburgers.symbolic.formulas import Formulas, formulas
    from dburgers.trajectory import Collision, Trajectory

# The module that defines each public name. The imports above are only for type checkers.
_HOMES = {
    "BatchGrades": "grading.batch_grades",
    "CertifiedSolitons": "spectral.certified",
    "CertifiedSpectrum": "spectral.certified",
    "Collision": "trajectory",
    "Equation": "equation",
    "Breaking": "flow",
    "Flow": "flow",
    "Formulas": "symbolic.formulas",
    "Smooth": "smooth",
    "Grades": "grading.grades",
    "Invariants": "spectral.invariants",
    "Result": "runs.result",
    "SchemeGrades": "grading.schemes",
    "SmoothSpectrum": "spectral.smooth.spectrum",
    "Solitons": "solitons",
    "Spectrum": "spectral.spectrum",
    "Trajectory": "trajectory",
    "characteristics": "dynamics.characteristics",
    "compare": "runs.compare",
    "diagnose": "runs.diagnose",
    "formulas": "symbolic.formulas",
    "forward": "spectral.forward",
    "grade": "grading.grade",
    "invariants": "spectral.invariants",
    "inverse": "spectral.inverse",
    "load": "runs.result",
    "run": "runs.run",
    "solve": "dynamics.solve",
    "solve_batch": "runs.batches.solve",
    "sweep": "sweeps.sweep",
    "verify": "paper.verification",
}

__all__ = [
    "AccuracyWarning",
    "BatchGrades",
    "Breaking",
    "CertifiedSolitons",
    "CertifiedSpectrum",
    "Collision",
    "DBurgersError",
    "Equation",
    "Flow",
    "Formulas",
    "Grades",
    "InputError",
    "Invariants",
    "PrecisionError",
    "Result",
    "SchemeGrades",
    "Smooth",
    "SmoothSpectrum",
    "Solitons",
    "SolverError",
    "Spectrum",
    "StorageError",
    "Trajectory",
    "characteristics",
    "compare",
    "diagnose",
    "formulas",
    "forward",
    "grade",
    "invariants",
    "inverse",
    "load",
    "paper",
    "report",
    "run",
    "solve",
    "solve_batch",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        home = import_module(f"{__name__}.{_HOMES[name]}")
        return getattr(home, name)
    if name in __all__:  # one of the subpackages `paper` and `report`
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
