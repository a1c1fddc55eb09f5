"""Placing each beam of a sweep by the pose at its own time, and finding out what that time is.

Many drivers send their beams in the reverse of the order that ``time_increment`` states, and stamp
a sweep as it ends. Each such timing is tried, and the one under which sweeps agree best is taken.
"""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Pose, wrap
from hs_controller.step.tracking_error import Estimate
from hs_controller.world.sensors.view import View

_SHARES = np.linspace(0.0, 1.0, 5)  # of a sweep, between whose poses the rest are interpolated
_MISFIT = 0.1  # metres; the most that one return counts for
_SAMPLES = 150  # returns of a sweep that are compared
_SKEWED = 0.02  # metres or radians in a sweep, from which its timing matters
_NOISE = 0.007  # metres by which one comparison may favour a wrong timing; it adds up as noise does
_TRIALS = 200  # comparisons over which the evidence fades by e; so many settle the timing
_CLEAR = 0.25  # metres of summed misfit by which the best must lead, to settle it sooner
_SETTLED_EVERY = 20  # pairs of sweeps, of which one is still compared after that


class SweepTiming(NamedTuple):
    """How the beams of a sweep lie in time."""

    sweep: str
    """``forward``, ``reverse``, or ``instant`` where a simulator casts them all at once."""
    stamp: str = "start"
    starts_midway: bool = False
    """Whether a full turn begins at the middle beam."""


@dataclass
class Sweep:
    """A scan in the body frame. `fan` has its beams in the message's order."""

    fan: View
    hits: np.ndarray
    """The beams that found the points of `fan`."""
    duration: float
    pose_after: Callable[[float], Pose]
    turn_scale: float = 1.0
    """The true turn, for each radian that the odometry reports."""
    _poses: dict[float, Pose] = field(default_factory=dict)
    _views: dict[SweepTiming, View] = field(default_factory=dict)

    @property
    def is_skewed(self) -> bool:
        """Whether the robot moves enough, about its stamp, for the timing to matter."""
        span = min(self.duration, 0.2)
        for sweeps in (2, 1):  # the odometry may not yet reach a sweep beyond the stamp
            with suppress(ValueError):
                before, after = self._pose(-span), self._pose((sweeps - 1) * span)
                turn = wrap(after.heading - before.heading)
                return max(abs(after.position - before.position), abs(turn)) > sweeps * _SKEWED
        return False

    def middle(self, timing: SweepTiming) -> tuple[float, Pose]:
        """Return the seconds from the stamp to the middle of the sweep, and the pose then."""
        half = 0.0 if timing.sweep == "instant" else self.duration / 2
        later = -half if timing.stamp == "end" else half
        return later, self._pose(later)

    def view(self, timing: SweepTiming) -> View:
        """Return it in the odometry's frame. Raises ValueError if a pose is unknown."""
        if timing not in self._views:
            self._views[timing] = self._placed(timing)
        return self._views[timing]

    def ends(self, timing: SweepTiming) -> np.ndarray:
        """Return the places of the returns, in the message's order."""
        points = self.view(timing).points
        return _rolled(points, -self.first_hit(timing))

    def first_hit(self, timing: SweepTiming) -> int:
        """Return how many of the returns come before the beam at which the sweep begins."""
        return int(self.hits.searchsorted(len(self.fan.bearings) // 2)) * timing.starts_midway

    def _pose(self, later: float) -> Pose:
        if later not in self._poses:
            self._poses[later] = self.pose_after(later)
        return self._poses[later]

    def _placed(self, timing: SweepTiming) -> View:
        fan, (later, middle) = self.fan, self.middle(timing)
        reaches, slopes, heights, travel = fan.reaches, fan.slopes, fan.heights, 0j
        if timing.sweep == "instant" or not self.duration:
            bearings, points = fan.bearings + middle.heading, middle.place(fan.points)
        else:
            count, bearings, points, hits = len(reaches), fan.bearings, fan.points, self.hits
            if timing.starts_midway:
                first, first_hit = count // 2, self.first_hit(timing)
                bearings, reaches = _rolled(bearings, first), _rolled(reaches, first)
                bearings[count - first :] += math.copysign(math.tau, fan.spacing) * (first > 0)
                slopes = None if slopes is None else _rolled(slopes, first)
                points, hits = (
                    _rolled(points, first_hit),
                    (_rolled(hits, first_hit) - first) % count,
                )
                heights = (
                    _rolled(heights, first_hit) if isinstance(heights, np.ndarray) else heights
                )
            poses = self._knots(later, middle, 1 if timing.sweep == "forward" else -1)
            knots, (positions, headings) = (count - 1) * _SHARES, zip(*poses, strict=True)
            turns = np.interp(np.arange(count), knots, headings)
            points = points * np.exp(1j * turns[hits]) + np.interp(hits, knots, positions)
            bearings = bearings + turns
            travel = poses[-1].place(fan.origin) - poses[0].place(fan.origin)
        if bearings[-1] < bearings[0]:
            bearings, reaches, travel = bearings[::-1], reaches[::-1], -travel
            slopes = None if slopes is None else slopes[::-1]
        origin, limits = middle.place(fan.origin), (fan.range_min, fan.range_max)
        return View(
            origin, bearings, reaches, *limits, points, heights,
            travel=travel, level=fan.level, slopes=slopes,
        )  # fmt: skip

    def _knots(self, later: float, middle: Pose, direction: int) -> list[Pose]:
        """Return the body's poses from the first beam to the last."""
        times = (later + direction * self.duration * (_SHARES - 0.5)).tolist()
        return [
            Pose(place, middle.heading + self.turn_scale * wrap(heading - middle.heading))
            for place, heading in map(self._pose, times)
        ]


def _rolled(values: np.ndarray, first: int) -> np.ndarray:
    """Return an array that begins at one of its entries, and wraps round."""
    return np.concatenate([values[first:], values[:first]])


class _Trials(NamedTuple):
    misfits: np.ndarray
    """The fading sum, for each timing."""
    number: int = 0


class Deskewer:
    """Of one lidar. `sweep` and `stamp` are the scan's keys, where they are given."""

    def __init__(self, sweep: str | None, stamp: str | None) -> None:
        orders = [sweep] if sweep else ["forward", "reverse"]
        stamps, seams = [stamp] if stamp else ["start", "end"], [False] if sweep else [False, True]
        self._timings = [SweepTiming(a, b, c) for c in seams for a in orders for b in stamps]
        self._timings += [] if sweep or stamp else [SweepTiming("instant")]
        self._trials = Estimate(_Trials(np.zeros(len(self._timings))))
        self._last: Sweep | None = None
        self._given = sweep, stamp
        self._skips = 0  # pairs to pass over before the next comparison
        self._is_settled = False
        self.timing = self._timings[0]
        self.rivals = self._timings[1:]
        """The other timings that the data have not ruled out."""

    @property
    def trials(self) -> int:
        """How many pairs of sweeps have been compared."""
        return self._trials.value.number

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._last = None

    def suspend(self, t: float) -> None:
        """Take back what was just learnt, as the odometry may not have told the truth."""
        self._trials.suspend(t)
        self._is_settled = False

    def view(self, t: float, sweep: Sweep, stated: SweepTiming) -> View:
        """Return a sweep as placed by the best timing. Until the data speak, that is the `stated`.

        Each point's error is how far off it is under any timing that has not been ruled out.
        """
        last = self._last
        self._last = sweep
        self._skips -= 1
        is_skipped = self._is_settled and self._skips > 0
        if not sweep.duration or len(self._timings) == 1 or is_skipped:
            return sweep.view(self.timing)
        is_skewed = sweep.is_skewed
        if last and (is_skewed or last.is_skewed):
            self._compare(t, last, sweep)
        self._choose(
            SweepTiming(self._given[0] or stated.sweep, self._given[1] or stated.stamp), sweep
        )
        view, errors = sweep.view(self.timing), np.zeros(len(sweep.hits))
        for rival in self.rivals if is_skewed else ():
            with suppress(ValueError):
                errors = np.maximum(errors, np.abs(sweep.ends(rival) - sweep.ends(self.timing)))
        return view.changed(errors=_rolled(errors, sweep.first_hit(self.timing)))

    def _compare(self, t: float, old: Sweep, new: Sweep) -> None:
        """A timing that needs poses which are not known counts as the worst of the others."""
        if not (len(new.hits) and len(old.hits)):
            return
        misfits = np.array([_misfit(old, new, timing) for timing in self._timings])
        if not (is_unknown := np.isnan(misfits)).all():
            misfits[is_unknown] = np.nanmax(misfits)
            sums, number = self._trials.value
            self._trials.update(t, _Trials(sums * (1.0 - 1.0 / _TRIALS) + misfits, number + 1))

    def _choose(self, stated: SweepTiming, sweep: Sweep) -> None:
        sums, trials = self._trials.value.misfits.copy(), min(self.trials, _TRIALS)
        sums[[each.starts_midway and not sweep.fan.is_round for each in self._timings]] = math.inf
        is_possible = sums <= sums.min() + _NOISE * math.sqrt(trials + 1)
        possible = [self._timings[i] for i in np.argsort(sums, kind="stable") if is_possible[i]]
        preferred = [self.timing, stated] if trials else [stated]
        self.timing = next(each for each in [*preferred, *possible] if each in possible)
        self._is_settled = trials == _TRIALS or bool(np.diff(np.sort(sums)[:2]) > _CLEAR)
        self._skips = _SETTLED_EVERY
        self.rivals = [] if self._is_settled else [each for each in possible if each != self.timing]


def _misfit(old: Sweep, new: Sweep, timing: SweepTiming) -> float:
    """Return how far the new returns lie from the old surfaces; NaN if a pose is unknown."""
    try:
        before, after = old.middle(timing)[1], new.middle(timing)[1]
        surfaces, points = old.view(timing), new.view(timing).points
    except ValueError:
        return math.nan
    points = points[:: len(new.hits) // _SAMPLES + 1] - after.position
    turn = rect(1.0, (new.turn_scale - 1.0) * wrap(after.heading - before.heading))
    distances, reaches = surfaces.bridged().look(points * turn + after.position)
    return float(np.fmin(np.abs(reaches - distances), _MISFIT).sum()) / len(points)
