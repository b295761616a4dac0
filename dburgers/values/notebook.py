"""The small tables that objects show in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from dburgers.values.arrays import Array
from dburgers.values.text import figures

_MOST_ROWS = 10  # more would show more of a list, and push the next cell off the screen


def ends(count: int, most: int = _MOST_ROWS) -> list[int | None]:
    """The indices to show of a list: of a long one, both ends, with None between them."""
    if count <= most:
        return [*range(count)]
    half = most // 2
    return [*range(half), None, *range(count - half, count)]


def html_table(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str] | None],
    notes: Iterable[str] = (),
) -> str:
    """A row that is None stands for those that are left out."""
    ellipses = ["⋮"] * len(header)
    head = _html_row("th", header)
    body = "".join(_html_row("td", row or ellipses) for row in rows)
    paragraphs = "".join(f"<p>{_as_text(note)}</p>" for note in notes if note)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_as_text(title)}</b></p>'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{paragraphs}</div>"
    )


def _html_row(tag: str, cells: Sequence[str]) -> str:
    elements = "".join(f"<{tag}>{_as_text(cell)}</{tag}>" for cell in cells)
    return f"<tr>{elements}</tr>"


def numbered_table(
    title: str, columns: Mapping[str, Array], facts: Mapping[str, float | None]
) -> str:
    """Columns of equal length, above those of the facts that are not zero."""

    def row(k: int) -> list[str]:
        return [str(k + 1), *(figures(values[k]) for values in columns.values())]

    first_column = next(iter(columns.values()))
    rows = [None if k is None else row(k) for k in ends(len(first_column))]
    note = ", ".join(f"{key} = {figures(value)}" for key, value in facts.items() if value)
    return html_table(title, ["k", *columns], rows, [note])


def _as_text(text: str) -> str:
    """A notebook would typeset what stands between two dollar signs of one element."""
    return escape(text).replace("$", "<span>$</span>")
