"""The guard: a motion passes only if the robot can still stop after it."""

from __future__ import annotations

from collections.abc import Iterable

from hs_controller.constraints.lookahead import first_obstacle
from hs_controller.constraints.solid import UNSEEN
from hs_controller.geometry.body import Body
from hs_controller.geometry.vectors import dot
from hs_controller.guard.collision import CollisionChecker
from hs_controller.robots.model import MotionModel
from hs_controller.stages import Candidate, PredictedState, SafeCommand, Snapshot

_INSTANT = 1e-3  # seconds over which a rollout's direction is taken


class Guard:
    """It only checks. It keeps no state, and does not know who proposed a candidate."""

    def __init__(self, model: MotionModel, body: Body, clearance: float, band: float) -> None:
        self._model, self._body, self._clearance, self._band = model, body, clearance, band

    def first_safe(
        self, predicted: PredictedState, world: Snapshot, candidates: Iterable[Candidate]
    ) -> SafeCommand:
        """Return the first candidate whose stop trajectory is clear, or else keep braking."""
        checker = CollisionChecker(world.obstacles, self._body, self._clearance, predicted)
        limited_by, is_steered = "", False
        for candidate in candidates:
            is_steered = candidate.is_steered
            obstacle = self._point_violation(predicted, world, candidate)
            obstacle = obstacle or self._body_collision(predicted, checker, candidate)
            if not obstacle:
                return SafeCommand(candidate.motion, limited_by, is_steered, candidate.is_verbatim)
            if not (limited_by or candidate.preview):
                limited_by = obstacle
        return SafeCommand(self._model.brake(predicted), limited_by, is_steered)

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

        A formula's gradient may be flat until the last moment, so its value is read along the
        rollout. It must keep half of that value or of the band, and the clearance if it has it.
        """
        bound, reading = world.margin_bound if candidate.keeps_margin else world.point_bound
        model, motion, (alpha, gradient, _) = self._model, candidate.motion, reading
        if bound.is_empty or not (speed := abs(model.velocity(predicted, motion))):
            return ""
        time = model.agility.horizon(predicted.delay) + model.braking_time(motion) / 2
        time += candidate.preview / speed
        floor = min(alpha, max(min(alpha, self._band) / 2, self._clearance * abs(gradient))) - 1e-9
        if bound.is_still_distance and alpha - speed * time > floor:
            return ""
        position = model.rollout(predicted, motion)
        found = first_obstacle(bound, predicted.t, reading, position, speed, time, floor)
        if found is None:
            return ""
        share, (_, gradient, _) = found
        there = position(share * time)
        if dot(gradient, position(share * time + _INSTANT) - there) > 0.0:
            return ""  # the boundary is catching the robot up, and to slow down would be worse
        return ".".join(["hard", *bound.tightest(predicted.t + share * time, there)])
