"""The careless pilot on flawed bases, with random sets of flawed sensors, among real furniture."""

from __future__ import annotations

import argparse
import math
import random
from collections.abc import Callable
from multiprocessing import Pool
from typing import Any, NamedTuple

import numpy as np
import shapely
from tqdm import tqdm

from benchmarks.careless import FAST, SECONDS, careless, random_machine, with_random_flaws
from benchmarks.furniture import furniture, outline
from benchmarks.machines import DRIVERS, Machine
from benchmarks.sensor_testbed import Camera, SensorTestbed, Sonar
from benchmarks.tables import print_table
from hs_controller import Controller, Range, Scan

SETS = ["lidar", "lidar", "lidar, camera", "lidar, sonars", "lidar, camera, sonars"]
SETS += ["camera", "sonars", "camera, sonars"]


class Outcome(NamedTuple):
    """Of one run, which ends at any contact."""

    seed: int
    sensors: str
    touched_seen: bool
    touched_unseen: bool
    """Whether it touched a part of something that none of its sensors had ever had in view."""
    pace: float
    false_alarm: bool


def with_random_driver(machine: Machine, chance: random.Random) -> Machine:
    """Return a robot whose lidar has a real driver, and at odds of one in three a masked sector."""
    driver, masked = chance.choice(list(DRIVERS.values())), machine.flaws.masked
    if chance.random() < 1 / 3:
        value = chance.choice([math.nan, driver.range_max + 1.0])
        masked = math.pi + chance.uniform(-1.5, 1.5), chance.uniform(0.2, 1.6), value
    return machine._replace(flaws=machine.flaws._replace(driver=driver, masked=masked))


def random_sensors(
    machine: Machine, kinds: str, chance: random.Random
) -> dict[str, Camera | Sonar]:
    """Return a camera at the nose, and four sonars on the outline, if they are among the kinds."""
    sensors: dict[str, Camera | Sonar] = {}
    uniform, ring = chance.uniform, machine.outline().exterior
    if "camera" in kinds:
        seat = ring.bounds[2] * uniform(0.3, 0.9), uniform(0.25, 0.7), uniform(0.0, 0.4)
        sensors["points"] = Camera(*seat, uniform(0.0, 0.3), chance.random() < 0.5)
    for i, heading in enumerate((0.0, 0.6, -0.6, math.pi) if "sonars" in kinds else ()):
        ray = shapely.LineString([(0, 0), (math.cos(heading), math.sin(heading))])
        x, y = shapely.get_coordinates(ring.intersection(ray))[0].tolist()
        sensors[f"sonar{i}"] = Sonar(x, y, heading, uniform(0.08, 0.25), uniform(0.0, 0.3))
    return sensors


def failing(topic: str, when: float, repeats: bool) -> Callable[[str, float, Any], Any]:
    """Return what makes a sensor repeat its last reading from some time on, or send a blank one."""
    last: dict[str, Any] = {}

    def spoil(own: str, t: float, value: Any) -> Any:
        if own != topic or t < when:
            last[own] = value
            return value
        if repeats:
            return last[own]
        if isinstance(value, Scan):
            return value._replace(ranges=np.full(len(value.ranges), math.inf))
        return value._replace(range=math.nan) if isinstance(value, Range) else value[:0]

    return spoil


def prepared(seed: int) -> tuple[SensorTestbed, str, float, random.Random]:
    """Return a run's testbed, its kinds of sensor, when one of them fails, and its dice."""
    chance = random.Random(seed)
    kinds, uniform = chance.choice(SETS), chance.uniform
    machine = with_random_driver(with_random_flaws(random_machine(chance), chance), chance)
    machine = machine if "lidar" in kinds else machine._replace(scan_rate=0)
    boxes, sensors = furniture(chance), random_sensors(machine, kinds, chance)
    if kinds == "lidar":  # its owner has cleared away all that it cannot see
        boxes = [box for box in boxes if box.bottom == 0.0 and box.top > 0.5]
    obstacles, start = outline(boxes), (4.5, 0.0, 0.0)
    while obstacles.distance(shapely.Point(start[:2])) < machine.circumscribed_radius + 0.15:
        start = uniform(-4, 4), uniform(-3, 3), uniform(-math.pi, math.pi)
    bed = SensorTestbed(machine, boxes, sensors, start, chance.getrandbits(32))
    when = uniform(10, SECONDS) if chance.random() < 0.2 else math.inf
    topic = chance.choice([*sensors, *["scan"] * ("lidar" in kinds)])
    bed.spoil = failing(topic, when, chance.random() < 0.5)
    return bed, kinds, when, chance


def run(seed: int) -> Outcome:
    """Drive one run."""
    bed, kinds, when, chance = prepared(seed)
    controller, speeds, alarms = Controller(bed.scenario()), [], 0
    for step in bed.drive(controller, SECONDS, careless(bed.machine, chance)):
        speeds.append(abs(step.state.speed))
        alarms += step.t < when and any("measuring" in f.refusal for f in controller.world.feeds)
    is_seen, pace = bed.touches_what_it_saw(), np.mean(speeds) / min(bed.machine.speed, FAST)
    is_unseen = bed.least_gap <= 0.0 and not is_seen
    return Outcome(seed, kinds, is_seen, is_unseen, float(pace), alarms > 0)


def main() -> int:
    """Print a row for each set of sensors, and return 1 if anything in view was touched."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with Pool() as pool:
        outcomes = list(tqdm(pool.imap(run, seeds), total=len(seeds), disable=None))
    rows = []
    for kinds in dict.fromkeys(SETS):
        if own := [each for each in outcomes if each.sensors == kinds]:
            seen, unseen = sum(o.touched_seen for o in own), sum(o.touched_unseen for o in own)
            rows.append([kinds, len(own), seen, unseen, f"{np.mean([o.pace for o in own]):.2f}"])
    print_table(["sensors", "runs", "touched what was in view", "what never was", "pace"], rows)
    touched = [each.seed for each in outcomes if each.touched_seen]
    print(f"seeds that touched what was in view: {touched}")
    print(f"seeds with a false alarm: {[each.seed for each in outcomes if each.false_alarm]}")
    return bool(touched)


if __name__ == "__main__":
    raise SystemExit(main())
