"""Unread columns that could change the answer. Each is judged by its rows, and refused if they tell against it."""

import re
from difflib import get_close_matches

import numpy as np

from optimizer.records.codes import code_advice
from optimizer.records.columns import Column, Names, factorised
from optimizer.records.identities import is_nested, is_unit_of_measure, looks_like_tags, take_turns
from optimizer.records.log import Log
from optimizer.records.names import (
    CENSORING_HEADER,
    FAILURE,
    FLAGS,
    IGNORE,
    ORDINARY_HEADER,
    STATUS_HEADER,
    STATUSES,
    SURVIVOR,
    SURVIVOR_HEADER,
    word_of,
)
from optimizer.records.values import is_date, is_number
from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import some_of
from problems.models.fitting.interleaving import regularity_score

# In standard deviations. A file has many columns, so chance alone must hardly ever reach the first.
_PLAIN_EVIDENCE, _SOME_EVIDENCE = 3.7, 2.3
_MOST_ROWS_TESTED = 4000
_MOST_STATUSES = 4
_COUNT_HEADER = re.compile(
    r"number(?:of.*)?|weights?|(?:no|num)(?:of)?units|units|pcs|pieces|.*(?:qty|quantity|count).*|freq.*"
)
_PLACE_HEADER = re.compile(r"site|plant|position|side|locat")
_SURVIVING = re.compile(
    r"cens|suspen|surviv|running|inservice|still|schedul|planned|overhaul|prevent|^(?:none|ok|good|intact|active|nofail.*)$"
)


def is_ordinary(column: Column) -> bool:
    return bool(ORDINARY_HEADER.search(word_of(column.header)))


def refuse_misspelt(log: Log, keys: tuple[str, ...]) -> None:
    """A header that is nearly one of the columns that were not found."""
    absent = {word_of(key): key for key in keys if key not in log.read}
    for column in log.unread():
        word = list(column.readings)[-1]
        swapped = [name for name in absent if sorted(name) == sorted(word)]
        near = swapped or get_close_matches(word, absent, n=1, cutoff=0.8)
        if not near or word in absent or is_ordinary(column) or column.missing.all():
            continue
        key = absent[near[0]]
        if key not in ("count", "entry", "meter", "repair_hours") or column.mostly(is_number):
            fix = f"Did you mean {key!r}? If so, add {log.advice.column(key, column.header)}. "
            fix += f"If not, add {log.advice.ignore(column.header)}."
            raise log.error(column, f"unknown column {column.header!r}", fix)


def refuse_mixed_orders(log: Log, times: Floats, components: Ints, machines: Ints, failed: Bools) -> None:
    """Refuse a column that tells machines or components apart which would otherwise be taken for one.

    The arrays have an entry for every row of the log.
    """
    histories = components * (int(machines.max()) + 2) + machines + 1
    rows = np.flatnonzero(log.kept)
    rows = rows[np.lexsort((times[rows], histories[rows]))][:_MOST_ROWS_TESTED]
    groups = np.unique(histories[rows], return_inverse=True)[1]
    same_history = groups[1:] == groups[:-1]
    kinds = failed[rows].astype(np.int64)
    possible = []
    for column in log.unread():
        labels = factorised(column.cells(rows))[1]
        repeats = len(np.unique(groups * len(rows) + labels)) <= 0.67 * len(rows)
        if not repeats or not take_turns(labels, same_history) or is_unit_of_measure(column) or column.mostly(is_date):
            continue
        # A cost or a text that only follows the type of the order labels no machine or part.
        follows_type = 0 < kinds.sum() < len(rows) and is_nested(labels, kinds)
        if follows_type and (is_ordinary(column) or not looks_like_tags(column, log.kept)):
            continue
        is_tag = looks_like_tags(column, log.kept) and is_nested(labels, machines[rows])
        is_suspect = not is_ordinary(column) and not {"unit", "component"} <= log.read.keys()
        score = 0.0 if _is_rota(labels, same_history) else regularity_score(times[rows], groups, labels, kinds)
        if score > (_SOME_EVIDENCE if is_suspect else _PLAIN_EVIDENCE):
            _refuse_label(log, column, "the orders come at regular gaps only when they are split by it")
        if is_tag and not is_ordinary(column) and _are_equipment_tags(log, column):
            _refuse_label(log, column, "it holds tags that repeat and are in use side by side")
        if "unit" in log.read and _PLACE_HEADER.search(word_of(column.header)):
            log.warnings.append(
                f"{log.place(None, column)}: one machine has several values here ({column.listed(log.kept, 4)}). "
                f"If those are different machines or parts, the fitted lives are too short: add {_joined(log, column)}."
            )
        elif not column.mostly(is_number):
            possible.append(column.header)
    _warn_of_pooling(log, possible)


def _are_equipment_tags(log: Log, column: Column) -> bool:
    """Once a machine is known, plain numbers such as a rating are not reason enough."""
    return "unit" not in log.read or not column.mostly(is_number)


def _is_rota(labels: Ints, same_history: Bools) -> bool:
    """Labels that follow each other in a fixed round make any gaps look regular. Real machines overtake each other."""
    return is_nested(labels[:-1][same_history], labels[1:][same_history])


def _joined(log: Log, column: Column) -> str:
    """The option that names each machine by its column and this one together."""
    headers = [column.header] if log.mapped("unit") else [log.read["unit"].header, column.header]
    return log.advice.pairs("column", [("unit", header) for header in headers])


def _refuse_label(log: Log, column: Column, evidence: str) -> None:
    advice, header = log.advice, column.header
    cause = f"this column is not read, but {evidence}: {column.listed(log.kept, 6)}"
    if "unit" in log.read:
        fixes = [f"If it tells machines apart, or like parts on one machine, add {_joined(log, column)}."]
    else:
        fixes = [f"If it names the machine, add {advice.column('unit', header)}."]
    if "component" not in log.read:
        fixes.append(f"If it names the component, add {advice.column('component', header)}.")
    fixes.append(f"Only if all these orders renew the very same part: {advice.ignore(header)}")
    raise log.error(column, cause, " ".join(fixes))


def _warn_of_pooling(log: Log, headers: list[str]) -> None:
    """Random failures leave no trace of having been mixed, so the user is told what was assumed."""
    for key, noun in (("unit", "machine"), ("component", "component")):
        if headers and key not in log.read:
            option = log.advice.column(key, headers[0] if len(headers) == 1 else "HEADER")
            log.warnings.append(
                f"{log.source}: no column names the {noun}, so all orders are taken as one {noun}'s. "
                f"If {some_of(headers, 5)} does, add {option}."
            )


def refuse_possible_status(log: Log, times: Floats) -> None:
    """With no status, every row would count as a failure. Refuse a column that suggests otherwise."""
    for column in log.unread():
        header = word_of(column.header)
        is_named = bool(STATUS_HEADER.search(header) or CENSORING_HEADER.search(header))
        blanks = column.missing[log.kept]
        if is_named and blanks.any() and not blanks.all():
            _refuse_status(log, column, is_plain=False)
        if not column.has_few_values:
            continue
        words = column.words_in(log.kept)
        are_flags = words - {""} <= FLAGS.keys() and len(words) > 1
        says_survivor = any(_SURVIVING.search(word) for word in words if len(word) < 30)
        if is_named and words != {""} and (are_flags or says_survivor or SURVIVOR_HEADER.search(header)):
            _refuse_status(log, column, is_plain=True)
        differs_in_every_row = len(words) == log.kept.sum() and len(words) > _MOST_STATUSES
        if len(words) < 2 or differs_in_every_row:
            continue
        says_failure = any(STATUSES.get(word) == FAILURE and len(word) > 2 for word in words)
        is_ordinary_one = is_ordinary(column) and not header.startswith("remov")
        is_unexplained = not is_ordinary_one and len(words) <= _MOST_STATUSES and len(words) < log.kept.sum()
        if says_survivor or says_failure or is_unexplained or _marks_the_end_of_a_test(log, column, times):
            _refuse_status(log, column, is_plain=False)


def _marks_the_end_of_a_test(log: Log, column: Column, times: Floats) -> bool:
    """When a test is stopped, the survivors all have the last time, and one value marks them and no other row."""
    at_last_time = log.kept & (times == np.nanmax(times[log.kept], initial=0.0))
    marks = np.unique(column.codes[at_last_time])
    if len(marks) != 1:
        return False
    marked = log.kept & (column.codes == marks[0])
    return bool(at_last_time.sum() > 2 and at_last_time.sum() == marked.sum())


def _refuse_status(log: Log, column: Column, is_plain: bool) -> None:
    """Ignoring a column that plainly is the status would give a wrong answer, so that is not offered."""
    header = word_of(column.header)
    likely = {word: meaning for word, meaning in STATUSES.items() if len(word) > 2}
    if SURVIVOR_HEADER.search(header):
        likely |= {word: SURVIVOR if meaning == FAILURE else FAILURE for word, meaning in FLAGS.items()} | {"": FAILURE}
    codes = list(column.tally(log.kept))
    fix = code_advice(log, codes, (FAILURE, SURVIVOR, IGNORE), likely, log.advice.column("status", column.header))
    if not is_plain:
        fix += f" Only if every unit has failed: {log.advice.ignore(column.header)}"
    cause = f"no status was found, and this column may tell failures from survivors: {column.listed(log.kept)}"
    raise log.error(column, cause, fix)


def refuse_possible_count(log: Log) -> None:
    for column in log.unread():
        is_named = re.fullmatch(_COUNT_HEADER, word_of(column.header))
        if SURVIVOR_HEADER.search(word_of(column.header)) and are_counts(column) and set(column.words) - {"", "0", "1"}:
            fix = "Give failures and survivors rows of their own, with the columns time, status and count. "
            fix += f"Only if it is something else: {log.advice.ignore(column.header)}"
            raise log.error(column, "this column may count the survivors at each time", fix)
        if is_named and are_counts(column):
            fix = f"If so, add {log.advice.column('count', column.header)}. "
            fix += f"Only if each row is one unit: {log.advice.ignore(column.header)}"
            raise log.error(column, "this column may say how many units each row stands for", fix)


def are_counts(column: Column) -> bool:
    """Whole numbers, and not just the numbers of the rows."""
    words = [word for word in column.words if word]
    if not words or not all(word.isascii() and word.isdecimal() and len(word) < 12 for word in words):
        return False
    if len(words) < 3 or len(words) < len(column.codes):
        return True
    steps = np.diff([int(word) for word in words])
    return bool((steps != 1).any())


def holds_histories(log: Log, column: Column, times: Floats, survived: Bools) -> bool:
    """Whether the rows of each value read as one machine's failures in order of age, then the end of its watch.

    Independent lives that share a site or a batch have survivors anywhere among them, and several to a value.
    """
    rows = np.flatnonzero(log.kept & ~column.missing)
    labels = Names().numbers(column)[rows]
    order = np.argsort(labels, kind="stable")
    rows, labels = rows[order], labels[order]
    same = labels[1:] == labels[:-1]
    if same.sum() < 2 or len(np.unique(labels)) < 2:
        return False
    if survived[rows].any():
        latest = np.zeros(int(labels.max()) + 1)
        np.maximum.at(latest, labels, times[rows])
        ends = np.bincount(labels[survived[rows]], minlength=len(latest))
        is_last = times[rows][survived[rows]] == latest[labels[survived[rows]]]
        repeated = np.bincount(labels) > 1
        survivors_end_histories = is_last.all() and ends.max() == 1
        histories_needed = min(3, repeated.sum())
        return bool(survivors_end_histories and histories_needed > 1 and ends[repeated].sum() >= histories_needed)
    rises = (np.diff(times[rows])[same] >= 0).all()
    is_sorted_list = (np.diff(times[log.kept]) >= 0).all()
    return bool(rises and not is_ordinary(column) and (looks_like_tags(column, log.kept) or not is_sorted_list))


def refuse_possible_histories(log: Log, times: Floats, survived: Bools) -> None:
    for column in log.unread():
        if len(column.values) < log.size and holds_histories(log, column, times, survived):
            cause = "this column is not read, but its rows look like the repair histories of several machines"
            fix = f"If each time is the machine's age since new, add {log.advice.column('unit', column.header)}. "
            fix += f"Only if each row is a life of its own: {log.advice.ignore(column.header)}"
            raise log.error(column, cause, fix)
