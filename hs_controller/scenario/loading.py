"""A scenario: its validated data, and where each key came from."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum, auto
from pathlib import Path
from typing import Any

from hs_controller.geometry.body import Body
from hs_controller.scenario.document import MAX_BYTES, Document, KeyPath, dotted
from hs_controller.scenario.files import ScenarioError, find_scenario, read_text
from hs_controller.scenario.footprint import clearance, derive, path_width, read_footprint
from hs_controller.scenario.schema import SCENARIO
from hs_controller.scenario.task_checks import check_tasks
from hs_controller.scenario.validation import MAX_CONSTRAINTS, Fault, complete, count_constraints


class Bounds(Enum):
    """What a solid, such as a shape or a scan, bounds. A formula bounds the control point."""

    POINT = auto()
    """The control point, as in the paper."""
    DISC = auto()
    """A disc of ``robot.radius``. The law sees it as a margin about the control point."""
    FOOTPRINT = auto()
    """The polygon or disc of ``robot.footprint``, from which the gains are derived."""


class Scenario:
    """A validated scenario. Indexing gives its sections, with every default filled in."""

    def __init__(
        self,
        written: Any,
        path: Path | None,
        lines: Mapping[KeyPath, int],
        overrides: Mapping[str, Any],
        namespace: str = "",
    ) -> None:
        self.path = path
        self.namespace = namespace
        self.name = path.stem if path else "scenario"
        self._written = written
        self._lines = lines
        self._overrides = dict(overrides)
        if not isinstance(written, Mapping):
            raise self.error((), "is not a scenario: it needs the keys hard and soft")
        try:
            data = written
            for key, value in overrides.items():
                data = _replaced(data, key.split("."), value, ())
            count = count_constraints(data.get("hard")) + count_constraints(data.get("soft"))
            if count > MAX_CONSTRAINTS:
                raise Fault((), f"has {count} constraints; the limit is {MAX_CONSTRAINTS}")
            self._data = complete(SCENARIO, data)
            check_tasks(self._data)
        except Fault as fault:
            raise self.error(fault.path, fault.cause) from None
        self.given: Mapping[str, Any] = data
        """The keys as they were written and overridden, with no defaults."""
        self.warnings: list[str] = []
        """About the files that it names, once they are read."""
        self.derived: dict[str, float] = {}
        """What follows from the footprint, by dotted key."""
        robot = self["robot"]
        self._check_model()
        self.body = Body(radius=robot["radius"])
        self.bounds = Bounds.POINT
        if robot["footprint"] is not None:
            self.bounds = Bounds.FOOTPRINT
            self._derive()
        elif robot["footprint_topic"]:
            cause = "needs robot.footprint, which holds until the first message"
            raise self.error(("robot", "footprint_topic"), cause)
        elif robot["radius"] and robot["model"] != "general":
            self.bounds = Bounds.DISC
        if self["robot"]["clearance"] is None:
            self["robot"]["clearance"] = clearance(self.body)

    def _check_model(self) -> None:
        robot, needed = (
            self["robot"],
            [("robot", "wheelbase"), ("robot", "limits", "steering_angle")],
        )
        for section in ("robot", "plant") if robot["model"] != "general" else ():
            if isinstance(self[section]["limits"]["force"], list):
                cause = "is a list, which is for a general model; a base has force and torque"
                raise self.error((section, "limits", "force"), cause)
        if robot["model"] != "holonomic" and robot["limits"]["side_speed"] is not None:
            cause = "is for a base that can move sideways; add robot.model: holonomic"
            raise self.error(("robot", "limits", "side_speed"), cause)
        if robot["model"] != "ackermann":
            for key in (*needed, ("robot", "limits", "steering_rate")):
                if self.get(key) is not None:
                    raise self.error(key, "is for a car; add robot.model: ackermann")
            return
        for key in (*needed, ("robot", "footprint")):
            if self.get(key) is None:
                raise self.error(key, "is needed, as robot.model is ackermann")
        if robot["command"] == "wrench":
            if self.is_explicit(("robot", "command")):
                raise self.error(("robot", "command"), "must be twist or twist_stamped for a car")
            robot["command"] = "twist"

    def _derive(self) -> None:
        robot = self["robot"]
        with self.blaming("robot", "footprint"):
            if robot["model"] == "general":
                raise ValueError("is for a mobile base, and robot.model is general")
            body = read_footprint(robot["footprint"])
        if not robot["radius"] or "robot.footprint" in self._overrides:
            self.body = body
        elif "robot.radius" not in self._overrides:  # which replaces the file's footprint
            raise self.error(("robot", "radius"), "cannot stand beside footprint; keep one")
        explicit = {
            f"{section}.{name}"
            for section in ("robot", "controller")
            for name in self[section]
            if self.is_explicit((section, name))
        }
        self.derived = derive(self._data, self.body, explicit)
        for name, spec in self["soft"].items():
            is_path = isinstance(spec, dict) and spec.get("along") == "path"
            if is_path and not self.is_explicit(("soft", name, "width")):
                spec["width"] = self.derived[f"soft.{name}.width"] = path_width(self.body)
        for key, value in self.derived.items():
            section, _, name = key.partition(".")
            if section != "soft" and "." not in name:
                self[section][name] = value

    def get(self, key: KeyPath) -> Any:
        """Return the value under a key, or None if there is no such key."""
        return _found(self._data, key)

    def is_explicit(self, key: KeyPath) -> bool:
        """Whether a key's value was written, and is no default."""
        return _found(self.given, key) is not None

    def warner(self, key: KeyPath) -> Callable[[str], None]:
        """Return a function that notes a warning about a key."""

        def warn(text: str) -> None:
            if (line := f"{dotted(key)}: {text}") not in self.warnings:
                self.warnings.append(line)

        return warn

    def __getitem__(self, section: str) -> Any:
        return self._data[section]

    def changed(self, overrides: Mapping[str, Any]) -> Scenario:
        """Return this scenario with some dotted keys replaced."""
        earlier = {key: value for key, value in self._overrides.items() if key not in overrides}
        return Scenario(
            self._written, self.path, self._lines, {**earlier, **overrides}, self.namespace
        )

    def members(self) -> list[Scenario]:
        """Return a scenario for each robot of the fleet, or this one if there is no fleet."""
        for namespace in self["fleet"]:
            if not (namespace.isascii() and namespace.isidentifier()):
                raise self.error(("fleet", namespace), "must be a name fit for a namespace")
        return [
            Scenario(
                self._written, self.path, self._lines, self._overrides | own | {"fleet": {}}, name
            )
            for name, own in self["fleet"].items()
        ] or [self]

    def error(self, key: KeyPath, cause: str) -> ScenarioError:
        """Return the error that blames a key."""
        where, name = str(self.path or self.name), dotted(key)
        line = next(
            (self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), 0
        )
        if any(f"{name}.".replace("[", ".").startswith(f"{other}.") for other in self._overrides):
            where += f" (as set for {self.namespace})" if self.namespace else " (as overridden)"
        elif line:
            where += f":{line}"
        return ScenarioError(f"{where}: {name} {cause}" if name else f"{where}: {cause}")

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Turn any ValueError inside into an error of this key."""
        try:
            yield
        except ScenarioError as error:
            if str(error).startswith(str(self.path or self.name)):
                raise
            raise self.error(key, f"names a bad file: {error}") from None
        except ValueError as error:
            raise self.error(key, str(error)) from None

    def file(self, name: str) -> Path:
        """Return the file that the scenario names: relative paths start from its own folder.

        One given in an override is looked for in the working directory first.
        """
        if repr(name) in repr(self._overrides) and os.path.exists(name):
            return Path(name)
        folder = self.path.parent if self.path else Path()
        path = folder / os.path.expanduser(name)
        return (
            path if os.path.exists(path) else folder / os.path.expanduser(name.replace("\\", "/"))
        )


def load_scenario(
    source: str | Path | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a file, a bundled name, or a mapping with a file's keys. Raises `ScenarioError`.

    `overrides` replace dotted keys, as in ``{"controller.rate": 50}``.
    """
    if isinstance(source, Scenario):
        return source.changed(overrides) if overrides else source
    if isinstance(source, Mapping):
        return Scenario(source, None, {}, overrides or {})
    path = find_scenario(source)
    document = Document(read_text(path, MAX_BYTES), str(path))
    return Scenario(document.data, path, document.lines, overrides or {})


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """Read settings of the form ``key.path=value``, where the value is YAML."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or not all(key.split(".")):
            raise ScenarioError(f"--set {setting}: must have the form key.path=value")
        overrides.pop(key, None)  # the last one given is applied last
        overrides[key] = Document(value, f"--set {key}").data
    return overrides


def _found(tree: Any, key: KeyPath) -> Any:
    for part in key:
        if not isinstance(tree, Mapping):
            return None
        tree = tree.get(part)
    return tree


def _replaced(tree: Any, parts: list[str], value: Any, path: KeyPath) -> Any:
    """Return a copy of `tree` with one value replaced. Aliases share values, so none is changed."""
    if not parts:
        return value
    head = parts[0]
    if isinstance(tree, list) and head.isdecimal() and int(head) < len(tree):
        i = int(head)
        return [*tree[:i], _replaced(tree[i], parts[1:], value, (*path, i)), *tree[i + 1 :]]
    if len(parts) > 40 or not (tree is None or isinstance(tree, Mapping)):
        raise Fault(path, f"has no key {head} to set")
    tree = tree or {}
    return {**tree, head: _replaced(tree.get(head), parts[1:], value, (*path, head))}
