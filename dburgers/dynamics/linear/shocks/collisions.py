"""Which piece of u vanishes when, decided in exact arithmetic, in O(n log n).

In the time T = (e^{2Mt} − 1) / 2M, w = e^{−Mt} (u + Mx − P) solves the plain Burgers equation
(docs/shocks.md). The front between two pieces is a chord of the initial graph of w
that cuts off no net area, whatever has happened between them. So a front is known from its two
pieces alone, and each collision time solves a quadratic equation with rational coefficients.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from dburgers.arithmetic.surd import Surd
from dburgers.dynamics.linear.frame import Pieces
from dburgers.progress import task

_ZERO = fmpq(0)


class Front(NamedTuple):
    """What stays the same about the soliton between the pieces i and k.

    (dx, dw) leads from the end of i to the start of k, and `area` is twice the area between the
    graph and that chord. μ, g_i and g_k are the cross products of the direction of i with that of
    k, of the direction of i with the chord, and of the chord with the direction of k. D is the
    squared jump times F_i F_k, and 0 for a corner.
    """

    dx: fmpq
    dw: fmpq
    area: fmpq
    mu: fmpq
    g_i: fmpq
    g_k: fmpq
    D: fmpq


class Graph:
    """w(·, 0) as a chain of straight pieces with the directions (α, β), which stretch by α + βT.

    Each knot has a place x, the values of w on its two sides, and twice the integral of w so far.
    """

    def __init__(self, pieces: Pieces) -> None:
        self.alpha, self.beta, self.length = pieces.F, [2 * L for L in pieces.L], pieces.length
        self.x: list[fmpq] = []
        self.w_left: list[fmpq] = []
        self.w_right: list[fmpq] = []
        self.integral: list[fmpq] = []
        x = w = integral = _ZERO
        for alpha, beta, length, s in zip(
            self.alpha, self.beta, self.length, pieces.s, strict=False
        ):
            width, end = alpha * length, w + beta * length
            x, integral, w = x + width, integral + width * (w + end), end - 2 * s
            self.x.append(x)
            self.w_left.append(end)
            self.w_right.append(w)
            self.integral.append(integral)
        self.M, self.P = pieces.M, pieces.M * x - w / 2

    def front(self, i: int, k: int) -> Front:
        alpha, beta, before, after = self.alpha, self.beta, self.w_left[i], self.w_right[k - 1]
        mu = alpha[i] * beta[k] - beta[i] * alpha[k]
        if k == i + 1 and before == after:
            return Front(_ZERO, _ZERO, _ZERO, mu, _ZERO, _ZERO, _ZERO)
        dx, dw = self.x[k - 1] - self.x[i], after - before
        area = self.integral[k - 1] - self.integral[i] - dx * (before + after)
        g_i, g_k = alpha[i] * dw - beta[i] * dx, dx * beta[k] - dw * alpha[k]
        return Front(dx, dw, area, mu, g_i, g_k, -g_i * g_k - area * mu)

    def eaten_numerators(self, i: int, k: int, front: Front) -> tuple[tuple[fmpq, fmpq], ...]:
        """The coefficients of 1 and T in the numerators of the lengths eaten from i and from k.

        With S = √(D F_i F_k), the denominators are S + g_k F_i and S − g_i F_k.
        """
        dx, dw, area, _, g_i, g_k, _ = front
        return (
            (-g_k * dx - area * self.alpha[k], -g_k * dw - area * self.beta[k]),
            (g_i * dx + area * self.alpha[i], g_i * dw + area * self.beta[i]),
        )

    def vanishing_time(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """When the fronts of piece j meet, if they do and its neighbours i and k last."""
        if not (left.D or right.D):
            return Surd(-1 / self.beta[j]) if self.beta[j] < 0 else None
        if not left.D:
            return self._reaching_corner(j, k, right, right.g_k, right.g_i, right.mu)
        if not right.D:
            return self._reaching_corner(j, i, left, -left.g_i, -left.g_k, -left.mu, sign=-1)
        if not (left.mu or right.mu):
            return self._parallel_shocks_meeting(i, j, k, left, right)
        return self._shocks_meeting(i, j, k, left, right)

    def _reaching_corner(
        self, j: int, other: int, shock: Front, near: fmpq, far: fmpq, mu: fmpq, sign: int = 1
    ) -> Surd | None:
        """With all of j eaten, the area fixes the other end of the chord, whose slope is −1/T."""
        length = self.length[j]
        if (lever := near + mu * length) <= 0:
            return None
        eaten = (sign * shock.area - far * length) / lever
        jump = -shock.dw - length * self.beta[j] - eaten * self.beta[other]
        span = shock.dx + length * self.alpha[j] + eaten * self.alpha[other]
        return Surd(span / jump) if jump > 0 else None

    def _parallel_shocks_meeting(
        self, i: int, j: int, k: int, left: Front, right: Front
    ) -> Surd | None:
        """Between pieces of one slope, what is left of j times F_j is linear in T."""
        eaten = self.eaten_numerators(i, j, left)[1], self.eaten_numerators(j, k, right)[0]
        start, rate = (
            2 * self.length[j] * F - first / left.g_k - second / right.g_k
            for F, first, second in zip((self.alpha[j], self.beta[j]), *eaten, strict=True)
        )
        return Surd(-start / rate) if rate < 0 else None

    def _shocks_meeting(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """The jumps √(D / F F) add up: Z = D_ik F_j − D_jk F_i − D_ij F_k = 2 √(D_ij D_jk F_i F_k).

        Of the two roots of the squared equation, the sign of δ picks that with downward jumps.
        """
        alpha, beta, joint = self.alpha, self.beta, self.front(i, k)
        if joint.D <= 0:
            return None
        z0, z1 = (joint.D * F[j] - right.D * F[i] - left.D * F[k] for F in (alpha, beta))
        product = 4 * left.D * right.D
        square = z1 * z1 - product * beta[i] * beta[k]
        half_linear = z0 * z1 - product * (alpha[i] * beta[k] + alpha[k] * beta[i]) / 2
        delta = left.mu * right.mu * self.length[j] + right.mu * left.g_i + left.mu * right.g_k
        if square:
            time = Surd(-half_linear / square, delta / square, product * joint.D)
        elif half_linear * delta > 0:
            time = Surd((product * alpha[i] * alpha[k] - z0 * z0) / (2 * half_linear))
        else:
            return None
        return time if time.sign_of(z0, z1) > 0 else None


class Meeting(NamedTuple):
    """At the time T, all that was left between the pieces `chain[0]` and `chain[-1]` vanished."""

    T: Surd
    chain: list[int]


def meetings(graph: Graph, end: arb) -> Iterator[Meeting]:
    """Every collision up to T = `end`, in order. Call it inside `working_precision`."""
    survivors = _Survivors(graph, end)
    with task("Collisions") as update:
        done = 0
        while survivors.queue:
            for meeting in survivors.advance():
                yield meeting
                if (done := done + 1) % 512 == 0:
                    update(done / len(graph.x))


class _Survivors:
    """A linked list of the pieces that are left, and a heap of the times at which they vanish."""

    def __init__(self, graph: Graph, end: arb) -> None:
        self.graph, self.end, count = graph, end, len(graph.alpha)
        self.before, self.after = list(range(-1, count - 1)), list(range(1, count + 1))
        self.fronts = [graph.front(i, k) for i, k in pairwise(range(count))]  # right of each piece
        self.due: list[Surd | None] = [None] * count
        self.queue: list[tuple[Surd, int]] = []
        start = Surd(_ZERO)
        for j in range(count):
            self._schedule(j, start)

    def _schedule(self, j: int, now: Surd) -> None:
        self.due[j] = None
        if 0 < j < len(self.fronts):
            i, k = self.before[j], self.after[j]
            time = self.graph.vanishing_time(i, j, k, self.fronts[i], self.fronts[j])
            if time and now < time and not time.ball > self.end:
                self.due[j] = time
                heapq.heappush(self.queue, (time, j))

    def advance(self) -> list[Meeting]:
        """Remove every piece that vanishes at the next instant, so that the others have a width."""
        now, gone = self.queue[0][0], list[int]()
        while self.queue and not now < self.queue[0][0]:
            time, j = heapq.heappop(self.queue)
            if time is self.due[j]:
                gone.append(j)
        chains: list[list[int]] = []
        for j in sorted(gone):
            if not chains or chains[-1][-1] != j:
                chains.append([self.before[j], j])
            chains[-1].append(self.after[j])
        for i, *_, k in chains:
            self.after[i], self.before[k], self.fronts[i] = k, i, self.graph.front(i, k)
        for j in {end for chain in chains for end in (chain[0], chain[-1])}:
            self._schedule(j, now)
        return [Meeting(now, chain) for chain in chains]
