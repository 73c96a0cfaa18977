"""What a report says of its evidence, its rivals and its limits is true, and what it prints can be typed back."""

import re

import pytest

import ramsopt
from optimizer.fronts.text import points_table
from optimizer.results.design_tables import design_tables
from optimizer.results.grounds import rests_on
from optimizer.results.labels import input_words, key_words
from optimizer.results.safe_digits import safely_rounded
from optimizer.results.series import as_heading
from optimizer.results.text import first_screen
from optimizer.uncertainty.safer_text import safer_sentence

SEAL = {"name": "Seal", "distribution": "weibull", "shape": 2.5, "scale": 365, "pm_cost": 500, "failure_cost": 6000}
STUDY = {"kind": "pm-interval", "time_unit": "day", "objective": "cost", "components": [SEAL]}


def opening(result):
    return first_screen(result).opening()


def test_a_decision_from_records_says_how_sure_it_is(solved_example):
    result = solved_example("few-failures")
    rows = result.metrics["components"]
    least = min((row for row in rows if row["interval"]), key=lambda row: row["pm_pays_chance"])
    text = opening(result)
    assert "rests on 8 recorded failures (fewest: Shaft, with none) and on 1 assumed life." in text
    assert f"({least['component']}) beats running to failure with a chance of {least['pm_pays_chance']:.0%}." in text
    assert "The cost is an expected value" in text
    assert "Assumed, with a range that the study states: life (1 of 5 components)." in rests_on(result)[0]
    assert "Assumed, as the study states them: PM cost and failure cost." in rests_on(result)[0]


@pytest.mark.parametrize(("failures", "tone"), [(9, "unproven"), (10, "proven")])
def test_few_failures_are_not_shown_in_green(solved_example, failures, tone):
    result = solved_example("few-failures")
    inputs = [each.model_copy(update={"failures": failures}) if each.name else each for each in result.grounds.inputs]
    grounds = result.grounds.model_copy(update={"inputs": inputs})
    screen = first_screen(result.model_copy(update={"grounds": grounds, "warnings": []}))
    assert screen.tone == tone
    assert ("say little" in screen.opening()) == (tone == "unproven")


def test_a_small_gain_gives_both_figures():
    text = opening(ramsopt.solve(STUDY | {"baseline": {"intervals": {"Seal": "17 weeks"}}}))
    today, this = re.search(r"\(([\d,.]+) a year, to this design's ([\d,.]+) a year\)", text).groups()
    assert float(today.replace(",", "")) > float(this.replace(",", ""))


def test_stated_lives_claim_no_evidence_and_a_discounted_cost_says_so():
    text = opening(ramsopt.solve(STUDY | {"discount_rate": 0.08}))
    assert "Discounted cost: " in text
    assert not re.search("rests on|expected value|chance", text)


def test_a_choice_states_its_gain_over_the_best_other_design(solved_example):
    result = solved_example("feed-water")
    four, three = (result.metrics["designs"][name]["total_cost"] for name in ("four-pump", "three-pump"))
    assert f"saves {round(three - four, -2):,.0f} (2.78%) against the best other design, three-pump" in opening(result)
    only_one_fits = ramsopt.solve(ramsopt.load_study("feed-water").with_values({"budget": 75000}))
    assert "other design" not in opening(only_one_fits)


@pytest.mark.parametrize(
    ("written", "days"),
    [("15 weeks", 105), ("every 15 weeks", 105), ("every year", 365), ("2,400 h", 100), ("1,200 days", 1200)],
)
def test_a_printed_interval_can_be_typed_back(written, days):
    design, expected = {"intervals": {"Seal": written}}, {"intervals": {"Seal": days}}
    assert ramsopt.evaluate(STUDY, design).solution == expected
    assert ramsopt.evaluate(STUDY | {"baseline": design}).solution == expected


def test_a_written_time_is_not_guessed_at():
    running = STUDY | {"time_unit": "hour", "running_time": True}
    assert (
        ramsopt.evaluate(running, {"intervals": {"Seal": "4,000 running hours"}}).solution["intervals"]["Seal"] == 4000
    )
    with pytest.raises(ramsopt.InputError, match=r"baseline\.intervals\.Seal.*calendar time"):
        ramsopt.solve(running | {"baseline": {"intervals": {"Seal": "15 weeks"}}})
    with pytest.raises(ramsopt.InputError, match="Seal"):
        ramsopt.evaluate(STUDY, {"intervals": {"Seal": "15 furlongs"}})


def test_a_name_that_reads_as_a_time_stays_a_name():
    study = ramsopt.load_study("feed-water").to_dict()
    study["designs"][0]["name"] = "6 months"
    assert ramsopt.evaluate(study, {"design": "6 months"}).solution == {"design": "6 months"}


def test_a_design_on_its_limit_is_rounded_to_the_safe_side():
    # Reliability falls to 0.99 at 57.9649 days, so the nearest three digits, 58.0, break the target.
    study = STUDY | {"target_reliability": 0.99}
    result = ramsopt.solve(study)
    assert safely_rounded(result.study, [result.solution], (3,)) == [{"intervals": {"Seal": 57.9}}]
    assert safer_sentence(result, {"intervals": {"Seal": 28.0}}).endswith("Seal: 4 weeks, not 57.964 days.")
    table = points_table(ramsopt.front(study, ["cost", "failures"], points=4))
    assert "any time is in days" in table.note
    for row in table.rows:
        interval = float(row["design"].removeprefix("Seal: "))
        assert ramsopt.evaluate(study, {"intervals": {"Seal": interval}}).feasible


def test_an_advised_limit_is_short_labelled_and_enough():
    plan = {"kind": "pm-plan", "time_unit": "day", "components": [SEAL], "base_periods": [30], "setup_cost": 1}
    text = opening(ramsopt.solve(plan | {"max_failure_rate": 1e-6}))
    # (30 / 365) ** 2.5 failures in 30 days.
    assert "Failures (max_failure_rate): raise from 1e-06 to 6.456e-05 per day, which is 0.0236 a year." in text
    assert ramsopt.solve(plan | {"max_failure_rate": 6.456e-05}).feasible


def test_keys_are_put_in_words_with_their_units():
    assert key_words("components.Seal.scale", STUDY, with_unit=True) == "scale of Seal (days)"
    assert input_words("pm_cost of Seal", STUDY) == "PM cost of Seal"
    assert key_words("no.such_key", STUDY) == "no.such_key"
    assert as_heading("λDU") == "λDU"


def test_a_large_tree_shows_the_events_that_matter(tmp_path):
    events = {f"e{number}": number / 10_000 for number in range(1, 41)}
    inputs = "".join(f'<basic-event name="{name}"/>' for name in events)
    data = "".join(
        f'<define-basic-event name="{n}"><float value="{p}"/></define-basic-event>' for n, p in events.items()
    )
    tree = f'<define-fault-tree name="t"><define-gate name="top"><or>{inputs}</or></define-gate></define-fault-tree>'
    (tmp_path / "tree.xml").write_text(f"<opsa-mef>{tree}<model-data>{data}</model-data></opsa-mef>")
    table = design_tables(ramsopt.solve(tmp_path / "tree.xml"))[0]
    assert [row["subsystem"] for row in table.rows] == [f"e{number}" for number in range(40, 15, -1)]
    assert "15 more" in table.note
