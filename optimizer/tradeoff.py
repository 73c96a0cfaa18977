"""A trade-off curve: one study solved at several values of one key."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.reading.documents import native
from optimizer.reading.limits import MAX_SWEEP_POINTS
from optimizer.reading.overrides import key_parts
from optimizer.reading.text import refusal
from optimizer.solving import solve
from optimizer.study import StudyLike, as_study, draft_of, study_of
from solvers.contract import Solver
from solvers.files import write_atomically
from solvers.result import Result, plain
from solvers.run import Progress
from solvers.text import printable, table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Sweep:
    """The result at each value of `key`. An interrupted sweep holds the values that it reached."""

    key: str
    values: list[Any]
    results: list[Result]
    interrupted: bool = False

    def rows(self) -> list[dict[str, Any]]:
        """The curve: one row for each value, whether feasible or not."""
        fields = {"status", "stop_reason", "objective", "complement", "bound", "gap", "seconds", "solution"}
        return [
            {"value": plain(value), **result.model_dump(mode="json", include=fields)}
            for value, result in zip(self.values, self.results, strict=True)
        ]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def to_dict(self) -> dict[str, Any]:
        points = [row | {"result": result.to_dict()} for row, result in zip(self.rows(), self.results, strict=True)]
        return {"format": 1, "key": self.key, "interrupted": self.interrupted, "points": points}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_text(self) -> str:
        if not self.results:
            return "Interrupted before the first point."
        label = next((result.summary.objective for result in self.results if result.feasible), "objective")
        rows = []
        for value, result in zip(self.values, self.results, strict=True):
            status = result.status + (" (interrupted)" if result.stop_reason == "interrupted" else "")
            row = {self.key: value, "status": status, label: result.objective}
            if any(other.complement is not None for other in self.results):
                row[f"1 - {label}"] = result.complement
            if any(other.status == "feasible" and other.gap is not None for other in self.results):
                row["gap"] = result.gap
            rows.append(row)
        lines = [printable(self.results[0].name or self.results[0].kind), "", table(rows, verbatim=(self.key,))]
        return "\n".join(lines + (["", "Interrupted: the curve may be incomplete."] if self.interrupted else []))

    def save(self, path: str | PathLike[str]) -> None:
        write_atomically(Path(path), (self.to_json() + "\n").encode())

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<Sweep {self.key}: {len(self.values)} points>"


def sweep(
    study: StudyLike,
    key: str,
    values: Iterable[Any],
    solver: str | type[Solver] | None = None,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[int, Progress], None] | None = None,
) -> Sweep:
    """Solve the study at each value of a dotted key. Budgets are for each point; `progress` also gets its index."""
    place = f"sweep over {key}"
    points = native(list(islice(values, MAX_SWEEP_POINTS + 1)))
    if not 1 <= len(points) <= MAX_SWEEP_POINTS:
        raise refusal(place, "there are no values, or too many", f"Give from 1 to {MAX_SWEEP_POINTS:,}.")
    settings: dict[str, Any] = {"seed": seed, "evaluations": evaluations, "time_limit": time_limit}
    fixed = {("solver", name) for name, value in (settings | {"name": solver}).items() if value is not None}
    if key_parts(key, place) in fixed | {("solver", "options", name) for name in options or {}}:
        raise refusal(place, "this setting is also given a fixed value", "Leave the fixed value out.")
    draft = draft_of(as_study(study))
    if isinstance(solver, str) and key_parts(key, place)[:2] == ("solver", "options"):
        # A study's options apply only to the solver that it names.
        named = draft.keys.get("solver", {}).get("name", "auto")
        draft = draft.with_values({"solver.name": solver} | ({} if named == solver else {"solver.options": {}}), place)
    drafts = [draft.with_values({key: value}, "sweep over") for value in points]
    for point in drafts:  # a bad last value should not cost the time of all the others
        point.validated()

    results: list[Result] = []

    def report(state: Progress) -> None:
        if progress:
            progress(len(results), state)

    with suppress(KeyboardInterrupt):
        for point in drafts:
            report(Progress(0.0, 0, None, None))
            results.append(solve(study_of(point), solver, options=options, progress=report, **settings))
            if results[-1].stop_reason == "interrupted":
                break
    interrupted = len(results) < len(points) or results[-1].stop_reason == "interrupted"
    return Sweep(key, points[: len(results)], results, interrupted)
