"""What the benchmark compares, and the target of each row."""

import random
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

CONFIGS = Path(__file__).parents[2] / "configs"
GB = 1024
# With these, numba compiles for a processor of 2013, which has AVX2 and no AVX-512.
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2,+sse4.1,+ssse3,+sse3,+popcnt,+lzcnt",
}
FIRST_RELEASE = "8543029"  # a contender whose name starts with "released:" runs on this commit
Job = tuple  # a function of contenders.py, its n, and any further arguments


class Measured(NamedTuple):
    seconds: float
    error: float
    megabytes: float


class Row(NamedTuple):
    """`growth` holds two sizes at which our time is compared. A slow peer takes minutes.

    A row with several `rounds` measures both in turn, and shows the round with the median ratio.
    """

    work: str
    ours: Job
    peer_name: str
    peer: Job
    target: str
    met: Callable[[Measured, Measured], bool]
    growth: tuple[int, ...] = ()
    is_slow: bool = False
    rounds: int = 1


def quicker(factor: float, error: float) -> tuple[str, Callable[[Measured, Measured], bool]]:
    return (
        f"{factor:g}× faster, error {error:g}",
        lambda ours, peer: peer.seconds >= factor * ours.seconds and ours.error <= error,
    )


def gas_rows(name: str, b: int) -> list[Row]:
    late, many = (1e4, 1), (100, 201)
    return [
        Row(f"1000 {name} peakons, {method}, {when}", ("gas", 1000, b, method, *times), peer_name,
            ("gas", 1000, b, peer, *times), *quicker(factor, 1e-9), is_slow=is_slow)
        for method, when, times, peer_name, peer, factor, is_slow in (
            ("spectral", "t = 10⁴", late, "heyoka", "heyoka", 100, False),
            ("spectral", "201 times to t = 100", many, "heyoka", "heyoka", 4, False),
            ("ode", "201 times to t = 100", many, "heyoka", "heyoka", 1, False),
            ("ode", "201 times to t = 100", many, "solve_ivp, n × n arrays", "arrays", 50, True),
        )
    ]  # fmt: skip


ROWS = (
    Row("ODE, n = 1000", ("ode", 1000), "solve_ivp at 1e-12, n × n arrays", ("literal_ode", 1000),
        "120× faster, no worse error",
        lambda a, b: b.seconds >= 120 * a.seconds and a.error <= b.error, (1000, 10_000), rounds=5),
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
    Row("Taylor, n = 1000", ("taylor", 1000), "our DOP853", ("ode", 1000), *quicker(4, 1e-13),
        rounds=5),
    Row("Taylor, n = 1000", ("taylor", 1000), "heyoka", ("heyoka", 1000), *quicker(1.5, 1e-13),
        rounds=5),
    Row("Taylor, n = 3", ("taylor", 3), "our DOP853", ("ode", 3), *quicker(3, 2e-14), rounds=5),
    Row("Taylor, n = 10⁶, 11 times", ("taylor", 10**6, 11), "our DOP853",
        ("ode_at_11_times", 10**6), "no slower, 2 GB",
        lambda a, b: a.seconds <= b.seconds and a.megabytes < 2 * GB),
    *(Row(f"Taylor, 1000 {name} peakons, 201 times to t = 100",
          ("gas", 1000, b, "Taylor", 100, 201), "our DOP853", ("gas", 1000, b, "ode", 100, 201),
          *quicker(2, 1e-14), rounds=3)
      for name, b in (("CH", 2), ("DP", 3))),
    Row("lanes: 1000 DP peakons, spectral, 201 times to t = 100",
        ("gas", 1000, 3, "spectral", 100, 201), "our DOP853", ("gas", 1000, 3, "ode", 100, 201),
        *quicker(1.5, 1e-9)),
    Row("lanes: forward + inverse, n = 1000", ("round_trip", 1000), "numpy eigvals",
        ("pencil_eigvals", 1000), *quicker(10, 1e-9), rounds=5),
    Row("forward + inverse, n = 1000", ("round_trip", 1000), "numpy eigvals",
        ("pencil_eigvals", 1000), *quicker(12, 1e-9), (1000, 10_000), rounds=5),
    Row("forward + inverse, n = 10⁴", ("round_trip", 10_000), "ours at n = 1000",
        ("round_trip", 1000), "130× the time, O(n) memory",
        lambda a, b: a.seconds <= 130 * b.seconds and a.megabytes < 1.5 * b.megabytes
        and a.error <= 1e-6, (1000, 10_000)),
    Row("inverse, n = 40", ("inverse", 40), "mpmath determinants", ("mpmath_determinants", 40),
        "100× faster", lambda a, b: b.seconds >= 100 * a.seconds, (40, 400)),
    Row("forward + inverse, bell, n = 100", ("bell_round_trip", 100), "FLINT complex_roots",
        ("flint_roots", 100), "30× faster, error 1e-12",
        lambda a, b: b.seconds >= 30 * a.seconds and a.error <= 1e-12, (10, 100), is_slow=True),
    Row("all M_k, n = 1000", ("all_invariants", 1000), "our ODE solve", ("ode", 1000),
        "20× the time", lambda a, b: a.seconds <= 20 * b.seconds, (1000, 10_000)),
    *(Row(f"Hunter–Saxton, {method}, n = 1000", (f"hunter_saxton_{method}", 1000),
          "our derivative Burgers", (method, 1000), "no slower, error 1e-9",
          lambda a, b: a.seconds <= b.seconds and a.error <= 1e-9)
      for method in ("ode", "spectral", "characteristics")),
    Row("1000 peakons, spectral, t = 10⁶", ("peakons_at_1e6", 1000), "ours at t = 1",
        ("peakons_at_1", 1000), "1.5× the time", lambda a, b: a.seconds <= 1.5 * b.seconds),
    *gas_rows("CH", 2),
    *gas_rows("DP", 3),
    Row("spectral, symmetric bell, n = 1000", ("bell_spectral", 1000), "ours on a random string",
        ("spectral", 1000), "20× the time, error 1e-9",
        lambda a, b: a.seconds <= 20 * b.seconds and a.error <= 1e-9),
    Row("10⁵ solitons through all collisions", ("collisions", 10**5), "dburgers 1.0",
        ("released:collisions", 10**5), *quicker(3, 1e-13)),
    Row("a shock at 200,000 times", ("sample_times", 200_000), "dburgers 1.0",
        ("released:sample_times", 200_000), *quicker(10, 1e-13)),
    Row("10⁵ peakons, ODE to t = 1", ("peakon_ode", 10**5), "ours at n = 10⁴",
        ("peakon_ode", 10**4), "15× the time", lambda a, b: a.seconds <= 15 * b.seconds,
        (10**4, 10**5), rounds=5),
    Row("0.5 + sin x to 6400 cell averages at t = 2", ("sine", 6400), "Clawpack",
        ("clawpack", 6400), "faster, error 1e-9",
        lambda a, b: a.seconds < b.seconds and a.error <= 1e-9, (6400, 64_000)),
    # No smaller size or looser tolerance of the Fourier script comes within 1e-10.
    Row("smooth: Camassa–Holm, exp(−x²) to t = 1", ("gaussian", 1024), "Fourier, 3072 points",
        ("fourier", 3072, 24, 1e-12), *quicker(3, 1e-10), rounds=5),
    *(Row(f"smooth: {name}, exp(−x²) to t = {t}", ("late_gaussian", t, name),
          f"ours to t = {t // 5}", ("late_gaussian", t // 5, name), "25× the time, error 1e-9",
          lambda a, b: a.seconds <= 25 * b.seconds and a.error <= 1e-9)
      for name, t in (("CH", 100), ("DP", 30))),
    *(Row(f"batch: one field as a Flow, ν = {nu:g}", ("viscous_field", 1, nu),
          "our sine, ν = 0.001", ("viscous_sine", 1), "15× the time, error 1e-10",
          lambda a, b: a.seconds <= 15 * b.seconds and a.error <= 1e-10)
      for nu in (1, 0.01, 1e-4)),
    Row("batch: 1000 fields, ν = 0.1", ("batch", 1000, 0.1), "a bare FFT", ("bare_fft", 1000, 0.1),
        "10× the time, error 1e-10", lambda a, b: a.seconds <= 10 * b.seconds and a.error <= 1e-10),
    # With fewer steps the script misses 1e-8 on the first field, and other fields need more.
    Row("batch: 1000 fields, ν = 0.001", ("batch", 1000, 1e-3), "Fourier, 1024 points, 400 steps",
        ("fourier_steps", 1000, 1e-3, 1024, 400), *quicker(10, 1e-10)),
    Row("batch: 10,000 fields from a file to a file", ("batch_from_a_file", 10_000),
        "ours for 1000", ("batch_from_a_file", 1000), "12× the time, the same memory",
        lambda a, b: a.seconds <= 12 * b.seconds and a.megabytes < 1.1 * b.megabytes),
    *(Row(f"string: 20 modes, {name}", ("modes", 20, name), "solve_ivp and brentq",
          ("shooting", 20, name), *quicker(10, 1e-10)) for name in ("burgers", "CH")),
    *(Row(f"string: 200 modes, {name}", ("modes", 200, name), "ours for 20", ("modes", 20, name),
          "100× the time, error 1e-10",
          lambda a, b: a.seconds <= 100 * b.seconds and a.error <= 1e-10)
      for name in ("burgers", "CH")),
)  # fmt: skip


def gas_methods(b: int) -> dict[str, Job]:
    names = {"ode": "ode", "Taylor": "Taylor", "spectral": "spectral", "heyoka": "*heyoka*"}
    return {name: ("gas", 1000, b, method, 100, 201) for method, name in names.items()}


# The table of docs/performance.md, in which each job stands once. A peer's name is in italics.
MANUAL: dict[str, dict[str, Job]] = {
    "3 solitons": {
        "ode": ("ode", 3), "Taylor": ("taylor", 3), "characteristics": ("characteristics", 3),
        "*heyoka*": ("heyoka", 3)},
    "1000 solitons": {
        "ode": ("ode", 1000), "Taylor": ("taylor", 1000), "spectral": ("spectral", 1000),
        "characteristics": ("characteristics", 1000), "*heyoka*": ("heyoka", 1000),
        "*solve_ivp on n × n arrays*": ("literal_ode", 1000)},
    "10⁶ solitons, 11 times": {"ode": ("ode_at_11_times", 10**6)},
    "1000 solitons to their spectrum and back": {
        "forward and inverse": ("round_trip", 1000), "*numpy's eigvals*": ("pencil_eigvals", 1000)},
    "40 solitons from their spectrum": {
        "inverse": ("inverse", 40), "*determinants in mpmath*": ("mpmath_determinants", 40)},
    "1000 Camassa–Holm peakons to t = 100": gas_methods(2),
    "1000 Degasperis–Procesi peakons to t = 100": gas_methods(3),
    "Camassa–Holm, exp(−x²) to t = 1": {
        "a flow": ("gaussian", 1024), "*Fourier, 3072 points*": ("fourier", 3072, 24, 1e-12)},
    "Burgers, 0.5 + sin x to 6400 cell averages at t = 2": {
        "a flow": ("sine", 6400), "*Clawpack*": ("clawpack", 6400)},
    "20 modes of a smooth string": {
        "forward": ("modes", 20, "burgers"), "*solve_ivp and brentq*": ("shooting", 20, "burgers")},
    "1000 viscous fields, ν = 0.1": {
        "a batch": ("batch", 1000, 0.1), "*Cole–Hopf by FFT*": ("bare_fft", 1000, 0.1)},
    "1000 viscous fields, ν = 0.001": {
        "a batch": ("batch", 1000, 1e-3),
        "*Fourier, 1024 points, 400 steps*": ("fourier_steps", 1000, 1e-3, 1024, 400)},
    "10⁶ cells of a scheme": {"grade": ("grading", 10**6)},
}  # fmt: skip
MANUAL_RUNS = ("three_solitons", "gaussian_ch", "smooth_string", "random_1000", "peakon_gas")

SEEDS = list(range(1000))


def gas(equation: str, n: int, signs: tuple[int, ...] = (-1, 1)) -> str:
    """The config of peakons with heights and gaps near 1, to t = 30."""
    draw = random.Random(0)
    x = list(accumulate(draw.uniform(0.5, 1.5) for _ in range(n)))
    m = [draw.uniform(0.5, 1.5) * draw.choice(signs) for _ in range(n)]
    return f"{{equation: {equation}, solitons: {{x: {x}, m: {m}}}, time: {{end: 30}}}}"


def circle(b: float) -> str:
    data = "period: 6, solitons: {x: [0, 2], m: [2, 1]}, time: {end: 1000}"
    return f"{{equation: {{b: {b}, shape: peaked}}, {data}}}"


def shock_at(t: str) -> str:
    return f"{{equation: DP, solitons: {{x: [0, 2, 5], m: [1.5, -1, 0.5]}}, time: {{end: {t}}}}}"


def smooth(equation: str, is_sine: bool) -> str:
    """Well past the breaking. Hunter–Saxton has no circle, and takes one period on the line."""
    sine = f"formula: sin(x), from: 0, to: 2*pi, periodic: {equation != 'HS'}"
    section = sine if is_sine else "formula: exp(-x^2), from: -6, to: 6"
    return f"{{equation: {equation}, smooth: {{{section}}}, time: {{end: 5, samples: 11}}}}"


MOST_MEGABYTES = {"smooth": 400}  # of a whole run, by the word before the colon of its name
SMALL = (CONFIGS / "three_solitons.yaml").read_text("utf-8")
# Whole runs: the work and its config, what it is set against and its config, and the largest ratio.
RUNS = (
    ("60 Camassa–Holm peakons of random sign", gas("CH", 60), "`three_solitons.yaml`", SMALL, 2.5),
    ("1000 Camassa–Holm peakons of random sign", gas("CH", 1000), "positive ones",
     gas("CH", 1000, (1,)), 10),
    ("1000 Degasperis–Procesi peakons of random sign", gas("DP", 1000), "positive ones",
     gas("DP", 1000, (1,)), 10),
    ("a shockpeakon to t = 10⁷", shock_at("1e7"), "to t = 10⁵", shock_at("1e5"), 2),
    ("two peakons on a circle to t = 1000", circle(2), "`three_solitons.yaml`", SMALL, None),
    ("the same with b = 0.5", circle(0.5), "b = 2", circle(2), 1),
    *((f"smooth: {equation}, {name}", smooth(equation, name == "sine"), "`three_solitons.yaml`",
       SMALL, 1.5) for equation in ("burgers", "HS", "CH", "DP") for name in ("Gaussian", "sine")),
    *((f"string: `{name}`", (CONFIGS / name).read_text("utf-8"), "`three_solitons.yaml`", SMALL, 2)
      for name in ("smooth_string.yaml", "smooth_train.yaml")),
)  # fmt: skip
COMMANDS = (
    ("`random_1000.yaml`, compiling", "run", CONFIGS / "random_1000.yaml", "30 s, 1 GB"),
    ("`random_1000.yaml`", "run", CONFIGS / "random_1000.yaml", "30 s, 1 GB"),
    ("`peakon_gas.yaml`, compiling", "run", CONFIGS / "peakon_gas.yaml", "30 s"),
    ("`peakon_gas.yaml`", "run", CONFIGS / "peakon_gas.yaml", "30 s"),
    ("run, 1000 Degasperis–Procesi peakons to t = 100", "run",
     "{equation: DP, random: {n: 1000, seed: 7}, time: {end: 100}}", "30 s"),
    ("run, n = 10⁴", "run", "{random: {n: 1e4, seed: 7}, time: {end: 5}}", "240 s, none skipped"),
    ("run, n = 10⁶, 11 times", "run", "{random: {n: 1e6}, time: {end: 5, samples: 11}}", ""),
    ("sweep, 1000 cases of n = 3", "sweep",
     f"{{random: {{n: 3}}, time: {{end: 3}}, sweep: {{random.seed: {SEEDS}}}}}", "120 s"),
)  # fmt: skip
ALONE = (
    ("50 certified digits at t = 1, n = 100", ("certified", 100), "10 s"),
    ("grade, 10⁶ cells", ("grading", 10**6), "seconds"),
    ("smooth: viscous Burgers, 256 × 100 values", ("viscous", 100), "1 s"),
)
SPREADS = [(n, kind) for n in (1000, 2000) for kind in ("random", "1, 2, 3", "grid")]
SLOWEST_OVER_MEDIAN, SMALL_RUN_OVER_BARE = 20, 1.8
BARE_SCRIPT = """
import sys
import matplotlib.pyplot as plt
from scipy.integrate import solve_ivp
solution = solve_ivp(lambda t, y: -y, (0, 1), [1.0])
plt.plot(solution.t, solution.y[0])
plt.savefig(sys.argv[1])
"""
