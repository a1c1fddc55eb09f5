"""The sampled closed loop in one process, without ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from hs_controller.controller import Controller
from hs_controller.geometry.poses import State
from hs_controller.step.stages import Numbers
from hs_sim.fleet import Fleet
from hs_sim.simulation import Simulation


def controllers_of(fleet: Fleet) -> list[Controller]:
    """Return a controller for each robot. They hear of the world as the node does."""
    controllers = [Controller(member.scenario, topics=True) for member in fleet.members]
    for member, controller in zip(fleet.members, controllers, strict=True):
        known = [broadcast.topic for broadcast in member.broadcasts] + fleet.topics
        for feed in controller.world.feeds:
            if feed.is_hard and feed.topic not in known:
                cause = f"needs a value or a file to be simulated: nothing publishes {feed.topic}"
                raise member.scenario.error(feed.key, cause)
        member.tell_mounts(controller.world)
    return controllers


def inform(member: Simulation, controller: Any, state: Numbers | None) -> None:
    """Give a controller all that comes before this period's step, whose state is `state`."""
    t, seat = member.t, state if isinstance(state, State) else None
    member.operator.call(t, controller)
    if transform := member.localisation():
        controller.observe("tf", t, transform, None, "")
    for broadcast, value in member.news():
        then = None if broadcast.age else seat or _reported(member)
        controller.observe(broadcast.topic, t - broadcast.age, value, then, broadcast.frame)


def _reported(member: Simulation) -> State:
    return State(*member.physics.reported) if member.is_mobile else member.seat()


def sampled_loop(fleet: Fleet, controllers: list[Controller] | None = None) -> Iterator[float]:
    """Return an iterator that runs the loop, fills the fleet's trace and yields the time."""
    return _run(fleet, controllers or controllers_of(fleet))


def _run(fleet: Fleet, controllers: list[Controller]) -> Iterator[float]:
    heard = [0.0] * len(controllers)
    for t in fleet.times():
        states = [member.measure() for member in fleet.members]
        if fleet.topics:
            fleet.introduce([controller.world for controller in controllers], states)
        for i, member in enumerate(fleet.members):
            controller, state = controllers[i], states[i]
            inform(member, controller, state)
            if state is not None:
                heard[i] = t
                member.apply(controller.step(t, state, member.asked()))
            elif t - heard[i] > controller.clock.timeout.seconds:
                heard[i] = math.inf
                member.apply(controller.stop(t, None, "odometry is lost"))
            member.note_path(controller.path)
            fleet.record_step(member, controller)
        yield t
