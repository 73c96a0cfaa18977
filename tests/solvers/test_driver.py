import json

import pytest

from optimizer.generators import generate
from optimizer.results.building import run_solver
from optimizer.results.result import Result
from problems.core.errors import InputError
from problems.core.registry import Registry, build_problem
from problems.core.text import number, printable
from solvers.contract import Settings, Solver
from tests.support import run

STUDY = generate("layer-order", 6)


def scripted(study, script):
    class Scripted(Solver):
        name = "scripted"

        def solve(self, run):
            script(run)

    return run_solver(build_problem(study), Settings(), solver_class=Scripted)


@pytest.mark.parametrize("claim", [lambda r: r.prove_bound(1e9, "guess"), lambda r: r.prove_infeasible("guess")])
def test_a_contradicted_proof_is_withdrawn(claim):
    best = run(STUDY).solution
    for result in (scripted(STUDY, lambda r: (claim(r), r.offer(best))), scripted(STUDY | {"baseline": best}, claim)):
        assert (result.status, result.bound, result.proof) == ("feasible", None, None)
        assert any("contradicts" in warning for warning in result.warnings)


@pytest.mark.parametrize(("gap", "status"), [(0.9e-7, "optimal"), (1.1e-7, "feasible")])
def test_optimal_needs_a_gap_of_1e_7(gap, status):
    best = run(STUDY)
    result = scripted(STUDY, lambda r: (r.offer(best.solution), r.prove_bound(best.objective * (1 - gap), "test")))
    assert result.status == status


def test_a_run_worse_than_today_says_so():
    result = run(STUDY | {"baseline": run(STUDY).solution}, "random", evaluations=1)
    assert any("Keep it" in warning for warning in result.warnings)


def test_a_result_is_saved_and_loaded_whole(tmp_path):
    result = run(STUDY)
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json") == result
    assert [file.name for file in tmp_path.iterdir()] == ["result.json"]
    assert list(result.to_frames()["branches"]["outcome"][:6]) == result.solution["order"]


@pytest.mark.parametrize(
    ("change", "message"), [({"format": 2}, "Upgrade ramsopt"), ({"status": "great"}, "result.json, key status")]
)
def test_a_foreign_result_is_refused(tmp_path, change, message):
    (tmp_path / "result.json").write_text(json.dumps(run(STUDY).to_dict() | change))
    with pytest.raises(InputError, match=message):
        Result.load(tmp_path / "result.json")


def test_an_installed_package_adds_a_solver_through_an_entry_point(tmp_path, monkeypatch):
    info = tmp_path / "plug-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plug\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[ramsopt.solvers]\nplugged = solvers.exact:Exact\nbroken = nowhere:X\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert run(STUDY, "plugged").status == "optimal"
    with pytest.raises(InputError, match="failed to load"):
        run(STUDY, "broken")


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(InputError, match="built-in"):
        Registry("solver", "none", {"exact": "solvers.exact:Exact"}).register("exact", Solver)


def test_text_keeps_the_digits_that_matter_and_disarms_control_characters():
    assert [number(value) for value in (0.9999998322657516, 0.5, 1234567.8)] == ["0.9999998323", "0.5", "1234568"]
    assert printable("a\x1b[2J\nمی\u200cشود") == "a\\x1b[2J\\nمی\u200cشود"
