"""Plants with a structure, against chains that are written out state by state and designs that are all tried."""

import json
import math
from itertools import islice, product

import numpy as np
import pytest
from openpyxl import load_workbook

import optimizer
from problems.core.ranges.one_by_one import OneByOne
from problems.core.registry import build_problem
from problems.kinds.availability.pictures import pictures
from problems.kinds.availability.study import AvailabilityStudy
from tests.support import example, refusal, run

NAMES = "ABCD"
# Each structure, with whether it runs given which of A, B, C and D work.
STRUCTURES = [
    ({"structure": "series(A, vote(2, B, C, D))"}, lambda a, b, c, d: a and b + c + d >= 2),
    ({"fault_tree": "or(and(A, B), and(A, C, D))"}, lambda a, b, c, d: a or (b and (c or d))),
    ({"paths": [["A", "B"], ["C", "D"], ["A", "D"]]}, lambda a, b, c, d: (a and b) or (c and d) or (a and d)),
    (
        {
            "edges": [{"from": x, "to": y, "block": b} for x, y, b in ("smA", "smB", "mtC", "stD")],
            "source": "s",
            "sink": "t",
        },
        lambda a, b, c, d: ((a or b) and c) or d,
    ),
    ({"structure": "series(A, B, C, D)"}, lambda a, b, c, d: a and b and c and d),
]


def random_plant(rng, degrading=False):
    rows = [
        {"name": name, "failure_rate": 10 ** rng.uniform(-2.5, -0.7), "repair_rate": rng.uniform(0.3, 2)}
        for name in NAMES
    ]
    rows[rng.integers(4)] |= {"units": 3, "required": 2, "repair_crews": int(rng.integers(1, 4))}
    if degrading:
        row = next(row for row in rows if "units" not in row)
        row |= {"degradation_rate": 0.3, "restoration_rate": 0.5, "degraded_capacity": 1.0}
    return {"kind": "availability", "subsystems": rows}


def today(study):
    problem = build_problem(study)
    return problem.assess(problem.baseline()).metrics


def loss(result):
    return result.objective if result.complement is None else result.complement


def written_out(study, runs):
    """The figures of a chain whose state is each subsystem's number of failed units."""
    rows, goes_on = study["subsystems"], study.get("fail_while_down", True)

    def failed(state):
        return [row.get("units", 1) - lost < row.get("required", 1) for row, lost in zip(rows, state, strict=True)]

    def is_up(state):
        return bool(runs(*(not each for each in failed(state))))

    states, moves = [(0,) * len(rows)], []
    for state in states:
        free, down = study.get("repair_crews", 99), failed(state)
        for k in sorted(range(len(rows)), key=lambda k: not down[k]):
            row, lost = rows[k], state[k]
            crews = min(lost, row.get("repair_crews", 99), free)
            free -= crews
            failing = (row.get("units", 1) - lost) * (goes_on or (is_up(state) and not down[k]))
            repairing = crews * (goes_on or is_up(state) or down[k])
            for step, rate in ((1, failing * row["failure_rate"]), (-1, repairing * row["repair_rate"])):
                other = (*state[:k], lost + step, *state[k + 1 :])
                if rate:
                    states += [other] * (other not in states)
                    moves.append((states.index(state), states.index(other), rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        rates[source, target] = rate
    generator = rates - np.diag(rates.sum(axis=1))
    chances = np.linalg.solve(np.vstack([generator.T[1:], np.ones(len(states))]), np.eye(len(states))[-1])
    up, each_failed = np.array([is_up(state) for state in states]), np.array([failed(state) for state in states])
    frequency = chances[up] @ rates[np.ix_(up, ~up)].sum(axis=1)
    figures = {
        "unavailability": chances[~up].sum(),
        "failure_frequency": frequency,
        "mean_time_between_failures": 1 / frequency,
        "mean_down_time": chances[~up].sum() / frequency,
        "mean_time_to_first_failure": np.linalg.solve(-generator[np.ix_(up, up)], np.ones(up.sum()))[0],
        "states": len(states),
        "failed_states": (~up).sum(),
    }
    return figures, chances, up, each_failed, generator


def check_against_the_chain(study, runs):
    from scipy.linalg import expm

    metrics = today(study | {"times": [1.5]})
    figures, chances, up, failed, generator = written_out(study, runs)
    assert {key: metrics[key] for key in figures} == pytest.approx(figures, rel=1e-6)
    assert metrics["over_time"][0]["unavailability"] == pytest.approx(expm(1.5 * generator)[0] @ ~up, rel=1e-6)
    for cut in metrics["cut_sets"]:
        together = failed[:, [NAMES.index(name) for name in cut["blocks"]]].all(axis=1)
        assert cut["probability"] == pytest.approx(chances @ together, rel=1e-6)
    for row in metrics["subsystems"]:
        k = NAMES.index(row["subsystem"])
        assert row["availability_lost"] == pytest.approx(chances @ (~up & failed[:, k]), rel=1e-6)
        assert row["time_failed"] == pytest.approx(chances @ failed[:, k], rel=1e-6)
        if "birnbaum" in row:
            states = (~failed).tolist()
            effect = [bool(runs(*s[:k], True, *s[k + 1 :])) - bool(runs(*s[:k], False, *s[k + 1 :])) for s in states]
            assert row["birnbaum"] == pytest.approx(chances @ effect, rel=1e-6)
    cell = metrics["rate_tables"][3]
    changed = study["subsystems"][0] | {key: cell[key] for key in ("failure_rate", "repair_rate")}
    expected = written_out(study | {"subsystems": [changed, *study["subsystems"][1:]]}, runs)[0]
    assert cell["unavailability"] == pytest.approx(expected["unavailability"], rel=1e-6)


@pytest.mark.parametrize("case", range(len(STRUCTURES)))
@pytest.mark.parametrize(
    "policy", [{}, {"repair_crews": 1}, {"fail_while_down": False}, {"fail_while_down": False, "repair_crews": 2}]
)
def test_the_figures_are_those_of_the_chain_written_out(case, policy):
    keys, runs = STRUCTURES[case]
    check_against_the_chain(random_plant(np.random.default_rng(case)) | keys | policy, runs)


# It is down if exactly one of A and B is failed, or if C is while D is not.
NEGATED = {
    "gates": [
        {"name": "top", "type": "or", "inputs": ["one", "unguarded"]},
        {"name": "one", "type": "xor", "inputs": ["A", "B"]},
        {"name": "unguarded", "type": "and", "inputs": ["C", "D works"]},
        {"name": "D works", "type": "not", "inputs": ["D"]},
    ]
}


@pytest.mark.parametrize("policy", [{}, {"repair_crews": 1}])
def test_a_tree_with_negation_has_the_figures_of_its_chain(policy):
    study = random_plant(np.random.default_rng(5)) | NEGATED | policy
    check_against_the_chain(study, lambda a, b, c, d: a == b and (c or not d))


def test_a_tree_with_negation_is_proven_only_by_trying_every_design():
    study = with_upgrades(np.random.default_rng(5), NEGATED)
    found = run(study)
    assert (found.status, loss(found)) == ("optimal", pytest.approx(every_design(study)[1].min()))
    assert "negation" in refusal(study, "milp")
    assert "negation" in refusal(with_tuning(np.random.default_rng(5), NEGATED), "exact")
    assert "negation" in refusal(study | {"fail_while_down": False})


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_an_event_that_never_matters_is_a_warning_and_gets_no_money(solver):
    study = with_upgrades(np.random.default_rng(2), {"fault_tree": "or(A, B, and(A, C, D))", "budget": 12.0})
    cost, down = every_design(study)
    found = optimizer.solve(study, solver=solver)
    assert (found.status, loss(found)) == ("optimal", pytest.approx(down[cost <= 12].min()))
    assert not any(name[0] in "CD" for name in found.solution["upgrades"])
    assert any("never depends on 'C'" in warning for warning in found.warnings)


def test_an_open_psa_file_supplies_the_gates(tmp_path):
    events = '<basic-event name="A"/><basic-event name="B"/>'
    gate = f'<define-fault-tree name="T"><define-gate name="top"><and>{events}</and></define-gate></define-fault-tree>'
    data = f"<model-data>{events.replace('<basic', '<define-basic')}</model-data>"
    (tmp_path / "tree.xml").write_text(f"<opsa-mef>{gate}{data}</opsa-mef>")
    study = {"kind": "availability", "fault_tree": "tree.xml", "subsystems": TWINS["subsystems"]}
    (tmp_path / "study.json").write_text(json.dumps(study))
    assert optimizer.evaluate(tmp_path / "study.json").complement == pytest.approx(1 / 9)


def test_two_repairable_events_under_one_gate_are_independent():
    rows = [{"name": "A", "mtbf": 1e9, "mttr": 1.0}, {"name": "B", "mtbf": 1e10, "mttr": 1.0}]
    metrics = today({"kind": "availability", "subsystems": rows, "fault_tree": "and(A, B)"})
    assert metrics["unavailability"] == pytest.approx(1 / (1e9 + 1) / (1e10 + 1), rel=1e-12, abs=0)
    assert metrics["mean_down_time"] == pytest.approx(0.5, rel=1e-12)


def test_a_stated_series_keeps_its_capacities_and_its_proof():
    study = example("boiler-furnace")
    names = ", ".join(f'"{row["name"]}"' for row in study["subsystems"])
    plain, stated = run(study), run(study | {"structure": f"series({names})", "fail_while_down": False})
    assert stated.status == "optimal"
    assert stated.solution == plain.solution


def test_many_independent_subsystems_need_no_chain():
    rows = [{"name": f"P{k}", "mtbf": 9.0, "mttr": 1.0} for k in range(60)]
    pairs = ", ".join(f"parallel(P{k}, P{k + 1})" for k in range(0, 60, 2))
    study = {"kind": "availability", "subsystems": rows, "structure": f"series({pairs})"}
    problem = build_problem(study)
    found = problem.assess(problem.baseline())
    assert found.objective == pytest.approx(0.99**30)
    assert found.metrics["mean_up_time"] == pytest.approx(0.99 / 0.02 / 30)
    assert found.metrics["mean_time_to_first_failure"] is None
    assert any("first failure" in note for note in found.summary.notes)
    assert "70,000 states" in refusal(study | {"repair_crews": 2})
    assert "Set it to true" in refusal(study | {"fail_while_down": False})


def with_upgrades(rng, keys):
    study = random_plant(rng) | keys
    upgrades = [{"name": "spare", "subsystem": "B", "add_units": 1}]
    upgrades += [
        {"name": f"{name} {rate}", "subsystem": name, "rate": rate, "factor": rng.uniform(0.2, 3)}
        for name, rate in product("ACD", ("failure_rate", "repair_rate"))
    ]
    return study | {"upgrades": [row | {"cost": float(rng.integers(1, 9))} for row in upgrades]}


def every_design(study):
    """The cost and the unavailability of each."""
    problem = build_problem(study)
    cost, outage = problem.decision.measure(np.array(list(product((0.0, 1.0), repeat=7))), False)
    return cost, outage.unavailability


@pytest.mark.parametrize("case", range(4))
@pytest.mark.parametrize(("solver", "policy"), [("exact", {}), ("milp", {}), ("auto", {"repair_crews": 1})])
def test_the_proven_upgrades_are_the_best_of_all(case, solver, policy):
    study = with_upgrades(np.random.default_rng(case), STRUCTURES[case][0] | policy)
    cost, down = every_design(study)
    if case % 2:
        most = math.sqrt(down.min() * down[0])
        found, best = run(study | {"objective": "cost", "target_availability": 1 - most}, solver), cost[down <= most]
    else:
        found, best = run(study | {"budget": 9.0}, solver), down[cost <= 9]
    assert found.status == "optimal"
    assert loss(found) == pytest.approx(best.min(), rel=1e-9)


def with_tuning(rng, keys):
    study = random_plant(rng, degrading=True) | keys
    offers = [
        {"subsystem": row["name"], "rate": rate, "best": row[rate] * factor, "cost_per_doubling": rng.uniform(0.5, 2)}
        for row in study["subsystems"]
        for rate, factor in (("failure_rate", 0.1), ("repair_rate", 4), ("degradation_rate", 0.2))
        if rate in row
    ]
    return study | {"tune": [offers[k] for k in rng.permutation(len(offers))[:4]]}


def check_tuning(seed):
    study = with_tuning(np.random.default_rng(seed), STRUCTURES[seed % 4][0])
    grid = np.array(list(product(np.linspace(0, 1, 11), repeat=4)))
    cost, outage = build_problem(study).decision.measure(grid, False)
    down = outage.unavailability
    if seed // 4 % 2:
        most = math.sqrt(down.min() * down[0])
        found, best = run(study | {"objective": "cost", "target_availability": 1 - most}, "exact"), cost[down <= most]
    else:
        budget = 0.4 * cost.max()
        found, best = run(study | {"budget": budget}, "exact"), down[cost <= budget]
    assert found.status == "optimal"
    assert not found.warnings
    assert loss(found) <= best.min() * (1 + 1e-7)


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6])
def test_no_point_of_a_grid_beats_the_proven_tuning(seed):
    check_tuning(seed)


TWINS = {
    "kind": "availability",
    "structure": "parallel(A, B)",
    "subsystems": [{"name": name, "mtbf": 2.0, "mttr": 1.0} for name in "AB"],
    "tune": [{"subsystem": name, "rate": "mtbf", "best": 32.0, "cost_per_doubling": 1.0} for name in "AB"],
    "budget": 4.0,
}


def test_of_two_like_pumps_one_gets_all_the_money():
    """A descent from the middle stays at the even split, which is the worst way to spend the budget."""
    found = run(TWINS)
    assert found.status == "optimal"
    assert loss(found) == pytest.approx(1 / 33 / 3)


def test_a_target_out_of_reach_is_proven_so_with_the_budget_that_it_needs():
    result = optimizer.solve(TWINS | {"target_availability": 1 - 1 / 33 / 5})
    assert result.status == "infeasible"
    assert {conflict.name: conflict.needed for conflict in result.conflicts}["budget"] == pytest.approx(5, rel=1e-3)


def test_dependent_subsystems_are_searched_and_nothing_is_proven():
    study = TWINS | {"repair_crews": 1}
    assert "compete for repair crews" in refusal(study, "exact")
    assert "not independent" in refusal(TWINS | {"fail_while_down": False}, "exact")
    assert "only in a series" in refusal(TWINS, "milp")
    assert run(study, "ga", seed=1, evaluations=300).status == "feasible"


@pytest.mark.parametrize("policy", [{}, {"repair_crews": 1}, {"fail_while_down": False}])
@pytest.mark.parametrize("spending", [with_tuning, with_upgrades])
def test_all_draws_at_once_equal_one_at_a_time(spending, policy):
    study = spending(np.random.default_rng(1), STRUCTURES[1][0] | policy) | {"draws": 256}
    for row in study["subsystems"]:
        row["failure_rate_error_factor"] = 3
    problem = build_problem(study)
    draws, design = problem.uncertain_inputs.draws().part(slice(2)), problem.decode(problem.space.high)
    quick, slow = problem.across(draws).outcomes(design), OneByOne(type(problem), draws).outcomes(design)
    np.testing.assert_allclose(quick.losses, slow.losses, rtol=1e-9)


def test_what_a_structure_cannot_mean_is_refused():
    rows = [{"name": "A", "mtbf": 9.0, "mttr": 1.0, "units": 3, "full_strength": 2}, TWINS["subsystems"][1]]
    assert "design-choice" in refusal(TWINS | {"subsystems": rows})
    assert "unknown block 'C'" in refusal(TWINS | {"structure": "parallel(A, C)"})
    written = {"kind": "availability", "states": [{"name": "up", "capacity": 1.0}], "structure": "A"}
    assert "no use with states" in refusal(written)


def test_a_result_verifies_and_draws_its_structure():
    result = optimizer.solve(TWINS)
    assert optimizer.verify(result).ok
    assert [picture.name for picture in islice(pictures(result), 3)] == ["downtime", "block_diagram", "importance"]


@pytest.mark.parametrize("ending", ["toml", "xlsx"])
@pytest.mark.parametrize("stated", [{}, {"fail_while_down": False}, {"fail_while_down": True}])
def test_a_saved_study_keeps_fail_while_down_only_if_it_was_given(tmp_path, ending, stated):
    rows = [{"name": name, "mtbf": 9, "mttr": 1} for name in "AB"]
    file = tmp_path / f"study.{ending}"
    optimizer.Study(kind="availability", subsystems=rows, structure="series(A, B)", **stated).save(file)
    for structure, default in (("series(A, B)", True), (None, False)):
        result = optimizer.evaluate(optimizer.load_study(file, {"structure": structure}))
        expected = 0.9**2 if stated.get("fail_while_down", default) else 1 / (1 + 2 / 9)
        assert result.metrics["availability"] == pytest.approx(expected)


def test_forms_and_workbooks_claim_no_single_default_for_fail_while_down(tmp_path):
    assert "default" not in AvailabilityStudy.model_json_schema()["properties"]["fail_while_down"]
    optimizer.Study(TWINS).save(tmp_path / "study.xlsx")
    rows = {key: (value, meaning) for key, value, meaning in load_workbook(tmp_path / "study.xlsx")["study"].values}
    value, meaning = rows["fail_while_down"]
    assert value is None
    assert meaning.endswith("true with a structure, and false without one.")
