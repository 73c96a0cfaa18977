import math

import numpy as np
import pytest

import optimizer
from optimizer import figures
from problems.drawing.canvas import figure_bytes


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_curves_are_the_closed_forms_with_the_optimum_marked():
    life = {"name": "Seal", "distribution": "weibull", "shape": 2, "scale": 100, "pm_cost": 1, "failure_cost": 4}
    drawn = figures(
        optimizer.solve({"kind": "pm-interval", "objective": "cost", "policy": "minimal-repair", "components": [life]})
    )
    reliability, cost = (lines(drawn[name].axes[0]) for name in ("reliability", "cost"))
    age, chance = reliability["curve"].T
    assert chance == pytest.approx(np.exp(-((age / 100) ** 2)))
    assert cost["curve"][:, 1] == pytest.approx(8760 * (1 / age + 4 * age / 100**2))
    assert reliability["chosen"][0] == pytest.approx([50, math.exp(-0.25)])
    assert cost["chosen"][0] == pytest.approx([50, 8760 * 0.04])


@pytest.mark.parametrize("policy", ["age", "block"])
@pytest.mark.parametrize("objective", ["cost", "downtime"])
def test_the_mark_is_the_lowest_point_of_its_curve(policy, objective):
    life = {"name": "Seal", "distribution": "lognormal", "mu": 5, "sigma": 0.3}
    prices = {"pm_cost": 1, "failure_cost": 9, "pm_time": 1, "repair_time": 5}
    study = {"kind": "pm-interval", "objective": objective, "policy": policy, "components": [life], **prices}
    drawn = lines(figures(optimizer.solve(study))[objective].axes[0])
    assert drawn["chosen"][0] == pytest.approx(drawn["curve"][drawn["curve"][:, 1].argmin()], rel=0.02)


def test_the_calendar_marks_each_job():
    result = optimizer.solve("pump-house-plan")
    axes = figures(result)["calendar"].axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    marked = {(x, names[int(y)]) for x, y in axes.collections[0].get_offsets().tolist()}
    assert marked == {(row["shutdown"], name) for row in result.metrics["calendar"] for name in row["components"]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "table"), [("pm-plan", "components"), ("availability", "subsystems")])
def test_500_long_names_stay_on_a_page(kind, table):
    study = optimizer.generate(kind, 500)
    study = {key: value for key, value in study.items() if key not in ("baseline", "tune", "upgrades", "budget")}
    study[table] = [row | {"name": f"{'Long name ' * 20}{at}"} for at, row in enumerate(study[table])]
    drawn = figures(optimizer.solve(study, time_limit=5))
    assert len(drawn) >= 2
    for figure in drawn.values():
        figure_bytes(figure)
        assert figure.get_figheight() < 9
        assert all(axes.get_position().width * figure.get_figwidth() > 1.3 for axes in figure.axes)


def test_the_state_diagram_and_heat_maps_hold_the_closed_form():
    subsystems = [{"name": name, "failure_rate": rate, "repair_rate": 1} for name, rate in (("A", 0.1), ("B", 0.15))]
    drawn = figures(optimizer.solve({"kind": "availability", "subsystems": subsystems}))
    words = [text.get_text() for text in drawn["state_diagram"].axes[0].texts]
    assert sorted(words) == sorted(
        ["all good\np = 0.8", "A failed\np = 0.08", "B failed\np = 0.12", "0.1", "0.15", "1", "1"]
    )
    axes = drawn["heat_maps"].axes[0]
    failure, repair = (
        [float(t.get_text()) for t in ticks] for ticks in (axes.get_yticklabels(), axes.get_xticklabels())
    )
    assert (axes.get_title(), failure[-1], repair[0]) == ("B", 0.6, 0.25)
    corner = next(text for text in axes.texts if text.get_position() == (0, 4))
    assert float(corner.get_text()) == pytest.approx(100 / (1 + 0.1 + 0.6 / 0.25), abs=1e-3)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "normal", "exponential"])
def test_a_fit_is_straight_on_its_own_paper(model):
    lives = np.random.default_rng(0).weibull(3, 50) * 100
    axes = figures(optimizer.fit([{"time": life} for life in lives.tolist()], model))["probability"].axes[0]
    age, height = lines(axes)["fit"].T
    assert np.corrcoef(age if model == "normal" else np.log(age), height)[0, 1] == pytest.approx(1, abs=1e-9)
    assert lines(axes)["records"][:, 0] == pytest.approx(np.sort(lives))


def test_a_sweep_tells_proven_points_from_others():
    drawn = lines(figures(optimizer.sweep("fyffe", "limits.weight", [1, 191], workers=0))["trade_off"].axes[0])
    assert drawn["Proven optimal"].tolist() == [[191, pytest.approx(0.986811, abs=1e-6)]]
    assert drawn["Infeasible"][0, 0] == 1
    searched = optimizer.sweep("fyffe", "mixing", [True, False], "ga", evaluations=3000, workers=0)
    assert "Proven optimal" not in lines(figures(searched)["trade_off"].axes[0])
