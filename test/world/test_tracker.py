"""The tracker, on the shapes that really move, and on lidars that mostly see nothing."""

from cmath import rect

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.experiments.corridors import walker
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, Flaws, Machine, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Twist
from hs_controller.constraints.movers import movers_of
from hs_controller.geometry.poses import Pose
from hs_controller.world.kalman import KalmanFilter
from hs_controller.world.sensors.tracker import Tracker
from hs_controller.world.sensors.view import View

from driving import Sim

ROVER = BODIES["rover"]._replace(view=360)
HALL = room(-6, -4, 8, 4)

velocities = st.builds(rect, st.floats(0.3, 3), st.floats(-4, 4))


@given(velocities, st.floats(0.02, 0.25), st.floats(-3, 3))
def test_the_filter_finds_a_velocity_in_any_frame(velocity, period, turn):
    own = KalmanFilter(0.0, 1j, 0.02)
    for t in np.arange(period, 2, period):
        own.correct(t, 1j + velocity * t, 0.02)
    own.shift(Pose(2 + 0j, turn))
    assert own.is_moving
    assert own.velocity == pytest.approx(velocity * rect(1, turn), abs=0.01)
    assert own.at(3) == pytest.approx(Pose(2 + 0j, turn).place(1j + 3 * velocity), abs=0.02)
    assert 0 < own.spread(2) < own.spread(3)


@given(st.integers(0, 1000), st.floats(0.002, 0.02))
def test_noise_alone_is_no_motion_to_the_filter(seed, noise):
    own, chance = KalmanFilter(0.0, 0j, noise), np.random.default_rng(seed)
    for step in range(1, 30):
        own.correct(step / 10, complex(*chance.uniform(-1.7 * noise, 1.7 * noise, 2)), noise)
        assert not own.is_moving


def watch(things, seconds, twist=(0, 0), walls=HALL):
    """Yield the time and the movers at each sweep."""
    sim = Stepper(ROVER.simulated([walls, *things]))
    for count, step in enumerate(sim.drive(seconds=seconds, pilot=lambda t, state: Twist(*twist))):
        if count % 2:
            yield step.t, movers_of(sim.controller.world.solids.parts.values(), step.t)


def test_two_legs_are_one_person_with_a_steady_velocity():
    seen = [(t, own) for t, own in watch(walker(-2 + 2j, 1.2, has_legs=True), 4) if t > 1.2]
    assert np.mean([len(own.centers) == 1 for _, own in seen]) > 0.9
    assert np.median([abs(own.velocities[0] - 1.2) for _, own in seen]) < 0.2
    assert max(np.abs(own.centers - (-2 + 2j + 1.2 * t)).min() for t, own in seen) < 0.3


def test_a_cart_keeps_its_velocity_as_its_other_faces_come_into_view():
    controller, sim = controller_for(ROVER), Sim(ROVER, HALL)
    for step in sim.drive(controller, 4, lambda t, state: Twist()):
        sim.furnish([HALL, shapely.box(step.t - 3, 1.5, step.t - 1.6, 2.2)])
        if step.t > 1:
            own = movers_of(controller.world.solids.parts.values(), step.t)
            assert np.abs(own.velocities - 1).min() < 0.4


def test_two_people_who_brush_past_each_other_keep_their_own_velocities():
    *_, (_, own) = watch([*walker(-2 + 2j, 1), *walker(2 + 2.5j, -1)], 2.9)
    assert sorted(own.velocities.real) == pytest.approx([-1, 1], abs=0.2)


def test_a_track_coasts_behind_a_pillar():
    hidden = watch(walker(-3 + 3j, 1), 4.5, walls=HALL.union(shapely.box(-0.4, 1.5, 0.4, 1.8)))
    for t, own in hidden:
        assert t < 1.2 or np.abs(own.centers - (t - 3 + 3j)).min() < 0.2


def test_a_wall_is_not_taken_for_someone_who_has_left_the_view_beside_it():
    sim = Stepper("corridor")
    for step in sim.drive(seconds=7.5):
        assert (np.abs(movers_of(sim.controller.world.sensors, step.t).centers.imag) < 1.5).all()
    places = sim.controller.world.sensors[0].points.places
    assert np.histogram(places[places.imag > 1.6].real, range(7))[0].min() > 10


def test_a_track_that_is_seen_through_ends():
    *_, (_, before), _, _, _, _, (_, after) = watch(
        [{"radius": 0.25, "track": [[0, 2, 0], [1.5, 2, 1.5]], "vanishes": 1.5}], 2
    )
    assert (len(before.centers), len(after.centers)) == (1, 0)


def test_the_wall_between_two_shadows_is_no_mover():
    starts = np.array([-3 + 1j, -2.2 + 1j, 0 + 3.7j, -1 - 2j])
    for t, own in watch([each for at in starts for each in walker(at, 1)], 3, (0.5, 0.1)):
        assert (np.abs(own.centers[:, None] - starts - t).min(axis=1) < 0.5).all()


@pytest.mark.parametrize("seed", range(2))
def test_legs_leave_no_trail_in_a_lidar_that_mostly_has_no_return(seed):
    """As a Neato follows someone: five sweeps a second, a beam each degree, and many misses."""
    neato = Machine(0.17, 0.3, 2, 1, 4, scan_rate=5, flaws=Flaws(range_noise=0.01))
    keys = neato.simulated([room(-3, -0.9, 9, 9), *walker(0.55 + 0j, 0.25, True)], seed=seed)
    keys["plant"]["lidar"] |= {"beams": 360, "range": 1.2, "lost": 0.35, "failed_as": "inf"}
    sim = Stepper(keys)
    modes = [sim.controller.mode for _ in sim.drive(seconds=10, pilot=lambda t, _: Twist(0.25))]
    assert "violated" not in modes
    assert sim.state.x > 2.1


def test_what_may_stand_is_doubted_at_both_places_after_a_jump_of_the_pose():
    bearings, tracker = np.linspace(-1, 1, 201), Tracker(0.2)

    def view(origin, heading, reaches):
        points = origin + reaches * np.exp(1j * (bearings + heading))
        return View(origin, bearings + heading, reaches, 0.1, 10.0, points)

    for step in range(9):  # it moves 0.4 m, which proves nothing
        reaches = np.where(np.abs(bearings - step / 40) < 0.1, 2.0, 5.0)
        movement = tracker.update(step / 10, view(0j, 0.0, reaches), 0.0)
    assert movement.is_moving.any()
    tracker.restart()
    tracker.relocate(Pose(3j))
    doubted = tracker.update(0.9, view(0j, np.pi, np.full(201, 5.0)), np.pi).doubted
    for place in (2 + 0.4j, 2 + 3.4j):
        assert np.abs(doubted - place).min() < 0.1
