"""A document says truly which files it read, and which of its figures were fitted, stated or left to a default."""

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest

import ramsopt
from optimizer.results.grounds import rests_on
from optimizer.service.submissions import Parcel, prepare, unpacked
from optimizer.study import draft_of
from problems.core.topics import Topic, topic_of

LIVES = "component,time,status\n" + "".join(
    f"{name},{time},{int(time != 90)}\n"
    for name in ("Seal", "Belt", "Fan", "Pump")
    for time in (31, 47, 58, 66, 80, 90)
)
COSTS = "name,distribution,shape,scale,shape_low,shape_high,scale_low,scale_high\n"
COSTS += "Seal,,,,,,,\nBelt,weibull,2,70,,,,\nFan,,3,,,,,\nValve,,,,2,3,50,90\n"
STUDY = """kind = "pm-interval"
target_reliability = 0.9
decide_on = "values"
records = "lives.csv"
records_model = "weibull"
components = "parts.csv"
"""
FILES = {"study.toml": STUDY, "lives.csv": LIVES, "parts.csv": COSTS}
STORED = Path(__file__).parents[1] / "released" / "format-1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    for name, text in FILES.items():
        (folder / name).write_bytes(text.encode())
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return ramsopt.load_study(folder)


@pytest.fixture(scope="module")
def result(study):
    return ramsopt.solve(study)


def fitted(document):
    inputs = document.grounds.inputs
    return {each.name: (each.origin, each.failures, each.suspensions) for each in inputs if "fitted" in each.origin}


def counts(document, origin):
    return {(each.key, each.column): each.rows for each in document.grounds.inputs if each.origin == origin}


def digests(document):
    return {source.name: source.sha256 for source in document.grounds.sources}


EXPECTED = {"Seal": ("fitted", 5, 1), "Fan": ("fitted-with-stated", 5, 1), "Pump": ("fitted", 5, 1)}
DIGESTS = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in FILES.items()}


def test_a_result_names_its_files_and_tells_fitted_lives_from_the_others(result, folder):
    assert digests(result) == DIGESTS
    assert {source.name: source.rows for source in result.grounds.sources} == {
        "study.toml": None,
        "parts.csv": 4,
        "lives.csv": 24,
    }
    assert (result.grounds.records.failures, result.grounds.records.suspensions) == (20, 4)
    assert fitted(result) == EXPECTED
    assert counts(result, "stated")["components", "life"] == counts(result, "range")["components", "life"] == 1
    defaults = {each.key: each.value for each in result.grounds.inputs if each.origin == "default"}
    assert defaults == {"time_unit": "hour", "objective": "frequency", "policy": "age"}
    assert folder.name not in result.grounds.model_dump_json()
    stored = ramsopt.Result.from_dict(json.loads(result.to_json()))
    assert stored.grounds == result.grounds
    assert "Fitted from records: 2 lives, from 5 failures each." in rests_on(stored)[0]
    assert not ramsopt.verify(stored).differences


def test_a_life_that_is_overridden_is_not_called_fitted(study):
    changes = {"components.Seal.distribution": "weibull", "components.Seal.shape": 2, "components.Seal.scale": 60}
    changed = ramsopt.solve(study.with_values(changes))
    assert fitted(changed).keys() == {"Fan", "Pump"}
    assert counts(changed, "stated")["components", "life"] == 2
    assert changed.grounds.overrides[0] == "components[1].distribution"


def test_a_saved_study_keeps_what_was_fitted_until_it_is_edited(study):
    saved = ramsopt.Study(study.to_dict())
    assert fitted(ramsopt.solve(saved)) == EXPECTED
    assert fitted(ramsopt.solve(saved.with_values({"components.Seal.scale": 61}))).keys() == {"Fan", "Pump"}


def test_the_digest_is_of_the_file_as_it_was_read(tmp_path):
    file = tmp_path / "layers.csv"
    file.write_bytes(b"name,pfd,response_time\nA,0.1,1\nB,0.2,2\nTotal,,3\n")
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    study = ramsopt.Study(kind="layer-order", layers=str(file), delay_cost=1)
    file.unlink()
    sweep = ramsopt.sweep(study, "delay_cost", [1, 2], workers=0)
    lines, (files, _) = rests_on(sweep)
    assert [(row["file"], row["rows"], row["used"], row["sha256"]) for row in files.rows] == [
        ("layers.csv", 3, 2, digest)
    ]
    assert lines[-1] == "The sweep sets delay_cost."


def test_sheets_and_dataframes_are_named(tmp_path):
    layers = pd.DataFrame({"name": ["A", "B"], "pfd": [0.1, 0.2], "response_time": [1, 2]})
    study = ramsopt.Study(kind="layer-order", layers=layers)
    assert digests(ramsopt.solve(study)) == {"DataFrame layers": None}
    study.save(tmp_path / "plant.xlsx")
    digest = hashlib.sha256((tmp_path / "plant.xlsx").read_bytes()).hexdigest()
    sources = ramsopt.solve(tmp_path / "plant.xlsx").grounds.sources
    assert [(each.name, each.sheet, each.sha256) for each in sources] == [
        ("plant.xlsx", "study", digest),
        ("plant.xlsx", "layers", digest),
    ]


def test_a_fit_counts_the_rows_that_it_left_out(folder):
    fit = ramsopt.fit(folder / "lives.csv", "weibull", exclude={"component": "Fan"})
    (source,) = fit.grounds.sources
    assert (source.sha256, source.rows, sum(source.left_out.values())) == (DIGESTS["lives.csv"], 24, 6)
    assert (fit.grounds.records.failures, fit.grounds.records.suspensions) == (15, 3)


def test_an_example_does_not_show_where_it_is_installed():
    study = ramsopt.load_study("boiler-pm")
    assert draft_of(study).places.of(("components", 1)) == "boiler-pm/components.csv, row 3"
    assert draft_of(study).places.of(("kind",)) == "boiler-pm/study.toml, key kind"


def performed(request):
    return prepare(Parcel(json.dumps(request).encode()), 10, rehearse=False)[1](lambda _: None, lambda: False)


def test_a_checked_upload_keeps_its_grounds_and_an_edit_is_told(result):
    parcel = Parcel(b"", {name: text.encode() for name, text in FILES.items()})
    with unpacked(parcel):
        request = prepare(parcel, 10, rehearse=True)[0].request
    again = performed(request)
    assert again.grounds == result.grounds
    assert list(map(topic_of, again.warnings)) == list(map(topic_of, result.warnings))
    added = performed(request | {"warnings": [*request["warnings"], "notes.txt was not used."]})
    assert {Topic.UNREAD, Topic.UNRANKED} <= set(map(topic_of, added.warnings))

    swept = performed(request | {"sweep": {"key": "components.Seal.scale", "values": [61]}})
    assert fitted(swept.results[0]).keys() == {"Fan", "Pump"}
    request["study"]["components"][0]["scale"] = 61
    edited = performed(request)
    assert (edited.grounds.edited, digests(edited), fitted(edited).keys()) == (True, DIGESTS, {"Fan", "Pump"})


def test_a_document_of_the_first_release_says_what_it_does_not_know():
    (line,), tables = rests_on(ramsopt.Sweep.load(STORED / "sweep.json"))
    assert "does not say which files were read" in line
    assert not tables
    assert "without a digest" in rests_on(ramsopt.Fit.load(STORED / "fit.json"))[0][1]
