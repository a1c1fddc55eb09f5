"""A ROS 2 parameter file, as one robot's nodes would read it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hs_controller.scenario.document import MAX_BYTES, Document, KeyPath, as_number
from hs_controller.scenario.files import ScenarioError, read_text

KEY = "ros__parameters"
_NAV2 = ("controller_server", "local_costmap", "global_costmap", "planner_server")
_WILDCARDS = ("*", "**")


class Entry(NamedTuple):
    """One parameter."""

    value: Any
    line: int


class Parameters:
    """Each is known by its node's last name and its dotted key. `namespace` is the robot's."""

    def __init__(self, document: Document, name: str, namespace: str | None = None) -> None:
        self.name = name
        nodes, found = list(_nodes(document.data, ())), _robots(document)
        if not found:
            cause = f"has no {KEY} for {' or '.join(_NAV2[:2])}; is it Nav2's parameter file?"
            raise ScenarioError(f"{name}: {cause}")
        if namespace is None and len(found) > 1:
            raise ScenarioError(f"{name}: has the robots {', '.join(found)}; give --namespace")
        self.namespace = found[0] if namespace is None else namespace.strip("/")
        if self.namespace not in found:
            raise ScenarioError(f"{name}: has no robot in the namespace {self.namespace}")
        self._read: set[tuple[str, str]] = set()
        self._nodes: dict[str, dict[str, Entry]] = {}
        for names, (path, values) in nodes:
            if _namespace(names) in ("", self.namespace):
                node = "*" if names[-1] in _WILDCARDS else names[-1]
                self._nodes.setdefault(node, {}).update(_flat(document, values, path, ""))

    @staticmethod
    def read(path: Path, namespace: str | None = None, is_preferred: bool = False) -> Parameters:
        """Return a file's. As in ROS, the later of two keys of one name counts.

        A namespace that `is_preferred` need not be in the file.
        """
        document = Document(read_text(path, MAX_BYTES), str(path), may_repeat=True)
        if is_preferred and (namespace or "").strip("/") not in _robots(document):
            namespace = None
        return Parameters(document, str(path), namespace)

    @property
    def nodes(self) -> list[str]:
        """The names of those that have parameters."""
        return [node for node in self._nodes if node != "*"]

    def has(self, node: str) -> bool:
        """Whether the file has a section for a node."""
        return node in self._nodes

    def get(self, node: str, key: str) -> Any:
        """Return a value, or None."""
        self._read.add((node, key))
        entry = self._entry(node, key)
        return entry.value if entry else None

    def dismiss(self, node: str, section: str) -> None:
        """Count every parameter of a section as read."""
        keys = self._nodes.get(node, {})
        self._read |= {(node, key) for key in keys if key.startswith(f"{section}.")}

    def unread(self, node: str) -> list[tuple[str, Any]]:
        """Return the parameters of a node that nobody has asked for."""
        entries = self._nodes.get(node, {}).items()
        return [(key, each.value) for key, each in entries if (node, key) not in self._read]

    def topic(self, name: object) -> str:
        """Return a topic's name. One that begins with the robot's namespace, by a placeholder,
        is relative to that."""
        own = re.sub(r"^/?(<\w+>|\$\(var \w+\))/*", "", str(name))
        return re.sub("/+", "/", own)

    def names(self, node: str, key: str) -> list[str]:
        """Return a list of names, which may also be one text with spaces between them."""
        value = self.get(node, key)
        words = value if isinstance(value, list) else str(value or "").split()
        return [str(word) for word in words if word]

    def number(self, node: str, key: str, index: int | None = None) -> float | None:
        """Return a number, or one of a list; None if there is none. Raises if it is no number."""
        if (value := self.get(node, key)) is None:
            return None
        if index is not None:
            if not isinstance(value, list) or len(value) not in (3, 6):
                raise self.error(node, key, "must be a list of three numbers")
            value = value[index]
        number = as_number(value) if isinstance(value, str) else value
        if type(number) not in (int, float) or not math.isfinite(number):  # type: ignore[arg-type]
            raise self.error(node, key, f"must be a number, not {value}")
        return float(number)  # type: ignore[arg-type]

    def error(self, node: str, key: str, cause: str) -> ScenarioError:
        """Return an error that names a parameter."""
        entry = self._entry(node, key)
        return ScenarioError(
            f"{self.name}{f':{entry.line}' if entry else ''}: {node}.{key} {cause}"
        )

    def _entry(self, node: str, key: str) -> Entry | None:
        return self._nodes.get(node, {}).get(key) or self._nodes.get("*", {}).get(key)


def _nodes(data: Any, path: KeyPath) -> Iterator[tuple[list[str], tuple[KeyPath, Any]]]:
    """Yield the parts of each node's full name, and its parameters with their place."""
    for key, value in data.items() if isinstance(data, dict) else ():
        names = [name for part in path for name in str(part).split("/") if name]
        if key == KEY and names and isinstance(value, dict):
            yield names, ((*path, key), value)
        else:
            yield from _nodes(value, (*path, key))


def _robots(document: Document) -> list[str]:
    """Return the namespaces that have Nav2's nodes. Beside another, the root is no robot."""
    nodes = _nodes(document.data, ())
    found = sorted({_namespace(names) for names, _ in nodes if names[-1] in _NAV2})
    return [each for each in found if each] or found


def _namespace(names: list[str]) -> str:
    """A costmap's node is in a namespace of its own name."""
    outer = names[:-2] if names[-2:-1] == names[-1:] else names[:-1]
    return "/".join(name for name in outer if name not in _WILDCARDS)


def _flat(
    document: Document, values: Any, path: KeyPath, prefix: str
) -> Iterator[tuple[str, Entry]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(document, value, (*path, key), f"{prefix}{key}.")
        else:
            yield prefix + key, Entry(value, document.lines.get((*path, key), 0))
