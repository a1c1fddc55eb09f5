"""One pass over a bag, which gathers all that ``hs measure`` goes by."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose, wrap
from hs_controller.ros import decoding
from hs_controller.ros.inputs import SENSORS
from hs_controller.scenario.files import ScenarioError
from hs_controller.world.frames import Frames, Mount
from hs_controller.world.history import History
from hs_controller.world.odometer import Odometer
from hs_sim.bags.quirks import LidarSurvey
from hs_sim.bags.reading import Bag
from hs_sim.bags.replay import TWISTS
from hs_sim.bags.response import Response
from hs_sim.bags.streams import Skin, Stream
from hs_sim.bags.traction import Traction

_CALM = 0.02  # m/s and rad/s, below which a footprint in a world frame can be placed exactly


class Survey:
    """All its times are the recorder's, counted from the first message."""

    def __init__(self, bag: Bag, odom: str | None, commands: str | None) -> None:
        odometry = bag.choose(("Odometry",), ("odom",), odom, "--odom")
        if odometry is None:
            raise ScenarioError(f"{bag.path}: has no Odometry; record the topic that carries it")
        self.bag = bag
        self.odometry = Stream(odometry)
        self.commands = bag.choose(TWISTS, ("cmd_vel",), commands, "--commands")
        self.sensors = {topic: Stream(topic) for topic in bag.of_type(*SENSORS)}
        self.skins = {topic: Skin() for topic in bag.of_type("LaserScan")}
        self.frames = Frames(is_strict=True)
        self.odometer = Odometer()
        self.response = Response()
        self.traction = Traction()
        self._history = History()
        self.lidars = {topic: LidarSurvey(self._history) for topic in self.skins}
        self.mounts: dict[str, Mount] = {}
        self.derived: list[str] = []
        """The topics in a world frame. They are no sensor's own, and are not among `sensors`."""
        self.footprint: tuple[str, np.ndarray] | None = None
        self.description = ""
        self.doubt = ""
        self.travel = self.turn = self._now = 0.0
        self._pose = ORIGIN
        self._pace = math.inf
        self._footprint_pace = math.inf
        self._read()

    def _read(self) -> None:
        bag = self.bag
        tf, first = bag.of_type("TFMessage"), None
        outlines = [t for t in bag.of_type("PolygonStamped", "Polygon") if "footprint" in t]
        texts = [topic for topic in bag.of_type("String") if topic.endswith("robot_description")]
        topics = {self.odometry.topic, self.commands or "", *self.sensors, *tf, *outlines, *texts}
        for time, topic, message in bag.records(topics):
            first = time if first is None else first
            self._now = (time - first) / 1e9
            if topic == self.odometry.topic:
                self._take_odometry(time, message)
            elif topic == self.commands:
                self.response.command(self._now, decoding.twist(message))
            elif topic in self.sensors:
                self._take_sensor(topic, time, message)
            elif topic in tf:
                for each in message.transforms:
                    self.frames.receive(
                        self._now, decoding.transform(each, topic.endswith("_static"))
                    )
            elif topic in outlines:
                self._take_outline(topic, message)
            elif topic in texts:
                self.description = message.data
        self.response.digest()
        for topic in self.sensors.keys() - self.mounts.keys():
            self._find_mount(topic)
        if math.isnan(self.odometry.period):
            raise ScenarioError(
                f"{bag.path}: {self.odometry.topic} has too few messages to measure"
            )

    def _take_odometry(self, time: int, message: Any) -> None:
        stamp, frame = decoding.header(message)
        self.odometry.add(time, stamp, frame)
        self.frames.name(frame, message.child_frame_id)
        measured = decoding.odometry(message)
        if abs(sum(measured)) < 1e11 and (state := self.odometer.accept(stamp or time, measured)):
            self.doubt = self.odometer.contradiction or self.doubt
            self.response.twist(self._now, state.twist)
            self._history.add(self.odometer.time, state)
            self.traction.odometry(self.odometer.time, state)
            self._place_sweeps()
            if self._pace < math.inf:
                self.travel += abs(state.pose.position - self._pose.position)
                self.turn += abs(wrap(state.heading - self._pose.heading))
            self._pose = state.pose
            self._pace = abs(state.velocity) + abs(state.turn_rate)

    def _take_sensor(self, topic: str, time: int, message: Any) -> None:
        stamp, frame = decoding.header(message)
        if frame and frame.lstrip("/") in (self.frames.fixed, "map"):
            self.derived.append(topic)
            for each in (self.sensors, self.skins, self.lidars, self.mounts):
                each.pop(topic, None)
            return
        self.sensors[topic].add(time, stamp, frame)
        if topic in self.skins and _CALM < self._pace < math.inf:
            self.skins[topic].add(decoding.scan(message))
        if topic not in self.mounts:
            self._find_mount(topic)
        t = self.odometer.time_of(stamp)
        if t is not None and topic in self.lidars:
            self.lidars[topic].add(t, self.odometer.time, decoding.scan(message))
            self._place_sweeps()

    def _place_sweeps(self) -> None:
        """The first lidar also checks the wheels."""
        for i, (topic, own) in enumerate(self.lidars.items()):
            for t, view in own.views(self.odometer.time, self.mounts.get(topic, Mount())):
                if i == 0:
                    self.traction.scan(t, view.points, own.lidar.middle[1])

    def _find_mount(self, topic: str) -> None:
        with suppress(ValueError):
            for frame in sorted(self.sensors[topic].frames)[:1]:
                if frame and self.frames.body and (mount := self.frames.mount_of(frame, self._now)):
                    self.mounts[topic] = mount

    def _take_outline(self, topic: str, message: Any) -> None:
        """Nav2 publishes it in a world frame, so the one at the robot's stillest is kept."""
        corners = np.array([complex(p.x, p.y) for p in getattr(message, "polygon", message).points])
        frame = decoding.header(message)[1].lstrip("/")
        with suppress(ValueError):
            if len(corners) < 3 or not np.isfinite(corners).all():
                return
            if not frame or self.frames.is_on_body(frame):
                seat: Pose = (self.frames.mount_of(frame, self._now) or Mount()).sensor(ORIGIN)
                self.footprint = (topic, seat.place(corners))
                self._footprint_pace = 0.0
            elif self._pace < self._footprint_pace:
                local = self._pose.local(self.frames.pose_of(frame, self._now).place(corners))
                self.footprint = (topic, local)
                self._footprint_pace = self._pace
