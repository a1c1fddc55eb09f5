"""The robot's place on a route, and the trajectory that goes on from there."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.movers import TIMES
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.planner.constants import ALIGNED, DOCKED, FACING, REVIEW
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.costs.surroundings import surroundings, too_tight
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.route import Route, Stretch
from hs_controller.planner.task import Task
from hs_controller.planner.trajectory.speed_profile import zone_speeds
from hs_controller.planner.trajectory.tracing import Trace, Tracer
from hs_controller.planner.trajectory.trajectory import Trajectory
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import PredictedState


class Gain(NamedTuple):
    """The lengths by which the robot has got on in one step."""

    on_route: float = 0.0
    on_trajectory: float = 0.0
    """This also counts a turn toward the route."""


class Obstruction(NamedTuple):
    """A place at which a trajectory cannot be driven."""

    arc: float
    """On the present stretch."""
    lead: Stretch | None
    """What the robot can drive first, while a manoeuvre is found."""


class Progress:
    """`index` is the stretch that is being driven, and `arc` how far along it the robot is."""

    def __init__(self, route: Route, model: PlanarModel, limits: MotionLimits) -> None:
        self.route = route
        self.points = route.points
        """Those of the route that the robot expects to drive."""
        self.is_cut_short = False
        self.model = model
        self.limits = limits
        self.trajectory: Trajectory | None = None
        self.is_at_end = False
        self._begin(0)

    def configure(self, model: PlanarModel, limits: MotionLimits) -> None:
        """Take other limits, for the next trajectory."""
        self.model = model
        self.limits = limits
        self.tracer = Tracer(self.stretch, limits)

    def show_until(self, count: int) -> None:
        """Leave the route's later points out of `points`, as an obstacle is remembered there."""
        self.is_cut_short = count < len(self.points)
        self.points = self.points[:count]

    def _begin(self, index: int) -> None:
        self.index = index
        self.tracer = Tracer(self.route.stretches[index], self.limits)
        self.arc = 0.0

    @property
    def stretch(self) -> Stretch:
        """The present one."""
        return self.tracer.stretch

    @property
    def remaining(self) -> float:
        """Metres to the end of the route."""
        later = self.route.stretches[self.index + 1 :]
        return self.tracer.length - self.arc + sum(each.arcs.item(-1) for each in later)

    @property
    def station(self) -> float:
        """How much of a given path is done."""
        index = self.tracer.arcs.searchsorted(self.arc + 1e-9) - 1
        return self.stretch.stations.item(index)

    @property
    def is_manoeuvring(self) -> bool:
        """Whether the robot is on the manoeuvre that the route begins with."""
        return (self.index, self.arc) < self.route.manoeuvre and not self.is_at_end

    def place_beyond(self, arc: float) -> complex:
        """Return where the stretch is at the body's front, when the axle is at an arc length."""
        return complex(np.interp(arc + self.limits.radius, self.tracer.arcs, self.stretch.points))

    def join(self, pose: Pose, before: Progress | None) -> None:
        """Find the place of a robot that has driven on while the route was planned."""
        self.trajectory = before.trajectory if before else None
        start = self._start(pose, self.trajectory).position
        self.arc = self.tracer.nearest(start, 0.0, 2.0 * abs(start - self.stretch.points[0]))

    def advance(self, pose: Pose) -> Gain:
        """Move on to where the robot is."""
        if (trajectory := self.trajectory) is None:
            return Gain()
        moved, before = trajectory.advance(pose), self.arc
        self.arc = max(self.arc, trajectory.arc)
        gain = Gain(self.arc - before if self.stretch.direction else moved, moved)
        if trajectory.is_done:
            self.trajectory = None
            if trajectory.trace.is_complete:
                self._end_stretch()
        return gain

    def has_strayed(self, pose: Pose) -> bool:
        """Whether a robot is too far from its trajectory for the law to bring it back."""
        trajectory = self.trajectory
        is_driving = trajectory is not None and bool(trajectory.trace.direction)
        return is_driving and self._start(pose, trajectory) is pose

    def has_left_route(self, pose: Pose) -> bool:
        """Whether a robot is so far from its route that another may be better."""
        limits, place = self.limits, np.interp(self.arc, self.tracer.arcs, self.stretch.points)
        most = 2.0 * limits.stray if self.is_manoeuvring else sum(limits.inflation) + limits.nose
        return self.route.is_whole and abs(place - pose.position) > most + 1.0 / limits.curvature

    def renew(self, predicted: PredictedState, scene: Scene, task: Task) -> Obstruction | None:
        """Work out the trajectory anew, and return where the true body could not drive it."""
        limits, speed = self.limits, abs(predicted.twist.velocity)
        leading = limits.stopping_distance(speed) + REVIEW * speed
        checked = leading + limits.radius + 2.5 / limits.curvature
        timed = limits.stopping_distance(limits.speed) + 2 * REVIEW * limits.speed
        length = max(
            checked + limits.look, timed + (TIMES[-1] - REVIEW) * limits.speed * scene.has_movers
        )
        while not self.is_at_end:
            start = self._start(predicted.pose, self.trajectory)
            if start is predicted.pose and self.stretch.direction:
                self.arc = self.tracer.nearest(start.position, self.arc, speed)
            trace = self.tracer.trace(start, predicted.twist, self.arc, length, predicted.delay)
            clearances = np.interp(trace.arcs, self.tracer.arcs, self.stretch.clearances)
            gaps, first = self._check(trace, clearances, checked, scene, task)
            slack = self._slack(trace, task)
            speeds = zone_speeds(trace.poses, scene, self.model.body, limits, predicted.delay)
            self.trajectory = Trajectory(trace, clearances, gaps, limits, slack, speeds)
            if first is not None:
                return self._obstruction(trace, clearances, first, leading)
            if not (self.trajectory.is_done and trace.is_complete):
                break
            self.trajectory = None
            self._end_stretch()
        return None

    def _end_stretch(self) -> None:
        self.arc = self.tracer.length
        self.is_at_end = self.index == len(self.route.stretches) - 1
        if not self.is_at_end:
            self._begin(self.index + 1)

    def _start(self, pose: Pose, trajectory: Trajectory | None) -> Pose:
        """A new trajectory goes on from the last one, unless the robot has left that."""
        if trajectory is None or not trajectory.trace.direction:
            return pose
        own = trajectory.pose
        is_near = abs(own.position - pose.position) < self.limits.stray
        return own if is_near and abs(wrap(own.heading - pose.heading)) < FACING else pose

    def _slack(self, trace: Trace, task: Task) -> float:
        """Return how near the robot must come to the end of a trace."""
        limits = self.limits
        if not trace.direction:
            return limits.radius * min(ALIGNED / 2, task.heading_tolerance / 4)
        if not self.route.is_whole and self.index == len(self.route.stretches) - 1:
            return limits.look / 2
        return min(DOCKED if task.straight else limits.look / 20, task.tolerance / 5)

    def _check(
        self, trace: Trace, clearances: np.ndarray, length: float, scene: Scene, task: Task
    ) -> tuple[np.ndarray, int | None]:
        """Return the gap at each pose of a trace, and the first pose within a length that touches
        something, turns too sharply, or misses the task's end."""
        limits, (places, headings) = self.limits, trace.poses
        count = int(trace.arcs.searchsorted(self.arc + length)) + 1
        is_whole = count >= len(places)
        poses, is_off = trace.poses.at(np.s_[:count]), trace.is_stuck and is_whole
        if trace.is_complete and is_whole and trace.direction:
            poses, is_off = self._to_heading(poses, task)
        gaps = np.full(len(places), math.inf)
        is_bad = np.zeros(len(poses.places), bool)
        is_exact = self.stretch.is_exact.any()
        if is_exact or not limits.can_spin or clearances[:count].min() < limits.inflation.falloff:
            own = surroundings(scene, self.model, limits, places.item(0), poses.places).gaps(poses)
            gaps[:count] = own[: min(count, len(places))]
            is_bad |= too_tight(own, limits.clearance)
        if not limits.can_spin:
            excess = np.abs(np.diff(headings)) - limits.curvature * np.abs(np.diff(places))
            is_bad[1:] |= excess[: count - 1].clip(0.0).cumsum() > FACING / 2
            is_bad[1:] |= self._is_needlessly_outside(trace, count, scene)
        is_bad[-1] |= is_off
        return gaps, min(int(is_bad.argmax()), len(places) - 1) if is_bad.any() else None

    def _is_needlessly_outside(self, trace: Trace, count: int, scene: Scene) -> np.ndarray:
        """Return from which poses a car has swung well out of a soft set that its route keeps."""
        places, field = trace.poses.places[:count], CostField(scene, self.limits)
        planned = np.interp(trace.arcs[:count], self.tracer.arcs, self.stretch.points)
        depths = field.depths(np.append(places, planned))[0].reshape(2, -1)
        return np.asarray(depths[0] < np.minimum(depths[1], 0.0) - self.limits.look)[1:]

    def _to_heading(self, poses: Poses, task: Task) -> tuple[Poses, bool]:
        """Add a task's last turn to some poses, and return whether they then miss its end."""
        limits, (place, heading) = self.limits, poses.at(-1)
        is_final = self.route.ends_task(self.index) and task.heading is not None
        turn = wrap((task.heading or 0.0) - float(heading)) * is_final
        if not limits.can_spin:
            allowed = task.tolerance / 2 if self.route.ends_task(self.index) else limits.stray
            is_off = abs(place - self.stretch.points[-1]) > allowed and self.route.is_whole
            return poses, bool(is_off or abs(turn) > task.heading_tolerance / 2)
        spin = self.tracer.turn(Pose(complex(place), float(heading)), turn, True)
        return Poses(*map(np.append, poses, spin.poses)), False

    def _obstruction(
        self, trace: Trace, clearances: np.ndarray, first: int, leading: float
    ) -> Obstruction:
        travels = np.append(0.0, np.abs(np.diff(trace.poses.places)).cumsum())
        most = min(leading, travels[first] - self.limits.turning_room / 2)
        count, lead = int(travels.searchsorted(most)), None
        if count >= 2 and travels[count - 1] > self.limits.look / 2:
            part = np.s_[:count]
            lead = Stretch.exact(trace.poses.at(part), clearances[part], trace.direction)
        return Obstruction(trace.arcs.item(first), lead)
