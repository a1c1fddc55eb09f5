"""A whole shift: the bundled round, by one controller on the cheap base, while things go wrong."""

from __future__ import annotations

import math
import os
import random
import time
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from benchmarks.runner.driving import Stepper, bundled
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample
from benchmarks.scenarios.machines import BODIES, CHEAP
from benchmarks.scenarios.worlds import Box
from hs_controller import Controller, Transform
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.world.frames import Mount
from hs_sim.events import Event
from hs_sim.plants.drivetrain import Drivetrain
from hs_sim.scenery.obstacles import Pillars, Prism
from hs_sim.scenery.scenery import Obstacle

HOURS = 8
_PASSED = 0.6  # metres within which the true axle must come to each waypoint
_DOCKED = 0.03, math.radians(3)
_DOORS = Box(10 + 1.55j, 0.15 + 1.3j), Box(10 + 5.25j, 0.15 + 1.3j)
_BAYS = 4 + 0.6j, 5.5 + 7.3j, 8.7 + 3.5j, 11.2 + 7.3j, 13.7 + 3j, 2.2 + 6.3j  # of pallets
_WALKS = [(8.7 + 0.4j, 8.7 + 7.6j), (2.6 + 0.4j, 2.6 + 7.6j), (0.8 + 6.6j, 9.3 + 6.6j)]
_WALKS += [(11 + 0.4j, 11.4 + 6.3j), (0.8 + 1.7j, 9.3 + 1.7j)]
_AWAY = 1.5  # metres from the robot, within which nothing appears
_DETECTED, _NOISE = 2.0, 0.005  # metres within which a detector sees the dock, and its noise


def scenario(seed: int, seconds: float) -> dict[str, Any]:
    """Return the bundled scenario on the cheap base, without its one walker."""
    keys = bundled("shift")
    shapes = [each for each in keys["plant"]["shapes"] if "velocity" not in each]
    machine, sections = (
        BODIES["rover"]._replace(flaws=CHEAP),
        {n: keys[n] for n in ("soft", "zones")},
    )
    return machine.simulated(
        shapes, (2, 2, 0), seed, {"localiser": True}, duration=seconds, **sections
    )


class Mishaps:
    """Walkers who never give way, doors, pallets and emergency stops. One door is always open."""

    def __init__(self, sim: Stepper, chance: random.Random) -> None:
        self._sim = sim
        self._chance = chance
        self._walls = list(sim.simulation.scenery.obstacles)
        self._things: dict[str, Obstacle] = {}
        self._due = {self._walker: 5.0, self._door: 40.0, self._pallet: 20.0, self._stop: 100.0}

    def happen(self) -> None:
        """Let whatever is due happen."""
        for kind in [kind for kind, due in self._due.items() if due <= self._sim.t]:
            self._due[kind] = self._sim.t + kind() * self._chance.uniform(0.5, 1.5)
            self._things = {
                n: each for n, each in self._things.items() if each.vanishes > self._sim.t
            }
            self._sim.simulation.scenery.replace([*self._walls, *self._things.values()])

    def _is_away(self, place: complex) -> bool:
        return abs(place - self._sim.state.pose.position) > _AWAY

    def _walker(self) -> float:
        t, (start, end) = self._sim.t, self._chance.choice(_WALKS)[:: self._chance.choice([1, -1])]
        seconds = abs(end - start) / self._chance.uniform(0.7, 1.4)
        if self._is_away(start):
            disc, track = (
                Pillars(np.array([start]), np.array([0.25])),
                ([t, t + seconds], [0, end - start]),
            )
            name, course = f"walker at {t:.0f} s", (np.array(track[0]), np.array(track[1]))
            self._things[name] = Obstacle(disc, name, t, t + seconds, 0j, course)
        return 15.0

    def _door(self) -> float:
        door, t = self._chance.choice(_DOORS), self._sim.t
        if self._is_away(door.center):
            until = t + self._chance.uniform(8.0, 120.0)
            self._things["door"] = Obstacle(Prism(door.outline()), "door", t, until)
        return 150.0

    def _pallet(self) -> float:
        bay = self._chance.choice(_BAYS) + complex(*(self._chance.uniform(-0.1, 0.1) for _ in "xy"))
        if self._is_away(bay):
            name = f"pallet {self._chance.randrange(3)}"
            self._things[name] = Obstacle(Prism(Box(bay, 1.0 + 0.8j).outline()), name)
        return 60.0

    def _stop(self) -> float:
        t = self._sim.t
        base = cast(Drivetrain, self._sim.simulation.physics)
        base.expect(Event("hold", t, t + self._chance.uniform(2, 20), {}))
        return 300.0


class Localiser:
    """Stands before the controller, and times it. The localiser's error drifts, and jumps about
    once in two minutes. Near the dock, a detector gives the goal in the odometry's frame."""

    def __init__(self, sim: Stepper, chance: random.Random) -> None:
        self._sim = sim
        self._chance = chance
        self._controller: Controller = sim.controller
        self._error = Pose()
        self.cpu = 0.0

    @property
    def believed(self) -> Pose:
        """Where the localiser has the robot."""
        return self._sim.state.pose.compose(self._error)

    def observe(self, topic: str, t: float, value: Any, state: Any, frame: str) -> None:
        """As the controller's."""
        sim, gauss = self._sim, partial(self._chance.gauss, 0.0)
        if topic == "tf":
            size = 0.15 if self._chance.random() < 1 / (120 * sim.rate) else 0.002
            place, heading = self._error
            self._error = Pose(
                0.999 * place + complex(gauss(size), gauss(size)), 0.999 * heading + gauss(size / 8)
            )
            place, heading = self.believed.compose(sim.odometry.pose.inverse())
            turn = Mount(heading=heading).quaternion()
            value = Transform("map", "odom", (place.real, place.imag, 0.0), turn)
        elif topic == "goal_pose":
            dock = Pose(
                complex(*value.values[:2]) + complex(gauss(_NOISE), gauss(_NOISE)), value.values[2]
            )
            if abs(dock.position - sim.state.pose.position) < _DETECTED:
                place, heading = sim.odometry.pose.compose(sim.state.pose.inverse().compose(dock))
                value, frame = (place.real, place.imag, heading), "odom"
        self._timed(self._controller.observe, topic, t, value, state, frame)

    def step(self, *arguments: Any) -> Any:
        """As the controller's."""
        return self._timed(self._controller.step, *arguments)

    def _timed(self, method: Any, *arguments: Any) -> Any:
        began = time.process_time()
        result = method(*arguments)
        self.cpu += time.process_time() - began
        return result


def measure(seed: int, seconds: float) -> Outcome:
    """Drive the shift. The truth alone says whether each goal was reached, in its order."""
    sim, chance = Stepper(scenario(seed, seconds)), random.Random(seed)
    mishaps, localiser, spec = (
        Mishaps(sim, chance),
        Localiser(sim, chance),
        sim.scenario["soft"]["goal"],
    )
    waypoints, dock = (
        [complex(*each) for each in spec["through"]],
        Pose(complex(*spec["at"][:2]), spec["at"][2]),
    )
    hours, passed, missed, was_there = [], 0, [], False
    rounds: list[float] = []
    nearest, farthest, yardstick = np.full(len(waypoints), math.inf), 0.0, 0.0
    for count, step in enumerate(sim.drive(localiser), 1):
        mishaps.happen()
        pose, is_there = step.state.pose, sim.controller.mode == "tracking"
        passed += passed < len(waypoints) and abs(waypoints[passed] - pose.position) < _PASSED
        nearest = np.minimum(nearest, np.abs(np.array(waypoints) - localiser.believed.position))
        if is_there and not was_there and (passed or not rounds):
            errors = abs(pose.position - dock.position), abs(wrap(pose.heading - dock.heading))
            if passed < len(waypoints) or errors[0] > _DOCKED[0] or errors[1] > _DOCKED[1]:
                missed.append(step.t)
            rounds, passed, farthest = [*rounds, step.t], 0, max(farthest, nearest.max())
            nearest[:] = math.inf
        was_there = is_there
        yardstick += _fixed_work() if count % 10 == 0 else 0.0
        if count % round(min(seconds, 3600) * sim.rate) == 0:
            hours.append((step.t, localiser.cpu, yardstick, _memory()))
    gaps = np.diff([0.0, *rounds, sim.t])
    outcome = sim.outcome(hours=hours, rounds=rounds, missed=len(missed), longest=gaps.max())
    outcome |= {"touched": len(sim.judge.touches), "farthest": farthest}
    return outcome | ({"failure": f"a goal was missed before {missed[0]:.0f} s"} if missed else {})


def _fixed_work() -> float:
    """Return the CPU seconds of work that never changes, which show how fast the machine is now."""
    began = time.process_time()
    for count in range(100, 140):
        np.abs(np.exp(1j * np.arange(count)) - 1.0).argsort()
    return time.process_time() - began


def _memory() -> float:
    """Return the process's resident megabytes."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def experiment(sample: Sample) -> Experiment:
    """One run. The check has ten minutes of it."""
    seconds = 600.0 * sample.count(6 * HOURS, 1)
    results = yield [Run("shift", "all", partial(measure, sample.first_seed, seconds))]
    outcome = results[0][1]
    figures = {
        "hours": seconds / 3600,
        "failed": results.failures(),
        "rounds": len(outcome["rounds"]),
        "missed a goal": outcome["missed"],
        "farthest from a waypoint, by the localiser (m)": outcome["farthest"],
        "longest round (s)": outcome["longest"],
        "touched by a walker": outcome["touched"],
    }
    if len(outcome["hours"]) > 1:
        times, cpu, yardstick, memory = np.array([(0, 0, 0, 0), *outcome["hours"]]).T
        rounds = np.diff(np.interp(times, [0, *outcome["rounds"]], range(figures["rounds"] + 1)))
        load = np.diff(cpu) / np.diff(yardstick)
        for name, own in (("pace", rounds), ("CPU", load), ("memory", memory[1:])):
            figures[f"{name}, last hour over first"] = own[-1] / own[0]
    return {"shift": figures}
