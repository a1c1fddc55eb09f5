"""What lies about the body at one moment, and whether a stop plan keeps clear of it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from hs_controller.constraints.solid import Obstacles, Solid, Thing
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.guard.arcs import free_times
from hs_controller.guard.plan import StopPlan

_SPARE = 1.2  # times what a plan needs is gathered, so that the next plan tried finds it there
_HAIR = 1e-6  # metres; to keep one's distance exactly is not to come nearer


class Surroundings:
    """The body keeps `clearance` from each obstacle, and more from one that could come toward it.

    Where it is nearer than that already, it may do whatever brings it no nearer. While the law
    `is_leaving` what the body overlaps, the way out is the law's to choose.
    """

    def __init__(
        self,
        things: Mapping[str, Thing],
        body: Body,
        clearance: float,
        t: float,
        pose: Pose,
        is_leaving: bool = False,
    ) -> None:
        self._things, self._body, self._clearance = things, body, clearance
        self._is_leaving = is_leaving
        self._t, self._pose = t, pose
        self._reach = self._time = -1.0
        self._found: list[tuple[str, Obstacles]] = []

    def objection(self, plan: StopPlan, but: str = "") -> str:
        """Return the name of what a plan would come too near to, `but` for one; or ""."""
        body, clearance = self._body, self._clearance
        margin = plan.stray + clearance
        reach = body.swing + abs(plan.course.velocity) * plan.duration + margin
        if reach > self._reach or plan.time > self._time:
            self._gather(_SPARE * reach, _SPARE * plan.time)
        if not self._found:
            return ""
        middle, half = plan.bounds(body)
        for name, (points, radii, speeds, _) in self._found:
            if name == but:
                continue
            offsets = np.abs((points - middle).view(float))  # x and y by turns
            beyond = np.maximum(offsets[::2] + (half.imag - half.real), offsets[1::2])
            (near,) = (beyond < radii + (speeds * plan.time + margin + half.imag)).nonzero()
            if len(near):
                radii, speeds = (p[near] if type(p) is np.ndarray else p for p in (radii, speeds))
                if (point := self._met(plan, points[near], radii, speeds)) is not None:
                    return self._name(name, point)
        return ""

    def _met(
        self,
        plan: StopPlan,
        points: np.ndarray,
        radii: np.ndarray | float,
        speeds: np.ndarray | float,
    ) -> complex | None:
        """Return the centre of one of some discs that a plan comes too near to."""
        body, clearance = self._body, self._clearance
        outside = body.gaps(points)
        gaps = outside - radii
        is_counted = outside + body.radius > 2 * _HAIR  # no point inside can come nearer
        if self._is_leaving:
            is_counted &= (gaps > 0.0) | (speeds > 0.0)
        least = float(gaps.min())  # along a wall that it is too near, it may keep that gap
        least = min(max(least, clearance / 2), clearance)
        kept = np.minimum(gaps, speeds * plan.time + least)
        if plan.stray:
            kept = np.maximum(kept, plan.stray + np.minimum(kept, least) / 2)
            if (is_within := (kept > gaps) & (gaps > 0.0)).any():
                return complex(points[is_within.argmax()])
            kept = np.minimum(kept, gaps)
        distances = kept + (radii - _HAIR)
        at_end = body.gaps(ORIGIN.moved(plan.course, plan.duration).local(points))
        if (is_met := (at_end < distances) & is_counted).any():  # most refusals, and far cheaper
            return complex(points[is_met.argmax()])
        times = free_times(body, plan.course, points, distances)
        times[~is_counted] = math.inf
        first = times.argmin()
        return complex(points[first]) if times[first] < plan.duration else None

    def _gather(self, reach: float, time: float) -> None:
        """Find each thing's discs, in the body frame."""
        self._reach, self._time, self._found = reach, time, []
        for name, thing in self._things.items():
            found = thing.near(self._t, self._pose.position, reach, time)
            if found is None:
                continue
            found = Obstacles(self._pose.local(found.centers), found.radii, found.speeds)
            if isinstance(thing, Solid) and thing.has_inside:
                value, uphill, _ = thing.peek(self._t, self._pose.position)
                close = found.centers[np.abs(found.centers) < self._body.swing]
                if value + thing.margin <= 0.0 or (
                    len(close) and self._body.gaps(close).min() <= 0.0
                ):
                    found = None if self._is_leaving else self._way_in(uphill)
            if found:
                self._found.append((name, found))

    def _way_in(self, uphill: complex) -> Obstacles | None:
        """For a body that overlaps a region: one point, deeper in, that it may come no nearer."""
        if abs(uphill) < 1e-9:
            return None
        deeper = self._pose.position - uphill / abs(uphill) * (self._body.swing + 1.0)
        return Obstacles(self._pose.local(np.array([deeper])), 0.0, 1e9)

    def _name(self, name: str, point: complex) -> str:
        thing = self._things[name]
        parts = thing.tightest(self._t, self._pose.place(point)) if isinstance(thing, Solid) else ()
        return ".".join([name, *parts])
