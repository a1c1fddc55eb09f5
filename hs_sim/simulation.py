"""One simulated robot in its world. The offline loop and the node both step this."""

from __future__ import annotations

import math
import random
from cmath import rect
from collections import deque
from collections.abc import Sequence

import numpy as np

from hs_controller.geometry.poses import ORIGIN, State
from hs_controller.geometry.vectors import Vector, components, vector
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates, is_mobile, vcp_offset
from hs_controller.stages import Numbers
from hs_controller.world.goal import Goal
from hs_controller.world.values import Observation
from hs_controller.world.world import World
from hs_sim.broadcasts import Broadcast, plan_broadcasts
from hs_sim.plants.base import Plant
from hs_sim.plants.car import Car
from hs_sim.plants.general import PLANTS
from hs_sim.plants.mobile import ForcedBase, MobilePlant, VelocityBase
from hs_sim.plants.obstacles import load_obstacles

_INSTANT = 1e-9


class Diverged(Exception):
    """The plant's state is no longer finite, or the solver cannot follow it."""


def build_plant(scenario: Scenario) -> Plant:
    """Return the machine that a scenario simulates."""
    if not is_mobile(scenario):
        return PLANTS[scenario["plant"]["model"]](scenario)
    if scenario["robot"]["model"] == "ackermann":
        return Car(scenario)
    return (ForcedBase if scenario["robot"]["command"] == "wrench" else VelocityBase)(scenario)


class Simulation:
    """The plant, the delay and the noise about it, and the true sets that it is judged by."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, keys = scenario, scenario["plant"]
        self.plant, self.truth = build_plant(scenario), World(scenario)
        self.obstacles = load_obstacles(scenario)
        self.broadcasts = plan_broadcasts(scenario, self.truth, self.obstacles)
        self.t, self.y = 0.0, self.plant.start()
        self.is_mobile, self._offset = is_mobile(scenario), vcp_offset(scenario)
        self._size = len(coordinates(scenario))
        self._chance = random.Random(f"{keys['noise']['seed']}{scenario.namespace}")
        self._noise = self.plant.noise() if any(self.plant.noise()) else None
        self._delay, self._dropout, self._timeout = keys["delay"], keys["dropout"], keys["timeout"]
        self._jitter, self._filter = keys["flaws"]["jitter"], keys["flaws"]["twist_filter"]
        self._twists: deque[tuple[float, Sequence[float]]] = deque()
        self._zeros = [0.0] * len(self.plant.inputs)
        self._command: Numbers = self._zeros
        self._input: Sequence[float] = self._zeros
        self._queue: deque[tuple[float, Sequence[float]]] = deque()
        self._heard = 0.0  # when the last command came
        self._soft_feeds = [feed for feed in self.truth.feeds if feed.is_soft]
        self.paths: list[tuple[float, np.ndarray]] = []
        """Each path that the planner chose, and when."""
        self.tell_mounts(self.truth)
        self._require_safe_start()

    def tell_mounts(self, world: World) -> None:
        """Tell a world where the sensors truly sit, as tf would."""
        for broadcast in self.broadcasts:
            if broadcast.mount:
                world.frames.receive(0.0, broadcast.transform())

    def note_path(self, path: np.ndarray) -> None:
        """Keep the planner's path, if it is a new one, to be drawn."""
        if not self.paths or path is not self.paths[-1][1]:
            self.paths.append((self.t, path))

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
        if self.obstacles and self._clearance() <= 0.0:
            raise self.scenario.error(start, "is outside the hard set: it touches plant.obstacles")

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
        y = self._filtered() if self._filter and self.is_mobile else self.y
        if self._noise:
            y = [self._chance.gauss(*pair) for pair in zip(y, self._noise, strict=True)]
        return State(*y) if self.is_mobile else y

    def _filtered(self) -> list[float]:
        """Return y, with the mean twist of the last while."""
        twists = self._twists
        twists.append((self.t, self.y[3:]))
        while twists[0][0] < self.t - self._filter:
            twists.popleft()
        return [*self.y[:3], *np.mean([twist for _, twist in twists], axis=0).tolist()]

    def is_lost(self) -> bool:
        """Draw whether a message is lost. The first never is."""
        return self._dropout > 0.0 and self.t > 0.0 and self._chance.random() < self._dropout

    def news(self) -> list[tuple[Broadcast, Observation]]:
        """Return the broadcasts that are due and not lost, with their values."""
        t, news = self.t, []
        for broadcast in self.broadcasts:
            if t >= broadcast.due - _INSTANT:
                broadcast.due = max(broadcast.due + broadcast.period, t)
                seat = self.seat()
                value = broadcast.value(t, seat.pose)
                if self.truth.feed(broadcast.topic):
                    self.truth.intake.observe(broadcast.topic, t, value, seat, broadcast.frame)
                if not self.is_lost():
                    news.append((broadcast, value))
        return news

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
            next(each for each in self.broadcasts if each.topic == self.goal_topic).due = self.t

    def apply(self, command: Numbers) -> None:
        """Send a command to the actuators. One that is not finite is ignored."""
        if math.isfinite(sum(command)):
            self._command, self._heard = command, self.t
            jitter = self._chance.uniform(0.0, self._jitter) if self._jitter else 0.0
            self._queue.append((self.t + self._delay + jitter, self.plant.saturate(command)))

    def advance(self, until: float) -> None:
        """Move on to a later time. Raises `Diverged`."""
        queue, plant = self._queue, self.plant
        while self.t < until - _INSTANT:
            while queue and queue[0][0] <= self.t + _INSTANT:
                self._input = queue.popleft()[1]
            end = queue[0][0] if queue and queue[0][0] < until - _INSTANT else until
            if self.t - self._heard > self._timeout + self._delay and isinstance(
                plant, MobilePlant
            ):
                self._command = self._input = self._zeros
                y = plant.halt(self.y, end - self.t)
            else:
                y = plant.advance(self.t, self.y, self._input, end - self.t)
            if not abs(sum(y)) < 1e11:
                raise Diverged(f"the plant's state ran away at t = {self.t:.3f} s")
            self.t, self.y = end, y

    def columns(self) -> list[str]:
        """Return the names of a row's entries."""
        names = ["t", *self.plant.names]
        if self.is_mobile:
            names += ["vcp_x", "vcp_y"]
        names += ["alpha_hard", "alpha_soft", "relaxation", "soft_bound", *self.plant.inputs]
        if isinstance(self.plant, VelocityBase):
            names += ["force", "torque"]
        if self.obstacles:
            names.append("clearance")
        return names + [f"route{i or ''}_{a}" for i in range(len(self.truth.routes)) for a in "xy"]

    def row(self, relaxation: float, bound: float) -> list[float]:
        """Return the trace's row for now, with the controller's own two numbers."""
        t, x, truth = self.t, self.locate(), self.truth
        state = State(*self.y) if self.is_mobile else None
        truth.advance(t, x, state.pose if state else ORIGIN)
        alpha_hard, alpha_soft = truth.alphas(t, x, state)
        for feed in self._soft_feeds:
            if feed.heard == -math.inf:
                alpha_soft = math.nan
            elif t - feed.heard > feed.timeout.seconds:
                feed.receiver.forget()
        row = [t, *self.y, *components(x)] if self.is_mobile else [t, *self.y]
        row += (alpha_hard, alpha_soft, relaxation, bound, *self._command)
        if isinstance(self.plant, VelocityBase):
            row += (0.0, 0.0)
        if self.obstacles:
            row.append(self._clearance())
        for route in truth.routes:
            row += components(route.center)
        return row

    def _clearance(self) -> float:
        assert self.obstacles
        return min(self.obstacles.clearance(self.scenario.body, self.seat().pose), 1e9)
