"""The careless pilot on flawed bases, with random sets of flawed sensors, among real furniture."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.experiments.careless import SECONDS, pace
from benchmarks.experiments.careless_flaws import flawed_machine
from benchmarks.runner.driving import Step, Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios import pilots
from benchmarks.scenarios.random_machines import (
    SENSOR_SETS,
    with_random_driver,
    with_random_sensors,
)
from benchmarks.scenarios.worlds import free_start, furniture, outline
from hs_sim.sensors.base import DEFAULT_HEIGHT

_SAME_PLACE = 0.005  # metres from a return, within which the body touches what had been in view


class WatchedStepper(Stepper):
    """It keeps what its cameras and sonars have had in view."""

    def __init__(self, scenario: Any) -> None:
        super().__init__(scenario)
        self._sensors = [each.sensor for each in self.simulation.broadcasts if each.sensor]
        self._returns: dict[int, np.ndarray] = {}
        self.has_lidar = any(each.type == "LaserScan" for each in self.simulation.broadcasts)

    def drive(self, *arguments: Any, **named: Any) -> Iterator[Step]:
        for step in super().drive(*arguments, **named):
            for returns in (each.sensor.returns for each in self._sensors if not each.is_spoiled):
                self._returns[id(returns)] = returns
            yield step

    def contact(self) -> str:
        """Return "" if there is none. It is "seen" if the body touches anything in a lidar's plane,
        or where a sensor had a return, and otherwise "unseen"."""
        if self.least_gap > 0.0:
            return ""
        state, places = (
            self.judge.contact or self.state,
            np.concatenate([[], *self._returns.values()]),
        )
        places = places[np.abs(places - state.pose.position) < 2.0]
        is_in_plane = self.has_lidar and self.judge.touches_at_height(self.t, state, DEFAULT_HEIGHT)
        had_return = self.judge.distance_to(self.state, places) < _SAME_PLACE
        return "seen" if is_in_plane or had_return else "unseen"


def drawn(seed: int) -> tuple[str, dict[str, Any]]:
    """Return a run's kinds of sensor, and its scenario. In one of five, a sensor fails."""
    chance = random.Random(seed)
    kinds, machine = chance.choice(SENSOR_SETS), with_random_driver(flawed_machine(chance), chance)
    boxes = furniture(chance)
    machine = with_random_sensors(machine, kinds, chance)
    if kinds == "lidar":  # its owner has cleared away all that it cannot see
        boxes = [box for box in boxes if box.bottom == 0.0 and box.top > 0.5]
    start = free_start(outline(boxes), machine.circumscribed_radius, chance)
    noise, when = (
        chance.getrandbits(32),
        chance.uniform(10, SECONDS) if chance.random() < 0.2 else 0,
    )
    topic = chance.choice([*machine.sensors, *["scan"] * ("lidar" in kinds)])
    failure = {"kind": "repeat" if chance.random() < 0.5 else "blank", "at": when, "topic": topic}
    failure["written_as"] = "inf" if topic == "scan" else "nan"
    plant = {"events": [failure] * bool(when), "pilot": pilots.careless(machine, chance, SECONDS)}
    return kinds, machine.simulated(boxes, start, noise, plant, duration=SECONDS)


def measure(keys: dict[str, Any]) -> Outcome:
    """A false alarm is a sensor that is refused before it has failed."""
    sim, speeds, alarm = WatchedStepper(keys), [], False
    fails = min((event["at"] for event in keys["plant"]["events"]), default=math.inf)
    for step in sim.drive():
        speeds.append(step.state.speed)
        feeds = sim.controller.world.feeds
        alarm |= step.t < fails and any("measuring" in feed.refusal for feed in feeds)
    contact = sim.contact()
    outcome = sim.outcome(pace=pace(sim, speeds), alarm=alarm) | {contact: True}
    return outcome if contact == "seen" else outcome | {"failure": "a false alarm" * alarm}


def experiment(sample: Sample) -> Experiment:
    """A row for each set of sensors."""
    draws = [(*drawn(seed), seed) for seed in sample.seeds(1000, 24)]
    draws.sort(key=lambda draw: SENSOR_SETS.index(draw[0]))
    results = yield [Run(kinds, f"seed {seed}", measure, keys) for kinds, keys, seed in draws]
    return results.table(
        lambda own: {
            "runs": len(own),
            "touched what was in view": own.total("seen"),
            "what never was": own.total("unseen"),
            "false alarms": own.total("alarm"),
            "pace": own.mean("pace"),
        }
    )
