"""What a recording shows of one topic: its pace, its clock, and a lidar's view of its own robot."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from hs_controller.world.frames import Mount
from hs_controller.world.sensors.lidar import Scan

_KEPT = 2000  # of the latest gaps and ages
_NEAR = 1.5  # metres from a lidar within which the robot's own parts are looked for
_STEADY = 0.02  # metres; the most that such a return scatters by


class Stream:
    """The timing of a topic."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.frames = set[str]()
        self._gaps: deque[float] = deque(maxlen=_KEPT)
        self._ages: deque[float] = deque(maxlen=_KEPT)
        self._silences: deque[float] = deque(maxlen=_KEPT)
        self._arrived = math.nan
        self._longest = [0.0] * 5
        self._last = math.nan
        self._backward = 0

    def add(self, time: int, stamp: int, frame: str) -> None:
        """Take in a message's time in the bag, its stamp and its frame."""
        t = (stamp or time) / 1e9
        if len(self.frames) < 10:
            self.frames.add(frame.lstrip("/"))
        if stamp:
            self._ages.append((time - stamp) / 1e9)
        if t > self._last:
            self._gaps.append(t - self._last)
        if (silence := time / 1e9 - self._arrived) > 0.0:  # a bad link bunches up even stamps
            self._silences.append(silence)
            if silence > self._longest[0]:
                self._longest = sorted([*self._longest[1:], silence])
        self._backward += t <= self._last
        self._last = t
        self._arrived = time / 1e9

    @property
    def period(self) -> float:
        """The mean gap, without the outages; NaN if there are too few messages."""
        gaps = np.array(self._gaps)
        if not len(gaps):
            return math.nan
        return float(gaps[gaps < 1.8 * max(np.median(gaps), np.percentile(gaps, 75))].mean())

    @property
    def age(self) -> float:
        """How much older than the recorder's clock a stamp usually is."""
        return float(np.median(self._ages)) if self._ages else math.nan

    def timeout(self, least: float) -> float:
        """Return a timeout that its usual gaps stay within."""
        usual = float(np.percentile(self._silences, 99)) if self._silences else 0.0
        return max(least, 2.5 * self.period, min(1.3 * usual, 5.0 * self.period))

    def remarks(self, least: float) -> Iterator[str]:
        """Yield what is amiss."""
        timeout = self.timeout(least)
        if gaps := [gap for gap in self._longest if gap > timeout]:
            count = f"{len(gaps)}{' or more' if len(gaps) == len(self._longest) else ''}"
            yield (
                f"{self.topic} has gaps that would stop the robot: {count}, up to {max(gaps):.2g} s"
            )
        if self._backward:
            yield f"the stamps on {self.topic} repeat or go back {self._backward} times"


class Skin:
    """The beams that keep one short range, wherever the robot goes."""

    def __init__(self) -> None:
        self._layout: tuple[float, float, int] | None = None
        self._count = 0

    def add(self, scan: Scan) -> None:
        """Take in a sweep."""
        ranges = np.asarray(scan.ranges, float)
        if self._layout is None or abs(len(ranges) - self._layout[2]) > self._layout[2] / 10:
            self._layout = (*scan[:2], len(ranges))
            self._count = 0
            self._sums = np.zeros((4, len(ranges)))
        ranges = np.resize(ranges, self._layout[2])
        is_near = (ranges > max(scan.range_min, 0.0)) & (ranges < _NEAR)
        near = np.where(is_near, ranges, 0.0)
        self._sums += [is_near, ranges >= _NEAR, near, near * near]
        self._count += 1

    def points(self, mount: Mount) -> np.ndarray:
        """Return them in the body frame."""
        if self._layout is None:
            return np.empty(0, complex)
        counts, fars, sums, squares = self._sums
        means = sums / np.maximum(counts, 1)
        is_own = (counts > self._count / 2) & (fars < self._count / 20)
        is_own &= squares / np.maximum(counts, 1) - means * means < _STEADY**2
        angles = self._layout[0] + self._layout[1] * np.flatnonzero(is_own)
        x, y, _ = mount.rotation()[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
        return complex(mount.x, mount.y) + means[is_own] * (x + 1j * y)
