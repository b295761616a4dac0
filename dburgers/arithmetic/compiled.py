"""Compile the generic recurrences with numba, on first use, and run them on all cores."""

import inspect
import os
import sys
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from types import FunctionType, ModuleType
from typing import cast

import numpy as np

from dburgers.arithmetic import kinds as number_kinds
from dburgers.arithmetic.layouts import Layout
from dburgers.runtime import locks, signals
from dburgers.runtime.progress import task

# Up to this many solitons, plain Python is done sooner than numba has loaded.
LARGEST_UNCOMPILED = 128
_STEPS_WORTH_A_THREAD = 200_000
_STEPS_BETWEEN_UPDATES = 50_000_000
_NO_JIT = "NUMBA_DISABLE_JIT"

# The items and the dimension of an array, or the type of a scalar.
_Kind = tuple[str | Layout, int] | type


def call(function: Callable[..., None], *arguments: object) -> None:
    """Run `function` compiled. A structured array holds numbers in one of the `layouts`.

    If the first argument is a function, it is compiled in.
    """
    lines = arguments[0] if isinstance(arguments[0], FunctionType) else None
    values = arguments[1:] if lines else arguments
    kernel = kernel_for(function, *values, lines=lines)
    kernel(values) if lines else kernel(*values)


def kernel_for(
    function: Callable[..., None], *examples: object, lines: FunctionType | None = None
) -> Callable[..., None]:
    """`function` compiled for arguments like these. It checks none, so they must be just so."""
    with locks.compiling:
        return _kernel(function, cast(Hashable, tuple(map(_kind_of, examples))), lines)


def _kind_of(value: object) -> _Kind:
    if not isinstance(value, np.ndarray):
        return type(value)
    return Layout.of(value) if value.dtype.names else value.dtype.name, value.ndim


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
    with task(title) as update, ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        # The caller takes its share too, which saves starting a thread for short work.
        others = [pool.submit(work, part) for k, part in enumerate(slices) if k % threads]
        try:
            for k in range(0, chunks, threads):
                work(slices[k])
                update((k + threads) / chunks)
            for other in others:
                other.result()
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _kernel(
    function: FunctionType, kinds: tuple[_Kind, ...], lines: FunctionType | None = None
) -> Callable[..., None]:
    import numba

    from dburgers.arithmetic import instructions, kernel_cache, layouts, wide, wide_numba

    def numba_type(kind: _Kind) -> numba.types.Type:
        if not isinstance(kind, tuple):
            return numba.typeof(kind())
        item, dimension = kind
        known = getattr(numba, item) if isinstance(item, str) else wide_numba.NumberType(item)
        return numba.types.Array(known, dimension, "C")

    # LLVM calls back into Python, where Ctrl-C would be dropped and leave the kernel half built.
    title = "Loading a compiled kernel (the first use builds it)"
    with task(title, is_measured=False), signals.deferred(), _jit_enabled():
        modules = {instructions, kernel_cache, layouts, wide, wide_numba, sys.modules[__name__]}
        signature = tuple(map(numba_type, kinds))
        modules |= _register_helpers(function)
        if lines:
            modules |= _register_helpers(lines)
            function, signature = _bound(function, lines), (numba.types.Tuple(signature),)
        return kernel_cache.load_or_build(function, signature, modules)


def _bound(function: FunctionType, lines: FunctionType) -> FunctionType:
    """`function` with its first argument fixed through globals, as numba can cache those."""
    bound = FunctionType(_template.__code__, {**globals(), "_function": function, "_lines": lines})
    bound.__name__ = f"{function.__name__}_{lines.__name__}"
    return bound


def _template(arguments: tuple[object, ...]) -> None:
    _function(_lines, *arguments)  # type: ignore[name-defined]  # noqa: F821


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Packed wide floats mean nothing to Python, so NUMBA_DISABLE_JIT cannot apply to us."""
    from numba import config

    hidden = os.environ.pop(_NO_JIT, None)  # numba may read the environment again midway
    before, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = before
        if hidden is not None:
            os.environ[_NO_JIT] = hidden


@cache
def _register_helpers(function: FunctionType) -> frozenset[ModuleType]:
    """Let compiled code call `function` and all that it calls. Returns their modules."""
    from numba.extending import register_jitable

    if function.__module__ == number_kinds.__name__:  # the number types define these
        return frozenset()
    register_jitable(error_model="numpy", forceinline=True)(function)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    helpers = [_register_helpers(helper) for helper in named if inspect.isfunction(helper)]
    return frozenset([sys.modules[function.__module__]]).union(*helpers)
