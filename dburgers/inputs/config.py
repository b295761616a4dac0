"""A config: from a file or a mapping to initial data, times and settings (docs/config.md).

A source becomes a `Document`, which knows the line of each key. The schema checks each value by
itself. `Config` then checks that they fit together, and builds what they describe.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from dburgers.dynamics.integrator import OdeOptions
from dburgers.dynamics.plan import (
    Function,
    Plan,
    Route,
    counting_from,
    elapsed_since,
    plan,
    read_dissipation,
)
from dburgers.dynamics.problems import disperser, require_lasting_solitons
from dburgers.dynamics.settings import Settings
from dburgers.equation import (
    COEFFICIENTS,
    DERIVATIVE_BURGERS,
    read_equation,
    shape_of,
    unless_default,
    with_coefficients,
)
from dburgers.errors import InputError, PrecisionError
from dburgers.functions.ends import MOST_MISMATCH, Ends
from dburgers.functions.sampler import Given
from dburgers.inputs.config_text import (
    LONGEST_INLINE,
    SOLITONS_FILE,
    formula_section_of,
    section_of,
)
from dburgers.inputs.document import Document, read_document
from dburgers.inputs.figures import Choices
from dburgers.inputs.initial import (
    FormulaSection,
    FromCorners,
    blaming_the_file,
    corner_solitons,
    listed_solitons,
    outside_the_corners,
    random_solitons,
    sample_file,
    sampled_formula,
    smooth_formula,
    smooth_samples,
)
from dburgers.inputs.sample_file import FirstValues, first_values
from dburgers.inputs.schema import CheckSection, Section, SmoothSection, TimeSection
from dburgers.inputs.validation import validate
from dburgers.runtime.locks import cached_property
from dburgers.smooth import LEAST_TOLERANCE, Smooth
from dburgers.solitons import Solitons
from dburgers.spectral.inverse import inverse
from dburgers.spectral.spectrum import Spectrum
from dburgers.storage.paths import PathLike, read_path
from dburgers.values.arrays import Array
from dburgers.values.reading import Numeral, read_exact, read_float, read_tolerance
from dburgers.values.text import figures
from dburgers.values.vector import Vector
from dburgers.verdict import USUAL_TOLERANCE

SOURCES = ("solitons", "spectrum", "random", "smooth", "profile")  # of initial data
LARGEST_AGE = 1e9  # the checks allow errors in proportion to it, and would soon allow anything
_DEFAULT_SAMPLES = 201  # times; more give smoother pictures, at a cost in proportion
_KEYS_OF_THE_EQUATION = ("equation", "dissipation", *COEFFICIENTS)
# The sections to blame for these keys, whichever was being read.
_SECTION_OF = {"t": "time", "samples": "time", "method": "solver", "variables": "solver"}
_FLOW_SHARE = 0.01  # of check.tolerance; a flow aims at this, which leaves its checks a margin
_TIGHTEST_FLOW = 1e-12  # rounding keeps most flows from less
# Spectral data are inverted this many times more accurately than the checks demand. More would
# leave them a wider margin, and call for arbitrary precision sooner.
_INVERSION_MARGIN = 10
# The error of samples is absolute, so it may be as small as u is, within the float64 range.
_TIGHTEST_SAMPLING = 1e-300


def read_source(source: object) -> Document:
    """A path to a YAML file, or a mapping with the same keys."""
    if isinstance(source, Document):
        return source
    if not isinstance(source, Mapping):
        return read_document(read_path(source, "config"))
    solitons = source.get("solitons")
    if isinstance(solitons, Solitons):
        return _with_solitons_listed(source, solitons)
    return Document(source)


def _with_solitons_listed(source: Mapping[str, Any], solitons: Solitons) -> Document:
    """Write the object out as keys. Solitons of the default equation take that of the config."""
    equation = read_equation(source.get("equation") or solitons.equation)
    if solitons.equation.name not in (equation.name, DERIVATIVE_BURGERS.name):
        raise InputError.at(
            "equation", f"the config gives {equation}, but its solitons {solitons.equation}"
        )
    if solitons.exact_period and source.get("period") is not None:
        raise InputError.at("period", "the solitons already have one")
    settled = {
        "equation": equation,
        "period": solitons.exact_period or source.get("period"),
        "solitons": section_of(solitons),
    }
    return Document({**solitons.equation.coefficients, **source, **settled})


class Config:
    """Checked settings. The initial data are built, and checked, on first use.

    `settings` holds the sections, and `source` names the one that gives the initial data.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        self.settings = validate(document)
        self._put_coefficients_into_equation()
        self.source = self._only_source()
        self._loosen_checks()
        self.name = self.settings.name
        self.limits = self.settings.limits
        self.tolerance = self.settings.check.tolerance
        self.equation = self.settings.equation
        self._function: Given | None = None  # in place of the formula
        self._is_of_an_object = False
        with self.blame("solver"):
            self.solver = OdeOptions.read(dict(self.settings.solver))

    def _put_coefficients_into_equation(self) -> None:
        coefficients = {key: getattr(self.settings, key) for key in COEFFICIENTS}
        with self.blame("check"):  # any section would do, since these keys are outside them all
            equation = with_coefficients(self.settings.equation, **coefficients)
        self.settings = self.settings.model_copy(update={"equation": equation})

    def _only_source(self) -> str:
        given = [key for key in SOURCES if getattr(self.settings, key)]
        if len(given) == 1:
            return given[0]
        surplus = (given[1],) if given else ()
        raise InputError(
            f"{self.document.where(surplus)}give exactly one of {', '.join(SOURCES)}; "
            f"found {' and '.join(given) or 'none'}"
        )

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
        """From a path or a mapping, in which Solitons or Smooth may stand for a section."""
        if isinstance(source, Config):
            return source
        if isinstance(source, Mapping):
            for key in ("smooth", "profile"):
                if isinstance(source.get(key), Smooth):
                    return cls._of_smooth(source, key, source[key])
            solitons = source.get("solitons")
            if isinstance(solitons, Solitons) and solitons.sampling:
                return cls._of_samples(source, solitons)
        return cls(read_source(source))

    @classmethod
    def _of_samples(cls, source: Mapping[str, object], samples: Solitons) -> "Config":
        """They keep their function, and their many corners need not be read again."""
        defaults = {"equation": samples.equation, "period": samples.exact_period}
        config = cls(Document({**defaults, **source, "solitons": {"file": SOLITONS_FILE}}))
        if config.equation != samples.equation or config.settings.period != samples.exact_period:
            raise InputError.at("solitons", "a sampled function keeps its own equation and period")
        config._solitons = samples  # this fills the cache, so the file is never opened
        return config

    @classmethod
    def _of_smooth(cls, source: Mapping[str, object], key: str, smooth: Smooth) -> "Config":
        """`key` is the section that the object stands for."""
        defaults = {"equation": smooth.equation, **smooth.equation.coefficients}
        if smooth.has_momentum and key != "smooth":
            raise InputError.at(key, "a momentum has no samples; give it as smooth")
        if (smooth.samples or smooth.boundary) and key != "smooth":
            raise InputError.at(key, "samples and zero ends have no solitons; give them as smooth")
        section = formula_section_of(smooth)
        if key == "smooth":  # the tolerance of a profile is that of its samples
            section["tolerance"] = smooth.tolerance
        config = cls(Document({**defaults, **source, key: section}))
        if config.equation != smooth.equation:
            raise InputError.at(key, "smooth data keep their own equation and coefficients")
        config._smooth = smooth  # this fills the cache
        config._is_of_an_object = True
        if smooth.formula is None:
            config._function = smooth.u
        return config

    def with_data(self, smooth: Smooth, t0: float) -> "Config":
        """The same settings, for other initial data that hold at t0."""
        replaced = (*SOURCES, "period", "time")
        kept = {key: value for key, value in self.document.data.items() if key not in replaced}
        return Config.read(kept | {"smooth": smooth, "time": {"initial": t0}})

    def starting_at(self, t0: Numeral) -> "Config":
        """The same, but the initial data hold at t0."""
        changed = copy(self)
        time = (self.settings.time or TimeSection()).model_copy(
            update={"initial": read_exact(t0, "t0")}
        )
        changed.settings = self.settings.model_copy(update={"time": time})
        for name in ("_exact_t0", "_stated_times", "times", "plan"):  # all that is cached of time
            vars(changed).pop(name, None)
        return changed

    @contextmanager
    def blame(self, section: str) -> Iterator[None]:
        """Add the file, the line and the section to an InputError."""
        try:
            yield
        except InputError as error:
            raise InputError(self._located(error, section)) from None

    def _located(self, error: InputError, section: str) -> str:
        """The message, after the place of the key at fault, or else that of the section."""
        key, _, _index = error.key.partition("[")  # as in x[2]
        # Without the key period, a period comes from the section.
        if key in _KEYS_OF_THE_EQUATION or (key == "period" and self.settings.period):
            return f"{self.document.where((key,))}{error}"
        section = _SECTION_OF.get(key, section)
        given: Section | None = getattr(self.settings, section)
        if given and key in given.known_keys():
            return f"{self.document.where((section, key))}{section}.{error}"
        return f"{self.document.where((section,))}{section}: {error.reason}"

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
        profile = self.settings.profile
        return self.settings.smooth or (
            profile if profile and profile.formula is not None else None
        )

    @property
    def _has_momentum(self) -> bool:
        return bool(self.settings.smooth and self.settings.smooth.momentum is not None)

    @property
    def smooth(self) -> Smooth | None:
        """The smooth data, if the config gives a formula."""
        with self.blame(self.source):
            return self._smooth if self._formula else None

    @property
    def solitons(self) -> Solitons:
        """Those that the config lists, draws, inverts or samples."""
        spectrum = self.spectrum  # it blames its own section
        with self.blame("spectrum" if spectrum else self.source):
            if self.settings.smooth:
                raise InputError("this works on solitons, and smooth data have none")
            return self._solitons

    @property
    def listed(self) -> Solitons | None:
        """The solitons, unless they would be the samples of a formula."""
        return None if self._formula else self.solitons

    @cached_property
    def _solitons(self) -> Solitons:
        settings = self.settings
        folder = self.folder
        section = self._formula
        if section:
            require_lasting_solitons(self.equation, float(section.background or 0))
            return sampled_formula(section, settings, self._sampling_tolerance, self._sampled_u)
        if settings.solitons:
            return listed_solitons(settings.solitons, settings, folder)
        if settings.profile:
            return self._corners.solitons
        if settings.random:
            random = settings.random
            return random_solitons(random.n, random.seed, self.equation, settings.period)
        return self._inverted_spectrum()

    @property
    def folder(self) -> Path:
        """Where the paths of its files start."""
        return self.document.path.parent if self.document.path else Path()

    @cached_property
    def _corners(self) -> FromCorners:
        assert self.settings.profile
        return corner_solitons(self.settings.profile, self.settings, self.folder)

    @property
    def _sampled_u(self) -> Given | None:
        """The function that solitons sample, unless that is the formula as it stands."""
        if self._has_momentum:
            return self._smooth.u
        with suppress(InputError):  # solitons may stand in for smooth data that are refused
            if self._smooth.mismatch:
                return self._smooth.u
        return self._function

    def _inverted_spectrum(self) -> Solitons:
        if self.settings.period:
            raise InputError.at("period", "spectral data describe solitons with no period")
        assert self.spectrum is not None
        tolerance = self.tolerance / _INVERSION_MARGIN
        try:
            return inverse(self.spectrum, tolerance, max_seconds=self.limits.precision_seconds)
        except PrecisionError as error:
            raise InputError(f"{error}; raise limits.precision_seconds") from None

    @cached_property
    def _smooth(self) -> Smooth:
        assert self._formula
        section = self.settings.smooth
        if section and self._first_values:
            return smooth_samples(self._first_values, section, self.settings, self.flow_tolerance)
        return smooth_formula(self._formula, self.settings, self.flow_tolerance)

    @cached_property
    def _first_values(self) -> FirstValues | None:
        """What `smooth.file` holds at the initial time."""
        section = self.settings.smooth
        if not (section and self.names_a_file):
            return None
        path = sample_file(section, self.settings, self.folder)
        with blaming_the_file():
            return first_values(path, section.array, section.sample, self.stated_t0)

    def assumptions(self, data: Solitons | Smooth) -> tuple[str, ...]:
        """What the config has left open about these data of its own, and what was taken for it."""
        found: list[str] = []
        if isinstance(data, Smooth) and self._formula:
            found += data.assumptions
            is_zero_at_ends = np.abs(data.u(data.interval)).max() <= MOST_MISMATCH * data.size
            if (
                data.ends is not Ends.ZERO
                and data.equation.is_burgers
                and is_zero_at_ends
                and data.ends_with_a_slope
            ):
                found.append(
                    "To hold u at 0 at both ends instead, give boundary: zero under smooth."
                )
        elif self._formula or self.settings.profile or (self.listed and self.listed.sampling):
            found.append(outside_the_corners(self.solitons))
            if not self._formula and self.settings.profile and self._corners.warning:
                found.append(self._corners.warning)
        if self.t0:
            found.append(f"The initial data hold at t = {figures(self.t0, 10)}.")
        return tuple(found)

    @property
    def flow_tolerance(self) -> float:
        if self.settings.smooth and self.settings.smooth.tolerance:
            return self.settings.smooth.tolerance
        return max(self.tolerance * _FLOW_SHARE, _TIGHTEST_FLOW)

    @property
    def _sampling_tolerance(self) -> float:
        if self.settings.profile and self.settings.profile.tolerance is not None:
            return read_tolerance(self.settings.profile.tolerance, "tolerance", _TIGHTEST_SAMPLING)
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
        section = self._formula
        # Samples go on as constants, where the u of a linear momentum goes on with slopes.
        has_samples = not self._has_momentum or shape_of(self.equation).decay
        if isinstance(section, SmoothSection) and (section.file or section.boundary is not None):
            has_samples = False
        if not section:
            data = self.solitons
        elif self.settings.profile or (is_for_grading and has_samples):
            background = float(section.background or 0)
            data = Function(self.equation, background, lambda: self._smooth, lambda: self._solitons)
        else:
            with self.blame("smooth"):
                data = self._smooth
        return plan(data, t, dissipation, self.flow_tolerance, is_for_grading)

    @cached_property
    def plan(self) -> Plan:
        """That of a run."""
        return self.plan_for(self.times, self.dissipation)

    @property
    def solving(self) -> Settings:
        """What the solvers need to know."""
        sampling = self._sampling_tolerance if self.is_sampled else np.inf
        return Settings(self.solver, self.dissipation, self.tolerance, sampling_tolerance=sampling)

    @cached_property
    def _exact_t0(self) -> Fraction:
        if self.settings.time and self.settings.time.initial is not None:
            return self.settings.time.initial
        with self.blame(self.source):
            first = self._first_values
        return Fraction(repr(first.t)) if first and first.t else Fraction()

    @property
    def t0(self) -> float:
        """When the initial data hold: as the config says, or else their file, or else at 0."""
        exact = self._exact_t0
        with self.blame("time"):
            return read_float(exact, "initial")

    @property
    def stated_t0(self) -> float | None:
        """The same if the config says it. That needs no file."""
        is_stated = self.settings.time and self.settings.time.initial is not None
        return self.t0 if is_stated else None

    @property
    def lacks_data(self) -> bool:
        """Whether its section `smooth` has no u, which a file that is graded must then bring."""
        section = self.settings.smooth
        return bool(section and not section.given().keys() & {"formula", "momentum", "file"})

    @property
    def names_a_file(self) -> bool:
        """Whether its initial data are samples in a file."""
        section = self.settings.smooth
        return bool(section and section.file is not None and not self._is_of_an_object)

    def as_given(self) -> dict[str, Any]:
        """The settings that say what a batch is solved under, with no data read."""
        section = getattr(self.settings, self.source).given()
        time = self.settings.time.given() if self.settings.time else {}
        optional = {**self._resolved_equation(self.settings.period), "time": time}
        return {name: value for name, value in optional.items() if value} | {self.source: section}

    @property
    def has_times(self) -> bool:
        """Whether it asks for any. A grade needs none."""
        return bool(self.settings.time and self.settings.time.given().keys() - {"initial"})

    @cached_property
    def _stated_times(self) -> Vector:
        t0 = self.t0  # it blames its own sections
        with self.blame("time"):
            section = self._time_section(t0)
            if "at" in section:
                return Vector.read(section["at"], "at")
            start, end = section["start"], section["end"]
            samples = section["samples"]
            if not np.isfinite(end - start):
                raise InputError.at("end", "the span of times is outside the float64 range")
            return Vector(np.linspace(start, end, samples) if samples > 1 else np.array([end]))

    @property
    def clock(self) -> Array:
        """The times that are listed, or evenly spaced ones. One sample means the end."""
        return self._stated_times.floats

    @cached_property
    def times(self) -> Array:
        """The same, counted from the initial data, as the solvers take them."""
        stated = self._stated_times
        # Evenly spaced times are floats, and their start must give exactly 0.
        t0 = self._exact_t0 if stated.given else Fraction(self.t0)
        with self.blame("time"):
            return elapsed_since(t0, stated)

    def _time_section(self, t0: float) -> dict[str, Any]:
        """Either `at` alone, or all of `start`, `end` and `samples`."""
        given = self.settings.time.given() if self.settings.time else {}
        given.pop("initial", None)
        if "at" in given:
            if len(given) > 1:
                raise InputError.at("at", "give either at, or start, end and samples")
            return given
        if "end" not in given:
            raise InputError("give end, or a list at, as in 'time: {end: 3}'")
        return {
            "start": given.get("start", t0),
            "end": given["end"],
            "samples": given.get("samples", _DEFAULT_SAMPLES),
        }

    def require_single(self) -> None:
        """Refuse a sweep."""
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
        planned = self.plan  # it blames its own sections
        t0 = self.t0
        with self.blame(self.source), counting_from(t0):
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
        key, initial_data = self._resolved_source()
        period = self.solitons.exact_period if key == "solitons" else self.settings.period
        optional = self._resolved_equation(period)
        time = self._time_section(self.t0) if self.has_times or end is None else {"at": [end]}
        if self.t0:
            time = {"initial": self._exact_t0, **time}
        return {
            **{name: value for name, value in optional.items() if value},
            key: initial_data,
            "time": time,
            "solver": vars(self.solver),
            "check": dict(self.settings.check),
            "limits": dict(self.limits),
            **({"figures": self.figures.given()} if self.figures.given() else {}),
        }

    @property
    def figures(self) -> Choices:
        return Choices(**dict(self.settings.figures))

    def _resolved_equation(self, period: Fraction | None) -> dict[str, Any]:
        return {
            "name": self.name,
            **unless_default(self.equation),
            **self.equation.coefficients,
            "dissipation": self.dissipation,
            "period": period,
        }

    def _resolved_source(self) -> tuple[str, dict[str, Any]]:
        """The name and the keys of a section that gives the initial data, with its defaults."""
        section = getattr(self.settings, self.source).given()
        # What is stored needs no file of the user's.
        if self.source == "smooth" and "file" in section:
            section = formula_section_of(self._smooth)
        elif self.source == "solitons" or "file" in section:
            is_short = len(self.solitons) <= LONGEST_INLINE
            return "solitons", section_of(self.solitons, inline=is_short)
        if self.source == "smooth":
            section["tolerance"] = self.flow_tolerance
        elif self.is_sampled:
            section["tolerance"] = self._sampling_tolerance
        elif self.spectrum is not None:
            section |= self.spectrum.constants
        return self.source, section


ConfigLike = Config | Document | PathLike | Mapping[str, object]


def require_checkable(route: Route[Solitons]) -> None:
    """Refuse times so late, on the scale of the solitons, that the checks would mean nothing."""
    scales = route.problem.scales
    age = scales.age(route.data, route.t).max()
    if age > LARGEST_AGE:
        raise InputError.at(
            "t", f"{scales.age_name} = {age:g} is past the limit of {LARGEST_AGE:g} for checks"
        )


def stored_figures(config_text: str) -> Choices:
    """From the config that a result holds. That section comes last, and the rest may be long."""
    _, key, rest = config_text.rpartition("\nfigures:")
    section = yaml.safe_load(key + rest)["figures"] if key else {}
    return Choices().with_options(section)
