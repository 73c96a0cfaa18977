"""What a study's ranges mean for a design, in sentences and in tables for a person. A "case" is one draw."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from optimizer.results.fields import ResultFields
from optimizer.results.labels import input_words
from optimizer.results.series import as_heading
from optimizer.results.tables import Table
from optimizer.uncertainty.digits import Gauge, chance, rough
from optimizer.uncertainty.fields import DesignUncertainty, InputShare, LimitChance, LimitCuts, Regret, Uncertainty
from optimizer.uncertainty.gauges import limit_gauge, objective_gauge
from optimizer.uncertainty.safer_text import safer_sentence
from problems.core.digits import rounded
from problems.core.quantities import Quantity

_MOST_INPUTS, _MOST_LIMITS = 10, 50
# A standard error of this share of a mean marks a long tail.
_LOOSE_MEAN = 0.1
_HEADINGS = {
    "input": "Input",
    "share": "Share of the spread",
    "low": "Input low",
    "high": "Input high",
    "at_low": "Result at low",
    "at_high": "Result at high",
    "name": "Limit",
    "holds_in": "Holds in",
    "holds": "Holds",
    "this design": "This design",
    "today": "Today",
    "gain": "Gain",
    "level": "Level",
    "5% to 95%": "In nine cases of ten",
    "at_level_0": "Over the whole ranges",
    "limit": "Must be",
}
_COLUMNS = {key: Quantity(heading, "text") for key, heading in _HEADINGS.items()}


def basis(found: Uncertainty | None) -> str:
    """Words to follow a verdict, on what it was judged by."""
    if found is None:
        return ""
    if found.confidence:
        return f" at a confidence of {100 * found.confidence:g}%"
    return " on average over the ranges" if found.decide_on == "expected" else " for the stated values"


def headline(result: ResultFields) -> str:
    """The one sentence that a manager needs, or "" for a study without ranges."""
    found = result.uncertainty
    if found is None:
        return ""
    objective = objective_gauge(result)
    limits = _limits_clause(found)
    if limits and found.safer:
        limits += f"; the design with {objective.name} {objective.phrase(found.safer.objective, result.objective)}"
        limits += f" does in {_cases(found.safer.all_limits_hold)}".removesuffix(" of cases")
    sentences = [
        f"This design {limits}." if limits else "",
        _objective_sentence(found, objective, "This design's" if found.safer else "Its" if limits else "The"),
    ]
    if found.regret and found.regret.proven and not limits and found.decide_on == "values":
        sentences.append(_staying_best(found.regret))
    return " ".join(filter(None, sentences)) or f"The ranges do not change this design's {objective.name}."


def _staying_best(regret: Regret) -> str:
    if _is_seldom_exact(regret):
        return f"This design is within 1% of the best in {_cases(regret.within_one_percent)}."
    return f"This design stays the best in {_cases(regret.stays_best)}." if regret.stays_best else ""


def _is_seldom_exact(regret: Regret) -> bool:
    """The best interval or rate moves a little with every input, so that only being near it says anything."""
    return regret.stays_best < 0.05 <= regret.within_one_percent


def uncertainty_lines(result: ResultFields) -> list[str]:
    """What follows the headline: the safer design, the rivals, today's design, and the input that matters most."""
    found = result.uncertainty
    if found is None:
        return []
    objective = objective_gauge(result)
    lines = [safer_sentence(result, found.safer.solution)] if found.safer else []
    lines.append(_tail_sentence(found))
    if found.regret:
        lines.append(_regret_sentences(found.regret, "This design", objective))
        if found.decide_on == "expected" and found.regret.stays_best < 0.5 and not _is_seldom_exact(found.regret):
            lines.append("A design that is good on average need not be the best in any one case.")
        lines.append(_value_of_data(found, found.regret, objective))
    if found.today:
        limits = _limits_clause(found.today)
        sentences = [
            f"Today's design {limits}." if limits else "",
            _objective_sentence(found.today, objective, "Today's"),
        ]
        if found.today.regret and found.today.all_limits_hold:
            sentences.append(_regret_sentences(found.today.regret, "Today's design", objective))
        lines += [" ".join(filter(None, sentences)), _gain_sentence(found, objective)]
    for subject, _, inputs in _distinct_rankings(result):
        leader = input_words(inputs[0].input, result.study)
        lines.append(f"Most of all, {subject} depends on the {leader} ({_share_words(found, inputs[0])}).")
    return [line for line in lines if line]


def method_note(result: ResultFields) -> str:
    """Where the figures come from, and how far they can be trusted."""
    found = result.uncertainty
    if found is None:
        return ""
    if found.ranges == "fuzzy":
        return (
            "Ranges are triangular fuzzy numbers: level 0 is each input's whole range, and level 1 its stated value. "
            "Cuts are found by search. Where a figure rises and falls with an input, its true cut may be wider."
        )
    errors = []
    if found.all_limits_hold_error and 0 < (found.all_limits_hold or 0) < 1:
        errors.append(f"{100 * found.all_limits_hold_error:.1g} percentage points on the chance that all limits hold")
    if found.objective and found.objective.error:
        objective = objective_gauge(result)
        error = rounded(found.objective.error * objective.scale, 1) / objective.scale
        errors.append(f"{objective.phrase(error)} on the mean {objective.name}")
    note = f"The cases are {found.draws:,} draws from the ranges (seed {found.draw_seed}), with independent inputs."
    return f"{note} The standard error is {', and '.join(errors)}." if errors else note


def rankings(result: ResultFields) -> Iterator[tuple[str, Gauge, list[InputShare]]]:
    """Each figure whose inputs are ranked: in words, as a gauge, and with those inputs."""
    found = result.uncertainty
    if found is None:
        return
    for limit, inputs in ((found.ranked_by, found.inputs), (found.limit_at_risk, found.limit_inputs)):
        if inputs and limit == "objective" and inputs is found.inputs:
            objective = objective_gauge(result)
            yield f"the {objective.name}", objective, inputs
        elif inputs:
            gauge = limit_gauge(result, str(limit))
            yield f"the limit {gauge.name}", gauge, inputs


def _distinct_rankings(result: ResultFields) -> Iterator[tuple[str, Gauge, list[InputShare]]]:
    """A limit on the objective itself has the objective's ranking, which need not be said twice."""
    said = []
    for subject, gauge, inputs in rankings(result):
        leading = [(row.input, rough(row.at_low), rough(row.at_high)) for row in inputs[:_MOST_INPUTS]]
        if leading not in said:
            said.append(leading)
            yield subject, gauge, inputs


def uncertain_limits(design: DesignUncertainty) -> list[LimitChance]:
    """The limits that depend on a range, the least sure first."""
    varying = [limit for limit in design.limits if limit.low != limit.high or 0 < limit.chance < 1]
    return sorted(varying, key=lambda limit: limit.chance)


def fuzzy_limits(design: DesignUncertainty) -> list[LimitCuts]:
    """The same for fuzzy ranges."""
    varying = [limit for limit in design.limit_cuts if limit.cuts[0].low != limit.cuts[0].high or limit.holds_from]
    return sorted(varying, key=lambda limit: -2 if limit.holds_from is None else -limit.holds_from)


def _cases(share: float) -> str:
    return {0.0: "none of the cases drawn", 1.0: "all the cases drawn"}.get(share, f"{chance(share)} of cases")


def _limits_clause(design: DesignUncertainty) -> str:
    if design.limit_cuts:
        levels = [limit.holds_from for limit in design.limit_cuts if limit.holds_from is not None]
        if len(levels) < len(design.limit_cuts):
            return "breaks a limit even at the stated values"
        if max(levels) == 0:
            return "meets every limit over the whole of the ranges, as far as a search can tell"
        if max(levels) == 1:
            return "meets every limit at the stated values, but can break one close to them (at level 0.9)"
        return (
            f"can break a limit within the ranges: it meets them all while no input goes over {1 - max(levels):.0%} "
            f"of the way to its low or high value (level {max(levels):g})"
        )
    if not design.limits or design.all_limits_hold is None:
        return ""
    return f"meets every limit in {_cases(design.all_limits_hold)}"


def _objective_sentence(design: DesignUncertainty, objective: Gauge, whose: str) -> str:
    if design.cuts and design.cuts[0].low != design.cuts[0].high:
        return f"{whose} {objective.name} can be from {objective.span(design.cuts[0].low, design.cuts[0].high)}."
    spread = design.objective
    if spread is None or spread.sd == 0:
        return ""
    mean = objective.phrase(spread.mean, spread.low, spread.high)
    usual = objective.span(spread.low, spread.high)
    return f"{whose} {objective.name} is {usual} in nine cases of ten, and {mean} on average."


def _regret_sentences(regret: Regret, subject: str, objective: Gauge) -> str:
    best = "the best choice" if regret.proven else "the best found"
    solved = f"{regret.draws:,} cases solved"
    loss = f"{_amount(regret.loss_when_beaten, objective)} on average"
    also_breaks = regret.stays_best + regret.beaten < 1 - 1e-9
    if _is_seldom_exact(regret) or not regret.stays_best:
        if not regret.beaten:
            return f"{subject} breaks a limit in all {solved}."
        if also_breaks:
            text = f"{subject} meets the limits in {chance(regret.stays_best + regret.beaten)} of {solved}. "
            text += f"A design made for each of those would do better by {loss}."
        else:
            text = f"A design made for each of {solved} would beat {subject.lower()} by {loss}."
        if regret.within_one_percent:
            text += f" {subject} is within 1% of {best} in {chance(regret.within_one_percent)} of all those solved."
        return text
    share = "all" if regret.stays_best == 1 else f"{chance(regret.stays_best)} of"
    text = f"{subject} is {best} in {share} {solved}"
    if regret.within_one_percent > regret.stays_best + 0.01:
        text += f", and within 1% of the best in {chance(regret.within_one_percent)}"
    if regret.beaten:
        text += f". In {chance(regret.beaten)} it meets the limits but" if also_breaks else ". In the rest"
        text += f" another does better, by {loss}"
    return f"{text}."


def _amount(difference: float | None, objective: Gauge) -> str:
    """A difference in the objective. With its unit or currency it needs no name."""
    text = objective.phrase(difference)
    is_money = objective.quantity.measure in ("money", "money rate")
    return (
        text if is_money and (objective.units.currency or objective.quantity.is_rate) else f"{text} in {objective.name}"
    )


def _tail_sentence(found: Uncertainty) -> str:
    """An even net errs this much only where a few draws carry the mean, and then the tail beyond them counts too."""
    spread = found.complement or found.objective
    if not (spread and spread.mean and spread.error and spread.low is not None):
        return ""
    if spread.low < 0 or spread.error < _LOOSE_MEAN * spread.mean:
        return ""
    return (
        "The average rests on a few extreme cases. It leaves out those rarer than any drawn, so the true one may be "
        "off by far more than its standard error. Trust the range for nine cases of ten, or take more draws."
    )


def _value_of_data(found: Uncertainty, regret: Regret, objective: Gauge) -> str:
    """The figure counts only the cases in which the design meets its limits, so any others are mentioned."""
    is_safe = found.all_limits_hold == 1
    if not regret.value_of_data:
        return "" if is_safe else "Better data would show whether it meets its limits."
    worth = f"{'at most' if regret.proven else 'about'} {_amount(regret.value_of_data, objective)}, on average"
    besides = "" if is_safe else ", besides showing whether this design meets its limits"
    caveat = "" if regret.proven else " The best design of each case is not proven, so it may be more."
    return f"Better data could be worth {worth}{besides}.{caveat}"


def _gain_sentence(found: Uncertainty, objective: Gauge) -> str:
    if found.gain_cuts:
        low, high = found.gain_cuts[0].low, found.gain_cuts[0].high
        text = f"The gain in {objective.name} over today's design can be from {objective.span(low, high)}."
    elif found.gain and found.beats_today is not None:
        low, high = found.gain.low, found.gain.high
        text = (
            f"This design's {objective.name} is better than today's in {_cases(found.beats_today)}. "
            f"The gain is {objective.span(low, high)} in nine cases of ten."
        )
    else:
        return ""
    if low == high:
        return ""
    return f"{text} A gain below 0 is a loss." if low is not None and low < 0 else text


def _share_words(found: Uncertainty, row: InputShare) -> str:
    return f"{_share(row)} of the {'swings' if found.ranges == 'fuzzy' else 'spread'}"


def _share(row: InputShare) -> str:
    return f"{min(row.share, 1.0):.0%}" if row.share >= 0.01 else "under 1%"


def uncertainty_tables(result: ResultFields) -> list[Table]:
    found = result.uncertainty
    if found is None:
        return []
    if found.ranges == "fuzzy":
        tables = [_cuts_table(found, objective_gauge(result)), _fuzzy_limits_table(result, found)]
    else:
        tables = [_chances_table(result, found)]
    for subject, gauge, inputs in _distinct_rankings(result):
        rows = [_input_row(row, gauge, result) for row in inputs[: _MOST_INPUTS + 1]]
        ends = "feet" if found.ranges == "fuzzy" else "5% and 95% points"
        tables.append(_first(f"Inputs that move {subject}, each alone at its {ends}", rows, _MOST_INPUTS))
    return [table for table in tables if table.rows]


def _first(title: str, rows: list[dict[str, Any]], most: int) -> Table:
    return Table(f"{title} (the first {most})" if len(rows) > most else title, rows[:most], quantities=_COLUMNS)


def _input_row(row: InputShare, gauge: Gauge, result: ResultFields) -> dict[str, Any]:
    return {
        "input": as_heading(input_words(row.input, result.study, with_unit=True)),
        "share": _share(row),
        "low": rough(row.low, row.high),
        "high": rough(row.high, row.low),
        "at_low": gauge.phrase(row.at_low, row.at_high),
        "at_high": gauge.phrase(row.at_high, row.at_low),
    }


def _chances_table(result: ResultFields, found: Uncertainty) -> Table:
    todays = {limit.name: chance(limit.chance) for limit in found.today.limits} if found.today else {}
    rows = []
    for limit in uncertain_limits(found):
        gauge = limit_gauge(result, limit.name)
        row = {"name": gauge.name, "holds_in": chance(limit.chance)}
        if todays:
            row["today"] = todays.get(limit.name, "-")
        rows.append(row | {"5% to 95%": gauge.span(limit.low, limit.high), "limit": _must_be(limit, gauge)})
    return _first("The chance that each uncertain limit holds", rows, _MOST_LIMITS)


def _must_be(limit: LimitChance | LimitCuts, gauge: Gauge) -> str:
    stated = replace(gauge.quantity, rounding="typed").phrase(limit.limit, gauge.units)
    return f"{'at most' if limit.sense == '<=' else 'at least'} {stated}"


def _cuts_table(found: Uncertainty, objective: Gauge) -> Table:
    columns = {"this design": found.cuts, "today": found.today.cuts if found.today else [], "gain": found.gain_cuts}
    if all(cuts[0].low == cuts[0].high for cuts in columns.values() if cuts):
        return Table("", [])
    rows: list[dict[str, Any]] = [{"level": f"{cut.level:.1f}"} for cut in found.cuts]
    for heading, cuts in columns.items():
        for row, cut in zip(rows, cuts, strict=False):
            row[heading] = objective.span(cut.low, cut.high)
    return Table(f"Cuts of the {objective.name}", rows, quantities=_COLUMNS)


def _fuzzy_limits_table(result: ResultFields, found: Uncertainty) -> Table:
    todays = {limit.name: _holds_from(limit) for limit in found.today.limit_cuts} if found.today else {}
    rows = []
    for limit in fuzzy_limits(found):
        gauge = limit_gauge(result, limit.name)
        row = {"name": gauge.name, "holds": _holds_from(limit)}
        if todays:
            row["today"] = todays.get(limit.name, "-")
        widest = gauge.span(limit.cuts[0].low, limit.cuts[0].high)
        rows.append(row | {"at_level_0": widest, "limit": _must_be(limit, gauge)})
    return _first("Where each uncertain limit holds", rows, _MOST_LIMITS)


def _holds_from(limit: LimitCuts) -> str:
    if limit.holds_from is None:
        return "at no level"
    return f"from level {limit.holds_from:g}" if limit.holds_from else "at every level"
