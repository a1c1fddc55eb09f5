"""The real node on a sixth of a core: on a large map, among people, and by a camera. Linux only."""

from __future__ import annotations

import math
import random
from cmath import rect
from typing import Any

import numpy as np

from benchmarks.experiments.large_worlds import CROSSINGS
from benchmarks.ros.real_time import Drivers, as_goal, cpu_seconds, start_node
from benchmarks.ros.rig import rig
from benchmarks.ros.throttle import throttled
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from benchmarks.scenarios.files import offices, table_file
from benchmarks.scenarios.machines import (
    BODIES,
    Camera,
)
from benchmarks.scenarios.worlds import Box, pair, room
from hs_controller.world.sensors.depth import Cloud
from hs_sim.messages import as_message

JOBS = 1
SHARE = 1 / 6

_BLIND = BODIES["rover"]._replace(scan_rate=0)


def _to(goal: complex, seconds: float) -> dict[str, Any]:
    return {"soft": {"goal": {"reach": "goal", "at": pair(goal)}}, "duration": seconds}


def _on_a_map() -> dict[str, Any]:
    """Across 150 m of rooms. It drives at 2 m/s, to keep the trial short."""
    (start, goal), file = CROSSINGS[2], offices(150)
    hard = {"walls": {"outside": "map", "file": str(file)}}
    return _BLIND._replace(speed=2).simulated(file, pair(start), hard=hard, **_to(goal, 300))


def _among_people() -> dict[str, Any]:
    """Fifty people walk to and fro, and a tracker reports them."""
    uniform = random.Random(0).uniform
    homes = [complex(uniform(3, 20), uniform(-12, 12)) for _ in range(50)]
    ways = [rect(uniform(2, 4), uniform(0, 6.3)) for _ in homes]
    rows = (
        (t, i, *pair(homes[i] + ways[i] * math.sin(t / 4)))
        for t in np.arange(0, 100, 0.25)
        for i in range(len(homes))
    )
    file = str(table_file("people", "t,id,x,y", rows))
    hard = {"people": {"outside": "tracks", "file": file, "topic": "people", "radius": 0.25}}
    obstacles = [room(-20, -20, 40, 20), {"radius": 0.25, "file": file}]
    return _BLIND.simulated(obstacles, hard=hard, **_to(24, 90))


def _with_a_camera() -> dict[str, Any]:
    """Down a corridor, past three boxes."""
    boxes = [Box(6 + side * 2j, 16 + 0.1j) for side in (1, -1)]
    boxes += [Box(x + (-1) ** x * 0.4j, 0.6 + 0.6j) for x in (3, 6, 9)]
    keys = _BLIND._replace(sensors={"points": Camera(z=0.3)}).simulated(boxes, **_to(12, 90))
    keys["plant"]["camera"]["rate"] = _BLIND.rate
    return keys


class _RealRates(Drivers):
    """It sends tracks at 10 Hz, and clouds at 30 Hz and enlarged to 640 × 480."""

    def observe(self, topic: str, t: float, value: Any, *rest: Any) -> None:
        is_odd = round(t * _BLIND.rate) % 2
        if topic == "points":
            rows, columns = (
                np.arange(n) * own // n
                for n, own in zip((480, 640), value.points.shape, strict=False)
            )
            cloud = Cloud(value.points.astype(np.float32)[rows][:, columns])
            message = as_message("PointCloud2", cloud, 0, "base_link")
            for i in range(1 + is_odd):
                super().observe(topic, t - (is_odd - i) / 30, message)
        elif not is_odd:
            super().observe(topic, t, value)


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive to the goal, which is sent once the node has had a look round."""
    sim, goal = Stepper(keys), complex(*keys["soft"]["goal"]["at"])
    with rig() as robot:
        pid, drivers, goals = start_node(robot, sim, _RealRates)
        with throttled(pid, SHARE):
            began, spent, first = sim.t, cpu_seconds(pid), len(drivers.commands)
            goals.publish(as_goal(goal))
            has_arrived = any(abs(s.state.pose.position - goal) < 0.25 for s in sim.drive(drivers))
            spent, seconds = cpu_seconds(pid) - spent, sim.t - began
    times, commands = zip(*drivers.commands[first:], strict=True)
    moved = next((t for t, each in zip(times, commands, strict=True) if any(each)), np.inf)
    return {
        "arrived": has_arrived,
        "contacts": sim.least_gap <= 0.0,
        "touched by someone": len(sim.judge.touches),
        "after (s)": seconds,
        "sets off (s)": moved - began,
        "commands (Hz)": len(times) / seconds,
        "longest gap (s)": np.diff(times).max(),
        "share of a core": spent / seconds,
    }


def experiment(sample: Sample) -> Experiment:
    """A row for each trial."""
    trials = [("camera", _with_a_camera), ("people", _among_people), ("map", _on_a_map)]
    results = yield [Run(name, "", measure, make()) for name, make in sample.of(trials, 1)]
    return results.table(Results.merged)
