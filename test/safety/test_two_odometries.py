"""tf has a filter's pose of the body, and the odometry's topic has the wheels'."""

import math

import pytest
import shapely

from benchmarks.scenarios.machines import BODIES, controller_for
from hs_controller import State, Transform
from hs_controller.geometry.poses import Pose
from hs_controller.world.frames import Frames

from driving import Sim

ROVER, MAP = BODIES["rover"]._replace(scan_rate=0), Pose(1 - 2j, 0.5)


def link(parent, child, pose, is_static=False):
    turn = 0, 0, math.sin(pose.heading / 2), math.cos(pose.heading / 2)
    return Transform(parent, child, (pose.position.real, pose.position.imag, 0), turn, is_static)


class Wheels:
    """Gives a controller odometry that is 6% short, and turns 0.03 rad in each metre."""

    def __init__(self, controller, every, lead):
        self.controller, self._every, self._lead, self._count = controller, every, lead, 0
        self._true = self._own = Pose()
        self.sends_tf = True

    def step(self, t, state, nominal):
        move, self._true = self._true.inverse().compose(state.pose), state.pose
        self._own = self._own.compose(
            Pose(0.94 * move.position, move.heading + 0.03 * move.position.real)
        )
        self.controller.observe("tf", t, link("map", "odom", MAP))
        if self.sends_tf and self._count % self._every == 0:
            then = state.pose.moved(state.twist, self._lead)
            self.controller.observe("tf", t + self._lead, link("odom", "base_link", then))
        self._count += 1
        place, heading = self._own
        own = State(place.real, place.imag, heading, 0.94 * state.speed, state.turn_rate)
        return self.controller.step(t, own, nominal)


def prepared(every=1, lead=0.0):
    goal, middle = MAP.place(8 + 0j), MAP.place(5 + 0.2j)
    keepout = {"outside": "circle", "center": [middle.real, middle.imag], "radius": 0.6}
    soft = {"goal": {"reach": "goal", "at": [goal.real, goal.imag], "frame": "map"}}
    controller = controller_for(ROVER, hard={"keepout": keepout | {"frame": "map"}}, soft=soft)
    return Wheels(controller, every, lead), Sim(ROVER, shapely.Point(5, 0.2).buffer(0.6), (0, 0, 0))


@pytest.mark.parametrize(("every", "lead"), [(1, 0), (4, -0.03), (1, 0.08)])
def test_other_frames_are_placed_by_tfs_pose_of_the_body(every, lead):
    wheels, sim = prepared(every, lead)
    *_, last = sim.drive(wheels, 16)
    assert wheels.controller.status.mode == "tracking"
    assert abs(last.state.pose.position - 8) < 0.1
    assert last.gap > 0


def test_it_stops_when_that_pose_goes_stale():
    wheels, sim = prepared()
    list(sim.drive(wheels, 2))
    wheels.sends_tf = False
    assert not any(list(sim.drive(wheels, 2.5))[-1].sent)
    assert "no new transform from odom to base_link" in wheels.controller.status.text


def test_the_odometrys_own_frame_need_not_be_in_tf():
    frames = Frames(is_strict=True)
    frames.name("wheel_odom", "base_link")
    frames.history.add(0, State(5, 5, 1))
    frames.receive(0, link("odom", "base_footprint", Pose(2j, -1)), 0)
    frames.receive(0, link("base_footprint", "base_link", Pose(0.1), True))
    frames.receive(0, link("odom", "base_footprint", Pose(2j, -1)), 0)
    frames.receive(0, link("map", "odom", MAP))
    body = MAP.compose(Pose(2j, -1)).compose(Pose(0.1))
    assert frames.pose_of("map", 0).compose(body) == pytest.approx((5 + 5j, 1))
