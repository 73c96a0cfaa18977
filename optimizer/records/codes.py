"""What the codes in a column of types or statuses mean."""

from collections.abc import Mapping, Sequence

import numpy as np

from optimizer.records.columns import EMPTY, Column, is_missing
from optimizer.records.filters import listed_values
from optimizer.records.log import Coding, Log
from optimizer.records.names import IGNORE, MEANINGS, word_of
from optimizer.records.options import Pair
from problems.core.arrays import Bools
from problems.core.errors import Fault, InputError

#: Stands for every code that has no other meaning.
ANY_OTHER = "*"
_SHOWN_CODES = 30


class Meanings:
    """The meaning of each row's code."""

    def __init__(self, column: Column, by_value: list[str | None]) -> None:
        self._column, self._by_value = column, by_value

    def note_in(self, log: Log, allowed: Sequence[str]) -> None:
        """Leave them with the log, so that they can be shown whatever becomes of its reading."""
        log.codings[self._column] = Coding(tuple(allowed), self._by_value, log.kept)

    def are(self, *meanings: str | None) -> Bools:
        return self._column.rows_with(meaning in meanings for meaning in self._by_value)


def given_codes(log: Log, column: Column, allowed: Sequence[str]) -> dict[str, str]:
    """The meanings that the user gave, by code."""
    meanings: dict[str, str] = {}
    for meaning, text in log.options.code:
        for code in listed_values(text, column):
            word = code if code == ANY_OTHER else "" if is_missing(code) else word_of(code)
            if meaning in allowed and meanings.setdefault(word, meaning) != meaning:
                cause = f"{code!r} is given as {meanings[word]} and as {meaning}"
                raise InputError(Fault(("code",), cause, "Give each code one meaning."))
    return meanings


def read_codes(
    log: Log, column: Column, usual: Mapping[str, str], allowed: Sequence[str], likely: Mapping[str, str] | None = None
) -> Meanings:
    """The user's meanings, and else the usual ones. Rows to ignore are left out, and an unknown code is refused."""
    log.check_readable(column)
    given = given_codes(log, column, allowed)
    known = {**_trusted(usual, column.words_in(log.kept), given), **given}
    meanings = Meanings(column, [known.get(word, given.get(ANY_OTHER)) for word in column.words])
    meanings.note_in(log, allowed)
    unknown = meanings.are(None) & log.kept
    if unknown.any():
        _refuse_unknown(log, column, unknown, allowed, likely or {})
    ignored = meanings.are(IGNORE) & log.kept
    log.leave_out(ignored, f"{column.header} is a code to ignore", column)
    for meaning in MEANINGS:
        codes = list(column.tally(meanings.are(meaning) & (log.kept | ignored)))
        if codes and list(map(word_of, codes)) not in ([meaning], ["1"], ["0"]):
            log.note(column, f"{meaning}: {', '.join(codes[:8])}")
    return meanings


def _trusted(usual: Mapping[str, str], present: set[str], given: Mapping[str, str]) -> Mapping[str, str]:
    """A letter or a digit has its usual meaning only in the usual company.

    Beside 2, a 1 may be a survivor, and beside P, a C is corrective and not censored.
    """
    short = {word for word in present if len(word.lstrip("-")) == 1 and given.get(word) != IGNORE}
    if all(word in usual and given.get(word, usual[word]) == usual[word] for word in short):
        return usual
    return {word: meaning for word, meaning in usual.items() if word not in short}


def _refuse_unknown(
    log: Log, column: Column, unknown: Bools, allowed: Sequence[str], likely: Mapping[str, str]
) -> None:
    codes = list(column.tally(unknown))
    if codes == [EMPTY]:
        fix = f"Fill it in, or say what an empty cell means: {log.advice.pairs('code', [('MEANING', '')])}"
        aside = log.advice.on_typing(f", where {_choices(allowed)}")
        log.refuse(unknown, column, "a value is missing", f"{fix}{aside}.")
    fix = code_advice(log, codes, allowed, likely)
    known = column.listed(log.kept & ~unknown)
    if known:
        fix += f" The other codes are understood: {known}."
    cause = f"the meaning of these codes is not known: {column.listed(unknown, _SHOWN_CODES)}"
    raise InputError(Fault((), cause, fix, log.place(int(np.argmax(unknown)), column)))


def code_advice(log: Log, codes: list[str], allowed: Sequence[str], likely: Mapping[str, str], first: str = "") -> str:
    """The options to add, after `first`. A code with no likely meaning gets none, so that pasting cannot guess."""
    by_meaning: dict[str, list[str]] = {}
    for code in codes[:_SHOWN_CODES]:
        word = "" if code == EMPTY else word_of(code)
        meaning = likely.get(word, "MEANING")
        by_meaning.setdefault(meaning, []).append(code)
    open_codes = by_meaning.pop("MEANING", [])
    pairs: list[Pair] = [(meaning, ",".join(listed)) for meaning, listed in by_meaning.items()]
    pairs += [("MEANING", code) for code in open_codes]
    text = f"Add: {log.advice.together(first, log.advice.pairs('code', pairs))}"
    remarks = []
    if open_codes:
        remarks.append(log.advice.on_typing(_choices(allowed)))
    if len(open_codes) > 2:
        remarks.append(log.advice.on_typing(f"A,B lists several codes and {ANY_OTHER} stands for all the others"))
    if by_meaning:
        remarks.append("the meanings shown are the usual ones, so check that they are yours")
    said = "; ".join(filter(None, remarks))
    return f"{text} ({said})." if said else f"{text}."


def _choices(allowed: Sequence[str]) -> str:
    return f"MEANING is {', '.join(allowed[:-1])} or {allowed[-1]}"
