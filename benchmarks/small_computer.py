"""The real node on a sixth of a core, and what it costs beside a bare rclpy node. Linux only."""

from __future__ import annotations

import argparse
import random
from cmath import rect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geometry_msgs.msg import PoseStamped, Twist

from benchmarks.furniture import Box, outline, walls
from benchmarks.goals import offices, walls_of
from benchmarks.large_worlds import CROSSINGS
from benchmarks.machines import BODIES
from benchmarks.real_time import Drivers, as_goal, cpu_seconds
from benchmarks.ros_rig import Rig, rig
from benchmarks.sensor_testbed import Camera
from benchmarks.tables import print_table
from benchmarks.testbed import Testbed, room
from benchmarks.throttle import throttled
from hs_controller.scenario.maps import read_map
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.tracks import Sighting, Sightings
from hs_sim.messages import as_message

ROBOT = BODIES["rover"]._replace(view=360)
SHARE = 1 / 6

_BLIND = ROBOT._replace(scan_rate=0)


class Trial(NamedTuple):
    """A world, the hard constraints by which the robot knows it, and a goal."""

    bed: Testbed
    hard: dict[str, Any]
    goal: complex
    seconds: float


def _on_a_map(folder: Path) -> Trial:
    """Across 150 m of rooms. It drives at 2 m/s, to keep the trial short."""
    (start, goal), file = CROSSINGS[2], offices(folder, 150)
    bed = Testbed(_BLIND._replace(speed=2), walls_of(read_map(file)), (start.real, start.imag, 0))
    return Trial(bed, {"walls": {"outside": "map", "file": str(file)}}, goal, 300)


class _Hall(Testbed):
    """Fifty people walk to and fro, and a tracker reports them at 10 Hz."""

    def __init__(self) -> None:
        super().__init__(_BLIND, room(-20, -20, 40, 20), (0, 0, 0))
        chance, self._count = random.Random(0), 0
        self._homes = np.array(
            [complex(chance.uniform(3, 20), chance.uniform(-12, 12)) for _ in range(50)]
        )
        self._ways = np.array(
            [rect(chance.uniform(2, 4), chance.uniform(0, 6.3)) for _ in range(50)]
        )

    def readings(self) -> Iterator[tuple[str, float, Any]]:
        places, self._count = self._homes + self._ways * np.sin(self.t / 4), self._count + 1
        near = places[np.abs(places - self.state.pose.position) < 2.0]
        people = shapely.buffer(shapely.points(near.real, near.imag), 0.25, quad_segs=3)
        self.furnish(shapely.GeometryCollection([room(-20, -20, 40, 20), *people]))
        if self._count % 2:
            seen = [Sighting(str(i), place, 0.25) for i, place in enumerate(places.tolist())]
            yield "people", self.t, Sightings(seen)


def _among_people(folder: Path) -> Trial:
    return Trial(_Hall(), {"people": {"outside": "tracks", "topic": "people"}}, 24 + 0j, 90)


class _Corridor(Testbed):
    """A depth camera of 640 × 480 at 30 Hz. Its frames are cast more coarsely, and enlarged."""

    camera = Camera(z=0.3)

    def __init__(self) -> None:
        sides = [Box(6 + side * 2j, 16 + 0.1j) for side in (1, -1)]
        self._boxes = sides + [Box(x + (-1) ** x * 0.4j, 0.6 + 0.6j) for x in (3, 6, 9)]
        super().__init__(_BLIND, outline(self._boxes), (0, 0, 0))
        self._count = 0

    def readings(self) -> Iterator[tuple[str, float, Any]]:
        coarse, self._count = (
            self.camera.measure(self._boxes, self.state, self._chance)[0],
            self._count + 1,
        )
        rows, columns = (
            np.arange(n) * own // n for n, own in zip((480, 640), coarse.shape[:2], strict=True)
        )
        cloud = Cloud(coarse.astype(np.float32)[rows][:, columns])
        message = as_message("PointCloud2", cloud, 0, "base_link")
        for i in range(1 + self._count % 2):
            yield "points", self.t - (self._count % 2 - i) / 30, message


def _with_a_camera(folder: Path) -> Trial:
    return Trial(_Corridor(), {"depth": _Corridor.camera.keys() | {"topic": "points"}}, 12 + 0j, 90)


TRIALS: dict[str, Callable[[Path], Trial]] = {
    "map": _on_a_map,
    "people": _among_people,
    "camera": _with_a_camera,
}


def _start(robot: Rig, bed: Testbed, hard: dict[str, Any]) -> tuple[int, Drivers, Any]:
    """Start the node, and return its process, the drivers, and the publisher of its goals."""
    soft = {"goal": {"reach": "goal", "topic": "goal_pose"}}
    file = robot.file("robot.yaml", bed.machine.scenario(hard=hard, soft=soft))
    node, goals = robot.start("hs_controller", scenario=file), robot.offer(PoseStamped, "goal_pose")
    robot.until(lambda: "waiting for odom" in robot.log(node))  # another node may hear goals too
    drivers = Drivers(robot, bed.machine.rate)
    for _ in bed.drive(drivers, 2.0):
        pass
    return node.pid, drivers, goals


def run(name: str) -> list[str]:
    """Return a trial's row of the table."""
    with rig() as robot:
        bed, hard, goal, seconds = TRIALS[name](robot.folder)
        pid, drivers, goals = _start(robot, bed, hard)
        with throttled(pid, SHARE):
            began, spent, first = bed.t, cpu_seconds(pid), len(drivers.commands)
            goals.publish(as_goal(goal))
            arrived = any(
                abs(s.state.pose.position - goal) < 0.25 for s in bed.drive(drivers, seconds)
            )
            spent, seconds = cpu_seconds(pid) - spent, bed.t - began
    times, commands = zip(*drivers.commands[first:], strict=True)
    moved = next((t for t, each in zip(times, commands, strict=True) if any(each)), np.inf)
    end = "contact" if bed.least_gap <= 0.0 else "arrived" if arrived else "timeout"
    pace = f"{len(times) / seconds:.1f} Hz", f"{np.diff(times).max():.2f} s"
    return [
        name,
        end,
        f"{seconds:.0f} s",
        f"{moved - began:.1f} s",
        *pace,
        f"{spent / seconds:.1%}",
    ]


def beside_a_bare_node(seconds: float = 30.0) -> tuple[float, float]:
    """Return the shares of a core of both, on the same topics, as ours drives from goal to goal."""
    boxes = [Box(place, 0.7 + 0.7j) for place in (-2 + 1j, -1.5 - 1.5j, 0.3, 2 - 1j, 2 + 2j)]
    bed = Testbed(ROBOT, outline([*walls(9, 7), *boxes]), (-3.5, -2.5, 0))
    with rig() as robot:
        remap, reads = ("-r", "cmd_vel:=bare/cmd_vel"), "scan goal_pose"
        bare = robot.start("benchmarks.bare_node", *remap, command="twist", reads=reads).pid
        robot.listen(Twist, "bare/cmd_vel")
        pid, drivers, goals = _start(robot, bed, ROBOT.scenario()["hard"])
        before, goal = np.array([cpu_seconds(pid), cpu_seconds(bare)]), bed.state.pose.position
        for step in bed.drive(drivers, seconds):
            if abs(step.state.pose.position - goal) < 0.5:
                goals.publish(as_goal(goal := -goal))
        assert bed.least_gap > 0.0
        assert np.mean([any(each) for _, each in drivers.commands]) > 0.8, "it did not drive"
        ours, other = (np.array([cpu_seconds(pid), cpu_seconds(bare)]) - before) / seconds
    return ours, other


def main() -> None:
    """Print a row for each trial, and then the node's cost."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", nargs="*", choices=list(TRIALS), default=list(TRIALS))
    head = "trial", "end", "after", "sets off", "commands", "longest gap", "of a core"
    print_table(head, map(run, parser.parse_args().trials))
    ours, bare = beside_a_bare_node()
    print(f"with a lidar and a goal: {ours:.1%} of a core, {ours / bare:.2f} times a bare node's")


if __name__ == "__main__":
    main()
