"""Building blocks for the schema of a study, and validation that speaks to the user."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError
from pydantic_core import ErrorDetails

from problems.core.errors import Fault, InputError, KeyPath, suggest, unknown
from problems.core.title_block import TitleBlock

STUDY_FORMAT = 1

TimeUnit = Literal["second", "minute", "hour", "day", "week", "month", "year"]
HOURS_IN: dict[str, float] = {
    "second": 1 / 3600,
    "minute": 1 / 60,
    "hour": 1.0,
    "day": 24.0,
    "week": 168.0,
    "month": 730.0,
    "year": 8760.0,
}

# Far above any real quantity, and low enough that products of a few of them stay finite.
LARGEST = 1e50


@dataclass(frozen=True)
class Dimension:
    """Marks a number as being in the study's `time_unit` to this power: 1 for a duration, -1 for a rate.

    A `unit` stands in for the study's, as for a frequency that is always per year.
    """

    time: int
    unit: TimeUnit | None = None


# To narrow one of these, write Annotated[Positive, Field(le=4)]. Pydantic overrides a bound in `= Field(le=4)`.
#: Text of 1 to 500 characters, without the spaces around it.
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]
Currency = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20)]
Flag = Annotated[bool, Field(strict=True)]
#: A whole number from 0.
Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**9)]
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
#: A number from 0, such as a cost.
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
#: A number from 0 to 1.
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]
# Probabilities are carried as complements, which cannot resolve a smaller target.
LOWEST_TARGET = 1e-6
Target = Annotated[float, Field(strict=True, ge=LOWEST_TARGET, lt=1)]
#: A time in the study's `time_unit`. One that is written in another unit is converted.
Duration = Annotated[Amount, Dimension(1)]
PositiveDuration = Annotated[Positive, Dimension(1)]
Hours = Annotated[Amount, Dimension(1, "hour")]
#: A rate per the study's `time_unit`. One that is written in another unit is converted.
Rate = Annotated[Amount, Dimension(-1)]
PositiveRate = Annotated[Positive, Dimension(-1)]


class Keys(BaseModel):
    """A group of keys. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)


class Row(Keys):
    """One row of a table. A study key of type `list[SomeRow]` may be inline, a file or a DataFrame."""

    @classmethod
    def further_columns(cls, row: Mapping[str, Any]) -> tuple[str, ...]:
        """The declared columns that this row holds as undeclared ones, whose cells may be anything."""
        return ()


class StudySchema(Keys):
    """The keys that every study has. A kind adds its own."""

    #: The table whose rows may take their lives from `records`.
    lives_table: ClassVar[str] = "components"

    format: Literal[1] = Field(1, description="Version of the study format.")
    kind: Name = Field(description="The kind of problem.")
    name: str = Field("", description="A title for the result.")
    time_unit: TimeUnit = Field("hour", description="The unit of every time and rate in the study.")
    running_time: Flag = Field(
        False, description="Times are running time, so reports never turn them into weeks or years of the calendar."
    )
    currency: Currency = Field("", description="The name or sign of the money, such as EUR. It only labels figures.")
    baseline: dict[str, Any] | None = Field(
        None, title="Today's design", description="Today's design, in the shape of a solution."
    )
    title_block: TitleBlock | None = Field(None, description="The plant, author, revision and date for the report.")

    @classmethod
    def result_types(cls) -> tuple[type[Any], type[Any]]:
        """The `TypedDict`s of this kind's solution and metrics. A kind that names them gets a typed result."""
        return dict, dict

    @classmethod
    def row_names(cls, rows: Sequence[Mapping[str, Any]]) -> list[str]:
        """The names by which `posteriors` and `life_parts` refer to the rows of the `lives_table`."""
        return [str(row.get("name", "")).strip() for row in rows]

    def default_meanings(self) -> dict[str, str | None]:
        """A report lists the defaults that a study rests on. By `key` or `table.column`, this corrects that list.

        None strikes out a default that plays no part in this study. Words say what leaving a key out stands for.
        """
        return {}


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], data: object, noun: str = "key") -> Model:
    """Check data against a model, and raise every fault as one `InputError`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details: dict[KeyPath, ErrorDetails] = {}
        for detail in error.errors(include_url=False):
            # Each branch of a union complains under its own label. The one whose type fits says the most.
            path = tuple(part for part in detail["loc"] if not str(part).startswith("constrained-"))
            if path not in details or details[path]["type"] in _WANTED:
                details[path] = {**detail, "loc": path}
        raise InputError(*(_fault(model, detail, noun) for detail in details.values())) from None


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The models that a type mentions, such as the row of `list[Layer] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    else:
        for part in get_args(annotation):
            yield from models_in(part)


def _keys_beside(model: type[BaseModel], path: KeyPath) -> dict[str, Any]:
    """The fields of the model that holds the last key of the path, by the names that users write."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for part in path[:-1]:
        if part not in fields:
            continue
        inner = next(models_in(fields[str(part)].annotation), None)
        if inner is not None:
            fields = {field.alias or name: field for name, field in inner.model_fields.items()}
    return fields


_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list",
    "tuple_type": "a list",
    "dict_type": "a group of keys",
    "model_type": "a group of keys",
}


def _fault(model: type[BaseModel], detail: ErrorDetails, noun: str) -> Fault:
    path, problem, given = detail["loc"], detail["type"], detail["input"]
    context: Mapping[str, Any] = detail.get("ctx", {})
    if problem == "extra_forbidden":
        return replace(unknown(path, noun, path[-1], _keys_beside(model, path)), code="unknown_key")
    if problem == "missing":
        about = getattr(_keys_beside(model, path).get(str(path[-1])), "description", None)
        return Fault(path, "a value is missing", f"Add it. {about or ''}".strip(), code="missing")
    shown = repr(given)
    if len(shown) > 60:
        shown = f"{shown[:57]}..."
    if isinstance(given, float) and not math.isfinite(given):
        return Fault(path, f"{shown} is not a finite number", "Give a finite number.", code="wrong_type")
    if problem in _BOUNDS:
        key, words = _BOUNDS[problem]
        return Fault(path, f"{shown} is out of range", f"Give a value {words} {context[key]:g}.", code="out_of_range")
    if problem in _WANTED:
        return Fault(path, f"{shown} is not {_WANTED[problem]}", f"Give {_WANTED[problem]}.", code="wrong_type")
    if problem == "literal_error":
        words_allowed = context["expected"].split("'")[1::2]
        fix = suggest(given, words_allowed) if words_allowed else f"Use {context['expected']}."
        return Fault(path, f"{shown} is not allowed", fix, code="unknown_name")
    if problem == "too_long":
        return Fault(
            path,
            f"there are too many entries ({len(given):,})",
            f"Give at most {context['max_length']:,}.",
            code="wrong_count",
        )
    if problem == "too_short":
        return Fault(
            path,
            f"there are too few entries ({len(given)})",
            f"Give at least {context['min_length']}.",
            code="wrong_count",
        )
    if problem == "value_error":
        cause, _, fix = str(context["error"]).partition(". ")
        return Fault(path, cause.removesuffix("."), fix)
    return Fault(path, f"{shown} is not valid", f"{detail['msg']}.")
