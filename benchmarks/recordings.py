"""Bags of simulated robots with known values, and what ``hs measure`` makes of them."""

from __future__ import annotations

import io
import random
import tempfile
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks import careless
from benchmarks.machines import BODIES, Machine
from benchmarks.testbed import Pilot, Testbed, controller_for
from hs_controller import Controller, Scan, State, Transform, Twist, load_scenario
from hs_controller.scenario.document import Document
from hs_sim.bags.measure import measure
from hs_sim.bags.writing import Tape, taping
from hs_sim.messages import as_command, as_message, as_tf
from hs_sim.wiring import Post

ROBOTS = {
    "small": BODIES["small"]._replace(rate=30, late=1, scan_rate=5, mount=-0.032),
    "rover": BODIES["rover"]._replace(rate=50, late=4, scan_rate=10, mount=0.15),
    "cart": BODIES["cart"]._replace(rate=10, late=2, scan_rate=10, mount=0.4),
}
DATE = 1_700_000_000


class _Recording:
    """Stands between a testbed and its controller, and writes what passes."""

    def __init__(self, controller: Controller, tape: Tape, spoil: Callable[[Post], Post]) -> None:
        self._controller, self._tape, self._spoil = controller, tape, spoil

    def write(self, topic: str, kind: str, message: Any, t: float) -> None:
        self._tape.put(self._spoil(Post(topic, kind, message)), round((DATE + t) * 1e9))

    def observe(self, topic: str, t: float, scan: Scan, state: State) -> None:
        stamp = round((DATE + t) * 1e9)
        self.write(topic, "LaserScan", as_message("LaserScan", scan, stamp, "laser", Tape.kit), t)
        self._controller.observe(topic, t, scan, state)

    def step(self, t: float, state: State, nominal: Any) -> Any:
        stamp, command = round((DATE + t) * 1e9), self._controller.step(t, state, nominal)
        odometry = as_message("Odometry", state, stamp, "odom", Tape.kit)
        odometry.child_frame_id = "base_link"
        self.write("odom", "Odometry", odometry, t)
        self.write("cmd_vel", "Twist", as_command("Twist", command, stamp, "", Tape.kit), t)
        return command


def record(
    folder: Path,
    machine: Machine,
    seconds: float = 40,
    spoil: Callable[[Post], Post] = lambda post: post,
) -> Path:
    """Write a bag of a careless drive. `spoil` may change each message on its way in."""
    chance = random.Random(1)
    bed, pilot = careless.testbed(machine, chance), careless.careless(machine, chance)
    return _record(folder, bed, controller_for(machine), seconds, pilot, spoil)


def record_steps(
    folder: Path, bed: Testbed, spoil: Callable[[Post], Post] = lambda post: post
) -> Path:
    """Write a bag of the drive that docs/robot.md asks for: sudden commands, with no controller."""
    machine = bed.machine
    seconds = 1.0 + max(
        machine.speed / machine.acceleration, machine.turn_rate / machine.turn_acceleration
    )
    shares = [(1, 0), (-1, 0), (0, 1), (0, -1), (0.5, 0), (-0.5, 0), (0, 0.5), (0.3, -0.3)]
    shares += [(0.08, 0), (-0.12, 0), (0, 0.16), (0, -0.24)]

    def pilot(t: float, state: State) -> Twist:
        index, is_driven = divmod(int(t / seconds), 2)
        speed, turn_rate = shares[index % len(shares)]
        return Twist(speed * machine.speed, turn_rate * machine.turn_rate).scaled(is_driven)

    return _record(folder, bed, _Unguarded(), (2 * len(shares) + 1) * seconds, pilot, spoil)


class _Unguarded:
    def observe(self, *arguments: Any) -> None:
        """It looks at nothing."""

    def step(self, t: float, state: State, nominal: Twist) -> Twist:
        return nominal


def _record(
    folder: Path,
    bed: Testbed,
    controller: Any,
    seconds: float,
    pilot: Pilot,
    spoil: Callable[[Post], Post],
) -> Path:
    with taping(folder) as tape:
        recording = _Recording(controller, tape, spoil)
        mount = Transform("base_link", "laser", (bed.machine.mount, 0.0, 0.2))
        recording.write("tf_static", "TFMessage", as_tf([mount], 0, Tape.kit), 0.0)
        for _ in bed.drive(recording, seconds, pilot):
            pass
    return folder


def measured(bag: Path, machine: Machine) -> dict[str, Any]:
    """Return the scenario that ``hs measure`` prints, given the footprint."""
    with redirect_stdout(io.StringIO()) as text:
        measure(
            Namespace(recording=bag, footprint=str(machine.footprint), odom=None, commands=None),
            lambda _: None,
        )
    return Document(text.getvalue(), "hs measure").data


def _unedited(scenario: Any, machine: Machine) -> Controller:
    return Controller(scenario)


def main() -> None:
    """Print what is found beside the truth, and how the careless pilot then fares."""
    for name, machine in ROBOTS.items():
        with tempfile.TemporaryDirectory() as scratch:
            scenario = load_scenario(measured(record(Path(scratch, "bag"), machine), machine))
        keys, limits = scenario["controller"], scenario["robot"]["limits"]
        outcomes = [careless.run(seed, machine, partial(_unedited, scenario)) for seed in range(20)]
        print(
            f"{name}: {keys['rate']:g} Hz for {machine.rate:g}; latency {keys['latency']:g} s for"
            f" {machine.late / machine.rate:.3g};"
            f" mount {scenario['hard']['scan']['mount']['x']:g} m for"
            f" {machine.mount:g}; {limits['acceleration']:g} m/s² for {machine.acceleration:g};"
            f" {limits['turn_acceleration']:g} rad/s² for {machine.turn_acceleration:g};"
            f" contact in {sum(each.gap <= 0 for each in outcomes)} of {len(outcomes)}"
            f" careless runs, at a pace of {mean(each.pace for each in outcomes):.2f}"
        )


if __name__ == "__main__":
    main()
