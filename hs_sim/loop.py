"""The sampled closed loop in one process, without ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hs_controller.controller import Controller
from hs_sim.fleet import Fleet


def sampled_loop(fleet: Fleet) -> Iterator[float]:
    """Return an iterator that runs the loop, fills the fleet's trace and yields the time.

    The controllers hear of the world through their feeds, as the node does.
    """
    controllers = [Controller(member.scenario, topics=True) for member in fleet.members]
    for member, controller in zip(fleet.members, controllers, strict=True):
        known = [broadcast.topic for broadcast in member.broadcasts] + fleet.topics
        for feed in controller.sets.feeds:
            if feed.is_hard and feed.topic not in known:
                cause = f"needs a value or a file to be simulated: nothing publishes {feed.topic}"
                raise member.scenario.error(feed.key, cause)
    return _run(fleet, controllers)


def _run(fleet: Fleet, controllers: list[Controller]) -> Iterator[float]:
    timeout = fleet.scenario["controller"]["odometry_timeout"]
    heard = [0.0] * len(controllers)
    for t in fleet.times():
        states = [member.measure() for member in fleet.members]
        if fleet.topics:
            fleet.introduce([controller.sets for controller in controllers], states)
        for i, member in enumerate(fleet.members):
            controller, state = controllers[i], states[i]
            for broadcast, value in member.news():
                if broadcast.type == "LaserScan" and state:
                    value = value._replace(body=state.pose)
                controller.sets.deliver(broadcast.topic, t, value)
            if state is not None:
                heard[i] = t
                member.apply(controller.step(t, state))
            elif t - heard[i] > timeout:
                heard[i] = math.inf
                member.apply(controller.stop(t, None, "odometry is lost"))
            fleet.trace.add(member.row(controller.relaxation, controller.soft_bound))
        yield t
