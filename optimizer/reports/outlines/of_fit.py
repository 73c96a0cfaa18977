"""The outline of a fit's report."""

from optimizer.fitting.findings import extent, first_screen
from optimizer.fitting.result import Fit
from optimizer.fitting.tables import life_tables, model_tables
from optimizer.fitting.text import account_lines, method_lines, remarks
from optimizer.reports.outline import Outline
from optimizer.results.grounds import rests_on
from optimizer.results.text import columns_table


def fit_outline(fit: Fit) -> Outline:
    screen = first_screen(fit)
    sources, source_tables = rests_on(fit)
    coverage = account_lines(fit)[-1:]
    return Outline(
        title=screen.title,
        subtitle=extent(fit),
        lead=screen.lead,
        lines=list(screen.lines),
        warnings=fit.warnings,
        picture="mean_cumulative_function" if fit.mean_cumulative_function else "lives",
        sections={"Lives": life_tables(fit), "Models": model_tables(fit)},
        rests_on=[*sources, *coverage],
        rests_on_tables=source_tables,
        assumptions=remarks(fit),
        method=list(method_lines(fit)),
        inputs=[columns_table(fit.columns)],
    )
