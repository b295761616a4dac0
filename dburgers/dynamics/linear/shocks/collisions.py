"""Which piece of u vanishes when, decided in exact arithmetic, in O(n log n).

In the time T = (e^{2Mt} − 1) / 2M, w = e^{−Mt} (u + Mx − P) solves the plain Burgers equation
(docs/shocks.md). The front between two pieces is a chord of the initial graph of w
that cuts off no net area, whatever has happened between them. So a front is known from its two
pieces alone, and each collision time solves a quadratic equation with rational coefficients.
In the units of `Pieces` they are whole, which is many times quicker than fractions.
"""

import heapq
from collections.abc import Iterator
from itertools import accumulate
from operator import add, eq, itemgetter, mul, sub
from typing import NamedTuple

from flint import fmpq

from dburgers.arithmetic.surd import Surd
from dburgers.dynamics.linear.frame import Pieces
from dburgers.runtime.progress import task


class Front(NamedTuple):
    """What stays the same about the soliton between the pieces i and k.

    (dx, dw) leads from the end of i to the start of k, and `area` is twice the area between the
    graph and that chord. μ, g_i and g_k are the cross products of the direction of i with that of
    k, of the direction of i with the chord, and of the chord with the direction of k. D is the
    squared jump times F_i F_k, and 0 for a corner.
    """

    dx: int
    dw: int
    area: int
    mu: int
    g_i: int
    g_k: int
    D: int


class Graph:
    """w(·, 0) as a chain of straight pieces with the directions (α, β), which stretch by α + βT.

    Each knot has a place x, the values of w on its two sides, and twice the integral of w so far.
    x is counted in units of 1 / `per_length`, β in 1 / `per_slope`, and w in 1 / `per_w`.
    """

    def __init__(self, pieces: Pieces) -> None:
        self.alpha, self.beta, self.length = (
            pieces.whole_F,
            pieces.whole_twice_L,
            pieces.whole_length,
        )
        self.per_length, self.per_slope = pieces.per_length, pieces.per_mass
        self.per_w = self.per_length * self.per_slope
        widths, rises = (list(map(mul, part, self.length[:-1])) for part in (self.alpha, self.beta))
        falls = [2 * self.per_slope * s for s in pieces.whole_s]
        # Tuples, since the garbage collector would walk through lists of integers again and again.
        self.x, self.w_right = tuple(accumulate(widths)), tuple(accumulate(map(sub, rises, falls)))
        self.w_left = tuple(map(add, self.w_right, falls))
        self.integral = tuple(
            accumulate(map(mul, widths, map(add, (0, *self.w_right), self.w_left)))
        )
        self.M = pieces.M
        self.P = fmpq(self.beta[-1] * self.x[-1] - self.w_right[-1], 2 * self.per_w)

    def front(self, i: int, k: int) -> Front:
        alpha, beta, before, after = self.alpha, self.beta, self.w_left[i], self.w_right[k - 1]
        mu = alpha[i] * beta[k] - beta[i] * alpha[k]
        if k == i + 1 and before == after:
            return Front(0, 0, 0, mu, 0, 0, 0)
        dx, dw = self.x[k - 1] - self.x[i], after - before
        area = self.integral[k - 1] - self.integral[i] - dx * (before + after)
        g_i, g_k = alpha[i] * dw - beta[i] * dx, dx * beta[k] - dw * alpha[k]
        return Front(dx, dw, area, mu, g_i, g_k, -g_i * g_k - area * mu)

    def vanishing_time(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """When the fronts of piece j meet, if they do and its neighbours i and k last."""
        if not (left.D or right.D):
            return Surd(self.per_slope, -self.beta[j]) if self.beta[j] < 0 else None
        if not left.D:
            dx, dw, area, mu, g_i, g_k, _ = right
            return self._reaching_corner(j, k, dx, dw, area, g_k, g_i, mu)
        if not right.D:
            dx, dw, area, mu, g_i, g_k, _ = left
            return self._reaching_corner(j, i, dx, dw, -area, -g_i, -g_k, -mu)
        if not (left.mu or right.mu):
            return self._parallel_shocks_meeting(i, j, k, left, right)
        return self._shocks_meeting(i, j, k, left, right)

    def _reaching_corner(
        self, j: int, other: int, dx: int, dw: int, area: int, near: int, far: int, mu: int
    ) -> Surd | None:
        """With all of j eaten, the area fixes the other end of the chord, whose slope is −1/T.

        The length that is eaten there is `eaten` / `lever`.
        """
        length = self.length[j]
        if (lever := near + mu * length) <= 0:
            return None
        eaten = area - far * length
        jump = (-dw - length * self.beta[j]) * lever - eaten * self.beta[other]
        if jump <= 0:
            return None
        span = (dx + length * self.alpha[j]) * lever + eaten * self.alpha[other]
        return Surd(span * self.per_slope, jump)

    def _parallel_shocks_meeting(
        self, i: int, j: int, k: int, left: Front, right: Front
    ) -> Surd | None:
        """Between pieces of one slope, what is left of j times F_j is linear in T."""
        both = left.g_k * right.g_k
        parts = (self.alpha, left.dx, right.dx), (self.beta, left.dw, right.dw)
        start, rate = (
            2 * self.length[j] * F[j] * both * both
            - (left.g_i * first + left.area * F[i]) * right.g_k * both
            + (right.g_k * second + right.area * F[k]) * left.g_k * both
            for F, first, second in parts
        )
        return Surd(start * self.per_slope, -rate) if rate < 0 else None

    def _shocks_meeting(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """The jumps √(D / F F) add up: Z = D_ik F_j − D_jk F_i − D_ij F_k = 2 √(D_ij D_jk F_i F_k).

        Of the two roots of the squared equation, the sign of δ picks that with downward jumps.
        """
        alpha, beta, joint, unit = self.alpha, self.beta, self.front(i, k).D, self.per_slope
        if joint <= 0:
            return None
        z0 = joint * alpha[j] - right.D * alpha[i] - left.D * alpha[k]
        z1 = joint * beta[j] - right.D * beta[i] - left.D * beta[k]
        product = 4 * left.D * right.D
        square = z1 * z1 - product * (beta[i] * beta[k])
        half_linear = z0 * z1 - product // 2 * (alpha[i] * beta[k] + alpha[k] * beta[i])
        delta = left.mu * right.mu * self.length[j] + right.mu * left.g_i + left.mu * right.g_k
        if square:
            unit = unit if square > 0 else -unit
            time = Surd(-half_linear * unit, abs(square), delta * unit, product * joint)
        elif half_linear * delta > 0:
            unit = unit if half_linear > 0 else -unit
            time = Surd((product * alpha[i] * alpha[k] - z0 * z0) * unit, 2 * abs(half_linear))
        else:
            return None
        return time if time.sign_of(z0 * self.per_slope, z1) > 0 else None


class Meeting(NamedTuple):
    """At the time T, all that was left between the pieces `chain[0]` and `chain[-1]` vanished."""

    T: Surd
    rounded_T: float
    chain: list[int]
    front: Front


def meetings(graph: Graph, end: float) -> Iterator[Meeting]:
    """Every collision whose T rounds to `end` or less, in order."""
    survivors = _Survivors(graph, end)
    with task("Collisions") as update:
        for done, meeting in enumerate(survivors.meetings()):
            yield meeting
            if not done % 512:
                update(done / len(graph.x))


class _Survivors:
    """A linked list of the pieces that are left, and a heap of the times at which they vanish.

    Rounding keeps the order of the times, so only those that round alike are compared exactly.
    """

    def __init__(self, graph: Graph, end: float) -> None:
        self.graph, self.end, count = graph, end, len(graph.alpha)
        self.before, self.after = list(range(-1, count - 1)), list(range(1, count + 1))
        # Right of each piece. Only D is read of a corner, so one stands for all.
        corner, sides = Front(0, 0, 0, 0, 0, 0, 0), enumerate(map(eq, graph.w_left, graph.w_right))
        self.fronts = [corner if is_level else graph.front(i, i + 1) for i, is_level in sides]
        self.due: list[Surd | None] = [None] * count
        self.queue: list[tuple[float, Surd, int]] = []
        start = Surd(0, 1)
        for j in range(count):
            self._schedule(j, start, 0.0)
        # The first times wait in order, so that the heap stays small enough for the cache.
        self.waiting, self.queue = sorted(self.queue, key=itemgetter(0), reverse=True), []

    def _schedule(self, j: int, now: Surd, rounded_now: float) -> None:
        self.due[j], fronts = None, self.fronts
        if 0 < j < len(fronts):
            i = self.before[j]
            if time := self.graph.vanishing_time(i, j, self.after[j], fronts[i], fronts[j]):
                rounded = time.rounded()
                if rounded_now < rounded <= self.end or (rounded == rounded_now and now < time):
                    self.due[j] = time
                    heapq.heappush(self.queue, (rounded, time, j))

    def meetings(self) -> Iterator[Meeting]:
        """All pieces that vanish at one instant go together, so that the others have a width."""
        queue, due, before, after = self.queue, self.due, self.before, self.after
        waiting = self.waiting
        while queue or waiting:
            while waiting and not (queue and queue[0][0] < waiting[-1][0]):
                if (entry := waiting.pop())[1] is due[entry[2]]:
                    heapq.heappush(queue, entry)
            if not queue:
                return
            rounded, now, j = heapq.heappop(queue)
            if now is not due[j]:
                continue
            if queue and queue[0][0] == rounded:
                chains = self._chains(j, now, rounded)
            else:
                chains = [[before[j], j, after[j]]]
            for chain in chains:
                i, k = chain[0], chain[-1]
                after[i], before[k], self.fronts[i] = k, i, self.graph.front(i, k)
            for chain in chains:
                self._schedule(chain[0], now, rounded)
                self._schedule(chain[-1], now, rounded)
                yield Meeting(now, rounded, chain, self.fronts[chain[0]])

    def _chains(self, first: int, now: Surd, rounded: float) -> list[list[int]]:
        """The runs of pieces that vanish together with `first`, each between its two neighbours."""
        gone, chains = [first], list[list[int]]()
        while self.queue and self.queue[0][0] == rounded and not now < self.queue[0][1]:
            _, time, j = heapq.heappop(self.queue)
            if time is self.due[j]:
                gone.append(j)
        for j in sorted(gone):
            if not chains or chains[-1][-1] != j:
                chains.append([self.before[j], j])
            chains[-1].append(self.after[j])
        return chains
