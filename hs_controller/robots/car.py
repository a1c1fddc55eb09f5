"""A car that takes twists. No message tells its steering angle, so that is bounded from them."""

from __future__ import annotations

import math
from typing import cast

from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.geometry.vectors import clip
from hs_controller.law.agility import Agility
from hs_controller.robots.ackermann import curvature_of
from hs_controller.robots.dynamics import Accelerations
from hs_controller.robots.error_bound import BRAKING
from hs_controller.robots.twist import TwistBase
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import Limits
from hs_controller.step.clock import Timing
from hs_controller.step.stages import Axes, DesiredVelocity, Numbers, PredictedState, SafeCommand
from hs_controller.step.tracking_error import UNCHECKED, OdometryError

_TURN_NOISE, _TURN_ERROR = 0.02, 0.3  # rad/s, and a share, by which a reported turn may be off
_FILTER = 0.3  # seconds by which it may be older than its pose


class CarBase(TwistBase):
    """The steering moves toward each command's angle at ``limits.steering_rate`` or faster.

    On a zero twist some drivers hold it and others centre it. At the start it may be anywhere.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._forget_steering()

    def configure(self, scenario: Scenario) -> None:
        """Its turn follows from its speed and its steering, so the monitor asks little of it."""
        super().configure(scenario)
        model = self.model
        turning = min(model.acceleration[:2]) * model.max_curvature
        turning = min(turning, model.limits.speed * model.curvature_rate) / 4
        self._queue.accelerations = model.acceleration._replace(angular=turning)

    def _dynamics(self, scenario: Scenario, limits: Limits) -> tuple[Agility, Accelerations]:
        sure = Accelerations(limits.acceleration, limits.deceleration)
        return Agility(limits.speed, math.inf, BRAKING * sure.braking), sure

    def predict(
        self, t: float, state: Numbers, timing: Timing, odometry: OdometryError = UNCHECKED
    ) -> PredictedState:
        predicted, model = super().predict(t, state, timing, odometry), self.model
        self._steer(t)
        self._narrow(cast(State, state).twist, predicted.tracking.latency)
        last, tracking, (low, high) = predicted.twist, predicted.tracking, self._curvatures
        lag = max(curvature_of(last) - low, high - curvature_of(last))
        lag = min(
            lag + model.curvature_rate * tracking.latency * bool(lag), 2 * model.max_curvature
        )
        travel = (abs(last.speed) + predicted.lag.size.linear) * tracking.latency
        measured = tracking.shares.angular * abs(last.turn_rate) * tracking.latency
        heading = lag * travel + max(-low, high) * predicted.drift.linear + measured
        drift = Axes(predicted.drift.linear, heading)
        return predicted._replace(curvatures=self._curvatures, drift=drift)

    def command(
        self, predicted: PredictedState, desired: DesiredVelocity, safe: SafeCommand
    ) -> Twist:
        """A pulse through the deadband keeps its curvature."""
        sent = super().command(predicted, desired, safe)
        self._sent = cast(Twist, safe.motion)
        if sent == self._sent:
            return sent
        self._sent = Twist(sent.speed, sent.speed * curvature_of(self._sent) + 0.0)
        return self._sent

    def command_idle(self, t: float) -> Twist:
        self._forget_steering()
        return super().command_idle(t)

    def restart(self) -> None:
        super().restart()
        self._forget_steering()

    def _forget_steering(self) -> None:
        self._curvatures = -self.model.max_curvature, self.model.max_curvature
        self._sent = STILL
        self._time = math.inf

    def _narrow(self, measured: Twist, latency: float) -> None:
        """A car that rolls shows its curvature, as it was a little while ago."""
        if abs(measured.speed) > 0.05:
            doubt = _TURN_NOISE / abs(measured.speed) + self.model.curvature_rate * (
                latency + _FILTER
            )
            curvature, (low, high) = curvature_of(measured), self._curvatures
            doubt += _TURN_ERROR * abs(curvature)
            self._curvatures = (
                min(max(curvature - doubt, low), high),
                max(min(curvature + doubt, high), low),
            )

    def _steer(self, t: float) -> None:
        """Bring the range of curvatures up to when this step's command takes effect."""
        elapsed, self._time, (low, high) = t - self._time, t, self._curvatures
        if elapsed <= 0.0:
            return
        if not self._sent.speed:
            self._curvatures = min(low, 0.0), max(high, 0.0)
            return
        target, reach = curvature_of(self._sent), self.model.curvature_rate * elapsed + 1e-9
        low, high = (end + clip(target - end, reach) for end in (low, high))
        self._curvatures = min(low, target), max(high, target)
