"""What a document rests on, as a report says it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from optimizer.results.ground_fields import LIFE, Grounds, InputOrigin, Origin, Source
from optimizer.results.labels import key_words
from optimizer.results.tables import Table
from problems.core.errors import some_of
from problems.core.quantities import Quantity
from problems.core.text import cell, listed

Study = Mapping[str, Any]

_NOT_RECORDED = (
    "This was saved without an account of what it rests on, so it does not say which files were read, "
    "or which figures were fitted and which assumed."
)
_MOST_NAMED, _MOST_INPUTS, _MOST_DEFAULTS = 12, 6, 3
_FITTED: tuple[Origin, ...] = ("fitted", "fitted-with-stated")
_HEADINGS = {
    **{
        key: Quantity(label, "text")
        for key, label in {
            "file": "File",
            "sheet": "Sheet",
            "role": "Read for",
            "sha256": "SHA-256",
            "name": "Life of",
            "basis": "Rests on",
            "key": "Key",
            "value": "Default",
            "meaning": "Meaning",
        }.items()
    },
    "rows": Quantity("Rows read", "count"),
    "used": Quantity("Rows used", "count"),
    "failures": Quantity("Failures", "count"),
    "suspensions": Quantity("Suspensions", "count"),
}


def rests_on(document: object) -> tuple[list[str], list[Table]]:
    """Sentences on the files, the records and the inputs behind a result, sweep, front or fit, and tables of them.

    The sentences can stand alone, as in a terminal. The tables add each file's digest, and every life and default.
    """
    if hasattr(document, "results"):
        study = document.results[0].study if document.results else {}
        return _of_sweep([result.grounds for result in document.results], getattr(document, "keys", ()), study)
    grounds: Grounds | None = getattr(document, "grounds", None)
    if grounds is not None:
        study = getattr(document, "study", None)
        study = study if isinstance(study, Mapping) else {}
        return list(_lines(grounds, study)), _tables(grounds)
    if hasattr(document, "layout"):
        return _of_stored_fit(document), []
    return [_NOT_RECORDED] if hasattr(document, "grounds") else [], []


def _of_sweep(each: Sequence[Grounds | None], keys: Sequence[str], study: Study) -> tuple[list[str], list[Table]]:
    known = [grounds for grounds in each if grounds]
    if not known:
        return [_NOT_RECORDED] if each else [], []
    first = known[0]
    sources = {(source.name, source.sheet, source.sha256): source for grounds in known for source in grounds.sources}
    whole = first.model_copy(update={"sources": list(sources.values())})
    lines = [*_lines(whole, study), f"The sweep sets {' and '.join(keys)}."]
    if any((grounds.inputs, grounds.records) != (first.inputs, first.records) for grounds in known):
        lines.append("This account is of the first point. Others differ, and the JSON has that of each.")
    return lines, _tables(whole)


def _of_stored_fit(fit: Any) -> list[str]:
    # Either kind of slash may be in a path that was stored on another computer.
    name = PureWindowsPath(fit.source).name
    return [
        f"Read: {name}, with {_counted(fit.records, 'record')} in use and {_counted(fit.failures, 'failure')}.",
        "This was saved without a digest of that file.",
    ]


def _lines(grounds: Grounds, study: Study) -> Iterator[str]:
    yield _read(grounds.sources)
    if grounds.edited:
        yield "The study was edited after these were read, so it may differ from them."
    if grounds.overrides:
        yield f"Set for this run, over what was read: {some_of(grounds.overrides, _MOST_NAMED)}."
    for source in grounds.sources:
        if source.left_out:
            reasons = "; ".join(f"{why}: {rows:,}" for why, rows in source.left_out.items())
            used = _counted(_used(source) or 0, "row")
            yield f"{_name(source)}: {used} used and {_left(source):,} left out ({reasons})."
    records = grounds.records
    if records and records.suspensions is None:
        yield f"The records in use hold {_counted(records.failures, 'failure')}."
    elif records:
        yield (
            f"The records in use give {_counted(records.failures, 'life', 'lives')} ended by failure, and "
            f"{_counted(records.suspensions or 0, 'suspension')} (still running, or renewed before failing)."
        )
    if grounds.inputs:
        yield from _input_lines(grounds.inputs, study)


def _read(sources: Sequence[Source]) -> str:
    if not sources:
        return "The study was given as it stands, so no file is named."
    by_file: dict[str, list[str]] = {}
    for source in sources:
        sheet = f"sheet {source.sheet}" if source.sheet else ""
        rows = "" if source.rows is None else _counted(source.rows, "row")
        by_file.setdefault(source.name, []).append(": ".join(filter(None, [sheet, rows])))
    names = [f"{name} ({'; '.join(filter(None, parts))})" if any(parts) else name for name, parts in by_file.items()]
    return f"Read: {some_of(names, _MOST_NAMED)}."


def _input_lines(inputs: Sequence[InputOrigin], study: Study) -> Iterator[str]:
    def having(*origins: Origin) -> list[InputOrigin]:
        return [each for each in inputs if each.origin in origins]

    def named(origin: Origin) -> str:
        return _named(having(origin), inputs, study)

    if having("fitted"):
        yield f"Fitted from records: {_lives(having('fitted'))}."
    if having("fitted-with-stated"):
        lives = _lives(having("fitted-with-stated"))
        yield f"Fitted in part, with a shape, scale or range that the study states: {lives}."
    if having("counted"):
        yield f"Taken from the records: {named('counted')}."
    if not having(*_FITTED, "counted"):
        yield "No figure was fitted from records in this run."
    if having("derived"):
        details = ", ".join(dict.fromkeys(each.detail for each in having("derived")))
        yield f"Worked out, and not stated: {named('derived')} ({details})."
    if having("range"):
        yield f"Assumed, with a range that the study states: {named('range')}."
    if named("stated"):
        yield f"Assumed, as the study states them: {named('stated')}."
    for history in having("stated"):
        if history.failures is not None:
            seen = _counted(history.failures, "observed failure")
            yield f"The ranges of {_counted(history.rows or 0, 'row')} of {history.key} are updated by {seen}."
    if having("default"):
        yield f"Left at their defaults: {_defaults(having('default'), study)}."


def _lives(fitted: Sequence[InputOrigin]) -> str:
    fewest = min(fitted, key=lambda each: each.failures or 0)
    failures = _counted(fewest.failures or 0, "failure")
    if len(fitted) == 1:
        return f"the life of {fewest.name}, from {failures}"
    most = max(each.failures or 0 for each in fitted)
    if most == fewest.failures:
        return f"{len(fitted):,} lives, from {failures} each"
    return f"{len(fitted):,} lives, from {fewest.failures:,} ({fewest.name}) to {_counted(most, 'failure')} each"


def _named(some: Sequence[InputOrigin], inputs: Sequence[InputOrigin], study: Study) -> str:
    """As in "life (1 of 5 components), PM cost and budget". Lives come first, since they matter most.

    Rows are counted only where other rows of the column have another origin.
    """
    rows: dict[tuple[str, str | None], int] = {}
    for each in sorted(some, key=lambda each: (each.column != LIFE, each.column is None)):
        # A word, such as the policy, is a choice and not a figure that could be wrong.
        if each.column or not isinstance(study.get(each.key), str | bool):
            rows[each.key, each.column] = rows.get((each.key, each.column), 0) + (each.rows or 0)
    of_others = (
        {(each.key, each.column) for each in inputs if each.origin not in (some[0].origin, "default")}
        if some
        else set()
    )
    names = []
    for (key, column), count in rows.items():
        name = _label(key, column, study)
        is_shared = column is not None and (key, column) in of_others and isinstance(study.get(key), list)
        names.append(f"{name} ({count:,} of {len(study[key]):,} {key_words(key, study)})" if is_shared else name)
    return listed(list(dict.fromkeys(names)), _MOST_INPUTS)


def _label(key: str, column: str | None, study: Study) -> str:
    if column is None:
        return key_words(key, study)
    words = key_words(f"{key}.{column}", study)
    return column if words == f"{key}.{column}" else words


def _defaults(defaults: Sequence[InputOrigin], study: Study) -> str:
    """As in "policy (age) and time unit (hour)". A long list is left to the table, but for the unit of time."""
    settings = {
        each.key + (each.column or ""): f"{_label(each.key, each.column, study)} ({_default_value(each)})"
        for each in defaults
    }
    if len(settings) <= _MOST_DEFAULTS:
        return listed(list(settings.values()))
    unit = settings.pop("time_unit", "")
    rest = f"{len(settings):,} {'other ' if unit else ''}settings, which the report lists"
    return f"{unit} and {rest}" if unit else rest


def _default_key(default: InputOrigin) -> str:
    if default.column is None:
        return default.key
    return f"{default.column} (in {_counted(default.rows or 0, 'row')} of {default.key})"


def _default_value(default: InputOrigin) -> str:
    return default.detail if default.value is None else cell(default.value)


def _tables(grounds: Grounds) -> list[Table]:
    files = [
        {
            "file": source.name,
            "sheet": source.sheet,
            "role": source.role,
            "rows": source.rows,
            "used": _used(source),
            "sha256": source.sha256,
        }
        for source in grounds.sources
    ]
    fitted = [each for each in grounds.inputs if each.origin in _FITTED and each.column == LIFE]
    lives = [
        {"name": each.name, "failures": each.failures, "suspensions": each.suspensions, "basis": _basis(each)}
        for each in sorted(fitted, key=lambda each: each.failures or 0)
    ]
    defaults = [
        {"key": _default_key(each), "value": _default_value(each), "meaning": "" if each.value is None else each.detail}
        for each in grounds.inputs
        if each.origin == "default"
    ]
    if not any(row["sheet"] for row in files):
        files = [{key: value for key, value in row.items() if key != "sheet"} for row in files]
    titled: dict[str, Any] = {
        "Files read": files,
        "Lives fitted from records, with the fewest failures first": lives,
        "Defaults that the study does not give": defaults,
    }
    return [Table(title, rows, quantities=_HEADINGS) for title, rows in titled.items() if rows]


def _basis(life: InputOrigin) -> str:
    if life.origin == "fitted-with-stated":
        return f"records and the study: {life.detail}"
    return f"records: {life.detail}" if life.detail else "records alone"


def _name(source: Source) -> str:
    return f"sheet {source.sheet} of {source.name}" if source.sheet else source.name


def _left(source: Source) -> int:
    return sum(source.left_out.values())


def _used(source: Source) -> int | None:
    return None if source.rows is None else source.rows - _left(source)


def _counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
