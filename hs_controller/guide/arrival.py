"""The end of an errand: stopping within its tolerance, turning to its heading, and staying put."""

from __future__ import annotations

from hs_controller.geometry.poses import STILL, Twist, wrap
from hs_controller.guide.errand import Errand
from hs_controller.guide.way import Gait
from hs_controller.stages import Moment

_ENTRY, _EXIT = 0.7, 1.3  # of the tolerance; between them, noise in the pose sets nothing moving
_CLOSE = 0.3  # of a tolerance: near enough to stop, though it could come nearer


class Arrival:
    """Remembers whether the robot has arrived."""

    def __init__(self, gait: Gait) -> None:
        self._gait, self._is_there, self._is_aligned = gait, False, False

    def move(self, moment: Moment, errand: Errand) -> Twist | None:
        """Return the last turn, or `STILL`; or None while the robot has still to drive."""
        offset = moment.pose.local(errand.end)
        is_near = errand.remaining < self._gait.look + errand.tolerance
        is_closest = abs(offset) < _CLOSE * errand.tolerance or abs(offset.real) < abs(offset.imag)
        is_within = abs(offset) < errand.tolerance * (_EXIT if self._is_there else _ENTRY)
        self._is_there = is_near and is_within and (self._is_there or is_closest)
        turn = 0.0 if errand.heading is None else wrap(errand.heading - moment.pose.heading)
        slack = errand.heading_tolerance * (1.0 if self._is_aligned else _CLOSE)
        self._is_aligned = self._is_there and abs(turn) < slack
        if not self._is_there:
            return None
        return STILL if self._is_aligned else Twist(0.0, self._gait.turn(turn, moment.delay))
