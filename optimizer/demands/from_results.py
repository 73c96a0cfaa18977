"""Demand from a saved PM result: each unit takes a part at every failure and at every planned renewal."""

from functools import partial
from typing import Any

from optimizer.demands.sources import Demand, Source
from optimizer.reading.sources import shown_path, source_of
from optimizer.reading.studies import Draft
from optimizer.reading.tables import Table
from optimizer.results.result import Result
from problems.core.errors import Fault, InputError
from problems.core.schema import HOURS_IN
from problems.core.topics import Topic

KEY = "pm_result"
_FIX = "Give the result.json of a pm-interval or pm-plan study."


def planned_demands(draft: Draft) -> Source:
    name = draft.keys[KEY]
    if not isinstance(name, str):
        raise InputError(Fault((KEY,), "this is not the name of a file", _FIX, code="wrong_type"))
    path = draft.path_of(KEY, name)
    try:
        result = Result.load(path)
    except InputError as error:
        raise error.under(KEY) from None
    if result.kind not in ("pm-interval", "pm-plan"):
        raise InputError(Fault((KEY,), f"this is the result of a {result.kind!r} study", _FIX))
    if result.solution is None:
        raise InputError(Fault((KEY,), "this result has no plan", "Solve its study until it is feasible."))
    try:
        to_study_unit = HOURS_IN[draft.keys.get("time_unit", "hour")] / HOURS_IN[result.study.get("time_unit", "hour")]
        demands: dict[str, Demand] = {
            str(row["component"]): partial(_replaced, _rate_of_one(row) * to_study_unit, row.get("quantity", 1))
            for row in result.metrics["components"]
        }
    except (KeyError, TypeError, AttributeError, ZeroDivisionError):
        cause = "this result lacks a finite rate of failure or renewal for some component"
        raise InputError(Fault((KEY,), cause, "Solve its study again, and save the result unchanged.")) from None
    warnings = [
        f"{name}: planned renewals count as random demand. If their parts are ordered ahead, less stock will do."
    ]
    if result.study.get("policy") == "minimal-repair":
        warnings.append(f"{name}: each failure is taken to need a part, although that study patches failures.")
    table = Table(shown_path(path), [], {}, warnings=Topic.ASSUMPTION.warnings(warnings), file=str(path))
    table.sources = [source_of(path).model_copy(update={"role": KEY})]
    return Source("PM result", demands, {KEY: table})


def _rate_of_one(row: dict[str, Any]) -> float:
    """A plan gives no rate of renewal: it renews once an interval, or never. Its failures are of all its units."""
    renewals = row["renewal_rate"] if "renewal_rate" in row else 1 / row["interval"] if row["interval"] else 0.0
    return float(row["failure_rate"] / row.get("quantity", 1) + renewals)


def _replaced(rate: float, quantity: int, row: dict[str, Any], installed: int | None) -> dict[str, Any]:
    keys: dict[str, Any] = {"failure_rate": rate}
    if installed is None and quantity > 1:
        keys["installed"] = quantity
    return keys
