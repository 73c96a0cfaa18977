"""A sweep over two keys, against solving each pair."""

import json

import pytest
from typer.testing import CliRunner

from optimizer import InputError, Study, Sweep, figures, solve, sweep
from optimizer.cli import app

ROWS = [{"subsystem": name, "name": "x", "reliability": 0.8, "cost": cost} for name, cost in (("A", 1), ("B", 2))]
STUDY = {"kind": "redundancy", "max_units": 3, "limits": {"cost": 9}, "components": ROWS}


def test_every_pair_is_solved_saved_and_drawn(tmp_path):
    grid = sweep(STUDY, ("limits.cost", "max_units"), [range(2, 9, 3), [1, 3]], workers=0)
    assert grid.values == [[cost, units] for cost in (2, 5, 8) for units in (1, 3)]
    for value, result in zip(grid.values, grid.results, strict=True):
        alone = solve(Study(STUDY).with_values(grid.by_key(value)))
        assert (result.status, result.objective) == (alone.status, alone.objective)
    grid.save(tmp_path / "grid.json")
    assert Sweep.load(tmp_path / "grid.json") == grid
    cells = [text.get_text() for text in figures(grid)["trade_off"].axes[0].texts]
    assert cells == ["infeasible", "infeasible", "0.64", "0.7936", "0.64", "0.9523"]


def test_the_command_takes_over_twice(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(STUDY))
    words = ["sweep", str(tmp_path / "s.json"), "--over", "limits.cost=5,8", "--over", "max_units=1:2", "--json"]
    found = json.loads(CliRunner().invoke(app, [*words, "--workers", "0"]).stdout)
    assert found["keys"] == ["limits.cost", "max_units"]
    assert [(point["first"], point["second"]) for point in found["points"]] == [(5, 1), (5, 2), (8, 1), (8, 2)]


@pytest.mark.parametrize(
    ("keys", "values", "words"),
    [
        (["limits.cost", "max_units"], [5, 8], "no list of values"),
        (["limits.cost", "max_units"], [[5, 8]], "1 lists of values"),
        (["max_units", "max_units"], [[1], [2]], "both keys are the same"),
        (["a", "b", "c"], [[1], [2], [3]], "one key or two"),
        (["limits.cost", "max_units"], [range(40), range(1, 40)], "too many"),
        ("max_units", 3, "no list of values"),
    ],
)
def test_a_malformed_grid_is_refused(keys, values, words):
    with pytest.raises(InputError, match=words):
        sweep(STUDY, keys, values)
