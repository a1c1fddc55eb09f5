"""A route: stretches, between which the robot stops to change its direction."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import Pose

FORWARD, REVERSE, SIDEWAYS, ON_THE_SPOT = 1 + 0j, -1 + 0j, 1j, 0j


class Stretch(NamedTuple):
    """A part of a route that is driven in one direction. Each array has an entry for each point."""

    points: np.ndarray
    headings: np.ndarray
    clearances: np.ndarray
    is_exact: np.ndarray
    """Whether the axle is to take just this pose. Elsewhere the point only leads the body."""
    stations: np.ndarray
    """How much of a given path is done, once the robot is here."""
    direction: complex = FORWARD
    """Of travel, in the body frame. With any sideways part, the body may slide in any direction."""

    @staticmethod
    def through(points: np.ndarray, clearances: np.ndarray) -> Stretch:
        """Return a path in the plane, to be driven nose first."""
        count = len(points)
        headings = np.unwrap(np.angle(np.gradient(points)))
        return Stretch(points, headings, clearances, np.zeros(count, bool), np.zeros(count))

    @staticmethod
    def exact(poses: Poses, clearances: np.ndarray, direction: complex) -> Stretch:
        """Return some poses that the base can drive."""
        count = len(clearances)
        return Stretch(*poses, clearances, np.ones(count, bool), np.zeros(count), direction)

    @staticmethod
    def turn(place: complex, first: float, last: float) -> Stretch:
        """Return a turn on the spot, between two headings."""
        poses = Poses(np.full(2, place), np.array([first, last]))
        return Stretch.exact(poses, np.zeros(2), ON_THE_SPOT)

    @property
    def poses(self) -> Poses:
        """At its points."""
        return Poses(self.points, self.headings)

    @property
    def arcs(self) -> np.ndarray:
        """The metres to each point."""
        return np.append(0.0, np.cumsum(np.abs(np.diff(self.points))))

    def pose(self, index: int) -> Pose:
        """Return one of its poses."""
        return Pose(self.points.item(index), self.headings.item(index))

    def at(self, which: slice | np.ndarray) -> Stretch:
        """Return some of its points."""
        return Stretch._make((*(part[which] for part in self[:-1]), self.direction))  # type: ignore[index]

    def at_station(self, first: float, last: float | None = None) -> Stretch:
        """Return it as standing for a given path between two stations, or at one."""
        last = first if last is None else last
        return self._replace(stations=np.linspace(first, last, len(self.points)))


class Route(NamedTuple):
    """The way to a task's end, or as much of it as is planned."""

    stretches: list[Stretch]
    is_whole: bool = True
    """Whether it leads where it should. If not, it ends at the nearest safe place."""
    is_last: bool = True
    """Whether nothing is left to plan."""
    is_beside: bool = False
    """Whether it ends outside the task's tolerance, because the body does not fit within that."""
    manoeuvre: tuple[int, float] = (0, 0.0)
    """The stretch and the arc length at which the manoeuvre that it begins with ends."""

    @property
    def falls_short(self) -> bool:
        """Whether the robot will not have arrived at its end."""
        return self.is_beside or not self.is_whole

    def ends_task(self, index: int) -> bool:
        """Whether a stretch leads to the task's end, where at most a turn on the spot is left."""
        is_final = not any(each.direction for each in self.stretches[index + 1 :])
        return is_final and self.is_whole and self.is_last

    @property
    def length(self) -> float:
        """In metres."""
        return float(np.abs(np.diff(self.points)).sum())

    @property
    def points(self) -> np.ndarray:
        """Of all its stretches."""
        return np.concatenate([stretch.points for stretch in self.stretches])


def joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Make one of each row of stretches that the robot need not stop between."""
    rows: list[list[Stretch]] = []
    for stretch in stretches:
        if rows and stretch.direction and stretch.direction == rows[-1][0].direction:
            rows[-1].append(stretch)
        else:
            rows.append([stretch])
    return [_one(row) for row in rows]


def _one(row: list[Stretch]) -> Stretch:
    parts = (np.concatenate(each) for each in zip(*(own[:-1] for own in row), strict=True))
    whole = Stretch._make((*parts, row[0].direction))
    return whole._replace(headings=np.unwrap(whole.headings)) if len(row) > 1 else whole


def stretches_of(poses: Poses, clearances: np.ndarray, arcs: Arcs) -> list[Stretch]:
    """Return a row of poses, cut wherever the arcs between them change their direction."""
    directions, stretches, first = arcs.directions(), [], 0
    is_left_turn = (directions == 0.0) & (arcs.turns > 0.0)
    for (direction, _), run in groupby(zip(directions.tolist(), is_left_turn, strict=True)):
        last = first + len(list(run))
        part = np.s_[first : last + 1]
        stretches.append(Stretch.exact(poses.at(part), clearances[part], direction))
        first = last
    return stretches
