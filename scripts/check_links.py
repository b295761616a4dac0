"""Fails if a built page links to a missing file or anchor, or loads anything from the network."""

import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.links: list[tuple[str, str]] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        found = dict(attrs)
        self.anchors.add(found.get("id"))
        self.links += [(tag, url) for key in ("href", "src") if (url := found.get(key))]


def faults(site: Path) -> Iterator[str]:
    pages = {path.resolve(): Page(path) for path in site.glob("*.html")}
    if not pages:
        yield f"{site} has no pages"
    for path, page in pages.items():
        for tag, url in page.links:
            parts = urlsplit(url)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if parts.netloc:
                if tag != "a":
                    yield f"{path.name} loads {url} from the network"
            elif not target.is_file():
                yield f"{path.name} links to the missing file {url}"
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{path.name} links to the missing anchor {url}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
