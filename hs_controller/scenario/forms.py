"""The pieces of JSON Schema that the format is made of. A `title` says in words what fits."""

from __future__ import annotations

from typing import Any, TypeAlias

Schema: TypeAlias = dict[str, Any]

LARGEST = 1e9
"""No number may be larger, so that products of a few cannot overflow."""

REQUIRED: Any = object()

NUMBER: Schema = {"type": "number", "minimum": -LARGEST, "maximum": LARGEST, "title": "a number"}
TEXT: Schema = {"type": "string", "minLength": 1, "title": "text"}
FLAG: Schema = {"type": "boolean", "title": "true or false"}
FORMULA: Schema = {**NUMBER, "type": ["number", "string"], "title": "a number or a formula"}


def between(low: float, high: float = LARGEST, kind: str = "number") -> Schema:
    """A number from `low` to `high`."""
    noun = "a whole number" if kind == "integer" else "a number"
    span = f"from {low:g} " + ("up" if high == LARGEST else f"to {high:g}")
    return {"type": kind, "minimum": low, "maximum": high, "title": f"{noun} {span}"}


POSITIVE: Schema = between(1 / LARGEST) | {"title": "a number above 0"}
NOT_NEGATIVE = between(0)


def one_of(*words: Any) -> Schema:
    """One of these very values."""
    return {
        "enum": list(words),
        "title": " or ".join("null" if w is None else str(w) for w in words),
    }


def either(*forms: Schema) -> Schema:
    """Any of these forms."""
    return {"anyOf": list(forms), "title": ", or ".join(form["title"] for form in forms)}


def list_of(form: Schema, least: int = 1, most: int = 1000) -> Schema:
    """A list of one form."""
    count = f" of {least}" if least == most else f" of {least} or more" if least > 1 else ""
    title = f"a list{count}, each {form['title']}"
    return {"type": "array", "items": form, "minItems": least, "maxItems": most, "title": title}


def per_axis(form: Schema) -> Schema:
    """One value for all axes, or a list with one for each."""
    return either(form, list_of(form) | {"title": "a list of them"})


def key(form: Schema, default: Any, description: str) -> Schema:
    """A key with a default. With None it may be null or left out; with `REQUIRED` it may not."""
    if default is REQUIRED:
        return form | {"description": description}
    if default is None:
        form = either(form, one_of(None)) | {"title": form["title"]}
    return form | {"default": default, "description": description}


def section(**keys: Schema) -> Schema:
    """A mapping with these keys and no others."""
    return {
        "type": "object",
        "properties": keys,
        "required": [name for name, form in keys.items() if "default" not in form],
        "additionalProperties": False,
        "title": "a mapping",
    }


def named(form: Schema) -> Schema:
    """A mapping from the user's names to one form."""
    return {"type": "object", "additionalProperties": form, "title": "a mapping from names"}
