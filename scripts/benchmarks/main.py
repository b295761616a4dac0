"""Measure dburgers beside its peers, each measurement in a process of its own. Prints Markdown."""

import argparse
import io
import json
import math
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import timeit
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import rows
from rows import Measured


def time_here(name: str, *arguments: object) -> list[float]:
    """The best of up to 15 runs that fit in 5 s; the first, which warms up, only if it is long."""
    import contenders

    work, score = getattr(contenders, name)(*arguments)
    times: list[float] = []
    while len(times) < 15 and (sum(times[1:]) < 5 and not (times and times[0] > 20)):
        output = None  # frees the last one
        started = time.perf_counter()
        output = work()
        times.append(time.perf_counter() - started)
    return [min(times), score(output)]


def spread_here(n: int, kind: str) -> list[float]:
    """The median and the longest time, each the better of two, and the worst error."""
    import contenders

    times, errors = [], []
    for work, score in contenders.many_strings(n, kind):
        errors.append(score(work()))
        times.append(min(timeit.repeat(work, repeat=2, number=1)))
    return [statistics.median(times), max(times), max(errors)]


def child(arguments: list[str], **environment: str) -> tuple[int, str, float]:
    """The exit code, the output and the peak memory in MB of a Python process."""
    command, variables = [sys.executable, *arguments], os.environ | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return os.waitstatus_to_exitcode(status), output, usage.ru_maxrss / per_megabyte


def in_a_child(option: str, job: rows.Job, **environment: str) -> list[float]:
    """What the child found, and its peak memory."""
    code, output, megabytes = child([__file__, option, json.dumps(job)], **environment)
    if code:
        sys.exit(f"{job} failed")
    return [*json.loads(output.splitlines()[-1]), megabytes]


@cache
def measure(name: str, *arguments: object) -> Measured:
    if not name.startswith("released:"):
        return Measured(*in_a_child("--time", (name, *arguments)))
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(released())) as tar:
        tar.extractall(old, filter="data")
        job = name.removeprefix("released:"), *arguments
        return Measured(*in_a_child("--time", job, PYTHONPATH=old))


@cache
def released() -> bytes:
    """The package as it was first released, from git; empty without the history."""
    command = ["git", "archive", rows.FIRST_RELEASE, "dburgers"]
    return subprocess.run(command, capture_output=True).stdout if shutil.which("git") else b""


def clock(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def verdict(target: object, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else 'MISSED'}"


def cell(found: Measured) -> str:
    return f"{clock(found.seconds)}, {found.error:.0e}, {found.megabytes:.0f} MB"


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def obstacle(row: rows.Row, slow: bool) -> str:
    if row.is_slow and not slow:
        return "it takes minutes; use --slow"
    if row.peer[0] == "clawpack" and not find_spec("clawpack"):
        return "install gfortran, then clawpack into .venv"
    return "it needs the git history" * (row.peer[0].startswith("released:") and not released())


def beside_peers(only: str, slow: bool) -> None:
    line("work", "dburgers", "at 10 n", "peer", "the peer's", "peer / ours", "target")
    line(*["---"] * 7)
    for row in (row for row in rows.ROWS if only in row.work):
        ours, sized = measure(*row.ours), [measure(row.ours[0], n).seconds for n in row.growth]
        start = row.work, cell(ours), f"×{sized[1] / sized[0]:.3g}" if sized else "", row.peer_name
        if reason := obstacle(row, slow):
            line(*start, f"skipped: {reason}", "", row.target)
            continue
        again = measure.__wrapped__
        rounds = [(ours, measure(*row.peer))]
        rounds += [(again(*row.ours), again(*row.peer)) for _ in range(row.rounds - 1)]
        ours, peer = sorted(rounds, key=lambda r: r[1].seconds / r[0].seconds)[len(rounds) // 2]
        outcome = verdict(row.target, row.met(ours, peer)) if row.target else "none"
        line(
            row.work,
            cell(ours),
            *start[2:],
            cell(peer),
            f"{peer.seconds / ours.seconds:.3g}",
            outcome,
        )


def spreads(only: str) -> None:
    line("forward + inverse of 40 seeds", "median", "slowest", "ratio", "worst error", "target")
    line(*["---"] * 6)
    for n, kind in rows.SPREADS:
        if (
            only
            in (work := f"n = {n}, masses {kind}".replace("grid", "1, 2, 3 on a grid")) + " seeds"
        ):
            median, longest, error, _ = in_a_child("--spread", (n, kind))
            ratio, most = longest / median, rows.SLOWEST_OVER_MEDIAN
            outcome = verdict(f"{most}×", ratio <= most and error <= 1e-9)
            line(work, clock(median), clock(longest), f"{ratio:.3g}", f"{error:.0e}", outcome)


def timed(arguments: list[str], **environment: str) -> tuple[float, int, float]:
    """The seconds, the exit code and the peak memory."""
    started = time.perf_counter()
    code, _, megabytes = child(arguments, **environment)
    return time.perf_counter() - started, code, megabytes


def small_run(scratch: str) -> None:
    """The best of seven, taken in turn."""
    config = str(rows.CONFIGS / "three_solitons.yaml")
    commands = (
        ["-m", "dburgers", "run", config, "-o", f"{scratch}/small", "--force"],
        ["-c", rows.BARE_SCRIPT, f"{scratch}/bare.png"],
    )
    rounds = [list(map(timed, commands)) for _ in range(7)]
    (ours, code, megabytes), (bare, _, _) = map(min, zip(*rounds, strict=True))
    found = f"{ours:.3g} s, {megabytes:.0f} MB; {ours / bare:.3g}× a bare script ({bare:.3g} s)"
    most = rows.SMALL_RUN_OVER_BARE
    line("`three_solitons.yaml`", found, verdict(f"{most}×", ours <= most * bare and not code))


def run_against_run(only: str, scratch: str) -> None:
    """Each pair five times in turn. The round with the median ratio is shown."""
    line("whole run", "time", "memory", "against", "its time", "ratio", "target")
    line(*["---"] * 7)

    def run(config: str) -> tuple[float, int, float]:
        (path := Path(scratch, "run.yaml")).write_text(config, "utf-8")
        return timed(["-m", "dburgers", "run", str(path), "-o", f"{scratch}/run", "--force"])

    for work, config, other, its_config, most in (row for row in rows.RUNS if only in row[0]):
        pairs = [(run(config), run(its_config)) for _ in range(5)]
        (ours, code, megabytes), (theirs, _, _) = sorted(pairs, key=lambda p: p[0][0] / p[1][0])[2]
        room = rows.MOST_MEGABYTES.get(work.partition(":")[0])
        target = f"{most}×, {room} MB" if room else f"{most}×"
        is_met = most and ours <= most * theirs and megabytes < (room or math.inf) and not code
        outcome = verdict(target, bool(is_met)) if most else "none"
        memory = f"{megabytes:.0f} MB"
        line(work, clock(ours), memory, other, clock(theirs), f"{ours / theirs:.3g}", outcome)


def on_the_clock(only: str, scratch: str) -> None:
    line("work", "measured", "target")
    line(*["---"] * 3)
    for work, job, target in (entry for entry in rows.ALONE if only in entry[0]):
        line(work, cell(measure(*job)), target)
    if only in "`three_solitons.yaml`":
        small_run(scratch)
    for k, (work, command, config, target) in enumerate(rows.COMMANDS):
        if only in work:
            path, folder = Path(scratch, f"{k}.yaml"), Path(scratch, str(k))
            path.write_text(config.read_text() if isinstance(config, Path) else config)
            kernels = f"{scratch}/kernels"
            if "compiling" in work:
                shutil.rmtree(kernels, ignore_errors=True)
            arguments = ["-m", "dburgers", command, str(path), "-o", str(folder)]
            seconds, code, megabytes = timed(arguments, NUMBA_CACHE_DIR=kernels)
            summary = folder / "summary.json"
            skipped = (
                len(json.loads(summary.read_bytes()).get("skipped", ())) if summary.exists() else 0
            )
            outcome = ("FAILED" if code else "passed") + f" with {skipped} skipped" * bool(skipped)
            line(work, f"{seconds:.3g} s, {outcome}, {megabytes:.0f} MB", target)


def for_the_manual(scratch: str) -> None:
    line("work", "by", "time", "error", "memory")
    line(*["---"] * 5)
    for work, jobs in rows.MANUAL.items():
        for k, (name, job) in enumerate(jobs.items()):
            if job[0] == "clawpack" and not find_spec("clawpack"):
                line("", name, "skipped: it is not installed", "", "")
                continue
            seconds, error, megabytes = measure(*job)
            line("" if k else work, name, clock(seconds), f"{error:.0e}", f"{megabytes:.0f} MB")
    print()
    line("example", "time", "memory")
    line(*["---"] * 3)
    for name in rows.MANUAL_RUNS:
        command = ["-m", "dburgers", "run", str(rows.CONFIGS / f"{name}.yaml"), "-o", scratch]
        seconds, code, megabytes = min(timed([*command, "--force"]) for _ in range(3))
        line(f"`{name}`", "FAILED" if code else clock(seconds), f"{megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "only", nargs="?", default="", help="only the rows whose name has this text"
    )
    parser.add_argument("--slow", action="store_true", help="also run the peers that take minutes")
    parser.add_argument("--avx2", action="store_true", help="compile our kernels without AVX-512")
    parser.add_argument("--manual", action="store_true", help="the tables of docs/performance.md")
    for hidden in ("--time", "--spread"):
        parser.add_argument(hidden, type=json.loads, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.time or options.spread:
        return print(
            json.dumps(time_here(*options.time) if options.time else spread_here(*options.spread))
        )
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):  # they would hold numpy back
        os.environ.pop(name, None)
    if options.avx2:
        os.environ.update(rows.AVX2)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}.")
    if options.manual:
        with tempfile.TemporaryDirectory() as scratch:
            return for_the_manual(scratch)
    print("A cell gives the time, the worst relative error and the peak memory.\n")
    beside_peers(options.only, options.slow)
    print()
    spreads(options.only)
    print()
    with tempfile.TemporaryDirectory() as scratch:
        on_the_clock(options.only, scratch)
        print()
        run_against_run(options.only, scratch)


if __name__ == "__main__":
    main()
