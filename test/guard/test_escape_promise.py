"""What the guard promises under a task, with each value of `controller.when_cornered`."""

from cmath import rect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES
from benchmarks.scenarios.worlds import pair, room
from hs_controller import Twist
from hs_controller.constraints.movers import TIMES
from hs_controller.guard.escape import HIT

ROVER = BODIES["rover"]._replace(scan_rate=0, speed=1.5)
RADIUS = 0.3

movers = st.lists(
    st.tuples(st.floats(0.8, 2.2), st.floats(0.8, 2.5), st.floats(0.6, 5.7)), min_size=2, max_size=4
)


def cornered(walks, when_cornered):
    """Each walk is when it meets a robot that drives straight, and its speed and direction."""
    sim = Stepper(
        ROVER.simulated(
            [room(-3, -1, 9, 1)],
            hard={
                "people": {"outside": "tracks", "topic": "people"},
                "hall": {"inside": "polygon", "vertices": [[-3, -1], [9, -1], [9, 1], [-3, 1]]},
            },
            soft={"goal": {"reach": "goal", "at": [8, 0]}},
            controller={"rate": 20, "latency": 0.05, "when_cornered": when_cornered},
        )
    )
    sim.simulation.broadcasts = []
    velocities = np.array([rect(speed, angle) for _, speed, angle in walks])
    times = np.array([time for time, *_ in walks])
    return sim, 1.2 * times - velocities * times, velocities


def drive(sim, starts, velocities, pilot=None):
    """Yield each step, with the people's places in the body frame."""

    def report():
        places = starts + velocities * sim.t
        seen = [(i, *pair(at), RADIUS, pair(velocities[i])) for i, at in enumerate(places)]
        sim.controller.observe("people", sim.t, seen)
        return sim.state.pose.local(places)

    report()
    for step in sim.drive(seconds=2.6, pilot=pilot):
        yield step, report()


def is_driving_into_someone(sim, local):
    body, twist = sim.scenario.body, sim.state.twist
    moved = local - 1e-3 * (twist.speed + 1j * twist.turn_rate * local)
    closing = (body.gaps(local) - body.gaps(moved)) / 1e-3
    return bool(((body.gaps(local) < RADIUS) & (closing > 0.05)).any())


@settings(max_examples=12)
@given(movers)
def test_with_stop_it_never_drives_into_anyone(walks):
    sim, starts, velocities = cornered(walks, "stop")
    for step, local in drive(sim, starts, velocities):
        assert step.gap > 0
        assert not sim.controller.result.safe.is_escape
        if (sim.scenario.body.gaps(local) < RADIUS).any():
            assert not is_driving_into_someone(sim, local)
            break


@settings(max_examples=12)
@given(movers)
def test_with_escape_it_risks_a_mover_only_if_its_stop_would_be_hit(walks):
    (sim, starts, velocities), has_escaped = cornered(walks, "escape"), False
    model, body = sim.controller.robot.model, sim.scenario.body
    for step, local in drive(sim, starts, velocities):
        assert step.gap > 0
        if (result := sim.controller.result).safe.is_escape:
            has_escaped, now, gaps = True, result.predicted, []
            stop = model.stop_trajectory(now, model.brake(now))
            for time in np.linspace(0, TIMES[-1], 161):
                share = 1 - max(1 - time / (2 * stop.duration + 1e-9), 0) ** 2
                pose = now.pose.moved(stop.twist, share * stop.duration)
                gaps.append(body.gaps(pose.local(starts + velocities * (now.t + time))).min())
            assert min(gaps) - RADIUS < HIT + stop.error_bound + 0.05
        if (body.gaps(local) < RADIUS).any():
            assert has_escaped or not is_driving_into_someone(sim, local)
            break


@pytest.mark.parametrize("when_cornered", ["escape", "stop"])
def test_only_an_escape_passes_close_before_someone_who_would_hit_the_stop(when_cornered):
    sim, *people = cornered([(0.8, 2.1, 3.7), (0.8, 2.1, 0.7), (1.7, 1.8, 5.3)], when_cornered)
    escapes = [sim.controller.result.safe.is_escape for _ in drive(sim, *people)]
    assert any(escapes) == (when_cornered == "escape")


def test_an_operators_zero_stays_zero_in_someones_way():
    sim, *people = cornered([(1.0, 1.0, np.pi)], "escape")
    assert {step.sent for step, _ in drive(sim, *people, lambda t, state: Twist())} == {Twist()}
