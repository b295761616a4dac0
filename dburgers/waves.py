"""u as a function of x, in the shape that its equation gives it."""

from dburgers.equation import Equation
from dburgers.peaks import Peaks
from dburgers.profile import Profile

Wave = Profile | Peaks

_WAVES: dict[str, type[Profile] | type[Peaks]] = {"linear": Profile, "peaked": Peaks}


def wave_of(equation: Equation) -> type[Profile] | type[Peaks]:
    return _WAVES[equation.shape]
