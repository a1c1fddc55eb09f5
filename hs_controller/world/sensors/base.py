"""What every sensor does with a reading: it keeps the points, and marks the space as seen."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.points import Points
from hs_controller.world.sensors.seen import Seen
from hs_controller.world.sensors.view import View

Message = TypeVar("Message")

SKIN = 0.01
"""A return less than this many metres outside the body is the body's own."""


class Measured(NamedTuple):
    """What places a message: its frame, the mount that tf gives that, and the body's poses."""

    frame: str
    mount: Mount | None
    pose_after: Callable[[float], Pose]
    """Gives the body's pose some seconds after the message's stamp."""


class Setting(NamedTuple):
    """What a scenario says of any sensor."""

    body: Body
    mount: Mount | None
    memory: float
    seen: Seen | None
    sight: float
    """Metres that it must see, for the robot to stop from its top speed."""


class Sensor(Solid, ABC, Generic[Message]):
    """Stay clear of every return, until ray tracing clears it."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.remarks: dict[str, str] = {}
        """What its owner should know, by kind."""
        self._frames: dict[str, float] = {}  # each frame on the topic, and when it last came
        self.forget()

    @abstractmethod
    def view(self, message: Message, mount: Mount, measured: Measured) -> View:
        """Return what a message shows, in the odometry's frame. Raises ValueError if nothing."""

    def velocities(self, t: float, view: View) -> np.ndarray | None:
        """Return the velocity of each of a view's points, or None if none is known to move."""
        return None

    def resize(self, body: Body, sight: float) -> None:
        """Take another footprint and stopping range, and keep what has been seen."""
        self.setting = self.setting._replace(body=body, sight=sight)
        self.points.resize(body.circumscribed_radius, sight)

    def shift(self, transform: Pose) -> None:
        """Move all that it remembers."""
        self.points.shift(transform)

    def forget(self) -> None:
        """Drop every point: after a jump of the pose or the clock they are misplaced."""
        self.points = self._no_points()
        self._frames.clear()

    def receive(self, t: float, value: tuple[Message, Measured]) -> None:
        """Take in a message. Raises ValueError if it tells nothing."""
        message, measured = value
        self._require_one_frame(t, measured.frame)
        mount = self.setting.mount or measured.mount
        if mount is None:
            self.remarks["mount"] = "has no mount, so it is taken to sit at the centre"
        view = self.view(message, mount or Mount(), measured)
        self.remarks.pop("range", None)
        if view.range_max < self.setting.sight:
            self.remarks["range"] = (
                f"sees {view.range_max:.2g} m, and stopping from full speed needs"
                f" {self.setting.sight:.2g} m; lower robot.limits.speed"
            )
        self.points.add(t, view, self.velocities(t, view))
        if self.setting.seen:
            self.setting.seen.add(view, measured.pose_after(0.0).position)

    def read(self, t: float, x: complex) -> Reading[complex]:
        return self.points.read(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        return self.points.near(t, center, reach, time)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return iter(())

    def gaps(self, local: np.ndarray) -> np.ndarray:
        """Return how far points in the body frame are outside it; inf for those well clear."""
        body, gaps = self.setting.body, np.full(len(local), math.inf)
        (close,) = (np.abs(local) < body.circumscribed_radius + 10 * SKIN).nonzero()
        if len(close):
            gaps[close] = body.gaps(local[close])
        return gaps

    def _no_points(self) -> Points:
        setting = self.setting
        return Points(setting.memory, setting.body.circumscribed_radius, setting.sight)

    def _require_one_frame(self, t: float, frame: str) -> None:
        """Two sensors under one mount would put what is behind the robot ahead of it."""
        self._frames = {name: then for name, then in self._frames.items() if abs(t - then) < 1.0}
        self._frames[frame] = t
        if len(self._frames.keys() - {""}) > 1:
            self.points = self._no_points()
            raise Contradiction(
                f"it carries the frames {' and '.join(sorted(self._frames.keys() - {''}))};"
                " give each sensor a topic and a constraint of its own"
            )


class Contradiction(ValueError):
    """A message discredits those before it too."""
