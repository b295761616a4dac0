"""A string carried from left to right (the paper's eq:propagation).

The cubic string is −φ''' = z m φ, with (c, b, a) = (φ, φ_x, φ_xx). The ordinary one is
−φ'' = z m φ, with (c, b, a) = (φ, φ, φ_x). At a mass, a falls by z c times its load, which is twice
the mass on the cubic string and the mass itself on the ordinary one. l holds the gaps.
"""

from collections.abc import Callable, Iterator

from dburgers.arithmetic.kinds import Column, Number

Crossing = Callable[[Number, Number, Number, Number], tuple[Number, Number]]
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
    start = z * 0 + 1, z * 0, z * 0 - 2 * m[0] * z
    return states(cross_cubic_gap, start, l, [2 * mass for mass in m[1:]], z)


def last(passing: Iterator[State[Number]]) -> State[Number]:
    state = next(passing)
    for state in passing:  # noqa: B007
        pass
    return state


def right_end(l: list[Number], m: list[Number], z: Number) -> State[Number]:
    """The paper's (C, B, A) at z, in O(n)."""
    return last(wave_states(l, m, z))
