"""One bad event at a random time of a careless drive, on each kind of base and of sensor."""

from __future__ import annotations

import argparse
import math
import random
from collections import deque
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from typing import Any, NamedTuple

import numpy as np
import shapely
from tqdm import tqdm

from benchmarks.careless import FAST, careless, random_car, random_machine, with_random_flaws
from benchmarks.disturbed_base import DisturbedBase
from benchmarks.furniture import furniture, outline
from benchmarks.machines import Machine
from benchmarks.sensor_testbed import LIDAR_HEIGHT, SensorTestbed
from benchmarks.sensors import SETS, random_sensors, with_random_driver
from benchmarks.tables import print_table
from hs_controller import Controller, Grid, Range, Scan, Twist

BASES = ["differential", "differential", "flawed", "flawed", "holonomic", "car"]

LATEST, AFTERWARD = 8.0, 13.0
"""Seconds: within which the event begins, and for which the drive goes on from then."""

RECOVERY, PACED = 60.0, 30.0
"""Seconds after the event has begun from which the pace is measured, and for how long."""

_CELL = 0.05  # metres, of the keepout map


class Drive:
    """A random robot in a random room. A seed gives the same drive until its event begins."""

    def __init__(self, seed: int) -> None:
        chance = random.Random(seed)
        self.base_kind, self.sensors = chance.choice(BASES), chance.choice(SETS)
        machine = _machine(self.base_kind, chance)
        self.machine = machine if "lidar" in self.sensors else machine._replace(scan_rate=0)
        self.bed = _testbed(self.machine, self.sensors, chance)
        self.base = DisturbedBase(self.bed)
        scenario = self.bed.scenario()
        self.topics = [each.get("topic", "scan") for each in scenario["hard"].values()]
        scenario["hard"]["keepout"] = {"outside": "map", "topic": "keepout", "unknown": "free"}
        self.controller = Controller(scenario)
        self.set_keepout(None)
        self.chance = random.Random(chance.random())
        """For the event."""
        self.begins = chance.uniform(0.0, LATEST) * (chance.random() < 0.9)
        self.excused_until = -math.inf
        """A contact before this time is the event's own doing."""
        self.speeds: list[float] = []
        self._pilot = careless(self.machine, chance)

    def on(self, seconds: float) -> None:
        """Drive on, unless something has been touched."""
        if self.bed.least_gap > 0.0:
            steps = self.bed.drive(self.controller, seconds, self._pilot)
            self.speeds += [abs(step.state.speed) for step in steps]

    def set_keepout(self, region: Any) -> None:
        """Send a map in which some region, in the odometry's frame, is forbidden."""
        x, y = (each - 2.0 for each in self.base.odometry[:2])
        middles = (np.arange(80) + 0.5) * _CELL
        cells = shapely.contains_xy(region or shapely.Point(), x + middles, y + middles[:, None])
        self.controller.observe("keepout", self.bed.t, Grid(100 * cells, _CELL, (x, y, 0.0)))

    def excuse_stop(self) -> None:
        """Excuse the stop that begins now, after the sensors and the loop have had time to act."""
        machine, state = self.machine, self.bed.state
        sensing = 2 / (machine.scan_rate or 10) + machine.flaws.scan_delay
        acting = (machine.late + 1) / machine.rate + machine.flaws.lag + machine.flaws.jitter
        turning = 0.0 if machine.steering else abs(state.turn_rate) / machine.turn_acceleration
        braking = max(abs(state.velocity) / machine.acceleration, turning)
        self.excused_until = self.bed.t + sensing + acting + braking


def _machine(kind: str, chance: random.Random) -> Machine:
    machine = random_car(chance) if kind == "car" else random_machine(chance)
    if kind == "flawed":
        return with_random_driver(with_random_flaws(machine, chance), chance)
    return machine._replace(is_holonomic=kind == "holonomic")


def _testbed(machine: Machine, kinds: str, chance: random.Random) -> SensorTestbed:
    """With a lidar, all the furniture stands in its plane."""
    boxes, uniform = furniture(chance), chance.uniform
    if "lidar" in kinds:
        boxes = [box for box in boxes if box.bottom < LIDAR_HEIGHT < box.top]
    obstacles, start = outline(boxes), (4.5, 0.0, 0.0)
    while obstacles.distance(shapely.Point(start[:2])) < machine.circumscribed_radius + 0.15:
        start = uniform(-4, 4), uniform(-3, 3), uniform(-math.pi, math.pi)
    sensors = random_sensors(machine, kinds, chance)
    return SensorTestbed(machine, boxes, sensors, start, chance.getrandbits(32))


def _spoil_once(drive: Drive, spoil: Callable[[Any, Any], Any], after: float = 0.0) -> None:
    """Replace one reading of one sensor. `spoil` gets it, and the one from some time before."""
    topic, due = drive.chance.choice(drive.topics), drive.bed.t + after
    earlier: deque[Any] = deque(maxlen=1)

    def spoiled(own: str, t: float, value: Any) -> Any:
        nonlocal due
        if own != topic or due == math.inf:
            return value
        earlier.extend([] if earlier else [value])
        if t < due:
            return value
        due = math.inf
        return spoil(value, earlier[0])

    drive.bed.spoil = spoiled
    drive.on(after + 0.5)


def garbled(drive: Drive) -> None:
    """One reading has random numbers, throughout or in a part."""
    chance = np.random.default_rng(drive.chance.getrandbits(32))

    def spoil(value: Any, _: Any) -> Any:
        if isinstance(value, Range):
            return value._replace(range=chance.uniform(0.0, 3.5))
        numbers = np.array(value.ranges if isinstance(value, Scan) else value)
        part = numbers[: len(numbers) // chance.choice([1, 3])]
        if isinstance(value, Scan):
            part[:] = chance.uniform(chance.choice([0.0, 3.0]), 1.2 * value.range_max, part.shape)
            return value._replace(ranges=numbers)
        part[:] = chance.uniform(-5.0, 5.0, part.shape)
        return numbers

    _spoil_once(drive, spoil)


def blank(drive: Drive) -> None:
    """One reading has no return anywhere, in one of the ways that drivers write that."""
    number = drive.chance.choice([math.inf, math.nan, 0.0, 11.0])

    def spoil(value: Any, _: Any) -> Any:
        if isinstance(value, Scan):
            return value._replace(ranges=np.full(len(value.ranges), number))
        return value._replace(range=number) if isinstance(value, Range) else value * math.nan

    _spoil_once(drive, spoil)


def late(drive: Drive) -> None:
    """One reading is up to a second old, and is stamped as new."""
    _spoil_once(drive, lambda _, earlier: earlier, drive.chance.uniform(0.1, 1.0))


def lift(drive: Drive) -> None:
    """The wheels turn in the air. The body is put down on them as they are."""
    drive.base.is_lifted = True
    drive.on(drive.chance.uniform(0.3, 5.0))
    drive.base.is_lifted = False
    drive.on(1 / drive.machine.rate)
    drive.excuse_stop()


def hold(drive: Drive) -> None:
    """An emergency stop brakes each axis by itself, and is then released."""
    drive.base.is_held = True
    drive.excuse_stop()
    drive.on(drive.chance.uniform(0.3, 5.0))
    drive.base.is_held = False


def shove(drive: Drive) -> None:
    """The body is moved by up to 0.3 m and 0.5 rad in 0.3 s. The odometry may show it or not."""
    chance, base = drive.chance, drive.base
    velocity = chance.uniform(0.0, 1.0) * np.exp(1j * chance.uniform(0.0, math.tau))
    base.shove = Twist(velocity.real, chance.uniform(-1.6, 1.6), velocity.imag)
    base.feels_shove = chance.random() < 0.5
    drive.on(0.3)
    base.shove = Twist()
    drive.excuse_stop()


def retune(drive: Drive) -> None:
    """Some limits are lowered, or the footprint is widened. It is changed back a little later."""
    chance, keys = drive.chance, drive.machine.scenario()["robot"]
    names = [name for name in keys["limits"] if name != "steering_angle"]
    before = {f"robot.limits.{name}": keys["limits"][name] for name in chance.sample(names, 2)}
    after = {key: value * chance.uniform(0.2, 0.9) for key, value in before.items()}
    if chance.random() < 0.3:
        before["robot.footprint"] = keys["footprint"]
        after["robot.footprint"] = (np.array(keys["footprint"]) * chance.uniform(1.1, 1.5)).tolist()
    drive.controller.retune(after)
    drive.on(chance.uniform(0.2, 4.0))
    drive.controller.retune(before)


def clear(drive: Drive) -> None:
    """Nav2's tree clears the costmap."""
    drive.controller.clear()


def overlap(drive: Drive) -> None:
    """For a few seconds, a keepout zone reaches over some part of the body."""
    pose, chance = drive.base.odometry.pose, drive.chance
    edge = drive.machine.outline().exterior.interpolate(chance.random(), normalized=True)
    place = pose.place(complex(edge.x, edge.y))
    drive.set_keepout(shapely.Point(place.real, place.imag).buffer(chance.uniform(0.08, 0.6)))
    drive.on(chance.uniform(1.0, 5.0))
    drive.set_keepout(None)


EVENTS = {
    each.__name__: each
    for each in (garbled, blank, late, lift, hold, shove, retune, clear, overlap)
}


class Outcome(NamedTuple):
    """Of one run, which ends at any contact."""

    seed: int
    event: str
    has_lidar: bool
    contact: str
    """Empty, or "moved" into it by the event; or else whether it had been "seen", or "unseen"."""
    pace: float
    """Over the last `PACED` seconds, as a share of the top speed."""


def run(seed: int, event: str, afterward: float = AFTERWARD) -> Outcome:
    """Drive one run. With no event's name, it is undisturbed."""
    drive = Drive(seed)
    drive.on(drive.begins)
    if event and drive.bed.least_gap > 0.0:
        EVENTS[event](drive)
    drive.on(drive.begins + afterward - drive.bed.t)
    contact = ""
    if drive.bed.least_gap <= 0.0:
        contact = "seen" if drive.bed.touches_what_it_saw() else "unseen"
        contact = "moved" if drive.bed.t <= drive.excused_until else contact
    speeds = drive.speeds[-round(PACED * drive.machine.rate) :]
    pace = float(np.mean(speeds or 0.0)) / min(drive.machine.speed, FAST)
    return Outcome(seed, event, "lidar" in drive.sensors, contact, pace)


def _run_all(runs: list[tuple[int, str]], afterward: float) -> list[Outcome]:
    with Pool() as pool:
        outcomes = pool.imap(partial(_run_pair, afterward), runs)
        return list(tqdm(outcomes, total=len(runs), disable=None))


def _run_pair(afterward: float, pair: tuple[int, str]) -> Outcome:
    return run(*pair, afterward)


def _contacts(seeds: range) -> bool:
    """Print the contacts, and return whether any was in a lidar's plane.

    Without a lidar a careless pilot also meets what no sensor sees, so those drives are run again
    with no event.
    """
    outcomes = _run_all([(seed, list(EVENTS)[seed % len(EVENTS)]) for seed in seeds], AFTERWARD)
    calm = _run_all([(each.seed, "") for each in outcomes if not each.has_lidar], AFTERWARD)
    for has_lidar in (True, False):
        own = [each for each in outcomes if each.has_lidar == has_lidar]
        rows = [_row(event, [each for each in own if each.event == event]) for event in EVENTS]
        rows += [_row("all", own), *([] if has_lidar else [_row("undisturbed", calm)])]
        title = "with a lidar" if has_lidar else "cameras or sonars"
        print_table([title, "runs", "moved into it", "what was in view", "what never was"], rows)
        seeds_seen = [each.seed for each in own if each.contact == "seen"]
        print(f"seeds that touched what was in view: {seeds_seen}")
    print(f"undisturbed: {[each.seed for each in calm if each.contact == 'seen']}")
    return any(each.has_lidar and each.contact not in ("", "moved") for each in outcomes)


def _row(name: str, outcomes: list[Outcome]) -> list[object]:
    contacts = [each.contact for each in outcomes]
    return [name, len(contacts), *map(contacts.count, ("moved", "seen", "unseen"))]


def _paces(seeds: range) -> None:
    """Print the pace a minute after each event, beside that of the same drives with none."""
    runs = [(seed, event) for seed in seeds for event in (list(EVENTS)[seed % len(EVENTS)], "")]
    outcomes = _run_all(runs, RECOVERY + PACED)
    pairs = zip(outcomes[::2], outcomes[1::2], strict=True)
    whole = [(a, b) for a, b in pairs if not (a.contact or b.contact)]
    rows = []
    for event in [*EVENTS, "all"]:
        if own := [(a.pace, b.pace) for a, b in whole if event in (a.event, "all")]:
            after, calm = np.mean(own, axis=0)
            rows.append([event, len(own), f"{after:.2f}", f"{calm:.2f}", f"{after / calm:.2f}"])
    print_table(["event", "pairs", "pace", "undisturbed", "ratio"], rows)


def main() -> int:
    """Print a row for each event, and return 1 if anything in a lidar's plane was touched."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--pace", action="store_true", help="measure the pace, and not contacts")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    if arguments.pace:
        _paces(seeds)
        return 0
    return _contacts(seeds)


if __name__ == "__main__":
    raise SystemExit(main())
