"""numba's cache on disk, made safe against damage and against other processes.

numba runs whatever machine code it finds there, so the files of each kernel get a checksum.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType

import numba
from llvmlite import binding

from dburgers.arithmetic.numba_internals import cache_folder, entry_point

Kernel = Callable[..., None]
Signature = tuple[numba.types.Type, ...]

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def load_or_build(
    function: FunctionType, signature: Signature, modules: Iterable[ModuleType]
) -> Kernel:
    """`function` compiled for `signature`. `modules` hold all the source that goes into it."""
    stamped = FunctionType(function.__code__, function.__globals__)
    stamped.__qualname__ = f"{function.__name__}_{_stamp(signature, modules)}"
    try:
        return _through_cache(stamped, signature)
    except Exception:  # such as nowhere to write; a fault of the kernel itself comes again
        return entry_point(numba.njit(**_OPTIONS)(stamped), signature)


def _stamp(signature: Signature, modules: Iterable[ModuleType]) -> str:
    """A name for one piece of machine code.

    numba notices a change to the kernel's own file only. And two processes that add to one index
    at once can leave an entry pointing at the other's code, so no two entries share a name.
    """
    sources = sorted(map(inspect.getsource, modules))
    parts = sources, signature, _processor(), numba.__version__, sys.implementation.cache_tag
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _processor() -> list[object]:
    """The one in this machine, and any other that numba was told to compile for."""
    found = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot tell them on every system
        found.append(binding.get_host_cpu_features().flatten())
    return [*found, numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)]


def _through_cache(function: FunctionType, signature: Signature) -> Kernel:
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    folder, name = cache_folder(dispatcher), function.__qualname__
    seal = folder / f"{name}.sha256"

    def files() -> list[Path]:
        return sorted(folder.glob(f"*{name}*.nb[ic]"))

    if not _is_intact(files(), seal):
        for path in files():
            path.unlink(missing_ok=True)
    kernel = entry_point(dispatcher, signature)
    if not _is_intact(files(), seal):  # it was built, and not loaded
        seal.write_bytes(_checksum(files()))
    return kernel


def _is_intact(files: list[Path], seal: Path) -> bool:
    try:
        return seal.read_bytes() == _checksum(files)
    except OSError:
        return False


def _checksum(files: list[Path]) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest().encode()
