"""A report on paper, and the inputs that close it."""

import re

from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import solve
from optimizer.reports.outlines import outline_of
from optimizer.reports.paging import PORTRAIT, css_string, in_parts, width_of
from optimizer.results.tables import Table


@settings(max_examples=60, derandomize=True)
@given(st.text(st.sampled_from("</style>\"'\\;{} a1fé漢"), max_size=30))
def test_text_in_a_margin_reads_back_and_can_end_nothing(text):
    inside = css_string(text)[1:-1]
    assert re.fullmatch(r"(?:[A-Za-z0-9 ]|\\[0-9a-f]+ )*", inside)
    assert re.sub(r"\\([0-9a-f]+) ", lambda found: chr(int(found[1], 16)), inside) == text


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.integers(1, 60), min_size=1, max_size=40))
def test_the_parts_of_a_wide_table_fit_and_hold_each_column_once(lengths):
    row = {"name": "Pump"} | {f"c{at}": "x" * length for at, length in enumerate(lengths)}
    parts = in_parts(Table("Wide", [row]), PORTRAIT)
    assert all(width_of(part) <= PORTRAIT and part.rows[0]["name"] == "Pump" for part in parts)
    assert [cell for part in parts for cell in list(part.rows[0].items())[1:]] == list(row.items())[1:]


def test_inputs_have_labels_units_and_a_row_for_each_path():
    units = [{"subsystem": name, "name": "unit", "failure_rate": 1 / 3000, "cost": 1234.56} for name in "ABC"]
    study = {"kind": "redundancy", "components": units, "paths": [["A", "B"], ["C"]], "mission_time": 17520}
    tables = outline_of(solve(study | {"limits": {"cost": 4000}, "max_units": 1})).inputs
    lines = [" ".join(line.split()) for table in tables for line in table.to_text().splitlines()]
    assert {"1 A; B", "2 C", "Mission time 2 years", "Limits: cost 4,000", "A unit 0.0003333 1,234.56"} <= set(lines)
    assert any("Failure rate (per hour)" in line for line in lines)
