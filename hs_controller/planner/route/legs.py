"""Routes that a goal prescribes in part: by its waypoints, or along its line of approach."""

from __future__ import annotations

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.costs.surroundings import surroundings, too_tight
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.plane import PlaneSearch, Start
from hs_controller.planner.route.route import Route, Stretch, joined
from hs_controller.planner.task import Task
from hs_controller.robots.planar import PlanarModel

_SHARPEST = 2.4, 1.8  # radians at a waypoint from which a base stops there: one that spins, a car
_SPACING, _MOST_POSES = 0.02, 500  # of a line


def by_waypoints(
    search: PlaneSearch, start: Start, via: tuple[complex, ...], end: complex, limits: MotionLimits
) -> Work[Route]:
    """Return one search's route to each place in turn. Its stations are the metres beyond the
    first. A waypoint that the body does not fit on is passed as near as it does."""
    stretches: list[Stretch] = []
    beyond, is_whole = 0.0, True
    for count, place in enumerate((*via, end)):
        if stretches and abs(place - start.pose.position) < limits.look / 4:
            continue
        leg, is_whole = yield from search.run(start, place)
        if stretches:
            leg = leg._replace(stations=beyond + leg.arcs)
            beyond = leg.stations.item(-1)
            turn = abs(wrap(leg.headings.item(0) - start.pose.heading))
            stretches += (
                [leg] if turn > _SHARPEST[not limits.can_spin] else joined([stretches.pop(), leg])
            )
        else:
            stretches = [leg]
        start = Start(leg.pose(-1), limits.speed)
        is_whole |= count < len(via) and abs(place - start.pose.position) < limits.turning_room
        if not is_whole:
            break
    return Route(stretches, is_whole)


def straight(
    task: Task, here: complex, scene: Scene, model: PlanarModel, limits: MotionLimits
) -> Route:
    """Return the line along a task's heading to its end, as far as the true body is free on it."""
    end = Pose(task.end, task.heading or 0.0)
    length = max(-end.local(here).real * task.straight, 1e-4)
    count = min(int(length / _SPACING) + 2, _MOST_POSES)
    places = end.place(np.linspace(-length, 0.0, count) * complex(task.straight))
    poses = Poses(places, np.full(count, end.heading))
    gaps = surroundings(scene, model, limits, here, places).gaps(poses, is_exact=True)
    line = Stretch.exact(poses, gaps - limits.clearance, complex(task.straight))
    is_bad = too_tight(gaps, limits.clearance)
    if not is_bad.any():
        return Route([line])
    free = line.arcs.searchsorted(line.arcs[is_bad.argmax()] - limits.look)
    return Route([line.at(np.s_[: max(int(free), 2)])], is_whole=False)
