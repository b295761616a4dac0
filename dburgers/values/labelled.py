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
_COUNTED_FROM_1 = ("soliton", "gap", "k", "mode")


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    values: NDArray[np.generic]
    long_name: str


def collision_variables(
    rows: Collection[tuple[float, float, int, int, float]],
) -> dict[str, Variable]:
    """From the fields of each Collision."""
    t, x, first, last, loss = np.reshape(list(rows), (-1, 5)).T
    columns = {
        "time": (t, "time of the collision"),
        "x": (x, "place of the collision"),
        "first": (first.astype(int) + 1, "first soliton that met"),
        "last": (last.astype(int) + 1, "last soliton that met"),
        "loss": (loss, "energy lost in the collision"),
    }
    return {f"collision_{k}": Variable(("collision",), *v) for k, v in columns.items() if len(rows)}


def dataset(variables: Mapping[str, Variable], attributes: Attributes) -> "xarray.Dataset":
    """It holds copies, so that changing it changes nothing else."""
    import xarray

    found = xarray.Dataset(
        {
            name: (dimensions, np.array(values), {"long_name": long_name})
            for name, (dimensions, values, long_name) in variables.items()
        },
        attrs=attributes,
    )
    sizes = {name: found.sizes[name] for name in _COUNTED_FROM_1 if name in found.sizes}
    return found.assign_coords({name: np.arange(1, size + 1) for name, size in sizes.items()})
