"""Goals and paths that the planner once got wrong, each with the right result."""

import math
import random
from itertools import groupby

import numpy as np
import pytest
import shapely

from benchmarks.experiments import paths, soft_rooms, walkers
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.features import on_forces
from benchmarks.scenarios.machines import BODIES, CAR, CHEAP, HOLONOMIC, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Grid
from hs_controller.step.modes import MODES

from driving import Sim

ROVER = BODIES["rover"]._replace(view=360)
MOWER = ROVER._replace(speed=0.5)
HALL = room(-8, -6, 8, 6)
WALL = shapely.box(2, -6, 2.1, 6)
DOOR = shapely.box(1.9, -0.45, 2.2, 0.45)


def to_goal(machine, *at, **others):
    return controller_for(machine, soft={"goal": {"reach": "goal", "at": list(at)}} | others)


def along(machine, points, hard=None, **keys):
    soft = {"route": {"along": "path", "topic": "plan"} | keys}
    controller = controller_for(machine, soft=soft, hard=hard or machine.hard())
    controller.observe("plan", 0, points)
    return controller


def drive(sim, controller, seconds, until="tracking"):
    """Return the places and the headings up to a mode."""
    states = [sim.state]
    for step in sim.drive(controller, seconds):
        states.append(step.state)
        if controller.status.mode == until:
            assert step.gap > 0
            return np.array([s.pose.position for s in states]), np.unwrap(
                [s.heading for s in states]
            )
    pytest.fail(f"at {sim.state[:3]}: {controller.status.text}")


def distances(places, line):
    points, line = (np.column_stack([each.real, each.imag]) for each in (places, line))
    return shapely.distance(shapely.points(points), shapely.LineString(line))


def turning(headings):
    return np.abs(np.diff(headings)).sum()


@pytest.mark.parametrize("seed", [0, 1, 2, 6], ids=["car", "differential", "holonomic", "path"])
def test_soft_constraints_are_kept_on_the_way_to_a_goal(seed):
    """The experiment `soft_rooms` gives the share of all rooms that meet these bars."""
    outcome = soft_rooms.measure(seed, soft_rooms.Room(seed).scenario())
    assert outcome["arrived"]
    assert not outcome["failure"]


def test_the_soft_constraint_that_is_given_up_is_named():
    controller = to_goal(ROVER, 5, 0, west="x < 3", lane="abs(y) < 1")
    texts, alphas = {}, {}
    for step in Sim(ROVER, HALL).drive(controller, 8):
        texts[round(step.state.x)], alphas[round(step.state.x)] = (
            controller.status,
            controller.alpha_soft,
        )
    assert texts[1] == ("approaching", "driving to soft.goal")
    assert texts[4] == ("relaxing", "driving to soft.goal; soft.west is given up here")
    assert texts[5] == ("tracking", "tracking: arrived at soft.goal; soft.west is given up here")
    assert alphas[5] == pytest.approx(-2, abs=0.3)


@pytest.mark.parametrize("turn", [math.pi, 1.5 * math.pi], ids=["a U", "a loop"])
def test_a_car_does_not_cut_a_path_that_it_can_drive(turn):
    radius = 1.1 * CAR.steering.wheelbase / math.tan(CAR.steering.angle)
    points = paths.curve((2, 0), (turn * radius, 1 / radius), (2, 0))
    places, _ = drive(Sim(CAR, HALL), along(CAR, points), 20)
    assert distances(places, points).max() < 0.05


@pytest.mark.parametrize(("base", "off"), [("rover", 0.03), ("holonomic", 0.03), ("car", 0.05)])
@pytest.mark.parametrize("is_cheap", [False, True], ids=["ideal", "cheap"])
def test_a_given_path_is_followed_exactly_and_briskly(base, off, is_cheap):
    machine, points = paths.BASES[base], paths.PATHS["two bends"]
    machine = machine._replace(flaws=CHEAP) if is_cheap else machine
    outcome = paths.measure(machine, points, paths.scenario(machine, points))
    assert outcome["off"] < off * (1.6 if is_cheap else 1)
    assert outcome["time"] < 1.15


@pytest.mark.parametrize("machine", [ROVER, HOLONOMIC], ids=["differential", "holonomic"])
def test_a_base_on_forces_keeps_to_a_long_bend(machine):
    machine, points = machine._replace(rate=50), paths.curve((1.2 * math.tau, 1 / 1.2))
    keys = on_forces(paths.scenario(machine, points), machine, guess=1.3)
    outcome = paths.measure(machine, points, keys)
    assert outcome["off"] < 0.03
    assert outcome["time"] < 1.15


def test_a_base_that_is_slow_to_turn_returns_to_its_path_without_weaving():
    machine = ROVER._replace(turn_acceleration=1)
    sim, controller = Sim(machine, HALL, (-7, 0, 0)), along(machine, [(-7, 0), (7, 0)])
    list(sim.drive(controller, 2))
    sim.upset("shove", 0.5, twist=[0, 0, 0.18], felt=True)
    places, headings = drive(sim, controller, 20)
    assert turning(headings) < 0.5
    assert places.imag.max() > 0.05
    assert places.imag.min() > -0.02


def test_a_curve_with_few_points_is_not_cut():
    points = paths.curve((2, 0), (4, 0.7), (2, 0))[::8]
    assert paths.measure(ROVER, points, paths.scenario(ROVER, points))["off"] < 0.02


@pytest.mark.parametrize("machine", [CAR, ROVER], ids=["car", "rover"])
def test_a_reversing_leg_is_driven_in_reverse(machine):
    out, back = paths.curve((4, 0)), 4 - paths.curve((0.5, 0), (1.9, 1 / 1.2), (0.5, 0))
    points = np.append(out, back[1:])
    headings = np.append(0 * out.real, np.angle(-np.diff(back)))
    controller = along(machine, np.column_stack([points.real, points.imag, headings]))
    places, driven = drive(Sim(machine, HALL), controller, 25)
    assert distances(places, points).max() < 0.08
    assert places.real.max() > 3.9
    assert abs(driven[-1] - headings[-1]) < 0.1
    assert turning(driven) < 2.2


def test_a_path_whose_poses_face_backward_is_backed_along():
    places, headings = drive(Sim(ROVER, HALL), along(ROVER, [(0, 0, 0), (-3, 0, 0)]), 10)
    assert abs(places[-1] + 3) < 0.1
    assert turning(headings) < 0.2


def test_a_holonomic_base_takes_a_paths_headings():
    poses = [(0, 0, 0), (0, 2, 0), (2, 2, 1.5)]
    places, headings = drive(Sim(HOLONOMIC, HALL), along(HOLONOMIC, poses, width=0.1), 15)
    assert np.abs(headings[places.real < 0.03]).max() < 0.1
    assert abs(headings[-1] - 1.5) < 0.1
    assert distances(places, np.array([0, 2j, 2 + 2j])).max() < 0.05


def rows(spacing, count=5):
    ends = [(-3, 3) if i % 2 == 0 else (3, -3) for i in range(count)]
    return np.array([x + 1j * spacing * i for i, own in enumerate(ends) for x in own])


def samples(points):
    line = shapely.LineString(np.column_stack([points.real, points.imag]))
    return shapely.get_coordinates(line.segmentize(0.02)) @ [1, 1j]


@pytest.mark.parametrize("spacing", [0.3, 0.5])
def test_rows_with_square_ends_are_covered(spacing):
    points = rows(spacing, 3)
    places, _ = drive(Sim(MOWER, HALL, (-3, 0, 0)), along(MOWER, points, width=0.06), 55)
    assert np.mean(distances(samples(points), places) < 0.03) > 0.98


@pytest.mark.parametrize(("tree", "width"), [(0.5 + 0.75j, 0.06), (1j, 1)])
def test_a_detour_skips_nothing_but_its_obstacle(tree, width):
    points, trunk = rows(0.5), shapely.Point(tree.real, tree.imag).buffer(0.15)
    sim = Sim(MOWER, HALL.union(trunk), (-3, 0, 0))
    places, headings = drive(sim, along(MOWER, points, width=width), 110)
    wanted = samples(points)
    wanted = wanted[np.abs(wanted - tree) > 0.15 + 0.5 + MOWER.circumscribed_radius]
    wanted = wanted[np.abs(wanted.real) < 3 - width / 2]
    assert distances(wanted, places).max() < 0.05
    assert turning(headings) < 6 * math.tau


@pytest.mark.parametrize(("goal", "most"), [(-0.1, 0.3), (0.1j, 3.5)], ids=["behind", "beside"])
def test_a_small_correction_is_small(goal, most):
    places, headings = drive(Sim(ROVER, HALL), to_goal(ROVER, goal.real, goal.imag, 0), 10)
    assert turning(headings) < most
    assert np.abs(np.diff(places)).sum() < 0.15


def test_a_goal_within_the_tolerances_moves_nothing():
    controller = to_goal(ROVER, 0.03, 0.02, 0.05)
    assert not any(any(step.sent) for step in Sim(ROVER, HALL).drive(controller, 1))
    assert controller.status.mode == "tracking"


@pytest.mark.parametrize("start", [(-1, 0, 0), (0, 1.5, -1)])
def test_at_a_goal_against_a_wall_it_rests_square_and_on_the_axis(start):
    controller = to_goal(ROVER, 2 - 0.26, 0, 0)
    steps = list(Sim(ROVER, room(-6, -4, 2, 4), start).drive(controller, 12))
    assert not any(any(step.sent) for step in steps[-40:])
    assert 0.025 < 2 - 0.25 - steps[-1].state.x < 0.06
    assert abs(steps[-1].state.y) < 0.03
    assert abs(steps[-1].state.heading) < 0.05


def test_a_tolerance_is_used_where_the_end_is_not_free():
    disc, cells = ROVER._replace(footprint=0.22, scan_rate=0), np.zeros((100, 100), np.int8)
    cells[:, 80:] = 100
    hard = {"walls": {"outside": "map", "topic": "map"}}
    controller = along(disc, [(-1, 0), (1.35, 0)], hard, tolerance=0.25)
    controller.observe("map", 0, Grid(cells, 0.05, (-2.5, -2.5, 0)))
    places, _ = drive(Sim(disc, HALL, (-1, 0, 0)), controller, 8)
    assert abs(places[-1] - 1.35) < 0.25


@pytest.mark.parametrize("has_way_round", [False, True])
def test_it_waits_facing_a_door_that_shuts(has_way_round):
    hall = room(-4, -6, 8, 6).union(WALL.difference(DOOR))
    hall = hall.difference(shapely.box(1, 4.5, 3, 5.5)) if has_way_round else hall
    controller, sim = to_goal(ROVER, 5, 3 - 3 * has_way_round), Sim(ROVER, hall, (-2, 0, 0))
    next(step for step in sim.drive(controller, 9) if step.state.x > 0.3)
    sim.furnish(hall.union(DOOR.intersection(WALL)))
    steps = list(sim.drive(controller, 3.3 if has_way_round else 10))
    assert turning([step.state.heading for step in steps]) < 1.5
    assert abs(steps[-1].state.heading) < 0.2
    assert controller.status.mode == "blocked"
    sim.furnish(hall)
    drive(sim, controller, 10)


def test_the_mode_is_steady_while_a_tracked_person_stands_in_the_only_door():
    hard = ROVER.hard() | {"people": {"outside": "tracks", "topic": "people"}}
    controller = controller_for(ROVER, hard=hard, soft={"goal": {"reach": "goal", "at": [4, 0]}})
    sim, modes = Sim(ROVER, room(-2, -2, 5, 2).union(WALL.difference(DOOR))), []
    noise, headings = np.random.default_rng(0), []
    for count, step in enumerate(sim.drive(controller, 20)):
        if count % 2 == 0:
            controller.observe("people", step.t, [("a", *noise.normal((2, 0), 0.02), 0.25)])
        modes.append(controller.status.mode)
        headings.append(step.state.heading)
    assert turning(headings) < math.tau
    assert len(list(groupby(modes))) <= 4
    assert set(modes[-150:]) == {"blocked"}


def test_a_second_look_is_named_and_its_path_ends_at_the_wall():
    controller = controller_for(ROVER, soft={"goal": {"reach": "goal", "topic": "goal"}})
    sim = Sim(ROVER, room(-2, -1.5, 6, 1.5).union(shapely.box(1, -1.5, 1.1, 0.4)), (-1, -0.8, 3))
    controller.observe("goal", sim.t, (4, -0.8))
    drive(sim, controller, 20)
    controller.observe("goal", sim.t, (-3, -0.8))
    looks = [controller.path for _ in sim.drive(controller, 12) if "look" in controller.status.text]
    assert looks
    assert min(path.real.min() for path in looks) > -2


def test_a_blockage_that_has_long_been_out_of_view_is_looked_at_again():
    walls = shapely.union_all([room(-4, -2, 6, 6), shapely.box(2, -2, 2.1, 4.5).difference(DOOR)])
    walls = walls.union(
        shapely.box(-4, -2, -1, 2)
        .difference(shapely.box(-4, -2, -1.1, 1))
        .intersection(shapely.box(-1.1, -2, -1, 0.8))
    )
    controller = controller_for(ROVER, soft={"goal": {"reach": "goal", "topic": "goal"}})
    sim = Sim(ROVER, walls.union(DOOR.intersection(WALL)), (4, 0, 3))

    def trip(*goal):
        controller.observe("goal", sim.t + sim.clock_offset, goal)
        return drive(sim, controller, 40)[0].imag.max()

    assert trip(-2.5, -1) > 4
    sim.furnish(walls)
    list(sim.drive(controller, 1))
    for _ in range(500):  # four minutes pass quickly
        sim.clock_offset += 0.4
        list(sim.drive(controller, 0.1))
    assert trip(4, 0) < 2


@pytest.mark.parametrize("end", [(3.5, 0), (5, 0)], ids=["in an obstacle", "behind a wall"])
def test_a_path_that_cannot_be_finished_ends_at_rest(end):
    obstacles = room(-3, -2, 4.2, 2).union(shapely.box(3, -0.6, 4.2, 0.6))
    controller, sim = along(ROVER, [(0, 0), end]), Sim(ROVER, obstacles)
    drive(sim, controller, 40, until="blocked")
    list(sim.drive(controller, 3))
    assert not any(any(step.sent) for step in sim.drive(controller, 3))
    assert controller.status.mode == "blocked"


def test_a_changed_heading_takes_effect_in_a_manoeuvre():
    controller = controller_for(CAR, soft={"goal": {"reach": "goal", "topic": "goal"}})
    sim = Sim(CAR, HALL)
    controller.observe("goal", 0, (0.5, 1, math.pi))
    list(sim.drive(controller, 1.5))
    before = controller.path
    controller.observe("goal", sim.t, (0.5, 1, 1))
    list(sim.drive(controller, 1))
    assert controller.path is not before
    assert abs(drive(sim, controller, 20)[1][-1] - 1) < 0.1


def test_among_walkers_the_status_changes_seldom():
    sim = Stepper(walkers.scenario(ROVER, walkers.crowd(random.Random(2), 10)) | {"duration": 18})
    assert len(list(groupby(sim.controller.status for _ in sim.drive()))) <= 5


def test_among_walkers_the_mode_in_the_trace_changes_seldom():
    keys = walkers.scenario(ROVER, walkers.crowd(random.Random(1), 10))
    modes = simulate(keys | {"duration": 18}).trace["mode"]
    assert [MODES[int(mode)] for mode, _ in groupby(modes)][-2:] == ["approaching", "tracking"]
    assert len(list(groupby(modes))) <= 3
