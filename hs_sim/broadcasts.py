"""What the world tells the controller besides odometry, as plain values."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from hs_controller.constraints.base import UNDEFINED
from hs_controller.constraints.formula import Signal
from hs_controller.geometry.poses import Pose
from hs_controller.scenario.loading import Scenario
from hs_controller.world.frames import Mount, Transform
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.route import Course, Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings, Tracks
from hs_controller.world.values import Observation
from hs_controller.world.world import World
from hs_sim.plants.obstacles import Scenery, Walls, parts_of
from hs_sim.plants.sensors import Sensors

SIGNAL_RATE = 50.0
TRACKER_RATE = 20.0
GOAL_RATE = 2.0


@dataclass(eq=False)
class Broadcast:
    """One topic that the simulator publishes. With an infinite period it is latched."""

    topic: str
    type: str
    period: float
    value: Callable[[float, Pose], Observation]
    """Of the time and the robot's true pose."""
    frame: str = ""
    """A sensor's; all else is in the odometry's."""
    mount: Mount | None = None
    age: float = 0.0
    """Seconds by which its stamp is older than its sending."""
    due: float = 0.0

    def transform(self, body: str = "base_link", prefix: str = "") -> Transform:
        """Return where its sensor sits."""
        assert self.mount
        place = self.mount.x, self.mount.y, self.mount.z
        return Transform(body, prefix + self.frame, place, self.mount.quaternion(), True)


def plan_broadcasts(scenario: Scenario, truth: World, obstacles: Scenery | None) -> list[Broadcast]:
    """Return a broadcast for each topic whose content the scenario knows."""
    plan = {}
    for key, topic, kind in truth.offers:
        source = truth.sources[key]
        if isinstance(source, Map) and source.field:
            plan[topic] = Broadcast(topic, kind, math.inf, partial(_same, source.field.grid))
        elif isinstance(source, Route) and source.path:
            plan[topic] = Broadcast(
                topic, kind, math.inf, partial(_same, Course(source.path.points))
            )
        elif isinstance(source, Tracks):
            plan[topic] = Broadcast(topic, kind, 1 / TRACKER_RATE, partial(_sightings, source))
        elif isinstance(source, Goal):
            plan[topic] = Broadcast(topic, kind, 1 / GOAL_RATE, partial(_goal, source))
        else:
            value = partial(_sample, truth.signals[str(key[1])], kind)
            plan[topic] = Broadcast(topic, kind, 1 / SIGNAL_RATE, value)
    keys = scenario["plant"]["lidar"]
    grids = [part.grid for part in parts_of(obstacles) if isinstance(part, Walls)]
    for feed in truth.feeds:
        topic, kind = feed.topic, feed.type
        if isinstance(feed.receiver, Sensor):
            is_first_lidar = kind == "LaserScan" and all(b.type != kind for b in plan.values())
            mount = feed.receiver.setting.mount or Mount()
            mount = Mount(**keys["mount"]) if keys["mount"] and is_first_lidar else mount
            sensors = Sensors(scenario["plant"], mount, obstacles)
            sense: dict[str, Callable[[float, Pose], Observation]] = {
                "LaserScan": sensors.scan,
                "PointCloud2": sensors.cloud,
                "Range": sensors.range,
            }
            age = sensors.duration * (kind == "LaserScan" and keys["stamp"] == "start")
            frame = "laser" if is_first_lidar else f"{topic.strip('~/')}_link"
            plan[topic] = Broadcast(topic, kind, 1 / keys["rate"], sense[kind], frame, mount, age)
        elif kind == "OccupancyGrid" and grids:
            plan[topic] = Broadcast(topic, kind, math.inf, partial(_same, grids[0]))
    return list(plan.values())


def _same(value: Observation, t: float, body: Pose) -> Observation:
    return value


def _sample(signal: Signal, kind: str, t: float, body: Pose) -> Sample:
    try:
        values, rates = signal.at(t)
    except UNDEFINED:
        values = rates = [math.nan] * len(signal.fields)
    return Sample(values, rates if kind == "Odometry" else None)


def _goal(goal: Goal, t: float, body: Pose) -> Sample:
    place, heading = goal.at(t)
    return Sample([place.real, place.imag] + ([] if heading is None else [heading]))


def _sightings(tracks: Tracks, t: float, body: Pose) -> Sightings:
    discs = tracks.discs(t)
    radii = discs.radii.tolist()
    rows = zip(discs.names, discs.centers_at(t).tolist(), radii, strict=True)
    return Sightings([Sighting(*row) for row in rows], complete=True)
