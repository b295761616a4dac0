"""Load matplotlib whatever MPLBACKEND says. Our figures need no backend."""

import os
import sys
from contextlib import suppress

from dburgers.errors import DBurgersError
from dburgers.runtime import locks


def _load_matplotlib() -> None:
    """Its import fails on a backend that is not installed, such as that of a parent notebook."""
    chosen = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except Exception as error:  # such as a matplotlibrc that is not UTF-8
        raise DBurgersError(
            f"matplotlib cannot be loaded ({type(error).__name__}: {error}); "
            "check its installation and your matplotlibrc"
        ) from error
    finally:
        if chosen is not None:
            os.environ["MPLBACKEND"] = chosen
    if chosen:
        with suppress(ValueError):  # what the import would have done, for the user's own plots
            matplotlib.rcParams["backend"] = chosen


if "matplotlib" not in sys.modules:
    with locks.drawing:
        _load_matplotlib()
