"""How the kinds that design a system read, alone and along fronts, sweeps, ranges and comparisons."""

import pytest

import optimizer
from optimizer.comparison.text import column_texts
from optimizer.fronts.text import points_table
from optimizer.pictures.gallery import pictures_of
from optimizer.results.design_tables import design_tables
from optimizer.results.tables import column_names
from optimizer.sweeps.result import curve_table
from optimizer.uncertainty.digits import Gauge
from problems.core.quantities import Quantity
from problems.core.registry import display_of
from problems.core.units import Units

FIRST_PICTURES = {
    "boiler-air": "downtime",
    "boiler-furnace": "downtime",
    "boiler-layers": "order",
    "bridge-network": "block_diagram",
    "capacity": "block_diagram",
    "feed-water": "costs",
    "feed-water-ranges": "costs",
    "fire-water": "fault_tree",
    "rrap-series": "block_diagram",
}
PUMP = {
    "kind": "availability",
    "currency": "EUR",
    "subsystems": [{"name": "Pump", "mtbf": 8760, "mttr": 17.2}, {"name": "Fan", "mtbf": 4000, "mttr": 10}],
    "tune": [
        {"subsystem": "Pump", "rate": "mtbf", "best": 17520, "cost_per_doubling": 9000},
        {"subsystem": "Pump", "rate": "mttr", "best": 8.6, "cost_per_doubling": 3000},
    ],
}


@pytest.mark.parametrize("name", FIRST_PICTURES)
def test_every_column_figure_and_limit_is_declared_and_the_decision_is_drawn_first(name, solved_example):
    result = solved_example(name)
    display = display_of(result.study)
    for table in design_tables(result)[:-1]:
        assert set(column_names(table.rows)) <= set(table.quantities)
    assert set(result.summary.figures) <= set(display.quantities)
    assert all(display.limit(limit.name) for limit in result.constraints)
    assert next(pictures_of(result)).name == FIRST_PICTURES[name]


def test_tuning_is_said_as_people_say_it():
    result = optimizer.solve(PUMP)
    assert result.summary.decision == "Spend 12,000 EUR to raise the MTBF of Pump; lower the repair time of Pump."
    text = design_tables(result)[0].to_text()
    assert all(words in text for words in ("MTBF 2 years", "repair time 8.6 h", "Cost (EUR)", "Furthest possible"))
    assert "best" not in text.casefold()


def test_downtime_is_drawn_in_hours_a_year_and_unavailability_is_called_that():
    pictures = list(pictures_of(optimizer.solve(PUMP)))
    drawn = {picture.name: picture for picture in pictures}
    assert len(drawn) == len(pictures)
    # Nothing else fails during an outage, so the odds of being down add up.
    odds = [17.2 / 8760 + 10 / 4000, 8.6 / 17520 + 10 / 4000]
    whole_plant = [bars[0].get_width() for bars in drawn["downtime"].figure.axes[0].containers]
    assert whole_plant == pytest.approx([8760 * each / (1 + each) for each in odds])
    assert drawn["over_time"].title == "Unavailability over time"
    assert drawn["heat_maps"].title.startswith("Availability")
    reliable = {"kind": "availability", "subsystems": [{"name": "Pump", "mtbf": 1e7, "mttr": 1}]}
    assert any(each.title.startswith("Unavailability at") for each in pictures_of(optimizer.solve(reliable)))


def test_a_fault_tree_shows_its_leading_cut_sets_and_keeps_the_rest():
    events = [f"E{n}" for n in range(30)]
    study = {
        "kind": "redundancy",
        "max_units": 1,
        "components": [{"subsystem": e, "name": "x", "reliability": 1 - (n + 1) / 1000} for n, e in enumerate(events)],
        "gates": [{"name": "Top", "type": "or", "inputs": events}],
    }
    result = optimizer.solve(study)
    *leading, rest = design_tables(result)[1].rows
    assert [row["blocks"] for row in leading] == [[event] for event in events[:-11:-1]]
    assert "20 more" in rest["blocks"]
    assert len(result.tables()["cut_sets"]) == 30


def test_a_front_says_each_warning_once_and_tells_its_designs_apart():
    front = optimizer.front("boiler-lopa", ["cost", "margin"])
    about_one_cell = [text for text in front.warnings if "row 3, column Low water trip" in text]
    assert len(about_one_cell) == 1
    assert "each with its own figures" in about_one_cell[0]
    table = points_table(front)
    for column in ("cost", "margin", "design"):
        assert len({table.text(column, row[column]) for row in table.rows}) == len(table.rows)
    assert "best" not in table.to_text()


def test_warnings_on_subsystems_whose_names_differ_in_a_number_stay_apart():
    unit = {"name": "x", "failure_rate": 1e-3, "dormant_failure_rate": 1e-4, "cost": 1}
    study = {"kind": "redundancy", "mission_time": 100, "max_units": 2, "strategy": "cold"}
    study["components"] = [unit | {"subsystem": f"Pump {n}"} for n in (1, 2)]
    warnings = " ".join(optimizer.front(study, ["reliability", "cost"]).warnings)
    assert (warnings.count("spares of Pump 1"), warnings.count("spares of Pump 2")) == (1, 1)


def test_a_sweep_has_the_digits_that_tell_its_points_apart():
    table = curve_table(optimizer.sweep(PUMP, "budget", [5000, 5001], workers=0))
    assert [table.heading(key) for key in table.rows[0]] == ["Budget", "Status", "Availability", "Unavailability"]
    for key in ("availability", "1 - availability"):
        assert len({table.text(key, row[key]) for row in table.rows}) == 2


def test_a_range_is_converted_and_says_its_unit_once():
    cost = Quantity("Cost", "money rate")
    assert Gauge("cost", cost, Units("day", "EUR")).span(10, 20) == "3,650 to 7,300 EUR a year"
    assert Gauge("cost", cost, Units("day", "€")).span(10, 10.02) == "€3,650 to €3,657.3 a year"


def test_a_comparison_adds_digits_only_to_tell_settings_apart():
    assert column_texts([{"median_gap": gap} for gap in (0.01231, 0.01234)], "median_gap") == ["1.231%", "1.234%"]
    assert column_texts([{"median_gap": gap} for gap in (0.01231, 0.0456)], "median_gap") == ["1.23%", "4.56%"]
