"""The form for a design: the layer at each place in the order."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.layer_order.problem import LayerOrder


def design_form(problem: LayerOrder) -> list[DesignTable]:
    names = [layer.name for layer in problem.study.layers]
    rows = [DesignRow([], [("order", place)]) for place in range(len(names))]
    return [DesignTable("Order, from the first to act", [], [DesignColumn("Layer", "order", names)], rows)]
