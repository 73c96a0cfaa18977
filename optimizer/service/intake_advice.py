"""The reader's advice in the page's words. Advice that leaves nothing open becomes an offer, which is a button."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from optimizer.records.options import LAST_ORDER, Advice, Pair

#: What the page calls each column of records.
COLUMN_LABELS = {
    "date": "the date",
    "type": "the type of order",
    "unit": "the machine",
    "component": "the component",
    "state": "the order's state",
    "repair_hours": "the downtime",
    "failure_mode": "the failure mode",
    "meter": "the meter reading",
    "time": "the age or life",
    "status": "failed or survived",
    "lower": "the last age seen running",
    "upper": "the first age seen failed",
    "entry": "the age when first watched",
    "count": "the number of units",
    "preventive": "the mark of preventive work",
    "installed": "the date installed",
    "removed": "the date removed",
    "retired": "the date retired",
}
_FILES = {"failures": "a log of failures", "assets": "an asset register"}
_VALUES = {
    "end": "{} as the end of observation",
    "observed_from": "{} as the start of observation",
    "decimal": "“{}” as the decimal mark",
}
_SPECIAL_VALUES = {
    ("end", LAST_ORDER): "each machine's last order as the end",
    ("date_order", "dmy"): "day first",
    ("date_order", "mdy"): "month first",
}


@dataclass(frozen=True)
class PageAdvice(Advice):
    #: By the words that stand for it in a message: the option, and its `pairs` to add or its `value`.
    offers: dict[str, dict[str, Any]] = field(default_factory=dict)

    def pairs(self, option: str, pairs: Sequence[Pair]) -> str:
        settled = [(key, value) for key, value in pairs if key != "MEANING" and value != "HEADER"]
        offered = " and ".join(_pair_words(option, key, value) for key, value in settled)
        if offered:
            self.offers[offered] = {"option": option, "pairs": settled}
        columns = [COLUMN_LABELS[key] for key, value in pairs if value == "HEADER" and option == "column"]
        codes = [value or "an empty cell" for key, value in pairs if key == "MEANING"]
        return self.together(
            offered,
            f"a column for {', '.join(columns)}" if columns else "",
            f"a meaning for {', '.join(codes)}" if codes else "",
        )

    def ignore(self, header: str) -> str:
        words = f"“{header}” as not read"
        self.offers[words] = {"option": "ignore_columns", "value": header}
        return words

    def value(self, option: str, value: Any) -> str:
        usual = _FILES.get(option) or _VALUES.get(option, f"{{}} as {option}").format(value)
        words = _SPECIAL_VALUES.get((option, value), usual)
        self.offers[words] = {"option": option, "value": value}
        return words

    def on_typing(self, remark: str) -> str:
        return ""


def _pair_words(option: str, key: str, value: str) -> str:
    if option == "column":
        return f"“{value}” as {COLUMN_LABELS[key]}"
    if option == "code":
        return f"{'every row' if value == '*' else value} as {'ignored' if key == 'ignore' else key}"
    return f"a filter that {'keeps' if option == 'where' else 'drops'} “{value}” in “{key}”"
