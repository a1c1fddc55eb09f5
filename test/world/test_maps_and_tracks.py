"""Maps, tracks and routes."""

import numpy as np
import pytest

from hs_controller import State
from hs_controller.constraints.base import FAR
from hs_controller.constraints.combine import AllOf
from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import ORIGIN
from hs_controller.world.anchors import Anchor
from hs_controller.world.maps import Map
from hs_controller.world.route import MovingDisc, ReferencePath
from hs_controller.world.tracks import LiveTracks, Sighting, Sightings, TrackSettings
from hs_sim.scenery.judge import Judge
from hs_sim.scenery.obstacles import Walls
from hs_sim.scenery.scenery import Obstacle, Scenery


def test_a_maps_field_is_close_to_the_true_distance_and_never_far_above():
    cells = np.zeros((60, 80), np.int8)
    cells[20:30, 30:33] = cells[50, 10] = 100
    grid = Grid(cells, 0.05, (1, -2, 0.7))
    walls, truth = Map(True), Judge(Scenery([Obstacle(Walls(grid))]), [0j], 0)
    walls.receive(0, grid)
    for x, y in np.random.default_rng(0).uniform(0, [4, 3], (500, 2)):
        place = grid.frame.place(complex(x, y))
        if (gap := truth.gap(0, State(place.real, place.imag, 0))) > 0.05:
            assert -0.04 < walls.read(0, place)[0] - gap < 0.005


@pytest.mark.parametrize("is_free", [True, False])
def test_unknown_space_and_what_lies_beyond_the_map(is_free):
    walls = Map(is_free)
    walls.receive(0, Grid(np.array([[100, 0, 0, 0, 0, -1, -1, -1]] * 8), 1.0))
    assert [walls.read(0, x)[0] > 0 for x in (3 + 4j, 6.5 + 4j, 20 + 4j)] == [
        True,
        is_free,
        is_free,
    ]


def test_tracks_gain_a_velocity_and_expire():
    tracks = LiveTracks(TrackSettings(0.5, 10.0, 0.0, 0.5), 1.0)
    for t in (0.0, 0.1, 0.2):
        tracks.receive(t, Sightings([Sighting("a", 3 - t, 0.1)]))
    assert tracks.read(0.5, 0j) == pytest.approx((2.0, -1, -1.0), abs=0.01)
    tracks.receive(1.0, Sightings([]))
    assert tracks.read(1.0, 0j)[0] < FAR
    tracks.receive(1.3, Sightings([]))
    assert tracks.read(1.3, 0j)[0] == FAR


def test_a_route_waits_for_the_robot_and_joins_a_new_path_where_it_is():
    route, nothing = MovingDisc(1.0, 1.0, Anchor(None)), AllOf({}, 10.0)
    route.receive(0, ReferencePath(np.array([0, 0, 5, 5, 10], complex)))
    for t in np.arange(0, 10, 0.05):
        route.advance(t, 0j, ORIGIN, nothing)
    assert 0.4 < route.center.real <= 0.51
    route.receive(10, ReferencePath(np.array([-5j, 5j])))
    route.advance(10, 1j, ORIGIN, nothing)
    assert route.center == pytest.approx(1.5j, abs=0.05)
