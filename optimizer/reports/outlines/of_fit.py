"""The outline of a fit's report."""

from pathlib import Path

from optimizer.fitting import text as fit_words
from optimizer.fitting.result import Fit
from optimizer.reports.outline import Outline
from optimizer.results import text as result_words


def fit_outline(fit: Fit) -> Outline:
    best = fit.best
    if fit.modes:
        lead = f"{len(fit.modes)} failure modes compete: {', '.join(fit.modes)}."
    elif best:
        subject = "The best model" if len(fit.candidates) > 1 else "The model"
        lead = f"{subject} is {best.model}: {fit_words.parameters_text(best)}."
    else:
        lead = fit_words.headline(fit)
    return Outline(
        title=f"Fit of {Path(fit.source).name}",
        subtitle=fit_words.extent(fit),
        lead=lead,
        lines=[*fit_words.life_lines(fit), *fit_words.account_lines(fit)],
        warnings=fit.warnings,
        sections={"Models": fit_words.fit_tables(fit)},
        assumptions=["Models are fitted by maximum likelihood and ranked by AICc.", *fit_words.remarks(fit)],
        inputs=[result_words.columns_table(fit.columns)],
    )
