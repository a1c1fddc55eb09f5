"""From a scenario's ``robot`` and ``controller`` sections to the numbers that they imply."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hs_controller.constraints.formula import Program, Scope
from hs_controller.geometry.vectors import vector
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Bounds, Scenario


class Limits(NamedTuple):
    """In SI units. Infinite means unlimited."""

    speed: float = math.inf
    turn_rate: float = math.inf
    acceleration: float = math.inf
    force: float = math.inf
    torque: float = math.inf
    turn_acceleration: float = math.inf
    reverse_speed: float = math.inf
    deceleration: float = math.inf
    lateral_acceleration: float = math.inf
    min_speed: float = 0.0
    min_turn_rate: float = 0.0
    steering_angle: float = math.inf
    steering_rate: float = math.inf
    wheelbase: float = 0.0
    side_speed: float = math.inf


def is_mobile(scenario: Scenario) -> bool:
    """Whether the robot is a base in the plane, whose state is a `State`."""
    return scenario["robot"]["model"] != "general"


def require_mobile(scenario: Scenario) -> None:
    """Raise an error for a machine that cannot be drawn, driven by hand, or kept in a bag."""
    if not is_mobile(scenario):
        cause = "is general, and bags, RViz and driving by hand are for a mobile base"
        raise scenario.error(("robot", "model"), cause)


def coordinates(scenario: Scenario) -> list[str]:
    """Return the names of x₁'s components."""
    names = ["x", "y"] if is_mobile(scenario) else scenario["robot"]["coordinates"]
    if len({*names, "t"}) <= len(names) or not all(name.isidentifier() for name in names):
        raise scenario.error(("robot", "coordinates"), "must be distinct names, and none of them t")
    return names


def vcp_offset(scenario: Scenario) -> float:
    """Return L. Only a base that cannot move its own centre sideways needs one."""
    return scenario["robot"]["vcp_offset"] * (
        scenario["robot"]["model"] in ("unicycle", "ackermann")
    )


def vcp_reach(scenario: Scenario) -> float:
    """Return how far the body can reach from the VCP, whichever way it faces."""
    body = scenario.body
    return float(np.abs(body.corners - vcp_offset(scenario)).max()) + body.radius


def half_track(scenario: Scenario) -> float:
    """Return how far from the middle a wheel can be. Only a footprint says."""
    return scenario.body.half_width if scenario.bounds is Bounds.FOOTPRINT else 0.0


def body_margin(scenario: Scenario) -> float:
    """Return what the law takes off its distance to a solid."""
    if scenario.bounds is Bounds.FOOTPRINT:
        return max(probe.radius for probe in scenario.body.probes)
    return vcp_reach(scenario)


def order(scenario: Scenario) -> int:
    """Return r."""
    robot = scenario["robot"]
    return (2 if robot["command"] == "wrench" else 1) if is_mobile(scenario) else robot["order"]


def spread(scenario: Scenario, key: KeyPath, value: Any, size: int) -> list[float]:
    """Return a value for each axis, from one for all or from a list."""
    if isinstance(value, list) and len(value) != size:
        raise scenario.error(key, f"has {len(value)} entries; it needs {size}")
    return value if isinstance(value, list) else [value] * size


def build_limits(keys: Mapping[str, Any]) -> Limits:
    """Return limits in which what is left out is infinite. Of several forces, it has the most."""
    given = {name: value for name, value in keys.items() if value is not None}
    limits = Limits(**{name: np.max(value).item() for name, value in given.items()})
    return limits if keys["deceleration"] else limits._replace(deceleration=limits.acceleration)


def input_bounds(scenario: Scenario, section: str = "robot") -> list[float]:
    """Return a general machine's bound on each input. The plant's default is the robot's."""
    section = section if scenario[section]["limits"]["force"] else "robot"
    key, size = (section, "limits", "force"), len(coordinates(scenario))
    return spread(scenario, key, scenario.get(key) or math.inf, size)


def limits_of(scenario: Scenario) -> Limits:
    """Return the limits that the controller is to keep to."""
    derived = scenario.derived.get("robot.limits.lateral_acceleration")
    limits = build_limits(scenario["robot"]["limits"])
    limits = limits._replace(wheelbase=scenario["robot"]["wheelbase"] or 0.0)
    return limits._replace(lateral_acceleration=derived) if derived else limits


def build_kinematics(scenario: Scenario) -> Callable[[float, np.ndarray], Any] | None:
    """Return G₁(t, x₁), or None for the identity."""
    rows, names = scenario["robot"]["kinematics"], coordinates(scenario)
    if rows is None or callable(rows):
        return rows
    with scenario.blaming("robot", "kinematics"):
        if {len(rows), *map(len, rows)} != {len(names)}:
            raise ValueError(f"must have {len(names)} rows of {len(names)}")
        program = Program(Scope(names))
        for formula in sum(rows, []):
            program.add(formula)
    entries = program.values()
    return lambda t, x: np.reshape(entries(t, vector(x)), (len(names), len(names)))
