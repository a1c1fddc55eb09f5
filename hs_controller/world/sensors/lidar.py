"""A planar lidar."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose, wrap
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor, Setting
from hs_controller.world.sensors.motion import Motion
from hs_controller.world.sensors.scan_matching import ScanMatcher
from hs_controller.world.sensors.view import UNCOVERED, View

MOST_BEAMS = 100_000
FLOOR = 0.03
"""A beam that points down has hit the floor if it ends lower than this many metres."""

_TOO_NEAR = 0.04  # metres at which a return of −inf is placed, where range_min is less
_NEARLY = 0.9999  # of range_max, which drivers and simulators send rounded for no return
_LONE = 0.1  # metres by which a lone return is nearer than both its neighbours
_POST = 0.25  # radians; a part of the robot that hides less than this is looked past
_STEADY = 5  # sweeps, after which what has stayed beside the body is named
_KNOTS = 5  # poses through a sweep, between which the rest are interpolated
_LONGEST_SWEEP = 0.5  # seconds; a time_increment that makes it longer is wrong


class Scan(NamedTuple):
    """One sweep of a lidar, as in ``sensor_msgs/LaserScan``."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float] | np.ndarray
    time_increment: float = 0.0


class Quirks(NamedTuple):
    """Of a driver; each is named as its key."""

    stamp: str = "start"
    zero: str = "failed"
    lone_returns: str = "kept"


class Lidar(Sensor[Scan]):
    """Each beam is placed by the pose at its own time, and projected onto the floor."""

    is_still_distance = True
    matcher: ScanMatcher | None = None

    def __init__(self, setting: Setting, quirks: Quirks) -> None:
        super().__init__(setting)
        self._quirks = quirks
        self._middle = 0.0, ORIGIN  # of the last sweep: seconds after its stamp, and the pose
        self._layout: tuple[float, float, int, Mount] | None = None
        self._sweeps, self._suspects, self._first_ranges = 0, np.empty(0, int), np.empty(0)

    def forget(self) -> None:
        super().forget()
        self._motion = Motion()
        if self.matcher:
            self.matcher.restart()

    def shift(self, transform: Pose) -> None:
        super().shift(transform)
        self._motion.shift(transform)

    def velocities(self, t: float, view: View) -> np.ndarray | None:
        """The odometry is checked first, so that the robot's own slide is not taken for motion."""
        if self.matcher:
            self.matcher.take(t + self._middle[0], view.points, self._middle[1])
        return self._motion.velocities(t, view)

    def view(self, message: Scan, mount: Mount, measured: Measured) -> View:
        ranges = self._cleaned(message)
        count, seat = len(ranges), complex(mount.x, mount.y)
        if (layout := (*message[:2], count, mount)) != self._layout:
            self._lay_out(*layout)
        reaches = np.minimum(ranges, message.range_max) * self._spans
        is_hit = np.isfinite(ranges)
        if self._depths is not None:
            is_hit &= ranges < self._depths
        (hits,) = is_hit.nonzero()
        local = seat + reaches[hits] * self._beams[hits]
        gaps = self.gaps(local)
        if (is_own := gaps < SKIN).any():
            self._hide(reaches, hits[is_own], abs(message.angle_increment))
        self._watch_skin(ranges, hits, gaps, local)
        hits, local = hits[~is_own], local[~is_own]

        sweep = abs(message.time_increment) * (count - 1)
        sweep = sweep if sweep < _LONGEST_SWEEP else 0.0
        began = -sweep if self._quirks.stamp == "end" else 0.0
        poses = self._sweep_poses(measured, began, sweep)
        middle = poses[len(poses) // 2]
        self._middle = began + sweep / 2, middle
        if sweep:
            knots = np.linspace(0, count - 1, len(poses))
            poses, beams = poses[:: -1 if message.time_increment < 0.0 else 1], np.arange(count)
            positions, headings = (
                np.interp(beams, knots, part) for part in zip(*poses, strict=True)
            )
            points = local * np.exp(1j * headings[hits]) + positions[hits]
            bearings = self._bearings + headings
        else:
            points, bearings = middle.place(local), self._bearings + middle.heading
        order = slice(None, None, 1 if bearings[-1] >= bearings[0] else -1)
        travel = (poses[-1].place(seat) - poses[0].place(seat)) * order.step
        fan = middle.place(seat), bearings[order], reaches[order]
        return View(*fan, *message[2:4], points, travel=travel)

    def _sweep_poses(self, measured: Measured, began: float, sweep: float) -> list[Pose]:
        """Return the body's poses at even times through a sweep, or the one if it takes no time.

        The turn from the middle pose is corrected by what the scans have shown of the odometry.
        """
        middle = measured.pose_after(began + sweep / 2)
        scale = self.matcher.error.turn_scale if self.matcher else 1.0
        times = np.linspace(began, began + sweep, _KNOTS).tolist() if sweep else []
        return [
            Pose(position, middle.heading + scale * wrap(heading - middle.heading))
            for position, heading in map(measured.pose_after, times)
        ] or [middle]

    def _lay_out(self, first: float, step: float, count: int, mount: Mount) -> None:
        """Work out each beam's direction on the body, once for a lidar."""
        if not math.isfinite(first + step) or (count > 1 and not step):
            raise ValueError("its angles are not finite, or do not advance")
        if abs(step) * (count - 1) > 1.1 * math.tau:
            raise ValueError("its beams span more than a turn; are its angles in degrees?")
        angles = first + step * np.arange(count)
        x, y, z = mount.rotation()[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
        self._spans = np.hypot(x, y)
        self._bearings = np.unwrap(np.arctan2(y, x))
        self._beams = np.exp(1j * self._bearings)
        self._depths = None  # the range from which each beam is on the floor
        if mount.z > FLOOR and z.min() < -1e-3:
            self._depths = (mount.z - FLOOR) / np.maximum(-z, 1e-9)
        self._layout, self._sweeps = (first, step, count, mount), 0

    def _cleaned(self, scan: Scan) -> np.ndarray:
        """Return each beam as a distance, +inf for no return, or NaN for no reading (REP 117).

        −inf is something too near to measure. Zero is what many drivers send for a failed beam,
        and is no distance even where `range_min` is zero.
        """
        if len(scan.ranges) > MOST_BEAMS:
            raise ValueError(f"it has {len(scan.ranges)} beams; the limit is {MOST_BEAMS}")
        if not scan.range_max > scan.range_min:
            raise ValueError("its range_max is not above its range_min")
        raw = np.asarray(scan.ranges, dtype=float)
        ranges = np.where((raw >= scan.range_min) & (raw > 0.0), raw, np.nan)
        ranges[raw >= scan.range_max * _NEARLY] = np.inf
        ranges[raw == -np.inf] = max(scan.range_min, _TOO_NEAR)
        if self._quirks.zero == "clear":
            ranges[raw == 0.0] = np.inf
        if np.isnan(ranges).all():
            hint = "; if zero means no return, give the scan zero: clear" if 0.0 in raw else ""
            raise ValueError(f"none of its beams is valid{hint}")
        if self._quirks.lone_returns == "ignored":
            beside = np.fmin(np.roll(ranges, 1), np.roll(ranges, -1))
            ranges[np.isfinite(ranges) & ~(beside < ranges + _LONE)] = np.nan
        return ranges

    @staticmethod
    def _hide(reaches: np.ndarray, own: np.ndarray, step: float) -> None:
        """A thin part of the robot is like a failed beam. Behind a wide one, nothing is seen."""
        for run in np.split(own, np.flatnonzero(np.diff(own) > 1) + 1):
            reaches[run] = UNCOVERED if len(run) * step > _POST else np.nan

    def _watch_skin(
        self, ranges: np.ndarray, hits: np.ndarray, gaps: np.ndarray, local: np.ndarray
    ) -> None:
        """Name returns that have been just outside the body, on the same beams, from the start."""
        if self._sweeps and not len(self._suspects):
            return
        is_close = (gaps >= SKIN) & (gaps < 10 * SKIN)
        if not self._sweeps:
            self._suspects, self._first_ranges = hits[is_close], ranges
        moved = np.abs(ranges[self._suspects] - self._first_ranges[self._suspects]) > 3 * SKIN
        self._suspects, self._sweeps = self._suspects[~moved], self._sweeps + 1
        self.remarks.pop("skin", None)
        steady = local[np.isin(hits, self._suspects)]
        if self._sweeps >= _STEADY and 0 < len(steady) < len(ranges) / 4:
            self.remarks["skin"] = (
                f"has always seen something just outside the body, at x = {steady[0].real:.2f},"
                f" y = {steady[0].imag:.2f}; if it is part of the robot, widen robot.footprint"
            )
