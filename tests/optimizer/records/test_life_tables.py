"""Lives as the usual packages keep them. An exponential fit is the time at risk over the failures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer
from optimizer import InputError

TIMES, FAILED = [12, 30, 7, 45, 21, 45, 18, 9], [1, 0, 1, 0, 1, 0, 1, 0]
RIGHT = sum(TIMES) / sum(FAILED)


@pytest.fixture
def fit(tmp_path):
    def fitted(text, model="exponential", **options):
        (tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        return optimizer.fit(tmp_path / "lives.csv", model, **options)

    return fitted


def table(header, failure, survivor):
    return "\n".join([header, *(f"{t},{failure if f else survivor}" for t, f in zip(TIMES, FAILED, strict=True))])


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("time,event", "1.0", "0.0"),
        ("Time to F or S,State F or S", "F", "S"),
        ("time,category", "F", "C"),
        ("Hours,Status", "Failed", "Censored"),
        ("T,E", "True", "False"),
        ("x,c", 0, 1),
        ("life,site", "failure", "running"),
        ("time (km),Type", "failure", "preventive"),
    ],
)
def test_usual_statuses_are_read(fit, header, failure, survivor):
    assert fit(table(header, failure, survivor)).best.parameters["scale"] == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("header", "failure", "survivor"),
    [
        ("censored", 0, 1),
        ("cens", 1, 0),
        ("flag", "Y", "N"),
        ("Zustand", "defekt", "läuft"),
        ("Failure mode", "crack", ""),
        ("Remarks", "crack", "still running"),
        ("Removal cause", "Unscheduled", "Scheduled"),
        ("Removal code", "U", "S"),
        ("Damage code", "D1", ""),
        ("status", 2, 1),
        ("status", "C", "P"),
    ],
)
def test_a_column_that_could_be_the_status_is_asked_about(fit, header, failure, survivor):
    text = table(f"time,{header}", failure, survivor)
    with pytest.raises(InputError, match=f"column {header}"):
        fit(text)
    options = {"column": {"status": header}, "code": {"failure": str(failure), "survivor": str(survivor)}}
    assert fit(text, **options).best.parameters["scale"] == pytest.approx(RIGHT)


def test_no_advice_leads_to_a_wrong_answer(fit):
    text = table("time,censored", 0, 1)
    with pytest.raises(InputError, match=r'"failure=0", "survivor=1"') as caught:
        fit(text)
    assert "ignore_columns" not in str(caught.value)
    with pytest.raises(InputError, match="meaning of these codes"):
        fit(text, column={"status": "censored"})
    with pytest.raises(InputError, match="meaning of these codes"):
        fit(table("time,status", 2, 1), code="failure=2")


@pytest.mark.parametrize(
    "column", [("Site", "North", "South"), ("Supplier", "A", "B"), ("Description", "leak", "crack")]
)
def test_an_ordinary_column_is_no_status(fit, column):
    found = fit(table(f"time,{column[0]}", *column[1:]).replace("45,", "44,", 1))
    assert (found.failures, found.best.parameters["scale"]) == (8, pytest.approx((sum(TIMES) - 1) / 8))


def test_kinds_of_censoring_and_open_ends_agree(fit):
    plain = fit("lower,upper,count\n0,4,2\n4,9,3\n9,,20\n6,6,1", "weibull").best.parameters
    for text in (
        "Lower,Upper,Event,Qty\n4,4,Left,2\n4,9,Interval,3\n9,9,Right,20\n6,6,F,1",
        "left,right,n\nNA,4,2\n4,9,3\n9,inf,20\n6,6,1",
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,4\n3,4,F,9\n20,9,S,9\n1,,F,6",
    ):
        assert fit(text, "weibull").best.parameters == pytest.approx(plain)


def test_a_repeating_identifier_marks_repair_histories(fit):
    rows = "\nA,5,1\nA,9,1\nA,20,0\nB,7,1\nB,18,0\nC,3,1\nC,11,1\nC,19,0\nD,15,0"
    assert fit("id,time,status" + rows, None).layout == "repairable"
    with pytest.raises(InputError, match=r"column Motor.*repair histories"):
        fit("Motor,time,status" + rows, None)
    batches = np.random.default_rng(0).choice(["B1", "B2", "B3"], 40)
    text = "Lot,time,status\n" + "\n".join(f"{lot},{5 + at * 7 % 31},{at % 2}" for at, lot in enumerate(batches))
    assert fit(text).layout == "lives"


def test_lives_as_two_dates(fit):
    text = "Serial,Install date,Removal date,Failed\na,2020-01-01,2020-01-31,yes\n"
    text += "b,2020-01-11,2020-02-10,no\nc,2020-01-21,,no"
    assert fit(text, time_unit="day").best.parameters["scale"] == pytest.approx(30 + 30 + 20)
    assert fit(text, time_unit="day", end="2020-02-20").best.parameters["scale"] == pytest.approx(30 + 30 + 30)
    assert fit(text, time_unit="day", observed_from="2020-01-16").best.parameters["scale"] == pytest.approx(
        15 + 25 + 20
    )
    with pytest.raises(InputError, match="row 2, column Removal date: it is removed before"):
        fit(text.replace("2020-01-31", "2019-01-31"))


CELLS = st.sampled_from(
    ["", "0", "1", "5", "7.5", "-1", "inf", "NA", "F", "S", "left", "x", "2020-01-01", "2021-03-04", "1e400"]
)
HEADERS = "time status lower upper entry count unit component preventive date type meter installed removed other"


@settings(max_examples=400)
@given(st.lists(st.sampled_from(HEADERS.split()), min_size=1, max_size=4, unique=True), st.data())
def test_any_table_is_fitted_or_cleanly_refused(headers, data):
    rows = data.draw(st.lists(st.fixed_dictionaries(dict.fromkeys(headers, CELLS)), min_size=1, max_size=5))
    try:
        assert optimizer.fit(rows, "exponential").account.files[0].rows_read == len(rows)
    except InputError as error:
        assert all(fault.place and fault.cause for fault in error.faults)


def test_a_unit_for_each_row(fit):
    found = fit("Time,Unit,Status\n48,hours,F\n3,days,F\n1,days,S")
    assert (found.time_unit, found.best.parameters["scale"]) == ("hour", pytest.approx(72))
    with pytest.raises(InputError, match="several units"):
        fit("Life,Unit\n5,km\n7,mi")


@pytest.mark.parametrize("header", ["Frequency", "Pcs", "Suspended"])
def test_a_column_that_could_count_units_is_asked_about(fit, header):
    with pytest.raises(InputError, match=f"column {header}: this column may"):
        fit(f"Hours,Status,{header}\n100,F,50\n200,F,60\n300,S,50")
