"""A plant in time: late commands, a watchdog, what befalls the body, and the odometry."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Protocol

from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile
from hs_sim.events import INSTANT, OF_BASE, Event
from hs_sim.plants.base import LONGEST_STEP, Diverged, Plant
from hs_sim.plants.car import Car
from hs_sim.plants.general import PLANTS
from hs_sim.plants.given import Dynamics, given_plant
from hs_sim.plants.mobile import ForcedBase, MobilePlant, VelocityBase
from hs_sim.plants.odometry import Odometry


def build_plant(scenario: Scenario, dynamics: Dynamics | None = None) -> Plant:
    """Return the machine that a scenario simulates, with any dynamics in place of its own."""
    if dynamics is not None:
        return given_plant(scenario, dynamics)
    if not is_mobile(scenario):
        return PLANTS[scenario["plant"]["model"]](scenario)
    if scenario["robot"]["model"] == "ackermann":
        return Car(scenario)
    return (ForcedBase if scenario["robot"]["command"] == "wrench" else VelocityBase)(scenario)


class Physics(Protocol):
    """What a simulation needs of its machine. Another simulator's physics can provide it too."""

    y: list[float]
    """The true state."""

    @property
    def reported(self) -> Sequence[float]:
        """The state as the machine's driver has it, before any noise."""

    def apply(self, t: float, command: Sequence[float]) -> None:
        """Take a command."""

    def advance(self, t: float, until: float) -> Iterator[float]:
        """Move on to a later time, and yield each time on the way at which `y` is known."""


class Drivetrain:
    """Our own `Physics`."""

    def __init__(self, plant: Plant, events: Sequence[Event], chance: random.Random) -> None:
        self._plant = plant
        self._chance = chance
        keys = plant.keys
        self._events: list[Event] = []
        self._delay = keys["delay"]
        self._jitter = keys["flaws"]["jitter"]
        self._timeout = keys["timeout"] + keys["delay"]
        self._zeros = [0.0] * len(plant.inputs)
        self._input: Sequence[float] = self._zeros
        self._queue: deque[tuple[float, Sequence[float]]] = deque()
        self._heard = 0.0  # when the last command came
        self._wheels: Twist | None = None  # their twist, while the body does not go with them
        self.y = plant.start()
        self.odometry: Odometry | None = None
        """None wherever it would be the true state."""
        flaws = keys["flaws"]
        is_exact = (flaws["odometry"], flaws["odometry_scale"]) == ("exact", 1.0)
        is_plain = is_exact and not (flaws["twist_filter"] or keys["localiser"])
        if isinstance(plant, MobilePlant) and not is_plain:
            self.odometry = Odometry(keys, State(*self.y))
        for event in events:
            if event.kind in OF_BASE:
                self.expect(event)

    def expect(self, event: Event) -> None:
        """Take an event that befalls a mobile base."""
        self._events.append(event)
        self.odometry = self.odometry or Odometry(self._plant.keys, State(*self.y))

    @property
    def reported(self) -> Sequence[float]:
        """The state as the machine's driver has it, before any noise."""
        return self.odometry.state if self.odometry else self.y

    def apply(self, t: float, command: Sequence[float]) -> None:
        """Take a command."""
        jitter = self._chance.uniform(0.0, self._jitter) if self._jitter else 0.0
        self._queue.append((t + self._delay + jitter, self._plant.saturate(command)))
        self._heard = t

    def advance(self, t: float, until: float) -> Iterator[float]:
        """Move on to a later time, and yield the end of each tick. Raises `Diverged`."""
        queue = self._queue
        while t < until - INSTANT:
            while queue and queue[0][0] <= t + INSTANT:
                self._input = queue.popleft()[1]
            end = queue[0][0] if queue and queue[0][0] < until - INSTANT else until
            count = math.ceil((end - t) / LONGEST_STEP - 1e-6) or 1
            dt = (end - t) / count
            for tick in range(1, count + 1):
                self._tick(t, dt)
                if not abs(sum(self.y)) < 1e11:
                    raise Diverged(f"the plant's state ran away at t = {t:.3f} s")
                t = end if tick == count else t + dt
                yield t

    def _tick(self, t: float, dt: float) -> None:
        now = {each.kind: each for each in self._events if each.is_on(t)} if self._events else {}
        before = [*self.y[:3], *self._wheels] if self._wheels else self.y
        if t - self._heard > self._timeout and isinstance(self._plant, MobilePlant):
            self._input = self._zeros
            after = self._plant.halt(before, dt)
        elif "hold" in now and isinstance(self._plant, MobilePlant):
            after = self._plant.hold(before, dt)
        else:
            after = self._plant.advance(t, before, self._input, dt)
        self.y = after
        if self.odometry:
            self._upset(t + dt, dt, State(*before), State(*after), now)

    def _upset(
        self, t: float, dt: float, before: State, after: State, now: dict[str, Event]
    ) -> None:
        """Move the body and the odometry, given how the wheels alone would have moved them."""
        assert self.odometry
        shove = Twist(*now["shove"].keys["twist"]) if "shove" in now else None
        is_felt = shove is not None and now["shove"].keys["felt"]
        self.odometry.follow(t, dt, before, after, shove if is_felt else None)
        self._wheels = after.twist if "lift" in now else None
        if self._wheels or shove:
            pose, twist = (before.pose, STILL) if self._wheels else (after.pose, after.twist)
            place, heading = pose.moved(shove or STILL, dt)
            self.y = [place.real, place.imag, heading, *twist]
