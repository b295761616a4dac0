import importlib
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from dburgers.arithmetic import compiled
from tests.processes import posix_only, python

SOURCE = "def double(values):\n    values[0] = values[0] * 2\n"


@pytest.fixture
def doubled(monkeypatch, tmp_path):
    """Doubles 21 with a kernel that is read from ./cache, or built, as in a new process."""
    name = f"kernel_{tmp_path.name}"
    Path(f"{name}.py").write_text(SOURCE)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    kernel = importlib.import_module(name).double

    def run():
        values = np.array([21.0])
        compiled._kernel.__wrapped__(kernel, (("float64", 1),))(values)
        return values[0]

    return run


def stored():
    return {p: (p.stat().st_ino, p.read_bytes()) for p in Path("cache").glob("*/*") if p.is_file()}


def with_its_machine_code_zeroed(data):
    """Still a valid pickle, on which LLVM would abort."""
    start = len(data) // 20
    return data[:start] + bytes(200) + data[start + 200 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "sha256"])
def test_a_damaged_file_is_built_again_and_then_used(doubled, suffix):
    assert doubled() == 42
    for damage in (lambda _: b"", lambda data: data[:-9], with_its_machine_code_zeroed):
        (path,) = Path("cache").glob(f"*/*.{suffix}")
        path.write_bytes(damaged := damage(path.read_bytes()))
        assert doubled() == 42 and path.read_bytes() != damaged
    mended = stored()
    assert doubled() == 42 and stored() == mended


def test_a_cache_that_cannot_be_mended_is_passed_over(doubled):
    doubled()
    (index,) = Path("cache").glob("*/*.nbi")
    index.unlink()
    index.mkdir()
    assert doubled() == 42


# Both find no index; then one writes its index last, and the other its machine code.
RACE = """
import multiprocessing, numpy as np, kernel
from numba.core.caching import IndexDataCacheFile as Cache
from dburgers.arithmetic import compiled

def doubled(kind):
    compiled.call(kernel.double, values := np.array([21], kind))
    return values[0]

def build(kind, is_first):
    def in_turn(save, goes_first):
        def saving(*arguments):
            for turn in (True, False):
                barrier.wait(60)
                if turn == goes_first:
                    save(*arguments)
            barrier.wait(60)
        return saving
    Cache._save_index = in_turn(Cache._save_index, is_first)
    Cache._save_data = in_turn(Cache._save_data, not is_first)
    assert doubled(kind) == 42

fork = multiprocessing.get_context("fork")
barrier = fork.Barrier(2)
workers = [fork.Process(target=build, args=a) for a in [("f8", True), ("f4", False)]]
for step in (fork.Process.start, fork.Process.join):
    list(map(step, workers))
print([worker.exitcode for worker in workers], doubled("f4"), doubled("f8"))
"""


@pytest.mark.slow
@posix_only("fork")
def test_two_processes_fill_a_cold_cache_with_two_signatures():
    Path("kernel.py").write_text(SOURCE)
    assert python(RACE, NUMBA_CACHE_DIR="cache") == "[0, 0] 42.0 42.0\n"


@pytest.mark.slow
def test_numba_disable_jit_is_left_to_the_users_own_functions():
    code = """
import dburgers as db
print(db.invariants(db.Solitons(range(200), [1] * 200)).M_k[1])
import numba
assert numba.njit(own := lambda: 0) is own
"""
    found = float(python(code, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR="cache"))
    assert found == sum((200 - gap) * gap**2 for gap in range(200))
