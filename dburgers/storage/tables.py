"""CSV tables that keep every digit, and in which text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

# A spreadsheet takes text that starts like this for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class NumberText(str):
    """Text that spells a number, and may start with a sign."""


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A table of numbers and text. Text that a spreadsheet would run gets an apostrophe first."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        # Not isinstance, since a NumberText must keep its sign in front.
        writer.writerow(
            f"'{cell}" if type(cell) is str and cell.startswith(_FORMULA_STARTS) else cell
            for cell in row
        )
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark
