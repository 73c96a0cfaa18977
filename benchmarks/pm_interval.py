"""Cost-optimal replacement ages, beside RePyability and relife."""

import json
import sys
import warnings
from typing import Any

import numpy as np
from scipy import integrate, optimize

from benchmarks.record import Figure, in_child, timed, write_page
from optimizer import solve
from optimizer.generators import generate

PEER_COMPONENTS = 200

METHOD = f"""
Seeded Weibull components of shape 1.5 to 5, with no targets. Our time runs from the study as Python data to the whole
result: validation, the proof and every metric. Each size runs in its own process after a one-component warm-up
(median of three). The peers are timed on the first {PEER_COMPONENTS} components, and compute the age alone. The
reference solves the first-order condition by adaptive quadrature and Brent's method, and an error is the
largest relative one.
"""


def study(size: int) -> dict[str, Any]:
    keys = generate("pm-interval", size)
    for row in keys["components"]:
        row.pop("target_reliability", None)
    return keys


def reference(row: dict[str, Any]) -> float:
    shape, ratio = row["shape"], row["pm_cost"] / (row["failure_cost"] - row["pm_cost"])

    def slope(age: float) -> float:
        served = integrate.quad(lambda t: np.exp(-(t**shape)), 0, age, epsabs=0, epsrel=1e-10)[0]
        return float(shape * age ** (shape - 1) * served + np.expm1(-(age**shape)) - ratio)

    return float(row["scale"] * optimize.brentq(slope, 1e-4, 5, rtol=1e-12))


def repyability_age(row: dict[str, Any]) -> float:
    import surpyval
    from repyability import NonRepairable

    unit = NonRepairable(surpyval.Weibull.from_params([row["scale"], row["shape"]]))
    unit.set_costs_planned_and_unplanned(row["pm_cost"], row["failure_cost"])
    return float(unit.find_optimal_replacement())


def relife_age(row: dict[str, Any]) -> float:
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    policy = AgeReplacementPolicy(Weibull(row["shape"], 1 / row["scale"]))
    return float(policy.compute_optimal_ar(cp=row["pm_cost"], cf=row["failure_cost"]))


def time_ours(size: int) -> None:
    solve(study(1))
    keys = study(size)
    print(json.dumps(timed(lambda: solve(keys).status, repeats=3)))


def main() -> None:
    runs = [in_child([sys.executable, "-m", "benchmarks.pm_interval", str(size)]) for size in (10_000, 100_000)]
    (small, status), (large, _) = (json.loads(run[2]) for run in runs)
    rows = study(10_000)["components"]
    right = np.array([reference(row) for row in rows])
    ours = list((solve(study(10_000)).solution or {})["intervals"].values())
    error = float(np.abs(ours / right - 1).max())
    growth, memory = large / small, runs[1][1]
    figures = [
        Figure("10,000 components", f"{small:.2f} s, {status}", "1 s", small <= 1),
        Figure("Their error", f"{error:.1g}", "1e-6", error <= 1e-6),
        Figure("100,000 components", f"{large:.1f} s, {growth:.1f} times as long", "12 times", growth <= 12),
        Figure("Their peak memory", f"{memory:.0f} MB", "1,000 MB", memory <= 1000),
    ]
    warnings.simplefilter("ignore")
    for name, age in (("RePyability", repyability_age), ("relife", relife_age)):
        age(rows[0])
        seconds, ages = timed(lambda age=age: [age(row) for row in rows[:PEER_COMPONENTS]])  # type: ignore[misc]
        each, error = seconds / PEER_COMPONENTS, float(np.abs(ages / right[:PEER_COMPONENTS] - 1).max())
        ratio, judged = each / (small / 10_000), name == "RePyability"
        measured = f"{ratio:.0f} times ({1000 * each:.1f} ms each, error {error:.1g})"
        figures.append(
            Figure(f"Our rate over {name}'s", measured, "100 times" * judged, ratio >= 100 if judged else None)
        )
    write_page("pm_interval", "Cost-optimal replacement ages", METHOD, figures, ("repyability", "relife"))


if __name__ == "__main__":
    time_ours(int(sys.argv[1])) if sys.argv[1:] else main()
