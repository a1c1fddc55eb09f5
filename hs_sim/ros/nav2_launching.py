"""The launch of Nav2 with hs_controller in place of its controller server."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml
from launch import LaunchDescription
from launch.actions import GroupAction
from launch_ros.actions import Node, SetParameter
from launch_ros.parameter_descriptions import ParameterFile

from hs_controller.ros.nav2 import BEHAVIORS, CONTROLLER_SERVER
from hs_controller.scenario.document import MAX_BYTES
from hs_controller.scenario.files import read_text
from hs_sim.nav2.parameters import Parameters
from hs_sim.ros import launching
from hs_sim.ros.launching import Arguments, is_true
from hs_sim.ros.plan import as_controller_server

_ARGUMENTS = launching.ON_ROBOT | {
    "frame": ("map", "RViz's fixed frame."),
    "params_file": ("", "Nav2's parameters. With them, the rest of Nav2's navigation starts too."),
    "autostart": ("true", "Whether the lifecycle manager brings that up by itself."),
}
_SERVERS = {  # in the order in which they are brought up
    "smoother_server": "nav2_smoother",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
    "waypoint_follower": "nav2_waypoint_follower",
}
_REQUIRED = ("planner_server", "behavior_server", "bt_navigator")
_SERVER_TIMEOUT = 1000  # ms. Nav2's own 20 is less than rclpy needs to read a long path.


def describe_nav2(scenario: str) -> LaunchDescription:
    """Return the launch. Without ``params_file:=`` it starts only the managed controller."""
    return launching.declare(scenario, _ARGUMENTS, _actions)


def _actions(arguments: Arguments) -> list[Any]:
    scenario, settings = launching.loaded(arguments)
    settings += as_controller_server(scenario)
    actions = launching.robot_nodes(arguments, scenario, settings, CONTROLLER_SERVER)
    return [*actions, _navigation(arguments)] if arguments["params_file"] else actions


def _navigation(arguments: Arguments) -> GroupAction:
    """Return Nav2's servers. The behaviours' commands go through the guard."""
    path, namespace = Path(arguments["params_file"]).expanduser(), arguments["namespace"]
    own, file = Parameters.read(path), str(path)
    if namespace.strip("/") and not own.namespace:
        wrapped = {namespace.strip("/"): yaml.safe_load(read_text(path, MAX_BYTES))}
        file = launching.temporary_file(path.name, wrapped)
    names = [name for name in _SERVERS if name in _REQUIRED or own.has(name)]
    remappings = [("cmd_vel", BEHAVIORS), *launching.tf_remappings(arguments)]
    servers = [
        Node(
            package=_SERVERS[name],
            executable=name,
            name=name,
            namespace=namespace,
            parameters=[ParameterFile(file, allow_substs=True), *_overrides(name, own)],
            remappings=remappings,
            output="screen",
        )
        for name in names
    ]
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_navigation",
        namespace=namespace,
        parameters=[
            {
                "autostart": is_true(arguments["autostart"]),
                "node_names": [CONTROLLER_SERVER, *names],
            }
        ],
        output="screen",
    )
    clock = SetParameter("use_sim_time", is_true(arguments["use_sim_time"]))
    return GroupAction([clock, *servers, manager])


def _overrides(name: str, own: Parameters) -> list[dict[str, Any]]:
    """The local costmap was the controller server's, so the behaviours get the global one."""
    if name == "bt_navigator":
        return [{"default_server_timeout": _SERVER_TIMEOUT}]
    if name != "behavior_server":
        return []
    frame = own.get("global_costmap", "global_frame") or "map"
    topics = {
        "costmap_topic": "global_costmap/costmap_raw",
        "footprint_topic": "global_costmap/published_footprint",
    }
    local = {f"local_{key}": topic for key, topic in topics.items()}  # as named after Humble
    return [topics | local | {"local_frame": frame, "global_frame": frame}]
