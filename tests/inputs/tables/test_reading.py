import tracemalloc
from fractions import Fraction
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import dburgers as db
from dburgers.inputs.config import Config
from dburgers.inputs.config_text import as_yaml

SOLITONS = "solitons: {x: [0, 1], m: [1, 2]}\n"
TIME = "time: {end: 1}\n"
CLEAN = db.Solitons(["-1.5", "0", "2.25"], ["1", "0.5", "2"])


def read(content, table=None):
    Path("c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    if table is not None:
        Path("t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    config = Config.read("c.yaml")
    config.require_runnable()
    return config


def read_csv(table):
    return read("solitons: {file: t.csv}\n" + TIME, table).solitons


def test_numbers_that_yaml_would_misread():
    config = read(
        "solitons: {x: [09, 010, 1e2, 1.0e3], m: [-.5, .5, 1/3, −2/3]}\n"
        "time: {end: 1.0e1}\nsolver: {rtol: 1e-10}"
    )
    assert config.solitons.x.tolist() == [9, 10, 100, 1000]
    assert config.solitons.exact_m == tuple(map(Fraction, ["-1/2", "1/2", "1/3", "-2/3"]))
    assert (config.times[-1], config.solver.rtol) == (10, 1e-10)


@pytest.mark.parametrize("name", ["2024", "no", "1.10", "010", "2024-01-02", "λ ≠ 日本語"])
def test_a_name_stays_as_typed_also_in_the_resolved_config(name):
    config = read(f"name: {name}\nsolver: {{method: dop853}}\ncheck:\n" + SOLITONS + TIME)
    assert (config.name, config.solver.method) == (name, "DOP853")
    assert read(as_yaml(config.resolved())).name == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLITONS + "time: {end: 1:10}", "line 2: time.end: '1:10' is not a number"),
        ("solitons: {x: [0, 1], m: [yes, 1]}\n" + TIME, r"solitons.m\[0\]: 'yes' is not a number"),
        ("solitons: {x: [0,5, 1,5], m: [1, 2]}\n" + TIME, "'0,5' looks like a decimal comma"),
        ("solitons: {x: [0,5, 1,5], m: [1,5, 2,5]}\n" + TIME, "decimal comma"),
        (SOLITONS + "time: {end: 0,5}", "with a point"),
        (SOLITONS + "time:\n  end: 0,5", "line 3.*with a point"),
        (SOLITONS + "time: {end:3}", "space after the colon"),
        (
            SOLITONS + "time:\n  end: 1\n  end: 2",
            "c.yaml, line 4: time.end is given twice, first on line 3",
        ),
        (
            SOLITONS + "time:\n  end: 1\n  sampels: 2",
            "c.yaml, line 4: time.sampels: unknown key.*mean samples",
        ),
        (SOLITONS + TIME + "rtol: 1e-3", "in the section solver, as solver.rtol"),
        ("solitons: {x: [0, 1], m: [1]}\n" + TIME, r"line 1: solitons.m: \[1.0\] has 1 values"),
        (
            "solitons: {x: [1, 1], m: [1, 2]}\n" + TIME,
            "solitons.x: two solitons share the position 1",
        ),
        ("solitons: {x: [0, 1], m: [1, .nan]}\n" + TIME, "'.nan' is not a finite number"),
        ("solitons: {x: [0, 1]}\n" + TIME, "solitons.m: this is missing"),
        (
            "spectrum: {eigenvalues: [1], residues: [2], M: 1}\n" + TIME,
            r"spectrum.residues\[0\]: 2 must",
        ),
        (SOLITONS + "random: {n: 3}\n" + TIME, "exactly one"),
        (SOLITONS, "time: give end"),
        (SOLITONS + "time: {at: [1], end: 2}", "either at"),
        (SOLITONS + "time: 3", "time: '3' is not a set"),
        (SOLITONS + "time: {end: .inf}", "not a finite number"),
        (SOLITONS + "time: {end: 1e12}", "past the limit"),
        (SOLITONS + "time: {end: 1, samples: 2.5}", "whole number"),
        (SOLITONS + TIME + "solver: {atol: 0}", "line 3: solver.atol: 0 must be at least"),
        (SOLITONS + TIME + "solver: {rtol: .nan}", "solver.rtol"),
        (SOLITONS + TIME + "solver: {rtol: 1e-16}", "solver.rtol: 1e-16 must"),
        ("random: {n: 50000}\nsolver: {method: Radau}\n" + TIME, "solver.method: Radau needs"),
        ("solitons: {file: none.csv}\n" + TIME, "none.csv: there is no such file"),
        (SOLITONS + "time:\n\tend: 1", "line 3.*not tabs"),
        (SOLITONS + TIME + "---\nname: b", "second YAML document"),
        (SOLITONS + "time: !!python/object:os.system {}", "tag"),
        ("[1, 2]", "the config"),
        ("", "empty"),
        ("name: Солитоны".encode("cp1251"), "save it as UTF-8"),
        ("name: café".encode() + b"\xeb", "save it as UTF-8"),
        ("# only this\n", "empty"),
        (b"PK\x03\x04\x00\x00\x81\x00\x00", "not a text file"),
    ],
)
def test_errors_name_their_cause(text, message):
    with pytest.raises(db.InputError, match=message):
        read(text)


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}]\n" for k in range(40)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solitons: &a {x: *a}", "refers to itself"),
        (LAUGHS, "aliases expand"),
        ("a: " + "[" * 100_000, "nest"),
        ("random: {n: 1e7}\ntime: {end: 1, samples: 1e6}", "limits.values"),
    ],
    ids=["loop", "laughs", "deep", "huge"],
)
def test_hostile_sizes_are_refused_in_little_memory(text, message):
    tracemalloc.start()
    try:
        with pytest.raises(db.InputError, match=message):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_folder_is_no_config():
    with pytest.raises(db.InputError, match="folder"):
        db.run(".")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_tabs(encoding, newline):
    text = "name: café\t# tab\n\t# tab\nsolitons:\t\n\xa0 x:\xa0&v [1,2]\n  m: *v\n" + TIME
    config = read(text.replace("\n", newline).encode(encoding))
    assert (config.name, config.solitons) == ("café", db.Solitons([1, 2], [1, 2]))


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("{end: 0, samples: 2}", [0, 0]),
        ("{end: 2, samples: 1}", [2]),
        ("{start: 1, end: -1, samples: 3}", [1, 0, -1]),
        ("{at: [1, -0.5, 1, 0]}", [1, -0.5, 1, 0]),
        ("{start: 0.1, end: 0.3, samples: 3}", [0.1, 0.2, 0.3]),
    ],
)
def test_unusual_times_run(time, expected):
    result = db.run(read(f"{SOLITONS}time: {time}"))
    assert result.passed and result.t.tolist() == expected


@pytest.mark.parametrize(
    "table",
    [
        "x;m\n-1,5;1\n0;0,5\n2,25;2\n",
        "x\tm\r\n-1,5\t1\r\n0\t0,5\r\n2,25\t2".encode("utf-16"),
        "  x     m\n-1.5  1\n 0    .5\n2.25\t2\n",
        "Table of x and m\nmade by hand, today\n\nM,X\n1,-1.5\n\n,\n0.5,0\n2,2.25\n\n",
        'sep=,\n"x","m",\n"−1,5","1",\n"0","0,5",\n"2,25","2",\n',
        "```csv\nx,m\n-1.5,1\n0,.5\n2.25,2\n```\n",
        "# x m\n-1.5e+00 1\n# a comment\n0 1/2\n2.25 2\n",
        ',x (cm),m [kg],note\n0,-1.5,1,a\n1,0,0.5\n2,2.25,2,"b,\nc"\n',
    ],
)
def test_tables_as_people_save_them(table):
    assert read_csv(table) == CLEAN


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,m\n0,5,1\n", "line 2: 3 values under 2 column names"),
        ("x\tm\n1,234\t1\n", "'1,234' is ambiguous"),
        ("x;m\n1.234;1\n", "'1.234' is ambiguous"),
        ("x;m\n1,5;1\n2.5;1\n", "one decimal mark"),
        ("0,1\n1,2\n", "no header row"),
        ("x,m,X\n0,1,2\n", "two columns named x"),
        ("x,m\n0,1\n1,\n", "line 3: the value of m is missing"),
        ("x,m\n0,1\n#DIV/0!,2\n", "line 3: x: '#DIV/0!' is not a number"),
        ("x,m\n0,1\n0,2\n", "t.csv: x: two solitons share"),
        ("x,m\n", "no rows"),
    ],
)
def test_tables_that_cannot_be_trusted(table, message):
    with pytest.raises(db.InputError, match=message):
        read_csv(table)


_numbers = st.floats(-1e30, 1e30).filter(lambda v: v == 0 or abs(v) > 1e-30)
_rows = st.lists(
    st.tuples(_numbers, _numbers), min_size=1, max_size=6, unique_by=lambda row: row[0]
)


@given(
    _rows,
    st.sampled_from([",.", ";,", "\t.", "\t,", " .", "|."]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_table_reads_back(rows, marks, encoding):
    lines = [marks[0].join(f"{v:.17e}".replace(".", marks[1]) for v in row) for row in rows]
    Path("t.csv").write_bytes("\n".join([f"x{marks[0]}m", *lines]).encode(encoding))
    found = Config.read({"solitons": {"file": "t.csv"}}).solitons
    assert list(zip(found.x, found.m, strict=True)) == sorted(rows)


@given(_rows, st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1), st.booleans())
def test_a_mapping_its_yaml_and_its_resolved_config_agree(rows, name, flow):
    x, m = map(list, zip(*rows, strict=True))
    data = {"name": name, "solitons": {"x": x, "m": m}, "time": {"end": 0}}
    resolved = Config.read(data).resolved()
    assert read(yaml.safe_dump(data, default_flow_style=flow)).resolved() == resolved
    assert read(as_yaml(resolved)).resolved() == resolved


@given(st.data())
def test_damaged_files_read_or_give_an_input_error(data):
    for reader, text in ((read, SOLITONS + TIME), (read_csv, "x;m\n0,5;1\n2;3\n")):
        at = data.draw(st.integers(0, len(text)))
        junk = data.draw(
            st.binary(max_size=3) | st.text('[]{}:,&*!-?"\n\t#e.', max_size=3).map(str.encode)
        )
        try:
            found = reader(text[:at].encode() + junk + text[at + 1 :].encode())
        except db.InputError as error:
            assert "c.yaml" in str(error)
        else:
            assert isinstance(found, Config | db.Solitons)
