import json
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from optimizer import Front, InputError, Result, Study, check_problem, figures, front, verify
from optimizer.cli import app
from optimizer.fronts import checking, finding
from optimizer.fronts.geometry import against, knee_of
from problems.core.plain_tradeoff import tradeoff_of
from problems.core.space import Choice, Integer, Permutation, SearchSpace
from problems.core.tradeoffs import FrontScores, Objective, Tradeoff
from problems.methods.front_enumeration import fronts_so_far
from solvers.run import Stopped

PUMPS = {
    "kind": "redundancy",
    "name": "<b>Cooling</b>",
    "max_units": 3,
    "mixing": True,
    "limits": {"cost": 26},
    "components": [
        {"subsystem": "pump", "name": "standard", "reliability": 0.9, "cost": 4, "weight": 6},
        {"subsystem": "pump", "name": "premium", "reliability": 0.97, "cost": 9, "weight": 5},
        {"subsystem": "valve", "name": "gate", "reliability": 0.95, "cost": 2, "weight": 3},
    ],
    "baseline": {"units": {"pump": {"premium": 2}, "valve": {"gate": 1}}},
}
TWO, THREE = ["reliability", "cost"], ["reliability", "cost", "weight"]


def brute_force(columns):
    designs = [
        (1 - (1 - 0.1**a * 0.03**b) * (1 - 0.05**c), 4 * a + 9 * b + 2 * c, 6 * a + 5 * b + 3 * c)[:columns]
        for a, b, c in product(range(4), range(4), range(1, 4))
        if 1 <= a + b <= 3 and 4 * a + 9 * b + 2 * c <= 26
    ]
    return unbeaten(designs)


def unbeaten(rows):
    rows = set(rows)
    return np.array(sorted(a for a in rows if not any(b != a and all(np.less_equal(b, a)) for b in rows)))


def change_exact(monkeypatch, change):
    """Have the kind's exact method give `change(what it would give)`."""
    kind = type(tradeoff_of(Study(PUMPS).problem(), TWO))
    exact = kind.exact
    monkeypatch.setattr(kind, "exact", lambda *arguments: change(exact(*arguments)))


@pytest.fixture(scope="module")
def pumps():
    return front(PUMPS, THREE)


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.mark.parametrize("names", [TWO, THREE])
@pytest.mark.parametrize("has_exact", [True, False])
def test_the_front_is_that_of_brute_force(names, has_exact, monkeypatch):
    if not has_exact:
        change_exact(monkeypatch, lambda _: None)
    found = front(PUMPS, names, "exact")
    assert found.losses == pytest.approx(brute_force(len(names)))
    assert (found.complete, found.assessed, found.warnings) == (True, found.size, [])
    assert (found.method == "trying every design") != has_exact
    assert verify(found).ok


def test_todays_design_is_placed():
    found = front(PUMPS, TWO)
    assert found.today.objectives == pytest.approx({"reliability": 0.9991 * 0.95, "cost": 20})
    better = [p.point for p in found.points if p.objectives["reliability"] > 0.95 and p.objectives["cost"] <= 20]
    assert better
    assert found.today.dominated_by == better
    assert "It is dominated." in found.to_text()
    on_front = front(PUMPS | {"baseline": found.point(2).solution}, TWO).today
    assert (on_front.same_as, on_front.dominated_by) == (2, [])
    assert front(PUMPS | {"limits": {"cost": 15}}, TWO).today.broken == ["cost"]


def test_the_knee():
    assert knee_of(np.array([[0, 1000], [1, 400], [2, 100], [6, 50], [10, 0]])) == 2
    assert knee_of(np.array([[0, 10], [8, 8], [10, 0]])) is None
    assert knee_of(np.array([[0, 1], [1, 0]])) is None


def test_a_neighbour_that_is_better_by_a_hair_is_not_dominated():
    losses = np.array([[3.0, 1.0], [4.0, 1 - 1e-9], [4.0, 1.0], [2.0, 1.0]])
    assert [np.flatnonzero(rows).tolist() for rows in against(losses, losses[0])] == [[3], [0], [2]]


def test_a_search_proves_nothing(monkeypatch):
    change_exact(monkeypatch, lambda _: None)
    monkeypatch.setattr(finding, "MOST_TRIED", 1)
    found = front(PUMPS, TWO, evaluations=300)
    assert (found.complete, found.proven) == (False, False)
    assert "Nothing is proven: these come from a search with nsga2" in found.to_text()
    assert found.losses == pytest.approx(brute_force(2))
    with pytest.raises(InputError, match="cannot be proven"):
        front(PUMPS, TWO, "exact")


def test_a_kind_without_the_hooks_trades_its_limits_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(type(Study(PUMPS).problem()), "objectives", lambda _: [])
    found = front(PUMPS, "Reliability, cost")
    assert found.losses == pytest.approx(brute_force(2))
    assert not found.proven


def test_a_search_takes_over_from_a_proof_that_is_too_slow(monkeypatch):
    def too_slow(_):
        raise Stopped("time_limit")

    change_exact(monkeypatch, too_slow)
    found = front(PUMPS, TWO, evaluations=200)
    assert (found.size > 1, found.proven) == (True, False)
    assert "did not finish in time" in found.warnings[0]


@pytest.mark.parametrize("solver", ["auto", "exact", "nsga2"])
def test_a_run_that_is_cut_short_proves_nothing(solver):
    for ending, how in (("interrupted", {"cancelled": lambda: True}), ("time_limit", {"time_limit": 1e-9})):
        found = front(PUMPS, TWO, solver, **how)
        assert (found.ended_by, found.complete, found.proven) == (ending, False, False)
        assert verify(found).differences == []


@pytest.mark.parametrize(
    "lie",
    [
        lambda exact: replace(exact, losses=exact.losses * [0.9, 1]),
        lambda exact: replace(exact, losses=exact.losses[:0], solutions=[]),
    ],
)
def test_a_false_proof_is_withdrawn(lie, monkeypatch):
    change_exact(monkeypatch, lie)
    found = front(PUMPS, TWO)
    assert (found.complete, found.proven, len(found.warnings)) == (False, False, 1)
    assert verify(found).ok
    with pytest.raises(AssertionError, match="front"):
        check_problem(PUMPS)


def test_check_problem_compares_batch_scores_with_the_assessment(monkeypatch):
    kind = type(tradeoff_of(Study(PUMPS).problem(), TWO))
    losses_of = kind.losses_of
    monkeypatch.setattr(kind, "losses_of", lambda *arguments: 1.01 * losses_of(*arguments))
    with pytest.raises(AssertionError, match="the batch gives"):
        check_problem(PUMPS)


def test_a_sample_of_a_large_front_is_assessed_and_said_to_be(monkeypatch):
    monkeypatch.setattr(checking, "MOST_ASSESSED", 2)
    found = front(PUMPS, THREE)
    assert f"{found.assessed} of the {found.size} points were assessed" in found.to_text()
    assert found.point("knee").decision


def test_an_infeasible_study_has_an_empty_front():
    found = front(PUMPS | {"limits": {"cost": 1}}, TWO)
    assert (found.size, found.complete, figures(found)) == (0, True, {})
    assert "Proven infeasible" in found.to_text()


def test_ranges_are_taken_at_their_stated_values():
    components = [PUMPS["components"][0] | {"reliability_low": 0.8, "reliability_high": 0.95}, *PUMPS["components"][1:]]
    found = front(PUMPS | {"components": components}, TWO)
    assert found.losses == pytest.approx(brute_force(2))
    assert "only its stated values" in found.warnings[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objectives": "reliability,mass"}, "unknown objective 'mass'. This study has: reliability, .*weight"),
        ({"objectives": ""}, "two or three objectives, not 0. This study has"),
        ({"objectives": "cost,Cost"}, "given twice"),
        ({"objectives": TWO, "points": 1}, "argument points"),
        ({"objectives": TWO, "seed": -1}, "argument seed"),
        ({"objectives": TWO, "solver": "ga"}, "argument solver"),
        ({"objectives": TWO, "options": {"population": 9}}, "takes no options"),
        ({"objectives": TWO, "solver": "nsga2", "options": {"people": 9}}, "argument options.people"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        front(PUMPS, **arguments)


def test_a_point_is_an_ordinary_result(pumps):
    result = pumps.result("knee")
    assert result.objective == pytest.approx(pumps.points[pumps.knee - 1].objectives["reliability"])
    assert verify(result).ok
    for absent in (0, pumps.size + 1, "elbow"):
        with pytest.raises(InputError, match="there is no point"):
            pumps.result(absent)


def test_an_edited_front_does_not_verify(pumps):
    assert Front.from_dict(json.loads(pumps.to_json())) == pumps
    edits = [
        lambda data: data["points"][1]["objectives"].update(cost=1.0),
        lambda data: data["points"][1].update(solution=data["points"][2]["solution"]),
        lambda data: data["points"][1].update(solution={"units": 3}),
        lambda data: data["points"][1].update(data["points"][2] | {"point": 2}),
        lambda data: data["study"]["limits"].update(cost=20),
        lambda data: data.update(knee=1),
        lambda data: data["today"].update(same_as=1),
    ]
    for edit in edits:
        data = pumps.to_dict()
        edit(data)
        assert verify(Front.from_dict(data)).differences


@pytest.mark.parametrize("damage", [{"size": 1}, {"knee": 99}, {"points": [{}]}, {"objectives": []}, {"format": 2}])
def test_a_damaged_front_is_refused(pumps, damage):
    with pytest.raises(InputError):
        Front.from_dict(pumps.to_dict() | damage)


def test_the_command_and_its_reports(tmp_path):
    study, out = tmp_path / "pumps.json", tmp_path / "out"
    Study(PUMPS).save(study)
    done = command("front", study, "--objectives", "reliability,cost", "--json", "--out", out)
    saved = json.loads(done.stdout)
    assert (done.exit_code, saved["size"], saved["complete"]) == (0, len(brute_force(2)), True)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert ("whole front" in page, "<img" in page, "could be drawn" in page, "<b>Cooling" in page) == (
        True,
        True,
        False,
        False,
    )
    assert openpyxl.load_workbook(out / "report.xlsx")["front"].max_row == saved["size"] + 1
    assert command("verify", out).exit_code == 0

    assert command("report", out, "--point", 2).exit_code == 0
    assert Result.load(out / "point-2").solution == saved["points"][1]["solution"]
    knee = json.loads(command("front", study, "--objectives", "reliability,cost", "--point", "knee", "--json").stdout)
    assert knee["solution"] == saved["points"][saved["knee"] - 1]["solution"]

    saved["points"][0]["objectives"]["cost"] = 1
    (out / "front.json").write_text(json.dumps(saved))
    assert command("verify", out).exit_code == 1
    assert command("report", out).exit_code == 0
    assert "whole front" not in (out / "report.html").read_text(encoding="utf-8")


def test_three_objectives_are_also_drawn_in_pairs(pumps):
    assert {"front", "pairs"} <= figures(pumps).keys()


class Mixed(Tradeoff):
    space = SearchSpace([Integer("n", 2, 5), Permutation("order", 4), Choice("c", 3)])
    decode = losses_of = None

    def evaluate(self, points):
        losses = points @ np.array([[1, -2], [3, 0], [1, 1], [0, 4], [2, 2], [-3, 1]])
        return FrontScores(losses, 1.0 * (points[:, 1] == 0))


def test_every_design_of_a_mixed_space_is_tried():
    tradeoff = Mixed([Objective("a"), Objective("b")])
    designs = [[n, *order, c] for n, order, c in product(range(2, 6), permutations(range(4)), range(3)) if order[0]]
    *_, last = fronts_so_far(tradeoff)
    assert last.tried == 4 * 24 * 3
    assert last.losses.tolist() == unbeaten(map(tuple, tradeoff.evaluate(np.array(designs)).losses)).tolist()
