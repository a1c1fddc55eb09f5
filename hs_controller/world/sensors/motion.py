"""Which of a lidar's returns are evidence of motion.

Something has moved only if it now stands where an earlier sweep saw through, or if this sweep sees
through where it stood. Noise, a turn of the robot and a wall that comes into view do neither.
"""

from __future__ import annotations

from collections import deque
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


class Changes(NamedTuple):
    """How a sweep differs from the earlier ones."""

    has_come: np.ndarray
    """Which of its points lie where an earlier sweep saw through."""
    gone: np.ndarray
    """The earlier points that it sees through."""
    has_stood: np.ndarray
    """Which of its points were there a second ago."""
    steady_range: float
    """Metres beyond which the lidar flickers: it often misses what is there."""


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
        """Take in a sweep, and the body's heading at its middle."""
        self._remember(t, view, heading)
        past, steady = self._past, _RANGES.item(np.count_nonzero(self._flicker <= _FLICKERING))
        earlier, recent = (
            next((each for each in reversed(past) if t - each.t >= age - 1e-6), past[0])
            for age in _BASELINES
        )
        sway = _SWAY + (steady < np.inf) * _TURN_SWAY * (past[-1].turned - earlier.turned)
        has_come = _surely_seen_through(view.points, earlier.view, sway, steady)
        has_come |= _surely_seen_through(view.points, recent.view, sway, steady)
        has_gone = _surely_seen_through(earlier.view.points, view, sway, steady)
        distances, reaches = past[0].view.look(view.points)
        has_stood = np.abs(reaches - distances) <= distances * _DOUBT_A_METRE + _DOUBT
        return Changes(has_come, earlier.view.points[has_gone], has_stood, steady)

    def _remember(self, t: float, view: View, heading: float) -> None:
        past = self._past
        while past and not (0.0 < t - past[0].t < 2 * _STOOD):
            past.popleft()
        turned = past[-1].turned + abs(wrap(heading - self._heading)) if past else 0.0
        self._heading = heading
        past.append(_Past(t, view, turned))
        if len(past) > 2:
            self._note_flicker(past[-3].view, past[-2].view, view)
        while len(past) > 3 and t - past[1].t >= _STOOD - 1e-6:
            past.popleft()

    def _note_flicker(self, first: View, second: View, third: View) -> None:
        """Count the returns that one sweep misses, and the next finds again. No mover does that."""
        points = third.points[:: len(third.points) // _FLICKER_SAMPLES + 1]
        (missed,) = seen_through(points, second.narrowed(_SWAY / 2)).nonzero()
        distances, reaches = first.look(points[missed]) if len(missed) else (missed, missed)
        is_dense = distances * third.spacing < LOOKED_PAST  # or it may just lie between two beams
        is_back = is_dense & (np.abs(reaches - distances) < _DOUBT)
        counts = np.sort(distances[is_back]).searchsorted(_RANGES[1:])
        share = counts / max(len(points), _FLICKER_SAMPLES / 4)
        self._flicker = np.maximum(
            self._flicker * _FADING, self._flicker + _RISE * (share - self._flicker)
        )


def _surely_seen_through(points: np.ndarray, view: View, sway: float, steady: float) -> np.ndarray:
    """Near the lidar a few millimetres of noise are a wide angle, so the beams must pass widely."""
    is_passed = seen_through(points, view.narrowed(sway), steady)
    (near,) = (is_passed & (np.abs(points - view.origin) < _NEAR)).nonzero()
    if len(near):
        is_passed[near] = seen_through(points[near], view.narrowed(sway + _NEAR_SWAY), steady)
    return is_passed


def seen_through(points: np.ndarray, view: View, steady_range: float = np.inf) -> np.ndarray:
    """Return which points a view's beams pass, by more than noise explains.

    Beyond the range within which the lidar is steady, only a beam with a return counts. The same
    goes near the limit of its range, where a wall comes and goes as the robot drives.
    """
    distances, reaches = view.look(points)
    reaches[np.isinf(reaches) & (distances > min(steady_range, _SURE * view.range_max))] = np.nan
    return reaches > distances * (1.0 + _DOUBT_A_METRE) + _DOUBT
