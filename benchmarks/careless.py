"""A careless pilot holds the stick anywhere, on random robots in random furnished rooms."""

from __future__ import annotations

import argparse
import math
import random
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.machines import Flaws, Machine, Steering, rectangle
from benchmarks.testbed import Pilot, Testbed, controller_for, furnished
from hs_controller import State, Twist

SECONDS = 30.0
FAST = 0.8
"""m/s; a faster robot's pace is measured against this."""


class Outcome(NamedTuple):
    """Of one run."""

    gap: float
    pace: float
    """The mean speed, as a share of the top speed."""
    unchanged: float
    """The share of commands that passed unchanged."""


def random_machine(chance: random.Random) -> Machine:
    """A rectangle, a disc or a ragged polygon, on a base that may be brisker than it says."""
    uniform, kind = chance.uniform, chance.random()
    behind, ahead, width = uniform(0.08, 0.4), uniform(0.05, 0.75), uniform(0.16, 0.7)
    footprint: list[list[float]] | float = rectangle(behind, ahead, width)
    if kind < 0.2:
        footprint = width / 2
    elif kind < 0.45:
        angles = (np.arange(7) + [uniform(-0.3, 0.3) for _ in range(7)]) * math.tau / 7
        radii = [uniform(0.4, 1.0) * (width / 2 + 0.1) for _ in angles]
        footprint = [[r * math.cos(a), r * math.sin(a)] for r, a in zip(radii, angles, strict=True)]
    limits = uniform(0.2, 1.5), uniform(0.8, 3), uniform(0.5, 3), uniform(1.5, 10)
    view, rate = chance.choice([180, 240, 270, 360]), chance.choice([10, 15, 20, 30, 50])
    brisk = chance.choice([(1.0, 1.0), (1.0, 1.0), (1.0, 100.0), (100.0, 1.0)])
    return Machine(footprint, *limits, view, rate, chance.randint(0, 2), brisk=brisk)


def random_car(chance: random.Random) -> Machine:
    """A car whose steering and motor may be brisker than it says, and whose motor may lag."""
    machine, uniform = random_machine(chance), chance.uniform
    wheelbase, lock = uniform(0.2, 0.8), uniform(0.3, 0.7)
    return machine._replace(
        footprint=rectangle(uniform(0.05, 0.2), wheelbase + uniform(0.05, 0.2), uniform(0.18, 0.6)),
        turn_rate=machine.speed * math.tan(lock) / wheelbase,
        steering=Steering(wheelbase, lock, uniform(0.4, 4), chance.random() < 0.5),
        flaws=Flaws(lag=chance.choice([0.0, uniform(0.0, 0.1)])),
    )


def with_random_flaws(machine: Machine, chance: random.Random) -> Machine:
    """Return a robot with one flaw, or with each at even odds, at a random size."""
    uniform = chance.uniform
    choices: list[dict[str, Any]] = [
        {"lag": uniform(0, 0.15)},
        {"shares_speed": True},
        {"shares_acceleration": True},
        {"jerk_time": uniform(0.01, 0.2)},
        {"wheel_deadband": uniform(0, 0.02)},
        {"min_speed": uniform(0, 0.1), "min_turn_rate": uniform(0, 0.4)},
        {"turn_gain": uniform(0.6, 1.5)},
        {"turn_gain": uniform(0.7, 1), "has_gyro": False},
        {"side_slip": uniform(0, 0.1)},
        {"odometry_scale": uniform(0.98, 1.02)},
        {"twist_filter": uniform(0, 0.2)},
        {"jitter": uniform(0, 0.08)},
        {"scan_delay": uniform(0.01, 0.1), "scan_rate": 5},
        {
            "range_noise": uniform(0, 0.02),
            "lost_beams": uniform(0, 0.05),
            "veiling": uniform(0, 0.5),
        },
        {"late": machine.late + round(uniform(0, 0.2) * machine.rate)},
        {"latency": uniform(0, 0.33)},
    ]
    chosen = [each for each in choices if chance.random() < 0.5]
    keys = {
        k: v for each in chance.choice([chosen, [chance.choice(choices)]]) for k, v in each.items()
    }
    late, overstated = keys.pop("late", machine.late), keys.pop("latency", 0.0)
    scan_rate, latency = keys.pop("scan_rate", machine.scan_rate), late / machine.rate + overstated
    return machine._replace(late=late, scan_rate=scan_rate, latency=latency, flaws=Flaws(**keys))


def careless(machine: Machine, chance: random.Random) -> Pilot:
    """Return a pilot who holds each twist, reverse included, for 0.5 to 4 s."""
    held, until = Twist(), -1.0

    def pilot(t: float, state: State) -> Twist:
        nonlocal held, until
        if t >= until:
            speed, turn_rate = chance.uniform(-1, 1), chance.uniform(-1, 1)
            held = Twist(speed * machine.speed, turn_rate * machine.turn_rate)
            until = t + chance.uniform(0.5, 4)
        return held

    return pilot


def testbed(machine: Machine, chance: random.Random, noise: float = 0.0) -> Testbed:
    """Return a room, with the robot where it can turn on the spot."""
    obstacles = furnished(chance)
    while True:
        start = chance.uniform(-4, 4), chance.uniform(-3, 3), chance.uniform(-math.pi, math.pi)
        if obstacles.distance(shapely.Point(start[:2])) > machine.circumscribed_radius + 0.15:
            return Testbed(machine, obstacles, start, chance.getrandbits(32), noise)


def run(
    seed: int,
    machine: Machine | None = None,
    make: Callable[[Machine], Any] = controller_for,
    has_flaws: bool = False,
    draw: Callable[[random.Random], Machine] = random_machine,
) -> Outcome:
    """Drive one run, on a random robot unless one is given."""
    chance = random.Random(seed)
    machine = machine or draw(chance)
    if has_flaws:
        machine = with_random_flaws(machine, chance)
    return drive(testbed(machine, chance), make(machine), chance)


def drive(bed: Testbed, controller: Any, chance: random.Random) -> Outcome:
    """Drive one run in a testbed."""
    machine = bed.machine
    steps = list(bed.drive(controller, SECONDS, careless(machine, chance)))
    pace = np.mean([abs(step.state.speed) for step in steps]) / min(machine.speed, FAST)
    unchanged = np.mean([step.sent == step.asked for step in steps])
    return Outcome(steps[-1].gap, float(pace), float(unchanged))


def filtered(word: str, machine: Machine) -> Any:
    """Return a controller with this ``controller.filter``."""
    keys = machine.scenario()["controller"] | {"filter": word}
    return controller_for(machine, controller=keys)


def main() -> int:
    """Print the contacts and the pace, and return 1 if there is a contact."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--filter", choices=("steer", "slow"), default="steer")
    parser.add_argument("--flaws", action="store_true", help="give each base random flaws")
    parser.add_argument("--cars", action="store_true", help="draw cars, and no other bases")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with Pool() as pool:
        make = partial(filtered, arguments.filter)
        draw = random_car if arguments.cars else random_machine
        outcomes = pool.map(partial(run, make=make, has_flaws=arguments.flaws, draw=draw), seeds, 5)
    gaps, paces, unchanged = np.transpose(outcomes)
    touched = [seed for seed, gap in zip(seeds, gaps, strict=True) if gap <= 0.0]
    print(f"contact in {len(touched)} of {len(seeds)} runs {touched or ''}")
    print(f"least gap {gaps.min():.3f} m, at seed {seeds[int(gaps.argmin())]}")
    print(f"pace {paces.mean():.2f} of the top speed; {unchanged.mean():.0%} passed unchanged")
    return bool(touched)


if __name__ == "__main__":
    raise SystemExit(main())
