"""Whether each order was carried out. An open or cancelled order renewed nothing."""

import re

from optimizer.records.codes import Meanings, code_advice, given_codes
from optimizer.records.columns import Column, text_of
from optimizer.records.log import Log
from optimizer.records.names import (
    CANCELLATION_HEADERS,
    CANCELLED,
    DONE,
    FAILURE,
    FLAGS,
    IGNORE,
    OPEN,
    ORDER_STATES,
    USUAL_HEADERS,
    word_of,
)
from optimizer.records.values import is_date, is_number

_CHOICES = (DONE, OPEN, CANCELLED)
_CANCELLED_IN_TEXT = re.compile(
    r"\bcancell?ed\b|\bduplicate\b|\bnot (?:done|required)\b|raised in error", re.IGNORECASE
)
# A status beside these is the system's own. A second one holds a plant's own words, which need not say anything.
_SECONDARY = ("userstatus", "anwenderstatus")


def leave_out_undone(log: Log) -> None:
    """Every column that tells an order's state is read, whether its name or its content shows it."""
    mapped = log.mapped("state") or log.mapped("status")
    named = [mapped] if mapped and mapped is not log.read.get("type") else []
    named += log.candidates(USUAL_HEADERS["state"])
    for column in log.candidates(CANCELLATION_HEADERS):
        marked = column.rows_with(bool(word) and FLAGS.get(word, FAILURE) == FAILURE for word in column.words)
        log.used[column] = "state"
        log.leave_out(marked, "cancelled", column)
    for column in dict.fromkeys([*named, *log.unread()]):
        if column in named:
            _read_states(log, column, is_named=True)
        elif column.has_few_values and _holds_states(log, column):
            _read_states(log, column, is_named=False)
    for column in log.unread():
        _warn_of_cancelling_words(log, column)


def _states(log: Log, column: Column) -> Meanings:
    known = ORDER_STATES | given_codes(log, column, (*_CHOICES, IGNORE))
    return Meanings(column, [_state(text_of(value), known) for value in column.values])


def _state(text: str, known: dict[str, str]) -> str | None:
    """SAP lists every status that an order has reached, as in "TECO CNF PRT". The furthest one counts."""
    if word_of(text) in known:
        return known[word_of(text)]
    found = {known.get(word_of(part)) for part in text.split()} if text.isupper() else set()
    return next((state for state in (IGNORE, CANCELLED, DONE, OPEN) if state in found), None)


def _holds_states(log: Log, column: Column) -> bool:
    """Under any header, a value that says "cancelled", or "open" beside "closed", shows the column for what it is."""
    whole = {ORDER_STATES.get(word) for word in column.words_in(log.kept) if word != "can"}
    states = _states(log, column)
    mostly_states = 2 * (states.are(*_CHOICES) & log.kept).sum() > log.kept.sum()
    return CANCELLED in whole or bool(mostly_states and (states.are(DONE) & log.kept).any())


def _read_states(log: Log, column: Column, is_named: bool) -> None:
    is_settled = column in log.used
    states = _states(log, column)
    unknown = states.are(None) & log.kept & ~column.missing
    is_secondary = any(name in column.readings for name in _SECONDARY)
    if unknown.any() and not (is_settled or is_secondary) and len(column.words_in(log.kept)) > 1:
        codes = list(column.tally(unknown))
        cause = f"this {'is' if is_named else 'looks like'} the orders' state, and it is not known whether these were "
        cause += f"carried out: {column.listed(unknown, 30)}"
        fix = code_advice(log, codes, _CHOICES, {})
        if not (states.are(OPEN, CANCELLED) & log.kept).any():
            fix += f" Only if every order was carried out: {log.advice.ignore(column.header)}"
        raise log.error(column, cause, fix)
    log.used[column] = "state"
    log.leave_out(states.are(CANCELLED), "cancelled", column)
    log.leave_out(states.are(OPEN), "still open", column)
    log.leave_out(states.are(IGNORE), f"{column.header} is a code to ignore", column)
    log.note(column, f"carried out: {column.listed(log.kept)}")


def _warn_of_cancelling_words(log: Log, column: Column) -> None:
    if column.mostly(is_number) or column.mostly(is_date):
        return
    texts = [value if isinstance(value, str) and len(value) > 8 else "" for value in column.values]
    joined = " ".join(texts).casefold()
    if not any(word in joined for word in ("cancel", "duplicate", "not done", "not required", "in error")):
        return
    rows = column.rows_with(bool(_CANCELLED_IN_TEXT.search(text)) for text in texts) & log.kept
    if rows.any():
        example = next(iter(column.tally(rows)))
        log.warnings.append(
            f"{log.place(None, column)}: the text suggests that some orders were not carried out (row "
            f"{log.row_numbers(rows.nonzero()[0].tolist())}), but they count as renewals. To leave such orders out: "
            f"{log.advice.pairs('exclude', [(column.header, example)])}"
        )
