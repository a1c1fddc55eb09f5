"""Writing a run as a rosbag2 in MCAP."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import State
from hs_controller.ros.drawing.outlines import Drawing
from hs_controller.ros.encoding import COMMANDS, PACKAGES, as_markers, as_path
from hs_controller.step.stages import Numbers
from hs_controller.world.signals import Sample
from hs_sim.messages import as_command, as_message
from hs_sim.wiring import Post, Wiring

PICTURE_PERIOD = 0.25
"""Seconds between the markers."""

OURS = "hs_controller/soft_bound"
"""A topic that tells a bag whose commands are the controller's own."""

_STORE = get_typestore(Stores.ROS2_JAZZY)
_FOREVER = interfaces.QosTime(2147483647, 4294967295)
_LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    1,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _FOREVER,
    _FOREVER,
    interfaces.QosLiveliness.AUTOMATIC,
    _FOREVER,
    False,
)


def full_name(name: str) -> str:
    """Return a message's name with its package."""
    return f"{PACKAGES[name]}/msg/{name}"


@cache
def _maker(name: str) -> Callable[[], Any]:
    """Return what makes a message of a type, with every field empty."""
    makers = [_field_maker(kind, detail) for _, (kind, detail) in _STORE.fielddefs[name][1]]
    return lambda: _STORE.types[name](*[make() for make in makers])


def _field_maker(kind: Any, detail: Any) -> Callable[[], Any]:
    if kind == interfaces.Nodetype.NAME:
        return _maker(detail)
    if kind == interfaces.Nodetype.BASE:
        return {"string": str, "bool": bool}.get(detail[0], float if "float" in detail[0] else int)
    (inner, inner_detail), length = detail
    if inner == interfaces.Nodetype.NAME or inner_detail[0] == "string":
        return list
    return lambda: np.zeros(length if kind == interfaces.Nodetype.ARRAY else 0, inner_detail[0])


class BagKit:
    """Makes the messages of a bag."""

    def new(self, name: str) -> Any:
        """Return an empty message."""
        return _maker(full_name(name))()

    def array(self, values: np.ndarray) -> np.ndarray:
        """Return numbers as a message holds them."""
        return values


class Tape:
    """An open bag."""

    kit = BagKit()

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Any] = {}
        self._pictures: dict[Wiring, tuple[Drawing, float, object]] = {}

    def write(self, wiring: Wiring, post: Post, stamp: int) -> Any:
        """Write a robot's message, and return it as it will be read back."""
        return self.put(post._replace(topic=wiring.topic(post.topic)), stamp)

    def put(self, post: Post, stamp: int) -> Any:
        """Do the same for a message whose topic is whole."""
        topic, kind = "/" + post.topic.lstrip("/"), full_name(post.type)
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                kind,
                typestore=_STORE,
                offered_qos_profiles=[_LATCHED] if post.is_latched else [],
            )
        data = _STORE.serialize_cdr(post.message, kind)
        self._writer.write(self._connections[topic], stamp, data)
        return _STORE.deserialize_cdr(data, kind)

    def answer(self, wiring: Wiring, stamp: int, command: Numbers, bound: float) -> None:
        """Write a step's command, and the picture when that is due."""
        member, kit = wiring.member, self.kit
        topic, kind = COMMANDS[member.scenario["robot"]["command"]]
        posts = [Post(topic, kind, as_command(kind, list(command), stamp, wiring.body, kit))]
        if wiring not in self._pictures:
            self._pictures[wiring] = Drawing(member.truth), 0.0, None
        picture, due, drawn = self._pictures[wiring]
        if member.t >= due - 1e-9:
            path = member.paths[-1][1] if member.paths else None
            self._pictures[wiring] = picture, member.t + PICTURE_PERIOD, path
            posts.append(Post(OURS, "Float64", as_message("Float64", Sample([bound]), 0, "", kit)))
            with suppress(*UNDEFINED):
                marks = picture.marks(member.t, State(*member.y), bound)
                posts.append(Post("markers", "MarkerArray", as_markers(marks, wiring.frame, kit)))
            if path is not None and path is not drawn:
                posts.append(
                    Post("hs_controller/way", "Path", as_path(path, wiring.frame, kit), True)
                )
        for post in posts:
            self.write(wiring, post, stamp)


@contextmanager
def taping(folder: Path) -> Iterator[Tape]:
    """Provide a new bag, which is whole however the run ends."""
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
    writer.open()
    try:
        yield Tape(writer)
    finally:
        writer.close()
