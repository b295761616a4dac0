"""The one table that says what a problem has, from its equation and the signs of its masses.

Solvers and laws stand here themselves. Checks and figures stand here by name, and
`runs/checks/catalogue.py` and `report/catalogue.py` say what each name means.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dburgers.dynamics.laws import TOTAL_MASS, Law
from dburgers.dynamics.linear import characteristics, laws, limits, ode, scales, spectral
from dburgers.dynamics.linear.hunter_saxton import characteristics as bouncing
from dburgers.dynamics.linear.hunter_saxton import ode as bouncing_ode
from dburgers.dynamics.linear.shocks import envelope, fronts
from dburgers.dynamics.linear.shocks import ode as shock_ode
from dburgers.dynamics.peaked import laws as peakon_laws
from dburgers.dynamics.peaked import ode as peakon_ode
from dburgers.dynamics.peaked import signed, trace
from dburgers.dynamics.peaked import spectral as peakon_spectral
from dburgers.dynamics.peaked.camassa_holm import ode as crossing_ode
from dburgers.dynamics.peaked.camassa_holm import spectral as crossing_spectral
from dburgers.dynamics.peaked.degasperis_procesi import ode as shockpeakon_ode
from dburgers.dynamics.peaked.limits import require_young_markers
from dburgers.dynamics.peaked.scales import PERIODIC_SCALES, SCALES
from dburgers.dynamics.scales import Scales
from dburgers.dynamics.settings import Solver, second
from dburgers.equation import DERIVATIVE_BURGERS
from dburgers.solitons import Solitons
from dburgers.spectral.spectrum import Spectrum
from dburgers.values.arrays import Array

METHODS = ("ode", "spectral", "characteristics")
USUAL_ODE_LIMIT = 500


@dataclass(frozen=True)
class Problem:
    """One row of the table.

    Attributes
    ----------
    solvers
        By method. "second" is a second numerical solve, for a problem with nothing better.
    references
        The first of these methods that ran is what the others are measured against.
    require
        Raises InputError for data, times or a dissipation that the solvers cannot take.
    laws, scales
        What is conserved besides the M_k, and the sizes against which errors are judged.
    quantities
        What two solutions are compared in.
    checks, figures
        What a run tests and a report shows, in order.
    lacks
        Methods that a run lists as skipped, and why they do not apply.
    spectral_seconds
        An estimate, if the spectral solver costs O(n²) for each time.
    oldest
        The largest `scales.age` that the solvers reach.
    collides
        Whether solitons can meet. Trajectories then hold u at each soliton, the ODE solver
        restarts at each collision, and differences may be excused by conditioning.
    dissipates
        Whether `dissipation` has a meaning.
    conservative_only
        The methods that take no dissipation.
    has_M_k
        Whether the M_k are conserved, and worth following.
    ode_reach
        How many times `limits.shock_ode_n` the ODE solver takes, where collisions cost it little.
    """

    solvers: Mapping[str, Solver]
    references: tuple[str, ...]
    laws: tuple[Law, ...]
    scales: Scales
    quantities: tuple[str, ...]
    checks: tuple[str, ...]
    figures: tuple[str, ...]
    require: Callable[[Solitons, Array, float], None] | None = None
    lacks: Mapping[str, str] = field(default_factory=dict)
    oldest: float = np.inf
    collides: bool = False
    dissipates: bool = False
    spectral_seconds: Callable[[Solitons, Array, Spectrum | None, float], float] | None = None
    conservative_only: tuple[str, ...] = ()
    has_M_k: bool = True
    ode_reach: int = 1

    @property
    def has_closed_form(self) -> bool:
        return "characteristics" in self.solvers

    def past_ode_limit(self, n: int, limit: int) -> str:
        """Why the ODE solver may not take n solitons. A lowered limit holds as it is."""
        reach = self.ode_reach if limit >= USUAL_ODE_LIMIT else 1
        if not self.collides or n <= reach * limit:
            return ""
        return f"n = {n} is above {f'{reach} × ' if reach > 1 else ''}limits.shock_ode_n = {limit}"

    def lacking(self, dissipation: float) -> dict[str, str]:
        reason = "the {} method gives the conservative solution only"
        return {
            **self.lacks,
            **{m: reason.format(m) for m in self.conservative_only if dissipation},
        }

    def reference_among(self, methods: Collection[str]) -> str:
        return next(method for method in self.references if method in methods)


_PIECES = ("profiles", "slopes", "world lines", "gaps", "masses")
_ACCURACY = ("errors", "invariants", "drift", "drift map")
_FREE_STRING = ("spectrum", "eigenvalues", "residues", "Weyl function", "eigenfunctions")
_NO_SPECTRUM = {"spectral": "the spectral method needs positive masses and no shocks"}

_BURGERS = Problem(
    solvers={
        "ode": ode.follow,
        "spectral": spectral.follow,
        "characteristics": characteristics.follow,
    },
    references=("characteristics",),
    require=limits.require_narrow,
    laws=(TOTAL_MASS, laws.MOMENT),
    scales=scales.POSITIVE,
    quantities=("positions", "gaps", "masses", "shocks"),
    checks=("solvers", "laws", "spectrum"),
    figures=(*_PIECES, *_ACCURACY, *_FREE_STRING),
)
_BURGERS_SHOCKS = Problem(
    solvers={"ode": shock_ode.follow, "characteristics": fronts.follow},
    references=("characteristics",),
    require=limits.require_known_past,
    laws=(TOTAL_MASS, laws.SHOCK_MOMENT),
    scales=scales.SIGNED,
    quantities=("positions", "u"),
    checks=("solvers", "laws", "Hopf-Lax", "collision times", "entropy", "spectrum"),
    figures=(*_PIECES, *_ACCURACY),
    lacks=_NO_SPECTRUM,
    oldest=300,  # masses fall like e^{−2Mt}, and have to fit float64
    collides=True,
)
_HUNTER_SAXTON = replace(
    _BURGERS,
    laws=(TOTAL_MASS, laws.RISING_MOMENT),
    figures=(*_PIECES, *_ACCURACY, "moment", *_FREE_STRING),
    dissipates=True,
)
_HUNTER_SAXTON_SIGNED = replace(
    _BURGERS_SHOCKS,
    solvers={"ode": bouncing_ode.follow, "characteristics": bouncing.follow},
    laws=(TOTAL_MASS, laws.SIGNED_RISING_MOMENT, laws.ENERGY),
    quantities=("positions", "u", "energy"),
    checks=("solvers", "laws", "collision times", "spectrum"),
    figures=(*_PIECES, "energy", *_ACCURACY, "moment"),
    lacks={"spectral": "the spectral method needs positive masses"},
    dissipates=True,
)
_LINEAR = replace(
    _BURGERS,
    solvers={"ode": ode.follow, "characteristics": characteristics.follow},
    laws=(TOTAL_MASS, laws.PRODUCT),
    checks=("solvers", "laws"),
    figures=(*_PIECES, *_ACCURACY),
    lacks={"spectral": "the spectral method needs b = 2 or b = 3"},
    oldest=1e4,  # x_1 takes a quadrature, whose cost grows with Mt
    has_M_k=False,
)

_TRAVELLING = ("profiles", "waterfall", "wave map")
_DEGASPERIS_PROCESI = Problem(
    solvers={
        "ode": peakon_ode.follow,
        "spectral": peakon_spectral.follow,
        "second": second(peakon_ode.follow),
    },
    references=("spectral", "second"),
    laws=(TOTAL_MASS,),
    scales=SCALES,
    quantities=_BURGERS.quantities,
    checks=("solvers", "laws", "weak form", "peakon spectrum"),
    figures=(
        *_TRAVELLING,
        "asymptotes",
        "heights",
        *_ACCURACY,
        "eigenvalues",
        "residues",
    ),
    oldest=1e12,  # e^x has to fit a wide float
    spectral_seconds=peakon_spectral.seconds,
    ode_reach=4,
)
_CAMASSA_HOLM = replace(_DEGASPERIS_PROCESI, dissipates=True)
_PEAKED = replace(
    _DEGASPERIS_PROCESI,
    solvers={"ode": peakon_ode.follow, "second": second(peakon_ode.follow)},
    references=("second",),
    laws=(TOTAL_MASS, peakon_laws.PRODUCT),
    checks=("solvers", "laws", "weak form"),
    figures=(*_TRAVELLING, "world lines", "heights", *_ACCURACY),
    lacks=_LINEAR.lacks,
    has_M_k=False,
)
_CROSSING = ("gaps", "masses")
_CAMASSA_HOLM_SIGNED = replace(
    _CAMASSA_HOLM,
    solvers={
        "ode": crossing_ode.follow,
        "spectral": crossing_spectral.follow,
        "second": second(crossing_ode.follow),
    },
    laws=(TOTAL_MASS, peakon_laws.ENERGY),
    quantities=("positions", "u", "energy"),
    checks=("solvers", "laws", "collision times", "speeds", "weak form"),
    figures=(*_TRAVELLING, "asymptotes", "heights", *_CROSSING, "energy", *_ACCURACY),
    require=require_young_markers,
    collides=True,
    conservative_only=("spectral",),
    spectral_seconds=crossing_spectral.seconds,
)
_SHOCKPEAKONS = replace(
    _PEAKED,
    solvers={"ode": shockpeakon_ode.follow, "second": second(shockpeakon_ode.follow)},
    laws=(TOTAL_MASS,),
    quantities=("positions", "u"),
    checks=("solvers", "laws", "weak form", "collision times", "downward jumps"),
    figures=(
        *_TRAVELLING,
        "world lines",
        "heights",
        *_CROSSING,
        "falling energy",
        *_ACCURACY,
    ),
    require=require_young_markers,
    lacks=_NO_SPECTRUM,
    collides=True,
    has_M_k=True,
)
_PEAKED_SIGNED = replace(
    _PEAKED,
    solvers={"ode": signed.follow, "second": second(signed.follow)},
    quantities=("positions", "u"),
    require=require_young_markers,
    collides=True,
)
_SAMPLED_BURGERS = replace(
    _BURGERS_SHOCKS,
    solvers={"characteristics": envelope.follow},
    laws=(laws.AREA,),
    checks=("solvers", "laws", "Hopf-Lax", "entropy"),
    figures=("profiles", "slopes", "drift"),
    lacks={"ode": "the ODE solver would restart at every corner of a sampled function"},
    has_M_k=False,
)
_PERIODIC_PEAKED = replace(
    _PEAKED,
    laws=(TOTAL_MASS,),
    scales=PERIODIC_SCALES,
    lacks={"spectral": "the spectral method needs peakons with no period"},
)
_PERIODIC_PEAKONS = replace(_PERIODIC_PEAKED, laws=(TOTAL_MASS, trace.TRACE))
_PERIODIC_PEAKED_SIGNED = replace(
    _PEAKED_SIGNED, laws=(TOTAL_MASS,), scales=PERIODIC_SCALES, lacks=_PERIODIC_PEAKED.lacks
)
_PERIODIC_CAMASSA_HOLM_SIGNED = replace(
    _PERIODIC_PEAKED_SIGNED,
    solvers={"ode": crossing_ode.follow, "second": second(crossing_ode.follow)},
    laws=(TOTAL_MASS, peakon_laws.ENERGY, trace.TRACE),
    quantities=("positions", "u", "energy"),
    checks=("solvers", "laws", "weak form", "collision times"),
    figures=(*_TRAVELLING, "world lines", "heights", *_CROSSING, "energy", *_ACCURACY),
    dissipates=True,
)
_PERIODIC_SHOCKPEAKONS = replace(
    _PERIODIC_PEAKED_SIGNED,
    solvers=_SHOCKPEAKONS.solvers,
    checks=_SHOCKPEAKONS.checks,
    figures=(*_TRAVELLING, "world lines", "heights", *_CROSSING, *_ACCURACY),
)

# By the shape, b (None for any other), and the kind of data; see `_kind_of`.
PROBLEMS: dict[tuple[str, float | None, str], Problem] = {
    ("linear", 3, "positive"): _BURGERS,
    ("linear", 3, "signed"): _BURGERS_SHOCKS,
    ("linear", 3, "sampled"): _SAMPLED_BURGERS,
    ("linear", 2, "positive"): _HUNTER_SAXTON,
    ("linear", 2, "signed"): _HUNTER_SAXTON_SIGNED,
    ("linear", None, "positive"): _LINEAR,
    ("peaked", 2, "positive"): _CAMASSA_HOLM,
    ("peaked", 3, "positive"): _DEGASPERIS_PROCESI,
    ("peaked", None, "positive"): _PEAKED,
    ("peaked", 2, "signed"): _CAMASSA_HOLM_SIGNED,
    ("peaked", 3, "signed"): _SHOCKPEAKONS,
    ("peaked", None, "signed"): _PEAKED_SIGNED,
    ("peaked", 2, "periodic"): replace(_PERIODIC_PEAKONS, dissipates=True),
    ("peaked", 3, "periodic"): _PERIODIC_PEAKONS,
    ("peaked", None, "periodic"): _PERIODIC_PEAKED,
    ("peaked", 2, "periodic signed"): _PERIODIC_CAMASSA_HOLM_SIGNED,
    ("peaked", 3, "periodic signed"): _PERIODIC_SHOCKPEAKONS,
    ("peaked", None, "periodic signed"): _PERIODIC_PEAKED_SIGNED,
}


def _kind_of(solitons: Solitons) -> str:
    """One period of linear solitons moves as if it were alone, and needs no row of its own."""
    if solitons.sampling and solitons.equation == DERIVATIVE_BURGERS:
        return "sampled"
    if not solitons.is_positive:
        is_circle = solitons.period and solitons.equation.shape == "peaked"
        return "periodic signed" if is_circle else "signed"
    return "periodic" if solitons.period else "positive"


def problem_of(solitons: Solitons) -> Problem:
    equation = solitons.equation
    key = equation.shape, equation.b if equation.is_integrable else None, _kind_of(solitons)
    if key not in PROBLEMS:
        solitons.require_positive(f"{equation.title}, whose collisions have no known outcome,", "m")
    return PROBLEMS[key]
