"""The kind `capacity-redundancy`."""

from problems.kinds.capacity_redundancy.result_types import CapacityRedundancyMetrics, CapacityRedundancySolution
from problems.kinds.capacity_redundancy.study import CapacityComponent, CapacityStudy, Demand

__all__ = ["CapacityComponent", "CapacityRedundancyMetrics", "CapacityRedundancySolution", "CapacityStudy", "Demand"]
