"""Whether a twist has a free stop plan, at one moment."""

from __future__ import annotations

from cmath import rect
from typing import NamedTuple, cast

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import dot
from hs_controller.guard.formulas import crossing
from hs_controller.guard.plan import StopPlan, braking_time, stop_plan
from hs_controller.guard.surroundings import Surroundings
from hs_controller.robots.mobile import MobileBase
from hs_controller.stages import Moment, Want
from hs_controller.world.world import UNSEEN, World


class Rules(NamedTuple):
    """All that the guard knows that does not change from step to step."""

    world: World
    robot: MobileBase
    body: Body
    clearance: float
    band: float
    is_vcp_enough: bool
    """Whether to hold the VCP in the hard set already keeps the body clear of every thing."""

    def plan(self, moment: Moment, twist: Twist) -> StopPlan:
        """Return a twist's stop plan."""
        robot = self.robot
        hold = moment.delay - robot.latency
        if robot.brakes.is_tracked:
            hold = robot.agility.horizon(moment.delay)
        plan = stop_plan(twist, moment, robot.brakes, hold, self.body.sway)
        return StopPlan(*plan[:3], plan.time + robot.latency) if robot.latency else plan


class Judge:
    """Things bound the whole body, and formulas the VCP.

    A file without a footprint states its hard set at the VCP, with the body as a margin. So there,
    the robot's own commands also keep the VCP inside the whole set.
    """

    def __init__(self, rules: Rules, moment: Moment, want: Want | None, is_own: bool) -> None:
        self._rules, self._moment, world = rules, moment, rules.world
        is_leaving = bool(is_own and want and want.hard[0] <= 0.0 and not world.has_footprint)
        self._surroundings: Surroundings | None = None
        self._objections: dict[Twist, str] = {}
        if world.things and not (is_own and rules.is_vcp_enough):
            self._surroundings = Surroundings(
                world.things, rules.body, rules.clearance, moment.t, moment.pose, is_leaving
            )
        self._bound: Constraint[complex] | None = world.formulas if world.formulas.parts else None
        self._reading: Reading[complex] | None = None
        if want and not world.has_footprint and (is_own or not world.solids.parts):
            self._bound = cast("Constraint[complex]", world.hard)
            self._reading = cast("Reading[complex]", want.hard)

    def objection(self, twist: Twist) -> str:
        """Return the name of what a twist's stop plan would come too near to, or ""."""
        objection = self._objections.get(twist)
        if objection is None:
            objection, robot = "", self._rules.robot
            if self._bound:
                horizon = robot.agility.horizon(self._moment.delay)
                objection = self._formula(twist, horizon + braking_time(twist, robot.brakes) / 2)
            if self._surroundings and not objection:
                objection = self._surroundings.objection(self._rules.plan(self._moment, twist))
            self._objections[twist] = objection
        return objection

    def is_open(self, twist: Twist) -> bool:
        """Whether a twist is free so far beyond its stop that there is no need to steer yet.

        The law cannot steer round unseen space, so that has no say.
        """
        rules = self._rules
        plan, speed = rules.plan(self._moment, twist), abs(rules.robot.in_body(twist))
        preview = rules.band + 2.0 * rules.robot.offset
        time = plan.duration + preview / (speed + 1e-9)
        if self._formula(twist, time):
            return False
        plan = StopPlan(plan.course, time, plan.stray, plan.time)
        return not (self._surroundings and self._surroundings.objection(plan, but=UNSEEN))

    def _formula(self, twist: Twist, time: float) -> str:
        if self._bound is None:
            return ""
        rules, t, pose = self._rules, self._moment.t, self._moment.pose
        x, offset = cast(complex, self._moment.x), rules.robot.offset
        if self._reading is None:
            self._reading = self._bound.peek(t, x)
        velocity = rules.robot.in_body(twist)
        room = self._reading[0] - abs(velocity) * time
        if self._bound.is_still_distance and room > rules.band / 2:
            return ""
        start = pose.position + rect(offset, pose.heading)

        def course(time: float) -> complex:
            position, heading = pose.moved(twist, time)
            return x + (position + rect(offset, heading) - start)

        speed, floors = abs(velocity), (rules.band, rules.clearance)
        found = speed and crossing(self._bound, t, self._reading, course, speed, time, *floors)
        if not found:
            return ""
        time, gradient = time * found[0], found[1][1]
        if dot(gradient, velocity * rect(1.0, pose.heading + twist.turn_rate * time)) > 0.0:
            return ""  # the boundary is catching it up, and to slow would be worse
        return ".".join(["hard", *self._bound.tightest(t + time, course(time))])
