"""Scans, maps, tracks and routes."""

import math

import numpy as np
import pytest

from hs_controller.constraints.base import FAR
from hs_controller.constraints.combine import AllOf
from hs_controller.geometry.poses import Pose
from hs_controller.world.maps import Grid, Map
from hs_controller.world.route import Route
from hs_controller.world.scans import Mount, Scan, ScanPoints
from hs_controller.world.tracks import LiveTracks, Sighting, Sightings
from hs_sim.plants.obstacles import Walls


def seen(ranges, mount=None, body=Pose(), range_min=0.1):
    points = ScanPoints(mount, 2.0, 0.0)
    points.receive(0.0, Scan(0.0, math.pi / 2, range_min, 10.0, np.array(ranges), body))
    return points


@pytest.mark.parametrize("range_min", [0.0, 0.1])
def test_beams_follow_rep_117(range_min):
    for nothing in (math.nan, math.inf, 0.0, -1.0, 10.5):
        assert seen([2.0, nothing], range_min=range_min).points.tolist() == [2.0]
    assert seen([2.0, -math.inf], range_min=range_min).read(0, 0j)[0] <= 0.1 + 1e-9
    with pytest.raises(ValueError, match="none of its beams"):
        seen([math.nan, 0.0], range_min=range_min)


@pytest.mark.parametrize(
    ("mount", "expected"),
    [(Mount(0.5), 1 - 2 + 0.5j), (Mount(0, 0, math.pi), 3), (Mount(0.5, flipped=True), 3 + 0.5j)],
)
def test_a_point_is_placed_by_the_body_and_the_mount(mount, expected):
    assert seen([math.inf, 2.0], mount, Pose(1, math.pi / 2)).points[0] == pytest.approx(expected)


def test_clearance_does_not_depend_on_the_number_of_beams():
    clearances = []
    for beams in (180, 720, 7200):
        points, angles = ScanPoints(None, 0.0, 0.0), np.linspace(-1, 1, beams)
        points.receive(0, Scan(-1, angles[1] - angles[0], 0.1, 10, 1.01 / np.cos(angles)))
        clearances.append(points.read(0, 0j)[0])
    assert np.ptp(clearances) < 0.003
    assert 0.98 < min(clearances) <= 1.01


def test_a_point_is_remembered_out_of_view_but_not_when_seen_through():
    empty, away = np.full(2, math.inf), Pose(0, math.pi)
    for t, body, count in ((1.0, away, 1), (2.5, away, 0), (0.1, Pose(), 0)):
        points = seen([2.0, math.inf])
        points.receive(t, Scan(0.0, math.pi / 2, 0.1, 10.0, empty, body))
        assert len(points.points) == count


def test_a_maps_field_is_close_to_the_true_distance_and_never_far_above():
    cells = np.zeros((60, 80), np.int8)
    cells[20:30, 30:33] = cells[50, 10] = 100
    grid = Grid(cells, 0.05, Pose(1 - 2j, 0.7))
    walls, truth = Map(True, 0.0), Walls(grid)
    walls.receive(0, grid)
    for x, y in np.random.default_rng(0).uniform(0, [4, 3], (500, 2)):
        place = grid.origin.place(complex(x, y))
        if truth.distance(place) > 0.05:
            assert -0.04 < walls.read(0, place)[0] - truth.distance(place) < 0.005


@pytest.mark.parametrize("is_free", [True, False])
def test_unknown_space_and_what_lies_beyond_the_map(is_free):
    walls = Map(is_free, 0.0)
    walls.receive(0, Grid(np.array([[100, 0, 0, 0, 0, -1, -1, -1]] * 8), 1.0, Pose()))
    assert [walls.read(0, x)[0] > 0 for x in (3 + 4j, 6.5 + 4j, 20 + 4j)] == [
        True,
        is_free,
        is_free,
    ]


def test_tracks_gain_a_velocity_and_expire():
    tracks = LiveTracks(0.5, 1.0, 0.0, 10.0)
    for t in (0.0, 0.1, 0.2):
        tracks.receive(t, Sightings([Sighting("a", 3 - t, 0.1)]))
    assert tracks.read(0.5, 0j) == pytest.approx((2.0, -1, -1.0))
    tracks.receive(1.0, Sightings([]))
    assert tracks.read(1.0, 0j)[0] < FAR
    tracks.receive(1.3, Sightings([]))
    assert tracks.read(1.3, 0j)[0] == FAR


def test_a_route_waits_for_the_robot_and_joins_a_new_path_where_it_is():
    route, nothing = Route(1.0, 1.0), AllOf({}, 10.0)
    route.receive(0, np.array([0, 0, 5, 5, 10], complex))
    for t in np.arange(0, 10, 0.05):
        route.advance(t, 0j, nothing)
    assert 0.4 < route.center.real <= 0.51
    route.receive(10, np.array([-5j, 5j]))
    route.advance(10, 1j, nothing)
    assert route.center == pytest.approx(1.5j, abs=0.05)
