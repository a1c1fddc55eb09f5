"""What the controller sends to hs_viz. Each message is whole, so a lost one leaves no trace."""

from __future__ import annotations

import json
from base64 import b64decode, b64encode
from typing import Any, NamedTuple

import numpy as np

from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.geometry.poses import Pose, State
from hs_controller.ros.drawing.marks import Mark
from hs_controller.ros.drawing.picture import Picture, held_stop, is_soft_known
from hs_controller.world.signals import LiveSignal, Sample
from hs_controller.world.world import World


class Telemetry(NamedTuple):
    """The marks of one instant, and the numbers that the formulas and shapes then had."""

    t: float
    frame: str
    marks: list[Mark]
    pose: list[float]
    band: float
    bound: float | None
    """ρₛ, if the soft set is known."""
    signals: list[list[float]]
    """The values of each that comes from a topic."""
    anchors: list[list[float]]
    """The pose of each frame."""
    routes: list[list[float]]
    """The centre of each path's disc."""
    status: Status

    @staticmethod
    def of(
        controller: Controller, picture: Picture, t: float, state: State, status: Status
    ) -> Telemetry:
        """Return a controller's, for the state that it has last been given."""
        world = controller.world
        return Telemetry(
            t,
            world.frames.fixed,
            picture.marks(t, state, held_stop(controller)),
            list(state[:3]),
            controller.scenario["controller"]["hard_band"],
            float(controller.soft_bound) if is_soft_known(world) else None,
            [list(signal.at(t)[0]) for signal in _live_signals(world)],
            [_numbers(anchor.pose) for _, anchor in world.anchors],
            [[route.center.real, route.center.imag] for route in world.routes],
            status,
        )

    def apply(self, world: World) -> None:
        """Give its numbers to the same scenario's formulas. Raises ValueError for another's."""
        for signal, values in zip(_live_signals(world), self.signals, strict=True):
            signal.receive(self.t, Sample(values))
        for (_, anchor), pose in zip(world.anchors, self.anchors, strict=True):
            anchor.pose = _pose(pose)
        for route, center in zip(world.routes, self.routes, strict=True):
            route.rest_at(complex(*center))

    def encode(self) -> str:
        """Return it as JSON. Points are in single precision, from the robot, in Base64."""
        origin = complex(*self.pose[:2])
        marks = [
            [*mark[:4], _packed(mark.points, origin), _numbers(mark.pose), *mark[6:]]
            for mark in self.marks
        ]
        return json.dumps([self.t, self.frame, marks, *self[3:]])

    @staticmethod
    def decode(text: str) -> Telemetry:
        """Read what `encode` has written. Raises ValueError for any other text."""
        try:
            own = Telemetry(*json.loads(text))
            origin, marks = complex(*own.pose[:2]), [Mark(*parts) for parts in own.marks]
            marks = [
                mark._replace(points=_unpacked(mark.points, origin), pose=_pose(mark.pose))
                for mark in marks
            ]
            status = Status(*map(str, own.status))
        except (TypeError, LookupError, RecursionError) as error:
            raise ValueError(str(error)) from None
        return own._replace(marks=marks, status=status)


def _live_signals(world: World) -> list[LiveSignal]:
    return [source for source in world.sources.values() if isinstance(source, LiveSignal)]


def _numbers(pose: Pose) -> list[float]:
    return [pose.position.real, pose.position.imag, pose.heading]


def _pose(numbers: Any) -> Pose:
    return Pose(complex(numbers[0], numbers[1]), numbers[2])


def _packed(points: np.ndarray | None, origin: complex) -> str | None:
    return None if points is None else b64encode((points - origin).astype("<c8").tobytes()).decode()


def _unpacked(text: Any, origin: complex) -> np.ndarray | None:
    return None if text is None else np.frombuffer(b64decode(text), "<c8").astype(complex) + origin
