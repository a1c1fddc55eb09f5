"""Checking that the true body can drive the next part of a path, and finding a manoeuvre if not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import UNSEEN
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.planner.clearance import ClearanceMap, Scene
from hs_controller.planner.footprint import FootprintGaps
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.path import Plan, Stretch
from hs_controller.planner.pose_costs import Surroundings
from hs_controller.planner.pose_search import Goals, PoseSearch
from hs_controller.planner.search import Work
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
        ahead = stretch.points[: arcs.searchsorted(blocked.arc + 16.0 * limits.turning_room) + 1]
        margin = (2.0 + min(tries, 3)) * limits.turning_room
        world = self._surroundings(scene, pose, np.append(ahead, start.position), margin)
        yield world.known.work
        goals, joins = self._goals(world, path, blocked.arc, task, tries)
        if not len(joins):
            return None
        search = PoseSearch(world, self._model, limits, goals)
        found = yield from search.run(start, lead.direction if lead else 0j)
        if found is None:
            return None
        stretches = [lead, *found.stretches] if lead else found.stretches
        if (join := joins[found.goal]) < len(arcs) - 1:
            stretches.append(Stretch(stretch.points[join:], stretch.clearances[join:]))
        return path._replace(stretches=stretches) if stretches else None

    def _goals(
        self, world: Surroundings, path: Plan, arc: float, task: Task, tries: int
    ) -> tuple[Goals, np.ndarray]:
        """Return where to rejoin a path, the farthest first, and the index of each on it.

        The first is where there is room to turn round. Near the path's end, that is the only goal.
        """
        limits, (stretch,) = self._limits, path.stretches
        arcs, room = stretch.arcs(0.0), limits.turning_room
        behind, ahead = (np.interp(arcs + s * limits.look, arcs, stretch.points) for s in (-1, 1))
        poses = Poses(stretch.points, np.angle(ahead - behind))
        nearest = arc + (1.0 + min(tries, 3)) * room
        (ids,) = ((arcs > nearest) & (arcs < arc + 16.0 * room)).nonzero()
        ids = ids[world.gaps(poses.at(ids)) >= 1.5 * limits.clearance]
        is_roomy = stretch.clearances[ids] >= limits.inflation.falloff
        ids = ids[: int(is_roomy.argmax()) + 1] if is_roomy.any() else ids
        is_far = len(ids) and (not path.is_last or arcs[-1] - arcs[ids[-1]] > 2.0 * room)
        if is_far or arcs[-1] >= arc + 16.0 * room:
            ids = np.unique(ids[[0, len(ids) // 2, -1]])[::-1] if len(ids) else ids
            return Goals(poses.at(ids), arcs[ids].max(initial=0.0) - arcs[ids]), ids
        is_end = path.is_whole and path.is_last and task.depth is None
        headings = poses.headings[-1] + np.array([0.0, 0.5, -0.5, 1.0]) * math.pi
        headings = np.array([task.heading]) if is_end and task.heading is not None else headings
        ends = Poses(np.full(len(headings), task.end if is_end else stretch.points[-1]), headings)
        ends = ends.at(world.gaps(ends) >= limits.clearance)
        return Goals(ends, np.zeros(len(ends.places))), np.full(len(ends.places), len(arcs) - 1)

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


def _ends_task(tracker: PathTracker) -> bool:
    return tracker.is_last_stretch and tracker.plan.is_whole and tracker.plan.is_last
