"""Reading a long table, and refusing files past the limits."""

import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from benchmarks.record import Figure, in_child, timed, write_page
from optimizer import Study

METHOD = """
The time to read and validate a `pm-interval` study whose CSV table has six columns (median of three). The untidy file
has a title, semicolons, decimal commas, usual names and units to convert. A refusal is a whole `ramsopt solve`.
"""

_REFUSED = "import sys; from optimizer.cli import main\ntry: main()\nexcept SystemExit as end: sys.exit(end.code != 2)"


def table(rows: int, tidy: bool) -> str:
    lines = [f"C{n},weibull,{1.5 + n % 977 / 400:.4f},{500 + n}.5,{100 + n % 50},{2000 + n % 700}" for n in range(rows)]
    if tidy:
        return "\n".join(["name,distribution,shape,scale,pm_cost,failure_cost", *lines])
    body = "\n".join(lines).replace(",", ";").replace(".", ",")
    return f"Plant export\n\nComponent;Distribution;Beta;Eta (days);PM cost;Failure cost\n{body}"


def refusals(folder: Path) -> list[Figure]:
    with (folder / "large.toml").open("wb") as file:
        file.truncate(60_000_000)
    (folder / "rows.csv").write_text("name\n" + "A\n" * 1_100_000)
    (folder / "rows.toml").write_text('kind = "layer-order"\nlayers = "rows.csv"')
    (folder / "deep.json").write_text('{"kind": "layer-order", "layers": ' + "[" * 100_000)
    with zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as book, book.open("a.xml", "w") as part:
        for _ in range(300):
            part.write(bytes(1_000_000))
    figures = []
    for name, what in {
        "large.toml": "size",
        "rows.toml": "rows",
        "deep.json": "nesting",
        "packed.xlsx": "unpacked size",
    }.items():
        seconds, memory, _ = in_child([sys.executable, "-c", _REFUSED, "solve", str(folder / name)])
        figures.append(Figure(f"Refusal for {what}", f"{seconds:.2f} s, {memory:.0f} MB", "1 s", seconds <= 1))
    return figures


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        figures, file = refusals(Path(folder)), Path(folder, "components.csv")
        for rows, tidy in ((10_000, True), (100_000, True), (100_000, False)):
            file.write_text(table(rows, tidy))
            seconds, _ = timed(partial(Study, kind="pm-interval", objective="cost", components=file), repeats=3)
            judged = rows == 100_000
            what = f"{rows:,} rows, {'tidy' if tidy else 'untidy'}"
            figures.append(Figure(what, f"{seconds:.2f} s", "3 s" * judged, seconds <= 3 if judged else None))
    write_page("reading", "Reading tables", METHOD, figures, ("pydantic",))


if __name__ == "__main__":
    main()
