"""Every object of the paper by Kohlenberg, Lundmark and Szmigielski, for any string.

What is rational is exact: numbers are Fractions, polynomials are flint's fmpq_poly, and matrices
are lists of rows. What is not comes as arb balls. Indices count as they do in the paper.
"""

from dburgers.paper.approximants import Approximant, approximant, approximants_by_recurrence
from dburgers.paper.measure import HeineSums, Measure
from dburgers.paper.rational import coefficients
from dburgers.paper.spectra import c_residues, from_two_spectra, second_spectrum
from dburgers.paper.string import CubicString
from dburgers.spectral.eigenfunctions import eigenfunction

__all__ = [
    "Approximant",
    "CubicString",
    "HeineSums",
    "Measure",
    "approximant",
    "approximants_by_recurrence",
    "c_residues",
    "coefficients",
    "eigenfunction",
    "from_two_spectra",
    "second_spectrum",
]
