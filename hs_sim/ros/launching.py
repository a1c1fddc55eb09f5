"""What the launch files are made of."""

from __future__ import annotations

import shutil
from functools import partial
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hs_controller.scenario.files import bundled_folder
from hs_controller.scenario.loading import load_scenario, parse_overrides
from hs_sim.ros.plan import Start, on_robot, simulated

_SHARED = {
    "set": ("", "Overrides as key.path=value, separated by semicolons."),
    "namespace": ("", "For every node."),
}
_SIMULATED = {
    "rviz": ("true", "Whether to open RViz. Without it, the launch ends when the run does."),
    "pace": ("lockstep", "lockstep, free or fast."),
    "out": ("", "A folder for trace.csv, summary.json and plot.png."),
}
_ON_ROBOT = {
    "rviz": ("false", "Whether to open RViz."),
    "use_sim_time": ("false", "True under another simulator, such as Gazebo."),
    "odom": ("odom", "The odometry's topic."),
    "cmd_vel": ("cmd_vel", "The topic that the base listens to."),
    "cmd_vel_in": ("cmd_vel_in", "The topic of the commands to filter."),
    "own_tf": ("false", "True where tf is on the namespace's own topics, as Nav2 sets it up."),
    "frame": ("odom", "The odometry's frame, for RViz: such as rover/odom."),
}


def describe(scenario: str | None, simulate: bool = True) -> LaunchDescription:
    """Return the launch of a scenario; with None, of the one that ``scenario:=`` names."""
    arguments: dict[str, tuple[str | None, str]] = {
        "scenario": (scenario, "A file or a bundled name.")
    }
    arguments |= _SHARED | (_SIMULATED if simulate else _ON_ROBOT)
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=partial(_actions, simulate))])


def _actions(simulate: bool, context: Any) -> list[Any]:
    arguments = context.launch_configurations
    settings = [setting for setting in arguments["set"].split(";") if setting.strip()]
    scenario = load_scenario(arguments["scenario"], parse_overrides(settings))
    if simulate:
        plan, remappings = (
            simulated(scenario, settings, arguments["pace"], out=arguments["out"]),
            [],
        )
    else:
        plan = on_robot(scenario, settings, use_sim_time=_is_true(arguments["use_sim_time"]))
        remappings = [(topic, arguments[topic]) for topic in ("odom", "cmd_vel", "cmd_vel_in")]
        if _is_true(arguments["own_tf"]):
            remappings += [("/tf", "tf"), ("/tf_static", "tf_static")]

    actions, has_window = [], _is_true(arguments["rviz"]) and bool(shutil.which("rviz2"))
    if has_window:
        config = bundled_folder() / ("fleet.rviz" if scenario["fleet"] else "hs_sim.rviz")
        window = {
            "arguments": ["-d", str(config), "-f", arguments.get("frame", "odom")],
            "parameters": [{"use_sim_time": simulate or _is_true(arguments["use_sim_time"])}],
            "remappings": remappings,
        }
        actions.append(
            Node(package="rviz2", executable="rviz2", namespace=arguments["namespace"], **window)
        )
    elif _is_true(arguments["rviz"]):
        actions.append(LogInfo(msg="rviz2 is not installed: going on without it"))
    for start in plan:
        ends_all = start.executable == "hs_sim" and not has_window
        actions.append(_node(start, arguments["namespace"], remappings, ends_all))
    return actions


def _node(start: Start, namespace: str, remappings: list[Any], ends_all: bool) -> Node:
    parameters = {  # typed, or launch would read each text as YAML
        name: ParameterValue(
            value, value_type=list[str] if isinstance(value, list) else type(value)
        )
        for name, value in start.parameters.items()
        if value != ""
    }
    return Node(
        package="hs_sim",
        executable=start.executable,
        namespace="/".join(filter(None, (namespace, start.namespace))),
        parameters=[parameters],
        remappings=remappings,
        output="screen",
        on_exit=[Shutdown(reason="the run is over")] if ends_all else None,
    )


def _is_true(text: str) -> bool:
    return text.lower() in ("true", "1")
