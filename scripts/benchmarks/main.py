"""Measure dburgers beside its peers, each measurement in a process of its own. Prints Markdown."""

import argparse
import json
import os
import platform
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

CONFIGS = Path(__file__).parents[2] / "configs"
GB = 1024
Job = tuple[str, int]  # a function of contenders.py, and its n


class Measured(NamedTuple):
    seconds: float
    error: float
    megabytes: float


class Row(NamedTuple):
    work: str
    ours: Job
    peer_name: str
    peer: Job
    target: str
    met: Callable[[Measured, Measured], bool]
    growth: tuple[int, int]


ROWS = (
    Row("ODE, n = 1000", ("ode", 1000), "solve_ivp, n × n arrays", ("literal_ode", 1000),
        "100× faster, no worse error",
        lambda a, b: b.seconds >= 100 * a.seconds and a.error <= b.error, (1000, 10_000)),
    Row("characteristics, n = 1000", ("characteristics", 1000), "heyoka", ("heyoka", 1000),
        "5× faster, error 1e-13",
        lambda a, b: b.seconds >= 5 * a.seconds and a.error <= 1e-13, (1000, 10_000)),
    Row("ODE, n = 1000", ("ode", 1000), "heyoka", ("heyoka", 1000), "", lambda a, b: True,
        (1000, 10_000)),
    Row("ODE, n = 3", ("ode", 3), "heyoka", ("heyoka", 3), "", lambda a, b: True, (3, 30)),
    Row("characteristics, n = 3", ("characteristics", 3), "heyoka", ("heyoka", 3), "",
        lambda a, b: True, (3, 30)),
    Row("ODE, n = 10⁶, 11 times", ("ode_at_11_times", 10**6), "ours at n = 10⁵",
        ("ode_at_11_times", 10**5), "15× the time, 3 GB",
        lambda a, b: a.seconds <= 15 * b.seconds and a.megabytes < 3 * GB, (10**5, 10**6)),
    Row("forward + inverse, n = 1000", ("round_trip", 1000), "numpy eigvals",
        ("pencil_eigvals", 1000), "10× faster, error 1e-9",
        lambda a, b: b.seconds >= 10 * a.seconds and a.error <= 1e-9, (1000, 10_000)),
    Row("forward + inverse, n = 10⁴", ("round_trip", 10_000), "ours at n = 1000",
        ("round_trip", 1000), "130× the time, O(n) memory",
        lambda a, b: a.seconds <= 130 * b.seconds and a.megabytes < 1.5 * b.megabytes
        and a.error <= 1e-6, (1000, 10_000)),
    Row("inverse, n = 40", ("inverse", 40), "mpmath determinants", ("mpmath_determinants", 40),
        "100× faster", lambda a, b: b.seconds >= 100 * a.seconds, (40, 400)),
    Row("forward + inverse, bell, n = 100", ("bell_round_trip", 100), "FLINT complex_roots",
        ("flint_roots", 100), "30× faster, error 1e-12",
        lambda a, b: b.seconds >= 30 * a.seconds and a.error <= 1e-12, (10, 100)),
    Row("all M_k, n = 1000", ("all_invariants", 1000), "our ODE solve", ("ode", 1000),
        "20× the time", lambda a, b: a.seconds <= 20 * b.seconds, (1000, 10_000)),
    *(Row(f"Hunter–Saxton, {method}, n = 1000", (f"hunter_saxton_{method}", 1000),
          "our derivative Burgers", (method, 1000), "no slower, error 1e-9",
          lambda a, b: a.seconds <= b.seconds and a.error <= 1e-9, (1000, 1000))
      for method in ("ode", "spectral", "characteristics")),
    Row("1000 peakons, spectral, t = 10⁶", ("peakons_at_1e6", 1000), "ours at t = 1",
        ("peakons_at_1", 1000), "1.5× the time", lambda a, b: a.seconds <= 1.5 * b.seconds,
        (1000, 1000)),
    Row("10⁵ peakons, ODE to t = 1", ("peakon_ode", 10**5), "ours at n = 10⁴",
        ("peakon_ode", 10**4), "15× the time", lambda a, b: a.seconds <= 15 * b.seconds,
        (10**4, 10**5)),
    Row("0.5 + sin x to 6400 cell averages at t = 2", ("sine", 6400), "Clawpack",
        ("clawpack", 6400), "faster, error 1e-9",
        lambda a, b: a.seconds < b.seconds and a.error <= 1e-9, (6400, 64_000)),
)  # fmt: skip

SEEDS, DRAW = list(range(1000)), random.Random(0)
SPACED = list(accumulate(DRAW.uniform(0.5, 1.5) for _ in range(60)))
SIGNED = [DRAW.uniform(0.5, 1.5) * DRAW.choice([-1, 1]) for _ in range(60)]
COMMANDS = (
    ("`three_solitons.yaml`", "run", CONFIGS / "three_solitons.yaml", "about 5 s"),
    ("`random_1000.yaml`, compiling", "run", CONFIGS / "random_1000.yaml", "30 s, 1 GB"),
    ("`random_1000.yaml`", "run", CONFIGS / "random_1000.yaml", "30 s, 1 GB"),
    ("`peakon_gas.yaml`", "run", CONFIGS / "peakon_gas.yaml", "30 s"),
    ("run, 1000 Degasperis–Procesi peakons to t = 100", "run",
     "{equation: DP, random: {n: 1000, seed: 7}, time: {end: 100}}", "30 s"),
    ("run, 60 Camassa–Holm peakons of random sign to t = 30", "run",
     f"{{equation: CH, solitons: {{x: {SPACED}, m: {SIGNED}}}, time: {{end: 30}}}}", "30 s"),
    ("run, n = 10⁴, tolerance 1e-6", "run",
     "{random: {n: 1e4, seed: 7}, time: {end: 5}, check: {tolerance: 1e-6}}", "180 s"),
    ("run, n = 10⁶, 11 times", "run", "{random: {n: 1e6}, time: {end: 5, samples: 11}}", ""),
    ("sweep, 1000 cases of n = 3", "sweep",
     f"{{random: {{n: 3}}, time: {{end: 3}}, sweep: {{random.seed: {SEEDS}}}}}", "120 s"),
)  # fmt: skip
ALONE = (
    ("50 certified digits at t = 1, n = 100", ("certified", 100), "10 s"),
    ("10⁵ solitons through all collisions", ("collisions", 10**5), "30 s"),
    ("grade, 10⁶ cells", ("grading", 10**6), "seconds"),
)


def time_here(name: str, n: int) -> None:
    """The best of up to 15 runs that fit in 5 s; the first, which warms up, only if it is long."""
    import contenders

    work, score = getattr(contenders, name)(n)
    times: list[float] = []
    while len(times) < 15 and (sum(times) < 5 or (len(times) == 1 and times[0] < 20)):
        output = None  # frees the last one
        started = time.perf_counter()
        output = work()
        times.append(time.perf_counter() - started)
    print(json.dumps([min(times), score(output)]))


def child(arguments: list[str], **environment: str) -> tuple[int, str, float]:
    """The exit code, the output and the peak memory in MB of a Python process."""
    command, variables = [sys.executable, *arguments], os.environ | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return os.waitstatus_to_exitcode(status), output, usage.ru_maxrss / per_megabyte


@cache
def measure(name: str, n: int) -> Measured:
    code, output, megabytes = child([__file__, "--time", name, str(n)])
    if code:
        sys.exit(f"{name} failed at n = {n}")
    return Measured(*json.loads(output.splitlines()[-1]), megabytes)


def cell(found: Measured) -> str:
    time = f"{found.seconds * 1000:.3g} ms" if found.seconds < 1 else f"{found.seconds:.3g} s"
    return f"{time}, {found.error:.0e}, {found.megabytes:.0f} MB"


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def beside_peers(only: str, slow: bool) -> None:
    line("work", "dburgers", "at 10 n", "peer", "the peer's", "peer / ours", "target")
    line(*["---"] * 7)
    for row in (row for row in ROWS if only in row.work):
        ours, (small, large) = measure(*row.ours), (measure(row.ours[0], n) for n in row.growth)
        growth = f"×{large.seconds / small.seconds:.3g}" if len(set(row.growth)) > 1 else ""
        start = row.work, cell(ours), growth, row.peer_name
        if row.peer[0] == "flint_roots" and not slow:
            line(*start, "skipped: it takes minutes; use --slow", "", row.target)
            continue
        if row.peer[0] == "clawpack" and not find_spec("clawpack"):
            line(*start, "skipped: install gfortran, then clawpack into .venv", "", row.target)
            continue
        peer = measure(*row.peer)
        verdict = f"{row.target}: {'met' if row.met(ours, peer) else 'MISSED'}"
        line(
            *start,
            cell(peer),
            f"{peer.seconds / ours.seconds:.3g}",
            verdict if row.target else "none",
        )


def on_the_clock(only: str) -> None:
    line("work", "measured", "target")
    line(*["---"] * 3)
    for work, job, target in (entry for entry in ALONE if only in entry[0]):
        line(work, cell(measure(*job)), target)
    with tempfile.TemporaryDirectory() as scratch:
        for k, (work, command, config, target) in enumerate(COMMANDS):
            if only in work:
                path = Path(scratch, f"{k}.yaml")
                path.write_text(config.read_text() if isinstance(config, Path) else config)
                arguments, started = (
                    ["-m", "dburgers", command, str(path), "-o", f"{scratch}/{k}"],
                    time.perf_counter(),
                )
                code, _, megabytes = child(arguments, NUMBA_CACHE_DIR=f"{scratch}/kernels")
                verdict = "FAILED" if code else "passed"
                line(
                    work,
                    f"{time.perf_counter() - started:.3g} s, {verdict}, {megabytes:.0f} MB",
                    target,
                )


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "only", nargs="?", default="", help="only the rows whose name has this text"
    )
    parser.add_argument("--slow", action="store_true", help="also run FLINT on the bell")
    parser.add_argument("--time", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.time:
        return time_here(options.time[0], int(options.time[1]))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}.")
    print("A cell gives the time, the worst relative error and the peak memory.\n")
    beside_peers(options.only, options.slow)
    print()
    on_the_clock(options.only)


if __name__ == "__main__":
    main()
