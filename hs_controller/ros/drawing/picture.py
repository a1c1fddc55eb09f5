"""What a controller knows and intends, as marks. All of it is quick enough to follow a command."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.movers import movers_of
from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.constraints.zones import Zone
from hs_controller.controller import Controller
from hs_controller.geometry.poses import Pose, State, Twist
from hs_controller.robots.building import planar_model
from hs_controller.robots.planar import PlanarModel
from hs_controller.ros.drawing import marks
from hs_controller.ros.drawing.marks import (
    BLUE,
    GREEN,
    NOWHERE,
    RED,
    Mark,
    lines,
    segments,
    squares,
)
from hs_controller.scenario.document import dotted
from hs_controller.step.modes import Mode
from hs_controller.world.anchors import Anchored
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.route import Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.tracks import Tracks
from hs_controller.world.world import World

_REACH, _MOVED = 20.0, 4.0  # metres about the robot of a map, and how far it moves before the next
_FORECAST = np.array([[1.0], [2.0]])  # seconds ahead at which each mover is drawn again


def source_of(solid: Constraint[complex]) -> Constraint[complex]:
    """Return a constraint in its own frame."""
    return solid.inner if isinstance(solid, Anchored) else solid


def is_soft_known(world: World) -> bool:
    """Whether all that the soft set depends on has been heard."""
    return all(feed.heard > -np.inf for feed in world.feeds if feed.is_soft)


def caption(zone: Zone) -> str:
    """Return a zone's name, and any limit."""
    return zone.name.removeprefix("zones.") + f": {zone.speed:g} m/s" * (zone.speed < np.inf)


class Picture:
    """The robot, its task, and the obstacles that come as data. `outlines.py` traces the rest."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._scenario = world.scenario
        self._model = planar_model(world.scenario)
        self._cells: dict[str, tuple[object, complex, Mark]] = {}

    def marks(self, t: float, state: State, stop: list[Pose] | None = None) -> list[Mark]:
        """Return the picture at a time. Without a `stop`, the state's twist gives one."""
        if self._scenario is not (scenario := self._world.scenario):
            self._scenario = scenario
            self._model = planar_model(scenario)
        if stop is None:
            delay = 1.0 / scenario["controller"]["rate"] + self._model.latency
            stop = stopping_poses(self._model, delay, state.pose, state.twist)
        here = state.pose.position
        return [
            *self._robot(state.pose, stop),
            *self._task(t),
            *self._zones(t, here),
            *self._obstacles(t, here),
        ]

    def _robot(self, pose: Pose, stop: list[Pose]) -> Iterator[Mark]:
        body, offset = self._scenario.body, self._model.offset
        outline, size = body.outline(), 2 * body.circumscribed_radius or 0.3
        if body.is_round:
            yield Mark("robot", marks.CYLINDER, BLUE, (size, size, 0.1), pose=pose)
        else:
            yield lines("robot", BLUE, 0.035, segments(pose.place(outline)))
        swept = np.array([each.place(outline) for each in stop], complex)
        yield lines("stop_plan", marks.CYAN, 0.015, segments(swept))
        yield Mark("heading", marks.ARROW, BLUE, (size / 2 + offset + 0.1, 0.03, 0.03), pose=pose)
        vcp = Pose(pose.place(offset))
        yield Mark("vcp", marks.SPHERE, marks.ORANGE, (0.08, 0.08, 0.08), pose=vcp, z=0.08)

    def _task(self, t: float) -> Iterator[Mark]:
        world, heading = self._world, NOWHERE
        points = [route.center for route in world.routes if route.path]
        unheard = [feed.key for feed in world.feeds if feed.heard == -np.inf]
        for name in world.followed:
            signal = world.signals[name]
            if len(signal.fields) > 1 and ("signals", name) not in unheard:
                points.append(complex(*signal.at(t)[0][:2]))
        if world.task and isinstance(goal := world.task[1], Goal) and is_soft_known(world):
            place, angle = goal.at(t)
            waypoints, frame = goal.waypoints()
            points += [*frame.place(waypoints).tolist(), place]
            if angle is not None:
                heading = marks.arrows(np.array([place]), 0.5 * np.exp([1j * angle]))
        yield Mark("target", marks.SPHERES, GREEN, (0.2, 0.2, 0.2), np.array(points), z=0.3)
        yield lines("target_heading", GREEN, 0.04, heading)
        for key, route in world.sources.items():
            if isinstance(route, Route):
                path = route.anchor.pose.place(route.path.points) if route.path else NOWHERE
                thinned = np.append(path[: -1 : len(path) // 500 + 1], path[-1:])
                yield lines(dotted(key), GREEN, 0.02, segments(thinned))

    def _zones(self, t: float, here: complex) -> Iterator[Mark]:
        for zone in self._world.zones:
            if len(edge := zone.outline(t, here, _REACH)):
                middle = complex(edge[1:].mean())
                arrow = marks.arrows(np.array([middle - zone.way / 2]), np.array([zone.way]))
                yield lines(zone.name, marks.PURPLE, 0.03, np.append(segments(edge), arrow))
                yield marks.text(
                    f"{zone.name}_caption", marks.PURPLE, caption(zone), middle - 0.35j
                )

    def _obstacles(self, t: float, here: complex) -> Iterator[Mark]:
        world = self._world
        solids = dict(cast("dict[str, Solid]", world.solids.parts))
        for name in world.peers.parts if self._scenario.namespace else ():
            del solids[name]  # each robot of a fleet draws itself
        for name, solid in solids.items():
            name, source = f"hard.{name}", source_of(solid)
            if isinstance(source, Map):
                yield self._map(name, source, solid, here)
            elif isinstance(source, Sensor):
                found = source.points.with_movers(t, source.points.about(0j, np.inf))
                yield squares(name, RED, 0.05, found.centers, here)
            elif isinstance(source, Tracks):
                found = solid.near(t, here, _REACH, 0.0) or Obstacles(NOWHERE)
                yield lines(name, RED, 0.04, marks.circles(found.centers, found.radii))
        yield from _tracks(movers_of(solids.values(), t))
        if world.sensors:
            edge = world.seen.edge if world.seen else NOWHERE
            doubted = (sensor.unknown.places for sensor in world.sensors)
            yield squares("unseen", marks.GREY, 0.03, np.concatenate([edge, *doubted]), here)

    def _map(self, name: str, walls: Map, solid: Solid, here: complex) -> Mark:
        """The cells are gathered anew only when the map changes, or the robot has moved on."""
        frame = solid.anchor.pose if isinstance(solid, Anchored) else Pose()
        field, here = walls.field, frame.local(here)
        drawn, middle, mark = self._cells.get(name, (name, 0j, None))
        if mark is None or drawn is not field or abs(here - middle) > _MOVED:
            edge = field.edge(here, _REACH) if field else None
            mark = squares(name, RED, 0.06, edge.centers if edge else NOWHERE, here)
            self._cells[name] = field, here, mark
        return mark._replace(points=frame.place(cast(np.ndarray, mark.points)))


def _tracks(movers: Obstacles) -> Iterator[Mark]:
    """Each mover as the planner takes it: its discs, a second's travel, and where they will be."""
    velocities, radii = np.asarray(movers.velocities), np.asarray(movers.radii)
    is_moving = velocities != 0.0
    later = (movers.centers + velocities * _FORECAST)[:, is_moving].ravel()
    arrows = marks.arrows(movers.centers[is_moving], velocities[is_moving])
    yield lines("tracks", marks.ORANGE, 0.03, marks.circles(movers.centers, radii))
    yield lines("velocities", marks.YELLOW, 0.03, arrows)
    circles = marks.circles(later, np.tile(radii[is_moving], len(_FORECAST)))
    yield lines("predictions", marks.YELLOW, 0.012, circles)


def stopping_poses(model: PlanarModel, delay: float, pose: Pose, twist: Twist) -> list[Pose]:
    """Return three poses of the stop trajectory of a base that has a twist now; none at rest."""
    return _along(pose, twist, delay + model.braking_time(twist) / 2)


def held_stop(controller: Controller) -> list[Pose]:
    """Return three poses of the stop trajectory that the guard has last passed."""
    if controller.result is None or controller.mode == Mode.STOPPED:
        return []
    predicted, motion = controller.result.predicted, controller.result.safe.motion
    trajectory = controller.robot.model.stop_trajectory(predicted, motion)
    return _along(predicted.pose, trajectory.twist, trajectory.duration)


def _along(pose: Pose, twist: Twist, duration: float) -> list[Pose]:
    return [pose.moved(twist, duration * i / 3) for i in (1, 2, 3)] if any(twist) else []
