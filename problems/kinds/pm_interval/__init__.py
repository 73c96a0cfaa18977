"""The kind `pm-interval`: how often to renew each component."""

from problems.kinds.pm_interval.result_types import PmIntervalMetrics, PmIntervalSolution
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.models.maintenance.components import ClassTargets, Component, LeftOut

__all__ = ["ClassTargets", "Component", "LeftOut", "PmIntervalMetrics", "PmIntervalSolution", "PmIntervalStudy"]
