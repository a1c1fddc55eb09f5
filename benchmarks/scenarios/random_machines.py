"""Robots drawn at random, with random flaws and sensors."""

from __future__ import annotations

import math
import random
from typing import Any

import numpy as np
import shapely

from benchmarks.scenarios.machines import (
    DRIVERS,
    Camera,
    Flaws,
    Machine,
    Sonar,
    Steering,
    rectangle,
)

SENSOR_SETS = ["lidar", "lidar", "lidar, camera", "lidar, sonars", "lidar, camera, sonars"]
SENSOR_SETS += ["camera", "sonars", "camera, sonars"]


def random_machine(chance: random.Random) -> Machine:
    """A rectangle, a disc or a ragged polygon, on a base that may be brisker than it says."""
    uniform, kind = chance.uniform, chance.random()
    behind, ahead, width = uniform(0.08, 0.4), uniform(0.05, 0.75), uniform(0.16, 0.7)
    footprint: list[list[float]] | float = rectangle(behind, ahead, width)
    if kind < 0.2:
        footprint = width / 2
    elif kind < 0.45:
        angles = (np.arange(7) + [uniform(-0.3, 0.3) for _ in range(7)]) * math.tau / 7
        radii = [uniform(0.4, 1.0) * (width / 2 + 0.1) for _ in angles]
        footprint = [[r * math.cos(a), r * math.sin(a)] for r, a in zip(radii, angles, strict=True)]
    limits = uniform(0.2, 1.5), uniform(0.8, 3), uniform(0.5, 3), uniform(1.5, 10)
    view, rate = chance.choice([180, 240, 270, 360]), chance.choice([10, 15, 20, 30, 50])
    brisk = chance.choice([(1.0, 1.0), (1.0, 1.0), (1.0, 100.0), (100.0, 1.0)])
    return Machine(footprint, *limits, view, rate, chance.randint(0, 2), brisk=brisk)


def random_car(chance: random.Random) -> Machine:
    """A car whose steering and motor may be brisker than it says, and whose motor may lag."""
    machine, uniform = random_machine(chance), chance.uniform
    wheelbase, lock = uniform(0.2, 0.8), uniform(0.3, 0.7)
    return machine._replace(
        footprint=rectangle(uniform(0.05, 0.2), wheelbase + uniform(0.05, 0.2), uniform(0.18, 0.6)),
        turn_rate=machine.speed * math.tan(lock) / wheelbase,
        steering=Steering(wheelbase, lock, uniform(0.4, 4), chance.random() < 0.5),
        flaws=Flaws(lag=chance.choice([0.0, uniform(0.0, 0.1)])),
    )


def with_random_flaws(machine: Machine, chance: random.Random) -> Machine:
    """Return a robot with one flaw, or with each at even odds, at a random size."""
    uniform = chance.uniform
    choices: list[dict[str, Any]] = [
        {"lag": uniform(0, 0.15)},
        {"shares_speed": True},
        {"shares_acceleration": True},
        {"jerk_time": uniform(0.01, 0.2)},
        {"wheel_deadband": uniform(0, 0.02)},
        {"min_speed": uniform(0, 0.1), "min_turn_rate": uniform(0, 0.4)},
        {"turn_gain": uniform(0.6, 1.5)},
        {"turn_gain": uniform(0.7, 1), "has_gyro": False},
        {"side_slip": uniform(0, 0.1)},
        {"odometry_scale": uniform(0.98, 1.02)},
        {"twist_filter": uniform(0, 0.2)},
        {"jitter": uniform(0, 0.08)},
        {"scan_delay": uniform(0.01, 0.1), "scan_rate": 5},
        {
            "range_noise": uniform(0, 0.02),
            "lost_beams": uniform(0, 0.05),
            "veiling": uniform(0, 0.5),
        },
        {"late": machine.late + round(uniform(0, 0.2) * machine.rate)},
        {"latency": uniform(0, 0.33)},
    ]
    chosen = [each for each in choices if chance.random() < 0.5]
    keys = {
        k: v for each in chance.choice([chosen, [chance.choice(choices)]]) for k, v in each.items()
    }
    late, overstated = keys.pop("late", machine.late), keys.pop("latency", 0.0)
    scan_rate, latency = keys.pop("scan_rate", machine.scan_rate), late / machine.rate + overstated
    return machine._replace(late=late, scan_rate=scan_rate, latency=latency, flaws=Flaws(**keys))


def with_random_driver(machine: Machine, chance: random.Random) -> Machine:
    """Return a robot whose lidar has a real driver, and at odds of one in three a masked sector."""
    driver, masked = chance.choice(list(DRIVERS.values())), machine.flaws.masked
    if chance.random() < 1 / 3:
        value = chance.choice([math.nan, driver.range_max + 1.0])
        masked = math.pi + chance.uniform(-1.5, 1.5), chance.uniform(0.2, 1.6), value
    return machine._replace(flaws=machine.flaws._replace(driver=driver, masked=masked))


def with_random_sensors(machine: Machine, kinds: str, chance: random.Random) -> Machine:
    """Return a robot with any of: its lidar, a camera at its nose, and four sonars round it."""
    sensors: dict[str, Camera | Sonar] = {}
    uniform, ring = chance.uniform, machine.outline().exterior
    if "camera" in kinds:
        seat = ring.bounds[2] * uniform(0.3, 0.9), uniform(0.25, 0.7), uniform(0.0, 0.4)
        sensors["points"] = Camera(*seat, uniform(0.0, 0.3), chance.random() < 0.5)
    for i, heading in enumerate((0.0, 0.6, -0.6, math.pi) if "sonars" in kinds else ()):
        ray = shapely.LineString([(0, 0), (math.cos(heading), math.sin(heading))])
        x, y = shapely.get_coordinates(ring.intersection(ray))[0].tolist()
        sensors[f"sonar{i}"] = Sonar(x, y, heading, uniform(0.08, 0.25), uniform(0.0, 0.3))
    return machine._replace(sensors=sensors, scan_rate=machine.scan_rate * ("lidar" in kinds))
