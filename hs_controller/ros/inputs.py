"""Subscribing to a scenario's topics, and placing each message in time and space for its feed."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from rclpy.node import Node

from hs_controller.geometry.poses import Pose
from hs_controller.ros import decoding
from hs_controller.ros.frames import Frames
from hs_controller.ros.qos import LATCHED, NEWEST, RELIABLE, STREAM
from hs_controller.world.feeds import Feed
from hs_controller.world.maps import Placed
from hs_controller.world.odometer import Odometer
from hs_controller.world.tracks import LiveTracks

_GOALS = ("PoseStamped", "PointStamped", "Path")
_QUALITIES = {  # where writers differ, a second subscription matches the other kind
    "OccupancyGrid": [LATCHED],
    "Path": [LATCHED, STREAM],
    "PoseStamped": [RELIABLE, STREAM],
    "PointStamped": [RELIABLE, STREAM],
    "LaserScan": [NEWEST],
}


class Inputs:
    """A message waits if it needs odometry that has not come: for its frame, its time or its pose.

    Build this before subscribing to odometry: what is ready at once is served in that order.
    """

    def __init__(
        self,
        node: Node,
        feeds: Iterable[Feed],
        odometer: Odometer,
        rename: Callable[[str], str] = str,
        on_goal: Callable[[], None] = lambda: None,
    ) -> None:
        self.frames, self._odometer, self._on_goal = Frames(node), odometer, on_goal
        self._logger = node.get_logger()
        self._waiting: deque[tuple[Feed, Any]] = deque(maxlen=1000)
        self._scans: dict[Feed, deque[Any]] = {}
        self._maps: dict[Feed, tuple[str, Future[Placed]]] = {}
        self._retries: dict[Feed, Any] = {}
        self._goals: dict[Feed, Any] = {}
        self._worker = ThreadPoolExecutor(1)
        for feed in feeds:
            for quality in _QUALITIES.get(feed.type, [STREAM]):
                kind, callback = decoding.TYPES[feed.type], partial(self._arrive, feed)
                node.create_subscription(kind, rename(feed.topic), callback, quality)

    def flush(self) -> None:
        """Call when odometry has come, before the step."""
        while self._waiting:
            self._take(*self._waiting.popleft())
        for feed in self._scans:
            if self._odometer.time - feed.heard > feed.timeout:  # the step could not do without
                self._take_scans(feed)

    def settle(self) -> None:
        """Call when no command is due: this is the slow work."""
        for feed in self._scans:
            self._take_scans(feed)

    def review(self) -> None:
        """Call now and then: maps follow their frame, and what is said but once is tried again."""
        for feed, message in list(self._retries.items()):
            self._take(feed, message)
        for feed in self._maps:
            self._place_map(feed)

    def _arrive(self, feed: Feed, message: Any) -> None:
        if self._odometer.time != self._odometer.time:  # no odometry yet: keep each feed's latest
            self._waiting = deque((w for w in self._waiting if w[0] is not feed), maxlen=1000)
        if feed.type == "LaserScan":
            self._scans.setdefault(feed, deque(maxlen=5)).append(message)
        elif self._time(message) is None:
            self._waiting.append((feed, message))
        else:
            self._take(feed, message)

    def _time(self, message: Any) -> float | None:
        stamped = message.markers[-1] if getattr(message, "markers", None) else message
        header = getattr(stamped, "header", None)
        return header and self._odometer.time_of(decoding.nanoseconds(header.stamp))

    def _take(self, feed: Feed, message: Any) -> None:
        t = self._time(message)
        t = self._odometer.time if t is None else t
        self._retries.pop(feed, None)
        try:
            if feed.type == "OccupancyGrid":
                self._take_map(feed, message)
                return
            value = self._value(feed, message)
        except ValueError as error:
            feed.refusal = str(error)
            if feed.type in _GOALS and not feed.is_hard:
                self._retries[feed] = message
            return
        feed.receive(t, value)
        if feed.type in _GOALS and feed.is_soft:
            goal = value[-1:].tolist() if feed.type == "Path" else value
            if goal != self._goals.get(feed):
                self._goals[feed] = goal
                self._on_goal()

    def _value(self, feed: Feed, message: Any) -> Any:
        if feed.type == "MarkerArray":
            return decoding.sightings(message, self.frames.pose_of)
        frame = Pose() if feed.type == "Float64" else self.frames.pose_of(message.header.frame_id)
        if feed.type == "Path":
            return decoding.path(message, frame)
        is_obstacle = isinstance(feed.receiver, LiveTracks)
        return (decoding.other_robot if is_obstacle else decoding.sample)(message, frame)

    def _take_scans(self, feed: Feed) -> None:
        """Take those whose pose is known: the odometry has reached their stamp."""
        scans, now = self._scans[feed], self._odometer.time
        while scans and now == now:
            t = self._time(scans[0])
            t = now if t is None else t
            if now + 1e-6 < t < now + feed.timeout:
                return
            message, body = scans.popleft(), self._odometer.pose_at(t)
            try:
                if body is None or t > now + 1e-6:
                    raise ValueError(f"its stamp is {t - now:+.2f} s from the odometry's")
                mount = feed.receiver.mount or self.frames.mount_of(message.header.frame_id)
            except ValueError as error:
                feed.refusal = str(error)
                continue
            if mount is None:
                self._logger.warning(f"{feed.topic} has no mount: taken as the centre", once=True)
            feed.receive(t, decoding.scan(message)._replace(body=body, mount=mount))

    def _take_map(self, feed: Feed, message: Any) -> None:
        """The first map is waited for, as the robot is too. Later ones are prepared aside."""
        future = self._worker.submit(feed.receiver.prepare, decoding.grid(message))
        if feed in self._maps:
            self._maps[feed][1].cancel()
        self._maps[feed] = message.header.frame_id, future
        if feed.receiver.placed is None:
            future.exception()
            self._place_map(feed)

    def _place_map(self, feed: Feed) -> None:
        frame, future = self._maps[feed]
        if future.done():
            try:
                field, origin = future.result()
                feed.receive(0.0, Placed(field, self.frames.pose_of(frame).compose(origin)))
            except ValueError as error:
                feed.refusal = str(error)
