"""The hs_watchdog node: it sends zero when the controller falls silent, for a base that cannot."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable

from rclpy.executors import Executor
from std_msgs.msg import Bool, String

from hs_controller.ros.heartbeat import HEARTBEAT
from hs_controller.ros.lean_node import LeanNode
from hs_controller.ros.ports import WATCHDOG, JointOutput, Output, output_for
from hs_controller.ros.qos import LATCHED, NEWEST
from hs_controller.ros.running import run_node, surviving

SILENCE = 0.2
"""Seconds without a heartbeat, after which zeros are sent."""

INSISTENCE = 2.0
"""Seconds for which they are. After that, whoever takes over can drive."""


class WatchdogNode(LeanNode):
    """It needs no scenario, and sends nothing unless a controller was driving."""

    def __init__(self) -> None:
        super().__init__(WATCHDOG)
        self._output: Output | JointOutput | None = None
        self._heard = math.inf
        self._is_driving = True  # until the controller's own word arrives, which may take a moment
        self._is_told = False
        self.create_subscription(Bool, "hs_controller/driving", self._on_driving, LATCHED)
        self.create_subscription(String, "hs_controller/heartbeat", self._on_heartbeat, NEWEST)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Watch until asked to stop."""
        while not should_stop():
            left = self._heard + SILENCE - time.monotonic()
            with surviving(self):
                self.read_clock()
                executor.spin_once(min(max(left, HEARTBEAT / 2), SILENCE / 2))
                if self._is_silent():
                    executor.spin_once(HEARTBEAT / 2)  # it may be this process that was held up
            if self._output and self._is_silent():
                self._output.publish(self._output.zero)
                self._report()
        return 0

    def _report(self) -> None:
        log = self.get_logger()
        if self._is_told:
            log.error("the controller is silent: stopping", throttle_duration_sec=5)
        else:
            log.info("the controller paused before it said whether it drives: stopping", once=True)

    def _is_silent(self) -> bool:
        return self._is_driving and SILENCE < time.monotonic() - self._heard < SILENCE + INSISTENCE

    def _on_driving(self, message: Bool) -> None:
        self._is_driving = message.data
        self._is_told = True
        if message.data and self._heard < math.inf:
            self._heard = time.monotonic()

    def _on_heartbeat(self, message: String) -> None:
        self._heard = time.monotonic()
        if self._output is None or self._output.word != message.data:
            if self._output:  # first, as a topic has one type in a process
                self._output.close()
            self._output = output_for(self, message.data)


def main() -> int:
    """Run the node."""
    return run_node(WatchdogNode)


if __name__ == "__main__":
    sys.exit(main())
