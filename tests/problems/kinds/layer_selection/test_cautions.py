import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import InputError, Study, evaluate, load_study, solve, sweep
from optimizer.results.cautions import caution_lines
from problems.core.editions import rules_of
from problems.core.errors import Fault
from problems.kinds.layer_selection.slips import Namesakes, tags_within


def layer(name, kind="passive", pfd=0.1, **more):
    return {"layer": name, "name": "a", "type": kind, "pfd": pfd, "cost": 1, "installed": True} | more


def lopa(*options, elements=(), **scenario):
    row = {"name": "Overfill", "frequency": 0.1, "tolerable_frequency": 0.5, "layers": [o["layer"] for o in options]}
    keys = {"options": list(options), "scenarios": [row | scenario], "elements": list(elements)}
    return {"kind": "layer-selection", "time_unit": "hour", **keys}


def trips(*changes):
    valve = {"option": "a", "name": "valve", "lambda_du": 1e-5, "votings": ["1oo1"], "test_intervals": [8760]}
    elements = [valve | {"layer": f"Trip {k}"} | change for k, change in enumerate(changes)]
    return lopa(*(layer(row["layer"], "SIF", None) for row in elements), elements=elements)


def redundant(beta):
    return trips({"votings": ["1oo2"], "common_cause": beta})


def tagged(first, second):
    return lopa(layer("Bund", equipment=[first]), layer("Wall", equipment=[second]))


LOOP, APART = layer("Flow loop", "BPCS", equipment=["FT-7"]), {"test_intervals": [5000]}
# The cell and some words of the warning, a study that gets it, and a like study that gets none.
CASES = [
    ("elements[1].lambda_du", "read as yearly", trips({"lambda_du": 9e-11}), trips({"lambda_du": 1e-10})),
    ("elements[1].test_intervals", "months", trips({"test_intervals": [8760, 167]}), trips({"test_intervals": [168]})),
    (
        "options[2].layer",
        "earns no credit",
        lopa(layer("Bund"), layer("Wall", installed=False), layers=["Bund"]),
        lopa(layer("Bund"), layer("Wall", installed=False)),
    ),
    ("elements[1].common_cause", "beta", redundant(0.004), redundant(0.005)),
    ("scenarios[1].tolerable_frequency", "category", lopa(LOOP, tolerable_frequency=1), lopa(LOOP)),
    ("scenarios[1].frequency", "0.0876", lopa(LOOP, frequency=0.08, equipment=["FT-7"]), lopa(LOOP, frequency=0.08)),
    ("scenarios[1].frequency", "demanded 1.5", lopa(LOOP, frequency=1.5), lopa(LOOP, frequency=1)),
    (
        "scenarios[1].layers",
        "10,000",
        lopa(LOOP, layer("Trip", "SIF", 9e-4, fault_tolerance=1)),
        lopa(LOOP, layer("Trip", "SIF", 1e-3), layer("Bund")),
    ),
    ("scenarios[1].Bund", "better than", lopa(layer("Bund"), Bund=0.01), lopa(layer("Bund"), Bund=0.2)),
    ("scenarios[1].tolerable_asset", "category", lopa(LOOP, tolerable_asset=3), lopa(LOOP, tolerable_asset=0.3)),
    ("scenarios[1].layers", "4/3", trips({}, {}), trips({}, APART)),
    ("elements[2].name", "XV-101", trips({"name": "XV-101"}, {"name": "valve XV-101"} | APART), trips({}, APART)),
    (
        "elements[2].equipment",
        "two functions",
        trips({"equipment": ["XV-1"]}, {"equipment": ["XV-1"]}),
        trips({"equipment": ["XV-1"]}, {"equipment": ["XV-2"]} | APART),
    ),
    ("options[2].equipment", "nearly", tagged("LT-101", "LT-1O1"), tagged("LT-101", "LT-102")),
    ("options[2].equipment", "nearly", tagged("LT-0101", "LT-101"), tagged("LAH-101", "LAHH-101")),
    ("options[2].equipment", "nearly", tagged("LT-101", "LT-101A"), tagged("LT-101B", "LT-101A")),
    ("options[2].equipment", "nearly", tagged("LT-101A", "LT-101"), tagged("1.05 bar", "1.5 bar")),
    ("scenarios[1].equipment", "nearly", lopa(LOOP, equipment=["TF-7"]), lopa(LOOP, equipment=["FT-70"])),
    ("scenarios[1].name", "names 'FT-7'", lopa(LOOP, name="FT 7 plugged"), lopa(LOOP, name="FT-71 plugged")),
    (
        "scenarios[1].name",
        "names 'Bund'",
        lopa(layer("Bund"), name="Bund fails"),
        lopa(layer("Bund"), layer("Trip"), name="Pump trip and spill to bund"),
    ),
    (
        "scenarios[1].name",
        "control loop's failure",
        lopa(LOOP, name="LIC-4 fails"),
        lopa(LOOP, name="LIC-4 fails", equipment=["LIC-4"]),
    ),
]


@pytest.mark.parametrize(("cell", "words", "doubtful", "sound"), CASES)
def test_a_warning_names_its_cell_and_spares_a_sound_study(cell, words, doubtful, sound):
    (warning,) = evaluate(doubtful).warnings
    assert warning.startswith(f"key {cell}: ")
    assert words in warning
    assert evaluate(sound).warnings == []


@pytest.mark.parametrize("name", ["boiler-lopa", "separator-lopa"])
def test_the_examples_raise_no_doubt(name):
    assert evaluate(name).warnings == []


@pytest.mark.parametrize(
    ("name", "slip", "other"),
    [
        ("Level control", "Level controll", "Flow control"),
        ("Level loop 1", "Levle loop 1", "Level loop 2"),
        ("LIC-101", "LIC-1O1", "LIC-102"),
        ("Level control", "Level control loop", "Level transmitter"),
        ("Inlet control A", "Inlet contrl A", "Inlet control B"),
        ("Inlet control", "Inlet controller", "Outlet control"),
        ("Low alarm", "Low alram", "Flow alarm"),
    ],
)
def test_an_initiator_that_nearly_names_a_layer_is_refused(name, slip, other):
    with pytest.raises(InputError, match=f"scenarios.1..equipment: .* nearly matches the layer '{name}'"):
        Study(lopa(layer(name), equipment=[slip]))
    assert Study(lopa(layer(name), equipment=[other])).warnings == []
    with rules_of("0.1.0"):
        assert evaluate(lopa(layer(name), equipment=[slip])).feasible


@settings(max_examples=60)
@given(
    st.sampled_from(["LT", "LI", "PSHH", "XV"]),
    st.integers(0, 9999),
    st.integers(0, 9999),
    st.text("LTOIl01-/ .²۱ß\0", max_size=12),
)
def test_tags_are_near_only_if_their_numbers_are_equal(letters, number, other, damage):
    known = Namesakes([f"{letters}-{number}"])
    assert bool(known.nearly(f"{letters}-0{other}")) == (number == other)
    assert known.nearly(f"{letters}-0{number}") == f"{letters}-{number}"
    assert known.nearly(damage) in (None, f"{letters}-{number}")
    assert all(found in damage for found in tags_within(damage.replace("/", "")) if "/" not in damage)


def test_a_cell_of_a_file_is_named_once_even_in_an_infeasible_study_and_a_sweep(tmp_path):
    study = trips({}) | {"elements": "elements.csv"}
    study["scenarios"][0]["tolerable_frequency"] = 1e-9
    table = tmp_path / "elements.csv"
    table.write_text("layer,option,name,λDU,votings,test_intervals\nTrip 0,a,valve,1e-5,1oo1,12\n", encoding="utf-8")
    study = Study(study | {"elements": str(table)})
    (warning,) = study.warnings
    assert "elements.csv, row 2, column test_intervals: " in warning
    result = solve(study)
    assert (result.status, result.warnings) == ("infeasible", [warning])
    assert sweep(study, "spurious_trip_cost", [1, 2], workers=0).warnings == [warning]
    study.save(tmp_path / "study.json")
    assert "key elements[1].test_intervals" in load_study(tmp_path / "study.json").warnings[0]


def test_a_worksheets_column_may_hold_another_device_in_each_row():
    study = lopa(layer("PSV", cost=0) | {"name": "existing"}, frequency=0.8, PSV=0.1)
    study["scenarios"].append(study["scenarios"][0] | {"name": "Fire", "PSV": 0.01})
    assert evaluate(study).warnings == []
    study["options"][0]["name"] = "one valve"
    assert len(evaluate(study).warnings) == 2


def test_many_alike_warnings_fold_and_hide_no_other():
    alike = [Fault(("rows", row), f"{row} is odd", "Mend it.") for row in range(1000)]
    assert caution_lines([*alike, Fault(("limit",), "it is high", "Lower it.")]) == [
        "rows[1]: 0 is odd. Mend it. The same goes for 999 more, up to rows[1000].",
        "limit: it is high. Lower it.",
    ]
