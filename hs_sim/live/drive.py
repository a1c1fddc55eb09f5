"""A simulated robot that someone drives, sends to goals and puts things in the way of."""

from __future__ import annotations

import math

from hs_controller.controller import Controller
from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.ros.priority import CommandPriority
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import require_mobile
from hs_controller.world.goal import Goal
from hs_sim.fleet import Fleet
from hs_sim.loop import controllers_of, inform
from hs_sim.scenery.obstacles import Pillars

LONGEST = 3600.0
"""Seconds for which a window stays open."""

_GOAL = "goal_pose"
_GRIP = 0.1  # metres beyond its edge at which a pillar can be taken hold of


class Drive:
    """It needs no window, so a script can play it too."""

    def __init__(self, scenario: Scenario, is_endless: bool = True) -> None:
        require_mobile(scenario)
        if scenario["fleet"]:
            raise scenario.error(("fleet",), "cannot be driven by hand: give one robot's scenario")
        rate = scenario["controller"]["rate"]
        self.fleet = Fleet(
            scenario.changed({"duration": min(LONGEST, 1e6 / rate)} if is_endless else {})
        )
        (self.member,), (self.controller,) = self.fleet.members, controllers_of(self.fleet)
        self._times = self.fleet.times()
        self._lead = CommandPriority()
        self._stick = (0.0, 0.0)
        self.asked = STILL
        self.command: tuple[float, ...] = STILL
        self._held: tuple[Pillars, int] | None = None
        if self._has_goal_topic():  # it waits for a key or a click
            self._lead.request(STILL)

    def steer(self, ahead: float, left: float) -> None:
        """Hold the stick, from −1 to 1 each way."""
        self._stick = ahead, left

    def press(self, place: complex) -> None:
        """Take hold of the pillar at a place, or else make that the goal."""
        for obstacle in self.member.scenery.present(self.member.t):
            if isinstance(obstacle.solid, Pillars) and not obstacle.is_moving:
                gaps = obstacle.solid.outline.disc_distances(place)
                if gaps.min() < _GRIP:
                    self._held = obstacle.solid, int(gaps.argmin())
                    return
        if not self._has_goal_topic():
            task = {"soft": {"goal": {"reach": "goal", "topic": _GOAL}}}
            self.controller = Controller(self.member.scenario.changed(task), topics=True)
            self.member.tell_mounts(self.controller.world)
            heard = [b for b in self.member.broadcasts if self.controller.world.feed(b.topic)]
            self.member.broadcasts = heard
            for broadcast in heard:
                broadcast.due = 0.0
        self.member.redirect((place.real, place.imag))
        self.controller.observe(_GOAL, self.member.t, (place.real, place.imag))
        self._lead.note_goal()

    def drag(self, place: complex) -> None:
        """Move the pillar that is held, unless that would put it on the robot."""
        if self._held:
            pillars, index = self._held
            local = self.member.seat().pose.local(place)
            if self.member.scenario.body.gap(local) > pillars.outline.radii[index] + _GRIP / 2:
                self.member.scenery.move_pillar(pillars, index, place)

    def release(self) -> None:
        """Let go."""
        self._held = None

    def step(self) -> bool:
        """Run one period. Return False once the time is up."""
        if (t := next(self._times, None)) is None:
            return False
        member, controller, state = self.member, self.controller, self.member.measure()
        limits = member.scenario["robot"]["limits"]
        stick = Twist(
            self._stick[0] * (limits["speed"] or 1), self._stick[1] * (limits["turn_rate"] or 2) / 2
        )
        if stick != STILL or self.asked != STILL:
            self._lead.request(stick)
        elif (scripted := member.asked()) is not None:
            self._lead.request(scripted)
        inform(member, controller, state)
        self.asked = stick
        if state is not None:
            self.command = controller.step(t, State(*state), self._lead.nominal(t, math.inf))
            member.apply(self.command)
        member.note_path(controller.path)
        self.fleet.record_step(member, controller)
        return True

    def _has_goal_topic(self) -> bool:
        world = self.controller.world
        return bool(world.feed(_GOAL) and world.task and isinstance(world.task[1], Goal))
