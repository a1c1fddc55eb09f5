"""What is drawn of a controller's world, as plain marks: for RViz, for a bag and for the window."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window, contour, extent
from hs_controller.constraints.planar import planar
from hs_controller.geometry.poses import ORIGIN, Pose, State, Twist
from hs_controller.robots.building import planar_model
from hs_controller.robots.planar import PlanarModel
from hs_controller.scenario.document import dotted
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.route import Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.world import World

RED, ORANGE, GREEN = (0.85, 0.2, 0.15), (0.95, 0.6, 0.2), (0.15, 0.7, 0.3)
PURPLE, BLUE, GREY = (0.65, 0.35, 0.85), (0.2, 0.45, 0.95), (0.45, 0.47, 0.5)
CYAN = (0.1, 0.75, 0.85)
ARROW, SPHERE, CYLINDER, LINES, SPHERES, POINTS = 0, 2, 3, 5, 7, 8  # as a Marker's types

REACH = 8.0
"""Metres about the robot in which an endless hard set is drawn."""

_MOST_POINTS = 3000
_WITNESSES = 24  # places at which the hard set is read, to tell whether it has changed


class Mark(NamedTuple):
    """One item to draw, in the odometry's frame. Lines have their ends two by two."""

    name: str
    kind: int
    color: tuple[float, float, float]
    size: tuple[float, float, float]
    points: list[complex] | None = None
    pose: Pose = ORIGIN
    z: float = 0.0


class Picture:
    """All of a picture is of one instant. The hard set is traced anew only if it changed."""

    def __init__(self, scenario: Scenario, world: World, has_sensed_boundary: bool = True) -> None:
        self._world, self._robot = world, planar_model(scenario)
        self._band = scenario["controller"]["hard_band"]
        self._delay = 1.0 / scenario["controller"]["rate"] + self._robot.latency
        is_sensed = any(isinstance(source, Sensor | Map) for source in world.sources.values())
        is_traced = not is_sensed or (
            has_sensed_boundary and scenario.bounds is not Bounds.FOOTPRINT
        )
        self._is_traced = is_traced
        self._boundaries: list[Mark] = []
        self._witnessed: tuple[Window, list[complex], list[float]] | None = None
        self._whole: Window | None = None
        self._cells: dict[str, tuple[object, np.ndarray]] = {}

    def marks(self, t: float, state: State, bound: float) -> list[Mark]:
        """Return the picture at a time. `bound` is ρₛ."""
        near = Window.about(np.array([complex(round(state.x), round(state.y))]), REACH)
        self._trace_hard(t, near, self._robot.locate(state))
        window = Window.about(np.array([*near, *(self._whole or ())]), 0.0)
        sets = *self._targets(t), *self._boundaries, *self._soft_sets(t, window, bound)
        return [*self._machine(state), *sets, *self._surroundings(window)]

    def _machine(self, state: State) -> Iterator[Mark]:
        body, pose, offset = self._world.scenario.body, state.pose, self._robot.offset
        outline, size = body.outline(), 2 * body.circumscribed_radius or 0.3
        if body.is_round:
            yield Mark("robot", CYLINDER, BLUE, (size, size, 0.1), pose=pose)
        else:
            yield _lines("robot", BLUE, 0.025, _segments(pose.place(outline)))
        poses = stopping_poses(self._robot, self._delay, pose, state.twist)
        yield _lines(
            "stop_plan", CYAN, 0.01, [p for at in poses for p in _segments(at.place(outline))]
        )
        yield Mark("heading", ARROW, BLUE, (size / 2 + offset + 0.1, 0.03, 0.03), pose=pose)
        yield Mark("vcp", SPHERE, ORANGE, (0.08, 0.08, 0.08), pose=Pose(pose.place(offset)), z=0.08)

    def _targets(self, t: float) -> Iterator[Mark]:
        world = self._world
        points = [route.center for route in world.routes if route.path]
        unheard = [feed.key for feed in world.feeds if feed.heard == -np.inf]
        for name in world.followed:
            signal = world.signals[name]
            if len(signal.fields) > 1 and ("signals", name) not in unheard:
                points.append(complex(*signal.at(t)[0][:2]))
        if world.task and isinstance(goal := world.task[1], Goal) and self._is_soft_known():
            points.append(goal.at(t)[0])
        yield Mark("target", SPHERES, GREEN, (0.2, 0.2, 0.2), points, z=0.3)

    def _trace_hard(self, t: float, near: Window, x: complex) -> None:
        hard = planar(self._world.hard) if self._is_traced else self._world.formulas
        if self._witnessed:
            window, places, values = self._witnessed
            is_same = all(hard.peek(t, at)[0] == v for at, v in zip(places, values, strict=True))
            if is_same and (self._whole or window == near):
                return
        self._whole = extent(hard, t, x)
        edge, band = (contour(hard, t, self._whole or near, level) for level in (0.0, self._band))
        self._boundaries = [
            _lines("hard_boundary", RED, 0.05, edge),
            _lines("hard_band", ORANGE, 0.02, band),
        ]
        places = [*edge[:: len(edge) // _WITNESSES + 1], *near.grid(4).ravel().tolist(), x]
        self._witnessed = near, places, [hard.peek(t, place)[0] for place in places]

    def _soft_sets(self, t: float, window: Window, bound: float) -> Iterator[Mark]:
        world = self._world
        is_known = self._is_soft_known() and not world.task
        edge = contour(planar(world.soft), t, window, 0.0) if is_known else []
        yield _lines("soft_set", GREEN, 0.04, edge)
        swollen = (
            contour(planar(world.soft), t, window, bound) if is_known and bound < -0.01 else edge
        )
        yield _lines("virtual_soft_set", PURPLE, 0.025, swollen)

    def _surroundings(self, window: Window) -> Iterator[Mark]:
        world = self._world
        frames = {key: anchor.pose for key, anchor in world.anchors}
        for key, source in world.sources.items():
            name = dotted(key)
            if isinstance(source, Sensor):
                yield _points(name, GREY, 0.04, source.points.places, window)
            elif isinstance(source, Map) and (field := source.field):
                if self._cells.get(name, [None])[0] is not field:
                    edge = field.edge(field.grid.frame.position, 1e6)
                    self._cells[name] = field, edge.centers if edge else np.empty(0, complex)
                cells = frames[key].place(self._cells[name][1])
                yield _points(name, GREY, min(field.grid.resolution, 0.05), cells, window)
            elif isinstance(source, Route):
                points = (
                    frames[key].place(source.path.points) if source.path else np.empty(0, complex)
                )
                yield _lines(name, GREEN, 0.02, _segments(points))
        if world.seen:
            yield _points("unseen", PURPLE, 0.02, world.seen.edge, window)

    def _is_soft_known(self) -> bool:
        return all(feed.heard > -np.inf for feed in self._world.feeds if feed.is_soft)


def stopping_poses(model: PlanarModel, delay: float, pose: Pose, twist: Twist) -> list[Pose]:
    """Return three poses of the stop trajectory of a base that has a twist now; none at rest."""
    duration = delay + model.braking_time(twist) / 2
    return [pose.moved(twist, duration * i / 3) for i in (1, 2, 3)] if any(twist) else []


def _segments(points: np.ndarray) -> list[complex]:
    return np.repeat(points, 2)[1:-1].tolist()


def _lines(name: str, color: tuple[float, float, float], width: float, ends: list[complex]) -> Mark:
    return Mark(name, LINES, color, (width, 0.0, 0.0), ends)


def _points(
    name: str, color: tuple[float, float, float], size: float, points: np.ndarray, window: Window
) -> Mark:
    middle, reach = (window.low + window.high) / 2, abs(window.high - window.low) / 2
    points = points[np.abs(points - middle) < reach]
    return Mark(
        name, POINTS, color, (size, size, size), points[:: len(points) // _MOST_POINTS + 1].tolist()
    )
