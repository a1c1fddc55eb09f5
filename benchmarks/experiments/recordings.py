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
from typing import Any

from benchmarks.experiments import careless
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios import pilots
from benchmarks.scenarios.machines import BODIES, Machine
from hs_controller import Scan, State, Transform, Twist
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
    """Stands between the simulator and a controller, and writes what passes."""

    def __init__(self, controller: Any, tape: Tape, spoil: Callable[[Post], Post]) -> None:
        self._controller = controller
        self._tape = tape
        self._spoil = spoil

    def write(self, topic: str, kind: str, message: Any, t: float) -> None:
        self._tape.put(self._spoil(Post(topic, kind, message)), round((DATE + t) * 1e9))

    def observe(self, topic: str, t: float, scan: Scan, state: State, frame: str) -> None:
        stamp = round((DATE + t) * 1e9)
        self.write(topic, "LaserScan", as_message("LaserScan", scan, stamp, "laser", Tape.kit), t)
        self._controller.observe(topic, t, scan, state, frame)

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
    sim = Stepper(careless.in_room(machine, random.Random(1), seconds))
    return _record(folder, sim, sim.controller, spoil)


def sudden_commands(machine: Machine, hall: Any) -> dict[str, Any]:
    """Return the drive that docs/tutorials/robot.md asks for."""
    pilot = pilots.sudden(machine)
    return machine.simulated(hall, plant={"pilot": pilot}, duration=pilot[-1][0])


def record_unguarded(
    folder: Path, sim: Stepper, spoil: Callable[[Post], Post] = lambda post: post
) -> Path:
    """Write a bag of a drive whose pilot's commands go straight to the base."""
    return _record(folder, sim, _Unguarded(), spoil)


class _Unguarded:
    def observe(self, *arguments: Any) -> None:
        """It looks at nothing."""

    def step(self, t: float, state: State, nominal: Twist) -> Twist:
        return nominal


def _record(folder: Path, sim: Stepper, controller: Any, spoil: Callable[[Post], Post]) -> Path:
    with taping(folder) as tape:
        recording = _Recording(controller, tape, spoil)
        mount = Transform(
            "base_link", "laser", (sim.scenario["hard"]["seen"]["mount"]["x"], 0.0, 0.2)
        )
        recording.write("tf_static", "TFMessage", as_tf([mount], 0, Tape.kit), 0.0)
        for _ in sim.drive(recording):
            pass
    return folder


def measured(bag: Path, machine: Machine) -> dict[str, Any]:
    """Return the scenario that ``hs measure`` prints, given the footprint."""
    arguments = Namespace(recording=bag, footprint=str(machine.footprint), odom=None, commands=None)
    return Document(printed_for(arguments), "hs measure").data


def printed_for(arguments: Namespace) -> str:
    """Return the text that ``hs measure`` prints."""
    with redirect_stdout(io.StringIO()) as text:
        measure(arguments, lambda _: None)
    return text.getvalue()


def unedited(printed: dict[str, Any], true: dict[str, Any]) -> dict[str, Any]:
    """Return a scenario that ``hs measure`` printed, on the true robot of another scenario."""
    limits = true["robot"]["limits"] | true["plant"]["limits"]
    lidar = true["plant"]["lidar"] | {"mount": true["hard"]["seen"]["mount"]}
    plant = true["plant"] | {"limits": limits, "lidar": lidar}
    return printed | {"soft": true["soft"], "duration": true["duration"], "plant": plant}


def _printed(machine: Machine) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        return measured(record(Path(scratch, "bag"), machine), machine)


def _found(printed: dict[str, Any], machine: Machine) -> dict[str, float]:
    keys, limits = printed["controller"], printed["robot"]["limits"]
    return {
        "rate, over the true one": keys["rate"] / machine.rate,
        "latency, less the true one (s)": keys["latency"] - machine.late / machine.rate,
        "mount's error (m)": abs(printed["hard"]["scan"]["mount"]["x"] - machine.mount),
        "acceleration, over the true one": limits["acceleration"] / machine.acceleration,
        "turn acceleration, likewise": limits["turn_acceleration"] / machine.turn_acceleration,
    }


def experiment(sample: Sample) -> Experiment:
    """What is found beside the truth, and how the careless pilot then fares."""
    bags = yield [Run(name, "", partial(_printed, machine)) for name, machine in ROBOTS.items()]
    printed = {run.row: outcome for run, outcome in bags}
    results = yield [
        Run(
            name,
            f"seed {seed}",
            careless.measure,
            unedited(printed[name], careless.in_room(machine, random.Random(seed))),
        )
        for name, machine in ROBOTS.items()
        for seed in sample.seeds(20, 2)
    ]
    return {
        name: _found(printed[name], ROBOTS[name])
        | {"runs": len(own), "contacts": own.total("contact"), "pace": own.mean("pace")}
        for name, own in results.rows()
    }
