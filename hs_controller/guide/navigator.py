"""The guide for a goal or a path: it keeps a way, and puts the soft set a little farther on it."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.contours import Window
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, Twist, wrap
from hs_controller.geometry.vectors import Vector
from hs_controller.guide.base import Guide
from hs_controller.guide.errand import Errand, errand_of
from hs_controller.guide.manoeuvre import Manoeuvre, find_manoeuvre
from hs_controller.guide.planner import Plan, Planner, Request
from hs_controller.guide.search import Build, Work
from hs_controller.guide.way import Gait, Way
from hs_controller.robots.mobile import MobileBase
from hs_controller.stages import Account, Aim, Moment
from hs_controller.world.route import Route
from hs_controller.world.world import World

WORK_RATE = 400_000
"""Places that planning may look at for each second of driving. It is a count and not a time, so
that a run repeats exactly."""

REVIEW = 0.2
"""Seconds between looks at whether the way is still good."""

RETRY = 2.0
"""Seconds between searches, while there is no way."""

PATIENCE = 0.8
"""Seconds of being held back in one place that make a jam."""

_DAWDLING = 0.1  # how much a second in one place counts toward a jam, if nothing holds it back


class Lure(Constraint[complex]):
    """The soft set: a disc whose centre is where the VCP should be, one horizon from now."""

    def __init__(self, center: complex, radius: float) -> None:
        self._disc = Circle(center.real, center.imag, radius)

    def read(self, t: float, x: complex) -> Reading[complex]:
        return *self._disc.depth(x, math.inf), 0.0


class Navigator(Guide):
    """Plans, follows, gets free of jams, and arrives."""

    def __init__(self, world: World, robot: MobileBase, body: Body, clearance: float) -> None:
        super().__init__(world)
        assert world.task
        self._robot, self._body, self._clearance = robot, body, clearance
        name, task = world.task
        self._name, limits = f"soft.{name}", robot.limits
        self._others = {other: part for other, part in world.soft.parts.items() if other != name}
        speed = min(limits.speed, task.speed if isinstance(task, Route) else math.inf)
        speed = 1.0 if speed == math.inf else speed
        turn_rate = min(limits.turn_rate, max(2.0 * speed / max(body.swing, 0.1), 3.0))
        nose, look = max(body.probes[-1].center.real, 0.0), max(body.half_width, 0.1)
        self._gait = Gait(speed, turn_rate, *robot.brakes.planned, nose, look)
        comfort = body.swing - body.half_width + max(2.0 * clearance, look / 3)
        self._build = Build(max(body.half_width, 0.05) + clearance, comfort)
        lane = task.radius if isinstance(task, Route) else math.inf
        horizon = max(4.0 * speed, 12.0 * body.swing, 3.0)
        self._planner = Planner(world, self._build, speed, horizon, lane)
        turning = speed * max(math.sqrt(3.0 / self._gait.turn_braking), 1.5 / turn_rate)
        self._rounding = min(turning, 2.0 * lane)
        self._errand: Errand | None = None
        self._marks: list[complex] = []
        self._stuck_at: list[complex] = []
        self.restart()

    def restart(self) -> None:
        self._way: Way | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._work: Work[Plan | Manoeuvre | None] | None = None
        self._budget, self._reviewed, self._planned = 0, -math.inf, -math.inf
        self._jam: tuple[complex, float] = complex(math.inf), 0.0  # where, and for how long
        self._is_there = self._is_aligned = False
        self.way = Guide.way

    def think(self) -> None:
        try:
            while self._work and self._budget > 0:
                self._budget -= next(self._work)
        except StopIteration as stop:
            self._work = None
            self._adopt(stop.value)
        self._budget = 0

    def aim(self, moment: Moment, last: Account | None) -> Aim:
        self.think()
        self._budget = int(WORK_RATE * moment.dt)
        errand = errand_of(self._world, moment.t, self._body)
        if errand is None:
            self.restart()
            return self._manners(moment, STILL, "waiting", f"waiting for a path for {self._name}")
        if self._errand is None or errand.replaces(self._errand, moment.pose):
            self._errand, self._marks, self._manoeuvre = errand, [], None
            self._request(moment, errand)
        if (arrival := self._arrival(moment, errand)) and not self._manoeuvre:
            if arrival.move != STILL and not self._work:
                self._watch(moment, last, errand)
            return arrival
        if self._manoeuvre:
            move = self._manoeuvre.twist(moment.pose, self._gait, moment.delay)
            if move and not self._is_jammed(moment, last, is_manoeuvring=True):
                return self._manners(moment, move, "escaping", "getting free of {nearest}")
            if move:
                self._marks += self._sticking_point()
            self._manoeuvre = self._way = None
        if not self._work:
            self._review(moment, errand)
        if not self._work:
            self._watch(moment, last, errand)
        return self._follow(moment, errand)

    def _arrival(self, moment: Moment, errand: Errand) -> Aim | None:
        """Once it is well within a tolerance, only leaving it sets the robot moving again."""
        pose, way = moment.pose, self._way
        offset = pose.local(errand.end)
        is_near = errand.remaining < self._gait.look + errand.tolerance
        is_closest = abs(offset) < errand.tolerance / 3 or abs(offset.real) < abs(offset.imag)
        is_within = abs(offset) < errand.tolerance * (1.3 if self._is_there else 0.7)
        self._is_there = is_near and is_within and (self._is_there or is_closest or not way)
        if not self._is_there:
            self._is_aligned = False
            return None
        turn = 0.0 if errand.heading is None else wrap(errand.heading - pose.heading)
        self._is_aligned = abs(turn) < errand.heading_tolerance * (
            1.0 if self._is_aligned else 0.25
        )
        if not self._is_aligned:
            move = Twist(0.0, self._gait.turn(turn, moment.delay))
            return self._manners(
                moment, move, "approaching", f"turning to the heading of {self._name}"
            )
        self._way, self._work, self.way = None, None, Guide.way
        return self._manners(moment, STILL, "tracking", f"tracking: arrived at {self._name}")

    def _follow(self, moment: Moment, errand: Errand) -> Aim:
        way, text = self._way, f"tracking: on the way to {self._name}"
        if way is None:
            return self._manners(moment, STILL, "approaching", f"looking for a way to {self._name}")
        if not way.plan.is_whole and way.remaining < self._gait.look / 2:
            text = f"waiting at the nearest safe place: {{nearest}} leaves no way to {self._name}"
            return self._manners(moment, STILL, "blocked", text)
        is_to_end = way.plan.is_whole and way.plan.is_last
        end = errand.end if is_to_end else complex(way.plan.points[-1])
        twist = way.pursue(moment.pose, abs(moment.twist.speed), moment.delay, end)
        if not twist.speed or (is_to_end and way.remaining < self._gait.look + self._build.comfort):
            return self._manners(moment, twist, "approaching", text)
        return self._lured(moment, twist)._replace(mode="approaching", text=text)

    def _lured(self, moment: Moment, twist: Twist) -> Aim:
        """Return the soft set with which the law, left alone by the hard term, drives a twist."""
        horizon = self._robot.agility.horizon(moment.delay)
        lead = self._robot.velocity(moment, twist) * horizon
        radius = 2.0 * horizon * (self._gait.speed + self._robot.offset * self._gait.turn_rate)
        soft = cast(
            "Constraint[Vector]", Lure(cast(complex, moment.x) + cast(complex, lead), radius)
        )
        if self._others:
            soft = AllOf({"": soft} | self._others, self._world.soft.smoothing)
        return Aim(soft, turn_rate=twist.turn_rate)

    def _manners(self, moment: Moment, move: Twist, mode: str, text: str) -> Aim:
        """Return a move that is not the law's to make: a turn, the last inches, or standing."""
        move = self._robot.told(move)
        return self._lured(moment, move)._replace(move=move, mode=mode, text=text)

    def _review(self, moment: Moment, errand: Errand) -> None:
        """Plan anew if the way has run out, been left, or become tighter than it was."""
        way, t, build = self._way, moment.t, self._build
        if way is None:
            return self._request(moment, errand)
        stray = way.advance(moment.pose.position, 4.0 * self._gait.look + abs(moment.twist.speed))
        if abs(t - self._reviewed) < REVIEW - 1e-6:
            return None
        self._reviewed, horizon = t, self._planner.horizon
        is_short = not way.plan.is_last and way.remaining < min(horizon, way.line.length) / 2
        is_due = not way.plan.is_whole and abs(t - self._planned) > RETRY
        if is_short or is_due or stray > build.radius + build.comfort + self._gait.nose:
            return self._request(moment, errand)
        is_ahead = (way.arcs >= way.arc) & (way.arcs <= way.arc + 2.0 * horizon)
        points, planned = way.plan.points[is_ahead], way.plan.rooms[is_ahead]
        if len(points):
            request = self._asking(moment)
            space = self._planner.space(request, Window.about(points, 0.0))
            rooms = space.room(points, build.comfort, build.radius)[0]
            is_tighter = rooms < np.minimum(planned / 2, planned - self._clearance / 2)
            if is_tighter.any() or self._planner.crossings(space, request, points).max() > 1.0:
                self._request(moment, errand)
        return None

    def _watch(self, moment: Moment, last: Account | None, errand: Errand) -> None:
        """In a jam, look for a manoeuvre that ends farther along the way, facing along it."""
        way = self._way
        is_waiting = way and not way.plan.is_whole and way.remaining < self._gait.look / 2
        if is_waiting or not self._is_jammed(moment, last):
            return
        judge = errand.judgement(way, self._body)
        may_reverse = self._robot.limits.reverse_speed > 0.0
        scene = self._world, moment.t, self._body, self._clearance
        self._stuck_at = self._sticking_point()
        self._work = find_manoeuvre(*scene, moment.pose, may_reverse, judge)

    def _is_jammed(
        self, moment: Moment, last: Account | None, is_manoeuvring: bool = False
    ) -> bool:
        place, time = self._jam
        mark = moment.pose.position + rect(self._gait.look / 2, moment.pose.heading)
        if abs(mark - place) > self._gait.look / (8 if is_manoeuvring else 2):
            place, time = mark, 0.0
        is_held = last and (last.verdict.held_by or (last.want.is_bent and not last.aim.move))
        time += moment.dt * (1.0 if is_held else _DAWDLING)
        patience = max(PATIENCE, 2.0 * self._gait.look / self._gait.speed)
        self._jam = place, time if time <= patience else 0.0
        return time > patience

    def _sticking_point(self) -> list[complex]:
        way = self._way
        if way is None:
            return []
        return [way.line.at(way.arc + self._body.swing + self._build.radius)[0]]

    def _asking(self, moment: Moment) -> Request:
        return Request(moment.t, moment.pose, max(moment.twist.speed, 0.0), self._marks)

    def _request(self, moment: Moment, errand: Errand) -> None:
        self._errand, self._planned = errand, moment.t
        self._work = self._planner.plan(self._asking(moment), errand.path(self._rounding))

    def _adopt(self, result: Plan | Manoeuvre | None) -> None:
        if isinstance(result, Plan):
            self._way, self.way = Way(result, self._gait), result.points
        elif isinstance(result, Manoeuvre):
            self._manoeuvre = result
        else:
            self._marks, self._way = self._marks + self._stuck_at, None
