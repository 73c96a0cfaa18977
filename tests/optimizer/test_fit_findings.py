"""A fit opens with what the records show, in words and units that a manager can use."""

import math
from datetime import date, timedelta
from pathlib import Path

import pytest

import ramsopt
from optimizer.fitting.findings import first_screen
from optimizer.pictures.lives import lives_picture

WORN = [88, 94, 97, 100, 103, 106, 109, 112, 115, 121]
EARLY = [0.01, 0.05, 0.3, 1, 2, 9, 30, 120, 400, 2000]


def lives(times, **more):
    return [{"time": time, **more} for time in times]


def test_an_exponential_life_in_running_hours_keeps_its_unit():
    records = lives([1000, 2000, 6000], status=1) + lives([8520], status=0)
    screen = first_screen(ramsopt.fit(records, "exponential", time_unit="hour"))
    # 17,520 hours with three failures: a mean of 5,840, and a B10 of that times -ln 0.9.
    assert screen.lead == "It lasts about 5,800 h on average. The records do not show that it wears out."
    assert screen.lines[1].startswith(f"One in ten has failed by {-5840 * math.log(0.9):.0f} h (")
    assert screen.lines[2] == "This rests on 3 failures and 1 life that had not failed, so it is only a rough guide."


def test_lives_between_dates_read_as_weeks():
    days = [date(2020, 1, 1) + timedelta(sum(WORN[:count])) for count in range(len(WORN) + 1)]
    fit = ramsopt.fit([{"date": day, "component": "Seal", "type": "failure"} for day in days], "weibull")
    assert fit.time_unit == "hour"
    assert first_screen(fit).lead == "It wears out, and it lasts about 15 weeks on average."
    (picture,) = lives_picture(fit)
    (axes,) = picture.figure.axes
    assert axes.lines[0].get_xdata()[-1] == pytest.approx(max(WORN) / 7)
    assert axes.get_xlabel() == "Age (weeks)"


def test_a_given_shape_and_no_failure_are_not_findings():
    assert first_screen(ramsopt.fit(lives(EARLY), shape=3)).lead.startswith("With the shape that was given")
    screen = first_screen(ramsopt.fit(lives([50] * 4, status=0), shape=2))
    assert screen.lead.startswith("Nothing has failed yet")
    least = math.sqrt(4 * 50**2 * math.log(0.9) / math.log(0.05))
    assert f"nine in ten last at least {least:.3g}." in screen.lines[1]


def test_a_fleet_is_sorted_by_wear_and_its_warnings_stay_few():
    sparse = [{"time": 5, "component": f"Part {number}"} for number in range(139)]
    fit = ramsopt.fit(lives(WORN, component="Seal") + lives(EARLY, component="Card") + sparse, "weibull")
    screen = first_screen(fit)
    assert screen.lead == "1 of the 2 components with a fitted life wears out."
    assert screen.lines[0] == "Wearing out, so planned renewal may pay: Seal (mean life 100)."
    assert "will not help (1): Card" in screen.lines[1]
    assert len(fit.warnings) == 1
    assert len(fit.to_dict()["warning_topics"][0]["names"]) == 139
    (picture,) = lives_picture(fit)
    assert [label.get_text() for label in picture.figure.axes[0].get_yticklabels()] == ["Seal (10)", "Card (10)"]


def test_a_fit_of_the_first_release_still_reads_and_nothing_is_called_best():
    text = ramsopt.Fit.load(Path(__file__).parents[1] / "released/format-1/fit.json").to_text()
    assert "saved without the mean life" in text
    assert "Highest ranked of the" in text
    assert "best" not in text.partition("Method:")[0].casefold()
