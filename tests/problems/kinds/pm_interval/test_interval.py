import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from optimizer.conformance import check_problem
from problems.core.registry import build_problem
from tests.support import example, example_file, refusal, run


def study_of(*lives, **keys):
    return {"kind": "pm-interval", "components": [{"name": f"C{k}"} | life for k, life in enumerate(lives)]} | keys


def weibull(shape, scale, location=0, **more):
    return {"distribution": "weibull", "shape": shape, "scale": scale, "location": location} | more


def other(distribution, mu, sigma):
    return {"distribution": distribution, "mu": mu, "sigma": sigma}


def peer(life):
    return {
        "weibull": lambda: stats.weibull_min(life["shape"], life["location"], life["scale"]),
        "gamma": lambda: stats.gamma(life["shape"], 0, life["scale"]),
        "normal": lambda: stats.norm(life["mu"], life["sigma"]),
        "lognormal": lambda: stats.lognorm(life["sigma"], 0, math.exp(life["mu"])),
    }[life["distribution"]]()


def test_the_published_reliable_lives():
    rows = {row["component"]: row for row in run(example("boiler-pm")).metrics["components"]}
    printed = csv.DictReader((example_file("boiler-pm", "printed-lives.csv")).read_text().splitlines())
    found = {
        (line["name"], level): (rows[line["name"]][f"life_{level}"], float(line[f"0.{level}"]))
        for line in printed
        for level in (99, 95, 90, 75, 50)
    }
    wrong = [pair for pair in found.values() if pair[0] != pytest.approx(pair[1], rel=0.01)]
    assert len(found) == 205
    assert wrong == [(pytest.approx(3527, abs=1), 3226)]


SUBSYSTEMS = [
    ({"distribution": "exponential", "scale": 2600}, 0.570, 273.9, 31.56),
    (weibull(1.913, 3816, -418.9), 0.7727, 757.9, 17.79),
    (weibull(0.885, 2788, 37), 0.576, 256, 3.41),
    (other("normal", 3582, 1115), 0.9714, 2153, 7.03),
    (other("normal", 3095, 1621), 0.8434, 1018, 12.02),
    (other("normal", 3754.3, 961.85), 0.9914, 2522, 7.51),
    (other("normal", 3060, 1879), 0.8028, 652, 2.20),
    (other("lognormal", 8.42, 0.12), 1.00, 3880, 2.77),
]
BOILER = study_of(*(life | {"repair_time": hours / 24} for life, _, _, hours in SUBSYSTEMS), time_unit="day")


def test_the_published_subsystems():
    study = BOILER | {"target_reliability": 0.9, "mission_time": 1460}
    result = run(study | {"baseline": {"intervals": {f"C{k}": 1460 for k in range(8)}}})
    assert list(result.solution["intervals"].values()) == pytest.approx([row[2] for row in SUBSYSTEMS], rel=0.005)
    at_four_years = [row["reliability"] for row in result.baseline.metrics["components"]]
    assert at_four_years == pytest.approx([row[1] for row in SUBSYSTEMS], rel=0.005)
    assert result.metrics["run_to_failure_mission_reliability"] == pytest.approx(0.1654, rel=0.005)
    assert result.metrics["inherent_availability"] == pytest.approx(0.9988, abs=5e-5)
    assert "all 8 last their intervals is 0.43" in result.warnings[0]
    assert "even when new for C1" in result.warnings[1]


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_a_target_unmet_when_new_names_the_components(solver):
    result = run(BOILER | {"target_reliability": 0.99}, solver)
    assert result.status == "infeasible"
    assert [conflict.name for conflict in result.conflicts] == [f"reliability of C{k}" for k in (1, 4, 6)]
    assert run(BOILER | {"target_reliability": min(c.needed for c in result.conflicts)}).status == "optimal"
    assert run(result.study, "ga", evaluations=200).status == "no_solution"


def test_published_risk_priorities_set_the_targets():
    ratings = [(8, 7, 6), (6, 6, 9), (7, 6, 7), (5, 7, 8), (8, 6, 5), (6, 4, 5), (5, 5, 6), (5, 5, 10)]
    lives = [weibull(0.43689, 369.225, 328.3, severity=s, occurrence=o, detection=d) for s, o, d in ratings]
    lives[0]["target_reliability"] = 0.99
    rows = run(study_of(*lives, target_reliability=0.5, class_targets={"high": 0.9, "medium": 0.8})).metrics[
        "components"
    ]
    assert [row["rpn"] for row in rows] == [336, 324, 294, 280, 240, 120, 150, 250]
    assert [row["reliability"] for row in rows] == pytest.approx([0.99, 0.9, 0.9, 0.9, 0.8, 0.5, 0.8, 0.9])
    assert rows[0]["mttf"] == pytest.approx(1307.80, abs=0.005)


lives = st.one_of(
    st.builds(weibull, st.sampled_from([0.5, 1, 1.1, 2, 8]), st.just(100), st.sampled_from([0, 40, -5])),
    st.builds(lambda k: {"distribution": "gamma", "shape": k, "scale": 30}, st.sampled_from([0.7, 1.5, 6])),
    st.builds(other, st.just("normal"), st.just(100), st.sampled_from([5, 45])),
    st.builds(other, st.just("lognormal"), st.just(4), st.sampled_from([0.1, 0.5, 0.8, 1.3])),
)


@settings(max_examples=150)
@given(
    lives, st.sampled_from(["age", "minimal-repair"]), st.sampled_from([0.5, 1.5, 5, 300]), st.sampled_from([0, 0.7])
)
def test_no_interval_of_a_fine_scan_beats_the_optimum(life, policy, failure_cost, target):
    study = study_of(life, objective="cost", policy=policy, pm_cost=1, failure_cost=failure_cost)
    study |= {"target_reliability": target} if target else {}
    result = run(study)
    law = peer(life)
    end = law.isf(target or 1e-6)
    times = np.unique([0, *np.geomspace(0.01, end, 20_000), *([40] if end > 40 else [])])
    if policy == "age":
        served = integrate.cumulative_trapezoid(law.sf(times), times)
        scan = (law.sf(times[1:]) + failure_cost * law.cdf(times[1:])) / served
    else:
        scan = (1 - failure_cost * law.logsf(times[1:])) / times[1:]
    assert result.status == "optimal"
    assert result.objective <= scan.min() * (1 + 1e-5)
    interval = result.solution["intervals"]["C0"]
    if interval is not None and interval <= end * (1 + 1e-9):
        assert result.objective == pytest.approx(scan.min(), rel=1e-5)
        assert target or interval < 0.999 * end or policy == "minimal-repair"


@settings(max_examples=25)
@given(lives, st.sampled_from([0.5, 3, 8, 300]), st.sampled_from([0, 0.7]))
def test_the_block_bound_holds_against_the_plain_assessment(life, failure_cost, target):
    study = study_of(life, objective="cost", policy="block", pm_cost=1, failure_cost=failure_cost)
    result = run(study | ({"target_reliability": target} if target else {}))
    problem = build_problem(study)
    ages = np.geomspace(1, peer(life).isf(target or 1e-4), 25)
    least = min(problem.assess({"intervals": {"C0": age}}).objective for age in ages.tolist())
    assert result.bound <= result.objective <= least * (1 + 1e-6)
    assert not any("contradicts" in warning for warning in result.warnings)


@pytest.mark.parametrize("policy", ["age", "minimal-repair", "block"])
@pytest.mark.parametrize("life", [weibull(2.5, 100, 10), other("lognormal", 4, 0.4), other("normal", 100, 60)])
def test_simulation_confirms_each_cost_rate(policy, life):
    interval, cycles, rng, law = 130.0, 100_000, np.random.default_rng(7), peer(life)
    study = study_of(life, objective="downtime", policy=policy, pm_time=2, repair_time=9)
    if policy == "age":
        ages = law.rvs(cycles, random_state=rng).clip(0)
        simulated = np.where(ages < interval, 9, 2).sum() / np.minimum(ages, interval).sum()
    else:
        clock, failures = np.full(cycles, 0.0 if policy == "block" else -np.inf), 0
        while len(clock):
            if policy == "block":
                clock = clock + law.rvs(len(clock), random_state=rng).clip(0)
            else:
                clock = law.isf(law.sf(clock) * rng.random(len(clock)))
            clock = clock[clock < interval]
            failures += len(clock)
        simulated = (2 + 9 * failures / cycles) / interval
    assert build_problem(study).assess({"intervals": {"C0": interval}}).objective == pytest.approx(simulated, rel=0.008)


@pytest.mark.parametrize("shape", [1.02, 3])
def test_minimal_repair_has_its_closed_form_up_to_the_last_age(shape):
    result = run(study_of(weibull(shape, 100), objective="cost", policy="minimal-repair", pm_cost=1, failure_cost=2))
    failures = min(1 / (2 * (shape - 1)), math.log(1e6))
    assert result.solution["intervals"]["C0"] == pytest.approx(100 * failures ** (1 / shape), rel=1e-9)
    assert result.metrics["components"][0]["run_to_failure_cost_rate"] is None


def test_the_corner_cases_of_age_replacement():
    result = run(example("age-replacement"))
    expected = [493.046958, math.inf, math.inf, 493.046958e-6, 493.046958e6, 3.38503907, math.inf, 328.3]
    assert [age or math.inf for age in result.solution["intervals"].values()] == pytest.approx(expected, rel=1e-7)
    assert "run to failure" in result.to_text()
    assert "a new unit is worse" in result.metrics["components"][1]["reason"]
    on_a_grid = run(result.study, "milp")
    assert on_a_grid.status == "feasible"
    assert [age or math.inf for age in on_a_grid.solution["intervals"].values()] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("keys", [{"policy": "block"}, {"policy": "minimal-repair"}, {"objective": "frequency"}])
def test_other_objectives_conform(keys):
    lives = [weibull(3, 100, target_reliability=0.9), other("lognormal", 4, 0.3) | {"target_reliability": 0.5}]
    check_problem(study_of(*lives, objective="cost", pm_cost=1, failure_cost=9) | keys)


def test_printed_intervals_meet_their_targets():
    study = example("boiler-pm")
    rows = run(study).metrics["components"]
    typed = {row["component"]: float(row["action"].split()[1]) for row in rows}
    assert build_problem(study).assess({"intervals": typed}).feasible


def test_a_target_just_past_a_long_failure_free_period_is_met():
    assert run(study_of(weibull(0.3, 10, 5000), target_reliability=0.9999)).status == "optimal"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (study_of(weibull(2, 1)), "target_reliability: the objective 'frequency' needs a target"),
        (study_of(weibull(2, 1), objective="cost"), "needs a pm_cost"),
        (study_of(weibull(2, 1), objective="cost", pm_cost=0, failure_cost=1), "costs nothing"),
        (study_of({"distribution": "weibull", "scale": 1}), "components[1]: the weibull distribution needs shape"),
        (study_of(other("normal", 1, 1) | {"location": 3}), "takes no location"),
        (study_of(other("lognormal", 3000, 200)), "the life's logarithm"),
        (study_of(weibull(2, 1, severity=3)), "an RPN needs severity, occurrence and detection"),
        (study_of(weibull(2, 1), class_targets={"high": 0.9}), "no component has a risk class"),
    ],
)
def test_bad_input_names_place_and_cause(study, message):
    assert message in refusal(study)
