"""`formulas`: it picks the form for the data at hand, and `Formulas` prints it."""

import math
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import sympy
from flint import arb
from sympy import Expr, Float, Rational, Symbol

from dburgers.arithmetic.precision import Real, to_fraction
from dburgers.dynamics.problems import disperser
from dburgers.dynamics.widths import at_unit_width
from dburgers.equation import DERIVATIVE_BURGERS, Equation, EquationLike, read_equation
from dburgers.errors import InputError
from dburgers.runtime.locks import cached_property
from dburgers.shapes.wave import Interval
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.forward import forward
from dburgers.spectral.spectrum import Spectrum
from dburgers.symbolic import linear
from dburgers.symbolic.sums import Data, Solved, from_spectrum, has_formulas
from dburgers.values.reading import Numeral, read_exact, read_integer
from dburgers.values.text import counted, figures

MOST_IN_SUMS = 8  # solitons; their sums then hold 700 terms, and each one more doubles that
MOST_LINEAR = 100  # given linear solitons, whose formulas have a few terms each
_USUAL_DIGITS = 15
_MOST_DIGITS = 1000
_GUARD_DIGITS = 20  # more are kept until the end
_SIMPLE_DENOMINATOR = 10**6
_ROUNDING = Fraction(1, 2**51)  # relative; two roundings of float64
_SMALL_MASS = 1e-2  # of Σ |m_k|; with a smaller M, the terms of a position cancel
_FAR = 30  # widths from 0; farther peakons get an origin of their own, so that e^x stays in range
_ALWAYS = (-math.inf, math.inf)
_TERMS_IN_A_LINE = 2  # of LaTeX, for the long terms of the general form
_SHORT_LINE = 110  # characters of LaTeX that still fit in one line of a page

_CONSERVATIVE = "Past a collision, this is the solution that keeps its energy."
_T = Symbol("t", real=True)
_ELAPSED = Symbol("tau")  # t − t0


@dataclass(frozen=True, eq=False)
class Formulas:
    """x_k(t) and m_k(t) as sympy expressions. `print` gives them as text, and `to_latex` as LaTeX.

    Attributes
    ----------
    equation : Equation
        The equation that they solve.
    solved : tuple
        The formulas as they are printed: `x` and `m` in terms of the sums in `names`.
    symbols : dict of sympy.Symbol
        Those of the general form by name: `lambda_1`, `b_1`, …, and for linear solitons `M` and
        `M_plus`. The b_k and M₊ are those at the initial time.
    interval : (2,) floats
        The times between which they hold. A collision of derivative Burgers ends that.
    notes : tuple of str
        What they assume.

    Examples
    --------
    >>> import dburgers as db
    >>> db.formulas(db.Solitons(x=[0, 1], m=[1, 1])).m[0]
    exp(2*t)/(exp(2*t)/2 + exp(-2*t)/2)
    """

    equation: Equation
    solved: Solved = field(repr=False)
    symbols: dict[str, Symbol] = field(default_factory=dict, repr=False)
    interval: Interval = _ALWAYS
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def t(self) -> Symbol:
        """The time."""
        return _T

    @cached_property
    def x(self) -> tuple[Expr, ...]:
        """The positions from left to right, counted from 0 as in a Trajectory."""
        return self._written_out(self.solved.x)

    @cached_property
    def m(self) -> tuple[Expr, ...]:
        """The masses, in the same order."""
        return self._written_out(self.solved.m)

    def _written_out(self, formulas: list[Expr]) -> tuple[Expr, ...]:
        values: dict[Symbol, Expr] = {}

        def filled_in(formula: Expr) -> Expr:
            # With a Float as its rate, sympy would split e^{c (t − t0)} into two huge factors.
            if _ELAPSED in values:
                powers = formula.atoms(sympy.exp)
                rates = set().union(*(power.atoms(Float) for power in powers))
                formula = formula.xreplace({rate: Rational(str(rate)) for rate in rates})
            return formula.xreplace(values)

        for name, value in self.solved.names.items():
            values[name] = filled_in(value)
        return tuple(map(filled_in, formulas))

    def _lines(self) -> dict[Symbol, Expr]:
        """The named sums that are used, and then x and m, counted from 1 as in print."""
        solved = self.solved
        lines = {
            Symbol(f"{letter}_{k}"): formula
            for letter, formulas in (("x", solved.x), ("m", solved.m))
            for k, formula in enumerate(formulas, 1)
        }
        used = set().union(*(formula.free_symbols for formula in lines.values()))
        for name, value in reversed(solved.names.items()):
            if name in used:
                used |= value.free_symbols
        return {name: value for name, value in solved.names.items() if name in used} | lines

    def __str__(self) -> str:
        """Python, given `exp`, `log` and the symbols."""
        comments = [f"# {note}" for note in self.notes]
        lines = [
            f"{name} = {sympy.sstr(value, full_prec=False)}"
            for name, value in self._lines().items()
        ]
        return "\n".join([*comments, *lines])

    def to_latex(self) -> str:
        """The formulas for a paper.

        Returns
        -------
        str
            An environment `align*`, of the package amsmath, with a line for each formula.
        """
        comments = "".join(f"% {note}\n" for note in self.notes)
        return comments + self._repr_latex_()

    def _repr_latex_(self) -> str:
        lines = self._lines()
        names = {name: _latex_name(name) for name in [*lines, *self.symbols.values()]}

        def latex(value: Expr) -> str:
            return str(sympy.latex(value, symbol_names=names, ln_notation=True))

        rows = []
        for name, value in lines.items():
            terms = value.as_ordered_terms()
            step = len(terms) if len(latex(value)) <= _SHORT_LINE else _TERMS_IN_A_LINE
            first, *rest = (latex(sympy.Add(*terms[k:][:step])) for k in range(0, len(terms), step))
            rows.append(f"{names[name]} &= {first}")
            rows += [rf"&\quad {'' if part.startswith('-') else '+ '}{part}" for part in rest]
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n"


def _latex_name(symbol: Symbol) -> str:
    if hankel := re.fullmatch(r"Delta(\d)_(\d+)", symbol.name):
        return rf"\Delta^{{{hankel[1]}}}_{{{hankel[2]}}}"
    return "M_{+}" if symbol.name == "M_plus" else str(sympy.latex(symbol))


def formulas(
    solitons: Solitons | Spectrum | None = None,
    *,
    n: int | None = None,
    equation: EquationLike | None = None,
    digits: int | None = None,
    t0: Numeral = 0,
) -> Formulas:
    """The explicit solution of one of the four equations, through sympy.

    Parameters
    ----------
    solitons : Solitons or Spectrum, optional
        The initial data, on the line and without a jump: up to 100 linear solitons, or else up to
        8. A Spectrum of fractions gives exact formulas, and so do such linear solitons.
    n : int, optional
        In place of `solitons`, asks for the general form of up to 8, in λ_k and b_k.
    equation : str or Equation, default "derivative-burgers"
        For the general form.
    digits : int, optional
        Write every number with so many digits. By default fractions stay, and others get 15.
    t0 : number, default 0
        The time at which the initial data hold.

    Returns
    -------
    Formulas
        With `t`, `x[k]` and `m[k]`.

    Raises
    ------
    InputError
        If these data have no such formulas, or are too many.

    Examples
    --------
    >>> import dburgers as db
    >>> db.formulas(db.Solitons(x=[0, 1], m=[1, 1])).x[1]
    exp(2*t)/2 + 1/2
    >>> db.formulas(n=2, equation="DP").x[1]
    log(b_1*exp(t/lambda_1) + b_2*exp(t/lambda_2))
    """
    if (solitons is None) == (n is None):
        raise InputError("give either the solitons, or their number n for the general form")
    if solitons is not None and equation is not None:
        raise InputError.at("equation", "it is for the general form; solitons carry their own")
    if digits is not None:
        digits = read_integer(digits, "digits", 1, _MOST_DIGITS)
    working_digits = (digits or _USUAL_DIGITS) + _GUARD_DIGITS

    if solitons is None:
        asked = DERIVATIVE_BURGERS if equation is None else read_equation(equation)
        found = _general(asked, read_integer(n, "n", 1))
    elif isinstance(solitons, Spectrum):
        found = _of_spectrum(solitons, working_digits)
    else:
        found = _of_solitons(require_solitons(solitons), working_digits)
    return _finished(found, _rational(read_exact(t0, "t0")), digits)


def _require_integrable(equation: Equation) -> None:
    if not has_formulas(equation):
        reason = f"{equation.title} has no explicit formulas; they need b = 2 or b = 3"
        raise InputError.at("equation", reason)


def _require_few(n: int, most: int, why: str) -> None:
    if n > most:
        raise InputError.at("n", f"{n:,} solitons are past the limit of {most}, {why}; use solve")


def _require_short_sums(n: int) -> None:
    _require_few(n, MOST_IN_SUMS, "since each one more doubles the length of the formulas")


def _general(equation: Equation, n: int) -> Formulas:
    _require_integrable(equation)
    _require_short_sums(n)
    if equation.coefficients:
        raise InputError.at("equation", "the general form has no alpha, kappa or viscosity")
    is_linear = equation.shape == "linear"
    numbers = range(1, n if is_linear else n + 1)
    sign = {"negative" if is_linear else "positive": True}
    eigenvalues = [Symbol(f"lambda_{k}", positive=True) for k in numbers]
    residues = [Symbol(f"b_{k}", **sign) for k in numbers]
    constants = [Symbol("M", positive=True), Symbol("M_plus", real=True)] if is_linear else []

    data = Data(eigenvalues, residues, *constants)
    symbols = {symbol.name: symbol for symbol in [*eigenvalues, *residues, *constants]}
    note = f"The lambda_k are positive and distinct, and the b_k are {next(iter(sign))}."
    return Formulas(equation, from_spectrum(equation, data, _T), symbols, notes=(note,))


def _of_spectrum(spectrum: Spectrum, digits: int) -> Formulas:
    equation = spectrum.equation
    given = spectrum.data
    _require_short_sums(len(spectrum) + (equation.shape == "linear"))

    def number(value: Real) -> Expr:
        if isinstance(value, Fraction):
            return _rational(value)
        # It was computed, and has as many bits as it took to part the eigenvalues.
        exact = to_fraction(value)
        return Float(Rational(exact), max(digits, len(str(exact.numerator))))

    sign = spectrum.end.residue_sign
    residues = [
        sign * abs(number(weight)) * sympy.exp(number(growth))
        for weight, growth in zip(given.weights, given.growth, strict=True)
    ]
    eigenvalues = list(map(number, given.eigenvalues))
    data = Data(eigenvalues, residues, number(given.M), number(given.M_plus))
    is_computed = not all(isinstance(value, Fraction) for value in given.eigenvalues)
    notes = ("Their spectrum was computed, so they have only its digits.",) if is_computed else ()
    return Formulas(equation, from_spectrum(equation, data, _T), notes=notes)


def _of_solitons(solitons: Solitons, digits: int) -> Formulas:
    equation = solitons.equation
    _require_integrable(equation)
    if disperser(equation, solitons.background):
        raise InputError.at("solitons", "these do not stay solitons, so they have no formulas")
    if solitons.period or solitons.s.any():
        raise InputError.at("solitons", "the formulas are for the line, and for a u with no jump")
    if equation.shape == "linear":
        return _of_linear_solitons(solitons)
    return _of_peakons(solitons, digits)


def _of_linear_solitons(solitons: Solitons) -> Formulas:
    _require_few(len(solitons), MOST_LINEAR, "since nobody could read their formulas")
    equation = solitons.equation
    b = int(equation.b)
    m = list(map(_rational, solitons.exact_m))
    if solitons.exact_M == 0:  # which simplifying them one by one must not spoil
        m[-1] -= sum(m)
    solved = linear.from_solitons(list(map(_rational, solitons.exact_x)), m, b, _T)
    carried = _rational(Fraction(solitons.background)) * _T
    solved = solved._replace(x=[x + carried for x in solved.x])

    notes = []
    if 0 < abs(sum(m)) < _SMALL_MASS * sum(map(abs, m)):
        notes.append("M is nearly 0, so large terms cancel; evaluate them with many digits.")
    interval = linear.between_collisions(m, b)
    if not equation.has_shocks and interval != _ALWAYS:
        notes.append(_CONSERVATIVE)
        interval = _ALWAYS
    return Formulas(equation, solved, interval=interval, notes=tuple(notes))


def _of_peakons(solitons: Solitons, digits: int) -> Formulas:
    """Peakons of the width α are α times as far out as those of width 1 at the time t / α."""
    _require_short_sums(len(solitons))
    equation = solitons.equation
    if len(solitons) == 1:
        x = _rational(solitons.exact_x[0])
        m = _rational(solitons.exact_m[0])
        return Formulas(equation, Solved([x + m * _T], [m], {}))

    alpha = _rational(Fraction(equation.alpha))
    middle = solitons.x.mean() / equation.alpha
    origin = round(middle) if abs(middle) > _FAR else 0
    eigenvalues, residues = _spectrum_of(at_unit_width(solitons), digits)
    to_origin = sympy.exp(-origin).evalf(digits)
    residues = [residue * to_origin for residue in residues]

    solved = from_spectrum(equation, Data(eigenvalues, residues), _T / alpha)
    solved = solved._replace(x=[alpha * origin + alpha * x for x in solved.x])
    is_signed = solitons.m.min() < 0 < solitons.m.max()
    return Formulas(equation, solved, notes=(_CONSERVATIVE,) if is_signed else ())


def _spectrum_of(peakons: Solitons, digits: int) -> tuple[list[Expr], list[Expr]]:
    """λ_k and b_k. The formulas hold differences of the λ_k, so those get all the digits too."""
    asked = digits
    while True:
        spectrum = forward(peakons, digits=asked)
        eigenvalues = [_float(value, asked) for value in spectrum.eigenvalues]
        least_gap = min(abs(1 - lower / upper) for lower, upper in pairwise(eigenvalues))
        if least_gap > Rational(10) ** (digits - asked - _GUARD_DIGITS // 2):
            return eigenvalues, [_float(value, asked) for value in spectrum.residues]
        asked *= 2


def _rational(value: Fraction) -> Expr:
    """A number within rounding of a simple fraction, such as the float 0.1, counts as that."""
    simple = value.limit_denominator(_SIMPLE_DENOMINATOR)
    if abs(simple - value) <= _ROUNDING * abs(value):
        value = simple
    return Rational(value.numerator, value.denominator)


def _float(value: arb, digits: int) -> Expr:
    mantissa, exponent = map(int, value.mid().man_exp())
    return Float(mantissa, digits) * Float(2, digits) ** exponent


def _finished(found: Formulas, t0: Expr, digits: int | None) -> Formulas:
    """Counted from t0, rounded, and with all their notes."""
    rounded_kinds = (Float,) if digits is None else (Float, Rational)

    def finish(formula: Expr) -> Expr:
        formula = formula.xreplace({_T: _ELAPSED} if t0 else {})
        numbers = [number for number in formula.atoms(*rounded_kinds) if not number.is_Integer]
        return formula.xreplace({old: Float(old, digits or _USUAL_DIGITS) for old in numbers})

    x, m, names = found.solved
    elapsed = {_ELAPSED: _T - t0} if t0 else {}
    solved = Solved(
        x=list(map(finish, x)),
        m=list(map(finish, m)),
        names=elapsed | {name: finish(value) for name, value in names.items()},
    )
    past, future = (time + float(t0) for time in found.interval)
    equation = found.equation
    notes = [f"These are {counted(len(x), equation.soliton)} of {equation.title}.", *found.notes]
    for word, time in (("since", past), ("until", future)):
        if math.isfinite(time):
            notes.append(f"They hold only {word} the collision at t = {figures(time, 10)}.")
    return replace(found, solved=solved, interval=(past, future), notes=tuple(notes))
