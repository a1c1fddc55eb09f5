"""Which of a lidar's returns move, and how fast.

A cluster has moved only if it now stands where an earlier sweep saw through, or if this sweep sees
through where it stood. Noise, a turn of the robot and a wall that comes into view do neither.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.sensors.clusters import Clusters, outline_shifts
from hs_controller.world.sensors.view import LOOKED_PAST, View

BASELINE = 0.5
"""Seconds between the two sweeps that are compared."""

SLOWEST, FASTEST = 0.2, 3.0
"""m/s. Anything slower is taken to stand, and anything faster to be two clusters."""

_DOUBT, _DOUBT_A_METRE = 0.06, 0.012  # by which a beam must pass a point, for noise and heading
_SWAY = 0.02  # radians by which the heading may be off between two sweeps
_TURN_SWAY = 0.3  # of the turn between them, that is added for a lidar that flickers
_FLICKERING = 0.015  # the share of its returns that such a lidar misses
_FLICKER_SAMPLES, _FADING = 200, 0.995  # returns that are checked, and the share's decay each sweep
_RISE = 0.2  # of the share toward each sweep's, so that one coincidence among movers is no flicker
_FOLLOWED = 0.25  # metres from its forecast place, within which a moving return is the same
_LASTING = 0.35  # seconds for which it must be followed
_LARGEST = 5.0  # metres across; anything larger has no outline that could be matched
_LINKS = 8  # the most sweeps through which a cluster is followed back
_FRONT = 4  # returns in space that was free, that show a part of a cluster to advance


class Movement(NamedTuple):
    """What is known of the motion of a view's points."""

    velocities: np.ndarray | None = None
    """None if none is known to move."""
    has_stood: np.ndarray | bool = True
    """Which were in the same place in an earlier sweep."""

    def moving(self, points: np.ndarray) -> np.ndarray:
        """Return those of the view's points that move."""
        return points[:0] if self.velocities is None else points[self.velocities != 0.0]


class _Past(NamedTuple):
    t: float
    view: View
    turned: float
    """Radians that the body has turned until then, either way."""


class _Moving(NamedTuple):
    """The last sweep's moving returns, and for how many seconds each has been followed."""

    places: np.ndarray
    velocities: np.ndarray
    ages: np.ndarray


_NOTHING = _Moving(np.empty(0, complex), np.empty(0, complex), np.empty(0))


class Motion:
    """Keeps the last few sweeps, and measures how reliable the lidar is.

    The less reliable it is, the longer a motion must go on to be believed.
    """

    def __init__(self) -> None:
        self._past: deque[_Past] = deque(maxlen=200)
        self._heading = self._flicker = 0.0
        self._moving = _NOTHING

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._past.clear()
        self._moving = _NOTHING

    def shift(self, transform: Pose) -> None:
        """Move the earlier sweeps."""
        self._past = deque((p._replace(view=p.view.moved(transform)) for p in self._past), 200)

    def velocities(self, t: float, view: View, heading: float) -> np.ndarray | None:
        """Return the velocity of each of a sweep's points, or None if nothing moves."""
        past = self._past
        while past and not (0.0 < t - past[0].t < 3 * BASELINE):
            past.popleft()
        turned = past[-1].turned + abs(wrap(heading - self._heading)) if past else 0.0
        elapsed, self._heading = t - past[-1].t if past else 0.0, heading
        past.append(_Past(t, view, turned))
        if len(past) > 2:
            self._note_flicker(past[-3].view, past[-2].view, view)
        while len(past) > 3 and t - past[1].t >= BASELINE - 1e-6:
            past.popleft()
        velocities = self._since(0)
        if self._flicker > _FLICKERING:
            return self._lasting(view.points, velocities, elapsed)
        velocities, self._moving = self._best_fitting(view.points, velocities, elapsed), _NOTHING
        if velocities is not None:
            (ids,) = velocities.nonzero()
            self._moving = _Moving(view.points[ids], velocities[ids], np.zeros(len(ids)))
        return velocities

    def has_stood(self, points: np.ndarray) -> np.ndarray:
        """Return which of the newest sweep's points the oldest one had too, or could not see."""
        distances, reaches = self._past[0].view.look(points)
        return ~(np.abs(reaches - distances) > distances * _DOUBT_A_METRE + _DOUBT)

    def _best_fitting(
        self, points: np.ndarray, velocities: np.ndarray | None, elapsed: float
    ) -> np.ndarray | None:
        """Replace a velocity that a recent sweep contradicts, if an earlier or a fresher one fits.

        People who pass each other merge into one cluster, or are taken for each other.
        """
        (places, before, _), index = self._moving, len(self._past) // 2
        then, recent, _ = self._past[index]
        if not (len(places) and len(points) and len(recent.points) and index):
            return velocities
        found = np.zeros(len(points), complex) if velocities is None else velocities
        gaps, nearest = kd_tree(places + before * elapsed).query(pairs(points))
        carried = np.where(gaps < 2 * _DOUBT, before[nearest], found)
        (ids,) = ((found != 0.0) | (carried != 0.0)).nonzero()
        tree, span = kd_tree(recent.points), self._past[-1].t - then
        misses = tree.query(pairs(points[ids] - found[ids] * span))[0]
        ids, misses = ids[misses > _DOUBT], misses[misses > _DOUBT]
        if len(ids) < 2:
            return velocities
        fresh = self._since(index)
        for other in (carried, found if fresh is None else fresh):
            own = tree.query(pairs(points[ids] - other[ids] * span))[0]
            is_better = own < misses / 2
            found[ids[is_better]], misses[is_better] = other[ids[is_better]], own[is_better]
        return found if found.any() else None

    def _note_flicker(self, first: View, second: View, third: View) -> None:
        """Count the returns that one sweep misses, and the next finds again. No mover does that."""
        points = third.points[:: len(third.points) // _FLICKER_SAMPLES + 1]
        (missed,) = _seen_through(points, second.narrowed(_SWAY / 2)).nonzero()
        distances, reaches = first.look(points[missed]) if len(missed) else (missed, missed)
        is_dense = distances * third.spacing < LOOKED_PAST  # or it may just lie between two beams
        is_back = is_dense & (np.abs(reaches - distances) < _DOUBT)
        share = np.count_nonzero(is_back) / max(len(points), _FLICKER_SAMPLES / 4)
        self._flicker = max(
            self._flicker * _FADING, self._flicker + _RISE * (share - self._flicker)
        )

    def _lasting(
        self, points: np.ndarray, velocities: np.ndarray | None, elapsed: float
    ) -> np.ndarray | None:
        """Keep the velocities that go on from those of the sweeps before, for long enough."""
        (places, before, ages), self._moving = self._moving, _NOTHING
        if velocities is None:
            return None
        (moving,) = velocities.nonzero()
        own = velocities[moving, None]
        is_same = np.abs(points[moving, None] - (places + before * elapsed)) < _FOLLOWED
        is_same &= np.abs(own - before) < np.abs(own) / 2
        ages = np.where(is_same, ages + elapsed, 0.0).max(axis=1, initial=0.0)
        self._moving = _Moving(points[moving], velocities[moving], ages)
        velocities[moving[ages < _LASTING]] = 0.0
        return velocities if velocities.any() else None

    def _traced_back(self, middles: np.ndarray, index: int) -> np.ndarray:
        """Follow some clusters back sweep by sweep, as one person may stand where another did."""
        for past in list(self._past)[-2 : index : -(len(self._past) // _LINKS + 1)]:
            if len(past.view.points):
                earlier = Clusters(past.view).middles
                nearest = earlier[np.abs(middles[:, None] - earlier).argmin(axis=1)]
                middles = np.where(np.abs(nearest - middles) < 2 * _FOLLOWED, nearest, middles)
        return middles

    def _since(self, index: int) -> np.ndarray | None:
        """Compare the newest sweep with an earlier one, and what is new with a later one."""
        (then, old, _), (t, view, _) = first, last = self._past[index], self._past[-1]
        if t - then < BASELINE / 3 or len(view.points) < 2 or len(old.points) < 2:
            return None
        is_flickering = self._flicker > _FLICKERING
        sway = _SWAY + is_flickering * _TURN_SWAY * (last.turned - first.turned)
        has_come = _seen_through(view.points, old.narrowed(sway), is_flickering)
        has_gone = _seen_through(old.points, view.narrowed(sway), is_flickering)
        if np.count_nonzero(has_come) + np.count_nonzero(has_gone) < 2:
            return None

        now, before = Clusters(view), Clusters(old)
        partners = np.abs(self._traced_back(now.middles, index)[:, None] - before.middles).argmin(
            axis=1
        )
        signs = now.sums(has_come) + before.sums(has_gone)[partners]
        is_suspect = (signs >= np.maximum(2, now.counts / 10)) & (now.counts >= 2)
        is_suspect &= (np.abs(now.middles - before.middles[partners]) < FASTEST * (t - then)) & (
            now.sizes < _LARGEST
        )
        (suspects,) = (is_suspect & (before.counts[partners] >= 2)).nonzero()
        shifts = np.zeros(len(now.counts), complex)
        if len(suspects):
            shifts[suspects] = outline_shifts(now, suspects, before, partners[suspects])
        velocities = np.repeat(_plausible(shifts / (t - then)), now.counts)
        is_pressing = np.repeat(now.sums(has_come) >= _FRONT, now.counts)
        (fronts,) = (has_come & is_pressing & (velocities == 0.0)).nonzero()
        if len(fronts) and not index and not is_flickering:
            later = self._since(len(self._past) // 2 or 1)
            velocities[fronts] = 0.0 if later is None else later[fronts]
            fronts = fronts[velocities[fronts] == 0.0]
        if len(fronts):
            velocities[fronts] = _plausible(_advances(view.points[fronts], old.points) / (t - then))
        return velocities if velocities.any() else None


def _seen_through(points: np.ndarray, view: View, needs_return: bool = False) -> np.ndarray:
    distances, reaches = view.look(points)
    if needs_return:
        reaches[np.isinf(reaches)] = np.nan
    return reaches > distances * (1.0 + _DOUBT_A_METRE) + _DOUBT


def _plausible(velocities: np.ndarray) -> np.ndarray:
    speeds = np.abs(velocities)
    return np.where((speeds >= SLOWEST) & (speeds <= FASTEST), velocities, 0j)


def _advances(points: np.ndarray, old: np.ndarray) -> np.ndarray:
    """Return each point's offset from the nearest old one: the least that it can have come.

    This serves where no whole outline matches, as on the front of a group that has merged.
    """
    return points - old[kd_tree(old).query(pairs(points))[1]]
