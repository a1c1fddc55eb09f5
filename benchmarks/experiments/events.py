"""One bad event at a random time of a careless drive, on each kind of base and of sensor."""

from __future__ import annotations

import math
import random
from typing import Any

import numpy as np

from benchmarks.experiments.careless import pace
from benchmarks.experiments.sensors import WatchedStepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios import pilots
from benchmarks.scenarios.machines import (
    Machine,
)
from benchmarks.scenarios.random_machines import (
    SENSOR_SETS,
    random_car,
    random_machine,
    with_random_driver,
    with_random_flaws,
    with_random_sensors,
)
from benchmarks.scenarios.worlds import free_start, furniture, outline, pair
from hs_sim.sensors.base import DEFAULT_HEIGHT

KINDS = ("garble", "blank", "late", "lift", "hold", "shove", "retune", "clear", "keepout")
BASES = ("differential", "differential", "flawed", "flawed", "holonomic", "car")

LATEST, AFTERWARD = 8.0, 13.0
"""Seconds: within which the event begins, and for which the drive goes on from then."""

PACED = 30.0
"""Seconds at the end of a drive, over which its pace is measured."""


def scenario(seed: int, kind: str, afterward: float = AFTERWARD) -> dict[str, Any]:
    """Return a random robot in a random room, with an event unless `kind` is empty.

    With a lidar, all the furniture stands in its plane.
    """
    chance = random.Random(seed)
    base, sensors = chance.choice(BASES), chance.choice(SENSOR_SETS)
    machine = random_car(chance) if base == "car" else random_machine(chance)
    if base == "flawed":
        machine = with_random_driver(with_random_flaws(machine, chance), chance)
    boxes = furniture(chance)
    if "lidar" in sensors:
        boxes = [box for box in boxes if box.bottom < DEFAULT_HEIGHT < box.top]
    start = free_start(outline(boxes), machine.circumscribed_radius, chance)
    machine = with_random_sensors(
        machine._replace(is_holonomic=base == "holonomic"), sensors, chance
    )
    noise, own = chance.getrandbits(32), random.Random(chance.random())
    begins = chance.uniform(0.0, LATEST) * (chance.random() < 0.9)
    events = [{"kind": kind, "at": begins} | _event(kind, machine, own)] if kind else []
    plant = {"events": events, "pilot": pilots.careless(machine, chance, begins + afterward)}
    zones = {"keepout": {"outside": "map", "topic": "keepout", "unknown": "free"}}
    hard = machine.hard() | (zones if kind == "keepout" else {})
    return machine.simulated(boxes, start, noise, plant, hard=hard, duration=begins + afterward)


def _event(kind: str, machine: Machine, chance: random.Random) -> dict[str, Any]:
    uniform = chance.uniform
    if kind in ("garble", "blank", "late"):  # one reading, of one sensor
        return {
            "topic": chance.choice([*machine.sensors, *["scan"] * bool(machine.scan_rate)]),
            "duration": uniform(0.1, 1.0) * (kind == "late"),
            "written_as": chance.choice(["inf", "nan", "zero", "beyond"]),
        }
    if kind == "shove":  # by up to 0.3 m and 0.5 rad
        ahead, left = pair(uniform(0.0, 1.0) * np.exp(1j * uniform(0.0, math.tau)))
        twist = [ahead, uniform(-1.6, 1.6), left]
        return {"duration": 0.3, "twist": twist, "felt": chance.random() < 0.5}
    if kind == "retune":
        return {"set": _changes(machine, chance), "duration": uniform(0.2, 4.0)}
    if kind == "keepout":  # over some part of the body
        edge = machine.outline().exterior.interpolate(chance.random(), normalized=True)
        zone = {"center": [edge.x, edge.y], "radius": uniform(0.08, 0.6)}
        return zone | {"topic": "keepout", "duration": uniform(1.0, 5.0)}
    return {} if kind == "clear" else {"duration": uniform(0.3, 5.0)}


def _changes(machine: Machine, chance: random.Random) -> dict[str, Any]:
    """Two limits are lowered, and perhaps the footprint is widened."""
    limits = machine.scenario()["robot"]["limits"]
    names = chance.sample([name for name in limits if name != "steering_angle"], 2)
    changes = {f"robot.limits.{name}": limits[name] * chance.uniform(0.2, 0.9) for name in names}
    if chance.random() < 0.3:
        changes["robot.footprint"] = (
            np.array(machine.footprint) * chance.uniform(1.1, 1.5)
        ).tolist()
    return changes


def measure(keys: dict[str, Any]) -> Outcome:
    """A contact is the event's own doing if it comes before the robot could have stopped."""
    sim, speeds, excused = WatchedStepper(keys), [], -math.inf
    event = next(
        (e for e in keys["plant"]["events"] if e["kind"] in ("lift", "hold", "shove")), None
    )
    begins = event["at"] if event else math.inf
    ends = begins + event["duration"] * (event["kind"] != "hold") if event else math.inf
    for step in sim.drive():
        speeds.append(step.state.speed)
        if begins < step.t <= ends + 1 / sim.rate:
            excused = step.t + _stopping_time(sim)
    contact = sim.contact() and ("moved" if sim.t <= excused else sim.contact())
    outcome = sim.outcome(pace=pace(sim, speeds[-round(PACED * sim.rate) :])) | {contact: True}
    is_fault = contact == "seen" or (sim.has_lidar and contact == "unseen")
    return outcome if is_fault else outcome | {"failure": ""}


def _stopping_time(sim: WatchedStepper) -> float:
    """Return the seconds in which the sensors and the loop act, and the base then brakes."""
    plant, limits, state = sim.scenario["plant"], sim.scenario["robot"]["limits"], sim.state
    sensing = 2 / plant["lidar"]["rate"] + plant["lidar"]["delay"]
    acting = plant["delay"] + 1 / sim.rate + plant["lag"] + plant["flaws"]["jitter"]
    turning = abs(state.turn_rate) / (limits["turn_acceleration"] or math.inf)
    return sensing + acting + max(abs(state.velocity) / limits["acceleration"], turning)


def experiment(sample: Sample) -> Experiment:
    """Without a lidar the pilot also meets what no sensor sees, so half of those drives are run
    again with no event."""
    runs = []
    for seed in sample.seeds(2000, 45):
        keys = scenario(seed, kind := KINDS[seed % len(KINDS)])
        has_lidar = "lidar" in keys["plant"]
        runs.append(
            Run(f"{'lidar' if has_lidar else 'no lidar'}, {kind}", f"seed {seed}", measure, keys)
        )
        if not has_lidar and seed % 2:
            runs.append(Run("no lidar, undisturbed", f"seed {seed}", measure, scenario(seed, "")))
    results = yield sorted(runs, key=lambda run: run.row)
    return results.table(
        lambda own: {
            "runs": len(own),
            "moved into it": own.total("moved"),
            "touched what was in view": own.total("seen"),
            "what never was": own.total("unseen"),
        }
    )
