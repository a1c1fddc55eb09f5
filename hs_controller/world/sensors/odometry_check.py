"""What one sensor shows of the odometry: its errors, and wheels that turn under a body that stands.

The second needs no alignment, and does not depend on a sweep's timing: the view has not changed,
although the odometry says that it must have.
"""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Pose, wrap
from hs_controller.step.tracking_error import OdometryError
from hs_controller.world.sensors.health import WALL
from hs_controller.world.sensors.scan_matching import ScanMatcher
from hs_controller.world.sensors.view import View

_SAMPLES, _FEWEST = 120, 8  # returns that are compared; and the fewest that show anything
_SAME, _SAME_A_METRE = 0.05, 0.01  # metres within which a return is where it was
_TELLING = 0.1  # of the returns, that must favour one account over the other
_LEVER = 0.5  # metres that a radian counts as, in finding the larger part of a motion
_PERIOD = 0.2  # seconds between two comparisons, until the body seems to stand
_AT_REST = 0.003  # metres and radians between two readings, below which the odometry stands
_LEAST, _FARTHEST = 0.08, 0.8  # metres and radians of odometry, between which a standstill shows


class _Reference(NamedTuple):
    """A view, and the pose from which it was taken."""

    view: View
    pose: Pose
    remembered: Pose
    """That pose among the remembered points, which may have been shifted since."""


class OdometryCheck:
    """`shift` and `lose` are as for its `matcher`, which the sensor hands its landmarks to."""

    def __init__(self, shift: Callable[[Pose], None], lose: Callable[[], None]) -> None:
        self._shift = shift
        self.matcher = ScanMatcher(self._move, lose=lose)
        self._stood = 0.0
        self.restart()

    @property
    def error(self) -> OdometryError:
        """All that has been found."""
        error = self.matcher.error
        return error._replace(stood=self._stood) if self._stood else error

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._reference: _Reference | None = None
        self._last = math.nan, Pose()
        self._compared = -math.inf
        self._driven = 0.0  # seconds for which the odometry has moved since the reference
        self._suspected = math.inf  # how far it had, when the body first seemed to have stood
        self.matcher.restart()

    def is_due(self, t: float) -> bool:
        """Whether a view must be compared. If not, `follow` takes its pose."""
        return self._is_suspicious or not 0.0 < t - self._compared < _PERIOD - 1e-6

    @property
    def may_wait(self) -> bool:
        """Whether the odometry has agreed for so long that the next view need not check it."""
        return self.matcher.interval >= _PERIOD - 1e-6 and not self._is_suspicious

    @property
    def _is_suspicious(self) -> bool:
        return self._stood > 0.0 or self._suspected < math.inf

    def follow(self, t: float, pose: Pose) -> None:
        """Take in the pose at a view's stamp."""
        (then, before), self._last = self._last, (t, pose)
        if self._reference and _distance(pose, before) > _AT_REST:
            self._driven += min(abs(t - then), 0.5)

    def take(self, t: float, view: View, pose: Pose) -> None:
        """Take in a view that is placed by one pose, with no regard for the time that it took."""
        self.follow(t, pose)
        reference = self._reference
        self._compared = t
        # A sensor that repeats itself is `Health`'s concern.
        if reference is None or not self._driven or view.repeats(reference.view):
            self._refer_to(view, pose)
            return
        stands, distance = _stands(reference, view, pose), _distance(pose, reference.pose)
        if stands and not self._stood:  # a sweep's timing can feign it once, so it must last
            self._suspected = min(self._suspected, max(distance, _LEAST))
            stands = True if distance >= 2.0 * self._suspected else None
        if stands is None:
            return
        self._stood = self._stood + self._driven if stands else 0.0
        if stands:
            self._shift(pose.compose(reference.remembered.inverse()))
            self.matcher.restart()
        self._refer_to(view, pose)

    def _refer_to(self, view: View, pose: Pose) -> None:
        self._reference = _Reference(view, pose, pose)
        self._driven = 0.0
        self._suspected = math.inf

    def _move(self, transform: Pose) -> None:
        """The matcher shifts the memory after `take`, to agree with that very view."""
        reference = self._reference
        if reference and reference.pose != self._last[1]:
            self._reference = reference._replace(remembered=transform.compose(reference.remembered))
        self._shift(transform)


def _stands(reference: _Reference, view: View, pose: Pose) -> bool | None:
    """Return whether the body has stood since the reference, or None if it is too soon to say.

    Standing is compared with the larger part of the reported motion alone. Otherwise a small error
    in the heading would speak for it all along a corridor. Only walls speak for it, as people may
    walk along with the robot. A body that crept on before it stuck needs a newer reference.
    """
    ids = np.arange(0, len(view.points), len(view.points) // _SAMPLES + 1)
    ids = ids[_misfits(view, view.points[ids]) < 1.0]  # a camera's others are behind these
    points = view.points[ids]
    local, start = pose.local(points), reference.pose
    travel, turn = start.local(pose.position), wrap(pose.heading - start.heading)
    is_turn = abs(turn) * _LEVER > abs(travel)
    main = Pose(0j, turn) if is_turn else Pose(travel * rect(1.0, -turn / 2))
    moved = start.compose(main).place(local)
    accounts = np.array([start.place(local), moved, points])
    as_standing, as_moving, as_reported = _misfits(reference.view, accounts)
    enough = max(_TELLING * len(points), _FEWEST)
    for_standing = (as_standing < 1.0) & (as_moving > 2.0) & ~(as_reported < 1.0)
    against = int(np.count_nonzero(as_standing > 2.0))
    needed = max(enough, 2 * against)
    if np.count_nonzero(for_standing) >= needed:
        is_wall = view.widths()[ids[for_standing]] > WALL
        if np.count_nonzero(is_wall & _meet_walls(reference.view, moved[for_standing])) >= needed:
            return True
    has_moved = np.count_nonzero((as_moving < 1.0) & (as_standing > 2.0)) >= enough
    has_crept = np.count_nonzero((as_moving > 2.0) & (abs(as_standing - 1.5) < 0.5)) >= enough
    is_far = against > len(points) / 2 or _distance(pose, start) > _FARTHEST
    return False if has_moved or has_crept or is_far else None


def _meet_walls(view: View, points: np.ndarray) -> np.ndarray:
    """Return whether a view's beam toward each point ended on a wall, and not on someone who
    stood before it."""
    distances, reaches = view.look(points)
    ends = view.origin + (points - view.origin) * np.minimum(reaches / distances, 1e3)
    return view.widths()[np.abs(ends[:, None] - view.points).argmin(axis=1)] > WALL


def _misfits(view: View, points: np.ndarray) -> np.ndarray:
    """Return how far some points are from a view's surfaces, in tolerances; NaN if out of view."""
    distances, reaches = view.look(points)
    return np.abs(reaches - distances) / (_SAME + _SAME_A_METRE * distances)


def _distance(a: Pose, b: Pose) -> float:
    return abs(a.position - b.position) + abs(wrap(a.heading - b.heading))
