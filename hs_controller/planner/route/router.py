"""Keeping a route that is good for the task: when to plan, and the search that is under way."""

from __future__ import annotations

import math
import time

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.planner.constants import (
    AGE,
    MOST_WORK,
    QUICK_WORK,
    RETRY,
    REVIEW,
    SEARCHED,
    SHORTCUT,
    WORK_RATE,
)
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work, begun
from hs_controller.planner.route.manoeuvres import ManoeuvreSearch
from hs_controller.planner.route.place import PlaceOnPath
from hs_controller.planner.route.revisit import Revisit
from hs_controller.planner.route.route import REVERSE, Route, Stretch
from hs_controller.planner.route.routing import plan_route
from hs_controller.planner.route.watch import RouteWatch, first_blocked
from hs_controller.planner.task import Task
from hs_controller.planner.trajectory.progress import Gain, Obstruction, Progress
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import PredictedState

_ERROR_STEP = 0.05  # of the tracking error's share, from which a trajectory is timed for it
_RESTARTS = 1, 1, 2, 4  # the work of a long search between two quick ones, in units of those


class Router:
    """The robot drives on `progress` while the next route is searched for. A pause keeps both."""

    def __init__(self) -> None:
        self.place = PlaceOnPath()
        self._budget = 0
        self._started = math.inf  # the time of the first task
        self.forget()

    def configure(self, model: PlanarModel, limits: MotionLimits) -> None:
        """Take other limits. The next review finds out if a wider body has made the route tight."""
        self._model = model
        self._limits = limits
        self._reviewed = -math.inf
        if self.progress:
            self.progress.configure(model, limits)

    def forget(self) -> None:
        """Drop the task, and all that was planned for it."""
        self.progress: Progress | None = None
        self.is_trapped = False
        """Whether the route cannot be driven, and no manoeuvre was found."""
        self._task: Task | None = None
        self._work: Work[None] | None = None
        self._watch = RouteWatch()
        self._revisit = Revisit(0.0)
        self._had_trajectory = False
        self._had_movers = True
        self._is_for_another = False  # whether `progress` leads to the end of an earlier task
        self._failures: list[complex] = []
        self._reviewed = self._planned = -math.inf

    @property
    def is_at_end(self) -> bool:
        """Whether the robot has driven all that there is to drive."""
        progress = self.progress
        return bool(progress and progress.is_at_end and progress.route.is_last)

    @property
    def is_going_to_look(self) -> bool:
        """Whether the route leads through a remembered obstacle, which the robot will look at."""
        return bool(self.progress and self.progress.is_cut_short and not self.is_at_end)

    def has_driven(self, task: Task) -> bool:
        """Whether the robot is at the end of a whole route, that is for a task like this."""
        is_own = self._task and self._task.straight == task.straight and not self._is_for_another
        return bool(is_own and self.is_at_end and self.progress and self.progress.route.is_whole)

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

    def update(self, task: Task, scene: Scene, predicted: PredictedState) -> Gain:
        """Move along the route, and begin a search if one is due."""
        pose, t = predicted.pose, predicted.t
        self._budget = min(int(WORK_RATE * predicted.dt), MOST_WORK)
        self._now = predicted
        self._world = scene
        self._latest = task
        self._started = min(self._started, t)
        # A route that was planned just before something showed its motion may bend round it.
        has_new_movers = scene.has_movers > self._had_movers
        self._had_movers = scene.has_movers
        gained = self.progress.advance(pose) if self.progress else Gain()
        if self.progress and not self._work:
            self.place.advance(self.progress.station)
        if self._task is None or task.leads_elsewhere(self._task, pose):
            self._failures = []
            self._revisit = Revisit(t)
            self._watch = RouteWatch()
            self._is_for_another |= not (self._task and task.goes_on_from(self._task))
            self._request(is_new=True)
        elif self._is_outdated() or (has_new_movers and abs(t - self._planned) < RETRY):
            self._request()
        elif self._is_for_another and abs(t - self._planned) > REVIEW:
            self.progress = None  # the robot stops, rather than go on to an old goal
        progress, waited = self.progress, abs(t - self._reviewed)
        if progress and (
            waited >= REVIEW - 1e-6
            or (progress.trajectory is None and self._had_trajectory)
            or (waited >= REVIEW / 3 - 1e-6 and progress.has_strayed(pose))
        ):
            self._review(progress)
        elif not (progress or self._work):
            self._request()
        self._had_trajectory = bool(self.progress and self.progress.trajectory)
        return gained

    def recover(self, stalls: int) -> None:
        """Plan anew after a stall, beginning with a manoeuvre. From the second try in one place,
        the way ahead also costs more, so that another may be preferred.

        A robot that has driven all of its route was not obstructed. So its first stall there counts
        as no try, and it takes a plain route.
        """
        progress, tries = self.progress, stalls - 1 if self.is_at_end else stalls
        if tries > 1 and progress:
            self._failures.append(progress.place_beyond(progress.arc))
        self._request(tries=tries)

    @property
    def is_manoeuvring(self) -> bool:
        """Whether a manoeuvre is being searched for, from the robot's present pose."""
        return self._work is not None and self._is_manoeuvring

    @property
    def is_searching(self) -> bool:
        """Whether a search is under way."""
        return self._work is not None

    @property
    def _scene(self) -> Scene:
        return self._world._replace(failures=self._failures, since=self._revisit.since)

    def _review(self, progress: Progress) -> None:
        """Renew the trajectory, and plan anew if the route is no longer good."""
        now, limits, route = self._now, self._limits, progress.route
        self._reviewed = now.t
        if abs((share := sum(now.tracking.shares)) - limits.error_share) > _ERROR_STEP:
            self._limits = progress.limits = limits._replace(error_share=share)
        obstruction = progress.renew(now, self._scene, self._latest)
        if self._work:
            return
        if not (route.is_whole or self._watch.is_waiting(now.t)) and self._revisit.is_due(
            now.t, self.is_at_end
        ):
            self._look_again()
        elif (
            (obstruction and (progress.is_manoeuvring or self._latest.straight))
            or (self._latest.via and progress.station > 2.0 * limits.turning_room)  # it was missed
            or (route.falls_short and abs(now.t - self._planned) > RETRY)
            or self._runs_out(progress)
            or progress.has_left_route(now.pose)
            or (not progress.is_manoeuvring and self._watch.has_worsened(progress, self._scene))
        ):
            self._request()
        elif obstruction and not self.is_trapped:
            self._work = self._manoeuvre(progress, obstruction, 0)

    def _is_outdated(self) -> bool:
        """Whether the task has changed. A search gets some time first, as a goal may move all the
        while. A new path to the same end also waits for a manoeuvre, as Nav2 sends one each second.
        """
        task, planned, now = self._latest, self._task, self._now
        assert planned
        if abs(now.t - self._planned) < REVIEW * (2 if self._work else 1):
            return False
        is_busy = self._work or (self.progress and self.progress.is_manoeuvring)
        return (task._replace(path=planned.path) if is_busy else task).differs(planned, now.pose)

    def _runs_out(self, progress: Progress) -> bool:
        """Whether the next part of a given path is due."""
        route, path = progress.route, self._latest.path
        if route.is_last or progress.is_manoeuvring:
            return False
        if path is None:
            return progress.is_at_end
        ends_leg = path.leg(self.place.station)[1] - self.place.station <= (
            route.stretches[-1].stations[-1] - progress.station + 1e-6
        )
        return progress.is_at_end or (
            not ends_leg and progress.remaining < self._limits.horizon / 2
        )

    def _look_again(self) -> None:
        """Plan without the older points, after backing up if they are too near to be seen."""
        pose = self._now.pose
        viewpoint = self._revisit.viewpoint(self._world.layout, pose)
        if viewpoint and self.is_at_end and self._limits.reverse_speed:
            poses = Poses(np.array([pose.position, viewpoint.position]), np.full(2, pose.heading))
            back = Stretch.exact(poses, np.zeros(2), REVERSE)
            self._adopt(Route([back], is_last=False, manoeuvre=(1, 0.0)))
        else:
            self._request()

    def _request(self, is_new: bool = False, tries: int = 0) -> None:
        self._task = self._latest
        self._planned = self._now.t
        self._work = self._plan(is_new, tries)
        self._is_manoeuvring = False

    def _plan(self, is_new: bool, tries: int) -> Work[None]:
        route = yield from self._route(self._scene)
        if is_new or self._latest.straight:
            route = yield from self._with_a_look(route)
        elif chosen := self._watch.chosen(route, self._scene, self._limits):
            route = chosen
        elif self.progress:
            return
        obstruction, progress = self._adopt(route), self.progress
        assert progress
        self.is_trapped = False
        self._watch.begin(progress, self._scene)
        if self._latest.straight or (self.is_at_end and not (tries and route.is_whole)):
            return
        if tries or self._is_short(progress):
            obstruction = Obstruction(progress.arc, None)
        if obstruction:
            yield from self._manoeuvre(progress, obstruction, tries)

    def _route(self, scene: Scene) -> Work[Route]:
        motion = self._now.pose, self._now.twist
        return plan_route(self._latest, self.place.plan(), scene, motion, self._model, self._limits)

    def _with_a_look(self, route: Route) -> Work[Route]:
        """Prefer a much shorter route past obstacles that have long been out of view."""
        field = CostField(self._scene, self._limits)
        since, length = self._now.t - AGE, route.length + field.against(route.points)
        direct = np.abs(np.diff([route.points[0], *self._latest.via, route.points[-1]])).sum()
        if since < self._started or self._latest.path or direct > SHORTCUT * length:
            return route
        other = yield from self._route(self._scene._replace(since=since))
        if not other.is_whole or other.length + field.against(other.points) > SHORTCUT * length:
            return route
        self._revisit.since = since
        return other

    def _is_short(self, progress: Progress) -> bool:
        """Whether the robot stands so near its goal that to back up or slide may beat turning."""
        limits = self._limits
        near = SEARCHED / 2 * limits.radius if limits.can_strafe else 2.0 * limits.radius
        task = self._latest
        is_plain = not (progress.stretch.is_exact.any() or task.depth or task.via)
        is_final = is_plain and progress.route.ends_task(progress.index)
        return is_final and progress.remaining < near and not self._now.twist.velocity

    def _manoeuvre(self, progress: Progress, obstruction: Obstruction, tries: int) -> Work[None]:
        """Search over poses. If that takes long, a cheap way round the place is taken instead.

        A long search keeps the obstacles as they were, and noise may have shut a tight gap just
        then. So quick searches among the latest obstacles are tried beside it.
        """
        route = progress.route._replace(stretches=progress.route.stretches[progress.index :])
        lead, limits, scene, pose = obstruction.lead, self._limits, self._scene, self._now.pose
        length = progress.remaining
        self._is_manoeuvring = True
        place = progress.place_beyond(obstruction.arc)
        if lead:
            self._adopt(Route([lead], is_last=False, manoeuvre=(1, 0.0)))
        else:
            progress.trajectory, self.progress = None, None
        search = ManoeuvreSearch(self._model, limits, route, obstruction.arc, self._latest, tries)
        work = search.run(scene, pose, lead)
        found = yield from begun(work, QUICK_WORK)
        if not found and limits.can_spin:  # a car's searches are long for other reasons than a gap
            self._failures.append(place)
            other = yield from self._route(self._scene)
            is_round = np.abs(other.points - place).min() > limits.inflation.radius
            if other.is_whole and is_round and other.length < length + SEARCHED * limits.radius:
                found = other
        for share in _RESTARTS if limits.can_spin else ():
            found = found or (yield from begun(work, share * QUICK_WORK))
            anew = ManoeuvreSearch(self._model, limits, route, obstruction.arc, self._latest, tries)
            start = pose if lead else self._now.pose
            found = found or (yield from begun(anew.run(self._scene, start, lead), QUICK_WORK))
        found = found or (yield from work)
        self.is_trapped = found is None
        self._adopt(found or route)
        assert self.progress
        self._watch.begin(self.progress, self._scene)

    def _adopt(self, route: Route) -> Obstruction | None:
        progress = Progress(route, self._model, self._limits)
        progress.join(self._now.pose, self.progress)
        if self._revisit.since > -math.inf:
            progress.show_until(first_blocked(progress.points, self._world, self._limits))
        self.progress = progress
        self._reviewed = self._now.t
        self._is_for_another = False
        return progress.renew(self._now, self._scene, self._latest)
