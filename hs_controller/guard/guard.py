"""The guard: a motion passes only if the robot can still stop after it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from hs_controller.constraints.lookahead import first_obstacle
from hs_controller.constraints.movers import movers_of
from hs_controller.constraints.solid import UNSEEN
from hs_controller.geometry.body import Body
from hs_controller.geometry.vectors import Vector, dot
from hs_controller.guard.collision import CollisionChecker
from hs_controller.guard.escape import is_escape
from hs_controller.guard.speed_zones import within_zones
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import Candidate, PointBound, PredictedState, SafeCommand, Snapshot

_INSTANT = 1e-3  # seconds over which a rollout's direction is taken


class _Crossing(NamedTuple):
    t: float
    place: Vector
    is_overtaken: bool
    """Whether the boundary is catching the robot up, so that to slow down would be worse."""


class Guard:
    """It checks, and slows for zones. It keeps no state, and does not know who made a proposal."""

    def __init__(
        self, model: MotionModel, body: Body, clearance: float, band: float, may_escape: bool = True
    ) -> None:
        self._model = model
        self._body = body
        self._clearance = clearance
        self._band = band
        self._may_escape = may_escape

    def first_safe(
        self, predicted: PredictedState, world: Snapshot, candidates: Iterable[Candidate]
    ) -> SafeCommand:
        """Return the first candidate whose stop trajectory is clear, or else keep braking."""
        checker = CollisionChecker(world.obstacles, self._body, self._clearance, predicted)
        limited_by, zone, is_steered = "", "", False
        for candidate in candidates:
            is_steered = candidate.is_steered
            if zones := world.layout.zones:
                motion, slowed_by = within_zones(
                    zones, self._model, self._body, predicted, candidate.motion
                )
                zone = zone or slowed_by
                if motion is None:
                    continue
                if slowed_by:
                    candidate = candidate._replace(motion=motion, is_verbatim=False)
            obstacle = self._point_violation(predicted, world, candidate)
            obstacle = obstacle or self._body_collision(predicted, checker, candidate)
            if not obstacle:
                is_verbatim = candidate.is_verbatim
                return SafeCommand(candidate.motion, limited_by, is_steered, is_verbatim, zone=zone)
            if self._escapes(predicted, world, checker, candidate):
                return SafeCommand(candidate.motion, limited_by, is_escape=True, zone=zone)
            if not (limited_by or candidate.preview):
                limited_by = obstacle
        return SafeCommand(self._model.brake(predicted), limited_by, is_steered, zone=zone)

    def _escapes(
        self,
        predicted: PredictedState,
        world: Snapshot,
        checker: CollisionChecker,
        candidate: Candidate,
    ) -> bool:
        """Whether the held stop would be hit by a mover, and a candidate's course does better.

        Its own stop must be free of all that stands. Its arc must also miss the movers where they
        are now, so that a wrong velocity does not lead the robot into anything.
        """
        model = self._model
        if candidate.course is None or not self._may_escape:
            return False
        stop = model.stop_trajectory(predicted, model.brake(predicted))
        movers = movers_of(world.obstacles.values(), predicted.t)
        return (
            is_escape(predicted.pose, stop, candidate.course, self._body, movers)
            and not self._point_violation(
                predicted, world.without_movers(world, predicted), candidate
            )
            and not checker.collision(model.stop_trajectory(predicted, candidate.motion), "", True)
        )

    def _body_collision(
        self, predicted: PredictedState, checker: CollisionChecker, candidate: Candidate
    ) -> str:
        """Return the name of an obstacle that the body would come too near to, or ""."""
        if not checker.sources:
            return ""
        trajectory = self._model.stop_trajectory(predicted, candidate.motion)
        if candidate.preview:  # the law cannot steer round unseen space, so a preview ignores it
            speed = abs(self._model.velocity(predicted, candidate.motion))
            duration = trajectory.duration + candidate.preview / (speed + 1e-9)
            if obstacle := checker.collision(trajectory._replace(duration=duration), UNSEEN):
                return obstacle
        return checker.collision(trajectory)

    def _point_violation(
        self, predicted: PredictedState, world: Snapshot, candidate: Candidate
    ) -> str:
        """Return the name of a constraint that the control point would come too near to, or "".

        One constraint that is violated, or that is catching the robot up, decides the value of the
        whole set and would hide the others. Each is then checked by itself as well.
        """
        bound = world.margin_bound if candidate.keeps_margin else world.point_bound
        whole, t, x = bound.constraint, predicted.t, predicted.x
        if whole.is_empty or not abs(self._model.velocity(predicted, candidate.motion)):
            return ""
        crossing = self._crossing(predicted, bound, candidate)
        if crossing and not crossing.is_overtaken:
            return ".".join(["hard", *whole.tightest(crossing.t, crossing.place)])
        if crossing or bound.alpha <= 0.0:
            for names, part in whole.conjuncts():
                own = self._crossing(predicted, PointBound(part, part.peek(t, x)), candidate)
                if own and not own.is_overtaken:
                    return ".".join(["hard", *names, *part.tightest(own.t, own.place)])
        return ""

    def _crossing(
        self, predicted: PredictedState, bound: PointBound, candidate: Candidate
    ) -> _Crossing | None:
        """Return where the control point would first come too near to a constraint's boundary.

        A formula's gradient may be flat until the last moment, so its value is read along the
        rollout. It must keep half of that value or of the band, and the clearance if it has it.
        """
        (constraint, reading), model, motion = bound, self._model, candidate.motion
        (alpha, gradient, _), speed = reading, abs(model.velocity(predicted, motion))
        time = model.agility.horizon(predicted.delay) + model.braking_time(motion) / 2
        time += candidate.preview / (speed + 1e-9)
        floor = min(alpha, max(min(alpha, self._band) / 2, self._clearance * abs(gradient))) - 1e-9
        if constraint.is_still_distance and alpha - speed * time > floor:
            return None
        position = model.rollout(predicted, motion)
        found = first_obstacle(constraint, predicted.t, reading, position, speed, time, floor)
        if found is None:
            return None
        share, (_, gradient, _) = found
        there = position(share * time)
        is_leaving = dot(gradient, position(share * time + _INSTANT) - there) > 0.0
        return _Crossing(predicted.t + share * time, there, is_leaving)


def build_guard(scenario: Scenario, model: MotionModel) -> Guard:
    """Return the guard of a scenario's body."""
    clearance, band = scenario["robot"]["clearance"], scenario["controller"]["hard_band"]
    may_escape = scenario["controller"]["when_cornered"] == "escape"
    return Guard(model, scenario.body, clearance, band, may_escape)
