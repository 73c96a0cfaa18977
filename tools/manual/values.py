"""In words, the values that a key may take. They are read from its JSON Schema, which is what validates a study."""

from collections.abc import Mapping
from typing import Any

from tools.manual.markdown import code_list

Schema = Mapping[str, Any]

# Bounds from here up only keep the arithmetic finite, and would tell a reader nothing.
_NO_REAL_BOUND = 1e9
# Whether each is strict. Pydantic keeps its own short name where a validator stands between a bound and its type.
_LOWER_BOUNDS = {"minimum": False, "ge": False, "exclusiveMinimum": True, "gt": True}
_UPPER_BOUNDS = {"maximum": False, "le": False, "exclusiveMaximum": True, "lt": True}
_MOST_CHOICES = 16
_PLAIN_TYPES = {"string": "text", "boolean": "true or false", "object": "group of keys"}


def values_text(schema: Schema, definitions: Mapping[str, Schema]) -> str:
    """Such as "number, 0 to 1" or "table, up to 500 rows". `definitions` are what the schema's references name."""
    if "$ref" in schema:
        return values_text(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        choices = [values_text(choice, definitions) for choice in schema["anyOf"] if choice.get("type") != "null"]
        return " or ".join(dict.fromkeys(choices))
    if "const" in schema:
        return f"`{schema['const']}`"
    if "enum" in schema:
        allowed = schema["enum"]
        return code_list(allowed) if len(allowed) <= _MOST_CHOICES else f"{code_list(allowed[:4])} … `{allowed[-1]}`"
    if schema.get("format") in ("date", "date-time"):
        return "date"
    if schema.get("type") in ("number", "integer"):
        noun = "number" if schema["type"] == "number" else "whole number"
        return ", ".join(filter(None, [noun, _bounds_text(schema)]))
    if schema.get("type") == "array":
        return _list_text(schema, definitions)
    return _PLAIN_TYPES.get(schema.get("type", ""), "")


def _list_text(schema: Schema, definitions: Mapping[str, Schema]) -> str:
    most = schema.get("maxItems")
    item = values_text(schema.get("items", {}), definitions)
    if item == _PLAIN_TYPES["object"]:
        return f"table, up to {most:,} rows" if most else "table"
    if most and most == schema.get("minItems"):
        noun = f"list of {most}"
    else:
        noun = f"list of up to {most:,}" if most else "list"
    return f"{noun} ({item})" if item else noun


def _bounds_text(schema: Schema) -> str:
    # A narrowed type keeps its wider bound too. Of two at one value, the strict one is the tighter.
    lower = [(schema[key], strict) for key, strict in _LOWER_BOUNDS.items() if key in schema]
    upper = [(-schema[key], strict) for key, strict in _UPPER_BOUNDS.items() if key in schema]
    least, is_above = max(lower, default=(-_NO_REAL_BOUND, False))
    negated_most, is_below = max(upper, default=(-_NO_REAL_BOUND, False))
    most = -negated_most
    parts = []
    if least > -_NO_REAL_BOUND:
        parts.append(f"{'>' if is_above else '≥'} {number_text(least)}")
    if most < _NO_REAL_BOUND:
        parts.append(f"{'<' if is_below else '≤'} {number_text(most)}")
    if len(parts) == 2 and not is_above and not is_below:
        return f"{number_text(least)} to {number_text(most)}"
    return " and ".join(parts)


def number_text(value: float) -> str:
    if value == int(value):
        return f"{int(value):,}"
    return f"{value:.12g}".replace("e-0", "e-")
