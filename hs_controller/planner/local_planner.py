"""Checking that the true body can drive the next part of a path, and finding a manoeuvre if not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import UNSEEN
from hs_controller.geometry.curves import Poses, wrapped
from hs_controller.geometry.poses import STILL, Pose, Twist, wrap
from hs_controller.planner.clearance import ClearanceMap, Scene
from hs_controller.planner.constants import SEARCHED
from hs_controller.planner.footprint import FootprintGaps
from hs_controller.planner.graph import Work
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.path import Plan, Stretch
from hs_controller.planner.pose_costs import Surroundings
from hs_controller.planner.pose_search import Goals, PoseSearch
from hs_controller.planner.task import Task
from hs_controller.planner.tracking import PathTracker
from hs_controller.robots.planar import PlanarModel
from hs_controller.stages import PredictedState

_THINKING = 0.3  # seconds of driving that are left to a search, before the robot slows for it


class Obstruction(NamedTuple):
    """A place where the path cannot be driven."""

    arc: float
    """On the present stretch."""
    lead: Stretch | None
    """What the robot can drive first, while a manoeuvre is found."""


class LocalPlanner:
    """It looks as far ahead as the robot needs to stop and to turn round."""

    def __init__(self, model: PlanarModel, limits: MotionLimits) -> None:
        self._model, self._limits = model, limits

    def obstruction(
        self, scene: Scene, predicted: PredictedState, tracker: PathTracker, task: Task
    ) -> Obstruction | None:
        """Return the first place at which the tracker would touch something, or miss the goal."""
        limits, speed = self._limits, abs(predicted.twist.velocity)
        leading = limits.stopping_distance(speed) + _THINKING * speed
        length = leading + limits.radius + 2.5 / limits.curvature
        nearby = tracker.clearances[
            slice(*tracker.arcs.searchsorted([tracker.arc, tracker.arc + length]))
        ]
        is_free = tracker.stretch.headings is None
        is_short = (
            is_free and _ends_task(tracker) and tracker.remaining < SEARCHED / 2 * limits.radius
        )
        if limits.can_strafe and is_short and not speed and task.line is None:
            return Obstruction(tracker.arc, None)  # to slide there may be quicker than to turn
        if limits.can_spin and is_free and nearby.min(initial=math.inf) >= limits.inflation.falloff:
            return None
        poses, arcs = tracker.rollout(predicted, length)
        is_stuck = is_free and arcs[-1] < min(tracker.arc + length, tracker.arcs[-1] - limits.look)
        if is_free and _ends_task(tracker) and arcs[-1] > tracker.arcs[-1] - limits.look:
            poses, arcs, is_stuck = self._to_heading(poses, arcs, task)
        gaps = self._surroundings(scene, predicted.pose, poses.places, 0.0).gaps(poses)
        is_touching = (
            gaps < min(gaps[0], 0.0 if limits.can_spin and is_free else limits.clearance) - 0.005
        )
        if not (is_stuck or is_touching.any()):
            return None
        first = int(is_touching.argmax()) if is_touching.any() else len(arcs) - 1
        travels = np.append(0.0, np.abs(np.diff(poses.places)).cumsum())
        count = int(travels.searchsorted(min(leading, travels[first] - limits.turning_room / 2)))
        if count < 2 or not tracker.stretch.direction:
            return Obstruction(arcs[first], None)
        places, headings = poses.at(np.s_[:count])
        spare = np.interp(arcs[:count], tracker.arcs, tracker.stretch.clearances)
        return Obstruction(arcs[first], Stretch(places, spare, headings, tracker.stretch.direction))

    def gap_at(self, tracker: PathTracker, blocked: Obstruction, pose: Pose) -> complex | None:
        """Return the narrowest place about an obstruction, if the body has no room to turn."""
        limits, stretch = self._limits, tracker.stretch
        is_near = np.abs(tracker.arcs - blocked.arc - limits.radius) < 2.0 * limits.radius
        is_near &= (tracker.arcs > tracker.arc) & (
            np.abs(stretch.points - pose.position) > limits.radius
        )
        clearances = np.where(is_near, stretch.clearances, math.inf)
        if clearances.min() > limits.radius - self._model.body.half_width:
            return None
        return complex(stretch.points[clearances.argmin()])

    def _to_heading(
        self, poses: Poses, arcs: np.ndarray, task: Task
    ) -> tuple[Poses, np.ndarray, bool]:
        """Add the last turn to a rollout. Also return whether that leaves it off the goal."""
        place, heading = poses.at(-1)
        turn = 0.0 if task.heading is None else wrap(task.heading - float(heading))
        if not self._limits.can_spin:
            is_off = abs(place - task.end) > max(task.tolerance / 2, self._limits.look / 3)
            return poses, arcs, bool(is_off or abs(turn) > task.heading_tolerance / 2)
        turns = heading + np.linspace(0.0, turn, int(abs(turn) / 0.1) + 2)
        places, arcs = (np.pad(each, (0, len(turns)), "edge") for each in (poses.places, arcs))
        return Poses(places, np.append(poses.headings, turns)), arcs, False

    def plan(
        self, scene: Scene, pose: Pose, path: Plan, blocked: Obstruction, task: Task, tries: int
    ) -> Work[Plan | None]:
        """Return a manoeuvre that rejoins a path in the plane beyond an obstruction, or None.

        Each try in one place looks farther.
        """
        limits, (stretch,), lead = self._limits, path.stretches, blocked.lead
        arcs, start = stretch.arcs(0.0), pose if lead is None else Pose(*lead.poses.at(-1))  # type: ignore[arg-type]
        ahead = stretch.points[
            : arcs.searchsorted(blocked.arc + SEARCHED * limits.turning_room) + 1
        ]
        margin = (2.0 + min(tries, 3)) * limits.turning_room
        world = self._surroundings(scene, pose, np.append(ahead, start.position), margin)
        yield world.known.work
        goals, joins = self._goals(world, path, blocked.arc, task, tries)
        if not len(joins):
            return None
        search = PoseSearch(world, self._model, limits, goals)
        found = yield from search.run(start, _last_motion(lead) if lead else STILL)
        if found is None:
            return None
        stretches = [lead, *found.stretches] if lead else found.stretches
        if (join := joins[found.goal]) < len(arcs) - 1:
            join = max(join - 4, 0)  # the manoeuvre may end a little before its goal
            stretches.append(Stretch(stretch.points[join:], stretch.clearances[join:]))
        return path._replace(stretches=stretches) if stretches else None

    def _goals(
        self, world: Surroundings, path: Plan, arc: float, task: Task, tries: int
    ) -> tuple[Goals, np.ndarray]:
        """Return where a manoeuvre may end, the farthest first, and each one's index on the path.

        It may rejoin the path up to where there is room to turn round, or go to a near end.
        """
        limits, (stretch,) = self._limits, path.stretches
        arcs, room = stretch.arcs(0.0), limits.turning_room
        behind, ahead = (np.interp(arcs + s * limits.look, arcs, stretch.points) for s in (-1, 1))
        poses = Poses(stretch.points, np.angle(ahead - behind))
        last = min(
            arc + SEARCHED * room, arcs[-1] - (1.0 if task.line else 3.0) * room * path.is_last
        )
        (ids,) = ((arcs > arc + (1.0 + min(tries, 3)) * room) & (arcs <= last)).nonzero()
        ids = ids[world.gaps(poses.at(ids)) >= 1.5 * limits.clearance]
        is_roomy = stretch.clearances[ids] >= limits.inflation.falloff
        ids = ids[: int(is_roomy.argmax()) + 1] if is_roomy.any() else ids
        ids = np.unique(ids[[0, len(ids) // 2, -1]])[::-1] if len(ids) else ids
        goals, costs = poses.at(ids), arcs[ids].max(initial=0.0) - arcs[ids]
        may_skip = task.line is None or not len(ids)
        if may_skip and arcs[-1] < arc + room * (SEARCHED / 2 if is_roomy.any() else SEARCHED):
            ends = self._ends(world, path, float(poses.headings[-1]), task)
            turn = np.abs(wrapped(ends.headings - poses.headings[-1])).min(initial=math.pi)
            costs = np.append(np.zeros(len(ends.places)), arcs[-1] - arcs[ids] + 2.0 * turn * room)
            goals = Poses(*map(np.append, ends, goals))
            ids = np.append(np.full(len(ends.places), len(arcs) - 1), ids)
        spare = stretch.clearances[: ids.max(initial=0) + 1].min() if not tries else 0.0
        gap = 1.15 * limits.clearance + min(max(spare / 4, 0.0), 2.0 * limits.clearance)
        return Goals(goals, costs, ids < len(arcs) - 1, gap), ids

    def _ends(self, world: Surroundings, path: Plan, heading: float, task: Task) -> Poses:
        """Return the poses that fit at the end of a path, which arrives with some heading."""
        is_end = path.is_whole and path.is_last and task.depth is None
        headings = heading + np.array([0.0, 0.5, -0.5, 1.0]) * math.pi
        headings = np.array([task.heading]) if is_end and task.heading is not None else headings
        ends = Poses(np.full(len(headings), task.end if is_end else path.points[-1]), headings)
        return ends.at(world.gaps(ends) >= self._limits.clearance)

    def _surroundings(
        self, scene: Scene, pose: Pose, places: np.ndarray, margin: float
    ) -> Surroundings:
        """Return what the body can meet, anywhere within a margin of some places."""
        limits, body, offset = self._limits, self._model.body, self._model.offset
        most, near = max(1.5 * limits.look, 4.0 * limits.clearance), 2.5 * limits.radius
        window = Window.about(places, margin + limits.radius + most)
        space = ClearanceMap.within(scene, window, 0.0)
        known = FootprintGaps(body, space.about(pose.position, near), window, most)
        source = scene.world.obstacles.get(UNSEEN) if margin else None
        edge = source.near(scene.t, pose.position, near, 0.0) if source else None
        edge = edge.within(pose.position, near, 0.0) if edge else None

        def formulas(poses: Poses) -> np.ndarray:
            known.work += 4 * len(poses.places)
            return space.formula_distances(poses.places + offset * np.exp(1j * poses.headings))[0]

        unseen = FootprintGaps(body, edge, window, limits.clearance) if edge else None
        return Surroundings(known, unseen, formulas if space.is_open_ended else None)


def _last_motion(stretch: Stretch) -> Twist:
    places, headings = stretch.poses
    travel = abs(places[-1] - places[-2]) * stretch.direction
    return Twist(travel.real, headings[-1] - headings[-2], travel.imag)


def _ends_task(tracker: PathTracker) -> bool:
    return tracker.is_last_stretch and tracker.plan.is_whole and tracker.plan.is_last
