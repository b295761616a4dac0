"""A config: from a file or a mapping to initial data, times and settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.problems import keeps_solitons, problem_of
from dburgers.dynamics.problems.problem import Problem
from dburgers.dynamics.settings import Settings
from dburgers.dynamics.smooth.sampled import as_smooth
from dburgers.dynamics.smooth.solve import require_reachable
from dburgers.dynamics.solve import read_dissipation, read_share, read_times
from dburgers.dynamics.widths import at_unit_width
from dburgers.equation import (
    COEFFICIENTS,
    DERIVATIVE_BURGERS,
    read_equation,
    unless_default,
    with_coefficients,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.functions.sampler import Given
from dburgers.inputs.config_text import LONGEST_INLINE, SOLITONS_FILE, profile_of, section_of
from dburgers.inputs.document import Document, read_document
from dburgers.inputs.initial import (
    listed_solitons,
    profile_smooth,
    profile_solitons,
    random_solitons,
)
from dburgers.inputs.schema import Section
from dburgers.inputs.validation import validate
from dburgers.runtime.locks import cached_property
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverse
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.arrays import Array
from dburgers.values.vector import Vector

SOURCES = ("solitons", "spectrum", "random", "profile")
LARGEST_AGE = 1e9  # the checks allow errors in proportion to it, and would soon allow anything
_DEFAULT_SAMPLES = 201
_OF_THE_EQUATION = ("equation", "dissipation", *COEFFICIENTS)
_FLOW_SHARE, _TIGHTEST_FLOW = 0.01, 1e-12  # of check.tolerance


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
        self.name, self.limits = self.settings.name, self.settings.limits
        self.tolerance, self.equation = self.settings.check.tolerance, self.settings.equation
        self.dissipation = self.settings.dissipation
        self._function: Given | None = None  # in place of the formula
        with self.blame("solver"):
            self.solver = OdeOptions.read(dict(self.settings.solver))

    @classmethod
    def read(cls, source: object) -> "Config":
        if isinstance(source, Config):
            return source
        if isinstance(source, Mapping) and isinstance(source.get("profile"), Smooth):
            return cls._of_smooth(source, source["profile"])
        given = source.get("solitons") if isinstance(source, Mapping) else None
        if not (isinstance(source, Mapping) and isinstance(given, Solitons) and given.sampling):
            return cls(read_source(source))
        # They keep their function, and their many corners need not be read again.
        own = {"equation": given.equation, "period": given.exact_period}
        config = cls(Document({**own, **source, "solitons": {"file": SOLITONS_FILE}}))
        if (config.equation, config.settings.period) != tuple(own.values()):
            raise InputError.at("solitons", "a sampled function keeps its own equation and period")
        config.solitons = given
        return config

    @classmethod
    def _of_smooth(cls, source: Mapping[str, object], smooth: Smooth) -> "Config":
        own = {"equation": smooth.equation, **smooth.equation.coefficients}
        config = cls(Document({**own, **source, "profile": profile_of(smooth)}))
        if config.equation != smooth.equation:
            raise InputError.at("profile", "smooth data keep their own equation and coefficients")
        config.smooth = smooth
        if smooth.formula is None:
            config._function = smooth.u
        return config

    def at_unit_width(self) -> "Config":
        """For the checks of peakons: with x / α and t / α, and α = 1."""
        if self.equation.alpha == 1:
            return self
        unit = copy(self)
        unit.solitons, unit.times = at_unit_width(self.solitons), self.times / self.equation.alpha
        unit.equation, unit.problem = unit.solitons.equation, problem_of(unit.solitons)
        return unit

    @contextmanager
    def blame(self, section: str) -> Iterator[None]:
        """Add the file, the line and the section to an InputError."""
        try:
            yield
        except InputError as error:
            name = error.key.partition("[")[0]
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
    def solitons(self) -> Solitons:
        settings, spectrum = self.settings, self.spectrum
        folder = self.document.path.parent if self.document.path else Path()
        with self.blame(self.source):
            if settings.solitons:
                return listed_solitons(settings.solitons, settings, folder)
            if self.has_formula and not self.stays_solitons:
                raise InputError("with this coefficient or background, a formula has no solitons")
            if settings.profile:
                return profile_solitons(settings.profile, settings, folder, self._function)
            if settings.random:
                return random_solitons(
                    settings.random.n, settings.random.seed, self.equation, settings.period
                )
            if settings.period:
                raise InputError.at("period", "spectral data describe solitons with no period")
            assert spectrum is not None
            try:
                return inverse(
                    spectrum, self.tolerance / 10, max_seconds=self.limits.precision_seconds
                )
            except PrecisionError as error:
                raise InputError(f"{error}; raise limits.precision_seconds") from None

    @property
    def has_formula(self) -> bool:
        return bool(self.settings.profile and self.settings.profile.formula is not None)

    @property
    def stays_solitons(self) -> bool:
        """If not, a Flow is the only solution. It builds no solitons, which may be too many."""
        section = self.settings.solitons or self.settings.profile
        return keeps_solitons(self.equation, bool(section and section.background))

    @property
    def any_solitons(self) -> Solitons | None:
        return None if self.has_formula and not self.stays_solitons else self.solitons

    @cached_property
    def smooth(self) -> Smooth:
        """The formula, or else the solitons as data with kinks."""
        tolerance = max(self.tolerance * _FLOW_SHARE, _TIGHTEST_FLOW)
        if self.has_formula and self.settings.profile:
            with self.blame("profile"):
                return profile_smooth(self.settings.profile, self.settings, tolerance)
        solitons = self.solitons
        with self.blame(self.source):
            return as_smooth(solitons, tolerance)

    @cached_property
    def problem(self) -> Problem:
        solitons = self.solitons
        with self.blame(self.source):
            return problem_of(solitons)

    @property
    def solving(self) -> Settings:
        return Settings(self.solver, self.dissipation, self.tolerance)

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
        if not self.stays_solitons:
            smooth, t = self.smooth, self.times
            with self.blame("time"):
                return require_reachable(smooth, t, read_share(self.dissipation))
        samples = len(self.times)
        n = self.settings.random.n if self.settings.random else len(self.solitons)
        with self.blame("time"):
            if n * samples > self.limits.values:
                raise InputError.at(
                    "samples",
                    f"{n} solitons at {samples} times are {n * samples:.3g} values, and "
                    f"the limit is {self.limits.values:.3g}; take fewer, or raise limits.values",
                )
        solitons, problem = self.solitons, self.problem
        with self.blame(self.source):
            read_dissipation(solitons, self.dissipation)
            read_times(solitons, [0.0])
        with self.blame("time"):
            require_checkable(solitons, self.times, self.dissipation)
        with self.blame("solver"):
            self.solver.require_suitable(n, problem.collides)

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
        elif self.stays_solitons and (sampling := self.solitons.sampling):
            source["tolerance"] = sampling.tolerance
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


def require_checkable(solitons: Solitons, t: Array, dissipation: float, leeway: float = 1) -> None:
    scales = problem_of(solitons).scales
    age = scales.age(solitons, read_times(solitons, t, dissipation, leeway)).max()
    if age > LARGEST_AGE:
        raise InputError.at(
            "t", f"{scales.age_name} = {age:g} is past the limit of {LARGEST_AGE:g} for checks"
        )
