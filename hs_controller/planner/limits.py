"""A base's size and limits, as the planner uses them."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from hs_controller.planner.constants import RESERVE, SETTLING, STEERING_ERROR
from hs_controller.robots.planar import PlanarModel
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.settings import body_margin

Size = TypeVar("Size", float, np.ndarray)

_UNLIMITED_TURN_RATE = 3.0
_SMALLEST = 0.05  # metres of half-width that stand for a robot with no size


class Inflation(NamedTuple):
    """The body as a disc."""

    radius: float
    """Half its width, and the clearance."""
    falloff: float
    """The clearance beyond that from which it can turn on the spot, and a wall costs nothing."""

    @property
    def open_space(self) -> float:
        """The clearance up to which a path's is measured. Beyond it, nothing limits the speed."""
        return 4.0 * self.falloff


class MotionLimits(NamedTuple):
    """All are finite, but for the accelerations, the curvatures and the side speed."""

    speed: float
    reverse_speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    braking: float
    turn_braking: float
    lateral_acceleration: float
    curvature: float
    curvature_rate: float
    can_strafe: bool
    radius: float
    """Of the circle about the body."""
    nose: float
    """Metres ahead of the axle of the point that keeps to the path."""
    front: float
    """The same, of the body's front."""
    look: float
    """The least distance ahead of that, of the point that it steers for."""
    clearance: float
    """The gap that the guard keeps."""
    inflation: Inflation
    half_track: float = 0.0
    """Metres from the axle's middle to a wheel. Driving and turning share each wheel's limits."""
    side_speed: float = math.inf
    error_share: float = 0.0
    """The measured tracking error, as a share of the distance that it takes to stop."""

    @staticmethod
    def of(scenario: Scenario, model: PlanarModel, speed: float) -> MotionLimits:
        """Return the limits of a scenario's robot, which is also to keep below a speed."""
        limits, body, keys = model.limits, model.body, scenario["controller"]
        speed, clearance = min(limits.speed, speed), scenario["robot"]["clearance"]
        speed = keys["escape_speed"] if speed == math.inf else speed
        turn_rate = min(limits.turn_rate, speed * model.max_curvature)
        turn_rate = _UNLIMITED_TURN_RATE if turn_rate == math.inf else turn_rate
        cornering = limits.lateral_acceleration
        if scenario.bounds is not Bounds.FOOTPRINT and model.offset:
            # The hard term cannot brake a control point that a bend accelerates by more than this.
            cornering = min(cornering, model.agility.braking)
            turn_rate = min(turn_rate, math.sqrt(model.agility.braking / model.offset))
        half_width = max(body.half_width, body_margin(scenario), _SMALLEST)
        turning = body.circumscribed_radius - body.half_width
        falloff = turning + max(2.0 * clearance, half_width / 3)
        return MotionLimits(
            speed=speed,
            reverse_speed=min(limits.reverse_speed, speed),
            turn_rate=turn_rate,
            acceleration=min(model.acceleration.forward, model.agility.acceleration),
            turn_acceleration=model.acceleration.angular,
            braking=model.braking.braking,
            turn_braking=model.braking.angular,
            lateral_acceleration=cornering,
            curvature=model.max_curvature,
            curvature_rate=model.curvature_rate,
            can_strafe=any(motion.side_speed for motion in model.primitives()),
            radius=max(body.circumscribed_radius, 2.0 * _SMALLEST),
            nose=max(
                (body.probes[-1].center if model.max_curvature == math.inf else body.box[0]).real,
                0.0,
            ),
            front=float(body.corners.real.max()) + body.radius,
            look=max(body.half_width, 2.0 * _SMALLEST),
            clearance=clearance,
            inflation=Inflation(
                half_width + clearance, max(falloff, keys["hard_band"] - clearance)
            ),
            half_track=model.acceleration.half_track,
            side_speed=limits.side_speed,
        )

    def slowed(self, speed: float) -> MotionLimits:
        """Return them with a lower top speed."""
        return self._replace(speed=speed, reverse_speed=min(self.reverse_speed, speed))

    @property
    def can_spin(self) -> bool:
        """Whether it can turn on the spot."""
        return self.curvature == math.inf

    @property
    def turning_room(self) -> float:
        """The radius of the circle that the body needs to turn round in."""
        return self.radius + 1.0 / self.curvature

    @property
    def cornering(self) -> float:
        """About the metres that a right angle takes, at full speed."""
        by_steering = (math.pi * self.speed / self.curvature_rate) ** 0.5
        seconds = max(math.sqrt(math.pi / self.turn_braking), math.pi / 2 / self.turn_rate)
        return max(self.speed * seconds, by_steering)

    @property
    def stray(self) -> float:
        """The metres off its trajectory from which the robot needs a new one."""
        return max(self.look / 2, 0.2 / self.curvature)

    @property
    def horizon(self) -> float:
        """How many metres of a route are planned and watched at a time."""
        return max(4.0 * self.speed, 12.0 * self.radius, 3.0)

    def stopping_distance(self, speed: float) -> float:
        """Return the metres in which it comes to rest at ease."""
        return speed * speed / (2.0 * RESERVE * self.braking)

    def turn(self, angle: float, delay: float) -> float:
        """Return the turn rate at which to close an angle, and come to rest."""
        size = abs(angle)
        stoppable = math.sqrt(2.0 * RESERVE * self.turn_braking * size) if size else 0.0
        return math.copysign(min(self.turn_rate, stoppable, size / (SETTLING * delay)), angle)

    def steering(self, speed: float) -> float:
        """Return about the metres in which its steering can respond."""
        return math.sqrt(speed / self.curvature_rate) / 2

    def while_steering(self, change: Size, clearance: Size) -> Size:
        """Return the speed at which its curvature may change so much, within a clearance."""
        error = STEERING_ERROR + clearance / self.turning_room
        return 2.0 * error * self.curvature_rate / (change * change + 1e-9)
