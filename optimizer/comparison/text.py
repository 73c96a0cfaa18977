"""A comparison as a researcher reads it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from optimizer.comparison.analysis import Analysis
from optimizer.comparison.fronts.analysis import FrontAnalysis
from optimizer.comparison.fronts.records import FrontRun
from optimizer.comparison.opening import comparison_screen
from optimizer.comparison.records import Reference, RunRecord
from optimizer.comparison.statistics import SIGNIFICANCE
from optimizer.results.document import Rows
from optimizer.results.first_screen import FirstScreen
from optimizer.results.series import as_heading
from optimizer.results.tables import Table
from problems.core.text import cell, number, printable
from problems.core.tolerance import OPTIMALITY_GAP

_ERRORS_SHOWN = 5
_HEADINGS = {"iqr_gap": "IQR", "ert": "ERT", "p_holm": "Holm p", "a12": "A12", "u": "U"}
_HEADINGS |= {"median_hypervolume": "median HV", "iqr_hypervolume": "IQR HV"}
_HEADINGS |= {"median_igd_plus": "median IGD+", "iqr_igd_plus": "IQR IGD+"}
_TITLES = {
    "best_gap": "Least gap",
    "iqr_gap": "IQR of gap",
    "ert": "ERT (evaluations)",
    "solved": "Studies solved",
    "median_found_rate": "Median share found",
}
_MOST_MORE_DIGITS = 3

INTERRUPTED = "Interrupted: only the runs that finished are counted."
RANKS_TITLE = "Over all studies (wins and losses are significant tests, against every other setting)"
TEST_KEY = (
    f"Holm p: Mann-Whitney test, corrected over the pairs of a study. * marks p < {SIGNIFICANCE}.",
    "A12: the chance that a run of this setting beats one of the other, with a tie counted as half.",
)


def heading(column: str) -> str:
    return _HEADINGS.get(column, column.removesuffix("_rate").replace("feasibility", "feasible").replace("_", " "))


def title_of(column: str) -> str:
    """A column's heading in a report. The exports for a paper have the shorter `heading`."""
    return _TITLES.get(column) or as_heading(heading(column))


def column_texts(rows: Sequence[Mapping[str, Any]], column: str) -> list[str]:
    """A column's values, with as many more digits as it takes for those that differ to read differently."""
    versions = [[shown(column, row[column], more) for row in rows] for more in range(_MOST_MORE_DIGITS + 1)]
    return max(versions, key=lambda texts: len(set(texts)))


def shown(column: str, value: Any, more: int = 0) -> str:
    """A value of a table, rounded for reading. The figures that rank the settings take `more` digits than usual."""
    if not isinstance(value, float) or not math.isfinite(value):
        return cell(value)
    if column.endswith("_gap"):
        return f"{100 * value:,.{more}f}%" if 1 <= abs(value) < 1e5 else f"{100 * value:.{3 + more}g}%"
    if column.endswith("_rate"):
        if 0 < value < 1:
            # Nearly all is not all, and a few is not none.
            value = min(max(value, 0.001), 0.999)
        return f"{value:.1%}".replace(".0%", "%")
    if column == "median_hypervolume":
        # Nearly all is not all.
        decimals = 5 + more
        return f"{min(value, 1 - 0.1**decimals) if value < 1 - 1e-9 else value:.{decimals}f}"
    if column.endswith(("_hypervolume", "_igd_plus")):
        return f"{value:.{3 + more}g}" if value > 1e-12 else "0"
    if column == "ert":
        return f"{value:,.0f}"
    if column in ("mean_rank", "a12"):
        return f"{value:.2f}"
    return f"{value:.3g}" if column in ("p", "p_holm", "median_seconds") else number(value)


def is_numeric(rows: Rows, column: str) -> bool:
    return any(type(row[column]) in (int, float) for row in rows)


def first_screen(name: str, analysis: Analysis, interrupted: bool) -> FirstScreen:
    """A comparison has no `warnings` for standard error, so its notes are among the lines."""
    title = f"{name or 'Comparison'}: {extent(analysis)}"
    return comparison_screen(title, analysis, [*overall(analysis), *notes(analysis, interrupted)])


def details_text(analysis: Analysis) -> str:
    parts = [*(aligned(table).to_text() for table in _raw_tables(analysis)), "\n".join(key(analysis))]
    return "\n\n".join(filter(None, parts))


def comparison_tables(analysis: Analysis) -> list[Table]:
    """A table for each study, the best setting first, then the ranks over all studies."""
    return [rounded(table) for table in _raw_tables(analysis)]


def rounded(table: Table) -> Table:
    columns = table.rows[0] if table.rows else ()
    return _of_columns(table.title, {title_of(column): column_texts(table.rows, column) for column in columns})


def _of_columns(title: str, texts: Mapping[str, Sequence[str]]) -> Table:
    return Table(title, [dict(zip(texts, values, strict=True)) for values in zip(*texts.values(), strict=True)])


def _raw_tables(analysis: Analysis) -> list[Table]:
    tables = [_study(analysis, study) for study in analysis.samples]
    return [*tables, Table(RANKS_TITLE, analysis.ranks())] if len(tables) > 1 else tables


def extent(analysis: Analysis | FrontAnalysis) -> str:
    counts = [
        _count(len(analysis.samples), "study", "studies"),
        _count(len(analysis.solvers), "setting", "settings"),
        _count(len(analysis.measured), "run", "runs"),
    ]
    opening = ", ".join(counts)
    budgets = sorted({item.run.budget for item in analysis.measured})
    if len(budgets) == 1:
        opening += f" of {budgets[0]:,} evaluations"
    elif budgets:
        opening += f" of {budgets[0]:,} to {budgets[-1]:,} evaluations"
    return opening


def key(analysis: Analysis) -> list[str]:
    """What the columns mean."""
    measures = [
        "Gap: the excess over the reference, relative to it (for a probability near 1, to its complement).",
        f"Success: a gap of at most {100 * analysis.tolerance:g}%. Infeasible and failed runs count as worst.",
        "IQR: interquartile range of the gap. ERT: evaluations per success. inf: no feasible design, or no success.",
    ]
    lines = []
    if analysis.measured:
        lines += measures
    if analysis.tests:
        lines += TEST_KEY
    return lines


def notes(analysis: Analysis, interrupted: bool) -> list[str]:
    """What a reader must know before trusting the tables."""
    found = [INTERRUPTED] if interrupted else []
    for study, group in analysis.samples.items():
        if min(item.gap for sample in group.values() for item in sample) < -OPTIMALITY_GAP:
            proven = analysis.references[study].standing == "proven"
            verdict = "proven optimum, so that proof or that run is wrong" if proven else "best known value"
            found.append(f"Warning: on {printable(study)}, a run beats the {verdict}.")
    return found + run_notes([item.run for item in analysis.measured])


def run_notes(records: Sequence[RunRecord | FrontRun]) -> list[str]:
    """Which runs were cut short, and which failed."""
    found = []
    late = sum(run.stop_reason in ("time_limit", "interrupted") for run in records)
    if late:
        found.append(
            f"Warning: {_count(late, 'run', 'runs')} ran out of time or were stopped, so budgets were unequal."
        )
    errors = Counter((run.solver, run.error) for run in records if run.error is not None)
    for (solver, error), count in errors.most_common(_ERRORS_SHOWN):
        runs = _count(count, "run", "runs")
        found.append(f"Failed, and counted as worst: {runs} of {printable(solver)}: {printable(error[:300])}")
    if len(errors) > _ERRORS_SHOWN:
        found.append(f"The table of runs has all {errors.total()} failures.")
    return found


def reference_text(reference: Reference) -> str:
    if reference.loss is None:
        return "proven infeasible" if reference.standing == "proven" else "no feasible design known"
    return f"{'proven optimum' if reference.standing == 'proven' else 'best known'} {number(reference.objective)}"


def _study(analysis: Analysis, study: str) -> Table:
    reference = analysis.references[study]
    summary = sorted(
        (row for row in analysis.summary if row["study"] == study),
        key=lambda row: (row["median_gap"], -row["success_rate"], -row["feasibility_rate"], row["ert"]),
    )
    versus = tests_against(analysis.tests, study, leader=summary[0]["solver"])
    columns = ("solver", "runs", "best_gap", "median_gap", "iqr_gap", "success_rate", "feasibility_rate", "ert")
    rows = [{column: row[column] for column in columns} for row in summary]
    if versus:
        rows = [row | {"Holm p (A12) vs first": versus.get(row["solver"], "")} for row in rows]
    source = f" ({reference.source})" if reference.source else ""
    return Table(f"{study}: {reference_text(reference)}{source}", rows)


def tests_against(tests: Rows, study: str, leader: str) -> dict[str, str]:
    """For each other setting, the corrected p-value and the chance (A12) that it beats the leader."""
    texts = {}
    for test in tests:
        if test["study"] != study or leader not in (test["solver"], test["against"]):
            continue
        if test["solver"] == leader:
            other, a12 = test["against"], 1 - test["a12"]
        else:
            other, a12 = test["solver"], test["a12"]
        star = "*" if test["better"] else ""
        texts[other] = f"{test['p_holm']:.2g}{star} ({a12:.2f})"
    return texts


def overall(analysis: Analysis | FrontAnalysis) -> list[str]:
    if len(analysis.samples) < 2:
        return []
    test, lines = analysis.friedman, []
    if test.test and test.p is not None:
        verdict = "the settings differ" if test.p < SIGNIFICANCE else "no difference is shown"
        lines.append(f"{test.test[0].upper()}{test.test[1:]} over {test.studies} studies: p = {test.p:.3g}, {verdict}.")
    if test.studies < len(analysis.samples):
        lines.append(f"Ranks cover the {_count(test.studies, 'study', 'studies')} that every setting ran.")
    return lines


def aligned(table: Table) -> Table:
    """Rounded numbers are text, so they are padded to stand to the right."""
    rows = [dict(row) for row in table.rows]
    texts: dict[str, list[str]] = {}
    for column in rows[0] if rows else ():
        title, values = title_of(column), column_texts(rows, column)
        if is_numeric(rows, column):
            width = max(map(len, [title, *values]))
            title, values = title.rjust(width), [value.rjust(width) for value in values]
        texts[title] = values
    return _of_columns(table.title, texts)


def _count(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
