"""What a check learnt from a study's files, carried in its request so that the result of the inline study keeps it."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from optimizer.results.ground_fields import Grounds
from optimizer.results.warning_topics import stored_topics, with_topics
from optimizer.service.schemas import Reading
from optimizer.study import Study, draft_of, reading_warnings
from problems.core.topics import Topic


def take_over(study: Study, warnings: Sequence[str], reading: Reading | None) -> None:
    """Give an inline study what an earlier check found in its files."""
    places, known = draft_of(study).places, reading_warnings(study)
    topics = reading.warning_topics if reading else []
    # A client may add warnings of its own after those of the check.
    ranked = with_topics(warnings[: len(topics)], topics) + Topic.UNRANKED.warnings(warnings[len(topics) :])
    places.warnings[:0] = [warning for warning in ranked if warning not in known]
    if reading is None:
        return
    earlier = reading.grounds
    places.earlier_sources = earlier.sources
    if reading.study_sha256 != _digest(study):
        # Any figure may have been typed over, so none is called fitted on the word of the earlier check.
        places.edited = bool(earlier.sources)
    elif not places.origins:
        places.origins, places.records, places.edited = earlier.inputs, earlier.records, earlier.edited


def to_carry(study: Study) -> dict[str, Any]:
    """The keys `warnings` and `reading` of a request.

    A kind's cautions are not carried along: they are found afresh, so one goes when its cell is mended.
    """
    places, warnings = draft_of(study).places, reading_warnings(study)
    keys: dict[str, Any] = {"warnings": warnings} if warnings else {}
    grounds = Grounds(sources=places.sources(), records=places.records, inputs=places.origins, edited=places.edited)
    if warnings or grounds.sources:
        reading = Reading(warning_topics=stored_topics(warnings), grounds=grounds, study_sha256=_digest(study))
        keys["reading"] = reading.model_dump(mode="json", exclude_defaults=True)
    return keys


def _digest(study: Study) -> str:
    """Of the study's inputs. A browser writes 1.0 as 1, so every number is taken as a float."""
    keys = {key: value for key, value in study.to_dict().items() if key != "solver"}
    as_floats = json.loads(json.dumps(keys), parse_int=float)
    return hashlib.sha256(json.dumps(as_floats, sort_keys=True).encode()).hexdigest()
