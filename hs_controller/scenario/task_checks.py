"""What the schema cannot say of goals and zones: the keys that need each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.validation import Fault


def check_tasks(data: Mapping[str, Any]) -> None:
    """Raise `Fault` unless the goal and the zones of a validated scenario make sense."""
    robot = data["robot"]
    for name, zone in data["zones"].items():
        if robot["model"] == "general":
            raise Fault(("zones", name), "is for a mobile base, and robot.model is general")
        if zone["speed"] is None and zone["direction"] is None:
            raise Fault(("zones", name), "needs a speed or a direction, or both")
    for name, spec in data["soft"].items():
        if isinstance(spec, dict) and spec.get("reach") == "goal":
            _check_goal(spec, ("soft", name), robot)


def _check_goal(spec: Mapping[str, Any], key: KeyPath, robot: Mapping[str, Any]) -> None:
    approach, touch = spec["approach"], spec["touch"]
    if spec["repeat"] and not spec["through"]:
        raise Fault((*key, "repeat"), "needs at least one place under through")
    if approach and isinstance(spec["at"], list) and len(spec["at"]) < 3:
        raise Fault((*key, "approach"), "needs a heading; give at as [x, y, heading]")
    if approach < 0.0 and robot["limits"]["reverse_speed"] == 0.0:
        raise Fault((*key, "approach"), "is in reverse, and robot.limits.reverse_speed is zero")
    if touch and not approach:
        raise Fault((*key, "touch"), "needs approach, the length of the line to come in by")
    if touch and robot["footprint"] is None:
        raise Fault((*key, "touch"), "needs robot.footprint, to tell where the body touches")
    if touch is not True and touch > abs(approach):
        raise Fault((*key, "touch"), f"is longer than the {abs(approach):g} m of approach")
