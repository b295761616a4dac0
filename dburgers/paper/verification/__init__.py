"""Test the paper's statements on one string."""

from collections.abc import Callable
from typing import NamedTuple

from dburgers.paper.verification import inverse_side, motion, spectral_side
from dburgers.paper.verification.evidence import BALL_TOLERANCE, HIGHEST_ORDER, Evidence
from dburgers.runtime.progress import steps
from dburgers.solitons import Solitons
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


def verify(solitons: Solitons) -> Verdict:
    """Test each statement of the paper on one string, in exact or ball arithmetic.

    Parameters
    ----------
    solitons : Solitons
        Of derivative Burgers, with positive masses.

    Returns
    -------
    Verdict
        It has `passed` and `checks`. A statement that would take too long is listed in `skipped`.

    Raises
    ------
    InputError
        For other solitons.

    Examples
    --------
    >>> import dburgers as db
    >>> solitons = db.Solitons(x=[-1, 0, 2], m=[1, "1/2", 2])
    >>> db.verify(solitons).headline
    'Passed: 20 of 20 checks'
    """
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
