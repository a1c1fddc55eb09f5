"""Noticing that a sensor still publishes, but has stopped measuring.

An empty field and a dead sensor send the same message. What the robot remembers tells them apart.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from hs_controller.world.sensors.memory import Memory
from hs_controller.world.sensors.view import View

WALL = 1.5
"""Metres. No standing surface this wide vanishes at once and leaves nothing behind it."""

_SECTOR = math.radians(25)  # that the vanished part of such a surface must fill
_SURE = 0.7  # of the sensor's range, within which a surface must give returns
_BESIDE = math.radians(2)  # of a vanished point, within which a beam without a return has failed
_BLANK = 0.02  # of the beams; a view with no more returns has measured nothing
_LIVELY = 5  # messages in a row that differ, and so show that this is no fixed test pattern
_MOVED, _CONTRADICTED = 0.08, 0.3  # metres by which this share of a frozen view's points is off


class Contradiction(ValueError):
    """A message discredits those before it too."""


class Health:
    """Of one sensor."""

    def __init__(self) -> None:
        self.is_missing_wall = False
        self._changes = 0
        self._first: View | None = None  # of the latest run of identical messages

    def checked(self, view: View, memory: Memory) -> tuple[View, Memory]:
        """Return a view with the beams that miss a remembered wall as failed ones, and a memory.

        In that, the wall's points have an infinite width, so that any part of it counts as missed
        from then on. Raises ValueError if the sensor has stopped measuring.
        """
        self._require_change(view)
        missed = _missed(view, memory)
        self.is_missing_wall = len(missed) > 0
        if not self.is_missing_wall:
            return view, memory
        if np.isfinite(view.reaches).mean() <= _BLANK and _is_wall(memory.places[missed]):
            raise ValueError("it has stopped measuring: nothing returns from the walls that it saw")
        is_failed = _beams_about(view, memory.places[missed]) & np.isinf(view.reaches)
        widths = memory.widths.copy()
        widths[missed] = np.inf
        reaches = np.where(is_failed, np.nan, view.reaches)
        return view.changed(reaches=reaches), memory._replace(widths=widths)

    def _require_change(self, view: View) -> None:
        """A simulator without noise repeats itself along a corridor, but contradicts nothing."""
        first = self._first
        if first is None or not view.repeats(first):
            self._first = view
            self._changes = self._changes + 1
        elif self._changes < _LIVELY:
            self._changes = 0
        elif len(first.points):
            distances, reaches = view.look(first.points)
            then, reached = first.look(first.points)
            is_off = np.abs((reaches.clip(max=1e9) - distances) - (reached.clip(max=1e9) - then))
            is_off = (is_off > _MOVED) & (np.abs(reached - then) < _MOVED)
            if is_off.mean() > _CONTRADICTED:
                raise Contradiction(
                    "it has stopped measuring: it repeats itself as the odometry moves"
                )


def _missed(view: View, memory: Memory) -> np.ndarray:
    """Return the index of each point of a wall that lies on beams without a return."""
    if not np.count_nonzero(np.isinf(view.reaches)):
        return np.empty(0, int)
    (wide,) = ((memory.widths > WALL) & memory.has_stood).nonzero()
    if not len(wide):
        return wide
    distances, reaches = view.trace(memory.places[wide], memory.heights[wide])
    is_in_range = (distances > view.range_min) & (distances < _SURE * view.range_max)
    silent = wide[np.isinf(reaches) & is_in_range]
    is_missed = np.isinf(memory.widths[silent])
    if _is_wall(places := memory.places[silent]):
        beams = view.locate(places)[1]
        edges = np.diff(_beams_about(view, places), prepend=False, append=False)
        for first, end in np.flatnonzero(edges).reshape(-1, 2).tolist():
            if (end - first) * view.spacing >= _SECTOR:
                is_own = (beams >= first) & (beams <= end)
                is_missed |= is_own & _is_wall(places[is_own])
    return silent[is_missed]


def _is_wall(places: np.ndarray) -> bool:
    return len(places) > 1 and math.hypot(np.ptp(places.real), np.ptp(places.imag)) > WALL


def _beams_about(view: View, places: np.ndarray) -> np.ndarray:
    is_aimed = np.zeros(len(view.reaches), bool)
    is_aimed[view.locate(places)[1].clip(0, len(is_aimed) - 1)] = True
    return maximum_filter1d(is_aimed, 2 * math.ceil(_BESIDE / view.spacing) + 1)
