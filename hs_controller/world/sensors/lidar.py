"""A planar lidar."""

from __future__ import annotations

from cmath import rect

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN, Pose, wrap
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor, Setting
from hs_controller.world.sensors.beams import (
    FEW_BEAMS,
    LONE,
    Beams,
    Quirks,
    Scan,
    denoised,
    validate,
)
from hs_controller.world.sensors.deskewing import Deskewer, Sweep, SweepTiming
from hs_controller.world.sensors.health import WALL
from hs_controller.world.sensors.memory import SHORT
from hs_controller.world.sensors.scan_matching import ScanMatcher
from hs_controller.world.sensors.tracker import Movement, Tracker
from hs_controller.world.sensors.view import View

__all__ = ["Lidar", "Quirks", "Scan"]

FLOOR = 0.03
"""A beam that points down has hit the floor if it ends lower than this many metres."""

_UPDATE_PERIOD, _UPDATE_TRAVEL = 0.39, 0.15  # the most seconds and metres between two updates
_LEVER = 0.5  # metres that a radian counts as in that
_STEADY = 5  # sweeps, after which what has stayed beside the body is named
_LONGEST_SWEEP = 0.5  # seconds; a time_increment that makes it longer is wrong
_TILTED = 0.05  # the slope of a beam from which its height matters
_MISPLACED = 0.03  # metres and radians; no mover is sought in a sweep that may be off by more
_GROUP = 6  # clusters; so few, with no wall among them, may be people who walk together
_SPECKS = 3  # of dust, that may by chance lie so near each other that they seem one cluster
_GRAZING = 0.07  # radians to a beam, within which a return lies on no true surface
_LEG = 0.06  # metres between beams, from which one beam alone may find a walker's leg
_BEHIND = 0.5  # radians either side of the rear, of which it must see half to track what is there
_PERSON = 0.6  # metres about a moving point, within which the others may move too


class Lidar(Sensor[Scan]):
    """Each beam is placed by the pose at its own time, and projected onto the floor."""

    def __init__(self, setting: Setting, quirks: Quirks) -> None:
        self.beams = Beams(quirks)
        self.deskewer = Deskewer(quirks.sweep, quirks.stamp)
        self._tracker = Tracker(setting.body.half_width)
        super().__init__(setting)
        self.middle = 0.0, ORIGIN
        """Of the last sweep: the seconds after its stamp, and the body's pose."""
        self._updated_at: Pose | None = None
        self._sweep: Sweep | None = None
        self._timing = self.deskewer.timing  # under which the earlier sweeps were placed
        self._layout: tuple[float, float, int, Mount] | None = None
        self._sweeps = 0
        self._suspects = np.empty(0, int)
        self._first_ranges = np.empty(0)

    def forget(self) -> None:
        super().forget()
        self.deskewer.restart()
        self._tracker.restart()

    def relocate(self, jump: Pose) -> None:
        super().relocate(jump)
        self._tracker.relocate(jump)

    @property
    def tracks_behind(self) -> bool:
        if self._sweep is None:
            return False
        fan = self._sweep.fan
        is_behind = (np.cos(fan.bearings) < -np.cos(_BEHIND)) & ~np.isnan(fan.reaches)
        return bool(np.count_nonzero(is_behind) * fan.spacing > _BEHIND)

    def resize(self, body: Body, sight: float) -> None:
        super().resize(body, sight)
        self._updated_at = None  # seen space must be marked for the new body and range

    def suspend(self, t: float) -> None:
        super().suspend(t)
        self.deskewer.suspend(t)

    @property
    def _matcher(self) -> ScanMatcher | None:
        return self.odometry_check.matcher if self.odometry_check else None

    def rigid(self, view: View) -> View:
        assert self._sweep
        return self._sweep.view(SweepTiming("instant"))

    def shift(self, transform: Pose) -> None:
        super().shift(transform)
        self._tracker.shift(transform)

    def is_redundant(self, t: float, view: View) -> bool:
        """In a still room, with nothing in doubt, an update is due only once the lidar has moved.

        The sweeps between them can only hold the robot back: the guard heeds their points, and
        whatever they alone have seen lies in unseen space.
        """
        pose, before = self.middle[1], self._updated_at
        if before is None or self.setting.seen is None:
            return False
        turn = abs(wrap(pose.heading - before.heading))
        moved = abs(pose.position - before.position) + _LEVER * turn
        return (
            0.0 < t - self._time < _UPDATE_PERIOD
            and moved < _UPDATE_TRAVEL
            and (self.odometry_check is None or self.odometry_check.may_wait)
            and self._timing == self.deskewer.timing
            and not self.is_in_doubt(view)
            and self._tracker.is_still(view)
        )

    def follow(self, t: float, pose: Pose) -> None:
        super().follow(t, pose)
        if self._matcher:
            self._matcher.follow(t + self.middle[0], self.middle[1])

    def movement(self, t: float, view: View) -> Movement:
        """The odometry is checked first, so that the robot's own slide is not taken for motion.

        A sweep that shows no change has nothing to explain, so only some of those are matched. One
        whose timing is in doubt always is, as wrong odometry may be what keeps it in doubt.
        """
        self._updated_at = self.middle[1]
        if self._timing != self.deskewer.timing and self.deskewer.trials:
            self._restart_comparing()
        self._timing = self.deskewer.timing
        errors = view.errors
        is_misplaced = bool(np.count_nonzero(errors)) and (
            np.count_nonzero(errors > _MISPLACED * (1.0 + view.distances)) > len(view.points) / 2
        )
        later, pose = self.middle
        if matcher := self._matcher:
            if (
                is_misplaced
                or matcher.is_due(t + later)
                or not self._tracker.changes(t, view, pose.heading).is_quiet
            ):
                matcher.take(t + later, self._landmarks(t, view), pose)
            else:
                matcher.follow(t + later, pose)
        if is_misplaced:
            return self._tracker.forecast(t)
        return self._tracker.update(t, view, pose.heading)

    def suspects(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        if len(view.reaches) <= FEW_BEAMS or not len(view.points):
            return super().suspects(view)
        counts = view.clusters[1].repeat(view.clusters[1])
        (few,) = ((counts <= _SPECKS) & (view.distances * view.spacing < _LEG)).nonzero()
        if not len(few):
            return few, few
        turn = rect(1.0, 1.5 * view.spacing)
        beside = (view.points[few] - view.origin) * np.array([[turn], [turn.conjugate()]])
        distances, reaches = view.look(view.origin + beside)
        left, right = reaches - distances
        nearer = np.fmin(left, right)
        is_steep = np.fmax(abs(left), abs(right)) * _GRAZING > view.distances[few] * view.spacing
        between = few[is_steep & (nearer < -LONE) & (counts[few] == 1)]
        return few[~(nearer < LONE)], between[~_is_in_line(view, between)]

    def _landmarks(self, t: float, view: View) -> np.ndarray:
        """Return the points to check the odometry by. Among people, those are the walls alone.

        Where more moves than stands, what seems a wall is likely to be a slow mover.
        """
        movers, points = self.points.movers_at(t), view.points[view.widths() > WALL]
        if not len(movers):
            return view.points if len(points) or len(view.clusters[0]) > _GROUP else points
        some = movers[:: len(movers) // 60 + 1]
        points = points[np.abs(points[:, None] - some).min(axis=1) > _PERSON]
        return points if len(points) > len(movers) else points[:0]

    def view(self, message: Scan, mount: Mount, measured: Measured) -> View:
        fan, hits = self._fan(message, mount)
        duration = abs(message.time_increment) * (len(fan.reaches) - 1)
        duration = duration if duration < _LONGEST_SWEEP else 0.0
        scale = self._matcher.error.turn_scale if self._matcher else 1.0
        self._sweep = sweep = Sweep(fan, hits, duration, measured.pose_after, scale)
        order = "reverse" if message.time_increment < 0.0 else "forward"
        is_too_soon = measured.age < duration / 4  # no sweep can arrive before it has ended
        view = self.deskewer.view(
            measured.t, sweep, SweepTiming(order, "end" if is_too_soon else "start")
        )
        self.middle = sweep.middle(self.deskewer.timing)
        return view

    def _restart_comparing(self) -> None:
        self._tracker.restart()
        if self._matcher:
            self._matcher.restart()

    def _fan(self, scan: Scan, mount: Mount) -> tuple[View, np.ndarray]:
        """Return a scan in the body frame, and the beams that found an obstacle."""
        validate(scan)
        if (layout := (*scan[:2], len(scan.ranges), mount)) != self._layout:
            self._lay_out(scan, mount)
            self._layout = layout
            self._sweeps = 0
        ranges = self.beams.ranges(scan, self._is_ahead, self._degrees)
        seat = complex(mount.x, mount.y)
        self._remark_on_failures(ranges)
        ranges = denoised(ranges, abs(scan.angle_increment))
        reaches = ranges * self._spans
        (hits,) = (ranges < self._floor_ranges).nonzero()
        local = seat + reaches[hits] * self._directions[hits]
        gaps = self.gaps(local)
        self._watch_skin(ranges, hits, gaps, local)
        if np.count_nonzero(is_own := gaps < SKIN):
            reaches[hits[is_own]] = np.nan
            hits, local = hits[~is_own], local[~is_own]
        self.blind_range = scan.range_min
        range_max = scan.range_max * self._least_span
        fan = View(seat, self._bearings, reaches, scan.range_min, range_max, local, level=mount.z)
        if self._slopes is not None:
            heights = mount.z + reaches[hits] * self._slopes[hits]
            fan = fan.changed(heights=heights, slopes=self._slopes)
        return fan, hits

    def _remark_on_failures(self, ranges: np.ndarray) -> None:
        """Raise ValueError if every beam has failed."""
        self.remarks.pop("blank", None)
        key = self.beams.needed_key
        word = "NaN" if key == "nan" else key
        hint = f"if {word} means no return, give the scan {key}: clear"
        if np.count_nonzero(np.isnan(ranges)) == len(ranges):
            raise ValueError("none of its beams is valid" + f"; {hint}" * bool(key))
        if key:
            self.remarks["blank"] = (
                f"is {word} across a sector, which is left unseen; {hint},"
                " and name any mask under blind"
            )

    def _lay_out(self, scan: Scan, mount: Mount) -> None:
        """Work out each beam's direction on the body."""
        angles = scan.angles()
        x, y, z = mount.rotation()[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
        self._spans = np.maximum(np.hypot(x, y), 1e-9)
        self._bearings = np.unwrap(np.arctan2(y, x))
        self._directions = np.exp(1j * self._bearings)
        self._is_ahead = x > 0.0
        self._degrees = scan.degrees()
        self._least_span = float(self._spans.min())
        self._slopes = z / self._spans if np.abs(z).max() > _TILTED else None
        self._floor_ranges = np.full(len(z), np.inf)  # from which each beam is on the floor
        if mount.z > FLOOR and z.min() < -1e-3:
            self._floor_ranges = (mount.z - FLOOR) / np.maximum(-z, 1e-9)

    def _watch_skin(
        self, ranges: np.ndarray, hits: np.ndarray, gaps: np.ndarray, local: np.ndarray
    ) -> None:
        """Name returns that have been just outside the body, on the same beams, from the start."""
        if self._sweeps and not len(self._suspects):
            return
        is_close = (gaps >= SKIN) & (gaps < 10 * SKIN)
        if not self._sweeps:
            self._suspects = hits[is_close]
            self._first_ranges = ranges
        moved = np.abs(ranges[self._suspects] - self._first_ranges[self._suspects]) > 3 * SKIN
        self._suspects = self._suspects[~moved]
        self._sweeps += 1
        self.remarks.pop("skin", None)
        steady = local[np.isin(hits, self._suspects)]
        if self._sweeps >= _STEADY and 0 < len(steady) < len(ranges) / 4:
            self.remarks["skin"] = (
                f"has always seen something just outside the body, at x = {steady[0].real:.2f},"
                f" y = {steady[0].imag:.2f}; if it is part of the robot, widen robot.footprint"
            )


def _is_in_line(view: View, which: np.ndarray) -> np.ndarray:
    """Return which returns end on the line through the two beside them, as on a grazed wall."""
    points = view.points[which]
    before, after = (view.points.take(which + step, mode="wrap") for step in (-1, 1))
    across, beams = (after - before).conj(), (points - view.origin) / view.distances[which]
    return np.abs((across * (points - before)).imag) < SHORT * np.abs((across * beams).imag)
