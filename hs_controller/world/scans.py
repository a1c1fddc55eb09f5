"""Staying clear of what a lidar sees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.discs import Discs
from hs_controller.geometry.poses import Pose

CELL = 0.04
"""Metres. One point is kept in each cell, so a finer lidar adds no terms to the smooth minimum."""

SMOOTHING = 100.0
"""ν for points, per metre. A flat wall half a metre away then seems 1.5 cm nearer than it is."""


class Mount(NamedTuple):
    """Where a lidar sits on the body, and whether it hangs upside down."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    flipped: bool = False

    def sensor(self, body: Pose) -> Pose:
        """Return the lidar's pose when the body has this one."""
        return body.compose(Pose(complex(self.x, self.y), self.heading))


class Scan(NamedTuple):
    """One sweep, as in ``sensor_msgs/LaserScan``, with the body's pose at its stamp."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: np.ndarray
    body: Pose = Pose()
    mount: Mount | None = None


class ScanPoints(Constraint):
    """Stay `margin` metres from every return, and from those lately lost to view."""

    is_still_distance = True

    def __init__(self, mount: Mount | None, memory: float, margin: float) -> None:
        self.mount, self._memory, self._margin = mount, memory, margin
        self.forget()

    def forget(self) -> None:
        """Drop every point: after a jump of the pose or the clock they are misplaced."""
        self.points, self._seen = np.empty(0, complex), np.empty(0)
        self._discs = Discs([], 0.0, SMOOTHING)

    def read(self, t: float, x: complex) -> Reading:
        return self._discs.read(t, x)

    def receive(self, t: float, scan: Scan) -> None:
        """Take in a sweep. Raises ValueError if it tells nothing."""
        mount = self.mount or scan.mount or Mount()
        sensor, sense = mount.sensor(scan.body), -1.0 if mount.flipped else 1.0
        first, step = sense * scan.angle_min, sense * scan.angle_increment
        if not math.isfinite(first + step):
            raise ValueError("its angles are not finite")
        ranges = _cleaned(scan)
        hits = np.flatnonzero(np.isfinite(ranges))
        hits = hits[np.argsort(ranges[hits], kind="stable")]  # a cell keeps its nearest return
        fresh = sensor.place(ranges[hits] * np.exp(1j * (first + step * hits)))

        keep = np.flatnonzero(t - self._seen <= self._memory)
        local = sensor.local(self.points[keep])
        keep = keep[~_in_view(local, ranges, first, step) | (np.abs(local) < scan.range_min)]
        points = np.concatenate([fresh, self.points[keep]])
        seen = np.concatenate([np.full(len(fresh), t), self._seen[keep]])
        cells = np.floor(points.real / CELL) * 2.0**26 + np.floor(points.imag / CELL)
        thinned = np.unique(cells, return_index=True)[1]
        self.points, self._seen = points[thinned], seen[thinned]
        self._discs = Discs(self.points, self._margin, SMOOTHING)


def _cleaned(scan: Scan) -> np.ndarray:
    """Return each beam as a distance, +inf for no return, or NaN for no reading (REP 117).

    −inf is something too near to measure. Zero is what many drivers send for a failed beam, and is
    no distance even where `range_min` is zero.
    """
    raw = np.asarray(scan.ranges, dtype=float)
    if not scan.range_max > scan.range_min:
        raise ValueError("its range_max is not above its range_min")
    ranges = np.where((raw >= scan.range_min) & (raw > 0.0), raw, np.nan)
    ranges[raw > scan.range_max] = np.inf
    ranges[raw == -np.inf] = max(scan.range_min, CELL)
    if np.isnan(ranges).all():
        raise ValueError("none of its beams is valid")
    return ranges


def _in_view(local: np.ndarray, ranges: np.ndarray, first: float, step: float) -> np.ndarray:
    """Return which points, in the sensor's frame, some valid beam reaches or passes."""
    if not step:
        return np.zeros(len(local), bool)
    beams = ((np.angle(local) - first) / step + 0.5) % (math.tau / abs(step))
    reach = np.append(ranges, np.nan)[np.minimum(beams, len(ranges)).astype(int)]
    return reach > np.abs(local) - 2 * CELL
