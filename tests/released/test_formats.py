"""Files as format 1 stored them. Every later version must open them whole."""

import json
import shutil
from pathlib import Path

import pytest

from optimizer import Comparison, Fit, Result, Sweep, load_study, solve, verify
from optimizer.reports.page import report_html
from tests.serving import Server

FOLDER = Path(__file__).with_name("format-1")
RESULTS = sorted(FOLDER.glob("result-*.json"))


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def holds(now, then):
    """Later versions may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return len(now) == len(then) and all(map(holds, now, then)) if isinstance(then, list) else now == then


@pytest.mark.parametrize("name", ["study.toml", "study.json", "study.xlsx"])
def test_a_study(name):
    study = load_study(FOLDER / name)
    assert holds(study.to_dict(), stored(FOLDER / "study.json"))
    assert solve(study).objective == 41700


def test_a_result_of_each_kind():
    assert len({stored(path)["kind"] for path in RESULTS}) == 10
    for path in RESULTS:
        result = Result.load(path)
        assert holds(result.to_dict(), stored(path)), path
        assert verify(result).ok, path
        assert result.summary.decision in result.to_text()


@pytest.mark.parametrize("kind", [Fit, Sweep, Comparison])
def test_the_other_answers(kind):
    path = FOLDER / f"{kind.noun}.json"
    assert holds(kind.load(path).to_dict(), stored(path))
    assert "could be drawn" not in report_html(kind.load(path))


def test_a_job_database(tmp_path):
    shutil.copy(FOLDER / "jobs.sqlite", tmp_path)
    then = stored(FOLDER / "jobs.json")
    with Server(tmp_path, "--workers", "1") as server:
        assert holds(server.job(then["done"]["id"]), then["done"])
        assert server.http.get(f"/v1/jobs/{then['done']['id']}/workbook").status_code == 200
        assert server.submit({"study": "separator-lopa"}, headers={"Idempotency-Key": "first"}) == then["done"]["id"]
        # An uploaded workbook that was still waiting.
        assert server.ended(then["queued"])["result"]["objective"] == 41700
