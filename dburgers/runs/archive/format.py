"""What the writer and the reader of result.nc agree on: names, and exact numbers as text."""

from fractions import Fraction

from dburgers.arithmetic.precision import Dyadic, Real, to_fraction

FORMAT_VERSION = 6
# The long names of the arrays of a SpectralHistory and of a Spectrum.
SPECTRAL_HISTORY = {
    "t": "time of the spectral checks",
    "log_eigenvalues": "logarithm of the size of the eigenvalue of the numerical state",
    "log_residues": "logarithm of the size of the residue of the numerical state",
    "eigenvalue_error": "relative error of the eigenvalues",
    "weyl_error": "relative error of the Weyl function",
    "inversion_error": "relative error against a full inversion",
}
SPECTRUM = {
    "eigenvalues": "eigenvalue",
    "residues": "residue",
    "log_residues": "logarithm of the size of the residue",
}
# The arrays that a SmoothSpectrum has besides.
MEASURED = {
    "residue_signs": "sign of the residue",
    "eigenvalue_error": "bound on the relative error of the eigenvalue",
    "residue_error": "bound on the relative error of the residue",
    "interactions": "sum of the phase shifts against all other peakons",
}
# A smooth string has the names of that of solitons, with this before them if a result has both.
FLOW_PREFIX = "flow_"
# The dimensions of the arrays of a FlowScene.
FLOW_SCENE = {
    "t": ("frame",),
    "x": ("frame", "frame_point"),
    "u": ("frame", "frame_point"),
    "characteristics": ("frame", "characteristic"),
    "slopes": ("frame", "fall_rise"),
    "shocks": ("frame_shock", "t_x_speed"),
}
# What the JSON record holds with every digit, and what it holds just as the result does.
SPECTRAL_LISTS = ("eigenvalues", "weights", "growth")
SAMPLES = ("interpolation", "doubt", "notes")
PLAIN_FIELDS = ("name", "config", "tolerance", "t0", "versions", "later_error")


def as_texts(values: tuple[Real, ...]) -> list[str]:
    """Fractions as 1a/3, dyadics as 1ap-70. Python converts hexadecimal at any length."""
    return [_as_text(value) for value in values]


def _as_text(value: Real) -> str:
    if isinstance(value, Dyadic):
        return f"{value.mantissa:x}p{value.exponent}"
    return f"{value.numerator:x}/{value.denominator:x}"


def from_text(text: str) -> Real:
    if "/" in text:
        numerator, _, denominator = text.partition("/")
        return Fraction(int(numerator, 16), int(denominator, 16))
    mantissa, _, exponent = text.partition("p")
    return Dyadic(int(mantissa, 16), int(exponent))


def as_fractions(texts: list[str]) -> tuple[Fraction, ...]:
    return tuple(to_fraction(from_text(text)) for text in texts)
