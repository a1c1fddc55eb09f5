"""The live world: the two sets, and the feeds, frames and poses that keep them current."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, cast

from hs_controller.constraints.base import FAR, Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.planar import Section
from hs_controller.constraints.rounded import Rounded
from hs_controller.constraints.solid import Solid, Thing
from hs_controller.geometry.poses import ORIGIN, Pose, State
from hs_controller.geometry.vectors import Vector, components
from hs_controller.scenario.document import KeyPath, dotted
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile, vcp_offset
from hs_controller.world.building import build
from hs_controller.world.feeds import Feed
from hs_controller.world.frames import Frames
from hs_controller.world.goal import Goal
from hs_controller.world.intake import Intake
from hs_controller.world.route import Route
from hs_controller.world.sensors.base import Sensor

UNSEEN = "unseen space"


class World:
    """`hard` and `soft` are α_h and α_s at a point. The hard set is also split into `solids`,
    which bound the whole body, and `formulas`, which bound the VCP."""

    def __init__(
        self, scenario: Scenario, topics: bool = False, frames: Frames | None = None
    ) -> None:
        stock, self.hard, self.soft = build(scenario, topics)
        self.feeds, self.offers, self.sources = stock.feeds, stock.offers, stock.sources
        self.signals, self.followed, self.seen = stock.signals, stock.followed, stock.seen
        self.frames, self.anchors = frames or Frames(), stock.anchors
        self._scenario, self.has_footprint = scenario, scenario.has_footprint
        self._offset, self._needed = (
            vcp_offset(scenario),
            [f for f in self.feeds if f.is_hard or f.is_soft],
        )
        self.has_sensors = any(isinstance(each, Sensor) for each in self.sources.values())
        self.intake = Intake(stock, self.frames)

        leaves = dict(_leaves(cast("AllOf[complex]", self.hard), ""))
        solids = {name: part for name, part in leaves.items() if isinstance(part, Solid)}
        others = {name: part for name, part in leaves.items() if name not in solids}
        self.solids, self.formulas = (AllOf(each, stock.smoothing) for each in (solids, others))
        self.things: dict[str, Thing] = {f"hard.{n}".rstrip("."): s for n, s in solids.items()}
        if self.seen:
            self.things[UNSEEN] = self.seen
        robots = [f.topic for f in self.feeds if f.type == "Odometry" and f.key[0] == "hard"]
        peers = {name: part for name, part in solids.items() if name.endswith(tuple(robots))}
        self.peers = AllOf(peers, stock.smoothing)

        self.routes = [each for each in self.sources.values() if isinstance(each, Route)]
        self.task: tuple[str, Goal | Route] | None = None
        """What the guide leads to, with its name under ``soft``."""
        for key, source in self.sources.items():
            if isinstance(source, Goal) or (isinstance(source, Route) and source.is_guided):
                self.task = str(key[-1]), source

    def trouble(self, t: float) -> tuple[bool, str] | None:
        """Bring the frames up to date, and return the first thing that the robot cannot drive
        without, after whether it must stop for that and not only wait. Stale soft inputs hold."""
        missing = None
        for feed in self._needed:
            if feed.heard == -math.inf or abs(t - feed.heard) > feed.timeout:
                if feed.is_hard:
                    return True, feed.trouble()
                if feed.heard == -math.inf:
                    missing = False, feed.trouble()
                else:
                    feed.receiver.forget()
        for key, anchor in self.anchors:
            try:
                if anchor.frame or anchor.guess:
                    anchor.follow(self.frames, t)
            except ValueError as error:
                trouble = f"{dotted(key)} cannot be placed: {error}"
                if key[0] == "hard" or any(f.is_hard and f.key == key for f in self.feeds):
                    return True, trouble
                missing = missing or (False, trouble)
        return missing

    def advance(self, t: float, x: Vector, pose: Pose = ORIGIN) -> None:
        """Move on the sets that travel with the robot."""
        for route in self.routes:
            place = pose.position if route.is_guided else complex(*components(x)[:2])
            route.advance(t, place, Section(self.hard, x))

    def hard_for(self, heading: float) -> Constraint[Vector]:
        """Return the hard set that the law steers by, when the body has this heading."""
        if not (self.has_footprint and self.solids.parts):
            return self.hard
        hard: Constraint[complex] = Rounded(self.solids, self._scenario.body, self._offset, heading)
        if self.formulas.parts:
            hard = AllOf({"": hard} | self.formulas.parts, self.formulas.smoothing)
        return cast("Constraint[Vector]", hard)

    def alphas(self, t: float, x: Vector, state: State | None) -> tuple[float, float]:
        """Return the true α_h and α_s: of the whole body, where there is a footprint or a goal."""
        if state and self.has_footprint:
            hard = min(self.formulas.peek(t, cast(complex, x))[0], self.gap(t, state.pose))
        else:
            hard = self.hard.peek(t, x)[0]
        return hard, self.alpha_soft(t, x, state.pose if state else ORIGIN)

    def alpha_soft(self, t: float, x: Vector, pose: Pose) -> float:
        """Return α_s. A goal, or a guided path, is measured at the axle's middle."""
        if self.task is None:
            return self.soft.peek(t, x)[0]
        name, task = self.task
        own = task.margin(t, pose) if isinstance(task, Goal) else task.read(t, pose.position)[0]
        return min([own, *(part.peek(t, x)[0] for n, part in self.soft.parts.items() if n != name)])

    def is_touched(self, t: float, x: Vector, pose: Pose) -> bool:
        """Whether the body itself touches a solid, or x₁ is outside a formula."""
        if not self.solids.parts or not is_mobile(self._scenario):
            return self.hard.peek(t, x)[0] <= 0.0
        return min(self.formulas.peek(t, cast(complex, x))[0], self.gap(t, pose)) <= 0.0

    def gap(self, t: float, pose: Pose) -> float:
        """Return the distance between the body and the nearest solid."""
        body, least = self._scenario.body, FAR
        for solid in cast("dict[str, Solid]", self.solids.parts).values():
            distance = solid.peek(t, pose.position)[0] + solid.margin
            if distance - body.swing < least and distance < FAR:
                found = distance > 0.0 and solid.near(
                    t, pose.position, distance + 2 * body.swing, 0
                )
                if found and len(found.centers):
                    distance = float((body.gaps(pose.local(found.centers)) - found.radii).min())
                least = min(least, distance)
        return least

    def remarks(self) -> Iterator[str]:
        """Yield what the owner should know of the inputs."""
        for feed in self.feeds:
            if feed.refusal:
                yield feed.trouble()
            if isinstance(feed.receiver, Sensor):
                yield from (f"{feed.topic} {each}" for each in feed.receiver.remarks.values())

    def resmooth(self, smoothing: float) -> None:
        """Change ν throughout."""
        for part in (self.hard, self.soft, self.solids, self.formulas):
            part.resmooth(smoothing)

    def culprit(self, section: str, t: float, x: Vector) -> str:
        """Return the dotted name of the constraint that decides α_h, or α_s, here."""
        return ".".join([section, *(self.hard if section == "hard" else self.soft).tightest(t, x)])

    def require_safe_start(self, x: Vector, key: KeyPath, state: State | None = None) -> None:
        """Raise an error of this key unless x is in the hard set, and α_s has a value, at t = 0."""
        for section, alpha in zip(("hard", "soft"), self.alphas(0.0, x, state), strict=True):
            culprit = self.culprit(section, 0.0, x)
            if alpha == -math.inf:
                raise self._scenario.error(tuple(culprit.split(".")), "is undefined at the start")
            if alpha <= 0.0 and section == "hard":
                cause = f"is outside the hard set: {culprit} gives α_h = {alpha:.3g}"
                raise self._scenario.error(key, cause if key else f"the start {cause}")

    def feed(self, topic: str) -> Feed[Any] | None:
        """Return the first feed of a topic, if it has one."""
        return next((feed for feed in self.feeds if feed.topic == topic), None)


def _leaves(group: AllOf[complex], prefix: str) -> Iterator[tuple[str, Constraint[complex]]]:
    """Yield all that must hold, by dotted name."""
    for name, part in group.parts.items():
        name = ".".join(filter(None, (prefix, name)))
        if type(part) is AllOf:
            yield from _leaves(part, name)
        else:
            yield name, part
