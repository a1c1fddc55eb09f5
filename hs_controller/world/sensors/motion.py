"""Which of a lidar's returns move, and how fast.

A cluster has moved only if it now stands where an earlier sweep saw through, or if this sweep sees
through where it stood. Noise, a turn of the robot and a wall that comes into view do neither.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.geometry.polygons import pairs
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.sensors.view import View

BASELINE = 0.5
"""Seconds between the two sweeps that are compared."""

SLOWEST, FASTEST = 0.2, 3.0
"""m/s. Anything slower is taken to stand, and anything faster to be two clusters."""

_DOUBT, _DOUBT_A_METRE = 0.06, 0.012  # by which a beam must pass a point, for noise and heading
_SWAY = 0.02  # radians by which the heading may be off between two sweeps
_TURN_SWAY = 0.3  # of the turn between them, that is added for a lidar that flickers
_FLICKERING = 0.015  # the share of its returns that such a lidar misses
_FLICKER_SAMPLES, _FADING = 200, 0.995  # returns that are checked, and the share's decay each sweep
_FOLLOWED = 0.25  # metres from its forecast place, within which a moving return is the same
_LASTING = 0.35  # seconds for which it must be followed
_LARGEST = 5.0  # metres across; anything larger has no outline that could be matched
_SAMPLES = 9  # returns of each cluster that are matched
_SHARES = np.linspace(0.0, 1.0, _SAMPLES)
_LINKS = 8  # the most sweeps through which a cluster is followed back
_ROUNDS = 2
_FRONT = 4  # returns in space that was free, that show a part of a cluster to advance
_TRUST = 0.05  # of the shift of its middle, against one matched return


class _Past(NamedTuple):
    t: float
    view: View
    turned: float
    """Radians that the body has turned until then, either way."""


class Motion:
    """Keeps the last few sweeps, and measures how reliable the lidar is.

    The less reliable it is, the longer a motion must go on to be believed.
    """

    def __init__(self) -> None:
        self._past: deque[_Past] = deque(maxlen=200)
        self._heading = self._flicker = 0.0
        self._suspects = np.empty(0, complex), np.empty(0, complex), np.empty(0)

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._past.clear()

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
        return velocities

    def _note_flicker(self, first: View, second: View, third: View) -> None:
        """Count the returns that one sweep misses, and the next finds again. No mover does that."""
        points = third.points[:: len(third.points) // _FLICKER_SAMPLES + 1]
        (missed,) = _seen_through(points, second.narrowed(_SWAY / 2)).nonzero()
        distances, reaches = first.look(points[missed]) if len(missed) else (missed, missed)
        share = np.count_nonzero(np.abs(reaches - distances) < _DOUBT) / max(len(points), 1)
        self._flicker = max(self._flicker * _FADING, (self._flicker + share) / 2)

    def _lasting(
        self, points: np.ndarray, velocities: np.ndarray | None, elapsed: float
    ) -> np.ndarray | None:
        """Keep the velocities that go on from those of the sweeps before, for long enough."""
        (places, before, ages), none = self._suspects, np.empty(0, complex)
        if velocities is None:
            self._suspects = none, none, np.empty(0)
            return None
        (moving,) = velocities.nonzero()
        own = velocities[moving, None]
        is_same = np.abs(points[moving, None] - (places + before * elapsed)) < _FOLLOWED
        is_same &= np.abs(own - before) < np.abs(own) / 2
        ages = np.where(is_same, ages + elapsed, 0.0).max(axis=1, initial=0.0)
        self._suspects = points[moving], velocities[moving], ages
        velocities[moving[ages < _LASTING]] = 0.0
        return velocities if velocities.any() else None

    def _traced_back(self, middles: np.ndarray, index: int) -> np.ndarray:
        """Follow some clusters back sweep by sweep, as one person may stand where another did."""
        for past in list(self._past)[-2 : index : -(len(self._past) // _LINKS + 1)]:
            if len(past.view.points):
                earlier = _Clusters(past.view).middles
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

        now, before = _Clusters(view), _Clusters(old)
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
            shifts[suspects] = _shifts(now, suspects, before, partners[suspects])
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


class _Clusters:
    """A sweep's points, in runs that hang together."""

    def __init__(self, view: View) -> None:
        self.points = points = view.points
        self.firsts, self.counts = view.clusters
        self.middles = self.sums(points) / self.counts
        self.sizes = np.abs(points[self.firsts + self.counts - 1] - points[self.firsts])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return the sum over each."""
        return np.add.reduceat(values + 0, self.firsts)

    def outlines(self, which: np.ndarray) -> np.ndarray:
        """Return points spread along each of some, a row for each."""
        places = self.firsts[which, None] + (self.counts[which, None] - 1) * _SHARES
        return np.interp(places, np.arange(len(self.points)), self.points)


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
    return points - old[cKDTree(pairs(old)).query(pairs(points))[1]]


def _shifts(
    now: _Clusters, suspects: np.ndarray, before: _Clusters, partners: np.ndarray
) -> np.ndarray:
    """Slide each old outline onto the new one, by point-to-line ICP from the shift of its middle.

    Only the parts that both sweeps show count, so a change of viewpoint is no motion. The middle
    says nothing of a cluster whose outline has changed by more, as when it is half out of view.
    """
    new, old = now.outlines(suspects), before.outlines(partners)
    guesses = now.middles[suspects] - before.middles[partners]
    changes = np.abs((new[:, -1] - new[:, 0]) - (old[:, -1] - old[:, 0]))
    shifts = guesses = np.where(changes < np.abs(guesses), guesses, 0j)
    sides, rows = np.diff(old, axis=1) + 1e-9, np.arange(len(old))[:, None]
    for _ in range(_ROUNDS):
        local = ((new - shifts[:, None])[:, :, None] - old[:, None, :-1]) / sides[:, None]
        misses = np.abs((local - local.real.clip(0.0, 1.0)) * sides[:, None])
        side = misses.argmin(axis=2)
        normals = 1j * sides[rows, side] / np.abs(sides[rows, side])
        along = local[rows, np.arange(_SAMPLES), side].real
        weights = ~(((side == 0) & (along < -0.3)) | ((side == _SAMPLES - 2) & (along > 1.3)))
        depths = ((new - old[rows, side]) * normals.conj()).real
        # Least squares for s: a s + b s̄ = c.
        a = weights.sum(axis=1) / 2 + _TRUST
        b = (weights * normals * normals).sum(axis=1) / 2
        c = (weights * depths * normals).sum(axis=1) + _TRUST * guesses
        shifts = (a * c - b * c.conj()) / (a * a - np.abs(b) ** 2)
    return shifts
