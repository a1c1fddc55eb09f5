"""YAML as plain data, with the line of each key.

It is built from the parser's events, so that no tag is obeyed, a repeated key is noticed, and
aliases cannot blow it up. Scalars follow YAML 1.2: ``1e-3`` is a number, and ``no`` is a word.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import yaml

from hs_controller.scenario.files import ScenarioError

MAX_BYTES = 2_000_000
MAX_VALUES = 300_000  # with aliases expanded
MAX_NESTING = 40

KeyPath: TypeAlias = tuple[str | int, ...]

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff\xa0]")
_PLAIN_TAGS = (
    None,
    "!",
    *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "map", "seq")),
)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def as_number(text: str) -> float | int | None:
    """Return the number that a text spells, if it does."""
    text = text.strip().replace("−", "-").replace("–", "-")
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def dotted(path: KeyPath) -> str:
    """Return a key as users write it."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)[1:]


def _merged(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in second if type(first.get(key)) is type(second[key]) is dict]
    return first | second | {key: _merged(first[key], second[key]) for key in both}


class Document:
    """The one document in a text. `name` is what messages call it.

    If keys `may_repeat`, their mappings are merged, and otherwise the later value counts.
    """

    def __init__(self, text: str, name: str, may_repeat: bool = False) -> None:
        self._may_repeat = may_repeat
        self.lines: dict[KeyPath, int] = {}
        self.data: Any = None
        self._name = name
        self._count = 0
        self._size = 0
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        try:
            self._events: Iterator[Any] = yaml.parse(_UNPRINTABLE.sub(" ", text), _LOADER)
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    value = self._value(event, ())
                    if value is not None and self.data is not None:
                        raise self._error(event, (), "has a second document; remove the ---")
                    self.data = self.data if value is None else value
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line if error.problem_mark else 0
            is_tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
            cause = "YAML is indented with spaces, not tabs" if is_tabbed else error.problem
            raise ScenarioError(f"{name}:{line + 1}: is not valid YAML: {cause}") from None
        except (yaml.YAMLError, UnicodeError) as error:
            raise ScenarioError(f"{name}: is not valid YAML: {error}") from None

    def _error(self, event: Any, path: KeyPath, cause: str) -> ScenarioError:
        where = f"{self._name}:{event.start_mark.line + 1}:"
        return ScenarioError(" ".join(filter(None, [where, dotted(path[:6]), cause])))

    def _value(self, event: Any, path: KeyPath) -> Any:
        count, size = self._count, self._size
        if len(path) > MAX_NESTING:
            raise self._error(event, path, f"is nested too deeply; the limit is {MAX_NESTING}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, path, f"uses the alias *{event.anchor} before it is set")
            value, its_count, its_size = self._anchors[event.anchor]
            self._count = count + its_count
            self._size = size + its_size
        else:
            value = self._node(event, path)
            self._count += 1
            if event.anchor:
                self._anchors[event.anchor] = value, self._count - count, self._size - size
        if self._count > MAX_VALUES or self._size > 2 * MAX_BYTES:
            limit = f"{MAX_VALUES} values in {2 * MAX_BYTES // 10**6} MB"
            raise self._error(event, path, f"is too much, aliases counted; the limit is {limit}")
        return value

    def _node(self, event: Any, path: KeyPath) -> Any:
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, path, f"has the tag {event.tag}; only plain data is read")
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(path)
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                items.append(self._value(item, (*path, len(items))))
            return items
        self._size += len(event.value)
        if event.style:
            return event.value
        number = as_number(event.value)
        return _WORDS.get(event.value.lower(), event.value) if number is None else number

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, path, "has a key that is not a name")
            key = (*path, event.value)
            if event.value in own and not self._may_repeat:
                raise self._error(event, key, f"is repeated; it is on line {self.lines[key]} too")
            self.lines[key] = event.start_mark.line + 1 if event.start_mark else 0
            value = self._value(next(self._events), key)
            if isinstance(value, dict) and isinstance(before := own.get(event.value), dict):
                value = _merged(before, value)
            if event.value != "<<":
                own[event.value] = value
                continue
            for source in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(source, dict):
                    raise self._error(event, key, "can merge mappings only")
                merged |= source
        return merged | own
