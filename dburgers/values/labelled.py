"""Arrays with named dimensions, as result.nc and xarray hold them."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import xarray

Attributes = dict[str, str | float]

# The arrays of a trajectory: their last dimension, and their long name.
STATE = {
    "x": (("soliton",), "position"),
    "m": (("soliton",), "mass"),
    "log_gaps": (("gap",), "logarithm of the gap"),
    "log_masses": (("soliton",), "logarithm of the size of the mass"),
    "s": (("soliton",), "shock strength, half the fall of u"),
    "knot_values": (("soliton",), "u at the soliton, less the background"),
    "energy": ((), "energy"),
}
# The dimensions whose indices start at 1, as they do in the formulas.
_COUNTED_FROM_1 = ("soliton", "gap", "k", "mode")


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: NDArray[np.generic]
    long_name: str


def collision_variables(
    rows: Collection[tuple[float, float, int, int, float]],
) -> dict[str, Variable]:
    """From the fields of each Collision. Solitons count from 1 here."""
    if not len(rows):
        return {}
    t, x, first, last, loss = np.array(list(rows)).T
    along = ("collision",)
    return {
        "collision_time": Variable(along, t, "time of the collision"),
        "collision_x": Variable(along, x, "place of the collision"),
        "collision_first": Variable(along, first.astype(int) + 1, "first soliton that met"),
        "collision_last": Variable(along, last.astype(int) + 1, "last soliton that met"),
        "collision_loss": Variable(along, loss, "energy lost in the collision"),
    }


def dataset(variables: Mapping[str, Variable], attributes: Attributes) -> "xarray.Dataset":
    """It holds copies, so that changing it changes nothing else."""
    import xarray

    copies = {
        name: (dimensions, np.array(values), {"long_name": long_name})
        for name, (dimensions, values, long_name) in variables.items()
    }
    data = xarray.Dataset(copies, attrs=attributes)
    counters = {
        name: np.arange(1, data.sizes[name] + 1) for name in _COUNTED_FROM_1 if name in data.sizes
    }
    return data.assign_coords(counters)
