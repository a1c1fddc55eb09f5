"""Finding a manoeuvre past the place at which a route cannot be driven."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.curves import Poses, wrapped
from hs_controller.geometry.poses import STILL, Pose, Twist
from hs_controller.planner.constants import FACING, SEARCHED, TRIES
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.costs.surroundings import Surroundings, surroundings
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.pose_search import Goals, PoseSearch
from hs_controller.planner.route.route import FORWARD, Route, Stretch, joined
from hs_controller.planner.task import Task
from hs_controller.robots.planar import PlanarModel


class ManoeuvreSearch:
    """For a route whose first stretch is obstructed at `arc`. Each further try looks farther."""

    def __init__(
        self,
        model: PlanarModel,
        limits: MotionLimits,
        route: Route,
        arc: float,
        task: Task,
        tries: int,
    ) -> None:
        self._model = model
        self._limits = limits
        self._route = route
        self._stretch = route.stretches[0]
        self._arcs = self._stretch.arcs
        self._arc = arc
        self._task = task
        self._tries = min(tries, TRIES)

    def run(self, scene: Scene, pose: Pose, lead: Stretch | None) -> Work[Route | None]:
        """Return the route with a manoeuvre that begins at a pose, or after a lead; or None."""
        limits, stretch, room = self._limits, self._stretch, self._limits.turning_room
        start = lead.pose(-1) if lead else pose
        ahead = stretch.points[: self._arcs.searchsorted(self._arc + SEARCHED * room) + 1]
        ahead = ahead[
            np.abs(ahead[: self._arcs.searchsorted(self._arc) + 1] - start.position).argmin() :
        ]
        places, margin = np.append(ahead, start.position), (2.0 + self._tries) * room
        wariness = 1.0 + self._tries / 2  # the guard has refused what seemed just clear
        world = surroundings(scene, self._model, limits, pose.position, places, margin, wariness)
        yield world.known.work
        goals, joins = self._goals(world)
        if not len(joins):
            return None
        search = PoseSearch(world, self._model, limits, goals)
        found = yield from search.run(start, _last_motion(lead) if lead else STILL)
        if found is None or not (found.stretches or lead):
            return None
        join, later = joins[found.goal], self._route.stretches[1:]
        own = joined([lead, *found.stretches] if lead else found.stretches)
        own = [each.at_station(0.0) for each in own]
        own[-1].stations[-1] = stretch.stations[join]
        end = len(own) - 1, own[-1].arcs.item(-1)
        if join < len(self._arcs) - 1:  # the manoeuvre may end a little before or after its goal
            near = np.abs(self._arcs - self._arcs[join]) < 2.0 * limits.look
            along = (own[-1].pose(-1).local(stretch.points) / stretch.direction).real
            join = min(int((near & (along > 0.0)).argmax()) or join, len(self._arcs) - 2)
            own = joined([*own, stretch.at(np.s_[join:])])
        return self._route._replace(stretches=[*own, *later], manoeuvre=end)

    def _goals(self, world: Surroundings) -> tuple[Goals, np.ndarray]:
        """Return where a manoeuvre may end, the farthest first, and the index of each.

        It may rejoin the stretch up to where there is room to turn round, or go to a near end.
        """
        limits, stretch, arcs, arc = self._limits, self._stretch, self._arcs, self._arc
        room, is_given = limits.turning_room, self._task.path is not None
        behind, ahead = (np.interp(arcs + s * limits.look, arcs, stretch.points) for s in (-1, 1))
        poses = Poses(
            stretch.points, np.where(stretch.is_exact, stretch.headings, np.angle(ahead - behind))
        )
        last = min(arc + SEARCHED * room, arcs[-1] - (1.0 if is_given else 3.0) * room)
        (ids,) = ((arcs > arc + (1.0 + self._tries) * room) & (arcs <= last)).nonzero()
        ids = ids[world.gaps(poses.at(ids)) >= 1.5 * limits.clearance]
        is_roomy = stretch.clearances[ids] >= limits.inflation.falloff
        ids = ids[: int(is_roomy.argmax()) + 1] if is_roomy.any() else ids
        ids = np.unique(ids[[0, len(ids) // 2, -1]])[::-1] if len(ids) else ids
        prices = 1.0 + (world.soft(stretch.points[1:]) if world.soft else 0.0)
        spent = np.append(0.0, np.cumsum(np.diff(arcs) * prices))
        goals, costs = poses.at(ids), spent[ids].max(initial=0.0) - spent[ids]
        may_skip = not (is_given or world.soft or self._task.via) or not len(ids)
        if may_skip and arcs[-1] < arc + room * (SEARCHED / 2 if is_roomy.any() else SEARCHED):
            ends = self._ends(world, float(poses.headings[-1]))
            turn = np.abs(wrapped(ends.headings - poses.headings[-1])).min(initial=math.pi)
            if len(ends.places) and turn > FACING:  # to rejoin is of use only before room to turn
                roomy = (stretch.clearances >= limits.inflation.falloff).nonzero()[0]
                ids = ids[ids <= roomy.max(initial=-1)]
                goals = poses.at(ids)
            costs = np.append(
                np.zeros(len(ends.places)), spent[-1] - spent[ids] + 2.0 * turn * room
            )
            goals = Poses(*map(np.append, ends, goals))
            ids = np.append(np.full(len(ends.places), len(arcs) - 1), ids)
        spare = stretch.clearances[: ids.max(initial=0) + 1].min() if not self._tries else 0.0
        gap = 1.15 * limits.clearance + min(max(spare / 4, 0.0), 2.0 * limits.clearance)
        return Goals(goals, costs, (ids < len(arcs) - 1) & (stretch.direction == FORWARD), gap), ids

    def _ends(self, world: Surroundings, heading: float) -> Poses:
        """Return the poses that fit at the end of the stretch, which arrives with some heading."""
        task = self._task
        headings = heading + np.array([0.0, 0.5, -0.5, 1.0]) * math.pi
        if self._route.ends_task(0) and task.heading is not None:
            headings = np.array([task.heading])
        elif self._stretch.is_exact[-1] and not self._limits.can_spin:
            headings = headings[:1]
        ends = Poses(np.full(len(headings), self._stretch.points[-1]), headings)
        return ends.at(world.gaps(ends) >= self._limits.clearance)


def _last_motion(stretch: Stretch) -> Twist:
    places, headings = stretch.poses
    travel = abs(places[-1] - places[-2]) * stretch.direction
    return Twist(travel.real, headings[-1] - headings[-2], travel.imag)
