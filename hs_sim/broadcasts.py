"""What the world tells the controller besides odometry, as plain values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hs_controller.constraints.base import UNDEFINED
from hs_controller.constraints.formula import Signal
from hs_controller.constraints.spelling import suggest
from hs_controller.geometry.poses import Pose
from hs_controller.scenario.loading import Scenario
from hs_controller.world.frames import Mount, Transform
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.route import Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings, Tracks
from hs_controller.world.values import Observation
from hs_controller.world.world import World
from hs_sim.events import INSTANT, OF_SENSORS, Event
from hs_sim.keepouts import Keepouts
from hs_sim.scenery.obstacles import Walls
from hs_sim.scenery.scenery import Scenery
from hs_sim.sensors.base import Poses
from hs_sim.sensors.camera import Camera
from hs_sim.sensors.faults import FaultySensor
from hs_sim.sensors.lidar import Lidar
from hs_sim.sensors.sonar import Sonar

MAP_FRAME = "map"
"""The true world's, under ``plant.localiser``."""

SIGNAL_RATE = 50.0
TRACKER_RATE = 20.0
GOAL_RATE = 2.0

_SENSORS: dict[str, Any] = {"LaserScan": Lidar, "PointCloud2": Camera, "Range": Sonar}


@dataclass(eq=False)
class Broadcast:
    """One topic that the simulator publishes. With an infinite period it is latched."""

    topic: str
    type: str
    period: float
    value: Callable[[float], Observation]
    """Of the time."""
    frame: str = ""
    """Empty for the odometry's."""
    mount: Mount | None = None
    sensor: FaultySensor[Any] | None = None
    changes: Sequence[float] = ()
    """The times at which a latched one is sent again."""
    due: float = 0.0

    @property
    def age(self) -> float:
        """Seconds by which its stamp is older than its sending."""
        return self.sensor.sensor.age if self.sensor else 0.0

    def take(self, t: float) -> Observation:
        """Return its value, and note when it is next due."""
        change = next((each for each in self.changes if each > t + INSTANT), math.inf)
        self.due = min(max(self.due + self.period, t), change)
        return self.value(t)

    def transform(self, body: str = "base_link", prefix: str = "") -> Transform:
        """Return where its sensor sits."""
        assert self.mount
        place = self.mount.x, self.mount.y, self.mount.z
        return Transform(body, prefix + self.frame, place, self.mount.quaternion(), True)


def known_broadcasts(scenario: Scenario, truth: World, scenery: Scenery) -> Iterator[Broadcast]:
    """Yield a broadcast for each topic whose content the scenario gives."""
    frame = MAP_FRAME if scenario["plant"]["localiser"] else ""
    for key, topic, kind in truth.offers:
        source, period = truth.sources[key], math.inf
        value: Callable[[float], Observation]
        if isinstance(source, Map) and source.field:
            value = partial(_same, source.field.grid)
        elif isinstance(source, Route) and source.path:
            value = partial(_same, source.course)
        elif isinstance(source, Tracks):
            period, value = 1 / TRACKER_RATE, partial(_sightings, source)
        elif isinstance(source, Goal):
            noise = scenario["plant"]["noise"]
            chance = np.random.default_rng(noise["seed"])
            period, value = 1 / GOAL_RATE, partial(_goal, source, noise["goal"], chance)
        else:
            period, value = 1 / SIGNAL_RATE, partial(_sample, truth.signals[str(key[1])], kind)
        yield Broadcast(topic, kind, period, value, frame)
    grids = [each.solid.grid for each in scenery.obstacles if isinstance(each.solid, Walls)]
    for feed in truth.feeds:
        if feed.type == "OccupancyGrid" and grids:
            yield Broadcast(feed.topic, feed.type, math.inf, partial(_same, grids[0]), frame)


def sensor_broadcasts(
    scenario: Scenario, truth: World, scenery: Scenery, events: Sequence[Event], poses: Poses
) -> Iterator[Broadcast]:
    """Yield a broadcast for each of the controller's sensors."""
    plant, has_lidar = scenario["plant"], False
    feeds = {feed.topic: feed for feed in truth.feeds if isinstance(feed.receiver, Sensor)}
    failures = _aimed(scenario, events, OF_SENSORS, [None, *feeds], "a sensor")
    for index, (topic, feed) in enumerate(feeds.items()):
        assert isinstance(feed.receiver, Sensor)
        mount, frame = feed.receiver.setting.mount or Mount(), f"{topic.strip('~/')}_link"
        if feed.type == "LaserScan" and not has_lidar:
            has_lidar, frame = True, "laser"
            mount = Mount(**plant["lidar"]["mount"]) if plant["lidar"]["mount"] else mount
        chance = np.random.default_rng([plant["noise"]["seed"], index])
        device = _SENSORS[feed.type](plant, mount._asdict(), scenery, chance)
        sensor = FaultySensor(device, [e for e in failures if e.keys["topic"] in (None, topic)])
        value = partial(_reading, sensor, poses)
        yield Broadcast(topic, feed.type, 1 / device.keys["rate"], value, frame, mount, sensor)


def keepout_broadcasts(
    scenario: Scenario, truth: World, events: Sequence[Event], pose: Callable[[], Pose]
) -> Iterator[Broadcast]:
    """Yield a broadcast for each map that zones appear on. `pose` is the body's, in its frame."""
    topics = [feed.topic for feed in truth.feeds if feed.type == "OccupancyGrid"]
    zones = _aimed(scenario, events, ["keepout"], topics, "a map with no file")
    frame = MAP_FRAME if scenario["plant"]["localiser"] else ""
    for topic in dict.fromkeys(each.keys["topic"] for each in zones):
        own = Keepouts([each for each in zones if each.keys["topic"] == topic], pose)
        yield Broadcast(topic, "OccupancyGrid", math.inf, own.grid, frame, changes=own.changes)


def _aimed(
    scenario: Scenario, events: Sequence[Event], kinds: Sequence[str], topics: list[Any], noun: str
) -> list[Event]:
    """Return the events of some kinds. Raises `ScenarioError` if one names another topic."""
    for i, event in enumerate(events):
        if event.kind in kinds and event.keys["topic"] not in topics:
            named = [topic for topic in topics if topic]
            hint = suggest(event.keys["topic"] or "", named) if named else "the scenario has none"
            raise scenario.error(("plant", "events", i, "topic"), f"must be that of {noun}; {hint}")
    return [event for event in events if event.kind in kinds]


def _same(value: Observation, t: float) -> Observation:
    return value


def _reading(sensor: FaultySensor[Any], poses: Poses, t: float) -> Observation:
    reading = sensor.measure(t, poses)
    return Cloud(reading) if isinstance(reading, np.ndarray) else reading


def _sample(signal: Signal, kind: str, t: float) -> Sample:
    try:
        values, rates = signal.at(t)
    except UNDEFINED:
        values = rates = [math.nan] * len(signal.fields)
    return Sample(values, rates if kind == "Odometry" else None)


def _goal(goal: Goal, noise: float, chance: np.random.Generator, t: float) -> Sample:
    place, heading = goal.at(t)
    place += complex(*chance.normal(0.0, noise, 2))
    return Sample([place.real, place.imag] + ([] if heading is None else [heading]))


def _sightings(tracks: Tracks, t: float) -> Sightings:
    discs = tracks.discs(t)
    radii = discs.radii.tolist()
    rows = zip(discs.names, discs.centers_at(t).tolist(), radii, strict=True)
    return Sightings([Sighting(*row) for row in rows], complete=True)
