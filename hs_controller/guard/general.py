"""The guard of a general machine, which has no body: x₁ must be able to stop on a straight line."""

from __future__ import annotations

from hs_controller.geometry.vectors import Vector, dot, shorten
from hs_controller.guard.base import Guard
from hs_controller.guard.formulas import crossing
from hs_controller.law.agility import Agility
from hs_controller.stages import Aim, Moment, Verdict, Want
from hs_controller.world.world import World


class GeneralGuard(Guard[Vector]):
    """Shortens a velocity to what leaves room to stop."""

    def __init__(self, world: World, agility: Agility, band: float) -> None:
        self._world, self._agility, self._band = world, agility, band

    def allow(
        self, moment: Moment, aim: Aim, want: Want, steered: Vector, told: Vector | None
    ) -> Verdict[Vector]:
        t, dt, delay, x, last = moment[:5]
        agility, speed = self._agility, abs(steered)
        time = agility.horizon(delay) + speed / (2.0 * agility.braking)
        hard, course = self._world.hard, lambda s: x + steered * s
        found = crossing(hard, t, want.hard, course, speed, time, self._band)
        if found is None:
            return Verdict(steered, "", want.is_bent)
        share, (_, gradient, rate) = found
        velocity = steered * share if dot(gradient, steered) <= 0.0 else steered
        if rate < 0.0 and (slope := abs(gradient)) > 1e-12:  # it is coming: to stop is not enough
            lacking = (-rate - dot(gradient, velocity)) / slope
            velocity = velocity + gradient * (max(lacking, 0.0) * (1.0 - share) / slope)
        change = shorten(velocity, agility.top_speed(delay)) - last
        name = self._world.culprit("hard", t + share * time, course(share * time))
        return Verdict(last + shorten(change, agility.acceleration * dt), name, True)

    def halt(self, moment: Moment) -> None:
        return None
