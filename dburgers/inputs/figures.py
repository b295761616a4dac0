"""What people may choose of the figures, under the key `figures` or as options in Python."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dburgers.errors import InputError
from dburgers.functions.formula import read_constant
from dburgers.values.reading import read_choice, read_float, read_list
from dburgers.values.text import shown

# Those that a run may have, by the names of their files. The report has the catalogue, but a config
# is judged before matplotlib is loaded.
RUN_FIGURES = (
    "characteristics", "drift", "drift_map", "eigenfunctions", "eigenvalues", "emerging_peakons",
    "energy", "errors", "flow_errors", "gaps", "heights", "invariants", "masses", "moment",
    "profiles", "residues", "spacetime", "spectrum", "steepest_slope", "surface", "waterfall",
    "weyl", "world_lines",
)  # fmt: skip

_MOST_TIMES = 200  # curves in one figure
_INCHES = (1.5, 30)
_POINTS = (4, 40)
_PIXELS = (200, 4096)
_FPS = (1, 120)
_SECONDS = (0.1, 600)

Pair = tuple[float, float]


def _numbers(value: object, key: str) -> tuple[float, ...]:
    """Each may be a formula such as 2*pi."""
    return tuple(read_float(read_constant(item, key), key) for item in read_list(value, key))


def _require_within(number: float, key: str, limits: Pair, unit: str) -> None:
    least, most = limits
    if not least <= number <= most:
        raise InputError.at(key, f"{number:g} is not between {least:g} and {most:g} {unit}")


def _times(value: object, key: str) -> tuple[float, ...]:
    times = sorted(set(_numbers(value, key)))
    if not 1 <= len(times) <= _MOST_TIMES:
        raise InputError.at(key, f"give from 1 to {_MOST_TIMES} times, not {len(times)}")
    return tuple(times)


def _x_range(value: object, key: str) -> tuple[float, ...]:
    ends = _numbers(value, key)
    if len(ends) != 2 or not 0 < ends[1] - ends[0] < float("inf"):
        raise InputError.at(key, f"{shown(value)} must be two numbers, the smaller one first")
    return ends


def _size(limits: Pair, unit: str) -> Callable[[object, str], tuple[float, ...]]:
    def read(value: object, key: str) -> tuple[float, ...]:
        sides = _numbers(value, key)
        if len(sides) != 2:
            raise InputError.at(key, f"{shown(value)} must be a width and a height, in {unit}")
        for side in sides:
            _require_within(side, key, limits, unit)
        return sides

    return read


def _amount(limits: Pair, unit: str) -> Callable[[object, str], float]:
    def read(value: object, key: str) -> float:
        number = read_float(value, key)
        _require_within(number, key, limits, unit)
        return number

    return read


def _names(value: object, key: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, read_list(value, key))))


def read_run_figures(value: object, key: str) -> tuple[str, ...]:
    return tuple(read_choice(name, key, RUN_FIGURES) for name in _names(value, key))


READERS: dict[str, Callable[[object, str], Any]] = {
    "times": _times,
    "x_range": _x_range,
    "size": _size(_INCHES, "inches"),
    "font_size": _amount(_POINTS, "points"),
    "only": _names,
    "movie_size": _size(_PIXELS, "pixels"),
    "fps": _amount(_FPS, "frames a second"),
    "seconds": _amount(_SECONDS, "seconds"),
}


class Choices(NamedTuple):
    """None leaves the choice to the figure. docs/config.md describes each."""

    times: tuple[float, ...] | None = None
    x_range: Pair | None = None
    size: Pair | None = None
    font_size: float | None = None
    only: tuple[str, ...] | None = None
    movie_size: Pair | None = None
    fps: float | None = None
    seconds: float | None = None

    def with_options(self, options: Mapping[str, object]) -> "Choices":
        """With each of those that is not None in place of its own."""
        unknown = [key for key in options if key not in READERS]
        if unknown:
            raise InputError.at(str(unknown[0]), f"it is not one of {', '.join(READERS)}")
        given = {key: value for key, value in options.items() if value is not None}
        return self._replace(**{key: READERS[key](value, key) for key, value in given.items()})

    def given(self) -> dict[str, Any]:
        """As the section of a config."""
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in self._asdict().items()
            if value is not None
        }


NO_CHOICES = Choices()
