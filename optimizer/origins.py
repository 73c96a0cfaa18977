"""Where each input of a study came from.

The steps that fill a study in, such as fitting, note what they made. All else that it holds was stated, with or
without a range, and all that it leaves out has its default. So nothing counts as fitted unless a fit says so.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from pydantic import BaseModel

from optimizer.reading.places import Places
from optimizer.reading.studies import table_keys
from optimizer.results.fields import plain
from optimizer.results.ground_fields import LIFE, Grounds, InputOrigin, Origin
from problems.core.contract import Problem
from problems.core.errors import KeyPath, path_text
from problems.core.ranges.columns import HISTORY, RangeKeys
from problems.core.schema import Row, StudySchema
from problems.models.lives.life_row import LifeRow
from problems.models.posterior.table import RANGE_KEYS, life_in_words

Rows = Sequence[Mapping[str, Any]]

# These name, word or draw the study, and are not figures that it assumes.
_NOT_INPUTS = (StudySchema.model_fields.keys() | RangeKeys.model_fields.keys()) - {"time_unit", "decide_on"}
# What these tables hold is accounted for under the life that it belongs to.
_OF_LIVES = ("posteriors", "life_parts", "left_out")
_LIFE_COLUMNS = frozenset((*LifeRow.model_fields, *RANGE_KEYS))
_NUMBERS = frozenset((int, float))
_RANGE_ENDINGS = ("_sd", "_low", "_high", "_error_factor")


def grounds_of(problem: Problem, keys: Mapping[str, Any], places: Places) -> Grounds:
    """What an answer to the problem rests on. `keys` are its study as a document stores it."""
    study, tables = problem.study, table_keys(type(problem.study))
    ranged = [each.path for each in problem.uncertain_inputs.inputs] if problem.uncertain_inputs else []
    meanings = study.default_meanings()
    inputs = list(places.origins)
    accounted = {origin.key for origin in inputs if origin.column is None}
    for key, value in keys.items():
        if key in (*_NOT_INPUTS, *_OF_LIVES, "time_unit") or _is_range_of(key, keys):
            continue
        if key in tables and value:
            if key not in accounted:
                inputs += _of_table(study, keys, key, tables[key], ranged, places.origins)
            inputs += _default_columns(key, tables[key], value, meanings)
        elif key not in accounted and value not in (None, [], {}):
            has_range = any(path[0] == key for path in ranged) or key in RANGE_KEYS
            inputs.append(InputOrigin(key=key, origin="range" if has_range else "stated"))
    is_uncertain = bool(ranged or keys.get("posteriors")) or any(each.origin == "range" for each in inputs)
    inputs += _default_keys(study, keys, meanings if is_uncertain else meanings | {"decide_on": None})
    if ranged and "decide_on" not in (*keys, *type(study).model_fields):
        usual = RangeKeys.model_fields["decide_on"]
        inputs.append(
            InputOrigin(key="decide_on", origin="default", value=usual.default, detail=usual.description or "")
        )
    return Grounds(
        sources=places.sources(), records=places.records, inputs=inputs, overrides=places.changed, edited=places.edited
    )


def _is_range_of(key: str, others: Mapping[str, Any]) -> bool:
    return any(key.endswith(ending) and key.removesuffix(ending) in others for ending in _RANGE_ENDINGS)


def _of_table(
    study: StudySchema,
    keys: Mapping[str, Any],
    table: str,
    row_type: type[Row],
    ranged: Iterable[KeyPath],
    made: Iterable[InputOrigin],
) -> Iterator[InputOrigin]:
    """For each column of figures, the rows that have a range and those that are simply stated."""
    rows: Rows = keys[table]
    life_columns = _LIFE_COLUMNS if issubclass(row_type, LifeRow) else frozenset()
    taken: defaultdict[str | None, set[int]] = defaultdict(set)
    for origin in made:
        if origin.key == table and origin.row:
            taken[origin.column].add(origin.row - 1)
    with_range: defaultdict[str, set[int]] = defaultdict(set)
    for key, row, *column in (path for path in ranged if len(path) > 2):
        if key == table and isinstance(row, int):
            with_range[LIFE if column[0] in life_columns else str(column[0])].add(row)

    filled = Counter([column for row in rows for column, cell in row.items() if type(cell) in _NUMBERS])
    is_figure = {column: column not in life_columns and not _is_range_of(column, filled) for column in filled}
    counts = {column: count for column, count in filled.items() if is_figure[column] and column not in HISTORY}
    if life_columns:
        used = life_columns.intersection(chain.from_iterable(rows))
        lives = [at for at, row in enumerate(rows) if any(map(row.get, used))]
        counts = {LIFE: len(lives), **counts}
        if not used.isdisjoint(RANGE_KEYS):
            with_range[LIFE].update(at for at in lives if any(map(rows[at].get, RANGE_KEYS)))
        if table == study.lives_table:
            for at, origin in _fitted_earlier(study, keys, taken[LIFE] | with_range[LIFE]):
                taken[LIFE].add(at)
                yield origin
    for name, count in counts.items():
        uncertain = with_range[name] - taken[name]
        if uncertain:
            yield InputOrigin(key=table, column=name, origin="range", rows=len(uncertain))
        stated = count - len(uncertain) - len(taken[name])
        if stated > 0:
            yield InputOrigin(key=table, column=name, origin="stated", rows=stated)
    if HISTORY[0] in filled:
        seen = sum(row.get(HISTORY[0]) or 0 for row in rows)
        detail = "the plant's own history, which updates the range of each failure rate"
        yield InputOrigin(
            key=table, column=HISTORY[0], origin="stated", rows=filled[HISTORY[0]], failures=round(seen), detail=detail
        )


def _fitted_earlier(
    study: StudySchema, keys: Mapping[str, Any], skipped: set[int]
) -> Iterator[tuple[int, InputOrigin]]:
    """A saved study keeps the posteriors of its fitted lives. One that was changed since no longer matches its own."""
    if not keys.get("posteriors"):
        return
    table = study.lives_table
    by_mode: defaultdict[str, dict[str | None, Mapping[str, Any]]] = defaultdict(dict)
    for posterior in keys["posteriors"]:
        by_mode[posterior["component"]].setdefault(posterior.get("mode"), posterior)
    parts = defaultdict(list)
    for part in keys.get("life_parts", ()):
        parts[part["component"]].append(part)
    for at, (name, row) in enumerate(zip(study.row_names(keys[table]), keys[table], strict=True)):
        if at in skipped or name not in by_mode:
            continue
        modes = list(by_mode[name].values())
        if modes[0].get("fitted") != life_in_words([row, *parts[name]]):
            continue
        failures = sum(mode["failures"] for mode in modes)
        lives = modes[0]["failures"] + modes[0]["survivors"]
        basis = modes[0].get("basis", "")
        # A basis starts with what the study stated of the life, if it stated anything.
        origin: Origin = "fitted-with-stated" if basis.startswith(("shape", "scale")) else "fitted"
        detail = ", ".join(filter(None, [basis, "fitted before the study was saved"]))
        counts: dict[str, Any] = {"failures": failures, "suspensions": max(lives - failures, 0), "detail": detail}
        yield at, InputOrigin(key=table, column=LIFE, origin=origin, row=at + 1, rows=1, name=name, **counts)


def _default_keys(
    group: BaseModel, given: Mapping[str, Any], meanings: Mapping[str, str | None], within: KeyPath = ()
) -> Iterator[InputOrigin]:
    for name, info in type(group).model_fields.items():
        key, value = path_text((*within, info.alias or name)), getattr(group, name)
        meaning = meanings.get(key, "")
        if key in _NOT_INPUTS or meaning is None:
            continue
        if isinstance(value, BaseModel):
            yield from _default_keys(value, given.get(name) or {}, meanings, (*within, name))
        elif given.get(info.alias or name) is None and (meaning or _is_a_choice(value)):
            yield InputOrigin(key=key, origin="default", value=plain(value), detail=meaning or info.description or "")


def _is_a_choice(default: object) -> bool:
    """A default that is null or empty only says that a feature is not used."""
    return isinstance(default, int | float | str) and default != ""


def _default_columns(
    table: str, row_type: type[Row], rows: Rows, meanings: Mapping[str, str | None]
) -> Iterator[InputOrigin]:
    given = Counter(chain.from_iterable(rows))
    for name, info in row_type.model_fields.items():
        column = info.alias or name
        meaning, missing = meanings.get(f"{table}.{column}", ""), len(rows) - given[column]
        if missing and _is_a_choice(info.default) and meaning is not None:
            meaning = meaning or info.description or ""
            yield InputOrigin(
                key=table, column=column, origin="default", rows=missing, value=info.default, detail=meaning
            )
