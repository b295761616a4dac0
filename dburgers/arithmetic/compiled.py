"""Compile the generic recurrences with numba, on first use, and run them on all cores."""

import inspect
import os
import sys
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, wraps
from itertools import pairwise
from types import FunctionType, ModuleType
from typing import TypeVar, cast

import numpy as np

from dburgers.arithmetic import kinds as number_kinds
from dburgers.arithmetic.layouts import Layout
from dburgers.runtime import locks, signals
from dburgers.runtime.progress import task

# Up to this many solitons, plain Python is done sooner than numba has loaded.
LARGEST_UNCOMPILED = 128
# A thread is started for each so many steps of a recurrence. For fewer, starting it costs too much.
_STEPS_WORTH_A_THREAD = 200_000
# Long work is cut into chunks of at most about so many steps. Progress and Ctrl-C wait for a chunk.
_STEPS_BETWEEN_UPDATES = 50_000_000

_NO_JIT = "NUMBA_DISABLE_JIT"

# What a kernel must know of an argument: the items and the dimension of an array, or the type of a
# scalar. It needs no numba to tell.
_Kind = tuple[str | Layout, int] | type

Function = TypeVar("Function", bound=Callable[..., None])
_LOOPS: dict[Callable[..., None], Callable[..., None]] = {}  # see `as_loops`


def call(function: Callable[..., None], *arguments: object) -> None:
    """Run `function` compiled. A structured array holds numbers in one of the `layouts`.

    If the first argument is a function, it is compiled in.
    """
    if isinstance(arguments[0], FunctionType):
        callee, values = arguments[0], arguments[1:]
        kernel = kernel_for(function, *values, callee=callee)
        kernel(values)
    else:
        kernel = kernel_for(function, *arguments)
        kernel(*arguments)


def kernel_for(
    function: Callable[..., None], *examples: object, callee: FunctionType | None = None
) -> Callable[..., None]:
    """`function` compiled for arguments like these. It checks none, so they must be just so.

    A `callee` is compiled in as its first argument. The kernel then takes the others as one tuple.
    """
    kinds = tuple(map(_kind_of, examples))
    with locks.compiling:
        return _kernel(function, cast(Hashable, kinds), callee)


def as_loops(loops: Function) -> Callable[[Function], Function]:
    """Marks a function of whole arrays. Compiled code that calls it runs `loops` in its place."""

    def mark(function: Function) -> Function:
        _LOOPS[function] = loops
        return function

    return mark


def _kind_of(value: object) -> _Kind:
    if not isinstance(value, np.ndarray):
        return type(value)
    items = Layout.of(value) if value.dtype.names else value.dtype.name
    return items, value.ndim


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(work: Callable[[slice], None], count: int, steps_each: int, title: str) -> None:
    """Call `work` on slices that cover `range(count)`; compiled code releases the GIL."""
    total_steps = count * steps_each
    threads = min(usable_cores(), count, total_steps // _STEPS_WORTH_A_THREAD)
    if threads < 2 and total_steps < _STEPS_BETWEEN_UPDATES:
        work(slice(0, count))
        return

    # Equal chunks, and as many for each thread.
    chunks_per_thread = 1 + total_steps // (threads * _STEPS_BETWEEN_UPDATES)
    chunks = min(count, threads * chunks_per_thread)
    edges = [count * k // chunks for k in range(chunks + 1)]
    slices = [slice(start, stop) for start, stop in pairwise(edges)]

    with task(title) as update, ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        # The caller takes its share too, which saves starting a thread for short work.
        futures = [pool.submit(work, part) for k, part in enumerate(slices) if k % threads]
        try:
            for k in range(0, chunks, threads):
                work(slices[k])
                update((k + threads) / chunks)
            for future in futures:
                future.result()
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _kernel(
    function: FunctionType, kinds: tuple[_Kind, ...], callee: FunctionType | None = None
) -> Callable[..., None]:
    import numba

    from dburgers.arithmetic import instructions, kernel_cache, layouts, wide, wide_numba

    def numba_type(kind: _Kind) -> numba.types.Type:
        if not isinstance(kind, tuple):
            return numba.typeof(kind())
        items, dimension = kind
        if isinstance(items, Layout):
            return numba.types.Array(wide_numba.NumberType(items), dimension, "C")
        return numba.types.Array(getattr(numba, items), dimension, "C")

    # LLVM calls back into Python, where Ctrl-C would be dropped and leave the kernel half built.
    title = "Loading a compiled kernel (the first use builds it)"
    with task(title, is_measured=False), signals.deferred(), _jit_enabled():
        signature = tuple(map(numba_type, kinds))

        # A change to any of these modules must make the cache build the kernel again.
        modules = {instructions, kernel_cache, layouts, wide, wide_numba, sys.modules[__name__]}
        modules |= _register_helpers(function)
        if callee:
            modules |= _register_helpers(callee)
            function = _with_callee(function, callee)
            signature = (numba.types.Tuple(signature),)
        return kernel_cache.load_or_build(function, signature, modules)


def _with_callee(function: FunctionType, callee: FunctionType) -> FunctionType:
    """`function` with its first argument fixed through globals, as numba can cache those."""
    namespace = {**globals(), "_function": function, "_callee": callee}
    bound = FunctionType(_template.__code__, namespace)
    bound.__name__ = f"{function.__name__}_{callee.__name__}"
    return bound


def _template(arguments: tuple[object, ...]) -> None:
    """Only its code is used, by `_with_callee`, which supplies the two names."""
    _function(_callee, *arguments)  # type: ignore[name-defined]  # noqa: F821


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Packed wide floats mean nothing to Python, so NUMBA_DISABLE_JIT cannot apply to us."""
    from numba import config

    hidden = os.environ.pop(_NO_JIT, None)  # numba may read the environment again midway
    was_disabled = config.DISABLE_JIT
    config.DISABLE_JIT = False
    try:
        yield
    finally:
        config.DISABLE_JIT = was_disabled
        if hidden is not None:
            os.environ[_NO_JIT] = hidden


@cache
def _register_helpers(function: FunctionType) -> frozenset[ModuleType]:
    """Let compiled code call `function` and all that it calls. Returns their modules."""
    from numba.extending import overload, register_jitable

    if function.__module__ == number_kinds.__name__:  # the number types define these
        return frozenset()
    if function in _LOOPS:
        loops = _LOOPS[function]
        # numba asks this for the code to compile, and wants it to have the same parameters.
        give_loops = wraps(loops)(lambda *_: loops)
        overload(function, {"error_model": "numpy"})(give_loops)
        return frozenset({sys.modules[loops.__module__]})
    register_jitable(error_model="numpy", forceinline=True)(function)

    # Its helpers are the functions among the global names that its code mentions.
    modules = {sys.modules[function.__module__]}
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if inspect.isfunction(value):
            modules |= _register_helpers(value)
    return frozenset(modules)
