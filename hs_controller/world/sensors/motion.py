"""Which of a lidar's returns are evidence of motion.

Something has moved only if it now stands where an earlier sweep saw through, or if this sweep sees
through where it stood. Noise, a turn of the robot and a wall that comes into view do neither.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.sensors.view import LOOKED_PAST, View

_BASELINES = 0.5, 0.2  # seconds back: the first shows slow motion, and the second what was hidden
_STOOD = 1.0  # seconds for which a surface must have kept its place: longer than a walker's step
_DOUBT, _DOUBT_A_METRE = 0.06, 0.012  # by which a beam must pass a point, for noise and heading
_SWAY = 0.02  # radians by which the heading may be off between two sweeps
_NEAR, _NEAR_SWAY = 1.0, 0.06  # metres within which so many radians are added
_TURN_SWAY = 0.3  # of the turn between them, that is added for a lidar that flickers
_FLICKERING = 0.015  # the share of its returns that such a lidar misses
_FLICKER_SAMPLES, _FADING = 200, 0.995  # returns that are checked, and the share's decay each sweep
_RISE = 0.2  # of the share toward each sweep's, so that one coincidence among movers is no flicker
_RANGES = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, np.inf])  # within which it is measured
_SURE = 0.9  # of its range, within which a lidar surely has a return
_MOST_SWEEPS = 200


@dataclass(frozen=True)
class Changes:
    """How a sweep differs from the earlier ones."""

    has_come: np.ndarray
    """Which of its points lie where an earlier sweep saw through."""
    gone: np.ndarray
    """The earlier points that it sees through."""
    steady_range: float
    """Metres beyond which the lidar flickers: it often misses what is there."""
    view: View
    oldest: View

    @property
    def is_quiet(self) -> bool:
        """Whether too little has changed to be evidence of anything."""
        return int(np.count_nonzero(self.has_come)) + len(self.gone) < 2

    @cached_property
    def has_stood(self) -> np.ndarray:
        """Which of its points were there a second ago."""
        distances, reaches = self.oldest.look(self.view.points)
        return np.abs(reaches - distances) <= distances * _DOUBT_A_METRE + _DOUBT


class _Past(NamedTuple):
    t: float
    view: View
    turned: float
    """Radians that the body has turned until then, either way."""


class ChangeDetector:
    """Keeps the last second of sweeps, and measures how reliable the lidar is."""

    def __init__(self) -> None:
        self._past: deque[_Past] = deque(maxlen=_MOST_SWEEPS)
        self._heading = 0.0
        self._flicker = np.zeros(len(_RANGES) - 1)

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._past.clear()

    def shift(self, transform: Pose) -> None:
        """Move the earlier sweeps."""
        moved = (past._replace(view=past.view.moved(transform)) for past in self._past)
        self._past = deque(moved, _MOST_SWEEPS)

    def changes(self, t: float, view: View, heading: float) -> Changes:
        """Compare a sweep with the earlier ones. `heading` is the body's at its middle."""
        now, past = self._entry(t, view, heading), self._past
        steady = _RANGES.item(np.count_nonzero(self._flicker <= _FLICKERING))
        if not past:
            return Changes(np.zeros(len(view.points), bool), view.points[:0], steady, view, view)
        earlier, recent = (
            next((each for each in reversed(past) if t - each.t >= age - 1e-6), past[0])
            for age in _BASELINES
        )
        sway = _SWAY + (steady < np.inf) * _TURN_SWAY * (now.turned - earlier.turned)
        has_come = np.zeros(len(view.points), bool)
        for each in (earlier, recent):
            has_come[_surely_seen_through(view.points, each.view, sway, steady)] = True
        gone = earlier.view.points[_surely_seen_through(earlier.view.points, view, sway, steady)]
        return Changes(has_come, gone, steady, view, past[0].view)

    def shows_nothing_new(self, view: View) -> bool:
        """Whether a steady lidar has no return where the last remembered sweep saw through."""
        if len(self._past) < 3 or self._flicker.max() > _FLICKERING:
            return False
        return not len(_surely_seen_through(view.points, self._past[-1].view, _SWAY, np.inf))

    def remember(self, t: float, view: View, heading: float) -> None:
        """Keep a sweep for the next ones to be compared with."""
        past = self._past
        past.append(self._entry(t, view, heading))
        self._heading = heading
        if len(past) > 2:
            self._note_flicker(past[-3].view, past[-2].view, view)

    def _entry(self, t: float, view: View, heading: float) -> _Past:
        """Drop the sweeps that are too old for a new one, and return that."""
        past = self._past
        while past and not (0.0 < t - past[0].t < 2 * _STOOD):
            past.popleft()
        while len(past) > 2 and t - past[1].t >= _STOOD - 1e-6:
            past.popleft()
        return _Past(t, view, past[-1].turned + abs(wrap(heading - self._heading)) if past else 0.0)

    def _note_flicker(self, first: View, second: View, third: View) -> None:
        """Count the returns that one sweep misses, and the next finds again. No mover does that."""
        points = third.points[:: len(third.points) // _FLICKER_SAMPLES + 1]
        missed = _passed(points, second, _SWAY / 2, np.inf)[0]
        share: np.ndarray | float = 0.0
        if len(missed):
            distances, reaches = first.look(points[missed])
            is_dense = distances * third.spacing < LOOKED_PAST  # or it may lie between two beams
            is_back = is_dense & (np.abs(reaches - distances) < _DOUBT)
            counts = np.sort(distances[is_back]).searchsorted(_RANGES[1:])
            share = counts / max(len(points), _FLICKER_SAMPLES / 4)
        self._flicker = np.maximum(
            self._flicker * _FADING, self._flicker + _RISE * (share - self._flicker)
        )


def _surely_seen_through(points: np.ndarray, view: View, sway: float, steady: float) -> np.ndarray:
    """Return the indices of the points that a view passes, whatever its error in heading.

    Near the lidar a few millimetres of noise are a wide angle, so the beams must pass widely.
    """
    passed, distances = _passed(points, view, sway, steady)
    if not np.count_nonzero(is_near := distances < _NEAR):
        return passed
    near = passed[is_near]
    return np.append(
        passed[~is_near], near[_passed(points[near], view, sway + _NEAR_SWAY, steady)[0]]
    )


def _passed(
    points: np.ndarray, view: View, sway: float, steady: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices and the distances of the points that all beams within an angle pass.

    The two beams beside a point rule out nearly all, so only the rest are looked at widely.
    """
    distances, wedges = view.locate(points)
    (passed,) = (view.reaches_at(distances, wedges) > _beyond(distances)).nonzero()
    distances = distances[passed]
    if not len(passed):
        return passed, distances
    is_passed = _passes(view, distances, view.least_reaches(wedges[passed], sway), steady)
    return passed[is_passed], distances[is_passed]


def seen_through(points: np.ndarray, view: View) -> np.ndarray:
    """Return which points a view's beams pass, by more than noise explains."""
    return _passes(view, *view.look(points), np.inf)


def _passes(view: View, distances: np.ndarray, reaches: np.ndarray, steady: float) -> np.ndarray:
    """Beyond the range within which the lidar is steady, only a beam with a return counts. The same
    goes near the limit of its range, where a wall comes and goes as the robot drives."""
    is_sure = (reaches < np.inf) | (distances <= min(steady, _SURE * view.range_max))
    return np.asarray(is_sure & (reaches > _beyond(distances)))


def _beyond(distances: np.ndarray) -> np.ndarray:
    return distances * (1.0 + _DOUBT_A_METRE) + _DOUBT
