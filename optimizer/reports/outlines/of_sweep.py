"""The outline of a sweep's report."""

from dataclasses import replace

from optimizer.reports.outline import SCOPE, Outline, opening_outline
from optimizer.reports.outlines.readable_inputs import readable_inputs
from optimizer.results.grounds import rests_on
from optimizer.results.tables import Table
from optimizer.sweeps.result import Sweep, curve_table, first_screen, key_labels, key_quantities
from problems.core.quantities import Quantity


def sweep_outline(sweep: Sweep) -> Outline:
    screen = first_screen(sweep)
    points = zip(sweep.values, sweep.results, strict=True)
    decisions = [
        {**sweep.by_key(value), "decision": result.summary.decision} for value, result in points if result.feasible
    ]
    columns = key_quantities(sweep) | {"decision": Quantity("Decision", "text")}
    first = sweep.results[0] if sweep.results else None
    sources, source_tables = rests_on(sweep)
    return replace(
        opening_outline(screen, f"A sweep over {' and '.join(key_labels(sweep).values())}"),
        warnings=[*sweep.warnings, *(f"at {sweep.key} = {value}: {error}" for value, error in sweep.failures)],
        sections={"Points": [curve_table(sweep)], "Decisions": [Table("", decisions, sweep.keys, columns)]},
        rests_on=sources,
        rests_on_tables=source_tables,
        assumptions=["The inputs below are those of the first point.", SCOPE],
        method=_method(sweep),
        inputs=readable_inputs(first) if first else [],
        provenance=first.provenance if first else {},
    )


def _method(sweep: Sweep) -> list[str]:
    if not sweep.results:
        return []
    proofs = dict.fromkeys(result.proof for result in sweep.results if result.status in ("optimal", "infeasible"))
    solvers = ", ".join(dict.fromkeys(result.solver.name for result in sweep.results))
    evaluations = sum(result.evaluations for result in sweep.results)
    used = f", seed {sweep.results[0].solver.seed}, {evaluations:,} evaluations" if evaluations else ""
    seconds = sum(result.seconds for result in sweep.results)
    return [
        "The study was solved afresh at each value.",
        *(f"Points were proven by {proof}." for proof in proofs),
        f"Solver {solvers}{used}, {seconds:.2f} s in all.",
    ]
