"""The model of a general machine, which has no body: its x₁ moves and brakes on straight lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from hs_controller.geometry.vectors import Vector, shorten, vector
from hs_controller.law.agility import Agility
from hs_controller.robots.model import PACES, MotionModel
from hs_controller.step.stages import Numbers, PredictedState


class PointModel(MotionModel):
    """Its motion is the velocity of x₁, which has `size` components."""

    def __init__(self, size: int, agility: Agility) -> None:
        self.agility = agility
        self.still = vector([0.0] * size)

    def feasible(self, nominal: Numbers) -> Vector:
        return shorten(vector(nominal), self.agility.speed)

    def velocity(self, predicted: PredictedState, motion: Vector) -> Vector:
        return motion

    def motion(self, predicted: PredictedState, velocity: Vector, turn_rate: float) -> Vector:
        return velocity

    def toward(self, predicted: PredictedState, motion: Vector) -> Iterator[Vector]:
        yield motion
        yield from self.slower(predicted, motion)

    def slower(self, predicted: PredictedState, motion: Vector) -> Iterator[Vector]:
        slowest = self.brake(predicted)
        return (slowest + (motion - slowest) * pace for pace in PACES)

    def rollout(self, predicted: PredictedState, motion: Vector) -> Callable[[float], Vector]:
        return lambda time: predicted.x + motion * time

    def braking_time(self, motion: Vector) -> float:
        return abs(motion) / self.agility.braking

    def brake(self, predicted: PredictedState) -> Vector:
        last = predicted.velocity
        return last - shorten(last, self.agility.acceleration * predicted.dt)
