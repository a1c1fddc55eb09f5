"""The robots of the benchmarks: what their owners would write, and their true ``plant``."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.scenarios.worlds import shapes
from hs_controller import Controller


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


class Camera(NamedTuple):
    """A depth camera like a RealSense. A pixel without depth is zero, or is left out."""

    x: float = 0.0
    z: float = 0.6
    pitch: float = 0.0
    lost: float = 0.0
    """The share of its pixels that fail."""
    is_organised: bool = True

    def constraint(self) -> dict[str, Any]:
        """Return its keys under ``hard``."""
        mount = {"x": self.x, "z": self.z, "pitch": self.pitch}
        return {"outside": "cloud", "mount": mount, "heights": [0.05, 1.0]}

    def plant(self) -> dict[str, Any]:
        """Return its keys under ``plant``."""
        image = {"columns": 88, "rows": 34, "rate": 10, "organised": self.is_organised}
        depths = {"range_min": 0.2, "range": 6, "noise": 0.002}
        return {"camera": image | depths | {"lost": self.lost, "failed_as": "zero"}}


class Sonar(NamedTuple):
    """One of a robot's sonars."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    z: float = 0.15
    lost: float = 0.0
    """The share of its echoes that it misses. The last sonar's holds for them all."""

    def constraint(self) -> dict[str, Any]:
        """Return its keys under ``hard``."""
        mount = {"x": self.x, "y": self.y, "z": self.z, "heading": self.heading}
        return {"outside": "range", "mount": mount}

    def plant(self) -> dict[str, Any]:
        """Return its keys under ``plant``."""
        return {"sonar": {"rate": 10, "range_min": 0.02, "lost": self.lost, "failed_as": "inf"}}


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
    sensors: Mapping[str, Camera | Sonar] = {}
    """Besides the lidar, by topic. With a `scan_rate` of zero there is no lidar."""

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
            "hard": self.hard() or {"nothing": 1},
            "soft": {},
            "robot": robot,
            "controller": {"rate": self.rate, "latency": latency},
        } | sections

    def hard(self) -> dict[str, Any]:
        """Return the constraints of its sensors."""
        hard = {name: each.constraint() | {"topic": name} for name, each in self.sensors.items()}
        lidar = {"seen": {"outside": "scan", "mount": {"x": self.mount}}}
        return hard | (lidar if self.scan_rate else {})

    def simulated(
        self,
        obstacles: Any,
        start: Sequence[float] = (0.0, 0.0, 0.0),
        seed: int = 0,
        plant: Mapping[str, Any] | None = None,
        **sections: Any,
    ) -> dict[str, Any]:
        """Return a whole scenario. The obstacles are a file, or anything that `shapes` takes."""
        world = (
            {"obstacles": obstacles}
            if isinstance(obstacles, Path)
            else {"shapes": shapes(obstacles)}
        )
        keys: dict[str, Any] = {
            "start": dict(zip(("x", "y", "heading"), map(float, start), strict=False))
        }
        keys |= self._base(seed) | self._sensing(seed) | world | dict(plant or {})
        return self.scenario(**sections) | {"plant": keys}

    def _base(self, seed: int) -> dict[str, Any]:
        flaws, half, most = self.flaws, self.width / 2, math.inf
        if flaws.shares_acceleration:  # no axis is brisker than the wheels are
            most = max(self.acceleration, half * self.turn_acceleration)
        acceleration = min(self.acceleration * self.brisk[0], most)
        limits = {"acceleration": acceleration, "deceleration": acceleration * flaws.braking}
        limits |= _changed(flaws, "min_speed", "min_turn_rate")
        own = _changed(flaws, "wheel_deadband", "jerk_time", "traction", "turn_gain", "side_slip")
        own |= _changed(flaws, "jitter", "odometry_scale", "twist_filter")
        if flaws.side_slip or "traction" in own or not flaws.has_gyro:
            own["odometry"] = "gyro" if flaws.has_gyro else "wheels"
        shared = ["speed"] * flaws.shares_speed + ["acceleration"] * flaws.shares_acceleration
        if shared or flaws.wheel_deadband:
            own |= {"wheel_track": self.width, "wheels_share": shared}
        if steering := self.steering:
            limits["steering_rate"] = steering.rate * self.brisk[1]
            own["steering_start"] = math.sin(seed) * steering.angle
            own["steering_centres"] = steering.centres
        else:
            limits["turn_acceleration"] = min(self.turn_acceleration * self.brisk[1], most / half)
        return {"delay": self.late / self.rate, "lag": flaws.lag, "limits": limits, "flaws": own}

    def _sensing(self, seed: int) -> dict[str, Any]:
        flaws, driver, (middle, width, mask) = self.flaws, self.flaws.driver, self.flaws.masked
        keys: dict[str, Any] = {"noise": {"range": flaws.range_noise, "seed": seed}}
        for sensor in self.sensors.values():
            keys |= sensor.plant()
        if not self.scan_rate:
            return keys
        lidar = keys["lidar"] = {
            "beams": int(2 * self.view) + (self.view < 360),
            "field_of_view": math.radians(self.view),
            "rate": self.scan_rate,
            "range": driver.range_max,
            "range_min": self.range_min,
            "no_return_as": written_as(driver.no_return),
            "too_near_as": written_as(driver.failure),
            "failed_as": written_as(driver.failure),
            "lost": flaws.lost_beams,
            "veiling": flaws.veiling,
        }
        if flaws.scan_delay or driver != Driver():
            lidar["sweep"] = "reverse" if driver.is_reversed else "forward"
            lidar["stamp"] = "end" if driver.stamps_end else "start"
            lidar["starts_midway"] = driver.starts_midway and self.view == 360
            lidar["delay"] = flaws.scan_delay
        if width:
            keys["sensor_flaws"] = {"masked": [[middle - width / 2, middle + width / 2]]}
            lidar["masked_as"] = written_as(mask)
        return keys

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


def _changed(flaws: Flaws, *names: str) -> dict[str, Any]:
    """Return those of some flaws that are there. The plant's keys have the same names."""
    return {n: getattr(flaws, n) for n in names if getattr(flaws, n) != getattr(Flaws(), n)}


def written_as(number: float) -> str:
    """Return the word by which a scenario names what a driver writes."""
    return "zero" if number == 0.0 else "beyond" if math.isfinite(number) else str(number)


def controller_for(machine: Machine, **sections: Any) -> Controller:
    """Return a controller with nothing tuned."""
    return Controller(machine.scenario(**sections))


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

NOISY_SCANS: dict[str, Any] = {"range_noise": 0.02, "lost_beams": 0.05, "veiling": 0.5}
CHEAP = Flaws(0.05, True, True, 0.1, 0.02, turn_gain=0.8, odometry_scale=1.02, twist_filter=0.1)
CHEAP = CHEAP._replace(jitter=0.03, scan_delay=0.1, **NOISY_SCANS)
"""Most flaws at once."""
