import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from optimizer import Study, copy_example, load_study
from optimizer.cli import app

COMMAND = [sys.executable, "-m", "optimizer.cli"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [("--help", {"numpy", "pydantic"}), ("solve boiler-layers", {"pandas", "pyomo", "scipy"})],
)
def test_start_up_imports_nothing_heavy(arguments, unwanted):
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *arguments.split()], capture_output=True)
    imported = set(re.findall(r"\| +(\w+)", done.stderr.decode()))
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & unwanted


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve fyfe", "Did you mean 'fyffe'"),
        ("solve absent.toml", "absent.toml: there is no such file"),
        ("solve fyffe --set limits.weight=-1", "--set limits.weight: "),
        ("solve fyffe --set mixing", "KEY=VALUE"),
        ("solve fyffe --solver gaa", "--solver: unknown solver 'gaa'"),
        ("solve fyffe --solver milp --option gapp=1", "--option gapp: unknown option"),
        ("solve fyffe --time-limit nan", "--time-limit: "),
        ("solve fyffe --seed -1", "--seed: "),
        ("solve fyffe --out file/inside", "folder for results"),
        ("evaluate fyffe", "no baseline"),
        ("evaluate boiler-layers --solution file", "file, key order: "),
        ("verify file", "is not a result"),
        ("sweep fyffe --over limits.weight=1:-1", "--over limits.weight: "),
        ("examples fyfe", "Did you mean 'fyffe'"),
    ],
)
def test_bad_input_exits_2_with_its_place(line, message):
    Path("file").write_text('{"order": ["Fuel flow"]}')
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_exit_statuses_of_a_saved_result():
    assert run("solve fyffe --out out").exit_code == 0
    assert run("evaluate fyffe --solution out/result.json --set limits.weight=150").exit_code == 3
    result = json.loads(Path("out/result.json").read_text())
    Path("altered.json").write_text(json.dumps(result | {"objective": 0.999}))
    done = run("verify altered.json")
    assert done.exit_code == 1
    assert "objective: stored 0.999" in done.stdout
    result["study"]["limits"]["weight"] = 150
    Path("altered.json").write_text(json.dumps(result))
    assert run("verify altered.json").exit_code == 3

    assert run("solve fyffe --set limits.weight=1 --out out").exit_code == 3
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "columns.csv",
        "conflicts.csv",
        "report.html",
        "report.xlsx",
        "result.json",
    ]


def test_sweep_gives_the_published_curve_and_keeps_infeasible_points():
    optima = {row["weight"]: float(row["mixing"]) for row in rows(copy_example("fyffe").parent / "optima.csv")}
    done = run("sweep fyffe --over limits.weight=1,159,191 --json --out out")
    points = json.loads(done.stdout)["points"]
    assert done.exit_code == 0
    assert [point["objective"] for point in points[1:]] == pytest.approx([optima["159"], optima["191"]], rel=1e-11)
    assert [row["status"] for row in rows("out/sweep.csv")] == ["infeasible", "optimal", "optimal"]


def test_out_spares_the_input_tables():
    copy_example("boiler-layers", ".")
    before = Path("layers.csv").rename("metrics.csv").read_bytes()
    assert run("solve study.toml --set layers=metrics.csv --out .").exit_code == 0
    assert Path("metrics.csv").read_bytes() == before
    assert rows("result-metrics.csv")


def test_names_stay_text_on_any_console():
    layers = [{"name": name, "pfd": 0.1, "response_time": 1} for name in ("=1+1", "\x1b[2Jپمپ")]
    Study(kind="layer-order", name="\x1b]0;x\x07", layers=layers).save("s.json")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "solve", "s.json", "--out", "out"], capture_output=True, env=environment)
    assert done.returncode == 0
    assert b"\x1b" not in done.stdout + done.stderr
    cells = {cell for path in Path("out").glob("*.csv") for row in rows(path) for cell in row.values()}
    assert "'=1+1" in cells
    assert "=1+1" not in cells
    assert "\x1b" not in run("solve fyffe --set \x1b=1").stderr


def test_an_ignored_column_is_reported():
    Path("l.csv").write_text("name,pfd,response_time,remarks\nA,0.1,1,new\n")
    Path("s.toml").write_text('kind = "layer-order"\nlayers = "l.csv"')
    done = run("solve s.toml --json")
    assert json.loads(done.stdout)["warnings"] == load_study("s.toml").warnings
    assert "warning: l.csv, column remarks: ignored" in done.stderr


def test_ctrl_c_prints_and_saves_the_best_so_far():
    arguments = ["solve", "layers-precedence", "--solver", "random", "--evaluations", str(10**12), "--time-limit", "60"]
    with subprocess.Popen(
        [*COMMAND, *arguments, "--json", "--out", "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        progress = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert progress.startswith(b"solving: ")
    assert (process.returncode, result["status"], result["stop_reason"]) == (130, "feasible", "interrupted")
    assert json.loads(Path("out/result.json").read_text()) == result
