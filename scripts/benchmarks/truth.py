"""Test strings, and reference values that do not come from dburgers."""

from typing import Any

import numpy as np

END, SAMPLES = 5.0, 201


def random_string(n: int) -> tuple[np.ndarray, np.ndarray]:
    """x and m, with gaps and masses uniform in [0.5, 1.5] and M scaled to 1."""
    generator = np.random.default_rng(7)
    m = generator.uniform(0.5, 1.5, n)
    return np.cumsum(generator.uniform(0.5, 1.5, n)) - n / 2, m / m.sum()


def bell(n: int, h: float) -> tuple[np.ndarray, np.ndarray]:
    x = (np.arange(1, n + 1) - (n + 1) / 2) * h
    return x, np.exp(-x * x)


def motion_error(x: Any, m: Any, times: Any, gaps: Any, masses: Any, b: int = 3) -> float:
    """The worst relative error of any gap or mass, against the closed form in long double."""
    x, m = np.asarray(x, np.longdouble), np.asarray(m, np.longdouble)
    L, R = np.append(0, np.cumsum(m)), np.append(np.cumsum(m[::-1])[::-1], 0)
    M, a, worst = m.sum(), (b - 1) / 2, []
    for t, l_found, m_found in zip(times, gaps, masses, strict=True):
        F = (L * np.exp(a * M * t) + R * np.exp(-a * M * t)) / M
        worst += [np.abs(l_found / (np.diff(x) * F[1:-1] ** (1 / a)) - 1).max()]
        worst += [np.abs(m_found * F[:-1] * F[1:] / m - 1).max()]
    return float(np.max(worst))


def string_error(x: Any, m: Any, gaps: Any, masses: Any) -> float:
    return float(np.abs(np.append(gaps / np.diff(x), masses / m) - 1).max())


def eigenvalue_error(x: Any, m: Any, eigenvalues: Any) -> float:
    """The worst relative error, bounded below through Σ 1/λ = M_2/M and Π λ = M/M_n."""
    x, m, z = np.asarray(x, np.longdouble), np.asarray(m, np.longdouble), np.abs(eigenvalues)
    M_2 = m.sum() * (m * x * x).sum() - (m * x).sum() ** 2
    log_product = np.log(m.sum()) - np.log(m).sum() - 2 * np.log(np.diff(x)).sum()
    by_sum = abs((1 / z).sum() * m.sum() / M_2 - 1)
    by_product = abs(np.log(z).sum() - log_product) / len(z)
    return float(max(by_sum, by_product, (np.abs(np.imag(eigenvalues)) / z).max()))


def invariant_error(x: Any, m: Any, log_M_k: Any) -> float:
    """The error per degree of M_1, M_2 and M_n, which have closed forms."""
    x, m = np.asarray(x, np.longdouble), np.asarray(m, np.longdouble)
    M_2 = m.sum() * (m * x * x).sum() - (m * x).sum() ** 2
    truth = [np.log(m.sum()), np.log(M_2), np.log(m).sum() + 2 * np.log(np.diff(x)).sum()]
    return float((np.abs(log_M_k[:, [0, 1, -1]] - truth) / [1, 4, 3 * len(m) - 2]).max())


def peakon_drift(l: Any, m: Any, gaps: Any, masses: Any, b: float) -> float:
    """The relative drift from (l, m) of Σ m and, per degree, of Π m Π (1 − e^{−l})^{b−1}."""

    def log_product(l: np.ndarray, m: np.ndarray) -> np.ndarray:
        return np.log(m).sum(-1) + (b - 1) * np.log(-np.expm1(-l)).sum(-1)

    product = log_product(gaps, masses) - log_product(l, m)
    return float(np.abs([masses.sum(-1) / m.sum() - 1, product / (3 * len(m))]).max())


def sine_averages(edges: np.ndarray, t: float) -> np.ndarray:
    """Of 0.5 + sin x for t > 1. Its shock is at π + t/2, and the feet solve y = f + t sin f."""
    y = np.abs((edges.astype(np.longdouble) - t / 2 + np.pi) % (2 * np.pi) - np.pi)
    f = np.zeros_like(y)
    for _ in range(12):  # Newton's method rises steadily on a concave function
        f -= (f + t * np.sin(f) - y) / (1 + t * np.cos(f))
    return (0.5 + np.diff(t * np.sin(f) ** 2 / 2 - np.cos(f)) / np.diff(edges)).astype(float)


def fourier(
    n: int, reach: float, rtol: float, max_step: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """x, and u at t = 1 for Camassa–Holm from exp(−x²), in the form with four transforms a call."""
    from scipy.integrate import solve_ivp

    x = np.linspace(-reach, reach, n, endpoint=False)
    ik = 2j * np.pi * np.fft.rfftfreq(n, x[1] - x[0])
    smoothing = ik / (1 - ik * ik)

    def rates(_: float, u: np.ndarray) -> np.ndarray:
        slope = np.fft.irfft(ik * np.fft.rfft(u))
        return -u * slope - np.fft.irfft(smoothing * np.fft.rfft(u * u + slope * slope / 2))

    options = {"rtol": rtol, "atol": rtol, "max_step": max_step}
    return x, solve_ivp(rates, (0, 1), np.exp(-x * x), "DOP853", **options).y[:, -1]


def viscous_sine(x: np.ndarray, t: float, nu: float = 0.01 / np.pi) -> np.ndarray:
    """The Cole–Hopf formula for −sin πx, by the trapezoidal rule."""
    way = np.linspace(-2, 2, 4001)
    y = x[:, None] + way
    G = np.cos(np.pi * y) / np.pi + way * way / (2 * t)
    weights = np.exp((G.min(axis=1, keepdims=True) - G) / (2 * nu))
    return -(weights * np.sin(np.pi * y)).sum(axis=1) / weights.sum(axis=1)


def eigenvalues(equation: str, count: int) -> np.ndarray:
    """Of m = sech² x under Camassa–Holm, or of the cubic string with m = 1 on (0, 1)."""
    from scipy.optimize import brentq

    n = np.arange(count)
    if equation == "CH":
        return (2 * n + 1) * (2 * n + 3) / 2

    # φ'' at x = 1 is a multiple of this, for z = k³. Its roots lie next to those of the cosine.
    def curvature(k: float) -> float:
        return np.exp(-1.5 * k) + 2 * np.cos(np.sqrt(3) / 2 * k + 2 * np.pi / 3)

    guesses = (n + 5 / 6) * 2 * np.pi / np.sqrt(3)
    return np.array([brentq(curvature, k - 1, k + 1, xtol=1e-15) for k in guesses]) ** 3


def viscous_field(u0: np.ndarray, nu: float) -> np.ndarray:
    """At t = 1 and x = k/64, for values with the mean 0 on the period 1, by Cole–Hopf."""
    nodes = 16384
    series = np.fft.rfft(u0, norm="forward")
    series[1:] /= 2j * np.pi * np.arange(1, len(series))
    area = np.fft.irfft(series, nodes, norm="forward")
    offsets = np.arange(-16 * nodes, 16 * nodes)
    found = []
    for node in range(0, nodes, nodes // 64):
        G = area[(node + offsets) % nodes] + (offsets / nodes) ** 2 / 2
        weights = np.exp((G.min() - G) / (2 * nu))
        found.append(-(weights @ offsets) / weights.sum() / nodes)
    return np.array(found)
