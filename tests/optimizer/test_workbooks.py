import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import InputError, Study, copy_example, examples, fit, load_study, solve
from optimizer.catalogue import example_paths
from optimizer.templates import example_workbook


@pytest.mark.parametrize("name", [example.name for example in examples()])
def test_each_example_is_the_same_study_from_its_workbook(tmp_path, name):
    from_workbook, from_toml = load_study(copy_example(name, tmp_path / "study.xlsx")), load_study(name)
    assert (from_workbook.to_dict(), from_workbook.warnings) == (from_toml.to_dict(), from_toml.warnings)
    sheets = openpyxl.load_workbook(tmp_path / "study.xlsx").worksheets[1:-1]
    assert all(cell.comment.text for sheet in sheets for cell in sheet[1])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


STUDY = [
    ["Pump house"],
    [],
    ["Key", "Value"],
    ["Kind", "PM Interval"],
    ["Time unit", "Days"],
    ["target_reliability", "90%"],
]


def test_a_planners_workbook(tmp_path):
    rows = [
        ["Components, as exported"],
        ["Component", "Beta", "Eta (months)", "MTBF (h)", "MTTR (h)", "Remarks"],
        ["001", 2, 12, None, 48, "=1+1"],
        [],
        ["NA", None, None, "2,400.0", 12, None],
        ["Total", None, None, None, "=SUM(E3:E5)"],
    ]
    result = solve(workbook(tmp_path / "s.xlsx", Study=[*STUDY, ["mission_time (years)", 2]], Components=rows))
    clean = [
        {"name": "001", "distribution": "weibull", "shape": 2, "scale": 365, "repair_time": 2},
        {"name": "NA", "distribution": "exponential", "scale": 100, "repair_time": 0.5},
    ]
    assert (result.study["components"], result.study["mission_time"]) == (clean, 730)
    assert result.objective == solve(Study(kind="pm-interval", target_reliability=0.9, components=clean)).objective
    assert [column.read_as for column in result.columns] == ["name", "shape", "scale", "mtbf", "repair_time", None]
    assert "converted from hours to days" in result.to_text()


def test_all_faults_come_with_sheet_row_and_column(tmp_path):
    rows = [["name", "distribution", "shape", "scale"], ["A", "weibull", "=1+1", 5], ["B", "weibull", 2, "#DIV/0!"]]
    with pytest.raises(InputError) as caught:
        load_study(workbook(tmp_path / "s.xlsx", study=[*STUDY, ["polcy", "age"]], components=rows))
    faults = {fault.place.split("s.xlsx, ")[1]: fault.cause for fault in caught.value.faults}
    assert faults == {
        "sheet components, row 2, column shape": "the formula has no saved value",
        "sheet components, row 3, column scale": "the cell holds the error #DIV/0!",
        "sheet study, row 7, key polcy": "unknown key 'polcy'",
    }


def test_a_misspelt_sheet_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'components'"):
        load_study(workbook(tmp_path / "s.xlsx", study=STUDY, componets=[["name"]]))


def test_a_table_may_be_one_sheet_of_a_workbook(tmp_path):
    layers = [["name", "pfd (%)", "response_time"], ["A", 0.1, 1], [7, 10, 1]]
    path = workbook(tmp_path / "plant.xlsx", Cover=[["x"]], Trips=layers)
    book = openpyxl.load_workbook(path)
    book["Trips"]["B2"].number_format, book["Trips"]["A3"].number_format = "0%", "000"
    book.save(path)
    rows = Study(kind="layer-order", layers=f"{path}#trips").to_dict()["layers"]
    assert [(row["name"], row["pfd"]) for row in rows] == [("A", 0.1), ("007", 0.1)]
    with pytest.raises(InputError, match="several sheets"):
        Study(kind="layer-order", layers=path)


def test_fit_shares_the_reader(tmp_path):
    days = [date(2024, 1, 13), date(2024, 3, 2), date(2024, 7, 9), date(2024, 8, 1), date(2025, 1, 5)]
    clean = fit([{"component": "Seal", "date": day, "type": "failure", "repair_hours": 1.5} for day in days])
    header = ["Component", "Date", "Work type", "Downtime (min)"]
    rows = [["Seal", datetime(day.year, day.month, day.day), "Corrective", 90] for day in days]
    (tmp_path / "o.csv").write_text(
        "Orders\n" + ";".join(header) + "".join(f"\nSeal;{d:%d/%m/%Y};CM;90,0" for d in days)
    )
    for path in (workbook(tmp_path / "o.xlsx", Sheet1=[header, *rows]), tmp_path / "o.csv"):
        assert fit(path).components == clean.components != []
    (tmp_path / "t.csv").write_text("Life (weeks)\n1,5\n2\n14 days\n")
    weeks = fit(tmp_path / "t.csv", "exponential")
    assert (weeks.time_unit, weeks.best.parameters["scale"]) == ("week", pytest.approx(5.5 / 3))


def test_odd_names_survive_a_saved_workbook(tmp_path):
    names = ["=1+1", "<script>", "a, b; c", "1E5", "پمپ"]
    layers = [{"name": name, "pfd": 0.1, "response_time": 1} for name in names]
    study = Study(kind="layer-order", layers=layers, precedence=[names[:2]], baseline={"order": names})
    study.save(tmp_path / "s.xlsx")
    assert load_study(tmp_path / "s.xlsx") == study
    assert openpyxl.load_workbook(tmp_path / "s.xlsx")["layers"]["A2"].data_type == "s"


def test_a_workbook_that_unpacks_too_large_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "s.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(200_000_001))
    with pytest.raises(InputError, match="unpacked, the workbook has more than"):
        load_study(tmp_path / "s.xlsx")


edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 9),
        st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"[", b"-", b"%", b"e9"]),
    ),
    min_size=1,
    max_size=4,
)


def damaged(content, changes):
    for where, length, new in changes:
        at = int(where * len(content))
        content = content[:at] + new + content[at + length :]
    return content


@settings(max_examples=250)
@given(
    st.sampled_from(["boiler-lopa", "feed-water", "pump-house-plan", "boiler-air", "bridge-network"]),
    st.integers(0, 9),
    edits,
)
def test_damaged_text_gets_only_clean_refusals(tmp_path_factory, name, which, changes):
    folder = copy_example(name, tmp_path_factory.mktemp("damaged")).parent
    files = sorted(folder.iterdir())
    files[which % len(files)].write_bytes(damaged(files[which % len(files)].read_bytes(), changes))
    try:
        assert load_study(folder).kind in example_paths()[name].read_text()
    except InputError as error:
        assert all(fault.place and fault.cause for fault in error.faults)


WORKBOOK = example_workbook("boiler-lopa")


@settings(max_examples=80)
@given(st.integers(-1, 30), edits)
def test_damaged_workbooks_get_only_clean_refusals(tmp_path_factory, which, changes):
    path = tmp_path_factory.mktemp("damaged") / "s.xlsx"
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as source, zipfile.ZipFile(path, "w") as archive:
        for at, name in enumerate(source.namelist()):
            own = at == which % len(source.namelist())
            archive.writestr(name, damaged(source.read(name), changes) if own else source.read(name))
    if which < 0:
        path.write_bytes(damaged(WORKBOOK, changes))
    try:
        assert load_study(path).kind == "layer-selection"
    except InputError as error:
        assert all(fault.place and fault.cause for fault in error.faults)
