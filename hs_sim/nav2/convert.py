"""``hs convert``: the scenario for the robot in Nav2's parameter file."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from hs_controller.scenario.document import Document
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.footprint import read_footprint
from hs_controller.scenario.loading import load_scenario
from hs_sim.nav2.limits import SERVER, Plugin
from hs_sim.nav2.parameters import Parameters
from hs_sim.report.recorder import DONE

_KINDS = {"LaserScan": "scan", "PointCloud2": "cloud"}
_GUESSED_RADIUS, _GUESSED_LATENCY = 0.35, 0.2
_REPLACED = {
    "collision_monitor": "the guard takes its place; its polygons and sources are not read",
    "docking_server": "docking needs the bypass service",
}


def convert(path: Path, namespace: str | None, warn: Callable[[str], None]) -> int:
    """Print the scenario, and return the exit status."""
    conversion = Conversion(Parameters.read(path, namespace))
    text = conversion.text()
    try:
        load_scenario(Document(text, "scenario").data)
    except ScenarioError as error:
        cause = str(error).removeprefix("scenario: ")
        raise ScenarioError(f"{path}: gives no valid scenario: {cause}") from None
    print(text)
    for omission in conversion.omissions:
        warn(f"left out {omission}")
    for line in text.splitlines():
        if "# GUESS" in line:
            warn(f"check this before driving: {line.strip()}")
    return DONE


def _plain(text: object) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def _line(text: str, comment: str = "") -> str:
    return f"{text}  # {_plain(comment)}" if comment else text


class Conversion:
    """Each value's comment names the parameter that it comes from, or says that it is a guess."""

    def __init__(self, file: Parameters) -> None:
        self._file, self._plugin = file, Plugin(file)
        self._costmaps = [node for node in ("local_costmap", "global_costmap") if file.has(node)]
        self.omissions: list[str] = []

    def text(self) -> str:
        """Return the scenario, and gather `omissions`."""
        file = self._file
        body = [*self._hard(), "", *self._soft(), "", *self._robot(), "", *self._controller()]
        self.omissions += [f"{node}: {why}" for node, why in _REPLACED.items() if file.has(node)]
        self.omissions = [_plain(each) for each in dict.fromkeys(self.omissions)]
        namespace = f" namespace:={file.namespace} own_tf:=true" * bool(file.namespace)
        head = [
            f"Converted from {Path(file.name).name}. To drive, with a localiser running:",
            f"ros2 launch hs_sim nav2_controller.launch.py scenario:=THIS_FILE"
            f" params_file:={file.name}{namespace}",
            *(f"Left out {omission}." for omission in self.omissions),
        ]
        return "\n".join([*(f"# {_plain(line)}" for line in head), "version: 1", "", *body])

    def _hard(self) -> Iterator[str]:
        sensors: dict[str, str] = {}
        for node in self._costmaps:
            for topic, keys in self._sensors(node):
                sensors.setdefault(topic, keys)
        why = "the robot stops while any of these is silent, so delete those that it lacks"
        yield _line("hard:", why * (len(sensors) > 1))
        names: list[str] = []
        for topic, keys in sensors.items():
            name = re.sub(r"\W+", "_", topic).strip("_")
            names.append(name + "_" * sum(each.rstrip("_") == name for each in names))
            shown = names[-1] if name.isidentifier() else json.dumps(names[-1])
            yield f"  {shown}: {{{keys}, topic: {json.dumps(topic)}}}"
        if not sensors:
            yield _line("  scan: {outside: scan, topic: scan}", "GUESS: the file names no sensor")

    def _sensors(self, node: str) -> Iterator[tuple[str, str]]:
        """Yield the topic and the other keys of each sensor that marks a costmap."""
        file = self._file
        layers = file.names(node, "plugins") or file.names(node, "plugin_names")
        for layer in [*(layers or ["obstacle_layer"]), *file.names(node, "filters")]:
            kind = str(file.get(node, f"{layer}.plugin") or layer)
            sources = file.names(node, f"{layer}.observation_sources")
            if file.get(node, f"{layer}.enabled") is False:
                continue
            if "Range" in kind:
                for topic in file.names(node, f"{layer}.topics"):
                    yield self._topic(topic), "outside: range"
            elif sources:
                for source in sources:
                    yield from self._source(node, f"{layer}.{source}")
            elif "inflation" in kind.lower():
                self.omissions.append("the inflation: the guard keeps the true footprint clear")
            elif "static" in kind.lower():
                self.omissions.append("the map: Nav2's planner reads it; see docs/nav2.md")
            else:
                self.omissions.append(f"{node}.{layer}, a {kind}: only Nav2's planner heeds it")

    def _source(self, node: str, source: str) -> Iterator[tuple[str, str]]:
        file = self._file
        kind = _KINDS.get(str(file.get(node, f"{source}.data_type") or "LaserScan"))
        topic = self._topic(file.get(node, f"{source}.topic") or source.rpartition(".")[2])
        if kind is None or file.get(node, f"{source}.marking") is False:
            cause = "it marks no obstacles" if kind else "its data_type is not known"
            self.omissions.append(f"{node}.{source}: {cause}")
        elif kind == "cloud":
            low, high = (
                file.number(node, f"{source}.{end}_obstacle_height") for end in ("min", "max")
            )
            yield topic, f"outside: cloud, heights: [{max(low or 0.0, 0.05):g}, {high or 2.0:g}]"
        else:
            yield topic, "outside: scan"
        if file.get(node, f"{source}.obstacle_max_range") is not None:
            self.omissions.append("obstacle_max_range: every return counts, unless given max_range")

    def _topic(self, name: object) -> str:
        """Return a topic as the controller names it, in the robot's namespace."""
        topic, own = re.sub(r"<\w+>|\$\(var \w+\)", "", str(name)), self._file.namespace
        return re.sub("/+", "/", topic).lstrip("/").removeprefix(f"{own}/")

    def _soft(self) -> Iterator[str]:
        file = self._file
        checkers = file.names(SERVER, "goal_checker_plugins")
        checker, *_ = checkers or file.names(SERVER, "goal_checker_plugin") or ["goal_checker"]
        yield from ("soft:", "  goal:", "    reach: goal", "    topic: goal_pose")
        for ours, theirs in (("tolerance", "xy"), ("heading_tolerance", "yaw")):
            if value := file.number(SERVER, key := f"{checker}.{theirs}_goal_tolerance"):
                yield _line(f"    {ours}: {value:g}", key)

    def _robot(self) -> Iterator[str]:
        plugin, limits = self._plugin, self._plugin.limits()
        is_stamped = self._file.get(SERVER, "enable_stamped_cmd_vel") is True
        yield "robot:"
        yield f"  command: {'twist_stamped' if is_stamped else 'twist'}"
        if plugin.model != "unicycle":
            yield f"  model: {plugin.model}"
        footprint, source = self._footprint()
        yield _line(f"  footprint: {json.dumps(footprint)}", source)
        lines = [_line(f"    {name}: {value:g}", why) for name, (value, why) in limits.items()]
        if plugin.model == "ackermann":
            outline = read_footprint(footprint).outline().real
            wheelbase, radius = round(0.6 * float(np.ptp(outline)), 2), plugin.turning_radius
            yield _line(f"  wheelbase: {wheelbase:g}", "GUESS: from the body's length; measure it")
            lock = math.atan(wheelbase / radius.value) if radius else 0.3
            why = f"GUESS: from that and {radius.source}" if radius else "GUESS: measure the lock"
            lines.append(_line(f"    steering_angle: {min(lock, 1.5):.3g}", why))
            lines.append(_line("    steering_rate: 1", "GUESS: the file has no such limit"))
        yield _line("  limits:", "the base must truly achieve these; hs measure checks them")
        yield from lines
        if not plugin.family:
            self.omissions.append(f"the settings of {plugin.kind}, but for limits named as DWB's")
        self.omissions.append(f"the tuning of {plugin.name}: the gains follow from the limits")
        self.omissions += [
            f"the controller {name}: only the first is read" for name in plugin.others
        ]

    def _footprint(self) -> tuple[float | list[list[float]], str]:
        """Return the body with any padding, and its source. As in Nav2, corners beat a radius."""
        for node in self._costmaps:
            padding, corners = (
                self._file.number(node, "footprint_padding"),
                self._file.get(node, "footprint"),
            )
            padded = ", with its padding" * bool(padding)
            try:
                if corners and "".join(str(corners).split()) != "[]":
                    points = read_footprint(str(corners)).corners
                    points = points + (padding or 0.0) * (
                        np.sign(points.real) + 1j * np.sign(points.imag)
                    )
                    pairs = [[round(p.real, 4), round(p.imag, 4)] for p in points.tolist()]
                    return pairs, f"{node}.footprint{padded}"
            except ValueError as error:
                raise self._file.error(node, "footprint", str(error)) from None
            if radius := self._file.number(node, "robot_radius"):
                return round(radius + (padding or 0.0), 4), f"{node}.robot_radius{padded}"
        return _GUESSED_RADIUS, "GUESS: the file has no footprint or robot_radius"

    def _controller(self) -> Iterator[str]:
        yield "controller:"
        why = "GUESS: an upper bound, as the true one is measured while driving"
        yield _line(f"  latency: {_GUESSED_LATENCY}", why)
