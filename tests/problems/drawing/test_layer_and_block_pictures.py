import itertools
from importlib import import_module

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimizer
from optimizer.catalogue import example_paths
from problems.drawing.block_diagram import block_diagram, series_of
from problems.drawing.blocks import Block
from problems.drawing.canvas import figure_bytes


def drawn(result):
    module = import_module(f"problems.kinds.{result.kind.replace('-', '_')}.pictures")
    return {picture.name: picture for picture in module.pictures(result)}


def example(name):
    result = optimizer.solve(example_paths()[name].parent / "study.toml")
    return result, drawn(result)


def texts(picture):
    return [text.get_text() for text in picture.figure.axes[0].texts]


def series(picture):
    return {line.get_label(): line for line in picture.figure.axes[0].lines}


def assert_tidy(picture):
    """Boxes lie on the page, and none covers another."""
    width, height = picture.figure.get_size_inches()
    assert height < 9
    boxes = [patch.get_bbox() for patch in picture.figure.axes[0].patches if hasattr(patch, "get_bbox")]
    assert all(0 <= box.x0 < box.x1 <= width and 0 <= box.y0 < box.y1 <= height for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_event_tree_shows_each_outcome():
    layers = [{"name": "A", "pfd": 0.1, "response_time": 1}, {"name": "$x$", "pfd": 0.2, "response_time": 9}]
    study = {"kind": "layer-order", "layers": layers, "delay_cost": 10, "consequence_cost": 500}
    words = " | ".join(texts(drawn(optimizer.solve(study))["event_tree"]))
    assert "works 0.9 | fails 0.1 | 1. A | 0.9 | 10 | 9 |" in words
    assert r"2. \$x\$ | 0.08 | 100 | 8 | All layers fail | 0.02 | 600 | 12 | Total | 29" in words


def test_event_tree_merges_late_layers():
    layers = [{"name": f"L{n}", "pfd": 0.9, "response_time": 1} for n in range(30)]
    study = {"kind": "layer-order", "layers": layers, "delay_cost": 1, "consequence_cost": 500}
    words = texts(drawn(optimizer.solve(study))["event_tree"])
    at = next(place for place, word in enumerate(words) if word.startswith("13+. "))
    probability, cost, expected = map(float, words[at + 1 : at + 4])
    assert probability == pytest.approx(0.9**12 - 0.9**30, rel=1e-3)
    assert probability * cost == pytest.approx(expected, rel=2e-3)


def test_scenarios_are_marked_at_their_frequencies():
    result, pictures = example("boiler-lopa")
    marks = {label: list(line.get_xdata()) for label, line in series(pictures["scenarios"]).items()}
    rows, today = (each.metrics["scenarios"] + each.metrics["consequences"] for each in (result, result.baseline))
    unmitigated = [row["frequency"] * row["modifier"] for row in result.metrics["scenarios"]]
    assert marks == {
        "Unmitigated": [*unmitigated, pytest.approx(sum(unmitigated[:3]))],
        "Today": [row["mitigated_frequency"] for row in today],
        "This design": [row["mitigated_frequency"] for row in rows],
        "Tolerable": [row["tolerable_frequency"] for row in rows],
    }


def test_infeasible_study_is_drawn_with_its_closest_design_or_as_it_stands():
    study = example("boiler-lopa")[0].study
    study["scenarios"][0]["tolerable_frequency"] = 1e-12
    result = optimizer.solve(study)
    assert result.status == "infeasible"
    assert set(series(drawn(result)["scenarios"])) == {"Unmitigated", "Today", "Closest design", "Tolerable"}
    result = result.model_copy(update={"closest": None})
    assert set(series(drawn(result)["scenarios"])) == {"Unmitigated", "Today", "Tolerable"}


def test_cold_spares_and_importance():
    result, pictures = example("standby")
    rows = result.metrics["subsystems"]
    spares = sum(
        sum(result.solution["units"][row["subsystem"]].values()) - 1 for row in rows if row["strategy"] == "cold"
    )
    assert sum(box.get_linestyle() == "dashed" for box in pictures["block_diagram"].figure.axes[0].patches) == spares
    bars = [bar.get_width() for bar in pictures["importance"].figure.axes[0].patches]
    assert bars == sorted((row["fussell_vesely"] for row in rows), reverse=True)
    assert drawn(result.model_copy(update={"solution": None, "metrics": {}})) == {}


def test_reliability_redundancy_draws_every_unit():
    result, pictures = example("rrap-series")
    assert sum(word.startswith("r 0.") for word in texts(pictures["block_diagram"])) == sum(
        result.solution["counts"].values()
    )


def test_availability_by_demand():
    result, pictures = example("capacity")
    points = series(pictures["demand_levels"])["At this demand"].get_xydata().tolist()
    assert points == sorted([row["level"], row["availability"]] for row in result.metrics["levels"])


def test_cost_lines_cross_at_the_flip_point():
    result, pictures = example("feed-water")
    lines = pictures["trip_cost"].figure.axes[0].lines
    at, total = lines[-1].get_xydata()[0]
    assert at == result.metrics["flip_down_trip_cost"]
    for line in lines[:2]:
        (_, start), (end, finish) = line.get_xydata()
        assert start + (finish - start) * at / end == pytest.approx(total)


def test_large_diagram_keeps_the_most_important():
    blocks = [Block(f"B{n}", units=(("A", 3),), importance=n) for n in range(500)]
    picture = block_diagram(series_of([block.name for block in blocks]), blocks, "")
    shown = [word for word in texts(picture) if word.startswith("B")]
    assert shown == [f"B{n}" for n in range(500 - len(shown), 500)]
    assert f"{len(shown)} of 500" in picture.caption
    assert f"{500 - len(shown)} more\nin series" in texts(picture)
    assert_tidy(picture)


NAMES = ["=1+1", r"$\bad{$", "<script>", "پمپ", "x" * 80]
BLOCKS = [Block(name, "R 0.9") for name in NAMES]
TREES = st.recursive(
    st.sampled_from(NAMES),
    lambda parts: st.fixed_dictionaries(
        {
            "gate": st.sampled_from(["series", "parallel", "vote"]),
            "needed": st.just(1),
            "parts": st.lists(parts, min_size=1, max_size=7),
        }
    ),
    max_leaves=40,
)


@settings(max_examples=25, deadline=None)
@given(TREES)
def test_any_structure_is_tidy(tree):
    assert_tidy(block_diagram(tree, BLOCKS, ""))


@settings(max_examples=20, deadline=None)
@given(
    st.lists(st.tuples(*[st.sampled_from("stabcdef")] * 2, st.sampled_from([None, *NAMES]), st.booleans()), max_size=14)
)
def test_any_network_is_tidy(links):
    edges = [
        dict(zip(("from", "to", "block", "directed"), link, strict=True)) for link in [("s", "t", None, False), *links]
    ]
    assert_tidy(block_diagram({"edges": edges, "source": "s", "sink": "t"}, BLOCKS, ""))


def test_deep_nesting_shows_the_outer_blocks():
    tree = NAMES[0]
    for depth in range(100):
        tree = {"gate": ("series", "parallel")[depth % 2], "needed": 1, "parts": [tree, "<script>"]}
    picture = block_diagram(tree, BLOCKS, "")
    assert "<script>" in texts(picture)
    assert "nested too deeply" in picture.caption
    assert_tidy(picture)


def test_names_stay_text():
    assert b"<script>" not in figure_bytes(block_diagram(series_of(NAMES), BLOCKS, "").figure, "svg")
