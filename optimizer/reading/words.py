"""Words as people type them, and the usual names of columns."""

import re

_DIGITS = {
    ord(digit): str(value)
    for row in ("۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩", "０１２３４５６７８９")
    for value, digit in enumerate(row)
}
_MARKS = {"٫": ".", "٬": "'", "،": ",", "؛": ";", "٪": "%", "−": "-", "–": "-", "’": "'"}
_ASCII = _DIGITS | str.maketrans(_MARKS)

#: Other names of a column, best first. One is used only if the table has no column of the proper name.
USUAL_NAMES: dict[str, tuple[str, ...]] = {
    "name": (
        "component",
        "component_name",
        "option",
        "scenario",
        "layer",
        "ipl",
        "subsystem",
        "block",
        "design",
        "item",
    ),
    "component": ("part", "component_name", "part_name"),
    "cost": ("annual_cost", "yearly_cost", "cost_per_year", "unit_cost"),
    "installed": ("existing",),
    "layer": ("ipl", "protection_layer"),
    "layers": ("ipls", "safeguards"),
    "distribution": ("dist", "life_distribution"),
    "shape": ("beta", "β", "weibull_beta", "weibull_shape", "shape_parameter"),
    "scale": ("eta", "η", "weibull_eta", "weibull_scale", "characteristic_life", "scale_parameter"),
    "location": ("gamma", "γ", "location_parameter"),
    "mu": ("μ",),
    "sigma": ("σ",),
    "pfd": ("pfdavg", "pfd_avg", "average_pfd", "probability_of_failure_on_demand"),
    "failure_rate": ("lambda", "λ"),
    "repair_rate": ("mu", "μ"),
    "mtbf": ("mttf", "mean_time_between_failures"),
    "mttr": ("mean_time_to_repair", "repair_time"),
    "repair_time": ("mttr", "mean_time_to_repair"),
    "repair_hours": ("hours", "downtime_hours", "repair_time", "downtime", "mttr"),
    "pm_cost": ("preventive_cost", "cp"),
    "failure_cost": ("corrective_cost", "cm_cost", "cf"),
    "man_hours": ("labour_hours", "labor_hours"),
    "frequency": ("initiating_frequency", "initiating_event_frequency", "ief"),
    "tolerable_frequency": ("tmel", "target_frequency"),
    "modifier": ("conditional_modifier",),
    "common_cause": ("beta", "β", "beta_factor"),
    "common_cause_detected": ("beta_d", "βd"),
    "lambda_du": ("λdu",),
    "lambda_dd": ("λdd",),
    "lambda_s": ("λs",),
    "type": ("event", "kind", "order_type", "work_type", "failure_or_preventive"),
    "date": ("completed", "date_completed", "completion_date", "finish_date", "actual_finish", "work_date"),
    "time": ("age", "life", "time_to_failure", "ttf"),
    "unit": ("asset", "tag", "asset_tag", "equipment", "equipment_id", "equipment_no", "machine"),
}
#: Columns that give the reciprocal of another.
RECIPROCALS: dict[str, tuple[str, ...]] = {"failure_rate": ("mtbf", "mttf"), "pfd": ("rrf", "risk_reduction_factor")}


def plain_word(text: str) -> str:
    """A header or keyword without its letter case, stray spaces and choice of joiner."""
    return "_".join(re.split(r"[\s_-]+", text.replace("\ufeff", "").replace("\u200b", "").strip())).casefold()


def squeezed(text: str) -> str:
    """The same without joiners, so that FailureRate is failure_rate. One between two digits stays: 1-12 is not 11-2."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", plain_word(text))


def western(text: str) -> str:
    """Persian, Arabic and full-width digits and marks as ASCII."""
    return text if text.isascii() else text.translate(_ASCII)


def visible(cell: str) -> str:
    """A no-break space, a wrapped line or a zero-width mark must not make two names of one."""
    return cell.strip() if cell.isprintable() else " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).split())
