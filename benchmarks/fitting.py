"""Fitting all life distributions to 1,000 censored records, beside SurPyval and relife."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import optimizer
from benchmarks.record import Figure, timed, write_page
from problems.core.arrays import Bools, Floats

_RECORDS, _TARGET_SECONDS, _REPEATS = 1000, 0.5, 5
_METHOD = """
Lives are 200 plus a Weibull of shape 2.2 and scale 1,000, so that the three-parameter fit has a peak to find. They are
censored at a uniform time, or known only to an interval. Times are medians of five runs in a warm process.
ramsopt's include checking the rows, confidence intervals and plotting points. relife has no normal or location model,
so it fits three of the seven.
"""


def _surpyval(times: Floats, failed: Bools) -> dict[str, float]:
    library = import_module("surpyval")
    fits = {}
    for name in ("Exponential", "Weibull", "Normal", "LogNormal", "Gamma"):
        fits[name.lower()] = getattr(library, name).fit(times, c=1 - failed)
    fits["exponential-2p"] = library.Exponential.fit(times, c=1 - failed, offset=True)
    fits["weibull-3p"] = library.Weibull.fit(times, c=1 - failed, offset=True)
    return {model: -float(found.neg_ll()) for model, found in fits.items()}


def _relife(times: Floats, failed: Bools) -> list[Any]:
    library = import_module("relife.lifetime_models")
    return [getattr(library, name)().fit(times, event=failed) for name in ("Exponential", "Weibull", "Gamma")]


def main() -> None:
    rng = np.random.default_rng(0)
    lives, ends = 200 + 1000 * rng.weibull(2.2, _RECORDS), rng.uniform(300, 2500, _RECORDS)
    times, failed = np.minimum(lives, ends), lives <= ends
    bounds = zip(lives * rng.uniform(0.8, 1, _RECORDS), lives * rng.uniform(1, 1.2, _RECORDS), strict=True)
    inputs = {
        "interval-censored": [{"lower": lower, "upper": upper} for lower, upper in bounds],
        "right-censored": [{"time": time, "status": int(status)} for time, status in zip(times, failed, strict=True)],
    }
    figures = []
    for name, rows in inputs.items():
        seconds, fit = timed(partial(optimizer.fit, rows), _REPEATS)
        met = seconds <= _TARGET_SECONDS and len(fit.candidates) == 7
        what = f"ramsopt, {len(fit.candidates)} models, {_RECORDS:,} {name} records"
        figures.append(Figure(what, f"{seconds:.3f} s", f"{_TARGET_SECONDS} s", met))
    seconds, theirs = timed(partial(_surpyval, times, failed), _REPEATS)
    figures.append(Figure("SurPyval, 7 models, the right-censored records", f"{seconds:.3f} s"))
    seconds, _ = timed(partial(_relife, times, failed), _REPEATS)
    figures.append(Figure("relife, 3 models, the right-censored records", f"{seconds:.3f} s"))
    shortfall = max(theirs[found.model] - found.log_likelihood for found in fit.candidates)
    what = "Most by which a SurPyval log-likelihood exceeds ours"
    figures.append(Figure(what, f"{shortfall:.1e}", "1e-6", shortfall <= 1e-6))
    write_page("fitting", "Fitting", _METHOD, figures, ("surpyval", "relife"))


if __name__ == "__main__":
    main()
