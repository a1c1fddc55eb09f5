"""A scenario's keys as ROS parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from hs_controller.ros.lean_node import LeanNode
from hs_controller.ros.subscriptions import node_frames
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.forms import Schema
from hs_controller.scenario.loading import Scenario, load_scenario, parse_overrides
from hs_controller.scenario.retuning import is_tunable
from hs_controller.scenario.schema import SCENARIO
from hs_controller.world.frames import Frames

_MOST_DECLARED = 100  # constraints of a section; each declaration costs a message


class ScenarioNode(LeanNode):
    """A node with the parameters ``scenario`` and ``set``, and one for each of the file's keys."""

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        source = self.option("scenario", "", "A scenario file, or a bundled name.")
        settings = self.option("set", [], "Overrides as key.path=value, with the value in YAML.")
        if not source:
            raise ScenarioError(f"{name}: needs a scenario, as in --ros-args -p scenario:=example1")
        overrides = parse_overrides([settings] if isinstance(settings, str) else map(str, settings))
        for key, parameter in self.get_parameters_by_prefix("").items():
            if key in SCENARIO["properties"] or (
                "." in key and not key.startswith("qos_overrides.")
            ):
                overrides[key] = parameter.value
        self.scenario = load_scenario(str(source), overrides)

    def option(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter that is read once, and return its value."""
        if self.has_parameter(name):
            default = self.get_parameter(name).value
        self._declare(name, default, description, True)
        return default

    def frames(self) -> Frames:
        """Return this node's frames."""
        purpose = "True under a simulator without tf: an unknown frame is taken for the odometry's."
        return node_frames(self.option("one_frame", False, purpose) is not True)

    def own_scenario(self) -> Scenario:
        """Return the scenario; of a fleet, that of the robot in whose namespace this node is."""
        members, namespace = self.scenario.members(), self.get_namespace().rpartition("/")[2]
        for member in members:
            if member.namespace in ("", namespace):
                return member
        names = ", ".join(member.namespace for member in members)
        raise self.scenario.error(("fleet",), f"needs this node in one of the namespaces {names}")

    def rename(self, topic: str) -> str:
        """Return a topic's name. That of another robot of the fleet is beside this one's."""
        if topic.startswith("/") and topic.split("/")[1] in self.scenario["fleet"]:
            return self.get_namespace().rpartition("/")[0] + topic
        return topic

    def declare_keys(self, scenario: Scenario, sections: list[str], can_tune: bool) -> None:
        """Declare each key of some sections, with its value and its description."""
        for section in sections:
            form = SCENARIO["properties"][section]
            for key, value, description in _leaves(section, scenario[section], form):
                self._declare(key, value, description, not (can_tune and is_tunable(key)))

    def _declare(self, name: str, value: Any, description: str, read_only: bool) -> None:
        if self.has_parameter(name):
            self.undeclare_parameter(name)
        if isinstance(value, list):  # a parameter's list is flat, and of one type
            is_numeric = all(isinstance(item, int | float) for item in value)
            value = [float(item) if is_numeric else str(item) for item in value] or None
        elif type(value) is int and "seed" not in name:
            value = float(value)
        descriptor = ParameterDescriptor(description=description, read_only=read_only)
        descriptor.dynamic_typing = True  # so that 50, 50.0, "5e1" and auto all reach the schema
        self.declare_parameter(name, value, descriptor, ignore_override=True)


def _leaves(key: str, value: Any, form: Schema) -> Iterator[tuple[str, Any, str]]:
    if not isinstance(value, Mapping):
        hint = f" Takes {form['title']}." if "title" in form else ""
        yield key, value, form.get("description", "As in the scenario file.") + hint
    elif len(value) <= _MOST_DECLARED:
        for name, inner in value.items():
            yield from _leaves(f"{key}.{name}", inner, form.get("properties", {}).get(name, {}))
