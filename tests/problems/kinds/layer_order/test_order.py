import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.generators import generate
from problems.core.registry import build_problem
from tests.support import example, refusal, run


@st.composite
def studies(draw):
    count = draw(st.integers(1, 6))
    names = draw(st.permutations([f"L{k}" for k in range(count)]))
    layers = [
        {
            "name": f"L{k}",
            "pfd": draw(st.sampled_from([0, 1e-6, 0.01, 0.3, 0.5, 0.9, 1])),
            "response_time": draw(st.sampled_from([0, 0.5, 2, 30])),
            "man_hours": draw(st.sampled_from([0, 3, 1000])),
        }
        for k in range(count)
    ]
    pairs = [list(pair) for pair in itertools.combinations(names, 2) if draw(st.integers(0, 5)) == 3]
    return {
        "kind": "layer-order",
        "layers": layers,
        "precedence": pairs,
        "event_frequency": draw(st.sampled_from([1, 1e-9])),
        "delay_cost": draw(st.sampled_from([40, 0])),
        "delay_exponent": draw(st.sampled_from([1, 0.5, 2])),
        "labour_rate": 7,
        "consequence_cost": draw(st.sampled_from([0, 1e6])),
    }


def cost(study, layers):
    def delay(count):
        return study["delay_cost"] * sum(x["response_time"] for x in layers[:count]) ** study["delay_exponent"]

    def reach(count):
        return math.prod(x["pfd"] for x in layers[:count])

    stopped = sum(
        reach(k) * (1 - x["pfd"]) * (study["labour_rate"] * x["man_hours"] + delay(k + 1)) for k, x in enumerate(layers)
    )
    return study["event_frequency"] * (stopped + reach(None) * (study["consequence_cost"] + delay(None)))


def allowed(study, names):
    return all(names.index(first) < names.index(second) for first, second in study["precedence"])


@settings(max_examples=80)
@given(studies())
def test_proofs_equal_brute_force_and_heuristics_never_beat_it(study):
    orders = [o for o in itertools.permutations(study["layers"]) if allowed(study, [x["name"] for x in o])]
    best = min(cost(study, order) for order in orders)
    for solver in ("exact", "milp"):
        result = run(study, solver)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, rel=1e-8, abs=0)
    for solver in ("ga", "pso", "random"):
        result = run(study, solver, evaluations=150)
        assert allowed(study, result.solution["order"])
        assert result.objective >= best * (1 - 1e-12)


def test_boiler_puts_the_most_reliable_layers_first_down_to_the_last():
    study = example("boiler-layers")
    rates = {layer["name"]: layer["failure_rate"] for layer in study["layers"]}
    for solver in ("auto", "milp"):
        result = run(study, solver)
        assert [rates[name] for name in result.solution["order"]] == sorted(rates.values())
        assert result.objective == pytest.approx(1511.2107969869814, rel=1e-12)
    assert result.baseline.objective == pytest.approx(1828.6322564203685, rel=1e-12)
    assert sum(branch["probability"] for branch in result.metrics["branches"]) == pytest.approx(1, rel=1e-14)
    assert "independence" in result.warnings[0]
    assert "(17.4%) against today's design" in result.to_text()


def test_event_tree_agrees_with_simulation():
    study = example("layers-precedence")
    result = run(study)
    layers = sorted(study["layers"], key=lambda layer: result.solution["order"].index(layer["name"]))
    works = np.random.default_rng(1).random((200_000, 15)) >= [*(layer["pfd"] for layer in layers), 0]
    shares = np.bincount(works.argmax(axis=1), minlength=15) / len(works)
    assert shares == pytest.approx([branch["probability"] for branch in result.metrics["branches"]], abs=3e-3)


def test_twenty_layers_are_proven_and_more_are_only_searched():
    assert run(generate("layer-order", 20)).status == "optimal"
    large = generate("layer-order", 30)
    result = run(large, evaluations=3000)
    assert (result.status, result.bound) == ("feasible", None)
    assert "Solvers that can: auto, ga, pso, random" in refusal(large, "exact")


def test_the_ratio_sort_proves_any_number_of_layers():
    result = run(generate("layer-order", 400) | {"delay_exponent": 1, "precedence": []})
    assert (result.status, result.proof) == ("optimal", "ratio sort")


def test_a_baseline_that_breaks_precedence_is_reported_not_refused():
    study = generate("layer-order", 2) | {"precedence": [["L1", "L2"]], "baseline": {"order": ["L2", "L1"]}}
    assert "Today's design breaks a limit, so the two are not like for like: L1 before L2" in run(study).to_text()


def test_repair_keeps_an_allowed_order():
    problem = build_problem(generate("layer-order", 30))
    for point in problem.space.sample(np.random.default_rng(0), 20):
        solution = problem.decode(point)
        assert problem.assess(solution).feasible
        assert problem.decode(problem.encode(solution)) == solution


A = {"name": "A", "pfd": 0.1, "response_time": 1}
B = A | {"name": "B"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layers": [A | {"pfd": 1.2}]}, "layers[1].pfd: 1.2 is out of range. Give a value at most 1."),
        ({"layers": [A | {"pfd": math.nan}]}, "layers[1].pfd: nan is not a finite number"),
        ({"layers": [A | {"pfd": True}]}, "layers[1].pfd: True is not a number"),
        ({"layers": [A | {"failure_rate": 1}]}, "layers[1]: a layer needs either pfd or failure_rate"),
        ({"layers": [A | {"man_hour": 1}]}, "Did you mean 'man_hours'?"),
        ({"layers": [{"name": "A", "failure_rate": 1, "response_time": 1}]}, "mission_time: a value is missing"),
        ({"layers": [A, A]}, "layers[2].name: duplicate name 'A'"),
        ({"delay_cost": -1}, "delay_cost: -1 is out of range"),
        ({"precedence": [["A", "C"]]}, "precedence[1]: unknown layer 'C'"),
        ({"precedence": [["A", "B"], ["B", "A"]]}, "the pairs form a cycle"),
        ({"precedence": [["A", "A"]]}, "cycle: 'A' before 'A'"),
        ({"baseline": {"order": ["A"]}}, "baseline.order: the order leaves out 'B'"),
        ({"kind": "layer-ordre"}, "Did you mean 'layer-order'?"),
        ({"format": 2}, "Upgrade ramsopt"),
    ],
)
def test_bad_input_names_place_and_cause(keys, message):
    assert message in refusal({"kind": "layer-order", "layers": [A, B]} | keys)
