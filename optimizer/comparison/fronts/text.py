"""A comparison of fronts as a researcher reads it."""

from optimizer.comparison import text as words
from optimizer.comparison.fronts.analysis import FrontAnalysis
from optimizer.comparison.fronts.indicators import REFERENCE_POINT
from optimizer.comparison.fronts.records import ReferenceFront
from optimizer.comparison.opening import comparison_screen
from optimizer.results.first_screen import FirstScreen
from optimizer.results.tables import Table
from problems.core.text import printable

_COLUMNS = ("solver", "runs", "median_hypervolume", "iqr_hypervolume", "median_igd_plus", "median_found_rate")


RANKED_BY = "Settings are ranked by their median hypervolume."


def first_screen(name: str, analysis: FrontAnalysis, interrupted: bool) -> FirstScreen:
    title = f"{name or 'Comparison'}: {words.extent(analysis)}"
    return comparison_screen(title, analysis, [RANKED_BY, *words.overall(analysis), *notes(analysis, interrupted)])


def details_text(analysis: FrontAnalysis) -> str:
    parts = [*(words.aligned(table).to_text() for table in _raw_tables(analysis)), "\n".join(key(analysis))]
    return "\n\n".join(filter(None, parts))


def comparison_tables(analysis: FrontAnalysis) -> list[Table]:
    """A table for each study, the best setting first, then the ranks over all studies."""
    return [words.rounded(table) for table in _raw_tables(analysis)]


def key(analysis: FrontAnalysis) -> list[str]:
    """What the columns mean."""
    lines = [
        "A run's front is that of all the feasible designs that it evaluated. A failed run has none, and is worst.",
        "Each objective is scaled linearly, from 0 at the reference front's best value to 1 at its worst.",
        f"HV: the hypervolume up to {REFERENCE_POINT} in each objective, as a share of the reference front's. "
        "IQR: its interquartile range.",
        "IGD+: the mean distance by which a run falls short of the reference's points. Found: the share reached.",
    ]
    if any(reference.standing == "pooled" for reference in analysis.references.values()):
        lines.append(
            "A pooled reference is not the true front: it flatters the runs, and changes with the runs that are pooled."
        )
    if analysis.tests:
        lines += ["The tests shown are of the hypervolume.", *words.TEST_KEY]
    return lines if analysis.measured else []


def notes(analysis: FrontAnalysis, interrupted: bool) -> list[str]:
    """What a reader must know before trusting the tables."""
    found = [words.INTERRUPTED] if interrupted else []
    for study, reference in analysis.references.items():
        if reference.contradicted:
            found.append(f"Warning: on {printable(study)}, a run beats the proven front, so one of them is wrong.")
    return found + words.run_notes([item.run for item in analysis.measured])


def reference_text(reference: ReferenceFront) -> str:
    count, is_proven = len(reference.losses), reference.standing == "proven"
    if not count:
        return "proven infeasible" if is_proven else "no feasible design known"
    points = f"{count:,} point{'s' if count > 1 else ''}"
    return f"proven front of {points}" if is_proven else f"pooled reference of {points}, not proven"


def _raw_tables(analysis: FrontAnalysis) -> list[Table]:
    tables = [_study(analysis, study) for study in analysis.samples]
    return [*tables, Table(words.RANKS_TITLE, analysis.ranks())] if len(tables) > 1 else tables


def _study(analysis: FrontAnalysis, study: str) -> Table:
    reference = analysis.references[study]
    summary = [row for row in analysis.summary if row["study"] == study]
    summary.sort(key=lambda row: (-row["median_hypervolume"], row["median_igd_plus"]))
    rows = [{column: row[column] for column in _COLUMNS} for row in summary]
    tests = [test for test in analysis.tests if test["indicator"] == "hypervolume"]
    versus = words.tests_against(tests, study, leader=summary[0]["solver"])
    if versus:
        rows = [row | {"Holm p (A12) vs first": versus.get(row["solver"], "")} for row in rows]
    objectives = ", ".join(axis.name for axis in reference.objectives)
    return Table(f"{study} ({objectives}): {reference_text(reference)} ({reference.source})", rows)
