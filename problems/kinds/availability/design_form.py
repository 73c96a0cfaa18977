"""The form for a design: the upgrades bought, or the value of each rate that may be tuned."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.availability.problem import Availability


def design_form(problem: Availability) -> list[DesignTable]:
    study = problem.study
    if "upgrades" in problem.decision.today:
        rows = [DesignRow([upgrade.name], [("upgrades",)]) for upgrade in study.upgrades]
        return [DesignTable("Upgrades", ["Upgrade"], [DesignColumn("Bought", "member")], rows)]
    rows = []
    for tuned in study.tune:
        names = (tuned.subsystem, tuned.rate) if tuned.subsystem else (tuned.rate,)
        rows.append(DesignRow([" / ".join(names)], [("rates", *names)]))
    value = DesignColumn(f"Value (per {study.time_unit}, or a mean time in {study.time_unit}s)", empty_text="as today")
    return [DesignTable("Rates", ["Rate"], [value], rows)]
