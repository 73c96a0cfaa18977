"""What lets an editor know the solution and the metrics of a result whose study was given as its kind's class."""

from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from optimizer.results.result import Result

Design_co = TypeVar("Design_co", covariant=True)
Metrics_co = TypeVar("Metrics_co", covariant=True)


class TypedStudy(Protocol[Design_co, Metrics_co]):
    """The study of a kind that declares its result's types."""

    @classmethod
    def result_types(cls) -> tuple[type[Design_co], type[Metrics_co]]: ...


if TYPE_CHECKING:

    class TypedResult(Result, Generic[Design_co, Metrics_co]):
        """Only a type checker sees this class. The result itself is a plain `Result`, with dicts in these fields."""

        solution: Design_co | None  # type: ignore[assignment]
        metrics: Metrics_co  # type: ignore[assignment]
