"""Among the recorded people of zara01 (Lerner, Chrysanthou and Lischinski), by lidar alone.

Nobody gives way. The robot crosses against one person's route, or follows that person.
"""

from __future__ import annotations

import argparse
from functools import cache
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.machines import BODIES
from benchmarks.testbed import Testbed, controller_for, room
from hs_controller import State
from hs_controller.geometry.poses import Track
from hs_controller.scenario.recordings import tracks_in

ROBOT = BODIES["rover"]._replace(speed=1.5, view=360)
PERSON = 0.25  # metres of radius
NEAR = 2.0  # metres: from the followed person, and of someone who appears too near to count
TOWARD = 0.05  # m/s from which the robot is moving toward a person


class Outcome(NamedTuple):
    """Of one run, which goes on after a contact."""

    touched: bool
    toward: bool
    """Whether the robot was moving toward someone as they first touched it."""
    surprised: bool
    """Whether it was touched by someone who first appeared within 2 m. That counts apart."""
    figure: float
    """A crossing's time over the straight-line time; or the share of the time within 2 m."""


class Crowd(Testbed):
    """A square whose people come and go."""

    def __init__(self, tracks: dict[str, Track], began: float, start: State) -> None:
        self._walls, self._tracks, self._began = room(-30, -30, 30, 30), tracks, began
        super().__init__(ROBOT, self._walls, start)
        self._appeared: dict[str, float] = {}
        self._outline = ROBOT.outline()
        self.touches: dict[str, tuple[bool, bool]] = {}
        """For each person: whether the robot moved toward them, and whether they appeared near."""

    def people(self) -> dict[str, complex]:
        """Return who is there now."""
        now = self._began + self.t
        return {
            who: complex(np.interp(now, track.times, track.positions))
            for who, track in self._tracks.items()
            if track.times[0] <= now <= track.times[-1]
        }

    def scans(self) -> Any:
        people, pose = self.people(), self.state.pose
        for who, place in people.items():
            local = pose.local(place)
            is_sudden = self._appeared.setdefault(who, abs(local)) < NEAR and self.t > 0.0
            if abs(local) < 1.0 and self._outline.distance(_point(local)) < PERSON:
                toward = self.state.speed * local.real / abs(local)
                self.touches.setdefault(who, (toward > TOWARD, is_sudden))
        apart = [place for place in people.values() if abs(place - pose.position) > PERSON]
        discs = [_point(place).buffer(PERSON, 3) for place in apart]
        self._lidar.furnish(shapely.GeometryCollection([self._walls, *discs]))
        return super().scans()

    def outcome(self, figure: float) -> Outcome:
        """Return the run's contacts, with its figure."""
        counted = [toward for toward, is_sudden in self.touches.values() if not is_sudden]
        return Outcome(bool(counted), any(counted), len(counted) < len(self.touches), figure)


def _point(place: complex) -> Any:
    return shapely.Point(place.real, place.imag)


@cache
def _tracks(file: Path) -> dict[str, Track]:
    return dict(tracks_in(file, None))


def _crowd(file: Path, who: str, place: complex, heading: float) -> Crowd:
    """Return the square as a person enters it, with the robot clear of everyone, near a place."""
    began = float(_tracks(file)[who].times[0])
    tracks = {
        name: track
        for name, track in _tracks(file).items()
        if track.times[-1] > began and track.times[0] < began + 60
    }
    present = np.array(list(Crowd(tracks, began, State(0, 0, 0)).people().values()))
    asides = np.array([0, 1j, -1j, -1, 2j, -2j, -2, -3, 3j, -3j]) * np.exp(1j * heading)
    start = next(each for each in place + asides if np.abs(present - each).min() > 1.2)
    return Crowd(tracks, began, State(start.real, start.imag, heading))


def crossing(file: Path, who: str) -> tuple[Crowd, Any, complex]:
    """Return a square, a controller and its goal, for a drive against a person's route."""
    goal, place = _tracks(file)[who].positions[[0, -1]].tolist()
    task = {"goal": {"reach": "goal", "at": [goal.real, goal.imag]}}
    return _crowd(file, who, place, np.angle(goal - place)), controller_for(ROBOT, soft=task), goal


def cross(file: Path, who: str) -> Outcome:
    """Drive to within half a metre of where a person came from."""
    bed, controller, goal = crossing(file, who)
    straight = abs(goal - bed.state.pose.position) / ROBOT.speed
    for step in bed.drive(controller, 60):
        if abs(step.state.pose.position - goal) < 0.5:
            break
    return bed.outcome(bed.t / straight)


def following(file: Path, who: str) -> tuple[Crowd, Any]:
    """Return a square and a controller whose soft set is a circle about a person."""
    positions = _tracks(file)[who].positions
    way = np.exp(1j * np.angle(positions[3] - positions[0]))
    soft = {"near": {"inside": "circle", "center": "person", "radius": 1.8}}
    controller = controller_for(ROBOT, soft=soft, signals={"person": {"topic": "person"}})
    return _crowd(file, who, positions[0] - 1.5 * way, np.angle(way)), controller


def follow(file: Path, who: str) -> Outcome:
    """Follow a person, whose place and velocity a tracker tells, while they are recorded."""
    (bed, controller), (times, positions, _), near = following(file, who), _tracks(file)[who], []
    for step in bed.drive(controller, times[-1] - times[0]):
        before, place = np.interp(times[0] + step.t + np.array([-0.2, 0.0]), times, positions)
        walk = (place - before) / 0.2
        controller.observe(
            "person", step.t, State(place.real, place.imag, np.angle(walk), abs(walk))
        )
        near.append(abs(place - step.state.pose.position) < NEAR)
    return bed.outcome(float(np.mean(near)))


def walkers(file: Path) -> list[str]:
    """Return those who are recorded for 6 s, and get 6 m from where they began."""
    return [
        who
        for who, (times, positions, _) in _tracks(file).items()
        if np.ptp(times) >= 6 and abs(positions[-1] - positions[0]) >= 6
    ]


def main() -> None:
    """Print the contacts and the figure of each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds pedestrians/")
    parser.add_argument("--every", type=int, default=1, help="take only each nth person")
    arguments = parser.parse_args()
    file = arguments.data.resolve() / "pedestrians" / "zara01.csv"
    people = walkers(file)[:: arguments.every]
    for task, unit in ((cross, "times the straight-line time"), (follow, "of the time within 2 m")):
        with Pool() as pool:
            outcomes = pool.starmap(task, [(file, who) for who in people], 1)
        touched, toward, surprised, figure = np.sum(outcomes, axis=0)
        print(
            f"{task.__name__}, {len(people)} runs: touched in {touched:.0f}, moving toward"
            f" them in {toward:.0f}, counted apart in {surprised:.0f};"
            f" {figure / len(people):.2f} {unit}",
            flush=True,
        )


if __name__ == "__main__":
    main()
