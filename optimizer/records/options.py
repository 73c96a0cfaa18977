"""What a user may say about a file of records, and how to word that in advice that can be pasted."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from optimizer.reading.conventions import CellError, Conventions
from optimizer.reading.dates import read_moment
from optimizer.reading.words import plain_word
from optimizer.records.names import COLUMN_KEYS, MEANINGS
from problems.core.errors import suggest
from problems.core.schema import Positive, TimeUnit

Model = Literal[
    "exponential",
    "exponential-2p",
    "weibull",
    "weibull-3p",
    "normal",
    "lognormal",
    "gamma",
    "weibull-mixture",
    "weibull-limited",
    "power-law",
    "pas",
    "par",
]
Pair = tuple[str, str]

#: As the end of observation: each machine was watched until its last order.
LAST_ORDER = "last-order"


def _moment(value: object) -> datetime:
    """A date, with or without a time of day. One with a time zone is taken to UTC."""
    try:
        found = read_moment(value, None)
    except CellError as error:
        raise ValueError(f"{error.args[0]}. Write year-month-day, such as 2025-04-03 or 2025-04-03 14:30.") from None
    return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found


def _end(value: object) -> datetime | str:
    return LAST_ORDER if plain_word(str(value)) == plain_word(LAST_ORDER) else _moment(value)


def option_pairs(given: object) -> list[Pair]:
    """From a table of keys, from a list of KEY=VALUE, or from one text with semicolons between those."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        lists = {key: values if isinstance(values, list | tuple) else [values] for key, values in given.items()}
        return [(str(key), str(value)) for key, values in lists.items() for value in values]
    items = [item for item in given.split(";") if item.strip()] if isinstance(given, str) else given
    if not isinstance(items, list | tuple):
        raise ValueError(f"{given!r:.60} is not KEY=VALUE. Put = between a name and its value.")
    pairs = []
    for item in items:
        key, equals, value = str(item).partition("=")
        if not equals or not key.strip():
            raise ValueError(f"{item!r:.60} is not KEY=VALUE. Put = between a name and its value.")
        pairs.append((key.strip(), value.strip()))
    return pairs


def _headers(given: object) -> object:
    """One header may stand alone."""
    if isinstance(given, str):
        return [given]
    return list(given) if isinstance(given, tuple) else given or []


def _with_known_keys(pairs: list[Pair], known: Sequence[str], noun: str) -> list[Pair]:
    for key, _ in pairs:
        if key.isupper() and key in ("KEY", "MEANING"):
            raise ValueError(f"{key} stands for a word of your choice. Put one of {', '.join(known)} in its place.")
        if plain_word(key) not in known:
            raise ValueError(f"{key!r:.60} is not {noun}. {suggest(key, known)}")
    return [(plain_word(key), value) for key, value in pairs]


Moment = Annotated[datetime, BeforeValidator(_moment)]
Pairs = Annotated[list[Pair], BeforeValidator(option_pairs)]


class RecordOptions(Conventions):
    """The arguments of `fit`, checked."""

    model: Model | None = None
    shape: Annotated[Positive, Field(ge=0.05, le=1e4)] | None = None
    conditions: Annotated[list[str], BeforeValidator(_headers)] = Field(default_factory=list)
    time_unit: TimeUnit | None = None
    start: Moment | None = None
    end: Annotated[datetime | Literal["last-order"], BeforeValidator(_end)] | None = None
    observed_from: Moment | None = None
    column: Pairs = Field(default_factory=list)
    code: Pairs = Field(default_factory=list)
    where: Pairs = Field(default_factory=list)
    exclude: Pairs = Field(default_factory=list)
    failures: Any = None
    assets: Any = None
    usage: Positive | None = None

    @field_validator("column")
    @classmethod
    def _known_columns(cls, pairs: list[Pair]) -> list[Pair]:
        return _with_known_keys(pairs, COLUMN_KEYS, "a column of records")

    @field_validator("code")
    @classmethod
    def _known_meanings(cls, pairs: list[Pair]) -> list[Pair]:
        return _with_known_keys(pairs, MEANINGS, "a meaning of a code")


#: Where the options are given: on the command line, in a study, in Python, or in the service's form.
Dialect = Literal["flags", "study", "python", "form"]


@dataclass(frozen=True)
class Advice:
    """Words an option as its user would type it."""

    dialect: Dialect
    options: RecordOptions

    def pairs(self, option: str, pairs: Sequence[Pair]) -> str:
        """Flags can be added to those already there. A key is given once, so it is worded whole."""
        if self.dialect == "flags":
            return " ".join(f"--{option} {_quoted(f'{key}={value}')}" for key, value in pairs)
        whole = [*getattr(self.options, option), *pairs]
        if self.dialect == "form":
            return f"{option}: " + "; ".join(f"{key}={value}" for key, value in whole)
        return self.value(option, [f"{key}={value}" for key, value in whole])

    def column(self, key: str, header: str) -> str:
        return self.pairs("column", [(key, header)])

    def ignore(self, header: str) -> str:
        if self.dialect == "flags":
            return f"--ignore-column {_quoted(header)}"
        return self.value("ignore_columns", [*self.options.ignore_columns, header])

    def value(self, option: str, value: Any) -> str:
        if self.dialect == "flags":
            return f"--{option.replace('_', '-')} {_quoted(str(value))}"
        text = json.dumps(value, ensure_ascii=False)
        if self.dialect == "study":
            return f"{option} = {text}" if option in Conventions.model_fields else f"records_{option} = {text}"
        return f"{option}={text}" if self.dialect == "python" else f"{option}: {value if type(value) is str else text}"

    def on_typing(self, remark: str) -> str:
        """What helps to type an option, and is of no use where the columns are in view and options are picked."""
        return remark

    def together(self, *parts: str) -> str:
        return (" " if self.dialect == "flags" else " and ").join(filter(None, parts))


def _quoted(word: str) -> str:
    """Double quotes work in every shell, unless the word holds something that they would expand."""
    if shlex.quote(word) == word or any(character in word for character in '"$`\\!%'):
        return shlex.quote(word)
    return f'"{word}"'
