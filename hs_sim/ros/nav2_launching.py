"""The launch of Nav2 with hs_controller in place of its controller server."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import GroupAction, LogInfo
from launch_ros.actions import Node, SetParameter
from launch_ros.parameter_descriptions import ParameterFile
from launch_ros.substitutions import ExecutableInPackage

from hs_controller.ros.nav2 import BEHAVIORS, CONTROLLER_SERVER
from hs_controller.scenario.files import ScenarioError
from hs_sim.nav2.obstacles import Obstacles
from hs_sim.nav2.parameters import Parameters
from hs_sim.nav2.rewriting import PLACEHOLDERS, rewritten
from hs_sim.ros import launching
from hs_sim.ros.launching import is_true
from hs_sim.ros.plan import as_controller_server, without_topics

_ARGUMENTS = launching.ON_ROBOT | {
    "frame": ("map", "RViz's fixed frame."),
    "params_file": ("", "Nav2's parameters. With them, the rest of Nav2's navigation starts too."),
    "autostart": ("true", "Whether the lifecycle manager brings that up by itself."),
    "use_keepout_zones": ("true", "False where no keepout mask is served."),
    "use_speed_zones": ("true", "False where no speed mask is served."),
}
_SERVERS = {  # in the order in which they are brought up
    "smoother_server": "nav2_smoother",
    "planner_server": "nav2_planner",
    "route_server": "nav2_route",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
    "waypoint_follower": "nav2_waypoint_follower",
}
_REQUIRED = ("planner_server", "behavior_server", "bt_navigator")
_SERVER_TIMEOUT = 1000  # ms. Nav2's own 20 is less than rclpy needs to read a long path.


def describe_nav2(scenario: str) -> LaunchDescription:
    """Return the launch. Without ``params_file:=`` it starts only the managed controller."""
    return launching.declare(scenario, _ARGUMENTS, _actions)


def _actions(context: Any) -> list[Any]:
    arguments = context.launch_configurations
    scenario, settings = launching.loaded(arguments)
    settings += as_controller_server(scenario)
    if not arguments["params_file"]:
        return launching.robot_nodes(arguments, scenario, settings, CONTROLLER_SERVER)
    path = Path(arguments["params_file"]).expanduser()
    own = Parameters.read(path, arguments["namespace"], is_preferred=True)
    if not is_true(arguments["use_keepout_zones"]):
        masks = [each.topic for each in Obstacles(own).sources if each.is_mask]
        settings += without_topics(scenario, masks)
    limit = (
        "speed_limit",
        own.topic(own.get(CONTROLLER_SERVER, "speed_limit_topic") or "speed_limit"),
    )
    navigation = _navigation(context, own, _evaluated(context, path, own))
    return [
        *navigation,
        *launching.robot_nodes(arguments, scenario, settings, CONTROLLER_SERVER, [limit]),
    ]


def _evaluated(context: Any, path: Path, own: Parameters) -> str:
    """Return a copy of the file that is rewritten, and has its ``$(…)`` worked out."""
    arguments = context.launch_configurations
    names = "use_sim_time", "autostart", *PLACEHOLDERS.values()
    content = rewritten(
        path, own, arguments["namespace"], {n: is_true(arguments[n]) for n in names}
    )
    file = ParameterFile(launching.temporary_file(path.name, content), allow_substs=True)
    try:
        text = file.evaluate(context).read_text("utf-8")
    except Exception as error:
        raise ScenarioError(f"{path}: has a $(…) that cannot be worked out: {error}") from None
    finally:
        file.cleanup()
    return launching.temporary_file(path.name, yaml.safe_load(text))


def _navigation(context: Any, own: Parameters, file: str) -> list[Any]:
    """Return Nav2's servers. The behaviours' commands go through the guard."""
    arguments, installed = context.launch_configurations, get_packages_with_prefixes()
    wanted = [name for name in _SERVERS if name in _REQUIRED or own.has(name)]
    names = [name for name in wanted if name in _REQUIRED or _SERVERS[name] in installed]
    remappings = [("cmd_vel", BEHAVIORS), *launching.tf_remappings(arguments)]

    def node(package: str, executable: str, name: str, parameters: list[Any]) -> Node:
        ExecutableInPackage(executable, package).perform(context)  # it raises if there is none
        return Node(
            package=package,
            executable=executable,
            name=name,
            namespace=arguments["namespace"],
            parameters=parameters,
            remappings=remappings,
            output="screen",
        )

    servers = [node(_SERVERS[n], n, n, [file, *_overrides(n, own)]) for n in names]
    order = {
        "autostart": is_true(arguments["autostart"]),
        "node_names": [CONTROLLER_SERVER, *names],
    }
    manager = node(
        "nav2_lifecycle_manager", "lifecycle_manager", "lifecycle_manager_navigation", [order]
    )
    clock = SetParameter("use_sim_time", is_true(arguments["use_sim_time"]))
    missing = [
        LogInfo(msg=f"{_SERVERS[name]} is not installed: going on without {name}")
        for name in wanted
        if name not in names
    ]
    return [*missing, GroupAction([clock, *servers, manager])]


def _overrides(name: str, own: Parameters) -> list[dict[str, Any]]:
    """The local costmap was the controller server's, so the behaviours get the global one."""
    if name == "bt_navigator":
        return [
            dict.fromkeys(("default_server_timeout", "default_cancel_timeout"), _SERVER_TIMEOUT)
        ]
    if name != "behavior_server":
        return []
    frame = own.get("global_costmap", "global_frame") or "map"
    topics = {
        "costmap_topic": "global_costmap/costmap_raw",
        "footprint_topic": "global_costmap/published_footprint",
    }
    local = {f"local_{key}": topic for key, topic in topics.items()}  # as named after Humble
    return [topics | local | {"local_frame": frame, "global_frame": frame}]
