"""Ordinary situations of a robot under Nav2, each of which once defeated the planner."""

import math
import time

import numpy as np
import pytest
import shapely

from benchmarks.experiments import manoeuvres
from benchmarks.experiments.manoeuvres import HALL, SCENES, Scene
from benchmarks.runner.driving import simulate
from benchmarks.scenarios.files import offices
from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Grid, ScenarioError, State, Twist

from driving import Sim

ROVER = BODIES["rover"]
ROUTE = {"route": {"along": "path", "topic": "plan"}}


def run_path(sim, path_at, seconds, every=math.inf):
    """Return the steps until it arrives. The path is sent at the start, and then every so often."""
    controller, sent, steps = controller_for(sim.machine, soft=ROUTE), sim.t, []
    controller.observe("plan", sim.t, path_at(sim.state))
    for step in sim.drive(controller, seconds):
        steps.append(step)
        if controller.status.mode == "tracking":
            assert step.gap > 0
            return steps
        if step.t >= sent + every:
            controller.observe("plan", sent := step.t, path_at(step.state))
    pytest.fail(f"it never arrived: {controller.status.text}")


def circle(radius, turns=1.0):
    ring = 1j * radius * (1 - np.exp(1j * np.linspace(0, turns * math.tau, round(40 * turns))))
    return np.column_stack([ring.real, ring.imag])


def test_a_path_that_is_replanned_each_second_beside_a_wall_costs_nothing():
    def seconds(every):
        sim = Sim(ROVER._replace(view=360), room(-6, -4, 0.31, 4), (0, 0, 0))
        return run_path(sim, lambda state: [state[:2], (-2.5, 0)], 20, every)[-1].t

    assert seconds(1.0) < min(seconds(math.inf) + 1, 9.4)


def test_after_driving_up_to_a_wall_it_backs_into_the_space_that_it_has_seen():
    sim, controller = (
        Sim(ROVER, room(-6, -4, 0.31, 4), (-1.5, 0, 0)),
        controller_for(ROVER, soft=ROUTE),
    )
    list(sim.drive(controller, 8, lambda t, state: Twist(min(-state.x, 0.5))))
    controller.observe("plan", sim.t, [(0, 0), (-2.5, 0)])
    *_, last = sim.drive(controller, 9.4)
    assert last.gap > 0
    assert controller.status.mode == "tracking"


def test_it_does_not_reverse_into_unseen_space_and_says_so():
    controller = controller_for(ROVER, soft={"goal": {"reach": "goal", "at": [-2.5, 0]}})
    sim, texts = Sim(ROVER, room(-6, -4, 0.31, 4), (0, 0, 0)), set()
    for step in sim.drive(controller, 14):
        texts.add(controller.status.text.partition(";")[0])
        assert step.state.x > -0.06
    assert "no progress to soft.goal: unseen space holds it back" in texts


@pytest.mark.parametrize("every", [math.inf, 1.0], ids=["sent once", "sent again"])
@pytest.mark.parametrize(
    ("path", "farthest"),
    [
        ([(0, 0), (3, 0), (0, 0)], 2.7),
        (circle(0.3), 0.4),
        (np.vstack([circle(1), circle(-1)]), 1.8),
        ([(0, 0), (2, 0), (1, 0), (3, 0)], 2.8),
    ],
    ids=["out and back", "a small circle", "a figure of eight", "to and fro"],
)
def test_it_keeps_its_place_on_a_path_that_meets_itself(path, farthest, every):
    steps = run_path(Sim(ROVER, HALL, (0, 0, 0)), lambda state: path, 30, every)
    places = np.array([step.state.pose.position for step in steps])
    assert np.abs(places).max() > farthest
    assert np.abs(np.diff(places)).sum() > 0.6 * shapely.LineString(path).length
    assert math.dist(steps[-1].state[:2], path[-1]) < 0.15


@pytest.mark.parametrize("machine", [CAR, HOLONOMIC], ids=["car", "holonomic"])
@pytest.mark.parametrize("path", [[(0, 0), (3, 0), (0, 0)], [(0, 0), (4, 0), (1, 2), (1, -2)]])
def test_other_bases_follow_a_path_that_doubles_back(machine, path):
    steps = run_path(Sim(machine, HALL, (0, 0, 0)), lambda state: path, 45)
    assert max(step.state.x for step in steps) > 2.5


@pytest.mark.parametrize("machine", [ROVER, BODIES["cart"], CAR], ids=["rover", "cart", "car"])
@pytest.mark.parametrize("depth", [0.3, -0.1])
def test_it_leaves_a_keepout_zone_and_goes_on(machine, depth):
    cells = np.zeros((200, 200), np.int8)
    cells[:100] = 100
    hard = {"keepout": {"outside": "map", "topic": "mask", "unknown": "free"}}
    controller = controller_for(machine, hard=hard, soft={"goal": {"reach": "goal", "at": [3, 2]}})
    controller.observe("mask", 0, Grid(cells, 0.05, (-5, -5, 0)))
    steps = list(Sim(machine._replace(scan_rate=0), HALL, (0, -depth, 0)).drive(controller, 20))
    assert min(step.state.y for step in steps) > -depth - 0.02
    assert controller.status.mode == "tracking"


@pytest.mark.parametrize("name", SCENES)
def test_a_manoeuvre_is_found_and_driven(name):
    outcome = manoeuvres.measure(manoeuvres.scenario(SCENES[name], 1, 30))
    assert outcome["arrived"]
    assert outcome["gap"] > 0.02


@pytest.mark.parametrize(
    "soft",
    [
        {"inside": "circle", "center": [15, 2.5], "radius": 0.5},
        "0.25 - (x - 15)^2 - (y - 2.5)^2",
        {"any_of": {"wall": "0.01 - (x - 6)^2 - (y - 2)^2", "room": "1 - (x - 3)^2 - (y - 9.5)^2"}},
    ],
    ids=["a circle", "a formula", "a union whose nearer part is in a wall"],
)
@pytest.mark.parametrize("body", [{"footprint": 0.2}, {"radius": 0.15, "vcp_offset": 0.05}])
def test_any_soft_set_is_reached_across_a_map(soft, body):
    file = offices(24)
    robot = {"command": "twist", "limits": {"speed": 1, "turn_rate": 2, "acceleration": 2}} | body
    gains = {"hard_band": 0.1, "hard_gain": 0.002} if "radius" in body else {}
    scenario = {
        "duration": 35,
        "hard": {"walls": {"outside": "map", "file": file}},
        "soft": {"there": soft},
        "robot": robot,
        "controller": {"rate": 20} | gains,
        "plant": {"obstacles": file, "start": {"x": 5.5, "y": 0.6}},
    }
    trace, summary = simulate(scenario)
    assert summary["min_clearance"] > 0
    assert trace["alpha_soft"][-1] > 0


@pytest.mark.parametrize("is_tracked", [True, False], ids=["tracked and seen", "seen"])
def test_it_follows_a_walker_who_then_stops_dead(is_tracked):
    machine, walls = ROVER._replace(speed=2, view=360), room(-4, -3, 30, 3)
    hard = machine.scenario()["hard"]
    hard |= (
        {"people": {"outside": "tracks", "topic": "person", "type": "Odometry"}}
        if is_tracked
        else {}
    )
    soft = {"near": {"inside": "circle", "center": "person", "radius": 1.8}}
    controller = controller_for(
        machine, hard=hard, soft=soft, signals={"person": {"topic": "person"}}
    )
    sim, is_inside = Sim(machine, walls, (0, 0, 0)), []
    for step in sim.drive(controller, 18):
        x, is_walking = 1.5 + 1.3 * min(step.t, 14), step.t < 14
        controller.observe("person", step.t, State(x, 0, 0, 1.3 * is_walking))
        sim.furnish(walls.union(shapely.Point(x, 0).buffer(0.25, 4)))
        is_inside += [controller.alpha_soft > 0] * is_walking
    assert np.mean(is_inside) > 0.8
    assert step.gap > 0.15
    assert not any(step.sent)


def test_a_path_or_a_goal_in_utm_is_refused_at_once():
    began, here = time.process_time(), State(0, 0, 0)
    hard, goal = {"far": "x < 1e7"}, {"goal": {"reach": "goal", "topic": "goal"}}
    along, toward = (controller_for(ROVER, hard=hard, soft=soft) for soft in (ROUTE, goal))
    along.observe("plan", 0, [(0, 0), (1, 0), (500_000, 4_000_000)])
    toward.observe("goal", 0, (500_000, 4_000_000))
    assert along.step(0, here) == toward.step(0, here) == Twist()
    assert "4,031 km long; the limit is 100 km" in along.status.text
    assert "4,031 km away; the limit is 10 km" in toward.status.text
    along.observe("plan", 0, [(500_000, 4_000_000), (500_001, 4_000_000)])
    assert along.step(0.05, here) == Twist()
    assert "the limit is 10 km" in along.status.text
    assert time.process_time() - began < 3


def test_a_path_file_past_the_limit_is_refused_by_name(tmp_path):
    (tmp_path / "far.csv").write_text("x,y\n0,0\n500000,4000000\n")
    with pytest.raises(ScenarioError, match=r"soft\.route .*the limit is 100 km"):
        controller_for(ROVER, soft={"route": {"along": "path", "file": tmp_path / "far.csv"}})


def test_a_search_survives_gaps_in_the_odometry():
    hard = {"walls": {"outside": "map", "file": offices(60)}}
    scenario = ROVER.scenario(hard=hard, soft={"goal": {"reach": "goal", "at": [50, 6]}})

    def steps(gap):
        controller, t = Controller(scenario), 0.0
        for count in range(1, 400):
            if gap and count % 3 == 0:
                controller.stop(t := t + gap, None, "no odometry")
            if any(controller.step(t := t + 0.05, State(1, 6, 0))):
                return count
        return math.inf

    assert 3 < steps(0.0) >= steps(0.4) / 2


def test_a_base_that_does_not_move_is_named():
    controller = controller_for(
        ROVER, hard={"far": "x < 9"}, soft={"goal": {"reach": "goal", "at": [3, 0]}}
    )
    for step in range(400):
        controller.step(step / 20, State(0, 0, 0))
    assert controller.status.mode == "stopped"
    assert "the base does not move" in controller.status.text


def test_a_bend_that_only_the_disc_fits_is_soon_given_up_for_a_door_nearby():
    bend = shapely.LineString([(-1, 0), (0.6, 0), (0.6, 0.8), (3, 0.8)])
    openings = bend.buffer(0.38, join_style="mitre").union(shapely.box(-1, -3.75, 3, -2.25))
    wall = shapely.box(0, -6, 1.2, 6).difference(openings)
    scene = Scene(BODIES["cart"], HALL.union(wall), (-3, 0, 0), (4, 0.8))
    assert manoeuvres.measure(manoeuvres.scenario(scene, seconds=25))["arrived"]
