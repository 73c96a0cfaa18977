"""Files as 0.2.0 stored them: format 1 with the keys, kinds and answers that it added. They must always open whole."""

import shutil
from pathlib import Path

import pytest

from optimizer import Fit, Front, FrontComparison, Result, Sweep, load_study, solve, verify
from optimizer.reports.page import report_html
from tests.released.test_formats import holds, stored
from tests.serving import Server

FOLDER = Path(__file__).with_name("format-1-of-0.2")
RESULTS = sorted(FOLDER.glob("result-*.json"))
OTHERS = {"front": Front, "front-comparison": FrontComparison, "grid-sweep": Sweep, "fit": Fit}


@pytest.mark.parametrize("name", ["study.toml", "study.json", "study.xlsx"])
def test_a_study_with_ranges_a_currency_and_a_title_block(name):
    study = load_study(FOLDER / name)
    assert holds(study.to_dict(), stored(FOLDER / "study.json"))
    assert solve(study, workers=0).solution == stored(FOLDER / "result-ranges.json")["solution"]


def test_the_stored_results_have_what_the_release_added():
    results = list(map(stored, RESULTS))
    assert {"maintenance-strategy", "spare-parts"} <= {result["kind"] for result in results}
    for key in ("closest", "uncertainty", "grounds", "warning_topics"):
        assert any(result[key] for result in results), key
    for key in ("posteriors", "gates", "title_block"):
        assert any(key in result["study"] for result in results), key


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result(path):
    result = Result.load(path)
    assert holds(result.to_dict(), stored(path))
    assert verify(result).differences == []
    assert result.name in result.to_text()


@pytest.mark.parametrize(("name", "kind"), OTHERS.items(), ids=OTHERS)
def test_the_other_answers(name, kind):
    path = FOLDER / f"{name}.json"
    assert holds(kind.load(path).to_dict(), stored(path))
    assert "could be drawn" not in report_html(kind.load(path))


def test_a_front_verifies():
    assert verify(FOLDER / "front.json").ok


def test_a_job_database(tmp_path):
    shutil.copy(FOLDER / "jobs.sqlite", tmp_path)
    then = stored(FOLDER / "jobs.json")
    with Server(tmp_path, "--workers", "1") as server:
        assert holds(server.job(then["front"]["id"]), then["front"])
        # A grid sweep that was still waiting.
        swept = Sweep.from_dict(server.ended(then["queued"])["result"])
        assert [result.solution for result in swept.results] == [
            result.solution for result in Sweep.load(FOLDER / "grid-sweep.json").results
        ]
