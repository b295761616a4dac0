"""The eigenvalues of a smooth string, with none missed, and their residues and eigenfunctions.

docs/strings.md explains the count and the two sweeps, under "Eigenvalues" and "Residues".
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dburgers.errors import InputError
from dburgers.spectral.smooth.conserved import at_right_end
from dburgers.spectral.smooth.string import PanelString
from dburgers.spectral.smooth.transfer import Numbers, State, Transfer, ends_of, times
from dburgers.values.arrays import Array, Indices, Mask
from dburgers.values.text import counted

# The search for a |z| that holds enough eigenvalues. It steps in z^{1/b}, where they lie evenly.
_LEAST_STEP = 1.3
_MOST_STEP = 4.0
_FIRST_PANELS = 2000  # it may add so many to the string,
_PANELS_PER_MODE = 20  # and so many for each mode; a smooth load takes about four
# Times the first |z|. A load from u has noise, whose eigenvalues lie beyond the second number.
_FARTHEST = 1e30
_FARTHEST_FROM_U = 1e9

_GRID_PER_MODE = 8  # values of z that give the first brackets
_GRID_PER_MODE_UNCOUNTED = 64  # with no Sturm count, they must part every pair themselves
_NEAR_THE_KNOWN = 1e-9  # relative; an eigenvalue that is known is first sought so near
_STEPS_BEYOND = 4  # of that grid, past the last mode, in which its neighbour is sought
_MOST_ITERATIONS = 200  # bisection takes 53 for a pair that float64 cannot part, and more from 0
_ROUNDING = 4 * float(np.finfo(float).eps)  # a relative step or bracket below this ends the search
_SETTLED = 1e-10  # a Newton step below this share of the bracket leaves only rounding
_COMPLEX_STEP = 1e-30  # of z; its square is far below rounding

_CIRCLE_POINTS_PER_PANEL = 4  # on half a circle; A then turns by under 1 from each to the next
_MOST_CIRCLE_POINTS = 2**14


class ComplexEigenvalues(InputError):
    """Of the modes that were asked for, only the first `real_count` are known to be real."""

    real_count = 0


class Modes(NamedTuple):
    """Eigenvalues in increasing order, and for each of them the rest.

    `numbers` count them outward from 0, with their sign. `log_slopes` are log |λ A'(λ)|, and
    `conditions` say how many times a relative change of the load may change each eigenvalue. No
    other eigenvalue has |λ| below `radius`.
    """

    numbers: Indices
    eigenvalues: Array
    log_residues: Array
    residue_signs: Array
    log_slopes: Array
    conditions: Array
    radius: float


class Values(NamedTuple):
    """For each z, the number of eigenvalues between 0 and z, and the step of Newton's method."""

    counts: Indices
    steps: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """A string on the line with no load outside, and what is known of it beforehand.

    `M` is its total mass. It `is_counted` if it has Sturm's count: the ordinary string always, and
    the cubic one if its load has one sign.
    """

    string: PanelString
    M: float
    is_counted: bool

    @property
    def zero_modes(self) -> int:
        """The order of the root of A at z = 0."""
        if self.string.is_peaked:
            return 0
        return 1 if self.M else 2

    def at(self, transfer: Transfer, z: Array) -> Values:
        """Without Sturm's count, only the parity of the counts is right."""
        ends = ends_of(self.string)
        complex_z = z * (1 + 1j * _COMPLEX_STEP)

        # Each eigenvalue that z passes brings one more zero of φ in from the right.
        zeros = np.zeros(len(z), int)
        was_negative = np.zeros(len(z), bool)
        for state in transfer.from_left(complex_z, ends.first):
            is_negative = state.vectors[:, 0].real < 0
            zeros += is_negative != was_negative
            was_negative = is_negative
        A = state.vectors @ ends.to_A
        zeros += (A.real < 0) != was_negative  # far right, φ has the sign of A
        if self.zero_modes:  # the eigenvalue 0 has brought one, on the side of the sign of M
            zeros -= z * self.M >= 0

        # Newton's method on A / z^{zero modes}. The imaginary part is z A' times the small step.
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = -z * A.real / (A.imag / _COMPLEX_STEP - self.zero_modes * A.real)
        return Values(zeros, steps)

    def within(self, transfer: Transfer, radius: float) -> int:
        """The number of eigenvalues with 0 < |λ| < radius, complex ones included."""
        if self.is_counted:
            return int(self.at(transfer, np.array([-radius, radius])).counts.sum())

        # The argument principle. A is real on the real axis, so half the circle is enough.
        ends = ends_of(self.string)
        count = _CIRCLE_POINTS_PER_PANEL * len(transfer.series)
        while True:
            z = radius * np.exp(1j * np.linspace(0, np.pi, count))
            A = at_right_end(transfer, z, ends.first).vectors @ ends.to_A
            turns = np.angle(A[1:] * A[:-1].conj())
            if np.abs(turns).max() < 1 or count > _MOST_CIRCLE_POINTS:
                return round(turns.sum() / np.pi) - self.zero_modes
            count *= 2


class _Brackets(NamedTuple):
    """Mode `numbers[k]` has low[k] < |λ| ≤ high[k], and these are the counts at the two ends."""

    numbers: Indices
    low: Array
    high: Array
    count_at_low: Indices
    count_at_high: Indices


def lowest_modes(problem: Problem, count: int) -> Modes:
    """At least the `count` of least |λ|, unless the string has fewer that can be found."""
    transfer = _reaching(problem, count)
    radii = _even_radii(problem, transfer, count)
    counts = _counts_on(problem, transfer, radii)
    totals = counts.sum(axis=0)
    last = min(int(np.searchsorted(totals, count)), len(radii) - 1)
    if problem.is_counted:
        last = min(last + _STEPS_BEYOND, len(radii) - 1)
    else:
        _require_real(problem, transfer, radii[: last + 1], totals[: last + 1])

    numbers = _numbers(*counts[:, last])
    return _solved(problem, transfer, _brackets(numbers, radii, counts), radii[last])


def same_modes(problem: Problem, known: Array) -> Modes | None:
    """Those of a string whose least eigenvalues should be near the `known` ones, or else None."""
    radius = float(np.abs(known).max())
    reach = radius * _LEAST_STEP
    fine = problem.string.refined(reach, _most_panels(problem.string, len(known)) * _MOST_STEP)
    if fine is None:
        return None
    transfer = Transfer.of(fine, reach)
    radii = _even_radii(problem, transfer, len(known))
    if problem.is_counted:
        # Tight brackets save the bisections. Changes of sign would count the noise within them.
        sizes = np.sort(np.abs(known))
        between = (sizes[1:] + sizes[:-1]) / 2
        beside = np.outer(sizes, [1 - _NEAR_THE_KNOWN, 1 + _NEAR_THE_KNOWN])
        radii = np.union1d(radii, np.append(between, beside))
    counts = _counts_on(problem, transfer, radii)
    wanted = np.array([(known < 0).sum(), (known > 0).sum()])
    if (counts[:, -1] < wanted).any():
        return None
    return _solved(problem, transfer, _brackets(_numbers(*wanted), radii, counts), radius)


def _numbers(negative: int, positive: int) -> Indices:
    return np.append(-np.arange(negative, 0, -1), np.arange(1, positive + 1))


def _most_panels(string: PanelString, count: int) -> float:
    for_width = 2 * string.widths.sum() if string.is_peaked else 0
    return len(string) + for_width + _FIRST_PANELS + _PANELS_PER_MODE * count


def _reaching(problem: Problem, count: int) -> Transfer:
    """The series up to a |z| that holds over `count` eigenvalues, or else as far as it can go."""
    string = problem.string
    b = string.b
    reach = string.least_eigenvalue()
    has_noise = string.v.any()  # as for a string made from u
    farthest = reach * (_FARTHEST_FROM_U if has_noise else _FARTHEST)
    most_panels = _most_panels(string, count)

    transfer = None
    while reach < farthest:
        fine = string.refined(reach, most_panels)
        if fine is None:
            break
        string = fine
        transfer = Transfer.of(string, reach)
        found = problem.within(transfer, reach)
        if found > count:
            break
        shortage = (count + 2) / max(found, 1)
        reach *= np.clip(shortage, _LEAST_STEP, _MOST_STEP) ** b
    assert transfer is not None  # the first reach needs no panels but for the width
    return transfer


def _even_radii(problem: Problem, transfer: Transfer, count: int) -> Array:
    """From 0 to the reach, as evenly spaced as the eigenvalues of an even load."""
    per_mode = _GRID_PER_MODE if problem.is_counted else _GRID_PER_MODE_UNCOUNTED
    return transfer.reach * np.linspace(0, 1, per_mode * (count + 2) + 1) ** problem.string.b


def _counts_on(problem: Problem, transfer: Transfer, radii: Array) -> Indices:
    """The real eigenvalues within each radius, from 0 on: a row of negative ones, then positive."""
    z = np.outer([-1, 1], radii[1:])
    counts = problem.at(transfer, z.ravel()).counts.reshape(z.shape)
    counts = np.pad(counts, ((0, 0), (1, 0)))
    if problem.is_counted:  # rounding must not make them fall
        return np.maximum.accumulate(counts, axis=1)
    changes_sign = np.diff(counts % 2, prepend=0) != 0
    return np.cumsum(changes_sign, axis=1)


def _require_real(problem: Problem, transfer: Transfer, radii: Array, totals: Indices) -> None:
    """`totals` are the real eigenvalues that were found within each radius."""
    all_of_them = problem.within(transfer, radii[-1])
    if all_of_them == totals[-1]:
        return

    # Bisect for the last radius within which all are real.
    good = 0
    bad = len(radii) - 1
    while totals[bad] > totals[good]:
        middle = (good + bad) // 2
        if middle == good:
            break
        if problem.within(transfer, radii[middle]) == totals[middle]:
            good = middle
        else:
            bad = middle
    real_count = int(totals[good])
    advice = f"; ask for {counted(real_count, 'mode')} at most" if real_count else ""
    error = ComplexEigenvalues(
        f"m has both signs, and then the cubic string may have complex eigenvalues. Of its "
        f"{all_of_them} with |λ| below {radii[-1]:.3g}, {all_of_them - totals[-1]} are complex, or "
        f"lie in pairs too close to tell{advice}"
    )
    error.real_count = real_count
    raise error


def _brackets(numbers: Indices, radii: Array, counts: Indices) -> _Brackets:
    own_counts = counts[(numbers > 0).astype(int)]  # (modes, radii)
    above = (own_counts >= np.abs(numbers)[:, None]).argmax(axis=1)
    modes = np.arange(len(numbers))
    return _Brackets(
        numbers,
        low=radii[above - 1],
        high=radii[above],
        count_at_low=own_counts[modes, above - 1],
        count_at_high=own_counts[modes, above],
    )


def _solved(problem: Problem, transfer: Transfer, brackets: _Brackets, radius: float) -> Modes:
    eigenvalues = np.sort(_roots(problem, transfer, brackets))
    return Modes(brackets.numbers, eigenvalues, *_residues(transfer, eigenvalues), radius)


def _roots(problem: Problem, transfer: Transfer, brackets: _Brackets) -> Array:
    """Bisect by the count until a bracket holds one eigenvalue, and go on by Newton's method."""
    numbers, low, high, count_at_low, count_at_high = brackets
    signs = np.sign(numbers)
    numbers = np.abs(numbers)
    sizes = (low + high) / 2  # |z|
    last_steps = high - low
    todo = np.arange(len(numbers))
    for _ in range(_MOST_ITERATIONS):
        if not len(todo):
            break
        here = sizes[todo]
        counts, steps = problem.at(transfer, signs[todo] * here)
        if not problem.is_counted:  # the bracket holds one change of sign
            counts = numbers[todo] - (numbers[todo] - counts) % 2
        is_past = counts >= numbers[todo]
        high[todo[is_past]] = here[is_past]
        low[todo[~is_past]] = here[~is_past]
        count_at_high[todo[is_past]] = counts[is_past]
        count_at_low[todo[~is_past]] = counts[~is_past]

        # Beside a close neighbour, Newton's method only halves its steps. Bisection does as well.
        steps = signs[todo] * steps
        following = here + steps
        is_alone = count_at_high[todo] - count_at_low[todo] == 1
        is_inside = (low[todo] <= following) & (following <= high[todo])
        is_newton = is_alone & is_inside & (np.abs(steps) < last_steps[todo] / 2)
        sizes[todo] = np.where(is_newton, following, (low[todo] + high[todo]) / 2)

        has_settled = is_newton & (np.abs(steps) <= _SETTLED * last_steps[todo] + _ROUNDING * here)
        is_tight = high[todo] - low[todo] <= _ROUNDING * here
        last_steps[todo] = np.where(is_newton, np.abs(steps), high[todo] - low[todo])
        todo = todo[~(has_settled | is_tight)]
    return signs * sizes


class _Residues(NamedTuple):
    logs: Array
    signs: Array
    log_slopes: Array
    conditions: Array


def _residues(transfer: Transfer, z: Array) -> _Residues:
    """B / A' for a linear equation, and −B / ((b − 1) z A') for a peaked one."""
    string = transfer.string
    ends = ends_of(string)
    shot = list(transfer.from_left(z, ends.first))
    rows = transfer.from_right(z, ends.to_A)
    last = _eigenfunctions(transfer, z, shot, rows)[-1]
    B = last.vectors @ ends.to_B

    # z A' is the sum over the panels of row · z T' · Y.
    derivatives = transfer.matrices(z * (1 + 1j * _COMPLEX_STEP))
    terms = []
    exponents = []
    for matrix, state, row in zip(derivatives, shot[:-1], rows[1:], strict=True):
        change = times(matrix.imag / _COMPLEX_STEP, state.vectors)
        terms.append((row.vectors * change).sum(axis=1))
        exponents.append(row.exponents + state.exponents)
    largest = np.max(exponents, axis=0)
    scaled_terms = np.ldexp(terms, exponents - largest)
    z_times_slope = scaled_terms.sum(axis=0)

    with np.errstate(divide="ignore", invalid="ignore"):  # it is 0 for a pair that is not parted
        ratios = -B / z_times_slope / (string.b - 1) if string.is_peaked else z * B / z_times_slope
        logs = np.log(np.abs(ratios)) + np.log(2) * (last.exponents - largest)
        log_slopes = np.log(np.abs(z_times_slope)) + np.log(2) * largest
        conditions = np.abs(scaled_terms).sum(axis=0) / np.abs(z_times_slope)
    # φ should have started as e^{rate · x}, and B is the factor of e^{(rate − 1) x}.
    if string.is_peaked:
        logs += string.start + string.widths.sum()
    return _Residues(logs, np.sign(ratios), log_slopes, conditions)


def _eigenfunctions(
    transfer: Transfer, z: Array, shot: list[State], rows: list[State]
) -> list[State]:
    """At each edge. `shot` is the solution from the left, and `rows` give A from it at each edge.

    Past the peak of an eigenfunction, rounding starts a solution that grows to the right. Its row
    tells how much of that there is, so it can be taken out. Before the peak, the rows are spoilt.
    """
    with np.errstate(divide="ignore"):
        log_sizes = [
            np.log2(np.abs(row.vectors * state.vectors).sum(axis=1))
            + (row.exponents + state.exponents)
            for row, state in zip(rows, shot, strict=True)
        ]
    peaks = np.argmax(log_sizes, axis=0)

    # Past the last load, the terms of the last component are all noise. It must still take the
    # change, so it counts as at least φ over the length of the string, to the power b − 1.
    string = transfer.string
    least_share = string.widths.sum() ** (1 - string.b)

    states = shot[:1]
    for edge, matrix in enumerate(transfer.matrices(z), start=1):
        before = states[-1]
        vectors = times(matrix, before.vectors)
        sizes = times(np.abs(matrix), np.abs(before.vectors))
        sizes[:, -1] += least_share * sizes[:, 0]
        vectors = _within_plane(vectors, sizes, rows[edge].vectors, is_wanted=peaks <= edge)
        states.append(State.scaled(vectors, before.exponents))
    return states


def _within_plane(vectors: Numbers, sizes: Array, rows: Numbers, is_wanted: Mask) -> Numbers:
    """With row · vector = 0. Each component changes in proportion to the `sizes` of its terms."""
    weights = (np.abs(rows) * sizes).sum(axis=1)
    misses = (rows * vectors).sum(axis=1)
    shares = np.divide(misses, weights, out=np.zeros(len(misses)), where=is_wanted & (weights > 0))
    return vectors - shares[:, None] * np.sign(rows) * sizes


def eigenfunctions(transfer: Transfer, z: Array) -> tuple[Array, Array]:
    """The signs of φ and the logarithms of its sizes, each in the shape (edges, z)."""
    ends = ends_of(transfer.string)
    shot = list(transfer.from_left(z, ends.first))
    states = _eigenfunctions(transfer, z, shot, transfer.from_right(z, ends.to_A))[:-1]
    values = np.array([state.vectors[:, 0] for state in states])
    exponents = np.array([state.exponents for state in states])
    growth = transfer.rate * (transfer.string.edges - transfer.string.start)
    with np.errstate(divide="ignore"):
        return np.sign(values), np.log(np.abs(values)) + np.log(2) * exponents + growth[:, None]
