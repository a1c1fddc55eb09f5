"""Bases that take velocities: the law with r = 1 and G₁ = J."""

from __future__ import annotations

import math
from cmath import rect
from operator import add
from typing import cast

from hs_controller.geometry.poses import ORIGIN, STILL, State, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.robots.command_queue import CommandQueue, Prediction
from hs_controller.robots.deadband import Deadband
from hs_controller.robots.dynamics import Accelerations, difference
from hs_controller.robots.error_bound import BRAKING
from hs_controller.robots.mobile import MobileBase
from hs_controller.robots.monitor import EXTRA_LATENCY, WINDOW, TrackingMonitor
from hs_controller.robots.planar import Dynamics
from hs_controller.robots.responsiveness import Responsiveness
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import Limits, half_track, limits_of
from hs_controller.step.clock import Timing
from hs_controller.step.stages import (
    RESPONDING,
    ZERO,
    Axes,
    DesiredVelocity,
    Lag,
    Numbers,
    PredictedState,
    SafeCommand,
)
from hs_controller.step.tracking_error import UNCHECKED, OdometryError, Shares, Tracking, slip_rate

_OLDEST_SCAN = 0.5  # seconds; a lidar that is silent for longer has stopped the robot


class TwistBase(MobileBase):
    """A base whose own loop follows a twist.

    With a limit on its turn acceleration, the model ramps each axis by itself. Without one, the
    law holds the control point's whole acceleration to the linear limit.
    """

    idle = STILL

    def __init__(self, scenario: Scenario) -> None:
        self._queue = CommandQueue()
        self._deadband = Deadband()
        self._monitor = TrackingMonitor(scenario["controller"]["latency"])
        self._responsiveness = Responsiveness()
        self._response = RESPONDING
        self._pose = ORIGIN  # at the last step
        self.configure(scenario)

    def configure(self, scenario: Scenario) -> None:
        limits, latency = limits_of(scenario), scenario["controller"]["latency"]
        agility, sure = self._dynamics(scenario, limits)
        self._build_model(scenario, Dynamics(agility, latency, sure, sure.scaled(BRAKING)))
        self._queue.accelerations, self._queue.memory = sure, latency + EXTRA_LATENCY + 2 * WINDOW
        self._deadband.configure(limits)
        if latency != self._monitor.declared:
            self._monitor = TrackingMonitor(latency)

    def _dynamics(self, scenario: Scenario, limits: Limits) -> tuple[Agility, Accelerations]:
        sure = Accelerations(
            limits.acceleration, limits.deceleration, limits.turn_acceleration, half_track(scenario)
        )
        whole = min(sure.forward, sure.braking) if sure.angular == math.inf else math.inf
        return Agility(limits.speed, whole, BRAKING * sure.braking), sure

    def predict(
        self, t: float, state: Numbers, timing: Timing, odometry: OdometryError = UNCHECKED
    ) -> PredictedState:
        state, model, hold = cast(State, state), self.model, timing.period
        measured = state.twist._replace(turn_rate=state.turn_rate / self._monitor.fit.turn_gain)
        self._queue.begin(t, measured)
        self._supervise(t, timing.dt, state, odometry)
        tracking = self._measure(t, state, odometry)
        latency, gain = tracking.latency, tracking.turn_gain
        queued = self._queue.predict(t, state.pose, latency, gain)
        has_twist = measured != STILL or state.pose == self._pose
        self._pose = state.pose
        doubted = latency + tracking.latency_doubt
        excess = self._queue.excess(t, measured, doubted) if has_twist else ZERO
        drift, slide = _pose_error(t, queued, excess, tracking, odometry)

        twist, axis = queued.last, rect(1.0, queued.pose.heading)
        actual = Twist(twist.speed, gain * twist.turn_rate, twist.side_speed)
        return PredictedState(
            t=t + latency,
            dt=timing.dt,
            delay=hold + latency,
            measured=state,
            x=queued.pose.position + model.offset * axis,
            velocity=model.point_velocity(actual) * axis * rect(1.0, -actual.turn_rate * hold / 2),
            velocity_error=0j,
            pose=queued.pose,
            twist=twist,
            hold=hold,
            axis=axis,
            turn_time=hold / 2,
            lag=Lag(*(Axes(*map(add, each, excess)) for each in queued.lag)),
            drift=drift,
            slide=slide,
            tracking=tracking,
            response=self._response,
        )

    def _supervise(self, t: float, dt: float, state: State, odometry: OdometryError) -> None:
        """Learn nothing from a base that is not responding.

        Pulses grow while it is held, in case a deadband is the cause, but their size is not kept.
        """
        before = self._response
        self._response = self._responsiveness.update(t, dt, state, odometry, self.model)
        if self._response.fault:
            self._monitor.suspend(t)
        elif before.fault:
            self._deadband.doubt()

    def _measure(self, t: float, state: State, odometry: OdometryError) -> Tracking:
        """Take in a state, and return all that is known of how the base follows."""
        monitor, deadband = self._monitor, self._deadband
        if totals := monitor.update(t, state, self._queue):
            deadband.note_motion(t, *totals, monitor.fit.latency)
        fit = monitor.fit
        return Tracking(
            Shares(*map(add, fit.errors.shares, odometry.shares)),
            fit.turn_gain * odometry.turn_scale,
            fit.latency,
            fit.latency_doubt,
            deadband.speed.bound,
            deadband.min_turn_rate,
            odometry.turn_scale,
        )

    def command(
        self, predicted: PredictedState, desired: DesiredVelocity, safe: SafeCommand
    ) -> Twist:
        t, motion = predicted.t - predicted.tracking.latency, safe.motion
        sent = motion if safe.is_verbatim else self._deadband.pulsed(motion, predicted.dt)
        self._queue.send(t, motion)
        self._deadband.note_sent(t, sent)
        self._responsiveness.note_sent(sent)
        return sent

    def command_idle(self, t: float) -> Twist:
        self._queue.send(t, STILL)
        self._deadband.restart()
        self._responsiveness.note_sent(STILL)
        return STILL

    def restart(self) -> None:
        self._queue.restart()
        self.relocate()

    def relocate(self) -> None:
        self._monitor.restart()
        self._responsiveness.restart()
        self._deadband.restart()

    def chain(self, t: float, state: Numbers) -> Chain:
        return Chain([self.locate(state)], lambda velocity: velocity)

    def continuous_command(self, state: Numbers, u: Vector) -> Twist:
        return self.model.twist_for(cast(complex, u) * rect(1.0, -state[2]))


def _pose_error(
    t: float, queued: Prediction, excess: Axes, tracking: Tracking, odometry: OdometryError
) -> tuple[Axes, float]:
    """Return the drift and the slide of the predicted pose, with the measured errors added.

    The base's errors act during the latency, and the odometry's also since the last scan. `excess`
    is how far the measured twist is from what the commands explain.
    """
    acting, last = queued.acting, queued.last
    speed, turn_rate = map(max, difference(acting, STILL), difference(last, STILL))
    shares, gain, latency, doubt = tracking[:4]
    age, change = min(max(t - odometry.checked, 0.0), _OLDEST_SCAN), difference(acting, last)
    linear, angular, slip = (
        latency * both + age * own for both, own in zip(shares, odometry.shares, strict=True)
    )
    angular += age * abs(1.0 / odometry.turn_scale - 1.0)
    drift = Axes(*(own + latency * more for own, more in zip(queued.drift, excess, strict=True)))
    travel = drift.linear + linear * speed + doubt * change.linear
    turn = gain * (drift.angular + angular * turn_rate + doubt * change.angular)
    return Axes(travel, turn), slip * slip_rate(speed, gain * turn_rate)
