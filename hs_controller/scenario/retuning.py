"""Which keys may change while the controller runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hs_controller.scenario.loading import Bounds, Scenario


def is_tunable(key: str) -> bool:
    """Whether a dotted key may change while the controller runs."""
    is_guess, is_footprint = key.endswith("_guess"), key == "robot.footprint"
    is_line = key.startswith("soft.") and key.split(".")[2:] in (["approach"], ["touch"])
    return key.startswith(("controller.", "robot.limits")) or is_guess or is_footprint or is_line


def retuned(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """Return a running scenario with some keys changed. Raises `ScenarioError`."""
    changed = scenario.changed(overrides)
    for key in overrides:
        if not is_tunable(key):
            raise changed.error(tuple(key.split(".")), "cannot change while running")
    if (changed.bounds is Bounds.FOOTPRINT) != (scenario.bounds is Bounds.FOOTPRINT):
        cause = "cannot be added or removed while running; start with a footprint to change it"
        raise changed.error(("robot", "footprint"), cause)
    return changed
