"""Test the paper's statements on one string."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from dburgers.arithmetic.precision import MAX_DIGITS
from dburgers.errors import InputError
from dburgers.paper.verification import inverse_side, motion, spectral_side
from dburgers.paper.verification.cross_check import cross_check
from dburgers.paper.verification.evidence import BALL_TOLERANCE, HIGHEST_ORDER, Evidence
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons, require_solitons
from dburgers.spectral.ends import end_of
from dburgers.values.reading import Numerals, read_exact_list, read_integer
from dburgers.verdict import Check, Skipped, Verdict


class Statement(NamedTuple):
    """A row of the table under "Verification" in docs/paper.md."""

    name: str
    # 0 where an exact identity holds, a count of violations, or a bound from balls.
    residual: Callable[[Evidence], float]
    largest_n: int  # for a longer string it would take too long, and is skipped
    tolerance: float = 0.0
    by_order: bool = False  # whether it is tested order by order, up to HIGHEST_ORDER
    in_z: bool = False  # whether it is an identity in z, which a long string tests at one point


STATEMENTS = (
    Statement("M_k by subset sums against A(z)", spectral_side.subset_sums, 14),
    Statement("S(−z)ᵗ J S(z) J = I", spectral_side.automorphism, 1000, in_z=True),
    Statement("Z(z) + Z(−z) = W(z) W(−z)", spectral_side.weyl_relation, 1000, in_z=True),
    Statement("c–b relation", spectral_side.c_b_relation, 200, BALL_TOLERANCE),
    Statement("spectrum positive and simple", spectral_side.simple_spectrum, 200),
    Statement("spectrum equal to the pencil's", spectral_side.pencil, 100, in_z=True),
    Statement("residues negative", spectral_side.negative_residues, 200),
    Statement("the two spectra interlace", spectral_side.interlacing, 64),
    Statement("approximants: degrees", inverse_side.degrees, 200, by_order=True),
    Statement("approximants: orders", inverse_side.orders, 200, by_order=True),
    Statement("approximants: symmetry", inverse_side.symmetry, 200, by_order=True),
    Statement("approximants: normalisation", inverse_side.normalisation, 200, by_order=True),
    Statement("four-term recurrence", inverse_side.recurrence, 200, by_order=True),
    Statement("inverse formulas (corrected)", inverse_side.recovery, 200, by_order=True),
    Statement("Heine formulas in u, v, t", inverse_side.heine_sums, 12, BALL_TOLERANCE),
    Statement("Heine formulas in 2k variables", inverse_side.heine_integrals, 8, BALL_TOLERANCE),
    Statement("Cauchy-type determinant (corrected)", inverse_side.cauchy, 40, BALL_TOLERANCE),
    Statement("evolution of A, B, C", motion.evolution, 1000, in_z=True),
    Statement("time equation of the Lax pair", motion.lax_pair, 1000, in_z=True),
    Statement("weak form of the PDE", motion.weak_form, 1_000_000),
)


def verify(
    solitons: Solitons,
    *,
    digits: int | None = None,
    t: Numerals | None = None,
    max_seconds: float = math.inf,
) -> Verdict:
    """Test each statement of the paper on one string, in exact or ball arithmetic.

    Parameters
    ----------
    solitons : Solitons
        Of derivative Burgers, with positive masses. With `digits`, of any of the four equations.
    digits : int, optional
        In place of the statements, integrate the particle ODEs to so many digits, and compare them
        with the certified spectral solution.
    t : numbers, optional
        For `digits`, times of which the earliest and the latest are tested. The default is 1 / M.
    max_seconds : float, default inf
        For `digits`, raise PrecisionError once the ODEs are estimated to have taken so long.

    Returns
    -------
    Verdict
        It has `passed` and `checks`. A statement that would take too long is listed in `skipped`.

    Raises
    ------
    InputError
        For other solitons.
    PrecisionError
        If the digits would take more than `max_seconds`.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.verify(solitons).headline
    'Passed: 20 of 20 checks'
    >>> db.verify(solitons, digits=50, t=[1]).passed
    True
    """
    if digits is not None:
        digits = read_integer(digits, "digits", 1, MAX_DIGITS)
        return _verify_motion(solitons, digits, t, max_seconds)
    if t is not None:
        raise InputError.at("t", "the statements hold at any time; give digits too")
    evidence = Evidence(solitons)
    checks = []
    skipped = []
    for index in steps("Statements of the paper", len(STATEMENTS)):
        statement = STATEMENTS[index]
        if evidence.n > statement.largest_n:
            skipped.append(Skipped(statement.name, f"it stops at n = {statement.largest_n}"))
            continue

        is_at_one_point = statement.in_z and not evidence.is_symbolic
        note = f"at z = {evidence.z} only" if is_at_one_point else ""
        residual = statement.residual(evidence)
        checks.append(Check(statement.name, residual, statement.tolerance, note))

        if statement.by_order and evidence.n - 1 > HIGHEST_ORDER:
            reason = "exact determinants of that size take too long"
            skipped.append(Skipped(f"{statement.name}, orders above {HIGHEST_ORDER}", reason))
    return Verdict(tuple(checks), tuple(skipped))


def _verify_motion(
    solitons: Solitons, digits: int, t: Numerals | None, max_seconds: float
) -> Verdict:
    require_solitons(solitons).require_positive("the Taylor method")
    end_of(solitons.equation).require_solitons(solitons, "the spectral solution")
    times = [1 / solitons.exact_M] if t is None else read_exact_list(t, "t")
    ends = {min(times, default=Fraction()), max(times, default=Fraction())} - {0}
    if not ends:
        raise InputError.at("t", "give a time other than 0")
    checks = [cross_check(solitons, end, digits, max_seconds) for end in sorted(ends)]
    return Verdict(tuple(checks), ())
