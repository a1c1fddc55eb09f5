"""Planning a route for a task: to a goal or a soft set, or along a given path."""

from __future__ import annotations

import numpy as np

from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.along import PathRouting
from hs_controller.planner.route.ends import nearest_end
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.legs import by_waypoints, straight
from hs_controller.planner.route.plane import PlaneSearch, Start
from hs_controller.planner.route.route import Route, Stretch
from hs_controller.planner.task import Task
from hs_controller.robots.planar import PlanarModel

_NEAR_ENOUGH = 0.7  # of the tolerance: from there, only the heading is put right


def plan_route(
    task: Task,
    station: float,
    scene: Scene,
    motion: tuple[Pose, Twist],
    model: PlanarModel,
    limits: MotionLimits,
) -> Work[Route]:
    """Return the route for a robot with a pose and a twist, that has done a path to a station."""
    (here, heading), twist = motion
    if task.straight:
        return straight(task, here, scene, model, limits)
    turn = twist.turn_rate * abs(twist.turn_rate) / (2.0 * limits.turn_braking)
    start = Start(Pose(here, heading + turn), max(twist.speed, 0.0))
    search = PlaneSearch(scene, limits)
    end = nearest_end(task, here, scene, model, limits)
    if task.path and task.path.line.length - station > limits.look:
        route = yield from PathRouting(search, limits, task._replace(end=end)).run(start, station)
    elif task.via:
        route = yield from by_waypoints(search, start, task.via, end, limits)
    elif (
        limits.can_spin
        and task.heading is not None
        and abs(here - task.end) < _NEAR_ENOUGH * task.tolerance
    ):
        return Route([Stretch.turn(end, task.heading, task.heading).at_station(station)])
    else:
        stretch, is_whole = yield from search.run(start, end, task.depth)
        route = Route([stretch.at_station(station)], is_whole)
    if route.ends_task(len(route.stretches)) and task.heading is not None and limits.can_spin:
        last = Stretch.turn(end, task.heading, task.heading)
        route.stretches.append(last.at_station(np.max(route.stretches[-1].stations)))
    return route._replace(is_beside=route.is_last and abs(end - task.end) > 0.95 * task.tolerance)
