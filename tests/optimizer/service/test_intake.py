"""The intake routes' work, called as a worker calls it. The browser tests go through the routes themselves."""

import io
import json

import openpyxl
import pytest

import optimizer
from optimizer.catalogue import example_paths
from optimizer.parallel.tasks import Failure
from optimizer.reports.workbook import report_workbook
from optimizer.service import intake
from optimizer.service.submissions import Parcel
from optimizer.service.work import check, perform
from problems.core.errors import InputError

ORDERS = "Done on,Kind of job,Tag,Site\n" + "".join(
    f"0{month}/0{day}/202{year},{code},P-{day},{'North' if day < 3 else 'South'}\n"
    for year in range(5)
    for day, month, code in ((1, 2 + year % 3, "Z1"), (2, 7 - year % 2, "Z1"), (3, 5, "Z1"), (1, 9, "Z2"))
)
KIT = "Kit,Name,Slope,Life (years),PM cost,Failure cost\nSeal,Ann,2.5,2,100,900\nPump,Bo,1.8,3,50,700\n"
WORKSHEET = "Scenario,IEF,BPCS,PSV,TMEL\nOverfill,0.1,0.1,0.01,1e-4\nOverheat,0.2,0.1,0.01,1e-4\n"


def parcel(body, files):
    contents = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
    return Parcel(json.dumps(body).encode(), contents)


def ask(call, body, files):
    answer = call(parcel(body, files), None)
    assert not isinstance(answer, Failure), answer.message
    return json.loads(json.dumps(answer, allow_nan=False))


def sorts(files):
    return {item["name"]: item for item in ask(intake._files, {}, files)["items"]}


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(content)
    return content.getvalue()


def test_each_sort_of_file_is_told_and_a_doubtful_one_is_asked_about(solved_example):
    result = solved_example("boiler-layers")
    found = sorts(
        {
            "study.toml": example_paths()["fyffe"].read_bytes(),
            "result.json": result.to_json(),
            "report.xlsx": workbook(summary="Report,Fit of lives.csv"),
            "runs.toml": 'studies = ["fyffe"]',
            "tree.xml": "<opsa-mef/>",
            "book.xlsx": workbook(Lives="Age,Status\n5,F\n9,S", Pumps="Tag,Installed\nA,2020-01-01", LOPA=WORKSHEET),
            "kit.csv": KIT,
            "orders.dat": ORDERS,
            "menu.csv": "Dish,Wine,Guest\nFish,White,Ann\n",
            "photo.png": b"\x89PNG\0\0\0",
            "package.json": '{"version": 1}',
            "empty.csv": "",
            "cut.xlsx": workbook(A="a")[:300],
        }
    )
    assert {name: item["role"] or item["sort"] for name, item in found.items()} == {
        "study.toml": "study",
        "result.json": "saved",
        "report.xlsx": "report",
        "runs.toml": "experiment",
        "tree.xml": "study",
        "book.xlsx#Lives": "records",
        "book.xlsx#Pumps": "assets",
        "book.xlsx#LOPA": "layer-selection/scenarios",
        "kit.csv": "table",
        "orders.dat.txt": "table",
        "menu.csv": "table",
        "photo.png": "other",
        "package.json": "other",
        "empty.csv": "broken",
        "cut.xlsx": "broken",
    }
    assert "pm-interval/components" in found["kit.csv"]["likely"]
    assert not found["menu.csv"]["likely"]


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("a.toml", 'kind = "pm-interval"\nname = Pumps\n', 2),
        ("a.json", '{"kind":\n\n oops}', 3),
        ("a.csv", 'a,b\n1,"2\n', 2),
    ],
)
def test_a_file_that_cannot_be_parsed_shows_its_line(name, text, line):
    excerpt = sorts({name: text})[name]["faults"][0]["excerpt"]
    assert excerpt["lines"][line - excerpt["first_line"]] == text.splitlines()[line - 1]
    assert excerpt["line"] == line


def test_names_stay_among_the_uploads(tmp_path):
    outside = tmp_path / "lives.csv"
    outside.write_text("time\n5\n")
    names = ask(intake._files, {}, {str(outside): "time\n7\n", "../lives.csv": "time\n8\n", "con.csv": "time\n9\n"})
    assert list(names["names"].values()) == ["lives.csv", "2-lives.csv", "2-con.csv"]
    assert outside.read_text() == "time\n5\n"
    for call, body in ((intake._records, {"records": str(outside)}), (intake._study, {"study": str(outside)})):
        assert "upload" in call(parcel(body, {"a.csv": "time\n1\n"}), None).faults[0].cause
    study = {"kind": "pm-interval", "records": str(outside)}
    assert ask(intake._study, {"study": study}, {"a.csv": "x"})["missing"] == [{"key": "records", "name": str(outside)}]


def test_refused_records_have_a_preview_and_each_correction_brings_them_on():
    keys = {"records": "orders.csv"}

    def preview(**more):
        keys.update(more)
        found = ask(intake._records, keys, {"orders.csv": ORDERS})
        assert not any(word in fault["msg"] for fault in found["faults"] for word in ("--", "HEADER", "MEANING"))
        return found, {column["header"]: column for column in found["files"][0]["columns"]}

    found, columns = preview()
    assert found["faults"]
    assert columns["Site"]["values"] == [{"text": "North", "rows": 15}, {"text": "South", "rows": 5}]
    found, columns = preview(column=["date=Done on", "type=Kind of job"])
    assert found["offers"]["day first"] == {"option": "date_order", "value": "dmy"}
    assert [(code["text"], code["rows"], code["meaning"]) for code in columns["Kind of job"]["codes"]["entries"]] == [
        ("Z1", 15, None),
        ("Z2", 5, None),
    ]
    assert "a meaning for Z1, Z2" in preview(date_order="mdy")[0]["faults"][0]["fix"]
    found, columns = preview(code=["failure=Z1", "ignore=Z2"], exclude=["Site=South"], fitted=True)
    assert (found["faults"], columns["Tag"]["read_as"]) == ([], "unit")
    assert found["files"][0]["left_out"] == {"Site is South": 5, "Kind of job is a code to ignore": 5}
    assert found["fit"]["components"][0]["failures"] == found["files"][0]["rows_used"] == 10


def test_renamed_columns_keep_their_units_in_every_way_in(tmp_path):
    renames = {"components": {"Kit": "name", "Name": "", "Slope": "weibull_shape", "Life (years)": "weibull_scale"}}
    keys = {"kind": "pm-interval", "objective": "cost", "components": "kit.csv", "rename_columns": renames}
    found = ask(intake._study, {"study": keys}, {"kit.csv": KIT})
    first = found["study"]["components"][0]
    assert (first["name"], first["distribution"], first["scale"]) == ("Seal", "weibull", 2 * 8760)
    assert [column["header"] for column in found["tables"][0]["columns"]] == KIT.splitlines()[0].split(",")
    (tmp_path / "kit.csv").write_text(KIT)
    keys["components"] = tmp_path / "kit.csv"
    assert optimizer.Study(keys).to_dict() == found["study"]
    for wrong, cause in (({"components": {"Kitt": "name"}}, "no column 'Kitt'"), ({"parts": {}}, "unknown table")):
        with pytest.raises(InputError, match=cause):
            optimizer.Study(keys, rename_columns=wrong)


def test_a_worksheets_unclear_column_is_settled_by_a_new_header():
    files = {"lopa.csv": WORKSHEET.replace("PSV", "Gizmo")}
    study = {"kind": "layer-selection", "scenarios": "lopa.csv"}
    refused = ask(intake._study, {"study": study}, files)
    assert refused["study"] is None
    assert "could be a layer" in refused["tables"][0]["columns"][3]["note"]
    changes = {"rename_columns": {"scenarios": {"Gizmo": "Gizmo PFD"}}}
    options = ask(intake._study, {"study": study, "changes": changes}, files)["study"]["options"]
    assert {option["layer"]: option["pfd"] for option in options} == {"BPCS": 0.1, "Gizmo": 0.01}


def test_bare_times_of_a_lone_table_are_not_taken_for_hours():
    study, files = {"kind": "pm-interval", "components": "a.csv"}, {"a.csv": "Equipment,beta,eta\nSeal,2,900\n"}
    assert ask(intake._study, {"study": study}, files)["faults"][0]["loc"] == ["study", "time_unit"]
    found = ask(intake._study, {"study": study, "changes": {"time_unit": "day"}}, files)["study"]
    assert (found["time_unit"], found["components"][0]["name"]) == ("day", "Seal")


def test_equipment_gives_way_to_a_component_and_makes_no_slips(tmp_path):
    (tmp_path / "a.csv").write_text("Equipment,Component,Equipment age,beta,eta\nP-1,Seal,3,2,900\n")
    study = optimizer.Study(kind="pm-interval", target_reliability=0.9, components=tmp_path / "a.csv")
    assert study.to_dict()["components"][0]["name"] == "Seal"


@pytest.mark.parametrize(
    ("table", "text", "column", "kept"),
    [
        ("components", "name,beta,eta\nA,2,9\nB,2,soon\n", "scale", "soon"),
        # In the editor 1.234 would pass, and as days.
        ("components", "name;beta;eta (h)\nA;2;9\nB;2;1.234\n", "scale", "1.234 ?"),
        ("scenarios", WORKSHEET.replace("0.2", "often"), "frequency", "often"),
        ("scenarios", WORKSHEET.replace("0.2,0.1", "0.2,0.1x"), "bpcs", "0.1x"),
    ],
)
def test_a_faulty_cell_reaches_the_editor_and_is_still_refused_there(table, text, column, kept):
    study = {"kind": "pm-interval" if table == "components" else "layer-selection", "time_unit": "day", table: "a.csv"}
    found = ask(intake._study, {"study": study}, {"a.csv": text})
    assert found["faults"][0]["loc"] == ["study", table, 1, column]
    assert found["study"][table][1][column] == kept
    assert check(parcel({"study": found["study"]}, {}), 10, None).faults[0].path == ("study", table, 1, column)


def test_a_cell_with_no_value_says_so_and_names_the_unit_of_its_file():
    study = {"kind": "pm-interval", "components": "a.xlsx"}
    found = ask(intake._study, {"study": study}, {"a.xlsx": workbook(Kit="name,beta,eta (years)\nA,2,#REF!\n")})
    assert found["study"]["components"][0]["scale"] == "(unreadable)"
    assert "this column is in years" in found["faults"][0]["fix"]


def test_a_study_asks_for_its_files_and_keeps_its_records():
    study = 'kind = "pm-interval"\nrecords = "data/Lives.csv"\nrecords_end = 2025-01-01\ncomponents = "kit.csv"\n'
    files = {
        "study.toml": study + 'objective = "cost"',
        "lives.csv": "Part,Age,Status\n" + "".join(f"Seal,{n},F\n" for n in (5, 7, 9, 12)),
    }
    assert ask(intake._study, {"study": "study.toml"}, files)["missing"] == [{"key": "components", "name": "kit.csv"}]
    files["kit.csv"] = "name,pm_cost,failure_cost\nSeal,1,9\n"
    assert ask(intake._study, {"study": "study.toml"}, files)["records"]["at_fault"]
    found = ask(intake._study, {"study": "study.toml", "changes": {"records_end": None}}, files)
    assert (found["faults"], found["files"], found["study"]["records"]) == ([], ["lives.csv"], "lives.csv")
    assert ask(intake._study, {"study": "study.toml", "changes": {"kind": "pm"}}, files)["needs"] == "kind"


def test_a_reports_workbook_gives_back_its_study_unless_it_holds_only_a_part(solved_example):
    result = solved_example("layers-precedence")
    content = report_workbook(result)
    assert sorts({"report.xlsx": content})["report.xlsx"]["sort"] == "study"
    found = ask(intake._study, {"study": "report.xlsx"}, {"report.xlsx": content})
    assert found["study"] == {key: value for key, value in result.study.items() if key not in ("baseline", "solver")}
    fitted = workbook(**{"input study": "key,value\nkind,pm-interval\nposteriors,5 rows"})
    assert "does not hold" in ask(intake._study, {"study": "a.xlsx"}, {"a.xlsx": fitted})["faults"][0]["cause"]


def test_a_saved_result_becomes_a_job_and_loses_its_proof_if_it_was_edited(solved_example):
    class Line:
        report = print
        stop = type("Stop", (), {"is_set": staticmethod(lambda: False)})

    result = solved_example("boiler-layers")
    job = parcel({"saved": "result.json"}, {"result.json": result.to_json()})
    assert check(job, 10, None).request == {"study": result.study}
    assert json.loads(perform(job, 10, Line).document) == result.to_dict()

    edited = result.to_dict() | {"objective": result.objective / 2, "bound": result.objective / 2}
    shown = perform(parcel({"saved": "result.json"}, {"result.json": json.dumps(edited)}), 10, Line)
    assert (result.status, shown.figures["status"], shown.figures["in_doubt"]) == ("optimal", "feasible", True)
    assert "DIFFERS" in json.loads(shown.document)["warnings"][0]
    sweep = {"key": "name", "points": [{"value": "a", "result": result.to_dict()}, {"value": "b", "result": edited}]}
    shown = perform(parcel({"saved": "sweep.json"}, {"sweep.json": json.dumps(sweep)}), 10, Line)
    assert [point["status"] for point in json.loads(shown.document)["points"]] == ["optimal", "feasible"]
    assert check(parcel({"saved": "result.json"}, {"result.json": '{"stop_reason": 1}'}), 10, None).faults
