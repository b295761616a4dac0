"""The few lines in which the cubic and the ordinary string differ."""

from collections.abc import Callable
from typing import NamedTuple

from dburgers.equation import Equation
from dburgers.errors import InputError
from dburgers.spectral.strings import cubic, cubic_local, ordinary
from dburgers.spectral.strings.transfer import Crossing, cross_cubic_gap, cross_ordinary_gap


class Kind(NamedTuple):
    """`power` is b − 1: the load of a mass m is power · m, and z m l^power has no dimension.

    `add_locally` is a quicker form of `add_eigenvalues` for 53 bits, which may stop early.
    """

    power: int
    cross_gap: Crossing
    eliminate: Callable[..., tuple]
    add_eigenvalues: Callable[..., None]
    polynomials: Callable[..., tuple]
    add_locally: Callable[..., None] | None = None


CUBIC = Kind(
    2,
    cross_cubic_gap,
    cubic.eliminate,
    cubic.add_eigenvalues,
    cubic.polynomials,
    cubic_local.add_eigenvalues,
)
ORDINARY = Kind(
    1, cross_ordinary_gap, ordinary.eliminate, ordinary.add_eigenvalues, ordinary.polynomials
)


def kind_of(equation: Equation) -> Kind:
    if not equation.is_integrable:
        raise InputError.at(
            "equation", f"only b = 2 and b = 3 have spectral data, not b = {equation.b:g}"
        )
    return CUBIC if equation.b == 3 else ORDINARY
