"""The form for a design: an interval for each component."""

from problems.core.design_form import DesignColumn, DesignTable, by_name
from problems.kinds.pm_interval.problem import PmInterval


def design_form(problem: PmInterval) -> list[DesignTable]:
    interval = DesignColumn("Renew every", "duration", empty="null", empty_text="run to failure")
    return [by_name("Intervals", "Component", interval, "intervals", problem.names)]
