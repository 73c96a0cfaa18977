"""The contract between a problem and the solvers.

Solvers minimise a problem's *loss*: the objective if it is minimised, 1 − objective if it is a probability that is
maximised (so that an unreliability of 1e-18 survives), and −objective for any other maximum.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, NearMiss, Solution
from problems.core.design_form import DesignTable, plain_form
from problems.core.display import Display
from problems.core.errors import Fault, UnsupportedError, some_of
from problems.core.forms import Form
from problems.core.linear import LinearModel
from problems.core.question import Question
from problems.core.ranges.draws import Draws
from problems.core.ranges.outcomes import Outcomes
from problems.core.ranges.stated import Ranges
from problems.core.schema import StudySchema
from problems.core.showing import Attachment, Picture, ShownResult
from problems.core.space import SearchSpace
from problems.core.table_guide import TableGuide
from problems.core.tradeoffs import Objective, Tradeoff

Method = Literal["exact", "linear", "search"]


@dataclass(frozen=True)
class Scores:
    """For each point of a batch, its loss and its violation.

    The violation is exactly 0 for a feasible point; otherwise it is the sum of how far each limit is broken, as a
    share of that limit. Leave it out where there are no limits.
    """

    loss: Floats
    violation: Floats | None = None


class Monitor(Protocol):
    """Where a problem's own methods report. Whatever they have reported survives a time limit or Ctrl-C."""

    def check(self) -> None:
        """Call often. Raises, to end the method, once time is up or the user interrupts."""

    def offer(self, solution: Solution) -> bool:
        """Have a design assessed, and kept if it is the best so far. Returns whether it is feasible."""

    def prove_bound(self, loss: float, method: str) -> None:
        """State that no feasible design of the study as stated has a lower loss, and name the method."""

    def prove_infeasible(self, method: str) -> None:
        """State that no design meets the limits, and name the method."""

    def warn(self, message: str) -> None:
        """Add a warning to the result."""

    def solve_linear(self, model: LinearModel) -> Floats | None:
        """The best values found for a side question's model in the time that is left, or None. Nothing is proven."""


class Across(ABC):
    """A study's designs in many draws of its uncertain inputs at once."""

    #: False where each draw is assessed by itself.
    is_quick = True

    @abstractmethod
    def outcomes(self, solution: Solution) -> Outcomes:
        """What `assess` would give in each draw: the loss, and under the same names each limit that it lists.

        A search calls this for thousands of designs, so keep whatever they share.
        """

    def best_on_average(self, monitor: Monitor) -> float | None:
        """Offer the design of least mean loss whose limits hold on average, and return a bound on that loss.

        This is for a kind whose exact method can work on mean figures. Return None where it cannot, or cannot bound.
        """
        return None

    def assured_designs(self, chances: Sequence[float], on_average: bool) -> Iterator[Solution]:
        """For each chance in turn, a good design whose limits all hold in that share of the draws, if one is found.

        Its loss is the mean over the draws if `on_average`, and else that at the stated values.
        """
        return iter(())


class Problem(ABC):
    """The base class of every kind, whose instance is one study.

    The constructor raises `InputError` for whatever the schema cannot check.
    Construction should be cheap: build what only solving needs on first use.
    """

    #: The name that a study gives as its `kind`.
    kind: ClassVar[str]
    #: What it answers, in its users' words. Read it with `question_of`, which makes one up where there is none.
    question: ClassVar[Question | None] = None
    #: The model that declares and checks the study's keys.
    schema: ClassVar[type[StudySchema]] = StudySchema
    #: The optional keys that most studies set. A form shows them beside the required ones, and folds the rest away.
    main_keys: ClassVar[tuple[str, ...]] = ("time_unit",)
    #: Whether the objective is minimised or maximised.
    sense: Literal["min", "max"] = "min"
    #: The objective is a probability to maximise, and assessments give its complement.
    is_probability: bool = False
    #: The methods that `auto` tries for a proof, fastest first.
    proof_order: tuple[Method, ...] = ("exact", "linear")
    #: False where no heuristic could improve on what those methods find, even when they leave a gap.
    worth_searching: bool = True
    #: The most points to score at once. Lower it where points are slow, so that a time limit is kept.
    batch_size: int = 512
    #: The limits are criteria, such as a tolerable risk, so a person is never advised to loosen them.
    firm_limits: ClassVar[bool] = False
    #: The tables whose undeclared columns are probabilities, which their draws must then be too.
    probability_tables: ClassVar[tuple[str, ...]] = ()
    #: The study's ranges, which are set after construction. `study` has the stated values.
    uncertain_inputs: Ranges | None = None

    def __init__(self, study: StudySchema) -> None:
        self.study = study

    @property
    @abstractmethod
    def space(self) -> SearchSpace:
        """The variables. They need not reach dominated designs, but must reach an optimal one."""

    @abstractmethod
    def evaluate(self, points: Floats) -> Scores:
        """Score a batch of points, one to a row."""

    @abstractmethod
    def decode(self, point: Floats) -> Solution:
        """A point as a design in the user's terms."""

    @abstractmethod
    def encode(self, solution: Solution) -> Floats:
        """The point of a design, or of the nearest design that the space reaches."""

    @abstractmethod
    def assess(self, solution: Solution) -> Assessment:
        """Evaluate one design in the plainest way. Every answer passes through here before it is reported.

        Raises `InputError`, with paths inside the solution, if it is not a design of this study.
        """

    def baseline(self) -> Solution | None:
        """Today's design."""
        return self.study.baseline

    def exact(self, monitor: Monitor) -> None:
        """Run the problem's own exact method. It may end with a gap, or raise `UnsupportedError`."""
        raise UnsupportedError("this kind has no exact method")

    def linear(self, monitor: Monitor) -> LinearModel:
        """The linear formulation. While building it, call `monitor.check()`. It may raise `UnsupportedError`."""
        raise UnsupportedError("this kind has no linear formulation")

    def refuses(self, method: Method) -> str | None:
        """Why a method cannot take this study, or None if it can. Must be quick."""
        if method == "exact" and type(self).exact is Problem.exact:
            return "this kind has no exact method"
        if method == "linear" and type(self).linear is Problem.linear:
            return "this kind has no linear formulation"
        return None

    def polish(self, solution: Solution, monitor: Monitor) -> None:  # noqa: B027 (optional)
        """Offer improvements on a design, and any cheap bound. `auto` calls this when it has no proof."""

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """For a study proven infeasible: the limits that conflict, and how far they must move."""
        return iter(())

    def closest(self, monitor: Monitor) -> Iterator[NearMiss]:
        """For a study proven infeasible: designs that come ever closer. The last before time is up is reported."""
        return iter(())

    def shortfall(self, solution: Solution, assessment: Assessment) -> list[str]:
        """What the closest design lacks: a headline, then sentences on what holds it back and what would close it."""
        broken = [limit.name for limit in assessment.constraints if not limit.satisfied]
        return [f"The closest design breaks: {some_of(broken)}."]

    @classmethod
    def of_draw(cls, study: StudySchema, stated: StudySchema) -> "Problem":
        """The problem of one draw from the ranges of `stated`, for a kind that keeps some things as stated."""
        return cls(study)

    def across(self, draws: Draws) -> Across | None:
        """A quick way to assess designs in all these draws, or None to have the study built and assessed for each."""
        return None

    def unpruned(self, draws: Draws) -> "Problem | None":
        """Another problem of this study, whose `space` reaches every design that could be best in or over these draws.

        Only its `space`, `decode` and `encode` are used. With None, this problem's own space is searched over ranges,
        and no bound is taken from it.
        """
        return None

    def objectives(self) -> list[Objective]:
        """The figures that a front may trade against each other. With none, its objective and its limits serve."""
        return []

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff | None:
        """The study under two or three of its `objectives`. A kind that lists any must give this too."""
        return None

    def cautions(self) -> Iterable[Fault]:
        """Cells of the study that are allowed but doubtful. Each becomes a warning, whatever the run finds."""
        return ()

    @classmethod
    def display(cls, study: Mapping[str, Any]) -> Display:
        """What the figures of a stored study's result are. By default, `display(study)` in the kind's `display.py`."""
        module = cls._part("display")
        return module.display(study) if module else Display()

    def design_form(self) -> list[DesignTable]:
        """The tables in which a person enters a design.

        By default, those of `design_form(problem)` in the kind's `design_form.py`, or else a row for each value of
        `some_design()`.
        """
        module = self._part("design_form")
        return module.design_form(self) if module else plain_form(self.some_design())

    def some_design(self) -> Solution:
        """Today's design, or else the one in the middle of the space. It need not meet the limits."""
        today = self.baseline()
        return today or self.decode(self.space.from_unit(np.full((1, self.space.width), 0.5))[0])

    @classmethod
    def pictures(cls, result: ShownResult) -> Iterator[Picture]:
        """The pictures of a result's report. By default, those of `pictures(result)` in the kind's `pictures.py`."""
        module = cls._part("pictures")
        return iter(module.pictures(result) if module else ())

    @classmethod
    def forms(cls, result: ShownResult) -> Iterator[Form]:
        """Pages of the report to sign and file. By default, those of `forms(result)` in the kind's `forms.py`."""
        module = cls._part("forms")
        return iter(module.forms(result) if module else ())

    @classmethod
    def attachments(cls, result: ShownResult) -> Iterator[Attachment]:
        """Files that go with a result. By default, those of `attachments(result)` in the kind's `attachments.py`."""
        module = cls._part("attachments")
        return iter(module.attachments(result) if module else ())

    @classmethod
    def random_study(cls, size: int, rng: np.random.Generator) -> dict[str, Any] | None:
        """The keys of a feasible study of this size, with invented numbers, or None if the kind makes none.

        By default, those of `study(size, rng)` in the kind's `generator.py`.
        """
        module = cls._part("generator")
        return module.study(size, rng) if module else None

    @classmethod
    def table_guide(cls) -> type[TableGuide] | None:
        """Help with one table whose headers are the users' own. By default, `Guide` in the kind's `table_guide.py`."""
        module = cls._part("table_guide")
        return module.Guide if module else None

    @classmethod
    def examples(cls) -> Path | None:
        """A folder that holds a folder with a study.toml for each example. By default, the kind's `examples`."""
        package = cls._package()
        return Path(str(files(package))) / "examples" if package else None

    @classmethod
    def template(cls) -> Path | None:
        """A small study to start one's own from, whose comments say how. By default, the kind's `template.toml`."""
        package = cls._package()
        path = Path(str(files(package))) / "template.toml" if package else None
        return path if path and path.is_file() else None

    @classmethod
    def _package(cls) -> str | None:
        """A kind that is a package of its own has its class in that package's `problem.py`."""
        package, _, module = cls.__module__.rpartition(".")
        return package if package and module == "problem" else None

    @classmethod
    def _part(cls, name: str) -> ModuleType | None:
        package = cls._package()
        return import_module(f"{package}.{name}") if package and find_spec(f"{package}.{name}") else None

    def loss_of(self, assessment: Assessment) -> float:
        if not self.is_probability:
            return assessment.objective if self.sense == "min" else -assessment.objective
        return 1 - assessment.objective if assessment.complement is None else assessment.complement

    def objective_of(self, loss: float) -> float:
        if self.is_probability:
            return 1 - loss
        return loss if self.sense == "min" else -loss


class SideQuestion:
    """A monitor for a side question, such as a study with one limit lifted. It keeps the best design and no proofs."""

    def __init__(self, problem: Problem, clock: Monitor) -> None:
        self._problem, self._clock, self.check = problem, clock, clock.check
        self.best: Assessment | None = None

    def solve_linear(self, model: LinearModel) -> Floats | None:
        return self._clock.solve_linear(model)

    def offer(self, solution: Solution) -> bool:
        found = self._problem.assess(solution)
        if found.feasible and (self.best is None or self._problem.loss_of(found) < self._problem.loss_of(self.best)):
            self.best = found
        return found.feasible

    def prove_bound(self, loss: float, method: str) -> None:
        pass

    def prove_infeasible(self, method: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass


class Restricted:
    """A monitor that passes designs on and drops proofs, for a method that sees only a part of the study."""

    def __init__(self, monitor: Monitor, check: Callable[[], None] | None = None) -> None:
        self.check = check or monitor.check
        self.offer, self.warn, self.solve_linear = monitor.offer, monitor.warn, monitor.solve_linear

    def prove_bound(self, loss: float, method: str) -> None:
        pass

    def prove_infeasible(self, method: str) -> None:
        pass
