"""What the world tells the controller besides odometry, as plain values."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import Pose
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import body_margin
from hs_controller.world.building import Sets
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings
from hs_sim.plants.lidar import Lidar
from hs_sim.plants.obstacles import Pillars, Walls

SIGNAL_RATE = 50.0
TRACKER_RATE = 20.0


@dataclass(eq=False)
class Broadcast:
    """One topic that the simulator publishes. With an infinite period it is latched."""

    topic: str
    type: str
    period: float
    value: Callable[[float, Pose], Any]
    """Of the time and the robot's true pose."""
    due: float = 0.0


def plan_broadcasts(
    scenario: Scenario, truth: Sets, obstacles: Pillars | Walls | None
) -> list[Broadcast]:
    """Return a broadcast for each topic whose content the scenario knows."""
    plan = {}
    for key, topic, kind in truth.offers:
        source = truth.sources[key]
        if kind == "OccupancyGrid":
            plan[topic] = Broadcast(topic, kind, math.inf, partial(_same, source.placed.field.grid))
        elif kind == "Path":
            plan[topic] = Broadcast(topic, kind, math.inf, partial(_same, source.path.points))
        elif kind == "MarkerArray":
            value = partial(_sightings, source, body_margin(scenario) * (key[0] == "hard"))
            plan[topic] = Broadcast(topic, kind, 1 / TRACKER_RATE, value)
        else:
            plan[topic] = Broadcast(topic, kind, 1 / SIGNAL_RATE, partial(_sample, source, kind))
    for feed in truth.feeds:
        topic, kind, plant = feed.topic, feed.type, scenario["plant"]
        if kind == "LaserScan":
            lidar = Lidar(plant, feed.receiver.mount, obstacles)
            plan[topic] = Broadcast(topic, kind, 1 / plant["lidar"]["rate"], partial(_sweep, lidar))
        elif kind == "OccupancyGrid" and isinstance(obstacles, Walls):
            plan[topic] = Broadcast(topic, kind, math.inf, partial(_same, obstacles.grid))
    return list(plan.values())


def _same(value: Any, t: float, body: Pose) -> Any:
    return value


def _sweep(lidar: Lidar, t: float, body: Pose) -> Any:
    return lidar.sweep(body)


def _sample(signal: Any, kind: str, t: float, body: Pose) -> Sample:
    try:
        values, rates = signal.at(t)
    except UNDEFINED:
        values = rates = [math.nan] * len(signal.fields)
    return Sample(values, rates if kind == "Odometry" else None)


def _sightings(tracks: Any, margin: float, t: float, body: Pose) -> Sightings:
    discs = tracks.discs(t)
    rows = zip(
        discs.names, discs.centers_at(t).tolist(), (discs.radii - margin).tolist(), strict=True
    )
    return Sightings([Sighting(*row) for row in rows], complete=True)
