"""Keeping a path that is good for the task: when to plan, and the search that is under way."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.poses import Pose
from hs_controller.planner.avoidance import Traffic
from hs_controller.planner.base import NO_PATH
from hs_controller.planner.clearance import ClearanceMap, Scene
from hs_controller.planner.constants import (
    CROWD_MARGIN,
    MOST_WORK,
    QUICK_WORK,
    RETRY,
    REVIEW,
    SEARCHED,
    WORK_RATE,
)
from hs_controller.planner.global_planner import GlobalPlanner, Request
from hs_controller.planner.graph import Work, begun
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.local_planner import LocalPlanner, Obstruction
from hs_controller.planner.path import Plan, Stretch
from hs_controller.planner.progress import ProgressMonitor
from hs_controller.planner.revisit import Revisit
from hs_controller.planner.task import Task
from hs_controller.planner.tracking import PathTracker
from hs_controller.robots.planar import PlanarModel
from hs_controller.stages import PredictedState, StepResult
from hs_controller.world.world import World

_ERROR_STEP = 0.05  # of the tracking error's share, after which a path is timed anew


class Replanner:
    """The robot drives on `tracker` while the next plan is searched for. A pause keeps both."""

    def __init__(self, world: World) -> None:
        self._world, self._budget = world, 0
        self.followed: Obstacles | None = None
        self.forget()

    def configure(self, model: PlanarModel, limits: MotionLimits, lane: float) -> None:
        """Take other limits. The next review finds out if a wider body has made the path tight."""
        self.limits, self._reviewed = limits, -math.inf
        wide = limits.inflation._replace(falloff=max(limits.inflation.falloff, CROWD_MARGIN))
        self._planners = (
            GlobalPlanner(limits, lane),
            GlobalPlanner(limits._replace(inflation=wide), lane),
        )
        self._global, self._local = self._planners[0], LocalPlanner(model, limits)
        if self.tracker:
            self.tracker.retime(limits)

    def forget(self) -> None:
        """Drop the task, and all that was planned for it."""
        self.tracker: PathTracker | None = None
        self.progress, self.path = ProgressMonitor(), NO_PATH
        self._task: Task | None = None
        self._work: Work[None] | None = None
        self._reviewed = self._planned = -math.inf
        self._revisit, self._is_outdated = Revisit(0.0), False
        self._needs_manoeuvre = self._has_failed = False

    @property
    def is_blocked(self) -> bool:
        """Whether the robot is at the end of a path that does not lead where it should."""
        tracker = self.tracker
        if tracker is None or tracker.plan.is_whole or not tracker.is_last_stretch:
            return False
        return tracker.remaining < self.limits.look / 2

    def scene(self, t: float) -> Scene:
        """Return the world as it is planned in."""
        return Scene(self._world, t, self.progress.marks, self._revisit.since, self.followed)

    def think(self, deadline: float) -> None:
        """Go on with the search, for one step's share of work or until a monotonic time."""
        try:
            while self._work and self._budget > 0:
                self._budget -= next(self._work)
                if time.monotonic() > deadline:
                    break
        except StopIteration:
            self._work = None
        self._budget = 0

    def update(
        self, predicted: PredictedState, last: StepResult | None, task: Task, traffic: Traffic
    ) -> None:
        """Move along the path, and begin a search if one is due."""
        self._now, pose = predicted, predicted.pose
        self._budget = min(int(WORK_RATE * predicted.dt), MOST_WORK)
        self._global, waits = self._planners[traffic.is_about], traffic.is_near
        if self._task is None or task.leads_elsewhere(self._task, pose):
            self.progress, self._revisit = ProgressMonitor(), Revisit(predicted.t)
            self._request(predicted, task)
        self._is_outdated |= task.differs(self._task or task, pose)
        tracker, speed = self.tracker, abs(predicted.twist.velocity)
        gained = tracker.advance(pose, speed) if tracker else 0.0
        if tracker and tracker.deviation > self._strayed(tracker):
            self.tracker = tracker = None
        if self._work:
            return
        if tracker is None:
            self._request(predicted, task)
        elif not (waits or self.is_blocked) and self.progress.is_stalled(
            predicted, last, gained, self._has_failed, self.limits
        ):
            self._recover(predicted, task)
        elif abs(predicted.t - self._reviewed) >= REVIEW - 1e-6:
            self._review(predicted, task, tracker)

    def _strayed(self, tracker: PathTracker) -> float:
        """Return how far off its path the robot has left it."""
        limits = self.limits
        if tracker.stretch.headings is not None:
            return 2.0 * limits.look
        return 2.0 * (sum(limits.inflation) + limits.nose)

    def _recover(self, predicted: PredictedState, task: Task) -> None:
        """Look for a manoeuvre out of a stall. After some tries, mark the way on as impassable."""
        self._needs_manoeuvre = not self.progress.gives_up
        if self.progress.gives_up:
            here, limits = predicted.pose.position, self.limits
            ahead = self.path[np.abs(self.path - here).argmin() :]
            beyond = ahead[np.abs(ahead - here) > limits.radius + limits.inflation.radius]
            self.progress.marks.append(complex(beyond[0] if len(beyond) else ahead[-1]))
        self._request(predicted, task)

    def _review(self, predicted: PredictedState, task: Task, tracker: PathTracker) -> None:
        """Plan anew if the path has run out, been left, become tighter, or cannot be driven."""
        t, plan, limits, self._reviewed = predicted.t, tracker.plan, self.limits, predicted.t
        if abs((share := sum(predicted.tracking.shares)) - limits.error_share) > _ERROR_STEP:
            self.limits = limits._replace(error_share=share)
            tracker.retime(self.limits)
        if tracker.stretch.headings is not None:
            is_over = self.is_blocked or (tracker.is_last_stretch and not tracker.is_manoeuvring)
            if is_over or self._local.obstruction(self.scene(t), predicted, tracker, task):
                self._request(predicted, task)
            elif (
                limits.can_spin and plan.stretches[-1].headings is None and not self.progress.stalls
            ):
                self._work = self._leave_manoeuvre(predicted, task)
        elif not plan.is_whole and self._revisit.is_due(t, self.is_blocked):
            self._look_again(predicted, task)
        elif (
            self._is_outdated
            or (
                not plan.is_last
                and tracker.remaining < min(self._global.horizon, tracker.arcs[-1]) / 2
            )
            or (not plan.is_whole and abs(t - self._planned) > RETRY)
            or tracker.deviation > self._strayed(tracker) / 2
            or self._is_tighter(t, tracker)
        ):
            self._request(predicted, task)
        elif not (self._has_failed or self.is_blocked):
            self._work = self._make_drivable(task, tracker)

    def _is_tighter(self, t: float, tracker: PathTracker) -> bool:
        first, last = tracker.arcs.searchsorted(
            [tracker.arc, tracker.arc + 2 * self._global.horizon]
        )
        ahead, inflation = (
            slice(min(first, len(tracker.arcs) - 1), last + 1),
            self._global.inflation,
        )
        points, planned = (
            tracker.stretch.points[ahead],
            tracker.stretch.clearances[ahead].clip(max=inflation.falloff),
        )
        space = ClearanceMap.within(self.scene(t), Window.about(points, 0.0), sum(inflation))
        clearances = space.clearances(points, inflation.falloff, inflation.radius)[0]
        return bool(
            (clearances < np.minimum(planned / 2, planned - self.limits.clearance / 2)).any()
        )

    def _look_again(self, predicted: PredictedState, task: Task) -> None:
        """Plan without the older points, after backing up if they are too near to be seen."""
        pose, self.progress = predicted.pose, ProgressMonitor()
        viewpoint = self._revisit.viewpoint(self._world, pose)
        if viewpoint and self.is_blocked and self.limits.reverse_speed:
            points = np.array([pose.position, viewpoint.position])
            back = Stretch(points, np.zeros(2), np.full(2, pose.heading), -1)
            self._adopt(PathTracker(Plan([back], is_whole=True, is_last=True), self.limits))
        else:
            self._request(predicted, task)

    def _request(self, predicted: PredictedState, task: Task) -> None:
        self._task, self._planned, self._is_outdated = task, predicted.t, False
        self._work = self._plan(predicted, task)

    def _in_the_plane(
        self, predicted: PredictedState, task: Task, marks: Sequence[complex] = ()
    ) -> Work[PathTracker]:
        (position, heading), spin = predicted.pose, predicted.twist.turn_rate
        pose = Pose(position, heading + spin * abs(spin) / (2.0 * self.limits.turn_braking))
        scene = self.scene(predicted.t)._replace(marks=[*self.progress.marks, *marks])
        request = Request(scene, task, pose, max(predicted.twist.speed, 0.0))
        return PathTracker((yield from self._global.plan(request)), self.limits)

    def _plan(self, predicted: PredictedState, task: Task) -> Work[None]:
        tracker = yield from self._in_the_plane(predicted, task)
        self._has_failed = False
        yield from self._make_drivable(task, tracker)

    def _leave_manoeuvre(self, predicted: PredictedState, task: Task) -> Work[None]:
        """Take up a plain path as soon as it can be driven. A nearer look often shows that."""
        tracker = yield from self._in_the_plane(predicted, task)
        now, scene = self._now, self.scene(self._now.t)
        tracker.advance(now.pose, abs(now.twist.velocity))
        if tracker.plan.is_whole and not self._local.obstruction(scene, now, tracker, task):
            self._adopt(tracker)

    def _make_drivable(self, task: Task, tracker: PathTracker) -> Work[None]:
        """Take up a path in the plane, with a manoeuvre first if its next part needs one."""
        predicted, scene = self._now, self.scene(self._now.t)
        tracker.advance(predicted.pose, abs(predicted.twist.velocity))
        plan = tracker.plan._replace(stretches=[tracker.stretch])
        blocked = self._local.obstruction(scene, predicted, tracker, task)
        if self._needs_manoeuvre:
            blocked, self._needs_manoeuvre = Obstruction(tracker.arc, None), False
        if blocked and self._is_tighter(predicted.t, tracker):
            self._is_outdated, blocked = True, None  # something new is on it: the plane comes first
        if blocked is None or (not plan.is_whole and tracker.remaining < self.limits.look / 2):
            self._adopt(tracker)
            return
        self.tracker = (
            PathTracker(Plan([blocked.lead], is_whole=True, is_last=True), self.limits)
            if blocked.lead
            else None
        )
        search = self._local.plan(scene, predicted.pose, plan, blocked, task, self.progress.stalls)
        found = yield from begun(search, QUICK_WORK)
        if not found and (detour := (yield from self._detour(task, tracker, blocked))):
            yield from self._make_drivable(task, detour)
            return
        found = found or (yield from search)
        self._has_failed = found is None
        self._adopt(PathTracker(found, self.limits) if found else tracker)

    def _detour(
        self, task: Task, tracker: PathTracker, blocked: Obstruction
    ) -> Work[PathTracker | None]:
        """Mark the gap at an obstruction as impassable, if there is a short path round it.

        A car's searches are long for other reasons than a gap, so it takes no such detour.
        """
        gap = self._local.gap_at(tracker, blocked, self._now.pose)
        if gap is None or not (tracker.plan.is_whole and self.limits.can_spin):
            return None
        detour = yield from self._in_the_plane(self._now, task, [gap])
        extra = detour.remaining - tracker.remaining
        if not detour.plan.is_whole or extra > SEARCHED * self.limits.turning_room:
            return None
        self.progress.marks.append(gap)
        return detour

    def _adopt(self, tracker: PathTracker) -> None:
        if tracker is not self.tracker:
            self.tracker, self.path = tracker, tracker.plan.points
