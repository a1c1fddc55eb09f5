"""Bases that take velocities: the law with r = 1 and G₁ = J."""

from __future__ import annotations

from cmath import rect
from collections import deque

from hs_controller.geometry.poses import State
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.law.sampled import SampledLaw
from hs_controller.robots.base import Limits
from hs_controller.robots.mobile import MobileBase, Twist


class TwistBase(MobileBase):
    """A base whose own loop follows a twist."""

    idle = Twist()

    def __init__(self, offset: float, limits: Limits, latency: float) -> None:
        super().__init__(offset, limits, latency)
        self.agility = Agility(limits.speed, limits.acceleration, 0.7 * limits.acceleration)
        self._last = self.idle
        self._in_flight: deque[tuple[float, Twist]] = deque(maxlen=10_000)

    def chain(self, t: float, state: State) -> Chain:
        return Chain([self.locate(state)], lambda velocity: velocity)

    def command(self, state: State, u: complex) -> Twist:
        return self._twist(u * rect(1.0, -state.heading), 0.0)

    def step(
        self,
        law: SampledLaw,
        t: float,
        state: State,
        x: complex,
        dt: float,
        delay: float,
        nominal: Twist | None,
    ) -> Twist:
        if self.reference is None:
            self._last = self.within_limits(Twist(*state[3:]))
            self._in_flight.clear()
        center, heading = self._predict(t, state)
        axis, period = rect(1.0, heading), delay - self.latency
        wanted = None
        if nominal is not None:
            nominal = self.within_limits(nominal)
            wanted = self._velocity(nominal, period) * axis
        last = self._velocity(self._last, -period) * axis
        velocity = law.step(t + self.latency, center + self.offset * axis, last, dt, delay, wanted)
        if nominal is not None and velocity is wanted:
            twist = nominal
        else:
            twist = self._twist(velocity / axis, period)
            if nominal is not None and not self.offset:
                twist = twist._replace(turn_rate=nominal.turn_rate)
            twist = self.within_limits(twist)
            if self.tracks:
                travel = complex(twist.speed, twist.side_speed) * axis
                share = self.yielding(t + self.latency, center, travel, delay)
                twist = Twist(twist.speed * share, twist.turn_rate, twist.side_speed * share)
            twist = self._reachable(twist, dt)
        self.reference, self._last = velocity, twist
        if self.latency:
            self._in_flight.append((t + self.latency, twist))
        return twist

    def brake(self, state: State, dt: float, delay: float) -> Twist:
        self.reference = None
        return self.idle

    def take_over(self, other: TwistBase) -> None:
        super().take_over(other)
        self._last, self._in_flight = other._last, other._in_flight

    def _velocity(self, twist: Twist, period: float) -> complex:
        """Return the VCP's mean velocity, in the body frame, while a twist is held for a period."""
        return self.in_body(twist) * rect(1.0, twist.turn_rate * period / 2)

    def _twist(self, velocity: complex, period: float) -> Twist:
        """Invert `_velocity`. Were the turn within the period ignored, a fast robot would weave."""
        if not self.offset:
            return Twist(velocity.real, 0.0, velocity.imag)
        lever = self.offset + max(velocity.real, 0.0) * period / 2
        return Twist(velocity.real, velocity.imag / lever)

    def _reachable(self, twist: Twist, dt: float) -> Twist:
        """Return the twist nearest to this one that the acceleration limit allows."""
        last = complex(self._last.speed, self._last.side_speed)
        change = complex(twist.speed, twist.side_speed) - last
        if abs(change) <= (reach := self.limits.acceleration * dt):
            return twist
        speeds = last + change * (reach / abs(change))
        return self.within_limits(Twist(speeds.real, twist.turn_rate, speeds.imag))

    def _predict(self, t: float, state: State) -> tuple[complex, float]:
        """Return the centre and the heading once the commands already sent have acted."""
        center, heading, flight = complex(state.x, state.y), state.heading, self._in_flight
        if self.latency:
            while len(flight) > 1 and flight[1][0] <= t:
                flight.popleft()
            now, twist = t, self._last if not flight else flight[0][1]
            for begins, following in (*flight, (t + self.latency, self.idle)):
                span = max(begins - now, 0.0)
                turn = twist.turn_rate * span
                center += complex(twist.speed, twist.side_speed) * rect(span, heading + turn / 2)
                now, twist, heading = now + span, following, heading + turn
        return center, heading
