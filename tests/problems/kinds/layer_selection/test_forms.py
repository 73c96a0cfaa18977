"""The printed LOPA, read back as an assessor would read it."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import Form, FormTable, Result, evaluate, load_study, solve
from optimizer.reports.forms import sheets_of
from optimizer.reports.outlines import outline_of
from optimizer.results.design_tables import design_tables
from problems.core.tolerance import meets
from problems.kinds.layer_selection import generator, worksheet_forms
from problems.kinds.layer_selection.rounding import against, down, up
from problems.models.voting import sil

STORED = Path(__file__).parents[3] / "released" / "format-1" / "result-layer-selection.json"
TIMES = "\N{MULTIPLICATION SIGN}"


def printed(table):
    return [{table.heading(key): table.text(key, value) for key, value in row.items()} for row in table.rows]


def exactly(text):
    return Fraction(text.replace(",", ""))


def assert_gives(worked, result):
    """Rounded up to the digits of the printed result, the figure worked by hand is that result."""
    digits = max(3, len(result.partition("e")[0].replace(".", "").strip("0")))
    last_place = Fraction(10) ** (math.floor(math.log10(exactly(result) * Fraction(999_999, 10**6))) - digits + 1)
    assert exactly(result) - last_place < worked <= exactly(result) * (1 + Fraction(1, 10**6))


def reactor(**changes):
    options = [
        {"layer": "Scenario", "name": "today", "type": "BPCS", "pfd": 0.02, "cost": 0, "installed": True},
        {"layer": "Trip", "name": "new", "type": "SIF", "pfd": 1 / 1234.5, "cost": 10, "fault_tolerance": 0},
    ]
    scenario = {
        "name": "101",
        "initiating_event": "Cooling is lost",
        "consequence": "Burst",
        "severity": "C4",
        "frequency": 1 / 7,
        "time_at_risk": 1 / 3,
        "p_ignition": 0.3,
        "P explosion": 0.5,
        "layers": ["Scenario", "Trip"],
    }
    limits = [{"name": "C4", "tolerable_frequency": 1e-6}]
    return {"kind": "layer-selection", "options": options, "scenarios": [scenario | changes], "severities": limits}


@pytest.fixture(scope="module")
def results(solved_example):
    large = {"kind": "layer-selection", **generator.study(12, np.random.default_rng(3))}
    return {
        "functions": solved_example("boiler-lopa"),
        "ranges": solved_example("boiler-lopa-ranges"),
        "many layers": solve(large),
        "named modifiers": solve(reactor()),
        "high demand": solve(load_study("boiler-lopa", {"scenarios.Flame lost with fuel on.frequency": 1.3})),
        "closest": solve(load_study("boiler-lopa", {"consequences.Drum rupture.tolerable_frequency": 1e-8})),
        "today": evaluate("separator-lopa"),
        "0.1.0": Result.load(STORED),
    }


def test_the_printed_factors_multiply_to_the_printed_result(results):
    for result in results.values():
        stored = (result.closest or result).metrics["scenarios"]
        worksheet, working, *_ = sheets_of(result)
        for row, scenario in zip(printed(worksheet.tables[0]), stored, strict=True):
            factors = [text for heading, text in row.items() if heading.startswith("PFD of") and text]
            factors += [part.rpartition(": ")[2] for part in row.get("Layers (PFD credited)", "").split("; ") if part]
            factors += [row["Initiating frequency (a year)"], row["Modifiers"]]
            mitigated = row["Mitigated frequency (a year)"]
            assert_gives(math.prod(map(exactly, factors)), mitigated)
            assert 1 - 2e-9 <= float(mitigated) / scenario["mitigated_frequency"] <= 1.01
        for table in working.tables:
            steps = [(row["Step"], row["Figure"]) for row in printed(table)]
            end = [step for step, _ in steps].index("= Mitigated")
            terms = [exactly(figure) for _, figure in steps[:end] if figure]
            assert_gives(sum(terms) if table.title.startswith("Total") else math.prod(terms), steps[end][1])


def test_a_function_sheet_adds_up_and_agrees_with_the_stored_requirement(results):
    for result in results.values():
        functions = (result.closest or result).metrics["functions"]
        for sheet, function in zip(sheets_of(result)[2:], functions, strict=True):
            required = function.get("required_risk_reduction")
            if required and required > 1:
                shown = float(exactly(sheet.facts["Required"].split("RRF of ")[1].split(", ")[0]))
                assert 1 - 2e-9 <= shown / required <= 1.01
                assert f"SIL {function['required_sil'] or 1}" in sheet.facts["Required"]
            assert f"SIL {function['sil'] or 1}" in sheet.facts["Achieved"]
            assert sheet.facts["Result"] == "Met" or not result.feasible
            for row in printed(sheet.tables[0]) if sheet.tables else ():
                if row.get("Sum"):
                    _, *parts, whole = row.values()
                    assert_gives(sum(map(exactly, parts)), whole)


def test_a_function_sheet_gives_its_inputs_in_usual_units(results):
    sheet = sheets_of(results["functions"])[2]
    sensors = {row["Item"]: row["sensors"] for row in printed(sheet.tables[0])}
    assert sensors["Voting"] == "2oo3"
    assert (sensors["λDU of a channel (an hour)"], sensors["Common cause β"]) == ("6e-7", "5%")
    assert sensors["Proof-test interval"] == "2 years"
    assert sheet.facts["Required"] == "SIL 2: an RRF of 562.5, for the total of Drum rupture"
    assert sheet.facts["Demand mode"] == "Low: 0.6 demands a year"
    assert sheet.signed
    assert sheets_of(results["high demand"])[3].facts["Demand mode"] == "High: 1.3 demands a year"


def test_a_scenario_lists_each_factor_and_why_a_credit_is_capped(results):
    worksheet, working, function = sheets_of(results["named modifiers"])
    rows = printed(working.tables[0])
    assert [(row["Step"].removeprefix(f"{TIMES} "), row["What"]) for row in rows[:5]] == [
        ("Consequence", "Burst"),
        ("Initiating event", "Cooling is lost"),
        ("Enabling condition", "Time at risk"),
        ("Conditional modifier", "Ignition"),
        ("Conditional modifier", "P explosion"),
    ]
    layers = [(row["Existing or new"], row["PFD claimed"], row["Figure"]) for row in rows[5:7]]
    assert layers == [("Existing", "0.02", "0.1"), ("New", "0.000811", "0.001")]
    assert "fault tolerance of 0 allows SIL 2" in rows[6]["Remark"]
    assert (rows[-1]["Figure"], rows[-1]["Remark"]) == ("715", "SIL 2")  # 1/7 · 1/3 · 0.15 · 0.1 / 1e-6
    assert function.facts["Limited by"] == "The fault tolerance of the function. By calculation alone it is SIL 3"
    assert worksheet.landscape


def test_no_page_of_a_design_that_falls_short_passes_for_an_answer(results):
    sheets = sheets_of(results["closest"])
    assert all("NOT ENOUGH" in sheet.title for sheet in sheets)
    # Each of these is within its own limit.
    assert [row["Result"] for row in printed(sheets[0].tables[0])] == [*["Its total is NOT MET"] * 3, "Met"]
    assert [sheet.facts["Result"] for sheet in sheets[2:]] == ["NOT MET", "Met"]
    today = printed(sheets_of(results["today"])[0].tables[0])
    assert today[0]["Result"] == "NOT MET: needs a further RRF of 500 (SIL 2)"
    assert all("stated values" in sheet.facts["Figures"] for sheet in sheets_of(results["ranges"]))
    sure = evaluate(load_study("boiler-lopa-ranges", {"confidence": 0.9}), results["ranges"].solution)
    assert sheets_of(sure)[0].facts["Result"] == "Every tolerable frequency is met"
    assert all("NOT ENOUGH" in sheet.facts["Figures"] for sheet in sheets_of(sure))
    assert (
        sheets_of(sure)[0].facts["Chance that every limit holds"].startswith(f"{sure.uncertainty.all_limits_hold:.0%}")
    )
    assert sheets_of(results["0.1.0"])[2].facts["Architecture allows"] == "Not checked"


def test_a_long_working_keeps_the_scenarios_that_matter(results, monkeypatch):
    monkeypatch.setattr(worksheet_forms, "MOST_WORKED", 1)
    working = sheets_of(results["today"])[1]
    assert [table.title for table in working.tables] == ["Scenario 3: Blocked gas outlet"]
    assert "1 of 5" in working.facts["Shown"]


def test_any_kind_may_have_forms_and_a_fault_in_them_is_named(monkeypatch, solved_example):
    result = solved_example("boiler-layers")
    form = Form("Permit", tables=[FormTable("", ["A", "A"], [["x", 0.125]])])
    monkeypatch.setattr("problems.kinds.layer_order.problem.LayerOrder.forms", lambda result: [form])
    assert outline_of(result).sheets[0].tables[0].to_text().split() == ["A", "A", "-", "-----", "x", "0.125"]
    monkeypatch.setattr("problems.kinds.layer_order.problem.LayerOrder.forms", lambda result: 1 / 0)
    assert "could not be filled in (ZeroDivisionError" in outline_of(result).sheets[0].lines[0]


def test_the_decision_says_what_to_add_and_what_to_upgrade(results):
    assert results["functions"].summary.decision == (
        "Add Low water trip (SIL 2), Flame failure trip (SIL 2) and High pressure alarm. "
        "Upgrade Safety valves (two valves)."
    )


def plant(*scenarios, **keys):
    options = [
        {"layer": "Dike", "name": "old", "type": "passive", "pfd": 0.1, "cost": 0, "installed": True},
        {"layer": "Trip", "name": "SIL 2", "type": "SIF", "pfd": 0.005, "cost": 1, "equipment": ["LT-1"]},
    ]
    names = ("name", "frequency", "tolerable_frequency", "layers", "equipment")
    rows = [dict(zip(names, scenario, strict=False)) for scenario in scenarios]
    return {"kind": "layer-selection", "options": options, "scenarios": rows, **keys}


BOTH = {"layers": {"Dike": "old", "Trip": "SIL 2"}}


def test_the_risk_removed_is_not_drowned_by_a_frequent_small_spill():
    result = solve(plant(("Spill", 1, 0.1, ["Dike"]), ("Blast", 1e-3, 1e-5, ["Trip"])))
    assert result.summary.decision == "Add Trip (SIL 2)."
    assert outline_of(result).lines[1:3] == [
        "The worst against its limit today, scenario 'Blast', becomes 200 times rarer: from 1e-3 a year to 5e-6, "
        "where 1e-5 is tolerable.",
        "This design makes 1 of the 2 scenarios rarer.",
    ]


def test_a_design_that_drops_an_installed_layer_says_so_on_every_page():
    study = plant(("Blast", 1e-3, 1e-5, ["Trip", "Dike"]))
    result = evaluate(study, {"layers": {"Dike": None, "Trip": "SIL 2"}})
    assert result.summary.decision == "Add Trip (SIL 2). Remove Dike."
    for sheet in sheets_of(result):
        assert "BREAKS LIMITS" in sheet.title
        assert sheet.facts["The design breaks"] == "Dike is kept"


def test_a_function_whose_credit_is_withheld_is_not_met():
    withheld = ("Blast", 1e-3, 1e-5, ["Trip"], ["LT-1"])
    _, working, alone = sheets_of(evaluate(plant(withheld), BOTH))
    assert working.facts["Result"] == "NOT MET: 1 of 1 tolerable frequencies"
    assert alone.facts["Result"] == "It earns NO CREDIT in any scenario. NOT MET, with its credit withheld: scenario 1"
    beside = sheets_of(evaluate(plant(("Leak", 1e-3, 1e-5, ["Trip"]), withheld), BOTH))[2]
    assert beside.facts["Result"] == "Met. NOT MET, with its credit withheld: scenario 2"


def test_a_form_owns_up_to_loosened_rules_and_warnings():
    study = plant(("Blast", 1e-3, 1e-5, ["Trip"], ["LT-1"]), rules={"independent_of_initiator": False})
    facts = sheets_of(solve(study))[0].facts
    assert facts["Rules of credit LOOSENED"] == "independent_of_initiator = false"
    assert facts["Warnings"] == "1 in the report could change the result"


def test_a_column_reads_in_one_notation():
    result = solve(plant(("Spill", 0.5, 0.1, ["Dike"]), ("Burst", 2e-5, 1e-4, ["Dike"])))
    worksheet = printed(sheets_of(result)[0].tables[0])
    scenarios = printed(design_tables(result)[1])
    for rows, columns in ((worksheet, (2, 5, 6)), (scenarios, (1, 3, 4))):
        shown = [[list(row.values())[column] for column in columns] for row in rows]
        assert shown == [["5e-1", "5e-2", "1e-1"], ["2e-5", "2e-6", "1e-4"]]


def test_a_function_in_high_demand_is_given_the_pfh_that_it_needs():
    study = plant(("Overspeed", 6, 1e-3, ["Trip"]))
    study["options"][1] |= {"pfd": None, "pfh": 3e-8, "demand_mode": "high"}
    # 1e-3 a year is 1.1416e-7 an hour.
    assert sheets_of(solve(study))[2].facts["Required"].endswith("a PFH of at most 1.14e-7 an hour")


NEAR_A_BAND = st.builds(
    lambda band, side, gap: 10.0**-band * (1 + side * 10.0**-gap),
    st.integers(1, 5),
    st.sampled_from([-1, 1]),
    st.floats(0.1, 16),
)


@settings(derandomize=True, max_examples=150)
@given(NEAR_A_BAND, NEAR_A_BAND)
def test_a_rounded_figure_is_no_safer_and_stays_in_its_band(pfd, limit):
    assert meets(pfd, "<=", up(pfd) * (1 + 1e-12))
    assert meets(down(1 / pfd), "<=", (1 + 1e-12) / pfd)
    assert sil(up(pfd)) == sil(1 / down(1 / pfd)) == sil(1 / up(1 / pfd)) == sil(pfd)
    shown, shown_limit = against(pfd, limit)
    assert (shown <= shown_limit) == meets(pfd, "<=", limit)


def test_a_worse_option_is_not_called_an_upgrade_and_no_cost_is_not_announced():
    valve = {"layer": "Relief", "type": "mechanical", "cost": 0}
    study = {
        "kind": "layer-selection",
        "options": [valve | {"name": "two", "pfd": 0.001, "installed": True}, valve | {"name": "one", "pfd": 0.01}],
        "scenarios": [{"name": "S", "frequency": 0.1, "tolerable_frequency": 0.01, "layers": ["Relief"]}],
    }
    result = evaluate(study, {"layers": {"Relief": "one"}})
    assert result.summary.decision == "Change Relief (one)."
    assert "upgrade" not in result.to_text().lower()
    assert "Cost: 0" not in result.to_text()
