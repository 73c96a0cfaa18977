"""The kind `design-choice`."""

from problems.kinds.design_choice.result_types import DesignChoiceMetrics, DesignChoiceSolution
from problems.kinds.design_choice.study import Block, Design, DesignChoiceStudy

__all__ = ["Block", "Design", "DesignChoiceMetrics", "DesignChoiceSolution", "DesignChoiceStudy"]
