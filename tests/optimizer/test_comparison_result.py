import csv
import json
import math
from xml.etree import ElementTree

import pytest

from optimizer import export
from optimizer.comparison.analysis import gap_to_reference
from optimizer.comparison.exports import latex_table, markdown_table, trace_rows
from optimizer.comparison.records import Reference, RunRecord
from optimizer.comparison.result import Comparison
from optimizer.pictures.comparisons import attained
from problems.core.errors import InputError
from problems.drawing.canvas import figure_bytes, new_axes, new_figure, safe_label


def reference(study="s", loss=10.0, **keys):
    usual = {"kind": "k", "sense": "min", "is_probability": False, "standing": "proven", "source": "exact"}
    return Reference(study=study, objective=loss, loss=loss, **usual | keys)


def run(solver, seed, trace, study="s", **keys):
    loss = trace[-1][1] if trace else None
    usual = {"status": "feasible" if trace else "no_solution", "evaluations": 100, "loss": loss, "objective": loss}
    return RunRecord(study=study, solver=solver, seed=seed, budget=100, trace=trace, **usual | keys)


@pytest.fixture
def mixed():
    runs = [
        run("a", 0, [(5, 20), (30, 10)]),
        run("a", 1, [(1, 15), (50, 10 + 1e-9)]),
        run("a", 2, [(7, 12)]),
        run("a", 3, []),
        run("a", 4, [], status=None, evaluations=0, error="broke\x1b[2J"),
        run("=b $x^$", 0, []),
    ]
    return Comparison(name="mixed", references=[reference()], runs=runs)


@pytest.mark.parametrize(
    ("loss", "best", "is_probability", "gap"),
    [(12, 10, False, 0.2), (-8, -10, False, 0.2), (3, 0, False, 3), (0.002, 0.001, True, 1), (0.95, 0.9, True, 0.5)],
)
def test_gap(loss, best, is_probability, gap):
    assert gap_to_reference(loss, reference(loss=best, is_probability=is_probability)) == pytest.approx(gap)


def test_infeasible_and_failed_runs_count_as_worst(mixed):
    first, second = mixed.tables()["summary"]
    assert (first["best_gap"], first["median_gap"], first["iqr_gap"]) == (0, pytest.approx(0.2), math.inf)
    assert (first["success_rate"], first["feasibility_rate"], first["failed"]) == (0.4, 0.6, 1)
    assert first["ert"] == (30 + 50 + 100 + 100 + 100) / 2
    assert second["ert"] == second["best_gap"] == math.inf
    assert mixed.tables()["tests"][0]["a12"] == 4 / 5
    assert len(mixed.to_frames()["runs"].gap.dropna()) == 6


def test_holm_is_applied_within_each_study():
    runs = [
        run(solver, seed, [(1, 11 + 10 * place + seed)], study)
        for study in "st"
        for solver, place in (("c", 2), ("a", 0), ("b", 1))
        for seed in range(5)
    ]
    tables = Comparison(references=[reference("s"), reference("t")], runs=runs).tables()
    assert [row["p_holm"] for row in tables["tests"]] == pytest.approx([3 * 2 / 252] * 6)
    ranks = [(row["solver"], row["mean_rank"], row["wins"], row["losses"]) for row in tables["ranks"]]
    assert ranks == [("a", 1, 4, 0), ("b", 2, 2, 2), ("c", 3, 0, 4)]
    assert tables["friedman"][0]["p"] == pytest.approx(math.exp(-2))


def test_text_marks_references_and_what_went_wrong(mixed):
    assert "proven optimum 10" in mixed.to_text()
    assert "1 run of a: broke\\x1b" in mixed.to_text()
    references = [reference(), reference("t", None), reference("u", None, standing="best known")]
    runs = [run("a", 0, [(1, 9)]), run("a", 0, [], "t"), run("b", 0, [(1, 4)], "u")]
    text = Comparison(references=references, runs=runs, interrupted=True).to_text()
    for words in (
        "beats the proven optimum",
        "t: proven infeasible",
        "u: best known 4",
        "Interrupted",
        "the 0 studies",
    ):
        assert words in text


def test_saved_json_is_strict_and_loads_back(mixed, tmp_path):
    mixed.save(tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text(), parse_constant=pytest.fail)["summary"][1]["ert"] is None
    assert Comparison.load(tmp_path / "c.json") == mixed


@pytest.mark.parametrize(
    ("change", "words"),
    [({"format": 2}, "Upgrade"), ({"references": []}, "no reference"), ({"runs": [{}]}, r"runs\[1\].study")],
)
def test_a_bad_file_is_refused(mixed, tmp_path, change, words):
    (tmp_path / "c.json").write_text(json.dumps(mixed.to_dict() | change))
    with pytest.raises(InputError, match=words):
        Comparison.load(tmp_path / "c.json")


def test_traces_start_at_one_and_leave_no_holes(mixed):
    rows = [row for row in trace_rows(mixed.analysis()) if row["algname"] == "a"]
    assert [row["neval"] for row in rows] == [1, 5, 7, 30, 50, 100] * 5
    assert [row["fval"] for row in rows if row["run"] == 1] == [10, 1, 1, 0, 0, 0]
    assert {(row["fval"], row["feasible"]) for row in rows if row["run"] > 3} == {(10, 0)}


def test_a_long_trace_is_thinned_but_keeps_its_first_success():
    record = run("a", 0, [(n, 10.0 + 4321 - n) for n in range(1, 4322)], evaluations=5000)
    rows = trace_rows(Comparison(references=[reference()], runs=[record]).analysis())
    assert len(rows) < 210
    assert next(row["neval"] for row in rows if row["fval"] == 0) == 4321


def test_ecdf_counts_every_run(mixed):
    # Of 36 targets, a gap of 0.5 reaches two and one of 0.2 reaches four.
    shares = attained(mixed.analysis().samples["s"]["a"], [1, 100], 1e-7)
    assert shares == pytest.approx([2 / 180, (36 + 36 + 4) / 180])


def test_tables_escape_names():
    rows = [{"solver": "[a]_1|<b>&50%\\\n", "ert": math.inf}]
    assert markdown_table(rows).splitlines()[2] == r"| \[a\]\_1\|\<b\>\&50%\\\\n | inf |"
    assert latex_table(rows).splitlines()[4] == (
        r"{[}a{]}\_1\textbar{}\textless{}b\textgreater{}\&50\%\textbackslash{}\textbackslash{}n & $\infty$ \\"
    )


def test_folder_is_written_and_an_earlier_comparison_leaves_nothing(mixed, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    written = export(mixed, tmp_path, keep=[tmp_path / "summary.csv"])
    assert (tmp_path / "summary.csv").read_text() == "mine"
    assert sum(path.read_bytes().startswith(b"\x89PNG") for path in written) == 3
    assert (tmp_path / "traces.csv").read_bytes().startswith(b"neval,fval,fname,algname,dim,run")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[-1]["solver"], rows[-1]["gap"]) == ("'=b $x^$", "inf")
    export(Comparison(references=[], runs=[]), tmp_path)
    assert not list(tmp_path.glob("*.png"))
    assert not (tmp_path / "tests.md").exists()


@pytest.mark.filterwarnings("error")
def test_labels_stay_text():
    figure = new_figure()
    new_axes(figure).set_title(safe_label("$\\frac$ </svg> \x00 锅炉 é"))
    assert ElementTree.fromstring(figure_bytes(figure, "svg")).tag.endswith("svg")
    assert safe_label("x" * 500 + "1") != safe_label("x" * 500 + "2")
    assert len(safe_label("x" * 500)) <= 81
