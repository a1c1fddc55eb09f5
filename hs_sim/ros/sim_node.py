"""The hs_sim node: the world, in step with the controller or running free."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rclpy.executors import Executor
from rosgraph_msgs.msg import Clock

from hs_controller.ros.encoding import set_stamp
from hs_controller.ros.joints import require_messages
from hs_controller.ros.parameters import ScenarioNode
from hs_controller.ros.qos import RELIABLE
from hs_controller.ros.running import run_node
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.settings import require_mobile
from hs_sim.fleet import Fleet
from hs_sim.report.folder import FORMATS
from hs_sim.report.recorder import BROKEN, DONE, INTERRUPTED, VIOLATED, Recorder
from hs_sim.ros.link import Link

PACES = ("lockstep", "free", "fast")
DISCOVERY = 0.5  # seconds given to DDS to match every topic, once the controller is seen
COMMAND_TIMEOUT = 1.0  # seconds that lockstep waits for a command, before and after asking again
BACKLOG = 0.15  # seconds in which a controller that returns answers the odometry that it has queued
RVIZ_TIMEOUT = 20.0  # seconds that the start waits for RViz

_OUTCOMES = {
    DONE: "the hard constraints held",
    VIOLATED: "a hard constraint was VIOLATED",
    BROKEN: "the simulation broke down",
}


class SimNode(ScenarioNode):
    """Its clock stands at zero until every controller has answered."""

    def __init__(self) -> None:
        super().__init__("hs_sim")
        self._pace = self.option("pace", "lockstep", " or ".join(PACES))
        if self._pace not in PACES:
            raise ScenarioError(f"hs_sim: pace must be {' or '.join(PACES)}, not {self._pace}")
        out = self.option("out", "", "The folder for the results; empty for none.")
        plot = self.option("plot", True, "Whether to write the plot.")
        if (kind := self.option("format", "png", "Of the plot.")) not in FORMATS:
            raise ScenarioError(f"hs_sim: format must be {' or '.join(FORMATS)}, not {kind}")
        animate = self.option("animate", False, "Whether to write animation.gif.")
        bag = self.option("bag", False, "Whether to write a rosbag2, in the folder bag.")
        frame = self.option("frame", "odom", "The frame of all that is published.")
        self._awaits_rviz = self.option("await_rviz", False, "Whether to start only once watched.")
        require_messages(self.scenario)
        if bag:
            require_mobile(self.scenario)
        self.declare_keys(self.scenario, ["duration", "plant", "signals"], False)
        self._fleet = fleet = Fleet(self.scenario)
        self._recorder = Recorder(
            fleet, Path(str(out)) if out else None, kind if plot else "", animate, bag
        )
        self._links = [Link(self, member, str(frame), fleet.topics) for member in fleet.members]
        self._ticks = self.create_publisher(Clock, "/clock", RELIABLE)
        self._tick = Clock()

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Simulate and record. Being asked to stop is no failure."""
        gc.freeze()
        self._spin = executor.spin_once
        self._should_stop = should_stop
        status = self._recorder.record(self._loop, should_stop)
        if status in (DONE, VIOLATED, BROKEN) and not should_stop():
            self._links[0].conclude(f"the run is over: {_OUTCOMES[status]}")
        return DONE if status == INTERRUPTED else status

    def _loop(self, tape: Any) -> Iterator[float]:
        links, period, due = self._links, 1.0 / self._fleet.rate, 0.0
        for t in self._fleet.times():
            for link in links:
                link.sense()
            set_stamp(self._tick.clock, round(t * 1e9))
            if t == 0.0:
                self._meet()
            else:
                self._send()
            if self._should_stop():
                return
            if self._pace != "free":
                self._await_commands()
            is_paced = self._pace != "fast" or not all(link.is_live for link in links)
            due = max(due + period, time.monotonic() - (period if self._pace == "free" else 0.1))
            if self._pace == "free":  # whatever comes within half a period answers this step
                self._spin_until(due - period / 2, self._are_answered)
            for link in links:
                if tape:
                    link.record(tape)
                self._fleet.record(link.member, link.relaxation, link.soft_bound, link.mode)
            yield t
            if is_paced:
                if time.monotonic() > due:  # late: still read each link's four subscriptions
                    for _ in range(4 * len(links)):
                        self._spin(0.0)
                self._spin_until(due)

    def _send(self, with_odometry: bool = True) -> None:
        self._ticks.publish(self._tick)
        for link in self._links:
            link.send_news()
        for link in self._links if with_odometry else ():
            link.send_state()

    def _meet(self) -> None:
        """Repeat t = 0 until answered. Odometry is held back while a controller finds the rest."""
        began, seen = time.monotonic(), None
        while not self._are_answered() and not self._should_stop():
            now = time.monotonic()
            if seen is None and all(link.has_controller() for link in self._links):
                seen = now
            self._send(now > seen + DISCOVERY if seen else now > began + 3.0)
            self._spin_until(now + 0.1, self._are_answered)
            if now > began + 5.0:
                self.get_logger().info("waiting for a controller's first command", once=True)
        if self._awaits_rviz:
            self._await_rviz()
        self._spin_until(time.monotonic() + 0.02 * (self._pace != "free"))

    def _await_rviz(self) -> None:
        """Hold the clock at zero, so that the start is seen and the trail is whole."""
        deadline = time.monotonic() + RVIZ_TIMEOUT
        self._spin_until(deadline, lambda: all(link.is_watched() for link in self._links))
        self._spin_until(time.monotonic() + DISCOVERY)

    def _await_commands(self) -> None:
        """Wait for each controller; for one that stays silent, no more until it speaks again."""
        for link in self._links:
            if link.is_back:  # were its backlog taken for answers, every command would be late
                self._spin_until(time.monotonic() + BACKLOG)
                link.is_back = False
        if not self._spin_until(time.monotonic() + COMMAND_TIMEOUT, self._are_answered):
            for link in self._links:
                if link.is_awaited:
                    link.send_state()
            self._spin_until(time.monotonic() + COMMAND_TIMEOUT, self._are_answered)
            self._spin_until(time.monotonic() + 0.05)  # a second answer belongs to this step too
            for link in self._links:
                link.is_live = not link.is_awaited

    def _are_answered(self) -> bool:
        return not any(link.is_awaited and link.is_live for link in self._links)

    def _spin_until(self, deadline: float, is_done: Callable[[], bool] = lambda: False) -> bool:
        while not is_done():
            left = deadline - time.monotonic()
            if left <= 0.0 or self._should_stop():
                return False
            self._spin(min(left, 0.05))
        return True


def main() -> int:
    """Run the node."""
    return run_node(SimNode)


if __name__ == "__main__":
    sys.exit(main())
