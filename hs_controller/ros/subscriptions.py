"""Subscribing to a scenario's topics, and to as much of tf as it needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from visualization_msgs.msg import Marker, MarkerArray

from hs_controller.ros.encoding import message_class
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.map_inputs import updates_topic
from hs_controller.ros.marker_reading import FIELDS, read_markers
from hs_controller.ros.qos import LATCHED, NEWEST, RELIABLE, STATIC_TF, STREAM, TF
from hs_controller.world.frames import Frames
from hs_controller.world.world import World

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None

_QUALITIES = {  # where writers differ, a second subscription matches the other kind
    "Path": [LATCHED, STREAM],
    "Polygon": [LATCHED, STREAM],
    "PolygonStamped": [LATCHED, STREAM],
    "PoseStamped": [RELIABLE, STREAM],
    "PointStamped": [RELIABLE, STREAM],
    "LaserScan": [STREAM],
    "PointCloud2": [NEWEST],
    "Range": [NEWEST],
}
_UNUSED = 3.0  # seconds without a use, after which /tf is no longer read


def node_frames(is_strict: bool) -> Frames:
    """Return the frames for a node."""
    return Frames(is_strict, "" if TFMessage else "tf2 is not installed")


class Subscriptions:
    """Build this before subscribing to odometry: what is ready at once is served in that order.

    ``/tf`` may carry hundreds of messages a second, so it is read only while a frame needs it.
    """

    needs_tf = False
    """Whether to read it all the same, so that the first goal need not wait for it."""

    def __init__(
        self,
        node: Node,
        world: World,
        inputs: Inputs,
        topics: Iterable[str],
        rename: Callable[[str], str] = str,
    ) -> None:
        self._node = node
        self._world = world
        self._inputs = inputs
        self._rename = rename
        self._polygons: list[str] = []  # topics whose type is known only once they are published
        for topic in topics:
            if (kind := inputs.feeds[topic].type) == "Polygon":
                self._polygons.append(topic)
            else:
                self._subscribe(topic, kind)
        self._moving: Subscription | None = None
        self._lookups = 0
        self._needed = -_UNUSED
        if TFMessage and (world.feeds or world.anchors):
            node.create_subscription(
                TFMessage, "/tf_static", lambda message: inputs.transforms(message, True), STATIC_TF
            )
            self.review(0.0)

    def review(self, now: float) -> None:
        """Call now and then."""
        world = self._world
        for topic in list(self._polygons):
            name = self._node.resolve_topic_name(self._rename(topic))
            kinds = {end.topic_type for end in self._node.get_publishers_info_by_topic(name)}
            for kind in ("Polygon", "PolygonStamped"):
                if f"geometry_msgs/msg/{kind}" in kinds and topic in self._polygons:
                    self._polygons.remove(topic)
                    self._subscribe(topic, kind)
        is_guessing = any(anchor.guess for _, anchor in world.anchors)
        if self.needs_tf or is_guessing or world.frames.moving_lookups != self._lookups:
            self._lookups = world.frames.moving_lookups
            self._needed = now
        if TFMessage and now < self._needed + _UNUSED and self._moving is None:
            self._moving = self._node.create_subscription(
                TFMessage, "/tf", lambda message: self._inputs.transforms(message, False), TF
            )
        elif self._moving and now >= self._needed + _UNUSED:
            self._node.destroy_subscription(self._moving)
            self._moving = None

    def remarks(self) -> Iterator[str]:
        """Yield the maps that are stale, as their updates cannot be read."""
        for topic in () if OccupancyGridUpdate else self._inputs.maps:
            updates = updates_topic(self._node.resolve_topic_name(self._rename(topic)))
            if self._node.count_publishers(updates):
                yield (
                    f"{topic} may be stale, as {updates} needs map_msgs; install that, or give the"
                    " costmap always_send_full_costmap: true"
                )

    def _subscribe(self, topic: str, kind: str) -> None:
        callback, name = partial(self._inputs.arrive, topic), self._rename(topic)
        subscribe, qualities = self._node.create_subscription, _QUALITIES.get(kind, [STREAM])
        if kind == "OccupancyGrid":  # rclpy then warns of a publisher that does not latch
            subscribe(message_class(kind), name, callback, LATCHED, event_callbacks=None)
            if OccupancyGridUpdate:
                updates = updates_topic(self._node.resolve_topic_name(name))
                subscribe(OccupancyGridUpdate, updates, callback, RELIABLE)
        elif kind == "MarkerArray" and list(Marker.get_fields_and_field_types()) == FIELDS:
            subscribe(MarkerArray, name, lambda data: callback(_markers(data)), STREAM, raw=True)
        elif len(qualities) == 1:
            subscribe(message_class(kind), name, callback, qualities[0])
        else:
            once = _Once(message_class(kind), callback)
            for i, quality in enumerate(qualities):
                subscribe(message_class(kind), name, partial(once.take, i), quality, raw=True)


def _markers(data: bytes) -> Any:
    try:
        return read_markers(data)
    except ValueError:
        return deserialize_message(data, MarkerArray)


class _Once:
    """Decodes a message once, though two subscriptions bring it."""

    def __init__(self, kind: type, callback: Callable[[Any], None]) -> None:
        self._kind = kind
        self._callback = callback
        self._expected: tuple[int, bytes] | None = None

    def take(self, subscription: int, data: bytes) -> None:
        """Take in what subscription 0 or 1 has received."""
        is_copy = (subscription, data) == self._expected
        self._expected = None if is_copy else (1 - subscription, data)
        if not is_copy:
            self._callback(deserialize_message(data, self._kind))
