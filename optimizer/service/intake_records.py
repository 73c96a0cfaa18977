"""How failure records are understood: their columns, their codes and the account of their rows.

The reader itself does the work, and what it had settled when it stopped is shown. So a file that it refuses has a
preview too, and the preview cannot disagree with a fit.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from optimizer.fitting.api import fit_rows
from optimizer.fitting.fields import ComponentFit
from optimizer.fitting.result import Fit
from optimizer.reading.memory import collector_paused
from optimizer.records.account import file_account
from optimizer.records.codes import given_codes
from optimizer.records.columns import EMPTY, Column, text_of
from optimizer.records.fleet import Fleet
from optimizer.records.lives import LifeRows
from optimizer.records.log import Coding, Log
from optimizer.records.names import FAILURE, IGNORE, ORDER_TYPES, PREVENTIVE, SURVIVOR
from optimizer.records.options import RecordOptions
from optimizer.records.reading import open_logs, read_logs
from optimizer.service.intake_advice import COLUMN_LABELS, PageAdvice
from optimizer.service.intake_faults import shown_faults
from optimizer.service.schemas import FitKeys
from optimizer.service.submissions import uploaded_records
from problems.core.arrays import Bools
from problems.core.errors import Fault, InputError
from problems.core.schema import validate
from problems.core.units import Units, duration_text

_SAMPLES = 4
#: A column with more distinct values than this has none listed.
_MOST_VALUES = 300
_MOST_WARNINGS = 200


class PreviewKeys(FitKeys):
    fitted: bool = Field(False, description="Also fit the records, and give a summary.")


def records_preview(body: Any, uploads: Mapping[str, bytes]) -> dict[str, Any]:
    keys = validate(PreviewKeys, body)
    records = uploaded_records(keys, uploads)
    advice = PageAdvice("form", RecordOptions())
    logs: list[Log] = []
    faults: tuple[Fault, ...] = ()
    rows: LifeRows | Fleet | None = None
    found: Fit | None = None
    try:
        with collector_paused():
            advice = PageAdvice("form", validate(RecordOptions, keys.model_dump(exclude={"records", "fitted"})))
            logs = open_logs(records, advice)
            rows = read_logs(logs)
            found = fit_rows(rows) if keys.fitted else None
    except InputError as error:
        faults = error.faults
    warnings = [warning for log in logs for warning in log.warnings]
    warnings += rows.warnings if isinstance(rows, Fleet) else []
    return {
        "files": [_file(log, is_read=rows is not None) for log in logs],
        "layout": None if rows is None else "orders" if isinstance(rows, Fleet) else "lives",
        "faults": shown_faults(faults, uploads),
        "warnings": (found.warnings if found else warnings)[:_MOST_WARNINGS],
        "offers": advice.offers,
        "labels": COLUMN_LABELS,
        "fit": _summary(found, rows) if found and rows else None,
    }


def _file(log: Log, is_read: bool) -> dict[str, Any]:
    columns = []
    for column, reading in zip(log.columns, log.readings(), strict=True):
        is_listed = len(column.values) <= _MOST_VALUES
        tally = column.tally(np.ones(log.size, dtype=bool)) if is_listed else {}
        coding = log.codings.get(column) or _coding_to_come(log, column)
        columns.append(
            {
                "header": column.header,
                "samples": [text_of(value)[:60] for value in column.values[: _SAMPLES + 1] if value != ""][:_SAMPLES],
                "distinct": len(column.values),
                "values": [{"text": text, "rows": count} for text, count in tally.items()],
                "read_as": reading.read_as,
                "note": reading.note if reading.read_as else "",
                "codes": _codes(column, coding) if coding and is_listed else None,
            }
        )
    return file_account(log).model_dump() | {"is_read": is_read, "columns": columns}


def _coding_to_come(log: Log, column: Column) -> Coding | None:
    """The types of order, where the reader stopped before it came to them."""
    if log.read.get("type") is not column:
        return None
    allowed = (FAILURE, PREVENTIVE, SURVIVOR, IGNORE)
    known = {word: meaning for word, meaning in ORDER_TYPES.items() if len(word) > 1}
    with suppress(InputError):
        known |= given_codes(log, column, allowed)
    return Coding(allowed, [known.get(word) for word in column.words], log.kept)


def _codes(column: Column, coding: Coding) -> dict[str, Any]:
    """Spellings that the reader takes for one code are one entry, under the first of them."""
    entries: dict[str, dict[str, Any]] = {}
    for value, word, meaning, count in zip(
        column.values, column.words, coding.meanings, _counts(column, coding.rows), strict=True
    ):
        if count:
            text = text_of(value) if word else EMPTY
            entries.setdefault(word, {"text": text, "rows": 0, "meaning": meaning})["rows"] += count
    return {"allowed": coding.allowed, "entries": sorted(entries.values(), key=lambda entry: -entry["rows"])}


def _counts(column: Column, rows: Bools) -> list[int]:
    return list(np.bincount(column.codes[rows], minlength=len(column.values)).tolist())


def _summary(found: Fit, rows: LifeRows | Fleet) -> dict[str, Any]:
    """What it takes to go on to a decision. The whole fit is a job's."""
    only_name = rows.component_names[0] if len(rows.component_names) == 1 else Path(found.file or "Component").stem
    if isinstance(rows, LifeRows) and (rows.components[rows.log.kept] >= 0).any():
        only_name = rows.component_names[int(rows.components[rows.log.kept].max())]
    parts = [_part(part.name, part, found) for part in found.component_fits] or [_part(only_name, found, found)]
    return {
        "layout": found.layout,
        "time_unit": found.time_unit,
        "life_unit": found.life_unit,
        "account": found.account.lines() if found.account else [],
        "components": sorted(parts, key=lambda part: -part["failures"]),
        "overhauls": _overhaul_keys(found, rows) if isinstance(rows, LifeRows) else None,
    }


def _part(name: str, part: ComponentFit | Fit, found: Fit) -> dict[str, Any]:
    mean = part.life.mean if part.life else None
    if mean is None:
        mean_text = ""
    elif found.time_unit:
        mean_text = duration_text(mean, Units.of({"time_unit": found.time_unit}))
    else:
        mean_text = f"{float(f'{mean:.3g}'):,g} {found.life_unit or ''}".strip()
    return {
        "name": name,
        "failures": part.failures,
        "model": part.best.model if part.best else None,
        "mean_life": mean_text,
        "verdict": part.life.verdict if part.life else getattr(part, "reason", ""),
    }


def _overhaul_keys(found: Fit, rows: LifeRows) -> dict[str, Any] | None:
    """For repair histories, the keys of a `pm-imperfect` study, in which a repair leaves the age as it was.

    Without preventive actions in the records, a fitted effectiveness is that of repairs, so only the power law will do.
    """
    if found.layout != "repairable":
        return None
    has_actions = bool(rows.preventive[rows.log.kept].any())
    usable = ("power-law", "pas", "par") if has_actions else ("power-law",)
    best = next((candidate for candidate in found.candidates if candidate.model in usable), None)
    if best is None:
        return None
    keys: dict[str, Any] = {"intensity": {key: best.parameters[key] for key in ("shape", "scale")}}
    keys |= {} if best.model == "power-law" else {"age_model": best.model}
    return {"model": best.model, "keys": keys, "effectiveness": best.parameters.get("effectiveness")}
