"""A design of real numbers is printed in few digits, and what is printed can be typed back."""

from decimal import Decimal

import numpy as np
import pytest

import optimizer
from optimizer.results.design_tables import design_tables
from problems.core.rounded_designs import NEARLY_AS_GOOD


def printed(result):
    """The first table's cells by heading, as the terminal has them."""
    _, headings, rule, *lines = design_tables(result)[0].to_text().splitlines()
    starts = [at for at, mark in enumerate(rule) if mark == "-" and rule[at - 1 : at] != "-"]
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    return [{headings[a:b].strip(): line[a:b].strip() for a, b in spans} for line in lines]


def typed_rates(result):
    rates = {}
    for row in printed(result):
        if row["This design"] != "no change":
            name = row["Rate or time"].split()[0]
            rates.setdefault(row["Subsystem"], {})[name] = float(row["This design"].replace(",", ""))
    return {"rates": rates}


def digits(value):
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def tuning_study(rng):
    subsystems, tune = [], []
    for name in "ABC":
        mtbf, repair_rate = float(rng.integers(500, 30_000)), float(rng.integers(2, 30) / 100)
        subsystems.append({"name": name, "mtbf": mtbf, "repair_rate": repair_rate})
        failure = ("mtbf", 8 * mtbf) if rng.random() < 0.5 else ("failure_rate", float(f"{0.1 / mtbf:.2g}"))
        for rate, best in (failure, ("repair_rate", 4 * repair_rate)):
            price = float(rng.integers(5, 50) * 1000)
            tune.append({"subsystem": name, "rate": rate, "best": best, "cost_per_doubling": price})
    return {
        "kind": "availability",
        "subsystems": subsystems,
        "tune": tune,
        "budget": float(rng.integers(30, 120) * 1e3),
    }


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("limits", ["budget", "target", "both"])
def test_printed_rates_meet_the_limits_when_typed_back(seed, limits):
    study = tuning_study(np.random.default_rng(seed))
    result = optimizer.solve(study)
    if limits != "budget":
        # The budget only just reaches this target.
        study["target_availability"] = 1 - result.complement * (1 + 1e-5)
        if limits == "target":
            study |= {"objective": "cost", "budget": None}
        result = optimizer.solve(study)
    design = typed_rates(result)
    again = optimizer.evaluate(study, design)
    assert again.feasible
    for figure in ("cost",) if limits == "target" else ("unavailability",):
        assert again.metrics[figure] == pytest.approx(result.metrics[figure], rel=NEARLY_AS_GOOD)
    values = [value for rates in design["rates"].values() for value in rates.values()]
    assert max(map(digits, values)) <= (7 if limits == "both" else 5)
    assert max(digits(row["value"]) for row in result.tables()["rates"]) > 12


@pytest.mark.parametrize("seed", range(3))
def test_printed_unit_reliabilities_meet_the_limits_when_typed_back(seed):
    rng = np.random.default_rng(seed)
    subsystems = [{"name": name, "cost_factor": rng.uniform(1e-5, 8e-5), "cost_exponent": 1.5} for name in "AB"]
    study = {"kind": "reliability-redundancy", "subsystems": subsystems, "mission_time": 1000, "max_units": 2}
    study["limits"] = {"cost": 10 ** rng.uniform(2, 6)}
    result = optimizer.solve(study)
    rows = printed(result)
    design = {
        "counts": {row["Subsystem"]: int(row["Units"]) for row in rows},
        "reliability": {row["Subsystem"]: float(row["Reliability of a unit"]) for row in rows},
    }
    again = optimizer.evaluate(study, design)
    assert again.feasible
    assert again.complement == pytest.approx(result.complement, rel=NEARLY_AS_GOOD)
    assert all(len(row["Reliability of a unit"].lstrip("0.9")) <= 5 for row in rows)


def test_a_typed_design_is_printed_as_typed_and_a_broken_one_stays_broken():
    study = tuning_study(np.random.default_rng(0)) | {"budget": 1.0}
    present = study["subsystems"][0]["repair_rate"]
    typed = {"rates": {"A": {"repair_rate": round(1.2345 * present, 6)}}}
    assert typed_rates(optimizer.evaluate(study, typed)) == typed
    # Two digits would round this back to today's rate, which keeps the budget.
    barely = {"rates": {"A": {"repair_rate": present * (1 + np.pi * 1e-4)}}}
    result = optimizer.evaluate(study, barely)
    assert not result.feasible
    assert not optimizer.evaluate(study, typed_rates(result)).feasible


def test_a_rate_at_a_best_value_that_is_no_round_number_is_rounded_into_its_range():
    study = {"kind": "availability", "time_unit": "day", "subsystems": [{"name": "A", "mtbf": 300, "mttr": 2}]}
    study["tune"] = [{"subsystem": "A", "rate": "mttr", "best": 8.6 / 24}]
    design = typed_rates(optimizer.solve(study))
    assert design == {"rates": {"A": {"mttr": 0.3584}}}
    assert optimizer.evaluate(study, design).feasible
