"""A fit as a person reads it, in a terminal and in a notebook."""

from collections.abc import Iterator

from optimizer.fitting.fields import FitFields
from optimizer.fitting.findings import first_screen
from optimizer.fitting.tables import life_tables, model_tables
from optimizer.results.first_screen import html_lines
from optimizer.results.text import columns_table, renamed
from problems.core.text import printable

_ROWS_SHOWN = 20


def fit_text(fit: FitFields) -> str:
    return first_screen(fit).text_with(details_text(fit))


def details_text(fit: FitFields) -> str:
    """All that follows the first screen in a terminal."""
    blocks = ["\n".join(map(printable, account_lines(fit)))]
    blocks += [table.to_text(most_rows=_ROWS_SHOWN) for table in (*life_tables(fit), *model_tables(fit))]
    blocks.append(columns_table(renamed(fit.columns)).to_text())
    blocks.append("\n".join(map(printable, _closing(fit))))
    return "\n\n".join(filter(None, blocks))


def fit_html(fit: FitFields) -> str:
    tables = [table.to_html(_ROWS_SHOWN) for table in (*life_tables(fit), *model_tables(fit))]
    return first_screen(fit).html_with("".join([html_lines(account_lines(fit)), *tables, html_lines(_closing(fit))]))


def account_lines(fit: FitFields) -> list[str]:
    return fit.account.lines() if fit.account else []


def remarks(fit: FitFields) -> list[str]:
    return [*(f"Not fitted: {model}: {why}." for model, why in fit.not_fitted.items()), *fit.notes]


def method_lines(fit: FitFields) -> Iterator[str]:
    yield "Each model is fitted by maximum likelihood, which allows for units that have not failed."
    if any(len(found.candidates) > 1 for found in (fit, *fit.component_fits)):
        yield (
            "The models are ranked by AICc, and the figures come from the highest ranked that can be used. The saved "
            "fit calls it best, but all that were tried may be poor: see the warnings and the plots."
        )
    if any(found.life for found in (fit, *fit.component_fits)):
        yield "Wear is judged by whether a Weibull shape is clearly above or below 1."


def _closing(fit: FitFields) -> list[str]:
    return [*(f"Note: {remark}" for remark in remarks(fit)), f"Method: {' '.join(method_lines(fit))}"]
