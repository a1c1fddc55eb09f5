"""What every sensor does with a reading: check it, update the points, and mark seen space."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.health import Contradiction, Health
from hs_controller.world.sensors.memory import PASSES, SILENCES, Memory
from hs_controller.world.sensors.odometry_check import OdometryCheck
from hs_controller.world.sensors.points import Points
from hs_controller.world.sensors.seen import Seen
from hs_controller.world.sensors.tracker import Movement
from hs_controller.world.sensors.view import View

Message = TypeVar("Message")

SKIN = 0.01
"""A return less than this many metres outside the body is the body's own."""

_ABRUPT = 0.15  # metres and radians of one shift, beyond what slipping wheels usually cause
_MILESTONE, _MILESTONES = 2.0, 100  # metres; and so many of them are more than odometry holds for
_SAME_MOUNT = 0.05  # metres, and twice as many radians, by which `mount` may differ from tf


class Measured(NamedTuple):
    """What places a message: its frame, the mount that tf gives that, and the body's poses."""

    frame: str
    mount: Mount | None
    pose_after: Callable[[float], Pose]
    """Gives the body's pose some seconds after the message's stamp."""
    age: float = math.inf
    """Seconds from its stamp to the newest odometry."""
    t: float = 0.0
    """Its stamp."""


class Setting(NamedTuple):
    """What a scenario says of any sensor."""

    body: Body
    mount: Mount | None
    memory: float
    seen: Seen | None
    sight: float
    """Metres that it must see, for the robot to stop from its top speed."""
    max_range: float = math.inf
    acceleration: float = 0.0
    """Of what it sees moving."""


class Sensor(Solid, ABC, Generic[Message]):
    """Stay clear of every return, until ray tracing clears it. Each kind gives its `view`."""

    is_still_distance = True
    blind_range = 0.0
    """Metres from it within which an obstacle can be out of its view."""
    may_miss = False
    """Whether a return from beyond an obstacle is no better evidence than no return."""

    odometry_check: OdometryCheck | None = None
    """Of the one sensor that checks the odometry."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.remarks: dict[str, str] = {}
        """What its owner should know, by kind."""
        self._frames: dict[str, float] = {}  # each frame on the topic, and when it last came
        self._previous: View | None = None  # the last view, as it marked seen space
        self.points = self._no_points()
        self.unknown = Memory()
        """Points that are in doubt. Only the guard heeds them, until they are seen through."""
        self.unshifted = Memory()
        """The points as they were before an abrupt shift. One wrong reading can cause such a shift,
        so the guard heeds them too, until the next reading."""
        self.forget()

    @property
    def tracks_behind(self) -> bool:
        """Whether it would see a mover behind the body."""
        return False

    @abstractmethod
    def view(self, message: Message, mount: Mount, measured: Measured) -> View:
        """Return what a message shows, in the odometry's frame. Raises ValueError if nothing."""

    def movement(self, t: float, view: View) -> Movement:
        """Return how a view's points move. A sensor that cannot tell takes them all to stand."""
        return Movement()

    def is_redundant(self, t: float, view: View) -> bool:
        """Whether a view shows nothing new, so that it need not clear or mark anything."""
        return False

    def follow(self, t: float, pose: Pose) -> None:
        """Take in the body's pose at a redundant view."""
        if self.odometry_check:
            self.odometry_check.follow(t, pose)

    def suspects(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices of the points that may be dust, as no return lies beside them; and of
        those that may be a mix of an edge and of what is behind it."""
        return np.empty(0, int), np.empty(0, int)

    def rigid(self, view: View) -> View:
        """Return the latest view as it is if placed by the pose at its stamp alone."""
        return view

    def suspend(self, t: float) -> None:
        """Take back what was just learnt from the odometry, as the base is not responding."""
        if self.odometry_check:
            self.odometry_check.matcher.suspend(t)

    def resize(self, body: Body, sight: float) -> None:
        """Take another footprint and stopping range, and keep what has been seen."""
        self.setting = self.setting._replace(body=body, sight=sight)
        self.points.resize(body.circumscribed_radius, sight)

    def shift(self, transform: Pose) -> None:
        """Move all that it remembers."""
        origin = self.points.origin
        if abs(transform.place(origin) - origin) + abs(transform.heading) > _ABRUPT:
            self.unshifted = self.points.still
        self.points.shift(transform)
        if len(self.unknown.places):
            self.unknown = self.unknown.moved(transform)
        if self._previous:
            self._previous = self._previous.moved(transform)

    def forget(self) -> None:
        """Begin afresh, with every point in doubt: the pose or the clock has jumped."""
        self._doubt(self.points.about(0j, math.inf), self.points.origin)
        self.points = self._no_points()
        self._health = Health()
        self._time = -math.inf
        self._previous = None
        self._frames.clear()
        self._milestones: deque[tuple[float, complex]] = deque(maxlen=_MILESTONES)
        if self.odometry_check:
            self.odometry_check.restart()

    def relocate(self, jump: Pose) -> None:
        """Take in a jump of the pose. The frame may have moved, or the body, so allow for both."""
        origin = jump.place(self.points.origin)
        self.forget()
        self._doubt(self.unknown._replace(places=jump.place(self.unknown.places)), origin)

    def clear(self) -> None:
        """Turn all that it remembers, but does not see now, into unknown space."""
        self._doubt(self.points.take_older(), self.points.origin)

    def receive(self, t: float, value: tuple[Message, Measured]) -> None:
        """Take in a message. Raises ValueError if it tells nothing."""
        message, measured = value
        self.unshifted = Memory()
        self._require_one_frame(t, measured.frame)
        view = self._within_max_range(self.view(message, self._mount(measured), measured))
        view, self.points.still = self._health.checked(view, self.points.recall(view))
        self._remark_on(view)
        pose = measured.pose_after(0.0)
        if self.is_redundant(t, view):
            self.follow(t, pose)
            self.points.add_for_guard(view)
        else:
            self._update(t, view, pose)

    def _update(self, t: float, view: View, pose: Pose) -> None:
        """Check the odometry by a view, keep its points, clear others, and mark seen space."""
        silence = min(abs(t - self._time) / (self.setting.memory + 1e-9), 1.0 / SILENCES)
        view, specks = self._without_specks(t, view, silence)
        if (check := self.odometry_check) and check.is_due(t):
            check.take(t, self.rigid(view), pose)  # this and `movement` may shift the memory
        elif check:
            check.follow(t, pose)
        movement = self.movement(t, view)
        passing = silence if self.may_miss else 1.0 / PASSES
        moving = view.points[movement.is_moving].ravel()
        kept = self.points.still.traced(view, passing, silence, moving)
        if np.count_nonzero(is_covered := self.gaps(pose.local(kept.places)) < -SKIN):
            kept = kept.only(~is_covered)  # the body stands there, so nothing else does
        self.points.add(t, view, kept, movement)
        if self._time == -math.inf:  # nothing could confirm them yet, so they count, but weakly
            self.points.still.evidence[self.suspects(view)[0]] = 1.0 - silence / 2
        self._time = t
        if len(self.unknown.places):
            is_outside = self.gaps(pose.local(self.unknown.places)) > 0.0
            self.unknown = self.unknown.only(is_outside).traced(view, passing, silence)
        if specks:
            self._doubt(specks, view.origin)
        if len(movement.doubted):
            returns = view.changed(points=movement.doubted, heights=view.level, errors=0.0)
            self._doubt(Memory.of(t, returns, has_stood=False), view.origin)
        if self.setting.seen:
            self._drop_drifted(t, view.origin, self.setting.seen)
            bridged = view.bridged()
            self.setting.seen.add(bridged, self._previous, pose, self.setting.body)
            self._previous = bridged

    def _without_specks(self, t: float, view: View, silence: float) -> tuple[View, Memory | None]:
        """Take out the mixed and the lone points at whose places nothing was known. Only the guard
        heeds them. The next reading confirms a lone one, or clears it by passing through."""
        lone, mixed = self.suspects(view)
        if self._time == -math.inf or not len(lone) + len(mixed):
            return view, None
        which = np.concatenate([mixed, lone])
        is_known = self.points.still.has_near(view.points[which], view)
        if len(self.unknown.places) and len(lone):
            is_known[len(mixed) :] |= self.unknown.has_near(view.points[lone], view)
        if np.count_nonzero(is_known) == len(which):
            return view, None
        is_speck = np.zeros(len(view.points), bool)
        is_speck[which] = ~is_known
        points = Memory.of(t, view)
        points.evidence[lone] = 1.0 - silence
        return view.only(~is_speck), points.only(is_speck.nonzero()[0])

    def _drop_drifted(self, t: float, origin: complex, seen: Seen) -> None:
        """Drop the points that it has driven far without seeing again, as odometry has misplaced
        them. Else a copy of each wall would gather behind it in every round. None is dropped near
        the robot, and their places become unseen space, so the guard frees nothing."""
        places = self._milestones
        if places and abs(origin - places[-1][1]) < _MILESTONE:
            return
        places.append((t, origin))
        if len(places) == places.maxlen and places[0][0] < t:
            near, kept = seen.reach + _MILESTONE / 4, []
            for each in (self.points.still, self.unknown):
                is_drifted = (each.times < places[0][0]) & (np.abs(each.places - origin) > near)
                seen.unmark(each.places[is_drifted])
                kept.append(each.only(~is_drifted))
            self.points.still, self.unknown = kept

    def _doubt(self, points: Memory, origin: complex) -> None:
        """Make some points unknown space. Those far from the sensor's place are thinned."""
        if len(points.places):
            self.unknown = points.before(self.unknown).thinned(origin)

    def read(self, t: float, x: complex) -> Reading[complex]:
        return self.points.read(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        return self.points.near(t, center, reach, time)

    def movers(self, t: float) -> Obstacles | None:
        return self.points.bodies(t)

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        return self.points.read_still(t, x)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return iter(())

    def gaps(self, local: np.ndarray) -> np.ndarray:
        """Return how far points in the body frame are outside it; inf for those well clear."""
        body, gaps = self.setting.body, np.full(len(local), math.inf)
        (close,) = (np.abs(local) < body.circumscribed_radius + 10 * SKIN).nonzero()
        if len(close):
            gaps[close] = body.gaps(local[close])
        return gaps

    def is_in_doubt(self, view: View) -> bool:
        """Whether a doubted point, which a view may clear, is near enough to hold the robot."""
        return bool(
            np.count_nonzero(np.abs(self.unknown.places - view.origin) < self.setting.sight)
        )

    def is_covered(self, view: View) -> bool:
        """Whether a remembered obstacle is too near to measure, which explains a blank view."""
        distances = np.abs(self.points.still.places - view.origin)
        return bool((distances < view.range_min).any())

    def _mount(self, measured: Measured) -> Mount:
        written, found = self.setting.mount, measured.mount
        self.remarks.pop("mount", None)
        if not (written or found):
            self.remarks["mount"] = "has no mount, so it is taken to sit at the centre of the axle"
        elif written and found and _differ(written, found):
            self.remarks["mount"] = (
                f"is placed by its mount, though tf has it at x = {found.x:.2f}, y = {found.y:.2f},"
                f" heading = {found.heading:.2f}"
            )
        return written or found or Mount()

    def _within_max_range(self, view: View) -> View:
        most = self.setting.max_range
        if most >= view.range_max:
            return view
        return view.only(view.distances <= most).changed(range_max=most)

    def _remark_on(self, view: View) -> None:
        self.remarks.pop("range", None)
        self.remarks.pop("lost", None)
        if view.range_max < self.setting.sight:
            self.remarks["range"] = (
                f"sees {view.range_max:.2g} m, and stopping from full speed needs"
                f" {self.setting.sight:.2g} m; lower robot.limits.speed"
            )
        if self._health.is_missing_wall:
            self.remarks["lost"] = "has no returns from a wall that it saw, so that side is unseen"

    def _no_points(self) -> Points:
        return Points(
            self.setting.body.circumscribed_radius, self.setting.sight, self.setting.acceleration
        )

    def _require_one_frame(self, t: float, frame: str) -> None:
        """Two sensors under one mount would put what is behind the robot ahead of it."""
        self._frames = {name: then for name, then in self._frames.items() if abs(t - then) < 1.0}
        self._frames[frame] = t
        if len(self._frames.keys() - {""}) > 1:
            self._doubt(self.points.about(0j, math.inf), self.points.origin)
            self.points = self._no_points()
            raise Contradiction(
                f"it carries the frames {' and '.join(sorted(self._frames.keys() - {''}))};"
                " give each sensor a topic and a constraint of its own"
            )


def _differ(a: Mount, b: Mount) -> bool:
    apart, turned = math.hypot(a.x - b.x, a.y - b.y), abs(wrap(a.heading - b.heading))
    return max(apart, turned / 2) > _SAME_MOUNT or a.flipped != b.flipped
