"""What each number in a scan means. Drivers write "no return" and "no reading" in several ways."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.world.sensors.memory import THINNEST

MOST_BEAMS = 100_000

_TOO_NEAR = 0.04  # metres at which a return of −inf is placed, where range_min is less
_NEARLY = 0.9999  # of range_max, which drivers and simulators send rounded for no return
_FEW_BEAMS = 90
_LONE = 0.1  # metres by which a lone return is nearer than both its neighbours
_LARGEST_MASK = 0.75  # of the beams
_FAR, _FAR_SHARE = 5.0, 0.7  # metres, or a share of range_max, from which a surface may fade out
_FEWEST_NEAR, _MOST_NOISE = 20, 0.02  # beams from which noise is measured; and its most, in metres
_GAP = math.radians(5)  # the narrowest run of beams that shows how no return is written


class Scan(NamedTuple):
    """One sweep of a lidar, as in ``sensor_msgs/LaserScan``."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float] | np.ndarray
    time_increment: float = 0.0

    def angles(self) -> np.ndarray:
        """Return each beam's angle, in the lidar's own frame."""
        return self.angle_min + self.angle_increment * np.arange(len(self.ranges))

    def degrees(self) -> np.ndarray:
        """Return the whole degree, from 0 to 359, that each beam lies in."""
        return np.floor(np.degrees(self.angles()) + 0.25).astype(int) % 360


class Quirks(NamedTuple):
    """Of a driver; each is named as its key. What is None is found from the data."""

    stamp: str | None = None
    sweep: str | None = None
    zero: str | None = None
    lone_returns: str = "kept"
    blind: Sequence[Sequence[float]] = ()


class Beams:
    """It keeps its records by whole degrees, as some drivers change their beams at each sweep.

    A driver that never sends +inf writes no return as it writes a failure. That shows when a far
    surface fades into such beams. They then count as no return, but only in the directions that
    have had a return: the others may be masked.
    """

    def __init__(self, quirks: Quirks) -> None:
        self._quirks, self._sweeps, self._sends_inf = quirks, 0, False
        self.works = np.zeros(360, bool)
        """The degrees in which it has measured anything."""
        self._is_trusted = np.zeros(360, bool)  # those, and gaps between far returns at the start
        self.is_ambiguous = False
        """Whether a beam that seems to have failed may have had no return."""
        self._is_masked = np.ones(360, bool)  # has always been range_max + 1, as laser_filters does

    def ranges(self, scan: Scan) -> np.ndarray:
        """Return each beam as a distance, +inf for no return, or NaN for no reading (REP 117).

        −inf is something too near to measure. Zero is no distance, even where `range_min` is zero.
        """
        _validate(scan)
        raw, degrees = np.asarray(scan.ranges, dtype=float), scan.degrees()
        ranges = np.where((raw >= scan.range_min) & (raw > 0.0), raw, np.nan)
        ranges[raw >= scan.range_max * _NEARLY] = np.inf
        ranges[raw == -np.inf] = max(scan.range_min, _TOO_NEAR)
        self._mask(ranges, np.abs(raw - (scan.range_max + 1.0)) < 1e-3, degrees)
        self._sends_inf |= bool(np.isinf(ranges).any())
        self.works[degrees[np.isfinite(ranges)]] = True
        self._is_trusted |= self.works
        if self._quirks.zero == "clear":
            ranges[raw == 0.0] = np.inf
        elif self._quirks.zero is None and not self._sends_inf:
            self._resolve(ranges, np.isnan(raw) | (raw == 0.0), degrees, scan)
        if self._quirks.blind:
            ranges[in_sectors(scan.angles(), self._quirks.blind)] = np.nan
        if self._quirks.lone_returns == "ignored":
            beside = np.fmin(np.roll(ranges, 1), np.roll(ranges, -1))
            ranges[np.isfinite(ranges) & ~(beside < ranges + _LONE)] = np.nan
        _doubt_the_ends(ranges, abs(scan.angle_increment))
        self._sweeps += 1
        return ranges

    def _mask(self, ranges: np.ndarray, is_marked: np.ndarray, degrees: np.ndarray) -> None:
        self._is_masked[degrees[~is_marked]] = False
        if is_marked.any():
            is_masked = is_marked & self._is_masked[degrees]
            if is_masked.mean() > _LARGEST_MASK:
                self._is_masked[:] = False
            else:
                beside = np.roll(is_masked, 1) | np.roll(is_masked, -1)
                ranges[is_marked & (is_masked | beside)] = np.nan

    def _resolve(
        self, ranges: np.ndarray, is_blank: np.ndarray, degrees: np.ndarray, scan: Scan
    ) -> None:
        """Turn the blank beams that had no return into +inf."""
        (valid,) = np.isfinite(ranges).nonzero()
        if not len(valid) or not is_blank.any():
            return
        if not self.is_ambiguous:
            far = max(min(_FAR, _FAR_SHARE * scan.range_max), 0.8 * ranges[valid].max())
            (gaps,) = (np.diff(valid) * abs(scan.angle_increment) > _GAP).nonzero()
            seam = [(valid[-1], valid[0])] if _has_gap_at_seam(valid, scan) else []
            for before, after in [*zip(valid[gaps], valid[gaps + 1], strict=True), *seam]:
                beams = np.arange(before, after + len(ranges) * (after <= before)) % len(ranges)
                if min(ranges[before], ranges[after]) >= far and not self._sweeps:
                    self._is_trusted[degrees[beams]] = True
                is_fading = max(ranges[before], ranges[after]) >= far
                is_trusted = self._is_trusted[degrees[beams]].mean() > 0.5
                self.is_ambiguous |= bool(is_fading and is_trusted)
        if self.is_ambiguous:
            ranges[is_blank & self._is_trusted[degrees]] = np.inf


def _doubt_the_ends(ranges: np.ndarray, step: float) -> None:
    """Take a lone return on an outermost beam as failed, unless the beams are few or go all round.

    It leaves the view as soon as the robot drives on, so nothing could clear it if it is false.
    """
    if len(ranges) > _FEW_BEAMS and (len(ranges) + 4) * step < math.tau:
        for end, beside in ((0, 1), (-1, -2)):
            if ranges[end] < math.inf and abs(ranges[end] - ranges[beside]) > _LONE:
                ranges[end] = np.nan


def denoised(ranges: np.ndarray, step: float) -> np.ndarray:
    """Return each near range as the mean of the beams that hit the same spot, `step` radians apart.

    Close to the lidar many beams fall on one spot, and the shortest of them would narrow a door.
    Only ranges that differ by no more than the scan's own noise are averaged.
    """
    (near,) = (ranges[2:-2] * (4.0 * step) < THINNEST).nonzero()
    if len(near) < _FEWEST_NEAR:
        return ranges
    around = np.nan_to_num(ranges[near + np.arange(5)[:, None]], nan=-1e3, posinf=1e3)
    noise = float(np.median(np.abs(around[1] - 2.0 * around[2] + around[3]))) / 1.65
    is_same = np.abs(around - around[2]) <= 4.0 * min(noise, _MOST_NOISE)
    ranges = ranges.copy()
    ranges[near + 2] = (around * is_same).sum(axis=0) / is_same.sum(axis=0)
    return ranges


def in_sectors(angles: np.ndarray, sectors: Sequence[Sequence[float]]) -> np.ndarray:
    """Return which angles lie in any of some sectors. Each runs anticlockwise from its first."""
    is_inside = np.zeros(np.shape(angles), bool)
    for start, end in sectors:
        width = end - start if end >= start else (end - start) % math.tau
        is_inside |= (angles - start) % math.tau <= width
    return is_inside


def _has_gap_at_seam(valid: np.ndarray, scan: Scan) -> bool:
    step, count = abs(scan.angle_increment), len(scan.ranges)
    return bool(step * (count + 4) > math.tau and (valid[0] + count - valid[-1]) * step > _GAP)


def _validate(scan: Scan) -> None:
    first, step, count = *scan[:2], len(scan.ranges)
    if count > MOST_BEAMS:
        raise ValueError(f"it has {count} beams; the limit is {MOST_BEAMS}")
    if not count:
        raise ValueError("none of its beams is valid")
    if not scan.range_max > scan.range_min:
        raise ValueError("its range_max is not above its range_min")
    if not abs(first) + abs(step) < 1e6 or (count > 1 and not step):
        raise ValueError("its angles are not finite, or do not advance")
    if abs(step) * (count - 1) > 1.1 * math.tau:
        raise ValueError("its beams span more than a turn; are its angles in degrees?")
