"""A string carried from left to right (the paper's eq:propagation).

The cubic string is −φ''' = z m φ, with (c, b, a) = (φ, φ_x, φ_xx). The ordinary one is
−φ'' = z m φ, with (c, b, a) = (φ, φ, φ_x). At a mass, a falls by z c times its load, which is twice
the mass on the cubic string and the mass itself on the ordinary one. l holds the gaps.

Here and in the other recurrences, `z * 0` and `z * 0 + 1` are 0 and 1 in the number type of z.
"""

from collections import deque
from collections.abc import Callable, Iterator

from dburgers.arithmetic.kinds import Column, Number

# From (c, b, a) at one end of a gap, and its length, to (c, b) at the other.
Crossing = Callable[[Number, Number, Number, Number], tuple[Number, Number]]
# (c, b, a). One is made at every mass, so it is a plain tuple.
State = tuple[Number, Number, Number]


def cross_cubic_gap(c: Number, b: Number, a: Number, l: Number) -> tuple[Number, Number]:
    """(c, b) at the far end of a gap, where φ is a parabola."""
    return c + l * (b + l / 2 * a), b + l * a


def cross_ordinary_gap(c: Number, b: Number, a: Number, l: Number) -> tuple[Number, Number]:
    """(c, b) at the far end of a gap, where φ is a line."""
    end = c + l * a
    return end, end


def states(
    cross: Crossing[Number],
    start: State[Number],
    l: Column[Number],
    loads: Column[Number],
    z: Number,
) -> Iterator[State[Number]]:
    """Yield `start`, and then (c, b, a) just right of the mass after each gap."""
    c, b, a = start
    yield c, b, a
    for k in range(len(l)):
        c, b = cross(c, b, a, l[k])
        a = a - loads[k] * z * c
        yield c, b, a


def wave_states(l: list[Number], m: list[Number], z: Number) -> Iterator[State[Number]]:
    """The states of the paper's cubic string, which starts with φ = 1."""
    zero = z * 0
    after_first_mass = (zero + 1, zero, zero - 2 * m[0] * z)
    loads = [2 * mass for mass in m[1:]]
    return states(cross_cubic_gap, after_first_mass, l, loads, z)


def last(passing: Iterator[State[Number]]) -> State[Number]:
    """The last state. The others are not kept, since they may be long polynomials."""
    return deque(passing, maxlen=1).pop()


def right_end(l: list[Number], m: list[Number], z: Number) -> State[Number]:
    """The paper's (C, B, A) at z, in O(n)."""
    return last(wave_states(l, m, z))
