"""The folder that `fit --out` writes."""

from contextlib import suppress
from pathlib import Path

from optimizer.fitting.result import FIT_FILE, Fit
from optimizer.writing import csv_bytes, free_path
from problems.errors import InputError
from solvers.files import write_atomically


def write_fit(fit: Fit, folder: Path) -> list[str]:
    """Write fit.json and a CSV file for each table, and return any warnings.

    Only an earlier fit's own tables are replaced: a components.csv that is there may hold the user's costs.
    """
    earlier: set[bytes] = set()
    names = set(fit.tables())
    with suppress(InputError):
        tables = Fit.load(folder / FIT_FILE).tables()
        earlier, names = set(map(csv_bytes, tables.values())), names | set(tables)
    own, taken = set(), {Path(fit.file or fit.source).resolve()}
    for path in (found for name in names for found in folder.glob(f"*{name}.csv")):
        with suppress(OSError):
            if path.name.replace("result-", "").removesuffix(".csv") in names and path.read_bytes() in earlier:
                own.add(path)
                continue
        taken.add(path.resolve())
    fit.save(free_path(folder, FIT_FILE, taken))
    warnings = []
    for name, rows in fit.tables().items():
        path = free_path(folder, f"{name}.csv", taken)
        write_atomically(path, csv_bytes(rows))
        own.discard(path)
        if path.stem != name:
            warnings.append(f"{folder / name}.csv is yours or was edited, so it is kept. The new table is {path.name}.")
    for path in own:
        if path.resolve() not in taken:
            with suppress(OSError):
                path.unlink()
    return warnings
