"""A fit as text for a person."""

from optimizer.fitting.result import Fit
from problems.fitting.candidate import CONFIDENCE, Candidate
from solvers.text import number, printable, table

_SHORT = {"kolmogorov_smirnov": "KS", "anderson_darling": "AD"}


def fit_text(fit: Fit) -> str:
    unit = f", times in {fit.time_unit}s" if fit.time_unit else ""
    blocks = [printable(f"{fit.source}: {fit.records:,} records, {fit.failures:,} failures{unit}")]
    if trend := fit.trend:
        tests = [
            {"test": name, "statistic": trend[key], "p-value": trend[f"{key}_p_value"]}
            for name, key in (("Laplace trend", "laplace"), ("serial correlation", "serial_correlation"))
        ]
        blocks += [table(tests), printable(trend["verdict"])]
    if best := fit.best:
        rows = []
        for name, value in best.parameters.items():
            low, high = best.confidence_intervals.get(name, (None, None))
            rows.append({"parameter": name, "estimate": value, f"{CONFIDENCE:.0%} from": low, "to": high})
        blocks.append(f"{'Best' if len(fit.candidates) > 1 else 'Model'}: {printable(best.model)}\n{table(rows)}")
        blocks.append(_ranking(fit.candidates))
    if fit.gap_candidates:
        blocks.append(f"Times between failures, ranked apart from the models above\n{_ranking(fit.gap_candidates)}")
    if fit.not_fitted:
        blocks.append("\n".join(printable(f"Not fitted: {model}: {why}.") for model, why in fit.not_fitted.items()))
    if fit.component_fits:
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
        blocks.append(table(parts))
    if fit.pareto:
        shown = [
            {key: f"{value:.1%}" if "share" in key and value is not None else value for key, value in row.items()}
            for row in fit.pareto
        ]
        blocks.append(f"Pareto ranking\n{table(shown)}")
    if fit.notes:
        blocks.append("\n".join(map(printable, fit.notes)))
    return "\n\n".join(blocks)


def _ranking(candidates: list[Candidate]) -> str:
    return table(
        [
            {
                "model": candidate.model,
                "parameters": ", ".join(f"{name} {number(value)}" for name, value in candidate.parameters.items()),
                "log-likelihood": candidate.log_likelihood,
                "AICc": candidate.aicc,
                **{_SHORT.get(name, name): value for name, value in candidate.goodness_of_fit.items()},
            }
            for candidate in candidates
        ]
    )
