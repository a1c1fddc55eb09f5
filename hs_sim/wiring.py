"""The topics and frames of one simulated robot, and the messages of each of its steps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hs_controller.geometry.poses import State, Twist
from hs_controller.ros.encoding import COMMANDS, JOINT_STATES, Kit, set_stamp
from hs_controller.scenario.settings import coordinates
from hs_controller.step.stages import Numbers
from hs_controller.world.values import Observation
from hs_sim.broadcasts import Broadcast
from hs_sim.messages import as_command, as_message, as_tf, body_transform
from hs_sim.simulation import Simulation

REQUESTS = "cmd_vel_in"


class Post(NamedTuple):
    """A message, and where it goes."""

    topic: str
    """As the robot's own scenario names it."""
    type: str
    message: Any
    is_latched: bool = False


class Wiring:
    """`namespace` is the robot's whole one, which its frames carry too."""

    def __init__(self, member: Simulation, frame: str, namespace: str) -> None:
        self.member = member
        self.frame = frame
        self._prefix = f"{namespace}/".lstrip("/")
        self.body = self._prefix + "base_link"

    def topic(self, name: str) -> str:
        """Return a topic as it is named outside the robot's part of a fleet."""
        namespace, name = self.member.scenario.namespace, name.replace("~", "hs_controller")
        return f"{namespace}/{name}" if namespace and not name.startswith("/") else name

    def mounts(self, kit: Kit) -> Iterator[Post]:
        """Yield the static transforms, if it has sensors."""
        sensors = [broadcast for broadcast in self.member.broadcasts if broadcast.mount]
        if sensors:
            mounts = [sensor.transform(self.body, self._prefix) for sensor in sensors]
            yield Post("/tf_static", "TFMessage", as_tf(mounts, 0, kit), True)

    def news(
        self, news: list[tuple[Broadcast, Observation]], stamp: int, kit: Kit
    ) -> Iterator[Post]:
        """Yield the signals, the scan and the like."""
        for broadcast, value in news:
            frame = self._prefix * bool(broadcast.sensor) + broadcast.frame or self.frame
            own = max(stamp - round(broadcast.age * 1e9), 0)
            message = as_message(broadcast.type, value, own, frame, kit)
            yield Post(broadcast.topic, broadcast.type, message, broadcast.period == math.inf)

    def odometry(self, state: State, stamp: int, kit: Kit) -> Post:
        """Return the measured state."""
        message = as_message("Odometry", state, stamp, self.frame, kit)
        message.child_frame_id = self.body
        return Post("odom", "Odometry", message)

    def joint_state(self, state: Numbers, stamp: int, kit: Kit) -> Post:
        """Return that of a general machine."""
        message, names = kit.new(JOINT_STATES[1]), coordinates(self.member.scenario)
        set_stamp(message.header.stamp, stamp)
        levels = np.split(np.array(state, float), [len(names)])
        message.name, (message.position, message.velocity) = names, map(kit.array, levels)
        return Post(*JOINT_STATES, message)

    def transform(self, state: State, stamp: int, kit: Kit) -> Post:
        """Return the same for tf, with what any localiser says."""
        links = [body_transform(state, self.frame, self.body)]
        if link := self.member.localisation():
            links.append(link._replace(child=self.frame))
        return Post("/tf", "TFMessage", as_tf(links, stamp, kit))

    @property
    def request_type(self) -> str:
        """The message in which the pilot's commands go."""
        robot = self.member.scenario["robot"]
        return COMMANDS[robot["input_command"] or robot["command"].replace("wrench", "twist")][1]

    def request(self, asked: Twist, stamp: int, kit: Kit) -> Post:
        """Return the pilot's command."""
        kind = self.request_type
        return Post(REQUESTS, kind, as_command(kind, asked, stamp, self.body, kit))
