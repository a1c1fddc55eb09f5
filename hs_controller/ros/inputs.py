"""Timing each message by the odometry's clock, and handing it to the world. It needs no ROS."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from hs_controller.ros import decoding
from hs_controller.ros.lateness import Lateness
from hs_controller.ros.map_inputs import MapInput
from hs_controller.world.feeds import Feed
from hs_controller.world.maps import Map
from hs_controller.world.timeline import Timeline
from hs_controller.world.values import Observation
from hs_controller.world.world import World

GOALS = ("PoseStamped", "PointStamped", "Path")
SENSORS = ("LaserScan", "PointCloud2", "Range")

_FRAME = 0.09  # seconds after a cloud, in which the next ones add little, and are skipped
_BACKLOG = {"LaserScan": 5, "PointCloud2": 2, "Range": 5}  # messages that may wait for odometry


class Inputs:
    """A message waits if it needs odometry that has not come: for its frame, its time or its pose.

    `tolerance` gives the seconds by which a sensor's stamp can be ahead of the odometry's.
    """

    def __init__(
        self,
        world: World,
        timeline: Timeline,
        tolerance: Callable[[], float] = lambda: 0.25,
        on_goal: Callable[[str, float, complex], None] = lambda topic, t, end: None,
        has_threads: bool = True,
    ) -> None:
        self._world = world
        self._timeline = timeline
        self._tolerance = tolerance
        self._on_goal = on_goal
        self.feeds = {feed.topic: feed for feed in reversed(world.feeds)}
        self._waiting: deque[tuple[str, Any]] = deque(maxlen=1000)
        self._readings: dict[str, deque[Any]] = {}
        self._retries: dict[str, tuple[Observation, str]] = {}
        self._goals: dict[str, Any] = {}  # each topic's last
        self._stamps: dict[str, int] = {}  # of each frame's last transform
        self.lateness = Lateness()
        worker = ThreadPoolExecutor(1) if has_threads else None
        self.maps = {
            topic: self._map_input(topic, feed.receiver, worker)
            for topic, feed in self.feeds.items()
            if isinstance(feed.receiver, Map)
        }

    def arrive(self, topic: str, message: Any) -> None:
        """Take in a message of one of the scenario's topics."""
        kind = self.feeds[topic].type
        if kind in SENSORS:
            readings = self._readings.setdefault(topic, deque(maxlen=_BACKLOG[kind]))
            if len(readings) == readings.maxlen and self._is_early(readings[0]):
                del readings[1]  # or a fast sensor would stay ahead of late odometry for ever
            readings.append(message)
            if kind != "PointCloud2":  # which is slow work, and waits for `settle`
                self._take_readings(self.feeds[topic])
        elif kind == "OccupancyGrid":
            self.maps[topic].take(message, may_deliver=not math.isnan(self._timeline.time))
        elif math.isnan(self._timeline.time):  # keep each topic's latest
            self._waiting = deque((w for w in self._waiting if w[0] != topic), maxlen=1000)
            self._waiting.append((topic, message))
        elif kind != "Polygon" and self._time(message) is None:
            self._waiting.append((topic, message))
        else:
            self._take(topic, message)

    def offer(self, topic: str, value: Observation, frame: str) -> None:
        """Take in a path or a goal that came some other way."""
        self._observe(topic, self._timeline.time, value, frame)

    def withdraw(self, topic: str) -> None:
        """Take back a path or a goal. The robot then waits for the next."""
        self._retries.pop(topic, None)
        self.feeds[topic].refuse("", discredits=True)

    def withdraw_goals(self) -> None:
        """Take back every path and goal that has come on a topic."""
        for topic in self._goals:
            self.withdraw(topic)

    def last_goal(self, topic: str) -> object:
        """Return the last goal's message on a topic, or None."""
        return self._goals.get(topic)

    def transforms(self, message: Any, is_static: bool) -> None:
        """Take in a ``TFMessage``. A transform is as old as the last change of its stamp."""
        for each in message.transforms:
            stamp, now = decoding.nanoseconds(each.header.stamp), self._timeline.time
            if is_static or not stamp or self._stamps.get(each.child_frame_id) != stamp:
                self._stamps[each.child_frame_id] = stamp
                transform = decoding.transform(each, is_static)
                self._world.frames.receive(now, transform, self._timeline.time_of(stamp))

    def flush(self) -> None:
        """Call when odometry has come, before the step."""
        for topic, each in self.maps.items():
            if self.feeds[topic].heard == -math.inf:
                each.review()
        while self._waiting:
            self._take(*self._waiting.popleft())
        for topic in self._readings:
            feed = self.feeds[topic]
            is_fresh = abs(self._timeline.time - feed.heard) <= feed.timeout.seconds
            if not is_fresh:  # the step needs it
                self._take_readings(feed)

    def settle(self) -> None:
        """Call when no command is due: this is the slow work."""
        for topic in self._readings:
            self._take_readings(self.feeds[topic])

    def review(self) -> None:
        """Call now and then: what is said but once, and was refused, is tried again."""
        for topic, (value, frame) in list(self._retries.items()):
            self._observe(topic, self._timeline.time, value, frame)
        for each in self.maps.values() if not math.isnan(self._timeline.time) else ():
            each.review()

    def _time(self, message: Any) -> float | None:
        return self._timeline.time_of(decoding.header(message)[0])

    def _is_early(self, message: Any) -> bool:
        """Whether the odometry is about to reach a message's stamp."""
        t = self._time(message)
        return t is not None and 1e-6 < t - self._timeline.time <= self._tolerance()

    def _take(self, topic: str, message: Any) -> None:
        feed, now, frame = self.feeds[topic], self._timeline.time, decoding.header(message)[1]
        is_goal = feed.type in GOALS and not feed.is_hard
        t = None if is_goal or feed.type == "Polygon" else self._time(message)
        try:
            if feed.type == "MarkerArray":
                value: Observation = decoding.sightings(
                    message, lambda name: self._world.frames.pose_of(name, now)
                )
            else:
                value = decoding.READERS[feed.type](message)
            if is_goal:
                self._note_goal(topic, message, value)
            self._observe(topic, now if t is None else t, value, frame)
        except Exception as error:
            self._refuse(topic, error)

    def _note_goal(self, topic: str, message: Any, value: Any) -> None:
        """Tell where a goal or a path leads. An empty path leads nowhere."""
        self._goals[topic] = message
        ends = (
            value.points[-1:] if self.feeds[topic].type == "Path" else [complex(*value.values[:2])]
        )
        for end in ends if self.feeds[topic].is_soft else ():
            self._on_goal(topic, self._timeline.time, end)

    def _observe(self, topic: str, t: float, value: Observation, frame: str) -> None:
        self._world.intake.observe(topic, t, value, None, frame)
        feed = self.feeds[topic]
        self._retries.pop(topic, None)
        if feed.refusal and (
            feed.type in ("OccupancyGrid", "Polygon") or (feed.type in GOALS and not feed.is_hard)
        ):
            self._retries[topic] = value, frame

    def _refuse(self, topic: str, cause: str | Exception) -> None:
        for feed in self._world.feeds:
            if feed.topic == topic:
                feed.refuse(cause)

    def _take_readings(self, feed: Feed[Any]) -> None:
        """Take those whose pose is known: the odometry has reached their stamp."""
        readings, now = self._readings[feed.topic], self._timeline.time
        if feed.type == "PointCloud2":  # only the newest is taken, and not too often
            if abs(now - feed.heard) < min(_FRAME, feed.timeout.seconds / 3):
                return
            if len(readings) > 1 and not self._is_early(readings[1]):
                readings.popleft()
        while readings and not math.isnan(now) and not self._is_early(readings[0]):
            t = self._time(message := readings.popleft())
            ahead = 0.0 if t is None else t - now
            if ahead > 1e-6 or ahead < -feed.timeout.seconds:
                self._refuse(feed.topic, self.lateness.explain(feed.topic, now, ahead))
            else:
                self.lateness.note_timely(feed.topic)
                self._take(feed.topic, message)

    def _map_input(self, topic: str, walls: Map, worker: ThreadPoolExecutor | None) -> MapInput:
        def deliver(value: Observation, frame: str) -> None:
            self._observe(topic, self._timeline.time, value, frame)

        return MapInput(walls, worker, deliver, partial(self._refuse, topic))
