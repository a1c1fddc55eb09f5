"""The world's one entry point: each value is placed in time and space, and handed to its feeds."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from hs_controller.constraints.spelling import suggest
from hs_controller.geometry.poses import ORIGIN, STILL, Pose, State
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import Numbers
from hs_controller.world.anchors import Anchor
from hs_controller.world.context import BuildContext
from hs_controller.world.feeds import Feed
from hs_controller.world.footprint import FootprintReceiver
from hs_controller.world.frames import Frames, Mount, Transform
from hs_controller.world.history import History
from hs_controller.world.outliers import OutlierFilter
from hs_controller.world.route import ReferencePath
from hs_controller.world.sensors.base import Measured, Sensor
from hs_controller.world.sensors.health import Contradiction
from hs_controller.world.tracks import LiveTracks
from hs_controller.world.values import Observation, moved, understood

_COASTING = 0.25  # seconds for which the robot may have driven on without odometry


class Intake:
    """It also follows the robot's poses, as they place what its sensors see."""

    def __init__(self, context: BuildContext, frames: Frames) -> None:
        self._feeds = context.feeds
        self._seen = context.seen
        self._frames = frames
        self._offered = {offer.topic for offer in context.offers}
        self.outliers = OutlierFilter(*_top_speeds(context.scenario))
        self._history = frames.history = History()
        self._stepped = -math.inf
        self._early: dict[str, tuple[float, Observation, str]] = {}  # came before any pose

    def configure(self, scenario: Scenario) -> None:
        """Take a scenario's limits."""
        self.outliers.configure(*_top_speeds(scenario))

    def follow(self, t: float, state: Numbers, may_rewind: bool = False) -> Numbers:
        """Note the robot's state, and return it with any outlier mended.

        Only a step `may_rewind` the clock: a state that comes with a measurement may well be old.
        """
        if may_rewind and t < self._stepped:
            self._rewind(t)
        if may_rewind:
            self._stepped = t
        outliers = self.outliers
        if not isinstance(state, State) or t < outliers.time:
            return state
        if t == outliers.time:
            return outliers.repeated(state)
        then, before = outliers.time, outliers.state
        outliers.take(t, state)
        if outliers.has_jumped:
            expected = before.pose.moved(before.twist, min(t - then, _COASTING))
            self._relocate(state.pose.compose(expected.inverse()))
        self._history.add(t, outliers.state)
        while self._early:
            topic, (then, value, frame) = self._early.popitem()
            self.observe(topic, then, value, None, frame)
        return outliers.state

    def _rewind(self, t: float) -> None:
        """Note that the clock has gone back to a time."""
        self.outliers.restart()
        self._history.clear()
        self._frames.forget()
        for feed in self._feeds:
            if feed.heard > t + feed.timeout.seconds:
                feed.forget()

    def observe(
        self, topic: str, t: float, value: Observation, state: State | None = None, frame: str = ""
    ) -> None:
        """Take in a message. A bad one is noted on its feed; a misplaced call raises."""
        if isinstance(value, Transform):
            self._frames.receive(t, value, t)
            return
        feeds = [feed for feed in self._feeds if feed.topic == topic]
        if not feeds:
            raise ValueError(self._unknown(topic))
        if state is not None and not abs(t + sum(state)) < 1e12:
            state = None
        if state is not None:
            state = cast(State, self.follow(t, state))
        for feed in feeds:
            try:
                plain = understood(value, feed.type, isinstance(feed.receiver, LiveTracks))
            except TypeError as error:
                raise TypeError(f"{topic} takes {error}, not {type(value).__name__}") from None
            if isinstance(feed.receiver, Sensor) and state is None and not self._history:
                self._early[topic] = t, value, frame
            elif math.isfinite(t) and not feed.is_overtaken(t):
                self._deliver(feed, t, plain, state, frame)

    def _deliver(
        self, feed: Feed[Any], t: float, value: object, state: State | None, frame: str
    ) -> None:
        _frames, anchor = self._frames, feed.anchor
        try:
            if isinstance(feed.receiver, FootprintReceiver):
                feed.receiver.receive(t, self._in_body_frame(t, value, frame))
            elif anchor is None:
                assert isinstance(feed.receiver, Sensor)
                mount, age = self._mount(feed.receiver, frame, t), self.outliers.time - t
                measured = Measured(frame, mount, lambda later: self._pose(t, later, state), age, t)
                feed.receiver.receive(t, (value, measured))
            else:
                self._deliver_anchored(feed, anchor, t, value, state, anchor.choose(frame))
        except Exception as error:
            feed.refuse(error, discredits=isinstance(error, Contradiction))
        else:
            feed.accept(t)

    def _mount(self, sensor: Sensor[Any], frame: str, t: float) -> Mount | None:
        """Return what tf says. Beside a written mount it serves only to be compared with that."""
        if sensor.setting.mount is None:
            return self._frames.mount_of(frame, t)
        return self._frames.fixed_mount_of(frame, t)

    def _in_body_frame(self, t: float, value: object, frame: str) -> np.ndarray:
        assert isinstance(value, ReferencePath)
        frames = self._frames
        if not frame or not frames.body or frame.lstrip("/") == frames.body:
            return value.points
        if frames.is_on_body(frame) and (mount := frames.mount_of(frame, t)):
            return mount.sensor(ORIGIN).place(value.points)
        raise ValueError(f"it is in the frame {frame}, and must be in the body's, {frames.body}")

    def _deliver_anchored(
        self,
        feed: Feed[Any],
        anchor: Anchor,
        t: float,
        value: object,
        state: State | None,
        frame: str,
    ) -> None:
        """A value is kept in its own frame. One in a frame of the robot's is transformed at its
        timestamp. A tracker's reports add up, so they all go to the frame of its first."""
        frames, is_heard = self._frames, feed.heard > -math.inf
        seat = frames.mount_of(frame, t) if frames.is_on_body(frame) else None
        pose = seat.sensor(self._pose(t, 0.0, state)) if seat else frames.pose_of(frame, t)
        home = "" if seat else frame
        if isinstance(feed.receiver, LiveTracks) and feed.receiver.discs(t).names:
            home = anchor.frame
        elif is_heard and home != anchor.frame:
            feed.receiver.forget()
        home_pose = pose if home == frame else frames.pose_of(home, t)
        if home != frame:
            value = moved(value, home_pose.inverse().compose(pose))
        feed.receiver.receive(t, value)
        anchor.attach(home, home_pose)

    def _pose(self, t: float, later: float, state: State | None) -> Pose:
        if state is None:
            return self._history.pose_at(t + later)
        if not later or (state.twist != STILL and not self._history.spans(t + later)):
            return state.pose.moved(state.twist, later)
        try:
            then = self._history.pose_at(t)
            return state.pose.compose(then.inverse().compose(self._history.pose_at(t + later)))
        except ValueError:
            return state.pose

    def _relocate(self, jump: Pose) -> None:
        """After a jump of the pose, the sensors' points may be misplaced."""
        self._history.clear()
        if self._seen:
            self._seen.forget()
        for feed in self._feeds:
            if isinstance(feed.receiver, Sensor):
                feed.receiver.relocate(jump)
                feed.forget()

    def _unknown(self, topic: str) -> str:
        if topic in self._offered:
            return f"{topic} comes from the scenario's value or file; pass topics=True to feed it"
        topics = sorted({feed.topic for feed in self._feeds})
        hint = suggest(topic, topics) if topics else "it has none"
        return f"{topic} is no topic of the scenario; {hint}"


def _top_speeds(scenario: Scenario) -> tuple[float, float]:
    limits = scenario["robot"]["limits"]
    return limits["speed"] or 0.0, limits["turn_rate"] or 10.0
