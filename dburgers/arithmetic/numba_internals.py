"""All that we use of numba beyond its documented interface.

The documented `overload` cannot give an operator a result type that counts factors, nor let a
literal 0 become one of our numbers. That takes AbstractTemplate, infer_global and Conversion. The
other classes only annotate the callbacks of the number type, and each function says why it is here.
"""

from collections.abc import Callable
from pathlib import Path

from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.dispatcher import Dispatcher
from numba.core.typeconv import Conversion
from numba.core.typing import Context, Signature
from numba.core.typing.templates import AbstractTemplate, infer_global

__all__ = [
    "AbstractTemplate",
    "BaseContext",
    "Context",
    "Conversion",
    "DataModelManager",
    "Signature",
    "cache_folder",
    "entry_point",
    "infer_global",
]


def entry_point(dispatcher: Dispatcher, signature: tuple[types.Type, ...]) -> Callable[..., None]:
    """The machine code itself. The dispatcher would take an array of our numbers for records."""
    return dispatcher.compile(signature)


def cache_folder(dispatcher: Dispatcher) -> Path:
    return Path(dispatcher.stats.cache_path)
