"""How a result with ranges is worded, tabulated and drawn."""

import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import Result, figures, solve
from optimizer.reports.outlines import outline_of
from optimizer.reports.workbook import report_workbook
from optimizer.reports.xlsx.data_tables import data_tables
from optimizer.uncertainty.digits import chance, rough, span

# With a frequency of 0.1 to a factor of 3, the first option holds with Φ(0.158) = 56.3% and the second with 91.5%.
STUDY = {
    "kind": "layer-selection",
    "draws": 256,
    "options": [
        {"layer": "Trip", "name": "yearly", "type": "SIF", "pfd": 0.009, "cost": 1000},
        {"layer": "Trip", "name": "twice a year", "type": "SIF", "pfd": 0.004, "cost": 3000},
    ],
    "scenarios": [
        {
            "name": "Spill",
            "frequency": 0.1,
            "frequency_error_factor": 3,
            "tolerable_frequency": 1e-3,
            "layers": ["Trip"],
        }
    ],
}


@pytest.fixture(scope="module")
def result():
    return solve(STUDY)


def test_every_form_opens_with_how_sure_the_design_is(result):
    sentence = "meets every limit in 56% of cases; the design with cost 3,000 a year does in 91%"
    summary = openpyxl.load_workbook(io.BytesIO(report_workbook(result)))["summary"]
    for text in (result.to_text(), result._repr_html_(), str(list(summary.values))):
        assert sentence in text
        assert "OPTIMAL for the stated values" in text
        assert "twice a year, not yearly" in text
        assert "256 draws" in text
    assert outline_of(result).tone == "unproven"
    assert result.tables()["range_limits"][0]["chance"] == pytest.approx(0.5627, abs=0.005)


def test_the_tornado_runs_between_the_figure_at_each_end(result):
    low, high = figures(Result.model_validate(result.to_dict()))["tornado"].axes[0].patches
    assert [bar.get_x() + bar.get_width() for bar in (low, high)] == pytest.approx([0.0009 / 3, 0.0009 * 3])


def test_the_appendix_has_the_range_columns_and_counts_the_posteriors(result):
    made = result.model_copy(update={"study": result.study | {"posteriors": [{"shape": 2}] * 3}})
    inputs = {table.name: table.rows for table in data_tables(made)}
    assert inputs["input scenarios"][0]["frequency_error_factor"] == 3
    assert "input posteriors" not in inputs
    assert any(str(row["value"]).startswith("3 rows") for row in inputs["input study"])


@settings(max_examples=60, derandomize=True)
@given(st.integers(1, 65535))
def test_a_chance_is_never_overstated_and_never_all_or_none(count):
    text = chance(count / 65536)
    assert text not in ("0%", "100%")
    if text != "under 0.1%":
        assert 0 <= 100 * count / 65536 - float(text.removeprefix("over ").removesuffix("%")) < 1


def test_digits_tell_a_figure_from_one_and_from_its_neighbour():
    assert [rough(0.99998765), rough(123456.7), rough(None)] == ["0.999988", "123,000", "unbounded"]
    assert span(100012.3, 100048.9) == "100,012 to 100,049"
