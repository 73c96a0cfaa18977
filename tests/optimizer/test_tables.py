from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ConfigDict, Field

from optimizer import InputError, Row
from optimizer.reading.conventions import Conventions
from optimizer.reading.grids import frame_grid
from optimizer.reading.headers import Vocabulary
from optimizer.reading.tables import interpret, validated_rows
from optimizer.reading.workbooks import file_grid
from problems.core.schema import Amount, Count, Duration, Flag, Name, Probability, Rate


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
    mttr: Duration | None = None
    failure_rate: Rate | None = None
    source: Name | None = Field(None, alias="from")


class Open(Row):
    model_config = ConfigDict(extra="allow")
    name: Name


def read_table(path, row, time_unit="hour", **keys):
    conventions = Conventions(**keys)
    table = interpret(file_grid(path, Vocabulary(row).knows, conventions.encoding), row, conventions, time_unit)
    return validated_rows(table, row), table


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
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        "Pump list, site 2\nExported 3/4/2025\n\n" + CLEAN,
        CLEAN.replace("0.25", "25%").replace("1200", '"$1,200.00"'),
        CLEAN.replace("pfd", "PFDavg (%)").replace("0.25", "25").replace("name", "Component"),
        CLEAN.replace(",", ";").replace("0.25", "0,25").replace("1200", "1.200").replace("1.5", "1,5"),
        CLEAN.replace("1200", "1 200").replace("0.25", "2.5 x 10^-1"),
        CLEAN.replace("0.25", "۰٫۲۵").replace("1200", "١٬٢٠٠"),
        CLEAN.replace("pfd", "RRF").replace("0.25", "4"),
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
        *(
            ("renewed", cell, date(2025, 4, 23))
            for cell in (
                *("23/04/2025", "4/23/25", "23.04.2025", "2025/4/23", "20250423", "45770", "23-Apr-25", "۲۰۲۵/۰۴/۲۳"),
                *('"April 23, 2025"', "23rd April 2025", "4/23/2025 2:30 PM", "2025-04-23 14:30"),
            )
        ),
        ("mttr", "6 months", 4380),
        ("mttr", "90 min", 1.5),
        ("failure_rate", "2.4 per 1e6 h", 2.4e-6),
        ("failure_rate", "50 FIT", 5e-8),
        ("failure_rate", "8.76/yr", 0.001),
        ("layers", "a|b", ["a", "b"]),
        ("periods", '"30, 45"', [30, 45]),
    ],
)
def test_cells_take_the_declared_type(read, column, cell, value):
    assert read(f"name,{column}\nA,{cell}")[0] == [{"name": "A", column.replace("from", "source"): value}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name,unit_cost\nA,"1,234"', "row 2, column unit_cost: '1,234' may have a decimal mark"),
        ("name;unit_cost\nA;1,234", "'1,234' may have a decimal mark"),
        ("name;unit_cost\nA;1.234", "Set decimal ="),
        ('name,periods\nA,"1,234"', "one number or several"),
        ("name,unit_cost\nA,1,234", "row 2: the row has 3 cells"),
        ("name,pfd,unit_cost\nA,1", "row 2: the row has 2 cells"),
        ("name,unit_cost\nA,1_0", "not a number"),
        ("name,pfd\nA,NaN", "not a number"),
        ("name,unit_cost\nA,1e999", "not a finite number"),
        ("name,count\nA,2.5", "not a whole number"),
        ("name,renewed\nA,03/04/2025", "Set date_order"),
        ("name,installed\nA,maybe", "neither yes nor no"),
        ("name,pdf\nA,0.1", "Did you mean 'pfd'"),
        ("name,pfd,PFD\nA,0.1,0.2", "appears twice"),
        ("pfd\n0.1", "'name' is missing"),
        ("Report\ntitle\nA", "names a known column"),
        ('name\n"A\nB', "row 2: the row cannot be split"),
        ("name,unit_cost\nA,1\nTotal,7", "labelled as totals, but holds no sums"),
        ("name,unit_cost (k$)\nA,1", "are not converted"),
        ("name,unit_cost\nA,3 days", "has a unit that does not suit it"),
        ("name,mttr (furlongs)\nA,3", "is not a unit of this column"),
        ("name,mttr (per h)\nA,3", "is not a unit of this column"),
        ("name,mttr\nA,3 m", "known unit"),
        ("name,unit_cost\nA,12.34.5", "not a number"),
        ("name,renewed\nA,1403/01/15", "Gregorian"),
        ("name,renewed\nA,13/04/2025\nB,04/13/2025\nC,03/04/2025", "row 4, column renewed"),
        ("name\nPompe é è".encode() + b"\xff", "line 2: the text is not valid UTF-8"),
        ("", "empty"),
        ("name" + ",x" * 1000, "more than 1,000 columns"),
        pytest.param("name" + "\nA" * 1_000_040, "more than 1,000,000 rows", id="rows"),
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


@pytest.mark.parametrize(
    ("header", "key", "value"),
    [
        ("MTTR (h)", "mttr", 2),
        ("MTTR [weeks]", "mttr", 336),
        ("mttr_minutes", "mttr", 1 / 30),
        ("Failure rate (per 10^6 h)", "failure_rate", 1.152e-3),
        ("lambda (FIT)", "failure_rate", 1.152e-6),
        ("MTBF (hours)", "failure_rate", 0.5),
    ],
)
def test_a_unit_in_a_header_is_converted(read, header, key, value):
    assert read(f"name,{header}\nA,48", time_unit="day")[0] == [{"name": "A", key: pytest.approx(value)}]


@pytest.mark.parametrize(
    ("cells", "keys", "column", "first"),
    [
        (["1,234", "0,5"], {}, "unit_cost", 1.234),
        (["1,234", "0.5"], {}, "unit_cost", 1234),
        (["1,234", "1,000,000"], {}, "unit_cost", 1234),
        (["1,234"], {"decimal": ","}, "unit_cost", 1.234),
        (["1.234"], {"decimal": ","}, "unit_cost", 1234),
        (["03/04/2025", "13/04/2025"], {}, "renewed", date(2025, 4, 3)),
        (["03/04/2025", "04/13/2025"], {}, "renewed", date(2025, 3, 4)),
        (["03/04/2025"], {"date_order": "mdy"}, "renewed", date(2025, 3, 4)),
    ],
)
def test_the_column_or_a_key_settles_what_is_open(read, cells, keys, column, first):
    assert read(f"name;{column}\n" + "".join(f"A;{cell}\n" for cell in cells), **keys)[0][0][column] == first


@pytest.mark.parametrize(("name", "page"), [("Pompe é", "cp1252"), ("پمپ تغذيه", "cp1256"), ("Насос котла", "cp1251")])
def test_a_code_page_is_read_and_said(read, name, page):
    rows, warnings = read(f"name\n{name}".encode(page))
    assert rows == [{"name": name}]
    assert f"was read as {page}" in warnings[0]
    assert read(f"name\n{name}".encode(page), encoding=page) == (rows, [])


@pytest.mark.parametrize("totals", ["Total,0.25,1201.5", "TOTAL:,,1201.5", ",0.25,1201.5", "Total"])
def test_a_totals_row_is_left_out_and_said(read, totals):
    assert read(CLEAN + totals) == (read(CLEAN)[0], ["t.csv, row 4: ignored, since it is a row of totals."])
