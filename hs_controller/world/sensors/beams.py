"""What each number in a scan means. Drivers write "no return" and "no reading" in several ways."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.world.sensors.evidence import Evidence
from hs_controller.world.sensors.memory import THINNEST

MOST_BEAMS, FEW_BEAMS = 100_000, 90

LONE = 0.1
"""Metres by which a lone return is nearer than both its neighbours."""

_TOO_NEAR = 0.04  # metres at which a return of −inf is placed, where range_min is less
_TINY = 1e-300
_NEARLY = 0.9999  # of range_max, which drivers and simulators send rounded for no return
_LARGEST_MASK = 0.75  # of the beams
_FAR, _AT_LIMIT, _OVERSHOOT = 0.6, 0.97, 1.25  # shares of range_max, about where surfaces run out
_SLOPE_BEAMS = 3  # over which a surface's course is measured
_FEWEST_NEAR, _MOST_NOISE = 20, 0.02  # beams from which noise is measured; and its most, in metres
_WINDOW = np.arange(5)[:, None]  # the beams that may be averaged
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
    nan: str | None = None
    lone_returns: str = "kept"
    blind: Sequence[Sequence[float]] = ()


class Beams:
    """It keeps its records by whole degrees, as some drivers change their beams at each sweep.

    A **blank** beam is zero or NaN. Some drivers write no return so, and others a failure or a
    mask. It has failed unless its key says otherwise, or two things have lately been measured: that
    surfaces run out into blank beams at the limit of the range, and that its own direction works.
    """

    def __init__(self, quirks: Quirks) -> None:
        self._quirks = quirks
        self._works = Evidence(360)
        self._blanks_no_return = Evidence()
        self.needed_key = ""
        """The key that would settle a run of blank beams in the last sweep, if one may."""

    def ranges(self, scan: Scan, is_ahead: np.ndarray, degrees: np.ndarray) -> np.ndarray:
        """Return each beam as a distance, +inf for no return, or NaN for no reading (REP 117).

        −inf is something too near to measure. Zero is no distance, even where `range_min` is zero.
        """
        raw = np.asarray(scan.ranges, dtype=float)
        is_plain = (raw >= max(scan.range_min, _TINY)) & (raw < scan.range_max * _NEARLY)
        if np.count_nonzero(is_plain) == len(raw) and not self._quirks.blind:
            ranges = raw.copy()
            self.needed_key = ""
            self._note(degrees, 0.0)
        else:
            ranges = self._decoded(scan, raw, is_ahead, degrees)
        if self._quirks.lone_returns == "ignored":
            beside = np.fmin(np.roll(ranges, 1), np.roll(ranges, -1))
            ranges[np.isfinite(ranges) & ~(beside < ranges + LONE)] = np.nan
        _doubt_the_ends(ranges, abs(scan.angle_increment))
        return ranges

    def _note(self, working: np.ndarray, vote: float) -> None:
        """Take in the degrees that work, and a vote on whether a blank beam means no return."""
        works = np.zeros(360)
        works[working] = 1.0
        self._works.note(works)
        self._blanks_no_return.note(vote)

    def _decoded(
        self, scan: Scan, raw: np.ndarray, is_ahead: np.ndarray, degrees: np.ndarray
    ) -> np.ndarray:
        ranges = np.where((raw >= scan.range_min) & (raw > 0.0), raw, np.nan)
        ranges[raw >= scan.range_max * _NEARLY] = np.inf
        ranges[raw == -np.inf] = max(scan.range_min, _TOO_NEAR)
        is_blank = np.zeros(len(raw), bool)
        for meaning, is_so in ((self._quirks.zero, raw == 0.0), (self._quirks.nan, np.isnan(raw))):
            if meaning == "clear":
                ranges[is_so] = np.inf
            elif meaning is None:
                is_blank |= is_so
        if self._quirks.blind:
            is_blind = in_sectors(scan.angles(), self._quirks.blind)
            ranges[is_blind], is_blank[is_blind] = np.nan, False
        self._resolve(scan, raw, ranges, is_blank, is_ahead, degrees)
        return ranges

    def _resolve(
        self,
        scan: Scan,
        raw: np.ndarray,
        ranges: np.ndarray,
        is_blank: np.ndarray,
        is_ahead: np.ndarray,
        degrees: np.ndarray,
    ) -> None:
        """Decide the blank beams, and those of range_max + 1, which laser_filters masks with.

        Down a corridor the beams straight ahead never have a return. They are taken to work while
        the surfaces on both sides of them run out at the limit of the range.
        """
        is_marked = np.isinf(ranges) & (np.abs(raw - (scan.range_max + 1.0)) < 1e-3)
        ranges[is_marked] = np.nan
        is_open = is_ahead & (np.count_nonzero(is_marked) > _LARGEST_MASK * len(raw))
        is_stated = np.isinf(ranges) & (raw == np.fmax.reduce(raw))
        vote = -float(np.count_nonzero(is_stated) * abs(scan.angle_increment) > _GAP)
        gaps = [] if vote else blank_gaps(scan, ranges, is_blank)
        for gap in gaps:
            ends = [_runs_out(raw[side], scan.range_max) for side in gap.sides]
            vote = max(vote, any(ends))
            is_open[gap.beams] |= is_ahead[gap.beams] & all(ends)
        self._note(degrees[is_open | ~np.isnan(ranges)], vote)
        is_clear = self._blanks_no_return.holds or vote > 0.0
        is_doubtful = is_marked | is_blank if is_clear else is_marked
        ranges[is_doubtful & (is_open | self._works.holds[degrees])] = np.inf
        self.needed_key = ""
        for gap in gaps:
            failed = gap.beams[np.isnan(ranges[gap.beams])]
            if len(failed) and (is_clear or is_ahead[failed].any()):
                self.needed_key = "zero" if (raw[failed] == 0.0).any() else "nan"


class Gap(NamedTuple):
    """A run of blank beams."""

    beams: np.ndarray
    sides: tuple[np.ndarray, np.ndarray]
    """The nearest few valid beams on each side of it, the nearest first. An edge of the scan has
    none."""


def blank_gaps(scan: Scan, ranges: np.ndarray, is_blank: np.ndarray) -> list[Gap]:
    """Return the wide runs without a valid beam, of which most beams are blank."""
    count, step = len(ranges), abs(scan.angle_increment)
    if np.count_nonzero(is_blank) * step <= _GAP:
        return []
    (valid,), near = (~np.isnan(ranges)).nonzero(), np.arange(_SLOPE_BEAMS + 1)
    if len(valid) and step * (count + 4) > math.tau:
        ends = np.append(valid, valid[0] + count)
        sides = [(i - near, i + 1 + near) for i in np.flatnonzero(np.diff(ends) * step > _GAP)]
        runs = [np.arange(ends[a[0]] + 1, ends[b[0]]) % count for a, b in sides]
        beside = [(valid.take(a, mode="wrap"), valid.take(b, mode="wrap")) for a, b in sides]
    else:
        ends = np.concatenate([[-1], valid, [count]])
        (wide,) = (np.diff(ends) * step > _GAP).nonzero()
        runs = [np.arange(ends[i] + 1, ends[i + 1]) for i in wide]
        beside = [(valid[:i][::-1][: len(near)], valid[i:][: len(near)]) for i in wide]
    gaps = map(Gap, runs, beside)
    return [gap for gap in gaps if 2 * np.count_nonzero(is_blank[gap.beams]) > len(gap.beams)]


def _runs_out(ranges: np.ndarray, range_max: float) -> bool:
    """Whether a surface would be out of range two beams after its last return, which comes first.

    Along a straight surface the inverse of the range changes steadily.
    """
    if not len(ranges) or not _FAR * range_max < ranges[0] < _OVERSHOOT * range_max:
        return False
    slope = min(1.0 / ranges[0] - 1.0 / ranges[-1], 0.0) / max(len(ranges) - 1, 1)
    return bool((1.0 / ranges[0] + 2.0 * slope) * _AT_LIMIT * range_max < 1.0)


def _doubt_the_ends(ranges: np.ndarray, step: float) -> None:
    """Take a lone return on an outermost beam as failed, unless the beams are few or go all round.

    It leaves the view as soon as the robot drives on, so nothing could clear it if it is false.
    """
    if len(ranges) > FEW_BEAMS and (len(ranges) + 4) * step < math.tau:
        for end, beside in ((0, 1), (-1, -2)):
            if ranges[end] < math.inf and abs(ranges[end] - ranges[beside]) > LONE:
                ranges[end] = np.nan


def denoised(ranges: np.ndarray, step: float) -> np.ndarray:
    """Return each near range as the mean of the beams that hit the same spot, `step` radians apart.

    Close to the lidar many beams fall on one spot, and the shortest of them would narrow a door.
    Only ranges that differ by no more than the scan's own noise are averaged.
    """
    (near,) = (ranges[2:-2] * (4.0 * step) < THINNEST).nonzero()
    if len(near) < _FEWEST_NEAR:
        return ranges
    around = np.minimum(np.fmax(ranges, -1e3), 1e3)[near + _WINDOW]
    bends = np.abs(around[1] - 2.0 * around[2] + around[3])
    bends.sort()
    noise = (bends.item(len(near) // 2) + bends.item((len(near) - 1) // 2)) / 2 / 1.65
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


def validate(scan: Scan) -> None:
    """Raise ValueError if a scan's fields make no sense."""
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
