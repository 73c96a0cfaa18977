import io
import math
import random
import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from optimizer import Result, evaluate, figures, solve, verify
from optimizer.reports.outlines import outline_of
from optimizer.reports.workbook import report_workbook


def short_study(seed):
    """Passive layers that exclude each other in pairs, so that helping one scenario costs another."""
    rng = random.Random(seed)
    layers = list("ABCDE")
    options = [
        {
            "layer": layer,
            "name": name,
            "type": "passive",
            "pfd": rng.choice([0.1, 0.03, 0.01]),
            "cost": rng.randint(1, 9),
        }
        for layer in layers
        for name in "ab"
    ]
    scenarios = [
        {"name": f"S{k}", "frequency": rng.choice([0.3, 0.1]), "layers": rng.sample(layers, 2), "consequence": "Fire"}
        | {"tolerable_frequency": 1e-7 if k == 0 else rng.choice([1e-1, 1e-3, 1e-4])}
        for k in range(3)
    ]
    totals = [{"name": "Fire", "tolerable_frequency": rng.choice([1e-5, 1e-3, 0.9])}]
    keys = {"options": options, "scenarios": scenarios, "consequences": totals, "exclusive": [["A", "B"], ["C", "D"]]}
    return {"kind": "layer-selection", **keys}


def shortfall_and_cost(study, picks):
    chosen = [row for row in study["options"] if picks[row["layer"]] == row["name"]]
    reached = [
        row["frequency"] * math.prod(option["pfd"] for option in chosen if option["layer"] in row["layers"])
        for row in study["scenarios"]
    ]
    limits = [row["tolerable_frequency"] for row in (*study["scenarios"], *study["consequences"])]
    missing = sum(
        max(math.log(value / limit), 0) for value, limit in zip([*reached, sum(reached)], limits, strict=True)
    )
    return missing, sum(option["cost"] for option in chosen)


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_closest_design_is_the_cheapest_of_those_that_fall_least_short(seed):
    study = short_study(seed)
    designs = [dict(zip("ABCDE", picks, strict=True)) for picks in product([None, "a", "b"], repeat=5)]
    allowed = [each for each in designs if not (each["A"] and each["B"]) and not (each["C"] and each["D"])]
    scores = [shortfall_and_cost(study, each) for each in allowed]
    least = min(missing for missing, _ in scores)
    result = solve(study)
    missing, cost = shortfall_and_cost(study, result.closest.solution["layers"])
    assert (result.status, result.solution, result.closest.proven) == ("infeasible", None, True)
    assert missing == pytest.approx(least, abs=2e-5)
    assert cost == result.closest.objective <= min(cost for missing, cost in scores if missing <= least + 1e-9)
    assert [c.name for c in result.conflicts] == [c.name for c in result.closest.constraints if not c.satisfied]


def runaway(**scenario):
    options = [
        {"layer": "Trip", "name": "single", "type": "SIF", "pfd": 2e-4, "cost": 9, "fault_tolerance": 0},
        {"layer": "Alarm", "name": "a", "type": "alarm", "pfd": 0.1, "cost": 1},
        {"layer": "Round", "name": "a", "type": "alarm", "pfd": 0.1, "cost": 2},
    ]
    row = {"name": "Runaway", "frequency": 0.1, "tolerable_frequency": 3e-7, "layers": ["Trip", "Alarm", "Round"]}
    return {"kind": "layer-selection", "options": options, "scenarios": [row | scenario]}


@pytest.fixture(scope="module")
def result():
    return solve(runaway())


def test_it_says_what_holds_the_design_back_and_each_remedy_closes_it(result):
    words = " ".join(result.closest.shortfall)
    assert result.closest.solution["layers"] == {"Trip": "single", "Alarm": "a", "Round": None}
    assert "lacks a risk reduction of 33.4, which is SIL 1" in result.closest.shortfall[0]
    assert re.search(r"Trip \(a fault tolerance of 0.*Round \(at most 1 operator.*more fault tolerance in Trip", words)
    assert solve(runaway(frequency=float(re.search(r"from 0.1 to (\S+) a year", words)[1]))).feasible
    study = runaway(layers=["Trip", "Alarm", "Bund"])
    pfd = float(re.search(r"a PFD of (\S+) or less", words)[1])
    study["options"].append({"layer": "Bund", "name": "a", "type": "passive", "pfd": pfd, "cost": 1})
    assert solve(study).feasible


def test_a_control_loop_is_not_asked_to_fail_less_than_it_may():
    assert "rarer" not in " ".join(solve(runaway(name="Level control fails")).closest.shortfall)


def test_every_report_leads_with_it_and_none_offers_a_looser_limit(result):
    headline = result.closest.shortfall[0]
    assert result.conflicts[0].needed == pytest.approx(1e-5)
    assert outline_of(result).lead == result.to_text().split("\n\n")[1].splitlines()[0] == headline
    assert "Closest design: Scenarios" in result.to_text()
    book = load_workbook(io.BytesIO(report_workbook(result)))
    assert book["closest_scenarios"].max_row == 2
    assert "needed" not in [cell.value for cell in book["conflicts"][1]]
    assert "Closest design" in [text.get_text() for text in figures(result)["scenarios"].legends[0].texts]
    earlier = Result.from_dict({key: value for key, value in result.to_dict().items() if key != "closest"})
    for shown in (result, earlier, evaluate(runaway())):
        assert not re.search("raise|mend", shown.to_text() + shown._repr_html_())


@pytest.mark.parametrize(
    "damage",
    [
        lambda closest: closest.update(objective=1.0),
        lambda closest: closest["solution"]["layers"].update(Alarm=None),
        lambda closest: closest["solution"]["layers"].update(Alarm="other"),
        lambda closest: closest["metrics"]["scenarios"][0].update(further_risk_reduction=2.0),
        lambda closest: closest.update(shortfall=["All is well."]),
    ],
)
def test_verify_checks_the_closest_design(result, damage):
    stored = result.to_dict()
    assert (verify(Result.from_dict(stored)).differences, verify(result).ok) == ([], False)
    damage(stored["closest"])
    assert verify(Result.from_dict(stored)).differences[0].startswith("closest")
