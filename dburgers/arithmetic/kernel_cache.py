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

# Kernels let other threads run, and a division by zero gives inf or NaN, with no test for it.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
# The hex digits of a stamp. Fewer might clash, and more lengthen the paths of the files.
_STAMP_DIGITS = 12


def load_or_build(
    function: FunctionType, signature: Signature, modules: Iterable[ModuleType]
) -> Kernel:
    """`function` compiled for `signature`. `modules` hold all the source that goes into it."""
    # numba names the files after the function, so a copy of it gets the stamp in its name.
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
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_STAMP_DIGITS]


def _processor() -> list[object]:
    """The one in this machine, and any other that numba was told to compile for."""
    host = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot tell them on every system
        host.append(binding.get_host_cpu_features().flatten())
    target = [numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)]
    return host + target


def _through_cache(function: FunctionType, signature: Signature) -> Kernel:
    """Load the kernel if its files match their seal, and otherwise build it and seal them."""
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    folder = cache_folder(dispatcher)
    name = function.__qualname__
    seal = folder / f"{name}.sha256"

    def files() -> list[Path]:
        """numba's index (.nbi) and machine code (.nbc), as they are now."""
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
    contents = b"".join(path.read_bytes() for path in files)
    return hashlib.sha256(contents).hexdigest().encode()
