"""The kind `layer-order`: the order in which an initiating event meets its protection layers."""

from problems.kinds.layer_order.result_types import LayerOrderMetrics, LayerOrderSolution
from problems.kinds.layer_order.study import Layer, LayerOrderStudy

__all__ = ["Layer", "LayerOrderMetrics", "LayerOrderSolution", "LayerOrderStudy"]
