"""Which layout a file of records has."""

from typing import Any

from optimizer.records.conditions import claim_conditions
from optimizer.records.filters import check_headers
from optimizer.records.fleet import Fleet, read_fleet
from optimizer.records.lives import LifeRows, bare_time, read_lives
from optimizer.records.log import Log
from optimizer.records.names import ORDER_TYPES, PREVENTIVE
from optimizer.records.options import LAST_ORDER, Advice
from optimizer.records.orders import find_date, find_type, missing_columns
from optimizer.records.values import holds_dates, is_date, is_number, is_time_of_day
from problems.core.errors import Fault, InputError, refuse


def read_records(records: Any, advice: Advice) -> LifeRows | Fleet:
    return read_logs(open_logs(records, advice))


def open_logs(records: Any, advice: Advice) -> list[Log]:
    """The records, then the failures and the assets if there are any, with no column read yet."""
    options = advice.options
    if options.shape and options.model not in (None, "weibull"):
        cause = f"a known shape is that of a weibull life, and the model is {options.model}"
        raise InputError(Fault(("shape",), cause, "Leave out one of the two."))
    if options.model == "weibull-limited" and advice.dialect == "study":
        cause = "a study needs a finite mean life, and in a limited failure population some units never fail"
        raise InputError(Fault(("model",), cause, "Use weibull-mixture."))
    given = {"records": records, "failures": options.failures, "assets": options.assets}
    return [Log(table, role, advice) for role, table in given.items() if table is not None or role == "records"]


def read_logs(logs: list[Log]) -> LifeRows | Fleet:
    """Even if they are refused, the logs then show how far they were understood."""
    check_headers(logs)
    log, options = logs[0], logs[0].options
    claim_conditions(log)
    by_dates = _has_two_dates(log)
    if not by_dates and _holds_orders(log):
        if options.conditions:
            cause = "conditions are fitted to lives or repair histories, and these records are work orders"
            raise InputError(Fault(("conditions",), cause, "Give a row for each life, with its conditions."))
        return read_fleet(logs)
    if not (by_dates or bare_time(log) or any(log.find(key) for key in ("time", "lower", "upper"))):
        raise _unknown_layout(log)
    unused = ["failures", "assets", "start"] + ([] if by_dates else ["end", "observed_from"])
    if by_dates and options.end == LAST_ORDER:
        unused.append("end")
    cause = "this is for work orders, and these records are lives"
    refuse(Fault((key,), cause, "Leave it out.") for key in unused if getattr(options, key) is not None)
    return read_lives(log, by_dates)


def _has_two_dates(log: Log) -> bool:
    """An export of orders may carry each machine's date of installation too, but then it has types of order."""
    installed, removed = log.find("installed", holds_dates), log.find("removed")
    if installed is None or removed is None or log.mapped("date") or log.find("time"):
        return False
    is_repeated = 2 * len(installed.values) < log.size and find_date(log) and find_type(log)
    return bool(log.mapped("removed") or not is_repeated)


def _holds_orders(log: Log) -> bool:
    options = log.options
    if any(log.mapped(key) for key in ("time", "lower", "upper")):
        return False
    if log.mapped("date") or log.mapped("meter"):
        return True
    date, kind = find_date(log), find_type(log)
    stated = (
        log.find("time", lambda column: not column.mostly(is_time_of_day)) or log.find("lower") or log.find("upper")
    )
    if date is None:
        meter = log.find("meter")
        return not stated and meter is not None and meter is not bare_time(log)
    has_order_types = kind and (PREVENTIVE in map(ORDER_TYPES.get, kind.words) or "type" in kind.readings)
    if stated and has_order_types and (log.find("component") or log.find("unit")) and not log.candidates(("status",)):
        fix = f"If it is the life of the part taken out, add {log.advice.column('time', stated.header)}. To "
        fix += f"measure lives between the dates, add {log.advice.ignore(stated.header)}."
        raise log.error(stated, "these look like work orders, but have a column of lives too", fix)
    is_second_log = options.failures is not None or options.assets is not None
    return not stated and bool(kind or is_second_log or not bare_time(log))


def _unknown_layout(log: Log) -> InputError:
    dated = [column.header for column in log.unread() if column.mostly(is_date)]
    numeric = [column.header for column in log.unread() if column.mostly(is_number) and not column.has_few_values]
    if len(dated) == 1 and log.take("type", find_type(log)):
        return missing_columns(log, needs_type=False)
    layouts = {
        "For work orders": [("date", dated[0] if len(dated) == 1 else "HEADER")]
        + [(key, "HEADER") for key in ("type", "unit", "component") if not log.find(key)],
        "For lives as two dates": [("installed", "HEADER"), ("removed", "HEADER"), ("status", "HEADER")],
        "For lives": [("time", numeric[0] if len(numeric) == 1 and not dated else "HEADER"), ("status", "HEADER")],
    }
    if len(dated) < 2:
        del layouts["For lives as two dates"]
    fix = " ".join(f"{layout}, add: {log.advice.pairs('column', pairs)}." for layout, pairs in layouts.items())
    cause = f"the columns are not those of failure records, as far as their names show: {log.headers_listed()}"
    aside = log.advice.on_typing(" Put one of the headers for each HEADER, and leave out what the file lacks.")
    return log.error(None, cause, fix + aside)
