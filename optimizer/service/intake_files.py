"""What sort of file each upload is. A table gets a role only if it could have no other; otherwise the user is asked."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

from optimizer.reading.documents import read_document
from optimizer.reading.grids import Grid, Knows
from optimizer.reading.guided import guided_knows
from optimizer.reading.headers import Vocabulary, match_header
from optimizer.reading.lone_tables import recognised_grid, title_of
from optimizer.reading.report_inputs import is_report
from optimizer.reading.studies import TREE_ENDING, table_keys, takes_records
from optimizer.reading.text import read_text
from optimizer.reading.workbooks import PAGE_ENDINGS, Workbook, file_grid, is_text_file
from optimizer.records.columns import text_of
from optimizer.records.log import Log
from optimizer.records.options import Advice, RecordOptions
from optimizer.records.roles import likely_roles
from optimizer.reports.documents import is_document, load_document
from optimizer.service.intake_faults import shown_faults
from optimizer.service.submissions import UPLOAD_ENDINGS, Parcel, is_upload_name, unpacked
from problems.core.contract import Problem
from problems.core.errors import InputError
from problems.core.question import question_of
from problems.core.registry import KINDS

Sort = Literal["study", "table", "saved", "experiment", "report", "broken", "other"]

_MOST_SHEETS = 30
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 3, 12
# ramsopt writes these tables itself, or they only add to another.
_SECONDARY_TABLES = ("life_parts", "posteriors", "left_out")
_WHAT_IS_READ = (
    "ramsopt reads studies, tables and failure records (xlsx, xls, ods, CSV, TOML, JSON), fault trees in Open-PSA "
    "XML, and its own saved results. If this holds a table, save that as a workbook or as CSV."
)
_REPORT = (
    "This is a report that ramsopt wrote. It shows an answer, but holds no study that can be read. To work on it "
    "again, drop the study or the records, or the JSON file that was saved with the report."
)


@dataclass
class Item:
    """A file, or one sheet of a workbook.

    A table's role is `records`, `failures`, `assets`, or KIND/TABLE. `role` is set only if there is no doubt.
    """

    name: str
    file: str
    sort: Sort
    message: str = ""
    title: str = ""
    role: str | None = None
    likely: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    keys: dict[str, Any] = field(default_factory=dict)
    faults: list[dict[str, Any]] = field(default_factory=list)


def sorted_files(uploads: Mapping[str, bytes]) -> dict[str, Any]:
    """`names` has the name under which to send each upload from now on. One that is not read has none."""
    names: dict[str, str] = {}
    for given in uploads:
        names[given] = _usable_name(given, {*uploads, *names.values()})
    files = {names[given]: content for given, content in uploads.items()}
    items = []
    with unpacked(Parcel(b"", files)):
        for given, name in list(names.items()):
            if not given.lower().endswith(UPLOAD_ENDINGS) and not _is_plain_text(name):
                items.append(Item(given, given, "other", f"This sort of file is not read. {_WHAT_IS_READ}"))
                del names[given]
                continue
            try:
                items += _items(name, files[name])
            except InputError as error:
                items.append(Item(name, name, "broken", faults=shown_faults(error.faults, files)))
    return {"items": [vars(item) for item in items], "names": names, "kinds": _kinds_offered()}


def _usable_name(given: str, taken: set[str]) -> str:
    """A plain name with a known ending. Whatever folder the given one names is dropped."""
    if is_upload_name(given):
        return given
    name = re.sub(r'[\0-\x1f\x7f:*?"<>|]', "_", re.split(r"[/\\]", given)[-1]).lstrip(".")[-45:]
    name += "" if name.lower().endswith(UPLOAD_ENDINGS) else ".txt"
    count, usable = 1, name
    while usable in taken or not is_upload_name(usable):
        count += 1
        usable = f"{count}-{name.encode('ascii', 'replace').decode().replace('?', '_')}"
    return usable


def _is_plain_text(name: str) -> bool:
    try:
        return not read_text(Path(name), warnings=[]).startswith(("%PDF", "{\\rtf"))
    except InputError:
        return False


def _items(name: str, content: bytes) -> list[Item]:
    path = Path(name)
    ending = path.suffix.lower()
    if ending in (".toml", ".json"):
        return [_document(name)]
    if ending == TREE_ENDING and is_text_file(path):
        return [Item(name, name, "study")]
    if ending in PAGE_ENDINGS and b"<style" in content and re.search(rb"\bramsopt\b", content):
        return [Item(name, name, "report", _REPORT)]
    if is_text_file(path):
        return [_table(name, name, name, partial(file_grid, path))]
    book = Workbook(path)
    if book.find("study") or is_report(book):
        return [Item(name, name, "study")]
    sheets = {title: book.sheet(title) for title in book.titles[:_MOST_SHEETS]}
    sheets = {title: sheet for title, sheet in sheets.items() if sheet.rows}
    summary = sheets.get(book.find("summary") or "")
    if summary and summary.rows[0][:1] == ["Report"]:
        return [Item(name, name, "report", _REPORT, sample=[_texts(row[:2], 400) for row in summary.rows[:6]])]
    if len(sheets) < 2 or book.only_table(_knows_any):
        return [_table(name, name, name, partial(file_grid, path))]
    return [_table(f"{name}#{title}", name, sheet, sheet.grid) for title, sheet in sheets.items()]


def _document(name: str) -> Item:
    keys = read_document(Path(name), warnings=[])
    if name.lower().endswith(".json") and is_document(keys):
        return Item(name, name, "saved", title=load_document(name).noun)
    if "kind" not in keys and keys.keys() & {"solvers", "studies", "suites"}:
        plain = {key: value for key, value in keys.items() if key not in ("format", "name")}
        return Item(name, name, "experiment", title=str(keys.get("name", "")), keys=plain)
    has_tables = any(keys.keys() & table_keys(kind.schema).keys() for kind in _kinds())
    if "kind" in keys or has_tables:
        return Item(name, name, "study")
    return Item(name, name, "other", "It has no key kind and no table of a study, and it is not a saved result.")


def _table(name: str, file: str, records: Any, read: Callable[[Knows], Grid]) -> Item:
    try:
        grid = read(_knows_any)
    except InputError as error:
        if name == file:
            raise
        return Item(name, file, "other", str(error))
    rows = [grid.header, *grid.rows[:_SAMPLE_ROWS]]
    item = Item(name, file, "table", title=Path(file).stem, sample=[_texts(row, 40) for row in rows])
    whole, partly = [], []
    for kind, key in _tables():
        role, guide = f"{kind.kind}/{key}", kind.table_guide()
        if guide and guide.table == key and (found := recognised_grid(lambda _: grid, kind, guide({}, alone=True))):
            item.title = title_of(found, Path(file))
            whole.append(role)
            continue
        columns, _, faults = match_header(grid.header, name, _vocabulary(kind, key), (), None)
        known = [column for column in columns.values() if column.key in _vocabulary(kind, key).fields]
        if len(known) > 1:
            partly.append((-len(known), len(faults), role))
    as_records: list[str] = []
    are_plainly_records = False
    with suppress(InputError):
        as_records, are_plainly_records = likely_roles(Log(records, "records", Advice("form", RecordOptions())))
    best = [role for known, faults, role in partly if (known, faults) == min(partly)[:2]]
    # An export shares a few headers with many tables, such as Component and Description.
    is_well_matched = bool(partly) and -2 * min(partly)[0] > len(grid.header)
    rivals = best if is_well_matched or not (whole or are_plainly_records) else []
    item.likely = [*whole, *as_records, *([] if whole else rivals)]
    if len(item.likely) == 1 and (whole or are_plainly_records):
        item.role = item.likely[0]
    if not item.likely:
        item.message = "Its headers are not those of any table that ramsopt knows. If it is one, say which."
    if not grid.rows and not item.likely:
        return Item(name, file, "other", f"It holds no table. {_WHAT_IS_READ}")
    return item


def _texts(row: list[Any], longest: int) -> list[str]:
    return [text_of(cell)[:longest] for cell in row[:_SAMPLE_COLUMNS]]


def _kinds() -> Iterator[type[Problem]]:
    for name in KINDS.names():
        with suppress(InputError):  # a broken plug-in must not hide the others
            yield KINDS.get(name)


def _tables() -> Iterator[tuple[type[Problem], str]]:
    return ((kind, key) for kind in _kinds() for key in table_keys(kind.schema) if key not in _SECONDARY_TABLES)


@cache
def _vocabulary(kind: type[Problem], key: str) -> Vocabulary:
    return Vocabulary(table_keys(kind.schema)[key])


@cache
def _known_headers() -> list[Knows]:
    known: list[Knows] = [Log.knows]
    for kind, key in _tables():
        guide, vocabulary = kind.table_guide(), _vocabulary(kind, key)
        known.append(
            guided_knows(vocabulary, guide({}, alone=True)) if guide and guide.table == key else vocabulary.knows
        )
    return known


def _knows_any(header: str) -> bool:
    return any(knows(header) for knows in _known_headers())


def _kinds_offered() -> list[dict[str, Any]]:
    return [
        {
            "name": kind.kind,
            "question": question_of(kind).text,
            "tables": [key for key in table_keys(kind.schema) if key not in ("posteriors", "left_out")],
            "takes_records": takes_records({"kind": kind.kind}),
        }
        for kind in _kinds()
    ]
