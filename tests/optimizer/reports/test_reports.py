import base64
import csv
import io
import json
import re
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from typer.testing import CliRunner

import optimizer
from optimizer import Comparison, Fit, InputError, Result, Sweep, export, write_report
from optimizer.cli import app
from optimizer.pictures.gallery import pictures_of
from optimizer.reports.documents import load_document
from optimizer.reports.page import report_html
from optimizer.reports.workbook import report_workbook
from tests.support import example_file

NAMES = ["=1+1", "<script>alert(1)</script>", "پمپ آب تغذیه", "$\\frac$ & \x1b[31m"]
PICTURES = {
    "layer-order": {"Event tree"},
    "layer-selection": {"Scenarios against their tolerable frequencies"},
    "pm-interval": {"Reliability against age"},
    "pm-plan": {"Shutdown calendar", "Reliability against age", "Cost against the interval"},
    "pm-imperfect": {"Age, failure intensity and reliability"},
    "maintenance-strategy": {"Each mode's task and cost", "Cost against labour"},
    "availability": {"Unavailability over time"},
    "redundancy": {"Block diagram"},
    "reliability-redundancy": {"Block diagram"},
    "capacity-redundancy": {"Block diagram"},
    "design-choice": {"Importance ranking"},
    "spare-parts": {"Unavailability against investment"},
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.images, self.text = set(), {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            own = dict(attributes)
            self.images[own["alt"]] = base64.b64decode(own["src"].removeprefix("data:image/svg+xml;base64,"))

    def handle_data(self, data):
        self.text += data


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def small(delay_cost=10):
    layers = [{"name": name, "pfd": 0.1, "response_time": at + 1} for at, name in enumerate(NAMES)]
    study = {"kind": "layer-order", "name": NAMES[1], "layers": layers, "delay_cost": delay_cost}
    return optimizer.solve(study | {"baseline": {"order": NAMES[::-1]}})


@pytest.mark.parametrize("example", optimizer.examples(), ids=lambda example: example.name)
def test_every_example_has_a_whole_report(example, solved_example, monkeypatch):
    # The page draws that picture already.
    monkeypatch.setattr("optimizer.reports.workbook.first_picture", lambda *given: None)
    result = solved_example(example.name)
    page = Page(report_html(result))
    pictures = {"Fault tree", "Importance ranking"} if "gates" in result.study else PICTURES[result.kind]
    assert pictures <= page.images.keys()
    assert "could be drawn" not in page.text
    assert result.summary.decision in page.text
    verdict = "OPTIMAL for the stated values: proven" if result.uncertainty else "OPTIMAL: proven"
    assert (verdict in page.text) == ("OPTIMAL" in page.text) == (result.status == "optimal")
    assert {name for name, rows in result.tables().items() if rows} - {"columns"} <= sheets(
        report_workbook(result)
    ).keys()


def test_a_report_opens_with_the_decision_and_keeps_its_order():
    result = small()
    text = Page(report_html(result)).text
    parts = (
        result.summary.decision[:20],
        "against today's design",
        "OPTIMAL",
        next(iter(pictures_of(result))).title,
        "\nDesign\n",
        "\nWhat this rests on\n",
        "\nAssumptions and notes\n",
        "\nMethod\n",
        result.proof,
        "\nInputs\n",
    )
    places = [text.index(part, text.index("layer-order")) for part in parts]
    assert places == sorted(places)


def test_an_infeasible_study_says_what_would_mend_it():
    text = Page(report_html(optimizer.solve(optimizer.load_study("fyffe", {"limits.weight": 10})))).text
    assert "INFEASIBLE" in text
    assert "Weight: raise from 10 to 68" in text


def test_names_stay_text_everywhere(tmp_path):
    result = small()
    export(result, tmp_path)
    for html in ((tmp_path / "report.html").read_text("utf-8"), result._repr_html_()):
        page = Page(html)
        assert "table" in page.tags
        assert not page.tags & {"script", "link", "iframe"}
        assert all(name in page.text for name in NAMES[:3])
        assert "\x1b" not in html
        assert f"<bdi>{NAMES[2]}</bdi>" in html
        assert not re.search(r'(?:src|href)="(?!data:|#)', html)
        for svg in page.images.values():
            assert not any(element.tag.endswith("script") for element in ElementTree.fromstring(svg).iter())
    outcomes = [row[1] for row in sheets((tmp_path / "report.xlsx").read_bytes())["branches"]]
    assert outcomes[1:4] == NAMES[:3]
    rows = list(csv.DictReader((tmp_path / "branches.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0]["outcome"] == "'=1+1"


def test_the_workbook_has_numbers_in_full_and_real_dates():
    result = optimizer.solve("pump-house-plan")
    book = sheets(report_workbook(result))
    header, first, *_ = book["components"]
    row, stored = dict(zip(header, first, strict=True)), result.metrics["components"][0]
    assert row["cost_rate"] == pytest.approx(stored["cost_rate"], rel=1e-15)
    assert row["first_date"] == datetime.fromisoformat(stored["first_date"])
    assert len(book["input components"]) == len(result.study["components"]) + 1


def test_a_picture_that_fails_is_named_and_costs_nothing_else(monkeypatch):
    monkeypatch.setattr("problems.kinds.layer_order.pictures.pictures", lambda result: 1 / 0)
    text = Page(report_html(small())).text
    assert "Not every picture could be drawn (ZeroDivisionError" in text
    assert "OPTIMAL" in text


@pytest.mark.parametrize(
    ("command", "kind", "picture"),
    [
        ("solve fyffe --solver ga --evaluations 3000", Result, "Convergence"),
        ("sweep fyffe --over limits.weight=1,159,191", Sweep, "Reliability against limits.weight"),
        ("fit ORDERS", Fit, "Pareto chart of failures"),
        ("compare capacity --seeds 2 --evaluations 200 --workers 0", Comparison, "Running times"),
    ],
)
def test_each_command_writes_a_report_that_can_be_made_again(tmp_path, command, kind, picture):
    orders = example_file("work-orders", "work-orders.csv")
    words = [str(orders) if word == "ORDERS" else word for word in command.split()]
    done = CliRunner().invoke(app, [*words, "--json", "--out", str(tmp_path)])
    document = load_document(tmp_path)
    assert (type(document), document.to_dict()) == (kind, json.loads(done.stdout))
    assert "table" in Page(document._repr_html_()).tags
    assert CliRunner().invoke(app, ["report", str(tmp_path), "--out", str(tmp_path / "again")]).exit_code == 0
    first, second = (Page((folder / "report.html").read_text("utf-8")) for folder in (tmp_path, tmp_path / "again"))
    assert picture in first.images
    assert "could be drawn" not in first.text
    assert first.text == second.text
    assert sheets((tmp_path / "report.xlsx").read_bytes()) == sheets((tmp_path / "again/report.xlsx").read_bytes())


def test_a_report_does_not_vouch_for_an_edited_result(tmp_path):
    small().model_copy(update={"objective": 1.0}).save(tmp_path / "result.json")
    assert "DIFFERS" in CliRunner().invoke(app, ["report", str(tmp_path)]).stderr
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "DIFFERS" in text
    assert "NOT VERIFIED" in text
    assert "meets every limit" not in text
    assert "OPTIMAL" not in text


@pytest.mark.parametrize("text", ["", "[]", '{"a": 1}', '{"key": 1}', '{"layout": "x"}', '{"runs": 0, "format": 9}'])
def test_what_is_no_result_is_refused(tmp_path, text):
    (tmp_path / "x.json").write_text(text)
    done = CliRunner().invoke(app, ["report", str(tmp_path / "x.json")])
    assert (done.exit_code, "x.json" in done.stderr) == (2, True)


@pytest.mark.parametrize("failing", ["branches.csv", "report.xlsx", "result.json"])
def test_a_folder_is_never_half_overwritten(tmp_path, monkeypatch, failing):
    export(small(), tmp_path)
    before, replace, newer = contents(tmp_path), Path.replace, small(99)

    def locked(self, target):
        if target.name == failing:
            raise PermissionError(13, "in use")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=failing):
        export(newer, tmp_path)
    after = contents(tmp_path)
    assert json.loads(after.pop("unsaved-result.json")) == newer.to_dict()
    assert after == before


def test_ctrl_c_while_drawing_keeps_the_result_and_no_old_report(tmp_path, monkeypatch):
    write_report(small(), tmp_path)

    def interrupted(result):
        raise KeyboardInterrupt

    monkeypatch.setattr("problems.kinds.layer_order.pictures.pictures", interrupted)
    with pytest.warns(UserWarning, match="ramsopt report"):
        export(newer := small(99), tmp_path)
    assert Result.load(tmp_path) == newer
    assert not list(tmp_path.glob("report.*"))


def test_an_edited_table_is_kept(tmp_path):
    export(small(), tmp_path)
    (tmp_path / "branches.csv").write_text("mine")
    for cost in (20, 30):
        with pytest.warns(UserWarning, match="result-branches.csv"):
            export(small(cost), tmp_path)
    assert (tmp_path / "branches.csv").read_text() == "mine"
    assert sorted(path.name for path in tmp_path.glob("*branches.csv")) == ["branches.csv", "result-branches.csv"]
