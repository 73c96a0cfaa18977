"""Sheets for people: the report's tables and forms, with its headings, units and digits.

Their names start with a number. That gives their order, and keeps them apart from the data sheets, since a
spreadsheet takes Layers and layers for one name.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any

from optimizer.reports.outline import Outline, Sheet
from optimizer.reports.xlsx.layout import QUIET, STRONG, TITLE, Layout, Listed, Shown, as_date
from optimizer.reports.xlsx.nests import is_nest, parts_of
from optimizer.results.tables import Table, column_names
from optimizer.results.title_block import SIGNERS
from optimizer.sheets import sheet_name
from problems.core.digits import rounded
from problems.core.schema import HOURS_IN

# Nobody reads more, and the data sheets have them all.
MOST_ROWS = 2_000
_LONGEST_NAME = 31
_FACTS_A_ROW = 3
_JOINING_WORDS = ("a", "and", "at", "by", "each", "for", "in", "of", "on", "or", "that", "the", "to", "with")
_TIME = re.compile(r"([\d,.]+) (s|min|h|day|week|month|year)s?")
_TAB_COLOUR = "0072B2"
# A form must fit its page, so its text wraps sooner.
_WIDEST_ON_A_FORM = 24
_NUMERAL = re.compile(r"-?[\d,]+(?:\.(?P<decimals>\d+))?(?P<exponent>e-?\d+)?(?P<percent>%)?")


class ReportSheets:
    def __init__(self, book: Any, outline: Outline) -> None:
        self._book, self._outline = book, outline
        self.listed: list[Listed] = []

    def add_all(self) -> None:
        outline = self._outline
        for group, forms in groupby(outline.sheets, key=lambda form: form.group or form.title):
            self._add_forms(group, list(forms))
        sections = {
            **outline.sections,
            "How sure this is": outline.uncertainty_tables,
            "What it rests on": outline.rests_on_tables,
        }
        for section, tables in sections.items():
            for table in tables:
                if table.rows:
                    self._add_table(section, table)

    def _new_sheet(self, name: str, title: str, rows: int | None = None) -> Any:
        sheet = self._book.create_sheet(_name_of(len(self.listed) + 1, name))
        sheet.sheet_properties.tabColor = _TAB_COLOUR
        self.listed.append(Listed(sheet.title, title, rows))
        return sheet

    def _add_table(self, section: str, table: Table) -> None:
        title = table.title or section
        # A title that starts with a count, as in "20 of 191 points", would run into the sheet's number.
        name = section if title[0].isdigit() else title
        shown = replace(table, rows=table.rows[:MOST_ROWS])
        layout = Layout(self._new_sheet(name, title, len(shown.rows)))
        layout.sentence(title, TITLE)
        if len(shown.rows) < len(table.rows):
            layout.sentence(
                f"The first {MOST_ROWS:,} of {len(table.rows):,} rows. The data sheets have the rest.", STRONG
            )
        headings, rows = _cells(shown)
        layout.hold(layout.table(headings, rows), len(headings), len(rows))
        if table.note:
            layout.skip()
            layout.sentence(table.note, QUIET)
        layout.finish()

    def _add_forms(self, group: str, forms: Sequence[Sheet]) -> None:
        layout = Layout(self._new_sheet(group, group), _WIDEST_ON_A_FORM)
        layout.sheet.sheet_view.showGridLines = False
        for place, form in enumerate(forms):
            if place:
                layout.start_block(on_new_page=True)
            self._write_form(layout, form, is_list=len(forms) == 1 and bool(form.tables) and not form.tables[0].title)
        layout.finish(any(form.landscape for form in forms))

    def _write_form(self, layout: Layout, form: Sheet, is_list: bool) -> None:
        """With `is_list`, the form is mainly its first table, which is then frozen and filtered."""
        layout.sentence(form.title, TITLE)
        block = self._outline.title_block
        filed_as = _labelled({label: text for label, text in block.items() if label not in SIGNERS})
        layout.sentence(" | ".join([self._outline.title, *filed_as]), QUIET)
        facts = _labelled(form.facts)
        # Facts share their rows, which leaves room for the tables on the screen and the signatures on the page.
        for start in range(0, len(facts), _FACTS_A_ROW):
            layout.sentence("  |  ".join(facts[start : start + _FACTS_A_ROW]))
        for place, table in enumerate(form.tables):
            if table.title:
                layout.start_block()
                layout.sentence(table.title, STRONG)
            headings, rows = _cells(table)
            header_row = layout.table(headings, rows)
            if is_list and place == 0:
                layout.hold(header_row, len(headings), len(rows), name_columns=2)
        layout.start_block()
        for line in form.lines:
            layout.sentence(line, QUIET)
        if form.signed:
            layout.signatures({role: block.get(role, "") for role in SIGNERS})


def _name_of(number: int, title: str) -> str:
    """As many whole words of a title as fit. It often goes on to explain itself after a bracket or a stop."""
    subject = re.split(r" \(|[.;:,] ", title.replace("Closest design: ", "Closest "))[0]
    # A plain apostrophe has a meaning in a reference to a sheet.
    words = f"{number} {subject}".replace("'", "\N{RIGHT SINGLE QUOTATION MARK}").split()
    while len(words) > 2 and (len(" ".join(words)) > _LONGEST_NAME or words[-1] in _JOINING_WORDS):
        words.pop()
    return sheet_name(" ".join(words), _LONGEST_NAME)


def _labelled(facts: Mapping[str, str]) -> list[str]:
    return [f"{label}: {value}" for label, value in facts.items()]


def _cells(table: Table) -> tuple[list[str], list[tuple[Shown, ...]]]:
    table = _without_nests(table)
    columns = [column for key in column_names(table.rows) for column in _columns(table, key)]
    return [heading for heading, _ in columns], list(zip(*(cells for _, cells in columns), strict=True))


def _without_nests(table: Table) -> Table:
    """A row that holds a nest becomes a row for each of its parts."""
    if not any(is_nest(value) for row in table.rows for value in row.values()):
        return table
    rows = []
    for row in table.rows:
        plain = {key: None if is_nest(value) else value for key, value in row.items()}
        parts = [
            plain | {"part": " / ".join(path), key: part}
            for key, value in row.items()
            if is_nest(value)
            for path, part in parts_of(value)
        ]
        rows += parts or [plain]
    return replace(table, rows=rows)


def _columns(table: Table, key: str) -> Iterator[tuple[str, list[Shown]]]:
    """A column as the report shows it. Times in mixed units cannot be sorted, so they get a column of numbers too."""
    cells = [_shown(table, key, row[key]) if key in row else Shown(None) for row in table.rows]
    heading = table.heading(key)
    yield heading[:1].upper() + heading[1:] if key not in table.quantities else heading, cells
    quantity = table.quantities.get(key)
    if quantity and quantity.measure == "duration" and quantity.converted and len(cells) > 1:
        unit = quantity.unit or table.units.time_unit
        is_estimate = quantity.rounding == "nearest" and key not in table.verbatim
        numbers = []
        for row, cell in zip(table.rows, cells, strict=True):
            stored = row.get(key)
            # Converting a rounded estimate back would make up digits. An instruction must stay just as it is printed.
            if is_estimate and isinstance(stored, float) and math.isfinite(stored):
                numbers.append(Shown(rounded(stored, quantity.digits)))
            else:
                numbers.append(Shown(_time_in(unit, cell.value)))
        if any(number.value is not None for number in numbers):
            yield quantity.stored_heading(table.units), numbers


def _time_in(unit: str, text: Any) -> float | None:
    """A time as it is printed, such as "15 weeks", as a number of this unit."""
    time = _TIME.fullmatch(str(text).replace("running ", "").replace("hour", "h"))
    if time is None:
        return None
    printed_unit = {"s": "second", "min": "minute", "h": "hour"}.get(time[2], time[2])
    return rounded(float(time[1].replace(",", "")) * HOURS_IN[printed_unit] / HOURS_IN[unit], 6)


def _shown(table: Table, key: str, value: Any) -> Shown:
    """A figure is a number with the report's digits. A user's text stays text, even where it looks like a number."""
    text = table.text(key, value)
    if value is None:
        return Shown(None if text in ("", "-") else text)
    is_figure = isinstance(value, int | float) and not isinstance(value, bool)
    numeral = _NUMERAL.fullmatch(text) if is_figure else None
    if numeral is None:
        return Shown(as_date(key, text))
    # The cell holds what is printed, since a spreadsheet would round a safe figure to its nearest again.
    written = Decimal(text.replace(",", "").removesuffix("%"))
    number = float(written / 100 if numeral["percent"] else written)
    decimals = "." + "0" * len(numeral["decimals"]) if numeral["decimals"] else ""
    if numeral["exponent"]:
        return Shown(number, f"0{decimals}E+00", len(text) + 1)
    return Shown(number, f"{'#,##0' if ',' in text else '0'}{decimals}{numeral['percent'] or ''}", len(text))
