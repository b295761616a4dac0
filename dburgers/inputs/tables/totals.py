"""The rows of totals and averages that spreadsheets add to a table.

Such a row must not become one more soliton. But a label proves nothing, so a row is dropped only
if the other rows give its values. Throughout, `places` are the positions of the wanted columns.
"""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from statistics import mean, median

from dburgers.errors import InputError
from dburgers.inputs.tables.cells import is_missing, is_number, respelt
from dburgers.inputs.tables.lines import Row, refusal
from dburgers.values.reading import read_exact
from dburgers.values.text import shown

# The label of a summary, in several languages. The group that matches is its kind.
_LABEL = re.compile(
    r"""
    (?: (?P<sum> (?:grand\ |sub[ -]?)?
                 (?: total[es]? | totaal | totalt | sums? | summe | somme | suma | summa | somma
                   | soma | gesamt(?:summe|ergebnis)? | итого | всего | 合计 | 合計 | Σ | ∑ )
                 (?:\ (?:mass|[xms]|général|general))? )     # as in "Total mass"
      | (?P<all> all | overall | result | ergebnis )         # the margin of a pivot table
      | (?P<mean> mean | average | avg | mittelwert | moyenne )
      | (?P<median> median )
      | (?P<min> min(?:imum)? )
      | (?P<max> max(?:imum)? )
      | (?P<other> std | st(?:d|andard)?\.?\ ?dev(?:iation)? | variance | count )
    )
    [ .:=]*                                                  # as in "Total:"
    """,
    re.IGNORECASE | re.VERBOSE,
)
# The kinds that we can check.
_STATISTICS: dict[str, Callable[[list[Fraction]], Fraction | int]] = {
    "sum": sum,
    "all": sum,
    "mean": mean,
    "median": median,
    "min": min,
    "max": max,
}
_EXTREMES = ("min", "max")
# A row of data may have such a label too. So it is kept, not refused, if it is no summary.
_MAY_NAME_A_ROW = ("all", *_EXTREMES)
# A spreadsheet adds in float64. This share of Σ |term| covers some ninety of its roundings.
_SUMMING_ERROR = Fraction(1, 10**14)


def is_summary_label(cell: str) -> bool:
    # Digits, signs and points sort no later than "9", so numbers are spared the pattern.
    return cell[:1] > "9" and bool(_LABEL.fullmatch(cell))


def without_totals(path: Path, rows: list[Row], places: Sequence[int]) -> list[Row]:
    """Drop each row that is labelled as a summary and is one. Refuse one that is in doubt."""
    labels = _labels(rows, places)
    data = [row for index, row in enumerate(rows) if index not in labels]
    dropped: set[int] = set()
    block_start = 0
    for index, label in labels.items():
        row = rows[index]
        kind = label.lastgroup or ""
        block = rows[block_start:index]  # the rows since the last label, for a subtotal
        block_start = index + 1

        # A total may stand anywhere. Other statistics stand below the data, and there a "max"
        # with no label beside it is likelier to be a note on the last row.
        is_footer = not data or row.line > data[-1].line
        is_lone_extreme = kind in _EXTREMES and index - 1 not in labels and index + 1 not in labels
        if kind != "sum" and (not is_footer or is_lone_extreme):
            continue

        is_summary = _summarises(row, block, places, kind) or _summarises(row, data, places, kind)
        # Right below a proven summary, the likes of "Std dev" are taken on trust.
        is_trusted = kind != "sum" and index - 1 in dropped
        if is_summary or is_trusted:
            dropped.add(index)
        elif kind not in _MAY_NAME_A_ROW:
            raise refusal(
                path,
                row.line,
                f"the row {shown(label[0])} looks like a summary, but the other rows do not "
                "give its values; remove it, or rename it if it holds data",
            )
    kept = [row for index, row in enumerate(rows) if index not in dropped]
    _require_no_bare_total(path, kept, places)
    return kept


def _labels(rows: list[Row], places: Sequence[int]) -> dict[int, re.Match[str]]:
    """The label of each row that has one, by the index of the row. Of two, the right one counts."""
    # It stands in a column that is not wanted, or in the first, where it may replace a value.
    width = len(rows[0].cells)
    wanted = set(places)
    columns = [0, *(k for k in range(1, width) if k not in wanted)]
    labels = {}
    for index, row in enumerate(rows):
        for k in columns:
            if row.cells[k][:1] > "9":  # no number, as in is_summary_label
                label = _LABEL.fullmatch(row.cells[k])
                if label:
                    labels[index] = label
    return labels


def _require_no_bare_total(path: Path, rows: list[Row], places: Sequence[int]) -> None:
    """Refuse a last row of sums that has no label, or one in a language that we do not know.

    Sums alone prove nothing, as 1, 2, 3 shows. The row must also break a column of labels.
    """
    *above, last = rows
    is_first_wanted = 0 in places  # so there is no such column
    if len(above) < 2 or is_first_wanted:
        return
    label = last.cells[0]
    labels_above = (row.cells[0] for row in above)
    if label:  # a word, below row numbers
        breaks_labels = not is_number(label) and all(map(is_number, labels_above))
    else:  # nothing, below labels of any kind
        breaks_labels = all(labels_above)
    has_numbers = any(is_number(last.cells[k]) for k in places)
    if breaks_labels and has_numbers and _summarises(last, above, places, "sum"):
        message = "this row is the sum of those above; remove it, or label it as they are"
        raise refusal(path, last.line, message)


def _summarises(row: Row, group: list[Row], places: Sequence[int], kind: str) -> bool:
    """Whether each wanted value of the row is this kind of statistic of the group."""
    if not group or kind not in _STATISTICS:
        return False
    statistic = _STATISTICS[kind]
    for k in places:
        cell = row.cells[k]
        if is_missing(cell) or is_summary_label(cell):
            continue
        try:
            value, value_error = _with_rounding(cell)
            read_terms = (_with_rounding(other.cells[k]) for other in group)
            terms, term_errors = zip(*read_terms, strict=True)
        except InputError:
            return False

        if kind in _EXTREMES:  # it is a copy of one term
            tolerance = Fraction()
        else:
            # The errors of the terms add up in a sum. A mean or median has at most the largest.
            inherited = sum(term_errors) if statistic is sum else max(term_errors)
            tolerance = value_error + inherited + _SUMMING_ERROR * sum(map(abs, terms))
        if abs(statistic(list(terms)) - value) > tolerance:
            return False
    return True


def _with_rounding(cell: str) -> tuple[Fraction, Fraction]:
    """The value, and half a unit of its last decimal: a sheet adds more digits than it shows."""
    text = respelt(cell).replace(",", ".")
    value = read_exact(text, "cell")
    try:
        last_place = int(Decimal(text).as_tuple().exponent)
    except InvalidOperation:  # a spelling such as 1/3
        last_place = 0
    if last_place >= 0:  # a number without decimals counts as exact
        return value, Fraction()
    return value, Fraction(10) ** last_place / 2
