"""Compile the generic recurrences with numba, on first use, and run them on all cores."""

import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from dburgers.progress import task

# Up to this many solitons, plain Python is done sooner than numba has loaded.
LARGEST_UNCOMPILED = 128
_STEPS_WORTH_A_THREAD = 200_000
_STEPS_BETWEEN_UPDATES = 50_000_000

_compiling = threading.Lock()


def call(function: Callable[..., Any], *arguments: Any) -> None:
    """Run `function` compiled. A complex array stands for packed wide floats."""
    kinds: tuple[Any, ...] = tuple(
        (argument.dtype.name, argument.ndim) if isinstance(argument, np.ndarray) else type(argument)
        for argument in arguments
    )
    with _compiling:
        kernel = _kernel(function, kinds)
    kernel(*arguments)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[slice], None], count: int, steps_each: int, title: str) -> None:
    """Call `work` on slices that cover `range(count)`; compiled code releases the GIL."""
    total = count * steps_each
    threads = min(usable_cores(), count, total // _STEPS_WORTH_A_THREAD)
    if threads < 2 and total < _STEPS_BETWEEN_UPDATES:
        return work(slice(0, count))
    chunks = min(count, threads * (1 + total // (threads * _STEPS_BETWEEN_UPDATES)))
    slices = [slice(a, b) for a, b in pairwise(count * k // chunks for k in range(chunks + 1))]
    with task(title) as update, ThreadPoolExecutor(threads) as pool:
        for done, _ in enumerate(pool.map(work, slices), 1):
            update(done / chunks)


@cache
def _kernel(function: Any, kinds: tuple[Any, ...]) -> Callable[..., None]:
    import numba

    from dburgers.arithmetic import wide, wide_numba

    def numba_type(kind: Any) -> Any:
        if not isinstance(kind, tuple):
            return numba.typeof(kind())
        item = wide_numba.wide if kind[0] == "complex128" else getattr(numba, kind[0])
        return numba.types.Array(item, kind[1], "C")

    modules = {wide, wide_numba, sys.modules[__name__], *_register_helpers(function)}
    # numba notices a change to the kernel's own file only, so the name carries all the others.
    stamped = FunctionType(function.__code__, function.__globals__)
    stamped.__qualname__ = f"{function.__name__}_{_digest(modules)}"
    options = {"nogil": True, "error_model": "numpy"}
    signature = tuple(map(numba_type, kinds))
    with task("Loading a compiled kernel (the first use builds it)"):
        try:
            return numba.njit(cache=True, **options)(stamped).compile(signature)
        except (RuntimeError, OSError):  # nowhere to keep the cache
            return numba.njit(**options)(stamped).compile(signature)


@cache
def _register_helpers(function: Any) -> frozenset[ModuleType]:
    """Let compiled code call `function` and all that it calls. Returns their modules."""
    from numba.extending import register_jitable

    register_jitable(error_model="numpy", forceinline=True)(function)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    helpers = [_register_helpers(helper) for helper in named if inspect.isfunction(helper)]
    return frozenset([sys.modules[function.__module__]]).union(*helpers)


def _digest(modules: set[ModuleType]) -> str:
    sources = sorted(inspect.getsource(module) for module in modules)
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:10]
