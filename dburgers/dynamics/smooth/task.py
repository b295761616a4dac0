"""What a solver for smooth data is given, and what it finds."""

from collections.abc import Callable
from typing import NamedTuple

from dburgers.equation import Equation
from dburgers.flow import Breaking
from dburgers.shapes.curve import Curve
from dburgers.values.arrays import Array

MOST_BREAKINGS = 60  # later ones are not listed


class Task(NamedTuple):
    """u at t = 0, increasing positive times, and the relative error that one step may make."""

    initial: Curve
    t: Array
    equation: Equation
    precision: float
    dissipation: float = 0.0


class Solution(NamedTuple):
    """A curve for each time, and the places at which the slope has turned infinite, in order."""

    curves: list[Curve]
    breakings: list[Breaking]


class Ended(Exception):
    """The solution breaks, and nothing is known to continue it. `reached` is a time before that."""

    def __init__(self, t: float, reached: float) -> None:
        self.t, self.reached = t, reached


CurveSolver = Callable[[Task], Solution]
