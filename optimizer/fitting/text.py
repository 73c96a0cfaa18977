"""A fit as a person reads it."""

from optimizer.fitting.result import Fit
from problems.fitting.candidate import CONFIDENCE, Candidate
from solvers.result_text import columns_table, renamed
from solvers.tables import Table
from solvers.text import number, printable

_SHORT = {"kolmogorov_smirnov": "KS", "anderson_darling": "AD"}


def fit_text(fit: Fit) -> str:
    blocks = [printable(f"{fit.source}: {extent(fit)}")]
    blocks += [table.to_text() for table in (*fit_tables(fit), columns_table(renamed(fit.columns)))]
    blocks.append("\n".join(map(printable, remarks(fit))))
    return "\n\n".join(filter(None, blocks))


def extent(fit: Fit) -> str:
    unit = f", times in {fit.time_unit}s" if fit.time_unit else ""
    return f"{fit.records:,} records, {fit.failures:,} failures{unit}"


def remarks(fit: Fit) -> list[str]:
    return [*(f"Not fitted: {model}: {why}." for model, why in fit.not_fitted.items()), *fit.notes]


def parameters_text(candidate: Candidate) -> str:
    return ", ".join(f"{name} {number(value)}" for name, value in candidate.parameters.items())


def fit_tables(fit: Fit) -> list[Table]:
    tables = []
    if trend := fit.trend:
        tests = [
            {"test": name, "statistic": trend[key], "p-value": trend[f"{key}_p_value"]}
            for name, key in (("Laplace trend", "laplace"), ("serial correlation", "serial_correlation"))
        ]
        tables.append(Table(trend["verdict"], tests))
    if best := fit.best:
        rows = []
        for name, value in best.parameters.items():
            low, high = best.confidence_intervals.get(name, (None, None))
            rows.append({"parameter": name, "estimate": value, f"{CONFIDENCE:.0%} from": low, "to": high})
        tables.append(Table(f"{'Best' if len(fit.candidates) > 1 else 'Model'}: {best.model}", rows))
    parts = [
        {
            "component": part.name,
            "failures": part.failures,
            "model": part.best.model if part.best else f"none: {part.status.replace('-', ' ')}",
            "parameters": part.best.parameters if part.best else None,
        }
        | ({"repair_time": part.repair_time, "pm_time": part.pm_time} if fit.pareto else {})
        for part in fit.component_fits
    ]
    pareto = [
        {key: f"{value:.1%}" if "share" in key and value is not None else value for key, value in row.items()}
        for row in fit.pareto
    ]
    return [
        *tables,
        _ranking("", fit.candidates),
        _ranking("Times between failures, ranked apart from the models above", fit.gap_candidates),
        Table("", parts),
        Table("Pareto ranking", pareto),
    ]


def _ranking(title: str, candidates: list[Candidate]) -> Table:
    rows = [
        {
            "model": candidate.model,
            "parameters": parameters_text(candidate),
            "log-likelihood": candidate.log_likelihood,
            "AICc": candidate.aicc,
            **{_SHORT.get(name, name): value for name, value in candidate.goodness_of_fit.items()},
        }
        for candidate in candidates
    ]
    return Table(title, rows)
