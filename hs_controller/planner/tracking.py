"""Keeping to a path: how fast each part of it may be driven, and which arc leads onto it."""

from __future__ import annotations

import math
from cmath import phase
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.polygons import Polyline
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.global_planner import Plan
from hs_controller.planner.search import Inflation
from hs_controller.robots.planar import PlanarModel

_FACING, _ABEAM = (
    0.35,
    1.1,
)  # radians off the heading: full speed up to one, and none from the other
_UNLIMITED_SPEED, _UNLIMITED_TURN_RATE, _LEAST_LOOK = 1.0, 3.0, 0.1
_RESERVE = 0.8  # of a limit, that a path is timed for
_PURSUIT_ERROR = 0.2  # of the distance that it takes to stop, by which pure pursuit may be off
_SETTLING = 2.5  # times h, in which the last of a distance or a turn is closed


class MotionLimits(NamedTuple):
    """How the robot drives."""

    speed: float
    turn_rate: float
    braking: float
    turn_braking: float
    nose: float
    """Metres ahead of the axle of the point that keeps to the path."""
    look: float
    """The least distance ahead of that, of the point that it steers for."""
    lateral_acceleration: float
    clearance: float
    """The gap that the guard keeps."""
    inflation: Inflation
    error_share: float = 0.0
    """The measured tracking error, as a share of the distance that it takes to stop."""

    @staticmethod
    def of(model: PlanarModel, speed: float, clearance: float) -> MotionLimits:
        """Return the limits of a robot that keeps below a speed. If it has no limit, one is set."""
        speed, body = min(model.limits.speed, speed), model.body
        speed = _UNLIMITED_SPEED if speed == math.inf else speed
        turn_rate = model.limits.turn_rate
        turn_rate = _UNLIMITED_TURN_RATE if turn_rate == math.inf else turn_rate
        nose, look = max(body.probes[-1].center.real, 0.0), max(body.half_width, _LEAST_LOOK)
        return MotionLimits(
            speed,
            turn_rate,
            model.braking.braking,
            model.braking.angular,
            nose,
            look,
            model.limits.lateral_acceleration,
            clearance,
            Inflation.of(body, clearance),
        )

    @property
    def cornering(self) -> float:
        """About the metres that a right angle takes, at full speed."""
        return self.speed * max(
            math.sqrt(math.pi / self.turn_braking), math.pi / 2 / self.turn_rate
        )

    def approach(self, distance: float, delay: float) -> float:
        """Return the speed at which to close a distance, and come to rest."""
        return _closing(distance, self.speed, self.braking, delay)

    def turn(self, angle: float, delay: float) -> float:
        """Return the turn rate at which to close an angle, and come to rest."""
        return _closing(angle, self.turn_rate, self.turn_braking, delay)


def _closing(error: float, top: float, braking: float, delay: float) -> float:
    size = abs(error)
    stoppable = math.sqrt(2.0 * _RESERVE * braking * size) if size else 0.0
    return math.copysign(min(top, stoppable, size / (_SETTLING * delay)), error)


class PathTracker:
    """A plan, and how far along it, and off it, the robot is."""

    def __init__(self, plan: Plan, limits: MotionLimits) -> None:
        self.plan, self.line = plan, Polyline(plan.points)
        self.arc = self.deviation = 0.0
        self.arcs = np.append(0.0, np.cumsum(np.abs(np.diff(plan.points))))
        self.retime(limits)

    def retime(self, limits: MotionLimits) -> None:
        """Work out the speed along it, for some limits."""
        self._limits = limits
        self._clearances = self.plan.clearances.clip(max=limits.inflation.falloff)
        self._speeds = self._timed(limits.error_share)

    @property
    def remaining(self) -> float:
        """Metres to its end."""
        return self.line.length - self.arc

    def advance(self, position: complex, travel: float) -> None:
        """Move on to where the robot is, at most `travel` farther."""
        self.arc = self.line.nearest(position, 0.0, self.arc, self.arc + travel)
        self.deviation = abs(self.line.at(self.arc)[0] - position)

    def ahead(self, length: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the points of the next stretch, and the clearance that each was planned with."""
        first, last = self.arcs.searchsorted([self.arc, self.arc + length])
        part = slice(min(first, len(self.arcs) - 1), last + 1)
        return self.plan.points[part], self._clearances[part]

    def forecast(
        self, heading: float, speed: float, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the places and the headings along it at evenly spaced times, from those now."""
        step, pace, arcs = float(times[0]), max(speed, 0.0), [self.arc]
        change = self._limits.braking * step
        for _ in times:
            allowed = np.interp(arcs[-1], self.arcs, self._speeds)
            before, pace = pace, min(max(allowed, pace - change), pace + change)
            arcs.append(arcs[-1] + step * (before + pace) / 2)
        places = np.interp(arcs, self.arcs, self.plan.points)
        moves = np.diff(places)
        return places[1:], np.where(moves == 0.0, heading, np.angle(moves))

    def pursue(self, pose: Pose, speed: float, delay: float, end: complex) -> Twist:
        """Return the twist whose arc takes the nose to a point farther on, by pure pursuit.

        The lookahead grows with the clearance and the speed. With that point far off the heading,
        it turns on the spot. `end` is where the path's end now truly is.
        """
        limits, arc = self._limits, self.arc
        first, last = self.arcs.searchsorted([arc, arc + limits.nose + 3.0 * limits.look])
        clearance = float(self._clearances[max(first - 1, 0) : last + 1].min())
        speed = max(speed, float(np.interp(arc, self.arcs, self._speeds)))  # or it would weave
        look = limits.look + min(3.0 * delay * speed, 4.0 * max(clearance, 0.0))
        nose = min(limits.nose, max(self.remaining - look, 0.0))
        is_near = self.remaining <= nose + look
        target = pose.local(end if is_near else self.line.at(arc + nose + look)[0])
        bearing = phase(target)
        share = min(max((_ABEAM - abs(bearing)) / (_ABEAM - _FACING), 0.0), 1.0)
        curvature = (
            2.0 * target.imag / max(abs(target) ** 2 - nose * nose, abs(target) ** 2 / 4, 1e-9)
        )
        pace = float(np.interp(arc + nose, self.arcs, self._speeds))
        if self.plan.is_last:
            pace = min(pace, limits.approach(abs(target) if is_near else self.remaining, delay))
        pace = min(pace, limits.turn_rate / (abs(curvature) + 1e-9))
        spin = limits.turn(bearing, delay)
        turn_rate = share * pace * curvature + (1.0 - share) * spin
        most = math.sqrt(2.0 * limits.turn_braking * 2.0 * abs(bearing)) if bearing else 0.0
        return Twist(share * pace, max(-most, min(turn_rate, most)))

    @property
    def is_slowed_by_error(self) -> bool:
        """Whether a perfect base would be allowed clearly more speed here."""
        own, perfect = (np.interp(self.arc, self.arcs, s) for s in (self._speeds, self._timed(0.0)))
        return bool(own < 0.9 * perfect)

    def _timed(self, error_share: float) -> np.ndarray:
        """Return the speed at each point that its bends allow, with time to brake for them.

        The error of a stop from that speed must also fit within the clearance there.
        """
        limits, arcs, points = self._limits, self.arcs, self.plan.points
        span = limits.nose + limits.look + 2.0 * self._clearances.clip(0.0)
        behind, ahead = (np.interp(arcs + side * span, arcs, points) for side in (-1.0, 1.0))
        bends = np.abs(np.angle((ahead - points) * (points - behind).conj() + 1e-12)) + 1e-9
        by_rate = _RESERVE * limits.turn_rate * span / bends
        by_acceleration = span * np.sqrt(limits.turn_braking / bends)
        by_cornering = np.sqrt(_RESERVE * limits.lateral_acceleration * span / bends)
        speeds = np.minimum.reduce([by_rate, by_acceleration, by_cornering]).clip(max=limits.speed)
        if limits.braking == math.inf:
            return speeds
        clearances = self.plan.clearances.clip(0.0)
        tightness = (1.0 - (clearances / limits.inflation.open_space) ** 4).clip(1e-6)
        lengths = (clearances + limits.clearance) / (tightness * (_PURSUIT_ERROR + error_share))
        speeds = np.minimum(speeds, np.sqrt(2.0 * limits.braking * lengths))
        gains = 2.0 * _RESERVE * limits.braking * arcs
        return np.sqrt(np.minimum.accumulate((speeds * speeds + gains)[::-1])[::-1] - gains + 1e-9)
