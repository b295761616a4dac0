import re
from pathlib import Path

import pytest

import dburgers as db
from dburgers.runs.reading.table import read_table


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
