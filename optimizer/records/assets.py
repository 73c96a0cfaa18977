"""The list of machines: when each was installed and retired, and its present meter."""

import re
from dataclasses import dataclass

import numpy as np

from optimizer.records import doubts
from optimizer.records.columns import Names
from optimizer.records.identities import take_machine
from optimizer.records.log import Log
from optimizer.records.names import VAGUE_UNIT_HEADERS
from optimizer.records.orders import read_meter
from optimizer.records.values import is_date, read_dates
from problems.core.arrays import Floats, Ints
from problems.core.errors import some_of


@dataclass(frozen=True)
class AssetRows:
    """An entry for each row of the list, of which `log.kept` are in use. NaN is not given."""

    log: Log
    machines: Ints
    installed: Floats
    retired: Floats
    meters: Floats
    meter_unit: str | None


def take_asset_columns(log: Log) -> None:
    if not take_machine(log):
        log.take("unit", next(iter(log.candidates((*VAGUE_UNIT_HEADERS, "name"))), None))
    log.take("installed", log.find("installed"))
    log.take("retired", log.find("retired"))
    log.take("meter", log.find("meter") or next(iter(log.candidates(("hours",))), None))
    doubts.refuse_misspelt(log, ("unit", "installed", "retired", "meter"))
    if "unit" not in log.read or len(log.read) == 1:
        missing = ("installed", "retired", "meter") if "unit" in log.read else ("unit",)
        cause = f"no column was found for {' or '.join(missing)}. The columns are: {log.headers_listed()}"
        aside = log.advice.on_typing(" (with one of them for HEADER)")
        raise log.error(None, cause, f"Add: {log.advice.column(missing[0], 'HEADER')}{aside}.")
    for key in ("installed", "retired"):
        dates = [column for column in log.unread() if column.mostly(is_date)]
        # Machines in service have no date of retirement.
        dated = [column.header for column in dates if key == "installed" or column.missing.any()]
        if dated and key not in log.read:
            log.warnings.append(
                f"{log.source}: no column says when a machine was {key}. If {some_of(dated, 3)} does, add "
                f"{log.advice.column(key, dated[0] if len(dated) == 1 else 'HEADER')}."
            )


def read_assets(log: Log, names: Names) -> AssetRows:
    nothing = np.full(log.size, np.nan)
    unit = log.read["unit"]
    log.check_readable(unit)
    machines = names.numbers(unit)
    log.refuse(machines < 0, unit, "a value is missing", "Name the machine.")
    installed = read_dates(log, log.read["installed"]) if "installed" in log.read else nothing
    retired = read_dates(log, log.read["retired"]) if "retired" in log.read else nothing
    meters, meter_unit = read_meter(log, log.read["meter"]) if "meter" in log.read else (nothing, None)
    log.refuse(retired < installed, log.read.get("retired"), "it is retired before it is installed", "Mend the dates.")
    _warn_of_undated_retirements(log, retired)
    rows = np.flatnonzero(log.kept)
    repeated = log.kept.copy()
    repeated[rows[np.unique(machines[rows], return_index=True)[1]]] = False
    log.refuse(repeated, unit, "this machine is listed twice", "Give each machine one row.")
    return AssetRows(log, machines, installed, retired, meters, meter_unit)


def _warn_of_undated_retirements(log: Log, retired: Floats) -> None:
    for column in filter(lambda column: column.has_few_values, log.unread()):
        says_retired = (bool(re.match("decommission|retired|scrapped|disposed|sold", word)) for word in column.words)
        rows = column.rows_with(says_retired) & np.isnan(retired) & log.kept
        if rows.any():
            log.warnings.append(
                f"{log.place(None, column)}: {some_of(list(log.read['unit'].tally(rows)))} is out of service, but "
                "has no date under retired. It counts as running to the end, so the fitted lives are too long."
            )
