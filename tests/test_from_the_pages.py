"""The algorithms as the pages under docs/ state them, sharing no code with the package."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import dburgers as db

LINEAR = {2: "hunter-saxton", 3: "derivative-burgers"}


def ordinary_update(mu, ell, z, w):
    chi, sigma, U, V, masses, gaps = 1, 0, 1, 1, [], []
    for m, l in zip(mu, ell, strict=True):
        sigma += z * m * chi
        U1, V1 = U + w * m * chi**2, V + w / z * l * sigma**2
        masses.append(m * V**2 / (U * U1))
        gaps.append(l * U1**2 / (V * V1))
        chi, U, V = chi - l * sigma, U1, V1
    return [*masses, V**2 / (w * chi**2 * U)], [*gaps, w * chi**2 / (z * V)]


def cubic_update(mu, ell, z, w):
    N, gamma, beta, alpha, delta = len(mu), [1], [0], {-1: 0}, {}
    for k, l in enumerate(ell):
        alpha[k] = alpha[k - 1] + 2 * z * mu[k] * gamma[k]
        delta[k] = l * (beta[k] + l * alpha[k] / 2)
        gamma.append(gamma[k] - delta[k])
        beta.append(beta[k] + l * alpha[k])
    c, e, a, psi, kappa, T = 0, 0, 1, {N: 0}, {}, {N: gamma[N] ** 2 / (2 * z)}
    for k, l in reversed(list(enumerate(ell))):
        q = alpha[k] * e + beta[k + 1] * a
        d = l * (gamma[k + 1] * a + alpha[k] * c + l * q / 2)
        psi[k], kappa[k] = psi[k + 1] + d, (delta[k] * q + alpha[k] * d) / (2 * z)
        T[k] = T[k + 1] + 2 * mu[k] * psi[k] ** 2
        c, e = c + l * (e + l * a / 2), e + l * a
        a += 2 * z * mu[k] * c
    omega, U, G, r, V, masses, gaps = w / a, 1, 1, 1, 0, [], []
    for k, l in enumerate(ell):
        r += 2 * omega * mu[k] * gamma[k] * psi[k]
        V += 2 * omega**2 * mu[k] * gamma[k] ** 2
        U1, G1 = U + omega * kappa[k], r**2 + V * T[k + 1]
        masses.append(mu[k] * U**4 / (G * G1))
        gaps.append(l * G1 / (U * U1))
        U, G = U1, G1
    tau = omega * gamma[N] ** 2
    return [*masses, z * U**4 / (tau**2 * G)], [*gaps, tau / (z * U)]


def walled_string(b, eigenvalues, weights):
    mu, ell, update = [], [], cubic_update if b == 3 else ordinary_update
    for z, w in sorted(zip(eigenvalues, weights, strict=True), reverse=True):
        mu, ell = update(mu, ell, Fraction(z), Fraction(w))
    return mu, ell


def pivots(b, m, gaps, z):
    g, h, y = 1 / (2 * m[0] * z), 0, 0 if b == 3 else -1 / (m[0] * z)
    for mass, l in zip(m[1:], gaps, strict=True):
        g, h, y, kappa = g + l * (h + l / 2), h + l, y + l, 2 * mass * z
        d = 1 + kappa * g
        p = d - kappa * h * y if b == 3 else 1 - mass * z * y
        g, h, y = g / d, h / d, y / p
        yield p


def test_the_worked_numbers_of_the_spectral_maps():
    found = [" ".join(map(str, part)) for b in LINEAR for part in walled_string(b, [2, 1], [1, 1])]
    assert found == ["1/2 9/2", "4/3 1/6", "6/17 1728/17", "17/12 1/12"]
    assert list(pivots(3, [1, 0.5, 2], [1, 2], z=1)) == [1, -15]


@pytest.mark.parametrize("b", LINEAR)
def test_the_inverse_update_is_exact(b):
    z, w, M, M_plus = [1, 3, 4, 9, 20], [2, 1, 7, 3, 5], Fraction(5, 2), 3
    mu, ell = map(np.array, walled_string(b, z, w))
    rho = np.cumsum([1, *mu / M])
    m = np.append(mu / (rho[:-1] * rho[1:]), M / rho[-1])[::-1]
    gaps = (ell * rho[1:] ** (2 // (b - 1)))[::-1]
    x = np.cumsum([(M_plus - (M - np.cumsum(m)[:-1]) @ gaps) / M, *gaps])
    data = db.Spectrum(
        eigenvalues=z, residues=[-v for v in w], M=M, M_plus=M_plus, equation=LINEAR[b]
    )
    solitons = db.inverse(data, exact=True)
    assert (solitons.exact_x, solitons.exact_m) == (tuple(x), tuple(m))


@pytest.mark.parametrize("b", LINEAR)
def test_the_sturm_count_steps_at_each_eigenvalue(b):
    solitons = db.Solitons(x=[-3, -1, 0, 2, 2.5, 7], m=[1, 3, 0.5, 2, 0.25, 4], equation=LINEAR[b])
    m, gaps = solitons.exact_m, solitons.exact_gaps
    near = np.outer(db.forward(solitons).eigenvalues, [1 - 1e-13, 1 + 1e-13]).ravel()
    counts = [sum(p < 0 for p in pivots(b, m, gaps, Fraction(z))) for z in near]
    assert counts == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5]


def marker(start, x, m):
    """The last place of a marker, from the first and the last row of the real peakons."""
    X = np.pad(np.exp(x), [(0, 0), (1, 0)])
    i, widths = np.searchsorted(X[0], np.exp(start)), np.diff(X)
    if i == X.shape[1]:
        return np.log(X[-1, -1] + np.exp(start) - X[0, -1])
    K = np.prod((m * widths / X[:, 1:])[:, i - 1 :] ** 2, axis=1) / widths[:, i - 1]
    R = (np.exp(start) - X[0, i - 1]) / (X[0, i] - np.exp(start)) * K[-1] / K[0]
    return np.log((X[-1, i - 1] + R * X[-1, i]) / (1 + R))


def test_the_worked_marker():
    path = db.solve(db.Solitons(x=[-1, 1], m=[2, 1], equation="camassa-holm"), t=[0, 1])
    assert marker(0, path.x, path.m) == pytest.approx(1.394878, abs=5e-7)


@pytest.mark.parametrize(("masses", "t"), [([2, 1], 1), ([1, -2], 0.5), ([1, -2], 3)])
def test_markers_left_of_between_and_right_of_the_peakons(masses, t):
    x, m = [-2, -1, 0, 1, 2], [0, masses[0], 0, masses[1], 0]
    path = db.solve(db.Solitons(x=x, m=m, equation="camassa-holm"), t=[0, t])
    found = [marker(start, path.x[:, 1::2], path.m[:, 1::2]) for start in x[::2]]
    assert_allclose(found, path.x[-1, ::2], rtol=0, atol=1e-8)


def hunter_saxton(x, m, t, alpha):
    """Positions, masses and energy from the scaled variables, for alpha < 1."""
    M, L, q, now = sum(m), np.cumsum(m)[:-1], np.sqrt(np.diff(x)), 0
    state, waiting = np.array([*q, *L * q, *(M - L) * q, x[0]]), list(range(len(q)))

    def rates(_, state):
        q, A, B = state[:-1].reshape(3, -1)
        return [*A - M * q / 2, *M * A / 2, *-M * B / 2, B @ q]

    while now < t:
        events = [lambda _, state, j=j: state[j] for j in waiting]
        for event in events:
            event.terminal = True
        run = solve_ivp(rates, (now, t), state, "DOP853", events=events, rtol=1e-13, atol=1e-13)
        now, state = run.t[-1], run.y[:, -1]
        q, A, B = state[:-1].reshape(3, -1)
        if run.status == 1:
            j = waiting.pop(np.argmax([len(times) for times in run.t_events]))
            A[j], B[j] = np.sqrt(1 - alpha) * np.array([A[j], B[j]])
    return np.cumsum([state[-1], *q**2]), np.diff([0, *A / q, M]), -4 * A @ B


def test_the_worked_hunter_saxton_collision():
    x, _, energy = hunter_saxton([0, 1], [-0.5, 0.5], t=6, alpha=0.25)
    assert_allclose([x[1] - x[0], energy], [3, 0.75], rtol=1e-12)


@pytest.mark.parametrize("alpha", [0, 0.25])
def test_the_scaled_variables_pass_two_collisions(alpha):
    x, m = [-1, 0, 2, 3], [-1, 2, -1.5, 1]
    solitons = db.Solitons(x=x, m=m, equation="hunter-saxton")
    path = db.solve(solitons, t=[3], method="characteristics", dissipation=alpha)
    assert len(path.collisions) == 2
    expected = np.hstack([path.x[0], path.m[0], path.energy])
    assert_allclose(np.hstack(hunter_saxton(x, m, 3, alpha)), expected, rtol=1e-10)
