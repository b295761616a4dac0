import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dburgers as db
from dburgers.inputs.tables.table import read_table


def table_of(text, required=("x", "m"), wanted="[xms]"):
    Path("t.csv").write_text(text, encoding="utf-8")
    return read_table(Path("t.csv"), required, re.compile(wanted).fullmatch)


@pytest.mark.parametrize(
    "cell",
    [
        *("", "nan", "NaN", "-nan(ind)", "NaN32", "1.#QNAN", "-1.#IND00", "NA", "<NA>", "#N/A"),
        *("Inf", "-inf", "+Infinity", "-∞", "1//0", "missing", "None", "?", "--", "********"),
        *("Indeterminate", "ComplexInfinity", "Missing[]", "DirectedInfinity[-1]", "#NUM!"),
    ],
)
def test_a_missing_value_is_kept_and_is_no_number(cell):
    table = table_of(f"x,m\n1,2\n3,{cell}\n5\n")
    assert [table.is_missing("m", row) for row in range(3)] == [False, True, True]
    assert table.numbers("x") == [1, 3, 5]
    with pytest.raises(db.InputError, match=r"line 3: .*\bm\b"):
        table.number("m", 1)


EXPECTED = {"x": [Fraction(-5, 2), Fraction(1, 4)], "m": [Fraction(1, 2), Fraction(3, 2)]}
SPACED, COMMAS = "-2.5 0.5\n0.25 1.5\n", "-2.5,0.5\n0.25,1.5\n"
NUMBERED = "1 -2.5 0.5\n2 0.25 1.5\n"
LABELLED = "label,x,m\na,-2.5,0.5\nb,0.25,1.5\n"
WRITTEN = {
    "title above": "# x and m of a string\n# n = 2\n# id x m\n" + NUMBERED,
    "title as wide as the rows": "# x and m\n# id x m\n" + NUMBERED,
    "title without fillers": "# x m data\n# id x m\n" + NUMBERED,
    "title below": "# id x m\n# m versus x\n" + NUMBERED,
    "title, then a number": "# List of x and m\n# run 12\nx,m\n" + COMMAS,
    "plain title, then a number": "Run with m, x\n12\n\nx,m\n" + COMMAS,
    "title after the names": "# x m of the string\n" + SPACED,
    "long preamble": "# setting\n" * 300 + "x m\n" + SPACED,
    "comment below": '# x m\n## by hand, "quickly\n########\n' + SPACED,
    "lead-in": "# Columns: x, m\n" + COMMAS,
    "numbered names": "# 1:x 2:m\n" + SPACED,
    "blanks above commas": "# x m\n" + COMMAS,
    "blanks above padded commas": "# x m\n-2.5 , 0.5\n0.25 , 1.5\n",
    "commas above blanks": "# x, m\n" + SPACED,
    "blanks above semicolons": "# x m\n-2,5;0,5\n0,25;1,5\n",
    "blanks above decimal commas": "# x m\n-2,5 0,5\n0,25 1,5\n",
    "units": "# x [cm] m (kg / s)\n" + SPACED,
    "units with digits": "x [1e-3 m],m [1/s]\n" + COMMAS,
    "units after a slash": "x / cm  m / kg\n" + SPACED,
    "units as a column": "x m (note)\n-2.5 0.5 a\n0.25 1.5 b\n",
    "units row": "x,m\ncm,1/s\n" + COMMAS,
    "bracketed units row": "x m\n[furlong] [-]\n" + SPACED,
    "no units": "id,x,m\n,-,-\n1,-2.5,0.5\n2,0.25,1.5\n",
    "a range in a short row": "x range m error\n-2.5 1.5-2.5 0.5\n0.25 none 1.5 0.1\n",
    "legend": "# m: mass, x: place\n# x m a b\n-2.5 0.5 7 8\n0.25 1.5 7 8\n",
    "a column named like a filler": "x,and,m\n-2.5,7,0.5\n0.25,7,1.5\n",
    "a label of two lines": 'label,x,m\n"a\nb",-2.5,0.5\nc,0.25,1.5\n',
    "words for names": "Position,Mass\n" + COMMAS,
    "a ratio beside the names": "x,m,x/m,mass\n-2.5,0.5,-5,9\n0.25,1.5,0.17,9\n",
    "remarks": "x,m\n-2.5,0.5 # left, light\n0.25,1.5 ! right\n",
    "hash in a label": "label,x,m\nno #1,-2.5,0.5\nno #2,0.25,1.5\n",
    "optional note": "id x m note\n1 -2.5 0.5 left\n2 0.25 1.5\n",
    "numpy scalars": "x,m\nnp.float64(-2.5),0.5\n0.25,np.float32(1.5)\n",
    "numpy printed": "x m\n[[-2.5   0.5 ]\n [ 0.25  1.5 ]]\n",
    "pandas": '"","x","m"\n0,-2.5,0.5\n1,0.25,1.5\n',
    "pandas printed": "      x    m\n0 -2.50  0.5\n1  0.25  1.5\n",
    "markdown": "|  | x | m |\n|--:|---:|:---|\n| 0 | -2.5 | 0.5 |\n| 1 | 0.25 | 1.5 |\n",
    "Fortran": " ! m x\n 0.5000D+00-0.2500D+01\n 0.1500Q+01 0.2500E+00\n",
    "MATLAB": "% x m\n% saved\n  -2.5000000e+00\t   5.0000000e-01\t\n% more\n 0.25\t1.5\t\n",
    "MATLAB printed": "   x     m\n  ____  ___\n\n" + SPACED,
    "Mathematica": '(* by Put *)\n{{"x", "m"}, {-25.`20.*^-1,\n 1/2}, {0.2\\\n5`, 1.5``12}}\n',
    "Mathematica rows": "{x, m}\n{-5/2, 5*^-1}\n{1/4, 3/2}\n",
    "Julia": "x\tm\n-5//2\t5.0f-1\n1//4\t1.5f0\n",
    "Julia printed": " Row │ x m\n │ Float64 Float64\n───┼───\n 1 │ -2.5 0.5\n 2 │ 0.25 1.5\n",
    "R table": '"x" "m"\n"1" -2.5 0.5\n"2" 0.25 1.5\n',
    "R table with commas": '"id","x","m"\n"7","a",-2.5,0.5\n"3","b",0.25,1.5\n',
    "R table without quotes": "x\tm\na\t-2.5\t0.5\nb\t0.25\t1.5\n",
    "gnuplot": "\n# Curve 0 of 1, 2 points\n# x m\n-2.5 0.5  i\n\n\n0.25 1.5  o\n",
    "declared delimiter": "sep=:\nx:m\n-2.5:0.5\n0.25:1.5\n",
    "sheet": "sep=;\nx and m;;\n;;\n;x;m\n;cm;kg\na;-2,5;0,5\nb;0,25;1,5\n;;\nSumme;-2,25;2\n",
    "total": LABELLED + "Total,-2.25,2\n",
    "rounded total": LABELLED + "TOTAL:,-2.3,2\n",
    "total of one column": "x,m\n" + COMMAS + "Sum,2\n",
    "total first": "label,x,m\nTotal,-2.25,2\na,-2.5,0.5\nb,0.25,1.5\n",
    "subtotals": "n,x,m\na,-2.5,0.5\nSubtotal,,0.5\nb,0.25,1.5\nSubtotal,,1.5\nGrand total,,2\n",
    "statistics": LABELLED + "Mean,-1.125,1\nStd dev,1.9,0.7\nMax,0.25,1.5\n",
    "labels like statistics": "label,x,m\nmin,-2.5,0.5\nmax,0.25,1.5\n",
}


@pytest.mark.parametrize("text", WRITTEN.values(), ids=WRITTEN)
def test_tables_as_tools_write_them(text):
    table = table_of(text)
    assert {name: table.numbers(name) for name in table.columns} == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# x and m\n" + NUMBERED, "line 1: .* reads as a title"),
        ("# Values of x and m\n" + SPACED, "line 1: .* reads as a title"),
        ("# x m of the string\n" + NUMBERED, "line 1: .* reads as a title"),
        ("# m: mass, x: place\n1 2 3 4\n", "line 1: .* reads as a title"),
        ("# x m\n# m x\n" + SPACED, "line 2: this line and line 1 could both be the header"),
        ("# x m\n" + SPACED + "# m x\n1 2\n", "line 4: this is a second header"),
        ("x,m\n" + COMMAS + "x,m\n1,2\n", "line 4: this is a second header"),
        ("x m\n" + NUMBERED, "line 2: 3 values under 2 .* row numbers"),
        ("# x [cm] m\n" + NUMBERED, "line 2: 3 values under 2 column names"),
        ("# soliton id x m error\n1 -2.5 0.5 0.1\n", "line 1: there are 5 names"),
        ("  x    m  err\n1.0  2.0  0.1\n3.0       0.1\n", "line 3: a value is left blank"),
        ("x m err\n1\t2\t0.1\n3\t\t0.1\n", "line 3: the value of m is missing"),
        ("x,m,a\n1,2,b\0c\n", "not a text file"),
        ("x;m\n1,5\n", "line 2: the value of m is missing"),
        ('x,m,note\n1,2,"a\n3,4,b\n', "line 2: a quotation mark is not closed"),
        ('x,m,note\n1,2,"\n3,4,"\n', "line 2: a quotation mark is not closed"),
        ("x m\n   1.0e+03 *\n" + SPACED, "line 2: this is a scale factor"),
        ("x,m\nPi,Sqrt[2]\n" + COMMAS, "line 2: x: 'Pi' is not a number"),
        ("x,m\noops,1\n# x,m\n2,3\n", "line 2: x: 'oops' is not a number"),
        ("x,m,\noops,1\n# x,m\n2,3\n", "line 2: x: 'oops' is not a number"),
        ("x,m\n1,50 %\n", "line 2: m: '50 %' is not a number"),
        ("x,m\n1,2\n####,3\n", "line 3: x: '####' is not a number"),
        ("x m\n1 2 i\n3 0 u\n", "line 3: the value of m is missing"),
        ("{{x, m},\n {{1, 2}, {3, 4}}}", "line 2: lists are nested three deep"),
        ("{{x, m},\n {1, 2}", "line 2: the brackets do not match"),
        ("{{x, m},\n {1,\n 2},\n {3, a}}", "line 4: m: 'a' is not a number"),
        (LABELLED + "Total,7,2\n", "line 4: the row 'Total' looks like a summary"),
        (LABELLED + ",-2.25,2\n", "line 4: this row is the sum of those above"),
        ("id x m\n" + NUMBERED + "Razem -2.25 2\n", "line 4: this row is the sum"),
    ],
)
def test_a_table_in_doubt_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(db.InputError, match=message):
        table = table_of(text)
        table.numbers("x"), table.numbers("m")


@pytest.mark.parametrize("text", ["x,m\n1,1\n2,2\n3,3\n", "id,x,m\na,1,1\nb,2,2\nc,3,3\n"])
def test_a_row_that_happens_to_be_a_sum_is_data(text):
    assert table_of(text).numbers("x") == [1, 2, 3]


def test_a_lone_row_labelled_max_is_data():
    assert table_of("x,m,note\n1,2,a\n1,2,max\n").lines == [2, 3]


def trajectory_of(text):
    table = table_of(text, ("t", "x1", "m1"), r"t|[xm]\d+|loggap\d+")
    return {name: table.numbers(name) for name in table.columns}


@pytest.mark.parametrize(
    "header",
    ["time,x1,m1", "Time (s),X_1,M_1", "t/s,x1/m,m1/kg", "time_s,pos 1,mass 1", "t,x1,m1,time"],
)
def test_other_names_for_time(header):
    assert trajectory_of(f"{header}\n1,2,3\n") == {"t": [1], "x1": [2], "m1": [3]}


def test_a_unit_is_not_taken_for_a_column():
    found = trajectory_of("# t [s] x1 [m] m1 log_gap1\n1 2 3 4\n")
    assert found == {"t": [1], "x1": [2], "m1": [3], "loggap1": [4]}


def test_fortran_drops_the_e_only_in_a_table():
    found = table_of("x m\n-0.125+101 2.5-104\n")
    assert (found.number("x", 0), found.number("m", 0)) == (-125 * 10**98, Fraction(25, 10**105))
    with pytest.raises(db.InputError, match="not a number"):
        db.Solitons(["2.5-104"], [1])


@pytest.mark.parametrize("rows", [" 0 1 2\n 3 3\n 5 6 7\n 8 8\n", " 0 1 2 2*3\n 5 6 7 2*8\n"])
def test_list_directed_output_may_wrap_and_repeat(rows):
    found = trajectory_of("t x1 x2 m1 m2\n" + rows)
    assert found == {"t": [0, 5], "x1": [1, 6], "x2": [2, 7], "m1": [3, 8], "m2": [3, 8]}


def test_asterisks_may_touch_their_neighbours():
    table = table_of("t x1 m1\n0.0 1.0 2.0\n1.0********\n", ("t", "x1", "m1"), r"t|[xm]1")
    assert table.numbers("t") == [0, 1]
    assert table.is_missing("x1", 1) and table.is_missing("m1", 1)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", ", "])
@pytest.mark.parametrize("header", ["x m", "x,m", "x, m", "x\tm", "x and m\nx [m] m [kg]\nn = 5"])
def test_savetxt_with_any_header_and_delimiter(header, delimiter):
    generator = np.random.default_rng(3)
    values = generator.normal(size=(5, 2)) * 10.0 ** generator.integers(-200, 200, (5, 2))
    np.savetxt("saved", values, header=header, delimiter=delimiter, footer="end")
    table = table_of(Path("saved").read_text("utf-8"))
    assert [list(map(float, table.numbers(name))) for name in "xm"] == values.T.tolist()


@settings(max_examples=300)
@given(st.sampled_from(list(WRITTEN.values())), st.data())
def test_a_damaged_table_reads_or_names_its_file(text, data):
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text('{}[]()"#%*,; \t\n-1x', max_size=3))
    try:
        table = table_of(text[:start] + junk + text[start + data.draw(st.integers(0, 30)) :])
    except db.InputError as error:
        assert "t.csv" in str(error)
    else:
        assert len(table.columns["x"]) == len(table.columns["m"]) == len(table.lines) > 0
