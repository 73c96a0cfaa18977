from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ConfigDict, Field

from optimizer import InputError, Row
from optimizer.reading.grids import frame_grid
from optimizer.reading.tables import interpret, read_table
from problems.schema import Amount, Count, Flag, Name, Probability


class Item(Row):
    name: Name
    pfd: Probability | None = None
    unit_cost: Amount = 0.0
    count: Count = 1
    installed: Flag = False
    policy: Literal["age", "minimal-repair"] = "age"
    renewed: date | None = None
    layers: list[Name] = Field(default_factory=list)
    periods: list[Amount] = Field(default_factory=list)
    source: Name | None = Field(None, alias="from")


class Open(Row):
    model_config = ConfigDict(extra="allow")
    name: Name


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, row=Item, **keys):
        path = (tmp_path / "t.csv").relative_to(tmp_path)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        rows, table = read_table(path, row, **keys)
        return [row.model_dump(exclude_unset=True) for row in rows], table.warnings

    return read


CLEAN = "name,pfd,unit_cost\nPompe é,0.25,1200\nNA,,1.5\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("name,pfd,unit_cost", " NAME , Pfd,Unit Cost "),
        "\n" + CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("Pompe é", "Pompe\xa0é\u200b"),
    ],
)
def test_saved_forms_read_alike(read, content):
    assert read(content) == (
        [{"name": "Pompe é", "pfd": 0.25, "unit_cost": 1200}, {"name": "NA", "unit_cost": 1.5}],
        [],
    )


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("from", "001", "001"),
        ("from", "1E5", "1E5"),
        ("count", "3.0", 3),
        ("installed", "YES", True),
        ("installed", "0", False),
        ("policy", "Minimal Repair", "minimal-repair"),
        ("renewed", "2025-04-03", date(2025, 4, 3)),
        ("layers", '"a, b; 007"', ["a, b", "007"]),
        ("layers", "a|b", ["a", "b"]),
        ("periods", '"30, 45"', [30, 45]),
    ],
)
def test_cells_take_the_declared_type(read, column, cell, value):
    assert read(f"name,{column}\nA,{cell}")[0] == [{"name": "A", column.replace("from", "source"): value}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name\né".encode("cp1252"), "line 2: the text is not UTF-8"),
        ("name\nA".encode("utf-16-le"), "no byte-order mark"),
        ('name,unit_cost\nA,"1,234"', "row 2, column unit_cost: '1,234' has a separator"),
        ("name;unit_cost\nA;1,234", "'1,234' has a separator"),
        ("name;unit_cost\nA;1.234", "may separate thousands"),
        ("name;pfd;unit_cost\nA;0,5;1.234", "may separate thousands"),
        ('name,periods\nA,"1,234"', "one number or several"),
        ("name,unit_cost\nA,1,234", "row 2: the row has 3 cells"),
        ("name,pfd,unit_cost\nA,1", "row 2: the row has 2 cells"),
        ("name,unit_cost\nA,1_0", "not a number"),
        ("name,pfd\nA,NaN", "not a number"),
        ("name,unit_cost\nA,1e999", "not a finite number"),
        ("name,count\nA,2.5", "not a whole number"),
        ("name,renewed\nA,03/04/2025", "year-month-day"),
        ("name,installed\nA,maybe", "neither yes nor no"),
        ("name,pdf\nA,0.1", "Did you mean 'pfd'"),
        ("name,count (pcs)\nA,1", "Did you mean 'count'"),
        ("name,pfd,PFD\nA,0.1,0.2", "appears twice"),
        ("pfd\n0.1", "'name' is missing"),
        ("Report\nname\nA", "names no known column"),
        ('name\n"A\nB', "row 2: the row cannot be split"),
        ("name,unit_cost\nA,1\nTotal,1", "row of totals"),
        ("", "empty"),
        ("name" + ",x" * 1000, "more than 1,000 columns"),
        pytest.param("name" + "\nA" * 1_000_002, "more than 1,000,000 rows", id="rows"),
    ],
)
def test_what_is_not_certain_is_refused(read, content, message):
    with pytest.raises(InputError) as caught:
        read(content)
    assert message in str(caught.value)


def test_all_faults_come_at_once_with_spreadsheet_rows(read):
    with pytest.raises(InputError) as caught:
        read("name,PFD\nA,low\n\nB,1.5\nC\n")
    places = sorted(fault.place for fault in caught.value.faults)
    assert places == ["t.csv, row 2, column PFD", "t.csv, row 4, column PFD", "t.csv, row 5"]


def test_undeclared_columns(read):
    rows, warnings = read("name,remarks,pdf\nA,new,a.pdf", ignore_columns=["PDF"])
    assert rows == [{"name": "A"}]
    assert [warning.split(":")[0] for warning in warnings] == ["t.csv, column remarks"]
    assert read("name,Weight,maker\n1,2,Acme", Open) == ([{"name": "1", "weight": 2, "maker": "Acme"}], [])


def test_dataframe_cells():
    frame = pd.DataFrame(
        {
            "name": [101, 102],
            "count": [2.0, np.nan],
            "installed": [np.True_, pd.NA],
            "renewed": pd.to_datetime(["2025-04-03", None]),
            "layers": [("a", "b"), None],
        }
    ).set_index("name")
    rows = interpret(frame_grid(frame, "frame"), Item).rows
    first = {"name": "101", "count": 2, "installed": True, "renewed": date(2025, 4, 3), "layers": ["a", "b"]}
    assert rows == [first, {"name": "102"}]
    assert type(rows[0]["count"]) is int


@given(st.text('0123456789eE+-.,;|"\n\t Aé۵', max_size=30), st.sampled_from(list(Item.model_fields)[1:]))
def test_damaged_cells_are_read_or_refused(tmp_path_factory, text, column):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(f"name;{column}\nA;{text}", encoding="utf-8")
    try:
        assert read_table(path, Item)[0][0].name == "A"
    except InputError as error:
        assert all(fault.place.startswith(str(path)) and fault.fix for fault in error.faults)
