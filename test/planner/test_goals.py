"""Getting there: goals and paths."""

import math

import numpy as np
import pytest
import shapely

from benchmarks.experiments import goals, walkers
from benchmarks.runner.driving import simulate
from benchmarks.scenarios.files import offices
from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room

from driving import Sim

HALL = room(-8, -6, 8, 6)


def to_goal(machine, *at):
    return controller_for(machine, soft={"goal": {"reach": "goal", "at": list(at)}})


def along(machine, points):
    controller = controller_for(machine, soft={"route": {"along": "path", "topic": "plan"}})
    controller.observe("plan", 0, points)
    return controller


def until_settled(sim, controller, seconds):
    steps = []
    for step in sim.drive(controller, seconds):
        steps.append(step)
        if len(steps) % 10 == 0 and controller.status.mode in ("tracking", "blocked"):
            break
    assert steps[-1].gap > 0
    return steps


@pytest.mark.parametrize("name", BODIES)
def test_a_goal_behind_is_turned_to_reached_and_stood_at(name):
    machine = BODIES[name]
    controller = to_goal(machine, -4, 0, 1.0)
    steps = list(
        Sim(machine, HALL, (0, 0, 0), noise=0.005).drive(controller, 12 + 4 / machine.speed)
    )
    assert sum(min(step.state.speed, 0) for step in steps) / machine.rate > -0.2
    assert math.dist(steps[-1].state[:2], (-4, 0)) < 0.05
    assert abs(math.remainder(steps[-1].state.heading - 1, math.tau)) < 0.1
    assert not any(any(step.sent) for step in steps[-60:])
    assert controller.status == ("tracking", "tracking: arrived at soft.goal")


def test_the_bundled_maze_is_solved_and_repeats_exactly():
    trace, summary = simulate("maze")
    assert summary["min_clearance"] > 0 < trace["alpha_soft"][-1]
    again = simulate("maze", {"duration": 6}).trace
    assert again["x"].tolist() == trace["x"][: len(again["x"])].tolist()


@pytest.mark.parametrize("is_walled_in", [True, False], ids=["the robot", "the goal"])
def test_with_no_path_it_stands_at_the_nearest_safe_place(is_walled_in):
    machine = BODIES["rover"]
    obstacles = room(-2, -2, 2, 2) if is_walled_in else room(3, -1, 5, 1)
    controller, sim = to_goal(machine, 3.7, 0), Sim(machine, obstacles, (0, 0, 0))
    next(step for step in sim.drive(controller, 30) if controller.status.mode == "blocked")
    steps = list(sim.drive(controller, 6))
    assert controller.status.mode == "blocked"
    assert "leaves no path to soft.goal" in controller.status.text
    assert not any(any(step.sent) for step in steps[-100:])
    assert math.dist(steps[-1].state[:2], (3.7, 0)) < (2.3 if is_walled_in else 1.5)


def test_it_sets_off_again_when_a_door_opens():
    machine, shut = BODIES["rover"], room(-2, -2, 2, 2)
    controller, sim = to_goal(machine, 4, 0), Sim(machine, shut, (0, 0, 0))
    until_settled(sim, controller, 30)
    sim.furnish(shut.difference(shapely.box(1, -0.5, 3, 0.5)))
    *_, last = sim.drive(controller, 12)
    assert math.dist(last.state[:2], (4, 0)) < 0.05


def test_a_long_body_backs_out_of_a_bay_that_it_cannot_turn_in():
    machine, bay = (
        BODIES["cart"],
        shapely.box(-1, -0.6, 2, 0.6).difference(shapely.box(-2, -0.45, 1.9, 0.45)),
    )
    controller = to_goal(machine, -4, 2)
    steps = until_settled(Sim(machine, HALL.union(bay), (0.9, 0, 0)), controller, 60)
    assert controller.status.mode == "tracking"
    assert sum(min(step.state.speed, 0) for step in steps) / machine.rate > -3.5


def test_it_keeps_to_a_path_that_doubles_back_and_leaves_it_only_to_get_round():
    machine, points = BODIES["rover"], [(-6, 0), (4, 0), (4, 2), (-6, 2)]
    controller = along(machine, points)
    sim = Sim(machine, HALL.union(shapely.box(-1.3, -0.3, -0.7, 0.4)), (-6, 0, 0))
    states = np.array([step.state for step in until_settled(sim, controller, 60)])
    deviations = shapely.distance(shapely.points(states[:, :2]), shapely.LineString(points))
    is_straight = (np.abs(states[:, 0] + 1) > 2.5) & (states[:, 0] < 2.5)
    assert controller.status.mode == "tracking"
    assert states[:, 0].max() > 3.7
    assert deviations.max() < 0.9
    assert deviations[is_straight].max() < 0.15


def test_a_closed_loop_is_driven_round_and_an_empty_path_stops_it():
    machine, ring = BODIES["rover"], 2 * np.exp(1j * np.linspace(0, math.tau, 60))
    controller = along(machine, np.column_stack([ring.real, ring.imag]))
    sim = Sim(machine, HALL, (2, 0, 1.57))
    assert 11 < until_settled(sim, controller, 30)[-1].t < 17
    controller.observe("plan", sim.t, [(2, 0), (2, 5)])
    assert list(sim.drive(controller, 2))[-1].sent.speed > 0.5
    controller.observe("plan", sim.t, [])
    assert not any(list(sim.drive(controller, 1))[-1].sent)


@pytest.mark.parametrize(
    "start", [4j + 4, 8 + 0.1j, 6 - 3j], ids=["crossing", "head on", "slanting"]
)
def test_it_keeps_out_of_the_course_of_someone_who_does_not_give_way(start):
    machine, velocity = BODIES["rover"], (3.7 - start) / 4
    controller, sim = to_goal(machine, 7, 0), Sim(machine, room(-3, -8, 12, 8), (0, 0, 0))
    for step in sim.drive(controller, 14):
        place = start + velocity * min(step.t, 7)
        sim.furnish(room(-3, -8, 12, 8).union(shapely.Point(place.real, place.imag).buffer(0.25)))
    assert step.gap > 0.05
    assert controller.status.mode == "tracking"


@pytest.mark.parametrize(("name", "seed"), [("rover", 0), ("rover", 1), ("cart", 2)])
def test_goals_among_offices(name, seed):
    ((scenario, shortest),) = goals.tasks(offices(24), BODIES[name], [seed])
    outcome = goals.measure(shortest, scenario)
    assert outcome["arrived"]
    assert outcome["ratio"] < 1.3
    assert outcome["delay"] < 1


@pytest.mark.parametrize("name", ["depot", "tb3_sandbox"])
def test_goals_on_nav2s_maps(data, name):
    file, machine = data.resolve() / "maps" / f"{name}.yaml", BODIES[goals.ROBOTS[name]]
    ((scenario, shortest),) = goals.tasks(file, machine, [0])
    assert goals.measure(shortest, scenario)["arrived"]


@pytest.mark.parametrize(("name", "seconds"), [("small", 60), ("cart", 22)])
def test_it_avoids_someone_who_comes_head_on_in_a_corridor(name, seconds):
    outcome = walkers.measure(walkers.scenario(BODIES[name], [(12 + 0.1j, -0.6)], width=2.5))
    assert outcome["arrived"]
    assert outcome["seconds"] < seconds
