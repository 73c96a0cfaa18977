"""The outline of each of the answers, one in a file."""

from optimizer.comparison.fronts.result import FrontComparison
from optimizer.comparison.result import Comparison
from optimizer.fitting.result import Fit
from optimizer.fronts.result import Front
from optimizer.reports.outline import Outline
from optimizer.reports.outlines.of_comparison import comparison_outline, front_comparison_outline
from optimizer.reports.outlines.of_fit import fit_outline
from optimizer.reports.outlines.of_front import front_outline
from optimizer.reports.outlines.of_result import result_outline
from optimizer.reports.outlines.of_sweep import sweep_outline
from optimizer.results.document import Document
from optimizer.results.result import Result
from optimizer.sweeps.result import Sweep


def outline_of(document: Document) -> Outline:
    match document:
        case Result():
            return result_outline(document)
        case Fit():
            return fit_outline(document)
        case Sweep():
            return sweep_outline(document)
        case Front():
            return front_outline(document)
        case FrontComparison():
            return front_comparison_outline(document)
        case Comparison():
            return comparison_outline(document)
    raise TypeError(f"a report needs a Result, Fit, Sweep, Front or Comparison, not {type(document).__name__}")
