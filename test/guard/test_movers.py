"""Obstacles that change their velocity within a bound, and may stop dead."""

import math
import random

import pytest

from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Obstacle, State, Twist

from driving import Sim

ROVER = BODIES["rover"]._replace(scan_rate=0, speed=1.5)


def tracking(**keys):
    return controller_for(ROVER, hard={"people": {"outside": "tracks", "topic": "people"} | keys})


@pytest.mark.parametrize(("keys", "is_passed"), [({}, True), ({"speed": 1.5}, False)])
def test_it_may_keep_up_with_someone_who_walks_away(keys, is_passed):
    controller = tracking(**keys)
    for step in range(40):
        t = step / 20
        controller.observe("people", t, [Obstacle("a", 2 + 1.3 * t, 0, 0.25, (1.3, 0))])
        sent = controller.step(t, State(1.3 * t, 0, 0, 1.3), Twist(1.3))
    assert (sent == Twist(1.3)) == is_passed


@pytest.mark.parametrize("seed", range(30))
def test_whoever_touches_it_is_not_being_driven_at(seed):
    chance, controller = random.Random(seed), tracking(acceleration=0.5)
    sim, aim = Sim(ROVER, room(-30, -30, 30, 30), (0, 0, 0)), chance.uniform(2, 4)
    velocity = chance.uniform(0.3, 1.5) * 1j ** chance.uniform(0, 4)
    place, stop = 1.3 * aim - velocity * aim + 0.3j, aim + chance.uniform(-1, 2)
    push, body = 0.5 * 1j ** chance.uniform(0, 4), controller.scenario.body
    for step in sim.drive(controller, 7, lambda t, state: Twist(1.5)):
        velocity = (velocity + push / 20 * (step.t > aim - 1)) * (step.t < stop)
        place += velocity / 20
        controller.observe(
            "people",
            step.t,
            [Obstacle("a", place.real, place.imag, 0.25, (velocity.real, velocity.imag))],
        )
        if body.gap(local := step.state.pose.local(place)) < 0.25:
            assert step.state.speed * math.copysign(1, local.real - 0.25) < 0.05
            assert velocity
            return
    assert step.state.x > 0.5
