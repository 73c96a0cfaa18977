"""What the page asks of the service: questions, templates, design forms, workbooks and two runs side by side."""

import io
import json
from collections import Counter

import numpy as np
import openpyxl
import pytest

import optimizer
from optimizer.catalogue import example_paths
from optimizer.parallel.tasks import Failure
from optimizer.reports.outline import Outline
from optimizer.results.tables import Table
from optimizer.service import editing, listings
from optimizer.service.side_by_side import MOST_ROWS, compare_outlines
from optimizer.service.submissions import Parcel
from optimizer.templates import records_template, template_workbook
from problems.core.contract import Problem
from problems.core.design_form import plain_form
from problems.core.question import question_of
from problems.core.registry import KINDS
from problems.core.schema import Row, StudySchema

TITLE_BLOCK = {"plant": "=Plant 1", "revision": "02", "date": "2026-01-31", "author": "Équipe fiabilité"}


def parcel(study, files=None):
    return Parcel(json.dumps({"study": study}).encode(), files or {})


def through_workbook(study, folder, files=None):
    _, content = editing.workbook(parcel(study, files), None)
    (folder / "study.xlsx").write_bytes(content)
    return optimizer.load_study(folder / "study.xlsx")


def leaves(value, path=()):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*path, key))
    else:
        yield path


@pytest.mark.parametrize("kind", KINDS.built_in)
def test_a_template_opens_and_comes_back_edited_as_the_same_study(kind, tmp_path):
    (tmp_path / "template.xlsx").write_bytes(template_workbook(kind))
    study = optimizer.load_study(tmp_path / "template.xlsx")
    assert study == optimizer.load_study(KINDS.get(kind).template())
    assert not study.warnings
    edited = study.to_dict() | {"title_block": TITLE_BLOCK, "currency": "€", "baseline": study.problem().some_design()}
    edited["solver"] = {"name": "ga", "seed": 3, "options": {"population": 20}}
    assert through_workbook(edited, tmp_path) == optimizer.Study(edited)


@pytest.mark.parametrize("name", ["boiler-lopa-ranges", "feed-water-ranges", "few-failures"])
def test_ranges_and_fitted_lives_come_back(name, tmp_path):
    study = optimizer.load_study(name)
    assert through_workbook(study.to_dict(), tmp_path) == study


def test_records_go_into_the_workbook(tmp_path):
    files = {"orders.xlsx": records_template()}
    (tmp_path / "orders.xlsx").write_bytes(files["orders.xlsx"])
    rows = [{"name": "Seal", "pm_cost": 1, "failure_cost": 9}]
    study = {"kind": "pm-interval", "objective": "cost", "records": "orders.xlsx", "components": rows}
    expected = optimizer.Study(study | {"records": str(tmp_path / "orders.xlsx")})
    assert through_workbook(study, tmp_path, files) == expected
    sheets = [
        openpyxl.load_workbook(file)["records"] for file in (tmp_path / "study.xlsx", io.BytesIO(*files.values()))
    ]
    assert list(sheets[0].values) == list(sheets[1].values)


@pytest.mark.parametrize(("note", "keeps_records"), [(None, True), ("#REF!", False)])
def test_records_that_no_plain_sheet_holds_leave_their_fitted_lives(note, keeps_records, tmp_path):
    export = openpyxl.Workbook()
    export.active.append(["component", "time", "status", "note"])
    for life in (125, 212, 275, 337, 187, 95):
        export.active.append(["Seal", life, "failed", note])
    export.save(tmp_path / "lives.xlsx")
    rows = [{"name": "Seal", "pm_cost": 1, "failure_cost": 9}]
    study = {"kind": "pm-interval", "objective": "cost", "records": "lives.xlsx", "components": rows}
    expected = optimizer.Study(study | {"records": str(tmp_path / "lives.xlsx")})
    assert through_workbook(study, tmp_path, {"lives.xlsx": (tmp_path / "lives.xlsx").read_bytes()}) == expected
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    says_so = any("without the records" in str(row) for sheet in book for row in sheet.values)
    assert ("records" in book.sheetnames, says_so) == (keeps_records, not keeps_records)


@pytest.mark.parametrize("call", [editing.workbook, editing.choices])
def test_a_faulty_study_is_refused_at_its_cell(call):
    study = optimizer.load_study("feed-water").to_dict()
    study["designs"][1]["cost"] = "dear"
    refusal = call(parcel(study), None)
    assert isinstance(refusal, Failure)
    assert [fault.path for fault in refusal.faults] == [("study", "designs", 1, "cost")]


@pytest.mark.parametrize("kind", KINDS.built_in)
def test_a_kind_has_a_question_and_a_cell_for_each_value_of_a_design(kind):
    declared = KINDS.get(kind)
    assert question_of(declared).text.endswith("?")
    assert f'kind = "{kind}"' in example_paths()[declared.question.example].read_text(encoding="utf-8")
    assert set(declared.main_keys) <= declared.schema.model_fields.keys()
    study = optimizer.load_study(declared.template())
    offered = json.loads(json.dumps(editing.choices(parcel(study.to_dict()), None)))
    assert len(offered["objectives"]) >= 2
    paths = [tuple(path) for table in offered["design"] for row in table["rows"] for path in row["paths"] if path]
    problem = study.problem()
    design = problem.decode(problem.space.sample(np.random.default_rng(1), 1)[0])
    # These two follow from the rest of the design and from the study.
    decided = [path for path in leaves(design) if path[0] not in ("interval", "strategy")]
    assert all(any(path[: len(value)] == value for path in paths) for value in decided)


def test_a_plug_in_gets_a_question_a_template_and_a_form(monkeypatch):
    class Part(Row):
        name: str

    class VanStudy(StudySchema):
        parts: list[Part]

    class Van(Problem):
        """Spares in a van."""

        kind, schema = "van", VanStudy

    monkeypatch.setitem(KINDS._registered, "van", Van)
    assert "van" in question_of(Van).text
    assert question_of(Van).answer == "Spares in a van."
    assert list(openpyxl.load_workbook(io.BytesIO(template_workbook("van")))["parts"].values) == [("name",)]
    (table,) = plain_form({"spares": {"Seal": 2}, "route": ["a", "b"], "stops": [{"at": 1}]})
    assert [row.paths for row in table.rows] == [[("spares", "Seal")], [("route",)], [("stops", 0, "at")]]


def test_a_schema_gives_labels_and_dimensions():
    schema = next(kind["schema"] for kind in listings.list_kinds() if kind["name"] == "layer-selection")
    columns = schema["$defs"]["Element"]["properties"]
    assert (columns["lambda_du"]["label"], columns["lambda_du"]["dimension"]["time"]) == ("λDU", -1)
    assert (columns["repair_time"]["label"], columns["repair_time"]["dimension"]["time"]) == ("Repair time", 1)
    assert schema["$defs"]["Scenario"]["properties"]["frequency"]["dimension"] == {"time": -1, "unit": "year"}


def beside(first, second):
    outlines = [Outline("", "", "", [], sections={"Design": [Table("", rows)]}) for rows in (first, second)]
    return compare_outlines(*outlines)["tables"][0]


def test_rows_of_two_runs_are_matched_by_name_whatever_their_order():
    def rows(*cells):
        return [dict(zip(("subsystem", "type", "units"), row, strict=True)) for row in cells]

    table = beside(rows(("S", "A", 1), ("S", "B", 2), ("T", "A", 1)), rows(("S", "B", 2), ("S", "A", 3), ("U", "A", 4)))
    assert [(*row["names"], *row["cells"][0], row["differs"]) for row in table["rows"]] == [
        ("S", "A", "1", "3", True),
        ("S", "B", "2", "2", False),
        ("T", "A", "1", None, True),
        ("U", "A", None, "4", True),
    ]


def test_a_long_comparison_keeps_the_rows_that_differ():
    first = [{"part": f"P{number}", "stock": 1} for number in range(2 * MOST_ROWS)]
    table = beside(first, [*first[:-1], first[-1] | {"stock": 2}])
    assert (table["total"], table["differing"]) == (2 * MOST_ROWS, 1)
    assert Counter(row["differs"] for row in table["rows"]) == {True: 1, False: MOST_ROWS - 1}
