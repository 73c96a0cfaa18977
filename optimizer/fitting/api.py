"""`optimizer.fit`"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any, TypeAlias

from optimizer.fitting.ages import fit_ages
from optimizer.fitting.origins import record_count
from optimizer.fitting.result import Fit
from optimizer.fitting.work_orders import fit_work_orders
from optimizer.reading.memory import collector_paused
from optimizer.records.fleet import Fleet
from optimizer.records.lives import LifeRows
from optimizer.records.options import Advice, Dialect, RecordOptions
from optimizer.records.reading import read_records
from optimizer.records.sources import Records
from optimizer.results.ground_fields import Grounds
from problems.core.errors import InputError
from problems.core.schema import validate

#: {"failure": ["PM01", "PM03"]}, or as on the command line, ["failure=PM01,PM03"].
Assignments: TypeAlias = Mapping[str, str | Sequence[str]] | Sequence[str] | str | None


def fit(
    records: Records,
    model: str | None = None,
    *,
    shape: float | None = None,
    conditions: Sequence[str] | str = (),
    time_unit: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    column: Assignments = None,
    code: Assignments = None,
    where: Assignments = None,
    exclude: Assignments = None,
    failures: "Records | None" = None,
    observed_from: date | str | None = None,
    assets: "Records | None" = None,
    usage: float | None = None,
    ignore_columns: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Fit:
    """Fit one model to failure records, or fit and rank all that apply.

    Args:
        records: Work orders, lives or repair histories: a file, a DataFrame or a list of rows.
        model: The one model to fit, such as "weibull".
        shape: A known Weibull shape. Only the scale is then fitted (Weibayes), even to lives with no failure.
        conditions: The headers of columns, such as load or site, whose effect on the life is to be fitted.
        time_unit: The unit of the result, and of bare numbers. Dates give hours by default.
        start: The date on which every component was new.
        end: The date on which observation ended, or "last-order" for each machine's own.
        column: The header to read as each column, such as {"date": "Done on"}.
        code: What the file's codes mean, such as {"failure": "PM01", "preventive": "PM02"}.
        where: By header, the values of the rows to keep.
        exclude: By header, the values of the rows to drop.
        failures: A second log, each row of which is a failure.
        observed_from: The date from which failures were recorded.
        assets: A row for each machine, with `installed`, `retired` and its present `meter`.
        usage: How far a meter advances in one `time_unit`. It turns lives in km or cycles into time.
        ignore_columns: Headers to leave unread.
        encoding: The code page of a file that is not Unicode.
        decimal: "." or ",", where the numbers leave it open.
        date_order: "dmy" or "mdy", where the dates leave it open.

    Returns:
        The fitted models, and an account of the rows that they rest on.

    Raises:
        InputError: If the records cannot be read without a guess, or allow no fit.

    Example:
        >>> fit([{"time": 10}, {"time": 20}, {"time": 30}], "exponential").best.model
        'exponential'
    """
    given = {key: value for key, value in locals().items() if key in RecordOptions.model_fields}
    return fit_records(records, given, "python")


def fit_records(records: Any, given: Mapping[str, Any], dialect: Dialect) -> Fit:
    """`fit`, with any advice worded for the place where the options were given."""
    with collector_paused(), _blaming_arguments():
        return fit_rows(check_records(records, given, dialect))


def fit_rows(rows: LifeRows | Fleet) -> Fit:
    """The fit of records that have been read."""
    found = fit_work_orders(rows) if isinstance(rows, Fleet) else fit_ages(rows)
    logs = rows.logs if isinstance(rows, Fleet) else [rows.log]
    grounds = Grounds(sources=[log.as_source() for log in logs], records=record_count(found))
    return found.model_copy(update={"grounds": grounds})


def check_records(records: Any, given: Mapping[str, Any], dialect: Dialect) -> LifeRows | Fleet:
    """Check `fit`'s arguments and read the records, without fitting them."""
    with _blaming_arguments():
        return read_records(records, Advice(dialect, validate(RecordOptions, given)))


@contextmanager
def _blaming_arguments() -> Iterator[None]:
    """A fault in a file has its place already. Any other is in the argument that its path names."""
    try:
        yield
    except InputError as error:
        placed = (f if f.place or not f.path else replace(f, place=f"argument {f.path[0]}") for f in error.faults)
        raise InputError(*placed) from None
