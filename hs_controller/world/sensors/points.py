"""What one sensor knows to be occupied, still or moving, as the law and the guard read it."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.combine import smooth_min
from hs_controller.constraints.discs import NEGLIGIBLE, Discs
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.far_points import FarPoints
from hs_controller.world.sensors.memory import CELL, WIDEST, Memory, one_a_cell
from hs_controller.world.sensors.motion import Movement
from hs_controller.world.sensors.view import View

SMOOTHING = 100.0
"""ν for points, per metre. A flat wall half a metre away then seems 1.5 cm nearer than it is."""

_AROUND = 0.2  # metres about the body, for which the points that matter are listed with each view
_UNWATCHED = 4.0  # seconds for which what moves is followed out of view
_TRAIL, _SAME = 1.5, 0.3  # seconds and metres, within which a point is on the trail of a mover
_FARTHEST = 30.0  # metres from the sensor, beyond which no point is traced
_HIDDEN = 1.0  # metres behind a return, from which what moves is hidden, and is not that return


class Points:
    """The law reads one point in each cell, so a finer lidar adds no terms to its sum.

    `still` has those that stand within the sensor's range.
    """

    def __init__(self, reach: float, sight: float, acceleration: float) -> None:
        self._reach, self._listed, self._acceleration = reach, sight + reach, acceleration
        self.still, self._far, self._moving = Memory(), FarPoints(), np.empty(0, complex)
        self._velocities, self._sighted = np.empty(0, complex), np.empty(0)
        self._time, self._thin_at = 0.0, 0
        self._all: Discs | None = None
        self._movers: Discs | None = None
        self.origin = 0j
        self._list(self.origin)

    @property
    def places(self) -> np.ndarray:
        """Of all, at the latest view."""
        return np.append(self.about(self.origin, np.inf).places, self._moving)

    def about(self, center: complex, reach: float) -> Memory:
        """Return the still points within reach of a centre, and perhaps others."""
        if self._far.distance(center) >= reach + WIDEST:
            return self.still
        return self.still.before(self._far.within(center, reach))

    def recall(self, view: View) -> Memory:
        """Return the still points of which a view may tell something."""
        reach = max(min(view.range_max, _FARTHEST), self._listed)
        self.still = self._far.exchange(self.still, view.origin, reach)
        return self.still

    def movers_at(self, t: float) -> np.ndarray:
        """Return where those that move will be."""
        return self._moving + self._velocities * (t - self._time)

    def resize(self, reach: float, sight: float) -> None:
        """Take another circumscribed radius and stopping range."""
        self._reach, self._listed = reach, sight + reach
        self._list(self.origin)

    def shift(self, transform: Pose) -> None:
        """Move every point."""
        self.still, self._moving = self.still.moved(transform), transform.place(self._moving)
        self._far.shift(transform)
        self._velocities = Pose(0j, transform.heading).place(self._velocities)
        self._all = self._movers = None
        self.origin, self._least, self._is_listed = transform.place(self.origin), 0.0, False

    def add(self, t: float, view: View, kept: Memory, movement: Movement) -> None:
        """Take in a view, the old points that it leaves, and how its own move."""
        new, velocities = Memory.of(t, view, movement.has_stood), movement.velocities
        if len(self._moving):
            self._carry_on(t, view)
        if velocities is not None:
            moves = velocities != 0.0
            self._moving = np.append(new.places[moves], self._moving)
            self._velocities = np.append(velocities[moves], self._velocities)
            self._sighted = np.append(new.times[moves], self._sighted)
            kept = _without_trails(kept, t, new.places[moves], velocities[moves])
            new = new.only(~moves)
        if len(kept.places) > self._thin_at:
            kept = kept.thinned(view.origin)
            self._thin_at = len(kept.places) * 5 // 4 + 100
        self.still, self._time = new.before(kept), t
        self._list(view.origin)

    def take_older(self) -> Memory:
        """Remove the still points that are not of the latest view, and return them."""
        still, self._far = self.about(self.origin, np.inf), FarPoints()
        is_old = still.times < self._time
        older, self.still = still.only(is_old), still.only(~is_old)
        self._list(self.origin)
        return older

    def read(self, t: float, x: complex) -> Reading[complex]:
        """Return the smooth distance to the points."""
        if self._is_listed and abs(x - self.origin) <= self._reach + _AROUND:
            still = self._nearest.read(t, x)
        else:
            self._all = self._all or _as_discs(self.still.places)
            still = self._all.read(t, x)
        if not len(self._moving):
            return still
        if self._movers is None:
            starts = self._moving - self._velocities * self._time
            self._movers = Discs(starts, 0.0, SMOOTHING, self._velocities)
        return smooth_min([still, self._movers.read(t, x)], SMOOTHING)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the points that could come within reach of a centre in some time."""
        if not len(self._moving):
            spare = abs(center - self.origin) + reach + WIDEST
            if spare < self._least:
                return None
            if self._is_listed and spare < self._listed:
                return self._close
        return self.with_movers(t, self.about(center, reach)).within(center, reach, time)

    def with_movers(self, t: float, still: Memory) -> Obstacles:
        """Return some still points, and all that move."""
        if not len(self._moving):
            return Obstacles(still.places, still.radii)
        places = np.append(still.places, self.movers_at(t))
        radii = np.append(still.radii, np.full(len(self._moving), WIDEST / 2))
        velocities = np.append(np.zeros(len(still.places)), self._velocities)
        return Obstacles(places, radii, 0.0, velocities, self._acceleration * (velocities != 0.0))

    def _list(self, origin: complex) -> None:
        """Pick out, once for all the steps to come, the still points that are near enough."""
        places, radii = (still := self.about(origin, self._listed - WIDEST)).places, still.radii
        distances, self.origin, self._is_listed = np.abs(places - origin), origin, True
        self._least = float(distances.min(initial=self._far.distance(origin)))
        (close,) = (distances < self._listed).nonzero()
        self._close = Obstacles(places[close], radii[close])
        reach = self._least + 2 * (self._reach + _AROUND) + NEGLIGIBLE / SMOOTHING
        self._nearest = _as_discs(places[distances < reach])
        self._all = self._movers = None

    def _carry_on(self, t: float, view: View) -> None:
        """Move on what moves, and keep what is out of view or well hidden.

        A forecast that runs into the body's `reach` from the sensor has proved wrong.
        """
        places = self.movers_at(t)
        distances, reaches = view.bridged().look(places)
        is_hidden = ~(reaches > distances - _HIDDEN)
        is_kept = is_hidden & (distances > self._reach) & (t - self._sighted <= _UNWATCHED)
        self._moving, self._velocities = places[is_kept], self._velocities[is_kept]
        self._sighted = self._sighted[is_kept]


def _without_trails(still: Memory, t: float, places: np.ndarray, velocities: np.ndarray) -> Memory:
    """Drop what was a mover before its motion showed: if it never stood, or a beam has passed."""
    is_doubted = (still.evidence > 0.0) | ~still.has_stood
    (recent,) = (is_doubted & (t - still.times < _TRAIL)).nonzero()
    if not len(recent) or not len(places):
        return still
    step = len(places) // 100 + 1
    thens = places[::step] - velocities[::step] * (t - still.times[recent, None])
    is_kept = np.ones(len(still.places), bool)
    is_kept[recent] = np.abs(thens - still.places[recent, None]).min(axis=1) > _SAME
    return still.only(is_kept)


def _as_discs(places: np.ndarray) -> Discs:
    return Discs(places[one_a_cell(places, CELL)], 0.0, SMOOTHING, None, (), 0.0, is_lasting=False)
