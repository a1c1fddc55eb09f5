"""What a recording shows of a lidar's driver: its order, its stamp, and its blind sectors."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.frames import Mount
from hs_controller.world.history import History
from hs_controller.world.sensors.base import Measured, Setting
from hs_controller.world.sensors.lidar import Lidar, Quirks, Scan
from hs_controller.world.sensors.view import View

_WRITABLE = (("forward", False), ("reverse", False))  # the timings that `sweep` can state
_NARROWEST = 5  # degrees; a narrower blind sector is not worth a key
_TURNED = 2.0  # times a sector's width that the robot must have turned, and at least 2 radians


class LidarSurvey:
    """It runs the controller's own `Lidar`, so it finds what the node would while driving."""

    def __init__(self, history: History) -> None:
        self.lidar, self._history = Lidar(Setting(Body(), None, 0.0, None, 0.0), Quirks()), history
        self._waiting: deque[tuple[float, float, Scan]] = deque(maxlen=20)
        self._is_swept, self._zeros = np.zeros(360, bool), 0

    def add(self, t: float, now: float, scan: Scan) -> None:
        """Take in a sweep, its stamp, and the time of the newest odometry."""
        self._waiting.append((t, now - t, scan))

    def views(self, now: float, mount: Mount) -> Iterator[tuple[float, View]]:
        """Yield each sweep that the odometry has passed, after the time of its middle."""
        while self._waiting:
            t, age, scan = self._waiting[0]
            if 0.0 < t + min(abs(scan.time_increment) * len(scan.ranges), 0.5) - now < 2.0:
                return
            self._waiting.popleft()
            with suppress(ValueError):
                poses = partial(self._pose_after, t)
                view = self.lidar.view(scan, mount, Measured("", mount, poses, age))
                self._is_swept[scan.degrees()] = True
                self._zeros += 0.0 in np.asarray(scan.ranges)
                yield t + self.lidar.middle[0], view

    def keys(self, turn: float) -> Iterator[tuple[str, str]]:
        """Yield each line of its constraint that the data decide, with the reason."""
        deskewer, beams = self.lidar.deskewer, self.lidar.beams
        timings = {deskewer.timing, *deskewer.rivals} if deskewer.trials else set()
        for key in ("sweep", "stamp") if all(each[::2] in _WRITABLE for each in timings) else ():
            if len(found := {getattr(each, key) for each in timings}) == 1:
                yield f"{key}: {found.pop()}", "its sweeps agree best so"
        if sectors := list(self._blind_sectors(turn)):
            yield f"blind: {sectors}", "it never had a return there, though the robot turned"
        if beams.is_ambiguous and self._zeros:
            yield "zero: clear", "far surfaces fade into zeros"

    def _pose_after(self, t: float, later: float) -> Pose:
        return self._history.pose_at(t + later)

    def _blind_sectors(self, turn: float) -> Iterator[list[float]]:
        works = self.lidar.beams.works
        if works.sum() < self._is_swept.sum() / 2:  # it was in the open, which shows nothing
            return
        first = int(works.argmax())
        is_blind = np.roll(~works & self._is_swept, -first)
        edges = np.flatnonzero(np.diff(is_blind, prepend=False, append=False)) + first
        for start, end in edges.reshape(-1, 2).tolist():
            if end - start >= _NARROWEST and turn > _TURNED * max(math.radians(end - start), 1.0):
                yield [round(wrap(math.radians(each)), 2) for each in (start, end)]
