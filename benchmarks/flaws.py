"""Each flaw of a real base, one at a time: careless drives, narrow doors, and goals to finish."""

from __future__ import annotations

import argparse
import math
import random
from multiprocessing import Pool
from typing import Any, NamedTuple

import shapely

from benchmarks import careless, doors
from benchmarks.machines import BODIES, Flaws, Machine
from benchmarks.tables import print_table
from benchmarks.testbed import Testbed, controller_for, room
from hs_controller import Twist

_LIDAR: dict[str, Any] = {"range_noise": 0.02, "lost_beams": 0.05, "veiling": 0.5}
_CHEAP = Flaws(0.05, True, True, 0.1, 0.02, turn_gain=0.8, odometry_scale=1.02, twist_filter=0.1)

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
    "noisy scans": {"flaws": Flaws(**_LIDAR)},
    "long delay": {"late": 5},
    "latency overstated": {"latency": 0.38},
    "cheap robot": {
        "flaws": _CHEAP._replace(jitter=0.03, scan_delay=0.1, **_LIDAR),
        "scan_rate": 5,
    },
}
"""What each row changes in a `Machine`."""

TOLERANCE = HEADING_TOLERANCE = 0.1
_SETTLED = 2.0  # seconds for which every command must be zero


class Outcome(NamedTuple):
    """Of one run."""

    gap: float
    figure: float | None
    """A drive's pace; or the seconds that a door or a goal took, which is None if it failed."""


def flawed(body: str, row: str) -> Machine:
    """Return one of the three bodies with the flaw of a row."""
    return BODIES[body]._replace(**ROWS[row])


def goal(machine: Machine, seed: int) -> Outcome:
    """Drive to a pose past a pillar, and stand there. Its odometry says whether it is there."""
    chance = random.Random(seed)
    x, y, heading = chance.uniform(1.5, 2.5), chance.uniform(-1, 1), chance.uniform(-3, 3)
    obstacles = room(-6, -6, 6, 6).union(shapely.Point(0, 0).buffer(0.2, 4))
    bed = Testbed(machine, obstacles, (-2, chance.uniform(-1, 1), chance.uniform(-3, 3)), seed)
    task: dict[str, Any] = {"reach": "goal", "at": [x, y, heading]}
    task |= {"tolerance": TOLERANCE, "heading_tolerance": HEADING_TOLERANCE}
    moved = 0.0
    for step in bed.drive(controller_for(machine, soft={"goal": task}), 20 + 8 / machine.speed):
        moved, end = moved if step.sent == Twist() else step.t, bed.base.odometry
        is_facing = abs(math.remainder(end.heading - heading, math.tau)) < HEADING_TOLERANCE
        if step.t > moved + _SETTLED and is_facing and math.dist(end[:2], (x, y)) < TOLERANCE:
            return Outcome(step.gap, moved)
    return Outcome(bed.least_gap, None)


def attempt(row: str, kind: str, index: int) -> Outcome:
    """Run one case of a row. The three bodies take turns."""
    machine = flawed(list(BODIES)[index % 3], row)
    if kind == "drive":
        return Outcome(*careless.run(index, machine)[:2])
    if kind == "goal":
        return goal(machine, index)
    return Outcome(*doors.door(machine, doors.OFFSETS[index // 3])[::-1])  # type: ignore[arg-type]


def main() -> None:
    """Print a line for each row."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=list(ROWS), default=list(ROWS))
    parser.add_argument("--drives", type=int, default=48)
    arguments = parser.parse_args()
    counts = {"drive": arguments.drives, "door": 9, "goal": 12}
    with Pool() as pool:
        rows = [_figures(pool, row, counts) for row in arguments.rows]
    print_table(["flaw", "contacts", "least gap", "pace", "doors", "goals"], rows)


def _figures(pool: Any, row: str, counts: dict[str, int]) -> list[object]:
    cells, gaps = [], []
    for kind, count in counts.items():
        outcomes = pool.starmap(attempt, [(row, kind, i) for i in range(count)], 1)
        gaps += [each.gap for each in outcomes]
        figures = [each.figure for each in outcomes if each.figure is not None]
        mean = sum(figures) / max(len(figures), 1)
        cells.append(f"{mean:.2f}" if kind == "drive" else f"{len(figures)}/{count}, {mean:.1f} s")
    return [row, gaps.count(0.0), f"{min(gaps):.3f} m", *cells]


if __name__ == "__main__":
    main()
