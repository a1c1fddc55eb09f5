"""The guide for a goal or a path: it keeps a way, and puts the soft set a little farther on it."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.contours import Window
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, Pose, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.guide.arrival import Arrival
from hs_controller.guide.base import Guide
from hs_controller.guide.dodge import Dodger
from hs_controller.guide.errand import Errand, errand_of
from hs_controller.guide.jam import Jams
from hs_controller.guide.lure import Lure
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

REVIEW = 0.3
"""Seconds between looks at whether the way is still good."""

RETRY = 2.0
"""Seconds between searches, while there is no way."""

_COMPANY = 3.0  # turning radii within which a mover is waited for, and not manoeuvred round


class Navigator(Guide):
    """Plans, follows, gets free of jams, and arrives."""

    def __init__(self, world: World, robot: MobileBase, body: Body, clearance: float) -> None:
        super().__init__(world)
        assert world.task
        self._robot, self._body, self._clearance = robot, body, clearance
        name, task = world.task
        self._name = f"soft.{name}"
        self._others = {other: part for other, part in world.soft.parts.items() if other != name}
        speed, lane = (task.speed, task.radius) if isinstance(task, Route) else (math.inf, math.inf)
        self._gait, self._build = Gait.of(robot, body, speed), Build.of(body, clearance)
        speed, cornering = self._gait.speed, self._gait.cornering
        self._planner = Planner(world, self._build, speed, cornering, body.swing, lane)
        self._rounding = min(cornering, 2.0 * lane)
        self._errand: Errand | None = None
        self._jams, self._dodger = Jams(self._gait), Dodger(world, self._gait, body, self._build)
        self.restart()

    def restart(self) -> None:
        self._way: Way | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._work: Work[Plan | Manoeuvre | None] | None = None
        self._budget, self._reviewed, self._planned = 0, -math.inf, -math.inf
        self._arrival, self._has_company, self.way = Arrival(self._gait), False, Guide.way

    def think(self) -> None:
        try:
            while self._work and self._budget > 0:
                self._budget -= next(self._work)
        except StopIteration as stop:
            self._work = None
            if isinstance(stop.value, Plan):
                self._way, self.way = Way(stop.value, self._gait), stop.value.points
            elif stop.value:
                self._manoeuvre = stop.value
            else:
                self._give_up()
        self._budget = 0

    def aim(self, moment: Moment, last: Account | None) -> Aim:
        self.think()
        errand = errand_of(self._world, moment.t, self._body)
        if errand is None:
            self.restart()
            return self._manners(moment, STILL, "waiting", f"waiting for a path for {self._name}")
        self._budget = int(WORK_RATE * moment.dt)
        if self._errand is None or errand.replaces(self._errand, moment.pose):
            self._jams.forget()
            self._manoeuvre = None
            self._request(moment, errand)
        if self._manoeuvre and (move := self._next_move(moment, last, self._manoeuvre)):
            return self._manners(moment, move, "escaping", "getting free of {nearest}")

        move = self._arrival.move(moment, errand)
        if move == STILL:
            self._way, self._work, self.way = None, None, Guide.way
            return self._manners(moment, move, "tracking", f"tracking: arrived at {self._name}")
        if not self._work and move is None:
            self._review(moment, errand)
        if not self._work and not self._is_blocked() and not self._has_company:
            self._watch(moment, last, errand)
        if move:
            return self._manners(
                moment, move, "approaching", f"turning to face as {self._name} asks"
            )
        return self._follow(moment, errand)

    def _follow(self, moment: Moment, errand: Errand) -> Aim:
        way, text = self._way, f"tracking: on the way to {self._name}"
        if way is None:
            return self._manners(moment, STILL, "approaching", f"looking for a way to {self._name}")
        way.advance(moment.pose.position, 4.0 * self._gait.look + abs(moment.twist.speed))
        if twist := self._dodger.twist(moment, way):
            return self._steering(moment, twist, "making way for something that moves")
        if self._is_blocked():
            text = f"waiting at the nearest safe place: {{nearest}} leaves no way to {self._name}"
            return self._manners(moment, STILL, "blocked", text)
        is_to_end = way.plan.is_whole and way.plan.is_last
        end = errand.end if is_to_end else complex(way.plan.points[-1])
        twist = way.pursue(moment.pose, abs(moment.twist.speed), moment.delay, end)
        if is_to_end and way.remaining < self._gait.look + self._build.comfort:
            return self._manners(moment, twist, "approaching", text)
        return self._steering(moment, twist, text)

    def _steering(self, moment: Moment, twist: Twist, text: str) -> Aim:
        """Return a move for the law to make, if it travels."""
        if not twist.speed:
            return self._manners(moment, twist, "approaching", text)
        return Aim(self._lure(moment, twist), None, 1.0, None, twist.turn_rate, "approaching", text)

    def _lure(self, moment: Moment, twist: Twist) -> Constraint[Vector]:
        """Return the soft set with which the law, left alone by the hard term, drives a twist."""
        robot = self._robot
        time = robot.agility.settling * robot.agility.horizon(moment.delay)
        center = cast(complex, moment.x + robot.velocity(moment, twist) * time)
        radius = 2.0 * time * (self._gait.speed + robot.offset * self._gait.turn_rate)
        lure = cast("Constraint[Vector]", Lure(center, radius))
        return (
            AllOf({"": lure} | self._others, self._world.soft.smoothing) if self._others else lure
        )

    def _manners(self, moment: Moment, move: Twist, mode: str, text: str) -> Aim:
        """Return a move that is not the law's to make: a turn, the last stretch, or standing."""
        move = self._robot.told(move)
        return Aim(self._lure(moment, move), None, 1.0, move, move.turn_rate, mode, text)

    def _is_blocked(self) -> bool:
        way = self._way
        return bool(way and not way.plan.is_whole and way.remaining < self._gait.look / 2)

    def _review(self, moment: Moment, errand: Errand) -> None:
        """Plan anew if the way has run out, been left, or become tighter than it was."""
        way, t, build, horizon = self._way, moment.t, self._build, self._planner.horizon
        if way and abs(t - self._reviewed) < REVIEW - 1e-6:
            return
        self._reviewed = t
        if (
            way is None
            or (not way.plan.is_last and way.remaining < min(horizon, way.line.length) / 2)
            or (not way.plan.is_whole and abs(t - self._planned) > RETRY)
            or way.stray > build.radius + build.comfort + self._gait.nose
        ):
            self._request(moment, errand)
            return
        points, planned = way.ahead(2.0 * horizon)
        request, reach = self._asking(moment), _COMPANY * self._body.swing
        space = self._planner.space(request, Window.about(points, reach))
        rooms = space.room(points, build.comfort, build.radius)[0]
        self._has_company = bool(
            (np.abs(space.movers.centers - moment.pose.position) < reach).any()
        )
        is_tighter = rooms < np.minimum(planned / 2, planned - self._clearance / 2)
        if is_tighter.any() or self._planner.is_crossed(space, request, points).any():
            self._request(moment, errand)

    def _watch(self, moment: Moment, last: Account | None, errand: Errand) -> None:
        """In a jam, look for a manoeuvre that ends farther along the way, facing along it."""
        if self._jams.is_jammed(moment, last):
            judge = errand.judgement(self._way, self._body)
            scene = self._world, moment.t, self._body, self._clearance, moment.pose
            self._work = find_manoeuvre(*scene, self._robot.limits.reverse_speed > 0.0, judge)

    def _next_move(
        self, moment: Moment, last: Account | None, manoeuvre: Manoeuvre
    ) -> Twist | None:
        move = manoeuvre.twist(moment.pose, self._gait, moment.delay)
        if move is None:
            self._jams.succeed()
            self._manoeuvre = self._way = None
        elif self._jams.is_jammed(moment, last, is_manoeuvring=True):
            self._give_up()
        return move if self._manoeuvre else None

    def _give_up(self) -> None:
        way, ahead = self._way, self._body.swing + self._build.radius
        self._jams.fail(way.line.at(way.arc + ahead)[0] if way else None)
        self._manoeuvre = self._way = None

    def _asking(self, moment: Moment) -> Request:
        (position, heading), spin = moment.pose, moment.twist.turn_rate
        pose = Pose(position, heading + spin * abs(spin) / (2.0 * self._gait.turn_braking))
        return Request(moment.t, pose, max(moment.twist.speed, 0.0), self._jams.marks)

    def _request(self, moment: Moment, errand: Errand) -> None:
        self._errand, self._planned = errand, moment.t
        self._work = self._planner.plan(self._asking(moment), errand.path(self._rounding))
