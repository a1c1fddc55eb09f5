"""``hs replay``: what the controller would have done on a recording."""

from __future__ import annotations

import csv
import json
import math
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator

from hs_controller.controller import Controller
from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.ros import decoding
from hs_controller.ros.driver import Driver
from hs_controller.ros.encoding import COMMANDS, command_parts
from hs_controller.ros.inputs import SENSORS
from hs_controller.ros.interrupts import Interrupts
from hs_controller.ros.map_inputs import updates_topic
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import require_mobile
from hs_controller.step.modes import Mode
from hs_controller.world.frames import Frames
from hs_controller.world.sensors.base import Sensor
from hs_sim.bags.reading import Bag
from hs_sim.bags.row import Row
from hs_sim.bags.writing import OURS
from hs_sim.report.folder import staged
from hs_sim.report.recorder import DONE, INTERRUPTED, VIOLATED

TWISTS = ("Twist", "TwistStamped")

_NOT_DRIVEN = Mode.WAITING, Mode.STOPPED, Mode.VIOLATED
_REVIEW = 0.1  # seconds, as in the node
_MOST_KEPT = 4000  # rows for the plot; beyond that, every other one is dropped


class Replay:
    """Feeds a bag through the node's own `Driver`.

    The recorded robot does not obey, so each step starts from how it really moved.
    What was asked comes from ``cmd_vel_in``; without that, from the commands that the base got;
    and without those, from how it moved. Commands that were the controller's own are not asked.
    """

    def __init__(
        self, scenario: Scenario, bag: Bag, odom: str | None, commands: str | None
    ) -> None:
        self._bag = bag
        tf = bag.of_type("TFMessage")
        frames = Frames(is_strict=True, absence="" if tf else "the bag has no tf")
        self.driver = Driver(Controller(scenario, topics=True, frames=frames), has_threads=False)
        feeds = self.driver.inputs.feeds
        self._tf = tf
        odometry = bag.choose(("Odometry",), ("odom",), odom, "--odom")
        if odometry is None:
            raise ScenarioError(f"{bag.path}: has no Odometry, which every step begins with")
        self._odometry = odometry
        self._inputs = {}
        for name, feed in feeds.items():
            topic = self._topic_of(name, feed.type)
            if topic is None and feed.is_hard:
                raise scenario.error(feed.key, f"needs {feed.type} on {name}, and the bag has none")
            self._inputs[topic] = name
            if topic and updates_topic(topic) in bag.of_type("OccupancyGridUpdate"):
                self._inputs[updates_topic(topic)] = name
        output = COMMANDS[scenario["robot"]["command"]][0]
        self._is_ours = is_ours = any(topic.endswith(OURS) for topic in bag.types)
        self._recorded = bag.choose((*TWISTS, "WrenchStamped"), (output,), commands, "--commands")
        requests = [topic for topic in bag.of_type(*TWISTS) if topic.endswith("/cmd_vel_in")]
        self._asked = requests[0] if requests and not commands else None
        if not (self._asked or is_ours) and bag.types.get(self._recorded or "") in TWISTS:
            self._asked = self._recorded
        self._asks_itself = not (self._asked or is_ours)
        self._steps = self._quiet_steps = 0

    @property
    def quiet_share(self) -> float:
        """Of the steps so far, those at which the last command was too old to follow."""
        return self._quiet_steps / max(self._steps, 1)

    def _topic_of(self, name: str, kind: str) -> str | None:
        name = name.replace("~", "hs_controller").lstrip("/")
        kinds = (kind, "PolygonStamped") if kind == "Polygon" else (kind,)
        named = [topic for topic in self._bag.of_type(*kinds) if topic.endswith(f"/{name}")]
        if named:
            return min(named, key=len)
        return self._bag.choose((kind,), (), None, "") if kind in SENSORS else None

    def rows(self) -> Iterator[Row]:
        """Yield each step, once the command that the base got in answer has been read too."""
        driver, recorded, asked, reviewed = self.driver, (math.nan,) * 3, STILL, -math.inf
        topics = {self._odometry, self._recorded, self._asked, *self._inputs, *self._tf}
        first, row = None, None
        for time, topic, message in self._bag.records([topic for topic in topics if topic]):
            first = time if first is None else first
            now, command = (time - first) / 1e9, None
            if topic == self._odometry:
                if self._asks_itself:
                    driver.priority.request(asked := decoding.odometry(message).twist)
                if not self._is_ours:
                    driver.controller.overrule()
                command = driver.take(now, message)
                driver.settle()
                self._steps += 1
                self._quiet_steps += driver.priority.has_operator and driver.priority.is_stale
            elif topic in self._inputs:
                driver.inputs.arrive(self._inputs[topic], message)
            elif topic in self._tf:
                driver.inputs.transforms(message, topic.endswith("_static"))
            if topic == self._asked:
                driver.priority.request(asked := decoding.twist(message))
            if topic == self._recorded:
                linear, angular = command_parts(message)
                recorded = linear.x, angular.z, linear.y
            if now > reviewed + _REVIEW:
                reviewed = now
                driver.inputs.review()
            if command is None and row:
                command = driver.watch(now)
            if command is not None:
                if row:
                    yield row._replace(recorded=recorded)
                (mode, text), result = driver.status, driver.controller.result
                is_slowed = mode == Mode.FILTERING and bool(result and result.is_hindered)
                told = driver.controller.alpha_hard, mode, text, is_slowed
                row = Row(now, driver.state, asked, (*command,), recorded, *told)
        if row:
            yield row._replace(recorded=recorded)


def replay(scenario: Scenario, arguments: Namespace, warn: Callable[[str], None]) -> int:
    """Write the trace, the summary and the plot, say how it went, and return the exit status."""
    require_mobile(scenario)
    if scenario["fleet"]:
        raise scenario.error(("fleet",), "cannot be replayed: give one robot's scenario")
    is_wrench = scenario["robot"]["command"] == "wrench"
    parts = ("force", "torque", "side_force") if is_wrench else Twist._fields
    columns = ["t", *State._fields, *(f"asked_{name}" for name in Twist._fields)]
    columns += parts if is_wrench else [f"cmd_{name}" for name in parts]
    columns += [*(f"recorded_{name}" for name in parts), "alpha_hard", "mode", "status"]
    with Bag(arguments.recording, warn) as bag, Interrupts() as interrupts:
        run = Replay(scenario, bag, arguments.odom, arguments.commands)
        with staged(arguments.out) as stage:
            tally = Tally()
            with (stage / "trace.csv").open("w", encoding="utf-8", newline="") as file:
                table = csv.writer(file, lineterminator="\n")
                table.writerow(columns)
                for row in run.rows():
                    numbers = (
                        row.t,
                        *row.state,
                        *row.asked,
                        *row.command,
                        *row.recorded,
                        row.alpha_hard,
                    )
                    table.writerow([*(f"{number:.10g}" for number in numbers), row.mode, row.text])
                    tally.add(row)
                    if interrupts.is_set():
                        break
            if not tally.kept:
                raise ScenarioError(f"{bag.path}: none of its odometry can be read")
            summary = {
                "scenario": scenario.name,
                "complete": not interrupts.is_set(),
            } | tally.summary()
            (stage / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
            if not arguments.no_plot:
                from hs_sim.bags.figure import plot  # Matplotlib is slow to import

                sources = run.driver.controller.world.sources.values()
                points = [each.points.places for each in sources if isinstance(each, Sensor)]
                plot(tally.kept, points, scenario, stage / "plot.png")
    if run.quiet_share > 0.5:
        timeout = scenario["controller"]["input_timeout"]
        warn(
            f"{run.quiet_share:.0%} of the bag was not driven, as no command had come for"
            f" controller.input_timeout, {timeout:g} s. If the teleop sends only changes, make it"
            " repeat them; to replay this bag, --set controller.input_timeout=60"
        )
    print(tally.conclusion(), f"results: {arguments.out}", sep="\n")
    sys.stdout.flush()
    return VIOLATED if tally.modes[Mode.VIOLATED] else INTERRUPTED if interrupts.is_set() else DONE


class Tally:
    """The time in each mode, and a bounded sample of the rows."""

    def __init__(self) -> None:
        self.modes: dict[str, float] = Counter()  # type: ignore[assignment]
        self.kept: list[Row] = []
        self._causes: dict[str, float] = {}
        self._last: Row | None = None
        self._count = 0
        self._stride = 1
        self._slowed = 0.0
        self._least = math.inf

    def add(self, row: Row) -> None:
        """Take in a row, which ends the time of the one before."""
        if last := self._last:
            span = row.t - last.t
            self.modes[last.mode] += span
            self._slowed += span if last.is_slowed else 0.0
            cause = last.text.partition(";")[0]
            is_listed = cause in self._causes or len(self._causes) < 100
            if is_listed and (last.is_slowed or last.mode in _NOT_DRIVEN):
                self._causes[cause] = self._causes.get(cause, 0.0) + span
        if self._count % self._stride == 0:
            self.kept.append(row)
        if len(self.kept) > _MOST_KEPT:
            self.kept = self.kept[::2]
            self._stride = 2 * self._stride
        self._last = row
        self._count = self._count + 1
        self._least = min(self._least, row.alpha_hard)

    def summary(self) -> dict[str, object]:
        """Return summary.json's figures."""
        total = sum(self.modes.values())
        return {
            "duration": total,
            "min_alpha_hard": self._least if math.isfinite(self._least) else None,
            "modes": {mode: time / total for mode, time in self.modes.items() if time},
            "slowed_share": self._slowed / (total or 1.0),
            "causes": dict(sorted(self._causes.items(), key=lambda item: -item[1])[:10]),
        }

    def conclusion(self) -> str:
        """Return the same in a few lines."""
        total = sum(self.modes.values()) or 1.0
        modes = sorted(self.modes.items(), key=lambda item: -item[1])
        lines = [
            f"{total:.1f} s: " + ", ".join(f"{m} {time / total:.1%}" for m, time in modes if time)
        ]
        causes = sorted(self._causes.items(), key=lambda item: -item[1])[:5]
        return "\n".join(lines + [f"  {time:.1f} s of {cause}" for cause, time in causes])
