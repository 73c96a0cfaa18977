"""How a kind's results are shown.

A result stores plain numbers in the study's `time_unit`. A kind says once what they are, in a `display.py` beside its
`problem.py` (or in the class method `Problem.display`):

    def display(study: Mapping[str, Any]) -> Display:
        return Display(
            objective=Quantity("Cost", "money rate"),                       # Cost (EUR a year): 12,300
            quantities={                                                    # figures, and columns of any table
                "component": Quantity("Component", "text"),
                "interval": Quantity("Interval", "duration", "down"),       # 14.9 weeks
                "availability": Quantity("Availability", "probability"),    # 0.999877
                "downtime_hours_per_year": Quantity("Downtime", "time rate", unit="hour", per="year"),
            },
            tables={"ranking": {"share": Quantity("Share of failures", "share")}},  # where one table differs
            limits={"budget": Quantity("Budget", "money"), "units in *": Quantity("Units in *", "count")},
        )

`display_of(study)` and `quantities_of(kind, table)` in `registry.py` find them, for a plug-in too. `digits.py` has the
plain numbers, and `rounded` for rounding a design to its safe side.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from problems.core.quantities import Quantity
from problems.core.showing import Rows, ShownResult

#: Given a result, the name of a metric and its rows, the rows to show. Today's rows come with today's design.
Reword = Callable[[ShownResult, str, Rows], Rows]


@dataclass(frozen=True)
class Reference:
    """An alternative that every study of a kind has: the metric with its objective, and its name in a sentence."""

    metric: str
    name: str


@dataclass(frozen=True)
class Display:
    """How a kind's results are shown.

    Attributes:
        objective: The objective.
        quantities: Each scalar figure and each column, by its key in the metrics.
        tables: For the metric that holds a table, the columns that differ from `quantities`.
        limits: Each limit by its name. One `*` stands for any text, and is put for the `*` of the label.
        reword: Changes a table's rows for display, as where the safe rounding of a cell depends on its row.
        reference: What a design's gain is stated against where the study has no design of today.
        objectives: Each objective that a front may trade, by its name.
        gains: Sentences for the first screen on what a design gains over today's, besides its objective.
        rival: A reference that depends on the result, such as the runner-up: its name in a sentence, and its objective.
        doubts: Sentences for the first screen on what the evidence leaves open.
        ranked: By the title of a table that may be long, the column whose greatest values pick the rows to show.
    """

    objective: Quantity | None = None
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Quantity]] = field(default_factory=dict)
    limits: Mapping[str, Quantity] = field(default_factory=dict)
    reword: Reword | None = None
    reference: Reference | None = None
    objectives: Mapping[str, Quantity] = field(default_factory=dict)
    gains: Callable[[ShownResult], list[str]] | None = None
    rival: Callable[[ShownResult], tuple[str, float] | None] | None = None
    doubts: Callable[[ShownResult], Iterable[str]] | None = None
    ranked: Mapping[str, str] = field(default_factory=dict)

    def columns(self, table: str | None = None) -> dict[str, Quantity]:
        """The quantities of a table's columns, or with no table those of the scalar figures."""
        return {**self.quantities, **self.tables.get(table or "", {})}

    def limit(self, name: str) -> Quantity | None:
        """The quantity of the limit with this name, labelled for it."""
        pattern = self.limit_pattern(name)
        if pattern is None or pattern == name:
            return self.limits.get(name)
        start, _, end = pattern.partition("*")
        quantity = self.limits[pattern]
        return replace(quantity, label=quantity.label.replace("*", name[len(start) : len(name) - len(end)]))

    def limit_pattern(self, name: str) -> str | None:
        """The key of `limits` that a limit's name fits."""
        if name in self.limits:
            return name
        for pattern in self.limits:
            start, star, end = pattern.partition("*")
            if star and name.startswith(start) and name[len(start) :].endswith(end):
                return pattern
        return None
