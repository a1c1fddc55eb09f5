"""Which nodes to start, with which parameters. ``hs run`` and the launch files both follow this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from hs_controller.scenario.loading import Scenario

MODULES = {
    "hs_sim": "hs_sim.ros.sim_node",
    "hs_controller": "hs_controller.ros.controller_node",
    "hs_viz": "hs_controller.ros.viz_node",
}
"""The module whose ``main`` each executable calls."""


class Start(NamedTuple):
    """One node."""

    executable: str
    namespace: str
    parameters: dict[str, Any]


def on_robot(scenario: Scenario, settings: Sequence[str], **controller: Any) -> list[Start]:
    """Return a controller, with these further parameters, and a viz node for each robot."""
    shared = _shared(scenario, settings)
    return [
        Start(executable, member.namespace, shared | own)
        for member in scenario.members()
        for executable, own in (("hs_controller", controller), ("hs_viz", {}))
    ]


def simulated(scenario: Scenario, settings: Sequence[str], pace: str, **sim: Any) -> list[Start]:
    """Return the simulator, with these further parameters, and then the robots' nodes."""
    simulator = Start("hs_sim", "", _shared(scenario, settings) | {"pace": pace} | sim)
    return [simulator, *on_robot(scenario, settings, use_sim_time=True, lockstep=pace != "free")]


def _shared(scenario: Scenario, settings: Sequence[str]) -> dict[str, Any]:
    source = {"scenario": str(scenario.path and scenario.path.absolute())}
    return source | {"set": list(settings)} if settings else dict(source)
