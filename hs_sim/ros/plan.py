"""Which nodes to start, with which parameters. ``hs run`` and the launch files both follow this."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from hs_controller.ros.joints import require_messages
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile

_LONGEST = 1_000_000  # steps of a simulation that runs until it is closed


class Start(NamedTuple):
    """One node."""

    executable: str
    namespace: str
    parameters: dict[str, Any]


def on_robot(scenario: Scenario, settings: Sequence[str], use_sim_time: bool) -> list[Start]:
    """Return a controller and a watchdog for each robot, and a viz node for each mobile base."""
    clock = {"use_sim_time": use_sim_time}
    watchdogs = [Start("hs_watchdog", member.namespace, clock) for member in scenario.members()]
    return _each_robot(scenario, _shared(scenario, settings), clock) + watchdogs


def simulated(scenario: Scenario, settings: Sequence[str], pace: str, **sim: Any) -> list[Start]:
    """Return the simulator, with these further parameters, and then the robots' nodes."""
    is_renamed = scenario["robot"]["odom_topic"] != "odom"
    shared = _shared(scenario, [*settings, *["robot.odom_topic=odom"] * is_renamed])
    controller = {"use_sim_time": True, "lockstep": pace != "free"}
    robots = _each_robot(scenario, shared | {"one_frame": True}, controller)
    return [Start("hs_sim", "", shared | {"pace": pace} | sim), *robots]


def interactive(scenario: Scenario, given: Collection[str]) -> list[str]:
    """Return the settings with which a simulation takes RViz's goals, until RViz is closed.

    `given` are the keys that the user has set.
    """
    name, task = _task(scenario)
    if "reach" not in task or isinstance(task["at"], str) or scenario["fleet"]:
        return []
    keys: dict[str, object] = {"duration": round(_LONGEST / scenario["controller"]["rate"])}
    keys |= {} if task["topic"] else {f"soft.{name}.topic": "goal_pose"}
    return [f"{key}={value}" for key, value in keys.items() if key not in given]


def as_controller_server(scenario: Scenario) -> list[str]:
    """Return the settings that make a scenario's task Nav2's path, with the same tolerances."""
    name, task = _task(scenario)
    if "along" in task and task["action"]:
        return []
    kept = {key: task[key] for key in ("tolerance", "heading_tolerance") if task.get(key)}
    return [f"soft.{name}={json.dumps({'along': 'path', 'action': 'follow_path'} | kept)}"]


def without_topics(scenario: Scenario, topics: Collection[str]) -> list[str]:
    """Return the settings that take out the hard constraints on some topics."""
    given = scenario.given["hard"]
    kept = {
        name: spec
        for name, spec in given.items()
        if not (isinstance(spec, dict) and spec.get("topic") in list(topics))
    }
    return [f"hard={json.dumps(kept)}"] * (len(kept) < len(given))


def _task(scenario: Scenario) -> tuple[str, dict[str, Any]]:
    for name, spec in scenario["soft"].items():
        if isinstance(spec, dict) and (spec.get("reach") or spec.get("along") == "path"):
            return name, spec
    return "route", {}


def _each_robot(
    scenario: Scenario, shared: dict[str, Any], controller: dict[str, Any]
) -> list[Start]:
    require_messages(scenario)
    nodes = [("hs_controller", controller), *[("hs_viz", {})] * is_mobile(scenario)]
    return [
        Start(executable, member.namespace, shared | own)
        for member in scenario.members()
        for executable, own in nodes
    ]


def _shared(scenario: Scenario, settings: Sequence[str]) -> dict[str, Any]:
    source = {"scenario": str(scenario.path and scenario.path.absolute())}
    return source | {"set": list(settings)} if settings else dict(source)
