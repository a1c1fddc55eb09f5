"""What lies about the body at one moment, and whether a stop plan keeps clear of it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from hs_controller.constraints.solid import Obstacles, Solid, Thing
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose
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
        self._names: list[tuple[int, str]] = []  # each thing, after the index at which it ends

    def objection(self, plan: StopPlan) -> str:
        """Return the name of what a plan would come too near to first, or "" if it is free."""
        time, index = self.free_time(plan)
        return self._name(index) if time < plan.duration else ""

    def free_time(self, plan: StopPlan) -> tuple[float, int]:
        """Return for how long a plan's course is free, if less than its duration, and of which."""
        margin = plan.stray + self._clearance
        reach = self._body.swing + abs(plan.course.velocity) * plan.duration + margin
        if reach > self._reach or plan.time > self._time:
            self._gather(_SPARE * reach, _SPARE * plan.time)
        if not self._names:
            return math.inf, 0
        growth = self._speeds * plan.time
        (near,) = (self._gaps < growth + (plan.sweep(self._body) + margin)).nonzero()
        if not len(near):
            return math.inf, 0
        gaps = self._gaps[near]
        kept = np.minimum(gaps, self._kept + growth[near])
        if plan.stray:
            kept = np.maximum(kept, plan.stray + np.minimum(kept, self._kept) / 2)
            if (is_within := (kept > gaps) & (gaps > 0.0)).any():
                return 0.0, int(near[is_within.argmax()])
            kept = np.minimum(kept, gaps)
        distances = kept + self._radii[near] - _HAIR
        times = free_times(self._body, plan.course, self._points[near], distances)
        first = times.argmin()
        return float(times[first]), int(near[first])

    def _gather(self, reach: float, time: float) -> None:
        self._reach, self._time, self._names = reach, time, []
        parts, count = [], 0
        for name, thing in self._things.items():
            found = thing.near(self._t, self._pose.position, reach, time)
            if found is not None and (part := self._measured(thing, found)) is not None:
                parts.append(part)
                count += len(part[0])
                self._names.append((count, name))
        if parts:
            columns = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            self._points, self._radii, self._speeds, self._gaps = columns
            clearance = self._clearance  # along a wall that it is too near, it may keep that gap
            self._kept = min(max(float(self._gaps.min()), clearance / 2), clearance)

    def _measured(self, thing: Thing, found: Obstacles) -> tuple[np.ndarray, ...] | None:
        """Return a thing's discs in the body frame, with their radii, speeds and gaps."""
        points = self._pose.local(found.centers)
        outside, zeros = self._body.gaps(points), np.zeros(len(points))
        gaps = outside - found.radii
        if isinstance(thing, Solid) and thing.has_inside:
            value, uphill, _ = thing.peek(self._t, self._pose.position)
            if value + thing.margin <= 0.0 or outside.min(initial=1.0) <= 0.0:
                return None if self._is_leaving else self._way_in(uphill)
        parts: tuple[np.ndarray, ...] = points, zeros + found.radii, zeros + found.speeds, gaps
        is_counted = outside + self._body.radius > 2 * _HAIR  # no point inside can come nearer
        if self._is_leaving:
            is_counted &= (gaps > 0.0) | (parts[2] > 0.0)
        if not is_counted.all():
            parts = tuple(part[is_counted] for part in parts)
        return parts if len(parts[0]) else None

    def _way_in(self, uphill: complex) -> tuple[np.ndarray, ...] | None:
        """For a body that overlaps a region: one point, deeper in, that it may come no nearer."""
        if abs(uphill) < 1e-9:
            return None
        deeper = self._pose.position - uphill / abs(uphill) * (self._body.swing + 1.0)
        point = self._pose.local(np.array([deeper]))
        return point, np.zeros(1), np.full(1, 1e9), self._body.gaps(point)

    def _name(self, index: int) -> str:
        name = next(name for end, name in self._names if index < end)
        thing, place = self._things[name], self._pose.place(complex(self._points[index]))
        parts = thing.tightest(self._t, place) if isinstance(thing, Solid) else ()
        return ".".join([name, *parts])
