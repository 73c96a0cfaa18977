"""What a person reads in a result: its digits and units, and that the design as printed still holds."""

import math
import re
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer
from optimizer.results.design_tables import design_tables, limits_table
from optimizer.results.fields import LimitCheck, rows_of
from optimizer.results.tables import column_names
from problems.core.digits import figure, percent_text, probability_text, rounded
from problems.core.quantities import Quantity, money_rate_text
from problems.core.registry import display_of
from problems.core.units import Units, duration_text

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "second": 1 / 3600, "minute": 1 / 60, "hour": 1}
HOURS |= {"day": 24, "week": 168, "month": 730, "year": 8760}
TIME_UNITS = st.sampled_from(["minute", "hour", "day", "week", "month", "year"])
SEAL = {"name": "Seal", "distribution": "weibull", "shape": 3, "scale": 9000, "pm_cost": 100, "failure_cost": 900}


def sizes(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


def typed_back(text, time_unit):
    """The first time after "every" in a text, in a study's unit."""
    count, unit = re.search(r"every (?:(\d[\d.,e-]*) )?([a-z]+)", text).groups()
    return float((count or "1").replace(",", "")) * HOURS[unit.removesuffix("s") or "s"] / HOURS[time_unit]


def shown_rows(table):
    return [{key: table.text(key, value) for key, value in row.items()} for row in table.rows]


@pytest.mark.parametrize(
    ("value", "units", "rounding", "text"),
    [
        (104.592, Units("day"), "down", "14.9 weeks"),
        (17520, Units("hour"), "nearest", "2 years"),
        (0.357143, Units("day"), "nearest", "8.57 h"),
        (4000, Units("hour"), "nearest", "4,000 h"),
        (7300, Units("hour"), "nearest", "7,300 h"),
        (17520, Units("hour", running=True), "nearest", "17,500 running hours"),
        (182, Units("day"), "exact", "26 weeks"),
        (1000.5, Units("day"), "exact", "1,000.5 days"),
        (10 / 365, Units("year"), "exact", "10 days"),
        (0.5, Units("year"), "exact", "6 months"),
    ],
)
def test_times_read_as_people_say_them(value, units, rounding, text):
    assert duration_text(value, units, rounding) == text


def test_numbers_have_the_digits_that_they_deserve():
    assert [figure(1234567.0), figure(0.00030127155248392003), figure(-0.0)] == ["1,230,000", "0.000301", "0"]
    assert [figure(value, rounding="typed") for value in (1234.5, 2.73972602739726e-07)] == ["1,234.5", "2.74e-7"]
    assert [probability_text(0.99987654), percent_text(0.99996)] == ["0.999877", "99.996%"]
    assert money_rate_text(10, Units("day", "£")) == "£3,650 a year"
    assert money_rate_text(2, Units("hour", "EUR", running=True)) == "2,000 EUR per 1,000 running hours"
    assert Quantity("Downtime", "time rate").phrase(0.01, Units("day")) == "87.6 h a year"


@given(sizes(1.2e-16, 0.5))
def test_a_probability_near_one_keeps_its_complement(complement):
    shown = 1 - Decimal(probability_text(1 - complement))
    assert shown > 0
    assert float(shown) == pytest.approx(complement, rel=0.06, abs=1.2e-16)
    assert percent_text(1 - complement) != "100%"


@given(sizes(1e-9, 1e9), TIME_UNITS)
def test_rounding_to_a_side_stays_on_it(value, unit):
    assert rounded(value, rounding="down") <= value * (1 + 1e-12)
    assert rounded(value, rounding="up") >= value * (1 - 1e-12)
    shorter = typed_back(f"every {duration_text(value, Units(unit), 'down')}", unit)
    assert 0.99 * value <= shorter <= value * (1 + 1e-12)
    assert typed_back(f"every {duration_text(value, Units(unit), 'exact')}", unit) == pytest.approx(value, rel=1e-11)


@given(
    st.sampled_from(["budget", "target_availability", "target_fill_rate"]),
    st.one_of(sizes(1e-3, 0.5), sizes(1e-6, 0.5).map(lambda complement: 1 - complement)),
    sizes(2e-9, 0.3),
    st.sampled_from([-1, 1]),
)
def test_a_limit_reads_as_broken_only_if_it_is(solved_example, name, limit, distance, side):
    value, sense = limit + side * distance * min(limit, 1 - limit), "<=" if name == "budget" else ">="
    slack = limit - value if sense == "<=" else value - limit
    check = LimitCheck(name=name, value=value, sense=sense, limit=limit, satisfied=slack >= 0, slack=slack)
    [row] = shown_rows(limits_table(solved_example("pump-spares").model_copy(update={"constraints": [check]})))
    if row["value"].startswith("just"):
        assert not check.satisfied
        return
    read, allowed = (Decimal(row[key].split()[-1].removesuffix("%")) for key in ("value", "limit"))
    assert (read <= allowed if sense == "<=" else read >= allowed) == check.satisfied


@settings(max_examples=20)
@given(
    lives=st.lists(
        st.tuples(sizes(1.2, 40), sizes(0.01, 1e5), st.sampled_from([0, 0, 0.5, 300]), sizes(2, 300)),
        min_size=1,
        max_size=3,
    ),
    target=st.sampled_from([None, None, 0.5, 0.9, 0.9999]),
    policy=st.sampled_from(["age", "minimal-repair"]),
    unit=TIME_UNITS,
)
def test_intervals_as_printed_meet_their_limits_and_cost_no_more(lives, target, policy, unit):
    components = [
        {"name": f"C{at}", "distribution": "weibull", "shape": shape, "scale": scale, "location": delay * scale}
        | {"pm_cost": 1, "failure_cost": ratio, "target_reliability": target}
        for at, (shape, scale, delay, ratio) in enumerate(lives)
    ]
    study = {"kind": "pm-interval", "objective": "cost", "policy": policy, "time_unit": unit, "components": components}
    result = optimizer.solve(study)
    actions = {row["component"]: row["action"] for row in shown_rows(design_tables(result)[0])}
    renewed = {name: typed_back(action, unit) for name, action in actions.items() if action != "run to failure"}
    again = optimizer.evaluate(study, {"intervals": dict.fromkeys(actions) | renewed})
    assert again.feasible
    for exact, printed in zip(result.metrics["components"], again.metrics["components"], strict=True):
        assert printed["cost_rate"] <= 1.0101 * exact["cost_rate"]
    assert all(f"{name} {actions[name]}" in result.summary.decision for name in renewed)


@pytest.mark.parametrize("name", ["boiler-pm", "work-orders", "boiler-plan", "pump-house-plan", "compressor-strategy"])
def test_an_example_can_be_typed_back_from_its_table(solved_example, name):
    result = solved_example(name)
    unit, rows = result.study["time_unit"], shown_rows(design_tables(result)[0])
    texts = [row.get("action") or f"every {row['interval']}" for row in rows]
    times = [typed_back(text, unit) if re.match(r"every (?!run|-)", text) else None for text in texts]
    if result.kind == "pm-interval":
        again = optimizer.evaluate(
            result.study, {"intervals": dict(zip(result.solution["intervals"], times, strict=True))}
        )
        assert again.feasible
        assert again.objective <= 1.01 * result.objective
    else:
        assert times == [row["interval"] for row in result.metrics.get("components") or result.metrics["modes"]]


def test_a_plan_of_overhauls_can_be_typed_back(solved_example):
    result = solved_example("hrsg-overhaul")
    decision = result.summary.decision
    periods = int(re.search(r"(\d+) equal periods", decision)[1])
    design = result.solution | {"periods": periods, "interval": typed_back(decision, "year")}
    assert optimizer.evaluate(result.study, design).objective == result.objective


def test_a_given_or_standard_interval_is_never_rounded():
    study = {"kind": "pm-interval", "objective": "cost", "components": [SEAL]}
    assert optimizer.evaluate(study, {"intervals": {"Seal": 4321.5}}).summary.decision == "Renew Seal every 4,321.5 h."
    assert optimizer.solve(study | {"intervals": [3333]}).summary.decision == "Renew Seal every 3,333 h."


def test_running_time_never_becomes_calendar_time():
    study = {"kind": "pm-interval", "objective": "cost", "components": [SEAL], "running_time": True}
    text = optimizer.solve(study | {"intervals": [4380]}).to_text()
    assert "every 4,380 running hours" in text
    assert "per 1,000 running hours" in text
    assert not re.search("a year|months|weeks", text)


def test_lives_by_an_hour_meter_are_running_time():
    readings = [0, 900, 2000, 2800, 3900, 4850, 6000, 6900]
    orders = [
        {"date": f"{2010 + at}-01-05", "type": "failure", "unit": "P1", "component": "Seal", "Running hours": reading}
        for at, reading in enumerate(readings)
    ]
    keys = {"kind": "pm-interval", "objective": "cost", "records": orders, "pm_cost": 1, "failure_cost": 9}
    assert "running hours" in optimizer.solve(keys | {"decide_on": "values"}).summary.decision


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"components": [SEAL | {"quantity": 2}]},
        {"components": [SEAL | {"quantity": 2}], "fleet": False},
        {"machine_parts": [{"component": "Seal", "age": 10}]},
        {"machine_parts": [{"component": "Seal", "machine": name, "age": 10} for name in "AB"]},
    ],
)
def test_a_plan_says_whose_cost_it_gives(keys):
    study = {
        "kind": "pm-plan",
        "components": [SEAL],
        "base_periods": [1000],
        "setup_cost": 1,
        "start_date": "2027-01-04",
    }
    result = optimizer.solve(study | keys)
    assert f"Cost for {result.metrics['costs_for']}: " in result.to_text()


def test_a_currency_labels_money_and_stays_text():
    result = optimizer.solve({"kind": "pm-interval", "objective": "cost", "components": [SEAL], "currency": "<b>\x1b"})
    yearly = float(f"{8760 * result.objective:.3g}")
    assert f"{yearly:.0f} <b>\\x1b a year" in result.to_text()
    assert "Cost (&lt;b&gt;\\x1b a year)" in design_tables(result)[0].to_html()


def test_like_limits_do_not_bury_the_answer_and_broken_ones_all_show(solved_example):
    result = solved_example("boiler-plan")
    brief = limits_table(result)
    assert (len(brief.rows), len(limits_table(result, in_full=True).rows)) == (4, 42)
    assert "38 more" in brief.to_text()
    broken = [check.model_copy(update={"satisfied": False}) for check in result.constraints]
    assert len(limits_table(result.model_copy(update={"constraints": broken})).rows) == 42


def test_today_is_given_only_where_it_differs(solved_example):
    today = {
        row["figure"]: row["today"] for row in shown_rows(design_tables(solved_example("compressor-strategy"))[-1])
    }
    assert (today["Planned man-hours a year"], today["Run-to-failure cost a year"]) == ("85", "same")


def test_a_result_of_the_first_release_is_shown_in_the_same_units():
    result = optimizer.Result.load(Path(__file__).parents[2] / "released/format-1/result-pm-interval.json")
    table = design_tables(result)[0]
    assert (table.title, table.heading("cost_rate")) == ("Intervals", "Cost a year")
    for shown, stored in zip(shown_rows(table), result.metrics["components"], strict=True):
        assert 0.99 * stored["interval"] <= typed_back(shown["action"], "day") <= stored["interval"]


@pytest.mark.parametrize("name", [example.name for example in optimizer.examples()])
def test_all_that_a_kind_shows_has_a_declared_quantity(solved_example, name):
    result = solved_example(name)
    display = display_of(result.study)
    undeclared = [key for key in result.summary.figures if key not in display.quantities]
    undeclared += [check.name for check in result.constraints if display.limit(check.name) is None]
    for view in result.summary.tables:
        columns = column_names(rows_of(result.metrics.get(view.metric)) or [])
        shown = [key for key in columns if key in (view.columns or columns)]
        undeclared += [f"{view.metric}.{key}" for key in shown if key not in display.columns(view.metric)]
    assert display.objective is not None
    assert undeclared == []
