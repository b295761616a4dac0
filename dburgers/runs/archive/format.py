"""What the writer and the reader of result.nc agree on: names, and exact numbers as text."""

from fractions import Fraction

from dburgers.arithmetic.precision import Dyadic, Real, to_fraction

FORMAT_VERSION = 4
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
FLOW_SCENE = {
    "t": ("frame",),
    "x": ("frame", "frame_point"),
    "u": ("frame", "frame_point"),
    "characteristics": ("frame", "characteristic"),
    "slopes": ("frame", "fall_rise"),
    "shocks": ("frame_shock", "t_x_speed"),
}
SPECTRAL_LISTS = ("eigenvalues", "weights", "growth")
PLAIN_FIELDS = ("name", "config", "tolerance", "t0", "versions", "later_error")


def as_texts(values: tuple[Real, ...]) -> list[str]:
    """Fractions as 1a/3, dyadics as 1ap-70. Python converts hexadecimal at any length."""
    return [
        f"{v.mantissa:x}p{v.exponent}"
        if isinstance(v, Dyadic)
        else f"{v.numerator:x}/{v.denominator:x}"
        for v in values
    ]


def from_text(text: str) -> Real:
    top, slash, rest = text.partition("/" if "/" in text else "p")
    return (
        Fraction(int(top, 16), int(rest, 16)) if slash == "/" else Dyadic(int(top, 16), int(rest))
    )


def as_fractions(texts: list[str]) -> tuple[Fraction, ...]:
    return tuple(to_fraction(from_text(text)) for text in texts)
