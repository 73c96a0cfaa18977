"""Whether each order was carried out. An open or cancelled order renewed nothing."""

import re

from optimizer.records.codes import Meanings, code_advice, given_codes
from optimizer.records.columns import Column, text_of
from optimizer.records.log import Log
from optimizer.records.names import (
    CANCELLATION_HEADER,
    CANCELLED,
    COMPLETION_HEADER,
    DONE,
    FAILURE,
    FLAGS,
    IGNORE,
    LIKELY_TYPES,
    OPEN,
    ORDER_STATES,
    USUAL_HEADERS,
    word_of,
)
from optimizer.records.values import is_date, is_number, roughly

_CHOICES = (DONE, OPEN, CANCELLED)
_CANCELLED_IN_TEXT = re.compile(r"\bcancell?ed\b|\bduplicate\b|\bnot (?:done|required)\b|raised in error", re.I)
_CANCELLING_WORD = re.compile(r"cancel|storn|an+ul")
# Beside the system status, this holds a plant's words, and keeps them after the work is done.
_SECONDARY = ("userstatus", "anwenderstatus")


def leave_out_undone(log: Log) -> None:
    """Every column that tells an order's state is read, whether its name or its content shows it."""
    for column in log.unread():
        _read_marks(log, column)
    mapped = log.mapped("state") or log.mapped("status")
    named = [mapped] if mapped and mapped is not log.read.get("type") else []
    named += [column for column in log.candidates(USUAL_HEADERS["state"]) if not _is_an_address(log, column)]
    has_main_state = any(not _is_secondary(column) for column in named)
    for column in dict.fromkeys(named):
        if has_main_state and _is_secondary(column) and column is not mapped:
            log.used[column] = "state"
            log.leave_out(_states(log, column).are(CANCELLED, IGNORE), "cancelled", column)
        else:
            _read_states(log, column, is_named=True)
    for column in log.unread():
        if column.has_few_values and _holds_states(log, column, has_main_state):
            _read_states(log, column, is_named=False)
    for column in log.unread():
        _warn_of_cancelling_words(log, column)
        _warn_of_inspections(log, column)


def _read_marks(log: Log, column: Column) -> None:
    """A column such as "Completed" or "Cancel date" says it by its header, and marks the rows."""
    header = word_of(column.header)
    if CANCELLATION_HEADER.search(header):
        marked = column.rows_with(bool(word) and FLAGS.get(word, FAILURE) == FAILURE for word in column.words)
        log.used[column] = "state"
        log.leave_out(marked & ~column.rows_with(not word.strip("0") for word in column.words), "cancelled", column)
    elif COMPLETION_HEADER.fullmatch(header) and column.has_few_values and not column.missing.all():
        if set(column.words) - {""} <= FLAGS.keys():
            done = [FLAGS.get(word) == FAILURE for word in column.words]
        elif "100" in column.words:
            done = [roughly(value) in (1, 100) for value in column.values]
        else:
            return
        log.used[column] = "state"
        log.leave_out(~column.rows_with(done), "still open", column)


def _is_secondary(column: Column) -> bool:
    return any(name in column.readings for name in _SECONDARY)


def _is_an_address(log: Log, column: Column) -> bool:
    """As in TX and OK."""
    words = set(column.words) - {""}
    is_abbreviated = all(len(word) == 2 and word.isalpha() for word in words)
    return "state" in column.readings and is_abbreviated and not _states(log, column).are(*_CHOICES).any()


def _states(log: Log, column: Column) -> Meanings:
    known = ORDER_STATES | given_codes(log, column, (*_CHOICES, IGNORE))
    return Meanings(
        column, [_state(value, word, known) for value, word in zip(column.values, column.words, strict=True)]
    )


def _state(value: object, word: str, known: dict[str, str]) -> str | None:
    """SAP lists every status that an order has reached, as in "TECO CNF PRT". The furthest one counts."""
    if word in known:
        return known[word]
    text = text_of(value)
    found = {known.get(word_of(part)) for part in text.split()} if text.isupper() else set()
    return next((state for state in (IGNORE, CANCELLED, DONE, OPEN) if state in found), None)


def _holds_states(log: Log, column: Column, has_main_state: bool) -> bool:
    """Under any header, "cancelled" shows a column for what it is, and so do mostly closed states.

    Where the orders have a column for their state, a pending invoice or a rejected claim is another matter.
    """
    words = column.words_in(log.kept)
    if any(ORDER_STATES.get(word) == CANCELLED and _CANCELLING_WORD.match(word) for word in words):
        return True
    if has_main_state:
        return False
    states = _states(log, column)
    mostly_states = 2 * (states.are(*_CHOICES) & log.kept).sum() > log.kept.sum()
    says_cancelled = any(ORDER_STATES.get(word) == CANCELLED and word != "can" for word in words)
    return says_cancelled or bool(mostly_states and (states.are(DONE) & log.kept).any())


def _read_states(log: Log, column: Column, is_named: bool) -> None:
    is_settled = column in log.used
    states = _states(log, column)
    states.note_in(log, (*_CHOICES, IGNORE))
    unknown = states.are(None) & log.kept
    if not (is_named or (states.are(DONE) & log.kept).any()):
        # With no order closed, "approved" may speak of something else.
        unknown |= states.are(OPEN) & log.kept
    if unknown.any() and not is_settled and len(column.words_in(log.kept)) > 1:
        cause = f"this {'is' if is_named else 'looks like'} the orders' state, and it is not known whether these were "
        cause += f"carried out: {column.listed(unknown, 30)}"
        fix = code_advice(log, list(column.tally(unknown)), _CHOICES, {})
        if not is_named:
            fix += f" Only if it says nothing of the work: {log.advice.ignore(column.header)}"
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


def _warn_of_inspections(log: Log, column: Column) -> None:
    if not column.has_few_values:
        return
    rows = column.rows_with(LIKELY_TYPES.get(word) == IGNORE and len(word) > 3 for word in column.words) & log.kept
    if rows.any():
        option = log.advice.pairs("exclude", [(column.header, ",".join(column.tally(rows)))])
        log.warnings.append(
            f"{log.place(None, column)}: these count as renewals: {column.listed(rows)}. If wrongly, add {option}."
        )
