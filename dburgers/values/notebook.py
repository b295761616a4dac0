"""The small tables that objects show in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from dburgers.values.arrays import Array
from dburgers.values.text import figures

_MOST_ROWS = 10


def ends(count: int, most: int = _MOST_ROWS) -> list[int | None]:
    """The indices to show of a list: of a long one, both ends, with None between them."""
    half = most // 2
    return [*range(count)] if count <= most else [*range(half), None, *range(count - half, count)]


def html_table(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str] | None],
    notes: Iterable[str] = (),
) -> str:
    """A row that is None stands for those that are left out."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_as_text(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row or "⋮" * len(header)) for row in rows)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_as_text(title)}</b></p>'
        f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        f"{''.join(f'<p>{_as_text(note)}</p>' for note in notes if note)}</div>"
    )


def numbered_table(
    title: str, columns: Mapping[str, Array], facts: Mapping[str, float | None]
) -> str:
    """Columns of equal length, above those of the facts that are not zero."""
    rows = (
        None if k is None else [str(k + 1), *(figures(values[k]) for values in columns.values())]
        for k in ends(len(next(iter(columns.values()))))
    )
    note = ", ".join(f"{key} = {figures(value)}" for key, value in facts.items() if value)
    return html_table(title, ["k", *columns], rows, [note])


def _as_text(text: str) -> str:
    """A notebook would typeset what stands between two dollar signs of one element."""
    return escape(text).replace("$", "<span>$</span>")
