"""Which piece of u vanishes when, decided in exact arithmetic, in O(n log n).

In the time T = (e^{2Mt} − 1) / 2M, w = e^{−Mt} (u + Mx − P) solves the plain Burgers equation
(docs/shocks.md, "The closed form"). The front between two pieces i and k is a chord of the initial
graph of w, whatever has happened between them. If it has eaten the lengths a_i and a_k of the two,
it is the vector a_i d_i + (dx, dw) + a_k d_k, in the notation of `Front`. Two conditions fix it:

    it has the slope −1/T:      a_i F_i + dx + T dw + a_k F_k = 0
    it cuts off no net area:    g_i a_i + g_k a_k + μ a_i a_k = area

So a front is known from its two pieces alone, and each collision time solves a quadratic equation
with rational coefficients. In the units of `Pieces` they are whole, which is many times quicker
than fractions.
"""

import heapq
from collections.abc import Iterator
from itertools import accumulate
from operator import add, itemgetter, mul, sub
from typing import Final, NamedTuple

from flint import fmpq

from dburgers.arithmetic.surd import Surd
from dburgers.dynamics.linear.frame import Pieces
from dburgers.runtime.progress import task

# Reporting progress at every collision would cost a good share of finding it.
_MEETINGS_BETWEEN_UPDATES = 512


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

    Piece j lies left of knot j. Each knot has a place `x`, the values `w_left` and `w_right` on its
    two sides, and as `integral` twice the integral of w so far.

    x is counted in units of 1 / `per_length`, β in 1 / `per_slope`, and w in 1 / `per_w`. So a time
    that is found from these whole numbers has to be multiplied by `per_slope`.
    """

    def __init__(self, pieces: Pieces) -> None:
        self.alpha = pieces.whole_F
        self.beta = pieces.whole_twice_L
        self.length = pieces.whole_length
        self.per_length = pieces.per_length
        self.per_slope = pieces.per_mass
        self.per_w = self.per_length * self.per_slope

        # From x = w = 0, the graph rises along each piece and then falls by 2s at its knot.
        widths = list(map(mul, self.alpha, self.length[:-1]))
        rises = list(map(mul, self.beta, self.length[:-1]))
        falls = [2 * self.per_slope * s for s in pieces.whole_s]
        # Tuples, since the garbage collector would walk through lists of integers again and again.
        self.x = tuple(accumulate(widths))
        self.w_right = tuple(accumulate(map(sub, rises, falls)))
        self.w_left = tuple(map(add, self.w_right, falls))
        twice_mean_w = map(add, (0, *self.w_right), self.w_left)
        self.integral = tuple(accumulate(map(mul, widths, twice_mean_w)))

        # Right of the last knot, u = Mx − P and so w = 2Mx − 2P.
        self.M = pieces.M
        self.P = fmpq(self.beta[-1] * self.x[-1] - self.w_right[-1], 2 * self.per_w)

    def front(self, i: int, k: int) -> Front:
        """The front that stands between the pieces i and k once they are neighbours."""
        alpha, beta = self.alpha, self.beta
        w_start = self.w_left[i]
        w_end = self.w_right[k - 1]
        mu = alpha[i] * beta[k] - beta[i] * alpha[k]
        if k == i + 1 and w_start == w_end:  # a corner
            return Front(0, 0, 0, mu, 0, 0, 0)
        dx = self.x[k - 1] - self.x[i]
        dw = w_end - w_start
        area = self.integral[k - 1] - self.integral[i] - dx * (w_start + w_end)
        g_i = alpha[i] * dw - beta[i] * dx
        g_k = dx * beta[k] - dw * alpha[k]
        D = -g_i * g_k - area * mu
        return Front(dx, dw, area, mu, g_i, g_k, D)

    def vanishing_time(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """When the two fronts of piece j meet, if they do and its neighbours i and k last."""
        if not (left.D or right.D):
            # Between two corners nothing is eaten, so the piece has to turn vertical: F_j = 0.
            return Surd(self.per_slope, -self.beta[j]) if self.beta[j] < 0 else None
        if not left.D:
            dx, dw, area, mu, g_i, g_k, _ = right
            return self._reaching_corner(j, k, dx, dw, area, mu, g_j=g_i, g_other=g_k)
        if not right.D:
            # The mirror image of the last case, in which areas and cross products change sign.
            dx, dw, area, mu, g_i, g_k, _ = left
            return self._reaching_corner(j, i, dx, dw, -area, -mu, g_j=-g_k, g_other=-g_i)
        if not (left.mu or right.mu):
            return self._parallel_shocks_meeting(j, left, right)
        return self._shocks_meeting(i, j, k, left, right)

    def _reaching_corner(
        self, j: int, other: int, dx: int, dw: int, area: int, mu: int, g_j: int, g_other: int
    ) -> Surd | None:
        """When the shock between the pieces j and `other` has eaten all of j.

        With a_j known, the condition on the area is linear in a_other. That fixes the chord, whose
        slope is −1/T.
        """
        length = self.length[j]
        # a_other = eaten / denominator. The denominator is J F_other, so it has to be positive.
        denominator = g_other + mu * length
        if denominator <= 0:
            return None
        eaten = area - g_j * length

        # The fall and the width of the chord, both times the denominator.
        fall = (-dw - length * self.beta[j]) * denominator - eaten * self.beta[other]
        if fall <= 0:
            return None
        width = (dx + length * self.alpha[j]) * denominator + eaten * self.alpha[other]
        return Surd(width * self.per_slope, fall)

    def _parallel_shocks_meeting(self, j: int, left: Front, right: Front) -> Surd | None:
        """When two shocks meet whose three pieces have one direction, and so one F.

        With μ = 0 and g_i = −g_k, both conditions on a chord are linear. They give

            2 F a_k = (g_i (dx + T dw) + area F) / g_k      for what `left` has eaten of j,
            2 F a_i = −(g_k (dx + T dw) + area F) / g_k     for what `right` has.

        So 2F times the remainder of j is linear in T.
        """
        both = left.g_k * right.g_k

        def remainder(F: int, left_chord: int, right_chord: int) -> int:
            """One coefficient of it, times `both`², from those of F and of each dx + T dw."""
            from_left = (left.g_i * left_chord + left.area * F) * right.g_k
            from_right = -(right.g_k * right_chord + right.area * F) * left.g_k
            return (2 * self.length[j] * F * both - from_left - from_right) * both

        start = remainder(self.alpha[j], left.dx, right.dx)
        rate = remainder(self.beta[j], left.dw, right.dw)
        return Surd(start * self.per_slope, -rate) if rate < 0 else None

    def _shocks_meeting(self, i: int, j: int, k: int, left: Front, right: Front) -> Surd | None:
        """When the jumps √(D / F F) of two shocks add up to that of the front between i and k.

        Squaring √(D_ik F_j) = √(D_ij F_k) + √(D_jk F_i) gives

            Z = D_ik F_j − D_jk F_i − D_ij F_k = 2 √(D_ij D_jk F_i F_k),

        and squaring again gives a quadratic equation for T.
        """
        alpha, beta = self.alpha, self.beta
        D_ik = self.front(i, k).D
        if D_ik <= 0:
            return None

        # Z = z0 + z1 T.
        z0 = D_ik * alpha[j] - right.D * alpha[i] - left.D * alpha[k]
        z1 = D_ik * beta[j] - right.D * beta[i] - left.D * beta[k]

        # Z² − product · F_i F_k = quadratic · T² + 2 half_linear · T + constant.
        product = 4 * left.D * right.D
        quadratic = z1 * z1 - product * (beta[i] * beta[k])
        half_linear = z0 * z1 - product // 2 * (alpha[i] * beta[k] + alpha[k] * beta[i])

        # A quarter of the discriminant is δ² · product · D_ik. Of the two roots, that with downward
        # jumps is T = (−half_linear + δ √(product · D_ik)) / quadratic.
        delta = left.mu * right.mu * self.length[j] + right.mu * left.g_i + left.mu * right.g_k
        # A Surd needs a positive denominator, so the sign of that goes into the unit of time.
        if quadratic:
            unit = self.per_slope if quadratic > 0 else -self.per_slope
            time = Surd(-half_linear * unit, abs(quadratic), delta * unit, product * D_ik)
        elif half_linear * delta > 0:  # the equation is linear, and that root has stayed finite
            unit = self.per_slope if half_linear > 0 else -self.per_slope
            constant = z0 * z0 - product * alpha[i] * alpha[k]
            time = Surd(-constant * unit, 2 * abs(half_linear))
        else:
            return None

        # The second squaring has let in roots with Z < 0.
        return time if time.sign_of(z0 * self.per_slope, z1) > 0 else None


class Meeting(NamedTuple):
    """At the time T, all that was left between the pieces `chain[0]` and `chain[-1]` vanished.

    `chain` lists those two with the vanished pieces between them. `front` is what has come of it.
    """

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
            if done % _MEETINGS_BETWEEN_UPDATES == 0:
                update(done / len(graph.x))


# That a piece is going to vanish: the rounded T, the exact T, and the piece. Rounding keeps the
# order of the times, so such tuples compare exact times only where those round alike. They are
# plain tuples, since there are several for each piece and named ones are slower to make.
_Event = tuple[float, Surd, int]
_ROUNDED_T: Final = 0  # its place in an event


class _Survivors:
    """A linked list of the pieces that are left, and a heap of the times at which they vanish.

    When a piece gets a new neighbour, its event stays in the heap but is stale: its exact time is
    no longer the object `due[j]`.
    """

    def __init__(self, graph: Graph, end: float) -> None:
        count = len(graph.alpha)
        self.graph = graph
        self.end = end
        self.before = list(range(-1, count - 1))
        self.after = list(range(1, count + 1))

        # The front right of each piece. Only D is read of a corner, so one stands for all.
        corner = Front(0, 0, 0, 0, 0, 0, 0)
        self.fronts = [
            corner if w_left == w_right else graph.front(i, i + 1)
            for i, (w_left, w_right) in enumerate(zip(graph.w_left, graph.w_right, strict=True))
        ]

        self.due: list[Surd | None] = [None] * count
        self.heap: list[_Event] = []
        start = Surd(0, 1)
        for j in range(count):
            self._schedule(j, start, 0.0)
        # These first events wait in a sorted list, with the earliest at its end, so that the heap
        # stays small enough for the cache.
        self.waiting = sorted(self.heap, key=itemgetter(_ROUNDED_T), reverse=True)
        self.heap = []

    def _schedule(self, j: int, now: Surd, rounded_now: float) -> None:
        """Find when piece j vanishes between its present neighbours, if after `now` and in time."""
        self.due[j] = None
        fronts = self.fronts
        if not 0 < j < len(fronts):  # the two outer pieces last for ever
            return
        i = self.before[j]
        time = self.graph.vanishing_time(i, j, self.after[j], fronts[i], fronts[j])
        if time is None:
            return
        rounded = time.rounded()
        if rounded_now < rounded <= self.end or (rounded == rounded_now and now < time):
            self.due[j] = time
            heapq.heappush(self.heap, (rounded, time, j))

    def meetings(self) -> Iterator[Meeting]:
        """All pieces that vanish at one instant go together, so that the others have a width."""
        heap = self.heap
        waiting = self.waiting
        while heap or waiting:
            # Let in the waiting events that may come before the first one in the heap.
            while waiting and (not heap or waiting[-1][_ROUNDED_T] <= heap[0][_ROUNDED_T]):
                event = waiting.pop()
                _, time, j = event
                if time is self.due[j]:
                    heapq.heappush(heap, event)
            if not heap:
                return

            rounded, now, j = heapq.heappop(heap)
            if now is not self.due[j]:
                continue
            if heap and heap[0][_ROUNDED_T] == rounded:  # perhaps a tie
                chains = self._chains(j, now, rounded)
            else:
                chains = [[self.before[j], j, self.after[j]]]

            # Close all the holes first, since one piece may lie between two of them.
            for chain in chains:
                i, k = chain[0], chain[-1]
                self.after[i] = k
                self.before[k] = i
                self.fronts[i] = self.graph.front(i, k)
            for chain in chains:
                i, k = chain[0], chain[-1]
                self._schedule(i, now, rounded)
                self._schedule(k, now, rounded)
                yield Meeting(now, rounded, chain, self.fronts[i])

    def _chains(self, first: int, now: Surd, rounded_now: float) -> list[list[int]]:
        """The runs of pieces that vanish together with `first`, each between its two neighbours."""
        vanishing = [first]
        while self.heap:
            rounded, time, j = self.heap[0]
            if rounded != rounded_now or now < time:
                break
            heapq.heappop(self.heap)
            if time is self.due[j]:
                vanishing.append(j)

        chains: list[list[int]] = []
        for j in sorted(vanishing):
            continues_last_chain = bool(chains) and chains[-1][-1] == j
            if not continues_last_chain:
                chains.append([self.before[j], j])
            chains[-1].append(self.after[j])
        return chains
