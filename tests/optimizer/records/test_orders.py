"""Work orders in the layouts that planners have. The right lives come from a plain loop over the simulated truth."""

import json
import re
import shlex
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from typer.testing import CliRunner

import optimizer
from optimizer import InputError, Study
from optimizer.catalogue import example_paths
from optimizer.cli import app

FIRST = date(2015, 1, 1)


def simulate(seed=0, machines=4, shape=3.0, days=2900, renew_at=300):
    """(date, machine, failed), in order of date."""
    rng, events = np.random.default_rng(seed), []
    for machine in range(machines):
        day = 0
        while (day := day + max(1, round(min(life := 250 * rng.weibull(shape), renew_at)))) < days:
            events.append((FIRST + timedelta(day), f"P-{101 + machine}", life < renew_at))
    return sorted(events)


EVENTS = simulate()


def lives(events, ends=None, starts=None):
    """(length, failed) of each life."""
    found = []
    for machine in {event[1] for event in events} | set(starts or ()):
        marks = [(when, failed) for when, name, failed in events if name == machine]
        marks = [(starts[machine], False), *marks] if machine in (starts or ()) else marks
        marks.append(((ends or {}).get(machine, max(events)[0]), False))
        found += [((second[0] - first[0]).days, second[1]) for first, second in pairwise(marks)]
    return found


def mean_life(pairs):
    return sum(length for length, _ in pairs) / sum(failed for _, failed in pairs)


RIGHT = mean_life(lives(EVENTS))


def write(path, header, line, events=EVENTS):
    rows = [line(at, when, name, failed) for at, (when, name, failed) in enumerate(events)]
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path


def kind(failed):
    return "failure" if failed else "preventive"


def clean(events=EVENTS, **more):
    rows = [{"date": when, "unit": name, "component": "Seal", "type": kind(failed)} for when, name, failed in events]
    return [row | {key: cell(at) for key, cell in more.items()} for at, row in enumerate(rows)]


def fit(records, **options):
    return optimizer.fit(records, "exponential", time_unit="day", **options)


def scale(records, **options):
    return fit(records, **options).components[0]["scale"]


def command(*arguments):
    words = ["fit", *map(str, arguments), "--time-unit", "day", "--model", "exponential", "--json"]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_the_weibull_fit_is_scipys():
    pairs = lives(EVENTS)
    data = stats.CensoredData([t for t, failed in pairs if failed], right=[t for t, failed in pairs if not failed])
    shape, _, size = stats.weibull_min.fit(data, floc=0)
    found = optimizer.fit(clean(), "weibull", time_unit="day").component_fits[0].best.parameters
    assert found == pytest.approx({"shape": shape, "scale": size}, rel=1e-4)


LAYOUTS = {
    "maximo": (
        "WONUM,DESCRIPTION,ASSETNUM,LOCATION,WORKTYPE,STATUS,ACTFINISH,SITEID",
        lambda at, d, m, f: f"{at},Seal job,{m},FW,{['CM', 'EM'][at % 2] if f else 'PM'},COMP,{d:%m/%d/%y} 3:30 PM,A",
    ),
    "sap notifications": (
        "Notification;Functional Loc.;Equipment;Malfunct. start;Breakdown;Breakdown dur.;Unit;Object part",
        lambda at, d, m, f: f"{at};FW-{m};{m[2:] if at % 5 else ''};{d:%d.%m.%Y};{'X' * f};90,0;MIN;Seal",
    ),
    "a plant unit beside the tag": (
        "Unit,Tag,Date,Type",
        lambda at, d, m, f: f"Unit {m > 'P-102':d},{m},{d},{kind(f)}",
    ),
    "case and spacing": (
        "date,unit,type",
        lambda at, d, m, f: f"{d},{[m, m.lower(), m.replace('-', ' - ')][at % 3]},{kind(f)}",
    ),
    "excel serials": ("date,unit,type", lambda at, d, m, f: f"{(d - date(1899, 12, 30)).days},{m},{kind(f)}"),
    "sap's bare dates": ("GSTRP,EQUNR,AUART", lambda at, d, m, f: f"{d:%Y%m%d},{m},{kind(f)}"),
    "spelt dates": ("date;unit;type", lambda at, d, m, f: f"{d:%d %B %Y} 08:00;{m};{kind(f)}"),
    "a time of day apart": ("Date,Time,Asset,Part,Type", lambda at, d, m, f: f"{d},08:{at:02},{m},Seal,{kind(f)}"),
    "the type under any name": ("date,unit,Type,Why", lambda at, d, m, f: f"{d},{m},Centrifugal,{kind(f)}"),
    "a row of units": ("date,unit,type,Downtime\n,,,[min]", lambda at, d, m, f: f"{d},{m},{kind(f)},90"),
    "ordinary extras": (
        "date,unit,type,Site,Fitter,Priority,Cost,Damage",
        lambda at, d, m, f: f"{d},{m},{kind(f)},{m > 'P-102'},T-{at % 3},{at * at % 4},{900 + 6000 * f},D{at * 7 % 5}",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_usual_layouts_need_no_option(tmp_path, layout):
    found = fit(write(tmp_path / "orders.csv", *LAYOUTS[layout]))
    assert found.components[0]["scale"] == pytest.approx(RIGHT)
    assert found.components[0].get("repair_time") in (None, pytest.approx(1.5 / 24))
    assert (found.account.machines, found.account.files[0].rows_used) == (4, len(EVENTS))


def test_a_ruled_list_with_pages(tmp_path):
    rule, lines = "-" * 46, []
    for at, (when, name, failed) in enumerate(simulate(machines=20)):
        if at % 50 == 0:
            lines += [
                rule,
                f"21.12.2026  Orders  {at // 50 + 1}",
                rule,
                "|Date      |Equipment|Type      |Text    |",
                rule,
            ]
        lines.append(f"|{when:%d.%m.%Y}|{name:9}|{kind(failed):10}|{'DE | NDE' if at % 9 == 0 else '':8}|")
    (tmp_path / "list.txt").write_text("\n".join([*lines, rule]))
    assert scale(tmp_path / "list.txt") == pytest.approx(mean_life(lives(simulate(machines=20))))


def test_unknown_codes_make_one_message_whose_flags_can_be_pasted(tmp_path):
    path = write(tmp_path / "o.csv", "Date,Equipment,Order Type", lambda at, d, m, f: f"{d},{m},PM0{2 - f}")
    refused = command(path)
    failures = sum(event[2] for event in EVENTS)
    assert (refused.exit_code, refused.stderr.count("\n")) == (2, 1)
    assert f"PM01 ({failures}), PM02 ({len(EVENTS) - failures})" in refused.stderr
    flags = shlex.split(re.search(r"Add: (.*) \(", refused.stderr)[1])
    assert json.loads(command(path, *flags).stdout)["components"][0]["scale"] == pytest.approx(RIGHT)


def test_a_code_with_no_usual_meaning_is_not_guessed_even_in_the_advice(tmp_path):
    path = write(tmp_path / "o.csv", "Date,Equipment,Type", lambda at, d, m, f: f"{d},{m},Z {2 - f}")
    flags = shlex.split(re.search(r"Add: (.*) \(", command(path).stderr)[1])
    assert "MEANING stands for a word of your choice" in command(path, *flags).stderr
    assert scale(path, code={"failure": "z 1", "preventive": "*"}) == pytest.approx(RIGHT)


def test_unknown_headers_are_listed_with_their_values(tmp_path):
    path = write(tmp_path / "o.csv", "Plant 7\nWann,Wo,Warum", lambda at, d, m, f: f"{d},{m},{'ZP'[not f]}")
    message = command(path).stderr
    assert all(part in message for part in ("Wo [P-10", "Warum [Z (", "--column date=Wann"))
    options = {"column": "date=Wann; unit=Wo; type=Warum", "code": ["failure=Z", "preventive=P"]}
    assert scale(path, **options) == pytest.approx(RIGHT)
    with pytest.raises(InputError, match=r"no column 'Wan'. Did you mean 'Wann'"):
        fit(path, column={"date": "Wan"})


@pytest.mark.parametrize(
    ("header", "done", "undone", "reason"),
    [
        ("STATUS", "CLOSE", "CAN", "cancelled"),
        ("STATUS", "COMP", "WAPPR", "still open"),
        ("System status", "TECO CNF PRT", "TECO DLFL", "cancelled"),
        ("System status", "CLSD", "REL PRT NMAT", "still open"),
        ("Phase", "erledigt", "storniert", "cancelled"),
        ("Col 7", "Closed", "In progress", "still open"),
        ("Deleted", "N", "Y", "cancelled"),
    ],
)
def test_orders_that_were_not_carried_out_renew_nothing(header, done, undone, reason):
    extra = clean(simulate(seed=1)[:9], **{header: lambda at: undone})
    found = fit(clean(**{header: lambda at: done}) + extra)
    assert found.components[0]["scale"] == pytest.approx(RIGHT)
    assert found.account.files[0].left_out == {reason: 9}
    assert f"9 left out ({reason}: 9)" in found.text_parts()[1].splitlines()[0]


def test_an_unknown_state_is_asked_about():
    rows = clean(Status=lambda at: "Z1") + clean(simulate(seed=1)[:9], Status=lambda at: "Z9")
    with pytest.raises(InputError, match=r"column Status.*Z9 \(9\)"):
        fit(rows)
    for options in ({"exclude": "Status=Z9"}, {"where": "status=z1"}, {"code": "done=Z1; cancelled=Z9"}):
        assert scale(rows, **options) == pytest.approx(RIGHT)


@pytest.mark.parametrize("cell", ["", "00.00.0000", "n/a", "1900-01-01", "31.12.9999", "0", None])
def test_undated_orders_are_counted(cell):
    found = fit(clean() + clean(EVENTS[:3], date=lambda at: cell))
    assert (found.components[0]["scale"], found.account.files[0].left_out) == (pytest.approx(RIGHT), {"no date": 3})


def test_many_bad_cells_are_one_fault():
    with pytest.raises(InputError, match=r"row 1, column date: 'week 0' is not a date \(likewise in rows 2") as caught:
        fit(clean(date=lambda at: f"week {at}"))
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("header", "names"), [("Pumpe", None), ("Site", "North South East West"), ("x", "a b c d")])
def test_an_unread_machine_column_is_never_merged(header, names, seed):
    events = simulate(seed)
    renamed = dict(zip(sorted({event[1] for event in events}), (names or "P1 P2 P3 P4").split(), strict=True))
    rows = [{"date": when, header: renamed[name], "type": kind(failed)} for when, name, failed in events]
    with pytest.raises(InputError, match=f"column {header}: this column is not read"):
        fit(rows)
    assert scale(rows, column={"unit": header}) == pytest.approx(mean_life(lives(events)))
    assert scale(rows, ignore_columns=[header]) < 100


def test_tags_are_doubted_even_where_failures_are_random():
    rows = [{"date": when, "No.": name, "type": "failure"} for when, name, _ in simulate(shape=1, renew_at=1e9)]
    with pytest.raises(InputError, match="tags that repeat"):
        fit(rows)


def test_an_unread_component_column_is_never_merged():
    rows = [
        {"date": when, "unit": name, "Teil": part, "type": kind(failed)}
        for seed, part in enumerate(("Dichtung", "Lager"))
        for when, name, failed in simulate(seed)
    ]
    with pytest.raises(InputError, match=r"column Teil.*component=Teil"):
        fit(rows)


@pytest.mark.parametrize("machines", [1, 4])
def test_extra_columns_that_mean_nothing_are_not_refused(machines):
    rng = np.random.default_rng(0)
    for seed in range(15):
        events = simulate(seed, machines, shape=[1, 3][seed % 2], days=6000 // machines)
        rows = clean(
            events,
            Site=lambda at: rng.choice(["North", "South"]),
            Fitter=lambda at: ["Ann", "Bob", "Cy"][at % 3],
            Description=lambda at: rng.choice(["Seal leaking", "Replace seal", "Drip at gland"]),
            Order=lambda at: 4000 + at,
            **{"Work centre": lambda at: rng.choice(["MECH01", "MECH02"])},
        )
        rows = [{key: cell for key, cell in row.items() if key != "unit" or machines > 1} for row in rows]
        assert scale(rows) == pytest.approx(mean_life(lives(events)))


def test_a_separate_log_of_failures_that_starts_later():
    events = simulate(machines=30)
    since = date(2019, 1, 1)
    renewals = [{"when": f"{d} 06:00", "machineID": m, "comp": "seal"} for d, m, _ in events]
    failures = [{"when": f"{d} 03:00", "machineID": m, "failure": "Seal"} for d, m, f in events if f and d > since]
    options = {"failures": failures, "column": ["date=when", "component=failure"]}
    assert any("observed_from" in warning for warning in fit(renewals, **options).warnings)
    watched = sum((max(events)[0] - since).days for _ in range(30))
    assert scale(renewals, observed_from=since, **options) == pytest.approx(watched / len(failures), rel=1e-3)
    with pytest.raises(InputError, match="component=failure"):
        fit(renewals, failures=failures, column="date=when")


def test_a_filter_on_the_site_takes_its_machines_out_of_both_files():
    renewals = [{"date": d, "unit": m, "Site": "AB"[m > "P-102"]} for d, m, _ in EVENTS]
    failures = [{"date": d, "unit": m} for d, m, failed in EVENTS if failed]
    kept = [event for event in EVENTS if event[1] <= "P-102"]
    assert scale(renewals, failures=failures, where="Site=A") == pytest.approx(mean_life(lives(kept)))


def test_machines_are_watched_from_installation_to_retirement():
    retired = date(2018, 6, 1)
    events = [event for event in EVENTS if event[1] != "P-104" or event[0] < retired]
    assert any("no order for P-104 since" in warning for warning in fit(clean(events)).warnings)
    assert not any("no order for" in warning for warning in fit(clean()).warnings)
    starts = {name: FIRST for _, name, _ in events} | {"P-105": max(events)[0] - timedelta(100)}
    assets = [
        {"Tag": name.lower(), "installed": day, "retired": retired if "4" in name else None}
        for name, day in starts.items()
    ]
    assert scale(clean(events), assets=assets) == pytest.approx(mean_life(lives(events, {"P-104": retired}, starts)))
    last_orders = {name: when for when, name, _ in events}
    assert scale(clean(events), end="last-order") == pytest.approx(mean_life(lives(events, last_orders)))


def test_a_machine_far_older_than_the_log_has_no_first_life():
    found = fit(clean(), assets=[{"unit": "P-101", "installed": "1998-01-01"}])
    assert found.components[0]["scale"] == pytest.approx(RIGHT)
    assert any("seem to be missing" in warning for warning in found.warnings)


def metered(header):
    return clean(**{header: lambda at: 9 * (EVENTS[at][0] - FIRST).days})


def test_a_meter_measures_lives_in_its_own_unit():
    to_last_reading = 9 * mean_life(lives(EVENTS, {name: when for when, name, _ in EVENTS}))
    found = optimizer.fit(metered("Odometer (km)"), "exponential")
    assert (found.life_unit, found.time_unit) == ("km", None)
    assert found.components[0]["scale"] == pytest.approx(to_last_reading)
    undated = [{key: cell for key, cell in row.items() if key != "date"} for row in metered("meter")]
    assert optimizer.fit(undated, "exponential").components[0]["scale"] == pytest.approx(to_last_reading)
    present = [{"unit": f"P-{n}", "meter": 9 * (max(EVENTS)[0] - FIRST).days} for n in range(101, 105)]
    assert scale(metered("Running hours"), assets=present) == pytest.approx(9 * RIGHT / 24)
    assert scale(metered("km"), assets=present, usage=9) == pytest.approx(RIGHT)
    with pytest.raises(InputError, match=r"lives are in km.*records_usage"):
        Study(kind="pm-interval", target_reliability=0.9, records=metered("km"))


def test_a_meter_is_not_taken_for_repair_hours():
    with pytest.raises(InputError, match=r"rises from order to order like a meter.*meter=Hours"):
        fit(metered("Hours"))
    assert any("Repairs outlast" in w for w in fit(clean(Downtime=lambda at: 9000 + at * 37 % 11)).warnings)


def test_a_life_across_a_replaced_meter_is_left_out():
    readings = [100, 300, 600, 50, 250, 650]
    rows = [{"date": FIRST + timedelta(30 * at), "type": "CM", "meter": r} for at, r in enumerate(readings)]
    found = optimizer.fit(rows, "exponential")
    assert found.components[0]["scale"] == pytest.approx((200 + 300 + 200 + 400) / 4)
    assert any("the meter went back" in warning for warning in found.warnings)


def test_a_row_may_say_that_a_part_was_still_running():
    seen = {name: when + timedelta(20) for when, name, _ in EVENTS}
    rows = clean() + [{"date": day, "unit": name, "component": "Seal", "type": "seen"} for name, day in seen.items()]
    assert scale(rows, code="survivor=seen") == pytest.approx(mean_life(lives(EVENTS, seen)))


def test_lives_of_hours_on_a_rig_are_not_merged_by_day():
    rows = [{"date": datetime(2020, 1, 1) + timedelta(hours=5 * at), "type": "failure"} for at in range(12)]
    assert scale(rows) == pytest.approx(5 / 24)


@pytest.mark.parametrize("shape", [0.6, 3])
def test_steady_components_show_no_trend_however_many(shape):
    rows = [row | {"component": f"c{seed}"} for seed in range(120) for row in clean(simulate(seed, shape=shape))]
    trends = [part.trend for part in fit(rows).component_fits]
    assert 1 <= sum(trend["p_value"] < 0.05 for trend in trends) <= 14
    assert not any(trend["trend"] for trend in trends)


def test_the_size_of_a_trend_is_the_ratio_of_the_hazards():
    rng, rows = np.random.default_rng(0), []
    for machine in range(200):
        for start, size in ((FIRST, 200), (date(2020, 1, 1), 100)):
            ended = start + timedelta(1 + round(size * rng.weibull(2)))
            rows += [{"date": day, "unit": f"{machine} {size}", "type": "CM"} for day in (start, ended)]
    trend = fit(rows, end="last-order").component_fits[0].trend
    assert (trend["direction"], trend["hazard_ratio"]) == ("shorter", pytest.approx(2**2, rel=0.25))


def test_a_headline_counts_what_was_left_out(tmp_path):
    rows = clean() + clean(EVENTS[:1], component=lambda at: "Casing")
    keys = {"records": rows, "time_unit": "day", "pm_cost": 1, "failure_cost": 9}
    result = optimizer.solve(Study(keys, kind="pm-interval", objective="cost"))
    plan = optimizer.solve(Study(keys, kind="pm-plan", base_periods=[30, 60], setup_cost=1))
    assert result.summary.decision.startswith("Renew Seal every")
    for answer in (result, plan):
        assert "1 is left out for want of a fitted life (Casing)" in answer.summary.decision
        assert answer.metrics["left_out"][0]["component"] == "Casing"
        assert optimizer.verify(answer).ok


@pytest.mark.parametrize("model", ["weibull", "lognormal", "normal"])
def test_the_written_table_carries_its_unit(tmp_path, model):
    rows = clean(Downtime=lambda at: 12)
    found = optimizer.fit(rows if model != "normal" else clean(simulate(shape=6)), model, time_unit="week")
    optimizer.export(found, tmp_path)
    keys = {"kind": "pm-interval", "target_reliability": 0.9}
    in_weeks = optimizer.solve(Study(keys, time_unit="week", components=found.components)).metrics["components"][0]
    for table in (tmp_path / "components.csv", found.tables()["components"], found.to_frames()["components"]):
        in_hours = optimizer.solve(Study(keys, components=table)).metrics["components"][0]
        assert in_hours["interval"] == pytest.approx(168 * in_weeks["interval"])
        assert in_hours["mttr"] in (None, pytest.approx(12))


def test_a_study_takes_each_flag_as_a_key(tmp_path):
    line = "{1},{2},{3},{4}".format
    write(tmp_path / "o.csv", "On,What,Code,Site", lambda at, d, m, f: line(at, d, m, "ZP"[not f], "AB"[m == "P-104"]))
    (tmp_path / "a.csv").write_text("What,installed\nP-101,2015-01-01\n")
    (tmp_path / "study.toml").write_text(
        'kind = "pm-interval"\ntime_unit = "day"\ntarget_reliability = 0.9\nrecords = "o.csv"\n'
        'records_model = "exponential"\nrecords_column = { date = "On", unit = "What", type = "Code" }\n'
        'records_code = ["failure=Z", "preventive=P"]\nrecords_exclude = "Site=B"\nrecords_assets = "a.csv"\n'
        'components = [{ name = "Seal", pm_cost = 1 }]\n'
    )
    (row,) = optimizer.load_study(tmp_path).to_dict()["components"]
    kept = [event for event in EVENTS if event[1] != "P-104"]
    assert (row["name"], row["scale"]) == ("Seal", pytest.approx(mean_life(lives(kept, starts={"P-101": FIRST}))))
    with pytest.raises(InputError, match=r'records_code = \["failure=Z", "MEANING=P"\]'):
        optimizer.load_study(tmp_path, {"records_code": "failure=Z"})


EXPORT = (example_paths()["work-orders"].parent / "sap-orders.csv").read_bytes()
PIECES = [b";", b"\n", b'"', b"", b"0", b"-", b"9e99", b"PM01", b"n/a", b"\xff", b"99.99.", b";;;;;;;;\n"]


@settings(max_examples=120)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=4))
def test_a_damaged_export_is_accounted_for_or_cleanly_refused(tmp_path_factory, changes):
    content = EXPORT
    for where, length, piece in changes:
        at = int(where**3 * len(content))
        content = content[:at] + piece + content[at + length :]
    path = tmp_path_factory.mktemp("damaged") / "orders.csv"
    path.write_bytes(content)
    try:
        (file,) = fit(path, code="failure=PM01; preventive=PM02; ignore=*").account.files
        assert file.rows_read == file.rows_used + sum(file.left_out.values())
    except InputError as error:
        assert all(fault.place and fault.cause and fault.fix for fault in error.faults)


def test_a_failure_in_both_logs_counts_once_though_its_order_is_closed_later():
    logged = [
        {"date": when - timedelta(at % 3), "unit": name} for at, (when, name, failed) in enumerate(EVENTS) if failed
    ]
    assert scale(clean(), failures=logged) == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("header", "done", "undone"),
    [
        ("Completed", "Y", "N"),
        ("% Complete", 100, 0),
        ("Cancel Date", "", "2020-01-01"),
        ("Deletion Indicator", "", "X"),
    ],
)
def test_a_header_may_say_what_its_marks_mean(header, done, undone):
    rows = clean(**{header: lambda at: done}) + clean(simulate(seed=1)[:9], **{header: lambda at: undone})
    assert scale(rows) == pytest.approx(RIGHT)


def test_the_state_of_something_else_drops_no_order():
    others = {"Warranty": ["Approved", "Rejected", ""], "User status": ["APPR"], "State": ["TX", "OK"]}
    cells = {header: lambda at, values=values: values[at * at % len(values)] for header, values in others.items()}
    assert scale(clean(Status=lambda at: "Closed", **cells)) == pytest.approx(RIGHT)


def test_two_columns_may_name_the_machine():
    rows = [{"date": d, "SITEID": m[-1] > "2", "ASSETNUM": int(m[-1]) % 2, "type": kind(f)} for d, m, f in EVENTS]
    with pytest.raises(InputError, match='"unit=ASSETNUM", "unit=SITEID"'):
        fit(rows)
    assert scale(rows, column=["unit=ASSETNUM", "unit=SITEID"]) == pytest.approx(RIGHT)


def test_a_meter_cannot_outrun_the_clock():
    rows = clean(**{"Hour meter": lambda at: 30_000 + 9 * (EVENTS[at][0] - FIRST).days})
    found = fit(rows, start=FIRST)
    assert found.components[0]["scale"] == pytest.approx(scale(rows))
    assert any("advanced more than the dates allow" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "rows",
    [
        [{"Date": when, "Equipment": name, "Duration": 2 + at % 5} for at, (when, name, _) in enumerate(EVENTS)],
        [{"Failure date": when, "Equipment": name, "Install date": FIRST} for when, name, _ in EVENTS],
    ],
)
def test_a_dated_log_is_not_taken_for_lives(rows):
    with pytest.raises(InputError, match="may be a dated log of events"):
        fit(rows)


def test_doubtful_dates():
    assert any("mistyped" in warning for warning in fit(clean([(date(2002, 1, 1), "P-101", True), *EVENTS])).warnings)
    with pytest.raises(InputError, match="seems to have the year first"):
        fit(clean(date=lambda at: f"{EVENTS[at][0]:%y-%m-%d}"))
    found = fit(clean(date=lambda at: f"{EVENTS[at][0]}-08.30.00.000000", Downtime=lambda at: "1:30"))
    assert (found.components[0]["scale"], found.components[0]["pm_time"]) == pytest.approx((RIGHT, 1.5 / 24))
