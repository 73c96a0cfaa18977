"""What a file of records could be, judged before any of it is read."""

from optimizer.records.lives import bare_time
from optimizer.records.log import Log
from optimizer.records.orders import find_date, find_type
from optimizer.records.values import holds_dates, is_date, is_number


def likely_roles(log: Log) -> tuple[list[str], bool]:
    """Which of records, failures and assets its columns suit, and whether they show plainly that it is one."""
    date, kind, unit = find_date(log), find_type(log), log.find("unit")
    installed, meter = log.find("installed", holds_dates), log.find("meter")
    has_ages = log.find("time") or bare_time(log) or (log.find("lower") and log.find("upper"))
    has_row_for_each_machine = unit is not None and len(unit.values) == log.size
    if (date or meter) and kind and not (installed and has_row_for_each_machine):
        return ["records"], True
    if has_row_for_each_machine and (installed or meter or log.find("retired", holds_dates)):
        could_be_lives = has_ages or log.find("removed")
        return (["assets", "records"], False) if could_be_lives else (["assets"], True)
    if has_ages or (installed and log.find("removed")):
        # A table of components may well have a column "Life" too.
        return ["records"], bool(log.find("status") or log.find("upper") or installed or len(log.columns) <= 2)
    if any(column.mostly(is_date) for column in log.columns):
        return ["records", "failures", "assets"], False
    is_short_list = len(log.columns) <= 2 and any(column.mostly(is_number) for column in log.columns)
    return ["records"] if is_short_list or meter else [], False
