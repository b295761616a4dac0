"""The left end of a string: free for linear solitons, and a wall for peakons."""

from dburgers.equation import Equation, require_plain
from dburgers.solitons import Solitons
from dburgers.spectral.ends.end import End
from dburgers.spectral.ends.free import FreeEnd
from dburgers.spectral.ends.wall import WallEnd
from dburgers.spectral.strings import kind_of

_ENDS: dict[str, type[End]] = {"linear": FreeEnd, "peaked": WallEnd}


def end_of(equation: Equation) -> End:
    """The spectral problem of `equation`; its `kind` is the string."""
    require_plain(equation, "the spectral problem")
    return _ENDS[equation.shape](kind_of(equation))


def mode_count(solitons: Solitons) -> int:
    """The number of eigenvalues."""
    return len(solitons) - end_of(solitons.equation).zero_modes
