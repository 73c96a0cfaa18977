from datetime import date
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import solve
from problems.core.registry import build_problem
from problems.kinds.pm_plan.levelling import Jobs, level


def assess(rows, multiple, base=30, **keys):
    life = {"distribution": "weibull", "shape": 2, "scale": 1000, "pm_cost": 90, "failure_cost": 900}
    components = [life | {"name": name} | row for name, row in rows.items()]
    study = {"kind": "pm-plan", "time_unit": "day", "setup_cost": 1, "base_periods": [base], "components": components}
    return build_problem(study | keys).assess({"base_period": base, "multiples": dict.fromkeys(rows, multiple)})


def test_first_renewals_follow_from_the_ages():
    renewed = {"new": None, "aged 30": "2027-03-02", "aged 31": "2027-03-01", "aged 90": "2027-01-01"}
    rows = {name: {"last_renewed": day} for name, day in (renewed | {"aged 91": "2026-12-31"}).items()}
    result = assess(rows, 3, start_date=date(2027, 4, 1), horizon=100)
    assert [(row["date"], row["components"]) for row in result.metrics["calendar"]] == [
        ("2027-04-01", ["aged 91", "aged 90"]),
        ("2027-05-01", ["aged 31"]),
        ("2027-05-31", ["aged 30"]),
        ("2027-06-30", ["aged 91", "new", "aged 90"]),
    ]
    assert [row["component"] for row in result.metrics["components"] if row["overdue"]] == ["aged 91"]
    assert "aged 91" in result.warnings[0]
    assert "No last_renewed is given for new" in result.warnings[1]


def test_ages_and_dates_use_the_time_unit():
    result = assess({"A": {"last_renewed": "2027-01-01"}}, 3, base=2, time_unit="week", start_date="2027-01-15")
    row = result.metrics["components"][0]
    assert (row["age"], row["first_shutdown"], row["first_date"]) == (2, 2, "2027-02-12")


def test_without_a_start_date_the_calendar_is_in_elapsed_time():
    rows = assess({"A": {}}, 5).metrics["calendar"]
    assert [row["time"] for row in rows if row["jobs"]] == [150, 300]
    assert "date" not in rows[0]


def test_a_date_past_the_year_9999_is_left_empty():
    assert assess({"A": {}}, 1, base=1e7, start_date="2027-01-01").metrics["components"][0]["first_date"] is None


def test_equal_jobs_are_spread_over_their_cycle():
    metrics = assess({name: {"man_hours": 8} for name in "ABC"}, 3).metrics
    assert sorted(row["first_shutdown"] for row in metrics["components"]) == [1, 2, 3]
    assert (metrics["peak_man_hours_before"], metrics["peak_man_hours"], metrics["peak_proven"]) == (24, 8, True)
    assert metrics["levelling_cost"] == pytest.approx(90 * (1 / 3 + 2 / 3))


@settings(max_examples=200, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.integers(1, 5), st.sampled_from([0, 1, 2.5, 4, 7])), min_size=1, max_size=4
    ),
    st.integers(1, 14),
)
def test_levelling_against_every_earlier_start(rows, count):
    rows = [(min(due, every), every, float(hours)) for due, every, hours in rows]

    def peak(first):
        pairs = list(zip(first, rows, strict=True))
        return max(sum(h for f, (_, k, h) in pairs if at >= f and (at - f) % k == 0) for at in range(count))

    jobs = Jobs(*(np.array(column) for column in zip(*rows, strict=True)), count)
    first = level(jobs)
    assert ((first >= 0) & (first <= jobs.due)).all()
    least = min(map(peak, product(*(range(due + 1) for due, _, _ in rows))))
    assert jobs.least_peak() <= least <= peak(first) <= peak(jobs.due)
    assert jobs.load(first).max() == peak(first)


def test_the_dated_example_repeats_from_its_stored_study():
    result = solve("pump-house-plan")
    assert result.metrics["peak_man_hours"] < result.metrics["peak_man_hours_before"]
    assert result.metrics["calendar"][0]["overdue"] == ["Pump B seal", "Relief valve"]
    assert build_problem(result.study).assess(result.solution).metrics == result.metrics
