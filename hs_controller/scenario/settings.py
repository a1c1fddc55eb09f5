"""From a scenario's ``robot`` and ``controller`` sections to the objects that they describe."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, cast

import numpy as np

from hs_controller.constraints.formula import Program, Scope
from hs_controller.geometry.vectors import vector
from hs_controller.law.barriers import BARRIERS
from hs_controller.law.funnel import TRANSFORMATIONS, Funnel
from hs_controller.law.gains import Gains
from hs_controller.robots.base import Limits, Robot
from hs_controller.robots.general import GeneralRobot
from hs_controller.robots.mobile import MobileBase
from hs_controller.robots.twist import TwistBase
from hs_controller.robots.wrench import WrenchBase
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Scenario
from hs_controller.world.feeds import Patience


def is_mobile(scenario: Scenario) -> bool:
    """Whether the robot is a base in the plane, whose state is a `State`."""
    return scenario["robot"]["model"] != "general"


def require_mobile(scenario: Scenario) -> None:
    """Raise an error for a machine that the nodes cannot serve."""
    if not is_mobile(scenario):
        cause = "is general, which has no ROS messages; use hs simulate or the Python API"
        raise scenario.error(("robot", "model"), cause)


def coordinates(scenario: Scenario) -> list[str]:
    """Return the names of x₁'s components."""
    names = ["x", "y"] if is_mobile(scenario) else scenario["robot"]["coordinates"]
    if len({*names, "t"}) <= len(names) or not all(name.isidentifier() for name in names):
        raise scenario.error(("robot", "coordinates"), "must be distinct names, and none of them t")
    return names


def vcp_offset(scenario: Scenario) -> float:
    """Return L. Only a unicycle needs one: other machines can move their own centre any way."""
    return scenario["robot"]["vcp_offset"] * (scenario["robot"]["model"] == "unicycle")


def vcp_reach(scenario: Scenario) -> float:
    """Return how far the body can reach from the VCP, whichever way it faces."""
    body = scenario.body
    return float(np.abs(body.corners - vcp_offset(scenario)).max()) + body.radius


def body_margin(scenario: Scenario) -> float:
    """Return what the law takes off its distance to a solid."""
    if scenario.has_footprint:
        return max(probe.radius for probe in scenario.body.probes)
    return vcp_reach(scenario)


def sight(scenario: Scenario) -> float:
    """Return how far from its centre the robot must see, to stop from its top speed."""
    robot, keys = build_robot(scenario, build_gains(scenario)), scenario["controller"]
    delay = 1.0 / keys["rate"] + keys["latency"]
    speed = robot.agility.top_speed(delay)
    if speed == math.inf:
        return scenario.body.swing
    stop = speed * (robot.agility.horizon(delay) + speed / (2.0 * robot.agility.braking))
    return scenario.body.swing + scenario["robot"]["clearance"] + stop


def odometry_patience(scenario: Scenario) -> Patience:
    """Return how long odometry may be silent."""
    keys = scenario["controller"]
    if scenario.is_given(("controller", "odometry_timeout")):
        return Patience(keys["odometry_timeout"])
    return Patience(keys["odometry_timeout"], False, 1.0 / keys["rate"])


def order(scenario: Scenario) -> int:
    """Return r."""
    robot = scenario["robot"]
    return (2 if robot["command"] == "wrench" else 1) if is_mobile(scenario) else robot["order"]


def spread(scenario: Scenario, key: KeyPath, value: Any, size: int) -> list[float]:
    """Return a value for each axis, from one for all or from a list."""
    if isinstance(value, list) and len(value) != size:
        raise scenario.error(key, f"has {len(value)} entries; it needs {size}")
    return value if isinstance(value, list) else [value] * size


def build_limits(keys: Mapping[str, float | None]) -> Limits:
    """Return limits in which what is left out is infinite."""
    return Limits(**{name: math.inf if value is None else value for name, value in keys.items()})


def build_gains(scenario: Scenario) -> Gains:
    """Return the law's constants."""
    keys = scenario["controller"]
    if keys["settling_time"] is not None and keys["settling_time"] > keys["deadline"]:
        raise scenario.error(("controller", "settling_time"), "must not be later than the deadline")
    specs = [(keys["funnel"], ("controller", "funnel"))] * (order(scenario) - 1)
    for i, later in enumerate(keys["later_funnels"][: max(len(specs) - 1, 0)]):
        specs[i + 1] = later, ("controller", "later_funnels", i)  # type: ignore[assignment]
    special = {
        "initial_bound": None if keys["initial_bound"] == "auto" else keys["initial_bound"],
        "barrier": BARRIERS[keys["barrier"]],
        "funnels": [_funnel(scenario, spec, key) for spec, key in specs],
    }
    return Gains(**{field.name: (keys | special)[field.name] for field in fields(Gains)})


def _funnel(scenario: Scenario, spec: Mapping[str, Any], key: KeyPath) -> Funnel:
    size = len(coordinates(scenario))
    initial, final, decay = (
        spread(scenario, (*key, name), spec[name], size) for name in ("initial", "final", "decay")
    )
    is_auto = spec["initial"] == "auto"
    if not is_auto and any(first < last for first, last in zip(initial, final, strict=True)):
        raise scenario.error((*key, "initial"), "must not be below final")
    transformation = TRANSFORMATIONS[spec["transformation"]]
    return Funnel(None if is_auto else initial, final, decay, spec["gain"], transformation)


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


def build_robot(scenario: Scenario, gains: Gains) -> Robot[Any]:
    """Return what the controller knows of the machine."""
    keys, offset = scenario["robot"], vcp_offset(scenario)
    limits, guess = build_limits(keys["limits"]), ("robot", "mass_guess")
    latency = scenario["controller"]["latency"]
    if not is_mobile(scenario):
        masses = spread(scenario, guess, keys["mass_guess"] or 1.0, len(coordinates(scenario)))
        kinematics, sign = build_kinematics(scenario), keys["input_sign"]
        return GeneralRobot(gains, limits, latency, masses, keys["lag_guess"], kinematics, sign)
    if keys["command"] != "wrench":
        return TwistBase(offset, limits, latency)
    (mass,) = spread(scenario, guess, keys["mass_guess"] or 2.9, 1)
    inertia = keys["inertia_guess"] or mass * (scenario.body.swing**2 / 2 or 0.011)
    return WrenchBase(offset, limits, latency, gains, mass, inertia)


def build_base(scenario: Scenario) -> MobileBase:
    """Return the same, for a scenario that is known to be of a mobile base."""
    return cast(MobileBase, build_robot(scenario, build_gains(scenario)))
