"""Each flaw of a real base, one at a time: careless drives, narrow doors, and goals to finish."""

from __future__ import annotations

import math
import random
from typing import Any

from benchmarks.experiments import careless, doors
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
    CHEAP,
    NOISY_SCANS,
    Flaws,
    Machine,
)
from benchmarks.scenarios.worlds import room
from hs_controller import Twist

ROWS: dict[str, dict[str, Any]] = {
    "ideal": {},
    "motor lag": {"flaws": Flaws(lag=0.15)},
    "wheel speed": {"flaws": Flaws(shares_speed=True)},
    "wheel acceleration": {"flaws": Flaws(shares_acceleration=True)},
    "jerk": {"flaws": Flaws(jerk_time=0.2)},
    "small deadband": {"flaws": Flaws(wheel_deadband=0.02)},
    "large deadband": {"flaws": Flaws(min_speed=0.1, min_turn_rate=0.4)},
    "turn gain 0.6": {"flaws": Flaws(turn_gain=0.6)},
    "turn gain 0.7": {"flaws": Flaws(turn_gain=0.7)},
    "turn gain 1.5": {"flaws": Flaws(turn_gain=1.5)},
    "turn gain 0.7, no gyro": {"flaws": Flaws(turn_gain=0.7, has_gyro=False)},
    "side slip": {"flaws": Flaws(side_slip=0.1)},
    "odometry scale": {"flaws": Flaws(odometry_scale=1.02)},
    "filtered twist": {"flaws": Flaws(twist_filter=0.2)},
    "jitter": {"flaws": Flaws(jitter=0.08)},
    "late scans": {"flaws": Flaws(scan_delay=0.1), "scan_rate": 5},
    "noisy scans": {"flaws": Flaws(**NOISY_SCANS)},
    "long delay": {"late": 5},
    "latency overstated": {"latency": 0.38},
    "cheap robot": {
        "flaws": CHEAP,
        "scan_rate": 5,
    },
}
"""What each row changes in a `Machine`."""


_TOLERANCE = 0.1  # metres, and radians
_SETTLED = 2.0  # seconds for which every command must be zero


def flawed(body: str, row: str) -> Machine:
    """Return one of the three bodies with the flaw of a row."""
    return BODIES[body]._replace(**ROWS[row])


def goal(machine: Machine, seed: int) -> dict[str, Any]:
    """Return a drive to a pose past a pillar."""
    uniform = random.Random(seed).uniform
    task = {"reach": "goal", "at": [uniform(1.5, 2.5), uniform(-1, 1), uniform(-3, 3)]}
    soft = {"goal": task | {"tolerance": _TOLERANCE, "heading_tolerance": _TOLERANCE}}
    obstacles, start = [room(-6, -6, 6, 6), {"radius": 0.2}], (-2, uniform(-1, 1), uniform(-3, 3))
    return machine.simulated(obstacles, start, seed, soft=soft, duration=20 + 8 / machine.speed)


def settle(keys: dict[str, Any]) -> Outcome:
    """Drive until the robot has stood at its goal for a while, as its odometry has it.

    It must say that it has arrived, and from then on stay within the tolerances.
    """
    sim, (x, y, heading), moved = Stepper(keys), keys["soft"]["goal"]["at"], 0.0
    for step in sim.drive():
        moved, end = moved if step.sent == Twist() else step.t, sim.odometry
        error = max(
            math.dist(end[:2], (x, y)), abs(math.remainder(end.heading - heading, math.tau))
        )
        has_arrived = sim.controller.mode == "tracking"
        if has_arrived and error >= _TOLERANCE:
            return sim.outcome(False) | {"failure": f"it claimed to be there, {error:.2f} off"}
        if has_arrived and step.t > moved + _SETTLED:
            return sim.outcome(True) | {"seconds": None, "goal": moved}
    return sim.outcome(False)


def experiment(sample: Sample) -> Experiment:
    """The three bodies take turns. The check's few runs begin with another body in each row."""
    runs = []
    for first, row in enumerate(ROWS):
        first *= sample.share is None
        machines = [flawed(name, row) for name in BODIES]
        for i in range(first, first + sample.count(3, 1)):
            keys = careless.in_room(machines[i % 3], random.Random(i))
            runs.append(Run(row, f"drive {i}", careless.measure, keys))
        for i in range(first, first + sample.count(9, 1)):
            keys = doors.door(machines[i % 3], doors.OFFSETS[i // 3 % 3])
            runs.append(Run(row, f"door {i}", doors.through, keys))
        for i in range(first, first + sample.count(12, 1)):
            runs.append(Run(row, f"goal {i}", settle, goal(machines[i % 3], i)))
    results = yield runs
    return results.table(
        lambda own: {
            "runs": len(own),
            "contacts": own.total("contact"),
            "failed": own.failures(),
            "least gap (m)": own.least("gap"),
            "pace": own.mean("pace"),
            "door (s)": own.mean("seconds"),
            "goal (s)": own.mean("goal"),
        }
    )
