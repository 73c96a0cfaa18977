"""What the page's editor asks of a child process: the choices that a study offers, and the study as a workbook."""

from contextlib import suppress
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from optimizer.parallel.child import Line
from optimizer.parallel.scratch import scratch_prefix
from optimizer.parallel.tasks import attempt
from optimizer.reading.studies import RECORD_TABLES
from optimizer.service.submissions import Parcel, parcel_study, unpacked
from optimizer.study import Study, draft_of, load_study
from problems.core.design_form import DesignTable
from problems.core.errors import InputError, UnsupportedError
from problems.core.plain_tradeoff import objectives_of
from problems.core.ranges.building import at_stated_values

_FITTED = "The lives or demands were worked out from records. This workbook holds them as found, without the records."


def choices(parcel: Parcel, _: Line) -> Any:
    """The form of a study's designs, today's design and the objectives of its fronts; or a `Failure`."""

    def found(cancelled: object) -> dict[str, Any]:
        with unpacked(parcel):
            problem = at_stated_values(parcel_study(parcel).problem())
        objectives = []
        with suppress(UnsupportedError):
            objectives = [asdict(objective) for objective in objectives_of(problem)]
        tables = problem.design_form()
        # Where the form does not say what a cell holds, only a design can show it.
        needs_sample = any(column.holds == "any" for table in tables for column in table.columns)
        return {
            "design": [_plain(table) for table in tables],
            "today": problem.baseline(),
            "sample": problem.some_design() if needs_sample else None,
            "objectives": objectives,
        }

    return attempt(found, lambda: False)


def _plain(table: DesignTable) -> dict[str, Any]:
    """Unlike `asdict`, this copies no cell, which matters at thousands of rows."""
    return vars(table) | {"columns": list(map(vars, table.columns)), "rows": list(map(vars, table.rows))}


def workbook(parcel: Parcel, _: Line) -> Any:
    """The name of a submission's study and the bytes of its workbook, or a `Failure`."""

    def written(cancelled: object) -> tuple[str, bytes]:
        from optimizer.study_workbook import study_workbook

        with unpacked(parcel):
            study = parcel_study(parcel)
            has_records = _names_records(study)
            content = _with_records(study) if has_records else None
        return study.name or study.kind, content or study_workbook(study.to_dict(), [_FITTED] if has_records else [])

    return attempt(written, lambda: False)


def _names_records(study: Study) -> bool:
    draft = draft_of(study)
    return (draft.unfitted or draft).keys.get("records") is not None


def _with_records(study: Study) -> bytes | None:
    """The workbook with the records as sheets, so that more can be added. None unless it reads back as this study.

    An export can hold what a plain sheet does not, such as the error of a formula, so the workbook is tried.
    """
    from optimizer.reading.workbooks import file_grid
    from optimizer.study_workbook import study_workbook

    draft = draft_of(study).unfitted or draft_of(study)
    keys = dict(draft.keys)
    with suppress(InputError, ValueError), TemporaryDirectory(prefix=scratch_prefix()) as folder:
        for key in keys.keys() & RECORD_TABLES:
            if isinstance(keys[key], str):
                file, sheet = draft.path_of(key, keys[key]), key.removeprefix("records_")
                grid = file_grid(file, lambda header: False, keys.get("encoding"), sheet)
                # A sheet's row ends at its last cell that holds something.
                keys[key] = [dict(zip_longest(grid.header, row[: len(grid.header)], fillvalue="")) for row in grid.rows]
            if not isinstance(keys[key], list):
                return None
        content = study_workbook(keys)
        path = Path(folder, "study.xlsx")
        path.write_bytes(content)
        if load_study(path) == study:
            return content
    return None
