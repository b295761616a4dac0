"""The few lines in which the cubic and the ordinary string differ."""

from collections.abc import Callable
from typing import NamedTuple

from dburgers.equation import Equation
from dburgers.errors import InputError
from dburgers.spectral.strings import cubic, cubic_local, ordinary
from dburgers.spectral.strings.transfer import Crossing, cross_cubic_gap, cross_ordinary_gap


class Kind(NamedTuple):
    """A kind of string, as the recurrences that belong to it.

    Attributes
    ----------
    power
        b − 1. The load of a mass m is power · m, and z m l^power has no dimension.
    cross_gap
        Carries a solution over one gap.
    eliminate
        One step of the Sturm count.
    add_eigenvalues
        The inverse recurrence.
    polynomials
        (C, B, A) from spectral data, for the certified inverse.
    add_locally
        A quicker form of `add_eigenvalues` for 53 bits, which may stop early.
    """

    power: int
    cross_gap: Crossing
    eliminate: Callable[..., tuple]
    add_eigenvalues: Callable[..., None]
    polynomials: Callable[..., tuple]
    add_locally: Callable[..., None] | None = None

    @property
    def is_cubic(self) -> bool:
        return self.power == 2


CUBIC = Kind(
    power=2,
    cross_gap=cross_cubic_gap,
    eliminate=cubic.eliminate,
    add_eigenvalues=cubic.add_eigenvalues,
    polynomials=cubic.polynomials,
    add_locally=cubic_local.add_eigenvalues,
)
ORDINARY = Kind(
    power=1,
    cross_gap=cross_ordinary_gap,
    eliminate=ordinary.eliminate,
    add_eigenvalues=ordinary.add_eigenvalues,
    polynomials=ordinary.polynomials,
)


def kind_of(equation: Equation) -> Kind:
    if not equation.is_integrable:
        raise InputError.at(
            "equation", f"only b = 2 and b = 3 have spectral data, not b = {equation.b:g}"
        )
    return CUBIC if equation.b == 3 else ORDINARY
