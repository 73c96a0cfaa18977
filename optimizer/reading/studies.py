"""From what the user gave to a validated problem: overrides applied, tables read, every fault placed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, Field, create_model

from optimizer.reading.cells import Clock, Style, alternatives, dimension_of
from optimizer.reading.conventions import CellError, Conventions
from optimizer.reading.design_times import has_written_times, with_times_read
from optimizer.reading.documents import is_frame, native
from optimizer.reading.formats.sheet import Sheet
from optimizer.reading.grids import Grid, Knows, frame_grid
from optimizer.reading.guided import guided_knows, with_further_numbers
from optimizer.reading.headers import Vocabulary
from optimizer.reading.overrides import assign, key_parts
from optimizer.reading.places import Places
from optimizer.reading.range_keys import misspelt_keys, with_range_suggestion, with_ranges_back, without_ranges
from optimizer.reading.range_names import range_fields
from optimizer.reading.renaming import Renaming, RenamingKeys
from optimizer.reading.row_units import ROW_UNIT, convert_row
from optimizer.reading.tables import Table, Watcher, interpret, merged
from optimizer.reading.values import ValueParser
from optimizer.reading.workbooks import file_grid, table_file
from optimizer.results.ground_fields import InputOrigin
from problems.core.contract import Problem
from problems.core.editions import since
from problems.core.errors import Fault, InputError, refuse, unknown
from problems.core.ranges.columns import RangeKeys
from problems.core.registry import build_problem, kind_of
from problems.core.schema import HOURS_IN, Dimension, Keys, Row, validate
from problems.core.table_guide import TableGuide
from problems.models.lives.life_row import LifeRow
from solvers.contract import Settings
from solvers.registry import SOLVERS

_ANY_DISTRIBUTION: Any = LifeRow.model_fields["distribution"].rebuild_annotation()


class LoaderKeys(RenamingKeys, Conventions):
    """The keys of a study that no problem sees."""

    solver: Settings = Field(
        default_factory=Settings, description="The solver and its settings, where a run names none."
    )


class RecordKeys(Keys):
    """The keys with which a study that has components names their failure records. `fit` checks the values."""

    records: Any = Field(
        None, description="Work orders, or lives by component, to fit the components to.", examples=["orders.csv"]
    )
    records_model: Any = Field(None, description="The one life model to fit to every component.", examples=["weibull"])
    records_shape: Any = Field(None, description="A known Weibull shape, for every component.", examples=[2.5])
    records_start: Any = Field(None, description="The date on which every component was new.", examples=["2018-01-01"])
    records_end: Any = Field(
        None, description="The date on which observation ended, or last-order.", examples=["2025-12-31"]
    )
    records_column: Any = Field(None, description="The header to read as each column, as in date=Done on; unit=Tag.")
    records_code: Any = Field(None, description="What codes mean, as in failure=PM01,PM03; preventive=PM02.")
    records_where: Any = Field(None, description="The rows to keep, as in Site=North,South.")
    records_exclude: Any = Field(None, description="The rows to drop, as in Action=Inspect.")
    records_failures: Any = Field(
        None, description="A second log, each row of which is a failure.", examples=["failures.csv"]
    )
    records_observed_from: Any = Field(
        None, description="The date from which failures were recorded.", examples=["2020-01-01"]
    )
    records_assets: Any = Field(
        None, description="A row for each unit, with installed, retired and its present meter.", examples=["pumps.csv"]
    )
    records_usage: Any = Field(None, description="How far the meter advances in one time_unit.", examples=[250])


#: How the name of an Open-PSA file ends.
TREE_ENDING = ".xml"

#: Those of the keys that hold a table.
RECORD_TABLES = ("records", "records_failures", "records_assets")


@dataclass(frozen=True)
class Draft:
    """A study's keys, the folder that its table paths start from, and where each value came from."""

    keys: dict[str, Any]
    folder: Path
    places: Places
    #: What the step that fits `records` keeps, so that it need not fit them again.
    fitted: Any = None
    #: The draft as it was before fits became its components. Overrides apply to that one.
    unfitted: "Draft | None" = None
    #: The only files that may be read, for a study from someone else. None allows any.
    only_files: frozenset[str] | None = None
    #: The user gave one table alone, which is not yet read. Its kind makes the rest of the study from it.
    lone_table: bool = False
    #: For an editor: make the rest of the study even if some cells of a lone table are faulty.
    keeps_faulty_cells: bool = False

    def with_values(self, values: Mapping[str, Any], label: str) -> "Draft":
        """A copy with dotted keys set. None removes a key, except in the baseline, where it has a meaning."""
        draft = self.unfitted or self
        draft = replace(draft, places=draft.places.copy())
        for key, value in values.items():
            place = f"{label} {key}"
            parts = key_parts(key, place)
            makes_tables = draft.lone_table or draft.names_tree_file()
            is_to_come = makes_tables and parts[0] in table_keys(kind_of(draft.keys).schema)
            is_unread = is_to_come or _is_unread(draft.keys.get(parts[0]))
            if len(parts) > 1 and parts[0] not in RecordKeys.model_fields and is_unread:
                draft, faults = draft.with_tables()
                refuse(draft.places.locate(faults))
            keys, path = assign(draft.keys, parts, native(value), place)
            if value is None and (path[0] != "baseline" or len(path) == 1) and _holder(draft.keys, path) is not None:
                del _holder(keys, path)[path[-1]]
            draft.places.override(path, place)
            draft = replace(draft, keys=keys)
        return draft

    def with_tables(self, watch: Watcher | None = None) -> tuple["Draft", list[Fault]]:
        """A copy whose tables are all inline and whose values are typed, and the faults found in reading them."""
        places = self.places.copy()
        with places.locating():
            kind = kind_of(self.keys)
            schema, guide_type = kind.schema, kind.table_guide()
            conventions = self.conventions()
            tables = table_keys(schema)
            new_headers = self._new_headers(tables)
        unread = {key: self.keys[key] for key in tables if _is_unread(self.keys.get(key))}
        time_unit = self._time_unit(schema)
        parser = ValueParser(Style(Clock(time_unit), mark=conventions.decimal, order=conventions.date_order))
        edited = {path[0] for path in places.overrides}
        settled = {*unread, *(places.tables.keys() - edited), *RecordKeys.model_fields}
        faults = parser.faults
        inline = {key: value for key, value in self.keys.items() if key not in settled}
        for key in inline.keys() & tables.keys():
            inline[key] = _in_study_unit(inline[key], tables[key], time_unit, key, faults)
            if guide_type and key == guide_type.table:
                inline[key] = with_further_numbers(inline[key], {*tables[key].model_fields, *range_fields(tables[key])})
            faults += misspelt_keys(key, tables[key], self.keys) if since(0, 2) else []
        range_keys = {
            key: inline[key] for key in RangeKeys.model_fields if key in inline and key not in schema.model_fields
        }
        keys = self.keys | parser.keys(inline, schema) | parser.keys(range_keys, RangeKeys)
        keys |= conventions.model_dump(exclude_unset=True)
        words = list(_words({key: keys[key] for key in keys if key not in (*unread, *RecordKeys.model_fields)}))
        for key, given in unread.items():
            row_type = tables[key]
            if key == "components" and self.names_records():
                row_type = _with_optional_distribution(row_type)
            guide = guide_type(keys, self.lone_table) if guide_type and key == guide_type.table else None
            vocabulary = Vocabulary(row_type, words)
            knows = guided_knows(vocabulary, guide) if guide else vocabulary.knows
            renaming = Renaming(new_headers.get(key))
            try:
                grid = self._grid(key, given, renaming.knowing(knows), conventions)
                table = interpret(grid, row_type, conventions, time_unit, words, key, guide, True, renaming, watch)
            except InputError as error:
                if guide and guide.alone:
                    raise InputError(*places.locate(self._table_faults(key, given, error))) from None
                faults += self._table_faults(key, given, error)
                continue
            if isinstance(given, Sheet) and not table.rows and schema.model_fields[key].default_factory is list:
                del keys[key]  # a template's sheet that was left empty
                continue
            keys[key] = table.rows
            passed_over = len(grid.rows) - len(table.rows)
            source = grid.as_source(key, len(grid.rows), {"totals or notes": passed_over} if passed_over > 0 else {})
            places.tables[key] = replace(table, rows=[], faults=[], sources=[source])
            faults += InputError(*table.faults).under(key).faults
            if guide and guide.alone and self.keeps_faulty_cells:
                keys, faults = _completed_around_faults(keys, guide, table, places, faults)
            elif guide and guide.alone:
                refuse(places.locate(faults))
                keys = _completed(keys, guide, table, places)
        faults = [fault for fault in faults if not _is_in_further_column(fault, keys, tables)]
        if self.names_tree_file():
            from optimizer.reading.tree_studies import with_tree

            refuse(places.locate(faults))
            with places.locating():
                keys = with_tree(keys, self.path_of("fault_tree", keys["fault_tree"].strip()), places, time_unit)
        return replace(self, keys=keys, places=places, lone_table=False), faults

    def _new_headers(self, tables: Mapping[str, type[Row]]) -> dict[str, dict[str, str]]:
        given = {key: self.keys[key] for key in RenamingKeys.model_fields if key in self.keys}
        by_table = validate(RenamingKeys, given).rename_columns
        refuse(unknown(("rename_columns", key), "table", key, tables) for key in by_table if key not in tables)
        return by_table

    def _time_unit(self, schema: type[BaseModel]) -> str:
        """Hours stand in for a unit that is not valid, which validation reports later."""
        given = {"time_unit": self.keys.get("time_unit", "hour")}
        unit = ValueParser(Style(Clock(None))).keys(given, schema)["time_unit"]
        return unit if isinstance(unit, str) and unit in HOURS_IN else "hour"

    def _table_faults(self, key: str, given: Any, error: InputError) -> Iterator[Fault]:
        """The faults of a table that could not be read, placed under its key."""
        if error.faults[0].path != (key,):
            error = error.under(key)
        for fault in error.faults:
            if fault.code == "no_such_file":
                cause = f"there is no file {str(self.path_of(key, given))!r}"
                yield Fault((key,), cause, "Check the path, which starts from the study's folder.", code=fault.code)
            else:
                yield fault

    def conventions(self) -> Conventions:
        given = {key: self.keys[key] for key in Conventions.model_fields if key in self.keys}
        return validate(Conventions, ValueParser(Style(Clock(None))).keys(given, Conventions))

    def path_of(self, key: str, name: str) -> Path:
        """The file that a key names. Every file that a study reads is found through here."""
        if self.only_files is not None and table_file(name)[0] not in self.only_files:
            fix = "Give the rows, or upload the file under that name."
            raise InputError(
                Fault((key,), f"{name[:100]!r} is not an upload, and the server's files are not read", fix)
            )
        return self.folder / name.replace("\\", "/")

    def _grid(self, key: str, given: Any, knows: Knows, conventions: Conventions) -> Grid:
        if isinstance(given, str):
            return file_grid(self.path_of(key, given), knows, conventions.encoding, key)
        return given.grid(knows) if isinstance(given, Sheet) else frame_grid(given, f"DataFrame {key}")

    def names_tree_file(self) -> bool:
        tree = self.keys.get("fault_tree")
        is_file = isinstance(tree, str) and tree.strip().lower().endswith(TREE_ENDING)
        return is_file and "gates" in kind_of(self.keys).schema.model_fields

    def names_records(self) -> bool:
        return self.keys.get("records") is not None and takes_records(self.keys)

    def names_demands(self) -> bool:
        has_source = any(self.keys.get(key) is not None for key in ("records", "pm_result"))
        return has_source and demand_table(self.keys) is not None

    def validated(self, faults: list[Fault]) -> tuple[Problem, Settings]:
        """For a draft whose tables are inline. Raises all that is wrong at once, with the faults found in reading."""
        loader_keys = {key: value for key, value in self.keys.items() if key in LoaderKeys.model_fields}
        later: list[Fault] = []
        try:
            problem = _problem_of({key: value for key, value in self.keys.items() if key not in loader_keys})
        except InputError as error:
            later += (_with_loader_keys(fault, self.keys) for fault in error.faults)
        try:
            settings = _settings(loader_keys)
        except InputError as error:
            later += error.faults
        refuse(self.places.locate(merged(faults, later)))
        return problem, settings


def _problem_of(keys: dict[str, Any]) -> Problem:
    """Only the problem can tell which values of a baseline are times, so one with written times is built twice."""
    if has_written_times(keys.get("baseline")):
        without_baseline = build_problem({key: value for key, value in keys.items() if key != "baseline"})
        keys = keys | {"baseline": with_times_read(keys["baseline"], without_baseline, ("baseline",))}
    return build_problem(keys)


def _is_in_further_column(fault: Fault, keys: Mapping[str, Any], tables: Mapping[str, type[Row]]) -> bool:
    match fault.path:
        case (str(table), int(index), column) if table in tables and isinstance(keys.get(table), list):
            row = keys[table][index]
            return isinstance(row, dict) and column in tables[table].further_columns(row)
    return False


def _completed(keys: dict[str, Any], guide: TableGuide, table: Table, places: Places) -> dict[str, Any]:
    """The whole study that a lone table stands for. Keys that the user set stay."""
    with places.locating():
        made, cautions = guide.complete(without_ranges(table))
        made[guide.table] = with_ranges_back(made[guide.table], table, guide.table)
    places.warnings = [*places.warnings, *map(str, places.locate(cautions))]
    for key in sorted(made.keys() - keys.keys()):
        if isinstance(made[key], list):
            places.origins.append(InputOrigin(key=key, origin="derived", detail=f"made from the {guide.table}"))
        else:
            places.origins.append(InputOrigin(key=key, origin="default", value=made[key]))
    return made | keys | {guide.table: made[guide.table]}


def _completed_around_faults(
    keys: dict[str, Any], guide: TableGuide, table: Table, places: Places, faults: list[Fault]
) -> tuple[dict[str, Any], list[Fault]]:
    """The study is made from the sound cells, and the faulty ones are then put back where they stood."""
    # Making the study may find further cells at fault, so it is tried twice.
    for _ in range(2):
        rows = [dict(row) for row in table.rows]
        cells: dict[tuple[int, str], Any] = {}
        for fault in faults:
            match fault.path:
                case (guide.table, int(index), str(column)) if column in table.rows[index]:
                    cells[index, column] = table.rows[index][column]
                    rows[index].pop(column, None)
                case _:
                    raise InputError(*places.locate(faults))
        try:
            made = _completed(keys, guide, replace(table, rows=rows), places)
        except InputError as error:
            faults = [*faults, *error.faults]
            continue
        made_rows = made[guide.table]
        declared = table_keys(kind_of(keys).schema)[guide.table].model_fields
        # A column that was made into others has no place for its cell.
        if len(made_rows) != len(rows) or {column for _, column in cells} - set(declared).union(*made_rows):
            break
        for (index, column), text in cells.items():
            made_rows[index][column] = text
        return made, faults
    raise InputError(*places.locate(faults))


def table_keys(schema: type[BaseModel]) -> dict[str, type[Row]]:
    """The keys of a schema that hold tables, with the class of their rows."""
    tables: dict[str, type[Row]] = {}
    for name, info in schema.model_fields.items():
        for annotation in alternatives(info.annotation):
            if get_origin(annotation) is not list:
                continue
            for item_type in alternatives(get_args(annotation)[0]):
                if isinstance(item_type, type) and issubclass(item_type, Row):
                    tables[info.alias or name] = item_type
    return tables


def _with_optional_distribution(row_type: type[Row]) -> type[Row]:
    """A component that will be fitted to records need not state a distribution."""
    return create_model(
        row_type.__name__,
        __base__=row_type,
        __module__=row_type.__module__,
        distribution=(_ANY_DISTRIBUTION, None),
    )


def demand_table(keys: Mapping[str, Any]) -> str | None:
    """The key of the kind's table whose demands may come from records or a PM result, if it has one."""
    return getattr(kind_of(keys).schema, "demand_table", None)


def takes_records(keys: Mapping[str, Any]) -> bool:
    if demand_table(keys):
        return True
    schema = kind_of(keys).schema
    return issubclass(table_keys(schema).get(schema.lives_table, Row), LifeRow)


def _in_study_unit(rows: Any, row_type: type[Row], time_unit: str, key: str, faults: list[Fault]) -> Any:
    """Inline rows of lives, converted where they state a `time_unit`. Text such as "8 h" already states its unit."""
    if not issubclass(row_type, LifeRow) or not isinstance(rows, list):
        return rows
    fields = row_type.model_fields | range_fields(row_type)
    durations = [info.alias or name for name, info in fields.items() if dimension_of(info) == Dimension(1)]
    converted = list(rows)
    for index, row in enumerate(rows):
        if isinstance(row, dict) and ROW_UNIT in row:
            try:
                converted[index] = convert_row(row, time_unit, durations)
            except CellError as error:
                faults.append(Fault((key, index, ROW_UNIT), *error.args))
    return converted


def _is_unread(table: object) -> bool:
    return isinstance(table, str | Sheet) or is_frame(table)


def _holder(data: Any, path: tuple[str | int, ...]) -> Any:
    """The group or list that holds the end of the path, or None if the path leads nowhere."""
    holder = None
    for part in path:
        if data is None or (isinstance(data, dict) and part not in data):
            return None
        holder, data = data, data[part]
    return holder


def _words(keys: Mapping[str, Any]) -> Iterator[str]:
    """The words by which a study might refer to an undeclared column, such as a resource under `limits`."""
    yield from (value for key, value in keys.items() if isinstance(value, str) and key not in ("name", "kind"))
    for key, value in keys.items():
        if isinstance(value, dict) and key not in ("solver", "baseline", "title_block", "rename_columns"):
            yield from value


def _with_loader_keys(fault: Fault, keys: Mapping[str, Any]) -> Fault:
    """The schema cannot suggest `solver` for `solvr`, since it does not know that key."""
    if fault.code != "unknown_key":
        return fault
    suggested = with_range_suggestion(fault, kind_of(keys).schema)
    if suggested or len(fault.path) != 1:
        return suggested or fault
    known = [info.alias or name for name, info in kind_of(keys).schema.model_fields.items()]
    if takes_records(keys):
        if fault.path[0] in RecordKeys.model_fields:
            return Fault(fault.path, "the study names no records", "Give records a file, or remove this key.")
        known += RecordKeys.model_fields
    return unknown(
        fault.path, "key", fault.path[0], dict.fromkeys([*known, *RangeKeys.model_fields, *LoaderKeys.model_fields])
    )


def _settings(keys: Mapping[str, Any]) -> Settings:
    settings = validate(LoaderKeys, keys).solver
    if settings.model_fields_set & {"name", "options"}:
        try:
            solver = SOLVERS.get(settings.name)
        except InputError as error:
            raise InputError(*(replace(fault, path=("solver", "name")) for fault in error.faults)) from None
        try:
            solver(**settings.options)
        except InputError as error:
            raise error.under("solver", "options") from None
    return settings
