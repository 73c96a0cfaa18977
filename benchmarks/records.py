"""Reading and fitting a large work-order export, and a workbook with a stray cell."""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from benchmarks.record import Figure, in_child, write_page

_ORDERS, _COMPONENTS, _MACHINES = 1_000_000, 2_000, 20
_METHOD = """
Each figure is one run of `ramsopt fit FILE --json`, from the start of Python to the last line of output. The export is
in Maximo's layout, with ten columns and a time of day in each date. Each component is on 20 machines, has a Weibull
life of its own, and is renewed at a set age; one order in fifty is cancelled. Five life models and four models of the
repair time are fitted to each. The tenth has 200 such components. The workbook has 400,000 rows, and one cell in
column 1,000.
"""
_HEADER = "WONUM,DESCRIPTION,ASSETNUM,SITEID,COMPONENT,WORKTYPE,STATUS,ACTFINISH,DOWNTIME,LEAD\n"


def write_export(path: Path, components: int) -> None:
    rng = np.random.default_rng(0)
    # More are drawn than are kept, so that every history is still running when the export is taken.
    orders = _ORDERS // _COMPONENTS * components
    size = (components, _MACHINES, 2 * orders // components // _MACHINES)
    shapes = rng.uniform(1, 4, (components, 1, 1))
    lives = 200 * rng.weibull(shapes, size)
    days = np.cumsum(np.minimum(lives, 260), axis=2)
    cancelled = rng.random(size) < 0.02
    # A cancelled order renews nothing, so the life runs on.
    days = np.cumsum(np.where(cancelled, 0, np.diff(days, axis=2, prepend=0)), axis=2)
    moments = np.datetime64("2008-01-01T00:00") + (days * 1440).astype("timedelta64[m]")
    order = np.argsort(moments, axis=None)[:orders]
    component, machine, _ = (index.tolist() for index in np.unravel_index(order, size))
    types = np.where(lives < 260, "CM", "PM").ravel()[order].tolist()
    states = np.where(cancelled, "CAN", "CLOSE").ravel()[order].tolist()
    hours, leads = rng.lognormal(1.5, 0.6, len(order)).tolist(), rng.integers(0, 40, len(order)).tolist()
    with path.open("w") as file:
        file.write(_HEADER)
        for row, moment in enumerate(moments.ravel()[order].tolist()):
            asset = f"M-{component[row] % 100}-{machine[row]}"
            file.write(
                f"{row + 1000},Renew part {component[row]},{asset},S{machine[row] % 3},Part {component[row]},"
                f"{types[row]},{states[row]},{moment:%m/%d/%y %I:%M %p},{hours[row]:.1f},Fitter {leads[row]}\n"
            )


def write_stray_workbook(path: Path) -> None:
    from openpyxl import Workbook

    blank = path.with_name("blank.xlsx")
    Workbook().save(blank)
    rows = [f'<row r="{n}"><c r="A{n}"><v>{n % 97 + 1}</v></c></row>' for n in range(3, 400_002)]
    top = '<row r="1"><c r="A1" t="inlineStr"><is><t>time</t></is></c></row><row r="2"><c r="ALL2"><v>1</v></c></row>'
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{namespace}"><sheetData>{top}{"".join(rows)}</sheetData></worksheet>'
    with zipfile.ZipFile(blank) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))


def _write_files(folder: Path) -> None:
    write_export(folder / "whole.csv", _COMPONENTS)
    write_export(folder / "tenth.csv", _COMPONENTS // 10)
    write_stray_workbook(folder / "stray.xlsx")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak memory starts from its parent's, so the files are made in a process of their own.
        subprocess.run([sys.executable, "-m", "benchmarks.records", name], check=True)
        fit = [sys.executable, "-m", "optimizer.cli", "fit", "--json"]
        _, stray_memory, _ = in_child([*fit, str(folder / "stray.xlsx")], statuses=(2,))
        stray_size = (folder / "stray.xlsx").stat().st_size / 1e6
        tenth, _, _ = in_child([*fit, str(folder / "tenth.csv")])
        seconds, memory, output = in_child([*fit, str(folder / "whole.csv")])
    parts = json.loads(output)["component_fits"]
    fitted = sum(part["best"] is not None for part in parts)
    drifting = sum(part["trend"]["trend"] for part in parts)
    figures = [
        Figure(f"{_ORDERS:,} orders, read and fitted", f"{seconds:.1f} s", "30 s", seconds <= 30),
        Figure("Peak memory", f"{memory:,.0f} MB", "2,000 MB", memory <= 2000),
        Figure("Time against a tenth of it", f"{seconds / tenth:.1f} times", "12 times", seconds <= 12 * tenth),
        Figure("Components fitted", f"{fitted:,}", f"{_COMPONENTS:,}", fitted == _COMPONENTS),
        Figure("Components said to have a trend, where none has", f"{drifting:,}"),
        Figure(
            f"Memory to refuse a {stray_size:.1f} MB workbook", f"{stray_memory:.0f} MB", "500 MB", stray_memory <= 500
        ),
    ]
    write_page("records", "Large exports", _METHOD, figures, ("python-calamine",))


if __name__ == "__main__":
    _write_files(Path(sys.argv[1])) if sys.argv[1:] else main()
