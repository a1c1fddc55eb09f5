"""Noticing that a sensor still publishes, but has stopped measuring.

An empty field and a dead sensor send the same message. What the robot remembers tells them apart.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from hs_controller.world.sensors.memory import Memory
from hs_controller.world.sensors.view import View

WALL = 1.5
"""Metres. No surface this wide vanishes at once and leaves nothing behind it."""

_SECTOR = math.radians(25)  # that the vanished part of such a surface must fill
_SURE = 0.7  # of the sensor's range, within which a surface must give returns
_BESIDE = math.radians(2)  # of a vanished point, within which a beam without a return has failed
_BLANK = 0.02  # of the beams; a view with no more returns has measured nothing
_LIVELY = 5  # messages in a row that differ, and so show that this is no fixed test pattern
_MOVED, _CONTRADICTED = 0.08, 0.3  # metres by which this share of a frozen view's points is off


class Contradiction(ValueError):
    """A message discredits those before it too."""


class Health:
    """Of one sensor. `lost` is the angle over which it has just missed a remembered wall."""

    def __init__(self) -> None:
        self.lost, self._changes = 0.0, 0
        self._first: View | None = None  # of the latest run of identical messages

    def checked(self, view: View, memory: Memory) -> View:
        """Return a view, with the beams that miss a remembered wall as failed ones.

        Raises ValueError if the sensor has stopped measuring.
        """
        self._require_change(view)
        is_lost = _lost_beams(view, memory)
        self.lost = np.count_nonzero(is_lost) * view.spacing
        if not self.lost:
            return view
        if np.isfinite(view.reaches).mean() <= _BLANK:
            raise ValueError("it has stopped measuring: nothing returns from the walls that it saw")
        return replace(view, reaches=np.where(is_lost, np.nan, view.reaches))

    def _require_change(self, view: View) -> None:
        """A simulator without noise repeats itself along a corridor, but contradicts nothing."""
        first = self._first
        if first is None or not np.array_equal(first.reaches, view.reaches, equal_nan=True):
            self._first, self._changes = view, self._changes + 1
        elif self._changes < _LIVELY:
            self._changes = 0
        elif len(first.points):
            distances, reaches = view.look(first.points)
            then, reached = first.look(first.points)
            is_off = np.abs((reaches.clip(max=1e9) - distances) - (reached.clip(max=1e9) - then))
            is_off = (is_off > _MOVED) & (np.abs(reached - then) < _MOVED)
            if is_off.mean() > _CONTRADICTED:
                raise Contradiction(
                    "it has stopped measuring: it repeats itself as the robot moves"
                )


def _lost_beams(view: View, memory: Memory) -> np.ndarray:
    is_silent = np.isinf(view.reaches)
    is_lost = np.zeros_like(is_silent)
    if np.count_nonzero(is_silent) * view.spacing < _SECTOR:
        return is_lost
    (wide,) = (memory.widths > WALL).nonzero()
    distances, reaches = view.trace(memory.places[wide], memory.heights[wide])
    is_in_range = (distances > view.range_min) & (distances < _SURE * view.range_max)
    vanished = memory.places[wide[np.isinf(reaches) & is_in_range]]
    if len(vanished) < 2 or np.abs(vanished - vanished[0]).max() < WALL / 2:
        return is_lost
    is_lost[view.locate(vanished)[1].clip(0, len(is_lost) - 1)] = True
    beside = np.ones(2 * math.ceil(_BESIDE / view.spacing) + 1)
    is_lost = (np.convolve(is_lost, beside)[len(beside) // 2 :][: len(is_lost)] > 0) & is_silent
    return _in_wide_runs(is_lost, view, vanished)


def _in_wide_runs(is_lost: np.ndarray, view: View, vanished: np.ndarray) -> np.ndarray:
    """Keep the runs of beams that fill a sector, and have a wall's width of points on them."""
    beams = view.locate(vanished)[1]
    edges = np.flatnonzero(np.diff(is_lost, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        is_wide = (end - first) * view.spacing >= _SECTOR
        own = vanished[(beams >= first) & (beams <= end)] if is_wide else ()
        is_lost[first:end] = (
            len(own) and math.hypot(np.ptp(np.real(own)), np.ptp(np.imag(own))) > WALL
        )
    return is_lost
