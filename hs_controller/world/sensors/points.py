"""What one sensor knows to be occupied, still or moving, as the law and the guard read it."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.combine import smooth_min
from hs_controller.constraints.discs import NEGLIGIBLE, Discs
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.far_points import FarPoints
from hs_controller.world.sensors.memory import CELL, WIDEST, Memory, one_a_cell, radii_of
from hs_controller.world.sensors.tracker import Movement
from hs_controller.world.sensors.view import View

SMOOTHING = 100.0
"""ν for points, per metre. A flat wall half a metre away then seems 1.5 cm nearer than it is."""

_AROUND = 0.2  # metres about the body, for which the points that matter are listed with each view
_SAME = 0.25  # metres within which a point is on the trail of a mover
_FARTHEST = 30.0  # metres from the sensor, beyond which no point is traced


class Points:
    """The law reads one point in each cell, so a finer lidar adds no terms to its sum.

    `still` has those that stand within the sensor's range.
    """

    def __init__(self, reach: float, sight: float, acceleration: float) -> None:
        self._reach = reach
        self._listed = sight + reach
        self._acceleration = acceleration
        self.still = Memory()
        self._far = FarPoints()
        self._movement = Movement()
        self._time = 0.0
        self._thin_at = 0
        self._all: Discs | None = None
        self._movers: Discs | None = None
        self._latest: Obstacles | None = None  # of a later view, which only `near` gives
        self.origin = 0j
        self._list(self.origin)

    @property
    def places(self) -> np.ndarray:
        """Of all, at the latest view."""
        return np.append(self.about(self.origin, np.inf).places, self._moving)

    @property
    def _moving(self) -> np.ndarray:
        return self._movement.points.centers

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
        """Return where the returns of the movers will be."""
        return self._movement.points.after(t - self._time).centers

    def bodies(self, t: float) -> Obstacles | None:
        """Return discs that stand for the movers, with their hidden halves, if there are any."""
        bodies = self._movement.bodies
        return bodies.after(t - self._time) if len(bodies.centers) else None

    def resize(self, reach: float, sight: float) -> None:
        """Take another circumscribed radius and stopping range."""
        self._reach = reach
        self._listed = sight + reach
        self._list(self.origin)

    def shift(self, transform: Pose) -> None:
        """Move every point."""
        self.still = self.still.moved(transform)
        self._far.shift(transform)
        points, bodies = self._movement.points, self._movement.bodies
        self._movement = Movement(points=points.placed(transform), bodies=bodies.placed(transform))
        self._all = self._movers = None
        self._latest = self._latest and self._latest.placed(transform)
        self.origin = transform.place(self.origin)
        self._least = 0.0
        self._is_listed = False

    def add(self, t: float, view: View, kept: Memory, movement: Movement) -> None:
        """Take in a view, the old points that it leaves, and how its own move."""
        new = Memory.of(t, view, movement.has_stood)
        self._movement = movement
        if np.count_nonzero(movement.is_moving):
            new = new.only(np.logical_not(movement.is_moving))
        kept = _without_trail(kept, movement.trail)
        if len(kept.places) > self._thin_at:
            kept = kept.thinned(view.origin)
            self._thin_at = len(kept.places) * 5 // 4 + 100
        self.still = new.before(kept)
        self._time = t
        self._latest = None
        self._list(view.origin)

    def add_for_guard(self, view: View) -> None:
        """Give a view's nearer points from `near` too, until the next view."""
        distances = np.abs(view.points - self.origin)
        (close,) = (distances < self._listed + abs(view.origin - self.origin)).nonzero()
        self._latest = Obstacles(view.points[close], radii_of(view)[close]) if len(close) else None
        self._least = float(distances.min(initial=self._least))

    def take_older(self) -> Memory:
        """Remove the still points that are not of the latest view, and return them."""
        still = self.about(self.origin, np.inf)
        self._far = FarPoints()
        is_old = still.times < self._time
        older = still.only(is_old)
        self.still = still.only(~is_old)
        self._list(self.origin)
        return older

    def read(self, t: float, x: complex) -> Reading[complex]:
        """Return the smooth distance to the points."""
        still = self.read_still(t, x)
        if not len(self._moving):
            return still
        if self._movers is None:
            starts = self._movement.points.after(-self._time)
            self._movers = Discs(starts.centers, 0.0, SMOOTHING, starts.velocities)
        return smooth_min([still, self._movers.read(t, x)], SMOOTHING)

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        """Return the same for those that stand."""
        if self._is_listed and abs(x - self.origin) <= self._reach + _AROUND:
            return self._nearest.read(t, x)
        self._all = self._all or _as_discs(self.still.places)
        return self._all.read(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return the points that could come within reach of a centre in some time."""
        spare, latest = abs(center - self.origin) + reach + WIDEST, self._latest
        if len(self._moving):
            return self.with_movers(t, self.about(center, reach)).within(center, reach, time)
        if spare < self._least:
            return None
        if self._is_listed and spare < self._listed:
            return self._close.joined(latest)
        still = self.about(center, reach)
        return Obstacles(still.places, still.radii).joined(latest).within(center, reach, time)

    def with_movers(self, t: float, still: Memory) -> Obstacles:
        """Return some still points, and all that move."""
        if not len(self._moving):
            return Obstacles(still.places, still.radii)
        places = np.append(still.places, self.movers_at(t))
        radii = np.append(still.radii, np.full(len(self._moving), WIDEST / 2))
        velocities = np.append(np.zeros(len(still.places)), self._movement.points.velocities)
        return Obstacles(places, radii, 0.0, velocities, self._acceleration * (velocities != 0.0))

    def _list(self, origin: complex) -> None:
        """Pick out, once for all the steps to come, the still points that are near enough."""
        places, radii = (still := self.about(origin, self._listed - WIDEST)).places, still.radii
        distances = np.abs(places - origin)
        self.origin = origin
        self._is_listed = True
        self._least = float(distances.min(initial=self._far.distance(origin)))
        (close,) = (distances < self._listed).nonzero()
        self._close = Obstacles(places[close], radii[close])
        reach = self._least + 2 * (self._reach + _AROUND) + NEGLIGIBLE / SMOOTHING
        self._nearest = _as_discs(places[distances < reach])
        self._all = self._movers = None


def _without_trail(still: Memory, trail: np.ndarray) -> Memory:
    """Drop the points on a mover's trail, if they were of a track or a beam has since passed."""
    if not len(trail):
        return still
    (doubted,) = ((still.evidence > 0.0) | ~still.has_stood).nonzero()
    gaps = kd_tree(trail).query(pairs(still.places[doubted]), distance_upper_bound=_SAME)[0]
    is_kept = np.ones(len(still.places), bool)
    is_kept[doubted] = np.isinf(gaps)
    return still.only(is_kept)


def _as_discs(places: np.ndarray) -> Discs:
    return Discs(places[one_a_cell(places, CELL)], 0.0, SMOOTHING, None, (), 0.0, is_lasting=False)
