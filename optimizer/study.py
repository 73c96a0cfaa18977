"""A study: one decision, described and validated."""

import json
import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.catalogue import STUDY_FILE, example_paths
from optimizer.reading.documents import native, read_document, toml_text
from optimizer.reading.lone_tables import TEXT_ENDINGS, text_draft
from optimizer.reading.memory import collector_paused
from optimizer.reading.places import Places
from optimizer.reading.sources import shown_path, source_of
from optimizer.reading.studies import TREE_ENDING, Draft
from optimizer.reading.study_sheets import workbook_draft
from optimizer.reading.text import refusal
from optimizer.reading.workbooks import is_workbook, table_file
from optimizer.results.cautions import caution_lines
from optimizer.results.fields import ColumnReading
from problems.core.contract import Problem
from problems.core.errors import refuse, suggest
from problems.core.files import write_atomically
from problems.core.ranges.building import at_stated_values, problem_of
from problems.core.schema import StudySchema
from problems.core.topics import Topic
from solvers.contract import Settings


class Study:
    """The keys of a study file, from a mapping or keywords. It is validated when made, and never changes.

    A table is a list of dicts, a DataFrame or the path of a CSV or xlsx file.
    """

    def __init__(self, keys: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        self._adopt(Draft(native({**(keys or {}), **more}), Path(), Places()))

    def _adopt(self, draft: Draft) -> None:
        with collector_paused():
            draft, faults = draft.with_tables()
            if draft.names_demands():
                from optimizer.demands.studies import with_demands  # loads SciPy

                refuse(draft.places.locate(faults))
                with draft.places.locating():
                    draft = with_demands(draft)
            elif draft.names_records():
                from optimizer.fitting.named_rows import with_fitted_lives  # loads SciPy

                refuse(draft.places.locate(faults))
                with draft.places.locating():
                    draft = with_fitted_lives(draft)
            problem, self._settings = draft.validated(faults)
        self._draft = draft
        self._kind, self._schema = type(at_stated_values(problem)), problem.study
        self._ranges = problem.uncertain_inputs

    @property
    def kind(self) -> str:
        """The kind of problem, such as `pm-interval`."""
        return self._schema.kind

    @property
    def name(self) -> str:
        """The study's title."""
        return self._schema.name

    @property
    def settings(self) -> Settings:
        """The `solver` table, with its defaults."""
        return self._settings

    @property
    def warnings(self) -> list[str]:
        """What was ignored in reading the tables, then the cells that its kind finds doubtful."""
        return [*reading_warnings(self), *caution_lines(self.problem().cautions(), self._draft.places.locate)]

    @property
    def columns(self) -> list[ColumnReading]:
        """How each column of its tables was understood."""
        return [column for table in self._draft.places.tables.values() for column in table.columns]

    def problem(self) -> Problem:
        """A new Problem, so that no run depends on what an earlier one left behind."""
        return problem_of(self._kind, self._schema, self._ranges)

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with dotted keys set, such as {"limits.weight": 170}. None removes a key."""
        return study_of(self._draft.with_values(values, "override"))

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as JSON data with the tables inline."""
        keys = self._schema.model_dump(mode="json", by_alias=True, exclude_unset=True)
        keys = self._ranges.given_keys(keys) if self._ranges else keys
        solver = self._settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        return keys | ({"solver": solver} if solver else {})

    def save(self, path: str | PathLike[str]) -> None:
        """Write one .toml, .json or .xlsx file that holds the tables too."""
        file, keys = Path(path), self.to_dict()
        if file.suffix.lower() == ".xlsx":
            from optimizer.study_workbook import study_workbook

            write_atomically(file, study_workbook(keys))
            return
        if file.suffix.lower() not in (".toml", ".json"):
            raise refusal(file, "a study is saved as TOML, JSON or xlsx", "End the name in .toml, .json or .xlsx.")
        text = toml_text(keys) if file.suffix.lower() == ".toml" else json.dumps(keys, indent=2) + "\n"
        write_atomically(file, text.encode())

    def __eq__(self, other: object) -> bool:
        # The components that records left out decide nothing.
        return isinstance(other, Study) and self.to_dict() | {"left_out": []} == other.to_dict() | {"left_out": []}

    def __repr__(self) -> str:
        return f"<Study {self.kind} {self.name!r}>"


StudyLike = Study | StudySchema | Mapping[str, Any] | str | PathLike[str]


def load_study(source: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read a TOML, JSON or xlsx study, a folder's study.toml, a worksheet, an Open-PSA tree or an example.

    Args:
        source: The file, the folder or the example's name.
        overrides: New values by dotted key, such as {"limits.cost": 120}.
    """
    return study_of(read_draft(source).with_values(overrides or {}, "override"))


def read_draft(source: str | PathLike[str]) -> Draft:
    path = _find(source)
    file, sheet = table_file(str(path))
    if is_workbook(path):
        return workbook_draft(path)
    if is_workbook(Path(file)):
        return workbook_draft(Path(file), sheet)
    worksheet = text_draft(path) if path.suffix.lower() in TEXT_ENDINGS else None
    if worksheet:
        return worksheet
    places = Places(shown_path(path), file=str(path))
    if path.suffix.lower() == TREE_ENDING:
        return Draft({"kind": "redundancy", "fault_tree": path.name}, path.parent, places)
    with places.locating():
        keys = native(read_document(path, warnings=places.warnings))
    places.origin = source_of(path)
    return Draft(keys, path.parent, places)


def study_of(draft: Draft) -> Study:
    study = Study.__new__(Study)
    study._adopt(draft)
    return study


def draft_of(study: Study) -> Draft:
    return study._draft


def reading_warnings(study: Study) -> list[str]:
    """What only the study's files could show. Unlike its kind's cautions, it cannot be found again from its keys."""
    places = study._draft.places
    of_tables = [warning for table in places.tables.values() for warning in table.warnings]
    return Topic.MISREAD.warnings([*places.warnings, *of_tables])


def as_study(study: StudyLike) -> Study:
    if isinstance(study, Study):
        return study
    if isinstance(study, StudySchema):
        # Only the keys that were given: a default written out could clash with the key that replaces it.
        return Study(study.model_dump(mode="json", by_alias=True, exclude_unset=True))
    return Study(study) if isinstance(study, Mapping) else load_study(study)


def _find(source: str | PathLike[str]) -> Path:
    """The user's own file or folder comes before an example of the same name."""
    path = Path(source)
    # Unlike Path's methods, these two take a name that is too long as absent.
    if os.path.isfile(path / STUDY_FILE):  # noqa: PTH113
        return path / STUDY_FILE
    if os.path.isfile(path):  # noqa: PTH113
        return path
    examples = example_paths()
    if str(source) in examples:
        return examples[str(source)]
    if path.suffix or len(path.parts) > 1:
        return path
    raise refusal(source, "there is no such study file or example", suggest(source, examples), "no_such_file")
