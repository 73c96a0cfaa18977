"""What `sweep` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from optimizer.results.document import DOCUMENT_FORMAT, Document, Rows
from optimizer.results.fields import plain
from optimizer.results.first_screen import FirstScreen
from optimizer.results.labels import key_words
from optimizer.results.result import Result
from optimizer.results.series import as_heading, complement_name, told_apart
from optimizer.results.tables import Table
from optimizer.results.text import sources_lines
from optimizer.sweeps.opening import sweep_screen
from problems.core.errors import Fault, InputError
from problems.core.quantities import Quantity
from problems.core.registry import display_of
from problems.core.schema import Keys, validate
from problems.core.text import printable
from problems.core.topics import prefixed
from problems.core.units import Units

_CURVE = {"status", "stop_reason", "objective", "complement", "bound", "gap", "seconds", "solution"}


class _Point(BaseModel):
    """Its other keys repeat the result's."""

    value: Any
    result: Result


class _Failure(Keys):
    value: Any
    error: str


class _Stored(Keys):
    format: Literal[1] = 1
    key: str
    keys: tuple[str, str] | None = None
    interrupted: bool = False
    points: list[_Point]
    failures: list[_Failure] = Field(default_factory=list)


@dataclass(frozen=True)
class Sweep(Document):
    """The result at each value of `key`. An interrupted sweep holds the values that it reached.

    In a grid, `keys` holds both keys, `key` joins them with a comma, and each value is a pair.
    """

    noun = "sweep"
    marker = "key"

    #: The dotted key that was swept.
    key: str
    #: The values that have a result.
    values: list[Any]
    #: The result at each of the `values`, in their order.
    results: list[Result]
    #: It was stopped before it reached every value.
    interrupted: bool = False
    #: Each value that has no result because its solver refused it or failed, with the reason.
    failures: list[tuple[Any, str]] = field(default_factory=list)
    #: The two keys of a grid, and otherwise None.
    grid_keys: tuple[str, str] | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """The one key that was swept, or the two of a grid."""
        return self.grid_keys or (self.key,)

    def by_key(self, value: Any) -> dict[str, Any]:
        """One of the `values`, under its key or keys."""
        return dict(zip(self.keys, value if self.grid_keys else [value], strict=True))

    @property
    def warnings(self) -> list[str]:
        """The results' warnings, each once, with the values that it came at unless it came at all."""
        found: dict[str, list[str]] = {}
        for value, result in zip(self.values, self.results, strict=True):
            for warning in dict.fromkeys(result.warnings):
                found.setdefault(warning, []).append(str(value))
        return [
            warning if len(at) == len(self.results) else prefixed(f"at {self.key} = {', '.join(at)}: ", warning)
            for warning, at in found.items()
        ]

    def tables(self) -> dict[str, Rows]:
        """`sweep` has a row for each value that was solved, whether feasible or not; `failures` has the others."""
        return {
            "sweep": [
                {"value": plain(value), **self._grid_columns(value), **result.model_dump(mode="json", include=_CURVE)}
                for value, result in zip(self.values, self.results, strict=True)
            ],
            "failures": [{"value": plain(value), "error": error} for value, error in self.failures],
        }

    def _grid_columns(self, value: Any) -> dict[str, Any]:
        return {"first": plain(value[0]), "second": plain(value[1])} if self.grid_keys else {}

    def to_dict(self) -> dict[str, Any]:
        tables = self.tables()
        points = [row | {"result": result.to_dict()} for row, result in zip(tables["sweep"], self.results, strict=True)]
        head = {"format": DOCUMENT_FORMAT, "key": self.key, "interrupted": self.interrupted}
        if self.grid_keys:
            head["keys"] = list(self.grid_keys)
        return head | {"points": points, "failures": tables["failures"]}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        stored = validate(_Stored, data)
        values, results = [point.value for point in stored.points], [point.result for point in stored.points]
        if stored.keys and not all(isinstance(value, list) and len(value) == 2 for value in values):
            raise InputError(Fault(("points",), "a value of this grid is not a pair", ""))
        failures = [(failure.value, failure.error) for failure in stored.failures]
        return cls(stored.key, values, results, stored.interrupted, failures, stored.keys)

    def to_text(self) -> str:
        opening, details = self.text_parts()
        return first_screen(self).text_with(details) if self.results else opening

    def text_parts(self) -> tuple[str, str]:
        if not self.results:
            return "Interrupted before the first point." if self.interrupted else "Every point failed.", ""
        details = [
            curve_table(self).to_text(most_rows=len(self.results)),
            "\n".join(map(printable, sources_lines(self))),
        ]
        return first_screen(self).opening(), "\n\n".join(filter(None, details))

    def _repr_html_(self) -> str:
        return first_screen(self).html_with(curve_table(self).to_html())

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Sweep {self.key}: {len(self.values)} points>"


def first_screen(sweep: Sweep) -> FirstScreen:
    points = list(zip(sweep.values, sweep.results, strict=True))
    failed = [value for value, _ in sweep.failures]
    swept = " and ".join(key_labels(sweep).values())
    return sweep_screen(swept, points, bool(sweep.grid_keys), sweep.warnings, failed, sweep.interrupted)


def objective_name(sweep: Sweep) -> str:
    return next((result.summary.objective for result in sweep.results if result.feasible), "objective")


def objective_quantity(sweep: Sweep) -> tuple[Quantity, Units]:
    """What the objective is, with the digits that tell its values apart, and the units that it is shown in."""
    solved = [result for result in sweep.results if result.feasible]
    shown = [(display_of(result.study).objective, Units.of(result.study)) for result in solved]
    # A sweep over the objective itself, or over a unit, has no one quantity.
    quantity, units = shown[0] if len(set(shown)) == 1 else (None, Units())
    if quantity is None:
        names = {result.summary.objective for result in solved}
        is_probability = all(result.complement is not None for result in solved)
        label = as_heading(names.pop()) if len(names) == 1 else "Objective"
        quantity = Quantity(label, "probability" if is_probability else "plain")
    return told_apart(quantity, [result.objective for result in solved], units), units


def key_quantities(sweep: Sweep) -> dict[str, Quantity]:
    """The swept keys under their labels and units, with their values in full."""
    return {key: Quantity(as_heading(words), rounding="exact") for key, words in key_labels(sweep).items()}


def key_labels(sweep: Sweep) -> dict[str, str]:
    """Each swept key within a sentence, such as "scale of Seal (days)"."""
    study = sweep.results[0].study if sweep.results else {}
    # A value such as "6 months" brings its own unit.
    are_bare = {key: not any(isinstance(sweep.by_key(value)[key], str) for value in sweep.values) for key in sweep.keys}
    has_one_unit = "time_unit" not in sweep.keys
    return {key: key_words(key, study, with_unit=has_one_unit and are_bare[key]) for key in sweep.keys}


def curve_table(sweep: Sweep) -> Table:
    label, rows = objective_name(sweep), []
    complements = any(result.complement is not None for result in sweep.results)
    gaps = any(result.status == "feasible" and result.gap is not None for result in sweep.results)
    for value, result in zip(sweep.values, sweep.results, strict=True):
        status = result.status + (" (interrupted)" if result.stop_reason == "interrupted" else "")
        row: dict[str, Any] = {**sweep.by_key(value), "status": status, label: result.objective}
        if complements:
            row[f"1 - {label}"] = result.complement
        if gaps:
            row["gap"] = result.gap
        rows.append(row)
    objective, units = objective_quantity(sweep)
    complement = Quantity(complement_name(objective.label), "probability")
    quantities = {
        **key_quantities(sweep),
        "status": Quantity("Status", "text"),
        label: objective,
        f"1 - {label}": told_apart(complement, [result.complement for result in sweep.results], units),
        "gap": Quantity("Gap to the bound", "share"),
    }
    return Table("", rows, sweep.keys, quantities, units)
