"""Tight places: a door to get through, an aisle to drive down, and a spot to turn on."""

from __future__ import annotations

import numpy as np
import shapely

from benchmarks.machines import BODIES, Machine
from benchmarks.testbed import Pilot, Testbed, controller_for, room
from hs_controller import State, Twist

OFFSETS = (-0.1, 0.0, 0.1)
"""Metres by which the path misses the door's middle."""


def door(
    machine: Machine, offset: float, spare: float = 0.15, seed: int = 0
) -> tuple[float | None, float]:
    """Return the seconds to get through, or None, and the least gap."""
    half = (machine.width + spare) / 2
    wall = shapely.box(-0.05, -3, 0.05, 3).difference(shapely.box(-1, -half, 1, half))
    bed = Testbed(machine, shapely.union(room(-4, -3, 4, 3), wall), (-2, offset, 0), seed)
    controller = controller_for(machine, soft={"route": {"along": "path", "topic": "plan"}})
    controller.observe("plan", 0.0, [(-2, offset), (2, offset)])
    for step in bed.drive(controller, 60):
        if step.state.x > 1.5:
            return step.t, step.gap
    return None, bed.least_gap


def aisle(machine: Machine) -> float:
    """Return the share of commands that pass, at half speed with 0.12 m to each side."""
    half = machine.width / 2 + 0.12
    bed = Testbed(machine, room(-2, -half, 12, half), (0, 0.01, 0.01))

    def pilot(t: float, state: State) -> Twist:
        return Twist(machine.speed / 2, -state.y - state.heading)

    return _unchanged(bed, pilot)


def spot(machine: Machine) -> float:
    """Return the share of commands that pass, turning on the spot with 0.1 m to spare."""
    half = machine.circumscribed_radius + 0.1
    bed = Testbed(machine, room(-half, -half, half, half), (0, 0, 0))
    return _unchanged(bed, lambda t, state: Twist(0.0, machine.turn_rate))


def _unchanged(bed: Testbed, pilot: Pilot) -> float:
    steps = list(bed.drive(controller_for(bed.machine), 15, pilot))
    return float(np.mean([step.sent == step.asked for step in steps])) if steps[-1].gap else 0.0


if __name__ == "__main__":
    for name, each in (BODIES | {"rover, 180°": BODIES["rover"]._replace(view=180)}).items():
        times, gaps = zip(*(door(each, offset) for offset in OFFSETS), strict=True)
        through = ", ".join("never" if time is None else f"{time:.1f} s" for time in times)
        print(f"{name}: door in {through}, least gap {min(gaps):.3f} m;", end=" ")
        print(f"unchanged in the aisle {aisle(each):.0%}, on the spot {spot(each):.0%}")
