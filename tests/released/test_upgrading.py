"""The upgrade note: each study's answer has changed, and the keys named there bring back what 0.1.0 gave."""

import csv
from pathlib import Path

import pytest

from optimizer import Study, solve
from problems.kinds import pm_interval

ORDERS = Path(pm_interval.__file__).with_name("examples") / "work-orders"
NOTE = (Path(__file__).parents[2] / "docs/upgrading.md").read_text(encoding="utf-8")


def layer(name, kind, pfd, cost=1):
    return {"layer": name, "name": name, "type": kind, "cost": cost} | ({"pfd": pfd} if pfd else {})


def lopa(layers, frequency=0.1, tolerable=1e-4, **more):
    """A dear relief valve closes the scenario if the cheap layers do not."""
    options = [*layers, layer("Relief", "mechanical", 1e-7, cost=1000)]
    names = [option["layer"] for option in options]
    scenario = {"name": "S", "frequency": frequency, "tolerable_frequency": tolerable, "layers": names}
    return {"kind": "layer-selection", "options": options, "scenarios": [scenario], **more}


def function(lambda_du, **more):
    element = {"layer": "SIF", "option": "SIF", "name": "valve", "votings": ["1oo1"], "test_intervals": [8760]}
    return lopa([layer("SIF", "instrumented function", None)], elements=[element | {"lambda_du": lambda_du}], **more)


def renewal(*lives):
    keys = {"kind": "pm-interval", "objective": "cost", "time_unit": "day", "pm_cost": 900, "failure_cost": 7000}
    return keys | {"records": [{"component": "Seal", "time": life} for life in lives]}


SEALS = renewal(210, 260, 180, 330, 290, 240, 150, 310)
PLAN = {
    "kind": "pm-plan",
    "time_unit": "day",
    "records": str(ORDERS / "work-orders.csv"),
    "records_start": "2018-01-01",
    "records_end": "2025-12-31",
    "components": str(ORDERS / "costs.csv"),
    "base_periods": [60, 90],
    "setup_cost": 500,
}
POINT_FIT = {"decide_on": "values"}
# The study, the keys, and the objective that 0.1.0 gave without them.
INLINE = {
    "control loops": (lopa([layer(name, "control loop", 0.1) for name in "ABC"]), {"rules.max_control_loops": 99}, 3),
    "operator responses": (
        lopa([layer(name, "operator response", 0.1) for name in "ABC"]),
        {"rules.max_operator_responses": 99},
        3,
    ),
    "architecture": (function(1e-8, tolerable=1e-5), {"rules.architecture": "none"}, 1),
    "SIL 4": (lopa([layer("F", "instrumented function", 1e-6)], tolerable=1e-7), {"rules.best_function_pfd": 0}, 1),
    "high demand": (function(2.2e-7, frequency=1.5, tolerable=1.6e-3), {"options.SIF.demand_mode": "low"}, 1),
    "expected cost": (SEALS, POINT_FIT, 8.2357426),
    "three lives": (renewal(498, 500, 502), POINT_FIT | {"records_model": "exponential"}, 14),
    "plan": (PLAN, POINT_FIT | {"policy": "minimal-repair", "fleet": False}, 56.858306),
}
PART = {"name": "Seal", "distribution": "weibull", "shape": 2.5, "scale": 400, "pm_cost": 900, "failure_cost": 7000}
UNIT = {"subsystem": "Pump", "name": "A", "failure_rate": 1e-4}
STANDBY = {"kind": "redundancy", "mission_time": 8760, "max_units": 2}
# The same, with one table in a file.
FROM_FILES = {
    "modes": (
        SEALS | {"records": [row | {"Cause": "ab"[at % 2]} for at, row in enumerate(SEALS["records"])]},
        "records",
        POINT_FIT | {"ignore_columns": ["Cause"]},
        8.2357426,
    ),
    "quantity": (
        {"kind": "pm-plan", "base_periods": [60, 90], "setup_cost": 500, "components": [PART | {"quantity": 3}]},
        "components",
        {"ignore_columns": ["quantity"]},
        15.838266,
    ),
    "warm spares": (
        STANDBY | {"strategy": "choose", "components": [UNIT | {"dormant_failure_rate": 2e-5}]},
        "components",
        {"ignore_columns": ["dormant_failure_rate"]},
        0.78125151,
    ),
    "marks": (
        lopa([layer("A", "other", 0.01), layer("B", "other", 0.1)])
        | {
            "scenarios": [{"name": "S", "frequency": 0.1, "tolerable_frequency": 1e-4, "A": "x", "B": 1, "Relief": "x"}]
        },
        "scenarios",
        {"layer_cells": "marks"},
        2,
    ),
}


def check(study, restored, keys, earlier):
    assert solve(study).objective != pytest.approx(earlier, rel=1e-4)
    assert solve(restored).objective == pytest.approx(earlier, rel=1e-7)
    assert [key for key in keys if key.rpartition(".")[2] not in NOTE] == []


@pytest.mark.parametrize(("stated", "keys", "earlier"), INLINE.values(), ids=INLINE)
def test_a_key_restores_the_answer(stated, keys, earlier):
    check(Study(stated), Study(stated).with_values(keys), keys, earlier)


def with_file(stated, table, folder):
    path = folder / f"{table}.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, stated[table][0])
        writer.writeheader()
        writer.writerows(stated[table])
    return stated | {table: str(path)}


@pytest.mark.parametrize(("stated", "table", "keys", "earlier"), FROM_FILES.values(), ids=FROM_FILES)
def test_ignoring_a_column_restores_the_answer(stated, table, keys, earlier, tmp_path):
    stated = with_file(stated, table, tmp_path)
    check(Study(stated), Study(stated | keys), keys, earlier)
