"""The tracking error bound, against a simulated base."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, State, Twist, load_scenario
from hs_controller.geometry.poses import ORIGIN
from hs_controller.robots.building import build_robot
from hs_controller.step.clock import Timing
from hs_controller.step.stages import ZERO
from hs_controller.step.tracking_error import PERFECT

from driving import Sim

speeds = st.just(0.0) | st.floats(0.01, 2) | st.floats(-2, -0.01)
twists = st.builds(Twist, speeds, speeds, st.just(0.0))
ACCELERATIONS, LEVER_ARM, HALF_TRACK = (1.0, 3.0), 0.6, 0.3
BY_WHEEL = (0, 0)


def followed(error, brisk, dt):
    """Return one tick's change of twist."""
    if brisk != BY_WHEEL:
        most = np.multiply(ACCELERATIONS, brisk) * dt
        return np.clip(error, -most, most)
    wheels, most = np.array([[1, -HALF_TRACK], [1, HALF_TRACK]]), ACCELERATIONS[0] * dt
    return np.linalg.solve(wheels, np.clip(wheels @ error, -most, most))


@given(
    twists,
    twists,
    st.sampled_from([0.02, 0.05, 0.1]),
    st.tuples(st.sampled_from([1, 2, 1000]), st.sampled_from([1, 2, 1000])) | st.just(BY_WHEEL),
)
@example(Twist(-1.17, -0.13), Twist(-0.99, 0.02), 0.05, BY_WHEEL)
def test_a_base_stays_within_the_error_bound_of_its_stop_trajectory(last, twist, period, brisk):
    """Each axis follows at its declared acceleration, or at any higher one; or each wheel does."""
    limits = dict(zip(("acceleration", "turn_acceleration"), ACCELERATIONS, strict=True))
    limits["lateral_acceleration"] = 10  # so that each twist is within the limits
    footprint = [[LEVER_ARM, 0], [0, HALF_TRACK], [0, -HALF_TRACK]]
    keys = {"command": "twist", "footprint": footprint, "limits": limits}
    robot = build_robot(load_scenario({"hard": {"wall": "x"}, "soft": {}, "robot": keys}))
    predicted = robot.predict(0, State(0, 0, 0, *last), Timing(period, period))
    predicted = predicted._replace(tracking=PERFECT, drift=ZERO, slide=0)
    if not any(twist) and not (last.speed and last.turn_rate):
        return  # it keeps to the last trajectory, which is not this test's
    trajectory = robot.model.stop_trajectory(predicted, twist)
    arc = [ORIGIN.moved(trajectory.twist, s) for s in np.linspace(0, trajectory.duration, 1500)]
    centers, headings = np.array([p.position for p in arc]), np.array([p.heading for p in arc])
    pose, real, elapsed, dt = ORIGIN, np.array(last[:2]), 0.0, period / 20
    while any(twist) or np.abs(real).max() > 1e-9:
        for _ in range(20):
            before, real = real, real + followed(twist[:2] - real, brisk, dt)
            pose = pose.moved(Twist(*(real + (before if max(brisk) < 9 else real)) / 2), dt)
        errors = np.abs(centers - pose.position) + LEVER_ARM * np.abs(headings - pose.heading)
        assert errors.min() <= trajectory.error_bound + 0.012
        twist, elapsed = robot.model.brake(predicted._replace(twist=twist)), elapsed + period
    assert elapsed <= trajectory.time + 2 * period


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize("machine", [BODIES["rover"], HOLONOMIC, CAR])
def test_the_bound_is_a_number_whichever_limit_is_left_out(machine, late):
    machine = machine._replace(late=late)
    for key in machine.scenario()["robot"]["limits"].keys() - {"steering_angle"}:
        scenario, sim = machine.scenario(), Sim(machine, room(-2, -2, 2, 2), (0, 0, 0))
        del scenario["robot"]["limits"][key]
        controller = Controller(scenario)
        for _ in sim.drive(controller, 0.8, lambda t, state: Twist(0.5, 0.4 * (t > 0.4))):
            assert np.isfinite(controller.tracking_error), key
        assert controller.status.mode == "filtering"
