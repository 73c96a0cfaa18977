"""The form for a design: the stock of each part."""

from problems.core.design_form import DesignColumn, DesignTable, by_name
from problems.kinds.spare_parts.problem import SpareParts


def design_form(problem: SpareParts) -> list[DesignTable]:
    return [by_name("Stock", "Part", DesignColumn("Stock", empty="zero", empty_text="0"), "stock", problem.store.names)]
