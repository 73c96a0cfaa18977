"""Results that 0.1.0 saved, whose figures a later release assesses differently."""

import json
from pathlib import Path

import pytest

from optimizer import Result, verify
from optimizer.reports.page import report_html

RESULTS = sorted(Path(__file__).with_name("corrected-in-0.2").glob("*.json"))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_it_verifies_by_the_rules_of_its_time_and_says_what_has_changed(path):
    verification = verify(path)
    assert (verification.ok, bool(verification.outdated)) == (True, True)
    assert "solve it again" in verification.to_text()
    assert "could be drawn" not in report_html(Result.load(path))


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_an_altered_figure_is_still_found(path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    stored["metrics"]["cost_rate" if "cost_rate" in stored["metrics"] else "cost"] += 1
    assert not verify(Result.from_dict(stored)).ok
