"""What a report opens with, and how a command shows its warnings."""

import io
import os
import re
import sys

import pytest
from typer.testing import CliRunner

from optimizer import evaluate, solve, sweep
from optimizer.cli import app
from optimizer.cli.answer import print_answer
from optimizer.reports.outlines import outline_of
from optimizer.reports.page import report_html
from problems.core.assessment import Conflict
from problems.core.topics import Topic

# Two small units give 0.99 for 2, and one gives 0.9 for 1. A large one gives 0.95 for 5.
UNITS = [
    {"subsystem": "Pump", "name": "small", "reliability": 0.9, "cost": 1},
    {"subsystem": "Pump", "name": "large", "reliability": 0.95, "cost": 5},
]
PUMPS = {"kind": "redundancy", "components": UNITS, "limits": {"cost": 2}}
CHEAPEST = {"kind": "redundancy", "components": UNITS, "objective": "cost", "target_reliability": 0.94, "max_units": 2}
GRAVE = [
    Topic.UNVERIFIED.warning("The first doubt."),
    *(Topic.MISREAD.warning(f"The pump of row {row} has a rate in no known unit.") for row in range(40)),
    Topic.POOR_FIT.warning("A poor fit."),
    Topic.ASSUMPTION.warning("Independence was assumed."),
]
WARNINGS = [Topic.NOTE.warning("A mere note."), *reversed(GRAVE)]


def design(**units):
    return {"units": {"Pump": units}}


def opening(result):
    return result.text_parts()[0]


@pytest.fixture(scope="module")
def warned():
    return solve(PUMPS).model_copy(update={"warnings": WARNINGS})


def test_the_risk_removed_is_stated_against_today():
    text = opening(solve(PUMPS | {"baseline": design(small=1)}))
    assert "cuts the chance of failure by 90%: from 0.1 with today's design to 0.01." in text
    assert "breaks" not in text


def test_with_nothing_to_compare_no_gain_is_claimed():
    text = opening(solve(PUMPS))
    assert "no gain is stated" in text
    assert not re.search("saves|cuts", text)


def test_a_gain_says_which_of_the_two_designs_breaks_limits():
    assert "Today's design breaks a limit" in opening(solve(PUMPS | {"baseline": design(large=1)}))
    cheat = evaluate(CHEAPEST | {"baseline": design(large=1)}, design(small=1))
    assert re.search(r"This design, which breaks limits, .* 4 \(80%\) against today's design \(5\)", opening(cheat))


def test_the_proof_is_explained_first_and_named_under_method():
    result = solve(PUMPS)
    first, details = result.text_parts()
    assert "OPTIMAL: proven to be the best design for the numbers given" in first
    assert result.proof not in first
    assert f"Method: Proven by {result.proof}." in details


def test_a_gap_is_explained_and_never_understated():
    result = solve(PUMPS).model_copy(update={"status": "feasible", "gap": 0.01201, "bound": 0.9901201, "proof": None})
    assert "none can cut the chance of failure by more than a further 1.3%" in opening(result)
    assert outline_of(result).tone == "unproven"


def test_green_needs_a_proof_and_no_warning_of_weight(warned):
    noted = warned.model_copy(update={"warnings": WARNINGS[:1]})
    assessed, impossible = evaluate(PUMPS, design(small=1)), solve(PUMPS | {"limits": {"cost": 0.5}})
    tones = [outline_of(result).tone for result in (noted, warned, assessed, impossible)]
    assert tones == ["proven", "unproven", "plain", "failed"]


def test_a_long_list_of_changes_leaves_the_status_in_sight():
    changes = [Conflict(f"limit {number}", 1, 2, alone=False) for number in range(30)]
    result = solve(PUMPS | {"limits": {"cost": 0.5}}).model_copy(update={"conflicts": changes})
    assert "INFEASIBLE" in "".join(result.to_text().splitlines()[:15])
    assert all(f"{change.name}: raise" in text for change in changes for text in (str(result), report_html(result)))


def test_a_sweep_opens_with_its_course_and_its_title_block():
    text = sweep(PUMPS | {"title_block": {"revision": "C"}}, "limits.cost", [0.5, 1, 2]).to_text()
    for part in ("Revision: C", "from 0.9 at 1 to 0.99 at 2", "limits at limits.cost = 0.5", "2 proven optimal"):
        assert part in text


def test_the_page_has_three_groups_first_and_every_warning_somewhere(warned):
    html = report_html(warned)
    first = html[: html.index("<nav")]
    assert first.count("<li>") == 3
    assert "1 more warning that could change the decision" in first
    assert all(warning in html for warning in WARNINGS)
    assert first.count('alt="Block diagram"') == html.count('alt="Block diagram"') == 1


def test_text_and_notebook_put_grave_warnings_before_the_tables(warned):
    for text in (warned.to_text(), warned._repr_html_()):
        assert text.index("The first doubt.") < text.index("Limits") < text.index("A mere note.")
        assert text.count("The first doubt.") == 1


def test_a_program_gets_each_warning_once_on_standard_error(warned, monkeypatch):
    monkeypatch.setattr("optimizer.solve", lambda *arguments, **flags: warned)
    for flags in ([], ["--json"]):
        done = CliRunner().invoke(app, ["solve", "fyffe", *flags])
        told = [line.removeprefix("warning: ") for line in done.stderr.splitlines() if line.startswith("warning: ")]
        assert sorted(told) == sorted(WARNINGS)
    done = CliRunner().invoke(app, ["solve", "fyffe"])
    assert "doubt" not in done.stdout
    assert "The first doubt." in "".join(done.output.splitlines()[:12])


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("height", [24, 200])
def test_a_terminal_is_left_showing_the_decision_and_its_warnings(warned, monkeypatch, height):
    screen = Terminal()
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("shutil.get_terminal_size", lambda: os.terminal_size((120, height)))
    print_answer(warned)
    in_sight = "\n".join(screen.getvalue().splitlines()[-height:])
    assert all(part in in_sight for part in (warned.summary.decision, "OPTIMAL", "The first doubt.", "39 more like"))
    assert screen.getvalue().count("The first doubt.") == 1
    assert screen.getvalue().count("OPTIMAL") == (2 if height == 24 else 1)


def test_a_design_that_can_fail_is_not_said_to_be_perfect(solved_example):
    assert "Availability: 1 less 7.5e-19\n" in solved_example("stiff-chain").to_text()
