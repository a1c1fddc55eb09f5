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
from hs_controller.world.sensors.beams import blank_gaps
from hs_controller.world.sensors.lidar import Lidar, Quirks, Scan
from hs_controller.world.sensors.view import View

_WRITABLE = (("forward", False), ("reverse", False))  # the timings that `sweep` can state
_FAR, _FAR_SHARE = 5.0, 0.7  # metres, or a share of range_max, from which a surface may fade out
_FADES = 3  # sweeps that must show that
_NARROWEST = 5  # degrees; a narrower blind sector is not worth a key
_TURNED = 2.0  # times a sector's width that the robot must have turned, and at least 2 radians


class LidarSurvey:
    """It runs the controller's own `Lidar`, and so finds the timing that the node would."""

    def __init__(self, history: History) -> None:
        self.lidar = Lidar(Setting(Body(), None, 0.0, None, 0.0), Quirks())
        self._history = history
        self._waiting: deque[tuple[float, float, Scan]] = deque(maxlen=20)
        self._is_swept = np.zeros(360, bool)
        self._has_returned = np.zeros(360, bool)
        self._fades = {"zero": 0, "nan": 0}  # sweeps in which a far surface ends in such beams
        self._sends_inf = False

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
                view = self.lidar.view(scan, mount, Measured("", mount, poses, age, t))
                self._tally(scan)
                yield t + self.lidar.middle[0], view

    def keys(self, turn: float) -> Iterator[tuple[str, str]]:
        """Yield each line of its constraint that the data decide, with the reason."""
        deskewer = self.lidar.deskewer
        timings = {deskewer.timing, *deskewer.rivals} if deskewer.trials else set()
        for key in ("sweep", "stamp") if all(each[::2] in _WRITABLE for each in timings) else ():
            if len(found := {getattr(each, key) for each in timings}) == 1:
                yield f"{key}: {found.pop()}", "its sweeps agree best so"
        if sectors := list(self._blind_sectors(turn)):
            yield f"blind: {sectors}", "it never had a return there, though the robot turned"
        for key, count in self._fades.items():
            if count >= _FADES and not self._sends_inf:
                yield f"{key}: clear", "far surfaces fade into such beams, and none is +inf"

    def _tally(self, scan: Scan) -> None:
        """Many a lidar loses a surface well short of its range_max, so that need not be reached."""
        raw, degrees = np.asarray(scan.ranges, float), scan.degrees()
        is_return = (raw > 0.0) & (raw >= scan.range_min) & (raw < scan.range_max)
        self._is_swept[degrees] = self._has_returned[degrees[is_return]] = True
        self._sends_inf |= bool((raw == np.inf).any())
        far = max(min(_FAR, _FAR_SHARE * scan.range_max), 0.8 * raw[is_return].max(initial=0.0))
        for key, is_blank in (("zero", raw == 0.0), ("nan", np.isnan(raw))):
            self._fades[key] += any(
                raw[np.concatenate([side[:1] for side in gap.sides])].max(initial=0.0) >= far
                and self._has_returned[degrees[gap.beams]].mean() > 0.5
                for gap in blank_gaps(scan, np.where(is_return, raw, np.nan), is_blank)
            )

    def _pose_after(self, t: float, later: float) -> Pose:
        return self._history.pose_at(t + later)

    def _blind_sectors(self, turn: float) -> Iterator[list[float]]:
        works = self._has_returned
        if works.sum() < self._is_swept.sum() / 2:  # it was in the open, which shows nothing
            return
        first = int(works.argmax())
        is_blind = np.roll(~works & self._is_swept, -first)
        edges = np.flatnonzero(np.diff(is_blind, prepend=False, append=False)) + first
        for start, end in edges.reshape(-1, 2).tolist():
            if end - start >= _NARROWEST and turn > _TURNED * max(math.radians(end - start), 1.0):
                yield [round(wrap(math.radians(each)), 2) for each in (start, end)]
