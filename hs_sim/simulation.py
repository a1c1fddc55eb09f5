"""One simulated robot in its world. The offline loop and the node both step this."""

from __future__ import annotations

import math
import random
from cmath import rect
from collections.abc import Sequence

import numpy as np

from hs_controller.geometry.poses import Pose, State, Twist
from hs_controller.geometry.vectors import Vector, vector
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates, is_mobile, vcp_offset
from hs_controller.step.stages import Numbers
from hs_controller.world.frames import Mount, Transform
from hs_controller.world.goal import Goal
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.values import Observation
from hs_controller.world.world import World
from hs_sim.broadcasts import (
    MAP_FRAME,
    Broadcast,
    keepout_broadcasts,
    known_broadcasts,
    sensor_broadcasts,
)
from hs_sim.events import INSTANT, OF_BASE, events_of
from hs_sim.piloting import Operator
from hs_sim.plants.drivetrain import Drivetrain, Physics, build_plant
from hs_sim.plants.given import Dynamics
from hs_sim.plants.history import PoseHistory
from hs_sim.scenery.judge import Judge
from hs_sim.scenery.loading import load_scenery


class Simulation:
    """The plant, its sensors and its noise, and the true world that it is judged by.

    Unless it `is_traced`, its own copy of the constraints is not told what the sensors see.
    """

    def __init__(
        self, scenario: Scenario, is_traced: bool = True, dynamics: Dynamics | None = None
    ) -> None:
        self.scenario = scenario
        self._keys = scenario["plant"]
        self._is_traced = is_traced
        self.is_mobile = is_mobile(scenario)
        self._offset = vcp_offset(scenario)
        self._size = len(coordinates(scenario))
        self.t = 0.0
        self.plant = build_plant(scenario, dynamics)
        self.truth = World(scenario)
        self._events = events_of(self._keys)
        self._require_fit_keys()
        self._chance = random.Random(f"{self._keys['noise']['seed']}{scenario.namespace}")
        self.physics: Physics = Drivetrain(self.plant, self._events, self._chance)
        self.operator = Operator(scenario, self._events)
        self.scenery = load_scenery(scenario)
        self.judge = Judge(self.scenery, scenario.body.corners.tolist(), scenario.body.radius)
        self._history = PoseHistory(0.0)
        self.broadcasts = self._plan_broadcasts()
        sensors = [each.sensor.sensor for each in self.broadcasts if each.sensor]
        self._history.seconds = max((each.span for each in sensors), default=0.0)
        self._has_sensors = bool(sensors)
        self._noise = self.plant.noise() if any(self.plant.noise()) else None
        self.command: Numbers = [0.0] * len(self.plant.inputs)
        """The last one, until the base brakes for want of another."""
        self._heard = 0.0  # when that came
        self.paths: list[tuple[float, np.ndarray]] = []
        """Each path that the planner chose, and when."""
        self._last_path: np.ndarray | None = None
        self.tell_mounts(self.truth)
        self._watch(0.0)
        self._require_safe_start()

    @property
    def y(self) -> list[float]:
        """The plant's true state."""
        return self.physics.y

    def _plan_broadcasts(self) -> list[Broadcast]:
        """Where two share a topic, the later one has it."""
        scenario, truth, events = self.scenario, self.truth, self._events
        planned = (
            *known_broadcasts(scenario, truth, self.scenery),
            *sensor_broadcasts(scenario, truth, self.scenery, events, self._history.at),
            *keepout_broadcasts(scenario, truth, events, self._located),
        )
        return list({each.topic: each for each in planned}.values())

    def _located(self) -> Pose:
        """Return the body's pose in the frame of the maps."""
        return (self.seat() if self._keys["localiser"] else State(*self.physics.reported)).pose

    def _require_fit_keys(self) -> None:
        cause = "is for a mobile base, and robot.model is general"
        for i, event in enumerate(() if self.is_mobile else self._events):
            if event.kind in (*OF_BASE, "keepout"):
                raise self.scenario.error(("plant", "events", i), cause)
        for key in () if self.is_mobile else ("pilot", "localiser"):
            if self._keys[key]:
                raise self.scenario.error(("plant", key), cause)
        if self._keys["localiser"] and self.scenario.namespace:
            cause = "is for one robot, as those of a fleet share the odometry's frame"
            raise self.scenario.error(("plant", "localiser"), cause)

    def localisation(self) -> Transform | None:
        """Return where the odometry's frame is in the true world, if a localiser says that."""
        if not self._keys["localiser"]:
            return None
        place, heading = self._odometry_frame()
        turn = Mount(heading=heading).quaternion()
        return Transform(MAP_FRAME, "odom", (place.real, place.imag, 0.0), turn)

    def asked(self) -> Twist | None:
        """Return what the scenario's pilot asks for now."""
        return self.operator.asks(self.t, self.seat())

    def tell_mounts(self, world: World) -> None:
        """Tell a world where the sensors truly sit, as tf would."""
        for broadcast in self.broadcasts:
            if broadcast.mount:
                world.frames.receive(0.0, broadcast.transform())

    def note_path(self, path: np.ndarray) -> None:
        """Keep the planner's path, if it is a new one, to be drawn in the true world."""
        if path is not self._last_path:
            self._last_path = path
            self.paths.append(
                (self.t, self._odometry_frame().place(path) if self._keys["localiser"] else path)
            )

    def _odometry_frame(self) -> Pose:
        return self.seat().pose.compose(State(*self.physics.reported).pose.inverse())

    def seat(self) -> State:
        """Return the true state of what carries the sensors."""
        if self.is_mobile:
            return State(*self.y)
        return State(self.y[0], self.y[1] if self._size > 1 else 0.0, 0.0)

    def _require_safe_start(self) -> None:
        x, start = self.locate(), ("plant", "start")
        self.truth.advance(0.0, x, self.seat().pose)
        if not any(feed.is_hard and feed.key[0] == "signals" for feed in self.truth.feeds):
            self.truth.require_safe_start(x, start, self.seat() if self.is_mobile else None)
        if self.judge.gap(0.0, self.seat()) <= 0.0:
            things = " or ".join(f"plant.{k}" for k in ("obstacles", "shapes") if self._keys[k])
            raise self.scenario.error(start, f"is outside the hard set: it touches {things}")

    def locate(self) -> Vector:
        """Return the true x₁."""
        y = self.y
        if self.is_mobile:
            return complex(y[0], y[1]) + rect(self._offset, y[2])
        return vector(y[: self._size])

    def state(self, y: Sequence[float]) -> Numbers:
        """Return a y as the controller takes it."""
        return State(*y) if self.is_mobile else y

    def measure(self) -> Numbers | None:
        """Return the measured state, or None if the message is lost."""
        if self.is_lost():
            return None
        y = self.physics.reported
        if self._noise:
            y = [self._chance.gauss(*pair) for pair in zip(y, self._noise, strict=True)]
        return State(*y) if self.is_mobile else y

    def is_lost(self) -> bool:
        """Draw whether a message is lost. The first never is."""
        dropout = self._keys["dropout"]
        return dropout > 0.0 and self.t > 0.0 and self._chance.random() < dropout

    def news(self) -> list[tuple[Broadcast, Observation]]:
        """Return the broadcasts that are due and not lost, with their values."""
        t, news = self.t, []
        if self._is_traced and self._has_sensors:
            self.truth.intake.follow(t, self.seat())
        for broadcast in self.broadcasts:
            if t >= broadcast.due - INSTANT:
                value = broadcast.take(t)
                if self._is_traced and not (broadcast.sensor and broadcast.sensor.is_spoiled):
                    self._tell_truth(broadcast, value, broadcast.age)
                if not self.is_lost():
                    news.append((broadcast, value))
        return news

    def _tell_truth(self, broadcast: Broadcast, value: Observation, age: float) -> None:
        if self.truth.feed(broadcast.topic):
            seat, frame = None if age else self.seat(), broadcast.frame * bool(broadcast.sensor)
            self.truth.intake.observe(broadcast.topic, self.t - age, value, seat, frame)

    def put(self, t: float, y: list[float]) -> None:
        """Set the time and the state, as a solver has found them or as a trace has kept them."""
        self.t, self.physics.y = t, y
        self._history.add(t, *self.seat()[:3])

    def look(self) -> None:
        """Show the true constraints what the sensors see from here, for a picture."""
        self._history.add(self.t, *self.seat()[:3])
        for broadcast in self.broadcasts:
            if broadcast.sensor:
                value = broadcast.sensor.sensor.measure(self.t, self._history.at)
                if isinstance(value, Scan):  # the body has stood here all through the sweep
                    value = value._replace(time_increment=0.0)
                self._tell_truth(broadcast, value, 0.0)

    @property
    def goal_topic(self) -> str:
        """The topic on which the simulator sends the scenario's own goal, if it does."""
        goals = [
            each for each in self.truth.offers if isinstance(self.truth.sources[each.key], Goal)
        ]
        return goals[0].topic if goals else ""

    def redirect(self, values: Sequence[float]) -> None:
        """Take someone's goal in place of the scenario's, and send that from now on."""
        if self.goal_topic and self.truth.task and isinstance(goal := self.truth.task[1], Goal):
            goal.redirect(self.t, values)
            for broadcast in self.broadcasts:
                if broadcast.topic == self.goal_topic:
                    broadcast.due = self.t

    def apply(self, command: Numbers) -> None:
        """Send a command to the actuators. One that is not finite is ignored."""
        if math.isfinite(sum(command)):
            self.command = command
            self._heard = self.t
            self.physics.apply(self.t, list(command))

    def advance(self, until: float) -> None:
        """Move on to a later time. Raises `Diverged`."""
        is_watched = self._has_sensors or bool(self.scenery)
        for t in self.physics.advance(self.t, until):
            self.t = t
            if is_watched:
                self._watch(t)
        if self.scenery:
            self.judge.watch_movers(self.t, self.seat())
        if self.is_mobile and self.t - self._heard > self._keys["timeout"] + self._keys["delay"]:
            self.command = [0.0] * len(self.plant.inputs)

    def _watch(self, t: float) -> None:
        seat = self.seat()
        self._history.add(t, *seat[:3])
        self.judge.watch(t, seat)
