"""The rows of totals and averages that spreadsheets add to a table."""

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

_LABEL = re.compile(
    r"""(?: (?P<sum> (?:grand\ |sub[ -]?)?(?:total[es]?|totaal|totalt|sums?|summe|somme|suma|summa
                |somma|soma|gesamt(?:summe|ergebnis)?|итого|всего|合计|合計|Σ|∑)
                (?:\ (?:mass|[xms]|général|general))? )
          | (?P<all> all | overall | result | ergebnis )
          | (?P<mean> mean | average | avg | mittelwert | moyenne )
          | (?P<median> median ) | (?P<min> min(?:imum)? ) | (?P<max> max(?:imum)? )
          | (?P<other> std | st(?:d|andard)?\.?\ ?dev(?:iation)? | variance | count )
        ) [ .:=]*""",
    re.IGNORECASE | re.VERBOSE,
)
_STATISTICS: dict[str, Callable[[list[Fraction]], Fraction | int]] = {
    "sum": sum,
    "all": sum,
    "mean": mean,
    "median": median,
    "min": min,
    "max": max,
}
_MAY_NAME_A_ROW = ("all", "min", "max")


def is_summary_label(cell: str) -> bool:
    return cell[:1] > "9" and bool(_LABEL.fullmatch(cell))


def without_totals(path: Path, rows: list[Row], places: Sequence[int]) -> list[Row]:
    """Drop each row that is labelled as a summary and is one. Refuse one that is in doubt."""
    others = sorted({0, *range(len(rows[0].cells))} - (set(places) - {0}))
    labels = {
        at: match
        for at, row in enumerate(rows)
        for k in others
        if row.cells[k][:1] > "9" and (match := _LABEL.fullmatch(row.cells[k]))
    }
    data = [row for at, row in enumerate(rows) if at not in labels]
    dropped: set[int] = set()
    start = 0
    for at, label in labels.items():
        row, kind = rows[at], label.lastgroup or ""
        is_footer = not data or row.line > data[-1].line
        is_lone_extreme = kind in ("min", "max") and at - 1 not in labels and at + 1 not in labels
        if kind == "sum" or (is_footer and not is_lone_extreme):
            groups = (rows[start:at], data)
            if any(_summarises(row, group, places, kind) for group in groups) or (
                kind != "sum" and at - 1 in dropped
            ):
                dropped.add(at)
            elif kind not in _MAY_NAME_A_ROW:
                raise refusal(
                    path,
                    row.line,
                    f"the row {shown(label[0])} looks like a summary, but the other rows do not "
                    "give its values; remove it, or rename it if it holds data",
                )
        start = at + 1
    kept = [row for at, row in enumerate(rows) if at not in dropped]
    _require_no_bare_total(path, kept, places)
    return kept


def _require_no_bare_total(path: Path, rows: list[Row], places: Sequence[int]) -> None:
    """Sums alone prove nothing, as 1, 2, 3 shows. The row must also break a column of labels."""
    *above, last = rows
    if len(above) < 2 or 0 in places:
        return
    is_odd = not is_number(last.cells[0]) and all(
        is_number(row.cells[0]) if last.cells[0] else row.cells[0] for row in above
    )
    is_filled = any(is_number(last.cells[k]) for k in places)
    if is_odd and is_filled and _summarises(last, above, places, "sum"):
        message = "this row is the sum of those above; remove it, or label it as they are"
        raise refusal(path, last.line, message)


def _summarises(row: Row, group: list[Row], places: Sequence[int], kind: str) -> bool:
    if not group or kind not in _STATISTICS:
        return False
    for k in places:
        if is_missing(row.cells[k]) or is_summary_label(row.cells[k]):
            continue
        try:
            value, slack = _with_rounding(row.cells[k])
            terms, slacks = zip(*(_with_rounding(other.cells[k]) for other in group), strict=True)
        except InputError:
            return False
        slack += sum(slacks) if _STATISTICS[kind] is sum else max(slacks)
        slack += Fraction(sum(map(abs, terms)), 10**14)  # a sheet adds in float64
        if abs(_STATISTICS[kind](list(terms)) - value) > (0 if kind in ("min", "max") else slack):
            return False
    return True


def _with_rounding(cell: str) -> tuple[Fraction, Fraction]:
    """The value, and half a unit of its last decimal: a sheet adds more digits than it shows."""
    text = respelt(cell).replace(",", ".")
    value = read_exact(text, "cell")
    try:
        place = int(Decimal(text).as_tuple().exponent)
    except InvalidOperation:
        place = 0
    return value, Fraction(10) ** place / 2 if place < 0 else Fraction()
