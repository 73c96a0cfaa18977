"""The key `title_block`: every way in, and no effect on the answer."""

import datetime
import json

import openpyxl
import pytest
from typer.testing import CliRunner

import optimizer
from optimizer import InputError, Study, load_study
from optimizer.cli import app

LAYERS = [{"name": "Trip", "pfd": 0.01, "response_time": 2}, {"name": "Valve", "pfd": 0.1, "response_time": 1}]
STUDY = {"kind": "layer-order", "name": "Drum", "layers": LAYERS, "delay_cost": 10}
BLOCK = {"plant": "=North; 2, [A]", "revision": "1.10", "date": "2026-03-01", "author": "رضا", "document_number": "007"}


@pytest.mark.parametrize("ending", ["toml", "json", "xlsx"])
def test_it_survives_each_format_and_changes_no_answer(tmp_path, ending):
    Study(STUDY, title_block=BLOCK).save(tmp_path / f"study.{ending}")
    signed, plain = optimizer.solve(tmp_path / f"study.{ending}"), optimizer.solve(STUDY)
    assert signed.study == plain.study | {"title_block": BLOCK}
    assert (signed.solution, signed.metrics, signed.warnings) == (plain.solution, plain.metrics, plain.warnings)
    assert not optimizer.verify(signed).differences


def test_dates_and_whole_numbers_need_no_quotes(tmp_path):
    expected = {"revision": "2", "date": "2026-03-01"}
    Study(STUDY).save(tmp_path / "study.toml")
    with (tmp_path / "study.toml").open("a") as file:
        file.write("[title_block]\nrevision = 2\ndate = 2026-03-01\n")
    assert load_study(tmp_path / "study.toml").to_dict()["title_block"] == expected

    Study(STUDY).save(tmp_path / "study.xlsx")
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    cells = {row[0].value: row[1] for row in book["study"].iter_rows()}
    cells["title_block.revision"].value = 2
    cells["title_block.date"].value = datetime.date(2026, 3, 1)
    book.save(tmp_path / "study.xlsx")
    assert load_study(tmp_path / "study.xlsx").to_dict()["title_block"] == expected


def test_set_keeps_the_text_as_typed():
    flags = [word for key, text in BLOCK.items() for word in ("--set", f"title_block.{key}={text}")]
    done = CliRunner().invoke(app, ["solve", "boiler-layers", "--json", *flags])
    assert json.loads(done.stdout)["study"]["title_block"] == BLOCK


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"revison": "B"}, "Did you mean 'revision'"),
        ({"revision": 1.1}, "text in quotes"),
        ({"plant": "x" * 201}, "200 characters"),
        ("North", "a group of keys"),
    ],
)
def test_a_faulty_one_is_refused(block, message):
    with pytest.raises(InputError, match=f"title_block.*{message}"):
        Study(STUDY, title_block=block)


def test_its_keys_are_not_taken_for_columns(tmp_path):
    (tmp_path / "options.csv").write_text("subsystem,name,reliability,cost,plant\nA,a,0.9,1,North\n")
    study = {"kind": "redundancy", "components": str(tmp_path / "options.csv"), "limits": {"cost": 2}}
    assert Study(study, title_block=BLOCK).columns == Study(study).columns


def test_report_amends_it_for_one_printing(tmp_path):
    optimizer.solve(STUDY | {"title_block": BLOCK | {"plant": '"</style><b>'}}).save(tmp_path / "result.json")
    saved = (tmp_path / "result.json").read_bytes()
    flags = ["--set", "title_block.revision=C2", "--set", "title_block.checked_by=Process safety lead"]
    assert CliRunner().invoke(app, ["report", str(tmp_path), *flags]).exit_code == 0
    html = (tmp_path / "report.html").read_text("utf-8")
    summary = str(list(openpyxl.load_workbook(tmp_path / "report.xlsx")["summary"].values))
    assert all(text in form for text in ("C2", "Process safety lead", "رضا", "2026-03-01") for form in (html, summary))
    assert html.count("</style>") == 1
    assert 'content: "007\\2c  Revision C2' in html
    assert (tmp_path / "result.json").read_bytes() == saved
    for wrong, message in (("delay_cost=1", "solve it again"), ("title_block.plnt=A", "Did you mean 'plant'")):
        done = CliRunner().invoke(app, ["report", str(tmp_path), "--set", wrong])
        assert (done.exit_code, message in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [("title_block", 5, 0), ("baseline", 7, 0), ("currency", 4, 0), ("kind", ["x"], 0), ("time_unit", "eon", 2)],
)
def test_an_edited_study_gets_a_warning_or_an_error_and_no_traceback(tmp_path, monkeypatch, key, value, status):
    monkeypatch.setattr("problems.kinds.layer_order.pictures.pictures", lambda result: [])
    result = optimizer.solve(STUDY)
    result.model_copy(update={"study": result.study | {key: value}}).save(tmp_path / "result.json")
    done = CliRunner().invoke(app, ["report", str(tmp_path)], catch_exceptions=False)
    assert (done.exit_code, key in done.stderr) == (status, True)
