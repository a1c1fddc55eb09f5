"""Nav2's planner, MPPI controller and collision monitor, under its own behaviour tree.

The settings start from the installed ``nav2_bringup/params/nav2_params.yaml``.
"""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from std_srvs.srv import Trigger

from benchmarks.ros.rig import Rig
from benchmarks.scenarios.machines import Machine

SETTINGS = ("stock", "tuned", "lean")

_SERVERS = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "collision_monitor": "nav2_collision_monitor",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
_MEASURED = 3  # the first servers, whose cost is counted


def parameters(machine: Machine, setting: str) -> dict[str, Any]:
    """Return Nav2's parameters for a robot that has no map.

    ``stock`` changes only the footprint, the limits and what needs a map.
    ``tuned`` also samples widely
    enough to reach the top speed, and looks far enough for it. ``lean`` samples less than that.
    """
    file = Path(get_package_share_directory("nav2_bringup"), "params", "nav2_params.yaml")
    whole: dict[str, Any] = yaml.safe_load(file.read_text())
    own = {name: whole[name]["ros__parameters"] for name in _SERVERS}
    near, far = (whole[n][n]["ros__parameters"] for n in ("local_costmap", "global_costmap"))
    near["footprint"] = far["footprint"] = str(machine.footprint)
    far |= {"global_frame": "odom", "rolling_window": True, "width": 26, "height": 26}
    far["track_unknown_space"] = False  # or NavFn often fails to trace its own path
    far["plugins"] = ["obstacle_layer", "inflation_layer"]
    own["bt_navigator"]["global_frame"] = own["behavior_server"]["global_frame"] = "odom"
    own["bt_navigator"]["default_server_timeout"] = 500  # or a busy machine would abort its goals
    own["collision_monitor"] |= {"base_frame_id": "base_link", "cmd_vel_in_topic": "cmd_vel_nav"}
    mppi = own["controller_server"]["FollowPath"]
    speed, turn_rate, acceleration, turn_acceleration = map(float, machine[1:5])
    mppi |= {"vx_max": speed, "wz_max": turn_rate, "az_max": turn_acceleration}
    mppi |= {"ax_max": acceleration, "ax_min": -acceleration}
    if setting != "stock":
        mppi |= {"vx_std": 0.5, "wz_std": 0.8, "prune_distance": 5.0, "visualize": False}
        mppi["regenerate_noises"] = False
        own["collision_monitor"]["FootprintApproach"]["time_before_collision"] = (
            speed / acceleration
        )
        near |= {"width": 10, "height": 10, "update_frequency": 10.0}
        near |= {"plugins": far["plugins"], "obstacle_layer": far["obstacle_layer"]}
        far["update_frequency"] = 2.0
        far["obstacle_layer"]["scan"] |= {"obstacle_max_range": 8.0, "raytrace_max_range": 9.0}
        far["obstacle_layer"]["scan"]["inf_is_valid"] = True
    if setting == "lean":
        mppi |= {"batch_size": 400, "time_steps": 40}
        near |= {"width": 8, "height": 8}
    return whole


class _PlainDumper(yaml.SafeDumper):
    """ROS reads no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


class Stack:
    """`pids` are the processes whose cost is counted. Odometry and tf must flow while it starts."""

    def __init__(self, rig: Rig, machine: Machine, setting: str) -> None:
        file = rig.folder / "nav2.yaml"
        file.write_text(yaml.dump(parameters(machine, setting), Dumper=_PlainDumper))
        processes = [
            rig.launch(_program(package, name), "--params-file", str(file), *_remappings(name))
            for name, package in _SERVERS.items()
        ]
        self.pids = [process.pid for process in processes[:_MEASURED]]
        manager = _program("nav2_lifecycle_manager", "lifecycle_manager")
        rig.launch(manager, autostart=True, bond_timeout=0.0, node_names=list(_SERVERS))
        self._client = rig.node.create_client(Trigger, "lifecycle_manager/is_active")
        self._answers: list[Any] = []
        self._asked = 0.0

    def is_ready(self) -> bool:
        """Return whether every server is active. It asks again, as discovery can lose a request."""
        if self._client.service_is_ready() and time.monotonic() > self._asked + 0.3:
            self._asked = time.monotonic()
            self._answers.append(self._client.call_async(Trigger.Request()))
        return any(answer.done() and answer.result().success for answer in self._answers)


def _program(package: str, name: str) -> list[str]:
    return [str(Path(get_package_prefix(package), "lib", package, name))]


def _remappings(name: str) -> list[str]:
    return ["-r", "cmd_vel:=cmd_vel_nav"] * (name != "collision_monitor")
