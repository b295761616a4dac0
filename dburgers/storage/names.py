"""What the files of a report are called. The command line needs this before it loads matplotlib."""

from collections.abc import Iterable

from dburgers.values.reading import read_choice, read_list

PAGE = "report.html"
FORMATS = ("png", "pdf", "svg")


def read_formats(formats: str | Iterable[str]) -> set[str]:
    """The formats of the figures. PNG is always among them."""
    asked = [read_choice(kind, "format", FORMATS) for kind in read_list(formats, "format")]
    return {"png", *asked}
