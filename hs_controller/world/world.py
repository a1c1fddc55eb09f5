"""The live world: the two sets, and the feeds, frames and poses that keep them current."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, cast

from hs_controller.constraints.base import FAR, Constraint, Reading
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.dock import Dock, SolidWithoutDock, SourceWithoutDock
from hs_controller.constraints.inflation import Inflated, inflated
from hs_controller.constraints.rounded import Rounded
from hs_controller.constraints.solid import UNSEEN, ObstacleSource, Solid, StillPart
from hs_controller.geometry.poses import ORIGIN, Pose, State
from hs_controller.geometry.vectors import Vector
from hs_controller.robots.building import stopping_range
from hs_controller.scenario.document import KeyPath, dotted
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.retuning import retuned
from hs_controller.scenario.settings import body_margin, is_mobile, vcp_offset, vcp_reach
from hs_controller.step.stages import Layout, PointBound, PredictedState, Snapshot
from hs_controller.step.tracking_error import UNCHECKED, OdometryError
from hs_controller.world.building import build
from hs_controller.world.context import seen_scale
from hs_controller.world.feeds import Feed
from hs_controller.world.footprint import FootprintReceiver
from hs_controller.world.frames import Frames
from hs_controller.world.goal import Goal
from hs_controller.world.intake import Intake
from hs_controller.world.kinds import path_settings
from hs_controller.world.maps import Map
from hs_controller.world.route import PlannedPath, Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.sensors.depth import Depth
from hs_controller.world.sensors.lidar import Lidar
from hs_controller.world.sensors.odometry_check import OdometryCheck
from hs_controller.world.sensors.unknown import UnknownSpace
from hs_controller.world.tracks import tracked_name


class World:
    """`hard` and `soft` are α_h and α_s at a point. The hard set is also split into `solids`, at
    their true size, and `formulas`.

    `on_footprint` takes the corners that come on ``robot.footprint_topic``.
    """

    def __init__(
        self,
        scenario: Scenario,
        topics: bool = False,
        frames: Frames | None = None,
        on_footprint: Callable[[list[list[float]]], None] | None = None,
    ) -> None:
        context, self._written, self.soft = build(scenario, topics)
        if topic := scenario["robot"]["footprint_topic"]:
            receiver = FootprintReceiver(on_footprint or self._set_footprint)
            context.listen(("robot", "footprint_topic"), topic, "Polygon", receiver, None)
        self.feeds = context.feeds
        self.offers = context.offers
        self.sources = context.sources
        self.signals = context.signals
        self.followed = context.followed
        self.seen = context.seen
        self.zones = context.zones
        self.frames = frames or Frames()
        self.anchors = context.anchors
        self.intake = Intake(context, self.frames)
        self._needed = [feed for feed in self.feeds if feed.is_hard or feed.is_soft]
        self._has_lost_frame = False
        self._reading: Reading[Vector] = math.nan, 0j, 0.0
        self.routes = [each for each in self.sources.values() if isinstance(each, Route)]
        self.task: tuple[str, Goal | PlannedPath] | None = None
        """What the planner leads to, with its name under ``soft``."""
        for key, source in self.sources.items():
            if isinstance(source, Goal | PlannedPath):
                self.task = str(key[-1]), source
        self.sensors = [each for each in self.sources.values() if isinstance(each, Sensor)]
        self._odometry_check = self._check_odometry() if is_mobile(scenario) else None
        self.configure(scenario)

    @property
    def odometry_error(self) -> OdometryError:
        """What the sensors show of the odometry."""
        return self._odometry_check.error if self._odometry_check else UNCHECKED

    @property
    def lacks_frame(self) -> bool:
        """Whether something that the robot needs cannot be placed, as tf does not say where."""
        return self._has_lost_frame or any(feed.is_unplaced for feed in self._needed)

    def configure(self, scenario: Scenario) -> None:
        """Take a scenario's body, limits and smoothing, and keep all that has been received."""
        self.scenario = scenario
        smoothing = scenario["controller"]["smoothing"]
        self._written.resmooth(smoothing)
        self.soft.resmooth(smoothing)
        self.hard = inflated(self._written, body_margin(scenario), vcp_reach(scenario))
        leaves = dict(_leaves(cast("AllOf[complex]", self.hard), ""))
        bare = {n: part.solid if isinstance(part, Inflated) else part for n, part in leaves.items()}
        solids = {name: part for name, part in bare.items() if isinstance(part, Solid)}
        self.solids = AllOf(solids, smoothing)
        self.formulas = AllOf({n: p for n, p in leaves.items() if n not in solids}, smoothing)
        self._still_solids = AllOf({n: StillPart(each) for n, each in solids.items()}, smoothing)
        still = inflated(self._still_solids, body_margin(scenario), vcp_reach(scenario))
        self._still_hard = AllOf(still.parts | self.formulas.parts, smoothing)
        robots = tuple(
            f".{tracked_name(feed.topic)}"
            for feed in self.feeds
            if feed.type == "Odometry" and feed.key[0] == "hard"
        )
        self.peers = AllOf({n: leaves[n] for n in solids if n.endswith(robots)}, smoothing)
        self.obstacles: dict[str, ObstacleSource] = {
            _hard_name(n): each for n, each in solids.items()
        }
        if hard_sensors := [each for each in self.sensors if self._is_hard(each)]:
            clearance = scenario["robot"]["clearance"]
            self.obstacles[UNSEEN] = UnknownSpace(self.seen, hard_sensors, clearance)
        if self.seen:
            self.seen.resize(*seen_scale(scenario))
        for key, route in self.sources.items():
            if isinstance(route, Route):
                route.configure(*path_settings(scenario, key))
        self.intake.configure(scenario)
        for sensor in self.sensors:
            sensor.resize(scenario.body, stopping_range(scenario))
        self._assign_bounds(scenario)
        soft = cast("AllOf[complex]", self.soft)
        beside = {n: part for n, part in _leaves(soft, "") if self.task and n != self.task[0]}
        self.layout = Layout(
            self.solids,
            self.formulas,
            self.obstacles.get(UNSEEN),
            soft,
            AllOf(beside, smoothing),
            self.zones,
            lambda: bool(hard_sensors) and not any(each.tracks_behind for each in hard_sensors),
        )

    def snapshot(self, t: float, predicted: PredictedState, dock: Dock | None = None) -> Snapshot:
        """Return the world for the step whose state was measured at time t, without any dock."""
        fault, missing = self.update(t)
        for sensor in self.sensors if predicted.response.fault else ():
            sensor.suspend(t)
        hard, bound = self._hard_at(predicted.pose.heading), self._point_bound
        obstacles, layout = self._body_bound, self.layout
        if dock and self.solids.parts:
            obstacles, layout = self._without_dock(dock, predicted)
            hard = self._rounded(predicted.pose.heading, layout.solids)
        elif dock:
            layout = layout._replace(zones=[*self.zones, dock.zone])
        if not fault:
            reading = hard.peek(predicted.t, predicted.x)
            if reading[0] > -math.inf:
                self._reading = reading
            else:
                culprit = self.culprit("hard", predicted.t, predicted.x)
                fault = f"{culprit} is undefined at the robot's position"
        is_same = fault or bound is hard or bound.is_empty
        point_reading = self._reading if is_same else bound.peek(predicted.t, predicted.x)
        point = PointBound(bound, point_reading)
        margin = PointBound(hard, self._reading) if hard is self.hard else point
        return Snapshot(
            hard,
            self._reading,
            point,
            margin,
            obstacles,
            fault,
            missing,
            layout,
            self._without_movers,
        )

    def _without_dock(
        self, dock: Dock, predicted: PredictedState
    ) -> tuple[dict[str, ObstacleSource], Layout]:
        t, here = predicted.t, predicted.pose.position
        solids = {
            name: SolidWithoutDock(cast(Solid, solid), dock, t, here)
            for name, solid in self.solids.parts.items()
        }
        obstacles: dict[str, ObstacleSource] = {_hard_name(n): each for n, each in solids.items()}
        if unseen := self.layout.unseen:
            unseen = obstacles[UNSEEN] = SourceWithoutDock(unseen, dock)
        return obstacles, self.layout._replace(
            solids=AllOf(solids, self.solids.smoothing),
            unseen=unseen,
            zones=[*self.zones, dock.zone],
        )

    def _without_movers(self, whole: Snapshot, predicted: PredictedState) -> Snapshot:
        hard: Constraint[Vector] = self._still_hard
        if whole.hard is not self.hard:
            hard = self._rounded(predicted.pose.heading, self._still_solids)
        own = PointBound(hard, hard.peek(predicted.t, predicted.x))
        point, margin = (own if each.constraint is self.hard else each for each in whole[2:4])
        return whole._replace(
            hard=hard, reading=own.reading, point_bound=point, margin_bound=margin
        )

    def update(self, t: float) -> tuple[str, str]:
        """Bring the frames up to date. Return why the robot must stop, and what the soft set is
        waiting for; either may be "". A stale soft input keeps its last value."""
        missing = ""
        self._has_lost_frame = False
        if fault := self.intake.outliers.fault:
            return fault, missing
        for feed in self._needed:
            if feed.heard == -math.inf or abs(t - feed.heard) > feed.timeout.seconds:
                if feed.is_hard:
                    return feed.trouble(), missing
                if feed.heard == -math.inf:
                    missing = feed.trouble()
                else:
                    feed.receiver.forget()
        for key, anchor in self.anchors:
            try:
                if anchor.frame or anchor.guess:
                    anchor.follow(self.frames, t)
            except ValueError as error:
                self._has_lost_frame = True
                trouble = f"{dotted(key)} cannot be placed: {error}"
                if key[0] in ("hard", "zones") or any(
                    f.is_hard and f.key == key for f in self.feeds
                ):
                    return trouble, missing
                missing = missing or trouble
        return "", missing

    def advance(self, t: float, x: Vector, pose: Pose = ORIGIN) -> None:
        """Move on the sets that travel with the robot."""
        for route in self.routes:
            route.advance(t, x, pose, self.hard)

    def _assign_bounds(self, scenario: Scenario) -> None:
        """Decide what the law steers by, and what the guard holds the point and the body to."""
        self._hard_at: Callable[[float], Constraint[Vector]] = lambda heading: self.hard
        self._point_bound = cast("Constraint[Vector]", self.formulas)
        self._body_bound = self.obstacles
        if scenario.bounds is Bounds.FOOTPRINT and self.solids.parts:
            self._hard_at = self._rounded
            self._offset = vcp_offset(scenario)
        elif scenario.bounds is Bounds.POINT or not self.solids.parts:
            is_exact = self.hard.is_still_distance and not any(f.is_hard for f in self.feeds)
            self._point_bound = self.hard
            self._body_bound = {} if is_exact or not is_mobile(scenario) else self.obstacles

    def _rounded(self, heading: float, solids: AllOf[complex] | None = None) -> Constraint[Vector]:
        solids = self.solids if solids is None else solids
        hard: Constraint[complex] = Rounded(solids, self.scenario.body, self._offset, heading)
        if self.formulas.parts:
            hard = AllOf({"": hard} | self.formulas.parts, self.formulas.smoothing)
        return cast("Constraint[Vector]", hard)

    def _is_hard(self, sensor: Sensor[Any]) -> bool:
        return any(feed.is_hard and feed.receiver is sensor for feed in self.feeds)

    def _check_odometry(self) -> OdometryCheck | None:
        """Let the first lidar do that, or else the first camera."""
        for kind in (Lidar, Depth):
            for sensor in self.sensors:
                if isinstance(sensor, kind):
                    sensor.odometry_check = OdometryCheck(self._shift, self._lose)
                    return sensor.odometry_check
        return None

    def _lose(self) -> None:
        """The body is no longer where seen space was marked from."""
        if self.seen:
            self.seen.forget()

    def _shift(self, transform: Pose) -> None:
        """Move all that the sensors remember, as the odometry has slipped against it."""
        for sensor in self.sensors:
            sensor.shift(transform)
        if self.seen:
            self.seen.shift(transform)

    def _set_footprint(self, corners: list[list[float]]) -> None:
        self.configure(retuned(self.scenario, {"robot.footprint": corners}))

    def alphas(self, t: float, x: Vector, state: State | None) -> tuple[float, float]:
        """Return the true α_h and α_s: of the whole body, where there is a footprint or a goal."""
        if state and self.scenario.bounds is Bounds.FOOTPRINT:
            hard = min(self.formulas.peek(t, cast(complex, x))[0], self.gap(t, state.pose))
        else:
            hard = self.hard.peek(t, x)[0]
        return hard, self.alpha_soft(t, x, state.pose if state else ORIGIN)

    def alpha_soft(self, t: float, x: Vector, pose: Pose) -> float:
        """Return α_s. A goal, or a planned path, is measured at the axle's middle."""
        if self.task is None:
            return self.soft.peek(t, x)[0]
        name, task = self.task
        own = task.margin(t, pose) if isinstance(task, Goal) else task.read(t, pose.position)[0]
        return min([own, *(part.peek(t, x)[0] for n, part in self.soft.parts.items() if n != name)])

    def is_touched(self, t: float, x: Vector, pose: Pose) -> bool:
        """Whether the body itself touches a solid, or x₁ is outside a formula."""
        if not self.solids.parts or not is_mobile(self.scenario):
            return self.hard.peek(t, x)[0] <= 0.0
        return min(self.formulas.peek(t, cast(complex, x))[0], self.gap(t, pose)) <= 0.0

    def gap(self, t: float, pose: Pose) -> float:
        """Return the distance between the body and the nearest solid."""
        body, least = self.scenario.body, FAR
        for solid in cast("dict[str, Solid]", self.solids.parts).values():
            distance = solid.peek(t, pose.position)[0]
            if distance - body.circumscribed_radius < least and distance < FAR:
                found = distance > 0.0 and solid.near(
                    t, pose.position, distance + 2 * body.circumscribed_radius, 0
                )
                if found and len(found.centers):
                    distance = float((body.gaps(pose.local(found.centers)) - found.radii).min())
                least = min(least, distance)
        return least

    def remarks(self) -> Iterator[str]:
        """Yield what the owner should know of the inputs."""
        if self.frames.remark:
            yield self.frames.remark
        for feed in self.feeds:
            if feed.refusal:
                yield feed.trouble()
            if isinstance(feed.receiver, Sensor):
                yield from (f"{feed.topic} {each}" for each in feed.receiver.remarks.values())
        for key, source in self.sources.items():
            if isinstance(source, Map) and source.remark:
                yield f"{'.'.join(map(str, key))} {source.remark}"

    def culprit(self, section: str, t: float, x: Vector) -> str:
        """Return the dotted name of the constraint that decides α_h, or α_s, here."""
        return ".".join([section, *(self.hard if section == "hard" else self.soft).tightest(t, x)])

    def require_safe_start(self, x: Vector, key: KeyPath, state: State | None = None) -> None:
        """Raise an error of this key unless x is in the hard set, and α_s has a value, at t = 0."""
        for section, alpha in zip(("hard", "soft"), self.alphas(0.0, x, state), strict=True):
            culprit = self.culprit(section, 0.0, x)
            if alpha == -math.inf:
                raise self.scenario.error(tuple(culprit.split(".")), "is undefined at the start")
            if alpha <= 0.0 and section == "hard":
                cause = f"is outside the hard set: {culprit} gives α_h = {alpha:.3g}"
                raise self.scenario.error(key, cause if key else f"the start {cause}")

    def feed(self, topic: str) -> Feed[Any] | None:
        """Return the first feed of a topic, if it has one."""
        return next((feed for feed in self.feeds if feed.topic == topic), None)


def _hard_name(name: str) -> str:
    return f"hard.{name}".rstrip(".")


def _leaves(group: AllOf[complex], prefix: str) -> Iterator[tuple[str, Constraint[complex]]]:
    """Yield all that must hold, by dotted name."""
    for name, part in group.parts.items():
        name = ".".join(filter(None, (prefix, name)))
        if type(part) is AllOf:
            yield from _leaves(part, name)
        else:
            yield name, part
