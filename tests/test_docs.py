import re
import runpy
from pathlib import Path

import pytest
import yaml

import dburgers as db
from tests import tutorial
from tests.oracles import ROOT


def test_the_tutorial_does_what_it_says(cli):
    tutorial.follow(cli)
    quoted = yaml.safe_load(re.search(r"```yaml\n(.*?)```", tutorial.TEXT, re.DOTALL)[1])
    assert quoted.items() <= yaml.safe_load(Path("three_solitons.yaml").read_bytes()).items()
    assert db.load("results/three_solitons-4").collisions and Path("chase.png").is_file()


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_the_gallery_has_each_example_as_it_is(path):
    page = (ROOT / "docs/gallery.md").read_text("utf-8")
    assert path.read_text("utf-8").partition("\n")[2] in page, "run scripts/gallery"
    assert f"examples/{path.stem}.png" in page


def test_the_source_points_to_pages_that_exist():
    texts = (path.read_text("utf-8") for path in ROOT.glob("dburgers/**/*.py"))
    pages = {name for text in texts for name in re.findall(r"docs/[\w-]+\.md", text)}
    assert pages and [name for name in pages if not (ROOT / name).is_file()] == []


def test_the_link_check_finds_each_kind_of_fault():
    faults = runpy.run_path(str(ROOT / "scripts/check_links.py"))["faults"]
    good = (
        '<p id="here"><a href="#here"></a><a href="a.html"></a><a href="https://example.org"></a>'
    )
    Path("a.html").write_text(good)
    assert list(faults(Path())) == []
    bad = '<a href="a.html#there"></a><img src="b.png"><script src="//example.org/c.js"></script>'
    Path("b.html").write_text(bad)
    found = list(faults(Path()))
    assert [re.search("anchor|file|network", fault)[0] for fault in found] == [
        "anchor",
        "file",
        "network",
    ]


def test_the_reference_has_every_public_name():
    listed = re.findall(
        r"auto\w+:: dburgers\.(\w+)", (ROOT / "docs/reference.md").read_text("utf-8")
    )
    assert sorted(listed) == sorted(db.__all__)
