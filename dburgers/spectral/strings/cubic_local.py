"""`cubic.add_eigenvalues` again, with each site in its own units. Compiled only, and much quicker.

Read that one first: the passes and the letters are the same. Its waves leave the float64 range,
but their ratios from site to site do not. So here the sequential work runs in bare float64, and
wide floats are left to loops that vectorise. It also runs on lanes, with a string in each.

Site k is the mass μ_k with its gap ℓ_k. Its units are ℓ_k, γ_k, and the second derivative a_k that
the solution at −z has on that gap. So at site k,

    the letter   α          β        δ     c          e        ψ
    is in units  γ_k/ℓ_k²   γ_k/ℓ_k  γ_k   a_k ℓ_k²   a_k ℓ_k  γ_k a_k ℓ_k

The string enters only through the loads n_k = 2z μ_k ℓ_k² and the ratios ρ_k = ℓ_{k+1} / ℓ_k. A
step to the next site changes the units by powers of ρ_k, of f_k = γ_{k+1} / γ_k, and of the factor
F_k by which the mass μ_k raises a. A ratio that underflows has cut the string there, to rounding.

The third pass becomes U_{k+1} = 1 + u_k K_k, r_{k+1} = 1 + u_k S_k and
G_{k+1} = r_{k+1}² + u_k² (V T)_k. The sums K, S and V T are float64, and only their unit
u_k = ω γ_k² a_k / (2z ℓ_k) is wide.
"""

import numpy as np

from dburgers.arithmetic.kinds import is_all_below, narrowed
from dburgers.arithmetic.layouts import Packed
from dburgers.values.arrays import Array, Indices

# Within this, nothing overflows, and whatever underflows is negligible. Each pass returns a sum
# that bounds the numbers it met, and a NaN or an infinity shows in that sum too.
_LARGEST = 2.0**150

# The columns of `waves`, which has a row for each site k.
_ALPHA = 0  # α_k
_BETA = 1  # β_{k+1}
_DELTA = 2  # δ_k
_GAMMA_RATIO = 3  # f_k
_OVER_GAMMA_RATIO = 4  # 1 / f_k
_C = 5  # c, at the end of the gap that is nearer to the wall
_E = 6  # e, there too
_OVER_A_RATIO = 7  # 1 / F_k
_WAVE_COLUMNS = 8

# The rows of `sums`, which has a column for each site. The first three hold the terms of S, the
# terms of K, and T_{k+1}, until `_sums_to_the_wall` turns them into S, K and V T.
_S = 0
_K = 1
_VT = 2
_GAIN = 3  # u_k = W_k · gain_k / ℓ_k, where W_k is wide
_SUM_ROWS = 4


def scratch_for(count: int, dtype: np.dtype) -> tuple[Array, Array, Array]:
    """What `add_eigenvalues` works in, for so many masses. `dtype` is float64, or lanes of it."""
    shapes = (2, count), (count, _WAVE_COLUMNS), (_SUM_ROWS, count)
    string, waves, sums = (np.empty(shape, dtype) for shape in shapes)
    return string, waves, sums


def add_eigenvalues(
    z: Packed,
    w: Packed,
    start: int,
    stop: int,
    mu: Packed,
    ell: Packed,
    string: Array,
    waves: Array,
    sums: Array,
    reached: Indices,
) -> None:
    """Grow the string from `start` towards `stop` masses, and put its new size in `reached[0]`.

    This stops before an eigenvalue at which float64 would not do, in any lane.
    """
    n = string[0]
    rho = string[1]
    W = z.copy()
    U = z.copy()
    G = z.copy()
    U[0] = G[0] = 1
    for N in range(start, stop):
        reached[0] = N

        # The string so far, without dimensions. Beyond its last gap is the wall.
        twice_z = 2 * z[N]
        for k in range(N):
            n[k] = narrowed(twice_z * mu[k] * ell[k] * ell[k])
        for k in range(N - 1):
            rho[k] = narrowed(ell[k + 1] / ell[k])
        rho[N - 1] = 0.0
        W[0] = w[N] / twice_z

        # The sequential work. It leaves the string as it is, so it is not too late to give up.
        bound = _waves(N, n, rho, waves)
        bound += _sums_from_the_wall(N, n, rho, waves, sums)
        bound += _sums_to_the_wall(N, n, rho, waves, sums, W)
        if not is_all_below(bound, _LARGEST):
            return

        # Rescale the string, and append a mass and a gap at the wall.
        _rescale(N, mu, ell, sums, W, U, G)
        tau = twice_z * W[N]
        U_squared = U[N] * U[N]
        mu[N] = z[N] * U_squared * U_squared / (G[N] * tau * tau)
        ell[N] = tau / (z[N] * U[N])
    reached[0] = stop


def _waves(N: int, n: Array, rho: Array, waves: Array) -> float:
    """Fill `waves`. Both waves are in one loop, so that the processor overlaps their divisions."""
    alpha = beta = c = e = bound = 0.0
    for k in range(N):
        # The adjoint solution crosses site k, on its way to the wall. Here γ_k = ℓ_k = 1.
        alpha += n[k]
        delta = beta + alpha / 2
        f = 1 - beta - alpha / 2  # the only subtraction, as in `cubic`
        beta = beta + alpha
        over_f = 1 / f
        waves[k, _ALPHA] = alpha
        waves[k, _BETA] = beta
        waves[k, _DELTA] = delta
        waves[k, _GAMMA_RATIO] = f
        waves[k, _OVER_GAMMA_RATIO] = over_f
        bound += beta + abs(over_f) + rho[k]

        # It takes the units of site k + 1.
        alpha = alpha * rho[k] * rho[k] * over_f
        beta = beta * rho[k] * over_f

        # The solution at −z crosses site j, on its way from the wall. Here a_j = ℓ_j = 1.
        j = N - 1 - k
        waves[j, _C] = c
        waves[j, _E] = e
        c += e + 0.5
        over_F = 1 / (1 + n[j] * c)
        waves[j, _OVER_A_RATIO] = over_F
        bound += c

        # It takes the units of site j − 1. After site 0 it is not used again.
        gap_ratio = rho[max(j - 1, 0)]
        c = c * gap_ratio * gap_ratio * over_F
        e = (e + 1) * gap_ratio * over_F
    return bound


def _sums_from_the_wall(N: int, n: Array, rho: Array, waves: Array, sums: Array) -> float:
    """The sums of the second pass: fill `sums` with the terms of S and K, and with T_{k+1}."""
    psi = 0.0
    T = 1.0
    over_F = 1.0  # of site k + 1
    bound = 0.0
    for k in range(N - 1, -1, -1):
        alpha = waves[k, _ALPHA]
        f = waves[k, _GAMMA_RATIO]
        q = alpha * waves[k, _E] + waves[k, _BETA]
        d = f + alpha * waves[k, _C] + q / 2

        # ψ and T come in the units of site k + 1, where γ a is `carry` times what it is here.
        carry = f * over_F
        psi = d + psi * (rho[k] * carry)
        T = T * (carry * carry)
        over_F = waves[k, _OVER_A_RATIO]

        sums[_S, k] = 2 * n[k] * psi
        sums[_K, k] = waves[k, _DELTA] * q + alpha * d
        sums[_VT, k] = T
        T += 2 * n[k] * psi * psi
        bound += T + 1 / n[k]
    return bound


def _sums_to_the_wall(N: int, n: Array, rho: Array, waves: Array, sums: Array, W: Packed) -> float:
    """The sums of the third pass: turn the rows of `sums` into S, K and V T, and find their units.

    W_k · gain_k = ω γ_k² a_k / (2z) is a running product. It runs in the float64 `gain`, which is
    moved into the wide W before it underflows.
    """
    S = K = V = bound = 0.0
    gain = 1.0
    W_k = W[0]
    # These three are of site k − 1.
    f = 1.0
    over_f = gap_ratio = 0.0
    for k in range(N):
        if not is_all_below(1 / _LARGEST - gain, 0.0):
            W_k = W_k * gain
            gain = 1.0
        gain *= f * f * waves[k, _OVER_A_RATIO]

        # Bring each sum from the units of site k − 1 into those of site k, and add its next term.
        carry = gap_ratio * over_f
        V = V * (carry * carry) + 2 * n[k]
        unit_ratio = carry * over_f / waves[k, _OVER_A_RATIO]  # u_{k−1} / u_k
        S = S * unit_ratio + sums[_S, k]
        K = K * unit_ratio + sums[_K, k]

        sums[_S, k] = S
        sums[_K, k] = K
        sums[_VT, k] = V * sums[_VT, k]
        sums[_GAIN, k] = gain
        W[k] = W_k
        bound += abs(S) + abs(K) + V

        f = waves[k, _GAMMA_RATIO]
        over_f = waves[k, _OVER_GAMMA_RATIO]
        gap_ratio = rho[k]
    W[N] = W_k * (gain * f * f)  # τ / (2z)
    return bound


def _rescale(N: int, mu: Packed, ell: Packed, sums: Array, W: Packed, U: Packed, G: Packed) -> None:
    """Fill U and G, and rescale the string by them. No step waits for the one before it."""
    for k in range(N):
        unit = W[k] * sums[_GAIN, k] / ell[k]
        r = 1 + unit * sums[_S, k]
        U_next = 1 + unit * sums[_K, k]
        G_next = r * r + unit * unit * sums[_VT, k]
        U[k + 1] = U_next
        G[k + 1] = G_next
    for k in range(N):
        U_squared = U[k] * U[k]
        mu[k] *= U_squared * U_squared / (G[k] * G[k + 1])
        ell[k] *= G[k + 1] / (U[k] * U[k + 1])
