"""Warnings keep their topics wherever a document goes, and are grouped and ranked with none lost."""

import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ramsopt
from optimizer.results.warnings import group_warnings
from problems.core.errors import InputError
from problems.core.topics import Topic, names_in, topic_of

LIVES = [{"component": "Seal", "time": time, "colour": "red"} for time in (10, 25, 31, 47)]
LIVES += [{"component": "Fan", "time": 12, "colour": "red"}]


@pytest.fixture(scope="module")
def fit():
    return ramsopt.fit(LIVES, "weibull")


def topics(document):
    return [(topic_of(warning), names_in(warning)) for warning in document.warnings]


def test_141_warnings_of_an_old_document_are_one_group_with_their_names():
    names = [f"Pump {number}" for number in range(100)] + [f"Main seal {'x' * size}y" for size in range(41)]
    texts = [
        f"{name} is left out: a fit needs 3 lives that end in failure, and it has {at % 3}."
        for at, name in enumerate(names)
    ]
    (group,) = group_warnings(texts)
    assert group.could_change_decision
    assert (group.lines, group.names) == (tuple(texts), tuple(names))
    assert group.title.startswith(f"{texts[0]} 140 more like it: Pump 1, Pump 2, ")


def test_warnings_that_say_different_things_stay_apart():
    texts = [
        "a.csv, column pfd: ignored, since it has no header.",
        "a.csv, column pfd: read as a percentage, since its largest value is 40.",
        "No design uses 'A'.",
        "No state has capacity 0, so the system is never down.",
    ]
    assert [group.title for group in group_warnings(texts)] == texts


def test_the_topic_ranks_a_warning_and_its_words_do_not():
    note, text = Topic.NOTE.warning("The result DIFFERS."), "Nothing to see."
    groups = group_warnings([note, text, Topic.FEW_FAILURES.warning("B."), Topic.UNVERIFIED.warning("A.")])
    assert [(group.title, group.could_change_decision) for group in groups] == [
        ("A.", True),
        ("B.", True),
        (text, True),
        (note, False),
    ]


WORDS = st.lists(st.sampled_from(["a", "b", "7", "'q'", "the life of it is short", "", '"']), max_size=6).map(" ".join)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(WORDS, st.sampled_from([Topic.NOTE, Topic.MISREAD, Topic.UNRANKED])), max_size=12))
def test_no_warning_is_lost_and_none_that_matters_is_among_the_notes(pairs):
    groups = group_warnings([topic.warning(text) for text, topic in pairs])
    found = [(line, group.heading) for group in groups for line in group.lines]
    assert sorted(found) == sorted({(text, topic.value) for text, topic in pairs})
    matters = [group.could_change_decision for group in groups]
    assert matters == sorted(matters, reverse=True)
    assert matters == [group.heading != Topic.NOTE.value for group in groups]


def test_topics_survive_json_and_pickling(fit):
    assert topics(fit) == [(Topic.UNREAD, ()), (Topic.FEW_FAILURES, ("Fan",)), (Topic.FEW_FAILURES, ("Seal",))]
    stored = json.loads(fit.to_json())
    assert stored["warnings"] == fit.warnings
    assert topics(ramsopt.Fit.from_dict(stored)) == topics(pickle.loads(pickle.dumps(fit))) == topics(fit)


def test_topics_that_cannot_be_trusted_rank_nothing_as_minor(fit):
    stored = fit.to_dict() | {"warning_topics": [{"topic": "note"}] * 3}
    for change in ({"warnings": ["New.", *fit.warnings]}, {"warning_topics": [{"topic": "later"}] * 3}):
        assert {topic for topic, _ in topics(ramsopt.Fit.from_dict(stored | change))} == {Topic.UNRANKED}
    with pytest.raises(InputError, match="warning_topics"):
        ramsopt.Fit.from_dict(stored | {"warning_topics": "note"})


def test_a_sweep_keeps_the_topics_of_its_results():
    layers = [{"name": name, "pfd": 1e-3, "response_time": 1} for name in "AB"]
    found = ramsopt.sweep({"kind": "layer-order", "layers": layers}, "layers.A.pfd", [0.5, 1e-9], workers=0)
    assert found.warnings[0].startswith("at layers.A.pfd = 1e-09: ")
    assert topics(ramsopt.Sweep.from_dict(json.loads(found.to_json()))) == [(Topic.CREDIT, ())]
