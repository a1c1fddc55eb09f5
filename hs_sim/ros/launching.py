"""What the launch files are made of."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from hs_controller.scenario.loading import Scenario, load_scenario, parse_overrides
from hs_controller.scenario.settings import is_mobile
from hs_sim.fleet import Fleet
from hs_sim.framing import scene_window
from hs_sim.ros.plan import Start, interactive, on_robot, simulated
from hs_sim.ros.rviz import View, configuration

Arguments = Mapping[str, str]
Declared = Mapping[str, tuple[str | None, str]]
Remappings = list[tuple[str, str]]

_SHARED = {
    "set": ("", "Overrides as key.path=value, separated by semicolons."),
    "namespace": ("", "For every node."),
}
_SIMULATED = {
    "rviz": ("true", "Whether to open RViz. The launch ends with it, or else with the run."),
    "pace": ("lockstep", "lockstep, free or fast."),
    "out": ("", "A folder for trace.csv, summary.json and plot.png."),
    "use_sim_time": ("true", "Has no effect: the nodes always keep the simulator's time."),
}
ON_ROBOT = {
    "rviz": ("false", "Whether to open RViz. The launch ends when it is closed."),
    "use_sim_time": ("false", "True under another simulator, such as Gazebo."),
    "odom": ("", "The odometry's topic. Default: the scenario's robot.odom_topic, or odom."),
    "cmd_vel": ("cmd_vel", "The topic that the base listens to."),
    "cmd_vel_in": ("cmd_vel_in", "The topic of the commands to filter."),
    "own_tf": ("false", "True where tf is on the namespace's own topics, as Nav2 sets it up."),
    "frame": ("odom", "RViz's fixed frame: such as map, or rover/odom."),
}
_JOINTS = {
    "joint_states": ("joint_states", "The topic of a general machine's states."),
    "commands": ("commands", "That of its commands, such as /effort_controller/commands."),
}


def describe(scenario: str | None, simulate: bool = True) -> LaunchDescription:
    """Return the launch of a scenario; with None, of the one that ``scenario:=`` names."""
    if simulate:
        return declare(scenario, _SIMULATED, _simulation)
    return declare(scenario, ON_ROBOT | _JOINTS, _robot)


def declare(
    scenario: str | None, own: Declared, actions: Callable[[Any], list[Any]]
) -> LaunchDescription:
    """Return a launch with some arguments of its own, whose actions are made from its context.

    Whatever can fail must do so before `actions` returns. Launch does not end a process that it
    was just starting when a later action raised.
    """
    arguments = {"scenario": (scenario, "A file or a bundled name."), **_SHARED, **own}
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    start = OpaqueFunction(function=actions)
    return LaunchDescription([*declarations, start])


def loaded(arguments: Arguments) -> tuple[Scenario, list[str]]:
    """Return the scenario, and the settings that it was loaded with."""
    settings = [setting for setting in arguments["set"].split(";") if setting.strip()]
    return load_scenario(arguments["scenario"], parse_overrides(settings)), settings


def _simulation(context: Any) -> list[Any]:
    arguments = context.launch_configurations
    (scenario, settings), view = loaded(arguments), View()
    if has_window := _has_window(arguments, scenario):
        view = View.of(scene_window(Fleet(scenario).members), len(scenario.members()))
        settings += interactive(scenario, parse_overrides(settings))
    actions = _window({**arguments, "use_sim_time": "true"}, scenario, view)
    own = {"out": arguments["out"], "await_rviz": has_window}
    for start in simulated(scenario, settings, arguments["pace"], **own):
        ends_all = start.executable == "hs_sim" and not has_window
        actions.append(_node(start, arguments, view, [], ends_all))
    return actions


def _robot(context: Any) -> list[Any]:
    arguments = context.launch_configurations
    topics = [(topic, arguments[topic]) for topic in _JOINTS]
    return robot_nodes(arguments, *loaded(arguments), topics=topics)


def robot_nodes(
    arguments: Arguments,
    scenario: Scenario,
    settings: list[str],
    managed_as: str = "",
    topics: Sequence[tuple[str, str]] = (),
) -> list[Any]:
    """Return the actions for a real robot. `managed_as` is the name of a managed controller,
    and `topics` are further remappings."""
    prefix = arguments["frame"].split("/")[:-1]
    view = View(frame="/".join([*prefix, "base_link"]), fixed_frame=arguments["frame"])
    remappings = [(topic, arguments[topic]) for topic in ("cmd_vel", "cmd_vel_in")]
    remappings += [(scenario["robot"]["odom_topic"], arguments["odom"])] * bool(arguments["odom"])
    remappings += [*topics, *tf_remappings(arguments)]
    actions = _window(arguments, scenario, view)
    for start in on_robot(scenario, settings, is_true(arguments["use_sim_time"])):
        renamed = []
        if managed_as and start.executable == "hs_controller":
            start.parameters["managed"] = True
            heard = "heartbeat", "driving", "telemetry", "path"  # by the other nodes and RViz
            renamed = [("__node", managed_as), *((f"~/{t}", f"hs_controller/{t}") for t in heard)]
        actions.append(_node(start, arguments, view, remappings + renamed))
    return actions


def tf_remappings(arguments: Arguments) -> Remappings:
    """Return those that put tf into the namespace, if that is asked for."""
    return [("/tf", "tf"), ("/tf_static", "tf_static")] * is_true(arguments.get("own_tf", ""))


def temporary_file(name: str, content: Any) -> str:
    """Return a YAML file that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="hs_sim_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    Path(folder, name).write_text(yaml.safe_dump(content), "utf-8")
    return str(Path(folder, name))


def is_true(text: str) -> bool:
    """Read a launch argument."""
    return text.lower() in ("true", "1")


def _has_window(arguments: Arguments, scenario: Scenario) -> bool:
    return is_true(arguments["rviz"]) and is_mobile(scenario) and bool(shutil.which("rviz2"))


def _window(arguments: Arguments, scenario: Scenario, view: View) -> list[Any]:
    if not _has_window(arguments, scenario):
        cause = "rviz2 is not installed" if is_mobile(scenario) else "RViz shows only mobile bases"
        return [LogInfo(msg=f"{cause}: going on without it")] * is_true(arguments["rviz"])
    file = temporary_file(f"{scenario.name}.rviz", configuration(scenario, view))
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=arguments["namespace"],
        arguments=["-d", file],
        parameters=[{"use_sim_time": is_true(arguments["use_sim_time"])}],
        remappings=tf_remappings(arguments),
        on_exit=_shutdown("RViz is closed"),
    )
    return [rviz]


def _node(
    start: Start, arguments: Arguments, view: View, remappings: Remappings, ends_all: bool = False
) -> Node:
    own = view.parameters if start.executable == "hs_viz" else {}
    parameters = {  # typed, or launch would read each text as YAML
        name: ParameterValue(
            value, value_type=list[str] if isinstance(value, list) else type(value)
        )
        for name, value in (start.parameters | own).items()
        if value != ""
    }
    return Node(
        package="hs_sim",
        executable=start.executable,
        namespace="/".join(filter(None, (arguments["namespace"], start.namespace))),
        parameters=[parameters],
        remappings=remappings,
        output="screen",
        on_exit=_shutdown("the run is over") if ends_all else None,
    )


def _shutdown(reason: str) -> Callable[[Any, Any], Any]:
    """Return a handler for a process's exit. A second shutdown would fail with a traceback."""
    return lambda event, context: None if context.is_shutdown else Shutdown(reason=reason)
