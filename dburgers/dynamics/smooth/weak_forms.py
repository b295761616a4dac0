"""Each equation as d/dt ∫ density dx = ∫ flux dx, with all derivatives but u_x² on a test function.

`phi` holds that function and its first three derivatives, and `steep` is u_x².
"""

from collections.abc import Callable

from dburgers.equation import Equation
from dburgers.values.arrays import Array

# The density, the flux without u_x², and the factor of u_x² in the flux.
Terms = tuple[Array, Array, Array]
WeakForm = Callable[[Equation, Array, Array], Terms]


def burgers(equation: Equation, u: Array, phi: Array) -> Terms:
    return u * phi[0], u * u / 2 * phi[1] + equation.viscosity * u * phi[2], 0 * u


def viscous_energy(equation: Equation, u: Array, phi: Array) -> Terms:
    """Only this one sees the shape of a thin front, in which the energy is lost."""
    nu = equation.viscosity
    return u * u / 2 * phi[0], u**3 / 3 * phi[1] + nu * u * u / 2 * phi[2], -nu * phi[0]


def hunter_saxton(equation: Equation, u: Array, phi: Array) -> Terms:
    return u * phi[1], u * u / 2 * phi[2], -phi[0] / 2


def peaked(equation: Equation, u: Array, phi: Array) -> Terms:
    b, square = equation.b, equation.alpha**2
    flux = ((b + 1) / 2 * u + b * equation.kappa) * u * phi[1] - square / 2 * u * u * phi[3]
    return u * (phi[0] - square * phi[2]), flux, (3 - b) / 2 * square * phi[1]
