"""Each equation as d/dt ∫ density dx = ∫ flux dx, with all derivatives but u_x² on a test function.

`phi[k]` is the k-th derivative of that function, for k from 0 to 3.
"""

from collections.abc import Callable
from typing import NamedTuple

from dburgers.equation import Equation
from dburgers.values.arrays import Array


class Terms(NamedTuple):
    """The whole flux is `flux` + `steep` · u_x²."""

    density: Array
    flux: Array
    steep: Array


WeakForm = Callable[[Equation, Array, Array], Terms]


def burgers(equation: Equation, u: Array, phi: Array) -> Terms:
    flux = u * u / 2 * phi[1] + equation.viscosity * u * phi[2]
    return Terms(density=u * phi[0], flux=flux, steep=0 * u)


def derivative_burgers(equation: Equation, u: Array, phi: Array) -> Terms:
    """Two more derivatives remove the force M² x − M M₊."""
    return Terms(density=u * phi[2], flux=u * u / 2 * phi[3], steep=0 * u)


def viscous_energy(equation: Equation, u: Array, phi: Array) -> Terms:
    """Only this one sees the shape of a thin front, in which the energy is lost."""
    nu = equation.viscosity
    flux = u**3 / 3 * phi[1] + nu * u * u / 2 * phi[2]
    return Terms(density=u * u / 2 * phi[0], flux=flux, steep=-nu * phi[0])


def hunter_saxton(equation: Equation, u: Array, phi: Array) -> Terms:
    return Terms(density=u * phi[1], flux=u * u / 2 * phi[2], steep=-phi[0] / 2)


def derivative_hunter_saxton(equation: Equation, u: Array, phi: Array) -> Terms:
    """One more derivative removes the constant M² / 2."""
    return Terms(density=u * phi[2], flux=u * u / 2 * phi[3], steep=-phi[1] / 2)


def peaked(equation: Equation, u: Array, phi: Array) -> Terms:
    b = equation.b
    alpha_squared = equation.alpha**2
    density = u * (phi[0] - alpha_squared * phi[2])
    flux = ((b + 1) / 2 * u + b * equation.kappa) * u * phi[1] - alpha_squared / 2 * u * u * phi[3]
    return Terms(density, flux, steep=(3 - b) / 2 * alpha_squared * phi[1])
