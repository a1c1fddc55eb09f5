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
from hs_sim.nav2.leftovers import leftovers
from hs_sim.nav2.limits import limits
from hs_sim.nav2.obstacles import COSTMAPS, MONITOR, Obstacles
from hs_sim.nav2.parameters import Parameters
from hs_sim.nav2.plugin import SERVER, SMOOTHER, Limit, Plugin
from hs_sim.report.recorder import DONE

_GUESSED_RADIUS, _GUESSED_LATENCY = 0.35, 0.2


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


def _steering(wheelbase: float, radius: Limit) -> dict[str, Limit]:
    lock = math.floor(1e3 * min(math.atan(wheelbase / abs(radius.value)), 1.5)) / 1e3
    return {
        "steering_angle": Limit(lock, f"from the wheelbase and {radius.source}"),
        "steering_rate": Limit(1.0, "GUESS: the file has no such limit"),
    }


class Conversion:
    """Each value's comment names the parameter that it comes from, or says that it is a guess."""

    def __init__(self, file: Parameters) -> None:
        self._file = file
        self._plugin = Plugin(file)
        self._costmaps = [node for node in COSTMAPS if file.has(node)]
        self.omissions: list[str] = []

    def text(self) -> str:
        """Return the scenario, and gather `omissions`."""
        file = self._file
        body = [*self._hard(), "", *self._soft(), "", *self._robot(), "", *self._controller()]
        if file.has("docking_server"):
            self.omissions.append("docking_server: it is not started; see docs/how-to/docking.md")
        self.omissions += leftovers(file)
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
        obstacles = Obstacles(self._file)
        self.omissions += obstacles.omissions
        sensors = sum(not each.is_mask for each in obstacles.sources)
        why = "the robot stops while any of these is silent, so delete those that it lacks"
        yield _line("hard:", why * (sensors > 1))
        names = [] if sensors else ["scan"]
        if not sensors:
            yield _line("  scan: {outside: scan, topic: scan}", "GUESS: the file names no sensor")
        for topic, keys, comment, _ in obstacles.sources:
            name = re.sub(r"\W+", "_", topic).strip("_")
            names.append(name + "_" * sum(each.rstrip("_") == name for each in names))
            shown = names[-1] if name.isidentifier() else json.dumps(names[-1])
            yield _line(f"  {shown}: {{{keys}, topic: {json.dumps(topic)}}}", comment)

    def _soft(self) -> Iterator[str]:
        file = self._file
        checkers = file.names(SERVER, "goal_checker_plugins")
        checker, *_ = checkers or file.names(SERVER, "goal_checker_plugin") or ["goal_checker"]
        yield from ("soft:", "  goal:", "    reach: goal", "    topic: goal_pose")
        for ours, theirs in (("tolerance", "xy"), ("heading_tolerance", "yaw")):
            if value := file.number(SERVER, key := f"{checker}.{theirs}_goal_tolerance"):
                yield _line(f"    {ours}: {value:g}", key)

    def _robot(self) -> Iterator[str]:
        file, plugin, model = self._file, self._plugin, self._plugin.model()
        stamps = [file.get(node, "enable_stamped_cmd_vel") for node in (SERVER, SMOOTHER, MONITOR)]
        yield "robot:"
        yield f"  command: {'twist_stamped' if True in stamps else 'twist'}"
        yield from self._odometry()
        if model.name != "unicycle" or model.source:
            yield _line(f"  model: {model.name}", model.source)
        footprint, source = self._footprint()
        yield _line(f"  footprint: {json.dumps(footprint)}", source)
        found = limits(file, plugin, model.name)
        if model.radius:
            length = float(np.ptp(read_footprint(footprint).outline().real))
            guess = Limit(round(0.6 * length, 2), "GUESS: from the body's length; measure it")
            wheelbase = plugin.number("wheelbase") or guess
            yield _line(f"  wheelbase: {abs(wheelbase.value):g}", wheelbase.source)
            found |= _steering(abs(wheelbase.value), model.radius)
        yield _line("  limits:", "the base must truly achieve these; hs measure checks them")
        yield from (_line(f"    {name}: {value:g}", why) for name, (value, why) in found.items())
        self.omissions.append(f"the tuning of {plugin.name}: the gains follow from the limits")
        for name in plugin.others:
            self.omissions.append(f"the controller {name}: only the first is read")
            file.dismiss(SERVER, name)

    def _odometry(self) -> Iterator[str]:
        """The navigator's stock ``/odom`` is left, as the controller's own default is relative."""
        file = self._file
        given = {
            node: file.topic(topic)
            for node in (SERVER, "bt_navigator", SMOOTHER)
            if (topic := file.get(node, "odom_topic"))
        }
        own = [(n, t) for n, t in given.items() if n == SERVER or t.lstrip("/") != "odom"]
        for node, topic in own[:1]:
            if topic != "odom":
                yield _line(f"  odom_topic: {json.dumps(topic)}", f"{node}.odom_topic")
        self.omissions += [
            f"{node}.odom_topic, {topic}: there is one odometry"
            for node, topic in own
            if topic.lstrip("/") != own[0][1].lstrip("/")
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
