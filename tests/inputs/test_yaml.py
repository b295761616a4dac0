import random
from pathlib import Path

import pytest
import yaml

import dburgers as db
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml
from dburgers.inputs.document import read_document

REST = {"solitons": {"x": [0], "m": [1]}, "time": {"end": 1}}
PIECES = [
    *"\xa0\xa0\xa0   ::,-#'\"\\\n\t\r\0\x1a\x7f\x85\u2028\u2029\u202f\u3000\ufeff\uffff",
    *"aλ😀[]{}&*!|>%@?~",
    *("```", "---", "null", "<<", "\nname: ", "\nsweep:", "word " * 19, "w" * 97),
]


def document(text):
    Path("c.yaml").write_text(text, encoding="utf-8")
    return read_document(Path("c.yaml"))


@pytest.mark.parametrize(
    "text",
    [
        "a: &a {p: A, q: A}\nb: &b {q: B, r: B, s: B}\nc: {s: C, <<: [*a, *b]}",
        "a: &a {p: A}\nb: &b {<<: *a, q: B}\nc:\n  <<:\n  - {q: C}\n  - *b\n  - {p: D, r: D}",
        "a: &a {p: {q: A}}\nb: &b {p: {r: B}}\nboth: &both [*a, *b]\nc: {<<: *both}",
        "c: {<<: [], p: C}",
    ],
)
def test_merges_agree_with_pyyaml(text):
    assert document(text).data == yaml.safe_load(text)


@pytest.mark.parametrize("value", ["[a, b]", "3", "[[{p: 1}]]", ""])
def test_only_mappings_merge(value):
    with pytest.raises(db.InputError, match=r"line 2: << takes .*\*a"):
        document(f"time:\n  <<: {value}\n")


def test_any_name_survives_the_config_that_we_write():
    generator = random.Random(1)
    for _ in range(600):
        name = "".join(generator.choices(PIECES, k=generator.randint(1, 7)))
        text = as_yaml(Config.read({"name": name, **REST}).resolved())
        # Saved results and the folders of sweeps rely on PyYAML's own spelling.
        assert text.startswith(yaml.safe_dump({"name": name}, allow_unicode=True, width=100))
        assert Config(document(text)).name == name


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("name: Run:\xa0one", "Run:\xa0one"),
        ("name: a,\xa0b -\xa0c", "a,\xa0b -\xa0c"),
        ("name: 'a\x85  b\u2028  c'", "a\x85b\u2028c"),
        ("name:\xa0pasted\n  \xa0# comment", "pasted"),
    ],
)
def test_blanks_are_kept_in_the_name_and_mended_elsewhere(written, name):
    assert document(written + "\ntime:\n\xa0 end:\xa01\n").data == {
        "name": name,
        "time": {"end": "1"},
    }


@pytest.mark.parametrize(("written", "name"), [("a,\xa0b", "a, b"), ("a:\xa0b", "a:\xa0b")])
def test_a_sweep_keeps_the_name_that_its_folders_were_made_from(written, name):
    assert document(f"name: {written}\nsweep: {{time.end: [1]}}").data["name"] == name
