"""The robots of the benchmarks, and the flaws that real ones have."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import shapely


class Driver(NamedTuple):
    """How a lidar's driver writes a sweep."""

    is_reversed: bool = False
    """Whether ``ranges[0]`` is measured last."""
    stamps_end: bool = False
    starts_midway: bool = False
    no_return: float = math.inf
    failure: float = 0.0
    range_max: float = 10.0


DRIVERS = {
    "ideal": Driver(),
    "robotis_lds01": Driver(True, True, no_return=0.0, range_max=3.5),
    "rplidar": Driver(True, failure=math.inf),
    "ydlidar": Driver(True, starts_midway=True, no_return=0.0),
    "ldrobot": Driver(True, True, no_return=math.nan, failure=math.nan),
    "sick": Driver(no_return=0.0),
    "hokuyo": Driver(no_return=math.nan, failure=math.nan),
}


class Flaws(NamedTuple):
    """How a base, its odometry and its lidar fall short. The controller is told none of it."""

    lag: float = 0.0
    """The motors' time constant, in seconds."""
    shares_speed: bool = False
    """Whether each wheel saturates."""
    shares_acceleration: bool = False
    jerk_time: float = 0.0
    """Seconds to full acceleration."""
    wheel_deadband: float = 0.0
    min_speed: float = 0.0
    min_turn_rate: float = 0.0
    turn_gain: float = 1.0
    has_gyro: bool = True
    """Without one, the odometry believes the wheels' turn."""
    side_slip: float = 0.0
    """Radians for each m/s² of cornering. The odometry does not see it."""
    odometry_scale: float = 1.0
    twist_filter: float = 0.0
    """Seconds over which the reported twist is averaged."""
    jitter: float = 0.0
    """The most seconds by which a command is later than usual."""
    scan_delay: float = 0.0
    """Seconds from a sweep's end to its arrival. With any, a sweep also takes a whole period."""
    range_noise: float = 0.005
    lost_beams: float = 0.0
    veiling: float = 0.0
    """The share of edges at which a return lies between the two surfaces."""
    driver: Driver = DRIVERS["ideal"]
    """With any other, a sweep takes a whole period."""
    masked: tuple[float, float, float] = (0.0, 0.0, math.nan)
    """The middle and the width of a masked sector, in radians, and what is written there."""
    braking: float = 1.0
    """Its deceleration, over its acceleration."""
    traction: float = math.inf
    """m/s² beyond which the wheels spin, which the odometry does not see."""


class Steering(NamedTuple):
    """Of a car."""

    wheelbase: float
    angle: float
    rate: float
    centres: bool = False
    """Whether a zero twist centres the wheels. Otherwise they stay."""


class Machine(NamedTuple):
    """A robot: its body, its limits, its lidar and its loop."""

    footprint: list[list[float]] | float
    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    view: float = 360.0
    """Degrees, with a beam each half degree."""
    rate: float = 20.0
    late: int = 1
    """Periods."""
    scan_rate: float = 10.0
    mount: float = 0.0
    """Metres ahead of the axle."""
    range_min: float = 0.02
    """Below it, the lidar says zero."""
    brisk: tuple[float, float] = (1.0, 1.0)
    """How many times its declared accelerations the base really has."""
    flaws: Flaws = Flaws()
    latency: float | None = None
    """As declared. Default: the true one."""
    steering: Steering | None = None
    is_holonomic: bool = False

    def scenario(self, **sections: Any) -> dict[str, Any]:
        """Return all that its owner would write."""
        limits = dict(zip(self._fields[1:5], self[1:5], strict=True))
        latency = self.late / self.rate if self.latency is None else self.latency
        robot: dict[str, Any] = {"command": "twist", "footprint": self.footprint, "limits": limits}
        if self.is_holonomic:
            robot["model"] = "holonomic"
        if self.steering:
            robot |= {"model": "ackermann", "wheelbase": self.steering.wheelbase}
            limits |= {"steering_angle": self.steering.angle, "steering_rate": self.steering.rate}
            del limits["turn_rate"], limits["turn_acceleration"]
        return {
            "hard": {"seen": {"outside": "scan", "mount": {"x": self.mount}}},
            "soft": {},
            "robot": robot,
            "controller": {"rate": self.rate, "latency": latency},
        } | sections

    def outline(self) -> Any:
        """Return the body, at the origin."""
        if isinstance(self.footprint, list):
            return shapely.Polygon(self.footprint)
        return shapely.Point(0, 0).buffer(self.footprint, 32)

    @property
    def circumscribed_radius(self) -> float:
        """The radius of the circle that it turns in."""
        return float(np.hypot(*shapely.get_coordinates(self.outline()).T).max())

    @property
    def width(self) -> float:
        """From side to side."""
        return self.outline().bounds[3] - self.outline().bounds[1]


def rectangle(behind: float, ahead: float, width: float) -> list[list[float]]:
    """Return a footprint."""
    return [[-behind, -width / 2], [ahead, -width / 2], [ahead, width / 2], [-behind, width / 2]]


BODIES = {
    "small": Machine(rectangle(0.11, 0.05, 0.18), 0.22, 2.84, 1, 10),
    "rover": Machine(rectangle(0.25, 0.25, 0.43), 1, 2, 2, 6, 270),
    "cart": Machine(rectangle(0.25, 0.75, 0.6), 0.8, 1.2, 1, 3),
}

HOLONOMIC = Machine(rectangle(0.3, 0.3, 0.4), 0.8, 1.5, 1.5, 4, is_holonomic=True)
CAR = Machine(rectangle(0.12, 0.48, 0.3), 1, 1.35, 2, 6, steering=Steering(0.33, 0.42, 2))
