"""Holding data to the schema: defaults are filled in, and the first fault is put in words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from jsonschema import Draft7Validator

from hs_controller.constraints.spelling import suggest
from hs_controller.scenario.constraint_schema import (
    CONSTRAINT,
    FRAMED,
    GROUPS,
    KINDS,
    SIGNAL,
    ZONE,
    ZONES,
)
from hs_controller.scenario.document import MAX_NESTING, KeyPath, as_number
from hs_controller.scenario.forms import FORMULA, Schema

MAX_CONSTRAINTS = 12_000

_LEADING_WORDS = ("inside", "outside", "along", "reach", "formula", *GROUPS)
_AS_A_CIRCLE = {"center": "at", "radius": "tolerance"}  # a goal takes a circle's keys too
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_validators: dict[int, Draft7Validator] = {}


class Fault(Exception):
    """A key, and what is wrong with it."""

    def __init__(self, path: KeyPath, cause: str) -> None:
        super().__init__(cause)
        self.path = path
        self.cause = cause


def count_constraints(group: Any, depth: int = 0) -> int:
    """Return how many constraints a mapping of them holds, before it is validated."""
    if not isinstance(group, Mapping) or depth > MAX_NESTING:
        return 0
    inner = [s[word] for s in group.values() if isinstance(s, dict) for word in GROUPS if word in s]
    return len(group) + sum(count_constraints(parts, depth + 1) for parts in inner)


def complete(schema: Schema, value: Any, path: KeyPath = ()) -> Any:
    """Return a copy of `value` that fits the schema and has every key. Raises `Fault`."""
    if len(path) > MAX_NESTING:
        raise Fault(path[:6], f"is nested too deeply; the limit is {MAX_NESTING}")
    if schema is CONSTRAINT:
        return _constraint(value, path)
    if schema is ZONE:
        return _zone(value, path)
    if schema is SIGNAL and not isinstance(value, Mapping):
        raise Fault(path, "must be a mapping, such as {value: ...} or {topic: ...}")
    if callable(value) and path == ("robot", "kinematics"):
        return value
    if callable(value) and path[-1:] == ("formula",):
        return value
    form = schema["anyOf"][0] if "anyOf" in schema and value is not None else schema
    if form.get("type") == "object":
        return _mapping(form, value, path)
    if form.get("items", {}).get("type") == "object" and isinstance(value, list):
        if len(value) > form["maxItems"]:
            raise Fault(path, f"has {len(value)} entries; the limit is {form['maxItems']}")
        return [complete(form["items"], item, (*path, i)) for i, item in enumerate(value)]
    return _leaf(schema, value, path)


def _mapping(schema: Schema, value: Any, path: KeyPath) -> dict[str, Any]:
    value = {} if value is None else value
    if not isinstance(value, Mapping):
        raise Fault(path, f"must be {schema['title']}, not {_shown(value)}")
    if len(value) < schema.get("minProperties", 0):
        raise Fault(path, "is empty; it needs at least one constraint")
    if len(value) > schema.get("maxProperties", math.inf):
        raise Fault(path, f"has {len(value)} entries; the limit is {schema['maxProperties']}")
    if "properties" not in schema:
        form = schema.get("additionalProperties")
        return {str(k): complete(form, v, (*path, k)) if form else v for k, v in value.items()}
    keys = schema["properties"]
    for name in value:
        if name not in keys:
            raise Fault((*path, str(name)), f"is not a key; {suggest(str(name), keys)}")
    for name in schema["required"]:
        if name not in value:
            raise Fault((*path, name), "is missing")
    return {
        name: complete(form, value.get(name, form.get("default")), (*path, name))
        for name, form in keys.items()
    }


def _constraint(value: Any, path: KeyPath) -> Any:
    if callable(value):
        return value
    if value is None:
        raise Fault(path, "is empty; give it a formula or a shape, or remove it")
    if not isinstance(value, Mapping):
        return _leaf(FORMULA, value, path)
    words = [word for word in _LEADING_WORDS if word in value]
    if len(words) != 1:
        known = {name for kind in KINDS.values() for name in kind["properties"]}
        if not words and (strange := sorted(map(str, value.keys() - known))):
            raise Fault((*path, strange[0]), f"is not a key; {suggest(strange[0], _LEADING_WORDS)}")
        raise Fault(path, "needs exactly one of " + ", ".join(_LEADING_WORDS))
    word = words[0]
    if word in GROUPS:
        return _mapping(GROUPS[word], value, path)
    if word == "formula":
        return _mapping(FRAMED, value, path)
    if word == "reach":
        value = {_AS_A_CIRCLE.get(name, name): inner for name, inner in value.items()}
    kind = str(value[word])
    if (word, kind) not in KINDS:
        kinds = [known for its_word, known in KINDS if its_word == word]
        raise Fault((*path, word), f"cannot be {_shown(value[word])}; {suggest(kind, kinds)}")
    return _mapping(KINDS[word, kind], value, path)


def _zone(value: Any, path: KeyPath) -> Any:
    if not isinstance(value, Mapping) or "inside" not in value:
        raise Fault(
            path, "must be a shape, such as {inside: box, center: ..., size: ..., speed: ...}"
        )
    if (kind := str(value["inside"])) not in ZONES:
        raise Fault(
            (*path, "inside"), f"cannot be {_shown(value['inside'])}; {suggest(kind, ZONES)}"
        )
    return _mapping(ZONES[kind], value, path)


def _leaf(schema: Schema, value: Any, path: KeyPath) -> Any:
    most = _most_items(schema)
    if (isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0) and len(value) > most > 3:
        raise Fault(path, f"has {len(value)} entries; the limit is {most}")
    if id(schema) not in _validators:
        _validators[id(schema)] = Draft7Validator(schema)
    for from_text in (True, False):
        candidate = _plain(value, from_text)
        if _validators[id(schema)].is_valid(candidate):
            kind = schema.get("anyOf", [schema])[0].get("type")
            if kind == "number" and type(candidate) is int:
                return float(candidate)  # Python's arithmetic is fastest on two floats
            return int(candidate) if kind == "integer" else candidate
    raise Fault(path, f"must be {schema['title']}, not {_shown(value)}")


def _most_items(schema: Schema) -> int:
    """Return the length of the longest list that a schema or any of its alternatives takes."""
    return max([schema.get("maxItems", 0), *map(_most_items, schema.get("anyOf", []))])


def _plain(value: Any, from_text: bool, depth: int = 0) -> Any:
    """Return JSON's types for Python's and NumPy's, and for what arrived as text if asked."""
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, str):
        if not from_text:
            return value
        number = as_number(value)
        return _FLAGS.get(value.lower(), value) if number is None else number
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and depth < 3:
        return [_plain(item, from_text, depth + 1) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return math.inf  # NaN would pass every bound
    return value


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    text = (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else repr(value)
    )
    return text if len(text) <= 60 else text[:60] + "…"
