"""From the layers chosen for a scenario to a study of their order."""

import warnings
from os import PathLike
from typing import Any

from optimizer.results.result import Result
from optimizer.study import Study
from problems.core.errors import Fault, InputError, some_of, unknown


def hand_over(result: Result | str | PathLike[str], scenario: str, **keys: Any) -> Study:
    """A `layer-order` study of the layers that a `layer-selection` result credits in one scenario.

    The layers take their credited PFDs, and their options' `response_time` and `man_hours`. The event's frequency is
    the scenario's, times its modifier.

    Args:
        result: A solved `layer-selection` result, or the path at which it was saved.
        scenario: The name of one of its scenarios.
        **keys: Keys of the new study, such as its costs. They replace those handed over. `delay_cost` is 1 by default.

    Returns:
        The study, with the layers in the order of the result's credits as its baseline.

    Raises:
        InputError: If the result cannot be read or holds no choice of layers, the scenario is unknown or has no
            credited layer, or `keys` do not make a valid study.

    Warns:
        UserWarning: If a layer has no `response_time`, which is then 0.

    Example:
        >>> from optimizer import solve
        >>> hand_over(solve("boiler-lopa"), "Feed pump trips", delay_cost=5000).kind
        'layer-order'
    """
    if not isinstance(result, Result):
        result = Result.load(result)
    if result.kind != "layer-selection" or result.solution is None:
        raise InputError(Fault(("result",), "it holds no choice of layers", "Give a solved layer-selection result."))
    scenarios = {row["scenario"]: row for row in result.metrics["scenarios"]}
    if scenario not in scenarios:
        raise InputError(unknown(("scenario",), "scenario", scenario, scenarios))
    credits = [row for row in result.metrics["credits"] if row["scenario"] == scenario and row["credited_pfd"] < 1]
    if not credits:
        raise InputError(Fault(("scenario",), f"no layer is credited in {scenario!r}", "Choose another scenario."))
    options = {(row["layer"], row["name"]): row for row in result.study["options"]}
    chosen = [options[row["layer"], row["option"]] for row in credits]
    untimed = [row["layer"] for row in chosen if row.get("response_time") is None]
    if untimed:
        warnings.warn(f"No response_time is given for {some_of(untimed)}, so it is 0 until you set it.", stacklevel=2)
    layers = [
        {
            "name": option["layer"],
            "pfd": credit["credited_pfd"],
            "response_time": option.get("response_time") or 0.0,
            "man_hours": option.get("man_hours") or 0.0,
        }
        for option, credit in zip(chosen, credits, strict=True)
    ]
    study = {
        "kind": "layer-order",
        "name": scenario,
        "time_unit": result.study.get("time_unit", "hour"),
        "event_frequency": scenarios[scenario]["frequency"] * scenarios[scenario]["modifier"],
        "delay_cost": 1,
        "layers": layers,
        "baseline": {"order": [layer["name"] for layer in layers]},
    }
    return Study(study | keys)
