import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.core.registry import build_problem
from problems.kinds.redundancy import configurations
from tests.support import example, refusal, run

SHAPES = [
    ({}, lambda a, b, c: a and b and c),
    ({"structure": "vote(2, S0, S1, S2)"}, lambda a, b, c: a + b + c >= 2),
    ({"paths": [["S0", "S1"], ["S0", "S2"]]}, lambda a, b, c: a and (b or c)),
    ({"fault_tree": "and(S0, or(S1, S2))"}, lambda a, b, c: a or (b and c)),
]


def random_study(seed):
    rng = np.random.default_rng(seed)
    keys, works = SHAPES[rng.integers(len(SHAPES))]
    components, subsystems = [], []
    for name in ("S0", "S1", "S2"):
        required = int(rng.integers(1, 3))
        rules = {"name": name, "required": required, "min_units": int(rng.integers(1, 3))}
        rules |= {"max_units": required + int(rng.integers(1, 3)), "switch_reliability": float(rng.choice([0.7, 1]))}
        rules |= {"strategy": str(rng.choice(["active", "active", "cold", "choose"])), "mixing": bool(rng.integers(2))}
        alike = rules["strategy"] == "active" and not rules["mixing"]
        subsystems.append(rules | {"common_cause": float(rng.choice([0.1, 0.5, 1])) * alike})
        components += [
            {"subsystem": name, "name": f"T{t}", "failure_rate": rng.uniform(0.02, 0.8)}
            | {"cost": int(rng.integers(1, 5)), "weight": round(rng.uniform(0, 4), 1)}
            for t in range(rng.integers(1, 3))
        ]
    study = {"kind": "redundancy", "mission_time": 1, "components": components, "subsystems": subsystems} | keys
    study["limits"] = {"cost": int(rng.integers(8, 28)), "weight": int(rng.integers(8, 24))}
    if rng.integers(3) == 0:
        study |= {"objective": "cost", "target_reliability": float(rng.choice([0.3, 0.6, 0.9]))}
    return study, works


def chance(reliabilities, event):
    states = itertools.product([0, 1], repeat=len(reliabilities))
    return sum(
        math.prod(r if up else 1 - r for r, up in zip(reliabilities, s, strict=True)) for s in states if event(*s)
    )


def fillings(study, rules):
    """The reliability, cost and weight of every way to fill a subsystem."""
    types = [row for row in study["components"] if row["subsystem"] == rules["name"]]
    k, beta = rules["required"], rules["common_cause"]
    for n in range(max(k, rules["min_units"]), rules["max_units"] + 1):
        for units in itertools.combinations_with_replacement(types, n):
            use = [sum(u[name] for u in units) for name in ("cost", "weight")]
            like, rate = units[0] is units[-1], units[0]["failure_rate"]
            if rules["strategy"] != "cold" and (like or rules["mixing"]):
                own = [math.exp(-(1 - beta) * u["failure_rate"]) for u in units]
                yield math.exp(-beta * rate) * chance(own, lambda *up: sum(up) >= k), *use
            if rules["strategy"] != "active" and like:
                spares = sum((k * rate) ** j / math.factorial(j) for j in range(1, n - k + 1))
                yield math.exp(-k * rate) * (1 + rules["switch_reliability"] * spares), *use


def brute_force(study, works):
    best = math.inf
    for design in itertools.product(*(fillings(study, rules) for rules in study["subsystems"])):
        blocks, costs, weights = zip(*design, strict=True)
        if sum(costs) <= study["limits"]["cost"] + 1e-9 and sum(weights) <= study["limits"]["weight"] + 1e-9:
            fails = chance(blocks, lambda *up: not works(*up))
            if fails <= (1 - study.get("target_reliability", 0)) * (1 + 1e-9):
                best = min(best, sum(costs) if "objective" in study else fails)
    return best


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_proofs_equal_brute_force(seed):
    study, works = random_study(seed)
    best = brute_force(study, works)
    for solver in ("exact", "milp"):
        result = run(study, solver)
        assert result.status == ("infeasible" if best == math.inf else "optimal")
        if best < math.inf:
            assert (result.objective if "objective" in study else result.complement) == pytest.approx(best, rel=1e-7)
    assert bool(result.conflicts) == (best == math.inf)
    for conflict in result.conflicts:
        mended = study | {"limits": dict(study["limits"])}
        for moved in [conflict] if conflict.alone else result.conflicts:
            (mended if moved.name == "target_reliability" else mended["limits"])[moved.name] = moved.needed
        assert brute_force(mended, works) < math.inf


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_pruning_part_mixtures_loses_no_configuration(seed):
    rng = np.random.default_rng(seed)
    components = [
        {"subsystem": "S", "name": f"T{t}", "reliability": float(r), "cost": int(rng.integers(0, 6))}
        for t, r in enumerate(rng.choice([0, 0.2, 0.5, 0.6, 0.8, 0.9, 0.99, 1], 5))
    ]
    rules = {"name": "S", "required": int(rng.integers(1, 4)), "min_units": int(rng.integers(1, 6))}
    study = {"kind": "redundancy", "components": components, "subsystems": [rules], "limits": {"cost": 99}}
    (subsystem,) = build_problem(study | {"mixing": True, "max_units": 5}).subsystems
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(configurations, "_PRUNE_ABOVE", 0)
        front = configurations.configurations(subsystem, 5, np.array([np.inf]))
    assert front.unreliability == pytest.approx([subsystem.active(counts) for counts in front.counts], rel=1e-12)
    assert set(front.counts.sum(axis=1)) <= set(range(subsystem.min_units, 6))
    for n in range(subsystem.min_units, 6):
        for units in itertools.combinations_with_replacement(range(5), n):
            counts = np.bincount(units, minlength=5)
            affordable = front.use[:, 0] <= (counts @ subsystem.use)[0]
            assert front.unreliability[affordable].min() <= subsystem.active(counts) * (1 + 1e-12)


def test_the_bridge_reports_its_cut_sets_and_importance():
    result = run(example("bridge-network"))
    assert result.status == "optimal"
    assert sorted(row["order"] for row in result.metrics["cut_sets"]) == [2, 2, 3, 3]
    a, b, c, d, tie = (row["unreliability"] for row in result.metrics["subsystems"])
    tied, apart = 1 - (1 - a * b) * (1 - c * d), (a + c - a * c) * (b + d - b * d)
    assert result.complement == pytest.approx((1 - tie) * tied + tie * apart, rel=1e-9)
    assert result.metrics["subsystems"][-1]["birnbaum"] == pytest.approx(apart - tied, rel=1e-9)


def test_rates_and_reliabilities_do_not_load_scipy():
    code = f"import sys; from tests.support import run; run({pumps()!r}, 'exact'); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def pumps(life=None, rules=None, **keys):
    components = [{"subsystem": "P", "name": n, "cost": 1} | (life or {"failure_rate": 0.1}) for n in "AB"]
    study = {"kind": "redundancy", "components": components, "mission_time": 1, "limits": {"cost": 4}}
    return study | {"subsystems": [{"name": "P"} | (rules or {})]} | keys


def test_a_design_of_the_other_strategy_is_scored_as_it_is_and_breaks_a_rule():
    found = build_problem(pumps(strategy="cold")).assess({"units": {"P": {"A": 2}}, "strategy": {"P": "active"}})
    assert found.complement == pytest.approx(math.expm1(-0.1) ** 2)
    assert [c.name for c in found.constraints if not c.satisfied] == ["active spares in P"]


WEIBULL = {"distribution": "weibull", "shape": 2, "scale": 5}
MIXED = {"units": {"P": {"A": 1, "B": 1}}}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (pumps({"reliability": 0.9}, strategy="choose"), "components[1]: cold standby in 'P' needs a life"),
        (pumps(WEIBULL, {"required": 2}, strategy="cold"), "needs exponential lives"),
        (pumps(common_cause=0.1, strategy="cold"), "common_cause: a common cause is modelled for active units only"),
        (pumps(rules={"common_cause": 0.1}, mixing=True), "subsystems[1].common_cause: a common cause is modelled for"),
        (pumps(rules={"required": 3}, max_units=2), "max_units: 'P' needs at least 3 units"),
        (pumps(rules={"name": "Q"}), "subsystems[1].name: unknown subsystem 'Q'"),
        (pumps(mission_time=None), "mission_time: a value is needed"),
        (pumps(WEIBULL | {"reliability": 0.9}), "reliability and distribution are given together"),
        (pumps({"weight": 1}), "components[1]: the unit's reliability is missing"),
        (pumps(strategy="cold", baseline=MIXED), "baseline.units.P: cold spares must be of one type"),
        (pumps(common_cause=0.1, baseline=MIXED), "baseline.units.P: a common cause is modelled for like units only"),
    ],
)
def test_other_combinations_are_refused(study, message):
    assert message in refusal(study)
