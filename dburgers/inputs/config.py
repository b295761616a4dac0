"""A config: from a file or a mapping to initial data, times and settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.plan import Function, Plan, Route, plan, read_dissipation
from dburgers.dynamics.problems import disperser, require_lasting_solitons
from dburgers.dynamics.settings import Settings
from dburgers.equation import (
    COEFFICIENTS,
    DERIVATIVE_BURGERS,
    read_equation,
    unless_default,
    with_coefficients,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.functions.sampler import Given
from dburgers.inputs.config_text import (
    LONGEST_INLINE,
    SOLITONS_FILE,
    formula_section_of,
    section_of,
)
from dburgers.inputs.document import Document, read_document
from dburgers.inputs.initial import (
    FormulaSection,
    corner_solitons,
    listed_solitons,
    random_solitons,
    sampled_formula,
    smooth_formula,
)
from dburgers.inputs.schema import CheckSection, Section
from dburgers.inputs.validation import validate
from dburgers.runtime.locks import cached_property
from dburgers.smooth import LEAST_TOLERANCE, Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverse
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.arrays import Array
from dburgers.values.reading import read_tolerance
from dburgers.values.vector import Vector
from dburgers.verdict import USUAL_TOLERANCE

SOURCES = ("solitons", "spectrum", "random", "smooth", "profile")
LARGEST_AGE = 1e9  # the checks allow errors in proportion to it, and would soon allow anything
_DEFAULT_SAMPLES = 201
_OF_THE_EQUATION = ("equation", "dissipation", *COEFFICIENTS)
# The sections to blame for these keys, whichever was being read.
_SECTION_OF = {"t": "time", "samples": "time", "method": "solver", "variables": "solver"}
_FLOW_SHARE = 0.01  # of check.tolerance; a flow aims at this, which leaves its checks some room
_TIGHTEST_FLOW = 1e-12  # rounding keeps most flows from less


def read_source(source: object) -> Document:
    """A path to a YAML file, or a mapping with the same keys."""
    if isinstance(source, Document):
        return source
    if not isinstance(source, Mapping):
        return read_document(read_path(source, "config"))
    given = source.get("solitons")
    if not isinstance(given, Solitons):
        return Document(source)
    equation = read_equation(source.get("equation") or given.equation)
    if given.equation.name not in (equation.name, DERIVATIVE_BURGERS.name):
        raise InputError.at(
            "equation", f"the config gives {equation}, but its solitons {given.equation}"
        )
    if (period := given.exact_period) and source.get("period") is not None:
        raise InputError.at("period", "the solitons already have one")
    period = period or source.get("period")
    own = {"equation": equation, "period": period, "solitons": section_of(given)}
    return Document({**given.equation.coefficients, **source, **own})


class Config:
    """Checked settings. The initial data are built, and checked, on first use."""

    def __init__(self, document: Document) -> None:
        self.document, self.settings = document, validate(document)
        with self.blame("check"):
            coefficients = {key: getattr(self.settings, key) for key in COEFFICIENTS}
            equation = with_coefficients(self.settings.equation, **coefficients)
        self.settings = self.settings.model_copy(update={"equation": equation})
        given = [key for key in SOURCES if getattr(self.settings, key)]
        if len(given) != 1:
            raise InputError(
                f"{document.where(tuple(given[1:2]))}give exactly one of {', '.join(SOURCES)}; "
                f"found {' and '.join(given) or 'none'}"
            )
        self.source = given[0]
        self._loosen_checks()
        self.name, self.limits = self.settings.name, self.settings.limits
        self.tolerance, self.equation = self.settings.check.tolerance, self.settings.equation
        self._function: Given | None = None  # in place of the formula
        with self.blame("solver"):
            self.solver = OdeOptions.read(dict(self.settings.solver))

    def _loosen_checks(self) -> None:
        """A flow that was asked for few digits is checked to those, unless the config says else."""
        section = self.settings.smooth
        if not section or section.tolerance is None:
            return
        with self.blame("smooth"):
            tolerance = read_tolerance(section.tolerance, "tolerance", LEAST_TOLERANCE)
        if tolerance > USUAL_TOLERANCE and not self.settings.check.model_fields_set:
            check = CheckSection(tolerance=tolerance)
            self.settings = self.settings.model_copy(update={"check": check})

    @classmethod
    def read(cls, source: object) -> "Config":
        if isinstance(source, Config):
            return source
        if not isinstance(source, Mapping):
            return cls(read_source(source))
        for key in ("smooth", "profile"):
            if isinstance(source.get(key), Smooth):
                return cls._of_smooth(source, key, source[key])
        given = source.get("solitons")
        if not (isinstance(given, Solitons) and given.sampling):
            return cls(read_source(source))
        # They keep their function, and their many corners need not be read again.
        own = {"equation": given.equation, "period": given.exact_period}
        config = cls(Document({**own, **source, "solitons": {"file": SOLITONS_FILE}}))
        if (config.equation, config.settings.period) != tuple(own.values()):
            raise InputError.at("solitons", "a sampled function keeps its own equation and period")
        config._solitons = given
        return config

    @classmethod
    def _of_smooth(cls, source: Mapping[str, object], key: str, smooth: Smooth) -> "Config":
        own = {"equation": smooth.equation, **smooth.equation.coefficients}
        section = formula_section_of(smooth)
        if key == "smooth":  # the tolerance of a profile is that of its samples
            section["tolerance"] = smooth.tolerance
        config = cls(Document({**own, **source, key: section}))
        if config.equation != smooth.equation:
            raise InputError.at(key, "smooth data keep their own equation and coefficients")
        config._smooth = smooth
        if smooth.formula is None:
            config._function = smooth.u
        return config

    @contextmanager
    def blame(self, section: str) -> Iterator[None]:
        """Add the file, the line and the section to an InputError."""
        try:
            yield
        except InputError as error:
            name = error.key.partition("[")[0]
            section = _SECTION_OF.get(name, section)
            if name in _OF_THE_EQUATION or (name == "period" and self.settings.period):
                raise InputError(f"{self.document.where((name,))}{error}") from None
            if name in (getattr(self.settings, section) or Section).known_keys():
                message = f"{self.document.where((section, name))}{section}.{error}"
            else:
                message = f"{self.document.where((section,))}{section}: {error.reason}"
            raise InputError(message) from None

    @cached_property
    def spectrum(self) -> Spectrum | None:
        """The spectral data, if the config starts from them."""
        with self.blame("spectrum"):
            section = self.settings.spectrum
            return Spectrum(**dict(section), equation=self.equation) if section else None

    @cached_property
    def dissipation(self) -> float:
        with self.blame(self.source):
            return read_dissipation(self.settings.dissipation)

    @property
    def _formula(self) -> FormulaSection | None:
        """The section that gives a formula, if one does."""
        section = self.settings.smooth or self.settings.profile
        return section if section and section.formula is not None else None

    @property
    def solitons(self) -> Solitons:
        """Those that the config lists, draws, inverts or samples."""
        spectrum = self.spectrum  # it blames its own section
        with self.blame("spectrum" if spectrum else self.source):
            if self.settings.smooth:
                raise InputError("this needs solitons; under profile, a formula is sampled by some")
            return self._solitons

    @property
    def listed(self) -> Solitons | None:
        """The solitons, unless they would be the samples of a formula."""
        return None if self._formula else self.solitons

    @cached_property
    def _solitons(self) -> Solitons:
        settings = self.settings
        folder = self.document.path.parent if self.document.path else Path()
        if section := self._formula:
            require_lasting_solitons(self.equation, float(section.background or 0))
            return sampled_formula(section, settings, self._sampling_tolerance, self._function)
        if settings.solitons:
            return listed_solitons(settings.solitons, settings, folder)
        if settings.profile:
            return corner_solitons(settings.profile, settings, folder)
        if settings.random:
            n, seed = settings.random.n, settings.random.seed
            return random_solitons(n, seed, self.equation, settings.period)
        if settings.period:
            raise InputError.at("period", "spectral data describe solitons with no period")
        assert self.spectrum is not None
        seconds = self.limits.precision_seconds
        try:
            return inverse(self.spectrum, self.tolerance / 10, max_seconds=seconds)
        except PrecisionError as error:
            raise InputError(f"{error}; raise limits.precision_seconds") from None

    @cached_property
    def _smooth(self) -> Smooth:
        assert self._formula
        return smooth_formula(self._formula, self.settings, self._flow_tolerance)

    @property
    def _flow_tolerance(self) -> float:
        if self.settings.smooth and self.settings.smooth.tolerance:
            return self.settings.smooth.tolerance
        return max(self.tolerance * _FLOW_SHARE, _TIGHTEST_FLOW)

    @property
    def _sampling_tolerance(self) -> float:
        if self.settings.profile and self.settings.profile.tolerance is not None:
            return read_tolerance(self.settings.profile.tolerance, "tolerance", 1e-300)
        return self.equation.sampling_tolerance

    @property
    def is_sampled(self) -> bool:
        """Whether it gives a formula under `profile`, whose samples stay solitons."""
        section = self.settings.profile
        if not (section and section.formula is not None):
            return False
        return not disperser(self.equation, float(section.background or 0))

    def plan_for(self, t: Array, dissipation: float, is_for_grading: bool = False) -> Plan:
        """A run of a `smooth` section takes no samples. A grade may need them as its reference."""
        data: Solitons | Smooth | Function
        if not (section := self._formula):
            data = self.solitons
        elif self.settings.profile or is_for_grading:
            background = float(section.background or 0)
            data = Function(self.equation, background, lambda: self._smooth, lambda: self._solitons)
        else:
            with self.blame("smooth"):
                data = self._smooth
        return plan(data, t, dissipation, self._flow_tolerance, is_for_grading)

    @cached_property
    def plan(self) -> Plan:
        """That of a run."""
        return self.plan_for(self.times, self.dissipation)

    @property
    def solving(self) -> Settings:
        sampling = self._sampling_tolerance if self.is_sampled else np.inf
        return Settings(self.solver, self.dissipation, self.tolerance, sampling_tolerance=sampling)

    @cached_property
    def times(self) -> Array:
        with self.blame("time"):
            section = self._time_section()
            if "at" in section:
                return Vector.read(section["at"], "at").floats
            start, end, samples = section.values()
            if not np.isfinite(end - start):
                raise InputError.at("end", "the span of times is outside the float64 range")
            return np.linspace(start, end, samples) if samples > 1 else np.array([end])

    def _time_section(self) -> dict[str, Any]:
        given = self.settings.time.given() if self.settings.time else {}
        if "at" in given and len(given) > 1:
            raise InputError.at("at", "give either at, or start, end and samples")
        if "at" not in given and "end" not in given:
            raise InputError("give end, or a list at, as in 'time: {end: 3}'")
        return (
            given
            if "at" in given
            else {"start": 0.0, "end": 0.0, "samples": _DEFAULT_SAMPLES} | given
        )

    def require_single(self) -> None:
        if self.settings.sweep is not None:
            raise InputError(
                f"{self.document.where(('sweep',))}sweep: run this with 'dburgers sweep'"
            )

    def require_runnable(self) -> None:
        """Refuse, before any long work, all that a run cannot do."""
        self.require_single()
        samples = len(self.times)
        with self.blame(self.source):
            if self.settings.random:  # before they are drawn
                self._require_few_values(self.settings.random.n, samples)
            if self.is_sampled:  # a wrong key is refused, though samples may be skipped
                _ = self._sampling_tolerance
        planned = self.plan
        with self.blame(self.source):
            planned.best(self.require_affordable)

    def require_affordable(self, route: Route) -> None:
        """The limits that a run sets on solitons, beyond those of their solvers."""
        if isinstance(route.data, Solitons):
            self._require_few_values(len(route.data), len(route.t))
            require_checkable(route)
            self.solver.require_suitable(len(route.data), route.problem.collides)

    def _require_few_values(self, n: int, samples: int) -> None:
        if n * samples > self.limits.values:
            raise InputError.at(
                "samples",
                f"{n} solitons at {samples} times are {n * samples:.3g} values, and "
                f"the limit is {self.limits.values:.3g}; take fewer, or raise limits.values",
            )

    def resolved(self, end: float | None = None) -> dict[str, Any]:
        """Every setting, defaults included. Long lists of solitons move to SOLITONS_FILE.

        The folders of a sweep are named after this text. So keys that format 1 did not have are
        left out where they have their default. `end` stands in for a missing `time`.
        """
        source = getattr(self.settings, self.source).given()
        key, period = self.source, self.settings.period
        if key == "solitons" or "file" in source:  # so that it needs no file of the user's
            key, period = "solitons", self.solitons.exact_period
            source = section_of(self.solitons, inline=len(self.solitons) <= LONGEST_INLINE)
        elif key == "smooth":
            source["tolerance"] = self._flow_tolerance
        elif self.is_sampled:
            source["tolerance"] = self._sampling_tolerance
        if self.spectrum is not None:
            source |= self.spectrum.constants
        optional = {
            "name": self.name,
            **unless_default(self.equation),
            **self.equation.coefficients,
            "dissipation": self.dissipation,
            "period": period,
        }
        return {
            **{name: value for name, value in optional.items() if value},
            key: source,
            "time": self._time_section() if self.settings.time or end is None else {"at": [end]},
            "solver": vars(self.solver),
            "check": dict(self.settings.check),
            "limits": dict(self.limits),
        }


ConfigLike = Config | Document | PathLike | Mapping[str, object]


def require_checkable(route: Route[Solitons]) -> None:
    scales = route.problem.scales
    age = scales.age(route.data, route.t).max()
    if age > LARGEST_AGE:
        raise InputError.at(
            "t", f"{scales.age_name} = {age:g} is past the limit of {LARGEST_AGE:g} for checks"
        )
