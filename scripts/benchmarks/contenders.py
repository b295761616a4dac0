"""What is timed. Each function sets up for size n, and returns the work and how to score it."""

import math
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import truth
from truth import END, SAMPLES

import dburgers as db

Contender = tuple[Callable[[], Any], Callable[[Any], float]]


def _solve(n: int, method: str, samples: int, b: int = 3, **options: str) -> Contender:
    (x, m), t = truth.random_string(n), np.linspace(0, END, samples)
    return (
        lambda: db.solve(
            db.Solitons(x, m, equation=db.Equation(b, "linear")), t, method, **options
        ),
        lambda path: truth.motion_error(x, m, t, map(np.exp, path.log_gaps), path.m, b),
    )


spectral = partial(_solve, method="spectral", samples=SAMPLES)
hunter_saxton_ode = partial(_solve, method="ode", samples=SAMPLES, b=2)
hunter_saxton_spectral = partial(spectral, b=2)
hunter_saxton_characteristics = partial(spectral, method="characteristics", b=2)


def ode(n: int) -> Contender:
    return _solve(n, "ode", SAMPLES)


def ode_at_11_times(n: int) -> Contender:
    return _solve(n, "ode", 11)


def taylor(n: int, samples: int = SAMPLES) -> Contender:
    return _solve(n, "ode", samples, integrator="Taylor")


def characteristics(n: int) -> Contender:
    return _solve(n, "characteristics", SAMPLES)


def bell_spectral(n: int) -> Contender:
    (x, m), t = truth.bell(n, 1 / 128), np.linspace(0, END, SAMPLES)
    return (
        lambda: db.solve(db.Solitons(x, m / m.sum()), t, "spectral"),
        lambda path: truth.motion_error(x, m / m.sum(), t, path.gaps, path.m),
    )


def literal_ode(n: int) -> Contender:
    from scipy.integrate import solve_ivp

    (x, m), t = truth.random_string(n), np.linspace(0, END, SAMPLES)

    def rates(_: float, y: np.ndarray) -> np.ndarray:
        separation = y[None, :n] - y[:n, None]
        return np.append(np.abs(separation) @ y[n:], 2 * y[n:] * (np.sign(separation) @ y[n:]))

    return (
        lambda: (
            solve_ivp(rates, (0, END), np.append(x, m), "DOP853", t, rtol=1e-12, atol=1e-12).y.T
        ),
        lambda y: truth.motion_error(x, m, t, np.diff(y[:, :n]), y[:, n:]),
    )


def heyoka(n: int) -> Contender:
    """The gaps and masses, with running sums: l' = l (L − R), m' = 2m (R − L)."""
    import heyoka as hy

    (x, m), t = truth.random_string(n), np.linspace(0, END, SAMPLES)
    l, w = (
        [hy.expression(f"{name}{k}") for k in range(size)]
        for name, size in (("l", n - 1), ("m", n))
    )
    zero = hy.expression(0.0)
    L, R = [zero, *accumulate(w)], [*list(accumulate(w[::-1]))[::-1], zero]
    system = [(l[k], l[k] * (L[k + 1] - R[k + 1])) for k in range(n - 1)]
    system += [(w[k], 2 * w[k] * (R[k + 1] - L[k])) for k in range(n)]
    start = np.append(np.diff(x), m)
    integrator = hy.taylor_adaptive(system, start, compact_mode=True)

    def work() -> np.ndarray:
        integrator.time, integrator.state[:] = 0.0, start
        return integrator.propagate_grid(t)[-1]

    return work, lambda y: truth.motion_error(x, m, t, y[:, : n - 1], y[:, n - 1 :])


def _round_trip(x: np.ndarray, m: np.ndarray, rtol: float) -> Contender:
    return (
        lambda: db.inverse(db.forward(db.Solitons(x, m), rtol)),
        lambda back: truth.string_error(x, m, back.gaps, back.m),
    )


def round_trip(n: int) -> Contender:
    return _round_trip(*truth.random_string(n), 1e-9 if n <= 1000 else 1e-6)


def bell_round_trip(n: int) -> Contender:
    return _round_trip(*truth.bell(n, 1 / 8), 1e-12)


def pencil_eigvals(n: int) -> Contender:
    x, m = truth.random_string(n)
    l, w = np.diff(x), 1 / m
    M = np.diag(w[:-1] + w[1:]) - np.diag(w[1:-1], 1) - np.diag(w[1:-1], -1)
    L = np.tril(2 * np.outer(l, l), -1) + np.diag(l * l)
    return lambda: 1 / np.linalg.eigvals(np.linalg.solve(M, L)), lambda z: truth.eigenvalue_error(
        x, m, z
    )


def flint_roots(n: int) -> Contender:
    from flint import ctx

    x, m = truth.bell(n, 1 / 8)
    A, ctx.prec = db.paper.CubicString(db.Solitons(x, m)).A.right_shift(1), 1860 + 64
    return A.complex_roots, lambda roots: truth.eigenvalue_error(
        x, m, [complex(z) for z, _ in roots]
    )


def _spectral_data(n: int) -> tuple[Any, ...]:
    """Exact fractions, so that both sides start from the same numbers."""
    from dburgers.arithmetic.precision import to_fraction

    x, m = truth.random_string(n)
    data = db.forward(db.Solitons(x, m), 1e-15).data
    return (
        x,
        m,
        list(map(to_fraction, data.eigenvalues)),
        [-to_fraction(w) for w in data.weights],
        data.M,
    )


def inverse(n: int) -> Contender:
    x, m, z, b, M = _spectral_data(n)
    return (
        lambda: db.inverse(db.Spectrum(z, b, M)),
        lambda back: truth.string_error(x, m, back.gaps, back.m),
    )


def mpmath_determinants(n: int) -> Contender:
    import mpmath as mp

    x, m, z, b, M = _spectral_data(n)
    mp.mp.dps = 6 * n  # fewer digits lose the result

    def work() -> tuple[np.ndarray, np.ndarray]:
        lam, res = ([mp.mpf(v.numerator) / v.denominator for v in part] for part in (z, b))
        V = mp.matrix([[r * v**i for v, r in zip(lam, res, strict=True)] for i in range(n + 1)])
        I = V * mp.matrix([[1 / (v + w) for v in lam] for w in lam]) * V.T
        beta = V * mp.ones(n - 1, 1)
        with_mass, with_beta = I.copy(), I[1:, :].copy()
        with_mass[0, 0] += mp.mpf(M.denominator) / (2 * M.numerator)
        with_beta[:, 1:], with_beta[:, 0] = I[1:, :n], beta[:n, 0]
        A, D, D1 = (
            [1, *(mp.det(matrix[:k, :k]) for k in range(1, n + extra))]
            for matrix, extra in ((with_mass, 1), (I[1:, :], 0), (with_beta, 0))
        )
        gaps = [-2 * A[k] / D1[k] for k in range(1, n)]
        masses = [D[k] ** 2 / (2 * A[k + 1] * A[k]) for k in range(n)]
        return np.array(gaps[::-1], float), np.array(masses[::-1], float)

    return work, lambda found: truth.string_error(x, m, *found)


def all_invariants(n: int) -> Contender:
    from dburgers.arithmetic.wide import Wide
    from dburgers.spectral.invariants import higher_invariants

    x, m = truth.random_string(n)
    path = db.solve(db.Solitons(x, m), np.linspace(0, END, SAMPLES), "characteristics")
    return (
        lambda: higher_invariants(Wide.exp(path.log_gaps), Wide.exp(path.log_masses), n).log(),
        lambda logs: truth.invariant_error(x, m, logs),
    )


def certified(n: int) -> Contender:
    """The string at t = 1 to 50 digits, through the forward and inverse maps."""
    x, m = truth.random_string(n)

    def score(balls: Any) -> float:
        return truth.motion_error(
            x, m, [1], [np.array(balls.gaps, float)], [np.array(balls.m, float)]
        )

    return lambda: db.inverse(db.forward(db.Solitons(x, m), digits=50).evolve(1)), score


def collisions(n: int) -> Contender:
    """Random signs with M = 0, until one shock is left; its place follows from ∫ u dx."""
    generator = np.random.default_rng(7)
    x, m = truth.random_string(n)[0], generator.integers(-1000, 1001, n) / 1024
    m[-1] -= m.sum()
    m *= np.sign(m @ x)  # u falls from P to −P, so everything is swallowed
    P, end = m.astype(np.longdouble) @ x, 1e3

    def score(path: Any) -> float:
        place = (m * x.astype(np.longdouble) ** 2).sum() / (2 * P)
        return float(max(abs(path.s[0, 0] / P - 1), np.abs(path.x[0] - place).max() / (P * end)))

    return lambda: db.solve(db.Solitons(x, m), [end], "characteristics"), score


def sample_times(count: int) -> Contender:
    """The hat, whose shock is at √(2 + 2t) − 1 from t = 1 on."""
    hat, t = db.Solitons.from_profile([-1, 0, 1], [0, 1, 0]), np.linspace(1.5, 9, count)
    return (
        lambda: db.solve(hat, t, "characteristics"),
        lambda path: float(np.abs(path.x[:, -1] / (np.sqrt(2 + 2 * t) - 1) - 1).max()),
    )


def many_strings(n: int, kind: str) -> list[Contender]:
    """Round trips of 40 seeds: "random" masses, or "1, 2, 3" at random gaps or on a "grid"."""
    found = []
    for generator in map(np.random.default_rng, range(40)):
        m = generator.uniform(0.5, 1.5, n) if kind == "random" else generator.integers(1, 4, n)
        gaps = np.ones(n) if kind == "grid" else generator.uniform(0.5, 1.5, n)
        found.append(_round_trip(np.cumsum(gaps), m.astype(float), 1e-9))
    return found


def _peakons(n: int, equation: str, method: str, times: np.ndarray, **options: str) -> Contender:
    """Heights and gaps about 1. The score is the drift of two invariants."""
    x, m = truth.random_string(n)
    solitons = db.Solitons(x, m * n, equation=equation)
    return (
        lambda: db.solve(solitons, times, method, **options),
        lambda path: truth.peakon_drift(np.diff(x), m * n, path.gaps, path.m, solitons.equation.b),
    )


peakons_at_1 = partial(_peakons, equation="DP", method="spectral", times=np.array([1.0]))
peakons_at_1e6 = partial(peakons_at_1, times=np.array([1e6]))
peakon_ode = partial(_peakons, equation="CH", method="ode", times=np.linspace(0, 1, 11))


def _peakon_rates(n: int, b: int, times: np.ndarray) -> Contender:
    from scipy.integrate import solve_ivp

    x, m = truth.random_string(n)

    def rates(_: float, y: np.ndarray) -> np.ndarray:
        separation = y[:n, None] - y[None, :n]
        kernel = np.exp(-np.abs(separation))
        return np.append(kernel @ y[n:], (b - 1) * y[n:] * ((np.sign(separation) * kernel) @ y[n:]))

    start, span = np.append(x, m * n), (0, times[-1])
    return (
        lambda: solve_ivp(rates, span, start, "DOP853", times, rtol=1e-13, atol=1e-13).y.T,
        lambda y: truth.peakon_drift(np.diff(x), m * n, np.diff(y[:, :n]), y[:, n:], b),
    )


def _peakon_heyoka(n: int, b: int, times: np.ndarray) -> Contender:
    """The gaps and masses, with the two running sums P and Q of the masses."""
    import heyoka as hy

    x, m = truth.random_string(n)
    l, w = ([hy.expression(f"{v}{k}") for k in range(size)] for v, size in (("l", n - 1), ("m", n)))
    q, P, Q = [hy.exp(-gap) for gap in l], [w[0]], [w[-1]]
    for k in range(1, n):
        P.append(w[k] + q[k - 1] * P[-1])
        Q.append(w[-1 - k] + q[-k] * Q[-1])
    Q.reverse()
    system = [(l[k], (Q[k + 1] - P[k]) * (1 - q[k])) for k in range(n - 1)]
    system += [(w[k], (b - 1) * w[k] * (P[k] - Q[k])) for k in range(n)]
    start = np.append(np.diff(x), m * n)
    integrator = hy.taylor_adaptive(system, start, compact_mode=True)

    def work() -> np.ndarray:
        integrator.time, integrator.state[:] = 0.0, start
        return integrator.propagate_grid(np.union1d(0, times))[-1]

    return work, lambda y: truth.peakon_drift(np.diff(x), m * n, y[:, : n - 1], y[:, n - 1 :], b)


def gas(n: int, b: int, method: str, end: float, samples: int) -> Contender:
    """Random peakons, by a method of ours, "Taylor", "heyoka", or solve_ivp on "arrays"."""
    times = np.linspace(end, 0, samples)[::-1]
    if peer := {"heyoka": _peakon_heyoka, "arrays": _peakon_rates}.get(method):
        return peer(n, b, times)
    equation = "CH" if b == 2 else "DP"
    if method == "Taylor":
        return _peakons(n, equation, "ode", times, integrator=method)
    return _peakons(n, equation, method, times)


def _sine_score(cells: int) -> Callable[[np.ndarray], float]:
    edges = np.linspace(0, 2 * np.pi, cells + 1)
    return lambda u: float(np.abs(u - truth.sine_averages(edges, 2)) @ np.diff(edges))


def sine(cells: int) -> Contender:
    """From the formula to the cell averages at t = 2. The score is the error in L¹."""

    def work() -> np.ndarray:
        wave = db.Smooth("0.5 + sin(x)", (0, "2*pi"), periodic=True)
        edges = np.linspace(0, 2 * np.pi, cells + 1)
        return db.solve(wave, [2], "characteristics").cell_averages(edges)[0]

    return work, _sine_score(cells)


def clawpack(cells: int) -> Contender:
    """The classic second-order solver in Fortran, with the MC limiter."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):  # it opens a log file here
        from clawpack import pyclaw, riemann

    def work() -> np.ndarray:
        solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
        solver.limiters, solver.max_steps = pyclaw.limiters.tvd.MC, 10**6
        solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
        domain = pyclaw.Domain(pyclaw.Dimension(0, 2 * np.pi, cells))
        state = pyclaw.State(domain, 1)
        state.q[0] = 0.5 - np.diff(np.cos(domain.grid.x.nodes)) * cells / (2 * np.pi)
        state.problem_data["efix"] = True
        solver.evolve_to_time(solution := pyclaw.Solution(state, domain), 2)
        return solution.q[0]

    return work, _sine_score(cells)


def grading(cells: int) -> Contender:
    """The true averages plus 1e-6. The score is the relative error of the L¹ that is found."""
    edges = np.linspace(0, 2 * np.pi, cells + 1)
    grid = edges, truth.sine_averages(edges, 2) + 1e-6
    config = {"profile": {"formula": "0.5 + sin(x)", "from": 0, "to": "2*pi", "periodic": True}}
    return lambda: db.grade(config, 2, [grid]), lambda found: abs(found.l1[0] / 2e-6 / np.pi - 1)


def _hump(equation: str, tolerance: float = 1e-10) -> "db.Smooth":  # release 1.0 has none
    return db.Smooth("exp(-x^2)", (-6, 6), equation, tolerance=tolerance)


@cache
def _fourier_truth() -> tuple[np.ndarray, np.ndarray]:
    return truth.fourier(16384, 36, 1e-13, 2e-3)  # longer steps amplify rounding to 1e-11


def gaussian(count: int) -> Contender:
    """From the formula to u at t = 1. The truth is a fine Fourier solve."""
    x, u = (values[:: 16384 // count] for values in _fourier_truth())
    return lambda: db.solve(_hump("CH"), [1]).u(x)[0], lambda found: np.abs(found - u).max()


def fourier(n: int, reach: float, rtol: float) -> Contender:
    x = np.linspace(-reach, reach, n, endpoint=False)
    u = db.solve(_hump("CH", 1e-12), [1]).u(x)[0]
    return lambda: truth.fourier(n, reach, rtol)[1], lambda found: np.abs(found - u).max()


def late_gaussian(t: float, equation: str) -> Contender:
    """The score is the error that the flow states."""
    return lambda: db.solve(_hump(equation, 1e-9), [t]), lambda flow: flow.error[0]


def viscous(count: int) -> Contender:
    """The grid of the usual data set for physics-informed networks."""
    x, t = np.linspace(-1, 1, 256), np.arange(count) / 100

    def work() -> np.ndarray:
        wave = db.Smooth("-sin(pi*x)", (-1, 1), periodic=True, viscosity="0.01/pi")
        return db.solve(wave, t).u(x)

    return work, lambda u: np.abs(u[-1] - truth.viscous_sine(x, t[-1])).max()


def _fields(count: int) -> np.ndarray:
    """Random fields of 128 modes on 1024 points, with the spectrum that neural operators use."""
    k = 2 * np.pi * np.arange(1, 129)
    draws = np.random.default_rng(0).normal(size=(count, len(k), 2)) @ [1, 1j]
    series = np.pad(draws * 25 / (k * k + 25) / 2**0.5, ((0, 0), (1, 0)))
    return np.fft.irfft(series, 1024, norm="forward")


def _error_of_first(nu: float) -> Callable[[np.ndarray], float]:
    """Of the first field at t = 1, at every 16th point."""
    return lambda u: np.abs(u[0, ::16] - truth.viscous_field(_fields(1)[0], nu)).max()


def viscous_sine(_: int) -> Contender:
    x = np.arange(1024) / 1024

    def work() -> db.Flow:
        return db.solve(db.Smooth("sin(2*pi*x)", (0, 1), periodic=True, viscosity=1e-3), [1])

    def score(u: np.ndarray) -> float:
        return np.abs(u[0, ::16] - truth.viscous_field(np.sin(2 * np.pi * x), 1e-3)).max()

    return lambda: work().u(x), score


def viscous_field(_: int, nu: float) -> Contender:
    (u0,) = _fields(1)

    def work() -> np.ndarray:
        field = db.Smooth.from_samples(u0, (0, 1), periodic=True, viscosity=nu)
        return db.solve(field, [1]).u(np.arange(1024) / 1024)

    return work, _error_of_first(nu)


def batch(count: int, nu: float) -> Contender:
    u0 = _fields(count)

    def work() -> np.ndarray:
        return db.solve_batch(u0, (0, 1), [1], periodic=True, viscosity=nu).u.values[:, 0]

    return work, _error_of_first(nu)


def batch_from_a_file(count: int) -> Contender:
    """The file is written in pieces, so that the memory is that of the batch."""
    folder = tempfile.TemporaryDirectory()
    path = f"{folder.name}/u0.npy"
    with open(path, "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (count, 1024)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(count // 100):
            file.write(_fields(100).tobytes())

    def work() -> np.ndarray:
        options = {"viscosity": 0.1, "folder": folder.name, "force": True, "jobs": 1}
        with db.solve_batch(path, (0, 1), [1], periodic=True, **options) as data:
            return data.u[:1, 0].values

    return work, _error_of_first(0.1)


def bare_fft(count: int, nu: float) -> Contender:
    """Cole–Hopf through the heat equation, for all fields at once and with no error estimate."""
    u0 = _fields(count)
    k = 2 * np.pi * np.arange(513)

    def work() -> np.ndarray:
        primitive = np.fft.irfft(np.fft.rfft(u0) / np.where(k > 0, 1j * k, np.inf))
        theta = np.fft.rfft(np.exp(-primitive / (2 * nu))) * np.exp(-nu * k * k)
        return -2 * nu * np.fft.irfft(1j * k * theta) / np.fft.irfft(theta)

    return work, _error_of_first(nu)


def fourier_steps(count: int, nu: float, points: int, steps: int) -> Contender:
    """Classical Runge–Kutta with an integrating factor, for all fields at once."""
    k = 2 * np.pi * np.arange(points // 2 + 1)
    start = np.pad(np.fft.rfft(_fields(count), norm="forward"), ((0, 0), (0, points // 2 - 512)))
    half = np.exp(-nu * k * k / (2 * steps))

    def change(c: np.ndarray) -> np.ndarray:
        u = np.fft.irfft(c, norm="forward")
        return np.fft.rfft(u * u, norm="forward") * (-0.5j * k / steps)

    @np.errstate(all="ignore")  # its steps are too long for the steepest fields
    def work() -> np.ndarray:
        c = start
        for _ in range(steps):
            first = change(c)
            second = change(half * (c + first / 2))
            third = change(half * c + second / 2)
            fourth = change(half * (half * c + third))
            c = half * (half * (c + first / 6) + (second + third) / 3) + fourth / 6
        return np.fft.irfft(c, norm="forward")[:, :: points // 1024]

    return work, _error_of_first(nu)


# Two strings whose eigenvalues have closed forms: the formula of m, its interval, and m as code.
_STRINGS = {
    "burgers": ("1", (0, 1), lambda x: 1.0),
    "CH": ("sech(x)^2", (-20, 20), lambda x: 1 / math.cosh(x) ** 2),
}


def modes(count: int, equation: str) -> Contender:
    """From the formula to the eigenvalues, with the residues and both errors."""
    formula, interval, _ = _STRINGS[equation]
    expected = truth.eigenvalues(equation, count)

    def work() -> np.ndarray:
        return db.forward(
            db.Smooth.from_momentum(formula, interval, equation), modes=count
        ).eigenvalues

    return work, lambda found: np.abs(found / expected - 1).max()


def shooting(count: int, equation: str) -> Contender:
    """The eigenvalues alone. Each is given a bracket, which spares it all search."""
    from scipy.integrate import solve_ivp
    from scipy.optimize import brentq

    _, interval, m = _STRINGS[equation]
    expected = truth.eigenvalues(equation, count + 1)
    edges = np.append(expected[0] / 2, (expected[1:] + expected[:-1]) / 2)
    tolerances = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-10}  # looser ones miss 1e-10

    def A(z: float) -> float:
        if equation == "burgers":
            cubic = solve_ivp(
                lambda x, y: [y[1], y[2], -z * m(x) * y[0]], interval, [1, 0, 0], **tolerances
            )
            return cubic.y[2, -1]
        ordinary = solve_ivp(
            lambda x, y: [y[1], (1 / 4 - z * m(x) / 2) * y[0]], interval, [1, 1 / 2], **tolerances
        )
        return ordinary.y[0, -1] / 2 + ordinary.y[1, -1]

    def work() -> np.ndarray:
        return np.array([brentq(A, low, high, rtol=1e-11) for low, high in pairwise(edges)])

    return work, lambda found: np.abs(found / expected[:-1] - 1).max()
