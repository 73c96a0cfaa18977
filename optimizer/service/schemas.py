"""What the routes take and give."""

from typing import Any, Literal

from pydantic import Field

from optimizer.results.ground_fields import Grounds
from optimizer.results.warning_topics import WarningTopic
from problems.core.errors import Fault, path_text
from problems.core.schema import Keys, Positive, PositiveCount
from solvers.contract import Settings

JobType = Literal["solve", "evaluate", "sweep", "front", "fit", "compare"]
State = Literal["queued", "running", "done", "failed", "cancelled"]
Assignments = str | list[str] | dict[str, str | list[str]] | None


class SweepKeys(Keys):
    key: str = Field(description="A dotted key of the study.")
    values: list[Any] | str = Field(description="A list, or text such as 159:191.")
    second_key: str | None = Field(None, description="Another key, for a grid.")
    second_values: list[Any] | str | None = Field(None, description="Its values.")


class FrontKeys(Keys):
    objectives: str | list[str] = Field(
        "", description="Two or three, as in reliability, cost. Run with none to list them."
    )
    points: PositiveCount | None = Field(None, description="How many to prove, if not the whole front. Default 50.")


class FitKeys(Keys):
    records: list[dict[str, Any]] | str | None = Field(None, description="Rows, or an upload; default the one left.")
    model: str | None = Field(None, description="Fit only this one, such as weibull. Default: rank them all.")
    shape: float | None = Field(None, description="A known Weibull shape. Only the scale is then fitted (Weibayes).")
    conditions: list[str] = Field(default_factory=list, description="Columns whose effect to fit, such as load.")
    time_unit: str | None = Field(None, description="The unit of the fitted times. For work orders: hour.")
    start: str | None = Field(None, description="Work orders: the date on which every component was new.")
    end: str | None = Field(None, description="Work orders: the date on which observation ended, or last-order.")
    column: Assignments = Field(None, description="The header to read as each column, as in date=Done on; unit=Tag.")
    code: Assignments = Field(None, description="What codes mean, as in failure=PM01,PM03; preventive=PM02.")
    where: Assignments = Field(None, description="The rows to keep, as in Site=North,South.")
    exclude: Assignments = Field(None, description="The rows to drop, as in Action=Inspect.")
    failures: str | list[dict[str, Any]] | None = Field(None, description="The upload that is a log of failures.")
    observed_from: str | None = Field(None, description="The date from which failures were recorded.")
    assets: str | list[dict[str, Any]] | None = Field(None, description="The upload that lists the machines.")
    usage: float | None = Field(None, description="How far the meter advances in one time unit.")
    ignore_columns: list[str] = Field(default_factory=list, description="Columns to leave unread.")
    encoding: str | None = Field(None, description="The code page of a file that is not Unicode.")
    decimal: str | None = Field(None, description="A point or a comma, where the numbers leave it open.")
    date_order: str | None = Field(None, description="dmy or mdy, where the dates leave it open.")


class ComparedSolver(Keys):
    name: str
    label: str | None = None
    options: dict[str, Any] = Field(default_factory=dict, description="A list of values expands into a grid.")


class CompareKeys(Keys):
    studies: list[Any] = Field(default_factory=list, max_length=1000, description="Studies, or names of examples.")
    suites: list[str] = Field(default_factory=list, description="Names of suites.")
    solvers: list[Any] | None = Field(None, description="Names, or groups of name, label and options.")
    objectives: list[str] | None = Field(
        None, description="Two or three objectives, to compare fronts. The solvers are then such as nsga2 and mopso."
    )
    seeds: PositiveCount | None = Field(None, le=10_000, description="The runs of each solver on each study.")
    evaluations: PositiveCount | None = Field(None, description="The budget of each run.")
    time_limit: Positive | None = Field(None, description="Seconds for each run.")
    success_gap: float | None = Field(None, ge=0, description="A run this near to the reference is a success.")


class Reading(Keys):
    """What a check found in a study's files. Send it back as it came."""

    warning_topics: list[WarningTopic] = Field(default_factory=list, description="The topic of each of the warnings.")
    grounds: Grounds = Field(default_factory=Grounds, description="The files, and the inputs that records gave.")
    study_sha256: str = Field(description="Of the study as it was checked, which shows whether it was edited since.")


class Submission(Keys):
    """A job. Its type is whichever of `sweep`, `front`, `fit`, `compare` and `evaluate` is given, or else a solve."""

    study: Any = Field(None, description="A study's keys, an example's name or an upload's; default the uploaded one.")
    solver: Settings = Field(default_factory=Settings, description="Overrides the study's own solver table.")
    evaluate: Any = Field(None, description="A solution to assess, or true for the baseline.")
    sweep: SweepKeys | None = None
    front: FrontKeys | None = None
    fit: FitKeys | None = None
    compare: CompareKeys | None = None
    saved: str | None = Field(None, description="An upload that ramsopt saved as JSON. It becomes the job's result.")
    warnings: list[str] = Field(
        default_factory=list,
        max_length=10_000,
        description="Warnings from reading the study's files, which a check puts here so that the result keeps them.",
    )
    reading: Reading | None = Field(None, description="What a check found in the study's files, for the result.")


class Accepted(Keys):
    id: str
    state: State


class JobSummary(Keys):
    id: str
    type: JobType
    name: str
    kind: str | None
    state: State
    created: str
    started: str | None
    finished: str | None
    attempts: int = Field(description="How often it has been started.")
    progress: dict[str, Any] | None = Field(description="The best objective so far, and how far the job has come.")
    error: str | None = Field(description="Why it failed, or what holds it up.")


class Job(JobSummary):
    result: dict[str, Any] | None = Field(description="The result, sweep, front, fit or comparison, as it is saved.")


class JobPage(Keys):
    jobs: list[JobSummary]
    total: int
    limit: int
    offset: int


class ErrorItem(Keys):
    loc: list[str | int] = Field(description="The keys and 0-based rows that lead to it in the submission.")
    msg: str
    place: str
    cause: str
    fix: str
    code: str = Field("invalid", description="What kind of fault it is, such as unknown_key or out_of_range.")


def error_item(fault: Fault) -> dict[str, Any]:
    place = fault.place or path_text(fault.path)
    words = {"msg": str(fault), "place": place, "cause": fault.cause, "fix": fault.fix}
    return {"loc": list(fault.path), **words, "code": fault.code}


class Errors(Keys):
    detail: list[ErrorItem]
