import itertools
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.results.building import run_solver
from problems.core.errors import InputError
from problems.core.registry import build_problem
from solvers.contract import Settings

THREE = "series(supply, vote(2, gauge1, gauge2, gauge3), parallel(pump1, pump2, pump3))"
FOUR = "series(supply, parallel(series(line1, parallel(pump1, pump2)), series(line2, parallel(pump3, pump4))))"


def study(blocks, designs, **keys):
    rows = [{"name": name, "cost": cost, "structure": text} for name, (cost, text) in designs.items()]
    return {"kind": "design-choice", "mission_time": 1, "trip_cost": 1000, "blocks": blocks, "designs": rows} | keys


def solve(data, solver="exact"):
    return run_solver(build_problem(data), Settings(name=solver))


def assess(blocks, structure, **keys):
    return build_problem(study(blocks, {"only": (0, structure)}, **keys)).assess({"design": "only"})


def bank(count, **columns):
    blocks = [{"name": f"p{k}", **columns} for k in range(count)]
    return blocks, f"parallel({', '.join(block['name'] for block in blocks)})"


def feed_water(pump, **keys):
    blocks = [{"name": name, "reliability": 1} for name in ("supply", "gauge1", "gauge2", "gauge3")]
    blocks += [{"name": f"line{k}", "reliability": 1, "capacity": 0.5} for k in (1, 2)]
    blocks += [{"name": f"pump{k}", "reliability": pump, "capacity": 0.5} for k in (1, 2, 3, 4)]
    costs = {"trip_cost": 900_000, "reduced_cost": 150_000}
    return study(blocks, {"three": (75_000, THREE), "four": (100_000, FOUR)}, **costs | keys)


@pytest.mark.parametrize(
    ("pump", "years"),
    [
        (0.80, [124.5, 9.9, 624.5, 12.5]),
        (0.85, [295.8, 16.9, 1974.8, 22.2]),
        (0.90, [999.5, 36.5, 9999.5, 50.0]),
        (0.91, [1371.2, 44.7, 15241.1, 61.7]),
    ],
)
def test_published_pump_table(pump, years):
    designs = solve(feed_water(pump)).metrics["designs"]
    found = [designs[name][f"time_between_{event}"] for name in ("three", "four") for event in ("trips", "reductions")]
    assert [round(time, 1) for time in found] == years


def random_tree(rng, size, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.randrange(size)
    parts = [random_tree(rng, size, depth - 1) for _ in range(rng.randint(2, 4))]
    return rng.choice(["series", "parallel", "parallel", "vote"]), rng.randint(1, len(parts)), parts


def written(tree):
    if isinstance(tree, int):
        return f"b{tree}"
    name, k, parts = tree
    return f"{name}({f'{k}, ' if name == 'vote' else ''}{', '.join(map(written, parts))})"


def carried(tree, loads):
    if isinstance(tree, int):
        return loads[tree]
    name, k, parts = tree
    values = sorted((carried(part, loads) for part in parts), reverse=True)
    return {"series": values[-1], "parallel": sum(values), "vote": values[k - 1]}[name]


@settings(max_examples=150, deadline=None)
@given(st.integers(0, 10**9))
def test_equals_enumeration_of_states(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 6)
    tree = random_tree(rng, size, 3)
    shares = [Fraction(*rng.choice([(1, 10), (1, 4), (1, 3), (2, 5), (1, 2), (1, 1), (3, 2)])) for _ in range(size)]
    rates = [rng.choice([0, 1e-12, 1e-5, 0.1, 0.7, 50]) for _ in range(size)]
    counted = [k == 0 or rng.random() < 0.8 for k in range(size)]
    blocks = [
        {
            "name": f"b{k}",
            "failure_rate": rates[k],
            "capacity": round(float(shares[k]), 12),
            "roles": ["x"] * counted[k],
        }
        for k in range(size)
    ]
    chances = {"trip": 0.0, "reduced": 0.0, "full": 0.0}
    cuts = {"trip": [], "below full load": []}
    for up in itertools.product(*[(False, True) if counts else (True,) for counts in counted]):
        load = carried(tree, [share * works for share, works in zip(shares, up, strict=True)])
        chances["trip" if load == 0 else "reduced" if load < 1 else "full"] += math.prod(
            math.exp(-rates[k]) if up[k] else -math.expm1(-rates[k]) for k in range(size) if counted[k]
        )
        for event, happens in (("trip", load == 0), ("below full load", load < 1)):
            cuts[event] += [frozenset(f"b{k}" for k in range(size) if not up[k])] * happens
    metrics = assess(blocks, written(tree), role="x").metrics
    for state, chance in chances.items():
        assert metrics[f"{state}_probability"] == pytest.approx(chance, rel=1e-11, abs=0)
    for event, sets in cuts.items():
        minimal = {cut for cut in sets if cut and not any(other < cut for other in sets)}
        assert {frozenset(row["blocks"]) for row in metrics["cut_sets"] if row["event"] == event} == minimal


@pytest.mark.parametrize(("count", "capacity"), [(10, 0.1), (3, 0.333333333333), (7, 1 / 7), (100, 0.01)])
def test_shares_that_add_up_to_full_load_are_full(count, capacity):
    found = assess(*bank(count, reliability=0.9, capacity=capacity))
    assert found.metrics["full_probability"] == pytest.approx(0.9**count)
    assert not found.warnings


def test_a_rounded_share_is_not_full_and_says_so():
    found = assess(*bank(4, reliability=0.9, capacity=0.333))
    assert found.metrics["full_probability"] == pytest.approx(0.9**4)
    assert "just under full load" in found.warnings[0]


def test_a_tiny_reduction_survives_beside_a_likely_trip():
    pumps, structure = bank(3, failure_rate=1e-10, capacity=0.5)
    metrics = assess([{"name": "supply", "reliability": 0.5}, *pumps], f"series(supply, {structure})").metrics
    assert metrics["reduced_probability"] == pytest.approx(1.5e-20, rel=1e-8, abs=0)
    assert metrics["time_between_reductions"] == pytest.approx(1 / 1.5e-20, rel=1e-8)


@pytest.mark.parametrize(("rate", "time"), [(0, None), (1e-30, 1e30), (50, 0.02), (1e6, 0)])
def test_one_block_trips_at_its_own_rate(rate, time):
    metrics = assess([{"name": "a", "failure_rate": rate}], "a", mission_time=2).metrics
    assert (metrics["time_between_trips"], metrics["time_between_reductions"]) == (pytest.approx(time), None)


def test_a_reliability_of_many_nines_keeps_its_complement():
    metrics = assess(*bank(2, reliability=0.999999999999)).metrics
    assert metrics["trip_probability"] == pytest.approx(1e-24, rel=1e-12, abs=0)


def test_a_role_picks_the_blocks_that_can_fail():
    blocks = [
        {"name": "a", "reliability": 0.9, "roles": ["operation", "Safety"]},
        {"name": "b", "reliability": 0.8, "roles": ["operation"]},
    ]
    for keys, trip in (({}, 0.28), ({"role": "operation"}, 0.28), ({"role": "safety"}, 0.1)):
        assert assess(blocks, "series(a, b)", **keys).metrics["trip_probability"] == pytest.approx(trip)
    assert assess(blocks, "b", role="safety").metrics["full_probability"] == 1
    with pytest.raises(InputError, match="Did you mean 'Safety'"):
        assess(blocks, "a", role="safty")


def test_importance_of_a_pump():
    rows = solve(feed_water(0.8)).metrics["importance"]
    found = {row["event"]: row["birnbaum"] for row in rows if (row["design"], row["block"]) == ("three", "pump1")}
    assert found == pytest.approx({"trip": 0.2**2, "below full load": 2 * 0.2 * 0.8})


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 10**9))
def test_the_choice_flips_where_it_is_said_to(seed):
    rng = random.Random(seed)
    blocks = [{"name": f"b{k}", "reliability": rng.uniform(0.5, 0.99), "capacity": 0.5} for k in range(4)]
    designs = {f"d{k}": (rng.uniform(0, 100), written(random_tree(rng, 4, 1))) for k in range(5)}

    def best(trip_cost):
        return solve(study(blocks, designs, trip_cost=trip_cost, reduced_cost=30)).solution["design"]

    metrics = solve(study(blocks, designs, trip_cost=300, reduced_cost=30)).metrics
    for way, step, far in (("up", 1e-6, 1e9), ("down", -1e-6, 0)):
        if (at := metrics[f"flip_{way}_trip_cost"]) is None:
            assert (best(far), metrics[f"flip_{way}_design"]) == (best(300), None)
        else:
            assert (best(at * (1 - step)), best(at * (1 + step))) == (best(300), metrics[f"flip_{way}_design"])


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_limits_rule_designs_out_and_conflicts_mend(solver):
    capped = solve(feed_water(0.8, max_trip_probability=0.0016), solver)
    assert (capped.status, capped.solution) == ("optimal", {"design": "four"})
    assert capped.metrics["flip_down_design"] is None
    for cap, budget, alone in ((0.002, 80_000, True), (1e-9, 1, False)):
        limits = {"max_trip_probability": cap, "budget": budget}
        result = solve(feed_water(0.8, **limits), solver)
        assert (result.status, [conflict.alone for conflict in result.conflicts]) == ("infeasible", [alone, alone])
        mends = [{conflict.name: conflict.needed} for conflict in result.conflicts]
        for mend in mends if alone else [mends[0] | mends[1]]:
            assert solve(feed_water(0.8, **limits | mend), solver).status == "optimal"


def test_doubtful_structures_are_pointed_out():
    blocks, _ = bank(3, reliability=0.9, capacity=0.5)
    assert "cannot carry full load" in assess(blocks, "series(p0, p1, p2)").warnings[0]
    assert "'p0' counts once in each" in assess(blocks, "parallel(series(p0, p1), series(p0, p2))").warnings[0]
    assert assess(blocks, "parallel(p0, p1)").warnings == ["No design uses 'p2'."]


def test_bad_input_is_named():
    blocks, structure = bank(2, reliability=0.9)
    with pytest.raises(InputError, match=r"designs\[1\].structure.*p9"):
        assess(blocks, "series(p0, p9)")
    with pytest.raises(InputError, match="exactly one"):
        assess([{"name": "a"}], "a")
    with pytest.raises(InputError, match="unknown design 'other'"):
        build_problem(study(blocks, {"only": (0, structure)})).assess({"design": "other"})


def test_too_many_distinct_sums_are_refused():
    rng = random.Random(1)
    blocks, structure = bank(60, reliability=0.9)
    with pytest.raises(InputError, match="Round the capacities"):
        assess([block | {"capacity": rng.uniform(0.02, 0.05)} for block in blocks], structure)
