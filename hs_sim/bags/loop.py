"""The loop of ``hs simulate --bag``: every input goes through its message, and the node's code."""

from __future__ import annotations

from collections.abc import Iterator

from hs_controller.controller import Controller
from hs_controller.geometry.poses import State
from hs_controller.ros.driver import Driver
from hs_sim.bags.writing import Tape
from hs_sim.fleet import Fleet
from hs_sim.wiring import Wiring


def taped_loop(fleet: Fleet, controllers: list[Controller], tape: Tape) -> Iterator[float]:
    """Run the loop, fill the fleet's trace and the bag, and yield the time."""
    drivers, kit = [Driver(each, has_threads=False) for each in controllers], tape.kit
    wirings = [Wiring(member, "odom", member.scenario.namespace) for member in fleet.members]
    for wiring, driver in zip(wirings, drivers, strict=True):
        for post in wiring.mounts(kit):
            driver.inputs.transforms(tape.write(wiring, post, 0), True)
    for t in fleet.times():
        stamp = round(t * 1e9)
        for wiring, driver in zip(wirings, drivers, strict=True):
            member, state = wiring.member, wiring.member.measure()
            member.operator.call(t, driver.controller)
            if (asked := member.asked()) is not None:
                tape.write(wiring, wiring.request(asked, stamp, kit), stamp)
                driver.priority.request(asked)
            for post in wiring.news(member.news(), stamp, kit):
                driver.inputs.arrive(post.topic, tape.write(wiring, post, stamp))
            if state is None:
                command = driver.watch(t)
            else:
                odometry = tape.write(wiring, wiring.odometry(State(*state), stamp, kit), stamp)
                links = tape.write(wiring, wiring.transform(State(*state), stamp, kit), stamp)
                if member.localisation():
                    driver.inputs.transforms(links, False)
                command = driver.take(t, odometry)
                driver.settle()
                for other in drivers:
                    if (topic := f"/{wiring.topic('odom')}") in other.inputs.feeds:
                        other.inputs.arrive(topic, odometry)
            controller = driver.controller
            member.note_path(controller.path)
            if command is not None:
                member.apply(command)
                tape.answer(wiring, stamp, command, controller.soft_bound)
            fleet.record_step(member, controller)
        yield t
